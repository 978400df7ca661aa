"""The mean of any function of a future short rate, for many starting rates at once.

SciPy's adaptive rules take one integral at a time, or share one mesh among all. Here each
starting rate refines its own mesh, so a kink or a jump costs a few panels for each.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from longrates import _checks
from longrates._checks import FloatArray
from longrates.models._distribution import AffineLaw

_TAIL = 1e-15  # the probability that is left out on each side
_TOLERANCE = 1e-13  # for each panel, against the mean size of the function
_NARROW = 1e-9  # a law with a smaller standard deviation counts as certain
_PANELS, _MOST_PANELS, _CHUNK = 16, 4000, 256
# Without Feller's condition CIR has real mass within 1e-100 of zero, where floats still are dense.
_DEPTH = 900
_LEFT_OVER = 1e5  # how many tolerances of error a panel may keep once it cannot be halved

# The nodes include both ends of a panel, so that no jump can hide beyond the last one.
_NODES = chebyshev.chebpts2(17)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, 16)).T
_AREAS = np.array([0 if n % 2 else 2 / (1 - n * n) for n in range(17)])

Function = Callable[[FloatArray], FloatArray]
LawFrom = Callable[[FloatArray], AffineLaw]


def expect(
    function: Function, law_from: LawFrom, rates: FloatArray, *, size: float = 0.0
) -> FloatArray:
    """The mean of `function` under ``law_from(rate)``, for each of `rates`.

    The tolerance is relative to the function's own size, plus `size`.
    """
    distinct, which = np.unique(rates, return_inverse=True)
    law = law_from(distinct)
    _checks.result("the future short rate", law._mean + law._std)
    means, random = np.array(function(law._mean)), np.flatnonzero(law._std > _NARROW)
    for first in range(0, random.size, _CHUNK):
        chunk = random[first : first + _CHUNK]
        means[chunk] = _integrate(function, law_from, distinct[chunk], size)
    return means[which].reshape(np.shape(rates))


def _integrate(
    function: Function, law_from: LawFrom, rates: FloatArray, floor: float
) -> FloatArray:
    law = law_from(rates)
    low, high = (law._ppf(np.full(rates.shape, q)) for q in (_TAIL, 1 - _TAIL))
    # Counting from the lowest rate takes care of CIR's atom, or infinite density, at zero.
    base = function(low)
    owner = np.repeat(np.arange(rates.size), _PANELS)
    half = ((high - low) / (2 * _PANELS))[owner]
    middle = low[owner] + half * np.tile(np.arange(1, 2 * _PANELS, 2), rates.size)
    total, size = np.zeros_like(rates), floor + np.abs(base)
    # A narrow law's density carries the rounding of the rates at which it is read.
    tolerance = _TOLERANCE + 1e-15 * np.abs(law._mean) / law._std
    for depth in range(_DEPTH):
        points = np.maximum(middle[:, None] + half[:, None] * _NODES, low[owner, None])
        excess = function(points) - base[owner, None]
        density = law_from(rates[owner, None])._pdf(points)
        weighted = np.where(excess == 0, 0, excess * density) * half[:, None]
        series = weighted @ _TO_SERIES
        if depth == 0:
            size = size + np.bincount(owner, np.abs(weighted).mean(axis=1))
        error, allowed = np.abs(series[:, -3:]).sum(axis=1), (tolerance * size)[owner]
        spent = (half < 1e-15 * np.abs(middle)) | (depth == _DEPTH - 1)
        if (unsettled := spent & (error > _LEFT_OVER * allowed)).any():
            raise ValueError(
                "the payoff's mean is infinite, or cannot be found: it does not settle near a "
                f"short rate of {round(middle[unsettled][0], 12) + 0:g}"
            )
        rough = ~spent & (error > allowed)
        total += np.bincount(owner[~rough], series[~rough] @ _AREAS, rates.size)
        if not rough.any():
            break
        if np.bincount(owner[rough]).max() > _MOST_PANELS:
            raise ValueError("the payoff is too rough to integrate: is it a function of the rate?")
        owner, half = np.repeat(owner[rough], 2), np.repeat(half[rough] / 2, 2)
        middle = np.repeat(middle[rough], 2) + half * np.tile([-1, 1], rough.sum())
    _check_tails(function, low, high, base + total)
    return base + total


def _check_tails(function: Function, low: FloatArray, high: FloatArray, mean: FloatArray) -> None:
    """Raise if the rates that were left out could matter."""
    values = np.abs(function(np.linspace(low, high, _PANELS + 1)))
    ends, within = values[[0, -1]].max(axis=0), values[4:-4].max(axis=0)
    # An option far out of the money has its weight in a tail too, but it does not explode there.
    explodes = (within > 0) & (ends > 100 * within)
    if (explodes & (_TAIL * ends > 1e-8 * np.abs(mean)) & (_TAIL * ends > 1e-12)).any():
        raise ValueError(
            "the payoff grows so fast in the tails of the short rate that its mean is infinite, "
            "or cannot be found"
        )
