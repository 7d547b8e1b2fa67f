"""Is an instrument's value a measurement at all, or missing, absurd, saturated or frozen?"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from monitor.measure.elementwise import as_block, is_block
from monitor.measure.memory import Latest
from monitor.records.blocks import Bools, Flags, Floats
from monitor.records.quality import Quality

#: What a wrong word order or address makes of an ordinary float.
_DENORMAL = 1e-20
#: A noisy instrument is frozen after this many seconds, and longer than its last ten changes took.
_FROZEN_AFTER = 3.0
#: Whether it is noisy is judged on this many changes.
_CHANGES = 100


class ChannelFlags(NamedTuple):
    missing: np.uint32
    implausible: np.uint32
    saturated: np.uint32
    frozen: np.uint32

    @classmethod
    def of(cls, prefix: str) -> "ChannelFlags":
        kinds = ("MISSING", "IMPLAUSIBLE", "SATURATED", "FROZEN")
        return cls(*(np.uint32(Quality[f"{prefix}_{kind}"]) for kind in kinds))


class Screened(NamedTuple):
    values: Floats
    """NaN wherever there is a flag."""
    flags: Flags
    changed: Bools
    """The value differs from the one before."""


class Screen:
    def __init__(
        self,
        flags: ChannelFlags,
        possible: tuple[float, float],
        span: tuple[float, float] | None = None,
    ) -> None:
        """`possible` is what the quantity can be, and `span` what the instrument can report."""
        self._flags = flags
        self._any_flag = flags.missing | flags.implausible | flags.saturated | flags.frozen
        self._possible, self._span = possible, span or (-math.inf, math.inf)
        self._low, self._high = max(possible[0], self._span[0]), min(possible[1], self._span[1])
        self._latest = Latest()
        self._change_times, self._steps = (
            deque([math.nan] * _CHANGES, _CHANGES),
            deque([0.0] * _CHANGES, _CHANGES),
        )
        self._resolution, self._greatest, self._ceiling = math.inf, -math.inf, -math.inf

    def apply(self, elapsed: Floats, values: Floats, faults: Flags) -> Screened:
        flags = faults & self._any_flag
        if is_block(values):
            return self._apply_to_block(elapsed, values, flags)
        changed = None if flags else self._pass_plain_row(float(elapsed), float(values))
        if changed is not None:
            return Screened._make((values, flags, changed))
        block = self._apply_to_block(as_block(elapsed), as_block(values), as_block(flags))
        return Screened._make(column[0] for column in block)

    def _apply_to_block(self, elapsed: Floats, values: Floats, flags: Flags) -> Screened:
        usual = (values > self._low) & (values < self._high) & (np.abs(values) > _DENORMAL)
        if flags.any() or not usual.all():
            flags = np.where(flags, flags, self._judge(values))
            values = np.where(flags, np.nan, values)
        latest = self._latest.fill(values)
        step = latest[1:] - latest[:-1]
        size = np.abs(step)
        changed = size > 0
        times = np.concatenate((self._change_times, elapsed[changed]))
        steps = np.concatenate((self._steps, step[changed]))
        sound = values
        if not changed.all():
            # Many instruments cut a small reading off to exactly zero.
            stuck = self._stuck(elapsed, changed.cumsum(), times, steps) & (np.abs(values) > 0)
            if stuck.any() or self._ceiling == self._greatest:
                greatest = np.fmax.accumulate(np.fmax(values, self._greatest))
                at_top = values >= greatest
                # A top at which it has stuck before is the end of its range: no need to wait.
                ceiling = np.maximum.accumulate(np.where(stuck & at_top, values, self._ceiling))
                stuck |= at_top & ~changed & (ceiling == greatest)
                self._ceiling = ceiling.item(-1)
                flags = flags | stuck * np.where(at_top, self._flags.saturated, self._flags.frozen)
                sound = np.where(stuck, np.nan, values)
        self._change_times.extend(times[-_CHANGES:].tolist())
        self._steps.extend(steps[-_CHANGES:].tolist())
        self._resolution = float(size[changed].min(initial=self._resolution))
        self._greatest = float(np.fmax.reduce(values, initial=self._greatest))
        return Screened(sound, flags, changed)

    def _pass_plain_row(self, now: float, value: float) -> np.bool_ | None:
        """The daemon's short cut: whether a lone value changed, or None if it needs judging."""
        if not (self._low < value < self._high and abs(value) > _DENORMAL):
            return None
        step = value - self._latest.value
        if not abs(step) > 0:
            resting = now - self._change_times[-1] <= _FROZEN_AFTER
            return np.False_ if resting and self._ceiling != self._greatest else None
        self._change_times.append(now)
        self._steps.append(step)
        self._resolution = min(self._resolution, abs(step))
        self._latest.value, self._greatest = value, max(self._greatest, value)
        return np.True_

    def _judge(self, values: Floats) -> Flags:
        size = np.abs(values)
        absurd = (values <= self._possible[0]) | (values >= self._possible[1])
        absurd |= (size > 0) & (size <= _DENORMAL)
        clipped = (values <= self._span[0]) | (values >= self._span[1])
        flags: Flags = self._flags.missing * np.isnan(values)
        return flags | np.where(absurd, self._flags.implausible, self._flags.saturated * clipped)

    def _stuck(self, elapsed: Floats, count: np.ndarray, times: Floats, steps: Floats) -> Bools:
        """Only an instrument that resolves the pipe's own noise never rests: its value goes up
        and down by several of its least steps. A coarse or damped one is not judged here."""
        last = count + _CHANGES - 1
        stuck: Bools = elapsed - times[last] > np.maximum(
            times[last] - times[last - 10], _FROZEN_AFTER
        )
        if stuck.any():
            sizes = np.abs(steps)
            resolution = np.minimum.accumulate(np.append(self._resolution, sizes[_CHANGES:]))
            for change in np.unique(count[stuck]).tolist():
                recent = steps[change : change + _CHANGES]
                recent = recent[recent != 0]
                reversals = np.count_nonzero(recent[1:] * recent[:-1] < 0)
                coarse = np.median(np.abs(recent)) < 1.5 * resolution[change]
                if coarse or reversals < len(recent) / 6:
                    stuck[slice(*count.searchsorted([change, change + 1]))] = False
        return stuck
