"""What a stored number means under its cell's format."""

import math
import re
from datetime import datetime, timedelta
from enum import Enum, auto

from compliance.formats.cells import UNREADABLE, Cell, Fault, Percent


class Shown(Enum):
    """How a cell's format shows a number."""

    NUMBER = auto()
    PERCENT = auto()
    SOMETIMES_PERCENT = auto()
    DATE_OR_TIME = auto()
    DURATION = auto()


_BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), Shown.PERCENT),
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59), *range(71, 82)), Shown.DATE_OR_TIME),
    **dict.fromkeys((46, 79), Shown.DURATION),
}
_LABEL = re.compile(r'"[^"]*"?|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]?', re.DOTALL)
_DIGITS = re.compile(r"[0#?]|general|standard")

_MILLISECONDS_A_DAY = 86_400_000
_FIRST_DAY_OF_DATES = 366
_NOT_A_DATE = Fault("holds a number that its date or time format cannot show. Correct the value or the format.")
_UNCLEAR_PERCENT = Fault("has a format that shows only some numbers as a percentage. Give it a plain format.")


def shown_by(format_id: int, code: str | None) -> Shown:
    """How a number format shows numbers. A built-in format has no code."""
    if code is None:
        return _BUILT_IN.get(format_id, Shown.NUMBER)
    symbols = _LABEL.sub("", code.lower())
    in_percent = {"%" in section for section in symbols.split(";") if _DIGITS.search(section)}
    if True in in_percent:
        return Shown.SOMETIMES_PERCENT if False in in_percent else Shown.PERCENT
    first = symbols.partition(";")[0]
    if "[" in first:
        return Shown.DURATION
    return Shown.DATE_OR_TIME if re.search("[dmyhs]", _DIGITS.split(first)[0]) else Shown.NUMBER


def as_shown(number: float, shown: Shown, from_1904: bool) -> Cell:
    """What a stored number means, given how it is shown."""
    if not math.isfinite(number):
        return UNREADABLE
    if shown is Shown.NUMBER:
        return number
    if shown is Shown.PERCENT:
        return Percent(float(f"{number * 100:.15g}"))
    if shown is Shown.SOMETIMES_PERCENT:
        return _UNCLEAR_PERCENT
    try:
        elapsed = timedelta(milliseconds=round(number * _MILLISECONDS_A_DAY))
        return elapsed if shown is Shown.DURATION else _date_or_time(elapsed, from_1904)
    except OverflowError:
        return _NOT_A_DATE


def _date_or_time(elapsed: timedelta, from_1904: bool) -> Cell:
    if elapsed.days < 0:
        return _NOT_A_DATE
    moment = (datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)) + elapsed
    if elapsed.days == 0:
        return moment.time()
    if elapsed.days < _FIRST_DAY_OF_DATES:
        # No test ran in the calendar's first year: this is a clock that has counted on past midnight.
        return elapsed
    return moment if elapsed % timedelta(days=1) else moment.date()
