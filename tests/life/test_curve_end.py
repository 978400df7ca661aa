"""An insurance is valued if its last possible claim is on the curve, and is refused otherwise."""

import numpy as np
import pandas as pd
import pytest

import longrates as lr

RATE, AGE, Q = 0.03, 50, 0.2
CURVE = lr.PiecewiseForward(starts=[0], rates=[RATE], max_maturity=20)
TABLE = lr.LifeTable(q=[Q] * 60, first_age=AGE)


def by_hand(deferral, term, frequency=1, table=TABLE):
    """The deaths of each period, paid at its end."""
    times = deferral + np.arange(round(term * frequency) + 1) / frequency
    alive = np.append(1, np.cumprod(1 - np.array(table.q)))
    return -np.diff(np.interp(times, np.arange(alive.size), alive)) @ np.exp(-RATE * times[1:])


def book(deferral, term, frequency):
    rows = {"deferral": [0, deferral], "term": [5, term], "frequency": frequency}
    table = pd.DataFrame(rows, ["short", "long"]).assign(contract="insurance", age=AGE, amount=1)
    return lr.Policies(table=table)


@pytest.mark.parametrize("age", [AGE, [AGE, AGE]])
@pytest.mark.parametrize("timing", ["continuous", "end_of_year"])
def test_a_death_benefit_may_end_with_the_curve_and_no_later(age, timing):
    life = TABLE.at_age(age)
    # Deaths are spread evenly over each year, which gives the actuary's factor i / delta.
    sooner = np.expm1(RATE) / RATE if timing == "continuous" else 1
    found = lr.death_benefit(CURVE, life, timing=timing, deferral=5, term=15)
    assert found == pytest.approx(sooner * by_hand(5, 15), rel=1e-10)
    for deferral, term in (0, None), (0, 21), (5.5, 15), (25, 1):
        with pytest.raises(ValueError, match="outlasts the curve, which ends at 20 years"):
            lr.death_benefit(CURVE, life, timing=timing, deferral=deferral, term=term)


@pytest.mark.parametrize("frequency", [1, 12])
def test_a_book_may_end_with_the_curve_and_no_later(frequency):
    values = [by_hand(0, 5, frequency), by_hand(5, 15, frequency)]
    policies = book(5, 15, frequency)
    assert policies.values(CURVE, TABLE).tolist() == pytest.approx(values, rel=1e-10)
    assert policies.cash_flows(TABLE).value(CURVE) == pytest.approx(sum(values), rel=1e-10)
    for deferral, term in (0, np.nan), (0, 20 + 1 / frequency), (5.01, 15), (25, 1):
        policies = book(deferral, term, frequency)
        with pytest.raises(ValueError, match=r"long.*when the curve ends, in 20 years"):
            policies.values(CURVE, TABLE)
        flows = policies.cash_flows(TABLE)
        for measure in (flows.value, flows.duration, flows.by_year):
            with pytest.raises(ValueError, match="the curve ends at 20: extrapolate"):
                measure(CURVE)


@pytest.mark.parametrize(
    "value",
    [
        lambda t, d: lr.death_benefit(CURVE, t.at_age(AGE), timing="end_of_year", deferral=d),
        lambda t, d: lr.death_benefit(CURVE, t.at_age([AGE]), timing="end_of_year", deferral=d)[0],
        lambda t, d: book(d, np.nan, 1).values(CURVE, t)["long"],
        lambda t, d: book(d, np.nan, 1).cash_flows(t).value(CURVE) - by_hand(0, 5),
    ],
)
def test_a_death_before_the_curve_ends_may_be_paid_after_it(value):
    table = lr.LifeTable(q=[Q] * 19 + [1], first_age=AGE)  # all are dead in 20 years
    assert value(table, 0) == pytest.approx(by_hand(0, 20, table=table), rel=1e-10)
    with pytest.raises(ValueError, match="extrapolate"):
        value(table, 0.5)  # those who die in the last half year are paid at 20.5
