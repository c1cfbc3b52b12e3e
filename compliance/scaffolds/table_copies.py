"""The tables of a record's copy: the original's headers, without its readings."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from compliance.base.errors import InputError
from compliance.formats.workbooks import Percent, is_workbook
from compliance.quantities.channels import CHANNELS
from compliance.records.exports import POINT_COLUMNS
from compliance.scaffolds.outline import Sheet
from compliance.tables.grid import Layout
from compliance.tables.headers import Column, simplified
from compliance.tables.layout import find_layout
from compliance.tables.text import TextLayout

Rows = Sequence[Sequence[str | float]]


def choose_name(file: str, role: str, taken: set[str]) -> str:
    """Names a copy's table after the original's, unless that name has a number, which is likely its run's."""
    original = PurePosixPath(file)
    stem = original.stem if re.fullmatch(r"[A-Za-z][A-Za-z_ -]*", original.stem) else role
    suffix = original.suffix if original.suffix.lower() in (".csv", ".tsv", ".txt", ".dat") else ".csv"
    names = [f"{stem}{suffix}", *(f"{stem}-{number}{suffix}" for number in range(2, len(taken) + 2))]
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def copy_header(name: str, content: bytes, sheet: str | None, mapping: Mapping[str, str]) -> Sheet:
    """Copies a table's header, without the title rows above it, which are about the original's run."""
    layout = _read_layout(name, content, sheet, mapping)
    headings = _headings(layout)
    if not isinstance(layout, TextLayout):
        return _as_csv(name, headings)
    lines = layout.text.split("\n")
    first = layout.header_line - 1
    header = lines[first : first + 1 + sum(column.header.count("\n") for column in layout.columns)]
    if layout.units_line:
        header.append(lines[layout.units_line - 1])
    return Sheet(name, _encode("\n".join([*header, ""])), rows=headings)


def copy_table(name: str, content: bytes, sheet: str | None) -> Sheet:
    """Copies a whole table. Of a workbook, which may also hold readings, only the one sheet is taken."""
    if not is_workbook(content):
        return Sheet(name, content)
    layout = _read_layout(name, content, sheet, {})
    return _as_csv(
        name, [*_headings(layout), *([_read_plain_cell(name, cell) for cell in row] for _, row in layout.rows())]
    )


def _read_layout(name: str, content: bytes, sheet: str | None, mapping: Mapping[str, str]) -> Layout:
    known = {*CHANNELS, *POINT_COLUMNS, *map(simplified, mapping.values())}

    def is_wanted(column: Column) -> bool:
        return not known.isdisjoint(map(simplified, (column.name, column.header)))

    layout = find_layout(name, content, is_wanted, sheet)
    if not any(map(is_wanted, layout.columns)):
        raise InputError(f"{name} has no header that names a channel.")
    return layout


def _headings(layout: Layout) -> Rows:
    units = [[column.row_unit for column in layout.columns]] if layout.units_line else []
    # LabVIEW's X_Value is the time only in LabVIEW's own files.
    names = [each.header if each.name in each.header else f"{each.name} [{each.unit}]" for each in layout.columns]
    return [names, *units]


def _read_plain_cell(name: str, cell: object) -> str | float:
    plain = cell.number if isinstance(cell, Percent) else cell
    if not isinstance(plain, str | float):
        raise InputError(f"{name} has a cell that is neither a number nor text.")
    return plain


def _as_csv(name: str, rows: Rows) -> Sheet:
    return Sheet(name, _encode(write_csv(rows)), rows=rows)


def write_csv(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _encode(text: str) -> bytes:
    """Encodes a CSV file. Without a byte-order mark, a spreadsheet would not take it for UTF-8."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
