"""How far the flow is from dropping its sand in the discharge line."""

from monitor.config.installation import Pipe
from monitor.config.pipeline import Pipeline
from monitor.hydraulics import durand
from monitor.measure.elementwise import at_least
from monitor.measure.slurry import Slurry
from monitor.records.blocks import Floats


class DepositMargin:
    """The velocity in the legs, less the one at which Durand's bed forms in the line."""

    def __init__(self, pipe: Pipe, pipeline: Pipeline | None, slurry: Slurry) -> None:
        self._slurry = slurry
        self._diameter = (pipeline.diameter if pipeline else None) or pipe.diameter
        self._legs_per_line_velocity = (self._diameter / pipe.diameter) ** 2

    def margin(
        self, velocity: Floats, i: Floats, settling_velocity: Floats, grain_size: Floats
    ) -> Floats:
        """In m/s, negative where a bed forms. Noise below clear water counts as clear water."""
        density = self._slurry.relative_density
        alpha = durand.grain_alpha(
            settling_velocity, grain_size=grain_size, relative_density=density
        )
        limit = durand.deposit_velocity(
            at_least(i, 0.0), alpha=alpha, diameter=self._diameter, relative_density=density
        )
        return velocity - limit * self._legs_per_line_velocity

    def cautions(self) -> list[str]:
        """How the line and the configured soil lie outside Durand's measurements."""
        grain_size = self._slurry.grain_size
        return durand.DIAMETERS.cautions(self._diameter) + durand.GRAIN_SIZES.cautions(grain_size)
