"""The book's notebooks, and the publishers' files that some of them need."""

import json
import posixpath
from pathlib import Path
from typing import Any

from longrates.data._publishers import missing

Json = dict[str, Any]  # a notebook, or one of its cells


def notebooks(root: Path) -> list[Path]:
    """Every notebook of the book whose configuration is in `root`."""
    found = (root / "chapters").rglob("*.ipynb")
    return sorted(path for path in found if ".ipynb_checkpoints" not in path.parts)


def address(page: Path, other: Path) -> str:
    """The relative address by which `page` links to `other`."""
    return posixpath.relpath(other.as_posix(), page.parent.as_posix())


def as_json(notebook: Json) -> str:
    """A notebook's text, laid out as Jupyter writes it."""
    return json.dumps(notebook, indent=1, ensure_ascii=False) + "\n"


def with_text(cell: Json, text: str) -> Json:
    """The cell with another source."""
    return cell | {"source": text.splitlines(keepends=True)}


def read_notebook(path: Path) -> Json:
    """The notebook in a file."""
    notebook: Json = json.loads(path.read_text(encoding="utf-8"))
    return notebook


def datasets_of(notebook: Json) -> list[str]:
    """The data sets that a notebook lists in its metadata, under ``longrates``."""
    return list(notebook["metadata"].get("longrates", {}).get("datasets", []))


def why_not_runnable(notebook: Path) -> str | None:
    """The reason, if the notebook needs a file that is not at hand."""
    return missing(datasets_of(read_notebook(notebook)), notebook.parent)
