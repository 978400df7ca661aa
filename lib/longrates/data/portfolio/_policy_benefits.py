"""Product codes, counts, escalation and guarantees, as administration systems export them."""

import re
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
import pandas as pd

from longrates._core import warn
from longrates.data.portfolio import _amounts
from longrates.data.portfolio._periods import PERIOD, heading_words
from longrates.data.tables._columns import Columns
from longrates.data.tables._grid import SEPARATOR, label
from longrates.data.tables._table import Table
from longrates.life.portfolio._columns import ON_DEATH, plain
from longrates.life.portfolio._lookalikes import are_row_numbers

_POLICIES = "(?:POLICIE|CONTRACT|LIVE)"
# In the words of `heading_words`, which drops a final S. "Policy no." is an identifier.
_HEADINGS = {
    "count": rf"(?:POLICY )?COUNT|(?:NO|NUM|NUMBER|COUNT)(?: OF)? {_POLICIES}",
    "escalation": r"(?:ANNUAL )?ESCALATION(?: RATE)?(?: (?:IN )?(?:PERCENT|PCT))?(?: P ?A)?",
    "guarantee": rf"GUARANTEE(?: PERIOD| TERM)?|GUARANTEED?(?: PERIOD| TERM)? (?:IN )?{PERIOD}",
}
_PERCENT = re.compile(r"%|PER ?CENT|PCT")
_PERCENT_SIGN = re.compile(r"%(?: ?(?:P\.? ?A\.?|PER ANNUM|(?:A|PER) YEAR))?$")
_SMALL = 0.1  # rates in percent that are all below this may be decimals after all
_MOST_CODES = 60


def is_heading_of(name: str, heading: str) -> bool:
    """Whether a heading is a usual one for the count, the escalation or the guarantee."""
    if "%" in heading and name != "escalation":
        return False
    return bool(re.fullmatch(_HEADINGS[name], " ".join(heading_words(heading))))


def has_numbers(table: Table, column: int) -> bool:
    """Whether any cell starts as a number does, unlike the cells of a column of yes and no."""
    cells = (line.split(SEPARATOR)[column] for line in table.lines)
    return any(re.match(r"[-+(\s]*[.,]?\d", cell) for cell in cells)


def numbers_the_rows(table: Table, column: int) -> bool:
    """Whether a column looks like the numbers of the rows."""
    cells = table.text(column)
    if len({*cells}) < len(cells):
        return False
    return are_row_numbers(pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(float))


def doubt_selecting_count(table: Table, column: int, counts: pd.Series) -> None:
    """Warn that a column which chooses the rows is also their count, if that changes the value."""
    if (counts != 1).any():
        heading = table.names[column]
        warn(
            f"the column {heading!r} of {table.name} chooses the rows in where=, and is also taken "
            "for the number of policies in each row. To confirm this, pass "
            f"columns={ {'count': heading} }, and if it only chooses the rows, pass "
            f"ignore={[heading]}"
        )


def escalations(columns: Columns, column: int, mark: _amounts.Mark, unit: str | None) -> np.ndarray:
    """The rates as decimals. A cell with a percent sign is in percent, whatever the `unit`."""
    table, (codes, cells) = columns.table, columns.coded(column)
    read = _amounts.reader(mark, money=False, typed=table.grid.typed)
    found = [
        read(_PERCENT_SIGN.sub("", label(cell)) if "%" in label(cell) else cell) for cell in cells
    ]
    signed = ["%" in label(cell) for cell in cells]
    bare = [
        abs(x)
        for x, sign in zip(found, signed, strict=True)
        if isinstance(x, float) and not sign and abs(x) > 0
    ]
    below = table.stacks[column][-1:] * bool(table.head_rows)
    headed = bool(_PERCENT.search(label(" ".join([table.headings[column], *below]))))
    if unit is None and headed and bare and max(bare) < _SMALL:
        warn(
            f"the column {table.names[column]!r} of {table.name} is read in percent, as its "
            f"heading says, but its largest rate is then only {max(bare):g}%: pass "
            "escalation_unit='decimal' if it holds decimals, or escalation_unit='percent' if not"
        )
    if unit is None and not headed and bare and any(signed):
        warn(
            f"in the column {table.names[column]!r} of {table.name}, only some rates have a "
            "percent sign, and the others are read as decimals: pass escalation_unit='decimal' to "
            "confirm this, or escalation_unit='percent' if they are in percent too"
        )
    percent = headed if unit is None else unit == "percent"
    rates = [
        float(Decimal(repr(x)).scaleb(-2)) if isinstance(x, float) and (sign or percent) else x
        for x, sign in zip(found, signed, strict=True)
    ]
    return np.array(rates, dtype=object if any(isinstance(x, str) for x in rates) else float)[codes]


def checked_codes(contracts: Mapping[object, str] | None) -> dict[str, str]:
    """The argument `contracts`, with its codes as text."""
    if not isinstance(contracts, Mapping | None):
        raise ValueError(
            f"contracts must be a dict such as {{'IA': 'annuity'}}, got {contracts!r:.60}"
        )
    for code, kind in (contracts or {}).items():
        if plain(kind) not in ON_DEATH:
            raise ValueError(
                f"contracts must give 'annuity' or 'insurance' for {code!r}, got {kind!r:.60}"
            )
    return {label(str(code)): kind for code, kind in (contracts or {}).items()}


def doubt_deferred(table: Table, cells: pd.Series) -> None:
    """Warn of a product whose name says that it is deferred, in a file with no deferral."""
    if names := [name for name in map(str, cells.unique()) if "deferred" in name.lower()]:
        warn(
            f"{table.name} has the product {names[0]!r} but no deferral, so every policy is valued "
            "as if it started now: add a column deferral with the years until each one starts, or "
            "name yours as columns={'deferral': ...}"
        )


def decoded(table: Table, cells: pd.Series, contracts: dict[str, str]) -> np.ndarray | pd.Series:
    """Each row's kind of contract, from its product code."""
    texts = np.asarray(cells, dtype=object)
    if not contracts and all(plain(text) in ON_DEATH for text in {*texts.tolist()}):
        return cells
    codes, distinct = pd.factorize(texts)
    kinds = [contracts.get(label(code), code) for code in distinct]
    if unknown := [i for i, kind in enumerate(kinds) if kind and plain(kind) not in ON_DEATH]:
        entries = [f"{code!r}: {kind!r}" for code, kind in contracts.items()]
        entries += [f"{distinct[i]!r}: ..." for i in unknown[:_MOST_CODES]]
        row = table.grid.place(table.rows[int(np.argmax(codes == unknown[0]))])
        raise ValueError(
            f"{row} of {table.name}, column contract: it must be 'annuity' or 'insurance', got "
            f"{distinct[unknown[0]]!r:.60}. For product codes, pass "
            f"contracts={{{', '.join(entries)}}} with 'annuity' or 'insurance' in each blank, and "
            "leave out any other kind of product with where="
        )
    return np.array(kinds, dtype=object)[codes]
