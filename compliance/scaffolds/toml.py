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

WIDTH = 120
COMMENT_COLUMN = 34
# A regeneration's factors, and an item of an application, can be given in several ways. These keys are the usual way.
_USUAL_FORM = ("high", "low", "text")
_LIST_OF_TABLES = ("deviations",)


def _format_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _format_literal(name)


def _format_literal(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return quoted(value).replace("\x7f", r"\u007f").replace("\N{NO-BREAK SPACE}", r"\u00a0")
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _format_list(items: list[str]) -> str:
    if len(joined := ", ".join(items)) < WIDTH - COMMENT_COLUMN:
        return f"[{joined}]"
    rows = [" "]
    for item in items:
        if rows[-1].strip() and len(f"{rows[-1]} {item},") > WIDTH:
            rows.append(" ")
        rows[-1] += f" {item},"
    return "\n".join(["[", *rows, "]"])


def _format_word(value: object) -> str:
    return value if isinstance(value, str) else _format_literal(value)


def write_comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), WIDTH - 2, break_on_hyphens=False)]


class _Writer:
    def __init__(self, outline: Outline, names: Mapping[Sheet, str]) -> None:
        self._contents = Contents(outline)
        self._names = names
        self._options_shown: set[object] = set()

    def lines(self) -> Iterator[str]:
        yield from self._write_table(self._contents.top())

    def _write_table(self, entries: list[Entry]) -> Iterator[str]:
        for entry in entries:
            if not entry.is_section:
                yield from self._write_line(entry)
        for entry in sections_in_order(entries):
            for given in entry.given if isinstance(entry.given, list) else [entry.given]:
                yield from self._write_section(entry, given)

    def _write_section(self, table: Entry, given: Mapping[str, Any] | None) -> Iterator[str]:
        entries = self._contents.inside(table, given)
        model = table.key.shape.model
        if table.has_only_tables:
            yield from self._write_table(entries)
            return
        description = self._describe(table)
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
        name = ".".join(map(_format_key, table.path))
        yield ""
        yield from write_comment(description)
        heading = f"[[{name}]]" if is_repeated else f"[{name}]"
        yield heading if is_live else f"# {heading}"
        yield from self._write_table(entries)

    def _may_be_empty(self, table: Entry) -> bool:
        try:
            if model := table.key.shape.model:
                model.model_validate({})
        except ValidationError:
            return False
        return True

    def _write_line(self, entry: Entry) -> Iterator[str]:
        remark = self._describe(entry)
        line = self._format_pair(entry)
        if entry.given is None:
            line = f"# {line}"
        whole = f"{line:{COMMENT_COLUMN - 2}}  # {remark}"
        if len(whole) <= WIDTH and "\n" not in line:
            yield whole if remark else line
        else:
            yield from (*write_comment(remark), line)
        if isinstance(entry.given, Sheet) and entry.given not in self._names and entry.given.columns:
            yield f"# Its header: {entry.given.columns}"

    def _format_pair(self, entry: Entry) -> str:
        return f"{_format_key(entry.key.name)} = {self._format_value(entry, entry.given)}"

    def _format_value(self, entry: Entry, given: Any) -> str:
        shape = entry.key.shape
        if shape.is_table:
            inside = self._contents.inside(entry, given)
            needed = [inner for inner in inside if inner.key.required or inner.key.name in _USUAL_FORM] or inside
            shown = needed if given is None else [inner for inner in inside if inner.given is not None]
            return f"{{ {', '.join(map(self._format_pair, shown))} }}"
        if isinstance(given, list):
            return _format_list([self._format_scalar(entry, inner) for inner in given])
        if shape.items and (given is None or isinstance(given, Asked)):
            return _format_list([self._format_scalar(entry, given)] * shape.items)
        return self._format_scalar(entry, given)

    def _format_scalar(self, entry: Entry, given: object) -> str:
        if isinstance(given, Sheet):
            return _format_literal(self._names.get(given, PLACEHOLDER))
        if given is None or isinstance(given, Asked):
            return _format_literal(placeholder(self._contents.unit(entry, given)))
        return _format_literal(given)

    def _describe(self, entry: Entry) -> str:
        key = entry.key
        text = key.description
        choices = [*map(_format_word, self._contents.choices(entry))]
        if choices == ["true", "false"]:
            text += " (true or false)"
        elif 1 < len(choices) <= MOST_CHOICES and not set(choices) <= set(re.findall(r"[\w-]+", text)):
            if key.shape.items:
                text += ". Any of"
            else:
                text += ". One of" if re.search("[.;:] ", text) else ":"
            text += f" {listed(choices, 'or')}"
        if entry.given is None and key.default is not None:
            text += f". Left out, {_format_word(key.default)}"
        if remark := self._contents.remark(entry):
            text += f". {remark}"
        return text


def write_toml(outline: Outline, names: Mapping[Sheet, str]) -> list[str]:
    """Writes an outline as lines of TOML. `names` has the file of each table; any other gets a placeholder."""
    return list(_Writer(outline, names).lines())
