"""Values that stand after a label, such as "Engine: 0451", in a text file or a sheet."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from compliance.base.wording import part_of
from compliance.formats.decoding import detect_codec, open_text
from compliance.formats.workbooks import Cell, Fault, is_workbook, open_workbook
from compliance.quantities.channels import is_unit
from compliance.tables.cells import find_clear_marks
from compliance.tables.entries import Entry, make_entry
from compliance.tables.headers import parse_columns, simplified
from compliance.tables.sheets import cell_text
from compliance.tables.splitting import split

# A comma may also be a decimal mark, and so comes late. The last stands for two or more spaces.
_DELIMITERS = ("\t", ";", "|", ",", "  ")
_LINES_SEARCHED_FOR_A_MARK = 500
_LABELLED = re.compile(r"([^\d:=][^:=]*)[:=]\s*(.*)", re.DOTALL)


def find_labelled(file: str, content: bytes, sheet: str | None, label: str) -> Iterator[Entry]:
    """Each value that has this label. Its unit may follow the label in brackets, or stand in the next cell."""
    wanted = simplified(label.strip("#:= "))
    if is_workbook(content):
        workbook = open_workbook(file, content)
        for name in [sheet] if sheet else [name for name in workbook.sheets if name not in workbook.hidden]:
            for line, cells in workbook.rows(name):
                texts = ["#" if isinstance(cell, Fault) else cell_text(cell).strip() for cell in cells]
                for text, unit in _find_in_row(texts, wanted, ""):
                    cell = cells[texts.index(text)] if text in texts else text
                    yield make_entry(part_of(file, name), line, text if isinstance(cell, str) else cell, unit, "")
        return
    first_word = wanted.partition("_")[0]
    for line, row in enumerate(open_text(content, detect_codec(content)), start=1):
        if first_word in row.lower():
            fields, delimiter = _split_line(file, row)
            for text, unit in _find_in_row(fields, wanted, delimiter):
                yield make_entry(file, line, text, unit, delimiter)


def list_lines(file: str, content: bytes) -> list[Sequence[Cell]]:
    """The cells of every line of a file, with each label apart from its value."""
    if is_workbook(content):
        workbook = open_workbook(file, content)
        return [cells for name in workbook.sheets for _, cells in workbook.rows(name)]
    lines = (_split_line(file, row)[0] for row in open_text(content, detect_codec(content)))
    return [[part for field in fields for part in _split_label(field)] for fields in lines]


def list_first_lines(
    file: str, content: bytes, sheet: str | None, delimiter: str, last: int
) -> list[tuple[int, list[str]]]:
    """The cells of a file's lines up to that one, with their numbers. Without a delimiter, a line is one cell."""
    if is_workbook(content):
        workbook = open_workbook(file, content)
        rows = takewhile(lambda row: row[0] <= last, workbook.rows(sheet or workbook.sheets[0]))
        return [(line, ["#" if isinstance(cell, Fault) else cell_text(cell) for cell in cells]) for line, cells in rows]
    lines = [row.rstrip("\n") for row in islice(open_text(content, detect_codec(content)), last)]
    if delimiter:
        return [(line, list(fields)) for line, fields in split(file, lines, delimiter, strict=False)]
    return [(line, [row]) for line, row in enumerate(lines, start=1)]


def find_decimal_mark(file: str, content: bytes) -> str | None:
    """The decimal mark of a text file, if its first lines show one beyond doubt, and no other."""
    if is_workbook(content):
        return None
    rows = islice(open_text(content, detect_codec(content)), _LINES_SEARCHED_FOR_A_MARK)
    marks = set(find_clear_marks(field for row in rows for field in _split_line(file, row)[0]))
    return marks.pop() if len(marks) == 1 else None


def _split_line(file: str, row: str) -> tuple[list[str], str]:
    delimiter = next((mark for mark in _DELIMITERS if mark in re.sub(r'"[^"]*"', "", row)), _DELIMITERS[-1])
    rows = split(file, [row.rstrip("\n")], delimiter, strict=False)
    return [field for _, fields in rows for field in fields], delimiter


def _split_label(field: str) -> tuple[str, ...]:
    return labelled.groups() if (labelled := _LABELLED.fullmatch(field)) else (field, "")


def _find_in_row(fields: Sequence[str], wanted: str, delimiter: str) -> Iterator[tuple[str, str]]:
    for index, field in enumerate(fields):
        name, value = _split_label(field)
        (heading,) = parse_columns([name.strip("# ")], [])
        if wanted not in (simplified(heading.header), simplified(heading.name)):
            continue
        following = list(takewhile(lambda text: not _LABELLED.fullmatch(text), fields[index + 1 :]))
        if value and delimiter == ",":
            # "Barometer: 98,7 kPa" is one value.
            for rest in takewhile(bool, following):
                value += f",{rest}" if rest[0].isdigit() else f", {rest}"
            following = []
        value, beside, *_ = *filter(None, (value, *following)), "", ""
        yield value, heading.header_unit or (beside.strip("[]()") if is_unit(beside.strip("[]()")) else "")
