"""The pages as JupyterLab gets them, and the way back to the pages as they are written."""

import json
import re
from pathlib import Path

import nbformat
import pytest

from longrates.publishing._chapters import notebooks
from longrates.publishing._check_cells import without_checks
from longrates.publishing._copy import copy_book, source
from longrates.publishing._lab_pages import LabPages, as_written

PAGES = [*notebooks(source()), *sorted(source().glob("chapters/*/*.md"))]
ONE, TWO = Path("chapters/part/one.ipynb"), Path("chapters/other/two.md")


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    copy_book(folder := tmp_path_factory.mktemp("copy"))
    return folder


def unfolded(text):
    notebook = json.loads(text)
    for cell in notebook["cells"]:
        cell["metadata"].pop("jupyter", None)
        cell["source"] = "".join(cell["source"])
    return notebook


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_the_build_gets_each_page_back_as_it_is_written(copy, path):
    read = unfolded if path.suffix == ".ipynb" else str
    written = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        written = json.dumps(without_checks(json.loads(written)))
    assert read(as_written(copy / path.relative_to(source()))) == read(written)


def test_every_link_to_a_cell_arrives_even_for_students(tmp_path):
    copy_book(tmp_path, student=True)
    cells = {
        (path, cell.id)
        for path in notebooks(tmp_path)
        for cell in nbformat.read(path, as_version=4).cells
        if cell.source
    }
    links = {
        ((path.parent / file).resolve(), cell)
        for path in tmp_path.glob("chapters/*/*")
        for file, cell in re.findall(r"\]\(([\w./]+)#cell-id=(\S+)", path.read_text("utf-8"))
    }
    assert links
    assert links <= cells


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    root = tmp_path_factory.mktemp("small")
    prose = (
        "# One\n$$\na\n$$\n\n$$\nb\n$$ (eq)\n\n(part)=\n## A part\n"
        ":::{prf:theorem}\n:::\n:::{prf:lemma}\n:::\n"
        ":::{prf:theorem} Name\n:class: big\n:label: thm\n:::\n"
        ":::{exercise-start} Title\n:label: ex\n:::\n:::{exercise-end}\n:::"
    )
    figure = {"mystnb": {"figure": {"name": "fig", "caption": "Lines."}}}
    cells = [
        {"cell_type": "markdown", "id": "a", "metadata": {}, "source": prose},
        {"cell_type": "code", "id": "b", "metadata": figure, "source": ""},
    ]
    files = {
        "_toc.yml": "{root: chapters/front, parts: [{numbered: 1, chapters: "
        "[{file: chapters/other/two}, {file: chapters/part/one}]}]}",
        "chapters/front.md": "# Front",
        TWO: "# Two",
        ONE: json.dumps({"cells": cells}),
        "chapters/back/references.bib": r"""
            @misc{pair, author={G{\"u}r, A. and van Dam, B.}, year={1999}}
            @misc{three, author={Ash, A. and Birch, B. and Cedar, C.}}""",
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return LabPages(root)


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("{eq}`eq`", "(2.1)"),
        ("{prf:ref}`thm`", "Theorem 2.2"),
        ("{ref}`ex`", "Exercise 2.1"),
        ("{numref}`fig`", "Fig. 2.1"),
        ("{ref}`part`", "A part"),
        ('{ref}`the "mean" $E[x] < 1$ <part>`', 'the "mean" $E[x] < 1$'),
        ("It holds {cite:p}`pair`", "It holds (Gür and van Dam, 1999)"),
        ("Gür and van Dam {cite:yearpar}`pair`", "Gür and van Dam (1999)"),
        ("{cite:t}`three`", "Ash et al. (n.d.)"),
        ("{cite:p}`pair,three`", "(Gür and van Dam, 1999; Ash et al., n.d.)"),
        ("[See] {ref}`part`, [x](y.md)", "[See] A part, [x](y.md)"),
        ("{ref}`unknown` {cite:p}`unknown`", "{ref}`unknown` {cite:p}`unknown`"),
    ],
)
def test_a_reference_reads_as_words_and_comes_back(small, tmp_path, written, shown):
    text = small.prose(TWO, written)
    assert re.sub(r'\[(?!See)(.*)\]\(\.\./\S+ "[^"]*"\)', r"\1", text) == shown
    (tmp_path / "page.md").write_text(text, "utf-8")
    assert as_written(tmp_path / "page.md") == written


def test_the_library_page_lists_what_autodoc_would(small):
    block = """```{eval-rst}
.. autoclass:: Curve()
   :members: discount
.. automodule:: longrates.symbolic
   :members:
   :exclude-members: drift, volatility
.. currentmodule:: longrates.equilibrium
.. autoclass:: State()
```"""
    names = set(re.findall(r"^- `lr\.(\S+)`: \S", small.prose(TWO, block), re.MULTILINE))
    assert {"Curve", "symbolic.check_equal", "equilibrium.State"} <= names
    assert "symbolic.drift" not in names
