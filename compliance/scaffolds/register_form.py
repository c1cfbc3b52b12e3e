"""`lab.toml` as sheets of a workbook, with a row for each entry, and the changes that were typed into them."""

import base64
import json
import secrets
import textwrap
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from compliance.base.errors import InputError, suggest
from compliance.base.wording import capital, part_of
from compliance.formats.workbooks import Cell, Workbook, cell_name
from compliance.records.dotted_keys import value_at
from compliance.records.keys import Key, describe_member, keys_of
from compliance.records.lab import Lab
from compliance.records.names import find_listed_name
from compliance.records.placeholders import is_placeholder
from compliance.records.reading.document import dotted, key_parts
from compliance.records.reading.form_document import Rows, is_empty
from compliance.records.reading.form_files import STAMP_SHEET
from compliance.records.reading.form_values import CellError, read_cell, to_toml
from compliance.records.shapes import Shape
from compliance.records.words import match_known_word
from compliance.scaffolds.contents import MOST_CHOICES
from compliance.scaffolds.lab_changes import LISTED, Change, Path, show_value

ID = "id"
LAB_SHEET = "Lab"
_LONGEST_TEXT = 30_000
# By each key's path, what a form shows.
Shown = dict[Path, str]


@dataclass(frozen=True)
class RegisterSheet:
    """One table of `lab.toml`."""

    title: str
    path: Path
    description: str
    columns: Mapping[Path, Key]
    has_entries: bool
    """Whether it has a row for each of any number of named entries. If not, it has one row."""


@dataclass(frozen=True)
class Stamp:
    """What a form held when it was written. It is kept in the form, so that only what was typed changes the lab."""

    sheets: list[str]
    shown: Shown
    proposed: Shown = field(default_factory=dict)
    """The rows that were offered, and were not in `lab.toml`."""
    serial: str = field(default_factory=lambda: secrets.token_hex(8))

    def to_text(self) -> str:
        """It is encoded, so that a spreadsheet's Replace All leaves it alone."""
        parts = [self.sheets, list(self.shown.items()), list(self.proposed.items()), self.serial]
        return base64.b16encode(zlib.compress(json.dumps(parts).encode())).decode()

    def to_cells(self) -> list[str]:
        return textwrap.wrap(self.to_text(), _LONGEST_TEXT)

    @classmethod
    def from_text(cls, file: str, text: str) -> "Stamp":
        try:
            sheets, shown, proposed, serial = json.loads(zlib.decompress(base64.b16decode(text)))
            shown, proposed = ({tuple(path): typed for path, typed in rows} for rows in (shown, proposed))
            return cls(sheets, shown, proposed, serial)
        except (ValueError, TypeError, zlib.error):
            raise InputError(f"{file} is damaged where it notes what the form began with. Use a new form.") from None

    @classmethod
    def of(cls, file: str, workbook: Workbook) -> "Stamp | None":
        """A workbook that holds only sheets copied from a cell's has none."""
        if STAMP_SHEET not in workbook.sheets:
            return None
        return cls.from_text(file, "".join(str(cells[0]) for _, cells in workbook.rows(STAMP_SHEET)))


def list_register_sheets(model: type[BaseModel] = Lab, path: Path = (), description: str = "") -> list[RegisterSheet]:
    plain: dict[Path, Key] = {}
    others = []
    for key in keys_of(model):
        inside, member = (*path, key.name), key.shape.member
        if member and member.model:
            columns = dict(_list_columns(member.model))
            others.append(RegisterSheet(capital(key.name), inside, key.description, columns, has_entries=True))
        elif key.shape.model and not key.shape.items:
            others += list_register_sheets(key.shape.model, inside, key.description)
        elif not key.shape.is_table and key.name != "kind":
            plain[key.name,] = key
    title = capital(path[-1]) if path else LAB_SHEET
    return [RegisterSheet(title, path, description or "Who the lab is", plain, has_entries=False), *others]


def _list_columns(model: type[BaseModel], path: Path = ()) -> Iterator[tuple[Path, Key]]:
    """A table that can hold a great many keys, or that may be repeated, has no columns."""
    for key in keys_of(model):
        inside, shape = (*path, key.name), key.shape
        if not shape.is_table:
            yield inside, key
        elif shape.model and not shape.items:
            yield from _list_columns(shape.model, inside)
        elif shape.member and not shape.member.is_table and len(shape.names) <= MOST_CHOICES:
            for name in map(str, shape.names):
                description = f"{key.description}. {describe_member(name)}"
                yield (*inside, name), replace(key, name=name, shape=shape.member, description=description)


def show_keys(keys: Mapping[str, Any], sheets: Collection[RegisterSheet]) -> Shown:
    """What these sheets show of a lab's keys."""
    shown: Shown = {}
    for sheet in sheets:
        rows = [sheet.path]
        if sheet.has_entries:
            rows = [(*sheet.path, name) for name in value_at(keys, sheet.path) or () if not is_placeholder(name)]
            shown |= dict.fromkeys(rows, LISTED)
        paths = ((*row, *column) for row in rows for column in sheet.columns)
        shown |= {path: text for path in paths if (text := show_value(value_at(keys, path)))}
    return shown


class TypedRegister:
    """What the sheets of a form hold now. Raises InputError for the cells that cannot be read."""

    def __init__(self, file: str, workbook: Workbook, stamp: Stamp) -> None:
        self._file = file
        self._stamp = stamp
        self._problems: list[str] = []
        self._values: dict[Path, Any] = {}
        self.shown: Shown = {}
        self.places: dict[Path, str] = {}
        for sheet in list_register_sheets():
            if sheet.title in workbook.sheets and sheet.title in stamp.sheets:
                self._read_sheet(sheet, list(workbook.rows(sheet.title)))
            elif sheet.title in stamp.sheets:
                self._problems.append(f'{file} has no sheet "{sheet.title}". Give that sheet its name again.')
        if self._problems:
            raise InputError(*self._problems)

    def list_changes(self) -> list[Change]:
        before = self._stamp.shown
        paths = (path for path in self.shown | before if self.shown.get(path) != before.get(path))
        return [Change(path, self._values.get(path), before.get(path, "")) for path in paths]

    def _read_sheet(self, sheet: RegisterSheet, rows: Rows) -> None:
        place = part_of(self._file, sheet.title)
        marks = {ID} if sheet.has_entries else set(map(dotted, sheet.columns))
        top = next((index for index, (_, cells) in enumerate(rows) if marks.intersection(cells)), None)
        if top is None:
            self._problems.append(f"{place} has lost its row of keys. Restore it, or use a new form.")
            return
        columns = self._read_headings(sheet, *rows[top])
        names: list[str] = []
        for number, cells in rows[top + 1 :]:
            filled = {x: cell for x, cell in enumerate(cells) if not is_empty(cell) and not is_placeholder(cell)}
            if not filled:
                continue
            at = [f"{place}, cell {cell_name(number, x)}" for x in range(len(cells))]
            self._problems += (
                f"{at[x]}: it stands under no key. Clear it." for x in filled if is_empty(rows[top][1][x])
            )
            row = sheet.path
            if sheet.has_entries:
                x = rows[top][1].index(ID)
                if (name := self._read_id(filled.get(x, ""), at[x], names)) is None:
                    continue
                row = (*sheet.path, name)
                self.shown[row], self._values[row], self.places[row] = LISTED, {}, at[x]
            elif names:
                self._problems.append(f"{at[min(filled)]}: this sheet takes one row. Clear this one.")
            names.append(row[-1] if row else "")
            for x, column in columns.items():
                self.places[*row, *column] = at[x]
                if x in filled:
                    self._read_value((*row, *column), filled[x])
            self._drop_if_only_proposed(row)
        self.places.setdefault(sheet.path, place)
        # A column that was deleted says nothing of its key.
        rows_left = [(*sheet.path, name) for name in names] if sheet.has_entries else [sheet.path]
        unseen = ((*row, *column) for row in rows_left for column in sheet.columns if column not in columns.values())
        self.shown |= {path: self._stamp.shown[path] for path in unseen if path in self._stamp.shown}

    def _read_headings(self, sheet: RegisterSheet, number: int, cells: list[Cell]) -> dict[int, Path]:
        known = {dotted(column): column for column in sheet.columns}
        columns: dict[int, Path] = {}
        for x, cell in enumerate(cells):
            if is_empty(cell) or cell == ID:
                continue
            column = known.get(match_known_word(dotted(key_parts(str(cell))), known))
            at = f"{part_of(self._file, sheet.title)}, cell {cell_name(number, x)}"
            if column is None:
                self._problems.append(f'{at}: "{cell}" is not a key of this sheet. {suggest(str(cell), known)}')
            elif column in columns.values():
                self._problems.append(f"{at}: {cell} has two columns. Keep one.")
            else:
                columns[x] = column
        return columns

    def _read_id(self, cell: Cell, at: str, names: list[str]) -> str | None:
        if not isinstance(cell, str):
            self._problems.append(f"{at}: an id is text. Format the cell as text, and type it again.")
        elif not cell:
            self._problems.append(f"{at}: this row has no id. Fill it in, or clear the row.")
        elif find_listed_name(cell.strip(), names):
            self._problems.append(f"{at}: {cell} has a row already. Keep one.")
        else:
            return cell.strip()
        return None

    def _read_value(self, path: Path, cell: Cell) -> None:
        shape = Shape(Lab).at(path) or Shape()
        try:
            self._values[path] = to_toml(read_cell(cell, "", path, shape), shape)
        except CellError as error:
            self._problems.append(f"{self.places[path]}: {dotted(path)}{error}")
            return
        is_untouched = isinstance(cell, str) and cell.strip() == self._stamp.shown.get(path)
        self.shown[path] = self._stamp.shown[path] if is_untouched else show_value(self._values[path])

    def _drop_if_only_proposed(self, row: Path) -> None:
        if row in self._stamp.proposed and row not in self._stamp.shown:
            typed = {path: text for path, text in self.shown.items() if path[: len(row)] == row}
            if typed.items() <= self._stamp.proposed.items():
                for path in typed:
                    del self.shown[path]
