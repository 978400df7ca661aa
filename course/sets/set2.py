"""The numbers of problem set 2, and its answers by other methods than the model solutions'."""

from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad, solve_ivp

Array = NDArray[np.float64]

CHOICES = {
    # Problem 1
    "r0": [0.02, 0.025, 0.03],
    "kappa_real": [0.16, 0.18, 0.2],
    "theta_real": [0.03, 0.035],
    "sigma": [0.01, 0.012, 0.015],
    "xi": [-2, -3, -4],
    "dates": [(10, 40), (15, 50), (20, 60)],
    # Problem 2
    "flat_rate": [0.025, 0.03, 0.035],
    "hump_sigma": [0.015, 0.02, 0.025],
    "hump_kappa": [0.1, 0.125, 0.2],
    "expiry": [10, 15, 20],
    # Problem 3
    "kappas": [(0.4, 0.05), (0.5, 0.05), (0.4, 0.06), (0.5, 0.06)],
    "sigmas": [(0.012, 0.006), (0.015, 0.006), (0.012, 0.007), (0.015, 0.008)],
    "theta": [0.04, 0.045, 0.05],
    "history": [
        (0.03, 0.015, 0.01, 0.005, 0.01, 0.025),
        (0.02, 0.02, 0.005, 0.0, 0.005, 0.03),
        (0.06, 0.07, 0.065, 0.075, 0.06, 0.035),
        (0.01, 0.015, 0.02, 0.015, 0.03, 0.035),
    ],
    # Problem 4
    "rates": [(0.0, 0.04, 0.07), (0.01, 0.04, 0.07), (0.01, 0.05, 0.08)],
    "weights": [(0.25, 0.5, 0.25), (0.2, 0.5, 0.3), (0.2, 0.6, 0.2)],
    "era": [10, 15, 20, 25],
    "growth": [0.015, 0.02, 0.025],
    "long_era": [50, 60, 80],
}


def expected(n: SimpleNamespace) -> dict[str, object]:
    """The values that the hidden tests compare with a student's."""
    # The risk-neutral drift is the real-world drift less sigma times the market price of risk.
    kappa = n.kappa_real + n.sigma * n.xi
    vasicek = (n.r0, kappa, n.kappa_real * n.theta_real / kappa, n.sigma)
    strike = np.exp(-30 * n.flat_rate)
    mean, covariance = _regression(n.history, n.kappas, n.sigmas, n.theta)
    other_mean, other_covariance = _regression((0.08, 0.05), (0.9, 0.2), (0.02, 0.01), 0.03)
    mixture = [
        0.9 * _era_price(t, n.rates, n.weights, n.era)
        + 0.1 * _era_price(t, n.rates, n.weights, n.long_era)
        for t in (7200, 8400)  # multiples of the length of every era
    ]
    return {
        "vasicek": vasicek,
        "note": _delayed(lambda r: r, np.inf, *n.dates, *vasicek),
        "other_note": _delayed(lambda r: r, np.inf, 3, 7, 0.06, 0.3, 0.04, 0.03),
        "digital": _delayed(lambda _: 1.0, 0.0, *n.dates, *vasicek),
        "strike": strike,
        "call": _call(n.expiry, n.expiry + 30, strike, n.flat_rate, n.hump_kappa, n.hump_sigma),
        "other_call": _call(2, 9, 0.7, 0.05, 0.4, 0.04),
        "mean": mean,
        "covariance": covariance,
        "other_mean": other_mean,
        "other_covariance": other_covariance,
        "price": _uncertain_price(mean, covariance, n.kappas, n.sigmas, n.theta),
        "perpetuity": _perpetuity(n.growth, n.rates, n.weights, n.era),
        "other_perpetuity": _perpetuity(0.0, (-0.01, 0.06), (0.3, 0.7), 5),
        "long_yield": np.log(mixture[0] / mixture[1]) / 1200,
    }


def _moments(
    drift: Array, shocks: Array, mean: Array, covariance: Array, horizon: float
) -> tuple[Array, Array]:
    """Carry the mean and covariance of a linear system forward, by its differential equations."""
    size = len(mean)

    def slope(_: float, state: Array) -> Array:
        m, c = state[:size], state[size:].reshape(size, size)
        return np.append(drift @ m, drift @ c + c @ drift.T + shocks)

    start = np.append(mean, covariance)
    end = solve_ivp(slope, (0, horizon), start, "DOP853", rtol=1e-11, atol=1e-14).y[:, -1]
    return np.array(end[:size], dtype=float), np.array(end[size:], dtype=float).reshape(size, size)


def _density(z: float) -> float:
    return float(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def _delayed(
    payoff: Callable[[float], float], ceiling: float, fixing: float, payment: float, *model: float
) -> float:
    """Integrate under Q, over the rates below a ceiling, with no change of numeraire."""
    r0, kappa, theta, sigma = model
    # The state is r - theta, its integral, and a copy of it that stops at the fixing date.
    drift = np.array([[-kappa, 0, 0], [1, 0, 0], [-kappa, 0, 0]])
    loading = np.array([sigma, 0, sigma])
    m, c = np.array([r0 - theta, 0, r0 - theta]), np.zeros((3, 3))
    m, c = _moments(drift, np.outer(loading, loading), m, c, fixing)
    drift[2], loading[2] = 0, 0
    m, c = _moments(drift, np.outer(loading, loading), m, c, payment - fixing)
    deviation = np.sqrt(c[2, 2])
    beta = c[1, 2] / deviation

    def integrand(z: float) -> float:
        discount = np.exp(-theta * payment - m[1] - beta * z + (c[1, 1] - beta**2) / 2)
        return float(payoff(theta + m[2] + deviation * z) * discount * _density(z))

    top = min(12, (ceiling - theta - m[2]) / deviation)
    return float(quad(integrand, -12, top, epsabs=1e-13)[0])


def _call(expiry: int, maturity: int, strike: float, y: float, kappa: float, sigma: float) -> float:
    """Find the variance of the bond's log price from the two state variables, and integrate."""
    drift = np.array([[-kappa, 0], [kappa, -kappa]])
    _, c = _moments(drift, np.diag([sigma**2, 0]), np.zeros(2), np.zeros((2, 2)), expiry)
    life = maturity - expiry
    loadings = np.array(
        [
            quad(lambda u: kappa * u * np.exp(-kappa * u), 0, life)[0],
            quad(lambda u: np.exp(-kappa * u), 0, life)[0],
        ]
    )
    v = np.sqrt(loadings @ c @ loadings)
    log_mean = -y * life - v**2 / 2
    bottom = (np.log(strike) - log_mean) / v
    payoff = quad(lambda z: (np.exp(log_mean + v * z) - strike) * _density(z), bottom, 12)[0]
    return float(np.exp(-y * expiry) * payoff)


def _regression(
    rates: tuple[float, ...], kappas: tuple[float, ...], sigmas: tuple[float, ...], theta: float
) -> tuple[Array, Array]:
    """Regress the last state on the whole history at once."""
    kappa = np.array(kappas)
    variances = np.array(sigmas) ** 2 / (2 * kappa)
    dates = np.arange(len(rates))
    covariances = variances * np.exp(-kappa * abs(dates[:, None] - dates)[..., None])
    slopes = np.linalg.solve(covariances.sum(axis=2), covariances[-1]).T
    return slopes @ (np.array(rates) - theta), np.diag(variances) - slopes @ covariances[-1]


def _uncertain_price(
    mean: Array, covariance: Array, kappas: tuple[float, ...], sigmas: list[float], theta: float
) -> float:
    """The 100-year price, from the moments of the factors and the integral of their sum."""
    drift = np.array([[-kappas[0], 0, 0], [0, -kappas[1], 0], [1, 1, 0]])
    shocks = np.diag([*sigmas, 0]) ** 2
    m, c = _moments(drift, shocks, np.append(mean, 0), np.pad(covariance, (0, 1)), 100)
    return float(np.exp(-100 * theta - m[2] + c[2, 2] / 2))


def _era_price(t: float, rates: tuple[float, ...], weights: tuple[float, ...], era: int) -> float:
    whole, part = divmod(t, era)
    one, last = (np.dot(weights, np.exp(-np.array(rates) * length)) for length in (era, part))
    return float(one**whole * last)


def _perpetuity(mu: float, rates: tuple[float, ...], weights: tuple[float, ...], era: int) -> float:
    """Integrate the payments of each era numerically, until they are negligible."""
    net = tuple(rate - mu for rate in rates)
    total, start, term = 0.0, 0, 1.0
    while term > 1e-11:
        term = quad(_era_price, start, start + era, args=(net, weights, era))[0]
        total, start = total + term, start + era
    return total
