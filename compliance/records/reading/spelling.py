"""A record's keys as the models spell them, from the ways in which people type them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from compliance.records.numbers import leading_number
from compliance.records.placeholders import UNREAD, Location
from compliance.records.shapes import Shape, shapes_in
from compliance.records.words import cycle_name, known_word

_WHETHER = {"true": True, "yes": True, "false": False, "no": False}


@dataclass
class Spelled:
    """Each of `problems` follows its key's name, and has left that key `UNREAD`."""

    keys: dict[str, Any] = field(default_factory=dict)
    problems: list[tuple[Location, str]] = field(default_factory=list)

    @classmethod
    def of(cls, model: type[BaseModel], typed: Mapping[str, Any]) -> "Spelled":
        spelled = cls()
        spelled.keys = spelled._table(Shape(model), typed, ())
        if isinstance(cycle := spelled.keys.get("cycle"), str) and cycle is not UNREAD:
            spelled.keys["cycle"] = cycle_name(cycle)
        return spelled

    def _table(self, shape: Shape, typed: Mapping[str, Any], location: Location) -> dict[str, Any]:
        known = shapes_in(shape.model) if shape.model else shape.names
        table: dict[str, Any] = {}
        for typed_name, given in typed.items():
            name = str(known_word(typed_name, known))
            if table.get(name, UNREAD) is UNREAD:
                inside = shape.at([name])
                table[name] = self._value(inside, given, (*location, name)) if inside else given
            elif given is not UNREAD:
                self.problems.append(((*location, name), " is given twice, in two spellings. Keep one."))
                table[name] = UNREAD
        return table

    def _value(self, shape: Shape, given: Any, location: Location) -> Any:
        if given is UNREAD:
            return given
        if shape.items and shape.choices and (whether := _all_or_none(given)) is not None:
            return whether
        if shape.items and (items := _as_list(shape, given)) is not None:
            item = replace(shape, items=0)
            return [self._value(item, one, (*location, index)) for index, one in enumerate(items)]
        if isinstance(given, dict) and shape.is_table:
            return self._table(shape, given, location)
        if not isinstance(given, str):
            return given
        if shape.is_number:
            try:
                number = leading_number(given)
            except ValueError as error:
                self.problems.append((location, f": {error}."))
                return UNREAD
            if number and not number[1]:
                return str(number[0])
        if shape.choices == (True, False):
            return _WHETHER.get(given.strip().lower(), given)
        return known_word(given, (*shape.choices, *shape.other_words))


def _all_or_none(given: Any) -> bool | None:
    """Some lists of words also take true or false."""
    word = given[0] if isinstance(given, list) and len(given) == 1 else given
    return _WHETHER.get(str(word).strip().lower()) if isinstance(word, str | bool) else None


def _as_list(shape: Shape, given: Any) -> list[Any] | None:
    """None where a text could be one item or several."""
    if isinstance(given, list):
        return given
    if isinstance(given, str) and re.search("[,;]", given):
        if shape.choices:
            return [word.strip() for word in re.split("[,;]", given) if word.strip()] or None
        return [given] if shape.takes_one else None
    return [given] if shape.items == 1 else None
