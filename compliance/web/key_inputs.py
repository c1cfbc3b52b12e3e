"""Inputs for single keys of a record, by their dotted names: those that an import lacks, or that a profile states."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from werkzeug.datastructures import MultiDict

from compliance.base.wording import capital
from compliance.parts import PROCEDURES
from compliance.records.dotted_keys import locate
from compliance.records.keys import keys_of
from compliance.records.kinds import KINDS
from compliance.records.lab import Lab
from compliance.records.reading.document import path_of
from compliance.records.shapes import Shape
from compliance.records.words import normalize_procedure
from compliance.rules.cycle import NO_CYCLE
from compliance.scaffolds.labels import label_key, reword_for_a_page
from compliance.scaffolds.request import procedures_with
from compliance.tables.sources import TIME
from compliance.web.field_parts import Input
from compliance.web.fields import Form

# An import writes these itself, or they are a person's later decision.
_NEVER_OFFERED = ("kind", "cell", "data", "columns", "units", "sources", "attachments", "void", "deviations", "file")
_MODES = [str(number) for number in range(1, 14)]


class KeyInputs:
    """Makes the inputs for one kind of record. `procedure` narrows the cycles, if it is known."""

    def __init__(self, kind: str, lab: Lab, procedure: object, posted: "MultiDict[str, str] | None" = None) -> None:
        self._model = KINDS[kind]
        named = [each for each in PROCEDURES if each.name == normalize_procedure(procedure)]
        cycles = [*dict.fromkeys(cycle for each in named or PROCEDURES for cycle in each.cycles), NO_CYCLE]
        choices = {
            "procedure": procedures_with(kind),
            "cycle": cycles,
            "instrument": list(lab.instruments),
            "instruments": list(lab.instruments),
            "sensors": list(lab.instruments),
        }
        self._form = Form(self._model, posted=posted, only=["kind"], choices=choices)

    def make(self, dotted: str, name: str, was: Any, problem: str = "") -> Input | None:
        """None if there is no such key. A `problem` begins with a space or a colon, as after the key's name."""
        with suppress(ValueError):
            part = self._form.make_lone_input(path_of(locate(self._model, dotted)[0]), name, was)
            part.key, part.is_required = dotted, False
            said = f"This{problem}" if problem.startswith(" ") else problem.removeprefix(": ")
            part.error = capital(reword_for_a_page(said))
            return part
        return None


def label_dotted(dotted: str) -> str:
    """A key with its tables, as in "Analyzers, NOx, Zero before"."""
    path = dotted.split(".")
    labels = (label_key(path[:depth]) for depth in range(1, len(path) + 1))
    return "Time of day" if dotted == TIME else ", ".join(labels)


def group_by_table(inputs: Iterable[Input]) -> dict[str, list[Input]]:
    """By the label of their table. Those that are in none come first."""
    groups: dict[str, list[Input]] = {}
    for part in sorted(inputs, key=lambda part: ("." in part.key, part.key.partition(".")[0] != "engine")):
        table = part.key.rpartition(".")[0]
        groups.setdefault(table and label_dotted(table), []).append(part)
    return groups


@cache
def list_offered_keys(kind: str) -> Mapping[str, str]:
    """The dotted keys that can be added, by their labels."""
    return {label_dotted(dotted): dotted for dotted in _list_dotted(Shape(KINDS[kind]), "")}


def sort_keys(kind: str, keys: Iterable[str]) -> list[str]:
    """In the order of the model, in which a zero comes before its span."""
    places = {dotted: place for place, dotted in enumerate(list_offered_keys(kind).values())}
    return sorted(keys, key=lambda dotted: places.get(dotted, len(places)))


def find_offered_key(kind: str, typed: str) -> str | None:
    """The key that somebody has chosen by its label, or typed by its name."""
    words = typed.strip().casefold()
    found = (dotted for label, dotted in list_offered_keys(kind).items() if words in (label.casefold(), dotted))
    return next(found, None)


def _list_dotted(shape: Shape, above: str) -> Iterator[str]:
    if shape.model:
        inside = {key.name: key.shape for key in keys_of(shape.model) if key.name not in _NEVER_OFFERED}
    elif shape.member:
        inside = dict.fromkeys(_MODES if above == "modes." else map(str, shape.names), shape.member)
    else:
        yield above[:-1]
        return
    for name, inner in inside.items():
        yield from _list_dotted(inner, f"{above}{name}.")
