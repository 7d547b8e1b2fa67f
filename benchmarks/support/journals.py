"""Journals of many days, filled far faster than a dredge could."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from monitor.config.schema import load_config
from monitor.measure.estimator import Estimator
from monitor.records.blocks import Readings
from monitor.records.columns import TOTALS
from monitor.records.times import HOUR_US
from monitor.storage.blocks import numbered
from monitor.storage.database import FILE_NAME
from monitor.storage.journal import Journal
from simulators.demo import CONFIG_PATH
from simulators.dredge import Dredge
from simulators.rig import Rig

RATE = 10


def simulated_hours(hours: int, end_us: int) -> Iterator[Readings]:
    """One hour of the demo's dredge through the estimator, over and over, with totals that grow."""
    config = load_config(CONFIG_PATH)
    start_us = end_us - hours * HOUR_US
    samples, _ = Dredge(Rig.of(config), start_us=start_us).record(3600, RATE)
    # As from the registers: 32-bit floats, the pressures in kPa.
    scales = {name: 1e3 if name.endswith("_dp") else 1 for name in samples.values}
    polled = {
        name: (samples[name] / scale).astype(np.float32).astype(float) * scale
        for name, scale in scales.items()
    }
    hour = Estimator(config.installation).process(replace(samples, values=polled))
    for n in range(hours):
        yield replace(
            hour,
            samples=replace(hour.samples, time_us=hour.time_us + n * HOUR_US),
            values={**hour.values, **{name: hour[name] + n * hour[name][-1] for name in TOTALS}},
        )


def build_journal(directory: Path, days: float, end_us: int) -> int:
    """Write a new journal of readings at 10 Hz up to `end_us`. Returns how many it holds."""
    directory.mkdir(parents=True, exist_ok=True)
    blocks = [None]
    with closing(Journal(directory / FILE_NAME, "benchmark")) as journal:
        for hour in simulated_hours(round(days * 24), end_us):
            blocks = list(numbered(hour, blocks[-1]))
            with journal.transaction():
                journal.add_blocks(blocks)
    return blocks[-1].stop
