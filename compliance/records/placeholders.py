"""The mark that stands for a value which has yet to be filled in."""

import re
from collections.abc import Iterator
from typing import Any

from compliance import units

Location = tuple[str | int, ...]

PLACEHOLDER = "…"
# Three dots are how it is typed, and the rest is what a Windows console or editor makes of its UTF-8.
_FORMS = (PLACEHOLDER, "...", *(PLACEHOLDER.encode().decode(page) for page in ("cp1252", "cp437", "cp850")))
_MARK = "|".join(map(re.escape, _FORMS))
_WITH_REST = re.compile(rf"\s*(?:{_MARK})(.*)", re.DOTALL)
_UNQUOTED = re.compile(rf"(=[ \t]*)({_MARK})(?=[ \t]*(?:[#,}}]|$))", re.MULTILINE)
_DIMENSIONS = tuple(one for one in vars(units).values() if isinstance(one, units.Dimension))


def placeholder(unit: str = "") -> str:
    return f"{PLACEHOLDER} {unit}".strip()


def is_placeholder(typed: object) -> bool:
    """The mark alone, or before a unit. Prose that has an ellipsis is none."""
    match = _WITH_REST.fullmatch(typed) if isinstance(typed, str) else None
    return match is not None and any(dimension.accepts(match[1].strip()) for dimension in _DIMENSIONS)


def unfilled(keys: dict[str, Any]) -> Iterator[Location]:
    """Where a value, or a table's own name, is a placeholder; in the file's order."""
    pending: list[tuple[Location, Any]] = [((), keys)]
    while pending:
        location, given = pending.pop()
        if is_placeholder(given) or (location and is_placeholder(location[-1])):
            yield location
        if isinstance(given, dict | list):
            members = given.items() if isinstance(given, dict) else enumerate(given)
            pending += reversed([((*location, key), member) for key, member in members])


def with_placeholders_quoted(text: str) -> str:
    """The lines that `check` proposes leave the quotes off where a number or a date goes, and so are not TOML."""
    return _UNQUOTED.sub(r'\1"\2"', text)
