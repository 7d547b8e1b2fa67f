"""The fast half of the estimate: i from the riser now, corrected by what the pair has found."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from monitor.hydraulics.quantities import GRAVITY
from monitor.measure.comparison import Findings
from monitor.measure.elementwise import at_least, greater_known, no, some, unknown, where
from monitor.measure.leg import LegModel
from monitor.measure.slurry import Slurry
from monitor.measure.smoothing import Smoother
from monitor.measure.timeline import Times
from monitor.records.blocks import Bools, Floats

#: Standard uncertainties. Of the water's density in kg/m³; of i as a share, for the grains'
#: density and for heave; of an unmeasured acceleration in m/s².
_WATER_ERROR, _SCALE_ERROR, _SURGE = 1.0, 0.007, 0.015
#: Of a settling velocity that nothing has checked: a share of it, and m/s besides.
_SOIL_SHARE, _SOIL_ERROR = 0.3, 0.1
#: How far i moves between the legs, as a share of it or of a usual i if that is more.
_LATE_SHARE, _USUAL_I = 0.17, 0.15


class Flow(NamedTuple):
    velocity: Floats
    """NaN unless the slurry is moving."""
    error: Floats
    """As a share of the velocity."""
    acceleration: Floats


class Fusion:
    def __init__(self, legs: Sequence[LegModel], slurry: Slurry) -> None:
        self._legs = legs
        self._water = slurry.water_density
        self._excess = slurry.excess_density
        self._smoother = Smoother()
        self._zero_of_mean = math.hypot(legs[0].accuracy, legs[-1].accuracy) / 2 / self._excess

    def process(
        self,
        times: Times,
        dps: Sequence[Floats],
        flow: Flow,
        found: Findings[Floats],
        paired: Bools,
    ) -> tuple[Floats, Floats]:
        """i and its standard uncertainty. `paired` is where `found` is fresh and sound."""
        dp, noise = self._smoother.process(times, dps[0])
        noise /= GRAVITY * self._legs[0].height * self._excess
        i, variance = self._from_leg(self._legs[0], dp, flow, found, paired)
        variance += noise * noise
        lost = unknown(dp)
        if len(dps) == 2 and some(lost):
            late, late_variance = self._from_leg(self._legs[1], dps[1], flow, found, paired & False)
            late_variance += (_LATE_SHARE * at_least(late, _USUAL_I)) ** 2
            i, variance = where(lost, late, i), where(lost, late_variance, variance)
        variance += (_SCALE_ERROR * i) ** 2 + (_WATER_ERROR / self._excess) ** 2
        return i, variance**0.5

    def _from_leg(
        self, leg: LegModel, dp: Floats, flow: Flow, found: Findings[Floats], paired: Bools
    ) -> tuple[Floats, Floats]:
        gradient = leg.gradient(flow.velocity)
        j = leg.apparent(dp, gradient + flow.acceleration / GRAVITY)
        j -= 0.5 * leg.direction * found.offset
        i = leg.delivered(j, flow.velocity, found.settling_velocity, found.exponent)
        # Between two legs, errors of friction, velocity and soil cancel; their zeros average.
        variance = self._zero_of_mean**2 + found.error**2 + (0.5 * flow.acceleration / GRAVITY) ** 2
        if some(no(paired)):
            weight = j + self._water / self._excess
            soil = _SOIL_ERROR + _SOIL_SHARE * found.settling_velocity
            alone = (
                (leg.accuracy / self._excess) ** 2
                + (weight * gradient) ** 2 * (leg.friction_error**2 + (2 * flow.error) ** 2)
                + (j * (1 - j) * soil / flow.velocity) ** 2
                + (weight / GRAVITY) ** 2 * (_SURGE**2 + (0.5 * flow.acceleration) ** 2)
                + greater_known(found.error, 0.0) ** 2
            )
            variance = where(paired, variance, alone)
        return i, variance
