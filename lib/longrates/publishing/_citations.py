"""The book's references as plain Markdown: citations by author and year, and their list."""

import re
from collections.abc import Iterable
from pathlib import Path

from pybtex.backends.markdown import Backend  # type: ignore[import-untyped]
from pybtex.database import parse_file  # type: ignore[import-untyped]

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
        self._entries = parse_file(path, encoding="utf-8").entries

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
        return "\n".join(f"- {text}" for text in self.entries(self._entries).values())

    def entries(self, keys: Iterable[str]) -> dict[str, str]:
        """The full reference for each key that is known, in order of author."""
        known = {key.lower(): self._entries[key] for key in keys if key in self._entries}
        style = AuthorYearStyle()
        entries = style.format_entries(known.values())
        markdown = Backend()
        return {entry.key: entry.text.render(markdown).replace("\n", " ") for entry in entries}
