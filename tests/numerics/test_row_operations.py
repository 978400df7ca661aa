"""The vectorised row operation, against NumPy."""

import numpy as np
import pytest
from numba import njit

from longrates.numerics._row_operations import LANES, combine_rows


@njit
def combine(rows, first, a, i, b, j):
    combine_rows(rows, first, a, i, b, j)


@pytest.mark.parametrize(("first", "i", "j"), [(0, 0, 2), (3, 2, 1), (LANES + 1, 1, 1)])
def test_the_chosen_entries_are_combined_and_no_others_change(first, i, j):
    # Whole numbers make the result exact, whether or not a product is rounded before the sum.
    rows = np.random.default_rng(1).integers(1, 1000, (3, 2 * LANES + 1)).astype(float)
    expected, columns = rows.copy(), slice(first, first + LANES)
    expected[i, columns] = 2.5 * rows[i, columns] - 7 * rows[j, columns]
    combine(rows, first, 2.5, i, -7.0, j)
    np.testing.assert_array_equal(rows, expected)
