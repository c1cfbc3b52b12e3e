"""An outline as commented TOML."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from datetime import date, time
from typing import Any

from pydantic import ValidationError

from compliance.base.wording import listed, printable, quoted
from compliance.records.placeholders import PLACEHOLDER, placeholder
from compliance.scaffolds.contents import MOST_CHOICES, Contents, Entry, sections_in_order
from compliance.scaffolds.outline import Asked, Outline, Sheet

WIDTH, COMMENT_COLUMN = 120, 34
# The keys of a table of two forms that show the first of them.
_USUAL_FORM = ("high", "low")
_LIST_OF_TABLES = ("deviations",)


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
        self._contents = Contents(outline)
        self._names = names
        self._options_shown: set[object] = set()

    def lines(self) -> Iterator[str]:
        yield from self._table(self._contents.top())

    def _table(self, entries: list[Entry]) -> Iterator[str]:
        for entry in (entry for entry in entries if not entry.is_section):
            yield from self._line(entry)
        for entry in sections_in_order(entries):
            for given in entry.given if isinstance(entry.given, list) else [entry.given]:
                yield from self._section(entry, given)

    def _section(self, table: Entry, given: Mapping[str, Any] | None) -> Iterator[str]:
        entries, model = self._contents.inside(table, given), table.slot.shape.model
        if table.has_only_tables:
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

    def _may_be_empty(self, table: Entry) -> bool:
        try:
            if model := table.slot.shape.model:
                model.model_validate({})
        except ValidationError:
            return False
        return True

    def _line(self, entry: Entry) -> Iterator[str]:
        name, remark = _key(entry.slot.name), self._comment(entry)
        line = f"{'# ' * (entry.given is None)}{name} = {self._value(entry, entry.given)}"
        whole = f"{line:{COMMENT_COLUMN - 2}}  # {remark}"
        if len(whole) <= WIDTH and "\n" not in line:
            yield whole if remark else line
        else:
            yield from (*comment(remark), line)
        if isinstance(entry.given, Sheet) and entry.given not in self._names and entry.given.columns:
            yield f"# Its header: {entry.given.columns}"

    def _value(self, entry: Entry, given: Any) -> str:
        shape = entry.slot.shape
        if shape.is_table:
            inside = self._contents.inside(entry, given)
            needed = [one for one in inside if one.slot.required or one.slot.name in _USUAL_FORM] or inside
            shown = needed if given is None else [one for one in inside if one.given is not None]
            return f"{{ {', '.join(f'{_key(one.slot.name)} = {self._value(one, one.given)}' for one in shown)} }}"
        if isinstance(given, list):
            return _list([self._scalar(entry, one) for one in given])
        if shape.items and (given is None or isinstance(given, Asked)):
            return _list([self._scalar(entry, given)] * shape.items)
        return self._scalar(entry, given)

    def _scalar(self, entry: Entry, given: object) -> str:
        if isinstance(given, Sheet):
            return _literal(self._names.get(given, PLACEHOLDER))
        if given is None or isinstance(given, Asked):
            return _literal(placeholder(self._contents.unit(entry, given)))
        return _literal(given)

    def _comment(self, entry: Entry) -> str:
        slot, text = entry.slot, entry.slot.key.description
        choices = [*map(_word, self._contents.choices(entry))]
        if choices == ["true", "false"]:
            text += " (true or false)"
        elif 1 < len(choices) <= MOST_CHOICES and not set(choices) <= set(re.findall(r"[\w-]+", text)):
            lead = ". Any of" if slot.shape.items else ". One of" if re.search("[.;:] ", text) else ":"
            text += f"{lead} {listed(choices, 'or')}"
        if entry.given is None and slot.default is not None:
            text += f". Left out, {_word(slot.default)}"
        if remark := self._contents.remark(entry):
            text += f". {remark}"
        return text


def toml_of(outline: Outline, names: Mapping[Sheet, str]) -> list[str]:
    """`names` has the file of each table. One without a file gets a placeholder."""
    return list(_Writer(outline, names).lines())
