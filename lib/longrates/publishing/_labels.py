"""Where each label of the book stands, and what the site calls it."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from longrates.publishing._parts import parts

_LABELLED = re.compile(
    r"^\((?P<section>\S+)\)=(?=(?:\n+\(\S+\)=)*\n+#+ (?P<heading>.+))"  # labels may be stacked
    r"|^:{3,}\{(?:prf:)?(?P<kind>(?<=prf:)\w+|exercise)(?:-start)?\}.*"
    r"(?:(?:\n:\w+:.*)*?\n:label: (?P<box>\S+))?"
    r"|\$\$ \((?P<equation>\S+)\)$",
    re.MULTILINE,
)
_REFERENCE = re.compile(r"\{(?:ref|numref|eq|prf:ref)\}`(?:[^`]+?\s*<)?([^`<>]+)>?`")
_Cell = tuple[str | None, str, dict[str, Any]]


@dataclass(frozen=True)
class Target:
    """A place in the book. A Markdown page has no cells, and a cell may be a part of one."""

    page: Path
    cell: str | None
    name: str


class Labels:
    """The pages of the book in `root`, in order, with their numbers, titles and labels."""

    def __init__(self, root: Path) -> None:
        contents = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
        listed = [(contents["root"], False)]
        for part in contents["parts"]:
            for chapter in part["chapters"]:
                listed.append((chapter["file"], part.get("numbered")))
                listed += [(section["file"], False) for section in chapter.get("sections", [])]
        self.chapters: dict[Path, int] = {}
        self.titles: dict[Path, str] = {}
        self.targets: dict[str, Target] = {}
        self.figures: dict[tuple[Path, str], str] = {}
        cells = {}
        for name, numbered in listed:
            page = Path(f"{name}.md" if (root / f"{name}.md").exists() else f"{name}.ipynb")
            if numbered:
                self.chapters[page] = len(self.chapters) + 1
            cells[page] = list(_cells(page, (root / page).read_text(encoding="utf-8")))
        self._referrers: defaultdict[str, set[Path]] = defaultdict(set)
        for page, its_cells in cells.items():
            for _, text, figure in its_cells:
                for label in _REFERENCE.findall(text + figure.get("caption", "")):
                    self._referrers[label].add(page)
        for page, its_cells in cells.items():
            self._read(page, its_cells)

    def is_linked(self, label: str, page: Path) -> bool:
        """Whether a page other than `page` refers to a label."""
        return bool(self._referrers[label] - {page})

    def parts(self, page: Path, cell: str, text: str) -> list[tuple[str, str]]:
        """The id and the text of each part of a cell, cut where other pages' links arrive."""

        def label_of(block: str) -> str | None:
            return next((label for label in _labels(block) if self.is_linked(label, page)), None)

        return parts(cell, text, label_of)

    def _read(self, page: Path, cells: list[_Cell]) -> None:
        counts: Counter[str] = Counter()
        chapter = f"{self.chapters[page]}." if page in self.chapters else ""

        def number(kind: str) -> str:
            counts[kind] += 1
            return f"{chapter}{counts[kind]}"

        in_parts = [
            (part, text, figure)
            for cell, whole, figure in cells
            for part, text in (self.parts(page, cell, whole) if cell else [(None, whole)])
        ]
        for cell, text, figure in in_parts:
            if title := re.search(r"^# (.+)", text, re.MULTILINE):
                self.titles.setdefault(page, title[1])
            for found in _LABELLED.finditer(text):
                if found["section"]:
                    label, name = found["section"], found["heading"]
                elif found["kind"]:
                    label, name = found["box"], f"{found['kind'].title()} {number(found['kind'])}"
                else:
                    label, name = found["equation"], f"({number('equation')})"
                if label:
                    self.targets[label] = Target(page, cell, name)
            if cell and figure.get("caption"):
                name = self.figures[page, cell] = f"Fig. {number('figure')}"
                if "name" in figure:
                    self.targets[figure["name"]] = Target(page, cell, name)


def labels_in(page: Path) -> Iterator[str]:
    """The labels that a page sets."""
    for _, text, figure in _cells(page, page.read_text(encoding="utf-8")):
        yield from _labels(text)
        yield figure.get("name", "")


def _labels(text: str) -> Iterator[str]:
    for found in _LABELLED.finditer(text):
        yield found["section"] or found["box"] or found["equation"] or ""


def _cells(page: Path, content: str) -> Iterator[_Cell]:
    """Each cell's id, its prose, and the settings of its figure."""
    if page.suffix == ".md":
        yield None, content, {}
        return
    for cell in json.loads(content)["cells"]:
        text = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
        yield cell.get("id"), text, cell["metadata"].get("mystnb", {}).get("figure", {})
