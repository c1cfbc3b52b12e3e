"""Reading every column of a file, without a record to say which are wanted."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from compliance.base.errors import InputError
from compliance.formats.recordings import is_recording
from compliance.quantities.channels import CHANNELS, USUAL_SENTINELS
from compliance.tables import cells, clocks
from compliance.tables.cells import Cells, Floats
from compliance.tables.column_mapping import Claim, Wanted, is_of_another_quantity
from compliance.tables.grid import Body, Layout, Request
from compliance.tables.headers import Column, is_number
from compliance.tables.layout import open_tables
from compliance.tables.proposing.hints import Match, matches, suggested
from compliance.tables.reader import NOT_QUANTITIES

# A sensor's raw output, a flow that is not a standard one, and an amount for each stroke or for a distance.
_OF_NO_CHANNEL = re.compile(r"(?i)v|acfm|mpg|.+/ ?(str?|stk|stroke|hub|rev|cyc|cycle|mi|mile|km|100 ?km)")


@dataclass(frozen=True, eq=False)
class Signal:
    """A column with its cells."""

    layout: Layout
    column: Column
    cells: Cells
    values: Floats | InputError
    claim: Claim | None
    """What a record would make of it as it stands."""
    matches: Sequence[Match]

    @cached_property
    def readings(self) -> Floats:
        """Its numbers, without blanks and the usual sentinels."""
        if isinstance(self.values, InputError):
            return np.array([])
        return self.values[np.isfinite(self.values) & ~np.isin(self.values, USUAL_SENTINELS)]

    @cached_property
    def labels(self) -> list[str]:
        """Its different values as names of modes or phases, in the order in which they come."""
        with suppress(InputError):
            return [name for name in dict.fromkeys(cells.interval_names(self.cells, "phase")) if name]
        return []

    @property
    def is_clock(self) -> bool:
        return clocks.is_clock(self.cells)

    @property
    def is_misnamed(self) -> bool:
        """Whether it bears a channel's name, but is in a unit of something else."""
        name = self.claim.channel if self.claim else ""
        if name not in CHANNELS or name in NOT_QUANTITIES:
            return False
        unit, channel = self.column.unit, CHANNELS[name]
        is_foreign = bool(_OF_NO_CHANNEL.fullmatch(unit)) and not channel.for_unit(unit).dimension.accepts(unit)
        return is_foreign or is_of_another_quantity(unit, channel)


@dataclass(frozen=True)
class Contents:
    """One table of a file, or all the groups of a recording."""

    layouts: Sequence[Layout]
    bodies: Sequence[Body]
    signals: Sequence[Signal]
    decimal: str
    sheet: str | None
    other_sheets: list[str]

    @property
    def rows(self) -> int:
        return max(len(body.lines) for body in self.bodies)


def find_sentinels(signals: Sequence[Signal]) -> list[float]:
    """The numbers in these columns that usually stand for "no reading"."""
    columns = [signal.values for signal in signals if not isinstance(signal.values, InputError)]
    return [
        number
        for number in USUAL_SENTINELS
        if any(np.isclose(values, number, rtol=1e-7, atol=0).any() for values in columns)
    ]


def read_contents(path: str, content: bytes, wanted: Wanted, sheet: str | None = None) -> Contents:
    """Of a workbook, this reads the sheet that is named, or the cell's, or else the one with the most channels."""
    layouts = open_tables(path, content, sheet)
    other_sheets: list[str] = []
    if not is_recording(content):
        best = max(layouts, key=lambda layout: _rank_sheet(layout, wanted))
        other_sheets = [layout.part for layout in layouts if layout is not best and layout.part]
        layouts = [best]
    bodies = [_read_all(layout, wanted) for layout in layouts]
    found = [
        (layout, column, body.cells[str(column.index)])
        for layout, body in zip(layouts, bodies, strict=True)
        for column in layout.columns
        if column.header
    ]
    # A doubt about the decimal mark in a column that no record would read is no error.
    of_channels = [read for _, column, read in found if _likely_channel(column, wanted) not in (None, *NOT_QUANTITIES)]
    decimal = wanted.cell.decimal or cells.decimal_mark(
        of_channels or [read for *_, read in found], layouts[0].delimiter
    )
    signals = [
        Signal(
            layout,
            column,
            read,
            _parse_values(column, read, decimal, wanted),
            next(iter(wanted.claims(column)), None),
            () if wanted.ignores(column) else matches(column),
        )
        for layout, column, read in found
    ]
    return Contents(layouts, bodies, signals, decimal, None if is_recording(content) else layouts[0].part, other_sheets)


def _rank_sheet(layout: Layout, wanted: Wanted) -> tuple[bool, int]:
    return layout.part == wanted.cell.sheet, sum(bool(_likely_channel(column, wanted)) for column in layout.columns)


def _likely_channel(column: Column, wanted: Wanted) -> str | None:
    if claims := wanted.claims(column):
        return claims[0].channel
    return None if wanted.ignores(column) else suggested(column)


def _read_all(layout: Layout, wanted: Wanted) -> Body:
    named = {str(column.index): column for column in layout.columns if column.header}
    _, row = next(layout.rows(), (0, []))
    plain = {str(index) for index, cell in enumerate(row) if is_number(cell) and ":" not in str(cell)}
    request = Request(named, plain & named.keys(), wanted.cell.decimal, wanted.cell.sentinels)
    return layout.read(request)


def _parse_values(column: Column, read: Cells, decimal: str, wanted: Wanted) -> Floats | InputError:
    try:
        if clocks.is_clock(read):
            return clocks.parse_clock(read, *wanted.units_of_time(column))[0]
        return cells.numbers(read, decimal, column.unit, wanted.cell.sentinels)
    except InputError as error:
        return error
