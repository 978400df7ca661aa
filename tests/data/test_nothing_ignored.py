"""Every row and column of a book is used or named, and text is never taken for a number."""

import io

import numpy as np
import pandas as pd
import pytest

import longrates as lr

CURVE, LAW = lr.FlatCurve(0.03), lr.Makeham(a=0.00022, b=2.7e-6, c=1.124, age=0)
BOOK = pd.DataFrame({"contract": "annuity", "age": [60, 70], "amount": [100, 250]})


@pytest.mark.parametrize("make", [lambda rows, **k: lr.Policies(table=rows, **k), lr.read_policies])
def test_one_warning_names_every_column_that_could_matter(make):
    others = {"xq7": [2, 3], "sex": ["F", "M"], "Product name": "joint", "Start": "2020-01-01"}
    rows = BOOK.assign(**others, **{"Policy no.": [7, 8], "Name": "A", "Spare": None})
    policies = make(rows)
    for value in (lambda book: book.values(CURVE, LAW), lambda book: book.cash_flows(LAW)):
        with pytest.warns(UserWarning, match="not used in the valuation") as caught:
            value(policies)
        (warning,) = caught
        assert str(warning.message).endswith(f"pass ignore={list(others)}")
        assert warning.filename == __file__
        value(make(rows, ignore=list(others)))
    with pytest.warns(UserWarning, match=r"valuation: 'xq7', 'Start'\."):
        make(rows, ignore="Product name").values(CURVE, tables={"F": LAW, "M": LAW}, by="sex")
    with pytest.raises(ValueError, match="no column 'Sexe'"):
        make(rows, ignore=["Sexe"])


def test_a_column_that_is_used_cannot_be_declared_irrelevant_in_place():
    with pytest.raises(ValueError, match="which the valuation uses"):
        lr.Policies(table=BOOK.assign(term=5), ignore=["term"])
    without = lr.read_policies(BOOK.assign(term=5), ignore=["term"]).values(CURVE, LAW)
    assert without.tolist() == lr.Policies(table=BOOK).values(CURVE, LAW).tolist()


def test_a_column_with_no_heading_is_named_unless_it_numbers_the_rows():
    lr.read_policies(io.StringIO(BOOK.to_csv())).values(CURVE, LAW)
    with pytest.warns(UserWarning, match="'column A'"):
        lr.read_policies(io.StringIO(BOOK.set_axis([5, 20]).to_csv())).values(CURVE, LAW)


def amounts(rows, **options):
    text = "Name,Contract,Age,Amount\n" + "".join(f"{n},annuity,60,{a}\n" for n, a in rows)
    return lr.read_policies(io.StringIO(text), **options).table["amount"].tolist()


def test_subtotals_and_totals_are_left_out_and_named():
    rows = [("A", 10), ("B", 25), ("Subtotal", 35), ("C", 7), ("D", 4), ("Subtotal", 11)]
    with pytest.warns(UserWarning, match=r"left out .* skip_rows=\[4, 7, 8\]"):
        assert amounts([*rows, ("Grand total", 46)]) == [10, 25, 7, 4]
    with pytest.warns(UserWarning, match=r"left out .* skip_rows=\[2\]"):
        assert amounts([("Total", 35), *rows[:2]]) == [10, 25]
    assert amounts(rows, skip_rows=[4, 7]) == [10, 25, 7, 4]
    with pytest.raises(ValueError, match="skip_rows must list rows under the headings"):
        amounts(rows, skip_rows=[1])


@pytest.mark.parametrize(
    ("last", "reason"),
    [(("Gesamt", 3579.25), "sum of other rows"), (("Total", 5), "called a total")],
)
def test_a_row_with_one_sign_of_a_total_is_kept_and_named(last, reason):
    with pytest.warns(UserWarning, match=f"row 4 .* counted like any other row.*{reason}"):
        assert len(amounts([("A", 1234.56), ("B", 2344.7), last])) == 3


def test_a_name_that_only_begins_like_a_total_is_a_policy():
    assert amounts([("Total Care", 10), ("Sum Li", 10)]) == [10, 10]


def test_a_row_of_units_that_is_not_understood_is_named():
    text = "Contract,Age,Amount\n,years,EUR thousands\nannuity,60,5\n"
    with pytest.warns(UserWarning, match=r"row 2 \(years, EUR thousands\)"):
        lr.read_policies(io.StringIO(text))


def test_an_abridged_table_that_stops_early_draws_a_warning():
    with pytest.warns(UserWarning, match="taken to die before 90"):
        lr.read_life_table(io.StringIO("Age,lx\n75,1000\n80,800\n85,550\n"))


@pytest.mark.parametrize("encoding", ["cp932", "euc_jp", "utf-16-le"])
def test_one_japanese_word_among_many_figures(encoding):
    text = "年齢,qx\n" + "".join(f"{age},0.{age + 100}\n" for age in range(101))
    assert lr.read_life_table(io.BytesIO(text.encode(encoding))).q[100] == 0.2


def test_rows_that_are_valid_and_probably_not_meant():
    with pytest.warns(UserWarning, match="row Total .* is valued as a policy"):
        lr.Policies(table=BOOK.set_axis(["a", "Total"]))
    with pytest.warns(UserWarning, match="row 0 .* age of 125: .* not a retirement age"):
        lr.Policies(table=BOOK.assign(deferral=65))
    with pytest.warns(UserWarning, match="mortality would rise"):
        lr.read_improvement_scale(io.StringIO("Age,Change\n60,-0.015\n61,-0.015\n"))
    with pytest.raises(ValueError, match="subtract each from 1"):
        lr.read_improvement_scale(io.StringIO("Age,Reduction factor\n60,0.985\n"))
    text = io.StringIO("Year,Month,Amount\n2027,1,5\n2028,1,5\n")
    with pytest.warns(UserWarning, match="not used: 'Year'"):
        lr.read_cash_flows(text, index="Month", column="Amount", add=True)


def test_confirming_a_note_does_not_bring_a_total_back():
    text = "Name,Contract,Age,Amount\nA,annuity,60,1\nB,annuity,60,2\nTotal,annuity,60,3\n# ok\n"
    with pytest.warns(UserWarning, match=r"left out .* row 4 \(Total"):
        assert len(lr.read_policies(io.StringIO(text), skip_rows=[5])) == 2


def test_a_dataframes_total_goes_by_its_label():
    rows = pd.concat([BOOK, BOOK.iloc[:1].assign(amount=350)]).set_axis(["a", "b", "all"])
    with pytest.warns(UserWarning, match=r"skip_rows=\['all'\]"):
        lr.read_policies(rows)
    assert lr.read_policies(rows, skip_rows=["all"]).table.index.tolist() == ["a", "b"]


def test_text_in_a_dataframe_may_have_thousands_and_its_numbers_never_do():
    rows = BOOK.assign(age=[60.125, 70.5], amount=["12.000", 9.125])
    flows = rows[["age", "amount"]].rename(columns={"age": "time"})
    for read, source in ((lr.read_policies, rows), (lr.read_cash_flows, flows)):
        with pytest.raises(ValueError, match=r"'12\.000' .* pass decimal="):
            read(source)
    table = lr.read_policies(rows, decimal=",").table
    assert table[["age", "amount"]].to_numpy().tolist() == [[60.125, 12_000], [70.5, 9.125]]
    assert lr.read_cash_flows(flows, decimal=".").amounts.tolist() == [12, 9.125]
    assert lr.read_cash_flows(flows.assign(amount=["12.5", "9.125"])).amounts.sum() == 21.625


def test_ages_from_dates_of_birth():
    born = ["1960-02-29", "1960-03-01", "1960-02-28", "2027-02-28"]
    rows = pd.DataFrame({"born": born, "amount": [1, 5, 9, 2], "contract": "annuity"})
    ages = lr.read_policies(rows, today="2027-02-28").table["age"]
    assert ages.tolist() == pytest.approx([66 + 364 / 365, 66 + 364 / 365, 67, 0])
    with pytest.raises(ValueError, match=r"row 3 .* after 2027-02-27"):
        lr.read_policies(rows, today="2027-02-27")
    with pytest.raises(ValueError, match="either century"):
        lr.read_policies(rows.assign(born="15-Mar-25"), today="2027-02-28")
    with pytest.raises(ValueError, match="for dates of birth"):
        lr.read_policies(BOOK, today="2027-02-28")


@pytest.mark.parametrize("bands", [True, False])
@pytest.mark.parametrize("column", ["lx", "nqx", "nmx"])
def test_an_abridged_table_gives_nearly_the_complete_tables_annuity(column, bands):
    life, starts = LAW.at_age(0), np.array([0, 1, *range(5, 95, 5)])
    ends = [*starts[1:], 130]
    alive = life.survival(starts)
    grids = [np.linspace(start, end, 401) for start, end in zip(starts, ends, strict=True)]
    lived = np.array([np.trapezoid(life.survival(grid), grid) for grid in grids])
    deaths = -np.diff(alive, append=0)
    ages = [f"{a}-{b - 1}" if bands and b > a + 1 else a for a, b in zip(starts, ends, strict=True)]
    rows = pd.DataFrame({"Age": [*ages[:-1], "90+"], "nmx": deaths / lived, "nqx": deaths / alive})
    rows = rows.assign(lx=1e5 * alive, ex=np.cumsum(lived[::-1])[::-1] / alive)
    table = lr.read_life_table(rows, column=column)
    assert table.at_age(0).survival(starts) == pytest.approx(
        alive, rel=0.02 if "m" in column else 1e-12
    )
    assert table.at_age(90).life_expectancy == pytest.approx(
        LAW.at_age(90).life_expectancy, rel=1e-4
    )
    exact = lr.annuity(CURVE, LAW.at_age(65))
    assert lr.annuity(CURVE, table.at_age(65)) == pytest.approx(exact, rel=0.005)


def test_one_year_rates_at_every_fifth_age_are_not_taken_for_bands():
    with pytest.raises(ValueError, match="the ages jump from 90 to 95"):
        lr.read_life_table(io.StringIO("Age,qx\n90,0.15\n95,0.25\n100,0.35\n"), kind="q")
