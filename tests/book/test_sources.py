"""The book's sources: complete, executed, and in the form that readers are promised."""

import re
from pathlib import Path

import nbformat
import pytest
import yaml

import longrates as lr
from longrates.data._publishers import SOURCES
from longrates.publishing._chapters import notebooks
from longrates.publishing._check_cells import is_check
from longrates.publishing._labels import Labels

ROOT = Path(__file__).parents[2]
CONTENTS = yaml.safe_load((ROOT / "_toc.yml").read_text())
NUMBERED = [
    ROOT / f"{chapter['file']}.ipynb"
    for part in CONTENTS["parts"]
    if part.get("numbered")
    for chapter in part["chapters"]
]
TEACHING = [path for path in NUMBERED if path.parent.name != "appendices"]
each_notebook = pytest.mark.parametrize("path", notebooks(ROOT), ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


def test_every_page_is_in_the_table_of_contents():
    chapters = [chapter for part in CONTENTS["parts"] for chapter in part["chapters"]]
    sections = [section for chapter in chapters for section in chapter.get("sections", [])]
    listed = [CONTENTS["root"], *(page["file"] for page in chapters + sections)]
    pages = [*notebooks(ROOT), *(ROOT / "chapters").glob("*/*.md")]
    assert sorted(listed) == sorted(p.relative_to(ROOT).with_suffix("").as_posix() for p in pages)


@each_notebook
def test_stored_executed_in_order_with_no_error(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert outputs
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]


@each_notebook
def test_nbval_is_relaxed_only_for_revisable_data_and_drawings(path):
    strict = [cell for cell in cells(path, "code") if "SliderFigure(" not in cell.source]
    relaxed = {tag for cell in strict for tag in cell.metadata.get("tags", [])}
    relaxed = {tag for tag in relaxed if re.match("nbval|raises|skip", tag)}
    declared = nbformat.read(path, as_version=4).metadata.get("longrates", {}).get("datasets", [])
    source = "\n".join(cell.source for cell in cells(path, "code"))
    assert set(re.findall(r"datasets\.(\w+)", source)) & set(SOURCES) == set(declared)
    revisable = any(SOURCES[name].sha256 is None for name in declared)
    assert relaxed <= ({"nbval-ignore-output"} if revisable else set())


@each_notebook
def test_figures_are_folded_captioned_and_described(path):
    for cell in cells(path, "code"):
        if any("image/png" in output.get("data", {}) for output in cell.outputs):
            assert "hide-input" in cell.metadata.tags
            assert cell.metadata.mystnb.figure.caption
            assert cell.metadata.mystnb.image.alt


@each_notebook
def test_only_check_cells_assert_and_they_show_nothing(path):
    code = cells(path, "code")
    assert any(map(is_check, code))
    for cell in code:
        if is_check(cell):
            assert re.search(r"\bassert|check_equal\(", cell.source)
            assert not cell.outputs
        else:
            assert not {"remove-cell", "check"} & set(cell.metadata.get("tags", []))
            assert "assert" not in cell.source.lower()
            assert cell.outputs or "check_equal(" not in cell.source


@pytest.mark.parametrize("path", TEACHING, ids=lambda path: path.stem)
def test_a_chapter_says_what_it_shows_and_sums_up(path):
    text = "\n".join(cell.source for cell in cells(path, "markdown"))
    headings = re.findall(r"^## (.+)", text, re.MULTILINE)
    assert "Overview" in headings[:2]
    assert headings[-3:] == ["Summary", "Further reading", "Exercises"]


@each_notebook
def test_no_local_path_is_stored(path):
    assert not re.search(r"site-package|/home/|/Users/|/tmp/ipykernel", path.read_text("utf-8"))


@pytest.mark.parametrize("path", NUMBERED, ids=lambda path: path.stem)
def test_a_chapter_has_three_exercises_and_every_solution_is_folded_and_asserts(path):
    text = "\n".join(
        cell.source if cell.cell_type == "markdown" else f"<code>{cell.source}"
        for cell in nbformat.read(path, as_version=4).cells
    )
    exercises = re.findall(r":::\{exercise-start\}.*\n:label: (\S+)", text)
    gated = r":::\{solution-start\} (\S+)\n:class: dropdown\n(.*?):::\{solution-end\}"
    solutions = dict(re.findall(gated, text, re.DOTALL))
    assert len(exercises) >= 3 or path not in TEACHING
    assert list(solutions) == exercises
    for solution in solutions.values():
        assert re.search(r"<code>.*(assert |check_equal\()", solution, re.DOTALL)
    # A program can then strip a solution by whole cells.
    for cell in cells(path, "markdown"):
        assert "{solution-start}" not in cell.source or cell.source.startswith(
            ":::{solution-start}"
        )
        assert "{solution-end}" not in cell.source or cell.source == ":::{solution-end}\n:::"


def test_each_row_of_the_replication_report_has_a_status_and_a_link():
    text = (ROOT / "chapters/back/replication.md").read_text()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    statuses = {row[0] for row in rows if len(row) == 2}
    results = [row for row in rows if len(row) == 4 and row[0] not in ("Result", "---")]
    assert results
    for _, _, status, place in results:
        assert status in statuses
        assert re.search(r"\{(ref|prf:ref|eq)\}", place)
    proved, differ = (sum(row[2] == status for row in results) for status in ("proved", "differs"))
    assert f"{len(results)} rows, {proved} are proved and {differ} differ" in text


def test_the_reference_lists_every_public_name():
    text = "".join(page.read_text("utf-8") for page in (ROOT / "chapters/library").glob("*.md"))
    documented = set(re.findall(r"\.\. auto\w+:: (?:longrates\.)?(\w+)", text))
    # The equilibrium's classes are listed one by one, and the other packages whole.
    public = {*lr.__all__, *lr.equilibrium.__all__, "symbolic", "book"}
    assert documented == public - {"equilibrium"}


@each_notebook
def test_a_model_that_a_chapter_types_is_in_the_table_of_calibrations(path):
    notation = (ROOT / "chapters/back/notation.md").read_text("utf-8")
    table = re.search(r"^## Calibrations.*?^## ", notation, re.MULTILINE | re.DOTALL)[0]
    listed = r"(kappa|theta|sigma)(?:_0 = \\bar\\theta| = r_0)? = (\d[\d.]*)"
    rows = [set(re.findall(listed, row)) for row in table.splitlines()]
    for cell in nbformat.read(path, as_version=4).cells:
        if re.search(r"^## Exercises", cell.source, re.MULTILINE):
            break
        typed = r"lr\.(?:Vasicek|CIR)\(\s*kappa=([\d.]+), theta=([\d.]+), sigma=([\d.]+)"
        for parameters in [] if is_check(cell) else re.findall(typed, cell.source):
            named = set(zip(("kappa", "theta", "sigma"), parameters, strict=True))
            assert any(named <= row for row in rows), named


def test_the_index_covers_every_chapter_and_names_it_rightly():
    labels = Labels(ROOT)
    links = re.findall(
        r"[:;] \{ref\}`(.+?) <(.+?)>`", (ROOT / "chapters/back/subjects.md").read_text("utf-8")
    )
    pages = [labels.targets[label].page for _, label in links]
    assert [words for words, _ in links] == [labels.titles[page] for page in pages]
    assert set(pages) == set(labels.chapters)
