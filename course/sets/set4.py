"""The numbers of problem set 4, and its answers by other methods than the model solutions'."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from numpy.polynomial.hermite_e import hermeval
from numpy.typing import NDArray
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.special import factorial

import longrates as lr

CHOICES = {
    # Problems 1 and 4
    "r0": [0.015, 0.02, 0.025, 0.03],
    "kappa": [0.1, 0.12, 0.15],
    "theta": [0.045, 0.05, 0.055],
    "sigma": [0.01, 0.012, 0.014],
    # Problem 1
    "withdrawal": [5, 8, 10],
    "horizon": [25, 30, 40],
    "nu": [-0.1, -0.15, -0.2],
    # Problem 2
    "low": [0.0, 0.005, 0.01],
    "high": [0.06, 0.07, 0.08],
    "rise": [0.08, 0.1, 0.12],
    "crisis": [0.04, 0.05, 0.06],
    "claim_date": [10, 15, 20],
    # Problem 3
    "square_kappa": [0.08, 0.1, 0.12],
    "x_bar": [0.16, 0.18, 0.2],
    "square_sigma": [0.03, 0.04, 0.05],
    "x0": [0.05, 0.08, 0.1],
    # Problem 4
    "swap_years": [15, 20, 25, 30],
}


def expected(n: SimpleNamespace) -> dict[str, object]:
    """The values that the hidden tests compare with a student's."""
    model = lr.Vasicek(kappa=n.kappa, theta=n.theta, sigma=n.sigma, r0=n.r0)
    other = lr.Vasicek(kappa=0.3, theta=0.04, sigma=0.02, r0=0.06, risk_constant=0.2)
    volatile = lr.Vasicek(kappa=0.25, theta=0.04, sigma=0.03, r0=0.07)
    years = np.arange(1, n.swap_years + 1)
    market, adjusted = np.sum([_payment(model, k - 1, k, n.swap_years) for k in years], axis=0)
    locked = np.sum(np.exp(-model.zero_rate(n.swap_years) * years))
    square = _square(n.square_kappa, n.x_bar, n.square_sigma, n.x0)
    return _chain(n) | {
        "probability": _shortfall(replace(model, risk_constant=n.nu), 0.1, n.withdrawal, n.horizon),
        "other_probability": _shortfall(other, 0.03, 4, 9),
        "withdrawal_value": _withdrawal(model, n.withdrawal, n.horizon),
        "square": square[:2],
        "square_adjustment": square[2],
        "other_square": _square(0.3, 0.05, 0.12, 0.0)[:2],
        "payment": _payment(model, 9, 10, n.swap_years),
        "other_payment": _payment(volatile, 3, 5.5, 12),
        "swap_adjusted": adjusted - market * locked / np.sum(model.discount(years)),
    }


def _shortfall(model: lr.Vasicek, margin: float, date: float, horizon: float) -> float:
    """Find the short rate at which the shortfall equals the margin, and the tail beyond it."""
    cost = float(np.exp(-model.zero_rate(horizon) * (horizon - date)))
    rate = brentq(
        lambda r: cost / float(model.discount(horizon - date, short_rate=r)) - 1 - margin, -0.5, 0.5
    )
    return float(1 - model.transition(date, measure="P").cdf(rate))


def _withdrawal(model: lr.Vasicek, date: float, horizon: float) -> float:
    """Integrate the insurer's loss against the short rate's density under the forward measure."""
    promised = np.exp(model.zero_rate(horizon) * date)
    density = model.transition(date, measure=lr.ForwardMeasure(date)).pdf

    def loss(r: float) -> float:
        held = model.discount(horizon - date, short_rate=r) / model.discount(horizon)
        return float(promised - held)

    integral = quad(lambda r: loss(r) * float(density(r)), brentq(loss, -0.5, 0.5), 0.5)[0]
    return float(model.discount(date) * integral)


def _chain(n: SimpleNamespace) -> dict[str, object]:
    """Let a distant horizon stand for the limit, so that no eigenvector is needed."""
    jumps = np.array([[0, n.rise, 0], [n.crisis, 0, n.rise], [n.crisis, 0, 0]])
    year = expm(jumps - np.diag(jumps.sum(axis=1) + np.array([n.low, 0.04, n.high])))
    distant, near = (np.linalg.matrix_power(year, years) for years in (1000, n.claim_date))
    bonds = distant.sum(axis=1)
    discount = (year @ bonds)[0] / bonds[0]
    # A forward measure weights each state by its contribution to the bond's price.
    midway, early = distant[0] * bonds, near[2] * bonds
    return {
        "chain_yield": -np.log(discount),
        "probabilities": midway / midway.sum(),
        "claim_market": near[2, 0],
        "claim_adjusted": discount**n.claim_date * early[0] / early.sum(),
    }


def _square(kappa: float, mean: float, sigma: float, start: float) -> list[float]:
    """The long yield, the mean rate and the adjustment factor, in a basis of Hermite polynomials.

    The polynomials are orthonormal in the stationary distribution, and the generator is diagonal.
    """
    degrees, deviation = np.arange(60), sigma / np.sqrt(2 * kappa)
    ladder = np.diag(np.sqrt(degrees[1:]), 1)
    state = mean * np.eye(degrees.size) + deviation * (ladder + ladder.T)
    eigenvalues, eigenvectors = np.linalg.eigh(np.diag(kappa * degrees) + state @ state)
    g = eigenvectors[:, 0]
    points = (np.array([start, -start]) - mean) / deviation
    before, after = hermeval(points, g / np.sqrt(factorial(degrees)))
    return [eigenvalues[0], g @ state @ state @ g, before / after]


def _payment(model: lr.Vasicek, start: float, end: float, horizon: float) -> list[float]:
    """Both prices, from the moments of the period's interest under each forward measure."""
    kappa, sigma = model.kappa, model.sigma

    def price(maturity: float) -> float:
        def moments(t: float, state: NDArray[np.float64], accrues: bool) -> list[float]:
            rate, rate_variance, covariance = state[:3]
            return [
                kappa * (model.theta - rate) + sigma**2 * np.expm1(kappa * (t - maturity)) / kappa,
                sigma**2 - 2 * kappa * rate_variance,
                accrues * rate_variance - kappa * covariance,
                accrues * (rate + covariance),  # the mean of the interest plus half its variance
            ]

        state = np.array([model.r0, 0, 0, 0])
        for span, accrues in ((0, start), False), ((start, end), True):
            path = solve_ivp(
                moments, span, state, "DOP853", args=(accrues,), rtol=1e-11, atol=1e-13
            )
            state = path.y[:, -1]
        return float(np.exp(-model.zero_rate(maturity) * end) * np.expm1(state[3]))

    return [price(end), price(horizon)]
