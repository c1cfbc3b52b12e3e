"""A record's keys by their dotted names, such as "engine.serial". "analyzers.co.2.range" is in a second range."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from pydantic import BaseModel

from compliance.base.errors import suggest
from compliance.records.placeholders import Location, walk_values
from compliance.records.shapes import Shape, shapes_in
from compliance.records.words import match_known_word

MOST_ENTRIES = 50


def locate(model: type[BaseModel], dotted: str) -> tuple[Location, Shape]:
    """Where a key stands among a record's spelled keys, and what it holds. Raises ValueError if there is none."""
    location: list[str | int] = []
    shape = Shape(model)
    parts = [part.strip() for part in dotted.split(".")]
    while parts:
        known = shapes_in(shape.model) if shape.model else shape.names
        name = str(match_known_word(parts.pop(0), known))
        inside = shape.at([name]) if name and (name in known or not known) else None
        if inside is None:
            raise ValueError(
                f'"{dotted}" is not a known key. {suggest(name, map(str, known)) if known else ""}'.strip()
            )
        shape = inside
        location.append(name)
        if shape.items and shape.is_table:
            is_numbered = parts and parts[0].isdecimal() and 0 < int(parts[0]) <= MOST_ENTRIES
            location.append(int(parts.pop(0)) - 1 if is_numbered else 0)
    if shape.is_table:
        inner = next(iter(shapes_in(shape.model) if shape.model else shape.names), "NAME")
        raise ValueError(f'"{dotted}" is a table. Name one of its keys, such as {dotted}.{inner}.')
    return tuple(location), shape


def list_values(keys: dict[str, Any]) -> dict[Location, Any]:
    """Every value that is not a table, by its location. A list of words or numbers is one value."""
    values: dict[Location, Any] = {}
    for location, value in walk_values(keys):
        has_tables = isinstance(value, list) and any(isinstance(item, dict) for item in value)
        if not (isinstance(value, dict) or has_tables or location[:-1] in values):
            values[location] = value
    return values


def nest_values(values: Mapping[Location, Any]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for location, value in values.items():
        put_value(keys, location, value)
    return keys


def dotted_name(location: Location) -> str:
    return ".".join(str(part + 1 if isinstance(part, int) else part) for part in location if part != 0)


def value_at(keys: Mapping[str, Any], location: Location) -> Any:
    """The value of a key, or None if it is not there."""
    value: Any = keys
    try:
        for part in location:
            value = value[part]
    except (LookupError, TypeError):
        return None
    return value


def put_value(keys: dict[str, Any], location: Location, value: Any) -> None:
    """Gives a key its value, and adds the tables that lead to it."""
    table: Any = keys
    for part, following in pairwise(location):
        if isinstance(part, int):
            table += [{} for _ in range(part + 1 - len(table))]
        elif not isinstance(table.get(part), kind := list if isinstance(following, int) else dict):
            table[part] = kind()
        table = table[part]
    table[location[-1]] = value
