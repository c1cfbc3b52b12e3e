"""Workbooks (xlsx, xlsm, xlsb, xls and ods) as rows of cells."""

import io
import zipfile
from collections.abc import Iterator
from typing import Protocol

from compliance.base.errors import InputError, suggest
from compliance.formats.cells import Cell, Fault, Percent, Row, cell_name
from compliance.formats.damage import refuse_if_damaged
from compliance.formats.extent import require_unpacked_size

__all__ = ["Cell", "Fault", "Percent", "Workbook", "cell_name", "is_workbook", "open_workbook"]

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_CURE = "Open it in a spreadsheet program and save it as .xlsx, or export it again."


class _Book(Protocol):
    """What the reader of each format offers."""

    sheets: tuple[str, ...]
    hidden: frozenset[str]

    def rows(self, name: str) -> Iterator[Row]: ...


class Workbook:
    """The worksheets of a file, in order. Each is read when it is first asked for."""

    def __init__(self, file: str, book: _Book) -> None:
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
    if not is_workbook(content):
        raise InputError(f"{file} is not an Excel workbook.", _CURE)
    with refuse_if_damaged(f"{file} is damaged or cut short.", _CURE):
        book = _open_book(file, content)
    if not book.sheets:
        raise InputError(f"{file} has no worksheet.", _CURE)
    if len(set(book.sheets)) < len(book.sheets):
        raise InputError(f"{file} has two sheets of the same name.", _CURE)
    return Workbook(file, book)


def _open_book(file: str, content: bytes) -> _Book:
    # Every command asks `is_workbook`, and few need the readers.
    from compliance.formats import ods, xls, xlsb, xlsx

    if content.startswith(_OLE):
        return xls.XlsBook(file, content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        require_unpacked_size(file, archive)
        if "mimetype" in archive.namelist():
            return ods.OdsBook(file, content, archive)
        return (xlsb.XlsbBook if xlsb.MAIN_PART in archive.namelist() else xlsx.XlsxBook)(file, archive)
