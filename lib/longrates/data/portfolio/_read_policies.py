"""A book of policies from a file."""

import datetime
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from longrates.data.portfolio import _amounts, _policy_benefits, _policy_units, _rows
from longrates.data.tables import _facets as facets
from longrates.data.tables import _reading as reading
from longrates.data.tables._columns import Columns
from longrates.data.tables._grid import as_list, has_number, label, listed, nearest, tidy
from longrates.data.tables._table import Table
from longrates.life import Policies
from longrates.life.portfolio._columns import (
    BENEFITS,
    CONFIRMED,
    ON_DEATH,
    OPTIONAL,
    REQUIRED,
    ROW_NUMBERS,
    SET_ASIDE,
    Rows,
    plain,
)

_COLUMNS = (*REQUIRED, *OPTIONAL, *BENEFITS)
# Only a unit that is understood: "Amount (000s)" is another column.
_UNIT = re.compile(rf" ?[(\[](?:(?:IN )?YEARS|{_amounts.CURRENCY})[)\]]$")
_IN_MONTHS = re.compile(r"(AGE|DEFERRAL|TERM)[ _(\[]*(?:IN[ _])?MONTHS[)\]]?")
_SET_ASIDE = " (not used)"  # after a heading that is one of ours, but does not hold that column
_GROUPED = ("amount", "count")  # whose numbers may have a mark between thousands
_TIDY = re.compile("[!-~]*")
_BORN = re.compile(r"BORN|DOB|DATE[ _]?OF[ _]?BIRTH|BIRTH[ _]?DATE")


def read_policies(
    path: reading.Source,
    *,
    columns: Mapping[str, str] | None = None,
    defaults: Mapping[str, object] | None = None,
    decimal: _amounts.Mark | None = None,
    sheet: str | None = None,
    header: reading.Rows = None,
    where: reading.Where = None,
    ignore: str | Sequence[str] = (),
    skip_rows: _rows.Skip = None,
    per_year: Mapping[str, float] | None = None,
    today: str | datetime.date | None = None,
    dayfirst: bool | None = None,
    contracts: Mapping[Any, str] | None = None,
    escalation_unit: Literal["decimal", "percent"] | None = None,
) -> Policies:
    r"""Read a table with a row for each policy, and the columns that `Policies` describes.

    Headings may be in any case and order, under any title. Other columns are kept as text, so
    a policy's number keeps its leading zeros. The rows are labelled by their numbers in the file.
    Usual headings such as ``No. of policies``, ``Escalation (%)`` and ``Guarantee (months)`` are
    understood, with their units. The file's own text is then kept beside the converted column.
    If such a column seems to hold something else, such as row numbers, it is kept only as text,
    and a warning names it when the book is valued. To use it all the same, name it in `columns`.

    Parameters
    ----------
    path : str, path, open file or DataFrame
        Delimited text or an Excel workbook.
    columns : dict, optional
        The file's own headings, such as ``{"amount": "Yearly pension"}``.
    defaults : dict, optional
        The entry for a column that the file lacks, and for its empty cells, such as
        ``{"contract": "annuity", "frequency": 12}``.
    decimal : "." or ",", optional
        The decimal mark. It is needed only if no number shows it, as when all look like 12,000.
    sheet : str, optional
        The workbook's sheet, if several could be meant.
    header : int or list of int, optional
        The row of the headings, counted from 1.
    where : dict, optional
        Keeps only the rows with these entries, such as ``{"Status": "in force"}``. A column
        that chooses the rows is still used if it is the count, the escalation or the guarantee,
        unless it is listed in `ignore`.
    ignore : list of str, optional
        The headings of columns that do not affect the value. When the book is valued, a warning
        names any other column that is not used.
    skip_rows : list of int, optional
        The rows to leave out, such as totals, by their numbers in the file or their labels in a
        DataFrame. An empty list says that no row is a total.
    per_year : dict, optional
        For a column that is not in years, the periods in a year. ``{"term": 12}`` is for terms in
        months, ``{"amount": 12}`` for annuities by the month, and ``{"frequency": 12}`` for the
        months between payments. A heading such as ``Term (months)`` needs no argument.
    today : date, optional
        The valuation date, if the file has dates of birth in place of ages. Their column is headed
        ``born`` or ``date of birth``, or is named as in ``columns={"age": "Geburtsdatum"}``.
    dayfirst : bool, optional
        Whether dates of birth put the day first. It is needed only if all of them are ambiguous,
        as 01/02/1960 is.
    contracts : dict, optional
        The kind of contract for each product code, as in ``{"IA": "annuity", "TA": "insurance"}``.
    escalation_unit : "decimal" or "percent", optional
        The unit of the escalation. By default it is percent if the heading says so, and otherwise
        decimal. A cell such as ``3%`` is always in percent.

    Raises
    ------
    ValueError
        If an entry cannot be used. The message gives its row and its column.

    Warns
    -----
    UserWarning
        If rows were left out as notes or totals, if a row's amount is the sum of other rows, if
        a column may not be in the unit in which it is read, or if a product is called deferred
        and there is no deferral.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Number;Age;Pension\n007;66,5;12.000\n008;71;9.500")
    >>> policies = lr.read_policies(
    ...     file, columns={"amount": "Pension"}, defaults={"contract": "annuity"}
    ... )
    >>> policies.table.loc[2].to_dict()
    {'Number': '007', 'age': 66.5, 'amount': 12000.0, 'contract': 'annuity'}
    """
    named, filled = _by_column("columns", columns), _by_column("defaults", defaults)
    periods = _policy_units.checked(_by_column("per_year", per_year))
    kinds = _policy_benefits.checked_codes(contracts)
    reading.check_option("escalation_unit", escalation_unit, ("decimal", "percent"))

    def holds(name: str, heading: str) -> bool:
        if name == "age" and name not in named and _BORN.fullmatch(heading):
            return True
        return _compared(heading) == _compared(str(named.get(name, name)))

    def find_both(labels: list[str]) -> int | None:
        return find_age(labels) if any(holds("amount", text) for text in labels) else None

    def find_age(labels: list[str]) -> int | None:
        found = [i for i, text in enumerate(labels) if holds("age", text)]
        found.sort(key=lambda i: bool(_BORN.fullmatch(labels[i])) != (today is not None))
        return found[0] if found and sum(map(bool, labels)) > 1 else None

    finders, expected = [find_both, find_age], f"a column {named.get('age', 'age')!r}"
    with _rows.advised(index="columns={'age': ...}"):
        blocks = reading.read_tables(path, finders, expected, sheet=sheet, header=header)
    if "age" not in named and _BORN.fullmatch(blocks[0].labels[blocks[0].key]):
        named["age"] = blocks[0].names[blocks[0].key]
    unwanted = _unwanted(blocks[0], ignore)
    places, aside = _places(blocks[0], named, filled, unwanted)
    required = [places[name] for name in REQUIRED if name in places]

    def is_entry(cells: list[str]) -> bool:
        if "contract" in places:  # which no total has
            contract = cells[places["contract"]]
            if contract and not _rows.is_footer(contract) and sum(map(bool, cells)) > 1:
                return True
        first, aged = next(filter(None, cells)), cells[places["age"]][:1].isdigit()
        total = _rows.TOTAL.match(first) or (_rows.is_footer(first) and not aged)
        return not total and has_number(cells) and any(cells[i] for i in required)

    whole = _rows.every_row(blocks, is_entry, skip_rows)
    table = reading.one_table([whole], where)
    guessed = (places.keys() & {*BENEFITS}) - named.keys() - filled.keys()
    if where and "count" in guessed and _policy_benefits.numbers_the_rows(whole, places["count"]):
        aside[table.names[places.pop("count")]] = ("count", ROW_NUMBERS)
    selecting = table.named("where", [name for name in where or () if name != facets.BLOCK])
    unwanted |= selecting | table.label_columns
    for name in guessed & places.keys():  # a column of words, such as yes and no, is another one
        if not _policy_benefits.has_numbers(table, places[name]):
            del places[name]
    for argument, value, name in (
        ("contracts", contracts, "contract"),
        ("escalation_unit", escalation_unit, "escalation"),
    ):
        if value and name not in places:
            raise ValueError(
                f"{argument} is given, but {table.name} has no {name}: name its column as "
                f"columns={{{name!r}: ...}}"
            )
    day = _policy_units.valuation_date(table, places["age"], today, dayfirst)
    counted = {name: places[name] for name in _policy_units.NUMBERS if name in places}
    if day is not None:
        del counted["age"]
    numeric = {i for name, i in counted.items() if name != "escalation"}
    cells = Columns(table, numeric)
    unsure = {places[name] for name in guessed & places.keys() - {"count"}}
    frame, headings, mark = _frame(cells, places, counted, filled, decimal, unsure)
    if "amount" in places:
        amounts = pd.to_numeric(frame["amount"], errors="coerce").to_numpy(float)
        if len(kept := _rows.without_totals(table, amounts, skip_rows, fewest=2)) < len(frame):
            table = table.take(kept)  # a total must not decide the decimal mark or a column's type
            cells = Columns(table, numeric)
            frame, headings, mark = _frame(cells, places, counted, filled, decimal, unsure)
    ignored = [headings[i] for i in sorted(unwanted - {*places.values()}) if i in headings]
    if "contract" in places:
        if kinds and "deferral" not in {*places, *filled}:
            _policy_benefits.doubt_deferred(table, frame["contract"])
        frame["contract"] = _policy_benefits.decoded(table, frame["contract"], kinds)
    if "escalation" in places:
        frame["escalation"] = _policy_benefits.escalations(
            cells, places["escalation"], mark, escalation_unit
        )
    if day is not None:
        frame["age"] = _policy_units.ages(table, places["age"], day, dayfirst)
    _policy_units.convert_to_years(table, counted, frame, periods)
    for name, value in sorted(filled.items(), key=lambda entry: entry[0] == "guarantee"):
        given: Any = frame[name] if name in frame else pd.Series("", frame.index)
        empty = given.isna() | (given == "")
        if name == "guarantee":  # which an insurance cannot have
            empty &= frame["contract"].map(lambda kind: ON_DEATH.get(plain(kind))) != 1
        frame[name] = given.astype(object).mask(empty, value).infer_objects()
    confirmed = [
        name for name in BENEFITS if name in named or (name in filled and name not in places)
    ]
    if "guarantee" in places and (
        "guarantee" in periods or plain(table.headings[places["guarantee"]]) != "guarantee"
    ):
        confirmed.append("guarantee")  # which is then known to be a period
    if confirmed:
        frame.attrs[CONFIRMED] = confirmed
    rows, used = Rows(frame, table.name, ignored), []
    reasons = {name: rows.objection(name) for name in BENEFITS if name in places or name in filled}
    for name, reason in reasons.items():
        if reason and name not in guessed:
            raise ValueError(f"the {name} given for {table.name} cannot be used, because {reason}")
        used += [name] * (not reason)
        if name in places and name not in named:
            own, place = table.names[places[name]], frame.columns.tolist().index(name)
            if reason:  # as text, no choice of its rows can bring it into a valuation
                del frame[name]
                aside[own] = (name, reason)
            if reason or own != name:
                frame.insert(place, own, _texts(cells, places[name]))
                ignored += [own] * (not reason)
    if "count" in used and "count" in guessed and places["count"] in selecting:
        _policy_benefits.doubt_selecting_count(table, places["count"], frame["count"])
    if aside:
        frame.attrs[SET_ASIDE] = aside
    if "amount" in periods:
        rows = Rows(frame, table.name, ignored)
        frame["amount"] = _policy_units.yearly_amounts(rows, periods["amount"])
    policies = Policies(table=frame, name=table.name, ignore=ignored)
    if used:  # they have passed as a whole, so a few of the rows must not raise new doubts
        policies.table.attrs[CONFIRMED] = used
    return policies


@lru_cache(maxsize=256)
def _compared(heading: str) -> str:
    text = label(heading)
    return plain(match[1] if (match := _IN_MONTHS.fullmatch(text)) else _UNIT.sub("", text))


def _by_column(argument: str, given: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(given, Mapping | None) or {*map(plain, given or ())} - {*_COLUMNS}:
        raise ValueError(
            f"{argument} must be a dict whose keys are among {listed(_COLUMNS)}, got {given!r:.60}"
        )
    return {plain(name): value for name, value in (given or {}).items()}


def _unwanted(table: Table, ignore: object) -> set[int]:
    """The columns that `ignore` lists. Our name for one, such as count, may replace its heading."""
    found: set[int] = set()
    for name in (str(heading).removesuffix(_SET_ASIDE) for heading in as_list(ignore)):
        alike = set()
        if name in BENEFITS and not table.matching(name, range(len(table.headings))):
            alike = {
                i for i, h in enumerate(table.headings) if _policy_benefits.is_heading_of(name, h)
            }
        found |= alike or table.named("ignore", name)
    return found


def _places(
    table: Table, named: dict[str, Any], filled: dict[str, Any], unwanted: set[int]
) -> tuple[dict[str, int], dict[str, tuple[str, str]]]:
    """The position of each of our columns that the file has, and the headings that are rivals."""
    places: dict[str, int] = {}
    rivals: dict[str, tuple[str, str]] = {}
    for name in _COLUMNS:
        wanted = _compared(str(named.get(name, name)))
        found = [i for i, heading in enumerate(table.headings) if _compared(heading) == wanted]
        if name in named:
            found = table.matching(named[name], range(len(table.headings))) or found
        found = [i for i in found if i not in unwanted]
        if name not in named:  # beside "Term", the heading "Term (months)" is another column
            found = [i for i in found if not _IN_MONTHS.fullmatch(table.labels[i])] or found
        if name in BENEFITS and name not in named:
            alike = (
                i for i, h in enumerate(table.headings) if _policy_benefits.is_heading_of(name, h)
            )
            found = [i for i in sorted({*found, *alike}) if i not in unwanted]
            if len(found) > 1:  # such as "Guarantee", with yes and no, beside "Guarantee period"
                found = [i for i in found if _policy_benefits.has_numbers(table, i)]
            if len(found) > 1 and name not in filled:
                reason = "another column could be too: choose one with columns= in read_policies"
                rivals |= {table.names[i]: (name, reason) for i in found}
                continue
        if len(found) > 1:
            choices = listed(table.names[i] for i in found)
            problem = f"the column {name} appears twice: pass columns={{{name!r}: ...}}"
            raise table.error(None, f"{problem} with one of {choices}")
        if found:
            places[name] = found[0]
        elif name in named or (name in REQUIRED and name not in filled):
            choices = listed(n for n, own in zip(table.names, table.headings, strict=True) if own)
            raise ValueError(
                f"{table.name} has no column {named.get(name, name)!r}"
                f"{nearest(named.get(name, name), table.names)}: pass "
                f"columns={{{name!r}: ...}} with one of {choices}, or one entry for every row as "
                f"defaults={{{name!r}: ...}}"
            )
    # A heading that the user has given to one column no longer stands for another.
    claimed = {places[name] for name in named}
    if len(claimed) < len(named):
        raise ValueError(f"columns gives one heading to two columns: {named}")
    return {name: i for name, i in places.items() if name in named or i not in claimed}, rivals


def _frame(
    cells: Columns,
    places: dict[str, int],
    counted: dict[str, int],
    filled: dict[str, Any],
    decimal: object,
    unsure: set[int],
) -> tuple[pd.DataFrame, dict[int, str], _amounts.Mark]:
    """The table with our columns under our names, each column's heading, and the decimal mark."""
    numbers, money = {*counted.values()}, [counted[name] for name in _GROUPED if name in counted]
    table, small = cells.table, numbers - {*money} - unsure
    if decimal is None and _amounts.shows_point(cells, small, money):
        decimal = "."
    mark = _amounts.decimal_mark(table, decimal, small, money, unsure)
    headings = {i: name for name, i in places.items()}
    found: dict[str, Any] = {}
    for i, name in enumerate(table.names):
        if i == places.get("escalation"):
            found["escalation"] = 0.0  # which keeps its place, until its unit is known
            continue
        if i in numbers:
            ready = cells.numbers.get(i) if mark == "." else None
            found[headings[i]] = (
                _amounts.entries(table, i, mark, money=i in money) if ready is None else ready
            )
            continue
        texts = _texts(cells, i, blanks=i in headings)
        if i not in headings and (table.headings[i] or any(texts)):
            headings[i] = name + _SET_ASIDE * (
                plain(name) in (*REQUIRED, *OPTIONAL, *places, *filled)
            )
        if i in headings:
            found[headings[i]] = texts
    return pd.DataFrame(found, index=table.index, copy=False), headings, mark


def _texts(columns: Columns, column: int, *, blanks: bool = False) -> np.ndarray:
    """A column's tidy cells. With `blanks`, a cell such as N/A is empty."""
    cells = columns.text(column)
    if blanks:  # one of our own columns, which has few distinct cells unless it holds dates
        is_tidy = all(
            tidy(cell) == cell and label(cell) not in _amounts.BLANK for cell in {*cells.tolist()}
        )
    else:
        is_tidy = bool(_TIDY.fullmatch("".join(cells.tolist())))
    if is_tidy:
        return cells
    codes, distinct = columns.coded(column)
    texts = ["" if blanks and label(cell) in _amounts.BLANK else tidy(cell) for cell in distinct]
    return np.array(texts, dtype=object)[codes]
