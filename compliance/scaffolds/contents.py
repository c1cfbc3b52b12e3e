"""The keys that an outline shows, in order, each with its unit, choices and description."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from compliance.quantities.channels import CHANNELS
from compliance.records.fields import OF_CHANNEL, OF_GAS, OF_RESULTS
from compliance.records.keys import Key, describe_member, keys_of
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.shapes import Shape
from compliance.scaffolds.outline import Asked, Outline
from compliance.scaffolds.request import MODELS

MOST_CHOICES = 16
# Tables that are short enough to need no heading of their own.
_INLINE = (
    *("data.columns", "data.units", "data.rows", "data.phases", "data.modes"),
    *("analyzers.*.curve", "fuel.mass_fractions", "catalyst.*"),
    *("regeneration.factors.*", "regeneration.modes.*.factors.*", "instruments.*.check_intervals"),
    *("fuels.*.mass_fractions", "application.*"),
)
# Tables that hold nothing but tables, and so need no heading.
_ONLY_TABLES = (
    *("analyzers", "modes", "regeneration.modes", "corrective_action.tests"),
    *("instruments", "cylinders", "standards", "fuels", "cells", "people", "policy.limits"),
)
# The order in which a person fills a record in. Any other table comes at "".
_ORDER = (
    *(
        "engine",
        "fuel",
        "engine_map",
        "schedule",
        "reference",
        "data",
        "constants",
        "columns",
        "units",
        "sweep",
        "method",
        "",
    ),
    *(
        "deterioration",
        "limits",
        "application",
        "claimed",
        "corrective_action",
        "deviations",
        "void",
        "customer",
        "item",
    ),
    *("preparation", "conduct", "verifications"),
)


@dataclass(frozen=True)
class Entry:
    """A key at its place in a new record."""

    path: tuple[str, ...]
    key: Key
    given: Any
    """Its value, or `Asked`, or None if the key is only offered."""

    @property
    def dotted(self) -> str:
        return ".".join(self.path)

    @property
    def is_section(self) -> bool:
        return self.key.shape.is_table and not any(fnmatchcase(self.dotted, pattern) for pattern in _INLINE)

    @property
    def has_only_tables(self) -> bool:
        return self.dotted in _ONLY_TABLES


def sections_in_order(entries: Iterable[Entry]) -> list[Entry]:
    def rank(entry: Entry) -> tuple[bool, int]:
        return entry.given is None, _ORDER.index(entry.dotted if entry.dotted in _ORDER else "")

    return sorted((entry for entry in entries if entry.is_section), key=rank)


class Contents:
    """An outline laid over its model: the entries that a new record shows, table by table."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline

    def top(self) -> list[Entry]:
        return self._list_entries((), keys_of(MODELS[self._outline.choice.kind]), self._outline.live)

    def inside(self, table: Entry, given: Mapping[str, Any] | None) -> list[Entry]:
        """The entries of a table. `given` is what it holds, or None if the table is only offered."""
        shape = table.key.shape
        offers = self._outline.offered
        offered = next((offers[pattern] for pattern in offers if fnmatchcase(table.dotted, pattern)), None)
        names = dict.fromkeys([*(given or ()), *(offered or ())])
        if shape.model:
            known = {key.name: key for key in keys_of(shape.model)}
            keys = [known[name] for name in (known if offered is None else names)]
        elif offered is None:
            keys = [_make_member(table.key, name, table.key.description) for name in names or [PLACEHOLDER]]
        else:
            described = {name: self._outline.descriptions.get(f"{table.dotted}.{name}") for name in names}
            keys = [_make_member(table.key, name, text or describe_member(name)) for name, text in described.items()]
        return self._list_entries(table.path, keys, given)

    def unit(self, entry: Entry, given: Asked | None = None) -> str:
        """The unit that a placeholder proposes."""
        choice = self._outline.choice
        gas = CHANNELS.get("".join(entry.path[1:2])) if entry.path[0] == "analyzers" else None
        unit = gas.example if gas else choice.unit_of_readings
        by_record = {OF_GAS: unit or "ppm", OF_CHANNEL: unit, OF_RESULTS: choice.procedure.standards.unit}
        return given.unit if given and given.unit else by_record.get(entry.key.unit, entry.key.unit)

    def choices(self, entry: Entry) -> list[object]:
        return list(self._outline.choices.get(entry.dotted, entry.key.shape.choices))

    def remark(self, entry: Entry) -> str:
        return self._outline.remarks.get(entry.dotted, "")

    def _list_entries(self, path: tuple[str, ...], keys: Iterable[Key], given: Mapping[str, Any] | None) -> list[Entry]:
        """The entries to show: first the live ones, then those that their table requires, then the rest."""
        entries = []
        for key in keys:
            value = None
            if given is not None:
                value = given.get(key.name, Asked() if key.required else None)
            if isinstance(value, Asked) and key.shape.is_table:
                value = {}
            entry = Entry((*path, key.name), key, value)
            if value is not None or self._outline.shows(entry.dotted):
                entries.append(entry)
        return sorted(entries, key=lambda entry: (entry.given is None, entry.given is None and not entry.key.required))


def _make_member(table: Key, name: str, description: str) -> Key:
    """A key of a table whose keys the user names."""
    return Key(name, table.shape.member or Shape(), description, table.unit)
