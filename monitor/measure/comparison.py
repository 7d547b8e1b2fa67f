"""One step of the slow estimate: weigh a slug in both legs, and decide what that shows."""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from monitor.measure.balance import Balance, Slug
from monitor.measure.leg import LegModel
from monitor.measure.memory import Signal
from monitor.measure.slurry import Slurry
from monitor.measure.watches import Blockage, BothLegs, Standstill

#: Seconds between steps.
STEP = 2.0
#: Below this velocity, in m/s, the pump counts as stopped.
STOPPED_BELOW = 0.3
_USUAL_VELOCITY, _SLOWEST_ALIGNED = 4.5, 0.8
#: Seconds: that a pump takes to come up to speed; that a velocity stays a fair guess; after
#: a restart in which a stop is not believed; for a new soil to be shown, and to be trusted.
_RUN_UP, _STALE, _FALSE_STOP, _SOIL_SHOWN, _SOIL_TRUSTED = 12.0, 30.0, 50.0, 15.0, 45.0
#: After one leg has moved alone, its zero may be off by so many times its accuracy.
_BIAS_AFTER_FAULT = 20.0
#: So many signs of passing slurry overrule a flowmeter that reads zero.
_CONTRADICTIONS = 3
#: The error in j that inertia makes while the pump runs down unmetered.
_BRAKING_ERROR = 0.04

Column = TypeVar("Column")


class Findings(NamedTuple, Generic[Column]):
    """What the last step found: numbers for one step, or columns for a block of samples."""

    time: Column
    velocity: Column
    """NaN while the legs can't tell."""
    velocity_error: Column
    settling_velocity: Column
    exponent: Column
    offset: Column
    """The part of j_riser − j_downcomer that zeros and friction are blamed for."""
    error: Column
    """The standard error in j that the comparison leaves; NaN while there is none."""
    likely_settling: Column
    """For reporting: `settling_velocity` is only right together with `offset`."""
    grain_size: Column
    disagree: Column
    riser_blocked: Column
    flowmeter_wrong: Column


def unpaired(slurry: Slurry) -> Findings[float]:
    """What is known before any comparison: the configured soil."""
    u, nan = slurry.settling_velocity, math.nan
    exponent = float(slurry.exponent(np.array([u]))[0])
    return Findings(-math.inf, nan, nan, u, exponent, 0, nan, u, slurry.grain_size, 0, 0, 0)


class Comparison:
    def __init__(
        self,
        riser: LegModel,
        downcomer: LegModel,
        slurry: Slurry,
        spacing: float,
        nominal_velocity: float | None,
    ) -> None:
        self._longest_lag = spacing / _SLOWEST_ALIGNED
        self.riser, self.downcomer = Signal(self._longest_lag + 4 * STEP), Signal(4 * STEP)
        self.last_time = -math.inf
        self._balance = Balance(riser, downcomer, slurry, spacing)
        self._standstill = Standstill(riser, downcomer, slurry)
        self._blockage = Blockage(max(riser.heave, downcomer.heave), slurry)
        self._usual_velocity = nominal_velocity or _USUAL_VELOCITY
        self._trusted_settling = self._shown_settling = slurry.settling_velocity
        self._calm_since, self._restarted = 0.0, -math.inf
        self._last_flow = math.nan
        self._has_velocity = self._has_compared = self._disagree = False
        self._blocked_in_flow = 0.0  # Seconds.

    def step(self, now: float, past: float, flow: float) -> Findings[float]:
        """`past` is the seconds of unbroken past that both legs have; `flow` is the flowmeter's."""
        seconds, self.last_time = now - self.last_time, now
        before, self._last_flow, metered = self._last_flow, flow, flow >= STOPPED_BELOW
        if seconds > past:
            self._unsettle(now, flow if metered else None, keep_velocity=seconds < _STALE)
            seconds = STEP
        if metered:
            if self._standstill.stopped or (before < STOPPED_BELOW and not self._flowmeter_wrong):
                self._restart(now, flow)
            self._step_metered(now, past, seconds, flow)
        elif past >= STEP / 2:
            if flow < STOPPED_BELOW <= before and 0 <= now - self._calm_since < 3 * STEP:
                self._standstill.stop()  # The flowmeter was seen running down: it has not failed.
            self._step_unmetered(now, past, seconds)
        if self._standstill.stopped or not flow < STOPPED_BELOW:
            self._blockage.common_rises = 0
        return self._findings(now, metered)

    @property
    def _flowmeter_wrong(self) -> bool:
        return self._blockage.common_rises >= _CONTRADICTIONS

    def _unsettle(self, calm_since: float, velocity: float | None, keep_velocity: bool) -> None:
        """Nothing that the riser weighed before `calm_since` may be compared."""
        self._calm_since = max(self._calm_since, calm_since)
        self._blockage.interrupt()
        if velocity or not keep_velocity:
            self._has_velocity = velocity is not None
            self._balance.guess_velocity(velocity or self._usual_velocity, error=1.5)

    def _restart(self, now: float, velocity: float | None) -> None:
        """What was learnt while the pump ran down is wrong."""
        self._balance.start_again(self._trusted_settling)
        self._unsettle(now + _RUN_UP, velocity, keep_velocity=False)
        if self._blocked_in_flow < _STALE:
            self._blockage.blocked = None  # A stop that was seen late looks like a blockage.
        self._restarted, self._disagree, self._has_compared = now, False, False

    def _step_metered(self, now: float, past: float, seconds: float, flow: float) -> None:
        balance = self._balance
        if abs(flow - balance.velocity) > 0.15 * flow:
            self._unsettle(now, flow, keep_velocity=True)
        self._standstill.forget()
        self._has_velocity = True
        balance.meter(flow, seconds)
        if slug := self._slug(now, past, seconds):
            self._learn(slug, metered=True)

    def _step_unmetered(self, now: float, past: float, seconds: float) -> None:
        balance, standstill = self._balance, self._standstill
        width = min(STEP, past)
        both = BothLegs(self.riser.mean(now - width, now), self.downcomer.mean(now - width, now))
        if standstill.stopped:
            standstill.watch_rest(both, seconds)
            if not standstill.stopped:
                self._restart(now, None)
            return
        slug = self._slug(now, past, seconds)
        braking_at = standstill.braking_at
        heaviest = math.inf
        if slug and self._blockage.blocked is None:
            heaviest = balance.heaviest_downcomer(slug)
        standstill.watch_jolt(both, heaviest, balance.velocity, seconds)
        standstill.watch_level(both, min(balance.lag, _RUN_UP), seconds)
        if standstill.braking_at is not None or standstill.stopped:
            return
        if braking_at is not None:
            self._unsettle(now, braking_at, keep_velocity=True)
        elif slug and self._learn(slug, metered=False):
            self._has_velocity |= balance.velocity_error < 0.2 * balance.velocity
            if standstill.friction_gone(balance.velocity, balance.friction_seen, seconds):
                self._without_friction(now, both)

    def _without_friction(self, now: float, both: BothLegs) -> None:
        if self._standstill.shows_friction(both):
            bias_error = 1.0  # It is the filter that has lost its way.
        elif now - self._restarted < _FALSE_STOP:
            bias_error = _BIAS_AFTER_FAULT  # Slurry has just moved, so a zero hides the friction.
        else:
            self._standstill.stop()
            return
        self._standstill.forget()
        self._balance.start_again(self._trusted_settling, bias_error)
        self._balance.guess_velocity(self._usual_velocity, error=0.5)

    def _slug(self, now: float, past: float, seconds: float) -> Slug | None:
        lag, width = min(self._balance.lag, self._longest_lag), min(seconds, 3 * STEP)
        nudge = min(0.25, lag)
        if min(past, now - self._calm_since) < lag + width + nudge:
            return None
        end = now - lag
        start = end - width
        marks = start - nudge, start, start + nudge, end - nudge, end, end + nudge
        a0, a1, a2, b0, b1, b2 = map(self.riser.area, marks)
        slope = (b2 - b0 - a2 + a0) / (2 * nudge * width) if nudge else 0.0
        return Slug(seconds, (b1 - a1) / width, self.downcomer.mean(now - width, now), slope)

    def _learn(self, slug: Slug, metered: bool) -> bool:
        balance, blockage = self._balance, self._blockage
        was_blocked = blockage.blocked is not None
        blockage.watch(slug.riser, slug.downcomer, slug.seconds)
        if blockage.blocked is not None and not was_blocked:
            # What was learnt while the line was closing is wrong.
            balance.start_again(self._trusted_settling, bias_error=_BIAS_AFTER_FAULT)
            self._shown_settling = self._trusted_settling
            if not metered:
                balance.guess_velocity(self._usual_velocity, error=1.5)
        flowed = self._blocked_in_flow + slug.seconds * metered
        self._blocked_in_flow = 0.0 if blockage.blocked is None else flowed
        if blockage.suspected:
            return False
        balance.update(slug, metered)
        self._has_compared = True
        self._disagree = balance.strain > (0.8 if self._disagree else 1.0)
        self._remember_soil(slug.seconds, metered)
        return True

    def _remember_soil(self, seconds: float, metered: bool) -> None:
        """A fault passes for new soil until it is found out, so soil is trusted only by degrees."""
        trusted = self._trusted_settling
        likely = self._balance.likely_settling if metered and not self._disagree else trusted
        self._shown_settling += (likely - self._shown_settling) * seconds / (seconds + _SOIL_SHOWN)
        change = min(likely - trusted, 0.03 + 0.5 * trusted)
        self._trusted_settling += change * seconds / (seconds + _SOIL_TRUSTED)

    def _findings(self, now: float, metered: bool) -> Findings[float]:
        balance, standstill, blocked = self._balance, self._standstill, self._blockage.blocked
        velocity = math.nan
        if standstill.stopped:
            velocity = 0.0
        elif standstill.braking_at is not None:
            velocity = standstill.braking_at
        elif self._has_velocity and blocked is None:
            velocity = balance.velocity if metered else balance.velocity_ahead(STEP)
        error = balance.error if self._has_compared else math.nan
        if standstill.braking_at is not None:
            error = _BRAKING_ERROR
        settling, offset, likely = balance.settling, balance.offset, self._shown_settling
        # A difference that no soil can make is a faulty leg, and may be the downcomer's: leave
        # the riser alone. Without a flowmeter, a heavy riser is most often unannounced gravel.
        if self._disagree and (metered or offset < 0):
            settling = likely = self._trusted_settling
            error, offset = math.hypot(error, offset / 2), 0.0
        return Findings(
            time=now,
            velocity=velocity,
            velocity_error=balance.velocity_error,
            settling_velocity=settling,
            exponent=balance.exponent(settling),
            offset=offset,
            error=error,
            likely_settling=likely,
            grain_size=math.nan,
            disagree=self._disagree or blocked is not None,
            riser_blocked=blocked == 0,
            flowmeter_wrong=self._flowmeter_wrong,
        )
