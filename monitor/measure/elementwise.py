"""NumPy's functions, for a column or for one row of it.

The daemon brings one row at a time, and a call into NumPy costs ten times the arithmetic on a
number. So a lone row goes through the estimator as NumPy's scalars, typed as the columns that they
stand for. Their operators behave as a column's do; these functions stand in for the rest.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, TypeVar, cast

import numpy as np
from numpy import ndarray
from numpy.typing import NDArray

from monitor.records.blocks import Bools, Floats

Column = TypeVar("Column", bound=NDArray[Any])

_TRUE = np.True_


def is_block(column: object) -> bool:
    return type(column) is ndarray


def last(column: NDArray[Any]) -> float:
    return float(column[-1] if type(column) is ndarray else column)


def as_block(column: Column) -> Column:
    """For a rare path that has no need to be quick with a lone row."""
    return cast(Column, np.atleast_1d(column))


def shaped_like(model: NDArray[Any], block: Column) -> Column:
    """The way back from `as_block`."""
    return block if type(model) is ndarray else block[0]


def full_like(model: NDArray[Any], value: np.generic) -> Any:
    return np.full(len(model), value) if type(model) is ndarray else value


def unknown(values: Floats) -> Bools:
    is_nan: Bools = values != values
    return is_nan


def no(so: Bools) -> Bools:
    """`~so`, for which scalars have no quick way."""
    return so ^ _TRUE


def some(so: Bools) -> bool:
    return bool(np.count_nonzero(so) if type(so) is ndarray else so)


def where(so: Bools, yes: Any, otherwise: Any) -> NDArray[Any]:
    if type(so) is ndarray:
        return cast("NDArray[Any]", np.where(so, yes, otherwise))
    chosen = yes if so else otherwise
    if type(chosen) is float:  # Which, unlike NumPy's, would raise on a division by zero.
        return cast(Floats, np.float64(chosen))
    scalar: NDArray[Any] = chosen
    return scalar


def at_least(values: Floats, bound: Floats | float) -> Floats:
    """An unknown value stays unknown."""
    if type(values) is ndarray:
        return np.maximum(values, bound)
    return cast(Floats, bound if values < bound else values)


def at_most(values: Floats, bound: Floats | float) -> Floats:
    if type(values) is ndarray:
        return np.minimum(values, bound)
    return cast(Floats, bound if values > bound else values)


def clip(values: Floats, low: Floats | float, high: Floats | float) -> Floats:
    return at_most(at_least(values, low), high)


def greater_known(first: Floats, second: Floats | float) -> Floats:
    """The greater of the two, or the one that is known."""
    if type(first) is ndarray:
        return np.fmax(first, second)
    return cast(Floats, second if first < second or first != first else first)


def interpolate(at: Any, places: Sequence[float], values: Sequence[float]) -> Any:
    """`np.interp`, by the same arithmetic. Given a scalar or a plain float, it gives a float."""
    if type(at) is ndarray:
        return np.interp(at, places, values)
    at = float(at)
    after = bisect_right(places, at)
    if 0 < after < len(places):
        place, value = places[after - 1], values[after - 1]
        return (values[after] - value) / (places[after] - place) * (at - place) + value
    return math.nan if math.isnan(at) else values[-1 if after else 0]
