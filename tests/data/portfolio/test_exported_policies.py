"""Counts, escalation, guarantees and product codes, as systems export them."""

import io

import pandas as pd
import pytest

import longrates as lr

CURVE = lr.FlatCurve(0.03)
LAW = lr.Makeham(a=0.00022, b=2.7e-6, c=1.124, age=0)


def read(heading, *cells, **options):
    text = f"contract;age;amount;{heading}\n" + "".join(f"annuity;70;950;{c}\n" for c in cells)
    return lr.read_policies(io.StringIO(text), **options)


def value(**columns):
    table = pd.DataFrame([{"contract": "annuity", "age": 70, "amount": 950} | columns])
    return lr.Policies(table=table).values(CURVE, LAW).item()


@pytest.mark.parametrize(
    ("heading", "cell", "options", "meant"),
    [
        ("No. of policies", "40", {}, {"count": 40}),
        ("Count", "1.200", {"decimal": ","}, {"count": 1200}),
        ("NumberOfPolicies", "", {}, {}),
        ("Escalation", "3%", {}, {"escalation": 0.03}),
        ("Escalation", "level", {}, {}),
        ("Escalation (%)", "2,5", {}, {"escalation": 0.025}),
        ("Escalation (%)", "2.5 %", {}, {"escalation": 0.025}),
        ("escalation_rate", "0.03", {}, {"escalation": 0.03}),
        ("escalation", "3", {"escalation_unit": "percent"}, {"escalation": 0.03}),
        ("Escalation % p.a.", "0.03", {"escalation_unit": "decimal"}, {"escalation": 0.03}),
        ("Dynamik %", "3", {"columns": {"escalation": "Dynamik %"}}, {"escalation": 0.03}),
        ("Guarantee (months)", "120", {}, {"guarantee": 10}),
        ("Guarantee period", "5", {}, {"guarantee": 5}),
        ("Guarantee;Guarantee (years)", "Y;5", {"ignore": "Guarantee"}, {"guarantee": 5}),
        ("guarantee", "60", {"per_year": {"guarantee": 12}}, {"guarantee": 5}),
        ("Escalation (%)", "RPI", {"ignore": ["escalation"]}, {}),
        ("Policy no.", "40", {}, {}),
        ("count", "40", {"ignore": ["count"]}, {}),
        ("count", "40", {"ignore": ["count"], "defaults": {"count": 2}}, {"count": 2}),
        ("Escalation (%)", "RPI", {"ignore": ["Escalation (%)"]}, {}),
    ],
)
def test_headings_and_units(heading, cell, options, meant):
    assert read(heading, cell, **options).values(CURVE, LAW).item() == pytest.approx(value(**meant))


@pytest.mark.parametrize(
    ("heading", "cell", "doubt"),
    [
        ("escalation", "3", "looks like percent.*escalation_unit='percent'"),
        ("Escalation (%)", "0.03", "only 0.03%.*escalation_unit='decimal'"),
        ("guarantee", "36", "per_year={'guarantee': 12}"),
        ("guarantee", "120", "per_year={'guarantee': 12}"),
    ],
)
def test_a_doubtful_unit_is_pointed_out(heading, cell, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read(heading, cell)


def test_the_files_own_text_is_kept():
    assert read("Count", "040").table.iloc[0, 3:].to_dict() == {"Count": "040", "count": 40}
    policies = read("guarantee", "yes")
    with pytest.warns(UserWarning, match="not used in the valuation: 'guarantee'"):
        assert policies.values(CURVE, LAW).item() == value()
    with pytest.raises(ValueError, match="because it holds no numbers"):
        read("Index", "RPI", columns={"escalation": "Index"})
    with pytest.raises(ValueError, match=r"row 3 .* column escalation.*'RPI'"):
        read("Escalation", "3%", "RPI")


def test_product_codes():
    def book(**options):
        text = "Product,Age,Amount\nIA,70,950\n20,40,50000\nannuity,60,7\nda,50,80\n"
        return lr.read_policies(io.StringIO(text), columns={"contract": "Product"}, **options)

    with pytest.raises(
        ValueError, match=r"row 3 .* contracts={'IA': 'annuity', '20': ..., 'da': ...}"
    ):
        book(contracts={"IA": "annuity"})
    with pytest.raises(ValueError, match="must give 'annuity' or 'insurance' for 'IA'"):
        book(contracts={"IA": ...})
    codes = {"IA": "annuity", 20: "insurance", "DA": "annuity"}
    table = book(contracts=codes, defaults={"guarantee": 5}).table
    assert table["contract"].tolist() == ["annuity", "insurance", "annuity", "annuity"]
    assert table["guarantee"].tolist() == [5, "", 5, 5]


@pytest.mark.parametrize("today", [None, "2026-12-31"])
def test_dates_of_birth_that_a_spreadsheet_saved_as_numbers(today):
    file = io.StringIO("contract,Date of birth,amount\nannuity,20165,100\n")
    with pytest.raises(ValueError, match=r"row 2 .* format it as dates"):
        lr.read_policies(file, today=today)


def test_a_product_that_is_called_deferred_needs_its_deferral():
    text = "contract,age,amount{}\nDeferred annuity,70,950{}\n"
    contracts = {"Deferred annuity": "annuity"}
    with pytest.warns(UserWarning, match="'Deferred annuity' but no deferral"):
        lr.read_policies(io.StringIO(text.format("", "")), contracts=contracts)
    policies = lr.read_policies(io.StringIO(text.format(",deferral", ",5")), contracts=contracts)
    assert policies.values(CURVE, LAW).item() == pytest.approx(value(deferral=5))
