"""A file's own lines, a sheet's rows or a recording's samples, under the numbers by which findings name them."""

import csv
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from compliance.base.errors import InputError
from compliance.formats.cells import column_letters
from compliance.formats.decoding import detect_codec, open_text
from compliance.formats.recordings import is_recording, open_recording
from compliance.formats.workbooks import Cell, Fault, Percent, is_workbook, open_workbook
from compliance.tables.grid import Layout, trim_row
from compliance.tables.headers import simplified
from compliance.tables.layout import open_tables
from compliance.tables.sheets import cell_text
from compliance.tables.splitting import SPACES

MOST_SIGNALS = 100
LONGEST_LINE = 20_000

Line = tuple[int, list[str]]
T = TypeVar("T")


@dataclass(frozen=True)
class Excerpt:
    noun: str
    """Line, row or sample."""
    lines: Sequence[Line]
    """Each with its cells, or with its whole text as one."""
    last: int
    """The number of the file's last line."""
    header: Sequence[Line] = ()
    """The lines with the names and the units of the columns, if they are above the excerpt."""
    columns: Sequence[str] = ()
    """A sheet's letters, or a recording's signals."""
    is_split: bool = True
    parts: Sequence[str] = ()
    """The file's sheets or groups."""
    part: str = ""
    remark: str = ""


def read_excerpt(file: str, content: bytes, wanted: range, part: str = "", as_text: bool = False) -> Excerpt | None:
    """Reads some lines of a file, or of its first part unless it has this one. A PDF or a picture has none."""
    if is_workbook(content):
        return _read_rows(file, content, wanted, part)
    if is_recording(content):
        return _read_samples(file, content, wanted, part)
    text = open_text(content, detect_codec(content))
    if content.startswith(b"%PDF") or "\0" in text.read(1000).rstrip("\0"):
        return None
    text.seek(0)
    layout = None if file.lower().endswith(".toml") else _find_table(file, content)
    delimiter = layout.delimiter if layout and layout.delimiter not in SPACES and not as_text else ""

    def split(number: int, line: str) -> Line:
        line = line.rstrip("\n") if len(line) <= LONGEST_LINE else f"{line[:LONGEST_LINE]}…"
        return number, next(csv.reader([line], delimiter=delimiter), []) if delimiter else [line]

    header, lines, last = _choose(enumerate(text, start=1), wanted, layout)
    split_lines = [split(*line) for line in lines]
    return Excerpt("line", split_lines, last, [split(*line) for line in header], is_split=bool(delimiter))


def _find_table(file: str, content: bytes, part: str | None = None) -> Layout | None:
    with suppress(InputError):
        return open_tables(file, content, part)[0]
    return None


def _choose(
    lines: Iterable[tuple[int, T]], wanted: range, layout: Layout | None
) -> tuple[list[tuple[int, T]], list[tuple[int, T]], int]:
    """The header above the wanted lines, those lines, and the last line's number. No other line is kept."""
    of_header = (layout.header_line, layout.units_line) if layout else ()
    header, chosen, number = [], [], 0
    for number, line in lines:
        if number in wanted:
            chosen.append((number, line))
        elif number in of_header and number < wanted.start:
            header.append((number, line))
    return header, chosen, number


def _read_rows(file: str, content: bytes, wanted: range, part: str) -> Excerpt:
    workbook = open_workbook(file, content)
    sheet = _choose_part(part, workbook.sheets)
    header, rows, last = _choose(workbook.rows(sheet), wanted, _find_table(file, content, sheet))
    above, lines = ([(row, trim_row(list(map(_show, cells)))) for row, cells in some] for some in (header, rows))
    letters = list(map(column_letters, range(max((len(cells) for _, cells in (*above, *lines)), default=0))))
    return Excerpt("row", lines, last, above, letters, parts=workbook.sheets, part=sheet)


def _show(cell: Cell) -> str:
    if isinstance(cell, Percent):
        return f"{cell.number:.15g} %"
    return "(no value)" if isinstance(cell, Fault) else cell_text(cell)


def _read_samples(file: str, content: bytes, wanted: range, part: str) -> Excerpt:
    groups = {group.name: group for group in open_recording(file, content).groups}
    group = groups[_choose_part(part, list(groups))]
    series = [("time [s]", group.seconds())] if group.has_clock else []
    for index, signal in enumerate(group.signals[:MOST_SIGNALS]):
        with suppress(InputError):
            name = f"{signal.name} [{signal.unit}]" if signal.unit else signal.name
            series.append((name, group.samples([index])[0]))
    numbers = range(wanted.start, min(wanted.stop, group.length + 1))
    lines = [(n, [str(values[n - 1]) if n <= len(values) else "" for _, values in series]) for n in numbers]
    left_out = len(group.signals) + group.has_clock - len(series)
    remark = f"Of its {len(group.signals)} signals, {left_out} are not shown." if left_out else ""
    names = [name for name, _ in series]
    return Excerpt("sample", lines, group.length, columns=names, parts=list(groups), part=group.name, remark=remark)


def _choose_part(typed: str, parts: Sequence[str]) -> str:
    """A record may spell a sheet's name in its own way."""
    alike = (part for part in parts if simplified(part) == simplified(typed))
    return typed if typed in parts else next(alike, parts[0])
