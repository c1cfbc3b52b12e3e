"""A form's keys. Each row of its first sheet has a dotted key and a value; repeated tables stand side by side."""

import re
from collections.abc import Iterator, Sequence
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
from compliance.records.reading.form_files import KEYS_SHEET
from compliance.records.reading.form_values import NO, YES, CellError, value_of
from compliance.records.shapes import Shape, shapes_in
from compliance.records.words import bare, known_word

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
    """`cells` has the row and column of each key's value, by its path and its entry among repeated tables."""

    sheet: str = KEYS_SHEET
    cells: dict[tuple[Path, int], tuple[int, int]] = field(default_factory=dict)

    def source(self, path: Sequence[str], entry: int = 0) -> Source:
        cell = self._cell(path, entry)
        return Source.at(part_of(self.name, self.sheet), cell[:1] if cell else ())

    def place_of(self, location: Location) -> str:
        cell = self._cell(path_of(location), entry_of(location))
        return self.at(*cell) if cell else part_of(self.name, self.sheet)

    def at(self, row: int, column: int) -> str:
        return f"{part_of(self.name, self.sheet)}, cell {cell_name(row, column)}"

    def label(self, path: Sequence[str]) -> str:
        return dotted(path)

    def cure(self, problem: str) -> str:
        for in_toml, in_a_form in _IN_A_FORM.items():
            problem = problem.replace(in_toml, in_a_form)
        return problem

    def _cell(self, path: Sequence[str], entry: int) -> tuple[int, int] | None:
        wanted = ((tuple(path[:depth]), one) for depth in range(len(path), 0, -1) for one in (entry, 0))
        return next((self.cells[key] for key in wanted if key in self.cells), None)


@dataclass(frozen=True)
class _Columns:
    key: int
    unit: int | None
    values: tuple[int, ...]
    headed: frozenset[int]

    @classmethod
    def under(cls, headings: list[Cell]) -> "_Columns | None":
        names = [bare(one) if isinstance(one, str) else "" for one in headings]
        values = tuple(index for index, name in enumerate(names) if re.fullmatch(rf"{bare(VALUE)}\d*", name))
        if bare(KEY) not in names or not values:
            return None
        unit = names.index(bare(UNIT)) if bare(UNIT) in names else None
        return cls(names.index(bare(KEY)), unit, values, frozenset(index for index, name in enumerate(names) if name))


@dataclass(frozen=True)
class _Row:
    """`given` has the cells that are filled in, by their column."""

    number: int
    typed_path: Path
    unit: Cell
    given: dict[int, Cell]


def read_form(name: str, content: bytes) -> FormDocument:
    file = PurePath(name).name
    try:
        sheet, columns, rows = _sheet_of_keys(file, content)
    except InputError as error:
        return FormDocument(name, mistakes=[Mistake(0, str(error).replace(file, name, 1))], partial=True)
    document = FormDocument(name, sheet=sheet)
    _Reader(document, columns).read(rows)
    _name_own_sheets(document.keys, file)
    return document


@lru_cache(maxsize=16)
def _sheet_of_keys(file: str, content: bytes) -> tuple[str, _Columns, Rows]:
    workbook = open_workbook(file, content)
    named = [sheet for sheet in workbook.sheets if sheet.startswith(KEYS_SHEET)]
    if len(named) > 1:
        sheets = listed(map(quoted, named))
        raise InputError(f"{file} has the sheets {sheets}, but a form holds one record. Give each its own workbook.")
    for sheet in named or workbook.sheets:
        if found := _below_the_headings(file, workbook, sheet):
            return sheet, *found
    raise InputError(
        f'{file} has no sheet "{KEYS_SHEET}" with the headings {KEY} and {VALUE}. Restore them, or write the form '
        "again with `compliance new KIND --xlsx`."
    )


def _below_the_headings(file: str, workbook: Workbook, sheet: str) -> tuple[_Columns, Rows] | None:
    rows = workbook.rows(sheet)
    columns = next(filter(None, (_Columns.under(cells) for _, cells in islice(rows, ROWS_ABOVE_THE_HEADINGS))), None)
    below = list(islice(rows, MOST_ROWS + 1)) if columns else []
    if len(below) > MOST_ROWS:
        raise InputError(f"{part_of(file, sheet)} has over {MOST_ROWS} rows. Put readings on a sheet of their own.")
    return (columns, below) if columns else None


def _is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


class _Reader:
    def __init__(self, document: FormDocument, columns: _Columns) -> None:
        self._document = document
        self._columns = columns
        self._filled_at: dict[tuple[Path, int], int] = {}

    def read(self, cells: Rows) -> None:
        rows = [row for number, of_row in cells if (row := self._row(number, of_row))]
        kind = kind_in({row.typed_path[0]: cell for row in rows for cell in row.given.values()})
        top = Shape(KINDS.get(str(kind), Record))
        placed = [(row, *_resolved(top, row.typed_path)) for row in rows]
        used: dict[Path, set[int]] = {}
        for row, path, _, repeated in placed:
            used.setdefault(path[:repeated], set()).update(row.given)
        for row, path, shape, repeated in placed:
            if repeated:
                for entry, column in enumerate(sorted(used[path[:repeated]]) or self._columns.values[:1]):
                    self._take(row, [column], path, shape, repeated, entry)
            else:
                self._take(row, self._columns.values, path, shape, 0, 0)

    def _note(self, row: int, column: int, sentence: str) -> None:
        self._document.mistakes.append(Mistake(row, f"{self._document.at(row, column)}: {sentence}"))

    def _row(self, number: int, cells: list[Cell]) -> _Row | None:
        columns = self._columns
        filled = {index: cell for index, cell in enumerate(cells) if not _is_empty(cell)}
        for index in (index for index in filled if index not in columns.headed and index > columns.key):
            self._note(number, index, f'it stands under no heading. Head its column "{VALUE} 4" or "Remarks".')
        key, given = filled.get(columns.key), {index: filled[index] for index in columns.values if index in filled}
        unit = "" if columns.unit is None else filled.get(columns.unit, "")
        if columns.unit is not None and (not isinstance(unit, str) or re.match(r"[-+.,\d]+( |$)", unit.strip())):
            self._note(number, columns.unit, f"this is no unit. A number goes under {VALUE}.")
            given = dict.fromkeys(given or columns.values[:1], UNREAD)
        path = tuple(key_parts(key)) if isinstance(key, str) else ()
        if given and not path:
            self._document.partial = True
            self._note(number, min(given), f"this value has no key. Type it under {KEY}, or clear the cell.")
        return _Row(number, path, unit, given) if path else None

    def _take(self, row: _Row, columns: Sequence[int], path: Path, shape: Shape, repeated: int, entry: int) -> None:
        """`repeated` is how much of `path` names a repeated table."""
        filled = [column for column in columns if column in row.given]
        cell = (row.number, (filled or columns)[0])
        for depth in range(1, len(path) + 1):
            self._document.cells.setdefault((path[:depth], entry), cell)
        if not filled:
            return
        value, earlier = self._value(row, filled, path, shape), self._filled_at.setdefault((path, entry), row.number)
        table = _table_of(self._document.keys, path, repeated, entry)
        if table is None or path[-1] in table:
            other = f"in row {earlier}" if earlier != row.number else "in another form"
            self._note(*cell, f"{dotted(path)} is also given {other}. Clear one.")
            value = UNREAD
        self._document.cells[path, entry] = cell
        if table is not None:
            table[path[-1]] = value

    def _value(self, row: _Row, columns: Sequence[int], path: Path, shape: Shape) -> object:
        values: list[Any] = []
        for column in columns:
            try:
                if values and not shape.items:
                    raise CellError(" takes one value. Clear the others in its row.")
                if row.given[column] is UNREAD:
                    return UNREAD
                values.append(value_of(row.given[column], str(row.unit).strip(), path, shape))
            except CellError as error:
                self._note(row.number, column, f"{dotted(path)}{error}")
                return UNREAD
        return [item for items in values for item in items] if shape.items else values[0]


def _resolved(top: Shape, typed: Path) -> tuple[Path, Shape, int]:
    """The path as the models spell it, its shape, and how much of it names a repeated table."""
    path: Path = ()
    shape, repeated = top, 0
    for name in typed:
        if shape.is_table and shape.items:
            repeated = len(path)
        path += (str(known_word(name, shapes_in(shape.model) if shape.model else shape.names)),)
        shape = shape.at(path[-1:]) or Shape()
    return path, shape, repeated


def _table_of(keys: dict[str, Any], path: Path, repeated: int, entry: int) -> dict[str, Any] | None:
    """None if a value stands where one of the key's tables would."""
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
    """A sheet with no file is the form's own, whatever the form is called by now."""
    for table in _tables_in(keys):
        if "sheet" in table:
            table.setdefault("file", file)


def _tables_in(keys: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for given in keys.values():
        yield from (one for one in (given if isinstance(given, list) else [given]) if isinstance(one, dict))
