"""Finds in a sheet's XML what calamine does not tell, and refuses a sheet too large to hand to it.

An XML parser would take several times as long as calamine. So one pattern skips each run of ordinary cells, as the
common programs write them, and only what is left is looked at cell by cell.
"""

import re
from collections import defaultdict
from functools import lru_cache
from typing import IO

from compliance import sizes
from compliance.errors import InputError
from compliance.formats.cells import NO_STORED_VALUE, UNREADABLE, Fault, cell_name, column_letters, error_fault
from compliance.formats.number_formats import Shown
from compliance.formats.xlsx_package import Package

_LONGEST_TOKEN = 2**20
_CHUNK = 2**22

_PREFIX = rb"(?:[\w.-]++:)?+"
_ATTRIBUTES = rb"""(?:\s++[^\s=<>/]++\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'))*+\s*+"""
_CDATA = rb"<!\[CDATA\[.*?\]\]>"


def _element(name: bytes, content: bytes) -> bytes:
    tag = _PREFIX + name
    return rb"<%b(?P<%b>%b)(?:/>|>(?P<in_%b>%b)</%b\s*+>)" % (tag, name, _ATTRIBUTES, name, content, tag)


_TEXT = rb"(?:[^<]++|%b)*+" % _CDATA
_RICH_TEXT = rb"(?:[^<]++|%b|<(?!/?%b(?:is|c|row)[\s/>]))*+" % (_CDATA, _PREFIX)
_CELL_CONTENT = rb"\s*+(?:%b\s*+)?(?:%b\s*+)?(?:%b\s*+)?" % (
    _element(b"f", _TEXT),
    _element(b"v", _TEXT),
    _element(b"is", _RICH_TEXT),
)
_TOKEN = re.compile(
    rb"[^<]*+(?:%b|<(?P<closing>/?)%b(?P<tag>[\w.-]++)(?P<attributes>%b)(?P<empty>/?)>|<!--.*?-->|<\?.*?\?>)"
    % (_element(b"c", _CELL_CONTENT), _PREFIX, _ATTRIBUTES),
    re.DOTALL,
)
_ATTRIBUTE = re.compile(rb"""([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_REFERENCE = re.compile(rb"([A-Za-z]{1,4})0*([1-9]\d{0,8})")
_SHARED_TEXT = re.compile(rb't="s"><v>(\d+)')
_NUMBER = re.compile(rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_VALUE_OF_TYPE = {
    b"n": _NUMBER,
    b"s": re.compile(rb"\d{1,9}"),
    b"b": re.compile(rb"0|1|true|false"),
    b"d": re.compile(rb"[^<&]+"),
    b"str": re.compile(rb"[^<]*"),
}


class Scan:
    """A sheet's extent, and by row and column its faults and the formats that give a number another meaning."""

    def __init__(self, place: str, package: Package) -> None:
        self.height = 0
        self.width = 0
        self.marks: defaultdict[int, dict[int, Shown | Fault]] = defaultdict(dict)
        self.uncalculated_ranges: defaultdict[int, list[tuple[int, range]]] = defaultdict(list)
        """By its first row, the last row and the columns of each array formula with no stored value."""
        self._place = place
        self._styles = package.styles
        self._telling_styles = tuple(index for index, shown in enumerate(self._styles) if shown is not Shown.NUMBER)
        self._awaits_calculation = package.awaits_calculation
        self._text_sizes = package.text_sizes
        self._text_bytes = 0
        self._row = 1
        self._next_column = 0
        self._ordinary: re.Pattern[bytes] | None = None
        self._ordinary_width = 0
        self._in_data = False
        self._finished = False

    def read(self, stream: IO[bytes]) -> None:
        text = b""
        while chunk := stream.read(_CHUNK):
            if not self._finished:
                text += chunk
                text = text[self._advance(text, len(text) - _LONGEST_TOKEN) :]
        self._advance(text, len(text.rstrip()))
        if self._in_data:
            raise ValueError("the cells do not end")

    def _advance(self, text: bytes, end: int) -> int:
        position = 0
        while position < end and not self._finished:
            if self._ordinary and (run := self._ordinary.match(text, position)):
                self._pass_over(run)
                position = run.end()
            elif token := _TOKEN.match(text, position):
                self._take(token)
                position = token.end()
            else:
                raise ValueError("malformed XML")
        return position

    def _pass_over(self, run: re.Match[bytes]) -> None:
        last = run.string.rindex(b'<c r="', run.start(), run.end()) + len(b'<c r="')
        row, column = _position(run.string[last : run.string.index(b'"', last)])
        self._next_column = column + 1
        if run["row"]:
            self._include(row, 0)
            self._count_texts(_SHARED_TEXT.findall(run.string, run.start(), run.end()))

    def _take(self, token: re.Match[bytes]) -> None:
        if token["c"] is not None and self._in_data:
            self._take_cell(token)
        elif token["tag"] == b"sheetData":
            self._in_data = not (token["closing"] or token["empty"])
            self._finished = not self._in_data
        elif token["tag"] == b"row" and self._in_data:
            self._take_row(token)
        elif token["tag"] == b"c" and self._in_data:
            raise ValueError("malformed cell")

    def _take_row(self, token: re.Match[bytes]) -> None:
        self._row = int(_attributes(token["attributes"]).get(b"r", self._row))
        if token["closing"] or token["empty"]:
            self._row += 1
            self._next_column = 0
        if self._ordinary_width < self.width:
            self._ordinary = _ordinary_run(self.width, self._telling_styles, self._awaits_calculation)
            self._ordinary_width = self.width

    def _take_cell(self, cell: re.Match[bytes]) -> None:
        attributes = _attributes(cell["c"])
        row, column = _position(attributes[b"r"]) if b"r" in attributes else (self._row, self._next_column)
        self._next_column = column + 1
        kind = attributes.get(b"t", b"n")
        if _is_empty(cell, kind):
            return
        self._include(row, column)
        mark = self._fault(cell, kind) or self._shown(int(attributes.get(b"s") or 0))
        if mark is not Shown.NUMBER:
            self.marks[row][column] = mark
        if mark is NO_STORED_VALUE:
            self._note_range(_attributes(cell["f"]))
        if kind == b"s" and cell["in_v"] and not isinstance(mark, Fault):
            self._count_texts([cell["in_v"]])

    def _shown(self, style: int) -> Shown:
        return self._styles[style] if 0 <= style < len(self._styles) else Shown.NUMBER

    def _fault(self, cell: re.Match[bytes], kind: bytes) -> Fault | None:
        value = (cell["in_v"] or b"").strip()
        if kind == b"e":
            return error_fault(value[:20].decode(errors="replace"))
        if cell["is"] is not None:
            return None
        if cell["f"] is not None and not self._is_result(value, kind == b"str" and cell["v"] is not None):
            return NO_STORED_VALUE
        expected = _VALUE_OF_TYPE.get(kind)
        return None if expected and expected.fullmatch(value) else UNREADABLE

    def _is_result(self, value: bytes, is_text: bool) -> bool:
        # XlsxWriter stores 0 for each formula, and asks that the workbook be calculated when it is opened.
        return is_text or (bool(value) and not (self._awaits_calculation and value == b"0"))

    def _note_range(self, formula: dict[bytes, bytes]) -> None:
        """An array formula is written in the first of its cells only."""
        first, _, last = formula.get(b"ref", b"").partition(b":")
        if formula.get(b"t") == b"array" and last:
            (top, left), (bottom, right) = _position(first), _position(last)
            self._include(bottom, right)
            self.uncalculated_ranges[top].append((bottom, range(left, right + 1)))

    def _count_texts(self, indices: list[bytes]) -> None:
        """calamine copies a shared text into each cell that shows it."""
        self._text_bytes += sum(self._text_sizes[int(index)] for index in indices)
        if self._text_bytes > sizes.MOST_BYTES:
            raise InputError(
                f"{self._place}: its cells hold over {sizes.MOST_BYTES // 2**30} GB of text.",
                "Delete the columns that repeat a long text.",
            )

    def _include(self, row: int, column: int) -> None:
        self.height = max(self.height, row)
        self.width = max(self.width, column + 1)
        if self.width > sizes.MOST_COLUMNS:
            raise InputError(
                f"{self._place}: cell {cell_name(row, column)} is beyond the {sizes.MOST_COLUMNS:,} columns that are"
                " read.",
                "Delete the columns that are not needed.",
            )
        if self.height * self.width > sizes.MOST_SHEET_CELLS:
            raise InputError(
                f"{self._place}: its content reaches row {self.height:,} and column {column_letters(self.width - 1)},"
                f" which makes over {sizes.MOST_SHEET_CELLS:,} cells.",
                "Delete any stray cells, or save the table as CSV.",
            )


def _is_empty(cell: re.Match[bytes], kind: bytes) -> bool:
    if cell["f"] is not None or cell["is"] is not None or kind == b"e":
        return False
    return cell["v"] is None or (not cell["in_v"] and kind in (b"n", b"s", b"inlineStr"))


def _attributes(text: bytes) -> dict[bytes, bytes]:
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(text)}


def _position(reference: bytes) -> tuple[int, int]:
    parts = _REFERENCE.fullmatch(reference)
    if not parts:
        raise ValueError("malformed cell reference")
    return int(parts[2]), _column_index(parts[1])


@lru_cache(maxsize=2**14)
def _column_index(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number - 1


def _columns_up_to(width: int) -> bytes:
    last = column_letters(width - 1)
    choices = [f"[A-Z]{{1,{len(last) - 1}}}+"] if len(last) > 1 else []
    for index, letter in enumerate(last[:-1]):
        if letter > "A":
            choices.append(f"{last[:index]}[A-{chr(ord(letter) - 1)}]{'[A-Z]' * (len(last) - index - 1)}")
    choices.append(f"{last[:-1]}[A-{last[-1]}]")
    return f"(?:{'|'.join(reversed(choices))})".encode()


def _ordinary_run(width: int, telling_styles: tuple[int, ...], awaits_calculation: bool) -> re.Pattern[bytes]:
    """Matches empty cells, or cells of one row within the known width that calamine reads as they are meant."""
    telling = b"|".join(b"%d" % style for style in telling_styles) or b"(?!)"
    plain_style = rb'(?: s="(?!(?:%b)")(?:0|[1-9]\d*+)")' % telling + (b"" if 0 in telling_styles else b"?+")
    formula = rb'(?:<f(?: \w++="[^"<]*+")*+(?:/>|>[^<]*+</f>)%b)?+' % (b"(?!<v>0<)" if awaits_calculation else b"")
    number = rb'%b(?: t="n")?+>%b<v>[-\d][-+.\deE]*+</v>' % (plain_style, formula)
    texts = (
        rb' t="s"><v>\d{1,9}+</v>',
        rb' t="str">%b<v>[^<]*+</v>' % formula,
        rb' t="inlineStr"><is><t>[^<]*+</t></is>',
    )
    content = rb'(?:%b|(?: s="\d++")?+(?:%b))</c>' % (number, b"|".join(texts))
    filled = rb'<c r="%b%%b"%b' % (_columns_up_to(width), content)
    empty = rb'<c r="[A-Z]{1,3}+\d++"(?: s="\d++")?+(?: t="n")?+ ?/>'
    return re.compile(rb"%b(?:%b)*+|(?:%b)++" % (filled % rb"(?P<row>\d++)", filled % b"(?P=row)", empty))
