"""Finding the delimiter, the header and the units in a text table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from compliance.channels import is_unit
from compliance.decoding import decode
from compliance.errors import InputError

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "spaces"}
ROWS_SEARCHED_FOR_HEADER = 300

_NUMBER_OR_TIME = re.compile(r"[-+−]?[.,]?\d[\d.,:eE+\-TZ ]*")
_UNIT_IN_HEADER = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", re.DOTALL)
_SPACED_FIELD = re.compile(r'"([^"]*)"|(\S+(?: (?:\[[^\]]*\]|\([^)]*\)))?)')

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    name: str
    header_unit: str
    row_unit: str

    @property
    def unit(self) -> str:
        return self.header_unit or self.row_unit


@dataclass(frozen=True)
class Layout:
    file: str
    text: str
    encoding: str
    delimiter: str
    header_line: int
    units_line: int | None
    columns: tuple[Column, ...]

    def rows(self) -> Iterator[Row]:
        """The data rows with their line numbers, each as wide as the header."""
        width = len(self.columns)
        headings = ([column.header for column in self.columns], _trimmed([c.row_unit for c in self.columns]))
        notes: list[Row] = []
        for line, fields in _split(self.file, self.text, self.delimiter):
            if line <= (self.units_line or self.header_line) or fields in headings:
                continue
            if len(fields) == 1 < width and not _NUMBER_OR_TIME.fullmatch(fields[0]):
                # A lone remark is a footer only if no data follow it.
                notes.append((line, fields + [""] * (width - 1)))
                continue
            if len(fields) > width:
                raise InputError(
                    f"{self.file}, line {line}: {len(fields)} fields, but the header on line {self.header_line} has "
                    f"{width}. Name every column; if numbers have decimal commas, save the file with semicolons."
                )
            yield from notes
            notes.clear()
            yield line, fields + [""] * (width - len(fields))


def simplified(name: str) -> str:
    """A column's name without its letter case and spacing."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def find_layout(file: str, content: bytes, is_wanted: Callable[[Column], bool]) -> Layout:
    """The header is the row that names the most wanted columns, or else the first text row as wide as the data."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        raise InputError(f"{file} is a workbook, an archive or a PDF, not a text table. Save it as CSV.")
    text, encoding = decode(content)
    head = "\n".join(text.split("\n", ROWS_SEARCHED_FOR_HEADER)[:ROWS_SEARCHED_FOR_HEADER])
    candidates = []
    for delimiter in DELIMITERS:
        rows = list(islice(_split(file, head, delimiter, strict=False), ROWS_SEARCHED_FOR_HEADER))
        usual_width = Counter(len(fields) for _, fields in rows[len(rows) // 2 :]).most_common(1)[0][0] if rows else 0
        for position, (_, fields) in enumerate(rows):
            if _count_numbers(fields) * 2 < len(fields):
                wanted = sum(is_wanted(column) for column in _columns(fields, []))
                fits = len(fields) >= usual_width > 1
                rank = (wanted, fits, delimiter != " ", usual_width, -position)
                candidates.append((rank, delimiter, rows[position : position + 2]))
    if not candidates:
        problem = "has no header row" if text.strip() else "is empty"
        raise InputError(f"{file} {problem}. A table starts with a row of names, such as: speed [rpm],torque [N*m]")
    _, delimiter, ((header_line, header), *following) = max(candidates, key=lambda candidate: candidate[0])
    units_line, units = following[0] if following and _is_units_row(following[0][1], header) else (None, [])
    return Layout(file, text, encoding, delimiter, header_line, units_line, _columns(header, units))


def _count_numbers(fields: list[str]) -> int:
    return sum(bool(_NUMBER_OR_TIME.fullmatch(field)) for field in fields)


def _is_units_row(fields: list[str], header: list[str]) -> bool:
    """A row of data must never be taken for units, however little it holds. "1" is the unit of a plain number."""
    if fields == header or _count_numbers([field for field in fields if field != "1"]):
        return False
    columns = _columns(header, fields)
    if set(fields) <= {"-", ""} or any(is_unit(column.row_unit) for column in columns):
        return True
    return not _count_numbers(fields) and not any(column.header_unit for column in columns)


def _columns(header: list[str], units: list[str]) -> tuple[Column, ...]:
    columns = []
    for index, text in enumerate(header):
        match = _UNIT_IN_HEADER.fullmatch(text)
        name, unit = (match[1], match[2] or match[3] or "") if match else (text, "")
        below = units[index] if index < len(units) else ""
        if below[:1] + below[-1:] in ("[]", "()"):
            below = below[1:-1]
        columns.append(Column(index, text, name, unit.strip(), below.strip()))
    return tuple(columns)


def _trimmed(fields: list[str]) -> list[str]:
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _split(file: str, text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    for line, fields in _split_on_spaces(text) if delimiter == " " else _split_csv(file, text, delimiter, strict):
        fields = _trimmed([field.strip() for field in fields])
        if fields and not (fields[0].startswith("# ") and _count_numbers(fields) == 0):
            yield line, fields


def _split_on_spaces(text: str) -> Iterator[Row]:
    for line, content in enumerate(text.split("\n"), start=1):
        yield line, [quoted or bare for quoted, bare in _SPACED_FIELD.findall(content)]


def _split_csv(file: str, text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            if (
                strict
                and reader.line_num > line
                and any(part.count(delimiter) > part.count("\n") > 0 for part in fields)
            ):
                raise csv.Error("a quotation mark is not closed, and swallows the rows after it")
            yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{file}, line {line}: {error}. Check that the file is text and its quotes pair."
            ) from None
