"""Life tables that end before the horizon, and mortality rates that turn negative."""

from dataclasses import replace

import numpy as np
import pytest

import longrates as lr

FLAT = lr.FlatCurve(0.02 + 0.03 - 0.1**2)
LIFE = lr.LifeTable(q=[0.1, 0.25, 0.6], first_age=90).at_age(90)
ECONOMY = lr.Economy(
    agents=[lr.Agent(wealth=70, impatience=0.02)],
    sectors=[lr.Sector(share=1, drift=0.03, volatility=0.1)],
    life=LIFE,
    horizon=60,
)
# The mortality rate is the base rate for ten years, and minus the base rate from the eleventh.
TURNS = lr.Factors(
    growth_drift=lr.Schedule(starts=[0, 10, 11], values=[0, 1, 0]), growth_mortality=-2
)
OLD = replace(ECONOMY, factors=TURNS, life=lr.Makeham(a=0.00022, b=2.7e-6, c=1.124, age=95))


def test_the_dead_stay_dead_when_the_rate_turns_negative():
    economy = replace(ECONOMY, factors=TURNS)
    solution = economy.solve(paths=32, rng=1)
    assert solution.negative_mortality == 0
    assert solution.annuity().value == pytest.approx(lr.annuity(FLAT, LIFE), rel=1e-3)
    assert solution.death_benefit().value == pytest.approx(lr.death_benefit(FLAT, LIFE), rel=1e-3)
    survival = economy.simulate([2, 4, 60], paths=1, rng=1).survival[0]
    np.testing.assert_allclose(survival, [0.9 * 0.75, 0, 0])


@pytest.mark.parametrize("multiple", [0.05, 0.5, 2])
def test_a_tables_last_year_at_a_multiple_of_its_rate(multiple):
    # The number alive is (1 - t) ** multiple, and nobody earns interest.
    economy = replace(
        ECONOMY,
        sectors=[lr.Sector(share=1, drift=-0.01, volatility=0.1)],
        factors=lr.Factors(health=multiple - 1, health_mortality=1),
        life=lr.LifeTable(q=[1]).at_age(0),
    )
    solution = economy.solve(paths=32, rng=1)
    assert solution.annuity().value == pytest.approx(1 / (1 + multiple), rel=1e-3)
    assert solution.death_benefit().value == pytest.approx(1)


def test_there_is_no_contract_once_nobody_is_alive():
    state = ECONOMY.state(time=4)
    solution = ECONOMY.solve(state=state, paths=32, rng=1)
    assert solution.zero_rate(30).value == pytest.approx(FLAT.rate)
    for call in solution.annuity, solution.death_benefit, lambda: ECONOMY.tail_risk(state=state):
        with pytest.raises(ValueError, match="nobody is alive at the state's time, 4"):
            call()


def test_a_risk_period_may_outlast_the_table():
    risks = ECONOMY.tail_risk(years=6, confidence=0.5, scenarios=20, paths=32, rng=1)
    for risk in risks.values():  # nothing here is random, so nothing can be lost
        assert abs(risk.value_at_risk.value) < 1e-3 * risk.value.value


def test_contracts_that_overflow_leave_the_curve_and_shorter_contracts_alone():
    solution = OLD.solve(paths=32, rng=1)
    assert solution.zero_rate(60).value == pytest.approx(FLAT.rate)
    assert solution.annuity(10).value == pytest.approx(lr.annuity(FLAT, OLD.life, term=10), 1e-3)
    for call in solution.annuity, lambda: OLD.tail_risk(confidence=0.5, scenarios=20, paths=32):
        with pytest.raises(OverflowError, match="mortality rate is negative"):
            call()


def test_paths_warn_of_negative_mortality():
    OLD.simulate([10], paths=3, rng=1)
    with pytest.warns(UserWarning, match="negative on 100% of the paths"):
        OLD.simulate([12], paths=3, rng=1)


def test_terms_broadcast():
    solution, terms = ECONOMY.solve(paths=32, rng=1), np.array([[0, 1], [3, 20]])
    for name in "annuity", "death_benefit":
        expected = getattr(lr, name)(FLAT, LIFE, term=terms)
        np.testing.assert_allclose(getattr(solution, name)(terms).value, expected, rtol=1e-3)
    assert solution.annuity([]).value.shape == (0,)
