"""What a reader is told about running the chapters, in JupyterLab and by ``longrates lab``."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from longrates.data._publishers import RESTORING, files_of, find
from longrates.publishing._chapters import datasets_of, notebooks, read_notebook

IMPORTS = "*The folded cell below has the imports. Run it before any other, or click to read it.*"
SLIDERS = "*The sliders appear when you run this figure's cell, after the cells above it.*"
AFTER_RUN_ALL = "*If Run All left no figures, see the note on data at the top of this chapter.*"


def data_note(datasets: list[str]) -> str:
    """The note at the top of a chapter that reads publishers' files."""
    files = files_of(datasets)
    links = _listed(f"[`{file.name}`]({file.url})" for file in files)
    it, name = ("it", "that name") if len(files) == 1 else ("them", "those names")
    return (
        f"> **Before you run this chapter.** It needs {links}, which the library downloads on "
        f"first use. If it cannot do so on this computer, first save {it} under {name} beside this "
        f"notebook, since Run All clears the stored figures and cannot redraw them without {it}. "
        f"{RESTORING}"
    )


def missing_data(root: Path) -> str | None:
    """A message that names the files which the chapters in `root` would have to download."""
    names: set[str] = set()
    for path in notebooks(root):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):  # a reader's file
            files = files_of(datasets_of(read_notebook(path)))
            names.update(file.name for file in files if not find(file.name, path.parent))
    if not names:
        return None
    return (
        f"Some chapters will try to download {_listed(sorted(names))} when you run them. Without "
        "a connection, first save a chapter's files beside its notebook, or Run All will clear "
        "its figures."
    )


def _listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
