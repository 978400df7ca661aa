"""Solve to the accuracy that was asked for, and say so where that cannot be claimed."""

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from longrates._core import warn
from longrates.equilibrium import _step_bias
from longrates.equilibrium._adaptive import AdaptivePricing
from longrates.equilibrium._pricing import Pricing, solve_once
from longrates.equilibrium._solution import Solution, first_unreliable_maturity
from longrates.equilibrium._state import State
from longrates.montecarlo._batches import entropy_of
from longrates.numerics._seeding import Seed

_SHORTEST_STEP = 1 / 64


def solve(
    state: State,
    end: float,
    *,
    step: float,
    paths: int,
    target_error: float | None,
    max_paths: int,
    adaptive: bool,
    rng: Seed,
    executor: Executor | None,
    progress: bool | None,
) -> Solution:
    """Solve, and solve afresh with more paths until the target is met or the paths run out."""

    def once(pricing: Pricing, paths: int, seed: int) -> Solution:
        chosen = AdaptivePricing.of(pricing, state) if adaptive else pricing
        return solve_once(chosen, state, paths, seed, executor, progress)

    seed, pricing = entropy_of(rng), Pricing.from_state(state, end, step)
    solution = once(pricing, paths, seed)
    if target_error is None:
        if _step_bias.warn_if_too_long(state, end, step, solution, pricing):
            return replace(solution, converged=False)
        return _flag_if_unreliable(solution)

    # More paths cannot reduce a bias, so the step is chosen first. The bias may be half of the
    # target, or half of the standard error at `max_paths` if that is larger.
    stderr = solution.zero_rate(_step_bias.maturities(pricing)).stderr
    bias_limit = max(target_error, np.max(stderr) * math.sqrt(solution.paths / max_paths)) / 2
    first_pricing = pricing
    while (bias := _step_bias.absolute_bias(pricing, state, step, bias_limit)).max() > bias_limit:
        if step <= _SHORTEST_STEP:
            break
        step = min(step, end - float(state.time)) / 2
        pricing = Pricing.from_state(state, end, step)
    if pricing is not first_pricing:
        solution = once(pricing, paths, seed)

    while True:
        stderr = solution.zero_rate(_step_bias.maturities(pricing)).stderr
        if (error := np.hypot(stderr, bias).max()) <= target_error:
            return _flag_if_unreliable(solution)
        if bias.max() > bias_limit or solution.paths >= max_paths:
            break
        variance_allowed = np.maximum(target_error**2 - bias**2, target_error**2 / 2)
        paths_factor = min(float((stderr**2 / variance_allowed).max()), 1e12)
        paths = min(math.ceil(1.2 * max(paths_factor, 1) * solution.paths), max_paths)
        solution = once(pricing, paths, seed := seed + 1)
    remedy = "Lower step" if bias.max() > bias_limit else "Raise max_paths"
    warn(
        f"the target error of {target_error:.2g} was not reached: {solution.paths:,} paths and "
        f"steps of {step:.2g} years leave {error:.2g}. "
        f"{remedy}, or accept a larger error"
    )
    return replace(solution, converged=False)


def _flag_if_unreliable(solution: Solution) -> Solution:
    """Flag a price that rests on so few paths that its stated error cannot be trusted."""
    if (maturity := first_unreliable_maturity(solution)) is None:
        return solution
    warn(
        f"from maturity {maturity:g} a few paths carry the whole price, so its error may be "
        "far larger than stated. Use more paths, or a lower max_maturity"
    )
    return replace(solution, converged=False)
