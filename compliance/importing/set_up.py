"""Telling a record's set-up, which serves many runs, from what is true of one run."""

from typing import Any

from compliance.records.dotted_keys import list_values
from compliance.records.kinds import KINDS
from compliance.records.placeholders import Location
from compliance.records.shapes import Shape
from compliance.scaffolds.copy_setup import clear_readings
from compliance.scaffolds.outline import Asked


def list_set_up(kind: str, keys: dict[str, Any]) -> dict[Location, Any]:
    """The values that a copy of a record would keep."""
    kept = list_values(clear_readings(Shape(KINDS[kind]), keys, keep=True))
    return {location: value for location, value in kept.items() if not is_asked(value)}


def is_asked(value: object) -> bool:
    return isinstance(value, Asked) or (isinstance(value, list) and any(map(is_asked, value)))
