"""A record's keys as the models spell them, from the ways in which people type them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from compliance.records.numbers import leading_number
from compliance.records.placeholders import UNREAD, Location
from compliance.records.shapes import Shape, shapes_in
from compliance.records.words import match_known_word, normalize_cycle

_WHETHER = {"true": True, "yes": True, "false": False, "no": False}


@dataclass
class Spelled:
    """A record's keys in the models' spelling. Each of `problems` has left its key `UNREAD`."""

    keys: dict[str, Any] = field(default_factory=dict)
    problems: list[tuple[Location, str]] = field(default_factory=list)

    @classmethod
    def of(cls, model: type[BaseModel], typed: Mapping[str, Any]) -> "Spelled":
        spelled = cls()
        spelled.keys = spelled._spell_table(Shape(model), typed, ())
        if isinstance(cycle := spelled.keys.get("cycle"), str) and cycle is not UNREAD:
            spelled.keys["cycle"] = normalize_cycle(cycle)
        return spelled

    def _spell_table(self, shape: Shape, typed: Mapping[str, Any], location: Location) -> dict[str, Any]:
        known = shapes_in(shape.model) if shape.model else shape.names
        table: dict[str, Any] = {}
        for typed_name, typed_value in typed.items():
            name = str(match_known_word(typed_name, known))
            if table.get(name, UNREAD) is UNREAD:
                inside = shape.at([name])
                table[name] = self._spell_value(inside, typed_value, (*location, name)) if inside else typed_value
            elif typed_value is not UNREAD:
                self.problems.append(((*location, name), " is given twice, in two spellings. Keep one."))
                table[name] = UNREAD
        return table

    def _spell_value(self, shape: Shape, typed_value: Any, location: Location) -> Any:
        if typed_value is UNREAD:
            return typed_value
        if shape.items and shape.choices and (whether := _parse_all_or_none(typed_value)) is not None:
            return whether
        if shape.items and (items := _as_list(shape, typed_value)) is not None:
            item = replace(shape, items=0)
            return [self._spell_value(item, value, (*location, index)) for index, value in enumerate(items)]
        if isinstance(typed_value, dict) and shape.is_table:
            return self._spell_table(shape, typed_value, location)
        if not isinstance(typed_value, str):
            return typed_value
        if shape.is_number:
            try:
                number = leading_number(typed_value)
            except ValueError as error:
                self.problems.append((location, f": {error}."))
                return UNREAD
            if number and not number[1]:
                return str(number[0])
        if shape.choices == (True, False):
            return _WHETHER.get(typed_value.strip().lower(), typed_value)
        return match_known_word(typed_value, (*shape.choices, *shape.other_words))


def _parse_all_or_none(typed_value: Any) -> bool | None:
    """Reads the true or false that some lists of words also take."""
    word = typed_value[0] if isinstance(typed_value, list) and len(typed_value) == 1 else typed_value
    return _WHETHER.get(str(word).strip().lower()) if isinstance(word, str | bool) else None


def _as_list(shape: Shape, typed_value: Any) -> list[Any] | None:
    """The items of a list, or None if a text could be one item or several."""
    if isinstance(typed_value, list):
        return typed_value
    if isinstance(typed_value, str) and re.search("[,;]", typed_value):
        if shape.choices:
            return [word.strip() for word in re.split("[,;]", typed_value) if word.strip()] or None
        return [typed_value] if shape.takes_one else None
    return [typed_value] if shape.items == 1 else None
