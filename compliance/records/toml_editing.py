"""Changing keys in a TOML file. Its comments and line ends stay, and so does every key that no change names."""

import codecs
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import tomlkit
from pydantic import BaseModel
from tomlkit.container import Container
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, Item, Null, Table, Whitespace

from compliance.base.errors import InputError
from compliance.records.placeholders import Location
from compliance.records.reading.toml_mending import toml_text
from compliance.records.shapes import Shape
from compliance.records.words import match_known_word

# Written on one line.
_INLINE = ("rows", "phases", "modes", "means", "units", "mass_fractions")


def change_keys(name: str, content: bytes, model: type[BaseModel], changes: Mapping[Location, Any]) -> bytes:
    """Gives each key its value, or removes it for None. The result is not validated.

    Locations are as the model spells them, however the file does. An index just past a list's end adds an entry.
    """
    return edit_toml(name, content, lambda document: apply_keys(document, model, changes)) if changes else content


def find_changes(old: Any, new: Any, location: Location = ()) -> dict[Location, Any]:
    """The fewest changes that turn the keys `old` into the keys `new`."""
    if _is_list_of_tables(old) and _is_list_of_tables(new):
        if [entry for entry in old if entry in new] == new:
            return {(*location, index): None for index, entry in enumerate(old) if entry not in new}
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        inside = (find_changes(old.get(key), new.get(key), (*location, key)) for key in old | new)
        return {place: value for changes in inside for place, value in changes.items()}
    return {} if old == new and isinstance(old, bool) == isinstance(new, bool) else {location: new}


def edit_toml(name: str, content: bytes, edit: Callable[[tomlkit.TOMLDocument], object]) -> bytes:
    """The file after `edit` has changed its document."""
    text = toml_text(content)
    try:
        document = tomlkit.parse(text if text.endswith("\n") or not text else f"{text}\n")
        tables = list(_list_tables(document))
        opening = _take_last_paragraph(document, _find_first_heading(document))
        introductions = [_take_last_paragraph(table.value, len(table.value.body)) for table in tables]
        edit(document)
        # The comments above a heading count as the end of the table before, so they would part from their heading.
        after = list(_list_tables(document))
        places = {id(table): place for place, table in enumerate(after)}
        for number, paragraph in enumerate(introductions, start=1):
            place = next((places[id(table)] for table in tables[number:] if id(table) in places), len(after))
            (after[place - 1].value if place else document).body.extend(paragraph)
        first = _find_first_heading(document)
        document.body[first:first] = opening
        text = document.as_string()
        tomllib.loads(text)
    except (TOMLKitError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{name} is laid out in a way that cannot be edited ({error}). Change it by hand.") from None
    mark = codecs.BOM_UTF8 if content.startswith(codecs.BOM_UTF8) else b""
    return mark + (text.replace("\n", "\r\n") if b"\r\n" in content else text).encode()


def apply_keys(document: tomlkit.TOMLDocument, model: type[BaseModel], changes: Mapping[Location, Any]) -> None:
    """Does the work of `change_keys` in a document that is being edited."""
    # Removals come last, from the end backwards, so that no entry moves before its turn.
    removed = sorted((location for location, value in changes.items() if value is None), reverse=True)
    for location in [*(location for location, value in changes.items() if value is not None), *removed]:
        _apply(document, Shape(model), location, changes[location])


def lay_out(name: str, value: Any, shape: Shape | None, above: str = "") -> Any:
    """A value as a person would write it: one table in place of a list of one, and numbers without quotes."""
    if isinstance(value, list):
        items = [lay_out(name, item, shape, above) for item in value]
        return items[0] if len(items) == 1 and isinstance(items[0], dict) and shape and shape.takes_one else items
    if isinstance(value, dict):
        table = {key: lay_out(key, each, shape and shape.at([key]), name) for key, each in value.items()}
        if above in ("sources", "factors") or (name in _INLINE and above not in ("", "regeneration")):
            inline = tomlkit.inline_table()
            inline.update(table)
            return inline
        return table
    if isinstance(value, str) and shape and shape.is_number:
        with suppress(ValueError):
            return tomlkit.value(value)
    return value


def _apply(table: Any, shape: Shape, location: Location, value: Any, above: str = "") -> None:
    name, rest = str(location[0]), location[1:]
    # The user's own names are taken as they are; a key may be spelt in several ways.
    key = match_known_word(name, table) if shape.model or shape.names else name
    inside = shape.at([name]) or Shape()
    if rest and isinstance(index := rest[0], int):
        _apply_to_entry(table, key, inside, index, rest[1:], value)
    elif rest and isinstance(table.get(key), dict):
        _apply(table[key], inside, rest, value, name)
    elif value is not None:
        table[key] = lay_out(name, _nest(rest, value), inside, above)
    elif not rest:
        table.pop(key, None)


def _apply_to_entry(table: Any, key: str, shape: Shape, index: int, rest: Location, value: Any) -> None:
    """Changes one of a list of tables. A list's only entry may stand without brackets."""
    present = table.get(key, [])
    entries = present if isinstance(present, list) else [present]
    if index < len(entries) and rest and isinstance(entries[index], dict):
        _apply(entries[index], shape, rest, value, key)
    elif value is not None:
        entry = lay_out(key, _nest(rest, value), shape)
        if not entries:
            table[key] = entry if shape.takes_one else [entry]
            return
        if entries is not present:
            table[key] = AoT([present]) if isinstance(present, Table) else entries
        if isinstance(table[key], Array) and isinstance(entry, dict):
            inline = tomlkit.inline_table()
            inline.update(entry)
            entry = inline
        if index < len(entries):
            table[key][index] = entry
        else:
            table[key].append(entry)
    elif index < len(entries) and not rest:
        del entries[index]
        if not entries:
            del table[key]


def _nest(location: Location, value: Any) -> Any:
    for part in reversed(location):
        value = [value] if isinstance(part, int) else {part: value}
    return value


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(entry, dict) for entry in value)


def _list_tables(container: Container) -> Iterator[Table]:
    """The tables that have a heading, in the order of the file."""
    for key, item in container.body:
        for table in item.body if isinstance(item, AoT) else [item]:
            if isinstance(table, Table) and key and not key.is_dotted():
                if not table.is_super_table():
                    yield table
                yield from _list_tables(table.value)


def _find_first_heading(document: Container) -> int:
    headed = (isinstance(item, Table | AoT) and key and not key.is_dotted() for key, item in document.body)
    return next((place for place, has_heading in enumerate(headed) if has_heading), len(document.body))


def _take_last_paragraph(container: Container, end: int) -> list[tuple[Any, Item]]:
    """Takes away the blank line and the comments with which a table's own keys end."""
    body = container.body
    for start in reversed(range(end)):
        key, item = body[start]
        if key is not None:
            break
        if isinstance(item, Whitespace):
            paragraph, body[start:end] = body[start:end], [(None, Null())] * (end - start)
            return paragraph
    return []
