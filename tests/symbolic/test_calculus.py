import pytest
import sympy as sp

from longrates.symbolic import Diffusion, check_equal

x, y, t = sp.symbols("x y t", real=True)
a, b, k = sp.symbols("a b k", positive=True)
rho = sp.Rational(3, 5)
PAIR = Diffusion(
    state=[x, y],
    drift=[k * x, 2 * y],
    volatility=[[a * x, 0], [rho * b * y, sp.sqrt(1 - rho**2) * b * y]],
    time=t,
)


def test_ito_on_a_ratio_of_correlated_stocks():
    drift, volatility = PAIR.ito(sp.exp(-3 * t) * x / y)
    level = sp.exp(-3 * t) * x / y
    assert sp.expand(drift / level) == k - 5 + b**2 - rho * a * b
    assert (volatility / level).expand().tolist() == [[a - rho * b, -4 * b / 5]]


def test_the_generator_holds_time_still():
    assert sp.expand(PAIR.generator(t * x**2)) == sp.expand(t * x**2 * (2 * k + a**2))


def test_a_name_is_typeset_as_written():
    name = r"y_\infty + \log(\pi_t/\rho_t^2)"
    assert sp.latex(check_equal(x, x, name=name)) == f"{name} = x"


def test_a_sum_opens_with_a_positive_term():
    typeset = check_equal(sp.exp(t - k), sp.exp(t - k), name="f")._repr_latex_()
    assert "f = e^{t - k}" in typeset
    assert sp.latex(check_equal(-k - t, -k - t, name="f")) == "f = - k - t"


def test_one_variable_with_two_noises():
    process = Diffusion(state=x, drift=0, volatility=[a, b])
    assert process.ito(x**2).drift == a**2 + b**2


def test_girsanov_agrees_with_its_density():
    """The drift of L f under the old measure is L times that of f under the new."""
    density, price = sp.Symbol("L"), sp.Matrix([k * x, 3])
    joint = Diffusion(
        state=[x, y, density],
        drift=[*PAIR.drift, 0],
        volatility=PAIR.volatility.col_join(-density * price.T),
    )
    f = x**2 * sp.sin(y)
    assert (
        sp.expand(joint.generator(density * f) / density - PAIR.girsanov(price).generator(f)) == 0
    )


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((1 - sp.exp(-k * t)) / k, sp.integrate(sp.exp(-k * x), (x, 0, t))),
        (sp.tanh(x / 2), (sp.exp(x) - 1) / (sp.exp(x) + 1)),
        (sp.log(a * b**2), sp.log(a) + 2 * sp.log(b)),
        ((sp.sqrt(a**2 + 2 * b) - a) / b, 2 / (sp.sqrt(a**2 + 2 * b) + a)),
        ([x * (y + 1), 0], sp.Matrix([x * y + x, 0])),
        (sp.erfc(x), 1 - sp.erf(x)),
        (sp.oo, sp.oo),
    ],
)
def test_equal_expressions_pass_and_display(left, right):
    equation = check_equal(left, right)
    assert isinstance(equation, sp.Eq)
    assert " = " in equation._repr_latex_()


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((1 - sp.exp(-k * t)) / k, (1 - sp.exp(k * t)) / k),
        (a - b**2 / (2 * k**2), a - b**2 / k**2),
        (x, x + sp.Rational(1, 10**40)),
        (sp.log(x**2), 2 * sp.log(x)),
        ([x, y], [x, -y]),
        ([x, x], x),
        (sp.oo, -sp.oo),
        (x, sp.oo),
    ],
)
def test_a_wrong_formula_fails(left, right):
    with pytest.raises(AssertionError, match="differ"):
        check_equal(left, right)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: check_equal(sp.nan, sp.nan), "derived is undefined"),
        (lambda: check_equal(x, "x"), "expected must be a SymPy expression"),
        (lambda: check_equal([x], ["x"]), "expected must be a SymPy expression"),
        (lambda: Diffusion(state=[x, x], drift=[0, 0], volatility=[1, 1]), "state must be"),
        (lambda: Diffusion(state=[x, y], drift=0, volatility=[1, 1]), "drift must have"),
        (lambda: Diffusion(state=[x, y], drift=[0, 0], volatility=1), "volatility must have"),
        (lambda: Diffusion(state=x, drift=0, volatility=1, time=x), "time must be"),
        (lambda: PAIR.girsanov(1), "price_of_risk must have one entry for each Brownian"),
        (lambda: PAIR.ito(sp.Symbol("x") ** 2), "second symbol x"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
