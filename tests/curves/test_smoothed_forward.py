"""Solvency II's rule from 2027, against EIOPA's example, the Dutch central bank and QuantLib."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import longrates as lr

# EIOPA's example of May 2026: the quotes before its credit risk adjustment, and annual zero rates.
YEARS = [*range(1, 14), 15, 20, 25, 30, 40, 50]
QUOTES = [0.02176, 0.022621, 0.023795, 0.0248, 0.02569, 0.02651, 0.02732, 0.028, 0.028631, 0.02927]
QUOTES += [0.02979, 0.03027, 0.030779, 0.03143, 0.03233, 0.0325, 0.032431, 0.03206, 0.03131]
WEIGHTS = {20: 0.33, 25: 0.12, 30: 0.48, 40: 0.04, 50: 0.03}
EURO = {"ufr": 0.033, "first_smoothing_point": 20, "weights": WEIGHTS, "compounding": "annual"}
PRINTED = {  # from swaps; up and down from zero rates
    1: (0.02076, 0.05482, -0.00288),
    10: (0.02863, 0.04725, 0.01086),
    14: (0.03073, 0.04906, 0.01107),
    20: (0.03209, 0.04796, 0.01067),
    21: (0.03212, 0.04761, 0.01069),
    25: (0.03224, 0.04625, 0.01152),
    30: (0.03235, 0.04476, 0.01325),
    40: (0.0325, 0.04251, 0.0167),
    50: (0.0326, 0.04099, 0.01936),
    60: (0.03266, 0.03993, 0.02129),
    80: (0.03275, 0.03858, 0.02381),
    100: (0.0328, 0.03776, 0.02534),
    120: (0.03283, 0.03722, 0.02636),
    150: (0.03287, 0.03667, 0.02739),
}
# Euro swaps of 29 March 2019, whose forward rates are far below any UFR.
LOW_YEARS = [*range(1, 11), 12, 15, 20, 25, 30, 40, 50]
LOW = [-0.00315, -0.00205, -0.00144, -0.00068, 0.00014, 0.00103, 0.00194, 0.00288, 0.00381]
LOW += [0.00471, 0.0063, 0.00808, 0.00973, 0.01035, 0.01055, 0.0103, 0.0103]

from_swaps, from_zero_rates = lr.SmoothedForward.from_swaps, lr.SmoothedForward.from_zero_rates


def annual(curve, years):
    return np.expm1(curve.zero_rate(years))


def test_eiopas_example_to_its_printed_digits():
    swaps = from_swaps(YEARS, QUOTES, credit_adjustment=0.001, **EURO)
    zeros = from_zero_rates(YEARS, QUOTES, credit_adjustment=0.001, **EURO)
    assert swaps.last_liquid_forward == pytest.approx(0.03224887127830391, abs=1e-14)
    assert zeros.last_liquid_forward == pytest.approx(0.03188302797422029, abs=1e-14)
    ours = [annual(c, list(PRINTED)) for c in (swaps, zeros.shocked("up"), zeros.shocked("down"))]
    # Half a unit of the last digit, which one exact tie reaches.
    assert np.transpose(ours) == pytest.approx(np.array(list(PRINTED.values())), abs=5e-6 + 1e-15)


def test_the_dutch_central_banks_curve():
    weights = {25: 8 / 15, 30: 4 / 15, 40: 2 / 15, 50: 1 / 15}
    curve = from_swaps(LOW_YEARS, LOW, **EURO | {"ufr": 0.023, "alpha": 0.1, "weights": weights})
    published = [477, 1004, 1223, 1433, 1589, 1702, 1785, 1849, 1899, 1939]
    assert 1e5 * annual(curve, np.arange(10, 101, 10)) == pytest.approx(published, abs=10)


def test_quantlibs_bootstrap_and_extrapolation():
    """QuantLib 1.44: UltimateForwardTermStructure on a PiecewiseLogLinearDiscount of swaps."""
    rule = {"ufr": 0.039, "alpha": 0.13, "weights": {20: 0.5, 30: 0.3, 50: 0.2}}
    prices = {0.5: 1.001578730731959, 11: 0.9395771081644717, 17.25: 0.8534448212985842}
    prices |= {20: 0.8183655820709739, 20.5: 0.812539895662684, 33: 0.5812903742038943}
    prices |= {60: 0.2140812210271377, 150: 0.006849132388590617}
    curve = from_swaps(LOW_YEARS, LOW, **EURO | rule)
    assert curve.discount(list(prices)) == pytest.approx(list(prices.values()), rel=1e-12, abs=0)


@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_swaps_are_repriced_up_to_the_point_and_not_past_it(frequency):
    curve = from_swaps(LOW_YEARS, LOW, frequency=frequency, **EURO)
    for years, quote in zip(LOW_YEARS, LOW, strict=True):
        prices = curve.discount(np.arange(1, years * frequency + 1) / frequency)
        miss = abs(frequency * (1 - prices[-1]) / prices.sum() - quote)
        assert miss < 1e-13 if years <= 20 else miss > 1e-4


def test_the_tail_is_vasiceks_with_no_volatility():
    curve = from_swaps(LOW_YEARS, LOW, **EURO)
    model = lr.Vasicek(kappa=0.11, theta=np.log(1.033), sigma=0, r0=curve.last_liquid_forward)
    past = np.array([0, 0.5, 40, 1000])
    assert curve.discount(20 + past) / curve.discount(20) == pytest.approx(model.discount(past))
    assert curve.forward_rate(20 + past) == pytest.approx(model.forward_rate(past))
    assert curve.zero_rate(1e12) == pytest.approx(curve.long_yield)
    assert curve.zero_rate(0) == curve.forward_rate(0) == pytest.approx(np.log1p(LOW[0]))


def test_the_volatility_adjustment_is_a_market_with_higher_forwards_up_to_the_point():
    years, rates = np.array(LOW_YEARS), np.array(LOW) + 0.01
    adjusted = from_zero_rates(years, rates, volatility_adjustment=0.004, **EURO)
    raised = (1 + rates) * 1.004 ** np.minimum(1, 20 / years) - 1
    same, at = from_zero_rates(years, raised, **EURO), [0, 7.5, 20, 26, 90]
    assert adjusted.zero_rate(at) == pytest.approx(same.zero_rate(at), abs=1e-14)
    assert adjusted.last_liquid_forward == pytest.approx(same.last_liquid_forward, abs=1e-14)
    basic = replace(adjusted, volatility_adjustment=0)
    for way in ("up", "down"):  # the floor does not bind at these rates
        ratio = adjusted.shocked(way).discount(at) / basic.shocked(way).discount(at)
        assert ratio == pytest.approx(adjusted.discount(at) / basic.discount(at))


def test_the_floor_comes_last():
    curve = from_zero_rates(YEARS, np.full(len(YEARS), -0.015), **EURO)
    down, free = curve.shocked("down"), curve.shocked("down", floor={1: -0.5})
    assert annual(down, [1, 7, 13.5, 20]) == pytest.approx([-0.0125, -0.0125, -0.010715, -0.00893])
    assert annual(free, 1) == pytest.approx(-0.015 * 0.42 - 0.0116)
    assert down.zero_rate([40, 100]).tolist() == free.zero_rate([40, 100]).tolist()
    assert down.long_yield == pytest.approx(np.log(1.0315))
    assert replace(curve, ufr=-0.02).shocked("down").long_yield == np.log1p(-0.00893)


@pytest.mark.parametrize("adjustment", [0.0034, -0.002])
def test_the_floor_comes_after_the_volatility_adjustment(adjustment):
    rates = np.full(len(YEARS), -0.005)
    down = from_zero_rates(YEARS, rates, volatility_adjustment=adjustment, **EURO).shocked("down")
    # The regulation's shocks and floors at 1, 3, 7 and 20 years
    shocked = -0.005 * (1 - np.array([0.58, 0.44, 0.37, 0.5])) - [0.0116, 0.0083, 0.0063, 0.005]
    floor = [-0.0125, -0.0125, -0.0125, -0.00893]
    expected = np.maximum((1 + shocked) * (1 + adjustment) - 1, floor)
    floor_first = (1 + np.maximum(shocked, floor)) * (1 + adjustment) - 1
    assert np.abs(expected - floor_first).max() > 0.001
    assert annual(down, [1, 3, 7, 20]) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("way", [None, "up", "down"])
def test_the_forward_rate_integrates_to_the_price(way):
    curve = from_swaps(LOW_YEARS, np.array(LOW) - 0.02, volatility_adjustment=0.003, **EURO)
    curve = curve.shocked(way) if way else curve
    for start in (0, 9, 16, 20, 45):
        area = quad(curve.forward_rate, start, start + 1, epsabs=1e-11)[0]
        assert area == pytest.approx(np.log(curve.discount(start) / curve.discount(start + 1)))


def test_the_shocks_past_fifty_years_and_a_users_own():
    curve = from_zero_rates([55, 70, 95], [0.03] * 3, ufr=0.033, first_smoothing_point=95)
    rate = np.expm1(0.03)
    relative, absolute = np.array([0.59375, 0.425, 0.2]), np.array([0.0009, 0, 0])
    expected = rate * (1 - relative) - absolute
    assert annual(curve.shocked("down"), [55, 70, 95]) == pytest.approx(expected)
    own = curve.shocked("up", relative={1: 0.1}, absolute={10: 0.01, 30: 0.02}, ufr_shift=0.002)
    assert annual(own, [2, 20, 80]) == pytest.approx(1.1 * rate + np.array([0.01, 0.015, 0.02]))
    assert np.expm1(own.long_yield) == pytest.approx(np.expm1(0.033) + 0.002)


def test_labels_replace_and_pickle():
    curve = from_swaps(YEARS, QUOTES, **EURO)
    quotes = pd.Series(QUOTES, [f"{years}Y" for years in YEARS])[::-1]
    weights = pd.Series({f"{years}Y": WEIGHTS.get(years, 0) for years in YEARS})[::-1]
    assert {from_swaps(YEARS, quotes, **EURO | {"weights": weights})} == {curve}
    assert pickle.loads(pickle.dumps(curve.shocked("down"))) == curve.shocked("down")
    other = from_swaps(YEARS, QUOTES, **EURO | {"ufr": 0.02})
    assert replace(curve, ufr=0.02).discount(90) == other.discount(90) > curve.discount(90)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ufr": 3.3}, "ufr must be a decimal"),
        ({"alpha": 0}, "alpha must be positive"),
        ({"frequency": None}, "frequency must be"),
        ({"compounding": "yearly"}, "compounding must be"),
        ({"credit_adjustment": 10}, "0.001 for 10 bp"),
        ({"first_smoothing_point": 18}, "one of the maturities"),
        ({"weights": None}, "maturities 20, 25, 30, 40, 50 counts"),
        ({"weights": [0.4, 0.6]}, "map maturities"),
        ({"weights": pd.Series([0.4, 0.6])}, "labelled by positive maturities, got 0"),
        ({"weights": {20: 0.4, "long": 0.6}}, "got 'long'"),
        ({"weights": {20: 0.4, "20Y": 0.6}}, "20 follows 20"),
        ({"weights": {20: 0.4, 35: 0.6}}, "one is at 35"),
        ({"weights": {15: 0.4, 30: 0.6}}, "one is at 15"),
        ({"weights": {20: 40, 30: 60}}, "add to 1, got 100"),
        ({"weights": {20: 1.4, 30: -0.4}}, "non-negative"),
    ],
)
def test_bad_settings_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        from_swaps(YEARS, QUOTES, **EURO | change)


def test_percent_draws_a_warning_and_a_bad_shock_an_error():
    for change in ({"alpha": 11}, {"volatility_adjustment": 0.2}):
        with pytest.warns(UserWarning, match="decimal"):
            from_swaps(YEARS, QUOTES, **EURO | change)
    curve = from_swaps(YEARS, QUOTES, **EURO)
    with pytest.raises(ValueError, match="'up' or 'down'"):
        curve.shocked("sideways")
    with pytest.raises(ValueError, match="15 bp"):
        curve.shocked("up", ufr_shift=15)
