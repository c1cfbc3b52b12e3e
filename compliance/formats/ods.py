"""The spreadsheets of LibreOffice and OpenOffice."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from compliance.base.errors import InputError
from compliance.formats.calamine import CalamineBook
from compliance.formats.cells import NO_STORED_VALUE, Cell, error_fault
from compliance.formats.extent import Extent
from compliance.formats.number_formats import Shown, as_shown

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_TYPE, _VALUE, _FORMULA = f"{_OFFICE}value-type", f"{_OFFICE}value", f"{_TABLE}formula"
_ERROR = re.compile(r"#[^\W\d_][^\s]{0,15}|[^\W\d]+: ?5\d\d")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_PERCENTAGE = re.compile(r"([-+]?\d+(?:[.,]\d+)?)\s?%")

# By row and column, both from 0.
Amendments = dict[tuple[int, int], Cell]


class OdsBook(CalamineBook):
    """An .ods file."""

    def __init__(self, file: str, content: bytes, archive: zipfile.ZipFile) -> None:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise InputError(f"{file} is protected by a password.", "Save a copy with no password.")
        if b"spreadsheet" not in archive.read("mimetype"):
            raise InputError(f"{file} is no spreadsheet.", "Copy the table to one, and save it as .ods or CSV.")
        self._amendments = dict(_survey_sheets(file, archive))
        super().__init__(content)

    def _read(self, name: str) -> list[list[Cell]]:
        rows = super()._read(name)
        amendments = self._amendments[name]
        # A formula with no value may lie beyond the last cell that has one.
        rows += [[] for _ in range(len(rows), max((row + 1 for row, _ in amendments), default=0))]
        width = max([*map(len, rows[:1]), *(column + 1 for _, column in amendments)], default=0)
        for cells in rows:
            cells += [""] * (width - len(cells))
        for (row, column), cell in amendments.items():
            rows[row][column] = cell
        return rows


def _survey_sheets(file: str, archive: zipfile.ZipFile) -> Iterator[tuple[str, Amendments]]:
    """Checks the size of each sheet, and finds the cells that calamine would misread."""
    for event, element in iterparse(archive.open("content.xml"), ("start", "end")):
        if element.tag == f"{_TABLE}table":
            name = element.get(f"{_TABLE}name", "")
            if event == "start":
                top, extent, amendments = 0, Extent(file, name), Amendments()
            else:
                yield name, amendments
        elif element.tag == f"{_TABLE}table-row" and event == "end":
            rows = range(top, top := top + _count_repeats(element, "rows"))
            left = 0
            for cell in element:
                columns = range(left, left := left + _count_repeats(cell, "columns"))
                text = cell.find(f"{_TEXT}p")
                if text is not None or _TYPE in cell.attrib or _FORMULA in cell.attrib:
                    extent.include(top, left)
                    if (value := _amend(cell, text)) is not None:
                        amendments |= {(row, column): value for row in rows for column in columns}
            element.clear()


def _count_repeats(element: Element, of: str) -> int:
    if (count := int(element.get(f"{_TABLE}number-{of}-repeated", 1))) < 1:
        raise ValueError("a row or a cell stands less than once")
    return count


def _amend(cell: Element, text: Element | None) -> Cell | None:
    """What a cell holds, or None where calamine gives that."""
    kind = cell.get(_TYPE)
    shown = "" if text is None else "".join(text.itertext())
    if _FORMULA in cell.attrib and kind is None and text is None:
        return NO_STORED_VALUE
    # Only LibreOffice marks a failed formula as such. Other programs store 0 or nothing for it.
    if kind == "error" or (_ERROR.fullmatch(shown) and (kind == "float" or cell.get(f"{_OFFICE}string-value") == "")):
        return error_fault(shown[:20])
    if kind == "time":
        return as_shown(_parse_days(cell.attrib[f"{_OFFICE}time-value"]), Shown.DATE_OR_TIME, from_1904=False)
    if kind == "percentage" or (kind == "float" and _shows_hundredths(float(cell.attrib[_VALUE]), shown)):
        return as_shown(float(cell.attrib[_VALUE]), Shown.PERCENT, from_1904=False)
    return shown if kind is None and shown else None


def _shows_hundredths(number: float, shown: str) -> bool:
    """Whether 0.12 is shown as 12 %, and not as 0.12 with a sign after it."""
    if not (match := _PERCENTAGE.fullmatch(shown)):
        return False
    percent = float(match[1].replace(",", "."))
    return abs(percent - 100 * number) < abs(percent - number)


def _parse_days(duration: str) -> float:
    """Parses a time such as PT36H00M00S."""
    if not (match := _DURATION.fullmatch(duration)):
        raise ValueError("no such time")
    sign, *parts = match.groups()
    days = sum(float(part or 0) / in_a_day for part, in_a_day in zip(parts, (1, 24, 1440, 86_400), strict=True))
    return -days if sign else days
