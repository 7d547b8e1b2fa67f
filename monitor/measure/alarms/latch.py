"""On-delay, off-delay and deadband, for whole blocks of ticks at once."""

import numpy as np

from monitor.measure.alarms.ticks import Ticks, differences
from monitor.records.blocks import Bools, Ints
from monitor.records.times import SECOND_US

_NO_ROWS: Ints = np.empty(0, np.int64)


class _Spell:
    """Times how long something has been so without a break."""

    def __init__(self, seconds: float) -> None:
        self._delay_us = round(seconds * SECOND_US)
        self._since_us: int | None = None
        self._last_known_us = 0

    @property
    def has_begun(self) -> bool:
        return self._since_us is not None

    def forget(self) -> None:
        self._since_us = None

    def long_enough(self, ticks: Ticks, so: Bools, known: Bools) -> Ints:
        """The rows at which it has been so for the whole delay. Unknown rows are passed over."""
        if self._since_us is None and not np.count_nonzero(so):
            return _NO_ROWS
        rows = known.nonzero()[0]
        if not len(rows):
            return _NO_ROWS
        elapsed, so = ticks.elapsed_us[rows], so[rows]
        unbroken = np.concatenate(([self._since_us is not None], so[:-1]))
        unbroken &= differences(elapsed, self._last_known_us) <= ticks.reach_us[rows]
        since = np.maximum.accumulate(np.where(unbroken, self._since_us or 0, elapsed))
        self._since_us = int(since[-1]) if so[-1] else None
        self._last_known_us = int(elapsed[-1])
        return rows[so & (elapsed - since >= self._delay_us)]


class Latch:
    """Turns on after an unbroken spell of `bad`, and off after an unbroken spell of `well`."""

    def __init__(self, on_seconds: float, off_seconds: float, on: bool = False) -> None:
        self._bad, self._well = _Spell(on_seconds), _Spell(off_seconds)
        self.on = on

    @property
    def is_idle(self) -> bool:
        """Whether ticks that are not bad would leave it as it is."""
        return not (self.on or self._bad.has_begun or self._well.has_begun)

    def reset(self) -> None:
        self.on = False
        self._bad.forget()
        self._well.forget()

    def update(self, ticks: Ticks, bad: Bools, well: Bools, known: Bools) -> list[tuple[int, bool]]:
        """The rows at which it turns, and which way. A row in the deadband is known but neither."""
        ons = self._bad.long_enough(ticks, bad, known)
        if not self.on and not len(ons):
            self._well.forget()
            return []
        offs = self._well.long_enough(ticks, well, known)
        turns: list[tuple[int, bool]] = []
        row = 0
        while True:
            chances = offs if self.on else ons
            position = chances.searchsorted(row)
            if position == len(chances):
                return turns
            row, self.on = int(chances[position]), not self.on
            turns.append((row, self.on))
