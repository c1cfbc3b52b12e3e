"""Tables that have a column for each mode, phase or point."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from compliance.base.wording import capital
from compliance.calculations.common.calculation import IntervalResult
from compliance.reports.views.elements import (
    fixed,
    heading,
    join_stated,
    number_cell,
    number_headings,
    shorten,
    significant,
    traced,
)
from compliance.reports.views.model import Cell

MOST_COLUMNS = 8
LONGEST_NAME = 10

AnyInterval = TypeVar("AnyInterval", bound=IntervalResult)


class ValueRow(NamedTuple):
    """The row for one value of each interval."""

    name: str
    label: str
    decimals: int | None = None
    """None for four significant figures."""


def split_into_tables(intervals: Sequence[AnyInterval]) -> list[Sequence[AnyInterval]]:
    """Runs of as many intervals as fit across a page."""
    return [intervals[start : start + MOST_COLUMNS] for start in range(0, len(intervals), MOST_COLUMNS)]


def head_columns(noun: str, intervals: Sequence[IntervalResult]) -> list[Cell]:
    names = (shorten(result.interval.name, LONGEST_NAME) for result in intervals)
    return [heading(capital(noun)), *number_headings(*names)]


def fill_rows(rows: Iterable[ValueRow], intervals: Sequence[IntervalResult], record: str = "") -> Iterator[list[Cell]]:
    """The cells of each row, unless no interval has its value. `record` is the intervals', if they are of another."""
    for row in rows:
        values = [interval.get(row.name) for interval in intervals]
        if known := [value for value in values if value and value.known]:
            numbers = (significant(value) if row.decimals is None else fixed(value, row.decimals) for value in values)
            cells = (number_cell(traced(*pair, record=record)) for pair in zip(numbers, values, strict=True))
            yield [heading(join_stated(row.label, known[0].unit)), *cells]
