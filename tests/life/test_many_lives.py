"""Many lives at once, against one life at a time, which shares none of their sums."""

import numpy as np
import pandas as pd
import pytest

import longrates as lr

MAKEHAM = lr.Makeham(a=0.00022, b=2.7e-6, c=1.124, age=0)
TABLE = lr.LifeTable(q=[1 - MAKEHAM.at_age(x).survival(1) for x in range(18, 111)], first_age=18)
SMOOTH = lr.SmithWilson.from_zero_rates([1, 5, 20], [-0.004, 0.015, 0.03], ufr=0.033)


class Kinked(lr.Curve):
    """A user's curve, whose forward rate jumps inside a month."""

    def discount(self, maturity):
        return np.exp(-0.01 * maturity - 0.04 * np.maximum(maturity - 7.31, 0))


CONTRACTS = [
    (lr.annuity, {"timing": "due", "frequency": 12}),
    (lr.annuity, {"timing": "immediate", "frequency": 4}),
    (lr.annuity, {"timing": "due", "frequency": 5}),
    (lr.annuity, {}),
    (lr.death_benefit, {"timing": "end_of_year"}),
    (lr.death_benefit, {}),
]


@pytest.mark.parametrize(("contract", "options"), CONTRACTS)
@pytest.mark.parametrize(
    ("law", "curve"), [(TABLE, SMOOTH), (TABLE, Kinked()), (MAKEHAM, Kinked())]
)
def test_each_life_has_its_own_value(contract, options, law, curve):
    rng = np.random.default_rng(1)
    ages = np.r_[18, 65, 110.99, 104.5, rng.uniform(18, 100, 396)]
    deferrals = np.r_[0, 3, 0, 1 / 12, 200, rng.uniform(0, 12, 395)]
    terms = np.r_[np.inf, 0, np.inf, 2, rng.choice([1, 15, np.inf], 396)]
    many = contract(curve, law.at_age(ages), deferral=deferrals, term=terms, **options)
    each = [
        contract(curve, law.at_age(ages[i]), deferral=deferrals[i], term=terms[i], **options)
        for i in range(12)
    ]
    assert many[:12] == pytest.approx(each, rel=1e-10, abs=1e-13)


@pytest.mark.parametrize("law", [TABLE, MAKEHAM])
def test_ages_broadcast_against_terms_and_times(law):
    ages, terms = np.array([[40.5], [70.25]]), [5, 10, 30]
    lives, each = law.at_age(ages), [law.at_age(age) for age in ages[:, 0]]
    values = lr.annuity(SMOOTH, lives, timing="due", term=terms)
    for i, life in enumerate(each):
        assert values[i] == pytest.approx(lr.annuity(SMOOTH, life, timing="due", term=terms))
        assert lives.life_expectancy[i, 0] == pytest.approx(life.life_expectancy, rel=1e-11)
        for method in ("survival", "cumulative_hazard", "hazard", "density"):
            assert getattr(lives, method)(terms)[i] == pytest.approx(getattr(life, method)(terms))
    assert lr.annuity(SMOOTH, law.at_age([])).shape == (0,)


def test_many_terms_of_one_life():
    life, terms = TABLE.at_age(50.3), np.arange(70)
    expected = np.cumsum(np.r_[0, life.survival(terms) * SMOOTH.discount(terms)])[:-1]
    assert lr.annuity(SMOOTH, life, timing="due", term=terms) == pytest.approx(expected, rel=1e-12)


def test_a_table_that_was_capped_at_one():
    table, ages = lr.LifeTable(q=[0.3, 1, 1], first_age=100), [100.2, 101.5, 102.75]
    for contract, options in CONTRACTS:
        each = [contract(SMOOTH, table.at_age(age), **options) for age in ages]
        assert contract(SMOOTH, table.at_age(ages), **options) == pytest.approx(each, rel=1e-11)


def test_a_curve_that_grows_fast_costs_a_short_contract_no_digits():
    curve, lives = lr.FlatCurve(-0.5), TABLE.at_age([20, 20])
    values = lr.annuity(curve, lives, timing="due", term=[1, np.inf])
    assert values[0] == pytest.approx(1, rel=1e-13)


def test_a_subclass_of_makeham_keeps_its_own_survival():
    class Steady(lr.Makeham):
        def survival(self, time):
            return np.exp(-self.age / 1000 * time)

    lives = Steady(a=0, b=1e-5, c=1.1, age=1).at_age([20, 70])
    assert lr.annuity(lr.FlatCurve(0.03), lives) == pytest.approx([20, 10])


@pytest.mark.parametrize(("contract", "options"), CONTRACTS)
def test_the_end_of_a_curve(contract, options):
    curve = lr.SvenssonCurve(beta0=0.03, beta1=-0.02, beta2=0.01, tau1=5, max_maturity=30)
    ages, terms = [40.5, 90.2], [30, np.inf]
    each = [
        contract(curve, TABLE.at_age(x), term=n, **options)
        for x, n in zip(ages, terms, strict=True)
    ]
    assert contract(curve, TABLE.at_age(ages), term=terms, **options) == pytest.approx(each)
    with pytest.raises(ValueError, match=r"aged 40\.5 outlasts the curve"):
        contract(curve, TABLE.at_age(ages), term=[31, 5], **options)


def test_bad_ages_and_shapes_are_refused():
    with pytest.raises(ValueError, match="at least 18 and below 111, as in the table, got 17"):
        TABLE.at_age([40, 17])
    ages = pd.Series([40, 50], index=["a", "b"])
    with pytest.raises(ValueError, match="do not broadcast"):
        lr.annuity(SMOOTH, TABLE.at_age(ages), term=[1, 2, 3])
