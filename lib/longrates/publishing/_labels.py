"""Where each label of the book stands, and what the site calls it."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

_LABELLED = re.compile(
    r"^\((?P<section>\S+)\)=(?=(?:\n+\(\S+\)=)*\n+#+ (?P<heading>.+))"  # labels may be stacked
    r"|^:{3,}\{(?:prf:)?(?P<kind>(?<=prf:)\w+|exercise)(?:-start)?\}.*"
    r"(?:(?:\n:\w+:.*)*?\n:label: (?P<box>\S+))?"
    r"|\$\$ \((?P<equation>\S+)\)$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Target:
    """A place in the book. A Markdown page has no cells."""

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
        for name, numbered in listed:
            page = Path(f"{name}.md" if (root / f"{name}.md").exists() else f"{name}.ipynb")
            if numbered:
                self.chapters[page] = len(self.chapters) + 1
            self._read(page, (root / page).read_text(encoding="utf-8"))

    def _read(self, page: Path, content: str) -> None:
        counts: Counter[str] = Counter()
        chapter = f"{self.chapters[page]}." if page in self.chapters else ""

        def number(kind: str) -> str:
            counts[kind] += 1
            return f"{chapter}{counts[kind]}"

        for cell, text, figure in _cells(page, content):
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
        for found in _LABELLED.finditer(text):
            yield found["section"] or found["box"] or found["equation"] or ""
        yield figure.get("name", "")


def _cells(page: Path, content: str) -> Iterator[tuple[str | None, str, dict[str, Any]]]:
    """Each cell's id, its prose, and the settings of its figure."""
    if page.suffix == ".md":
        yield None, content, {}
        return
    for cell in json.loads(content)["cells"]:
        text = "".join(cell["source"]) if cell["cell_type"] == "markdown" else ""
        yield cell.get("id"), text, cell["metadata"].get("mystnb", {}).get("figure", {})
