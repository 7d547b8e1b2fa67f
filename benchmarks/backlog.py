"""Draining a day's backlog into a real InfluxDB while the daemon polls at 10 Hz."""

import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import psutil
from influxdb_client import InfluxDBClient, WriteOptions

from benchmarks.figures import Figure
from benchmarks.support.bare_loop import bare_loop
from benchmarks.support.journals import RATE, build_journal, simulated_hours
from benchmarks.support.punctuality import MOST_LATENESS, lateness_of, punctuality
from benchmarks.support.testbed import Testbed, open_testbed
from monitor.config.schema import load_config
from monitor.records.blocks import Floats, Readings
from monitor.storage.influx.lines import LineWriter
from tests.support.daemon import run_command
from tests.support.influx import Influx
from tests.support.programs import wait_until

#: Two loops that are equally punctual differ by up to this share over a thousand samples.
_CHANCE = 0.01


class Drain(NamedTuple):
    points: int
    seconds: float
    lateness: Floats
    bare_lateness: Floats
    """Of a bare loop in another process: what the busy machine does to any poller."""
    stolen: float
    """The share of a core that a virtual machine's host kept from it."""


def run(quick: bool) -> list[Figure]:
    hours, now_us = 2 if quick else 24, time.time_ns() // 1000
    with open_testbed() as testbed, Influx(testbed.folder / "influx") as influx:
        (hour,) = simulated_hours(1, now_us)
        sample = hour.take(slice(3000)) if quick else hour
        from_values = _batching_writer(influx, "values", _dictionaries(sample), len(sample))
        lines = "".join(LineWriter("dredge").readings(sample)).splitlines()
        from_lines = _batching_writer(influx, "lines", lines, len(sample))
        drain = _drain(testbed, influx, hours, now_us)
    rate = drain.points / drain.seconds
    ours, bare = (np.mean(x <= MOST_LATENESS) for x in (drain.lateness, drain.bare_lateness))
    return [
        Figure(
            f"Draining a backlog of {hours} h at {RATE} Hz",
            f"{rate:,.0f} points/s, {rate / from_values:.1f} times the baseline",
            f"{from_values:,.0f} points/s, influxdb-client's batching writer on the same readings",
            "at least as fast",
            rate >= from_values,
        ),
        Figure(
            "The same, against a writer that has no journal to read and nothing to format",
            f"{rate / from_lines:.1f} times the baseline",
            f"{from_lines:,.0f} points/s, the batching writer given finished lines",
        ),
        Figure(
            f"Samples within {MOST_LATENESS * 1000:.0f} ms of schedule while draining",
            punctuality(drain.lateness),
            f"{punctuality(drain.bare_lateness)}, a bare pymodbus loop meanwhile; "
            f"the host stole {drain.stolen:.0%} of a core",
            f"Within {_CHANCE:.0%} of the baseline",
            ours >= bare - _CHANCE,
        ),
    ]


def _drain(testbed: Testbed, influx: Influx, hours: int, now_us: int) -> Drain:
    path = testbed.configure(sample_rate=f"{RATE} Hz", influxdb=[influx.destination()])
    count = build_journal(load_config(path).storage.directory, hours / 24, now_us)
    before = influx.link_points
    with open_testbed() as beside, bare_loop(beside.port, RATE), run_command(path):
        wait_until(lambda: influx.link_points > before, "the first write")
        testbed.request_times(), beside.request_times()
        start, stolen = time.perf_counter(), _stolen_seconds()
        wait_until(lambda: influx.link_points >= before + count, "the backlog", patience=600)
        seconds, stolen = time.perf_counter() - start, _stolen_seconds() - stolen
        lateness = [lateness_of(devices.request_times()) for devices in (testbed, beside)]
    (stored,) = influx.query(f"SELECT count(quality) FROM slurry WHERE time < {now_us * 1000}")
    assert stored["count"] == count, f"{stored['count']} of {count} readings arrived"
    return Drain(count, seconds, *lateness, stolen / seconds)


def _stolen_seconds() -> float:
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _batching_writer(influx: Influx, bucket: str, records: Iterable[object], count: int) -> float:
    """Points a second, with our largest batch. Without gzip, which only slows it on loopback."""
    influx.create(bucket)
    with InfluxDBClient(influx.url, token="", org="ship") as client:
        start = time.perf_counter()
        with client.write_api(WriteOptions(batch_size=5000)) as writer:
            writer.write(bucket, record=records)
        seconds = time.perf_counter() - start
    assert influx.count(database=bucket) == count
    return count / seconds


def _dictionaries(readings: Readings) -> list[dict[str, object]]:
    columns = {**readings.samples.values, **readings.values}
    texts = {"quality": "good", "state": "dredging", "velocity_source": "flowmeter"}
    rows = np.array(list(columns.values())).T.tolist()
    return [
        {"measurement": "slurry", "tags": {"dredge": "dredge"}, "time": time_us * 1000}
        | {"fields": dict(zip(columns, row, strict=True)) | texts}
        for time_us, row in zip(readings.time_us.tolist(), rows, strict=True)
    ]
