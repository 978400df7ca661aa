"""The course is written for two seeds, and nbgrader marks a class of submissions to each set."""

import re
import subprocess
import sys
from dataclasses import replace
from functools import reduce
from pathlib import Path

import nbformat
import pytest
from nbgrader.api import Gradebook

from course._cells import read_cells
from course._folder import write_sets
from course._numbers import draw, fill, set_names

HERE = Path(__file__)
SEEDS = ('plum\'s "tart" costs $5', "quince jelly, année 2")

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("name", set_names())]


@pytest.fixture(scope="module")
def courses(tmp_path_factory):
    folders = {seed: tmp_path_factory.mktemp("course") for seed in SEEDS}
    for seed, folder in folders.items():
        write_sets(folder, seed)
    return folders


def cells_of(name, seed):
    return read_cells(fill(name, draw(name, seed)))


def released(folder, name):
    return nbformat.read(folder / "release" / name / f"{name}.ipynb", as_version=4)


def hand_in(folder, name, student, cells, tamper=False):
    """Type the answers among some cells into the released notebook, and submit it."""
    answers = {f"answer-{cell.part}": cell.source for cell in cells if cell.kind == "answer"}
    notebook = released(folder, name)
    for node in notebook.cells:
        node.source = answers.get(node.id, node.source)
        if tamper and node.id.startswith("test-"):
            node.source = "pass"
            node.metadata.nbgrader.points = 100
    path = folder / "submitted" / student / name
    path.mkdir(parents=True)
    nbformat.write(notebook, path / f"{name}.ipynb")


def marks_of(folder, name):
    """The automatic marks of each student, by part."""
    with Gradebook(f"sqlite:///{folder / 'gradebook.db'}") as gradebook:
        return {
            submission.student.id: {
                grade.name.removeprefix("test-"): grade.score
                for grade in submission.grades
                if grade.name.startswith("test-")
            }
            for submission in gradebook.notebook_submissions(name, name)
        }


def with_numbers_of(other, cells):
    """The cells of a student who pastes another seed's given numbers above each answer."""
    pasted, given = [], ""
    for cell, theirs in zip(cells, other, strict=True):
        if cell.kind == "given":
            given += theirs.source + "\n"
        elif cell.kind == "answer":
            cell, given = replace(theirs, source=given + theirs.source), ""
        pasted.append(cell)
    return pasted


def warning_when_called(cell):
    """The same cell, except that its functions also print a warning, which must cost no marks."""
    warn = "    import sys; print('a warning', file=sys.stderr)\n"
    return replace(cell, source=re.sub(r"(?m)^def .*:\n", rf"\g<0>{warn}", cell.source))


def mistaken_students(cells, turn, with_mistake):
    """The cells of students who make typical mistakes, and the parts in which they make them.

    To start few kernels, each student makes mistakes in several parts, and the two seeds take
    turns. test_sets.py makes each mistake alone.
    """
    parts = [cell.part for cell in cells if cell.kind == "test"]
    mistakes = [[c for c in cells if (c.kind, c.part) == ("mistake", part)] for part in parts]
    for index in range(turn, max(map(len, mistakes)), 2):
        made = [of_part[index] for of_part in mistakes if index < len(of_part)]
        yield reduce(with_mistake, made, cells), {mistake.part for mistake in made}


@pytest.fixture(scope="module")
def classes(request, courses, with_mistake):
    """Autograde a class for each seed, and return the wrong answers that it handed in."""
    # nbgrader is slow to start, so one run marks all the sets that were selected with -k.
    names = {item.callspec.params["name"] for item in request.session.items if item.path == HERE}
    wrong = {}
    for turn, (seed, folder) in enumerate(courses.items()):
        for name in sorted(names):
            cells = cells_of(name, seed)
            hand_in(folder, name, "solver", [warning_when_called(cell) for cell in cells])
            hand_in(folder, name, "blank", [], tamper=turn == 1)
            students = wrong[seed, name] = {
                f"mistaken{index}": student
                for index, student in enumerate(mistaken_students(cells, turn, with_mistake))
            }
            if turn == 1:
                students["copier"] = with_numbers_of(cells_of(name, SEEDS[0]), cells), set()
            for student, (answers, _) in students.items():
                hand_in(folder, name, student, answers, tamper=student == "copier")
        command = [sys.executable, "-m", "nbgrader", "autograde", "*", "--log-level=ERROR"]
        subprocess.run(command, cwd=folder, check=True)
    return wrong


@pytest.mark.parametrize("seed", SEEDS, ids=["first seed", "second seed"])
def test_nbgrader_marks_a_class(name, seed, courses, classes, failures):
    full = {cell.part: cell.marks for cell in cells_of(name, seed) if cell.kind == "test"}
    marks = marks_of(courses[seed], name)
    assert marks["solver"] == full
    assert marks["blank"] == dict.fromkeys(full, 0)
    for student, (answers, mistaken_parts) in classes[seed, name].items():
        lost = set(failures(answers))
        assert lost
        assert lost >= mistaken_parts
        assert marks[student] == full | dict.fromkeys(lost, 0)


@pytest.mark.parametrize("seed", SEEDS, ids=["first seed", "second seed"])
def test_students_get_no_secrets(name, seed, courses):
    folder = courses[seed]
    assert [path.name for path in (folder / "release" / name).iterdir()] == [f"{name}.ipynb"]
    notebook = released(folder, name)
    sources = {node.id: node.source for node in notebook.cells}
    whole = "\n".join(sources.values())
    assert not re.search(r"Marking scheme|(BEGIN|END) (SOLUTION|HIDDEN)|<<|\+\+\+", whole)
    assert not any(node.get("outputs") for node in notebook.cells)
    for cell in cells_of(name, seed):
        source = sources.get(f"{cell.kind}-{cell.part}")
        if cell.kind == "derivation":
            assert source == "YOUR ANSWER HERE"
        elif cell.kind == "answer":
            solution = re.search(r"(?s)BEGIN SOLUTION\n(.*?)### END", cell.source)[1]
            assert "YOUR CODE HERE" in source
            assert max(solution.splitlines(), key=len).strip() not in source
        elif cell.kind == "test":
            assert source == cell.source.partition("### BEGIN HIDDEN TESTS")[0].rstrip()
        elif cell.kind == "mistake":
            assert cell.description not in whole
    for path in (path for path in folder.rglob("*") if path.is_file()):
        assert seed[:6].encode() not in path.read_bytes()


def test_the_seeds_give_different_numbers(name, courses):
    first, second = (released(folder, name).cells for folder in courses.values())
    assert any(a.source != b.source for a, b in zip(first, second, strict=True))
