"""Search that ignores accents, with readable excerpts. ``_static/search.js`` is its other half."""

from functools import cache
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish

from longrates.publishing._accents import without_accents


class _Unaccented(SearchEnglish):
    def init(self, options: dict[str, str]) -> None:
        super().init(options)
        self._stem = cache(super().stem)  # Sphinx would stem a word again on every page

    def stem(self, word: str) -> str:
        return self._stem(word)

    def split(self, input: str) -> list[str]:
        return super().split(without_accents(input))


def _add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if page == "search":  # Sphinx loads MathJax only where a page's own text has a formula
        app.add_js_file(app.config.mathjax_path, loading_method="defer")
        app.add_js_file("search.js", loading_method="defer")


def _protect_formulas(_: Sphinx, page: nodes.document, __: str) -> None:
    """MathJax cannot typeset a formula in which Sphinx has highlighted a word of the query."""
    for formula in page.findall(lambda node: isinstance(node, nodes.math | nodes.math_block)):
        formula["classes"].append("nohighlight")


def register(app: Sphinx) -> None:
    """Index words without their accents, and add the search page's scripts."""
    app.add_search_language(_Unaccented)
    app.connect("html-page-context", _add_scripts)
    app.connect("doctree-resolved", _protect_formulas)
