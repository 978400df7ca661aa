"""A plain Markdown list of the names that a block of autodoc directives documents."""

import inspect
import re
from collections.abc import Iterator
from pkgutil import resolve_name

_DIRECTIVE = re.compile(r"^\.\. (currentmodule|auto\w+):: ([\w.]+).*((?:\n +:.*)*)", re.MULTILINE)


def summaries(block: str) -> str:
    """One item for each class and function, with the first paragraph of its docstring."""
    items = []
    for name in documented(block):
        if callable(value := resolve_name(name)):
            summary = (inspect.getdoc(value) or "").partition("\n\n")[0].replace("``", "`")
            items.append(f"- `lr{name.removeprefix('longrates')}`: {' '.join(summary.split())}")
    return "\n".join(items)


def documented(text: str) -> Iterator[str]:
    """The full name of each object that the directives in `text` document."""
    module = "longrates"
    for directive, name, options in _DIRECTIVE.findall(text):
        if directive == "currentmodule":
            module = name
        elif directive == "automodule":
            excluded = re.findall(r"\w+", "".join(re.findall(r":exclude-members:(.*)", options)))
            yield from (
                f"{name}.{one}" for one in resolve_name(name).__all__ if one not in excluded
            )
        else:
            yield name if name.startswith("longrates.") else f"{module}.{name}"
