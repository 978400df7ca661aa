"""A Sphinx extension for the book's citations by author and year, and for the site's search."""

from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from longrates.publishing import _bibliography, _search

_STATIC = Path(__file__).with_name("_static")


def _add_static_files(_: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(_STATIC)]


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the extension."""
    app.connect("config-inited", _add_static_files)
    _bibliography.register(app)
    _search.register(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
