"""A 24-hour trend from a journal of 30 days and from one of 3, and the journal's size."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure
from benchmarks.support.journals import RATE, build_journal
from monitor.records.times import DAY_US
from monitor.storage.database import FILE_NAME
from monitor.storage.reader import JournalReader

POINTS, MOST_SECONDS = 1500, 0.5
#: Two timings of the same work differ by about this much.
NOISE = 1.1


def run(quick: bool) -> list[Figure]:
    short, long = (0.25, 1) if quick else (3, 30)
    end_us = time.time_ns() // 1000
    start_us = end_us - round(min(short, 1) * DAY_US)
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, "short"), Path(scratch, "long")]
        build_journal(folders[0], short, end_us)
        count = build_journal(folders[1], long, end_us)
        size = (folders[1] / FILE_NAME).stat().st_size
        readers = [JournalReader(folder) for folder in folders]
        assert np.isfinite(readers[1].trend(start_us, end_us, POINTS).mean["i"]).all()
        # Taken in turns, so that a busy moment slows both alike.
        turns = [
            [_seconds(reader.trend, start_us, end_us, POINTS) for reader in readers]
            for _ in range(15)
        ]
        unsummarized = _seconds(lambda: sum(map(len, readers[1].readings(start_us, end_us))))
        readings = next(readers[1].readings())
    from_short, from_long = np.median(turns, axis=0)
    plain_bytes = 8 * (1 + len(readings.samples.values) + len(readings.values)) + 4 + 4 + 1 + 1
    hours = (end_us - start_us) / DAY_US * 24
    return [
        Figure(
            f"A {hours:.0f}-hour trend from a journal of {long} days",
            f"{from_long * 1000:.0f} ms",
            f"{unsummarized * 1000:.0f} ms to read every reading in it",
            f"{MOST_SECONDS * 1000:.0f} ms",
            from_long <= MOST_SECONDS,
        ),
        Figure(
            f"The same, against a journal of {short} days",
            f"{from_long / from_short:.2f} times as long",
            f"{from_short * 1000:.0f} ms",
            f"no slower, within {NOISE - 1:.0%}",
            from_long <= from_short * NOISE,
        ),
        Figure(
            f"Journal size at {RATE} Hz with three channels",
            f"{size / long / 1e6:.0f} MB a day, {size / count:.0f} bytes a reading",
            f"{plain_bytes} bytes a reading in memory",
        ),
    ]


def _seconds(work: Callable[..., object], *arguments: int) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start
