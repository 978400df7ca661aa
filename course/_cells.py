"""Read the cells of a problem set, and make them into a notebook for nbgrader."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode, v4

INSTRUCTIONS = Path(__file__).with_name("instructions.md")
HEADERS = {
    "text": r"",
    "given": r"",
    "derivation": r"(?P<part>\w+) (?P<marks>\d+)",
    "answer": r"(?P<part>\w+)",
    "test": r"(?P<part>\w+) (?P<marks>\d+)",
    "mistake": r"(?P<part>\w+) (?P<description>.+)",
}


@dataclass(frozen=True)
class Cell:
    """A line that begins with ``+++``, and the text up to the next one."""

    kind: str
    source: str
    part: str = ""
    marks: int = 0
    description: str = ""


def read_cells(text: str) -> list[Cell]:
    """Split the text of a set into cells. It begins with a cell of text, which needs no header."""
    pieces = re.split(r"^\+\+\+(.*)$", text, flags=re.MULTILINE)
    return [_cell(*pair) for pair in zip(["text", *pieces[1::2]], pieces[::2], strict=True)]


def _cell(header: str, body: str) -> Cell:
    kind, _, rest = header.strip().partition(" ")
    match = re.fullmatch(HEADERS[kind], rest) if kind in HEADERS else None
    if match is None:
        raise ValueError(f"'+++{header}' is not one of the headers listed in course/README.md.")
    source = body.strip()
    if kind not in ("text", "derivation"):
        code = re.fullmatch(r"```\w*\n((?:(?!```).)*)\n```", source, flags=re.DOTALL)
        if code is None:
            raise ValueError(f"'+++{header}' must be followed by one block of code, and no text.")
        source = code[1]
    # Without its opening line, a solution or a hidden test would be released to the students.
    opening = {"answer": "### BEGIN SOLUTION", "test": "### BEGIN HIDDEN TESTS"}.get(kind, "")
    if opening not in source:
        raise ValueError(f"'+++{header}' has no line '{opening}'.")
    fields = match.groupdict()
    marks = int(fields.pop("marks", 0))
    return Cell(kind, source, marks=marks, **fields)


def notebook(cells: Iterable[Cell]) -> NotebookNode:
    """The lecturer's notebook, from which nbgrader removes the solutions and the hidden tests."""
    title, *rest = (cell for cell in cells if cell.kind != "mistake")
    instructions = Cell("text", INSTRUCTIONS.read_text(encoding="utf-8").strip())
    nodes = [_node(cell, index) for index, cell in enumerate([title, instructions, *rest])]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    made: NotebookNode = v4.new_notebook(cells=nodes, metadata={"kernelspec": kernel})
    return made


def _node(cell: Cell, index: int) -> NotebookNode:
    name = f"{cell.kind}-{cell.part or index}"
    written_by_student = cell.kind in ("derivation", "answer")
    marked = cell.kind in ("derivation", "test")
    grading = {
        "schema_version": 3,
        "grade_id": name,
        "solution": written_by_student,
        "locked": not written_by_student,
        "grade": marked,
        "task": False,
    } | ({"points": cell.marks} if marked else {})
    source = cell.source
    if cell.kind == "derivation":
        source = f"### BEGIN SOLUTION\n\n{source}\n\n### END SOLUTION"
    node: NotebookNode
    if cell.kind in ("text", "derivation"):
        node = v4.new_markdown_cell(source, id=name, metadata={"nbgrader": grading})
    else:
        node = v4.new_code_cell(source, id=name, metadata={"nbgrader": grading})
    return node
