"""Where the chapters and sections of earlier editions are now, from ``_moves.json``.

A page is named as in the table of contents, with no suffix.
"""

import json
from pathlib import Path

_MOVES = json.loads(Path(__file__).with_name("_moves.json").read_bytes())

#: For each chapter that has moved, its former name and its present one.
CHAPTERS: dict[str, str] = _MOVES["pages"]
#: For each page that was split, the anchors that left it, each with its new ``page#anchor``.
SECTIONS: dict[str, dict[str, str]] = _MOVES["sections"]
#: For each page of the library's reference that was split, the folder that now has its names.
NAMES: dict[str, str] = _MOVES["names"]
#: The former names that were Markdown pages. A reader's file cannot take the place of the notebook
#: that replaced it, so an update leaves it where it is.
_MARKDOWN: list[str] = _MOVES["markdown"]


def moved_notebooks() -> dict[str, str]:
    """The former and the present file of each notebook that has moved."""
    return {f"{old}.ipynb": f"{new}.ipynb" for old, new in CHAPTERS.items() if old not in _MARKDOWN}


def split_into(notebook: str) -> list[str]:
    """The notebooks that have taken over sections of this one."""
    places = SECTIONS.get(notebook.removesuffix(".ipynb"), {}).values()
    return sorted({f"{place.partition('#')[0]}.ipynb" for place in places})
