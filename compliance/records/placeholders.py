"""The mark that stands for a value which has yet to be filled in."""

import re
from collections.abc import Iterator
from typing import Any

from compliance.quantities import units

Location = tuple[str | int, ...]

PLACEHOLDER = "…"
# Three dots are how it is typed, and the rest is what a Windows console or editor makes of its UTF-8.
_FORMS = (PLACEHOLDER, "...", *(PLACEHOLDER.encode().decode(page) for page in ("cp1252", "cp437", "cp850")))
_MARK = "|".join(map(re.escape, _FORMS))
_WITH_REST = re.compile(rf"\s*(?:{_MARK})(.*)", re.DOTALL)
_DIMENSIONS = tuple(one for one in vars(units).values() if isinstance(one, units.Dimension))


class _Unread(str):
    __slots__ = ()


# Stands for a value whose fault has been told already. Like a placeholder, it says nothing of the record.
UNREAD = _Unread(PLACEHOLDER)


def placeholder(unit: str = "") -> str:
    return f"{PLACEHOLDER} {unit}".strip()


def is_placeholder(typed: object) -> bool:
    """The mark alone, or before a unit. Prose that has an ellipsis is none."""
    match = _WITH_REST.fullmatch(typed) if isinstance(typed, str) else None
    return match is not None and any(dimension.accepts(match[1].strip()) for dimension in _DIMENSIONS)


def values_in(keys: dict[str, Any]) -> Iterator[tuple[Location, Any]]:
    """Each table, list and value, in the file's order."""
    pending: list[tuple[Location, Any]] = [((), keys)]
    while pending:
        location, given = pending.pop()
        yield location, given
        if isinstance(given, dict | list):
            members = given.items() if isinstance(given, dict) else enumerate(given)
            pending += reversed([((*location, key), member) for key, member in members])


def open_values(keys: dict[str, Any]) -> Iterator[tuple[Location, Any]]:
    """Each value that is a placeholder or `UNREAD`, or whose own name is a placeholder."""
    for location, given in values_in(keys):
        if is_placeholder(given) or (location and is_placeholder(location[-1])):
            yield location, given


def unfilled(keys: dict[str, Any]) -> Iterator[Location]:
    return (location for location, given in open_values(keys) if given is not UNREAD)
