"""Finding, in hours of samples, the last stretch in which the pipe held still or ran steadily."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.config.schema import Installation
from monitor.errors import InputError
from monitor.measure.flow import PumpFlow
from monitor.measure.leg import LegModel
from monitor.measure.timeline import Timeline
from monitor.records.blocks import Bools, Floats, Ints, Samples
from monitor.records.quality import Quality
from monitor.records.times import SECOND_US

#: Samples are averaged over bins of this length, which takes out noise and most of the heave.
BIN_US = 8 * SECOND_US
_FEWEST_BINS, _MOST_BINS = 3, 75
SHORTEST_SECONDS = _FEWEST_BINS * BIN_US // SECOND_US
_LONGEST_HOLE_US = 120 * SECOND_US


@dataclass(frozen=True)
class Bins:
    start_us: Ints
    dp: Floats
    """One row a leg."""
    flutter: Floats
    """Each leg's standard deviation within each bin."""
    metered: Floats
    pumped: Floats
    """The velocity by flowmeter and by pump; NaN where there is none."""


def bin_samples(blocks: Iterable[Samples], legs: Sequence[LegModel], setup: Installation) -> Bins:
    area = setup.pipe.area
    pump, timeline = PumpFlow(setup.pump, area) if setup.pump else None, Timeline()
    numbers, sums = [], []
    for samples in filter(len, blocks):
        dps = [_sound_dp(samples, leg) for leg in legs]
        metered = np.where(
            np.isnan(samples["velocity"]), samples["flow"] / area, samples["velocity"]
        )
        pumped = np.full(len(samples), np.nan)
        if pump:
            power, pressure = samples["pump_power"], samples["pump_pressure"]
            pumped = pump.process(timeline.advance(samples), power, pressure).velocity
        columns = np.array([*dps, *(dp * dp for dp in dps), metered, pumped])
        known = np.isfinite(columns)
        bins, total = _merge(
            samples.time_us // BIN_US, np.array([np.where(known, columns, 0), known])
        )
        numbers.append(bins)
        sums.append(total)
    if not numbers:
        raise InputError("There are no samples in that period. Check --from and --to.")
    bins, (total, count) = _merge(np.concatenate(numbers), np.concatenate(sums, axis=-1))
    means = total / np.where(count, count, np.nan)
    dp, square = means[: len(legs)], means[len(legs) : -2]
    return Bins(bins * BIN_US, dp, np.sqrt(np.maximum(square - dp * dp, 0)), means[-2], means[-1])


def last_steady(bins: Bins, eligible: Bools, values: Floats, tolerance: Floats) -> Ints | None:
    """The bins of the last eligible stretch in which `values`, one row a leg, neither scatter nor
    drift by more than `tolerance`."""
    (rows,) = eligible.nonzero()
    apart = (np.diff(rows) > 1) | (np.abs(np.diff(bins.start_us[rows])) > _LONGEST_HOLE_US)
    for run in reversed(np.split(rows, apart.nonzero()[0] + 1)):
        # Solids go on settling, or washing out, for a while: the end of a run is its best part.
        length = min(len(run), _MOST_BINS)
        while length >= _FEWEST_BINS:
            tail = run[-length:]
            deviation = values[:, tail] - np.median(values[:, tail], axis=1, keepdims=True)
            allowed = np.median(tolerance[:, tail], axis=1, keepdims=True)
            calm = (np.abs(deviation) <= allowed).all(axis=0)
            if calm.sum() >= max(_FEWEST_BINS, 0.75 * length):
                early, late = np.array_split(deviation[:, calm], 2, axis=1)
                if (np.abs(late.mean(axis=1) - early.mean(axis=1)) <= allowed[:, 0] / 2).all():
                    steady: Ints = tail[calm]
                    return steady
            length //= 2
    return None


def _sound_dp(samples: Samples, leg: LegModel) -> Floats:
    dp, (low, high) = samples[leg.channel], leg.span or (-math.inf, math.inf)
    faults = sum(flag for flag in Quality if str(flag.name).startswith(leg.name.upper()))
    return np.where((dp > low) & (dp < high) & (samples.faults & faults == 0), dp, np.nan)


def _merge(bins: Ints, sums: Floats) -> tuple[Ints, Floats]:
    """Add up neighbours of the same bin, along the last axis."""
    (starts,) = np.diff(bins, prepend=bins[0] - 1).nonzero()
    return bins[starts], np.add.reduceat(sums, starts, axis=-1)
