"""Samples to Readings: the one estimator, for the daemon and for logged traces alike."""

import numpy as np

from monitor.config.schema import Installation
from monitor.errors import InputError
from monitor.measure.comparison import STEP, STOPPED_BELOW, Comparison, Findings, unpaired
from monitor.measure.deposit import DepositMargin
from monitor.measure.flow import Flowmeter, Metered, PumpFlow
from monitor.measure.fusion import Flow, Fusion
from monitor.measure.leg import leg_models
from monitor.measure.pairing import LegPair
from monitor.measure.production import Production
from monitor.measure.slurry import Slurry
from monitor.measure.timeline import Timeline, Times
from monitor.measure.velocity import VelocityChoice
from monitor.measure.verdict import Verdict
from monitor.measure.weighing import Weighing, Weights
from monitor.records.blocks import Bools, Floats, Readings, Samples
from monitor.records.columns import RESULT_UNITS
from monitor.records.quality import Quality

#: Rows at a time: enough to be worth NumPy's call, few enough to stay in the processor's cache.
_CHUNK = 16_384


class Estimator:
    """Causal, with time from the samples and no I/O. How the stream is cut makes no difference.

    Totals go on from `resume`, the last reading before a restart.
    """

    def __init__(self, installation: Installation, resume: Readings | None = None) -> None:
        if installation.legs is None:
            raise InputError("The configuration has no legs, so there is nothing to measure with.")
        pipe, pump = installation.pipe, installation.pump
        self._slurry = slurry = Slurry.of(installation.water, installation.soil)
        self._legs = legs = leg_models(installation, slurry)
        self._area = pipe.area
        self._production_factor = installation.calibration.production_factor
        self._unpaired = unpaired(slurry)
        self._timeline = Timeline()
        self._weighing = Weighing(legs, slurry)
        self._flowmeter = Flowmeter(self._area)
        self._pump = PumpFlow(pump, self._area) if pump else None
        self._pair = None
        if len(legs) == 2:
            spacing = installation.legs.spacing or 0.0
            comparison = Comparison(legs[0], legs[1], slurry, spacing, pipe.nominal_velocity)
            self._pair = LegPair(comparison, slurry)
        self._choice = VelocityChoice(installation)
        self._fusion = Fusion(legs, slurry)
        self._verdict = Verdict(slurry)
        self._deposit = DepositMargin(pipe, installation.pipeline, slurry)
        self._production = Production(slurry, resume)

    def process(self, samples: Samples) -> Readings:
        """One reading for each sample."""
        if not len(samples):
            return Readings.empty(samples)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            if len(samples) <= _CHUNK:
                return self._process(samples)
            chunks = (slice(row, row + _CHUNK) for row in range(0, len(samples), _CHUNK))
            return Readings.join([self._process(samples.take(rows)) for rows in chunks])

    def _process(self, samples: Samples) -> Readings:
        times = self._timeline.advance(samples)
        weights = self._weighing.process(times.elapsed, samples)
        metered = self._flowmeter.process(times, samples)
        found, fresh = self._compare_legs(times, weights, metered)
        pumped = self._pump.process(times, samples) if self._pump else None
        velocity = self._choice.choose(times, metered, pumped, weights, found, fresh)
        stopped = (velocity.value < STOPPED_BELOW) | weights.drained
        moving = np.where(stopped, np.nan, velocity.value)

        values = self._each_leg(weights, np.where(stopped, 0.0, velocity.value), moving)
        dps = [np.where(np.isnan(leg.weight), np.nan, leg.dp) for leg in weights.legs]
        dps[0][fresh & (found.riser_blocked > 0)] = np.nan
        disagree = fresh & (found.disagree > 0)
        paired = fresh & ~disagree & (found.error > 0) & ~np.isnan(dps[-1])
        flow = Flow(moving, velocity.error, velocity.acceleration)
        i, uncertainty = self._fusion.process(times, dps, flow, found, paired)

        flags = weights.flags | metered.flags | (samples.faults & np.uint32(Quality.CLOCK_STEPPED))
        flags |= np.uint32(Quality.LEGS_DISAGREE) * disagree
        flags |= np.uint32(Quality.VELOCITY_IMPLAUSIBLE) * (fresh & (found.flowmeter_wrong > 0))
        judged = self._verdict.judge(
            times.elapsed,
            flags,
            weights,
            velocity,
            stopped,
            found.likely_settling,
            i,
            uncertainty,
        )
        i = judged.i
        unknown = i * 0
        solids_rate = np.where(judged.idle, 0.0, i * moving * self._area * self._production_factor)
        water = self._slurry.water_density
        values |= {
            "i": i,
            "i_uncertainty": uncertainty + unknown,
            "mixture_density": water + i * (self._slurry.solids_density - water),
            "mixture_velocity": velocity.value,
            "solids_rate": solids_rate,
            **self._production.add(int(samples.time_us[0]), times, solids_rate),
            "settling_velocity": found.likely_settling + unknown,
            "grain_size": found.grain_size + unknown,
            "deposit_margin": self._deposit.margin(
                moving, i, found.likely_settling, found.grain_size
            ),
        }
        values = {name: values[name] for name in RESULT_UNITS}
        return Readings(samples, values, judged.flags, judged.state, velocity.source)

    def _compare_legs(
        self, times: Times, weights: Weights, metered: Metered
    ) -> tuple[Findings[Floats], Bools]:
        if self._pair is None:
            found = Findings(*np.array([self._unpaired]).T.repeat(len(times.elapsed), axis=1))
        else:
            riser, downcomer = weights.legs
            found = self._pair.process(times, riser.weight, downcomer.weight, metered.velocity)
        return found, times.elapsed - found.time <= times.reach + 2 * STEP

    def _each_leg(self, weights: Weights, velocity: Floats, moving: Floats) -> dict[str, Floats]:
        """The paper's plain results: each leg by itself, with the configured soil."""
        values = {
            f"{kind}_{leg}": np.full(len(velocity), np.nan)
            for kind in "ji"
            for leg in ("riser", "downcomer")
            if len(self._legs) == 1
        }
        soil = self._unpaired
        for model, leg in zip(self._legs, weights.legs, strict=True):
            j = model.apparent(leg.dp, model.gradient(velocity))
            i = model.delivered(j + 0 * leg.weight, moving, soil.settling_velocity, soil.exponent)
            values[f"j_{model.name}"], values[f"i_{model.name}"] = j, i
        return values
