"""Measure the step's bias in the zero rates, by halving the step on the same Brownian paths."""

from dataclasses import replace

import numpy as np

from longrates._core import FloatArray, _checks, warn
from longrates.equilibrium import _curve, _grid
from longrates.equilibrium._parameters import views_of
from longrates.equilibrium._payoffs import BOND
from longrates.equilibrium._pricing import Pricing
from longrates.equilibrium._solution import Solution
from longrates.equilibrium._state import State
from longrates.montecarlo._batches import jackknife, leave_one_out
from longrates.montecarlo._estimate import Estimate

_BATCHES, _POINTS = 8, 64  # the two grids share their noise, so few paths are enough
_MOST_WORK = 2**19  # points times steps, for each batch
_TOLERATED_BIAS = 1e-4
_STANDARD_ERRORS = 3  # the margin within which a measured bias is in doubt


def maturities(pricing: Pricing) -> FloatArray:
    """The ends of the steps, and their middles, where the curve is interpolated."""
    ends: FloatArray = pricing.times - pricing.times[0]
    return np.interp(np.arange(2 * ends.size - 1) / 2, np.arange(ends.size), ends)


def measure(pricing: Pricing, state: State, points: int = _POINTS) -> Estimate:
    """The bias of the zero rate at each of `maturities`. It does not depend on a user's seed."""
    economy, years = state.economy, maturities(pricing)
    times = pricing.times[0] + years
    halved = replace(
        pricing,
        times=times,
        model=_grid.dynamics(economy, times),
        life=_grid.mortality(economy, times),
    )
    shape = (_BATCHES, len(pricing.views))
    coarse, fine = (np.zeros((*shape, len(each.times) - 1)) for each in (pricing, halved))
    weight_sums = np.zeros((*shape, 1))
    for batch in range(_BATCHES):
        generator = np.random.default_rng(batch)
        for agent, noise, weight in pricing.draws(points, generator):
            starts = pricing.start.repeat(len(weight), axis=1)
            weight_sums[batch, agent] += weight.sum()
            coarse[batch, agent] += pricing.payoffs(agent, starts, noise, weight, 1)[:, BOND, 0]
            # A Brownian bridge splits each step. Its antithetic cancels most of its noise.
            bridge = generator.standard_normal(noise.shape)
            for signed_bridge in (bridge, -bridge):
                halves = np.stack([noise + signed_bridge, noise - signed_bridge], axis=1)
                split = halves.reshape(-1, *noise.shape[1:]) / np.sqrt(2)
                bonds = halved.payoffs(agent, starts, split, weight, 1)[:, BOND, 0]
                fine[batch, agent] += bonds / 2

    def zero_rates(grid: FloatArray, sums: FloatArray) -> FloatArray:
        with _checks.unchecked():
            prices = state.weights @ (leave_one_out(sums) / leave_one_out(weight_sums))
        if not ((prices > 0) & (prices < np.inf)).all():
            raise OverflowError(
                "a discount factor is beyond the range of a float: shorten the step, "
                "lower max_maturity, or check that the parameters are decimals"
            )
        spline = _curve.log_price_spline(economy, grid, prices, float(state.short_rate))
        return _curve.zero_rates(spline, years).T

    # Halving the step quarters the bias, so the change is three quarters of it.
    return jackknife(4 / 3 * (zero_rates(pricing.times, coarse) - zero_rates(times, fine)))


def absolute_bias(pricing: Pricing, state: State, step: float, limit: float) -> FloatArray:
    """The size of the bias, measured well enough to tell whether it passes `limit`."""
    years, found = maturities(pricing), measure(pricing, state)
    value, error, points = np.abs(found.value), np.array(found.stderr), _POINTS
    while (doubtful := value + _STANDARD_ERRORS * error > limit).any():
        # The measurement is noisiest at short maturities, so only those get more paths.
        last = min(np.flatnonzero(doubtful)[-1] // 2 + 4, len(pricing.times) - 1)
        points *= 4
        if (value - _STANDARD_ERRORS * error > limit).any() or points * last > _MOST_WORK:
            break
        shorter = Pricing.from_state(state, pricing.times[last], step)
        remeasured, shorter_years = measure(shorter, state, points), maturities(shorter)
        early = slice(2 * last + 1)
        value[early] = np.interp(years[early], shorter_years, np.abs(remeasured.value))
        error[early] = np.interp(years[early], shorter_years, np.asarray(remeasured.stderr))
    return np.asarray(value)


def _is_short(state: State, step: float) -> bool:
    """Whether a step is too short for its bias to be worth the time of measuring it.

    The bias comes from the moves of the dividends' shares within a step. In economies from
    the paper's to far wilder ones it was at most about a hundredth of the cube of their
    speed, times the square of the step.
    """
    economy = state.economy
    model = _grid.dynamics(economy, _grid.edges(economy, float(state.time), np.inf))
    drifts = np.ptp(model.drift + model.loading * state.growth, axis=1).max()
    noise = (model.own_volatility**2 + model.common_volatility**2).max() * max(
        np.abs(views_of(economy) - 1).max() / 2, 1
    )
    growth = (np.abs(model.loading).max() * model.growth_volatility) ** (2 / 3)
    with _checks.unchecked():
        return bool(step <= 2 and (drifts + noise + growth) ** 3 * step**2 / 100 < _TOLERATED_BIAS)


def warn_if_too_long(
    state: State,
    end: float,
    step: float,
    solution: Solution | None = None,
    pricing: Pricing | None = None,
) -> bool:
    """Warn, and return True, if the bias of a zero rate is above 1 bp and any sampling error.

    A caller that already has the `pricing` for these arguments saves the time of making it again.
    """
    if _is_short(state, min(step, end - float(state.time))):
        return False
    pricing = pricing or Pricing.from_state(state, end, step)
    try:
        found, years = measure(pricing, state), maturities(pricing)
    except OverflowError:  # the caller's own result may still be finite, and is checked there
        return False
    solution_error = 0.0 if solution is None else solution.zero_rate(years).stderr
    bias = np.abs(found.value)
    least_bias = bias - _STANDARD_ERRORS * found.stderr
    significant = least_bias > np.maximum(solution_error, _TOLERATED_BIAS)
    if not significant.any():
        return False
    worst = int(np.where(significant, bias, 0).argmax())
    warn(
        f"steps of {step:g} years bias the {years[worst]:g}-year rate by about "
        f"{1e4 * bias[worst]:.3g} bp, which no standard error includes: halving step quarters that"
    )
    return True
