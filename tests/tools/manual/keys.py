"""The tables of keys, from the models of the records. Each follows an example.

A page places the table of a model with a block named `keys-MODEL`, or `keys-MODEL-RECORD` to choose the example.
A table that no page places follows the table that holds it. A kind that no page places follows the keys of its base.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial

from pydantic import BaseModel

from compliance.base.wording import capital, listed
from compliance.parts import PROCEDURES
from compliance.records.base import Constants, Record
from compliance.records.dates import When
from compliance.records.fields import OF_CHANNEL, OF_GAS, OF_RESULTS
from compliance.records.keys import ANY_NAME, Key, keys_of
from compliance.records.kinds import KINDS, LAB
from compliance.records.kinds.emission_test import OPTIONS, EmissionTest
from compliance.records.shapes import Shape
from compliance.scaffolds.request import MODELS
from tests.tools.manual.examples import Place, find_example
from tests.tools.manual.markdown import PAGES, code, generated_names, paragraphs, read, table

PREFIX = "keys-"
MOST_CHOICES = 30  # A longer list is that of the channels, which have a page of their own.
UNITS = {
    OF_GAS: "a concentration",
    OF_CHANNEL: "a quantity in a unit of the channel",
    OF_RESULTS: "a quantity, for example in `g/kWh`",
}


@dataclass
class KeyTable:
    """The keys that one model declares, and every place where it stands in a record."""

    model: type[BaseModel]
    keys: list[Key]
    parent: "KeyTable | None"
    places: list[Place] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.model.__name__


@cache
def find_tables() -> dict[str, KeyTable]:
    """Every table of keys, by the name of its model."""
    tables: dict[str, KeyTable] = {}
    for kind, model in MODELS.items():
        _add_table(tables, model, Place(kind, ()), None)
    return tables


def _add_table(tables: dict[str, KeyTable], model: type[BaseModel], place: Place, parent: KeyTable | None) -> KeyTable:
    """Adds a model and the tables in it. The keys that a base has at the same place stay in the base's table."""
    base = model.__bases__[0]
    inherited = {}
    if issubclass(base, Record) or any(known.path == place.path for known in _places_of(tables, base)):
        parent = _add_table(tables, base, place, parent)
        inherited = base.model_fields
    own_keys = [key for key in keys_of(model) if key.name not in inherited]
    added = tables.setdefault(model.__name__, KeyTable(model, own_keys, parent))
    if added.model is not model:
        raise ValueError(f"Two models are called {model.__name__}; rename one, so that a page can place each.")
    added.places.append(place)
    for key in keys_of(model):
        shape, path = (key.shape.member, (key.name, ANY_NAME)) if key.shape.member else (key.shape, (key.name,))
        if shape.model and shape.model is not Constants:
            _add_table(tables, shape.model, Place(place.kind, (*place.path, *path)), added)
    return added


def _places_of(tables: dict[str, KeyTable], model: type) -> list[Place]:
    return tables[model.__name__].places if model.__name__ in tables else []


def find_writers() -> dict[str, Callable[[], str]]:
    """A writer for each block of keys that a page has."""
    names = [name for page in PAGES for name in generated_names(read(page)) if name.startswith(PREFIX)]
    requests = {name: name.removeprefix(PREFIX).partition("-")[::2] for name in names}
    placed = {model for model, _ in requests.values()}
    return {name: partial(write_block, model, record, placed) for name, (model, record) in requests.items()}


def list_block(first: KeyTable, placed: set[str]) -> Iterator[KeyTable]:
    """A table, and after it those within it that no page places."""
    yield first
    for inner in find_tables().values():
        if inner.parent is first and inner.name not in placed:
            yield from list_block(inner, placed)


def write_block(model: str, record: str, placed: set[str]) -> str:
    parts, example = [], None
    for key_table in list_block(find_tables()[model], placed):
        if not key_table.keys and key_table.model not in MODELS.values():
            continue
        names = [key.name for key in key_table.keys]
        is_shown = example and any(place.path and example.shows(place) for place in key_table.places)
        if key_table.name != model:
            parts.append(f"**The keys of {_describe_places(key_table)}**")
        if not is_shown and (example := find_example(key_table.places, names, record if not parts else "")):
            parts.append(f"```toml\n{example.text}\n```")
        if key_table.keys:
            parts.append(table(("Key", "Meaning", "What to write"), (_row(key, key_table) for key in key_table.keys)))
    return paragraphs(*parts)


def write_profile_keys(model: type[BaseModel]) -> str:
    """The keys that a table of a profile has beyond those of its base, which a record has too."""
    own = [key for key in keys_of(model) if key.name in model.__annotations__]
    return table(
        ("Key", "Meaning", "What to write"), (_row(key, KeyTable(model, own, None, [Place(LAB, ())])) for key in own)
    )


def _describe_places(key_table: KeyTable) -> str:
    paths = list(dict.fromkeys(".".join(place.path) for place in key_table.places))
    if paths == [""]:
        return listed([code(kind) for kind in dict.fromkeys(place.kind for place in key_table.places)])
    return (
        listed([code(f"[{path}]") for path in paths])
        if len(paths) < 3
        else f"`[{paths[0]}]`, and of the others like it"
    )


def _row(key: Key, key_table: KeyTable) -> tuple[str, str, str]:
    # A description may name a [table], which Markdown could take for a link.
    meaning = [key.description.replace("[", r"\[")]
    if other_spellings := [spelling for spelling in key.spellings if spelling != key.name]:
        meaning.append(f"It may also be written {code(*other_spellings)}")
    if parts := _find_accepting_parts(key, key_table):
        meaning.append(f"Only under {'Parts' if len(parts) > 1 else 'Part'} {listed(parts)}")
    is_any_kind = key_table.model is Record and key.name == "kind"
    value = [_describe_value(Shape(choices=tuple(KINDS)) if is_any_kind else key.shape, key.unit)]
    if key.required:
        value.append("Required")
    elif key.default is not None:
        value.append(f"The default is {_quote(key.default)}")
    return code(key.name), ". ".join(meaning) + ".", ". ".join(value) + "."


def _find_accepting_parts(key: Key, key_table: KeyTable) -> list[str]:
    """The parts that accept a key which the others refuse. Part 1065 by itself has no tests."""
    kind, path = key_table.places[0]
    if MODELS[kind] is not EmissionTest or key.name not in OPTIONS.get(".".join(path), ()):
        return []
    parts = {each.part for each in PROCEDURES if each.new_record and key.name in each.accepts.options}
    return sorted(parts, key=int)


def _describe_value(shape: Shape, unit: str) -> str:
    if shape.member:
        if len(shape.names) > MOST_CHOICES:
            return "A table whose keys are channels"
        if not (shape.names or shape.member.is_table):
            return "A table"
        return f"A table whose keys may be {code(*map(str, shape.names))}" if shape.names else "A table for each"
    if shape.model:
        return "One or more tables" if shape.items else "A table"
    item = _describe_item(shape, unit)
    if not shape.items:
        return capital(item)
    holder = "One value or a list" if shape.takes_one else "A list"
    return f"{holder}. Each is {item}" if shape.choices or unit else holder


def _describe_item(shape: Shape, unit: str) -> str:
    if len(shape.choices) > MOST_CHOICES:
        return "the name of a channel"
    if shape.choices:
        *others, last = map(_quote, shape.choices)
        return f"{', '.join(others)} or {last}" if others else last
    if unit:
        return UNITS.get(unit, f"a quantity, for example in `{unit}`")
    plain = {int: "a whole number", float: "a number", str: "text", When: "a date, or a date and time"}
    return plain.get(shape.holds, "a quantity")


def _quote(value: object) -> str:
    return code(f'"{value}"' if isinstance(value, str) else str(value).lower())
