"""The parts of an xlsx file: which sheets it has, where they are, and what its styles mean."""

import io
import posixpath
import re
import zipfile
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO
from xml.parsers import expat

from compliance import sizes
from compliance.errors import InputError
from compliance.formats.number_formats import Shown, shown_by

_MAIN_PART = re.compile(r"xl/(workbook\d*\.xml)")
_STYLES = "xl/styles.xml"
_SHARED_TEXTS = "xl/sharedstrings.xml"
_TEXT_END = re.compile(rb"</(?:[\w.-]+:)?si\s*>|<(?:[\w.-]+:)?si\s*/>")
_CHUNK = 2**20
_LONGEST_TAG = 100
_TRUE = ("1", "true")
_OTHER_FILES = {
    "xl/workbook.bin": ("is a binary workbook (.xlsb).", "Save it as .xlsx."),
    "content.xml": ("is an OpenDocument file, such as .ods.", "Save it as .xlsx."),
    "word/document.xml": ("is a Word document.", "Copy the table to a spreadsheet, and save it as .xlsx or CSV."),
}
_PLAIN_ZIP = ("is a zip archive, not an Excel workbook.", "Unpack it, or save the table as .xlsx or CSV.")

Element = tuple[str, str, dict[str, str]]


@dataclass(frozen=True)
class SheetPart:
    name: str
    path: str
    hidden: bool


class Package:
    def __init__(self, file: str, content: bytes) -> None:
        self._content = content
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self._parts = {_key(part.filename): part for part in self._archive.infolist()}
        main = self._main_part(file)
        self._refuse_if_too_large(file)
        links = [link for _, tag, link in self._elements(f"xl/_rels/{main}.rels") if tag == "Relationship"]
        book = list(self._elements(f"xl/{main}"))
        settings = {tag: attributes for parent, tag, attributes in book if parent == "workbook"}
        self.from_1904 = settings.get("workbookPr", {}).get("date1904") in _TRUE
        self.awaits_calculation = settings.get("calcPr", {}).get("fullCalcOnLoad") in _TRUE
        self.sheets = _worksheets(book, links)
        self.text_sizes = self._shared_text_sizes()
        self.styles = self._styles(next(iter(_targets(links, "styles").values()), _STYLES))

    def open(self, path: str) -> IO[bytes]:
        return self._archive.open(self._parts[_key(path)])

    def without_styles(self) -> io.BytesIO:
        """A copy whose directory lists no styles, so that calamine gives each number as it is stored."""
        copy = io.BytesIO(self._content)
        with zipfile.ZipFile(copy, "a") as archive:
            archive.filelist = [part for part in archive.filelist if not _key(part.filename).endswith("styles.xml")]
            archive.comment = b""  # Setting it makes zipfile write the directory again.
        copy.seek(0)
        return copy

    def _main_part(self, file: str) -> str:
        names = [found[1] for found in map(_MAIN_PART.fullmatch, self._parts) if found]
        if not names:
            what, cure = next((words for part, words in _OTHER_FILES.items() if part in self._parts), _PLAIN_ZIP)
            raise InputError(f"{file} {what}", cure)
        (name,) = names
        return name

    def _refuse_if_too_large(self, file: str) -> None:
        if sum(part.file_size for part in self._archive.infolist()) > sizes.MOST_UNPACKED_BYTES:
            raise InputError(
                f"{file} unpacks to over {sizes.MOST_UNPACKED_BYTES // 2**20} MB, the most for a workbook.",
                "Save the table as CSV.",
            )

    def _shared_text_sizes(self) -> Sequence[int]:
        """About how many bytes each shared text has. Reading them also checks their CRC, which calamine does not."""
        found = array("I")
        if _SHARED_TEXTS in self._parts:
            size, unfinished_tag = 0, b""
            with self.open(_SHARED_TEXTS) as stream:
                while chunk := stream.read(_CHUNK):
                    *texts, rest = _TEXT_END.split(unfinished_tag + chunk)
                    for text in texts:
                        found.append(size + len(text))
                        size = 0
                    unfinished_tag = rest[-_LONGEST_TAG:]
                    size += len(rest) - len(unfinished_tag)
        return found

    def _styles(self, path: str) -> list[Shown]:
        if _key(path) not in self._parts:
            return []
        codes: dict[int, str] = {}
        used: list[int] = []
        for parent, tag, attributes in self._elements(path):
            if (parent, tag) == ("numFmts", "numFmt"):
                codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
            elif (parent, tag) == ("cellXfs", "xf"):
                used.append(int(attributes.get("numFmtId", 0)))
        shown = {format_id: shown_by(format_id, codes.get(format_id)) for format_id in set(used)}
        return [shown[format_id] for format_id in used]

    def _elements(self, path: str) -> Iterator[Element]:
        """Each element's parent, name and attributes, without namespace prefixes."""
        ancestors = [""]
        found: list[Element] = []

        def start(name: str, attributes: dict[str, str]) -> None:
            found.append((ancestors[-1], _local(name), {_local(key): value for key, value in attributes.items()}))
            ancestors.append(_local(name))

        parser = expat.ParserCreate()
        parser.StartElementHandler = start
        parser.EndElementHandler = lambda _: ancestors.pop()
        with self.open(path) as stream:
            while chunk := stream.read(_CHUNK):
                parser.Parse(chunk)
                yield from found
                found.clear()
        parser.Parse(b"", True)
        yield from found


def _worksheets(book: list[Element], links: list[dict[str, str]]) -> list[SheetPart]:
    paths = _targets(links, "worksheet")
    return [
        SheetPart(sheet["name"], paths[sheet["id"]], sheet.get("state", "visible") != "visible")
        for parent, tag, sheet in book
        if (parent, tag) == ("sheets", "sheet") and sheet.get("id") in paths
    ]


def _targets(links: list[dict[str, str]], kind: str) -> dict[str, str]:
    return {
        link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))
        for link in links
        if link["Type"].endswith(f"/{kind}")
    }


def _key(path: str) -> str:
    return path.replace("\\", "/").lstrip("/").lower()


def _local(name: str) -> str:
    return name.rpartition(":")[2]
