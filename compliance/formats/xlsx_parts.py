"""A copy of a workbook that holds only its cells and their number formats.

openpyxl refuses a whole file for a font, a margin or a date of authorship that other programs write and Excel accepts.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Mapping
from xml.etree import ElementTree

# openpyxl looks for these only here, and without the first it would take 12.5 % for 0.125.
_USUAL_PLACES = {"styles.xml": "xl/styles.xml", "sharedstrings.xml": "xl/sharedStrings.xml"}
_STRICT_NAMESPACES = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
}
_ROOT = re.compile(rb"<(?:\w+:)?(\w+)[^>]*>")
_ROOT_WITHIN = 10_000
_UNUSED_ROOTS = (b"coreProperties", b"Properties", b"chartsheet")
# By a part's root: the elements that stay, and their attributes.
_KEPT: Mapping[bytes, Mapping[str, tuple[str, ...]]] = {
    b"workbook": {"workbookPr": ("date1904",), "sheets": (), "sheet": ("name", "sheetId", "state", "id")},
    b"styleSheet": {"numFmts": (), "numFmt": ("numFmtId", "formatCode"), "cellXfs": (), "xf": ("numFmtId",)},
}
_CELLS_BEGIN, _CELLS_END = (re.compile(rb"<%b(\w+:|)sheetData\s*>" % slash) for slash in (b"", b"/"))
# A cell with only a format. It stays before one that has no address, which is placed by counting.
_BLANK_CELL = re.compile(rb'<c r="\w+" s="\d+"(?: t="n")? ?(?:/>|></c>)(?=<c r=|</row>)')
_NOT_FINITE = rb"v>)(?i:[-+]?(?:nan|inf|infinity))(?=<)"
_NUMERIC_CELL = rb'<(?:\w+:)?c(?:\s+(?:t="n"|(?!t=)[\w:]+="[^"]*"))*\s*>\s*<(?:\w+:)?'


def copy_cells_and_formats(archive: zipfile.ZipFile) -> bytes:
    """Makes the copy, with each part also under its usual name: some programs spell the paths otherwise."""
    names = set(archive.namelist())
    parts: dict[str, bytes] = {}
    for name in archive.namelist():
        if part := _strip_part(archive.read(name)):
            path = name.replace("\\", "/").lstrip("/")
            aliases = {path, _USUAL_PLACES.get(posixpath.basename(path).lower(), path)} - names
            parts |= dict.fromkeys((name, *aliases), part)
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as written:
        for path, part in parts.items():
            written.writestr(path, part)
    return copy.getvalue()


def _strip_part(part: bytes) -> bytes | None:
    for strict, usual in _STRICT_NAMESPACES.items():
        part = part.replace(strict, usual)
    if not (root := _ROOT.search(part, 0, _ROOT_WITHIN)):
        return part
    if root[1] in _KEPT:
        return bytes(ElementTree.tostring(_prune(ElementTree.fromstring(part), _KEPT[root[1]])))
    if root[1] == b"worksheet":
        return _keep_cells(part, root.end())
    return None if root[1] in _UNUSED_ROOTS else part


def _prune(element: ElementTree.Element, kept: Mapping[str, tuple[str, ...]]) -> ElementTree.Element:
    wanted = kept.get(_local_name(element.tag), ())
    copy = ElementTree.Element(element.tag, {key: text for key, text in element.items() if _local_name(key) in wanted})
    copy.extend([_prune(child, kept) for child in element if _local_name(child.tag) in kept])
    return copy


def _local_name(name: str) -> str:
    return name.rpartition("}")[2]


def _keep_cells(sheet: bytes, root_end: int) -> bytes:
    if (begin := _CELLS_BEGIN.search(sheet)) and (end := _CELLS_END.search(sheet, begin.end())):
        # With no size stated, openpyxl would parse the whole sheet to look for one.
        size = b'<%bdimension ref="A1"/>' % begin[1]
        cells = _BLANK_CELL.sub(b"", sheet[begin.start() : end.end()])
        sheet = b"".join([sheet[:root_end], size, cells, sheet[sheet.rindex(b"</") :]])
    if re.search(b"(" + _NOT_FINITE, sheet):
        # openpyxl can take this one, and it then spoils only its own cell.
        return re.sub(b"(" + _NUMERIC_CELL + _NOT_FINITE, rb"\g<1>1e999", sheet)
    return sheet
