"""The workbooks of Excel 2007 and later, through openpyxl."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils import range_boundaries
from openpyxl.utils.datetime import CALENDAR_MAC_1904, to_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet.formula import ArrayFormula

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats.cells import NO_STORED_VALUE, Cell, Row, error_fault
from compliance.formats.extent import Extent
from compliance.formats.number_formats import Shown, as_shown, shown_by
from compliance.formats.quiet import silence_warnings
from compliance.formats.xlsx_parts import copy_cells_and_formats

_MAIN_PART = re.compile(r"(?i)(?:.*[/\\])?workbook\d*\.xml")
# openpyxl reports this setting as on in every workbook that does not state it.
_CALCULATE_ON_OPENING = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_ROW_NUMBER = re.compile(rb'<(?:\w+:)?row r="(\d+)"')
_DOCUMENT = ("is a Word document.", "Copy the table to a spreadsheet, and save it as .xlsx or CSV.")
_PLAIN_ZIP = ("is a zip archive, not an Excel workbook.", "Unpack it, or save the table as .xlsx or CSV.")

# The cells that hold anything, by row (from 1) and column (from 0).
Grid = dict[int, dict[int, Cell]]


class XlsxBook:
    """An .xlsx or .xlsm file."""

    def __init__(self, file: str, archive: zipfile.ZipFile) -> None:
        self._file = file
        self._awaits_calculation = bool(_CALCULATE_ON_OPENING.search(_read_main_part(file, archive)))
        _require_rows_in_order(archive)
        self._content = copy_cells_and_formats(archive)
        self._values = self._open(data_only=True)
        self._grids: dict[str, Grid] = {}
        self.sheets: tuple[str, ...] = tuple(sheet.title for sheet in self._values.worksheets)
        self.hidden = frozenset(sheet.title for sheet in self._values.worksheets if sheet.sheet_state != "visible")

    def rows(self, name: str) -> Iterator[Row]:
        if name not in self._grids:
            with silence_warnings():
                self._grids[name] = self._read(name)
        grid = self._grids[name]
        columns = range(1 + max(map(max, grid.values()), default=0))
        for number in sorted(grid):
            yield number, [grid[number].get(column, "") for column in columns]

    def _open(self, data_only: bool) -> openpyxl.Workbook:
        with silence_warnings():
            return openpyxl.load_workbook(
                io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False
            )

    @cached_property
    def _formulas(self) -> openpyxl.Workbook:
        return self._open(data_only=False)

    def _read(self, name: str) -> Grid:
        """Reads a sheet. A formula with no stored value looks like an empty cell, so then the formulas are read too."""
        grid: Grid = {}
        extent = Extent(self._file, name)
        in_doubt = set()
        for cell in _iterate_cells(self._values[name]):
            if cell.value is not None or cell.data_type == "e":
                extent.include(cell.row, cell.column)
                grid.setdefault(cell.row, {})[cell.column - 1] = self._value(cell)
            if self._may_lack_its_value(cell):
                in_doubt.add((cell.row, cell.column))
        if not in_doubt:
            return grid
        for cell in _iterate_cells(self._formulas[name]):
            if cell.data_type == "f" and (cell.row, cell.column) in in_doubt:
                rows, columns = _filled_by(cell)
                extent.include(rows[-1], columns[-1] + 1)
                for row in rows:
                    grid.setdefault(row, {}).update(dict.fromkeys(columns, NO_STORED_VALUE))
        return grid

    def _may_lack_its_value(self, cell: Any) -> bool:
        # XlsxWriter stores 0 for each formula, and asks that the workbook be calculated when it is opened.
        if cell.value is None:
            return cell.data_type not in ("str", "e")
        return self._awaits_calculation and cell.value in (0, time.min) and cell.data_type != "b"

    def _value(self, cell: Any) -> Cell:
        value = cell.value
        epoch = self._values.epoch
        if cell.data_type == "e":
            return error_fault(str(value or "")[:20])
        if isinstance(value, str):
            return unescape(value)
        if isinstance(value, bool):
            return value
        shown = _shown(cell.style_array.numFmtId, cell.number_format)
        if isinstance(value, date | time | timedelta):
            if cell.number_format == "General":
                return value
            value = to_excel(value, epoch)  # type: ignore[no-untyped-call]
        return as_shown(float(value), shown, epoch == CALENDAR_MAC_1904)


@lru_cache(maxsize=1000)
def _shown(format_id: int, code: str) -> Shown:
    return shown_by(format_id, code if format_id >= BUILTIN_FORMATS_MAX_SIZE else None)


def _iterate_cells(sheet: Any) -> Iterator[Any]:
    # Some programs state too small a size, and openpyxl would stop there.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if number > size_limits.MOST_ROWS:
            raise ValueError("no sheet has so many rows")
        yield from (cell for cell in row if cell is not EMPTY_CELL)


def _filled_by(formula: Any) -> tuple[range, range]:
    """The rows (from 1) and columns (from 0) that a formula fills. An array formula is in its first cell only."""
    cells = formula.value.ref if isinstance(formula.value, ArrayFormula) else formula.coordinate
    left, top, right, bottom = (edge or 1 for edge in range_boundaries(cells))
    return range(top, bottom + 1), range(left - 1, right)


def _require_rows_in_order(archive: zipfile.ZipFile) -> None:
    """Refuses rows that are out of order, as Excel does. Openpyxl would leave some out and say nothing."""
    for name in archive.namelist():
        if any(int(row) <= int(above) for above, row in pairwise(_ROW_NUMBER.findall(archive.read(name)))):
            raise ValueError("the rows are out of order")


def _read_main_part(file: str, archive: zipfile.ZipFile) -> bytes:
    names = archive.namelist()
    if main := next(filter(_MAIN_PART.fullmatch, names), None):
        return archive.read(main)
    what, cure = _DOCUMENT if "word/document.xml" in names else _PLAIN_ZIP
    raise InputError(f"{file} {what}", cure)
