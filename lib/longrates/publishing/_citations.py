"""The book's references as plain Markdown: citations by author and year, and their list."""

import re
from pathlib import Path

from pybtex.database import parse_file  # type: ignore[import-untyped]
from pybtex.plugin import find_plugin  # type: ignore[import-untyped]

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
        """Every entry in the site's style, in order of author."""
        style = find_plugin("pybtex.style.formatting", "plain")()
        entries = style.format_entries(self._entries.values())
        markdown = find_plugin("pybtex.backends", "markdown")()
        lines = (entry.text.render(markdown).replace("\n", " ") for entry in entries)
        return "\n".join(f"- {line}" for line in lines)
