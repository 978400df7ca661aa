"""Split a long Markdown cell at its labels, and join the parts again.

A link in JupyterLab can lead only to the top of a cell in another notebook. The id of a later part
is that of the whole cell, followed by two hyphens and a label.
"""

import re
from collections.abc import Callable, Iterable, Iterator

from longrates.publishing._chapters import Json, with_text

_GAP = "\n\n"
_NEAR = 300  # characters from the top of a cell, within which a target needs no cell of its own
_LONGEST_ID = 64  # Jupyter's limit
_CONTINUES = re.compile(r"\s|[-*] |\d+\. |$")  # a list stays with the text that introduces it


def parts(cell: str, text: str, label_of: Callable[[str], str | None]) -> list[tuple[str, str]]:
    """The id and the text of each part. `label_of` names a block that should begin a part."""
    found: list[tuple[str, list[str]]] = [(cell, [])]
    for block in _blocks(text):
        above = found[-1][1]
        # A formula takes along the paragraph that leads up to it.
        has_lead = block.startswith("$$") and above and not above[-1].startswith(("#", ":", "("))
        cut = len(above) - bool(has_lead)
        if (label := label_of(block)) and sum(map(len, above[:cut])) > _NEAR:
            found.append((part_id(cell, label), above[cut:]))
            del above[cut:]
        found[-1][1].append(block)
    return [(name, _GAP.join(blocks)) for name, blocks in found]


def part_id(cell: str, label: str) -> str:
    """The id of the part of a cell that begins at a label."""
    return re.sub(r"[^\w-]", "-", f"{cell}--{label}", flags=re.ASCII)[:_LONGEST_ID]


def joined(cells: Iterable[Json]) -> list[Json]:
    """The cells, with each part back in its place, unless a reader has set it apart."""
    whole: list[Json] = []
    for cell in cells:
        if whole and _continues(whole[-1], cell):
            text = "".join([*whole[-1]["source"], _GAP, *cell["source"]])
            whole[-1] = with_text(whole[-1], text)
        else:
            whole.append(cell)
    return whole


def _continues(first: Json, second: Json) -> bool:
    return (
        second.get("id", "").startswith(f"{first.get('id')}--")
        and first["cell_type"] == second["cell_type"] == "markdown"
        and first["metadata"].get("tags", []) == second["metadata"].get("tags", [])
        and not second.get("attachments")
    )


def _blocks(text: str) -> Iterator[str]:
    """The paragraphs, each box, listing, formula and list being kept whole."""
    block, *paragraphs = text.split(_GAP)
    for paragraph in paragraphs:
        if _CONTINUES.match(paragraph) or _is_open(block):
            block += _GAP + paragraph
        else:
            yield block
            block = paragraph
    yield block


def _is_open(block: str) -> bool:
    def count(line: str) -> int:
        return len(re.findall(f"^{line}", block, re.MULTILINE))

    in_box = count(r":{3,}\{") > count(r":{3,} *$")
    return in_box or count("```") % 2 == 1 or block.count("$$") % 2 == 1
