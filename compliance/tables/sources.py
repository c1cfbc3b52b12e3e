"""The values of a record's keys, read from the places in its exports that `[sources]` names."""

import re
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import name_some, part_of, quoted
from compliance.formats.recordings import is_recording
from compliance.quantities.values import Source
from compliance.records.dates import When
from compliance.records.name_patterns import NamePattern
from compliance.records.places import KeySource
from compliance.records.shapes import Shape
from compliance.tables.cells import BLANKS
from compliance.tables.entries import Entry, MomentParser, convert_entry, make_entry
from compliance.tables.grid import Layout, Request
from compliance.tables.header_lines import find_decimal_mark, find_labelled
from compliance.tables.headers import Column, is_number, simplified
from compliance.tables.layout import choose_sheet, open_tables
from compliance.tables.moments import parse_moment, parse_time_of_day
from compliance.tables.names import spellings
from compliance.tables.rows import find_column, select_rows
from compliance.tables.sheets import cell_text

# The key under which an export's time of day is read, if that stands apart from its date.
TIME = "time"
_NUMBERS_THAT_MARK_A_ROW = 4


class NoValueError(InputError):
    """An export lacks the label, or is blank there."""


@dataclass(frozen=True)
class Found:
    """The value of a key as a record would have it, and the lines that hold it."""

    value: Any
    source: Source
    remark: str = ""
    """What a reader must know if the value is not simply the one that stands there."""


class SourceReader:
    """Reads values from one record's exports, and opens each of them only once."""

    def __init__(self, read: Callable[[str], bytes]) -> None:
        self._read = read
        self._open = cache(lambda file, sheet: open_tables(file, read(file), sheet))
        self._lines: dict[tuple[str, str], set[int]] = {}

    def find(self, key: str, source: KeySource, shape: Shape) -> Found:
        is_a_moment = key == TIME or shape.holds is When
        # A log's first row gives its date, and the others need not be read.
        only_first = is_a_moment and bool(source.column) and source.take != "last"
        # A list must not lose an item that could not be measured.
        held = self.list_entries(key, source, only_first, is_a_moment, [""] if shape.items else BLANKS)
        if not held:
            where = f"under {quoted(source.column)}" if source.column else f"after {quoted(source.label or key)}"
            cure = "Export the file again, or correct the place in the profile or under [sources]."
            raise NoValueError(f"{source.file} has no value {where}, where {key} is read. {cure}")
        entries = {"first": held[:1], "last": held[-1:], None: held}[source.take]
        source = self._settle_decimal_mark(source, entries)
        parser: MomentParser | None = parse_time_of_day if key == TIME else parse_moment if is_a_moment else None
        values = [convert_entry(key, entry, source, shape, parser) for entry in entries]
        lines = Source.at(entries[0].file, [entry.line for entry in entries if entry.line])
        if not shape.items and len(distinct := dict.fromkeys(map(str, values))) > 1:
            raise InputError(
                f"{lines}: {key} could be {name_some(map(quoted, distinct), 3)}. Say which rows count, with rows, or "
                'choose with take = "first" or "last".'
            )
        return Found(values if shape.items else values[0], lines, _describe_choice(key, source, held, entries, values))

    def list_entries(
        self,
        key: str,
        source: KeySource,
        only_first: bool = False,
        timed: bool = False,
        blanks: Container[str] = BLANKS,
    ) -> list[Entry]:
        """The values at a place that are not blank."""
        if source.name:
            name = "/".join(source.file.split("/")[-NamePattern(source.name).depth :])
            text = NamePattern(source.name).split(name).get(key, "")
            found: Iterator[Entry] = iter([Entry(source.file, 0, text, unclear_marks=",")])
        elif source.label:
            found = self._find_labelled(source, source.label)
        else:
            found = self._find_in_column(source, timed)
        return list(islice((entry for entry in found if entry.text.lower() not in blanks), 1 if only_first else None))

    def list_rows(self, source: KeySource) -> list[list[Any]]:
        """The whole of each row that counts."""
        layout = self._open_table(source)
        lines = self._select_lines(layout, source)
        return [fields for line, fields in layout.rows() if line in lines]

    def _settle_decimal_mark(self, source: KeySource, entries: list[Entry]) -> KeySource:
        """The file's other numbers can show that a mark is a decimal one. Thousands are never guessed."""
        marks = {entry.mark_in_doubt for entry in entries} - {None}
        if source.decimal or source.name or not marks:
            return source
        shown = find_decimal_mark(source.file, self._read(source.file))
        return source.model_copy(update={"decimal": shown}) if marks == {shown} else source

    def _open_table(self, source: KeySource) -> Layout:
        layouts = self._open(source.file, source.sheet)
        return choose_sheet(source.file, layouts, lambda column: simplified(str(source.column)) in spellings(column))

    def _select_lines(self, layout: Layout, source: KeySource) -> set[int]:
        """The lines of data that count. Titles and footers are told from them by their numbers."""
        if (key := (layout.file, str(source.rows))) not in self._lines:
            first = next((fields for _, fields in layout.rows() if any(map(is_number, fields))), [])
            numeric = [column for column, field in zip(layout.columns, first, strict=False) if is_number(field)]
            numbers = {f"#{column.index}": column for column in numeric[:_NUMBERS_THAT_MARK_A_ROW]}
            wanted = {name: find_column(layout, name) for name in (str(source.column), *source.rows)}
            body = layout.read(Request(wanted | numbers, list(numbers), source.decimal))
            lines = body.lines[select_rows(source.rows, body.cells)] if source.rows else body.lines
            self._lines[key] = set(lines.tolist())
        return self._lines[key]

    def _find_labelled(self, source: KeySource, label: str) -> Iterator[Entry]:
        """A column of the table may have the same name as a label, and its heading is then passed over."""
        entries = list(find_labelled(source.file, self._read(source.file), source.sheet, label))
        with suppress(InputError):
            for layout in self._open(source.file, source.sheet) if len(entries) > 1 else ():
                if _heads_numbers(layout, label):
                    heading = (part_of(source.file, layout.part), layout.header_line)
                    entries = [entry for entry in entries if (entry.file, entry.line) != heading]
        return iter(entries)

    def _find_in_column(self, source: KeySource, timed: bool) -> Iterator[Entry]:
        layout = self._open_table(source)
        column, lines = find_column(layout, str(source.column)), self._select_lines(layout, source)
        if is_recording(self._read(source.file)) or (timed and layout.clock_of(column).day):
            cells = layout.read(Request({"": column}, [""], source.decimal)).cells[""]
            cells.require_values()
            for line, text, number in zip(cells.lines.tolist(), cells.texts, cells.values.tolist(), strict=True):
                if line in lines:
                    yield Entry(layout.file, line, text or _write_sample(layout, column, number, timed), column.unit)
            return
        units = find_column(layout, source.unit_column) if source.unit_column else None
        # The rows are read again for their digits: 0.40 is not 0.4 to a limit or a balance.
        for line, fields in layout.rows():
            if line in lines:
                unit = cell_text(_cell_of(fields, units)) if units else column.unit
                yield make_entry(layout.file, line, _cell_of(fields, column), unit, layout.delimiter)


def _describe_choice(key: str, source: KeySource, held: list[Entry], taken: list[Entry], values: list[Any]) -> str:
    remarks = []
    if source.take and len(texts := dict.fromkeys(entry.text for entry in held)) > 1:
        remarks.append(f"{key} is the {source.take} of several values: {name_some(map(quoted, texts), 3)}.")
    if source.means:
        meanings = {entry.text: value for entry, value in zip(taken, values, strict=True)}
        remarks += (f"For {key}, {quoted(word)} is taken to mean {meaning}." for word, meaning in meanings.items())
    return " ".join(remarks)


def _heads_numbers(layout: Layout, name: str) -> bool:
    _, first = next(layout.rows(), (0, []))
    columns = (column for column in layout.columns if simplified(name) in spellings(column))
    return any(re.match(r"[-+]?\d", cell_text(_cell_of(first, column))) for column in columns)


def _cell_of(fields: list[Any], column: Column) -> Any:
    return fields[column.index] if column.index < len(fields) else ""


def _write_sample(layout: Layout, column: Column, number: float, timed: bool) -> str:
    clock = layout.clock_of(column)
    if timed and clock.day and clock.of_day is not None and np.isfinite(number):
        return str(datetime.combine(clock.day, time.min) + timedelta(seconds=clock.of_day + number))
    return f"{number:.12g}"
