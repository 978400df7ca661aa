"""Draw a problem set's numbers from a seed, and put them into its text."""

import hashlib
import importlib
import os
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType, SimpleNamespace

import jinja2
import numpy as np

SETS = Path(__file__).with_name("sets")


def set_names() -> list[str]:
    """The names of the problem sets, one for each Markdown file in the folder of sets."""
    return sorted(path.stem for path in SETS.glob("*.md"))


def module(name: str) -> ModuleType:
    """The module that holds a set's ``CHOICES`` and its function ``expected``."""
    return importlib.import_module(f"course.sets.{name}")


def draw(name: str, seed: str) -> dict[str, object]:
    """Choose one value for each of a set's numbers.

    The choice is a hash of the seed and of the names of the set and the number. It is therefore
    the same on every machine, and adding a number to a set leaves the others as they were.
    """
    numbers = {}
    for key, values in module(name).CHOICES.items():
        digest = hashlib.sha256(os.fsencode(f"{name}/{key}/{seed}")).digest()
        numbers[key] = values[int.from_bytes(digest) % len(values)]
    return numbers


def fill(name: str, numbers: Mapping[str, object]) -> str:
    """The text of a set, with its numbers and its expected answers in place of each ``<< >>``."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(SETS),
        undefined=jinja2.StrictUndefined,
        finalize=_plain,
        # Jinja's usual braces occur in LaTeX.
        variable_start_string="<<",
        variable_end_string=">>",
        block_start_string="<%",
        block_end_string="%>",
        comment_start_string="<#",
        comment_end_string="#>",
    )
    templates.filters["percent"] = lambda rate: f"{100 * rate:g}%"
    expected = SimpleNamespace(**module(name).expected(SimpleNamespace(**numbers)))
    return templates.get_template(f"{name}.md").render(**numbers, expected=expected)


def _plain(value: object) -> object:
    """A value that prints as a Python literal, with at most 12 significant figures."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return float(f"{value:.12g}") if isinstance(value, float) else value
