"""The numbers of problem set 6, and its answers by other methods than the model solutions'."""

from collections.abc import Sequence
from types import SimpleNamespace

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

import longrates as lr

CHOICES: dict[str, Sequence[object]] = {
    # Problem 1
    "early": [[0.03, 0.035, 0.04, 0.038], [0.025, 0.02, 0.03, 0.034], [0.04, 0.036, 0.03, 0.032]],
    "middle": [0.065, 0.07, 0.075],
    "late": [[0.05, 0.04, 0.035, 0.02], [0.045, 0.03, 0.025, 0.015], [0.04, 0.045, 0.03, 0.025]],
    "kappa": [0.12, 0.15, 0.18],
    "sigma": [0.01, 0.012, 0.014],
    "maturity": [80, 100, 120],
    # Problem 2
    "floor": [-0.01, -0.005, 0.0],
    "walk_sigma": [0.003, 0.004, 0.005, 0.006],
    "start": [0.02, 0.025, 0.03],
    # Problem 3
    "rate_30": [0.021, 0.022, 0.023],
    "rate_50": [0.019, 0.02, 0.021],
    "v_30": [0.25, 0.5, 1.0],
    "v_50": [2.0, 3.0, 4.0],
    "ufr": [0.033, 0.035, 0.038],
    "alpha": [0.1, 0.12, 0.14],
    "liability": [60, 70, 80],
    # Problem 4
    "deferral": [5, 10, 15],
    "escalation": [0.015, 0.02, 0.025],
    "last_price": [0.3, 0.35, 0.4],
    "f_hat": [0.02, 0.025, 0.03],
    "s": [0.015, 0.018, 0.02],
    "cash_floor": [-0.005, 0.0],
}

Array = NDArray[np.float64]


def expected(n: SimpleNamespace) -> dict[str, object]:
    """The values that the hidden tests compare with a student's."""
    reflected_yield, distant_gain = _reflected(n.floor, n.walk_sigma, n.start)
    quoted = np.array([5, 10, 20, 30, 50])
    prices = np.exp(-quoted * np.array([0.015, 0.019, 0.022, n.rate_30, n.rate_50]))
    # The value is linear in the quotes, so add 1 to the 50-year price to find its coefficient.
    before, after = (_gentle(n, n.liability, prices + add * (quoted == 50)) for add in (0, 1))
    return {
        **_record(n),
        "reflected_yield": reflected_yield,
        "other_reflected_yield": _reflected(0.005, 0.012, 0.02)[0],
        "distant_gain": distant_gain,
        "gentle_prices": [_gentle(n, tau, prices) for tau in (14, 30, 100)],
        "hedge_face": after - before,
        **_pension(n),
    }


def _record(n: SimpleNamespace) -> dict[str, object]:
    """Use generalised least squares on the whole record, and average prices by quadrature."""
    dates = np.array([1, 2, 3, 15, 16, 30, 31, 32, 40])
    first, rates = n.early[0], [*n.early[1:], n.middle, 0.06, *n.late]
    decay = np.exp(-n.kappa * dates)
    correlation = np.exp(-n.kappa * abs(dates[:, None] - dates))
    covariance = n.sigma**2 / (2 * n.kappa) * (correlation - np.outer(decay, decay))
    weights = np.linalg.solve(covariance, 1 - decay)
    variance = 1 / (weights @ (1 - decay))
    theta, error = variance * weights @ (np.array(rates) - first * decay), np.sqrt(variance)
    nodes, masses = hermegauss(30)
    prices = [
        lr.Vasicek(kappa=n.kappa, theta=mean, sigma=n.sigma, r0=rates[-1]).discount(n.maturity)
        for mean in theta + error * nodes
    ]
    average = np.average(np.array(prices), weights=masses)
    return {"estimate": [theta, error], "averaged_yield": -np.log(average) / n.maturity}


def _reflected(floor: float, sigma: float, start: float) -> tuple[float, float]:
    """The long yield and the gain of a fall to the floor, by finite differences."""
    step = 2.5e-5
    rates = floor + step * (np.arange(20_000) + 0.5)
    intensity = sigma**2 / (2 * step**2)
    diagonal = rates + 2 * intensity
    diagonal[0] -= intensity  # the rate cannot leave the first cell downward
    beside = np.full(rates.size - 1, -intensity)
    eigenvalue, g = eigh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0))
    return eigenvalue[0], g[0, 0] / np.interp(start, rates, g[:, 0])


def _gentle(n: SimpleNamespace, tau: float, prices: Array) -> float:
    """Solve the Euler-Lagrange equation between the quotes, and join the pieces."""
    quoted, doubts = [5, 10, 20, 30, 50], [0, 0, 0, n.v_30, n.v_50]
    starts, long_yield = [0, *quoted], np.log1p(n.ufr)

    def derivative(piece: int, at: float, order: int) -> Array:
        """The derivative of ``g`` with respect to ``alpha tau``, as a row of coefficients."""
        x, row = n.alpha * (at - starts[piece]), np.zeros((6, 4))
        row[piece] = order == 0, [x, 1, 0, 0][order], (-1) ** order * np.exp(-x), np.exp(x)
        return row.ravel()

    # At zero g and its curvature vanish, and the last piece has no growing terms.
    rows = [derivative(0, 0, 0), derivative(0, 0, 2), np.eye(24)[21], np.eye(24)[23]]
    targets = [0.0] * 4
    for j, (u, v, price) in enumerate(zip(quoted, doubts, prices, strict=True)):
        *continuous, jump = (derivative(j + 1, u, k) - derivative(j, u, k) for k in range(4))
        rows += [*continuous, derivative(j, u, 0) + v * jump]
        targets += [0, 0, 0, price * np.exp(long_yield * u) - 1]
    g = derivative(int(np.searchsorted(quoted, tau)), tau, 0) @ np.linalg.solve(rows, targets)
    return float(np.exp(-long_yield * tau) * (1 + g))


def _pension(n: SimpleNamespace) -> dict[str, object]:
    """Integrate the pension's value against the density of the forward rate."""
    years = np.arange(46)
    payments = (1 + n.escalation) ** years * np.exp(-((years / 25) ** 3))

    def value(rate: float) -> float:
        return float(n.last_price * payments @ np.exp(-rate * (n.deferral + years)))

    def density(rate: float) -> float:
        return float(np.exp(-(((rate - n.f_hat) / n.s) ** 2) / 2))

    def percentile(share: float) -> float:
        return value(brentq(lambda f: quad(density, f, 0.3)[0] - share * total, n.cash_floor, 0.3))

    total = quad(density, n.cash_floor, 0.3)[0]
    return {
        "pension": quad(lambda f: value(f) * density(f), n.cash_floor, 0.3)[0] / total,
        "pension_range": [percentile(0.05), percentile(0.95)],
    }
