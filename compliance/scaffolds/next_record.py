"""A new record with the set-up of the last one of its check, and none of its readings."""

from typing import Any

from compliance.records.calibration import ReferenceStandard
from compliance.records.lab import Lab
from compliance.records.names import find_listed_name
from compliance.records.placeholders import walk_values
from compliance.records.shapes import Shape
from compliance.scaffolds.copy_setup import clear_readings
from compliance.scaffolds.outline import Asked, Outline
from compliance.scaffolds.outlines import EVIDENCE
from compliance.scaffolds.request import MODELS
from compliance.tables.headers import begins_as_a_number

# They say how one file was read, or under which rule.
_OF_THAT_RECORD = ("data", "columns", "units", "procedure", "edition", "as_found")
_COPIED = "Copied from the last record: check it"


def take_set_up(outline: Outline, previous: dict[str, Any], lab: Lab, open_keys: tuple[str, ...] = ()) -> None:
    """Fill in what the outline does not know from a record's keys. `open_keys` are left for the user to choose."""
    set_up = clear_readings(Shape(MODELS[outline.choice.kind]), previous, keep=True)
    set_up = {name: value for name, value in set_up.items() if name not in _OF_THAT_RECORD and outline.shows(name)}
    # A check that can be done in several ways is done as it was last time.
    if EVIDENCE & set_up.keys():
        for name in EVIDENCE - set_up.keys():
            outline.live.pop(name, None)
    _merge(outline, outline.live, set_up, "", open_keys)
    reference = outline.live.get("reference", {})
    standards = list_standards(lab)
    # A standard's certificate may have been renewed since.
    if isinstance(name := reference.get("name"), str) and (listed := find_listed_name(name, standards)):
        reference |= standards[listed]


def list_standards(lab: Lab) -> dict[str, dict[str, str]]:
    """What the register knows of each reference standard and cylinder, as the keys of a record's [reference]."""
    return {
        name: {"name": name}
        | {key: str(value) for key in ReferenceStandard.model_fields if (value := getattr(entry, key, None))}
        for name, entry in {**lab.standards, **lab.cylinders}.items()
    }


def _merge(outline: Outline, live: dict[str, Any], set_up: dict[str, Any], at: str, open_keys: tuple[str, ...]) -> None:
    for name, value in set_up.items():
        known = live.get(name)
        if at + name in open_keys or not outline.shows(at + name):
            continue
        if isinstance(value, dict) and isinstance(known, dict | None):
            _merge(outline, live.setdefault(name, {}), value, f"{at}{name}.", open_keys)
        elif isinstance(known, Asked | None) or at + name == "tracer.gas":
            live[name] = value
            if not at.startswith("reference.") and _is_an_amount(value):
                outline.remarks[at + name] = ". ".join(filter(None, (outline.remarks.get(at + name), _COPIED)))


def _is_an_amount(value: Any) -> bool:
    return any(isinstance(one, str | float | int) and begins_as_a_number(one) for _, one in walk_values({"": value}))
