"""Figures that a chapter types, to need no file or to repeat no work, against their source."""

import ast
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import longrates as lr
from longrates.data._publishers import SOURCES, find

CHAPTERS = Path(__file__).parents[2] / "chapters"


def cells(name):
    return nbformat.read(CHAPTERS / f"{name}.ipynb", as_version=4).cells


def typed(name):
    source = "\n".join(cell.source for cell in cells("foundations/factors"))
    return ast.literal_eval(re.search(rf"^{name} = [^[]*(\[.*\])", source, re.MULTILINE)[1])


def test_the_volatilities_and_correlations_of_treasury_yields():
    if not find(name := SOURCES["fed_yields"].name):
        pytest.skip(f"{name} is neither in LONGRATES_DATA nor in the cache")
    table = lr.datasets.fed_yields().table
    panel = table.loc["1986":"2024", typed("quoted")].dropna()
    changes = panel.groupby(panel.index.to_period("M")).tail(1).diff()
    assert np.allclose(100 * np.sqrt(12) * changes.std(), typed("treasury_volatility"), atol=0.01)
    assert np.allclose(changes.corr()[1], typed("treasury_correlation"), atol=0.01)


def test_the_guarantee_uses_the_treasury_volatility_and_factors_of_the_earlier_chapter():
    earlier, later = (
        "\n".join(cell.source for cell in cells(name))
        for name in ("foundations/factors", "practice/guarantee")
    )
    observed = float(re.search(r"^observed = (\S+)", later, re.MULTILINE)[1])
    at_twenty = typed("treasury_volatility")[typed("quoted").index(20)]
    assert 100 * observed == pytest.approx(at_twenty)
    model = re.compile(r"^treasuries = lr\.MultiFactorVasicek\(\n.*\n\)", re.MULTILINE)
    assert model.search(later)[0] == model.search(earlier)[0]


def test_the_long_yield_that_the_foundations_quote_is_the_one_estimated_later():
    text = "\n".join(cell.source for cell in cells("foundations/factors"))
    quoted = -int(re.search(r"finds a long yield of \N{MINUS SIGN}(\d+)%", text)[1])
    outputs = [out for cell in cells("adjusted/shocks") for out in cell.get("outputs", [])]
    tables = "\n".join(out.get("data", {}).get("text/plain", "") for out in outputs)
    assert quoted == round(float(re.search(r"^Long yield +\S+% +(\S+)%", tables, re.MULTILINE)[1]))


def prose(page):
    """A page's text on one line. Its name is relative to the chapters' folder."""
    if page.endswith(".md"):
        return " ".join((CHAPTERS / page).read_text("utf-8").split())
    return " ".join(cell.source for cell in cells(page) if cell.cell_type == "markdown")


def printed_rows(chapter, heading, label):
    """The numbers in each row that matches `label`, in the first table that has `heading`."""
    outputs = [out for cell in cells(chapter) for out in cell.get("outputs", [])]
    tables = [out.get("data", {}).get("text/plain", "") for out in outputs]
    table = next(each for each in tables if heading in each)
    rows = re.findall(rf"^(?:{label})((?: +-?[\d.]+%?)+) *$", table, re.MULTILINE)
    return np.array([row.replace("%", "").split() for row in rows], dtype=float)


@pytest.mark.parametrize("page", ["back/answer", "../README.md"])
def test_the_summaries_quote_the_treasury_fit_with_a_floor(page):
    (century,) = printed_rows("evidence/floor", "S.d. of errors", "100-year yield")
    (limit,) = printed_rows("evidence/floor", "S.d. of errors", "Long yield")
    assert f"is {century[1]}% instead of {century[0]}%" in prose(page)
    assert limit[1] == 0
    assert "long yield is simply the floor" in prose(page)


def test_the_earlier_chapters_quote_the_treasury_fit_with_a_floor():
    (century,) = printed_rows("evidence/floor", "S.d. of errors", "100-year yield")
    assert f"about {century[1]:.0f}% instead of {century[0]}%" in prose("foundations/factors")
    assert f"100-year yield of about {century[1]:.0f}%" in prose("adjusted/shocks")


def test_the_answer_quotes_the_subsamples_and_the_backtest_with_a_floor():
    text = prose("back/answer")
    samples = r"\d+ to \d+|Maturities up to \d+ years|All"
    parts = printed_rows("evidence/floor", "Maturities up to 10 years", samples)
    assert len(parts) == 6
    assert f"from {parts[:, 1].min()}% to {parts[:, 1].max()}%" in text

    flat, floored, gaussian = (
        printed_rows("practice/backtest", "RMSE 30", name)[0, 1::2]
        for name in ("Flat forward", "Two factors, floor", "Two factors")
    )
    assert np.allclose(1 - floored / gaussian, 1 / 3, atol=0.06)
    assert (flat < floored).all()
    assert "errors by about a third" in text
    quoted = f"from {gaussian[0]:.0f} to {floored[0]:.0f} basis points, but .* at {flat[0]:.0f}\\."
    assert re.search(quoted, prose("evidence/floor"))


def printed(chapter):
    """All the text that a chapter's stored outputs show."""
    outputs = [out for cell in cells(chapter) for out in cell.get("outputs", [])]
    return "\n".join(out.get("text") or out.data.get("text/plain", "") for out in outputs)


def amounts(text):
    """The whole thousands in some text."""
    return [int(each.replace(",", "")) for each in re.findall(r"\b\d[\d,]*,000\b", text)]


def printed_amounts(label):
    """The amounts on the line of the answer's outputs that begins with `label`."""
    (line,) = re.findall(rf"^{label}.*", printed("back/answer"), re.MULTILINE)
    return amounts(line)


def front_page(group):
    source = "\n".join(cell.source for cell in cells("front/question"))
    return ast.literal_eval(re.search(rf"^{group} = ({{.*?}})", source, re.M | re.S)[1])


# The chapter refits these estimates whenever it runs, and its checks hold them to the same values.
def test_the_front_pages_estimates_are_those_that_the_answer_prints():
    labels = ["The book's rule", "Admit Gaussian, unbounded", "Smith-Wilson with a UFR of 3.3%"]
    rule, unbounded, regulator, real = map(printed_amounts, [*labels, "Real value"])
    assert list(front_page("nominal").values()) == [rule[0], unbounded[0], *regulator]
    assert f"low, high = {rule[1]:_}, {rule[2]:_}" in cells("front/question")[1].source
    assert [front_page("real")["A model of US rates, 2019"]] == real


SPECIFICATIONS = (115_000, 429_000)


def test_the_range_of_real_values_is_that_of_bauer_and_rudebuschs_six_curves():
    if not (path := find(name := "br2023_sdrs.csv")):
        pytest.skip(f"{name} is neither in LONGRATES_DATA nor in the cache")
    yields = pd.read_csv(path, index_col="n").filter(like="2019").loc[100]
    values = (1e6 * np.exp(-yields)).round(-3).sort_values()
    assert len(values) == 6
    assert (values.iloc[0], values.iloc[-1]) == SPECIFICATIONS
    assert values.index[-2] == "uc_y1_2019"
    assert r"from \${:,} to \${:,}".format(*SPECIFICATIONS) in prose("back/answer")


def test_the_front_pages_other_values_are_those_that_their_chapters_print():
    _, *governments = front_page("real").items()
    countries = {"US": "United States", "British": "Britain", "Norwegian": "Norway"}
    assert len(governments) == 3
    for label, value in governments:
        name = f"{countries[label.split()[0]]}, {label[-4:]}"
        price = re.search(rf"^{name} .*?(0\.\d{{4}})\b", printed("equilibrium/future"), re.M)[1]
        assert value == round(1e6 * float(price), -3)
    stored = re.search(r"^equilibrium_yield = (\S+)", cells("front/question")[1].source, re.M)[1]
    base = rf"^Base .* {100 * float(stored):.2f} \(4\.8\)"
    assert re.search(base, printed("equilibrium/policy"), re.MULTILINE)


@pytest.mark.parametrize("page", ["front/question", "back/answer", "../README.md"])
def test_a_page_opens_with_the_answer_and_quotes_only_amounts_that_were_computed(page):
    headline = r"about \${:,}, with a range of \${:,} to \${:,}"
    # The README first says how to run the project.
    opening = prose(page).replace("*", "")[: None if page == "../README.md" else 700]
    assert headline.format(*printed_amounts("The book's rule")) in opening
    quoted = set(amounts(" ".join(re.findall(r"\\\$[\d,]+", prose(page)))))
    with_inflation = round(printed_amounts("The book's rule")[0] * np.exp(0.02 * 100), -4)
    assert quoted <= {*amounts(printed("back/answer")), with_inflation, *SPECIFICATIONS}


def test_the_answer_uses_the_two_factor_cir_estimates_of_the_earlier_chapter():
    earlier, later = (
        "\n".join(cell.source for cell in cells(name)) for name in ("returns/level", "back/answer")
    )
    estimates = re.search(r'"To 2024": (\[.*\])', earlier)[1]
    assert f"cir_estimates = {estimates}" in later


def test_the_answers_lines_for_a_readers_own_file_run_as_written(tmp_path, monkeypatch, capsys):
    lines = re.search(r"```python\n(.*?)```", prose("back/answer"), re.DOTALL)[1]
    assert len(lines.splitlines()) <= 5
    # With two maturities only the flat forward rule applies, so the price is known.
    dates = pd.date_range("2015-01-31", periods=72, freq="ME", name="Date")
    table = pd.DataFrame({10: 3 + 0.01 * np.sin(np.arange(-71, 1)), 30: 3.0}, dates)
    monkeypatch.chdir(tmp_path)
    table.to_csv("yields.csv")
    with pytest.warns(UserWarning, match="in the price of a payment in 100 years"):
        exec(lines, {})
    assert f"is worth {1.03**-100:#.3g}." in capsys.readouterr().out


def range_tests():
    """The stored tests of the answer's range whose true price is known, with their scores."""
    for source in ("fed_yields", "jgb_yields"):
        if not find(name := SOURCES[source].name):
            pytest.skip(f"{name} is neither in LONGRATES_DATA nor in the cache")
    rows = pd.read_csv(CHAPTERS.parent / "studies/distant_ranges.csv", parse_dates=["date"])
    files = {"us": lr.datasets.fed_yields(), "japan": lr.datasets.jgb_yields()}
    for row in rows[rows["panel"].isin(list(files))].itertuples():
        curve = files[row.panel].curve(row.date)
        if row.maturity <= curve.max_maturity:
            rows.loc[row.Index, "true_price"] = curve.discount(row.maturity)
    rows = rows.dropna(subset="true_price")
    return rows.assign(
        held=rows["true_price"].between(rows["low"], rows["high"]),
        ratio=rows["high"] / rows["low"],
        error=1e4 * np.log(rows["true_price"] / rows["value"]) / rows["maturity"],
    )


def test_the_answer_reports_the_stored_tests_of_its_range():
    rows, text = range_tests(), prose("back/answer")
    table = re.findall(r"\| \d+ to (\d+) \| (\d+) of (\d+) \| ([\d.]+) \| (\S+) \|", text)
    groups = [group for _, group in rows.groupby(["panel", "maturity"], sort=False)]
    for (maturity, held, cases, ratio, error), group in zip(table, groups, strict=True):
        assert (int(maturity), int(cases)) == (group["maturity"].iloc[0], len(group))
        assert int(held) == group["held"].sum()
        assert float(ratio) == round(group["ratio"].median(), 1)
        # The tolerance allows for a publisher's revisions.
        assert abs(int(error.replace("\N{MINUS SIGN}", "-")) - group["error"].mean()) < 3

    markets, simulated = rows[rows["seed"].isna()], rows[rows["seed"].notna()]
    for page in (text, prose("../README.md")):
        assert f"held in {markets['held'].sum()} of {len(markets)} tests" in page
    assert f"{simulated['held'].sum()} of {len(simulated)} simulated panels" in text
    assert f"below the market's price in {(markets['error'] > 0).sum()} of" in text
    (missed,) = markets[~markets["held"]].itertuples()
    assert (missed.panel, missed.date.year) == ("us", 2008)
    assert missed.true_price > missed.high
    assert (markets["gaussian_weight"] > 0).all()
    assert (simulated["gaussian_weight"] == 0).sum() == 1
    misses = simulated[~simulated["held"]]
    assert misses["panel"].tolist() == ["three factors"] * 3
    assert (misses["true_price"] > misses["high"]).all()
    for group in groups[:2]:
        correlation = group["error"].autocorr()
        assert abs(correlation - 0.4) < 0.08
        assert 4.5 < len(group) * (1 - correlation) / (1 + correlation) < 7.5
    assert f"only {0.05 ** (1 / 6):.0%} of the time" in text


def test_the_answer_reports_how_each_method_did_alone():
    rows, text = range_tests(), prose("back/answer")
    span, lower = rows["maturity"] - rows["last_liquid_point"], rows["floor"] - 0.01
    truth = lower + np.log(rows["upper_bound"] / rows["true_price"]) / span
    market = rows["seed"].isna()

    def held(method, floor):
        mean, std = rows[f"{method}_forward"], rows[f"{method}_std"]
        level = stats.truncnorm.cdf(truth, (floor - mean) / std, np.inf, mean, std)
        return (level > 0.05) & (level < 0.95)

    flat, floored = held("flat", lower), held("floored", rows["floor"])
    assert f"also held in {flat[market].sum()} of 37" in text
    assert f"held in only {floored[market].sum()} of 37" in text
    assert f"held in only {flat[~market].sum()} of 48" in text
    rows["flat_error"] = 1e4 * (rows["flat_forward"] - truth) * span / rows["maturity"]
    groups = rows[market].groupby(["panel", "maturity"], sort=False)[["flat_error", "error"]]
    quoted = re.search(r"were (\d+), (\d+) and (\d+) basis .*? (\d+), (\d+) and (\d+) for", text)
    errors = np.sqrt(groups.agg(lambda error: np.mean(error**2))).to_numpy().T.ravel()
    assert np.allclose(np.array(quoted.groups(), float), errors, atol=2)
