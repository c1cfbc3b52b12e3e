"""A profile's `[record]`: what no file holds."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import tomlkit

from compliance.base.wording import listed, name_some, quoted
from compliance.importing.drafting.parts import OPEN
from compliance.importing.known_keys import ENGINE_TABLES
from compliance.importing.set_up import is_asked
from compliance.records.dotted_keys import dotted_name, list_values, nest_values
from compliance.records.kinds import KINDS, MAP, TEST
from compliance.records.lab import FOR_NEW_TESTS, LAB_FILE, Cell
from compliance.records.shapes import Shape
from compliance.records.toml_editing import lay_out
from compliance.scaffolds.copy_setup import clear_readings
from compliance.tables.proposing import writing

_HOW = "What no file holds. A value that is left as three dots here must be given with each import."
# An import writes these itself, or takes them from the engine's own records.
_NOT_COPIED = ("kind", "id", "date", "cell", "data", "columns", "units", "schedule", *ENGINE_TABLES)
_REMARKS = {
    "date": "no file gives it",
    "procedure": 'the part of 40 CFR, like "part1039"',
    "sampling": "raw-fuel, raw-air-fuel, raw-air, raw-exhaust or dilute",
    "instruments": f"their ids in {LAB_FILE}",
    "cycle": "left as it is, that of the engine's latest test",
    "engine.serial": "the engine's other keys are taken from its latest record",
    "instrument": f"its id in {LAB_FILE}",
    "measures": "the channel, like torque",
}
_ASKED = {
    TEST: ("date", "procedure", "sampling", "instruments", "cycle", "engine.serial"),
    MAP: ("date", "procedure", "instruments", "engine.serial"),
    "instrument-calibration": ("date", "procedure", "instrument", "measures"),
}


@dataclass(frozen=True)
class Known:
    """What the lab knows of a cell."""

    cell: Cell = field(default_factory=Cell)
    test: str = ""
    """The id of its latest test, if it has one."""
    keys: dict[str, Any] = field(default_factory=dict)
    """That test's keys."""


def write_record(kind: str, reason: str, found: Collection[str], known: Known, measures: str | None) -> Iterator[str]:
    """`found` has the dotted keys that the files give, and a key under `constants` for each of their channels."""
    of_the_cell = [key for key in FOR_NEW_TESTS if kind in (TEST, MAP) and getattr(known.cell, key)]
    set_up = clear_readings(Shape(KINDS[TEST]), known.keys, keep=True) if kind == TEST else {}
    values = {
        location: value
        for location, value in list_values(set_up).items()
        if location[0] not in (*_NOT_COPIED, *of_the_cell) and dotted_name(location) not in found
    }
    copied = nest_values({location: value for location, value in values.items() if not is_asked(value)})
    yield from ("", *writing.comment(_HOW), "[record]", *writing.line("kind", quoted(kind), reason))
    for key in _ASKED.get(kind, ("date", "procedure", "instrument")):
        if key == "measures" and measures:
            yield from writing.line(key, quoted(measures), "a guess, by its names and its unit")
        elif key not in (*found, *of_the_cell, *copied):
            yield from writing.line(key, f"[{OPEN}]" if key == "instruments" else OPEN, _REMARKS[key])
    if stated := [key for key in of_the_cell if key in _ASKED[kind]]:
        yield from writing.comment(f"The cell in {LAB_FILE} gives the {listed(stated)}.")
    if lacking := [dotted_name(location) for location, value in values.items() if is_asked(value)]:
        cure = "Say where a file has each, or give it with the import."
        yield from writing.comment(f"{known.test} also states {name_some(lacking, 12)}. {cure}")
    if copied:
        yield from writing.comment(f"The rest is the set-up of {known.test}. Check that it holds for every test.")
        yield from (
            tomlkit.dumps({"record": lay_out("", copied, Shape(KINDS[TEST]))}).removeprefix("[record]\n").splitlines()
        )
