"""The mark that stands for a value which has yet to be filled in."""

import re
from collections.abc import Iterator
from typing import Any

from compliance.quantities import units

Location = tuple[str | int, ...]

PLACEHOLDER = "…"
# It may be typed as three dots. The other forms are what a Windows console or editor makes of its UTF-8.
_FORMS = (PLACEHOLDER, "...", *(PLACEHOLDER.encode().decode(page) for page in ("cp1252", "cp437", "cp850")))
_MARK = "|".join(map(re.escape, _FORMS))
_WITH_REST = re.compile(rf"\s*(?:{_MARK})(.*)", re.DOTALL)
_DIMENSIONS = tuple(member for member in vars(units).values() if isinstance(member, units.Dimension))


class _Unread(str):
    __slots__ = ()


# Stands for a value whose mistake has been reported already. Like a placeholder, it says nothing of the record.
UNREAD = _Unread(PLACEHOLDER)


def placeholder(unit: str = "") -> str:
    return f"{PLACEHOLDER} {unit}".strip()


def is_placeholder(typed: object) -> bool:
    """Whether a value is the mark, alone or before a unit. Prose that has an ellipsis is not a placeholder."""
    match = _WITH_REST.fullmatch(typed) if isinstance(typed, str) else None
    return match is not None and any(dimension.accepts(match[1].strip()) for dimension in _DIMENSIONS)


def walk_values(keys: dict[str, Any]) -> Iterator[tuple[Location, Any]]:
    """Each table, list and value, in the file's order."""
    pending: list[tuple[Location, Any]] = [((), keys)]
    while pending:
        location, value = pending.pop()
        yield location, value
        if isinstance(value, dict | list):
            members = value.items() if isinstance(value, dict) else enumerate(value)
            pending += reversed([((*location, key), member) for key, member in members])


def find_open_values(keys: dict[str, Any]) -> Iterator[tuple[Location, Any]]:
    """Each value that is a placeholder or `UNREAD`, or whose own name is a placeholder."""
    for location, value in walk_values(keys):
        if is_placeholder(value) or (location and is_placeholder(location[-1])):
            yield location, value


def find_placeholders(keys: dict[str, Any]) -> Iterator[Location]:
    """The places of the placeholders that are still to be filled in."""
    return (location for location, value in find_open_values(keys) if value is not UNREAD)
