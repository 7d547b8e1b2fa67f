"""One sample as plain Python values, which are cheaper to make than arrays."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from monitor.records.blocks import Samples


class Row(NamedTuple):
    time_us: int
    values: Mapping[str, float]
    """Every configured channel, in SI; NaN where it gave no value."""
    faults: int
    """`Quality` flags."""


def rows_to_samples(rows: Sequence[Row]) -> Samples:
    """One block from one or more rows that all have the same channels."""
    times_us, values, faults = zip(*rows, strict=True)
    return Samples(
        np.array(times_us, np.int64),
        {name: np.array([*map(itemgetter(name), values)], np.float64) for name in values[0]},
        np.array(faults, np.uint32),
    )
