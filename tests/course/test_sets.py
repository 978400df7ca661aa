"""The sources of the problem sets, run in this process."""

import re

import pytest

from course._cells import read_cells
from course._numbers import draw, fill, module, set_names

pytestmark = pytest.mark.parametrize("name", set_names())


def cells_of(name, numbers):
    return read_cells(fill(name, numbers))


def parts(cells, kind):
    return [cell.part for cell in cells if cell.kind == kind]


def test_a_set_is_complete(name):
    cells = cells_of(name, draw(name, "any"))
    assert sum(cell.marks for cell in cells) == 100
    assert parts(cells, "answer") == parts(cells, "test")
    assert set(parts(cells, "answer")) == set(parts(cells, "mistake"))
    assert parts(cells, "derivation")
    for cell in cells:
        if cell.kind == "derivation":
            assert "**Marking scheme.**" in cell.source
        if cell.kind == "test":
            visible, hidden = cell.source.split("### BEGIN HIDDEN TESTS")
            assert "assert" in visible
            assert "assert" in hidden
        if cell.kind in ("text", "derivation"):
            assert not re.search(r":::|```\{|\{\w+\}`", cell.source), "MyST needs an extension"


def test_the_stated_marks_are_those_awarded(name):
    cells = cells_of(name, draw(name, "any"))
    text = "\n".join(cell.source for cell in cells if cell.kind == "text")
    stated = [int(marks) for marks in re.findall(r"\((\d+) marks?\)", text)]
    assert stated == [cell.marks for cell in cells if cell.marks]


@pytest.mark.slow
@pytest.mark.parametrize("choice", ["first", "last", "seed 1", "seed 2"])
def test_solutions_pass_and_each_mistake_fails(name, choice, failures, with_mistake):
    numbers = draw(name, choice)
    if choice in ("first", "last"):
        index = 0 if choice == "first" else -1
        numbers = {key: values[index] for key, values in module(name).CHOICES.items()}
    cells = cells_of(name, numbers)
    assert not failures(cells)
    for mistake in (cell for cell in cells if cell.kind == "mistake"):
        wrong = with_mistake(cells, mistake)
        end = [(cell.kind, cell.part) for cell in wrong].index(("test", mistake.part))
        needed = [cell for cell in wrong[:end] if cell.kind != "test"]
        assert mistake.part in failures([*needed, wrong[end]]), mistake.description
