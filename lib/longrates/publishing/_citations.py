"""The book's references as plain Markdown: citations by author and year, and their list."""

import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from pybtex.backends.markdown import Backend  # type: ignore[import-untyped]
from pybtex.database import parse_string  # type: ignore[import-untyped]

from longrates.publishing._reference_style import AuthorYearStyle

# For each role, the form of one citation, what stands between two, and what encloses them all.
_FORMS = {
    "cite:t": ("{authors} ({year})", "; ", "{}"),
    "cite:p": ("{authors}, {year}", "; ", "({})"),
    "cite:yearpar": ("{year}", ", ", "({})"),
}


class Citations:
    """The entries of a BibTeX file."""

    def __init__(self, path: Path) -> None:
        self._entries, self._references = _read(path.read_text(encoding="utf-8"))

    def cite(self, role: str, keys: str) -> str | None:
        """The words of a citation, or None if a key is unknown."""
        form, between, whole = _FORMS[role]
        parts = []
        for key in keys.replace(",", " ").split():
            if key not in self._entries:
                return None
            entry = self._entries[key]
            names = [
                " ".join(map(str, person.rich_prelast_names + person.rich_last_names))
                for person in entry.persons.get("author") or entry.persons["editor"]
            ]
            authors = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
            year = re.sub("[{}]", "", entry.fields.get("year", "n.d."))
            parts.append(form.format(authors=authors, year=year))
        return whole.format(between.join(parts))

    def listing(self) -> str:
        """Every entry, as a Markdown list."""
        return "\n".join(f"- {text}" for text in self._references.values())

    def entries(self, keys: Iterable[str]) -> dict[str, str]:
        """The full reference for each key that is known, in order of author."""
        wanted = {key.lower() for key in keys}
        return {key: text for key, text in self._references.items() if key.lower() in wanted}


@lru_cache(maxsize=2)  # one command may make a copy, update it and build it
def _read(bibtex: str) -> tuple[Any, dict[str, str]]:
    """The entries, and the full reference for each in Markdown, in order of author."""
    entries, markdown = parse_string(bibtex, "bibtex").entries, Backend()
    formatted = AuthorYearStyle().format_entries(entries.values())
    return entries, {each.key: each.text.render(markdown).replace("\n", " ") for each in formatted}
