"""A LabVIEW measurement file (.lvm) as one table, whose time is the file's X_Value."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import groupby, islice
from operator import itemgetter

import numpy as np

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.base.wording import counted, line_in, quoted
from compliance.formats.decoding import encoding_name, open_text
from compliance.quantities.channels import CHANNELS
from compliance.tables.cells import Cells, Floats, Texts, numbers, parse_plain_numbers
from compliance.tables.clocks import Clock
from compliance.tables.grid import Body, Layout, Request
from compliance.tables.headers import Column, Row, parse_columns
from compliance.tables.lvm_segments import UNITS, X_VALUE, Segment, parse_number, read_rows
from compliance.tables.names import as_unit, endings, squeezed

ROWS_AT_ONCE = 10_000
# An X value above this counts from 1904, and not from the start of the log.
_ABSOLUTE = 1e9
_EXPORT_AGAIN = 'Write the file with "X value columns" set to "One column only".'

# A segment, and which of the table's rows are its own.
Stretch = tuple[Segment, slice]


@dataclass(frozen=True, kw_only=True)
class LvmLayout(Layout):
    content: bytes
    codec: str
    first: Segment
    x: int
    """The column of the rows' X values."""
    origin: float
    """The X value of second 0."""
    clock: Clock

    def clock_of(self, column: Column) -> Clock:
        return self.clock if column.index == self.x else Clock()

    def notes_on(self, column: Column) -> list[str]:
        if column.index != self.x or _has_x_values(self.first):
            return []
        return [f"{self.file} holds no times. They are counted from the X0 and Delta_X of each header."]

    def rows(self) -> Iterator[Row]:
        return (row for _, row in self._read_rows([]))

    def _read_rows(self, footer: list[int]) -> Iterator[tuple[Segment, Row]]:
        return read_rows(self.file, open_text(self.content, self.codec), self.delimiter, footer)

    def _read(self, request: Request) -> Body:
        mark = request.decimal or _decimal_mark(self.first)
        own_x = {column.index: _x_of(self.first, column.index) for column in request.columns.values()}
        numeric = {self.x, *own_x.values(), *(request.columns[key].index for key in request.numeric)}
        parts: dict[int, list[Floats | Texts]] = {index: [] for index in (*numeric, *own_x)}
        lines: list[int] = []
        footer: list[int] = []
        stretches: list[Stretch] = []
        for segment, rows in groupby(self._read_rows(footer), key=itemgetter(0)):
            self._require_same_signals(segment)
            top = len(lines)
            while block := [row for _, row in islice(rows, ROWS_AT_ONCE)]:
                lines += (line for line, _ in block)
                table = np.array([self._fit_to_header(*row) for row in block], dtype=object)
                for index, column in parts.items():
                    values = parse_plain_numbers(table[:, index], mark) if mark and index in numeric else None
                    column.append(table[:, index].copy() if values is None else values)
            stretches.append((segment, slice(top, len(lines))))
        numbered = np.array(lines, dtype=np.int64)
        read = {
            index: replace(Cells.of(self.file, self.first.names[index], numbered, column), mark=mark)
            for index, column in parts.items()
        }
        cells = {
            key: self._read_clock(read[self.x], stretches)
            if column.index == self.x
            else self._check_timing(column.index, read, stretches)
            for key, column in request.columns.items()
        }
        return Body(numbered, cells, tuple(footer))

    def _require_same_signals(self, segment: Segment) -> None:
        if (segment.names, _units(segment)) != (self.first.names, _units(self.first)):
            raise InputError(
                f"{line_in(self.file, segment.line)}: this segment has other signals or units than the first. Write "
                "each set of signals to a file of its own."
            )

    def _fit_to_header(self, line: int, fields: list[str]) -> list[str]:
        if (lacking := len(self.columns) - len(fields)) < 0:
            raise InputError(
                f"{line_in(self.file, line)}: {len(fields)} fields, but the header on line {self.header_line} has "
                f"{len(self.columns)}. If numbers have decimal commas, write the file with tabs."
            )
        return fields + [""] * lacking

    def _read_clock(self, written: Cells, stretches: list[Stretch]) -> Cells:
        try:
            if _has_x_values(self.first):
                seconds = _parse_x(written)
            else:
                seconds = np.concatenate([self._count_x(*stretch) for stretch in stretches])
        except InputError as error:
            return replace(written, fault=str(error))
        if self.columns[self.x].unit == "s":
            seconds = np.round(_place_segments(seconds, stretches) - self.origin, 9)
        return Cells.of(self.file, written.header, written.lines, [seconds])

    def _count_x(self, segment: Segment, rows: slice) -> Floats:
        """The X values of a segment that has none written."""
        where = line_in(self.file, segment.line)
        count = rows.stop - rows.start
        stated, start, step = (segment.number(tag, segment.lead) for tag in ("Samples", "X0", "Delta_X"))
        if not (step > 0 and np.isfinite(start + step)) or (segment.is_untimed(segment.lead) and count > 1):
            raise InputError(f"{where}: neither the rows nor their header say when they were logged. {_EXPORT_AGAIN}")
        if count < stated or (count > stated and segment.tag("Multi_Headings") == "Yes"):
            raise InputError(
                f"{where}: the header states {stated:.0f} samples, but it has {counted(count, 'row')}, so their times "
                "cannot be counted. Copy or export the file again."
            )
        return start + step * np.arange(count, dtype=np.float64)

    def _check_timing(self, column: int, read: dict[int, Cells], stretches: list[Stretch]) -> Cells:
        """A signal's cells, with a fault if they are not from the times of their rows."""
        cells = read[column]
        if column not in self.first.signals:
            return cells
        lines = [segment.line for segment, _ in stretches if _is_out_of_step(segment, column)]
        if (own := _x_of(self.first, column)) != self.x:
            times = _parse_x(read[self.x])
            period = np.nan_to_num(np.median(np.diff(times))) if len(times) > 1 else 0
            lines += cells.lines[np.abs(_parse_x(read[own]) - times) > abs(period) / 2][:1].tolist()
        if not lines:
            return cells
        lead = quoted(self.first.names[self.first.lead])
        return replace(
            cells,
            fault=f"{line_in(self.file, min(lines))}: {quoted(cells.header)} was sampled at other times than {lead}, "
            "whose times the rows have. Write the signals of each rate and start to a file of their own, or use TDMS.",
        )


def _has_x_values(segment: Segment) -> bool:
    return segment.tag("X_Columns") != "No"


def _x_of(segment: Segment, column: int) -> int:
    """The column of a signal's X values, which is the nearest one before it."""
    return max(index for index in range(column + 1) if segment.names[index] == X_VALUE)


def _units(segment: Segment) -> list[str]:
    return [segment.tag(UNITS, column) if column else "" for column in range(len(segment.names))]


def _decimal_mark(segment: Segment) -> str | None:
    """The oldest files do not state it, but their headers have numbers."""
    written = segment.tag("Decimal_Separator") or segment.tag("Delta_X", segment.lead)
    return next((mark for mark in ".," if mark in written), None)


def _parse_x(cells: Cells) -> Floats:
    return numbers(cells, cells.mark or ".")


def _is_out_of_step(segment: Segment, column: int) -> bool:
    """Whether the header puts any sample of a signal over half a period from its row."""
    lead = segment.lead
    count = segment.number("Samples", column)
    if not count > 1:
        return False
    if segment.is_untimed(column):
        return count != segment.number("Samples", lead)
    start, lead_start = segment.start(column), segment.start(lead)
    late = (start - lead_start).total_seconds() if start and lead_start else 0
    offset, slip = (segment.number(tag, column) - segment.number(tag, lead) for tag in ("X0", "Delta_X"))
    return any(abs(error) > segment.number("Delta_X", lead) / 2 for error in (late, offset, slip * count))


def _place_segments(seconds: Floats, stretches: list[Stretch]) -> Floats:
    """Moves each segment to its own time stamp, where its X values begin again or hide a pause."""
    placed = seconds.copy()
    starts = [segment.start(segment.lead) for segment, _ in stretches]
    shift = 0.0
    for (segment, rows), start, before in zip(stretches[1:], starts[1:], starts, strict=False):
        if starts[0] and start and start != before:
            stamped = seconds[0] + (start - starts[0]).total_seconds() - seconds[rows.start]
            goes_on = seconds[rows.start] > seconds[rows.start - 1]
            if not (goes_on and abs(stamped - shift) <= segment.number("Delta_X", segment.lead) / 2):
                shift = stamped
        placed[rows] += shift
    return placed


def _is_a_time(column: Column) -> bool:
    stems = (stem for stem, ending in endings(column.name) if as_unit(ending, CHANNELS["time"]))
    return "time" in map(squeezed, (column.name, *stems))


def lvm_layout(file: str, content: bytes, codec: str, separator: str) -> LvmLayout:
    if not (rows := list(islice(read_rows(file, open_text(content, codec), separator, []), 2))):
        raise InputError(f"{file} has no rows below its LabVIEW header. Export it again.")
    first, (_, fields) = rows[0]
    if len(first.names) > size_limits.MOST_COLUMNS:
        raise size_limits.too_many_columns(file)
    lead = first.lead
    x = _x_of(first, lead)
    headers = ["" if name == X_VALUE and index != x else name for index, name in enumerate(first.names)]
    columns = list(parse_columns(headers, _units(first)))
    if first.tag("X_Dimension", lead) in ("Time", ""):
        # One row is no log, and a signal that is called time goes first.
        name = X_VALUE if len(rows) == 1 or any(map(_is_a_time, columns)) else "time"
        columns[x] = Column(x, X_VALUE, name, "", first.tag("X_Unit_Label", lead) or "s")
    first_x = parse_number("".join(fields[x : x + 1]) if _has_x_values(first) else first.tag("X0", lead))
    origin = first_x if first_x > _ABSOLUTE else 0
    clock = Clock()
    if (start := first.start(lead)) and abs(first_x - origin) < _ABSOLUTE and columns[x].unit == "s":
        clock = replace(Clock.starting(start - timedelta(seconds=first_x - origin)), counts=True)
    return LvmLayout(
        file=file,
        format="LabVIEW measurement",
        columns=tuple(columns),
        header_line=first.line,
        units_line=first.tags[UNITS][0] if UNITS in first.tags else None,
        encoding=encoding_name(codec),
        delimiter=separator,
        content=content,
        codec=codec,
        first=first,
        x=x,
        origin=origin,
        clock=clock,
    )
