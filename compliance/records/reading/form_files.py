"""Telling a form from the other workbooks of a lab, by its list of sheets alone and with no workbook library."""

import io
import posixpath
import re
import struct
import zipfile
import zlib
from contextlib import suppress
from enum import Enum, auto
from typing import IO

from compliance.base.size_limits import MOST_UNPACKED_BYTES

FORM_FILE = "record.xlsx"
# A form has both marks, and either is enough: a user may rename the sheet, and a program may drop the defined name.
KEYS_SHEET = "Record keys"
DEFINED_NAME = "engine_compliance_form"
# A cell's workbook and the form of lab.toml are no records: they are imported. Each of their sheets has the name.
STAMP_SHEET = "(as written)"
NAME_ON_EACH_SHEET = "engine_compliance_sheet"
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")

_LIST_OF_SHEETS = re.compile(r"(?i)(?:.*[/\\])?workbook\d*\.(?:xml|bin)")
_USUAL_LIST = b"xl/workbook.xml"
_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_MOST_READ = 2**18
_LOCAL_HEADER = struct.Struct("<4s22xHH")


class WorkbookType(Enum):
    FORM = auto()
    TO_BE_IMPORTED = auto()
    OTHER = auto()
    TOO_DAMAGED_TO_TELL = auto()


# A name follows a quote in XML, and its length or flags in a binary file. After a bracket, it is only cited.
_MARKS = {
    marked: re.compile(
        rb'(?<=["\0\x01])(?<![\[\]]\0)(?:%b)'
        % b"|".join(re.escape(mark.encode(code)) for mark in marks for code in ("ascii", "utf-16-le"))
    )
    for marked, marks in {
        WorkbookType.TO_BE_IMPORTED: (STAMP_SHEET, NAME_ON_EACH_SHEET),
        WorkbookType.FORM: (KEYS_SHEET, DEFINED_NAME),
    }.items()
}


def is_workbook_name(name: str) -> bool:
    return name.lower().endswith(WORKBOOK_SUFFIXES)


def has_a_records_name(name: str) -> bool:
    return posixpath.splitext(posixpath.basename(name))[0] == posixpath.splitext(FORM_FILE)[0]


def classify_workbook(name: str, file: IO[bytes]) -> WorkbookType:
    """Tells whether a file is a form, from its name and its list of sheets."""
    if not is_workbook_name(name) or posixpath.basename(name).startswith("~$"):
        return WorkbookType.OTHER
    head = file.read(len(_ZIP))
    if head == _ZIP:
        sheets = _read_list_of_sheets(file)
        if sheets is None:
            return WorkbookType.TOO_DAMAGED_TO_TELL
        return _find_mark(sheets) or WorkbookType.OTHER
    head += file.read(_MOST_READ)
    if head.startswith(_OLE):
        if marked := _find_mark(head):
            return marked
        # Only an .xls is in this container without a password.
        is_locked = not name.lower().endswith(".xls")
        return WorkbookType.TOO_DAMAGED_TO_TELL if is_locked else WorkbookType.OTHER
    is_an_export = name.lower().endswith(".xls") or (b"\n" in head and b"\0" not in head)
    return WorkbookType.OTHER if is_an_export and not has_a_records_name(name) else WorkbookType.TOO_DAMAGED_TO_TELL


def is_form(name: str, content: bytes) -> bool:
    return classify_workbook(name, io.BytesIO(content)) is WorkbookType.FORM


def is_lab_workbook(name: str, content: bytes) -> bool:
    """Whether it is a cell's workbook, or the form of `lab.toml`."""
    return classify_workbook(name, io.BytesIO(content)) is WorkbookType.TO_BE_IMPORTED


def may_be_a_record(name: str, content: bytes) -> bool:
    return name.lower().endswith(".toml") or classify_workbook(name, io.BytesIO(content)) is not WorkbookType.OTHER


def _find_mark(sheets: bytes) -> WorkbookType | None:
    return next((marked for marked, marks in _MARKS.items() if marks.search(sheets)), None)


def _read_list_of_sheets(file: IO[bytes]) -> bytes | None:
    # A damaged archive raises almost anything.
    with suppress(Exception), zipfile.ZipFile(file) as archive:
        for part in archive.infolist():
            if part.filename == "content.xml":
                with archive.open(part) as sheets:
                    return _read_marked_stretch(sheets) if part.file_size <= MOST_UNPACKED_BYTES else None
            if _LIST_OF_SHEETS.fullmatch(part.filename):
                with archive.open(part) as listed:
                    return listed.read(_MOST_READ)
    file.seek(0)
    return _salvage_list_of_sheets(file.read(_MOST_READ))


def _read_marked_stretch(sheets: IO[bytes]) -> bytes | None:
    """An .ods file has no list: each name stands before its sheet's cells. With a password, they cannot be read."""
    stretch = sheets.read(_MOST_READ)
    if b"opendocument" not in stretch:
        return None
    marks = [f'name="{mark}"'.encode() for mark in (KEYS_SHEET, DEFINED_NAME, STAMP_SHEET, NAME_ON_EACH_SHEET)]
    while not any(mark in stretch for mark in marks) and (more := sheets.read(_MOST_READ)):
        stretch = stretch[-max(map(len, marks)) :] + more
    return stretch


def _salvage_list_of_sheets(head: bytes) -> bytes | None:
    """Reads the list of sheets of a file that is cut short. Spreadsheet programs write it near the start."""
    start = head.find(_USUAL_LIST) - _LOCAL_HEADER.size
    while start >= 0:
        signature, name_size, extra_size = _LOCAL_HEADER.unpack_from(head, start)
        if signature == _ZIP and name_size == len(_USUAL_LIST):
            with suppress(zlib.error):
                packed = head[start + _LOCAL_HEADER.size + name_size + extra_size :]
                sheets = zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, _MOST_READ)
                return sheets if _find_mark(sheets) or b"workbook>" in sheets else None
        start = head.find(_USUAL_LIST, start + _LOCAL_HEADER.size + 1) - _LOCAL_HEADER.size
    return None
