"""The values of a workbook, through calamine.

It does not say which numbers are percentages, and it fills the memory with the empty cells up to a stray one. So the
reader of each format first looks through the cells itself.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from compliance.formats.cells import Cell, Row, error_fault


class CalamineBook:
    def __init__(self, content: bytes) -> None:
        with _panic_as_error():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        worksheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.sheets = tuple(sheet.name for sheet in worksheets)
        self.hidden = frozenset(sheet.name for sheet in worksheets if sheet.visible != SheetVisibleEnum.Visible)
        self._rows: dict[str, list[list[Cell]]] = {}

    def rows(self, name: str) -> Iterator[Row]:
        if name not in self._rows:
            self._rows[name] = self._read(name)
        return ((number, list(cells)) for number, cells in enumerate(self._rows[name], start=1))

    def _read(self, name: str) -> list[list[Cell]]:
        with _panic_as_error():
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
            rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
        return [list(map(_to_cell, row)) for row in rows]


def _to_cell(value: Cell | CellError) -> Cell:
    if isinstance(value, CellError):
        return error_fault(value.value[:20])
    return float(value) if type(value) is int else value


@contextmanager
def _panic_as_error() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic of Rust's is no Exception, and its class cannot be imported.
        if type(error).__name__ == "PanicException":
            raise ValueError("calamine gave up") from error
        raise
