"""An outline as the rows of a form."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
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

NEEDED, GIVEN, OPTIONAL, IF_USED = "needed", "given", "optional", "if used"
LONGEST_TITLE = 31
# The keys that say what the form is. Other choices are for another form, with other rows.
_FIXED = ("kind",)
_OF_A_TABLE = {
    "sheet": "The sheet that holds the table: one of this workbook, unless a file is named. With no table, clear it",
    "file": "For a table outside this workbook: its file, relative to this form. Then clear or change the sheet",
}
_IN_A_FORM = (
    (r"write \[\[.*?\]\] once for each", f"use a {VALUE} column for each"),
    (r"\[\] if", f"{NONE} if"),
    (r'\["(.*?)"\]', lambda found: found[1].replace('"', "")),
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
    description: str
    is_minor: bool = False


@dataclass(frozen=True)
class Field:
    """One that `repeats` has a value for each of several tables. One with `several` choices takes a list of them."""

    description: str
    key: str
    need: str
    unit: str
    values: tuple[str, ...]
    choices: tuple[str, ...] = ()
    repeats: bool = False
    several: bool = False


def titles_of(outline: Outline) -> dict[Sheet, str]:
    """The tables that go on sheets of the form. Any other is a file beside it."""
    titles: dict[Sheet, str] = {}
    for table in _tables_that_may_name_a_sheet(outline):
        if isinstance(sheet := table.get("file"), Sheet) and sheet.rows:
            title = capital(sheet.name.rpartition(".")[0])[:LONGEST_TITLE]
            is_taken = title.casefold() in map(str.casefold, titles.values()) or title.startswith(KEYS_SHEET)
            titles[sheet] = f"Table {len(titles) + 1}" if is_taken else title
    return titles


def _tables_that_may_name_a_sheet(outline: Outline) -> Iterator[dict[str, Any]]:
    for name, given in outline.live.items():
        if Shape(MODELS[outline.choice.kind]).at([name, "sheet"]):
            yield from (one for one in (given if isinstance(given, list) else [given]) if isinstance(one, dict))


def rows_of(outline: Outline, names: Mapping[Sheet, str]) -> list[Heading | Field]:
    """`names` has the file of each table that is not on a sheet."""
    contents = Contents(outline)
    return list(_Rows(contents, names, titles_of(outline)).table([contents.top()], repeats=False))


class _Rows:
    def __init__(self, contents: Contents, names: Mapping[Sheet, str], titles: Mapping[Sheet, str]) -> None:
        self._contents = contents
        self._names = names
        self._titles = titles

    def table(self, columns: Sequence[list[Entry]], repeats: bool) -> Iterator[Heading | Field]:
        """`columns` has the entries of each of several tables that stand side by side."""
        by_name = [{entry.slot.name: entry for entry in entries} for entries in columns]
        shown: dict[str, Entry] = {}
        for entry in sorted((one for entries in columns for one in entries), key=lambda one: one.given in (None, "")):
            shown.setdefault(entry.slot.name, entry)
        plain = sorted((one for one in shown.values() if not one.is_section), key=lambda one: one.slot.shape.is_table)
        for entry in (*plain, *sections_in_order(shown.values())):
            given = [one[entry.slot.name].given if entry.slot.name in one else None for one in by_name]
            if entry.slot.shape.is_table:
                yield from self._inner_table(entry, given, repeats)
            else:
                yield self._field(entry, given, repeats, names_a_table="sheet" in shown)

    def _inner_table(self, table: Entry, given: list[Any], repeats: bool) -> Iterator[Heading | Field]:
        if table.slot.shape.items:
            given, repeats = table.given if isinstance(table.given, list) else [table.given], not table.slot.single
        columns = [self._contents.inside(table, self._on_its_sheet(one)) for one in given]
        rows = list(self.table(columns, repeats))
        if rows and not table.has_only_tables:
            text = self._description(table)
            if table.slot.shape.items and repeats and VALUE not in text:
                text += f". For several, use a {VALUE} column for each"
            if table.path[-1] == PLACEHOLDER:
                text += ". Put its name in place of the three dots in each key, and copy the rows for the next"
            yield Heading(text, is_minor=not table.is_section)
        yield from rows

    def _on_its_sheet(self, table: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
        sheet = table.get("file") if table else None
        if table and isinstance(sheet, Sheet) and sheet in self._titles:
            return {**table, "sheet": self._titles[sheet], "file": ""}
        return table

    def _field(self, entry: Entry, given: list[Any], repeats: bool, names_a_table: bool) -> Field:
        slot, shape = entry.slot, entry.slot.shape
        text = _OF_A_TABLE[slot.name] if names_a_table and slot.name in _OF_A_TABLE else self._description(entry)
        choices = () if entry.dotted in _FIXED else tuple(map(typed_as, self._contents.choices(entry)))
        if shape.items:
            text += f". Any of {listed(choices, 'or')}" if 1 < len(choices) <= MOST_CHOICES else ""
            text += ". Put ; between several"
            choices = choices if len(choices) <= MOST_CHOICES else ()
        unit, values = self._unit_and_values(entry, given)
        return Field(text, dotted(entry.path), _need(entry, values), unit, values, choices, repeats, bool(shape.items))

    def _unit_and_values(self, entry: Entry, given: list[Any]) -> tuple[str, tuple[str, ...]]:
        """The row has the first value's unit. Any other unit stays with its number."""
        parts = [self._split(entry, one) for one in given]
        unit = next((own for _, own in parts if own), "" if any(given) else self._contents.unit(entry))
        return unit, tuple(typed if own in ("", unit) else f"{typed} {own}" for typed, own in parts)

    def _split(self, entry: Entry, given: Any) -> tuple[str, str]:
        if given is None:
            return "", ""
        if isinstance(given, list) and any(isinstance(one, Asked) for one in given):
            given = given[0]
        if isinstance(given, Asked):
            return PLACEHOLDER, self._contents.unit(entry, given)
        if isinstance(given, Sheet):
            return self._names[given], ""
        if isinstance(given, str) and entry.slot.shape.holds in (Quantity, Any):
            with suppress(ValueError):
                number, unit = split_quantity(given)
                return str(number), unit
        return typed_as(given), ""

    def _description(self, entry: Entry) -> str:
        slot = entry.slot
        default = f"Left out, {typed_as(slot.default)}" if entry.given is None and slot.default is not None else ""
        return _in_form_words(". ".join(filter(None, (slot.key.description, default, self._contents.remark(entry)))))


def _need(entry: Entry, values: Sequence[str]) -> str:
    if any(values):
        return NEEDED if entry.slot.required or any(one.startswith(PLACEHOLDER) for one in values) else GIVEN
    return IF_USED if entry.slot.required and entry.given is None else OPTIONAL


def _in_form_words(text: str) -> str:
    for in_toml, in_a_form in _IN_A_FORM:
        text = re.sub(in_toml, in_a_form, text)
    return text
