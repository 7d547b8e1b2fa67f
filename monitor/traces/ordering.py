"""One file's samples, as they were written, into runs that are each in time order."""

from collections.abc import Iterable, Iterator

import numpy as np

from monitor.config.trace import Trace
from monitor.errors import InputError
from monitor.records.blocks import Samples
from monitor.records.quality import Quality
from monitor.records.times import HOUR_US, MINUTE_US, SECOND_US
from monitor.traces.daylight import REPEAT, settle_repeats
from monitor.traces.logfile import LogFile
from monitor.traces.notes import Notes
from monitor.traces.spill import Parked, Spill, lines_of
from monitor.traces.spreading import measure_coarseness, spread

Era = list[Parked]


def sorted_runs(
    log: LogFile, blocks: Iterable[Samples], spill: Spill, settings: Trace, notes: Notes
) -> list[Era]:
    parked: list[Parked] = []
    forward = backward = ties = 0
    doubled_hour = False
    for block in blocks:
        steps = np.diff(block.time_us, prepend=[last.last_us for last in parked[-1:]])
        forward += int((steps > 0).sum())
        backward += int((steps < 0).sum())
        ties += int((steps == 0).sum())
        doubled_hour |= REPEAT in block.values
        parked.append(spill.put(block))
    if not (backward or ties or doubled_hour):
        return [parked]
    direction = -1 if backward > forward else 1
    if direction < 0:
        notes.remark(log.name, "the rows run newest first, and were turned round.")

    def oldest_first() -> Iterator[Samples]:
        rows = (spill.get(run).take(slice(None, None, direction)) for run in parked[::direction])
        return settle_repeats(rows, log.name)

    stream = oldest_first()
    if ties and (coarse := measure_coarseness(oldest_first(), settings.sample_rate, log.name)):
        stream = spread(stream, coarse, log.name)
        notes.remark(
            log.name,
            f"the times are coarser than the sampling, so rows that share one are spread evenly, "
            f"at about {coarse.rate:.3g} Hz.",
        )
    return _eras(stream, log, spill, notes)


def _eras(stream: Iterable[Samples], log: LogFile, spill: Spill, notes: Notes) -> list[Era]:
    eras: list[Era] = [[]]
    last_us = 0
    for block in stream:
        steps = np.diff(block.time_us, prepend=last_us)
        last_us = block.time_us[-1]
        if log.zone_is_assumed and (hour := np.abs(steps + HOUR_US) <= MINUTE_US).any():
            raise InputError(
                f"{log.name}, line {lines_of(block)[hour][0]}: the time goes back an hour, as it "
                "does when daylight saving ends. Set trace.timezone, or give --timezone."
            )
        if log.times_are_elapsed and (again := steps < -SECOND_US).any():
            raise InputError(
                f"{log.name}, line {lines_of(block)[again][0]}: the elapsed time starts again, at "
                "an unknown moment. Split the file here, and give each part its own --time-zero."
            )
        set_back = (steps < 0) & (block.faults & Quality.CLOCK_STEPPED.value != 0)
        notes.count(
            log.name, "steps back in time, put in order", lines_of(block)[(steps < 0) & ~set_back]
        )
        for n, rows in enumerate(np.split(np.arange(len(block)), np.flatnonzero(set_back))):
            if n:
                eras.append([])
            if len(rows):
                order = rows[np.argsort(block.time_us[rows], kind="stable")]
                eras[-1].append(spill.put(block.take(order)))
    return eras
