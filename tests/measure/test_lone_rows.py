"""The short cuts for one row at a time, against the general path, on instruments that misbehave."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from monitor.measure.memory import Signal
from monitor.measure.screening import ChannelFlags, Screen
from monitor.measure.timeline import Timeline
from monitor.records.blocks import Samples
from monitor.records.quality import Quality

ROWS = 1500


def rough_samples(seed):
    """Coarse, clipped, twice frozen and sometimes absurd, on a clock that gaps and steps."""
    rng = np.random.default_rng(seed)
    values = np.minimum(rng.normal(100, 6, ROWS).round(), 108)
    values[400:470], values[900:960] = 108, 97
    odd = rng.random(ROWS) < 0.03
    values[odd] = rng.choice([np.nan, 0, 1e-30, 1e9], odd.sum())
    steps = rng.choice([100_000, 0, 3_000_000, 9_000_000, -(10**8)], ROWS, p=[0.96, *[0.01] * 4])
    steps[400:470] = steps[900:960] = 100_000
    flags = [0, Quality.CLOCK_STEPPED, Quality.RISER_SATURATED]
    faults = rng.choice(flags, ROWS, p=[0.98, 0.01, 0.01]).astype(np.uint32)
    return Samples(steps.cumsum(), {"riser_dp": values}, faults)


def columns(samples, block):
    timeline, signal = Timeline(), Signal(2.0)
    screen = Screen(ChannelFlags.of("RISER"), (-1e3, 1e3))
    blocks = []
    for row in range(0, ROWS, block):
        part = samples.take(slice(row, row + block))
        if block == 1:
            times = timeline.advance_one(part)
            screened = screen.apply(times.elapsed, part["riser_dp"][0], part.faults[0])
        else:
            times = timeline.advance(part)
            screened = screen.apply(times.elapsed, part["riser_dp"], part.faults)
        past = signal.extend(times, screened.values)
        means = np.where(past >= 2, signal.halves(times.elapsed, 1.0), np.nan)
        clock = times.elapsed, times.interval, times.reach, times.gap
        blocks.append([screened.flags, screened.values, screened.changed, past, *means, *clock])
    return np.array(blocks).T if block == 1 else np.concatenate(blocks, axis=1)


@pytest.mark.parametrize("seed", range(3))
def test_a_lone_row_gives_the_same_bits_as_a_block(seed):
    whole = columns(rough_samples(seed), ROWS)
    assert {Quality.RISER_FROZEN, Quality.RISER_SATURATED, 0} <= set(whole[0].astype(int).tolist())
    assert_array_equal(columns(rough_samples(seed), 1), whole)
