"""What a cell of a workbook can hold."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta


@dataclass(frozen=True)
class Percent:
    """A number in a percent format, on the scale on which it is shown: a stored 0.1225 is 12.25."""

    number: float


@dataclass(frozen=True)
class Fault:
    """A cell whose value cannot be known."""

    problem: str
    """Completes a sentence that begins "cell B7"."""


Cell = str | float | bool | datetime | date | time | timedelta | Percent | Fault
Row = tuple[int, list[Cell]]

NO_STORED_VALUE = Fault(
    "is a formula with no stored value. Open the workbook in a spreadsheet program, recalculate it"
    " (in LibreOffice, with Ctrl+Shift+F9), and save it."
)
UNREADABLE = Fault("holds a value that cannot be read. Type it again, and save the workbook.")


def error_fault(code: str) -> Fault:
    error = f"the error {code}" if code else "an error"
    return Fault(f"holds {error}. Correct its formula, or type the value.")


def column_letters(column_index: int) -> str:
    before, last = divmod(column_index, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def cell_name(row: int, column_index: int) -> str:
    """The name of a cell, from its row (from 1) and its column (from 0): (7, 1) is "B7"."""
    return f"{column_letters(column_index)}{row}"
