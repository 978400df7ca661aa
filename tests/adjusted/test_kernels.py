"""The kernels and their factors, and the weak time-derivative that measures them."""

import math
from dataclasses import replace

import numpy as np
import pytest

import longrates as lr
from longrates.adjusted import decompose, growth_term, kernels, long_bond, weak_derivative

VASICEK = lr.Vasicek(kappa=0.18, theta=0.051, sigma=0.018, r0=0.02, risk_slope=-2)
CIR = lr.CIR(kappa=0.2339, theta=0.0808, sigma=0.0854, r0=0.04, risk_slope=-0.5)
each_model = pytest.mark.parametrize("model", [VASICEK, CIR], ids=["Vasicek", "CIR"])


def draw(model, times=(0, 2, 5, 10), paths=20_000):
    return model.simulate(times, paths=paths, rng=1, measure="P", density=True, max_step=1 / 12)


@each_model
@pytest.mark.parametrize("horizon", [15, math.inf])
def test_each_kernel_has_the_mean_of_its_own_yield(model, horizon):
    paths = draw(model)
    both, rate = kernels(model, paths, start=2, horizon=horizon), paths.rate[:, 1]
    locked = model.long_yield if horizon == math.inf else model.zero_rate(13, short_rate=rate)
    ratios = [
        both.market[:, -1] / model.discount(8, short_rate=rate),
        both.adjusted[:, -1] * np.exp(8 * locked),
        decompose(model, paths, start=2, horizon=horizon).martingale[:, -1],
    ]
    for ratio in ratios:
        for event in rate < np.median(rate), rate >= np.median(rate):
            assert abs(lr.Estimate.from_samples(ratio[event]).z_score(1)) < 4


@each_model
def test_the_factors_of_proposition_4_1_from_bond_prices(model):
    paths = draw(model, paths=5)
    parts, then, now = decompose(model, paths, start=2, horizon=15), *paths.rate.T[[1, 3]]
    carry = np.exp(2 * model.zero_rate(13, short_rate=then))
    shorter = model.discount(3, short_rate=then)
    growth = carry * model.discount(13, short_rate=then) / shorter
    assert parts.growth[:, -1] == pytest.approx(growth, rel=1e-12)
    assert growth_term(model, t=10, horizon=15, start=2, start_rate=then) == pytest.approx(growth)
    assert parts.transient[:, -1] == pytest.approx(
        shorter / carry / model.discount(5, short_rate=now), rel=1e-12
    )
    product = parts.growth * parts.transient * parts.martingale
    assert product == pytest.approx(kernels(model, paths, start=2).market, rel=1e-12)


@each_model
def test_the_infinite_horizon_is_the_limit(model):
    paths = draw(model, paths=5)
    far, limit = (decompose(model, paths, start=2, horizon=T) for T in (1e6, math.inf))
    for name in "growth", "transient", "martingale":
        assert getattr(far, name) == pytest.approx(getattr(limit, name), rel=1e-5)
    bond = model.discount(490, short_rate=paths.rate[:, -1]) / model.discount(500)
    assert long_bond(model, t=10, short_rate=paths.rate[:, -1]) == pytest.approx(bond, rel=1e-12)


def test_paths_need_not_be_recorded_at_0():
    paths = draw(VASICEK, times=[5], paths=4)
    assert kernels(VASICEK, paths).market == pytest.approx(paths.density * np.exp(-paths.integral))


@pytest.mark.parametrize("kind", [lr.Vasicek, lr.CIR])
def test_a_constant_rate_has_no_transient_factor(kind):
    model = kind(kappa=0, theta=0, sigma=0, r0=0.03)
    parts = decompose(model, draw(model, paths=2))
    assert parts.transient == pytest.approx(1)
    assert parts.growth[0] == pytest.approx(np.exp(-0.03 * parts.times))


def test_weak_derivative_of_a_sure_process_is_second_order():
    # Against the bump 30 t^2 (1 - t)^2, the slope 4 t^3 has the mean 5/7.
    errors = []
    for steps in 20, 40:
        times = np.linspace(0, 1, steps + 1)
        slope = weak_derivative([times**4] * 2, times=times, window=(0, 1))
        errors.append(slope.value - 5 / 7)
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.02)


def test_an_event_exposes_a_process_with_a_constant_mean():
    model = replace(VASICEK, r0=VASICEK.theta)
    paths = model.simulate(np.linspace(0, 6, 61), paths=20_000, rng=2)
    test = {"times": paths.times, "window": [(2, 4), (3, 6)]}
    high = paths.rate[:, 20] > model.theta
    drift = model.kappa * (model.theta - paths.rate)
    assert np.abs(weak_derivative(paths.rate, **test).z_score(0)).max() < 4
    assert weak_derivative(paths.rate, event=high, **test).z_score(0).max() < -10
    assert np.abs(weak_derivative(paths.rate, event=high, minus=drift, **test).z_score(0)).max() < 4


@each_model
def test_theorem_4_3_holds_for_the_adjusted_kernel_alone(model):
    paths = draw(model, times=np.linspace(0, 4, 25), paths=10_000)
    both, test = kernels(model, paths), {"times": paths.times, "window": (0, 4)}
    holds, fails = (
        weak_derivative(each, minus=-model.long_yield * each, **test).z_score(0)
        for each in (both.adjusted, both.market)
    )
    assert abs(holds) < 4 < abs(fails)


FEW = draw(VASICEK, paths=3)


def derive(**changes):
    return weak_derivative(**{"process": FEW.rate, "times": FEW.times, "window": (0, 5), **changes})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: kernels(VASICEK, VASICEK.simulate([1], paths=2, rng=1)), "density=True"),
        (lambda: kernels(VASICEK, FEW, start=1), "recorded at time 1"),
        (lambda: kernels(VASICEK, FEW, horizon=8), "no later than the horizon"),
        (lambda: decompose(VASICEK, FEW, start=2, horizon=11), "horizon less the start, 9"),
        (lambda: growth_term(VASICEK, t=3, horizon=9, start=1), "start_rate is needed"),
        (lambda: long_bond(replace(VASICEK, kappa=0), t=1, short_rate=0), "no long bond"),
        (lambda: derive(process=FEW.rate.T), "a row for each path"),
        (lambda: derive(process=FEW.rate[:1]), "at least 2 paths"),
        (lambda: derive(window=(0, 11)), "within the times"),
        (lambda: derive(window=(5, 2)), "after its beginning"),
        (lambda: derive(window=5), "pair of times"),
        (lambda: derive(event=[0, 1, 2]), "True or False"),
        (lambda: derive(event=[False] * 3), "none of the paths"),
        (lambda: kernels(replace(VASICEK, r0=0.05), FEW), "start at 0.02 and the model at 0.05"),
        (lambda: decompose(CIR, replace(FEW, rate=FEW.rate - 1)), "short rate must be non-neg"),
        (lambda: derive(minus=[1, 2, 3]), "do not broadcast"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
