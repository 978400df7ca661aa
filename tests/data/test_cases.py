"""Small files of our own in the layouts of many publishers."""

from pathlib import Path

import numpy as np
import pytest

import longrates as lr

case = Path(__file__).with_name("cases").joinpath
CONTINUOUS = {"kind": "zero", "compounding": "continuous"}
SEMIANNUAL = {"kind": "zero", "compounding": "semiannual"}


@pytest.mark.parametrize(
    ("name", "options", "age", "q"),
    [
        ("second_age_column.csv", {"column": "Males", "kind": "q"}, 60, 0.11),
        ("qx_qy.csv", {"column": "qy"}, 100, 0.25),
        ("hmd_death_rates.txt", {"column": "Female"}, 100, 2 / 9),
        ("mx_heading.csv", {}, 100, 0.3 / 1.15),
        ("select_ultimate.csv", {"column": "qx+2"}, 102, 0.4),
        ("ons_side_by_side.xlsx", {"column": "Females qx"}, 100, 0.25),
        ("dav_stacked_header.csv", {"column": "1. Ordnung Männer", "kind": "q"}, 100, 0.27),
        ("sex_column.csv", {"where": {"sex": "F"}}, 100, 0.25),
        ("soa_export.csv", {}, 100, 0.3),
        ("soa_select.csv", {"where": {"table": "ultimate"}}, 103, 0.45),
        ("xtbml.xml", {}, 100, 0.3),
        ("duration_columns.csv", {"column": "2", "kind": "q"}, 100, 0.3),
    ],
)
def test_life_tables(name, options, age, q):
    table = lr.read_life_table(case(f"life_{name}"), **options)
    assert (table.first_age, table.q[0]) == (age, pytest.approx(q))


@pytest.mark.parametrize(
    ("name", "options", "ends", "quoted"),
    [
        ("yields_zero_in_treasury_headings.csv", {}, {0.25: 2.1, 30: 5}, "zero continuous"),
        ("yields_months_in_title.csv", CONTINUOUS, {1 / 12: 3, 5: 3.59}, "zero continuous"),
        ("yields_boe.xlsx", {}, {0.5: 3.1, 2: 3.4}, "zero continuous"),
        ("yields_fed_h15.csv", {}, {0.25: 3.1, 10: 3.9}, "par semiannual"),
        ("yields_ecb_portal.csv", {}, {2: 2.1, 10: 2.9}, "par annual"),
        ("yields_rba.csv", SEMIANNUAL | {"kind": "par"}, {2: 3.1, 10: 3.9}, "par semiannual"),
        (
            "yields_boc.csv",
            CONTINUOUS | {"unit": "decimal"},
            {0.25: 3.1, 10: 3.6},
            "zero continuous",
        ),
        ("yields_snb.csv", SEMIANNUAL, {1: 1.1, 10: 1.6}, "zero semiannual"),
        ("yields_fred_hqm.csv", SEMIANNUAL, {10: 4.6, 30: 5.1}, "zero semiannual"),
        (
            "yields_hqm_sheet.csv",
            SEMIANNUAL | {"column": "2030 Jan"},
            {0.5: 3.1, 1: 3.2},
            "zero semiannual",
        ),
        (
            "curve_year_column.csv",
            {"unit": "decimal", "compounding": "annual"},
            {1: 1.1, 3: 1.5},
            "zero annual",
        ),
        ("curve_laufzeit.csv", CONTINUOUS, {1: 2.1, 2: 2.3}, "zero continuous"),
        ("curve_thousands.csv", SEMIANNUAL, {30 / 365: 2, 10: 3.5}, "zero semiannual"),
        ("curve_continuous_heading.csv", {}, {1: 2, 10: 3}, "zero continuous"),
    ],
)
def test_yields(name, options, ends, quoted):
    yields = lr.read_yields(case(name), **options)
    first = 100 * yields.table.iloc[0, [0, -1]]
    np.testing.assert_allclose(list(first.items()), list(ends.items()))
    assert f"{yields.kind} {yields.compounding}" == quoted


def test_eiopa():
    def read(name, vectors):
        sheet = "RFR_spot_with_VA" if name == "spot" else None
        path, vectors = case(f"eiopa_{name}.xlsx"), case(f"eiopa_qb_{vectors}.xlsx")
        return lr.read_eiopa(path, country="Euro", sheet=sheet, calibration=vectors)

    clean = read("spot", "clean")
    assert clean.alpha == 0.1
    assert (
        clean
        == read("spot", "stray_cells")
        == read("spot", "shifted_codes")
        == read("alpha_fit", "clean")
    )
    with pytest.raises(ValueError, match="never recalculated"):
        lr.read_eiopa(case("eiopa_shock_stale.xlsx"), country="Euro", sheet="Spot_NO_VA_shock_UP")
