"""Words as they are compared when they are sorted or searched for."""

import re
import unicodedata

_COMBINING = re.compile("[\u0300-\u036f]")


def without_accents(text: str) -> str:
    """The text with plain letters. ``_static/search.js`` does the same to a query."""
    return _COMBINING.sub("", unicodedata.normalize("NFD", text))
