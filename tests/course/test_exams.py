r"""Work the examinations again, from the data printed in their LaTeX sources.

The sources tag their numbers with \num, \pct or \bp, and their formulas with \formula. Each
function below solves one question, where possible by another route than the marking scheme's.
"""

import re
import shutil
import subprocess
import zlib
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats
from sympy.parsing.sympy_parser import implicit_multiplication, parse_expr, standard_transformations

import longrates as lr
from course import exams

SOURCES = {
    name: (Path(exams.__file__).parent / f"{name}.tex").read_text(encoding="utf-8")
    for name in ("midterm", "final")
}
SOLUTION = re.compile(r"\\begin\{solution\}(.*?)\\end\{solution\}", re.DOTALL)
NUMBER = re.compile(r"\\(num|pct|bp)\{(\w+)\}\{(-?[\d.]+)\}")
UNIT = {"num": 1, "pct": 1e-2, "bp": 1e-4}


def symbols(names):
    return sp.symbols(names, positive=True)


def group(text):
    """Return the contents of the braces with which the text begins."""
    depth = np.cumsum([(c == "{") - (c == "}") for c in text])
    return text[1 : np.argmax(depth == 0)]


def parse(latex):
    r"""Read a formula, naming \kappa_1 as kappa1, \tau^* as taustar and \tau_+ as tauplus."""
    latex = re.sub(r"\\frac\{(\w+)\}\{(\w+)\}", r"(\1/\2)", latex)
    latex = latex.replace("^*", r"_\star ").replace("_+", r"_\plus ")
    names = {"e": sp.E, "log": sp.log, "sqrt": sp.sqrt}

    def spell(match):
        name = re.sub(r"[\\_]", "", match[0]).replace("lambda", "lam")
        names.setdefault(name, symbols(name))
        return f" {name} "

    text = re.sub(r"(\\[A-Za-z]+|[A-Za-z])(_(\\[a-z]+|\w))?", spell, latex)
    text = " ".join(text.replace("^", "**").translate(str.maketrans("{}", "()")).split())
    return parse_expr(text, names, (*standard_transformations, implicit_multiplication))


class Question:
    """One question's data, and the numbers and formulas of its scheme that remain unchecked."""

    def __init__(self, source):
        self.given = {
            name: float(text) * UNIT[unit]
            for unit, name, text in NUMBER.findall(SOLUTION.sub("", source))
        }
        scheme = "".join(SOLUTION.findall(source))
        found = NUMBER.findall(scheme)
        self.numbers = {name: (Decimal(text), UNIT[unit]) for unit, name, text in found}
        self.formulas = {
            match[1]: parse(group(scheme[match.end() :]))
            for match in re.finditer(r"\\formula\{(\w+)\}", scheme)
        }
        assert len(self.numbers) == len(found), "two numbers share a name"
        assert len(self.formulas) == scheme.count(r"\formula"), "two formulas share a name"

    def data(self, names):
        return [self.given[name] for name in names.split()]

    def prints(self, **values):
        """Check that each printed number is the given value, correctly rounded."""
        for name, value in values.items():
            printed, unit = self.numbers.pop(name)
            half_digit = 0.5 * 10.0 ** printed.as_tuple().exponent
            assert float(value) / unit == pytest.approx(float(printed), abs=half_digit), name

    def derives(self, **expressions):
        for name, expression in expressions.items():
            difference = sp.expand_log(self.formulas.pop(name) - expression, force=True)
            assert sp.simplify(difference) == 0, name


def quad(function, start, end):
    return integrate.quad(function, start, end, epsabs=1e-13, limit=200)[0]


def slope(function, x, step=1e-6):
    return (function(x + step) - function(x - step)) / (2 * step)


def pension(q):
    one, two, force, gap = q.data("R1 R2 lambda epsilon")
    first, second = np.linalg.solve([[1 + one, 0], [two, 1 + two]], [1, 1])
    forward = -np.log(second / first)

    def value(rate, shift=0.0):
        return quad(lambda t: second * np.exp(-rate * (t - 2) - (force + shift) * t), 2, np.inf)

    q.prints(P1=first, P2=second, f=forward, V=value(forward))
    q.prints(D=-slope(lambda shift: np.log(value(forward, shift)), 0))
    q.prints(factor=(value(forward - gap) + value(forward + gap)) / 2 / value(forward))
    q.prints(lowest=-np.logaddexp(-(forward - gap) * 1e8, -(forward + gap) * 1e8) / 1e8)
    f, lam, epsilon, t = symbols("f lam epsilon t")
    payments = sp.exp(-f * t - lam * (t + 2))
    total = sp.integrate(sp.expand(payments), (t, 0, sp.oo))
    q.derives(
        pension=total,
        duration=sp.integrate(sp.expand((t + 2) * payments), (t, 0, sp.oo)) / total,
        factor=(total.subs(f, f - epsilon) + total.subs(f, f + epsilon)) / 2 / total,
    )
    # The arbitrage of the last part, with a bond that matures in 200 years.
    distant, near = (np.expm1(np.array([gap, -gap]) * years) for years in (198, 1))
    assert (distant + near / near[1] > 0).all()


def affine(q):
    kappa, theta, a0, a1, r, b, limit, xi = symbols("kappa theta a0 a1 r B Binfty xi")
    variance, drift, price = a0 + a1 * r, kappa * (theta - r), sp.exp(-b * r)
    growth = (drift * price.diff(r) + variance * price.diff(r, 2) / 2) / price - r
    constant, linear = reversed(sp.Poly(sp.expand(growth), r).all_coeffs())
    data = dict(zip((kappa, theta, a0, a1, xi), q.data("kappa theta a0 a1 xi"), strict=True))
    root = max(sp.solve(linear, b), key=lambda root: root.subs(data))
    long_drift = drift + variance * (price.diff(r) / price).subs(b, limit)
    real_mean = sp.solve(drift + sp.sqrt(variance) * xi * sp.sqrt(variance), r)[0]
    q.derives(dB=-linear, dA=constant, Binf=root, longdrift=long_drift, realmean=real_mean)
    # The rate less its lower bound is a CIR rate.
    bound = float(sp.solve(variance.subs(data), r, check=False)[0])
    model = lr.CIR(kappa=data[kappa], theta=data[theta] - bound, sigma=data[a1] ** 0.5, r0=0.03)
    data[limit] = root.subs(data)
    long_yield, mean = model.long_yield + bound, real_mean.subs(data)
    convexity = (limit**2 * variance / 2).subs(r, mean).subs(data)
    q.prints(bound=bound, Binf=data[limit], yinf=long_yield, realmean=mean, convexity=convexity)
    q.prints(premium=long_yield - mean + convexity, longspeed=-long_drift.diff(r).subs(data))
    q.prints(longmean=sp.solve(long_drift, r)[0].subs(data))


def crises(q):
    a, omega, u, z = symbols("a omega q z")
    # The discount factor is multiplied by exp(a u) at each crisis.
    n = sp.Symbol("n", integer=True)
    transform = sp.summation(z**n / sp.factorial(n), (n, 0, sp.oo)).subs(z, omega * sp.exp(a * u))
    growth = sp.expand_log(sp.log(transform), force=True) - omega
    rate = (a * z * u - growth).subs(u, sp.solve(growth.diff(u) - a * z, u)[0])
    q.derives(exponent=growth, variance=growth.diff(u, 2).subs(u, 0), J=rate)
    q.derives(frequency=sp.solve(rate.diff(z) - a, z)[0])
    intensity, cut, ceiling, kappa = q.data("omega cut ceiling recovery")
    # One year's interest, counting the whole effect of that year's crises.
    count = np.arange(30)
    chance = stats.poisson.pmf(count, intensity)
    interest = ceiling - count * quad(lambda t: cut * np.exp(-kappa * t), 0, np.inf)
    mean, price = chance @ interest, chance @ np.exp(-interest)
    variance, weights = chance @ (interest - mean) ** 2, chance * np.exp(-interest) / price
    q.prints(average=mean, variance=variance, normal=mean - variance / 2)
    q.prints(crisisyield=-np.log(price), xstar=weights @ interest)
    q.prints(Jstar=stats.entropy(weights, chance))
    q.prints(dominant=100 * weights @ count, typical=100 * chance @ count)


def two_factors(q):
    theta, u = symbols("theta u")
    kappas, sigmas, states = symbols("kappa1:3"), symbols("sigma1:3"), symbols("X1:3")
    interest = [sp.integrate(sp.exp(-kappa * u), (u, 0, sp.oo)) for kappa in kappas]
    variance = sum((sigma * total) ** 2 for sigma, total in zip(sigmas, interest, strict=True))
    q.derives(eigenvalue=theta - variance / 2, adjustment=sp.exp(np.dot(interest, states)))

    def log_price(maturity, state):
        factors = zip(q.data("kappa1 kappa2"), q.data("sigma1 sigma2"), state, strict=True)
        models = [lr.Vasicek(kappa=k, theta=0, sigma=s, r0=x) for k, s, x in factors]
        return -maturity * (q.given["level"] + sum(model.zero_rate(maturity) for model in models))

    far = 50_000
    today, later = log_price(far, [0, 0]), log_price(far - 1, q.data("X1 X2"))
    long_yield = log_price(far - 1, [0, 0]) - today
    q.prints(eigenvalue=long_yield, permanent=2 * (q.given["level"] - long_yield))
    q.prints(adjustment=np.exp(today * (far - 1) / far - later))


def fixed_long_end(q):
    sigma, tau, end = symbols("sigma tau taustar")
    forward = sigma * (1 - tau / end)
    bond = -sp.integrate(forward, (tau, 0, tau))
    drift, long_bond = (bond**2 / 2).diff(tau), bond.subs(tau, end)
    rise = sp.integrate(drift, (tau, 0, end))
    q.derives(bondvol=bond, hjm=drift, longvol=long_bond, rise=rise)
    data, flat = {sigma: q.given["sigma"], end: q.given["taper"]}, q.given["flat"]
    fall = sp.integrate(drift + forward * long_bond, (tau, 0, end))
    q.prints(longvol=long_bond.subs(data), Qmean=flat + rise.subs(data))
    q.prints(longmean=flat + fall.subs(data), recovery=long_bond.subs(data))
    q.prints(stillflat=flat + ((rise + fall) / 2).subs(data))


def disasters(q):
    beta, eta, g, k, intensity, t = symbols("beta eta g k Lambda T")
    # A disaster multiplies marginal utility by k**-eta, and the short rate is minus its drift.
    utility = sp.exp(-beta * t) * sp.exp(g * t) ** -eta
    jump = (k * sp.exp(g * t)) ** -eta / sp.exp(g * t) ** -eta - 1
    q.derives(
        ramsey=-utility.diff(t) / utility - intensity * jump,
        calm=utility * sp.exp(-intensity * t),
    )
    beta, eta, g, k, intensity, due, century = q.data("beta eta g k Lambda T century")

    def price(t, intensity, least=0):
        count = np.arange(least, 100)
        kernel = np.exp(-beta * t) * (np.exp(g * t) * k**count) ** -eta
        return stats.poisson.pmf(count, intensity * t) @ kernel

    def mixed_yield(t):
        return -np.log((price(t, 0) + price(t, 2 * intensity)) / 2) / t

    reserve, payment = price(due, intensity, least=1), stats.poisson.sf(0, intensity * due)
    q.prints(ramsey=-np.log(price(1, intensity)), reserve=reserve, payment=payment)
    q.prints(reserverate=np.log(payment / reserve) / due)
    q.prints(high=-np.log(price(1, 0)), low=-np.log(price(1, 2 * intensity)))
    q.prints(short=mixed_yield(1e-5), mixed=mixed_yield(century))


def agents(q):
    stock, belief = np.array([q.data("S1 S2")]), np.array(q.data("b1 b2"))
    inverse, excess = np.linalg.pinv(stock), q.given["excess"]
    nu, traded = inverse @ [excess], inverse @ stock @ belief
    best = optimize.minimize_scalar(
        lambda w: w**2 * (stock**2).sum() / 2 - w * (excess + stock[0] @ belief)
    )
    untraded = np.array([-stock[0, 1], stock[0, 0]])
    dual = optimize.minimize_scalar(lambda z: ((nu + z * untraded + belief) ** 2).sum())
    q.prints(nu1=nu[0], nu2=nu[1], hat1=traded[0], hat2=traded[1], fraction=best.x)
    q.prints(perp1=dual.x * untraded[0], perp2=dual.x * untraded[1])
    mu, sigma, t, d = symbols("muD sigmaD T D")
    growth = (mu * d * (1 / d).diff(d) + (sigma * d) ** 2 * (1 / d).diff(d, 2) / 2) * d
    q.derives(reciprocal=sp.exp(growth * t))
    mu, sigma, patient, impatient, share, cut, years = q.data("mu sigmaD beta1 beta2 w cut years")

    def log_price(t, cut=0.0):
        median = np.exp((mu - sigma**2 / 2) * t - cut * min(t, years))
        reciprocal = stats.lognorm(sigma * np.sqrt(t), scale=1 / median).mean()
        patience = share * np.exp(-patient * t) + (1 - share) * np.exp(-impatient * t)
        return np.log(reciprocal * patience)

    rise = {t: log_price(t, cut) - log_price(t) for t in (5, 100)}
    q.prints(equilibrium=-log_price(1e-5) / 1e-5, patient=-slope(log_price, 1000))
    q.prints(five=rise[5] / 5, hundred=rise[100] / 100, gain=np.expm1(rise[100]))


def history(q):
    b, n = symbols("b n")
    q.derives(error=abs(sp.log(b).diff(b)) * sp.sqrt((1 - b**2) / n))
    n, intercept, b, residual = q.data("n intercept slope residual")

    def errors(parameters):
        kappa, theta, sigma = parameters
        zero, one = (
            lr.Vasicek(kappa=kappa, theta=theta, sigma=sigma, r0=r).transition(1.0)
            for r in (0.0, 1.0)
        )
        return zero.mean() - intercept, one.mean() - intercept - b, zero.std() - residual

    def long_yield(kappa, theta, sigma):
        return lr.Vasicek(kappa=kappa, theta=theta, sigma=sigma, r0=theta).long_yield

    kappa, theta, sigma = optimize.fsolve(errors, [0.1, 0.05, 0.01])
    q.prints(kappahat=kappa, thetahat=theta, sigmahat=sigma, yhat=long_yield(kappa, theta, sigma))
    corrected = b + (1 + 3 * b) / n
    q.prints(error=np.sqrt(np.expm1(2 * kappa) / n), statistic=kappa * n, corrected=corrected)
    q.prints(slower=-np.log(corrected), ycorrected=long_yield(-np.log(corrected), theta, sigma))
    kappa, theta, sigma = q.data("shadowkappa shadowtheta shadowsigma")
    shadow = lr.Vasicek(kappa=kappa, theta=theta, sigma=sigma, r0=theta)
    stationary = shadow.transition(1e4)
    upper = quad(lambda r: r * stationary.pdf(r), 0, 1)
    q.prints(nofloor=shadow.long_yield, omega=stationary.std(), upper=upper)
    assert 0 < lr.ShadowRateModel(model=shadow, floor=0.0).long_yield < upper


def trend(q):
    m, variance, sigma, t, u = symbols("m Sigma sigma T u")
    total = variance * t**2 + sp.integrate((sigma * (t - u)) ** 2, (u, 0, t))
    decay = m * t - total / 2
    q.derives(walkvariance=total, walkyield=decay / t, walkforward=decay.diff(t))
    walk, cycle, prior, deviation, observed = q.data("walk cycle prior priorsd observed")
    predicted = stats.norm(prior, np.hypot(deviation, walk))
    # Bayes' rule on a grid, in place of the filter.
    grid = np.linspace(-0.05, 0.08, 2001)
    weights = predicted.pdf(grid) * stats.norm.pdf(observed, grid, cycle)
    mean = np.average(grid, weights=weights)
    spread = np.average((grid - mean) ** 2, weights=weights)
    q.prints(predicted=predicted.var(), kalman=(mean - prior) / (observed - prior))
    q.prints(m=mean, Sigma=spread)
    q.prints(turn=sp.nsolve(decay.diff(t).subs({m: mean, variance: spread, sigma: walk}), t, 50))


def distant_payment(q):
    limit, delta, alpha, t, b = symbols("yinfty delta alpha tauplus B")
    f = sp.Function("f")
    forward = sp.dsolve(f(t).diff(t) - alpha * (limit - f(t)), ics={f(0): limit + delta}).rhs
    log_ratio = -sp.integrate(forward, (t, 0, t))
    loading = (1 - sp.exp(-alpha * t)) / alpha
    wilson = sp.exp(-limit * t) * (1 - delta * loading)
    q.formulas["wilson"] = q.formulas["wilson"].subs(b, loading)
    q.derives(smoothed=log_ratio, wilson=wilson / sp.exp(log_ratio))
    y15, y20, due, ufr, speed, storage = q.data("y15 y20 due UFR alpha storage")
    start, market = (20 * y20 - 15 * y15) / 5, np.exp(-20 * y20)
    data = {limit: np.log1p(ufr), delta: start - np.log1p(ufr), alpha: speed, t: due - 20}
    q.prints(llfr=start, limit=data[limit], B=loading.subs(data))
    q.prints(regulatory=market * sp.exp(log_ratio.subs(data)))
    rates = np.array(q.data("model1 model2 model3"))
    admitted = rates[rates >= -storage]
    first, second = market * np.exp(-admitted * (due - 20))
    q.prints(floor=-storage, ceiling=market * np.exp(storage * (due - 20)))
    q.prints(price1=first, price2=second, average=(first + second) / 2)
    q.prints(director=np.sqrt(first * second))


SOLVERS = {
    "midterm": [pension, affine, crises, two_factors],
    "final": [fixed_long_end, disasters, agents, history, trend, distant_payment],
}


def questions(name):
    return SOURCES[name].split(r"\question")[1:]


@pytest.mark.parametrize(
    ("solve", "source"),
    [
        pytest.param(solve, source, id=f"{name}-{solve.__name__}")
        for name in SOURCES
        for solve, source in zip(SOLVERS[name], questions(name), strict=True)
    ],
)
def test_the_marking_scheme_is_right(solve, source):
    question = Question(source)
    solve(question)
    assert not question.numbers, "these numbers were not checked"
    assert not question.formulas, "these formulas were not checked"
    assert not re.search(r"\d\.\d", NUMBER.sub("", source)), "a decimal number has no tag"


def test_the_final_gives_the_right_values_of_the_normal_distribution():
    z, cdf, pdf = Question(SOURCES["final"].split(r"\question")[0]).data("z cdf pdf")
    assert (cdf, pdf) == pytest.approx((stats.norm.cdf(z), stats.norm.pdf(z)), abs=5e-5)


@pytest.mark.parametrize("name", SOURCES)
def test_the_marks_add_up(name):
    def marks(pattern, text):
        return sum(map(int, re.findall(pattern + r"\{(\d+)\}", text)))

    source = SOURCES[name]
    assert marks(r"\\heading\{.*?\}\{\d+\}", source) == marks(r"\\question\{.*?\}", source) > 0
    for question in questions(name):
        assert marks(r"\A\{.*?\}", question) == marks(r"\\subquestion", question)
        for part in question.split(r"\subquestion")[1:]:
            (solution,) = SOLUTION.findall(part)
            assert marks(r"\A", part) == marks(r"\\step", solution) == marks(r"\\step", part)


def shaded_boxes(pdf):
    """Count the uses of the grey on which the class prints solutions, and nothing else."""
    streams = re.findall(rb"stream\n(x.*?)endstream", pdf.read_bytes(), re.DOTALL)
    return sum(zlib.decompress(stream).count(b" 0.94 g") for stream in streams)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("xelatex"), reason="XeLaTeX is not on PATH")
def test_the_four_documents_build_and_only_the_schemes_have_solutions(tmp_path):
    folder = tmp_path / "a new folder"
    built = exams.build_exams(folder)
    assert sorted(built) == sorted(folder.iterdir())
    assert len(built) == 4
    for name, source in SOURCES.items():
        assert shaded_boxes(folder / f"{name}.pdf") == 0
        assert shaded_boxes(folder / f"{name}-scheme.pdf") >= len(SOLUTION.findall(source))


def test_without_tex_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FileNotFoundError, match="Install TeX Live"):
        exams.build_exams(tmp_path / "exams")
    assert not list(tmp_path.iterdir())


def test_a_source_that_does_not_compile_leaves_earlier_papers_alone(tmp_path, monkeypatch):
    failure = subprocess.CompletedProcess([], 12, "! Undefined control sequence.", "")
    monkeypatch.setattr("shutil.which", str)
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: failure)
    (tmp_path / "midterm.pdf").write_text("earlier")
    with pytest.raises(RuntimeError, match="Undefined control sequence"):
        exams.build_exams(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
