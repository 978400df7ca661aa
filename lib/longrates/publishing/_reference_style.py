"""How an entry reads in the list of references: "Ross, S. A. (2015). The recovery theorem."."""

from typing import Any

from pybtex.style import FormattedEntry  # type: ignore[import-untyped]
from pybtex.style.formatting import toplevel, unsrt  # type: ignore[import-untyped]
from pybtex.style.sorting import BaseSortingStyle  # type: ignore[import-untyped]
from pybtex.style.template import (  # type: ignore[import-untyped]
    field,
    join,
    optional,
    optional_field,
    sentence,
    tag,
    words,
)

from longrates.publishing._accents import without_accents


class _BySurname(BaseSortingStyle):  # type: ignore[misc]
    """By surnames and then by year. pybtex's own order counts the braces and accents too."""

    def sorting_key(self, entry: Any) -> tuple[list[str], str]:
        people = entry.persons.get("author") or entry.persons.get("editor", [])
        names = (each.rich_prelast_names + each.rich_last_names for each in people)
        surnames = [without_accents(" ".join(map(str, name))).lower() for name in names]
        return surnames, entry.fields.get("year", "")


class AuthorYearStyle(unsrt.Style):  # type: ignore[misc]
    """Entries that begin with what a citation shows, in alphabetical order.

    Two works that would be cited alike need years such as 2016a and 2016b in the BibTeX file.
    """

    def __init__(self) -> None:
        super().__init__(name_style="lastfirst", sorting_style=_BySurname, abbreviate_names=True)

    def format_entry(self, label: str, entry: Any, bib_data: Any = None) -> Any:
        """One layout serves every type of entry, since a field that is absent is left out."""
        people = self.format_names("author" if "author" in entry.persons else "editor", False)
        title = self.format_btitle if entry.type == "book" else self.format_title
        template = toplevel[
            sentence[words[optional[people], optional["(", field("year"), ")"]]],
            optional[title(entry, "title")],
            sentence(capfirst=True)[
                optional[tag("em")[field("journal")]],
                optional["in ", tag("em")[field("booktitle")]],
                self._numbers(entry),
                self.format_edition(entry),
                optional[unsrt.pages],
                *map(optional_field, ("howpublished", "institution", "school", "publisher")),
            ],
            sentence[optional_field("note")],
            self.format_web_refs(entry),
        ]
        text = template.format_data({"entry": entry, "style": self, "bib_data": bib_data})
        return FormattedEntry(entry.key, text, label)

    def _numbers(self, entry: Any) -> Any:
        if entry.type == "article":
            return join[optional_field("volume"), optional["(", field("number"), ")"]]
        return words[
            optional["volume ", field("volume")], optional_field("type"), optional_field("number")
        ]
