"""Every condition that the readings decide, and the pump that suppresses some of them."""

from collections.abc import Container
from itertools import pairwise

import numpy as np

from monitor.config.alarms import Alarms
from monitor.measure.alarms.catalogue import CATALOGUE
from monitor.measure.alarms.drop import DropDetector, DropMemory
from monitor.measure.alarms.latch import Latch
from monitor.measure.alarms.point import Change
from monitor.measure.alarms.rules import Rule, rules_for
from monitor.measure.alarms.ticks import Ticks
from monitor.records.alarms import Alarm
from monitor.records.blocks import Bools
from monitor.records.quality import PumpState

_STOP_SECONDS = 2
"""So that one wild reading of the flowmeter neither clears an alarm nor wipes the level."""
_STOPPED, _DREDGING = int(PumpState.STOPPED), int(PumpState.DREDGING)


class Conditions:
    def __init__(
        self,
        limits: Alarms,
        plugging: bool,
        memory: DropMemory,
        standing: Container[tuple[Alarm, str]],
    ) -> None:
        """`standing` holds each alarm and cause that was active before a restart."""
        self.drop = DropDetector(limits, memory)
        self._pump = Latch(_STOP_SECONDS, 0)
        self._has_dredged = False
        self._latches = {
            rule: Latch(rule.on_seconds, rule.off_seconds, (rule.alarm, rule.cause) in standing)
            for rule in rules_for(limits, plugging)
        }
        self._need_flow = [rule for rule in self._latches if CATALOGUE[rule.alarm].needs_flow]
        self._always = [rule for rule in self._latches if rule not in self._need_flow]

    @property
    def alarms(self) -> set[Alarm]:
        """Those that this configuration turns on."""
        return {Alarm.CONCENTRATION_DROP, *(rule.alarm for rule in self._latches)}

    @property
    def pump_stopped(self) -> bool:
        return self._pump.on

    def update(self, ticks: Ticks) -> list[tuple[int, Change]]:
        """The changes, each with its row. Those of one row are always in the same order."""
        stopped, was_stopped = ticks.state == _STOPPED, self._pump.on
        turns = self._pump.update(ticks, stopped, ticks.state > _STOPPED, ticks.state != 0)
        changes: list[tuple[int, Change]] = []
        edges = [(0, was_stopped), *turns, (len(stopped), False)]
        for (start, is_stopped), (end, stops) in pairwise(edges):
            if not is_stopped and start < end:
                found = self._while_running(ticks.between(start, end) if turns else ticks)
                changes += [(start + row, change) for row, change in found]
            if stops:
                changes += [(end, change) for change in self._stop()]
        any_flag = np.count_nonzero(ticks.quality)
        for rule in self._always:
            if any_flag or not rule.only_flags or not self._latches[rule].is_idle:
                changes += self._apply(rule, ticks)
        return changes

    def _while_running(self, ticks: Ticks) -> list[tuple[int, Change]]:
        was_dropped = self.drop.active
        drops = self.drop.update(ticks)
        changes = list(drops)
        for rule in self._need_flow:
            is_low = rule.alarm is Alarm.CONCENTRATION_LOW
            allowed = self._low_is_news(ticks, was_dropped, drops) if is_low else None
            changes += self._apply(rule, ticks, allowed)
        return changes

    def _low_is_news(
        self, ticks: Ticks, was_dropped: bool, drops: list[tuple[int, Change]]
    ) -> Bools:
        """Not while a drop stands, for one drop is one alarm; nor before digging has begun."""
        has_dredged: Bools = np.logical_or.accumulate(ticks.state == _DREDGING) | self._has_dredged
        self._has_dredged = bool(has_dredged[-1])
        dropped: Bools = np.full(len(has_dredged), was_dropped)
        for row, change in drops:
            dropped[row:] = change.active
        return has_dredged & ~dropped

    def _apply(
        self, rule: Rule, ticks: Ticks, allowed: Bools | None = None
    ) -> list[tuple[int, Change]]:
        bad, well, known = rule.judge(ticks)
        if allowed is not None:
            bad = bad & allowed
        return [
            (row, Change(rule.alarm, on, rule.describe(ticks, row) if on else "", rule.cause))
            for row, on in self._latches[rule].update(ticks, bad, well, known)
        ]

    def _stop(self) -> list[Change]:
        self.drop.reset()
        self._has_dredged = False
        for rule in self._need_flow:
            self._latches[rule].reset()
        causes = [(Alarm.CONCENTRATION_DROP, ""), *((r.alarm, r.cause) for r in self._need_flow)]
        return [Change(alarm, False, "The pump stopped.", cause) for alarm, cause in causes]
