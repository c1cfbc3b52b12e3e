"""An outline as the rows of a form."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

from compliance.base.wording import capital, listed
from compliance.records.fields import Quantity, split_quantity
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.reading.document import dotted
from compliance.records.reading.form_document import VALUE
from compliance.records.reading.form_files import KEYS_SHEET
from compliance.records.reading.form_values import NONE, typed_as
from compliance.records.shapes import Shape
from compliance.scaffolds.contents import MOST_CHOICES, Contents, Entry, sections_in_order
from compliance.scaffolds.outline import Asked, Outline, Sheet
from compliance.scaffolds.request import MODELS

NEEDED = "needed"
GIVEN = "given"
OPTIONAL = "optional"
IF_USED = "if used"
LONGEST_TITLE = 31
# These keys get no list of choices, since another choice would need other rows.
_FIXED = ("kind",)
_OF_A_TABLE = {
    "sheet": "The sheet that holds the table: one of this workbook, unless a file is named. With no table, clear it",
    "file": "For a table outside this workbook: its file, relative to this form. Then clear or change the sheet",
}
# The descriptions of keys speak of TOML. These patterns reword them for a form.
_IN_A_FORM = (
    (r"write \[\[.*?\]\] once for each", f"use a {VALUE} column for each"),
    (r"\[\] if", f"{NONE} if"),
    (r'\["(.*?)"\]', lambda match: match[1].replace('"', "")),
    (r"\[([a-z_]+)\] (family)", r"\1.\2"),
    (r"\[([a-z_.]{4,})\]", r"the \1 rows"),
    (r"\. (One table for each|Its options serve every gas)", ""),
    ("A table may be added", "Rows may be added"),
    (r"like \[(-?\d+)\]", r"like \1"),
    ("remove these lines", "clear these cells"),
    (r"\. `compliance inspect FILE` shows how it is read", ""),
    (r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d):00", r"\1 \2"),
)


@dataclass(frozen=True)
class Heading:
    """A row that introduces the keys of a table."""

    description: str
    is_minor: bool = False


@dataclass(frozen=True)
class Field:
    """The row of one key."""

    description: str
    key: str
    need: str
    unit: str
    values: tuple[str, ...]
    choices: tuple[str, ...] = ()
    repeats: bool = False
    """Whether it has a value for each of several tables, side by side."""
    several: bool = False
    """Whether its value is a list."""
    source: str = ""
    """The range of cells that offers values for it, in place of `choices`."""


def name_sheets(outline: Outline) -> dict[Sheet, str]:
    """The tables that go on sheets of the form, each with its sheet's title. Any other is a file beside it."""
    titles: dict[Sheet, str] = {}
    for table in _tables_that_may_name_a_sheet(outline):
        if isinstance(sheet := table.get("file"), Sheet) and sheet.rows and sheet not in titles:
            title = capital(sheet.name.rpartition(".")[0])[:LONGEST_TITLE]
            is_taken = title.casefold() in map(str.casefold, titles.values()) or title.startswith(KEYS_SHEET)
            titles[sheet] = f"Table {len(titles) + 1}" if is_taken else title
    return titles


def _tables_that_may_name_a_sheet(outline: Outline) -> Iterator[dict[str, Any]]:
    for name, given in outline.live.items():
        if Shape(MODELS[outline.choice.kind]).at([name, "sheet"]):
            yield from (table for table in (given if isinstance(given, list) else [given]) if isinstance(table, dict))


def list_rows(outline: Outline, names: Mapping[Sheet, str]) -> list[Heading | Field]:
    """The rows of an outline's form. `names` has the file of each table that is not on a sheet."""
    contents = Contents(outline)
    return list(_Rows(contents, names, name_sheets(outline)).table([contents.top()], repeats=False))


class _Rows:
    def __init__(self, contents: Contents, names: Mapping[Sheet, str], titles: Mapping[Sheet, str]) -> None:
        self._contents = contents
        self._names = names
        self._titles = titles

    def table(self, columns: Sequence[list[Entry]], repeats: bool) -> Iterator[Heading | Field]:
        """The rows of a table. `columns` has the entries of each of several tables that stand side by side."""
        by_name = [{entry.key.name: entry for entry in entries} for entries in columns]
        shown: dict[str, Entry] = {}
        for entry in sorted(chain.from_iterable(columns), key=lambda entry: entry.given in (None, "")):
            shown.setdefault(entry.key.name, entry)
        plain = [entry for entry in shown.values() if not entry.is_section]
        plain.sort(key=lambda entry: entry.key.shape.is_table)
        for entry in (*plain, *sections_in_order(shown.values())):
            given = [column[entry.key.name].given if entry.key.name in column else None for column in by_name]
            if entry.key.shape.is_table:
                yield from self._list_inner_table(entry, given, repeats)
            else:
                yield self._make_field(entry, given, repeats, names_a_table="sheet" in shown)

    def _list_inner_table(self, table: Entry, given: list[Any], repeats: bool) -> Iterator[Heading | Field]:
        if table.key.shape.items:
            given = table.given if isinstance(table.given, list) else [table.given]
            repeats = table.key.most_items != 1
        columns = [self._contents.inside(table, self._move_to_its_sheet(value)) for value in given]
        rows = list(self.table(columns, repeats))
        if rows and not table.has_only_tables:
            text = self._describe(table)
            if table.key.shape.items and repeats and VALUE not in text:
                text += f". For several, use a {VALUE} column for each"
            if table.path[-1] == PLACEHOLDER:
                text += ". Put its name in place of the three dots in each key, and copy the rows for the next"
            yield Heading(text, is_minor=not table.is_section)
        yield from rows

    def _move_to_its_sheet(self, table: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
        sheet = table.get("file") if table else None
        if table and isinstance(sheet, Sheet) and sheet in self._titles:
            return {**table, "sheet": self._titles[sheet], "file": ""}
        return table

    def _make_field(self, entry: Entry, given: list[Any], repeats: bool, names_a_table: bool) -> Field:
        key = entry.key
        shape = key.shape
        text = _OF_A_TABLE[key.name] if names_a_table and key.name in _OF_A_TABLE else self._describe(entry)
        choices = () if entry.dotted in _FIXED else tuple(map(typed_as, self._contents.choices(entry)))
        if shape.items:
            if len(choices) > MOST_CHOICES:
                choices = ()
            if len(choices) > 1:
                text += f". Any of {listed(choices, 'or')}"
            text += ". Put ; between several"
        unit, values = self._split_values(entry, given)
        return Field(
            text, dotted(entry.path), _describe_need(entry, values), unit, values, choices, repeats, bool(shape.items)
        )

    def _split_values(self, entry: Entry, given: list[Any]) -> tuple[str, tuple[str, ...]]:
        """A row's unit, which is that of its first value, and its values. Any other unit stays with its number."""
        parts = [self._split_value(entry, value) for value in given]
        unit = next(
            (typed_unit for _, typed_unit in parts if typed_unit), "" if any(given) else self._contents.unit(entry)
        )
        return unit, tuple(
            typed if typed_unit in ("", unit) else f"{typed} {typed_unit}" for typed, typed_unit in parts
        )

    def _split_value(self, entry: Entry, given: Any) -> tuple[str, str]:
        if given is None:
            return "", ""
        if isinstance(given, list) and any(isinstance(value, Asked) for value in given):
            given = given[0]
        if isinstance(given, Asked):
            return PLACEHOLDER, self._contents.unit(entry, given)
        if isinstance(given, Sheet):
            return self._names[given], ""
        if isinstance(given, str) and entry.key.shape.holds in (Quantity, Any):
            with suppress(ValueError):
                number, unit = split_quantity(given)
                return str(number), unit
        return typed_as(given), ""

    def _describe(self, entry: Entry) -> str:
        key = entry.key
        default = f"Left out, {typed_as(key.default)}" if entry.given is None and key.default is not None else ""
        return reword_for_a_form(". ".join(filter(None, (key.description, default, self._contents.remark(entry)))))


def _describe_need(entry: Entry, values: Sequence[str]) -> str:
    if any(values):
        return NEEDED if entry.key.required or any(value.startswith(PLACEHOLDER) for value in values) else GIVEN
    return IF_USED if entry.key.required and entry.given is None else OPTIONAL


def reword_for_a_form(text: str) -> str:
    for in_toml, in_a_form in _IN_A_FORM:
        text = re.sub(in_toml, in_a_form, text)
    return text
