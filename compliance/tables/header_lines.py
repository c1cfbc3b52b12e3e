"""Values that stand after a label, such as "Engine: 0451", in a text file or a sheet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from compliance.base.wording import part_of
from compliance.formats.decoding import detect_codec, open_text
from compliance.formats.workbooks import Fault, is_workbook, open_workbook
from compliance.quantities.channels import is_unit
from compliance.tables.headers import parse_columns, simplified
from compliance.tables.sheets import cell_text
from compliance.tables.splitting import split

# A comma may also be a decimal mark, and so comes late. The last stands for two or more spaces.
_DELIMITERS = ("\t", ";", "|", ",", "  ")
_LABELLED = re.compile(r"([^\d:=][^:=]*)[:=]\s*(.*)", re.DOTALL)


@dataclass(frozen=True)
class Entry:
    """A value as an export has it."""

    file: str
    line: int
    text: str
    unit: str = ""
    mark_in_doubt: str = ""
    """The marks that may set off either decimals or thousands here. A workbook's number has none."""


def marks_in_doubt(delimiter: str) -> str:
    """A point is a decimal one, except in a table of the kind that usually has decimal commas."""
    return ".," if delimiter == ";" else ","


def find_labelled(file: str, content: bytes, sheet: str | None, label: str) -> Iterator[Entry]:
    """Each value that has this label. Its unit may follow the label in brackets, or stand in the next cell."""
    wanted = simplified(label.strip("#:= "))
    if is_workbook(content):
        workbook = open_workbook(file, content)
        for name in [sheet] if sheet else [name for name in workbook.sheets if name not in workbook.hidden]:
            for line, cells in workbook.rows(name):
                texts = [
                    f"a cell that {cell.problem}" if isinstance(cell, Fault) else cell_text(cell) for cell in cells
                ]
                for text, unit in _find_in_row([text.strip() for text in texts], wanted, ""):
                    yield Entry(part_of(file, name), line, text, unit, "," if text in cells else "")
        return
    first_word = wanted.partition("_")[0]
    for line, row in enumerate(open_text(content, detect_codec(content)), start=1):
        if first_word in row.lower():
            delimiter = next((mark for mark in _DELIMITERS if mark in re.sub(r'"[^"]*"', "", row)), _DELIMITERS[-1])
            for _, fields in split(file, [row.rstrip("\n")], delimiter, strict=False):
                for text, unit in _find_in_row(fields, wanted, delimiter):
                    yield Entry(file, line, text, unit, marks_in_doubt(delimiter))


def _find_in_row(fields: Sequence[str], wanted: str, delimiter: str) -> Iterator[tuple[str, str]]:
    for index, field in enumerate(fields):
        labelled = _LABELLED.fullmatch(field)
        name, value = labelled.groups() if labelled else (field, "")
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
