"""The keys that an outline shows, in order, each with its unit, choices and description."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

from compliance.quantities.channels import CHANNELS
from compliance.records.placeholders import PLACEHOLDER
from compliance.scaffolds.glossary import member_description
from compliance.scaffolds.keys import OF_CHANNEL, OF_GAS, OF_RESULTS
from compliance.scaffolds.outline import Asked, Outline
from compliance.scaffolds.request import MODELS
from compliance.scaffolds.shapes import Slot, slots_of

MOST_CHOICES = 16
# Tables that are short enough to need no heading of their own.
_INLINE = (
    *("data.columns", "data.units", "analyzers.*.curve", "fuel.mass_fractions", "catalyst.*"),
    *("regeneration.factors.*", "regeneration.modes.*.factors.*", "instruments.*.check_intervals"),
)
# Tables that hold nothing but tables, and so need no heading.
_ONLY_TABLES = ("analyzers", "modes", "regeneration.modes", "instruments", "cylinders", "cells", "policy.limits")
# The order in which a person fills a record in. Any other table comes at "".
_ORDER = (
    *("engine", "fuel", "engine_map", "schedule", "reference", "data", "constants", "columns", "units", "method", ""),
    *("deterioration", "limits", "claimed", "corrective_action", "deviations", "void", "customer", "item"),
    *("preparation", "conduct", "verifications"),
)


@dataclass(frozen=True)
class Entry:
    """A key at its place in the record. `given` is None where it is only offered."""

    path: tuple[str, ...]
    slot: Slot
    given: Any

    @property
    def dotted(self) -> str:
        return ".".join(self.path)

    @property
    def is_section(self) -> bool:
        return self.slot.shape.is_table and not any(fnmatchcase(self.dotted, pattern) for pattern in _INLINE)

    @property
    def has_only_tables(self) -> bool:
        return self.dotted in _ONLY_TABLES


def sections_in_order(entries: Iterable[Entry]) -> list[Entry]:
    def rank(entry: Entry) -> tuple[bool, int]:
        return entry.given is None, _ORDER.index(entry.dotted if entry.dotted in _ORDER else "")

    return sorted((entry for entry in entries if entry.is_section), key=rank)


class Contents:
    def __init__(self, outline: Outline) -> None:
        self._outline = outline

    def top(self) -> list[Entry]:
        return self._entries((), slots_of(MODELS[self._outline.choice.kind]), self._outline.live)

    def inside(self, table: Entry, given: Mapping[str, Any] | None) -> list[Entry]:
        shape, key = table.slot.shape, table.slot.key
        offered = next((v for path, v in self._outline.offered.items() if fnmatchcase(table.dotted, path)), None)
        if shape.model:
            slots = {slot.name: slot for slot in slots_of(shape.model)}
            names = slots if offered is None else dict.fromkeys([*(given or ()), *offered])
            return self._entries(table.path, [slots[name] for name in names], given)
        assert shape.member
        if offered is None:
            members = [Slot(name, shape.member, key) for name in given or [PLACEHOLDER]]
        else:
            described = {
                name: replace(key, description=member_description(name)) for name in (*(given or ()), *offered)
            }
            members = [Slot(name, shape.member, one) for name, one in described.items()]
        return self._entries(table.path, members, given)

    def unit(self, entry: Entry, given: Asked | None = None) -> str:
        """The one that a placeholder proposes."""
        choice = self._outline.choice
        channel = entry.path[1] if entry.path[0] == "analyzers" else choice.measures
        own = CHANNELS[channel].example if channel else ""
        by_record = {OF_GAS: own or "ppm", OF_CHANNEL: own, OF_RESULTS: choice.procedure.standards.unit}
        return given.unit if given and given.unit else by_record.get(entry.slot.key.unit, entry.slot.key.unit)

    def choices(self, entry: Entry) -> list[object]:
        return list(self._outline.choices.get(entry.dotted, entry.slot.shape.choices))

    def remark(self, entry: Entry) -> str:
        return self._outline.remarks.get(entry.dotted, "")

    def _entries(self, path: tuple[str, ...], slots: Iterable[Slot], given: Mapping[str, Any] | None) -> list[Entry]:
        """The live ones first, and then those that their table needs."""
        entries = []
        for slot in slots:
            value = None if given is None else given.get(slot.name, Asked() if slot.required else None)
            entry = Entry((*path, slot.name), slot, {} if isinstance(value, Asked) and slot.shape.is_table else value)
            if value is not None or self._outline.shows(entry.dotted):
                entries.append(entry)
        return sorted(entries, key=lambda entry: (entry.given is None, entry.given is None and not entry.slot.required))
