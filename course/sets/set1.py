"""The numbers of problem set 1, and its answers by other methods than the model solutions'."""

from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad, solve_ivp
from scipy.optimize import fsolve

CHOICES = {
    # Problem 1
    "quote_5": [0.018, 0.019, 0.02, 0.021],
    "quote_15": [0.025, 0.026, 0.027],
    "quote_30": [0.03, 0.031, 0.032, 0.033],
    "swap_start": [10, 15, 20],
    # Problem 2
    "older": [64, 66, 68, 70],
    "younger": [55, 57, 59, 61],
    "survivor_share": [0.6, 0.7, 0.75],  # not a half, at which the joint annuity drops out
    "flat_rate": [0.02, 0.025, 0.03, 0.035],
    # Problem 3
    "r0": [0.02, 0.025, 0.03],
    "theta": [0.04, 0.045, 0.05],
    "kappa": [0.06, 0.08, 0.1],
    "step": [0.01, 0.0125, 0.015],
    # Problem 4
    "cir_kappa": [0.08, 0.1, 0.12],
    "cir_theta": [0.04, 0.05, 0.06],
    "cir_sigma": [0.06, 0.07, 0.08],
    "credited": [0.4, 0.5, 0.6, 0.7],
    "term": [40, 50, 60],
}


def expected(n: SimpleNamespace) -> dict[str, object]:
    """The values that the hidden tests compare with a student's."""
    maturities = [5, 15, 30]
    forwards = _forwards(maturities, [n.quote_5, n.quote_15, n.quote_30])
    prices = _prices(maturities, forwards, n.swap_start + 30)[n.swap_start - 1 :]
    # The swap rate is an average of the one-year floating rates, weighted by discount factors.
    swap_rate = np.average(prices[:-1] / prices[1:] - 1, weights=prices[1:])

    pension = (n.older, n.younger, n.survivor_share)
    low, high = (_pension(*pension, n.flat_rate + shift) for shift in (-1e-6, 1e-6))

    committee = (n.r0, n.kappa, n.theta, n.step)
    deposit = (n.cir_theta, n.cir_kappa, n.cir_theta, n.cir_sigma)
    return {
        "forwards": forwards,
        "other_forwards": _forwards([2, 7, 12, 25], [0.045, 0.041, 0.04, 0.038]),
        "swap_rate": swap_rate,
        "pension": _pension(*pension, n.flat_rate),
        "other_pension": _pension(40, 75, 0.3, 0.01),
        "duration": np.log(low / high) / 2e-6,
        "price": np.exp(_log_price(100, *committee)),
        "other_price": np.exp(_log_price(7, 0.06, 0.3, 0.02, 0.04)),
        "long_yield": _log_price(500, *committee) - _log_price(501, *committee),
        "fair_rate": _fair_rate(n.term, n.credited, *deposit),
        "other_fair_rate": _fair_rate(12, 0.25, 0.01, 0.3, 0.07, 0.15),
        "deposit_value": np.exp(
            n.term * (1 - n.credited) * _fair_rate(n.term, 0, *deposit)
            - n.term * _fair_rate(n.term, n.credited, *deposit)
        ),
    }


def _prices(maturities: list[int], forwards: NDArray[np.float64], end: int) -> NDArray[np.float64]:
    """Discount factors for the years 1 to ``end``."""
    intervals = np.searchsorted(maturities[:-1], np.arange(1, end + 1))
    return np.cumprod(np.exp(-forwards[intervals]), dtype=np.float64)


def _forwards(maturities: list[int], quotes: list[float]) -> NDArray[np.float64]:
    """Solve for all the forward rates at once."""

    def residuals(forwards: NDArray[np.float64]) -> list[float]:
        return [
            np.sum(_prices(maturities, forwards, end) - (1 + quote) ** -np.arange(1.0, end + 1))
            for end, quote in zip(maturities, quotes, strict=True)
        ]

    return np.asarray(fsolve(residuals, quotes, xtol=1e-10), dtype=np.float64)


def _pension(first: int, second: int, share: float, rate: float) -> float:
    """Work backward through the years, over the three states in which someone is alive."""
    both = only_first = only_second = 0.0
    for year in range(100, -1, -1):
        p, q = (
            np.exp(-quad(lambda x: 0.00022 + 2.7e-6 * 1.124**x, age + year, age + year + 1)[0])
            for age in (first, second)
        )
        later = p * q * both + p * (1 - q) * only_first + (1 - p) * q * only_second
        both = 1 + np.exp(-rate) * later
        only_first = share + np.exp(-rate) * p * only_first
        only_second = share + np.exp(-rate) * q * only_second
    return both


def _log_price(maturity: int, r0: float, kappa: float, theta: float, step: float) -> float:
    """Carry the coefficients of ``A - B r`` back from maturity, one year at a time."""
    year = quad(lambda t: np.exp(-kappa * t), 0, 1)[0]
    a = b = 0.0
    for _ in range(maturity):
        a += np.log((np.exp(-b * step) + np.exp(b * step)) / 2)
        a -= theta * (1 - year + b * (1 - np.exp(-kappa)))
        b = year + b * np.exp(-kappa)
    return a - b * r0


def _fair_rate(term: int, w: float, r0: float, kappa: float, theta: float, sigma: float) -> float:
    """Integrate the Riccati equations of a claim that is discounted at ``(1 - w) r``."""

    def riccati(_: float, state: NDArray[np.float64]) -> list[float]:
        b = state[1]
        return [-kappa * theta * b, 1 - w - kappa * b - sigma**2 * b**2 / 2]

    a, b = solve_ivp(riccati, (0, term), [0.0, 0.0], "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return float(b * r0 - a) / term
