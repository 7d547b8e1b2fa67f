"""The balance between the two legs, solved by an extended Kalman filter.

The same slurry weighs more in the riser than in the downcomer, for five reasons, which are the
filter's states: friction (velocity), inertia (acceleration), slip (settling velocity), what is
wrong with the zeros and the friction factor (bias), and comparing at the wrong lag (stretch).
They can be told apart because each follows the concentration differently: slip grows with it,
a wrong lag with its slope, and friction and bias hardly at all.
"""

import math
from typing import NamedTuple

import numpy as np

from monitor.hydraulics.quantities import GRAVITY
from monitor.measure.covariance import Covariance
from monitor.measure.leg import LegModel
from monitor.measure.slurry import Slurry

_VELOCITY, _ACCELERATION, _SETTLING, _BIAS, _STRETCH = range(5)

#: The standard deviation of the flow's acceleration in m/s², and the seconds that a surge lasts.
_SURGE, _SURGE_SECONDS = 0.025, 7.0
#: The standard deviation of the lag, as a share of spacing / V.
_STRETCH_ERROR = 0.05
#: Seconds over which bias and stretch are forgotten. Without a flowmeter, only their pull back
#: to zero ties the velocity down, so it must be firmer.
_DRIFT_SECONDS, _DRIFT_SECONDS_METERED = 600.0, 3600.0
#: Seconds in which the soil wanders, unnoticed, by as much as was unknown of it at the start.
_SOIL_SECONDS = 5000.0
#: The share of a sudden difference that is first put down to a zero that jumped.
_JUMP = 0.2
#: Nothing that passes a dredge's pump falls faster, in m/s, unless the configuration says so.
_FASTEST_SETTLING = 1.5
#: The legs disagree beyond this bias, in standard deviations, or this unforeseen difference in j.
_MOST_BIAS, _MOST_SCATTER = 4.0, 0.025
_LEAST_NOISE, _SLOWEST, _FASTEST = 0.0005, 0.3, 15.0


class Slug(NamedTuple):
    """Some seconds' worth of slurry, as each leg weighed it."""

    seconds: float
    riser: float
    downcomer: float
    slope: float
    """Of the riser's weight, per second: what a wrong lag would add."""


class Balance:
    def __init__(
        self, riser: LegModel, downcomer: LegModel, slurry: Slurry, spacing: float
    ) -> None:
        self._riser, self._downcomer, self._spacing = riser, downcomer, spacing
        self._water = slurry.water_density
        self._excess = slurry.excess_density
        self._zero_error = math.hypot(riser.accuracy, downcomer.accuracy) / self._excess
        self._friction_error = max(riser.friction_error, downcomer.friction_error)
        self._configured = slurry.settling_velocity
        self._fastest = max(_FASTEST_SETTLING, 1.5 * slurry.settling_velocity)
        self._exponents: list[float] = slurry.exponent(np.linspace(0, self._fastest, 1001)).tolist()
        self._first_noise = 0.002 + max(riser.heave, downcomer.heave)
        self._covariance = Covariance()
        self.velocity = self._acceleration = 0.0
        self.friction_seen = 1.0
        """The last difference, less slip and bias, over what friction should have made it."""
        self._weight_ratio = 1.0
        self.start_again(slurry.settling_velocity)

    def start_again(self, settling: float, bias_error: float = 1.0) -> None:
        """Forget all but the velocity."""
        self.settling = self._known_settling = settling
        self._bias = self._stretch = 0.0  # The bias is in standard deviations.
        self.offset = 0.0
        """The bias as a difference in j."""
        # The recent mean and variance of the difference in j that was not foreseen.
        self._surprise, self._scatter = 0.0, self._first_noise**2
        self._covariance.reset(_SETTLING, 0.0)
        self._covariance.reset(_BIAS, bias_error**2)
        self._covariance.reset(_STRETCH, _STRETCH_ERROR**2)
        self._was_metered: bool | None = None

    def guess_velocity(self, velocity: float, error: float) -> None:
        """Forget the velocity alone."""
        self.velocity, self._acceleration = velocity, 0.0
        self._covariance.reset(_VELOCITY, error**2)
        self._covariance.reset(_ACCELERATION, _SURGE**2)

    def meter(self, velocity: float, seconds: float) -> None:
        """Follow a flowmeter. The filter's velocity is the mean over the slug's journey."""
        change = (velocity - self.velocity) * seconds / max(0.5 * (self.lag + seconds) + 1, seconds)
        self.velocity += change
        self._acceleration = change / seconds

    @property
    def lag(self) -> float:
        return self._spacing * (1 + self._stretch) / self.velocity

    def velocity_ahead(self, seconds: float) -> float:
        """The velocity so long after the slug's journey ended."""
        ahead = min(self.lag / 2 + seconds, _SURGE_SECONDS) * self._acceleration
        return self.velocity + min(max(ahead, -0.1 * self.velocity), 0.1 * self.velocity)

    @property
    def velocity_error(self) -> float:
        return math.sqrt(self._covariance.variance(_VELOCITY))

    @property
    def likely_settling(self) -> float:
        """The configured settling velocity, unless the legs clearly show another."""
        change = self.settling - self._configured
        doubt = (4 * self._covariance.variance(_SETTLING)) ** 2 + 1e-24
        return self.settling - change * doubt / (change**4 + doubt)

    def exponent(self, settling: float) -> float:
        return self._exponents[int(settling / self._fastest * 1000)]

    @property
    def error(self) -> float:
        """The standard error that is left in the riser's j. An offset may be one leg's zero."""
        return math.sqrt(self._scatter / 2 + self._surprise**2 / 4 + self.offset**2 / 8)

    @property
    def strain(self) -> float:
        """Above 1, no soil and no sound instruments explain the difference between the legs."""
        return max(abs(self._bias) / _MOST_BIAS, math.sqrt(self._scatter) / _MOST_SCATTER)

    def heaviest_downcomer(self, slug: Slug) -> float:
        """The most that it should weigh in the downcomer, by what it weighed in the riser."""
        doubt = 3 * math.sqrt(self._scatter) * self._excess + 0.1 * self.lag * abs(slug.slope)
        return slug.riser * self._weight_ratio + doubt

    def update(self, slug: Slug, metered: bool) -> None:
        if not metered:
            kept = math.exp(-slug.seconds / _SURGE_SECONDS)
            self.velocity += self._acceleration * _SURGE_SECONDS * (1 - kept)
            self._acceleration *= kept
        velocity = self.velocity = max(self.velocity, _SLOWEST)
        up, down = self._riser.gradient(velocity), self._downcomer.gradient(velocity)
        inertia = self._acceleration / GRAVITY
        in_riser = slug.riser / (1 + up + inertia)
        in_downcomer = slug.downcomer / (1 - down - inertia)
        j_up = (in_riser - self._water) / self._excess
        j_down = (in_downcomer - self._water) / self._excess
        # Both legs deliver the same i, so by eq. (5) j_riser − j_downcomer = u × crowding.
        n = self.exponent(self.settling)
        crowding = (j_up * abs(1 - j_up) ** n + j_down * abs(1 - j_down) ** n) / velocity
        slip = self.settling * crowding
        friction = (in_riser * up + in_downcomer * down) / self._excess
        tolerance = math.hypot(self._zero_error, self._friction_error * friction)
        residual = j_up - j_down - slip - self._bias * tolerance

        per_acceleration = (in_riser + in_downcomer) / (GRAVITY * self._excess)
        # Heave has a slope too, and would pull the lag to a multiple of its period.
        slope = slug.slope / self._excess
        per_stretch = self.lag * slope**3 / (slope**2 + 8 * self._scatter)
        per_velocity = (2 * friction - slip - per_stretch) / velocity
        flow = (0.0, 0.0) if metered else (per_velocity, per_acceleration)
        sensitivity = (*flow, crowding, tolerance, per_stretch)
        self.friction_seen = 1 + (residual + per_acceleration * self._acceleration) / friction
        self._weight_ratio = (slug.downcomer + residual * self._excess) / slug.riser

        self._predict(slug.seconds, metered, sensitivity)
        # The lag's effect is a straight line only for small errors.
        self._correct(sensitivity, residual, self._scatter + (0.01 * per_stretch) ** 2)
        self.offset = self._bias * tolerance
        deviation = residual - self._surprise
        self._surprise += deviation * slug.seconds / (slug.seconds + 6)
        # One wild slug must not deafen the filter for minutes.
        change = min(deviation**2, 9 * self._scatter) - self._scatter
        self._scatter = max(self._scatter + change * min(slug.seconds / 60, 0.2), _LEAST_NOISE**2)

    def _predict(self, seconds: float, metered: bool, sensitivity: tuple[float, ...]) -> None:
        covariance = self._covariance
        if metered:
            self._known_settling = self.settling
        # With a flowmeter the soil may be anything; without one it must be about as it was told.
        soil = (0.3 + 0.5 * self.settling) if metered else (0.02 + 0.2 * self._known_settling)
        if metered != self._was_metered:
            if self._was_metered is None or metered:
                covariance.widen(_SETTLING, soil**2)
            if self._was_metered is not None or metered:
                self.guess_velocity(self.velocity, 0.01 * self.velocity)
            self._was_metered = metered
        drift = math.exp(-seconds / (_DRIFT_SECONDS_METERED if metered else _DRIFT_SECONDS))
        kept, renewed = math.exp(-seconds / _SURGE_SECONDS), 1 - drift**2
        self._bias *= drift
        self._stretch *= drift
        self.settling += (self._known_settling - self.settling) * (1 - drift)
        if not metered:
            covariance.feed(_VELOCITY, _ACCELERATION, _SURGE_SECONDS * (1 - kept))
        covariance.scale((1.0, kept, 1.0 if metered else drift, drift, drift))
        covariance.widen(_STRETCH, renewed * _STRETCH_ERROR**2)
        # A bias that is already large is a fault, which may grow or end at any time.
        bias = renewed * min(max(1.0, (self._bias / 1.5) ** 4), 1e4)
        # A lasting surprise is most likely new soil if the flow is known, and a surge if not.
        unexplained = max(self._surprise**2 - self._scatter, 0.0)
        covariance.widen(_BIAS, bias + _JUMP * unexplained / sensitivity[_BIAS] ** 2)
        if metered:
            crowding = sensitivity[_SETTLING] ** 2
            growth = soil**2 * seconds / _SOIL_SECONDS
            growth += unexplained * crowding / (crowding + 0.01**2) ** 2
            if covariance.variance(_SETTLING) < soil**2:
                covariance.widen(_SETTLING, min(growth, soil**2))
        else:
            covariance.widen(_SETTLING, renewed * soil**2)
            surge = unexplained / sensitivity[_ACCELERATION] ** 2
            covariance.widen(_ACCELERATION, _SURGE**2 * (1 - kept**2) + surge)

    def _correct(self, sensitivity: tuple[float, ...], residual: float, noise: float) -> None:
        change = self._covariance.measure(sensitivity, residual, noise)
        settling = self.settling + change[_SETTLING]
        self.settling = min(max(settling, 0.0), self._fastest)
        if self.settling != settling:
            # What no soil can explain is handed to the states that go with it.
            for state, share in enumerate(self._covariance.shares(_SETTLING)):
                change[state] += share * (self.settling - settling)
        velocity, acceleration, _, bias, stretch = change
        self.velocity = min(max(self.velocity + velocity, _SLOWEST), _FASTEST)
        self._acceleration = min(max(self._acceleration + acceleration, -1.0), 1.0)
        self._bias += bias
        self._stretch = min(max(self._stretch + stretch, -0.4), 0.6)
