"""A sheet of a workbook as a table."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import islice

import numpy as np

from compliance.formats.workbooks import Cell, Fault, Percent, Workbook, cell_name
from compliance.tables.cells import Cells
from compliance.tables.footers import AnyRow
from compliance.tables.grid import Body, Layout, Request, no_header, trim_row
from compliance.tables.headers import Column, count_numbers
from compliance.tables.heading import ROWS_SEARCHED, find_header, find_units_row, headed_columns, tables_above

# A time of day that has passed midnight comes with a date at the start of the spreadsheet's calendar.
LAST_YEAR_OF_NO_DATE = 1904


@dataclass(frozen=True, kw_only=True)
class SheetLayout(Layout):
    workbook: Workbook
    part: str

    def rows(self) -> Iterator[AnyRow]:
        return (row for row in _read_rows(self.workbook, self.part) if row[0] > self.last_heading_line)

    def _read(self, request: Request) -> Body:
        data = self._data_rows(request)
        indices = [column.index for column in request.columns.values()]
        lines = []
        columns: list[list[Cell]] = [[] for _ in indices]
        for line, cells in data.select(self.rows()):
            lines.append(line)
            for index, column in zip(indices, columns, strict=True):
                column.append(cells[index] if index < len(cells) else "")
        requested = zip(request.columns.items(), columns, strict=True)
        numbered = np.array(lines, dtype=np.int64)
        cells_by_key = {key: self._make_cells(column, numbered, held, request) for (key, column), held in requested}
        return Body(numbered, cells_by_key, tuple(data.footer))

    def _make_cells(self, column: Column, lines: np.ndarray, held: list[Cell], request: Request) -> Cells:
        excused = [sentinel for sentinel in request.sentinels if isinstance(sentinel, str) and sentinel.startswith("#")]
        faults = (
            f'{self.file}, column "{column.header}": cell {cell_name(lines[row], column.index)} {cell.problem}'
            for row, cell in enumerate(held)
            if isinstance(cell, Fault) and not any(error in cell.problem for error in excused)
        )
        values = np.array([cell if type(cell) is float else np.nan for cell in held], dtype=np.float64)
        texts = np.array(["" if type(cell) is float else cell_text(cell) for cell in held], dtype=object)
        return Cells(self.file, column.header, lines, values, texts, fault=next(faults, None))


def _read_rows(workbook: Workbook, sheet: str) -> Iterator[AnyRow]:
    for line, cells in workbook.rows(sheet):
        if stripped := trim_row([cell.strip() if type(cell) is str else cell for cell in cells]):
            yield line, stripped


def cell_text(cell: Cell) -> str:
    match cell:
        case Fault():
            return ""
        case Percent():
            # With an exponent, so that its point cannot be taken for a mark of thousands.
            return f"{cell.number:.15e}%"
        case bool():
            return str(cell).lower()
        case float():
            return f"{cell:.15g}"
        case datetime():
            return cell.isoformat(" ") if cell.year > LAST_YEAR_OF_NO_DATE else cell.time().isoformat()
        case date():
            return cell_text(datetime.combine(cell, time.min))
        case timedelta():
            minutes, seconds = divmod(round(cell.total_seconds(), 6), 60)
            return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell)


def _to_head_text(cell: Cell) -> str:
    """A cell as the search for the header sees it. One with no value may be a number's, so it counts as one."""
    return "0" if isinstance(cell, Fault | Percent) else cell_text(cell)


def sheet_layout(file: str, workbook: Workbook, sheet: str) -> SheetLayout:
    rows = [
        (line, list(map(_to_head_text, cells))) for line, cells in islice(_read_rows(workbook, sheet), ROWS_SEARCHED)
    ]
    if (position := find_header(rows, [count_numbers(fields) for _, fields in rows])) is None:
        raise no_header(file, not rows)
    units_line, units = find_units_row(rows, position) or (None, [])
    return SheetLayout(
        file=file,
        format="workbook",
        columns=headed_columns(rows, position, units),
        header_line=rows[position][0],
        units_line=units_line,
        tables_above=tables_above(rows, position),
        workbook=workbook,
        part=sheet,
    )
