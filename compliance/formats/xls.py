"""The workbooks of Excel 97 to 2003."""

import io
from collections.abc import Iterator
from typing import Any

from compliance.base import size_limits
from compliance.base.errors import InputError
from compliance.formats.cells import NO_STORED_VALUE, Cell, Row, error_fault
from compliance.formats.number_formats import Shown, as_shown, shown_by

_TEXT, _NUMBER, _DATE, _BOOLEAN, _ERROR = range(1, 6)
# xlwt calculates nothing, and stores an empty text for each formula. This is how it names the file's author.
_WRITTEN_BY_XLWT = b"\x5c\x00\x70\x00None    "


class XlsBook:
    """An .xls file, through xlrd."""

    def __init__(self, file: str, content: bytes) -> None:
        self._book = _open(file, content)
        self._empty_text: Cell = NO_STORED_VALUE if _WRITTEN_BY_XLWT in content else ""
        self.sheets: tuple[str, ...] = tuple(self._book.sheet_names())
        self.hidden = frozenset(sheet.name for sheet in self._book.sheets() if sheet.visibility)
        self._styles = [self._shown(style.format_key) for style in self._book.xf_list]

    def rows(self, name: str) -> Iterator[Row]:
        sheet = self._book.sheet_by_name(name)
        for row in range(sheet.nrows):
            cells = [self._value(cell) for cell in sheet.row(row)]
            yield row + 1, cells + [""] * (sheet.ncols - len(cells))

    def _shown(self, format_id: int) -> Shown:
        known = self._book.format_map.get(format_id)
        return shown_by(format_id, known.format_str if known else None)

    def _value(self, cell: Any) -> Cell:
        if cell.ctype in (_NUMBER, _DATE):
            return as_shown(float(cell.value), self._styles[cell.xf_index], bool(self._book.datemode))
        if cell.ctype == _TEXT:
            return str(cell.value) or self._empty_text
        if cell.ctype == _BOOLEAN:
            return bool(cell.value)
        if cell.ctype == _ERROR:
            from xlrd import error_text_from_code

            return error_fault(error_text_from_code.get(cell.value, ""))
        return ""


def _open(file: str, content: bytes) -> Any:
    import xlrd

    if len(content) > size_limits.MOST_UNPACKED_BYTES:
        raise InputError(
            f"{file} is over {size_limits.MOST_UNPACKED_BYTES // 2**20} MB, which is too large for a workbook.",
            "Save the table as CSV.",
        )
    _check_short_streams(content)
    try:
        return xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            raise InputError(f"{file} is protected by a password.", "Save a copy as .xlsx with no password.") from error
        if "Can't find workbook" in str(error):
            raise InputError(f"{file} is not an Excel workbook.", "Save the table as .xlsx or CSV.") from error
        raise


def _check_short_streams(content: bytes) -> None:
    """Refuses a loop among the sectors of a small workbook, which xlrd would follow until the memory is full."""
    from xlrd.compdoc import CompDoc

    container = CompDoc(content, logfile=io.StringIO())
    for entry in container.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < container.min_size_std_stream:
            sector = entry.first_SID
            seen = set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("the sectors form a loop")
                seen.add(sector)
                sector = container.SSAT[sector]
