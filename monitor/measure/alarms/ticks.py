"""Readings gathered into half-second ticks, on a clock that never steps."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.records.blocks import Codes, Flags, Floats, Ints, Readings
from monitor.records.quality import Quality
from monitor.records.times import SECOND_US

_TICK_US = SECOND_US // 2
_CLOCK_STEPPED = int(Quality.CLOCK_STEPPED)
# Concentrations are rounded to binary millionths. Their sums are exact, here and further on, so
# no mean depends on where the stream was cut.
_MILLION = 2.0**20

# Two swing dips are never this close, so two low readings this close belong to one spell.
# The reach grows only for a log that is sampled more slowly still.
_SHORTEST_REACH_US = 15 * SECOND_US
_LONGEST_REACH_US = 300 * SECOND_US


class Ticks(NamedTuple):
    """One row a tick. A tick ends with the first sample at or past its half second."""

    time_us: Ints
    elapsed_us: Ints
    """Steady time: it runs through gaps and restarts, but not through steps of the clock."""
    reach_us: Ints
    """How old the last known value may be, for a spell to count as unbroken."""
    i: Floats
    """The mean of the tick's known values."""
    quality: Flags
    """The flags of any of its samples. The columns below are its last sample's."""
    velocity: Floats
    deposit_margin: Floats
    state: Codes

    def between(self, start: int, end: int) -> "Ticks":
        return Ticks._make(column[start:end] for column in self)


@dataclass
class SteadyClock:
    """The newest sample's stamp, and the steady time at that sample."""

    time_us: int | None = None
    elapsed_us: int = 0

    def since(self, time_us: int) -> int:
        """How long after the newest sample this instant is; never less than nothing."""
        return 0 if self.time_us is None else max(time_us - self.time_us, 0)


class Ticker:
    def __init__(self, clock: SteadyClock) -> None:
        self._clock = clock
        self._last_tick_us, self._last_interval_us = clock.elapsed_us, 0
        self._sum, self._count, self._flags = 0.0, 0, 0

    def gather(self, readings: Readings) -> Ticks | None:
        """The ticks that these readings complete, if any."""
        if not len(readings):
            return None
        if self._clock.time_us is None:
            self._clock.time_us = int(readings.time_us[0])
        if len(readings) == 1:
            return self._gather_row(readings)
        return self._gather_block(readings, self._clock.time_us)

    def _gather_row(self, reading: Readings) -> Ticks | None:
        """As `_gather_block`, in plain numbers: the daemon brings one row at a time."""
        clock, time_us, flags = self._clock, reading.time_us.item(), reading.quality.item()
        step = 0 if flags & _CLOCK_STEPPED else clock.since(time_us)
        goes_on = clock.elapsed_us % _TICK_US + step < _TICK_US
        clock.time_us = time_us
        clock.elapsed_us += step
        self._flags |= flags
        if math.isfinite(i := reading["i"].item()):
            self._sum += round(i * _MILLION)
            self._count += 1
        if goes_on:
            return None
        reach_us = min(max(3 * self._last_interval_us, _SHORTEST_REACH_US), _LONGEST_REACH_US)
        mean = round(self._sum / self._count) / _MILLION if self._count else math.nan
        quality = np.array([self._flags], np.uint32)
        self._sum, self._count, self._flags = 0.0, 0, 0
        self._last_interval_us = clock.elapsed_us - self._last_tick_us
        self._last_tick_us = clock.elapsed_us
        return Ticks(
            reading.time_us,
            np.array([clock.elapsed_us]),
            np.array([reach_us]),
            np.array([mean]),
            quality,
            reading["mixture_velocity"],
            reading["deposit_margin"],
            reading.state,
        )

    def _gather_block(self, readings: Readings, previous_us: int) -> Ticks | None:
        clock = self._clock
        steps = differences(readings.time_us, previous_us)
        steps[(steps < 0) | (readings.quality & _CLOCK_STEPPED != 0)] = 0
        steps[0] += clock.elapsed_us
        elapsed = steps.cumsum()
        ends = differences(elapsed // _TICK_US, clock.elapsed_us // _TICK_US).nonzero()[0]
        clock.time_us, clock.elapsed_us = int(readings.time_us[-1]), int(elapsed[-1])

        i, quality = self._summarise(readings, ends)
        if not len(ends):
            return None
        elapsed = elapsed[ends]
        intervals = np.concatenate(
            ([self._last_interval_us], differences(elapsed, self._last_tick_us))
        )
        self._last_tick_us, self._last_interval_us = int(elapsed[-1]), int(intervals[-1])
        return Ticks(
            readings.time_us[ends],
            elapsed,
            np.minimum(np.maximum(3 * intervals[:-1], _SHORTEST_REACH_US), _LONGEST_REACH_US),
            i,
            quality,
            readings["mixture_velocity"][ends],
            readings["deposit_margin"][ends],
            readings.state[ends],
        )

    def _summarise(self, readings: Readings, ends: Ints) -> tuple[Floats, Flags]:
        """Each tick's mean and flags. The rows after the last end are carried to the next call."""
        i, starts = readings["i"], np.concatenate(([0], ends + 1))
        # An empty row on the end gives the unfinished tick something to sum.
        millionths = np.zeros(len(i) + 1)
        np.rint(i * _MILLION, out=millionths[:-1])
        counts = differences(np.append(starts[1:], len(i)), 0)
        unknown = ~np.isfinite(millionths)
        if np.count_nonzero(unknown):
            millionths[unknown] = 0
            counts -= np.add.reduceat(unknown, starts)
        sums = np.add.reduceat(millionths, starts)
        flags = np.zeros(len(starts), np.uint32)
        if np.count_nonzero(readings.quality):
            np.bitwise_or.reduceat(np.append(readings.quality, flags[:1]), starts, out=flags)
        sums[0] += self._sum
        counts[0] += self._count
        flags[0] |= self._flags
        self._sum, self._count, self._flags = float(sums[-1]), int(counts[-1]), int(flags[-1])
        means = np.rint(sums / np.where(counts, counts, np.nan)) / _MILLION
        return means[:-1], flags[:-1]


def differences(values: Ints, before: int) -> Ints:
    """`np.diff(values, prepend=before)`, which takes several times as long on a short array."""
    steps = np.empty_like(values)
    steps[0] = values[0] - before
    np.subtract(values[1:], values[:-1], out=steps[1:])
    return steps
