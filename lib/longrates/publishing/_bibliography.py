"""Cite by author and year, and list the references without labels."""

from typing import Any

from docutils import nodes
from pybtex.backends import plaintext  # type: ignore[import-untyped]
from pybtex.plugin import register_plugin as register_pybtex_plugin  # type: ignore[import-untyped]
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle, PersonStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from longrates.publishing._reference_style import AuthorYearStyle

_STYLE = "longrates"  # the name of both styles in `_config.yml`


class RoundCitations(AuthorYearReferenceStyle):
    """Severino (2025), or (Ross, 2015; Severino, 2025), or (2025)."""

    def __init__(self) -> None:
        brackets = BracketStyle(left="(", right=")", sep="; ")
        super().__init__(
            bracket_textual=brackets,
            bracket_parenthetical=brackets,
            bracket_year=BracketStyle(left="(", right=")"),
            person=PersonStyle(other=" et al."),
        )


class WithoutLabels(SphinxPostTransform):
    """Turn each entry into a paragraph with a hanging indent.

    In the PDF this also keeps the list on its page, from which Sphinx would move it to the end.
    """

    default_priority = 20  # once sphinxcontrib-bibtex has written the entries

    def run(self, **_: Any) -> None:
        """Replace each entry, and keep the anchor to which its citations link."""
        for citation in list(self.document.findall(nodes.citation)):
            if not isinstance(citation.parent, nodes.container):
                continue  # a citation of reStructuredText's own, which is known by its label
            entry = nodes.paragraph("", "", *citation[-1].children, classes=["bibliography-entry"])
            if self.app.builder.format == "latex":
                anchor = rf"\hypertarget{{cite.{citation['docname']}:{citation['ids'][0]}}}{{}}"
                start = rf"\hangindent=2em\raisebox{{\baselineskip}}[0pt]{{{anchor}}}"
                entry.insert(0, nodes.raw("", start, format="latex"))
            citation.replace_self(entry)


def register(app: Sphinx) -> None:
    """Offer the styles, and lay out the list."""
    register_plugin("sphinxcontrib.bibtex.style.referencing", _STYLE, RoundCitations)
    register_pybtex_plugin("pybtex.style.formatting", _STYLE, AuthorYearStyle)
    # Or pybtex would look for this backend in every installed package, once for each citation.
    register_pybtex_plugin("pybtex.backends", "plaintext", plaintext.Backend, force=True)
    app.add_post_transform(WithoutLabels)
    app.add_css_file("bibliography.css")
