"""Each stand-in against NumPy's own function, on a column and on each of its rows."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from monitor.measure import elementwise

NUMBERS = np.array([-np.inf, -2, 0, 0.5, 1, 3, np.inf, np.nan])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (elementwise.unknown, np.isnan),
        (lambda x: elementwise.no(x > 0), lambda x: ~(x > 0)),
        (lambda x: elementwise.clip(x, 0.0, 1.0), lambda x: np.clip(x, 0, 1)),
        (lambda x: elementwise.greater_known(x, 0.5), lambda x: np.fmax(x, 0.5)),
        (lambda x: elementwise.greater_known(x, np.nan), lambda x: x),
        (lambda x: 1 / elementwise.where(x > 0, 0.0, x), lambda x: 1 / np.where(x > 0, 0, x)),
    ],
)
def test_a_row_behaves_as_its_column(ours, theirs):
    with np.errstate(divide="ignore"):
        assert_array_equal(ours(NUMBERS), theirs(NUMBERS))
        assert_array_equal([ours(number) for number in NUMBERS], theirs(NUMBERS))


@given(
    points=st.lists(st.tuples(st.integers(0, 9), st.floats(-1e6, 1e6)), min_size=2, max_size=12),
    at=st.one_of(st.floats(-1, 10), st.sampled_from([*range(10), *NUMBERS])),
)
def test_interpolating_one_number(points, at):
    places, values = np.array(sorted(points)).T.tolist()
    expected = np.interp(at, places, values)
    found = elementwise.interpolate(at, places, values)
    assert found == pytest.approx(expected, rel=1e-12, abs=1e-9, nan_ok=True)
