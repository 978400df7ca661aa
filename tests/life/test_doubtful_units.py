"""Percent in place of a decimal, or a calendar year in place of years, draws a warning."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import longrates as lr

TABLE = lr.LifeTable(q=[0.04, 0.6, 1], first_age=100)
LIFE = lr.Makeham(a=0.00022, b=2.7e-6, c=1.124, age=65)
CURVE, MODEL = lr.FlatCurve(0.001), lr.Vasicek(kappa=0.5, theta=0.04, sigma=0.01, r0=0.02)
FLOWS = lr.CashFlows(times=[10, 30], amounts=[1, 1])


def by_year(rates):
    return pd.DataFrame([rates] * 3, [100, 101, 102], range(2021, 2021 + len(rates)))


@pytest.mark.parametrize(
    ("scale", "rate"),
    [
        (0.8, 0.8),
        (-0.25, -0.25),
        (pd.Series([0.3, 0, 0], [100, 101, 102]), 0.3),
        (by_year([0.8, 0.01, 0.01]), 0.8),
    ],
)
def test_a_scale_in_percent_is_obeyed_with_a_warning(scale, rate):
    with pytest.warns(UserWarning, match=f"looks like percent.* {rate}% is {rate / 100:g}"):
        table = TABLE.improved(scale, base_year=2020, year=2021)
    assert table.q[0] == pytest.approx(0.04 * (1 - rate))


def test_a_pandemic_in_a_scale_draws_no_warning():
    table = TABLE.improved(by_year([-0.2, 0.12, 0.01, 0.01, 0.01]), base_year=2020, year=2022)
    assert table.q[0] == pytest.approx(0.04 * 1.2 * 0.88)


@pytest.mark.parametrize("times", [[2027], [0, 2027, 2028], [1, 2, 2027], [202612], [46387]])
def test_times_that_look_like_dates_are_obeyed_with_a_warning(times):
    with pytest.warns(UserWarning, match="calendar year.*give years from today") as told:
        flows = lr.CashFlows(times=times, amounts=np.ones(len(times)))
    assert flows.value(CURVE) == pytest.approx(np.exp(-0.001 * np.array(times)).sum())
    assert [each.filename for each in told] == [__file__]


@pytest.mark.parametrize("times", [[], [0], [500], [1000], [1, 100, 1e4], np.arange(5000)])
def test_long_cash_flows_draw_no_warning(times):
    flows = lr.CashFlows(times=times, amounts=np.ones(len(times)))
    assert flows.value(CURVE) == pytest.approx(np.exp(-0.001 * np.array(times)).sum())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TABLE.scaled(85), "85% of the table's mortality is a factor of 0.85"),
        (lambda: replace(LIFE, c=9.5), "9.5% a year has a c of 1.095"),
        (lambda: replace(LIFE, a=2), "a is 2, which looks like percent"),
        (lambda: TABLE.improved(by_year([0.01]), base_year=20, year=25), "the year in full"),
        (lambda: LIFE.at_age(1960), "1960 in age .* not the year of birth"),
        (lambda: LIFE.at_age([65, 1960]), "1960 in age"),
        (lambda: replace(TABLE, first_age=2020), "2020 in first_age"),
        (lambda: lr.Weibull(scale=2060, shape=3), "2060 in scale"),
        (lambda: lr.PiecewiseHazard(starts=[0, 2040], hazards=[0.01, 0.1]), "2040 in starts"),
        (lambda: lr.annuity(CURVE, LIFE, deferral=2040), "2040 in deferral"),
        (lambda: lr.death_benefit(CURVE, LIFE, term=[np.inf, 2050]), "2050 in term"),
        (lambda: lr.annuity_option(MODEL, LIFE, expiry=2045, guaranteed_rate=0.05), "in expiry"),
        (lambda: FLOWS.share_beyond(CURVE, 2046), "2046 in maturity"),
        (lambda: FLOWS.key_rate_durations(CURVE, [2030, 2040]), "2030 in maturities"),
    ],
)
def test_other_arguments_warn_once_at_the_callers_line(call, message):
    with pytest.warns(UserWarning, match=message) as told:
        call()
    assert [each.filename for each in told] == [__file__]
