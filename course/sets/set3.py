"""The numbers of problem set 3, and its answers by other methods than the model solutions'."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

Factors = Sequence[Sequence[float]]

CHOICES = {
    # Problem 1
    "kappa": [0.15, 0.2, 0.25],
    "theta": [0.03, 0.035, 0.04],
    "sigma": [0.2, 0.25, 0.3],
    "ceiling": [0.1, 0.12, 0.15],
    "horizon": [80, 100, 120],
    # Problem 2
    "saver_years": [30, 35, 40, 45],
    "saver_r0": [0.01, 0.015, 0.02],
    "saver_kappa": [0.12, 0.15, 0.2],
    "saver_sigma": [0.05, 0.06, 0.07],
    # Problem 3
    "fast": [(0.5, 0.02, 0.1), (0.6, 0.02, 0.12), (0.5, 0.025, 0.12), (0.4, 0.025, 0.1)],
    "slow": [(0.08, 0.02, 0.04), (0.1, 0.02, 0.05), (0.08, 0.025, 0.05), (0.1, 0.025, 0.06)],
    "high_average": [0.07, 0.08, 0.09],
    "quantile_years": [100, 150, 200],
    # Problem 4
    "fund_kappa": [0.08, 0.1, 0.12],
    "fund_theta": [0.05, 0.055, 0.06],
    "fund_sigma": [0.06, 0.07, 0.08],
}


def expected(n: SimpleNamespace) -> dict[str, object]:
    """The values that the hidden tests compare with a student's."""
    variance = _long_run_variance(n.kappa, n.theta, n.sigma, n.ceiling)
    factors = [n.fast, n.slow]
    fund = (n.fund_kappa, n.fund_theta, n.fund_sigma)
    assumed = [share * n.fund_theta for share in (0.4, 0.92, 1.3)]  # one in each of the regimes
    return {
        "variance": variance,
        "other_variance": _long_run_variance(0.6, 0.07, 0.5, 0.09),
        "buffer": _buffer(variance, n.horizon),
        "saver": _saver(n.saver_years, n.saver_r0, n.saver_kappa, 0.05, n.saver_sigma),
        "other_saver": _saver(8, 0.09, 0.4, 0.03, 0.1),
        "high_rate": _cheapest_split(n.high_average, factors),
        "low_rate": _cheapest_split(0.02, factors),
        "other_rate": _cheapest_split(0.1, [(0.05, 0.01, 0.03), (0.3, 0.04, 0.08)]),
        "quantile": _quantile(n.quantile_years, factors),
        "assumed": assumed,
        "decay_rates": [_decay_rate(rate, *fund) for rate in assumed],
    }


def _long_run_variance(kappa: float, theta: float, sigma: float, ceiling: float) -> float:
    """Integrate the autocovariance, starting from the stationary beta distribution."""
    shapes = 2 * kappa / sigma**2 * np.array([theta, ceiling - theta]) / ceiling
    return float(2 * stats.beta.var(shapes[0], shapes[1], scale=ceiling) / kappa)


def _buffer(variance: float, horizon: int) -> float:
    """Invert the distribution of the time at which a Brownian motion first reaches a level."""

    def excess(level: float) -> float:
        return float(stats.levy.cdf(horizon, scale=level**2 / variance)) - 0.05

    return float(brentq(excess, 1e-3, 10))


def _saver(years: int, r0: float, kappa: float, theta: float, sigma: float) -> list[float]:
    """Integrate the differential equations of the moments of the rate and its weighted integral."""

    def slope(t: float, state: NDArray[np.float64]) -> list[float]:
        rate, _, variance, covariance, _ = state
        weight = t / years
        return [
            kappa * (theta - rate),
            weight * rate,
            sigma**2 * rate - 2 * kappa * variance,
            weight * variance - kappa * covariance,
            2 * weight * covariance,
        ]

    end = solve_ivp(slope, (0, years), [r0, 0, 0, 0, 0], "DOP853", rtol=1e-11, atol=1e-14).y[:, -1]
    return [float(end[1]), float(np.sqrt(end[4]))]


def _rate_function(x: float, kappa: float, theta: float, sigma: float) -> float:
    return kappa**2 * (x - theta) ** 2 / (2 * sigma**2 * x)


def _minimum(function: Callable[[float], float], low: float, high: float) -> float:
    found = minimize_scalar(
        function, bounds=(low, high), method="bounded", options={"xatol": 1e-12}
    )
    return float(found.fun)


def _cheapest_split(x: float, factors: Factors) -> float:
    """Find the least unlikely way of dividing the average between the two factors."""
    first, second = factors
    return _minimum(lambda z: _rate_function(z, *first) + _rate_function(x - z, *second), 0, x)


def _quantile(years: int, factors: Factors) -> float:
    """Take the cumulants from the Taylor coefficients of the exponent, by Cauchy's formula."""
    q = 0.1 * np.exp(2j * np.pi * np.arange(32) / 32)
    exponent = sum(2 * k * m * q / (k + np.sqrt(k**2 + 2 * s**2 * q)) for k, m, s in factors)
    c1, c2, c3 = (
        years * factor * np.mean(exponent / q**order).real
        for order, factor in [(1, 1), (2, -2), (3, 6)]
    )
    z = stats.norm.ppf(0.005)
    return float(c1 + np.sqrt(c2) * (z + c3 / c2**1.5 * (z**2 - 1) / 6)) / years


def _decay_rate(assumed: float, kappa: float, theta: float, sigma: float) -> float:
    """Minimise numerically, without distinguishing the regimes."""
    return _minimum(lambda x: max(x, assumed) + _rate_function(x, kappa, theta, sigma), 0, 1)
