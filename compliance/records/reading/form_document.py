"""A form's keys. Each row of its first sheet has a dotted key and a value; repeated tables stand side by side."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from pathlib import PurePath
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import listed, part_of, quoted
from compliance.formats.workbooks import Cell, Workbook, cell_name, open_workbook
from compliance.quantities.values import Source
from compliance.records.base import Record
from compliance.records.kinds import KINDS, kind_in
from compliance.records.placeholders import UNREAD, Location
from compliance.records.reading.document import Document, Mistake, dotted, entry_of, key_parts, path_of
from compliance.records.reading.form_files import KEYS_SHEET, is_lab_workbook
from compliance.records.reading.form_values import NO, YES, CellError, read_cell
from compliance.records.shapes import Shape, shapes_in
from compliance.records.words import match_known_word, normalize_word

KEY, UNIT, VALUE = "Key", "Unit", "Value"
ROWS_ABOVE_THE_HEADINGS, MOST_ROWS = 20, 10_000
_IN_A_FORM = {
    "fill it in or remove it": "fill it in or clear the cell",
    "is missing. Add it.": "is missing. Fill it in, in a row with that key.",
    "true or false": f"{YES} or {NO}",
    "must be a table of keys": "stands for several keys; give each in a row of its own",
    "the unit is missing; use": f"the unit is missing; under {UNIT}, give",
}

Path = tuple[str, ...]
Rows = Sequence[tuple[int, list[Cell]]]


@dataclass
class FormDocument(Document):
    """The keys of a workbook form."""

    sheet: str = KEYS_SHEET
    cells: dict[tuple[Path, int], tuple[int, int]] = field(default_factory=dict)
    """The row and column of each value, by its key's path and its entry among repeated tables."""

    def source(self, path: Sequence[str], entry: int = 0) -> Source:
        cell = self._find_cell(path, entry)
        return Source.at(part_of(self.name, self.sheet), cell[:1] if cell else ())

    def place_of(self, location: Location) -> str:
        cell = self._find_cell(path_of(location), entry_of(location))
        return self.at(*cell) if cell else part_of(self.name, self.sheet)

    def at(self, row: int, column: int) -> str:
        return f"{part_of(self.name, self.sheet)}, cell {cell_name(row, column)}"

    def label(self, path: Sequence[str]) -> str:
        return dotted(path)

    def reword(self, problem: str) -> str:
        for in_toml, in_a_form in _IN_A_FORM.items():
            problem = problem.replace(in_toml, in_a_form)
        return problem

    def _find_cell(self, path: Sequence[str], entry: int) -> tuple[int, int] | None:
        wanted = ((tuple(path[:depth]), index) for depth in range(len(path), 0, -1) for index in (entry, 0))
        return next((self.cells[key] for key in wanted if key in self.cells), None)


@dataclass(frozen=True)
class _Columns:
    key: int
    unit: int | None
    values: tuple[int, ...]
    headed: frozenset[int]

    @classmethod
    def under(cls, headings: list[Cell]) -> "_Columns | None":
        names = [normalize_word(cell) if isinstance(cell, str) else "" for cell in headings]
        values = tuple(index for index, name in enumerate(names) if re.fullmatch(rf"{normalize_word(VALUE)}\d*", name))
        if normalize_word(KEY) not in names or not values:
            return None
        unit = names.index(normalize_word(UNIT)) if normalize_word(UNIT) in names else None
        return cls(
            names.index(normalize_word(KEY)), unit, values, frozenset(index for index, name in enumerate(names) if name)
        )


@dataclass(frozen=True)
class _Row:
    number: int
    typed_path: Path
    unit: Cell
    values: dict[int, Cell]
    """The cells under Value that are filled in, by their column."""


def read_form(name: str, content: bytes) -> FormDocument:
    file = PurePath(name).name
    try:
        if is_lab_workbook(file, content):
            raise InputError(f"{file} is no record. Bring its sheets into the lab with `compliance import`.")
        sheet, columns, rows = find_sheet_of_keys(file, content)
    except InputError as error:
        return FormDocument(name, mistakes=[Mistake(0, str(error).replace(file, name, 1))], partial=True)
    document = FormDocument(name, sheet=sheet)
    _Reader(document, columns).read(rows)
    _name_own_sheets(document.keys, file)
    return document


def read_keys(name: str, sheet: str, rows: Rows) -> FormDocument | None:
    """Reads the keys in some rows of a sheet. Returns None if the rows have no headings."""
    for index, (_, cells) in enumerate(rows[:ROWS_ABOVE_THE_HEADINGS]):
        if columns := _Columns.under(cells):
            document = FormDocument(name, sheet=sheet)
            _Reader(document, columns).read(rows[index + 1 :])
            return document
    return None


@lru_cache(maxsize=16)
def find_sheet_of_keys(file: str, content: bytes) -> tuple[str, _Columns, Rows]:
    workbook = open_workbook(file, content)
    named = [sheet for sheet in workbook.sheets if sheet.startswith(KEYS_SHEET)]
    if len(named) > 1:
        sheets = listed(map(quoted, named))
        raise InputError(f"{file} has the sheets {sheets}, but a form holds one record. Give each its own workbook.")
    for sheet in named or workbook.sheets:
        if table := _read_below_headings(file, workbook, sheet):
            return sheet, *table
    raise InputError(
        f'{file} has no sheet "{KEYS_SHEET}" with the headings {KEY} and {VALUE}. Restore them, or start from a '
        "new form."
    )


def _read_below_headings(file: str, workbook: Workbook, sheet: str) -> tuple[_Columns, Rows] | None:
    rows = workbook.rows(sheet)
    columns = next(filter(None, (_Columns.under(cells) for _, cells in islice(rows, ROWS_ABOVE_THE_HEADINGS))), None)
    below = list(islice(rows, MOST_ROWS + 1)) if columns else []
    if len(below) > MOST_ROWS:
        raise InputError(f"{part_of(file, sheet)} has over {MOST_ROWS} rows. Put readings on a sheet of their own.")
    return (columns, below) if columns else None


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


class _Reader:
    def __init__(self, document: FormDocument, columns: _Columns) -> None:
        self._document = document
        self._columns = columns
        self._filled_at: dict[tuple[Path, int], int] = {}

    def read(self, cells: Rows) -> None:
        rows = [row for number, of_row in cells if (row := self._read_row(number, of_row))]
        kind = kind_in({row.typed_path[0]: cell for row in rows for cell in row.values.values()})
        top = Shape(KINDS.get(str(kind), Record))
        placed = [(row, *_resolve_path(top, row.typed_path)) for row in rows]
        used: dict[Path, set[int]] = {}
        for row, path, _, repeated in placed:
            used.setdefault(path[:repeated], set()).update(row.values)
        for row, path, shape, repeated in placed:
            if repeated:
                for entry, column in enumerate(sorted(used[path[:repeated]]) or self._columns.values[:1]):
                    self._store(row, [column], path, shape, repeated, entry)
            else:
                self._store(row, self._columns.values, path, shape, 0, 0)

    def _note(self, row: int, column: int, sentence: str) -> None:
        self._document.mistakes.append(Mistake(row, f"{self._document.at(row, column)}: {sentence}"))

    def _read_row(self, number: int, cells: list[Cell]) -> _Row | None:
        columns = self._columns
        filled = {index: cell for index, cell in enumerate(cells) if not is_empty(cell)}
        for index in filled:
            if index not in columns.headed and index > columns.key:
                self._note(number, index, f'it stands under no heading. Head its column "{VALUE} 4" or "Remarks".')
        key = filled.get(columns.key)
        values = {index: filled[index] for index in columns.values if index in filled}
        unit = "" if columns.unit is None else filled.get(columns.unit, "")
        if columns.unit is not None and (not isinstance(unit, str) or re.match(r"[-+.,\d]+( |$)", unit.strip())):
            self._note(number, columns.unit, f"this is no unit. A number goes under {VALUE}.")
            values = dict.fromkeys(values or columns.values[:1], UNREAD)
        path = tuple(key_parts(key)) if isinstance(key, str) else ()
        if values and not path:
            self._document.partial = True
            self._note(number, min(values), f"this value has no key. Type it under {KEY}, or clear the cell.")
        return _Row(number, path, unit, values) if path else None

    def _store(self, row: _Row, columns: Sequence[int], path: Path, shape: Shape, repeated: int, entry: int) -> None:
        """Stores a row's value under its key. `repeated` is how much of `path` names a repeated table."""
        filled = [column for column in columns if column in row.values]
        cell = (row.number, (filled or columns)[0])
        for depth in range(1, len(path) + 1):
            self._document.cells.setdefault((path[:depth], entry), cell)
        if not filled:
            return
        value = self._read_value(row, filled, path, shape)
        earlier = self._filled_at.setdefault((path, entry), row.number)
        table = _find_table(self._document.keys, path, repeated, entry)
        if table is None or path[-1] in table:
            where = f"in row {earlier}" if earlier != row.number else "in another form"
            self._note(*cell, f"{dotted(path)} is also given {where}. Clear one.")
            value = UNREAD
        self._document.cells[path, entry] = cell
        if table is not None:
            table[path[-1]] = value

    def _read_value(self, row: _Row, columns: Sequence[int], path: Path, shape: Shape) -> object:
        values: list[Any] = []
        for column in columns:
            try:
                if values and not shape.items:
                    raise CellError(" takes one value. Clear the others in its row.")
                if row.values[column] is UNREAD:
                    return UNREAD
                values.append(read_cell(row.values[column], str(row.unit).strip(), path, shape))
            except CellError as error:
                self._note(row.number, column, f"{dotted(path)}{error}")
                return UNREAD
        return [item for items in values for item in items] if shape.items else values[0]


def _resolve_path(top: Shape, typed: Path) -> tuple[Path, Shape, int]:
    """The path as the models spell it, its shape, and how much of it names a repeated table."""
    path: Path = ()
    shape = top
    repeated = 0
    for name in typed:
        if shape.is_table and shape.items:
            repeated = len(path)
        path += (str(match_known_word(name, shapes_in(shape.model) if shape.model else shape.names)),)
        shape = shape.at(path[-1:]) or Shape()
    return path, shape, repeated


def _find_table(keys: dict[str, Any], path: Path, repeated: int, entry: int) -> dict[str, Any] | None:
    """Finds or adds the table that holds a key. Returns None if a value stands in that table's place."""
    table = keys
    for depth, name in enumerate(path[:-1], start=1):
        inside = table.setdefault(name, [] if depth == repeated else {})
        if depth == repeated and isinstance(inside, list):
            inside += [{} for _ in range(len(inside), entry + 1)]
            inside = inside[entry]
        if not isinstance(inside, dict):
            return None
        table = inside
    return table


def _name_own_sheets(keys: dict[str, Any], file: str) -> None:
    """Gives the form's own name as the file of each table that names only a sheet."""
    for value in keys.values():
        for table in value if isinstance(value, list) else [value]:
            if isinstance(table, dict) and "sheet" in table:
                table.setdefault("file", file)
