"""The third edition's interface, as one program that a user might write from top to bottom.

Other tests hold each number against an independent one. This one holds the calls as they are
written, with their positional arguments and defaults, and the way that they fit together.
"""

import pandas as pd
import pytest

import longrates as lr


@pytest.mark.slow
def test_from_a_history_of_yields_to_a_price(published):
    published("feds200628.csv")
    table = lr.datasets.fed_yields().table
    panel = table.loc["1986":"2024", [1, 2, 3, 5, 7, 10, 15, 20, 30]].dropna()
    panel = panel.groupby(panel.index.to_period("M")).tail(1)

    fit = lr.ShadowRateModel.fit_yields(panel, factors=2, dt=1 / 12, floor=0.0)
    assert fit.model.zero_rate(100) > 0
    answer = lr.distant_price(panel, maturity=100, last_liquid_point=30, rng=1)
    assert answer.low < answer.value < answer.high
    assert answer.curve.discount(100) == pytest.approx(answer.value)
    assert len(answer.table) > 1
    smooth = lr.SvenssonCurve.fit(panel.columns, panel.iloc[-1])
    assert smooth.zero_rate(30) == pytest.approx(answer.curve.zero_rate(30), abs=1e-4)


@pytest.mark.slow
def test_a_floor_and_a_trend(published):
    shadow = lr.Vasicek(kappa=0.1, theta=0.01, sigma=0.02, r0=0.01)
    black = lr.ShadowRateModel(model=shadow, floor=0.0)
    assert (black.zero_rate([10, 100]) > shadow.zero_rate([10, 100])).all()
    assert black.long_yield > 0
    assert 0 < black.bond_option(expiry=10, maturity=30, strike=0.7) < black.discount(30)
    assert black.simulate([1, 10], paths=1000, rng=1).rate.min() == 0
    assert 0 < abs(lr.adjusted.mean_gap(black, lr.adjusted.Bond(maturity=30), t=10)) < 1

    published("br2023_GS1.csv")
    published("br2023_MedianGrowthRate_CPI.csv")
    trend = lr.TrendModel.fit(lr.datasets.us_real_rates(), rng=1)
    assert 0 < trend.curve(2019).zero_rate(100) < trend.curve(1990).zero_rate(100)


@pytest.mark.slow
def test_from_swaps_to_a_valuation_and_its_scenarios(tmp_path):
    life = lr.Makeham(a=0.00022, b=2.7e-6, c=1.124, age=0)
    row = {"age": 66.2, "amount": 12e3, "count": 40, "escalation": 0.02, "guarantee": 10}
    flows = lr.Policies(table=pd.DataFrame({"contract": ["annuity"], **row})).cash_flows(life)
    swaps = [0.021, 0.025, 0.028, 0.030, 0.031]
    market = lr.SmithWilson.from_swaps([1, 5, 10, 15, 20], swaps, ufr=0.033)
    assert list(flows.quote_sensitivities(market).index) == [1, 5, 10, 15, 20]
    for name in ("uk-2003", "uk-2026", "norway-2012"):
        schedule = lr.PiecewiseForward.published(name)
        assert (flows + 0.5 * flows).value(schedule) == pytest.approx(1.5 * flows.value(schedule))

    vasicek = lr.Vasicek(kappa=0.05, theta=0.04, sigma=0.01, r0=0.02)
    assert lr.ShiftedModel(model=vasicek, curve=market).swaption(expiry=10, tenor=10) > 0
    quotes = pd.DataFrame([[0.0076, 0.0068], [0.0070, 0.0060]], index=[10, 20], columns=[10, 20])
    calibrated = lr.ShiftedModel.fit_swaptions(market, quotes, factors=1).model
    scenarios = lr.scenarios(calibrated, years=100, paths=1024, maturities=[1, 10, 30], rng=1)
    assert len(scenarios.deflators) == len(scenarios.zero_rates) == 1024
    assert abs(scenarios.price(100).z_score(market.discount(100))) < 4
    assert 0 <= scenarios.martingale_test().p_value <= 1
    scenarios.to_csv(tmp_path / "scenarios.csv")
    assert len(pd.read_csv(tmp_path / "scenarios.csv")) == 1024 * 101
