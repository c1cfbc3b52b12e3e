"""Numbers that remember where they came from."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base.wording import line_ranges, place
from compliance.equations.equation import Equation

Floats = NDArray[np.float64]


class Origin(StrEnum):
    MEASURED = "measured"
    DECLARED = "declared"
    DERIVED = "derived"
    CALIBRATED = "calibrated"
    DEFAULT = "default"
    RULE = "rule"


@dataclass(frozen=True)
class Source:
    file: str
    lines: tuple[tuple[int, int], ...] = ()

    @classmethod
    def at(cls, file: str, lines: Iterable[int]) -> "Source":
        return cls(file, line_ranges(lines))

    def __str__(self) -> str:
        return place(self.file, self.lines)


@dataclass(frozen=True, order=True)
class Need:
    """Something that a record lacks. `add` holds the TOML lines that would supply it."""

    subject: str
    problem: str
    action: str
    add: str = ""

    @classmethod
    def key(cls, section: str, key: str, example: str) -> "Need":
        return cls(key, f"[{section}] has no {key}.", "Add it to the record.", f"[{section}]\n{key} = {example}")


@dataclass(frozen=True, eq=False)
class Value:
    """`interval` labels the one mode or point that a value belongs to, and `remark` says how it was read.

    `key` is where the record declares it. `original` is the step behind a value that was carried from another record.
    With `samples`, it moves through a log, and `number` is what it comes to at the mean readings.
    """

    name: str
    number: float
    unit: str
    origin: Origin
    source: Source | None = None
    channel: str | None = None
    equation: Equation[...] | None = None
    inputs: Mapping[str, "Value | tuple[Value, ...]"] = field(default_factory=dict)
    needs: frozenset[Need] = frozenset()
    interval: str = ""
    remark: str = ""
    key: tuple[str | int, ...] = ()
    original: "Value | None" = None
    samples: Floats | None = None

    @classmethod
    def absent(cls, name: str, unit: str, *needs: Need) -> "Value":
        return cls(name, math.nan, unit, Origin.DERIVED, needs=frozenset(needs))

    @property
    def known(self) -> bool:
        return math.isfinite(self.number)

    @property
    def summed(self) -> bool:
        """Whether its equation ran over the samples of a log, for which its inputs only stand."""
        return self.equation is not None and self.source is not None

    @property
    def at_each_sample(self) -> Any:
        return self.number if self.samples is None else self.samples

    @property
    def parents(self) -> "list[Value]":
        return _each(self.inputs.values())

    def carried(self, record: str) -> "Value":
        """A value of `record` as an input to another's calculation, whose channels are not this one's."""
        source = Source(record)
        return Value(self.name, self.number, self.unit, Origin.CALIBRATED, source, needs=self.needs, original=self)


def _each(inputs: Iterable[Value | tuple[Value, ...]]) -> list[Value]:
    return [value for given in inputs for value in (given if isinstance(given, tuple) else (given,))]


def ancestry(values: Iterable[Value]) -> list[Value]:
    """The values and all that they were calculated from, each once, inputs first."""
    seen: dict[Value, None] = {}
    _visit(values, seen)
    return list(seen)


def _visit(values: Iterable[Value], seen: dict[Value, None]) -> None:
    for value in values:
        if value not in seen:
            _visit(value.parents, seen)
            seen[value] = None


def lightened(values: Sequence[Value]) -> list[Value]:
    """The same, without the memory that the samples of the steps behind them take. Those are left blank."""
    light: dict[Value, Value] = {}
    for value in ancestry(values):
        inputs = {
            key: light[given] if isinstance(given, Value) else tuple(light[one] for one in given)
            for key, given in value.inputs.items()
        }
        samples = value.samples
        if samples is not None and value.origin is Origin.DERIVED and value not in values:
            samples = np.broadcast_to(np.nan, len(samples))
        is_same = samples is value.samples and inputs == value.inputs
        light[value] = value if is_same else replace(value, inputs=inputs, samples=samples)
    return [light[value] for value in values]


def needs_of(values: Iterable[Value]) -> list[Need]:
    return sorted({need for value in values for need in value.needs})


def declared(name: str, number: float, unit: str = "", key: tuple[str | int, ...] = (), remark: str = "") -> Value:
    return Value(name, number, unit, Origin.DECLARED, key=key, remark=remark)


def default(name: str, number: float, unit: str = "") -> Value:
    return Value(name, number, unit, Origin.DEFAULT)


def ruled(name: str, number: float, unit: str = "") -> Value:
    return Value(name, number, unit, Origin.RULE)
