"""Which of a table's other columns could affect its value, and so must be named."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

_OWNER = r"(?:POLICY|POL|MEMBER|CONTRACT|CUSTOMER|CLIENT|PENSIONER|RECORD|ROW)"
_LABEL = re.compile(
    rf"{_OWNER}?(?:ID|REF|REFERENCE)|{_OWNER}(?:NO|NR|NUM|NUMBER)|ROW"
    rf"|(?:{_OWNER}|FIRST|LAST|FULL|SUR)?NAME|(?:COMMENT|REMARK|NOTE)S?"
)


def could_matter(heading: object, cells: "Sequence[str] | pd.Series") -> bool:
    """Whether a column could affect a value.

    No list of headings could foresee every system's names, so any column could, unless it is
    empty, is plainly headed as an identifier, a name or a comment, or has no heading and only
    numbers the rows.
    """
    letters = re.sub(r"[\W_]+", "", str(heading).upper())
    if _LABEL.fullmatch(letters):
        return False
    entries = pd.Series(cells).dropna()
    if re.fullmatch(r"|UNNAMED\d+|COLUMN[A-Z]{1,2}", letters) and len(entries):
        numbers = pd.to_numeric(entries, errors="coerce").to_numpy(float)
        if numbers[0] in (0, 1) and len(numbers) > 1 and (np.diff(numbers) == 1).all():
            return False
    return any(str(entry).strip() for entry in entries)
