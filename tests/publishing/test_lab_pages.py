"""The pages as JupyterLab gets them, and the way back to the pages as they are written."""

import json
import re
from pathlib import Path

import nbformat
import pytest

from longrates.data._publishers import files_of
from longrates.publishing._chapters import datasets_of, notebooks
from longrates.publishing._check_cells import without_checks
from longrates.publishing._copy import copy_book, source
from longrates.publishing._lab_pages import LabPages, as_written
from longrates.publishing._labels import Labels
from longrates.publishing._parts import parts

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


def test_a_linked_target_is_near_the_top_of_its_cell(copy):
    """A screen holds about 2,000 characters. A box, such as a proof, cannot be split."""
    labels, depths = Labels(source()), {}
    texts = {
        (path.relative_to(copy), cell["id"]): "".join(cell["source"])
        for path in notebooks(copy)
        for cell in json.loads(path.read_bytes())["cells"]
    }
    for label, target in labels.targets.items():
        if target.cell and labels.is_linked(label, target.page):
            text = re.sub(r"\]\(\S+ \"[^\"]*\"\)", "", texts[target.page, target.cell])
            if found := re.search(rf"\({label}\)|:label: {label}$", text, re.MULTILINE):
                depths[label] = found.start()
    assert depths
    assert {label: depth for label, depth in depths.items() if depth > 1500} == {}


@pytest.mark.parametrize(
    "block",
    [
        ":::{note}\nA\n\nHERE\n:::",
        "::::{note}\n:::{tip}\n:::\n\nHERE\n::::",
        "```text\nA\n\nHERE\n```",
        "List:\n\n1. A\n\n2. B\n\n   HERE",
        "It follows that\n\n$$\na\n\nb\n$$ (HERE)",
    ],
)
def test_a_cell_is_split_only_between_whole_blocks(block):
    found = parts("a", f"{'x' * 999}\n\n{block}\n\nEnd", lambda text: "HERE" in text and "here")
    assert found == [("a", "x" * 999), ("a--here", f"{block}\n\nEnd")]


def test_a_readers_work_on_a_split_cell_is_kept(tmp_path):
    def cell(name, text, **metadata):
        return {"cell_type": "markdown", "id": name, "metadata": metadata, "source": [text]}

    apart = [cell("a--c", "Hidden", tags=["remove-cell"]), cell("b", "Mine"), cell("a--d", "End")]
    cells = [cell("a", "One"), cell("a--b", "Two, edited"), *apart]
    (path := tmp_path / "page.ipynb").write_text(json.dumps({"cells": cells, "metadata": {}}))
    first, *others = json.loads(as_written(path))["cells"]
    assert "".join(first["source"]) == "One\n\nTwo, edited"
    assert others == apart


@pytest.mark.parametrize("path", notebooks(source()), ids=lambda path: path.stem)
def test_a_chapter_says_what_it_needs_to_run(copy, path):
    notebook = json.loads((copy / path.relative_to(source())).read_bytes())
    texts = ["".join(cell["source"]) for cell in notebook["cells"]]
    for file in files_of(datasets_of(notebook)):
        assert f"[`{file.name}`]({file.url})" in texts[1]
    assert ("Before you run" in texts[1]) == bool(datasets_of(notebook))
    for cell, after in zip(notebook["cells"], texts[1:], strict=False):
        assert ('class=\\"sliders' in json.dumps(cell)) == ("The sliders appear when" in after)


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
        "[{file: chapters/other/two}, "
        "{file: chapters/part/one, sections: [{file: chapters/api}]}]}]}",
        "chapters/api.md": "# API\n```{eval-rst}\n.. autoclass:: Curve()\n```",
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
        ("{py:meth}`~longrates.Curve.discount`", "`discount`"),
        ("[See] {ref}`part`, [x](y.md)", "[See] A part, [x](y.md)"),
        ("{ref}`unknown` {cite:p}`unknown`", "{ref}`unknown` {cite:p}`unknown`"),
    ],
)
def test_a_reference_reads_as_words_and_comes_back(small, tmp_path, written, shown):
    text = small.prose(TWO, written)
    body = text.partition("\n<!-- Not on the site")[0]
    assert re.sub(r'\[(?!See)(.*)\]\((?:\.\./|#cited-)\S+ "[^"]*"\)', r"\1", body) == shown
    (tmp_path / "page.md").write_text(text, "utf-8")
    assert as_written(tmp_path / "page.md") == written


def test_a_name_leads_to_the_page_that_documents_it(small):
    assert "](../api.md " in small.prose(TWO, "{py:class}`longrates.Curve`")


def test_a_page_lists_the_works_that_it_cites(small, tmp_path):
    text = small.prose(TWO, written := "{cite:t}`pair`\n")
    assert "](#cited-two-pair " in text
    assert re.search(r"^\(cited-two-pair\)=\n.*van\sDam", text, re.MULTILINE)
    assert "Birch" not in text
    (tmp_path / "page.md").write_text(text + "Mine", "utf-8")
    assert as_written(tmp_path / "page.md") == written + "Mine"


def test_an_added_cell_stays_off_the_site_unless_the_reader_writes_in_it(copy, tmp_path):
    notebook = json.loads((copy / "chapters/adjusted/treasuries.ipynb").read_text("utf-8"))
    (path := tmp_path / "page.ipynb").write_text(json.dumps(notebook))
    assert "Before you run" not in as_written(path)
    (note,) = (cell for cell in notebook["cells"] if cell["id"] == "data-note")
    note["source"].append("\n\nMy own remark.")
    path.write_text(json.dumps(notebook))
    assert "My own remark." in as_written(path)
    assert "Works cited" not in as_written(path)


@pytest.mark.parametrize(("shown", "role"), [("(2015)", "yearpar"), ("(Ross, 2015)", "p")])
def test_an_earlier_editions_citation_does_not_repeat_the_names_before_it(tmp_path, shown, role):
    link = f'[{shown}](../back/references.md "{{cite:p}}`Ross2015`")'
    (path := tmp_path / "page.md").write_text(f"Ross {link}")
    assert as_written(path) == f"Ross {{cite:{role}}}`Ross2015`"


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
