"""The compiled draws of a square-root step, against SciPy's laws."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from longrates.models.steps._chi_square_draws import assemble, fill_parts
from longrates.numerics._draws import start
from longrates.numerics._seeding import seed_words

WORDS = seed_words(np.random.default_rng(1))


@njit(error_model="numpy")
def compiled_steps(words, size, carry, added, unit):
    parts, out = np.full((4, size), carry, dtype=np.float64), np.empty((2, size))
    fill_parts(start(words), added, unit, parts)
    for i in range(size):
        out[0, i], out[1, i] = assemble(parts[0, i], parts[1, i], parts[2, i], parts[3, i], unit)
    return out


def steps(words, size, *parameters):
    """Each mixture of integers and floats would compile the loop again, which takes seconds."""
    return compiled_steps(words, size, *map(float, parameters))


@pytest.mark.parametrize("offset", [0, 0.7, 45])
@pytest.mark.parametrize("degrees", [0.16, 1, 1.9, 3.01, 10.4, 3000])
def test_square_root_steps_are_noncentral_chi_square(degrees, offset, fits):
    unit = 0.25
    value, innovation = steps(WORDS, 1_000_000, offset * unit**2, degrees * unit**2, unit)
    assert fits(value / unit**2, stats.ncx2(degrees, offset))
    np.testing.assert_allclose(innovation, value / unit - (degrees + offset) * unit, atol=1e-11)


@pytest.mark.parametrize("unit", [1e-9, 1e-170, 0])
@pytest.mark.parametrize(("carry", "added"), [(0.03, 0.02), (0, 0.02), (0.03, 0)])
def test_the_innovation_is_normal_as_the_volatility_vanishes(carry, added, unit, fits):
    value, innovation = steps(WORDS, 200_000, carry, added, unit)
    np.testing.assert_allclose(value, carry + added + unit * innovation, rtol=1e-14)
    assert fits(innovation, stats.norm(scale=np.sqrt(2 * added + 4 * carry)))
