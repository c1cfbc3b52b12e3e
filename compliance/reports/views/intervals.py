"""Tables that have a column for each mode, phase or point."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from compliance.base.wording import capital
from compliance.calculations.common.calculation import IntervalResult
from compliance.reports.views.elements import (
    DASH,
    heading,
    join_stated,
    number_cell,
    shorten,
    significant,
    traced,
)
from compliance.reports.views.model import Cell

MOST_COLUMNS = 8
LONGEST_NAME = 30
MOST_DECIMALS = 6
ABSURD = 1e9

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
    return [heading(capital(noun)), *(heading(name, "right") for name in names)]


def choose_decimals(numbers: Iterable[float], finer: int = 1) -> int:
    """The decimals of a row or a column: four figures of its largest, and up to `finer` more for its smallest."""
    sizes = [abs(number) for number in numbers if math.isfinite(number) and abs(number) > 10**-MOST_DECIMALS]
    if not sizes:
        return 0
    fewest, wanted = (3 - math.floor(math.log10(size)) for size in (max(sizes), 10 * min(sizes)))
    return max(0, min(max(fewest, wanted), fewest + finer, MOST_DECIMALS))


def write_number(number: float, decimals: int) -> str:
    if not math.isfinite(number):
        return DASH
    return f"{number:z.{decimals}f}" if abs(number) < ABSURD else f"{number:.3g}"


def fill_rows(rows: Iterable[ValueRow], intervals: Sequence[IntervalResult], record: str = "") -> Iterator[list[Cell]]:
    """The cells of each row, unless no interval has its value. `record` is the intervals', if they are of another."""
    for row in rows:
        values = [interval.get(row.name) for interval in intervals]
        if known := [value for value in values if value and value.known]:
            numbers = (
                write_number(value.number, row.decimals) if value and row.decimals is not None else significant(value)
                for value in values
            )
            cells = (number_cell(traced(*pair, record=record)) for pair in zip(numbers, values, strict=True))
            yield [heading(join_stated(row.label, known[0].unit)), *cells]
