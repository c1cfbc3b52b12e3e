"""The binary workbooks of Excel. The numbers of the records are those of Microsoft's specification, [MS-XLSB]."""

import io
import posixpath
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from compliance.formats.calamine import CalamineBook
from compliance.formats.cells import Cell
from compliance.formats.extent import Extent
from compliance.formats.number_formats import Shown, as_shown, shown_by

MAIN_PART, _STYLES = "xl/workbook.bin", "xl/styles.bin"
_ROW, _FORMAT, _STYLE, _END_OF_CELLS, _PROPERTIES, _SHEET, _CELL_STYLES = 0, 44, 47, 146, 153, 156, 617
_CELLS = range(2, 12)
_NUMBERS = (2, 5, 9)
# calamine would leave these cells empty.
_OTHER_CELLS = (*range(13, 19), 62)
_STYLE_BITS = 0xFFFFFF


class XlsbBook(CalamineBook):
    """An .xlsb file."""

    def __init__(self, file: str, archive: zipfile.ZipFile) -> None:
        self._file = file
        parts = {name: archive.read(name) for name in archive.namelist()}
        # Without the styles, calamine gives the stored numbers, which are then read as those of any other workbook.
        self._styles = _read_styles(parts.pop(_STYLES, b""))
        book = list(_split_records(parts[MAIN_PART]))
        self._from_1904 = any(kind == _PROPERTIES and body[0] & 1 for kind, body in book)
        links = ElementTree.fromstring(parts["xl/_rels/workbook.bin.rels"])
        paths = {link.get("Id"): posixpath.join("xl", link.attrib["Target"]).lstrip("/") for link in links}
        sheets = (_read_texts(body, 8) for kind, body in book if kind == _SHEET)
        self._parts = {name: parts[paths[link]] for link, name in sheets}
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as written:
            for name, part in parts.items():
                written.writestr(name, part)
        super().__init__(copy.getvalue())

    def _read(self, name: str) -> list[list[Cell]]:
        formatted = list(self._survey_sheet(name))
        rows = super()._read(name)
        for row, column, shown in formatted:
            if not isinstance(number := rows[row][column], float):
                raise ValueError("a cell is stored twice")
            rows[row][column] = as_shown(number, shown, self._from_1904)
        return rows

    def _survey_sheet(self, name: str) -> Iterator[tuple[int, int, Shown]]:
        """Checks a sheet's size, and finds the numbers that are not shown as plain ones."""
        extent = Extent(self._file, name)
        row = -1
        for kind, body in _split_records(self._parts[name]):
            if kind == _ROW:
                above, (row,) = row, struct.unpack_from("<I", body)
                if row <= above:
                    raise ValueError("the rows are out of order")
            elif kind in _CELLS:
                column, style = struct.unpack_from("<II", body)
                extent.include(row + 1, column + 1)
                if kind in _NUMBERS and (shown := self._styles[style & _STYLE_BITS]) is not Shown.NUMBER:
                    yield row, column, shown
            elif kind in _OTHER_CELLS:
                raise ValueError("a cell is in a form that is not read")
            elif kind == _END_OF_CELLS:
                return
        raise ValueError("the sheet is cut short")


def _read_styles(part: bytes) -> list[Shown]:
    """How each style of cell shows a number. The named styles stand before them, in records of the same kind."""
    codes: dict[int, str] = {}
    formats: list[int] = []
    for kind, body in _split_records(part):
        if kind == _FORMAT:
            codes[struct.unpack_from("<H", body)[0]] = next(_read_texts(body, 2))
        elif kind == _CELL_STYLES:
            formats.clear()
        elif kind == _STYLE:
            formats += struct.unpack_from("<H", body, 2)
    return [shown_by(number, codes.get(number)) for number in formats] or [Shown.NUMBER]


def _split_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(part):
        kind, position = _read_number(part, position)
        size, position = _read_number(part, position)
        yield kind, part[position : position + size]
        position += size


def _read_number(part: bytes, position: int) -> tuple[int, int]:
    """Reads a number of seven bits to the byte, and gives the position after it."""
    if part[position] < 0x80:
        return part[position], position + 1
    higher, end = _read_number(part, position + 1)
    return part[position] & 0x7F | higher << 7, end


def _read_texts(body: bytes, position: int) -> Iterator[str]:
    while position < len(body):
        (length,) = struct.unpack_from("<I", body, position)
        (text,) = struct.unpack_from(f"{2 * length}s", body, position + 4)
        yield text.decode("utf-16-le")
        position += 4 + 2 * length
