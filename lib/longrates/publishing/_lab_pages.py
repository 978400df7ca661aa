"""Rewrite a page so that it reads in JupyterLab as it does on the site, and undo that for a build.

JupyterLab sees one page at a time, and knows neither the bibliography nor a cell's caption. Each
replacement keeps the original, so a reader may edit the page and `as_written` still undoes it.
"""

import json
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

from longrates.publishing._chapters import Json, address, as_json
from longrates.publishing._check_cells import without_checks
from longrates.publishing._citations import Citations
from longrates.publishing._labels import Labels, Target
from longrates.publishing._solutions import folded
from longrates.publishing._summaries import documented, summaries

_REFERENCES = Path("chapters/back/references.md")
_ADDED = "lab-only"  # the tag of a cell that the site does not have

# Each pair is a construct as it is written, and as JupyterLab gets it.
_ROLE = re.compile(r"\{(ref|numref|eq|prf:ref|cite:(?:p|t|yearpar)|py:\w+)\}`(?:([^`]+?)\s*<)?([^`<>]+)>?`")
_LINK = re.compile(r'\[(?:[^\[\]]|\[[^\[\]]*\])*\]\(\S+ "(\{[\w:]+\}`[^`]+`)"\)')
_BLOCK = re.compile(r"^```\{(bibliography|eval-rst)\}\n.*?^```$", re.MULTILINE | re.DOTALL)
_LIST = re.compile(r"<!-- On the site:\n(.*?)\n-->\n.*?<!-- End -->", re.DOTALL)
_DISPLAY = re.compile(r"^\$\$\n(.*?)^\$\$( \(\S+\))?$", re.MULTILINE | re.DOTALL)
_UNNUMBERED = re.compile(r"^```\{math\}\n:enumerated: false\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_NUMBERING = re.compile(r'\A---\nnumbering: \{enumerator: "\d+\.%s"\}\n---\n')


class LabPages:
    """The pages of the book in `root`, for JupyterLab."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._labels = Labels(root)
        self._citations = Citations(root / _REFERENCES.with_suffix(".bib"))

    def prose(self, page: Path, text: str) -> str:
        """Markdown from `page`, with nothing left that only Sphinx can show."""
        text = _ROLE.sub(lambda role: self._link(page, role), text)
        text = _BLOCK.sub(self._list, text)
        # The site numbers an equation only if it has a label, and JupyterLab unless told not to.
        return _DISPLAY.sub(
            lambda math: math[0] if math[2] else f"```{{math}}\n:enumerated: false\n{math[1]}```",
            text,
        )

    def notebook(self, page: Path, notebook: Json) -> Json:
        """The notebook with its prose rewritten, captions added and solutions folded."""
        cells = [*folded(self._cells(page, notebook["cells"])), *self._footer(page)]
        if number := self._labels.chapters.get(page):
            settings = f'---\nnumbering: {{enumerator: "{number}.%s"}}\n---\n'
            cells[0] = _with_text(cells[0], settings + "".join(cells[0]["source"]))
        return notebook | {"cells": cells}

    def _cells(self, page: Path, cells: list[Json]) -> Iterator[Json]:
        for cell in cells:
            if cell["cell_type"] == "markdown":
                cell = _with_text(cell, self.prose(page, "".join(cell["source"])))
            yield cell
            if figure := self._labels.figures.get((page, cell["id"])):
                caption = self.prose(page, cell["metadata"]["mystnb"]["figure"]["caption"])
                yield _added(f"{cell['id']}-caption", f"> **{figure}** {caption}")

    def _footer(self, page: Path) -> Iterator[Json]:
        """A link to the next page, since the file browser does not keep the book's order."""
        pages = list(self._labels.titles)
        if page in pages[:-1]:
            after = pages[pages.index(page) + 1]
            link = f"[{self._labels.titles[after]}]({address(page, after)})"
            yield _added("next-page", f"Next: {link}")

    def _link(self, page: Path, role: re.Match[str]) -> str:
        """A link whose title, which JupyterLab does not show, is the role."""
        kind, words, key = role.groups()
        target: Target | None
        if kind.startswith("cite"):
            cited = self._citations.cite(kind, key)
            target = Target(_REFERENCES, None, cited) if cited else None
        elif kind.startswith("py"):
            target = self._documented(key)
        else:
            target = self._labels.targets.get(key)
            if target and target.page == page and (page, target.cell) not in self._labels.figures:
                return role[0]  # JupyterLab resolves it, with a preview
        if target is None:
            return role[0]  # the build reports it
        link = address(page, target.page) + (f"#cell-id={target.cell}" if target.cell else "")
        title = role[0].replace('"', "&quot;")
        return f'[{words or target.name}]({link} "{title}")'

    def _documented(self, key: str) -> Target | None:
        """The page that documents a name, or else the class or the module that has it."""
        name = key.lstrip("~")
        shown = name.rpartition(".")[2] if key.startswith("~") else name
        while name and name not in self._library:
            name = name.rpartition(".")[0]
        return Target(self._library[name], None, f"`{shown}`") if name else None

    @cached_property
    def _library(self) -> dict[str, Path]:
        pages = [page for page in self._labels.titles if page.suffix == ".md"]
        texts = {page: (self._root / page).read_text(encoding="utf-8") for page in pages}
        return {name: page for page, text in texts.items() for name in documented(text)}

    def _list(self, block: re.Match[str]) -> str:
        items = self._citations.listing() if block[1] == "bibliography" else summaries(block[0])
        return f"<!-- On the site:\n{block[0]}\n-->\n\n{items}\n\n<!-- End -->"


def as_written(page: Path, prepare: Callable[[str], str] = str) -> str:
    """The text of a reader's page as Sphinx needs it, with the reader's own changes.

    A checkout's check cells are left out, since the site offers this text for download.
    `prepare` may first change each piece of Markdown.
    """
    content = page.read_text(encoding="utf-8")
    if page.suffix == ".md":
        return _restored(prepare(content))
    notebook = without_checks(json.loads(content))
    notebook["cells"] = [
        _with_text(cell, _restored(prepare("".join(cell["source"]))))
        if cell["cell_type"] == "markdown"
        else cell
        for cell in notebook["cells"]
        if _ADDED not in cell["metadata"].get("tags", [])
    ]
    return as_json(notebook)


def _restored(text: str) -> str:
    text = _UNNUMBERED.sub(r"$$\n\1$$", _LIST.sub(r"\1", _NUMBERING.sub("", text)))
    return _LINK.sub(lambda link: link[1].replace("&quot;", '"'), text)


def _with_text(cell: Json, text: str) -> Json:
    return cell | {"source": text.splitlines(keepends=True)}


def _added(name: str, text: str) -> Json:
    return _with_text({"cell_type": "markdown", "id": name, "metadata": {"tags": [_ADDED]}}, text)
