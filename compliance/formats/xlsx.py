"""The workbooks of Excel 2007 and later: values from calamine, and their meaning from a scan of the sheet."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, cast

from compliance.formats.cells import NO_STORED_VALUE, Cell, Fault, Row
from compliance.formats.number_formats import as_shown
from compliance.formats.xlsx_package import Package
from compliance.formats.xlsx_scan import Scan

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook


class XlsxBook:
    def __init__(self, file: str, content: bytes) -> None:
        self._file = file
        self._package = Package(file, content)
        self._paths = {sheet.name: sheet.path for sheet in self._package.sheets}
        self._loaded: dict[str, tuple[Scan, CalamineSheet]] = {}
        self.sheets = tuple(sheet.name for sheet in self._package.sheets)
        self.hidden = frozenset(sheet.name for sheet in self._package.sheets if sheet.hidden)

    def rows(self, name: str) -> Iterator[Row]:
        if name not in self._loaded:
            self._loaded[name] = self._load(name)
        scan, sheet = self._loaded[name]
        stored = sheet.iter_rows()
        margin: list[Cell] = [""] * (sheet.start[1] if sheet.start else 0)
        uncalculated: list[tuple[int, range]] = []
        for number in range(1, scan.height + 1):
            cells = margin + cast(list[Cell], next(stored, []))
            cells += [""] * (scan.width - len(cells))
            self._apply_marks(scan, number, cells)
            uncalculated += scan.uncalculated_ranges.get(number, [])
            for _, columns in uncalculated:
                cells[columns.start : columns.stop] = [NO_STORED_VALUE] * len(columns)
            uncalculated = [(last, columns) for last, columns in uncalculated if last > number]
            yield number, cells

    @cached_property
    def _values(self) -> "CalamineWorkbook":
        from python_calamine import CalamineWorkbook

        return CalamineWorkbook.from_filelike(self._package.without_styles())

    def _load(self, name: str) -> tuple[Scan, "CalamineSheet"]:
        scan = Scan(f'{self._file}, sheet "{name}"', self._package)
        with self._package.open(self._paths[name]) as stream:
            scan.read(stream)
        sheet = self._values.get_sheet_by_name(name)
        if sheet.end and (sheet.end[0] >= scan.height or sheet.end[1] >= scan.width):
            raise ValueError("the scan missed a cell")
        return scan, sheet

    def _apply_marks(self, scan: Scan, number: int, cells: list[Cell]) -> None:
        for column, mark in scan.marks.get(number, {}).items():
            stored = cells[column]
            if isinstance(mark, Fault):
                cells[column] = mark
            elif isinstance(stored, float):
                cells[column] = as_shown(stored, mark, self._package.from_1904)
