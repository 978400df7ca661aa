"""The labels of a model's factors, in its parameters and in its states."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import longrates as lr

NAMES, TURNED = ["fast", "middle", "slow"], ["middle", "slow", "fast"]
VECTORS = {
    "kappa": [0.9, 0.3, 0.04],
    "sigma": [0.02, 0.012, 0.007],
    "x0": [0.003, -0.015, 0.004],
    "risk_slope": [1.0, -2.0, 0.5],
    "risk_constant": [0.1, 0.2, -0.3],
}
MATRIX = [[1, -0.5, 0.1], [-0.5, 1, -0.3], [0.1, -0.3, 1]]
LABELLED = {name: pd.Series(values, NAMES) for name, values in VECTORS.items()}
LABELLED["correlation"] = CORRELATION = pd.DataFrame(MATRIX, NAMES, NAMES)
PLAIN = lr.MultiFactorVasicek(**VECTORS, correlation=MATRIX, theta=0.045)
STATES = pd.DataFrame(np.arange(9).reshape(3, 3) ** 2 / 1000, list("abc"), NAMES)


def model(**changes):
    return lr.MultiFactorVasicek(**LABELLED | changes, theta=0.045)


@pytest.mark.parametrize("name", LABELLED)
def test_each_parameter_is_matched_to_kappa(name):
    ratio = np.divide(VECTORS["sigma"], VECTORS["kappa"])
    turned = {name: LABELLED[name].loc[TURNED]}
    for found in (model(**turned), replace(model(), **turned)):
        assert found.long_yield == pytest.approx(0.045 - ratio @ MATRIX @ ratio / 2)
        assert found.discount(30) == pytest.approx(PLAIN.discount(30))
        assert found.long_run("P") == pytest.approx(PLAIN.long_run("P"))


def test_a_correlation_is_matched_on_each_side_that_has_labels():
    turned = CORRELATION.loc[TURNED, TURNED]
    for given in (
        turned,
        turned[NAMES],
        turned.reset_index(drop=True),
        turned.T.reset_index(drop=True).T,
    ):
        assert model(correlation=given) == PLAIN


def test_labels_change_nothing_that_is_stored_or_shown():
    assert (repr(model()), hash(model())) == (repr(PLAIN), hash(PLAIN))
    again = pickle.loads(pickle.dumps(model()))
    assert again.discount(5, state=STATES.loc["b", TURNED]) == PLAIN.discount(
        5, state=STATES.values[1]
    )


@pytest.mark.parametrize("kappa", [VECTORS["kappa"], pd.Series(VECTORS["kappa"])])
def test_without_labels_on_kappa_the_others_are_still_matched_to_each_other(kappa):
    with pytest.warns(UserWarning, match="sigma.*by position") as told:
        assert model(kappa=kappa, correlation=CORRELATION.loc[TURNED, TURNED]) == PLAIN
    assert [each.filename for each in told] == [__file__]


def test_parameters_of_the_wrong_size_are_refused():
    with pytest.raises(ValueError, match="each of the 3 factors"):
        model(sigma=LABELLED["sigma"].iloc[:2])
    with pytest.raises(ValueError, match="3 by 3 matrix"):
        model(correlation=CORRELATION.iloc[:2])


# Each takes a model, some times, and a state for all of them or for each.
WITH_STATES = [
    lambda m, t, x: m.discount(t, state=x),
    lambda m, t, x: m.zero_rate(t, state=x),
    lambda m, t, x: m.forward_rate(t, state=x),
    lambda m, t, x: m.bond_price(t=t, maturity=20, state=x),
    lambda m, t, x: m.bond_option(expiry=t, maturity=20, strike=0.4, state=x),
    lambda m, t, x: lr.ShiftedModel(model=m, curve=lr.FlatCurve(0.03)).discount(t, state=x),
    lambda m, t, x: lr.adjusted.long_bond(m, t=t, state=x),
    lambda m, t, x: lr.adjusted.growth_term(m, t=t, horizon=50, start=1, start_state=x),
    lambda m, t, x: (
        lr.adjusted.prices(
            m, lr.adjusted.Bond(maturity=20), t=t, state=x, start=1, past_states={1: x / 2}
        ).adjusted
    ),
]


@pytest.mark.parametrize("call", WITH_STATES)
def test_a_states_columns_are_factors_and_its_rows_go_with_the_times(call):
    times = pd.Series([2, 5, 10], STATES.index)
    found = call(model(), times, STATES.loc[list("cab"), TURNED])
    assert found == pytest.approx(call(PLAIN, times.values, STATES.values), rel=1e-12)
    found = call(model(), times, STATES.loc["b", TURNED])
    assert found == pytest.approx(call(PLAIN, times.values, STATES.values[1]), rel=1e-12)


def test_a_state_with_labels_that_the_model_lacks_pairs_by_position():
    for given, state in (PLAIN, STATES), (model(), STATES.set_axis(list("xyz"), axis=1)):
        with pytest.warns(UserWarning, match="state.*by position"):
            found = given.discount(5, state=state)
        assert np.array_equal(found, PLAIN.discount(5, state=STATES.values))


def test_the_state_of_a_model_with_one_rate_has_no_axis_of_factors():
    vasicek = lr.Vasicek(kappa=0.5, theta=0.04, sigma=0.01, r0=0.02)
    found = vasicek.discount(pd.Series({"a": 1, "b": 9}), state=pd.Series({"b": 0.05, "a": 0.01}))
    assert np.array_equal(found, vasicek.discount([1, 9], state=[0.01, 0.05]))
