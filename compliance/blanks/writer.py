"""An outline as commented TOML."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, time
from fnmatch import fnmatchcase
from typing import Any

from compliance.blanks.choice import MODELS
from compliance.blanks.glossary import member_description
from compliance.blanks.keys import OF_CHANNEL, OF_GAS, OF_RESULTS
from compliance.blanks.outline import Asked, Outline, Sheet
from compliance.blanks.shapes import Slot, slots_of
from compliance.channels import CHANNELS
from compliance.records.placeholders import PLACEHOLDER, placeholder
from compliance.wording import listed, printable, quoted

WIDTH, COMMENT_COLUMN, MOST_CHOICES = 120, 34, 16
# Tables that are short enough for one line.
_INLINE = (
    *("data.columns", "data.units", "analyzers.*.curve", "fuel.mass_fractions", "catalyst.*"),
    *("regeneration.factors.*", "instruments.*.check_intervals"),
)
# The keys of a table of two forms that show the first of them.
_USUAL_FORM = ("high", "low")
# Tables that hold nothing but tables, and so need no heading.
_ONLY_TABLES = ("analyzers", "instruments", "cylinders", "cells", "policy.limits")
_LIST_OF_TABLES = ("deviations",)
# The order in which a person fills a record in. Any other table comes at "".
_ORDER = (
    *("engine", "fuel", "engine_map", "schedule", "reference", "data", "constants", "columns", "units", "method", ""),
    *("deterioration", "limits", "claimed", "corrective_action", "deviations", "void", "customer", "item"),
    *("preparation", "conduct", "verifications"),
)


@dataclass(frozen=True)
class _Entry:
    """A key at its place in the record. `given` is None where it is commented out."""

    path: tuple[str, ...]
    slot: Slot
    given: Any

    @property
    def dotted(self) -> str:
        return ".".join(self.path)

    @property
    def is_section(self) -> bool:
        return self.slot.shape.is_table and not any(fnmatchcase(self.dotted, pattern) for pattern in _INLINE)


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _literal(name)


def _literal(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return quoted(value).replace("\x7f", r"\u007f").replace("\N{NO-BREAK SPACE}", r"\u00a0")
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _list(items: list[str]) -> str:
    if len(joined := ", ".join(items)) < WIDTH - COMMENT_COLUMN:
        return f"[{joined}]"
    rows = [" "]
    for item in items:
        if rows[-1].strip() and len(f"{rows[-1]} {item},") > WIDTH:
            rows.append(" ")
        rows[-1] += f" {item},"
    return "\n".join(["[", *rows, "]"])


def _word(value: object) -> str:
    return value if isinstance(value, str) else _literal(value)


def comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), WIDTH - 2, break_on_hyphens=False)]


class _Writer:
    def __init__(self, outline: Outline, names: Mapping[Sheet, str]) -> None:
        self._outline = outline
        self._names = names
        self._options_shown: set[object] = set()

    def lines(self) -> Iterator[str]:
        slots = slots_of(MODELS[self._outline.choice.kind])
        yield from self._table(self._entries((), slots, self._outline.live))

    def _entries(self, path: tuple[str, ...], slots: Iterable[Slot], given: Mapping[str, Any] | None) -> list[_Entry]:
        """The live ones first, and then those that their table needs."""
        entries = []
        for slot in slots:
            value = None if given is None else given.get(slot.name, Asked() if slot.required else None)
            entry = _Entry((*path, slot.name), slot, {} if isinstance(value, Asked) and slot.shape.is_table else value)
            if value is not None or self._outline.shows(entry.dotted):
                entries.append(entry)
        return sorted(entries, key=lambda entry: (entry.given is None, entry.given is None and not entry.slot.required))

    def _inside(self, table: _Entry, given: Mapping[str, Any] | None) -> list[_Entry]:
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

    def _table(self, entries: list[_Entry]) -> Iterator[str]:
        for entry in (entry for entry in entries if not entry.is_section):
            yield from self._line(entry)
        sections = [entry for entry in entries if entry.is_section]
        for entry in sorted(sections, key=lambda entry: (entry.given is None, _rank(entry))):
            for given in entry.given if isinstance(entry.given, list) else [entry.given]:
                yield from self._section(entry, given)

    def _section(self, table: _Entry, given: Mapping[str, Any] | None) -> Iterator[str]:
        entries, model = self._inside(table, given), table.slot.shape.model
        if table.dotted in _ONLY_TABLES:
            yield from self._table(entries)
            return
        description = self._comment(table)
        if given is not None and model in self._options_shown:
            entries = [entry for entry in entries if entry.given is not None]
            description = description.partition(". ")[0]
        elif model:
            self._options_shown.add(model)
        if not entries and given is None:
            return
        # With its heading live, a line that loses its # cannot end up in the table before, and mean something else.
        is_live = given is not None or (len(table.path) == 1 and self._may_be_empty(table))
        is_repeated = len(table.given) > 1 if isinstance(table.given, list) else table.dotted in _LIST_OF_TABLES
        name = ".".join(map(_key, table.path))
        yield ""
        yield from comment(description)
        yield ("" if is_live else "# ") + (f"[[{name}]]" if is_repeated else f"[{name}]")
        yield from self._table(entries)

    def _may_be_empty(self, table: _Entry) -> bool:
        model = table.slot.shape.model
        return model is None or not any(slot.required for slot in slots_of(model))

    def _line(self, entry: _Entry) -> Iterator[str]:
        name, remark = _key(entry.slot.name), self._comment(entry)
        line = f"{'# ' * (entry.given is None)}{name} = {self._value(entry, entry.given)}"
        whole = f"{line:{COMMENT_COLUMN - 2}}  # {remark}"
        if len(whole) <= WIDTH and "\n" not in line:
            yield whole if remark else line
        else:
            yield from (*comment(remark), line)
        if isinstance(entry.given, Sheet) and entry.given not in self._names and entry.given.columns:
            yield f"# Its header: {entry.given.columns}"

    def _value(self, entry: _Entry, given: Any) -> str:
        shape = entry.slot.shape
        if shape.is_table:
            inside = self._inside(entry, given)
            needed = [one for one in inside if one.slot.required or one.slot.name in _USUAL_FORM] or inside
            shown = needed if given is None else [one for one in inside if one.given is not None]
            return f"{{ {', '.join(f'{_key(one.slot.name)} = {self._value(one, one.given)}' for one in shown)} }}"
        if isinstance(given, list):
            return _list([self._scalar(entry, one) for one in given])
        if shape.items and (given is None or isinstance(given, Asked)):
            return _list([self._scalar(entry, given)] * shape.items)
        return self._scalar(entry, given)

    def _scalar(self, entry: _Entry, given: object) -> str:
        if isinstance(given, Sheet):
            return _literal(self._names.get(given, PLACEHOLDER))
        if given is None or isinstance(given, Asked):
            return _literal(placeholder(given.unit if given and given.unit else self._unit(entry)))
        return _literal(given)

    def _unit(self, entry: _Entry) -> str:
        choice = self._outline.choice
        channel = entry.path[1] if entry.path[0] == "analyzers" else choice.measures
        own = CHANNELS[channel].example if channel else ""
        by_record = {OF_GAS: own or "ppm", OF_CHANNEL: own, OF_RESULTS: choice.procedure.unit}
        return by_record.get(entry.slot.key.unit, entry.slot.key.unit)

    def _comment(self, entry: _Entry) -> str:
        slot, text = entry.slot, entry.slot.key.description
        choices = [*map(_word, self._outline.choices.get(entry.dotted, slot.shape.choices))]
        if choices == ["true", "false"]:
            text += " (true or false)"
        elif 1 < len(choices) <= MOST_CHOICES and not set(choices) <= set(re.findall(r"[\w-]+", text)):
            lead = ". Any of" if slot.shape.items else ". One of" if re.search("[.;:] ", text) else ":"
            text += f"{lead} {listed(choices, 'or')}"
        if entry.given is None and slot.default is not None:
            text += f". Left out, {_word(slot.default)}"
        if remark := self._outline.remarks.get(entry.dotted):
            text += f". {remark}"
        return text


def _rank(table: _Entry) -> int:
    return _ORDER.index(table.dotted if table.dotted in _ORDER else "")


def toml_of(outline: Outline, names: Mapping[Sheet, str]) -> list[str]:
    """`names` has the file of each table. One without a file gets a placeholder."""
    return list(_Writer(outline, names).lines())
