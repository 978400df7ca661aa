"""The shape of the library: what it loads, and what is promised to its users."""

import ast
import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import longrates as lr

LIBRARY = Path(lr.__file__).parent


def test_the_flat_names_come_from_the_packages():
    stub = ast.parse((LIBRARY / "__init__.pyi").read_text("utf-8"))
    homes = {node.module for node in stub.body if isinstance(node, ast.ImportFrom)} - {None}
    assert homes
    assert all((LIBRARY / home / "__init__.py").is_file() for home in homes)


def test_a_module_has_an_underscore_unless_users_name_it():
    named = {path.stem for path in LIBRARY.rglob("[!_]*.py")}
    assert named == {"datasets", "cli", "print_layout", "site_layout"}


def test_importing_stays_light():
    code = "import sys, longrates; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "longrates" in loaded
    heavy = {"sympy", "matplotlib", "statsmodels", "pooch", "sphinx", "openpyxl", "tqdm"}
    heavy.add("scipy.stats")
    assert not heavy & set(loaded)


@pytest.mark.parametrize("model", ["Vasicek", "CIR"])
def test_a_first_price_loads_no_tables_compiler_or_solvers(model):
    price = f"lr.{model}(kappa=0.5, theta=0.04, sigma=0.01, r0=0.02).discount(100)"
    code = f"import sys, longrates as lr; {price}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    parts = {f"scipy.{name}" for name in ("integrate", "interpolate", "optimize", "stats")}
    assert not {"numba", "pandas", *parts} & set(loaded)


def test_the_heavy_modules_load_on_first_use():
    code = "import longrates as lr; print(lr.symbolic.check_equal(2, 2), lr.book.COLORS['blue'])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).startswith("Eq(2, 2) #")
    with pytest.raises(AttributeError, match="Vasiceck"):
        _ = lr.Vasiceck


def public(module, names):
    for name in names:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value, value.__all__)
        elif callable(value):
            yield value


PUBLIC = dict.fromkeys(public(lr, [*lr.__all__, "symbolic", "book"]))


def members(value):
    """The public methods and properties that the library gives a class."""
    for name, member in inspect.getmembers(value if inspect.isclass(value) else None):
        ours = getattr(getattr(member, "fget", member), "__module__", None) or ""
        if not name.startswith("_") and ours.startswith("longrates"):
            yield name, member


def examples(value):
    return doctest.DocTestParser().get_examples(inspect.getdoc(value) or "")


@pytest.mark.parametrize("value", PUBLIC, ids=lambda value: value.__name__)
def test_every_public_name_has_an_example_that_runs(value):
    assert value.__doc__
    assert [one for one in examples(value) if one.want and not one.options.get(doctest.SKIP)]
    assert not [name for name, member in members(value) if not inspect.getdoc(member)]


def test_every_public_method_is_used_in_some_example():
    everything = [pair for value in PUBLIC for pair in members(value)]
    documented = [*PUBLIC, *(member for _, member in everything)]
    code = "".join(one.source for value in documented for one in examples(value))
    assert not {name for name, _ in everything} - set(re.findall(r"\.(\w+)", code))


def test_the_readmes_example_gives_what_it_says():
    text = (Path(__file__).parents[1] / "README.md").read_text("utf-8")
    code = re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]
    exec(code, names := {})
    claims = re.findall(r"^(\S.*?)  # (\d+\.(\d+))", code, re.MULTILINE)
    assert claims
    for expression, number, decimals in claims:
        assert round(eval(expression, names), len(decimals)) == float(number)
