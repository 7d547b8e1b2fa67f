"""The conditions that need no working level: limits, plugging risk and quality flags."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.config.alarms import Alarms
from monitor.measure.alarms.ticks import Ticks
from monitor.records.alarms import Alarm
from monitor.records.blocks import Bools, Floats, Ints
from monitor.records.quality import PumpState, Quality
from monitor.records.times import SECOND_US

_DEADBAND = 0.05
"""Of the limit. Each off-delay outlasts a swing dip, which would otherwise clear the alarm."""
_OFF_SECONDS = 15
INSTRUMENT_OFF_SECONDS = 30
_LEGS_SECONDS = 30
"""Sound legs differ for a while as a pipe fills or empties, or a slug of air passes."""

# A change of this share within this time, which so many ticks always span.
_SURGE, _SURGE_US, _SURGE_TICKS = 0.1, 3 * SECOND_US, 8

_DREDGING = int(PumpState.DREDGING)

_LEG_FAULTS = {
    "MISSING": "gives no reading",
    "IMPLAUSIBLE": "gives an impossible value",
    "SATURATED": "is at the end of its range",
    "FROZEN": "is frozen",
    "SWAPPED": "has its taps swapped",
}


def _faults_of(prefix: str, subject: str) -> dict[Quality, str]:
    return {
        Quality[f"{prefix}_{kind}"]: f"{subject} {words}."
        for kind, words in _LEG_FAULTS.items()
        if f"{prefix}_{kind}" in Quality.__members__
    }


#: The flags that mean a fault, by cause. The others only say how the pipe is running.
_FAULTS = {
    "riser": _faults_of("RISER", "The riser's transmitter"),
    "downcomer": _faults_of("DOWNCOMER", "The downcomer's transmitter"),
    "flowmeter": _faults_of("VELOCITY", "The flowmeter"),
    "legs": {
        Quality.LEGS_DISAGREE: "The riser and the downcomer disagree.",
        Quality.DENSITY_LOW: "The slurry reads lighter than water: air, or a zero that has moved.",
        Quality.DENSITY_HIGH: "The slurry reads denser than packed soil.",
    },
}


class Verdict(NamedTuple):
    """For each tick. One that is known, but neither bad nor well, lies in the deadband."""

    bad: Bools
    well: Bools
    known: Bools


@dataclass(frozen=True, eq=False)
class Rule:
    alarm: Alarm
    on_seconds: float
    off_seconds: float
    judge: Callable[[Ticks], Verdict]
    describe: Callable[[Ticks, int], str]
    """What happened, given the row at which the alarm is raised."""
    cause: str = ""
    only_flags: bool = False
    """Whether it is never bad while the quality is good, and so can mostly be passed over."""


def rules_for(limits: Alarms, plugging: bool) -> Iterator[Rule]:
    if limits.low_limit is not None:
        yield _low(limits.low_limit, limits.low_delay)
    yield _high(limits.high_limit, limits.high_delay)
    if plugging:
        yield _plugging(limits.plugging_margin, limits.plugging_delay)
    for cause, sentences in _FAULTS.items():
        least_delay = _LEGS_SECONDS if cause == "legs" else 0
        yield _flagged(cause, sentences, max(limits.instrument_delay, least_delay))


def _low(limit: float, delay: float) -> Rule:
    def judge(ticks: Ticks) -> Verdict:
        return Verdict(ticks.i < limit, ticks.i >= limit * (1 + _DEADBAND), np.isfinite(ticks.i))

    def describe(ticks: Ticks, row: int) -> str:
        return f"{max(ticks.i[row], 0) * 100:.1f} % grains, below the limit of {limit * 100:g} %."

    return Rule(Alarm.CONCENTRATION_LOW, delay, _OFF_SECONDS, judge, describe)


def _high(limit: float, delay: float) -> Rule:
    def judge(ticks: Ticks) -> Verdict:
        return Verdict(ticks.i > limit, ticks.i <= limit * (1 - _DEADBAND), np.isfinite(ticks.i))

    def describe(ticks: Ticks, row: int) -> str:
        return f"{ticks.i[row] * 100:.1f} % grains, above the limit of {limit * 100:g} %."

    return Rule(Alarm.CONCENTRATION_HIGH, delay, _OFF_SECONDS, judge, describe)


class _Surge:
    """Finds a pump that is stopping or starting. A line that loads up slows far more gently."""

    def __init__(self) -> None:
        self._elapsed_us: Ints = np.empty(0, np.int64)
        self._velocity: Floats = np.empty(0)

    def excuse(self, ticks: Ticks, slow: Bools) -> Bools:
        """`slow`, less the ticks of a surge."""
        self._elapsed_us = np.concatenate((self._elapsed_us[-_SURGE_TICKS:], ticks.elapsed_us))
        self._velocity = np.concatenate((self._velocity[-_SURGE_TICKS:], ticks.velocity))
        if not np.count_nonzero(slow):
            return slow
        before = np.interp(ticks.elapsed_us - _SURGE_US, self._elapsed_us, self._velocity)
        return slow & ~(abs(ticks.velocity - before) > _SURGE * before)


def _plugging(least_share: float, delay: float) -> Rule:
    surge = _Surge()

    def judge(ticks: Ticks) -> Verdict:
        margin, dredging = ticks.deposit_margin, ticks.state == _DREDGING
        limit = ticks.velocity - margin
        known = np.isfinite(limit)
        # Clear water has nothing to deposit, however slowly it runs.
        return Verdict(
            surge.excuse(ticks, (margin < least_share * limit) & dredging),
            (margin >= (least_share + _DEADBAND) * limit) | (known & ~dredging),
            known,
        )

    def describe(ticks: Ticks, row: int) -> str:
        margin = ticks.deposit_margin[row]
        if margin <= 0:
            return "The velocity is below the deposit limit."
        share = margin / (ticks.velocity[row] - margin)
        return f"The velocity is only {share * 100:.0f} % above the deposit limit."

    return Rule(Alarm.PLUGGING_RISK, delay, _OFF_SECONDS, judge, describe)


def _flagged(cause: str, sentences: dict[Quality, str], delay: float) -> Rule:
    flags = np.uint32(sum(sentences))

    def judge(ticks: Ticks) -> Verdict:
        bad = (ticks.quality & flags).astype(bool)
        well = ~bad
        return Verdict(bad, well, bad | well)

    def describe(ticks: Ticks, row: int) -> str:
        return " ".join(text for flag, text in sentences.items() if int(ticks.quality[row]) & flag)

    return Rule(
        Alarm.INSTRUMENT_FAULT,
        delay,
        INSTRUMENT_OFF_SECONDS,
        judge,
        describe,
        cause,
        only_flags=True,
    )
