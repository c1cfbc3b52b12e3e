"""The parts of a form: what each shows, and the value that it stands for."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from compliance.records.fields import split_quantity
from compliance.records.placeholders import PLACEHOLDER, Location, is_placeholder
from compliance.records.reading.form_values import NONE, read_cell, to_toml, typed_as
from compliance.records.shapes import Shape

Choices = list[tuple[str, str]]


@dataclass(kw_only=True)
class Part:
    name: str
    """What it is called in a posted form."""
    key: str
    """What its table calls it."""
    path: tuple[str, ...]
    """The names of its tables, and its own."""
    label: str
    hint: str = ""
    is_asked: bool = False
    """Whether it stands in the open. Any other part is folded away."""
    is_required: bool = False
    was: Any = None
    """The value that it had before anything was typed."""
    title: "Input | None" = None
    """Where its name is typed, if the user names it."""
    error: str = ""
    is_missing: bool = False
    """Whether its error is only that it has not been filled in."""

    @property
    def id(self) -> str:
        return "f-" + re.sub(r"\s", "_", self.name)

    @property
    def dotted(self) -> str:
        return ".".join(self.path)

    @property
    def is_blank(self) -> bool:
        raise NotImplementedError

    def value(self) -> Any:
        """As TOML has it, or None if it is left out."""
        raise NotImplementedError

    def walk(self, location: Location | None = ()) -> Iterator[tuple[Location | None, "Part"]]:
        """This part and all inside it, each with its place among the keys, if it has one."""
        yield location, self
        if self.title:
            yield (None if location is None else (*location, "[key]")), self.title

    @property
    def needs_a_look(self) -> bool:
        return not self.is_blank or any(part.error for _, part in self.walk())


@dataclass(kw_only=True)
class Input(Part):
    """The box of one key, or the boxes of a list."""

    shape: Shape
    texts: list[str]
    unit: str = ""
    units: tuple[str, ...] = ()
    choices: Choices = field(default_factory=list)
    suggestions: tuple[str, ...] = ()
    widget: str = "text"
    """text, date, number, textarea, select, ticks or file."""
    is_touched: bool = False

    @property
    def is_blank(self) -> bool:
        return not any(self.texts)

    @property
    def boxes(self) -> list[str]:
        """What each box holds. A list of any length has one to spare."""
        count = max(self.shape.items, len(self.texts) + (self.shape.items == 1), 1)
        return [*self.texts, *[""] * count][:count]

    def value(self) -> Any:
        if not self.is_touched and not (self.is_blank and self.was != []):
            return self.was
        if self.is_blank:
            return None
        if not self.shape.items:
            return self._read(self.texts[0])
        if self.choices and self.texts == [NONE]:
            return []
        texts = self.texts
        if self.widget == "number":
            texts = [item.strip() for text in texts for item in re.split(r"[;\t\n]", text) if item.strip()]
        return [self._read(text) for text in texts]

    def _read(self, text: str) -> Any:
        shape = replace(self.shape, items=0)
        return to_toml(read_cell(text, self.unit, (), shape) if self.units else text, shape)


@dataclass(kw_only=True)
class Group(Part):
    """A table of keys, or a list of tables."""

    parts: list[Part]
    """Its keys of fixed names."""
    entries: list[Part] = field(default_factory=list)
    """The tables of its list, or the keys that the user names. The last one is blank."""
    is_list: bool = False
    is_limited: bool = False
    """Whether it can have no more entries than it shows."""

    @property
    def is_blank(self) -> bool:
        return all(part.is_blank for part in (*self.parts, *self.entries))

    def value(self) -> Any:
        if self.is_blank and not any(part.was is not None for part in (*self.parts, *self.entries)):
            return {} if self.was is None and self.is_required and not self.is_list else self.was
        if self.is_list:
            return [value for entry in self.entries if (value := entry.value())] or None
        shown = {part.key for part in (*self.parts, *self.entries)}
        unseen = {key: value for key, value in self._as_it_was().items() if key not in shown}
        table = {key: value for key, part in self._list_members() if (value := part.value()) is not None}
        return table | unseen or ({} if self.is_required else None)

    def walk(self, location: Location | None = ()) -> Iterator[tuple[Location | None, Part]]:
        yield from super().walk(location)
        kept = [entry for entry in self.entries if entry.value()] if self.is_list else []
        places = {id(part): key for key, part in (enumerate(kept) if self.is_list else self._list_members())}
        for part in (*self.parts, *self.entries):
            has_place = location is not None and id(part) in places
            yield from part.walk((*(location or ()), places[id(part)]) if has_place else None)

    def _as_it_was(self) -> dict[str, Any]:
        return self.was if isinstance(self.was, dict) else {}

    def _list_members(self) -> Iterator[tuple[str, Part]]:
        for part in self.parts:
            yield part.key, part
        for entry in self.entries:
            if entry.title and not entry.is_blank:
                yield next(iter(entry.title.texts), PLACEHOLDER), entry


def split_value(value: Any, has_unit: bool) -> tuple[list[str], str]:
    """What the boxes hold for a value, and the unit of the first. Any other unit stays with its number."""
    pairs = [_split_item(item, has_unit) for item in (value if isinstance(value, list) else [value])]
    unit = next((own for text, own in pairs if own), "")
    return [text if own in ("", unit) else f"{text} {own}" for text, own in pairs if text], unit


def _split_item(item: Any, has_unit: bool) -> tuple[str, str]:
    if item is None:
        return "", ""
    if is_placeholder(item):
        return "", item.lstrip(f"{PLACEHOLDER}. ") if has_unit else ""
    if has_unit and isinstance(item, str):
        with suppress(ValueError):
            number, unit = split_quantity(item)
            return f"{number:f}", unit
    return re.sub(r"^(\d{4}-\d\d-\d\d \d\d:\d\d):00$", r"\1", typed_as(item)).replace("\r\n", "\n").strip(), ""
