"""How the two prices answer a move in yields: by the paper's method, and by key rates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from longrates._core import FloatArray, _checks
from longrates.adjusted._payoffs import Payoff, payments_of
from longrates.adjusted._prices import prices_along
from longrates.adjusted._swap import Swap
from longrates.adjusted._valuation import forward_mean
from longrates.models import Paths, ShortRateModel, _states
from longrates.models._pricing import bond_yield, check_model, log_bond
from longrates.montecarlo import Estimate

Value = TypeVar("Value", FloatArray, Estimate)

_BATCHES, _SMALLEST_BATCH = 25, 40
_LEVELS = np.linspace(0.05, 0.95, 10)  # the quantiles of the state between which slopes are taken


@dataclass(frozen=True, kw_only=True, eq=False)
class Sensitivities(Generic[Value]):
    """Minus the derivative of each price with respect to a yield, for each maturity.

    The unit is price per unit of yield, or equivalently basis points of price per basis point of
    yield. Multiply by 1e-4 for the loss in money from a rise of one basis point.

    Attributes
    ----------
    terms : array
        The yields' maturities, in years.
    market, adjusted : array or Estimate
        The sensitivities of the market price and the rate-adjusted price.
    excess : array or Estimate
        The absolute value of `adjusted` minus the absolute value of `market`.

    Examples
    --------
    >>> model = lr.Vasicek(kappa=0.5, theta=0.04, sigma=0.01, r0=0.02)
    >>> swap = lr.Swap(start=1, end=5, period=0.5)
    >>> lr.adjusted.key_rate_dv01(model, swap, terms=[1, 5]).excess.round(3)
    array([ 0.005, -0.02 ])
    """

    terms: FloatArray
    market: Value
    adjusted: Value
    excess: Value


def partial_dv01(
    model: ShortRateModel,
    payoff: Payoff | Sequence[Payoff],
    paths: Paths,
    *,
    terms: ArrayLike,
    span: float = 0.5,
) -> Sensitivities[Estimate]:
    """Partial DV01s from simulated prices, after section 5.1 of Severino (2025).

    At each of the paths' times, each price is smoothed by LOESS against the yield with a given time
    to maturity. The ratio of the increment in the smoothed price to the increment in the yield is
    averaged across the paths, and then over the times after 0. Severino does not specify these
    details.

    A single factor drives every yield, so this is the sensitivity when the whole curve moves with
    the yield in question. For a move in that yield alone, see `key_rate_dv01`.

    Parameters
    ----------
    model, payoff, paths
        As in `prices_along`. The standard errors are computed from 25 batches, so at least 1,000
        paths are needed.
    terms : sequence of float
        The yields' maturities, increasing.
    span : float
        The fraction of a batch that is used in each local regression, from 0.1 to 1.

    Examples
    --------
    >>> model = lr.Vasicek(kappa=0.5, theta=0.04, sigma=0.01, r0=0.02)
    >>> paths = model.simulate([1], paths=1000, rng=1)
    >>> bond = lr.adjusted.Bond(maturity=5)
    >>> lr.adjusted.partial_dv01(model, bond, paths, terms=[4]).market.value.round(1)
    array([3.5])
    """
    years = _checks.grid("terms", terms, "positive")
    if not 0.1 <= _checks.number("span", span) <= 1:
        raise ValueError(f"span must be between 0.1 and 1, got {span!r}")
    check_model(model)
    if _states.today(model).size > 1:
        raise ValueError(
            "partial_dv01 needs one factor, so that a yield determines the price: use key_rate_dv01"
        )
    both = prices_along(model, payoff, paths)
    if len(paths.rate) < _BATCHES * _SMALLEST_BATCH:
        raise ValueError(
            f"paths must number at least {_BATCHES * _SMALLEST_BATCH:,}, got {len(paths.rate):,}"
        )
    later = np.flatnonzero(paths.times > 0)
    if not later.size:
        raise ValueError("the paths must have a time after 0, when their yields differ")
    prices, states = np.array([both.market, both.adjusted]), _states.states_along(model, paths)
    market, adjusted = np.zeros((2, _BATCHES, years.size))
    batches = np.array_split(np.arange(len(states)), _BATCHES)
    quantiles = np.array([np.quantile(states[batch], _LEVELS, axis=0) for batch in batches])
    for j in later:
        # The state determines every yield, so one smoothing against it serves every term.
        date = paths.times[j]
        yields = bond_yield(model, date, date + years, np.concatenate(quantiles[:, :, j, None]))
        all_rises = np.diff(yields.reshape(_BATCHES, _LEVELS.size, -1), axis=1)
        if np.abs(all_rises).min() <= 1e-14:
            raise ValueError("the paths' short rates are too much alike to give a slope")
        for row, (batch, rises) in enumerate(zip(batches, all_rises, strict=True)):
            state, knots = states[batch, j], quantiles[row, :, j]
            for total, price in zip((market, adjusted), prices[:, batch, j], strict=True):
                changes = np.diff(_smooth(price, state.ravel(), knots.ravel(), span))
                total[row] -= (changes[:, None] / rises).mean(axis=0) / later.size
    excess = np.sign(adjusted.mean(axis=0)) * adjusted - np.sign(market.mean(axis=0)) * market
    return Sensitivities(
        terms=years,
        market=Estimate.from_samples(market),
        adjusted=Estimate.from_samples(adjusted),
        excess=Estimate.from_samples(excess),
    )


def _smooth(price: FloatArray, state: FloatArray, knots: FloatArray, span: float) -> FloatArray:
    from statsmodels.nonparametric.smoothers_lowess import lowess

    # LOESS treats a small spread as none, so it is given the states on a scale of 1.
    width = knots[-1] - knots[0]
    return np.asarray(lowess(price, state / width, frac=span, it=0, xvals=knots / width))


def key_rate_dv01(
    model: ShortRateModel, swap: Swap, *, terms: ArrayLike, locked: bool = False
) -> Sensitivities[FloatArray]:
    """Exact key-rate DV01s of a swap's market price and rate-adjusted price today.

    Each key rate raises today's zero rates by a triangular shift that peaks at its maturity and
    falls to zero at the neighbouring key maturities. The first and last shifts stay constant
    outside the range of key maturities, so the shifts sum to a parallel shift. A deterministic
    function of time is added to the short rate to fit the new curve, which leaves every forward
    measure unchanged. The swap's fixed rate does not change.

    Parameters
    ----------
    model : ShortRateModel
        The short-rate model.
    swap : Swap
        The swap to value. Its end date is the horizon.
    terms : sequence of float
        The key maturities, increasing.
    locked : bool
        Whether the rate-adjusted price keeps the yield from before the shift. Otherwise the yield
        is taken to be locked in after the shift.

    Examples
    --------
    >>> model = lr.Vasicek(kappa=0.5, theta=0.04, sigma=0.01, r0=0.02)
    >>> swap = lr.Swap(start=1, end=5, period=0.5)
    >>> lr.adjusted.key_rate_dv01(model, swap, terms=[1, 5, 30]).market.round(3)
    array([ 0.836, -4.513,  0.   ])
    """
    if not isinstance(swap, Swap):
        raise ValueError(f"swap must be a Swap, got {swap!r:.60}")
    _checks.flag("locked", locked)
    check_model(model)
    payments, years = payments_of(model, swap), _checks.grid("terms", terms, "positive")
    dates, today = swap.dates, _states.today(model)
    tents = np.array([np.interp(dates, years, peak) for peak in np.eye(years.size)])
    falls = tents * dates  # in each bond's log price, by key rate and date
    owed = swap.notional * swap._owed(model)
    with _checks.unchecked():
        bonds = np.exp(log_bond(model, 0.0, dates, today))
        market = falls[:, :-1] @ (swap.notional * bonds[:-1]) - falls[:, 1:] @ (owed * bonds[1:])
        means = np.array([forward_mean(model, each, 0.0, today, swap.end) for each in payments])
        weights = np.exp(-bond_yield(model, 0.0, swap.end, today) * dates[1:])
        adjusted = -np.diff(falls, axis=1) @ (weights * (means + owed))
        if not locked:
            adjusted += tents[:, -1] * (dates[1:] * weights @ means)
    market, adjusted = np.asarray(
        _checks.result("the sensitivity", np.array([market, adjusted]) + 0.0)
    )
    return Sensitivities(
        terms=years, market=market, adjusted=adjusted, excess=np.abs(adjusted) - np.abs(market)
    )
