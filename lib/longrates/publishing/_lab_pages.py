"""Rewrite a page so that it reads in JupyterLab as it does on the site, and undo that for a build.

JupyterLab sees one page at a time, and knows neither the bibliography nor a cell's caption. Each
replacement keeps the original, so a reader may edit the page and `as_written` still undoes it.
"""

import json
import re
import zlib
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

from longrates.publishing import _advice
from longrates.publishing._chapters import Json, address, as_json, datasets_of, with_text
from longrates.publishing._check_cells import without_checks
from longrates.publishing._citations import Citations
from longrates.publishing._labels import Labels, Target
from longrates.publishing._parts import joined, part_id
from longrates.publishing._solutions import folded
from longrates.publishing._summaries import documented, summaries

_BIBLIOGRAPHY = Path("chapters/back/references.bib")
_ADDED = "lab-only"  # the tag of a cell that the site does not have

# Each pair is a construct as it is written, and as JupyterLab gets it.
_ROLE = re.compile(
    r"\{(ref|numref|eq|prf:ref|cite:(?:p|t|yearpar)|py:\w+)\}`(?:([^`]+?)\s*<)?([^`<>]+)>?`"
)
_LINK = re.compile(r'\[(?:[^\[\]]|\[[^\[\]]*\])*\]\(\S+ "(\{[\w:]+\}`[^`]+`)"\)')
_BLOCK = re.compile(r"^```\{(bibliography|eval-rst)\}\n.*?^```$", re.MULTILINE | re.DOTALL)
_LIST = re.compile(r"<!-- On the site:\n(.*?)\n-->\n.*?<!-- End -->", re.DOTALL)
_DISPLAY = re.compile(r"^\$\$\n(.*?)^\$\$( \(\S+\))?$", re.MULTILINE | re.DOTALL)
_UNNUMBERED = re.compile(r"^```\{math\}\n:enumerated: false\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_CITED = re.compile(r"\n<!-- Not on the site -->\n.*?<!-- End -->\n?", re.DOTALL)
_NUMBERING = re.compile(r'\A---\nnumbering: \{enumerator: "\d+\.%s"\}\n---\n')
# Earlier editions typed the authors' names before a citation, and showed only its year.
_AFTER_NAMES = re.compile(r'(\[\((?:\d{4}|n\.d\.)\)\]\(\S+ "\{cite:)p(?=\})')
_TO_ENTRY = re.compile(r'\]\(#cited-\S+ (?="\{cite:)')


class LabPages:
    """The pages of the book in `root`, for JupyterLab."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._labels = Labels(root)
        self._citations = Citations(root / _BIBLIOGRAPHY)

    def prose(self, page: Path, text: str) -> str:
        """A Markdown page with its prose rewritten, and the works that it cites at its end."""
        cited = self._works_cited(page, text)
        ending = f"\n<!-- Not on the site -->\n\n{cited}\n\n<!-- End -->\n" if cited else ""
        return self._rewritten(page, text) + ending

    def notebook(self, page: Path, notebook: Json) -> Json:
        """The notebook with its prose rewritten, captions and notes added, and solutions folded."""
        datasets = datasets_of(notebook)
        cells = list(folded(self._cells(page, notebook["cells"])))
        cells += self._footer(page, cells, reads_data=bool(datasets))
        if datasets:
            cells[:1] = _with_note(cells[0], _added("data-note", _advice.data_note(datasets)))
        if number := self._labels.chapters.get(page):
            settings = f'---\nnumbering: {{enumerator: "{number}.%s"}}\n---\n'
            cells[0] = with_text(cells[0], settings + "".join(cells[0]["source"]))
        return notebook | {"cells": cells}

    def _rewritten(self, page: Path, text: str) -> str:
        """Markdown from `page`, with nothing left that only Sphinx can show."""
        text = _ROLE.sub(lambda role: self._link(page, role), text)
        text = _BLOCK.sub(self._list, text)
        # The site numbers an equation only if it has a label, and JupyterLab unless told not to.
        return _DISPLAY.sub(
            lambda math: math[0] if math[2] else f"```{{math}}\n:enumerated: false\n{math[1]}```",
            text,
        )

    def _cells(self, page: Path, cells: list[Json]) -> Iterator[Json]:
        first_code = next((cell for cell in cells if cell["cell_type"] == "code"), None)
        for cell in cells:
            text = "".join(cell["source"])
            if cell["cell_type"] == "markdown":
                for name, part in self._labels.parts(page, cell["id"], text):
                    yield with_text(cell | {"id": name}, self._rewritten(page, part))
                continue
            is_folded = cell["metadata"].get("jupyter", {}).get("source_hidden")
            if cell is first_code and is_folded and "import " in text and not cell.get("outputs"):
                yield _added("imports-note", _advice.IMPORTS)
            yield cell
            if figure := self._labels.figures.get((page, cell["id"])):
                caption = self._rewritten(page, cell["metadata"]["mystnb"]["figure"]["caption"])
                sliders = f" {_advice.SLIDERS}" if "SliderFigure(" in text else ""
                yield _added(f"{cell['id']}-caption", f"> **{figure}** {caption}{sliders}")

    def _footer(self, page: Path, cells: list[Json], *, reads_data: bool) -> list[Json]:
        """The works cited, and a link to the next page, since the file browser has no order."""
        prose = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
        paragraphs = [self._works_cited(page, "\n".join(prose))]
        if reads_data:
            paragraphs.append(_advice.AFTER_RUN_ALL)  # Run All scrolls here, even if it fails
        pages = list(self._labels.titles)
        if page in pages[:-1]:
            after = pages[pages.index(page) + 1]
            paragraphs.append(f"Next: [{self._labels.titles[after]}]({address(page, after)})")
        text = "\n\n".join(filter(None, paragraphs))
        return [_added("next-page", text)] if text else []

    def _works_cited(self, page: Path, text: str) -> str:
        """Each page has its own list, since JupyterLab previews a target only on the same page."""
        cited = ",".join(keys for kind, _, keys in _ROLE.findall(text) if kind.startswith("cite"))
        entries = self._citations.entries(cited.replace(",", " ").split())
        items = [f"({_entry_label(page, key)})=\n{entry}" for key, entry in entries.items()]
        return "\n\n".join(["## Works cited", *items]) if items else ""

    def _link(self, page: Path, role: re.Match[str]) -> str:
        """A link whose title, which JupyterLab does not show, is the role."""
        kind, words, key = role.groups()
        title = role[0].replace('"', "&quot;")
        if kind.startswith("cite"):
            cited, first = self._citations.cite(kind, key), key.partition(",")[0].strip()
            return f'[{cited}](#{_entry_label(page, first)} "{title}")' if cited else role[0]
        if kind.startswith("py"):
            target = self._documented(key)
        else:
            target = self._labels.targets.get(key)
            if target and target.page == page and (page, target.cell) not in self._labels.figures:
                return role[0]  # JupyterLab resolves it, with a preview
        if target is None:
            return role[0]  # the build reports it
        link = address(page, target.page) + (f"#cell-id={target.cell}" if target.cell else "")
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
        return _restored(content, prepare)
    notebook = without_checks(json.loads(content))
    notebook["cells"] = joined(
        with_text(cell, _restored("".join(cell["source"]), prepare))
        if cell["cell_type"] == "markdown"
        else cell
        for cell in notebook["cells"]
        if not _is_for_lab_alone(cell)
    )
    return as_json(notebook)


def _restored(text: str, prepare: Callable[[str], str]) -> str:
    text = _AFTER_NAMES.sub(r"\1yearpar", text)
    # On the site, as in earlier editions' copies, a citation leads to the page of references.
    text = prepare(_TO_ENTRY.sub("](references.md ", _CITED.sub("", text)))
    text = _UNNUMBERED.sub(r"$$\n\1$$", _LIST.sub(r"\1", _NUMBERING.sub("", text)))
    return _LINK.sub(lambda link: link[1].replace("&quot;", '"'), text)


def _entry_label(page: Path, key: str) -> str:
    """Each page has labels of its own, since all the open tabs are one document to the browser."""
    return f"cited-{page.stem}-{key}".lower().replace("_", "-")


def _with_note(cell: Json, note: Json) -> list[Json]:
    """A chapter's first cell, with a note directly under its title."""
    title, gap, rest = "".join(cell["source"]).partition("\n\n")
    if cell["cell_type"] != "markdown" or not gap:
        return [cell, note]
    opening = cell | {"id": part_id(cell["id"], "opening")}
    return [with_text(cell, title), note, with_text(opening, rest)]


def _added(name: str, text: str) -> Json:
    metadata = {"longrates": {"checksum": _checksum(text)}, "tags": [_ADDED]}
    return with_text({"cell_type": "markdown", "id": name, "metadata": metadata}, text)


def _is_for_lab_alone(cell: Json) -> bool:
    """Whether the site leaves a cell out. It keeps one in which a reader has written."""
    metadata, checksum = cell["metadata"], _checksum("".join(cell["source"]))
    is_unchanged = metadata.get("longrates", {}).get("checksum", checksum) == checksum
    return _ADDED in metadata.get("tags", []) and is_unchanged


def _checksum(text: str) -> int:
    return zlib.crc32(" ".join(text.split()).encode())
