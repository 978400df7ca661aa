"""The numbers of problem set 5, and its answers by other methods than the model solutions'."""

from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad, solve_ivp

CHOICES = {
    # Problem 1
    "X0": [0.005, 0.008, 0.01],
    "beta": [0.005, 0.01, 0.015],
    "eta": [1.5, 2],
    "g": [0.015, 0.018, 0.02],
    "kappa": [0.04, 0.05, 0.06],
    "sigma_c": [0.02, 0.025, 0.03],
    "sigma_X": [0.002, 0.0025, 0.003],
    "rho": [0.3, 0.4, 0.5],
    "first_year": [40, 50, 60],
    # Problem 2
    "bond_premium": [0.006, 0.008, 0.01],
    "stock_premium": [0.04, 0.045, 0.05],
    "optimism": [0.2, 0.25, 0.3],
    "last_date": [20, 30, 40],
    "impatience": [0.02, 0.03, 0.04],
    # Problem 3
    "pessimist_share": [0.4, 0.5, 0.6],
    "pessimist_beta": [0.01, 0.015, 0.02],
    "pessimist_view": [-1.0, -1.5],
    "mu_D": [0.025, 0.03, 0.035],
    "sigma_D": [0.08, 0.1, 0.12],
    "bond_maturity": [30, 40, 50],
    # Problem 4
    "term": [20, 25, 30],
    "r": [0.02, 0.025, 0.03],
    "nu": [0.25, 0.3, 0.4],
    "force": [0.008, 0.01, 0.012],
    "ageing": [0.08, 0.09, 0.1],
    "sigma_lambda": [0.0004, 0.0005, 0.0006],
}

Array = NDArray[np.float64]


def expected(n: SimpleNamespace) -> dict[str, object]:
    """The values that the hidden tests compare with a student's."""
    prices = _ramsey_prices(
        np.array([n.X0, n.g, n.kappa, n.sigma_c, n.sigma_X, n.rho]), n.beta, n.eta
    )
    other_prices = _ramsey_prices(np.array([0.03, 0.01, 0.2, 0.04, 0.01, -0.6]), 0.02, 3)
    agents = np.array(
        [
            [1 - n.pessimist_share, n.pessimist_share],
            [0.02, n.pessimist_beta],
            [0.5, n.pessimist_view],
        ]
    )
    others = np.array([[0.2, 0.3, 0.5], [0.01, 0.03, 0.02], [2, 0, -1]])
    # Move W by a small amount in each direction, and revalue the kernel and the bond.
    shocks = np.array([-1e-4, 1e-4])
    kernels = [_kernel(agents, n.mu_D, n.sigma_D, 0, shock) for shock in shocks]
    deflated = [_claim(agents, n.mu_D, n.sigma_D, n.bond_maturity, 1e6, shock) for shock in shocks]
    sigma_m = np.log(kernels[1] / kernels[0]) / 2e-4
    sigma_p = np.log(deflated[1] / deflated[0]) / 2e-4 - sigma_m
    annuity, insurance = _contracts(n.term, n.r, n.nu, n.force, n.ageing, n.sigma_lambda)
    return _ban(n) | {
        "ramsey_yield": -np.log(prices[100]) / 100,
        "other_yield": -np.log(other_prices[12]) / 12,
        "upkeep": prices[n.first_year :].sum(),
        "claim": _claim(agents, n.mu_D, n.sigma_D, 40, 0.8),
        "other_claim": _claim(others, 0.02, 0.2, 7, 1.1),
        "bond_premium": -sigma_m * sigma_p,
        "annuity": annuity,
        "other_annuity": _contracts(15, 0.01, 0.5, 0.05, 0.1, 0.003)[0],
        "insurance": insurance,
    }


def _ramsey_prices(growth: Array, beta: float, eta: float) -> Array:
    """Prices for the years 0 to 300, from the real-world moments of log consumption."""
    start, g, kappa, sigma_c, sigma_x, rho = growth

    def moments(_: float, state: Array) -> list[float]:
        _, trend, _, covariance, trend_variance = state
        return [
            trend,
            kappa * (g - trend),
            2 * covariance + sigma_c**2,
            trend_variance - kappa * covariance + rho * sigma_c * sigma_x,
            sigma_x**2 - 2 * kappa * trend_variance,
        ]

    years = np.arange(301.0)
    path = solve_ivp(
        moments, (0, 300), [0, start, 0, 0, 0], "DOP853", years, rtol=1e-12, atol=1e-14
    )
    return np.asarray(np.exp(-beta * years - eta * path.y[0] + eta**2 * path.y[2] / 2))


def _ban(n: SimpleNamespace) -> dict[str, object]:
    """Bring the volatility of wealth as close as the constraint allows to the unconstrained one."""
    sectors = np.array([[0.1, 0, 0.05], [0, 0.2, 0.1]])
    premium = np.array([n.bond_premium, n.stock_premium])

    def portfolios(belief: list[float]) -> tuple[Array, Array]:
        target = np.linalg.pinv(sectors) @ premium + np.array(belief)
        free = np.linalg.lstsq(sectors.T, target)[0]
        switch = sectors[0] - sectors[1]
        bonds = switch @ (target - sectors[1]) / (switch @ switch)
        return free, free if free.sum() <= 1 else np.array([bonds, 1 - bonds])

    belief = [0.05, 0, n.optimism]
    free, constrained = portfolios(belief)
    dates = np.arange(1, n.last_date + 1)
    patience = np.exp(-n.impatience * dates)

    def utility(w: Array) -> float:
        growth = w @ premium + w @ sectors @ np.array(belief) - np.sum((w @ sectors) ** 2) / 2
        return float(patience @ (growth * dates))

    return {
        "weights": constrained,
        "pessimist_weights": portfolios([-0.1, 0.05, -0.2])[1],
        "cost_of_ban": -np.expm1((utility(constrained) - utility(free)) / patience.sum()),
    }


def _kernel(agents: Array, mu: float, sigma: float, date: float, w: float) -> float:
    """The stochastic discount factor that clears the market, when the Brownian motion is ``w``."""
    shares, betas, views = agents
    demand = shares @ np.exp(-betas * date + views * sigma * w - (views * sigma) ** 2 * date / 2)
    return float(demand / np.exp((mu - sigma**2 / 2) * date + sigma * w))


def _claim(
    agents: Array, mu: float, sigma: float, date: float, strike: float, start: float = 0.0
) -> float:
    """Integrate the stochastic discount factor against the real-world density of ``W``."""

    def integrand(w: float) -> float:
        density = np.exp(-((w - start) ** 2) / (2 * date)) / np.sqrt(2 * np.pi * date)
        return float(_kernel(agents, mu, sigma, date, w) * density)

    boundary = (np.log(strike) - (mu - sigma**2 / 2) * date) / sigma
    return float(quad(integrand, -15 * np.sqrt(date), boundary, epsabs=1e-13, epsrel=1e-13)[0])


def _contracts(term: float, r: float, nu: float, force: float, g: float, sigma: float) -> Array:
    """The annuity and the insurance, from the real-world moments of ``log(M p)``."""

    def moments(t: float, state: Array) -> list[float]:
        mean, variance, covariance = state[:3]  # the covariance is with W
        baseline, price = force * np.exp(g * t), np.exp(mean + variance / 2)
        return [
            -r - nu**2 / 2 - baseline,
            nu**2 + 2 * sigma * covariance,
            sigma * t - nu,
            price,
            price * (baseline - sigma * covariance),
        ]

    path = solve_ivp(moments, (0, term), np.zeros(5), "DOP853", rtol=1e-11, atol=1e-12)
    return np.asarray(path.y[3:, -1])
