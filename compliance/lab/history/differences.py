"""How two versions of a file differ, value by value."""

import csv
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any

from compliance.base.errors import InputError
from compliance.formats.decoding import decode
from compliance.formats.workbooks import Cell, cell_name, is_workbook, open_workbook
from compliance.records.placeholders import Location, is_placeholder, walk_values
from compliance.records.reading.document import dotted
from compliance.records.reading.form_files import KEYS_SHEET, is_form
from compliance.records.reading.parse import read_document
from compliance.tables.layout import open_tables

# Matching rows takes quadratic time at worst, so longer stretches are compared in their order.
MOST_ROWS_MATCHED = 3000
Row = tuple[int, tuple[str, ...]]


@dataclass(frozen=True)
class Difference:
    """One value that differs. A side that lacks it is None."""

    place: str
    """A key, or a cell or a line of a table."""
    before: str | None
    after: str | None
    is_key: bool = False

    def __str__(self) -> str:
        if self.before is None:
            return f"{self.place} added: {self.after}"
        if self.after is None:
            return f"{self.place} removed: {self.before}"
        return f"{self.place}: {self.before} → {self.after}"


def find_differences(name: str, before: bytes, after: bytes) -> Iterator[Difference]:
    """The values that differ. Comments, line endings and a workbook's formatting are not values."""
    try:
        if name.lower().endswith(".toml"):
            yield from _compare_keys(name, before, after)
        elif is_workbook(before) and is_workbook(after):
            yield from _compare_workbooks(name, before, after)
        else:
            yield from _compare_text(name, before, after)
    except InputError:
        yield Difference("SHA-256", hashlib.sha256(before).hexdigest(), hashlib.sha256(after).hexdigest())


def _compare_keys(name: str, before: bytes, after: bytes) -> Iterator[Difference]:
    documents = read_document(name, before), read_document(name, after)
    if any(document.mistakes for document in documents) and not is_workbook(before):
        yield from _compare_text(name, before, after)
        return
    old, new = (dict(_list_values(document.keys)) for document in documents)
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            yield Difference(key, old.get(key), new.get(key), is_key=True)


def _list_values(keys: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for location, value in walk_values(keys):
        if not isinstance(value, dict | list) and not is_placeholder(value):
            yield _name_key(location), str(value).lower() if isinstance(value, bool) else str(value)


def _name_key(location: Location) -> str:
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{dotted([part])}" for part in location)
    return "".join(parts).removeprefix(".")


def _compare_workbooks(name: str, before: bytes, after: bytes) -> Iterator[Difference]:
    books = open_workbook(name, before), open_workbook(name, after)
    sheets = dict.fromkeys((*books[0].sheets, *books[1].sheets))
    if is_form(name, before) and is_form(name, after):
        yield from _compare_keys(name, before, after)
        sheets.pop(KEYS_SHEET, None)
    for sheet in sheets:
        old, new = (
            [(number, tuple(map(_show_cell, cells))) for number, cells in book.rows(sheet)]
            if sheet in book.sheets
            else []
            for book in books
        )
        for earlier, later in _pair_rows(old, new):
            number = (later or earlier or (0,))[0]
            for column, first, second in _compare_cells(earlier, later):
                yield Difference(f"{sheet}, cell {cell_name(number, column)}", first, second)


def _show_cell(cell: Cell) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _compare_text(name: str, before: bytes, after: bytes) -> Iterator[Difference]:
    (old, _), (new, headers) = _read_rows(name, before), _read_rows(name, after)
    for earlier, later in _pair_rows(old, new):
        place = f"line {(later or earlier or (0,))[0]}"
        if earlier and later and headers:
            for column, first, second in _compare_cells(earlier, later):
                yield Difference(f"{place}, {headers.get(column, f'field {column + 1}')}", first, second)
        else:
            yield Difference(place, ",".join(earlier[1]) if earlier else None, ",".join(later[1]) if later else None)


def _read_rows(name: str, content: bytes) -> tuple[list[Row], dict[int, str]]:
    """The rows that are not blank, and the header of each column. Text that is no table has a cell for each line."""
    text = decode(content)[0]
    if "\0" in text:
        raise InputError(f"{name} is not text.")
    lines = text.splitlines()
    rows, headers = [[line] for line in lines], {}
    with suppress(InputError, csv.Error):
        for layout in [] if name.lower().endswith(".toml") else open_tables(name, content):
            if delimiter := layout.delimiter.strip(" "):
                rows = list(csv.reader(lines, delimiter=delimiter))
                headers = {column.index: column.header for column in layout.columns}
    return [(number, tuple(row)) for number, row in enumerate(rows, start=1) if "".join(row).strip()], headers


def _compare_cells(earlier: Row | None, later: Row | None) -> Iterator[tuple[int, str | None, str | None]]:
    pairs = zip_longest(earlier[1] if earlier else (), later[1] if later else (), fillvalue="")
    for column, (first, second) in enumerate(pairs):
        if first.strip() != second.strip() and not _is_one_number(first, second):
            yield column, first.strip() or None, second.strip() or None


def _is_one_number(first: str, second: str) -> bool:
    """A spreadsheet program saves 2.00 as 2."""
    with suppress(ValueError):
        return float(first) == float(second)
    return False


def _pair_rows(old: Sequence[Row], new: Sequence[Row]) -> Iterator[tuple[Row | None, Row | None]]:
    """Pair the rows that differ. One that was added or removed is paired with None."""
    start = _count_equal(old, new)
    end = _count_equal(old[start:][::-1], new[start:][::-1])
    old, new = old[start : len(old) - end], new[start : len(new) - end]
    stretches = [(0, len(old), 0, len(new))]
    if len(old) != len(new) and max(len(old), len(new)) <= MOST_ROWS_MATCHED:
        matcher = SequenceMatcher(None, [cells for _, cells in old], [cells for _, cells in new])
        stretches = [opcode[1:] for opcode in matcher.get_opcodes()]
    for old_start, old_end, new_start, new_end in stretches:
        for earlier, later in zip_longest(old[old_start:old_end], new[new_start:new_end]):
            if not (earlier and later and earlier[1] == later[1]):
                yield earlier, later


def _count_equal(old: Sequence[Row], new: Sequence[Row]) -> int:
    pairs = enumerate(zip(old, new, strict=False))
    return next((count for count, (first, second) in pairs if first[1] != second[1]), min(len(old), len(new)))
