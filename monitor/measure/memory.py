"""Looking back along a stream. Each gives the same answers however the stream is cut."""

import math
from array import array
from bisect import bisect_left

import numpy as np

from monitor.hydraulics.quantities import Value
from monitor.measure.elementwise import interpolate, is_block
from monitor.measure.timeline import Times
from monitor.records.blocks import Bools, Floats

_SPARE_ROWS = 256


def accumulate(start: float, steps: Floats) -> Floats:
    """A running sum. Adding `start` first rounds as one unbroken sum would."""
    return np.concatenate(([start], steps)).cumsum()[1:] if is_block(steps) else steps + start


class Stopwatch:
    """The seconds since something last happened."""

    def __init__(self, last: float = 0.0) -> None:
        self.last = last

    def since(self, elapsed: Floats, happened: Bools) -> Floats:
        if not is_block(elapsed):
            if happened:
                self.last = float(elapsed)
            return elapsed - self.last
        last = np.maximum.accumulate(np.where(happened, elapsed, self.last))
        self.last = last.item(-1)
        return elapsed - last


class Latest:
    """The last known value of a column."""

    def __init__(self) -> None:
        self.value = math.nan

    def fill(self, values: Floats) -> Floats:
        """The value carried in from earlier blocks, then each row's last known value."""
        filled = np.concatenate(([self.value], values))
        unknown = np.isnan(filled)
        if unknown.any():
            filled = filled[np.maximum.accumulate(np.where(unknown, 0, np.arange(len(filled))))]
        self.value = filled.item(-1)
        return filled


class Signal:
    """The recent past of a column, as straight lines between its known values."""

    def __init__(self, memory: float) -> None:
        """It can look back `memory` seconds from any row of the latest block."""
        self._memory = memory
        self._times, self._areas = array("d", [-1e9]), array("d", [0.0])
        self._value = 0.0
        self._unbroken = Stopwatch()
        self._forget_at = _SPARE_ROWS

    def extend(self, times: Times, values: Floats) -> Floats:
        """Add a block. Returns the seconds of unbroken past that each row has; NaN if unknown."""
        if len(self._times) > self._forget_at:
            self._forget()
        if not is_block(values):
            return times.elapsed - self._add_row(times, float(values))
        known = ~np.isnan(values)
        if known.all():
            return self._add_rows(times.elapsed, times.reach, values)
        span = np.full(len(values), np.nan)
        if known.any():
            span[known] = self._add_rows(times.elapsed[known], times.reach[known], values[known])
        return span

    def area(self, moment: Value) -> Value:
        """The integral up to a moment. Only differences within an unbroken past mean much."""
        area: Value = interpolate(moment, self._times, self._areas)
        return area

    def mean(self, start: float, end: float) -> float:
        return (self.area(end) - self.area(start)) / (end - start)

    def halves(self, elapsed: Floats, width: float) -> tuple[Floats, Floats]:
        """The means over the last `width` seconds, and over the `width` before those."""
        middle = self.area(elapsed - width)
        newer, older = self.area(elapsed) - middle, middle - self.area(elapsed - 2 * width)
        return newer / width, older / width

    def _add_rows(self, elapsed: Floats, reach: Floats, values: Floats) -> Floats:
        steps = elapsed - np.concatenate(([self._times[-1]], elapsed[:-1]))
        broken = steps > reach
        means = 0.5 * (values + np.concatenate(([self._value], values[:-1])))
        areas = accumulate(self._areas[-1], np.where(broken, 0.0, steps * means))
        self._times.frombytes(elapsed.tobytes())
        self._areas.frombytes(areas.tobytes())
        self._value = values.item(-1)
        return self._unbroken.since(elapsed, broken)

    def _add_row(self, times: Times, value: float) -> float:
        """As `_add_rows`, with the same rounding. Returns when the unbroken past began."""
        if math.isnan(value):
            return math.nan
        now, area = float(times.elapsed), self._areas[-1]
        step = now - self._times[-1]
        if step > float(times.reach):
            self._unbroken.last = now
        else:
            area += step * (0.5 * (value + self._value))
        self._times.append(now)
        self._areas.append(area)
        self._value = value
        return self._unbroken.last

    def _forget(self) -> None:
        distant = max(bisect_left(self._times, self._times[-1] - self._memory) - 1, 0)
        del self._times[:distant], self._areas[:distant]
        self._forget_at = len(self._times) + _SPARE_ROWS
