"""What the legs' weights show over several seconds: a pump that stops, and a blocked line."""

import math
from typing import NamedTuple

from monitor.hydraulics.quantities import GRAVITY
from monitor.measure.leg import LegModel
from monitor.measure.slurry import Slurry


class BothLegs(NamedTuple):
    """Weights at one moment, so not of the same slurry."""

    riser: float
    downcomer: float


class Standstill:
    """Whether the flow has stopped, for when no flowmeter says so.

    Once stopped, solids sink through the legs and unbalance them as friction would. So the stop
    holds until something happens that settling can't do.
    """

    _NO_FRICTION_SECONDS, _COASTING_SECONDS = 12.0, 24.0
    #: Heave may add this share to the weight that the impulse lines' fill does not balance.
    _HEAVE = 0.03
    #: Braking shifts weight from riser to downcomer. This share is beyond any routine surge.
    _JOLT, _LONGEST_JOLT = 0.012, 20.0

    def __init__(self, riser: LegModel, downcomer: LegModel, slurry: Slurry) -> None:
        self._water, self._fill = slurry.water_density, riser.fill_density
        self._gradient = (riser.gradient(4.0) + downcomer.gradient(4.0)) / 32
        lost_in_error = 3 * math.hypot(riser.accuracy, downcomer.accuracy)
        per_velocity = 2 * self._water * self._gradient
        self.slowest = min(max(math.sqrt(lost_in_error / per_velocity), 0.5), 2.0)
        """The velocity whose friction is lost in the transmitters' error."""
        self._margin = per_velocity * self.slowest**2
        self.stopped = False
        self.braking_at: float | None = None
        """The velocity while the pump runs down, which is too fast a change for the filter."""
        self._without_friction = self._braked_for = self._gradient_before = self._rested = 0.0
        self._least_riser = self._least_difference = self._level_for = 0.0
        self._calm = self._last = BothLegs(math.nan, math.nan)

    def stop(self) -> None:
        if not self.stopped:
            self._rested = self._level_for = 0.0
        self.stopped, self.braking_at, self._without_friction = True, None, 0.0

    def forget(self) -> None:
        self.stopped, self.braking_at, self._without_friction = False, None, 0.0
        self._calm = self._last = BothLegs(math.nan, math.nan)

    def watch_jolt(self, now: BothLegs, heaviest: float, velocity: float, seconds: float) -> None:
        """`heaviest` is the most that the downcomer should weigh, by the slurry now in it."""
        calm, last = self._calm, self._last
        shifted = min(self._shifted(now), 2 * (now.downcomer - heaviest) / now.downcomer)
        if self.braking_at is None:
            both = min(calm.riser - now.riser, now.downcomer - calm.downcomer) / now.downcomer
            if not (both > self._JOLT and shifted > self._JOLT / 2):
                self._calm, self._last = last, now
                return
            self._gradient_before, self._braked_for = self._gradient * velocity**2, 0.0
            self.braking_at = velocity - GRAVITY * max(self._shifted(last), 0.0) * seconds
        push, friction = self._gradient_before - shifted, self._gradient * self.braking_at**2
        self.braking_at += GRAVITY * (push - friction) * seconds
        self._braked_for += seconds
        # The braking is reckoned low, so nearly half of the velocity gone means all of it.
        if self.braking_at < max(self.slowest, 0.6 * velocity):
            self.stop()
        elif push > friction or self._braked_for > self._LONGEST_JOLT:
            self.forget()

    def _shifted(self, now: BothLegs) -> float:
        calm = self._calm
        return (calm.riser - now.riser + now.downcomer - calm.downcomer) / sum(calm)

    def watch_level(self, now: BothLegs, lag: float, seconds: float) -> None:
        """Legs that go on weighing the same have no friction between them."""
        level = abs(now.riser - now.downcomer) < self._margin
        self._level_for = self._level_for + seconds if level else 0.0
        if self._level_for >= lag + self._NO_FRICTION_SECONDS:
            self.stop()

    def shows_friction(self, now: BothLegs) -> bool:
        return now.riser - now.downcomer > 3 * self._margin

    def friction_gone(self, velocity: float, friction_seen: float, seconds: float) -> bool:
        faint = friction_seen * velocity**2 < self.slowest**2
        self._without_friction = self._without_friction + seconds if faint else 0.0
        return velocity < self.slowest or self._without_friction >= self._NO_FRICTION_SECONDS

    def watch_rest(self, now: BothLegs, seconds: float) -> None:
        difference, margin = now.riser - now.downcomer, self._margin
        self._rested += seconds
        # The end of the braking looks like a push, so the marks follow the legs until it is over.
        share = 1.0 if self._rested < self._COASTING_SECONDS else 0.1
        self._least_riser = _low_mark(self._least_riser, now.riser, share)
        self._least_difference = _low_mark(self._least_difference, difference, share)
        pushed = now.riser - self._least_riser > margin + self._HEAVE * abs(now.riser - self._fill)
        pushed = pushed and difference - self._least_difference > 2 * margin
        pulled = now.downcomer < self._water - 0.7 * margin and difference > 1.4 * margin
        if pushed or pulled:
            self.forget()


def _low_mark(mark: float, value: float, share: float) -> float:
    """Falls with the value at once, and rises toward it by a share of the way."""
    return min(value, mark + share * (value - mark))


class Blockage:
    """A blocked impulse line leaves its transmitter deaf to what the other leg hears."""

    _MEMORY = 10.0
    _DEAF_SECONDS, _PARDON_SECONDS = 6.0, 300.0
    #: A change in j, from one slug to the next, that no sound transmitter can miss.
    _LOUD = 0.006

    def __init__(self, heave: float, slurry: Slurry) -> None:
        excess = slurry.excess_density
        self._loud = (math.hypot(self._LOUD, 3 * heave) * excess) ** 2
        self._surely_heard = self._loud + 3 * (self._LOUD * excess) ** 2
        self.blocked: int | None = None
        """0 for the riser, 1 for the downcomer."""
        self.common_rises = 0
        """Slugs that were richer than the last in both legs. Only flow can bring those."""
        self._before: tuple[float, float] | None = None
        self._riser = self._downcomer = self._deaf_for = self._heard_for = 0.0

    @property
    def suspected(self) -> bool:
        return self._deaf_for > 0 or self.blocked is not None

    def interrupt(self) -> None:
        self._before, self._riser, self._downcomer, self._deaf_for = None, 0.0, 0.0, 0.0

    def watch(self, riser: float, downcomer: float, seconds: float) -> None:
        before, self._before = self._before, (riser, downcomer)
        if before is None:
            return
        rise = min(riser - before[0], downcomer - before[1])
        self.common_rises += rise > 0 and rise**2 > self._loud
        share = seconds / (seconds + self._MEMORY)
        self._riser += ((riser - before[0]) ** 2 - self._riser) * share
        self._downcomer += ((downcomer - before[1]) ** 2 - self._downcomer) * share
        quiet, loud = sorted((self._riser, self._downcomer))
        deaf = loud > self._loud and quiet < loud / 7
        self._deaf_for = self._deaf_for + seconds if deaf else 0.0
        self._heard_for = 0.0 if deaf else self._heard_for + seconds
        if self.blocked is None:
            if self._deaf_for >= self._DEAF_SECONDS:
                self.blocked = int(self._downcomer < self._riser)
        elif quiet > max(0.4 * loud, self._surely_heard) or self._heard_for > self._PARDON_SECONDS:
            self.blocked = None
