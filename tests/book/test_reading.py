"""Each chapter runs as a reader has it: with no checks, and alone in an empty folder."""

import json
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

from longrates.publishing._build import EXECUTED
from longrates.publishing._chapters import notebooks, why_not_runnable
from longrates.publishing._check_cells import without_checks
from longrates.publishing._copy import source
from longrates.publishing._solutions import without_solutions

# For each chapter, pieces of its code and what a reader might put in their place.
CHANGES = Path(__file__).with_name("other_parameters")


@pytest.fixture(params=notebooks(source()), ids=lambda path: path.stem)
def path(request):
    if reason := why_not_runnable(request.param):
        pytest.skip(reason)
    return request.param


def readers(path):
    return nbformat.from_dict(without_checks(nbformat.read(path, as_version=4)))


def code(notebook):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code" and cell["source"]]


def run(notebook, folder):
    NotebookClient(notebook, timeout=600).execute(cwd=str(folder))
    assert not [o for cell in code(notebook) for o in cell.outputs if o.get("name") == "stderr"]


def results(notebook, unless=None):
    """What each cell prints or shows as text, unless it has this tag."""
    return {
        cell.id: "".join(o.get("text") or o.data.get("text/plain", "") for o in cell.outputs)
        for cell in code(notebook)
        if unless not in cell.metadata.get("tags", [])
    }


def as_built(path):
    """The chapter as `make book` has just run it, which is in its own order and with no checks."""
    name, staged = path.relative_to(source()), source() / "_build/source"
    executed = (staged / EXECUTED).read_text("utf-8").split()
    assert name.as_posix() in executed, "make book did not run the chapter, or it gave a warning"
    built = nbformat.read(staged / name, as_version=4)
    assert sources(built) == sources(readers(path)), "the chapter has changed since make book"
    return built


def sources(notebook):
    return [cell.source for cell in code(notebook)]


@pytest.mark.slow
def test_a_reader_needs_no_check_or_solution_and_may_change_the_parameters(
    path, tmp_path, pytestconfig
):
    printed, changed = readers(path), readers(path)
    stored, strict = results(printed), results(printed, unless="nbval-ignore-output")
    # The students' cells run first, so one run shows that they need no solution.
    students = {cell["id"] for cell in code(without_solutions(printed))}
    printed.cells = sorted(code(printed), key=lambda cell: cell.id not in students)
    to_run, is_in_order = printed.cells, sources(printed) == sources(readers(path))
    if is_in_order and pytestconfig.getoption("--after-book"):
        printed, to_run = as_built(path), []
    for old, new in json.loads((CHANGES / f"{path.stem}.json").read_text("utf-8")):
        cell = next(cell for cell in code(changed) if old in cell.source)
        cell.source = cell.source.replace(old, new, 1)

    # One kernel serves both runs, so the library and its compiled loops are loaded once.
    both = new_notebook(metadata=changed.metadata)
    both.cells = [*to_run, new_code_cell("%reset -f"), *code(changed)]
    run(both, tmp_path)
    assert results(printed, unless="nbval-ignore-output") == strict
    assert results(changed) != stored
