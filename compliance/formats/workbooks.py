"""Workbooks (xlsx, xlsm and xls) as rows of cells."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from compliance.base.errors import InputError, suggest
from compliance.formats.cells import Cell, Fault, Percent, cell_name
from compliance.formats.damage import refuse_if_damaged

if TYPE_CHECKING:
    from compliance.formats.xls import XlsBook
    from compliance.formats.xlsx import XlsxBook

__all__ = ["Cell", "Fault", "Percent", "Workbook", "cell_name", "is_workbook", "open_workbook"]

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_CURE = "Open it in a spreadsheet program and save it as .xlsx, or export it again."


class Workbook:
    """The worksheets of a file, in order. Each is read when it is first asked for."""

    def __init__(self, file: str, book: "XlsBook | XlsxBook") -> None:
        self._file = file
        self._book = book
        self.sheets: tuple[str, ...] = book.sheets
        self.hidden: frozenset[str] = book.hidden

    def rows(self, sheet: str) -> Iterator[tuple[int, list[Cell]]]:
        """Each row that is not empty: its number from 1, and its cells from column A to the sheet's last column."""
        if sheet not in self.sheets:
            raise InputError(f'{self._file} has no sheet "{sheet}".', suggest(sheet, self.sheets))
        with refuse_if_damaged(f'{self._file}, sheet "{sheet}", is damaged.', _CURE):
            for number, cells in self._book.rows(sheet):
                if any(cell != "" for cell in cells):
                    yield number, cells


def is_workbook(content: bytes) -> bool:
    return content.startswith((*_ZIP, _OLE))


def open_workbook(file: str, content: bytes) -> Workbook:
    # Every command asks `is_workbook`, and few need the readers.
    from compliance.formats.xls import XlsBook
    from compliance.formats.xlsx import XlsxBook

    if not is_workbook(content):
        raise InputError(f"{file} is not an Excel workbook.", _CURE)
    with refuse_if_damaged(f"{file} is damaged or cut short.", _CURE):
        book = XlsBook(file, content) if content.startswith(_OLE) else XlsxBook(file, content)
    if not book.sheets:
        raise InputError(f"{file} has no worksheet.", _CURE)
    if len(set(book.sheets)) < len(book.sheets):
        raise InputError(f"{file} has two sheets of the same name.", _CURE)
    return Workbook(file, book)
