"""An argument is obeyed, with a warning if the file seems to disagree."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import integrate

import longrates as lr

ZERO = {"kind": "zero", "compounding": "annual"}
ROW = "2030-01-01,2.1,2.9\n"
ECB = "YC.B.U2.EUR.4F.G_N_A.SV_C_YM."


def yields(text, **options):
    return lr.read_yields(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("Par yields\nDate,2Y,10Y\n" + ROW, {}, "say 'par'"),
        ("Continuously compounded\nDate,2Y,10Y\n" + ROW, {}, "say 'continuous'"),
        ("Compounded quarterly\nDate,2Y,10Y\n" + ROW, {}, "say 'quarterly"),
        ("Date,SVENY02,SVENY10\n" + ROW, {}, "say 'continuous'"),
        ("Forward curve\nDate,2Y,10Y\n" + ROW, {}, "say 'forward'"),
        ("Term,Discount factor\n2,2.1\n10,2.9\n", {"column": "Discount factor"}, "prices"),
        ("Discount factors\nDate,2Y,10Y\n" + ROW, {}, "prices"),
        ("Rates as decimals\nDate,2Y,10Y\n" + ROW, {"unit": "percent"}, "say 'decimal'"),
        ("In percent\nDate,2Y,10Y\n2030-01-01,.021,.029\n", {"unit": "decimal"}, "say 'percent'"),
        ("Term,Rate (bp)\n2,2.1\n10,2.9\n", {"unit": "percent"}, "say 'basis_points'"),
        ("Terms in months\nDate,2,10\n" + ROW, {"maturities": "years"}, "say 'months'"),
    ],
)
def test_yields(text, options, said):
    with pytest.warns(UserWarning, match=said):
        curve = yields(text, **ZERO | options).curve()
    assert curve.discount([2, 10]) == pytest.approx([1.021**-2, 1.029**-10])


def test_the_feds_parameters_do_not_override_another_compounding():
    text = "Date,BETA0,BETA1,BETA2,BETA3,TAU1,TAU2,SVENY10\n2030-01-01,5,0,0,0,1,1,5\n"
    with pytest.warns(UserWarning, match="compounding='annual' is used as you asked"):
        assert yields(text, compounding="annual").curve().discount(10) == pytest.approx(1.05**-10)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        ("Age,px\n100,0.3\n", {"kind": "q"}, "say 'p'"),
        ("Age,qx\n100,0.7\n", {"kind": "p"}, "say 'q'"),
        ("Age,Deaths\n100,0.3\n", {"kind": "q"}, "say 'Deaths'"),
        ("Rates per mille\nAge,qx\n100,30\n", {"unit": "percent"}, "say 'per_mille'"),
        ("Age,qx (%)\n100,300\n", {"unit": "per_mille"}, "say 'percent'"),
        (
            "Cohort tables\nAge,2030,2031\n100,0.3,0.2\n",
            {"kind": "q", "born": 1930, "years": "calendar"},
            "say 'birth'",
        ),
        (
            "Issue age,0,1\n100,0.3,0.2\n",
            {"kind": "q", "selected_at": 100, "ages": "attained"},
            "say 'issue'",
        ),
    ],
)
def test_life_tables(text, options, said):
    with pytest.warns(UserWarning, match=said):
        assert lr.read_life_table(io.StringIO(text), **options).q == pytest.approx([0.3])


def test_periods():
    with pytest.warns(UserWarning, match="per_year=12 is used as you asked"):
        assert lr.read_cash_flows(io.StringIO("Year,Amount\n6,1\n"), per_year=12).times == [0.5]
    text = "Contract,Age,Amount,Term (months)\nannuity,60,1,12\n"
    with pytest.warns(UserWarning, match="is used as you asked"):
        assert lr.read_policies(io.StringIO(text), per_year={"term": 1}).table["term"].item() == 12


@pytest.mark.parametrize(
    ("name", "kind"),
    [("EUR spot", "zero"), ("3. par", "par"), ("Spot check", None), ("Zero floor", None)],
)
def test_a_sheets_name_decides_only_if_it_can_mean_nothing_else(name, kind):
    book = openpyxl.Workbook()
    book.active.title = name
    for row in (["Maturity", "Rate"], [1, 2.1], [10, 2.9]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    file.seek(0)
    if kind:
        assert lr.read_yields(file, compounding="annual").kind == kind
    else:
        with pytest.raises(ValueError, match="pass kind="):
            lr.read_yields(file, compounding="annual")


def test_the_ecbs_par_yields_have_a_continuous_coupon():
    curve = lr.SvenssonCurve(beta0=0.05, beta1=-0.03, beta2=0.01, tau1=3, max_maturity=30)
    terms = np.array([0.25, *np.arange(1, 61) / 2])
    annuities = [integrate.quad(curve.discount, 0, term)[0] for term in terms]
    names = [f"Par yield, continuous compounding ({ECB}PY_{round(12 * t)}M)" for t in terms]
    par = pd.DataFrame([100 * (1 - curve.discount(terms)) / annuities], ["2030-01-01"], names)
    read = yields(par.rename_axis("DATE").to_csv())
    assert (read.kind, read.compounding) == ("par", "semiannual")
    # The conversion leaves about yield * slope of the forward rate / 48, which is under 0.1 bp.
    # Taking the quotes for semiannual ones as they stand would be 5 bp out.
    assert read.curve().zero_rate(terms) == pytest.approx(curve.zero_rate(terms), abs=1e-5)


def test_the_bills_of_the_h15_release():
    text = (
        "Series Description,4-week bill,3-month bill,10-year note\nUnit:,Percent,Percent,Percent\n"
        "Time Period,RIFSGFSW04_N.B,RIFSGFSM03_N.B,RIFLGFCY10_N.B\n2030-01-02,4,5,6\n"
    )
    with pytest.warns(UserWarning, match="bills on a discount basis .* are left out") as caught:
        assert yields(text).table.iloc[0].to_dict() == {10: 0.06}
    advice = eval(str(caught[0].message).partition("maturities=")[2])
    rates = yields(text, maturities=advice).table.iloc[0].to_numpy()
    days = np.array([28, 91])
    assert np.exp(-rates * days / 365) == pytest.approx(1 - np.array([0.04, 0.05]) * days / 360)


@pytest.mark.parametrize(
    ("head", "real"),
    [
        ("Real yields\nDate,2Y,10Y\n", True),
        ("Index-linked gilts\nDate,2Y,10Y\n", True),
        ("Real-time yields\nDate,2Y,10Y\n", False),
        ("Real and nominal yields\nDate,2Y,10Y\n", False),
        ("Date,2Y,10Y\n", False),
    ],
)
def test_real_yields_are_marked(head, real):
    assert yields(head + ROW, **ZERO).real is real
