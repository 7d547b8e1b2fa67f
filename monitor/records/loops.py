"""What a 4–20 mA loop's current means, by NAMUR NE 43, for polled and logged values alike."""

from typing import TypeVar

import numpy as np

from monitor.records.blocks import Bools, Floats

Current = TypeVar("Current", float, Floats)

# A float32 holds 3.8 as 3.79999995, which still stands for the limit itself.
_ROUNDING = 5e-5


def is_out_of_range(milliamps: float | Floats) -> np.bool_ | Bools:
    """Whether the loop is saturated or has failed."""
    return np.logical_or(milliamps < 3.8 - _ROUNDING, milliamps > 20.5 + _ROUNDING)


def has_failed(milliamps: float | Floats) -> np.bool_ | Bools:
    return np.logical_or(milliamps <= 3.6 + _ROUNDING, milliamps >= 21 - _ROUNDING)


def scaled(milliamps: Current, at_4_ma: float, at_20_ma: float) -> Current:
    """The quantity that the current stands for.

    >>> scaled(12.0, -5000.0, 35000.0)
    15000.0
    """
    return at_4_ma + (milliamps - 4) / 16 * (at_20_ma - at_4_ma)
