"""One vertical leg as a weighing scale."""

import numpy as np

from monitor.config.installation import Leg
from monitor.config.schema import Installation
from monitor.hydraulics import concentration
from monitor.hydraulics.concentration import Direction
from monitor.hydraulics.friction import friction_head
from monitor.hydraulics.quantities import GRAVITY, Value
from monitor.hydraulics.settling import hindered_slip
from monitor.measure.elementwise import interpolate
from monitor.measure.slurry import Slurry, pipe_friction
from monitor.records.blocks import Floats

#: Standard uncertainty of a friction factor, as a share: from a table, and from clear water.
_GUESSED_FRICTION, _MEASURED_FRICTION = 0.10, 0.05
#: The standard deviation of heave in a swell, as a share of g.
_HEAVE = 0.01
_VELOCITIES = np.geomspace(0.1, 20, 60).tolist()


class LegModel:
    def __init__(self, name: str, leg: Leg, installation: Installation, slurry: Slurry) -> None:
        calibration = getattr(installation.calibration, name)
        transmitter = getattr(installation.instruments, f"{name}_dp")
        self.name, self.channel = name, f"{name}_dp"
        self.direction = Direction.UP if name == "riser" else Direction.DOWN
        self.height, self.fill_density = leg.height, leg.fill_density
        self.zero: float = calibration.zero
        self.span: tuple[float, float] | None = transmitter.range
        self.accuracy: float = transmitter.accuracy / (GRAVITY * leg.height)
        """As a density."""
        self.heave = _HEAVE * abs(slurry.water_density - leg.fill_density) / slurry.excess_density
        """In j. A swell shakes whatever water the impulse lines' fill does not balance."""
        self.friction_error = (
            _MEASURED_FRICTION if calibration.friction_factor else _GUESSED_FRICTION
        )
        pipe = installation.pipe
        self._slurry = slurry
        self._per_factor = friction_head(1.0, factor=1, length=1, diameter=pipe.diameter)
        self._factor: float | None = calibration.friction_factor or pipe.friction_factor
        self._factors = [
            self._factor or pipe_friction(pipe, velocity, slurry.viscosity)
            for velocity in _VELOCITIES
        ]

    def weight(self, dp: Value) -> Value:
        """The density that dp would mean in a still pipe."""
        return (dp - self.zero) / (GRAVITY * self.height) + self.fill_density

    def dp(self, weight: float) -> float:
        """The inverse of `weight`."""
        return (weight - self.fill_density) * GRAVITY * self.height + self.zero

    def gradient(self, velocity: Value) -> Value:
        """h_w / H: friction as a share of the slurry's weight."""
        factor = self._factor or interpolate(velocity, _VELOCITIES, self._factors)
        gradient: Value = self._per_factor * factor * velocity * velocity
        return gradient

    def apparent(self, dp: Floats, gradient: Floats) -> Floats:
        """j, with `gradient` of the weight taken off in the riser, or put back in the downcomer."""
        density = concentration.mixture_density(
            dp - self.zero,
            self.direction,
            height=self.height,
            fill_density=self.fill_density,
            head=gradient * self.height,
        )
        return concentration.apparent_concentration(
            density,
            water_density=self._slurry.water_density,
            solids_density=self._slurry.solids_density,
        )

    def delivered(
        self, j: Floats, velocity: Floats, settling: Floats | float, exponent: Floats | float
    ) -> Floats:
        """i by eq. (5)."""
        slip = hindered_slip(j, settling_velocity=settling, exponent=exponent)
        return concentration.delivered_concentration(
            j, self.direction, slip=slip, velocity=velocity
        )


def leg_models(installation: Installation, slurry: Slurry) -> list[LegModel]:
    """The legs that are installed, the riser first."""
    legs = {name: getattr(installation.legs, name, None) for name in ("riser", "downcomer")}
    return [LegModel(name, leg, installation, slurry) for name, leg in legs.items() if leg]
