"""In a profile's form, the table of the values that one file holds for the record, each with its place."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

from pydantic import ValidationError

from compliance.base.errors import InputError
from compliance.base.wording import quoted
from compliance.importing.drafting.examples import Example
from compliance.records.dotted_keys import locate
from compliance.records.fields import Quantity, as_list
from compliance.records.kinds import KINDS
from compliance.records.placeholders import PLACEHOLDER, is_placeholder
from compliance.records.places import KeySource
from compliance.records.reading.form_values import typed_as
from compliance.records.shapes import Shape
from compliance.tables.sources import TIME, NoValueError, SourceReader
from compliance.web.bringing_in.import_form import reword_for_an_import
from compliance.web.bringing_in.profile_controls import Control, Controls, Options, offer, put_key
from compliance.web.key_inputs import find_offered_key, label_dotted

_WAYS = ("label", "column")
_LAST_DAY = datetime(2026, 12, 31)
_DATES = [
    *(mark.join([*order, year]) for mark in "/.-" for order in (("%m", "%d"), ("%d", "%m")) for year in ("%Y", "%y")),
    *("%Y/%m/%d", "%Y%m%d", "%d-%b-%Y", "%d %b %Y", "%b %d, %Y"),
]
_LONGEST_VALUE = 40
NO_SUCH_KEY = "Choose one of the values that the list proposes."


@dataclass
class PlaceRow:
    label: str
    where: Control
    reads: str = ""
    """The value that the example has there."""
    details: list[Control] = field(default_factory=list)


class PlaceTable:
    def __init__(self, controls: Controls, name: str, file: dict[str, Any], example: Example | None, kind: str) -> None:
        self._controls, self._name, self._file, self._example, self._kind = controls, name, file, example, kind
        self._reader = SourceReader(lambda _: example.sheet.content if example else b"")
        places = dict(_list_places(file.get("keys", {}), ()))
        self.keys = [".".join(path) for path in places]
        self.rows = [self._make_row(path, place) for path, place in places.items()]
        self.add = controls.add(f"{name}.add", "Read another value from this file", "", self._add)

    def _add(self, typed: str) -> None:
        key = TIME if typed.casefold() == label_dotted(TIME).casefold() else find_offered_key(self._kind, typed)
        if key is None:
            raise InputError(NO_SUCH_KEY)
        if key not in self.keys:
            put_key(self._file, ("keys", key), {"label": PLACEHOLDER})

    def _make_row(self, path: tuple[str, ...], place: dict[str, Any]) -> PlaceRow:
        key, example = ".".join(path), self._example
        name, label = f"{self._name}.{key}", label_dotted(key)
        way = "column" if "column" in place else "label"
        typed = str(place.get(way, PLACEHOLDER))
        found = example.find(typed) if example and way == "column" else None
        value = PLACEHOLDER if is_placeholder(typed) else f"{way}:{found or typed}" if example else typed
        put = partial(self._put_place, path, place, way)
        where = self._controls.add(name, f"Place of {label}", value, put, options=self._list_options(way, typed))
        row = PlaceRow(label, where)
        try:
            shape = Shape() if key == TIME else locate(KINDS[self._kind], key)[1]
        except ValueError:
            where.error = "This kind of record has no such value. Do not read it."
            return row
        texts = self._read(row, key, place, shape)
        detail = partial(self._add_detail, row, name, place)
        if key == "date" or key.endswith(("_at", "_since")) or "format" in place:
            forms = [(form, f"Like {_LAST_DAY:{form}}") for form in _DATES]
            detail("format", "How the date is written", options=offer(forms, "Like 2026-12-31"))
        if shape.holds is Quantity or "unit" in place:
            detail("unit", "Its unit, if the file states none")
        if way == "column" or "take" in place:
            detail("take", "Which row counts", options=offer([("first", "First"), ("last", "Last")], "All must agree"))
        if key == "cycle" or shape.choices or "means" in place:
            for word in dict.fromkeys([*place.get("means", ()), *texts]):
                row.details.append(
                    self._controls.add_for(f"{name}.means.{word}", f"{quoted(word)} means", place, "means", word)
                )
        whether = offer([("True", "The record goes without it")], "The import asks for it")
        put = partial(_put_flag, place, "optional")
        shown = "True" if place.get("optional") else ""
        row.details.append(self._controls.add(f"{name}.optional", "If it is blank", shown, put, options=whether))
        return row

    def _add_detail(self, row: PlaceRow, name: str, place: dict[str, Any], key: str, label: str, **others: Any) -> None:
        row.details.append(self._controls.add_for(f"{name}.{key}", label, place, key, **others))

    def _list_options(self, way: str, typed: str) -> Options | None:
        if (example := self._example) is None:
            return None
        labels = [(f"label:{label}", f"{label}: {text[:_LONGEST_VALUE]}") for label, text in example.labels.items()]
        is_listed = is_placeholder(typed) or (example.find(typed) if way == "column" else typed in example.labels)
        return {
            "": [("", "Not read"), *([] if is_listed else [(f"{way}:{typed}", typed)])],
            "After a label": labels,
            "In a column": [(f"column:{name}", name) for name in example.columns],
        }

    def _read(self, row: PlaceRow, key: str, place: Mapping[str, Any], shape: Shape) -> list[str]:
        """Says what the example holds at the place. Returns its word there."""
        rows = {**self._file.get("rows", {}), **place.get("rows", {})} if "column" in place else {}
        is_by_test = any("{" in str(value) for values in rows.values() for value in as_list(values))
        if self._example is None or row.where.error or is_by_test:
            return []
        stated = {name: value for name, value in place.items() if name != "optional" and not is_placeholder(value)}
        of_the_file = {"file": self._example.name, "sheet": self._example.sheet.name, "rows": rows}
        texts = []
        try:
            source = KeySource.model_validate({"decimal": self._file.get("decimal")} | stated | of_the_file)
            texts = [entry.text for entry in self._reader.list_entries(key, source, only_first=True)]
            row.reads = typed_as(self._reader.find(key, source, shape).value)[: 3 * _LONGEST_VALUE]
        except NoValueError:
            row.where.doubts.append("This file has no value there.")
        except InputError as error:
            row.where.doubts.append(reword_for_an_import(str(error)))
        except ValidationError:
            pass  # It is told with the profile's other mistakes.
        return texts

    def _put_place(self, path: tuple[str, ...], place: dict[str, Any], way: str, typed: str) -> None:
        if not typed:
            put_key(self._file, ("keys", *path), "")
            return
        if self._example:
            way, _, typed = typed.partition(":")
        for other in _WAYS:
            place.pop(other, None)
        place[way if way in _WAYS else "label"] = typed or PLACEHOLDER


def _put_flag(table: dict[str, Any], key: str, typed: str) -> None:
    put_key(table, [key], True if typed else None)


def _list_places(table: Mapping[str, Any], above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], dict[str, Any]]]:
    """A dotted key may stand in quotes, or as tables inside each other."""
    for name, inside in table.items():
        if isinstance(inside, dict) and inside and all(isinstance(value, dict) for value in inside.values()):
            yield from _list_places(inside, (*above, name))
        elif isinstance(inside, dict):
            yield (*above, name), inside
