"""What a user stored with a release still opens."""

import json
import pickle
import runpy

import pandas as pd
import pytest

import longrates as lr

# Each object, and a number that it gives.
STORED = {
    "lr.FlatCurve(0.03)": "x.discount(100)",
    "lr.Vasicek(kappa=0.3, theta=0.03, sigma=0.01, r0=0.02)": "x.discount(100)",
    "lr.CIR(kappa=0.3, theta=0.03, sigma=0.05, r0=0.02)": "x.discount(100)",
    "lr.PiecewiseHazard(starts=[0, 5], hazards=[0.02, 0.04])": "x.survival(30)",
    "lr.Estimate.from_samples([0.2, 0.5, 0.9])": "x.value",
}


def test_each_public_class_is_still_where_a_pickle_looks_for_it(later_release, tmp_path):
    """A pickle names the private module of a class, so a class that moves must leave its name."""
    program = """
import pathlib, pickle, sys, longrates as lr
packages = [lr, lr.adjusted, lr.book, lr.equilibrium, lr.returns]
public = [getattr(package, name) for package in packages for name in package.__all__]
pathlib.Path(sys.argv[1]).write_bytes(pickle.dumps([x for x in public if isinstance(x, type)]))
"""
    later_release.python("-c", program, path := tmp_path / "classes.pickle")
    assert {lr.Vasicek, lr.Estimate, lr.LifeTable} < set(pickle.loads(path.read_bytes()))


def test_a_pickle_opens_and_gives_what_it_gave(later_release, tmp_path):
    program = f"""
import json, pathlib, pickle, sys, longrates as lr
objects = [eval(made) for made in {list(STORED)}]
pathlib.Path(sys.argv[1]).write_bytes(pickle.dumps(objects))
print(json.dumps([eval(asked) for x, asked in zip(objects, {list(STORED.values())})]))
"""
    before = json.loads(later_release.python("-c", program, path := tmp_path / "objects.pickle"))
    objects = pickle.loads(path.read_bytes())
    now = [eval(asked, {"x": x}) for x, asked in zip(objects, STORED.values(), strict=True)]
    assert now == pytest.approx(before, rel=1e-12)


@pytest.fixture(scope="module")
def saved(later_release, tmp_path_factory):
    """The folder in which a release's workbench saved the valuation of its made-up book."""
    program = "import sys, longrates as lr; lr.book.Workbench(output_folder=sys.argv[1]).save()"
    later_release.python("-c", program, folder := tmp_path_factory.mktemp("workbench"))
    return folder


def sheets(folder):
    return pd.read_excel(folder / "workbench.xlsx", sheet_name=None, engine="calamine")


def test_saved_inputs_give_a_workbook_with_the_same_sheets_columns_and_values(saved, tmp_path):
    record = runpy.run_path(str(saved / "workbench-inputs.txt"))
    inputs = {name: value for name, value in record.items() if not name.startswith("_")}
    assert "ufr" in inputs
    lr.book.Workbench(**inputs, output_folder=tmp_path).save()
    assert {path.name for path in saved.iterdir()} <= {path.name for path in tmp_path.iterdir()}
    before, now = sheets(saved), sheets(tmp_path)
    assert not [(name, key) for name in before for key in before[name] if key not in now[name]]
    old, new = (each["Values"].set_index(["Contract", "Method"]).Value for each in (before, now))
    # Some of the curves are fitted, so this allows for where an optimiser stops.
    assert new[old.index].tolist() == pytest.approx(old.tolist(), rel=1e-6)


def test_the_cash_flows_in_a_saved_workbook_give_its_value(saved):
    flows = lr.read_cash_flows(saved / "workbench.xlsx", sheet="Cash flows", column="Total")
    value = sheets(saved)["Values"].set_index(["Contract", "Method"]).Value["Total", "Flat forward"]
    assert flows.value(lr.book.Workbench().curves["Flat forward"]) == pytest.approx(value, rel=1e-9)
