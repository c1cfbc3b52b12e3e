"""Numbers that remember where they came from."""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.base.wording import line_ranges, place
from compliance.equations.equation import Equation

Floats = NDArray[np.float64]


class Origin(StrEnum):
    """Where a number comes from."""

    MEASURED = "measured"
    DECLARED = "declared"
    DERIVED = "derived"
    CALIBRATED = "calibrated"
    DEFAULT = "default"
    RULE = "rule"


@dataclass(frozen=True)
class Source:
    """A file, and the ranges of its lines from which a number was read."""

    file: str
    lines: tuple[tuple[int, int], ...] = ()

    @classmethod
    def at(cls, file: str, lines: Iterable[int]) -> "Source":
        return cls(file, line_ranges(lines))

    def __str__(self) -> str:
        return place(self.file, self.lines)


@dataclass(frozen=True, order=True)
class Need:
    """Something that a record lacks, and how to supply it."""

    subject: str
    problem: str
    action: str
    add: str = ""
    """The TOML lines that would supply it."""
    command: str = ""
    """The command that starts the record which would supply it."""

    @classmethod
    def key(cls, section: str, key: str, example: str) -> "Need":
        return cls(key, f"[{section}] has no {key}.", "Add it to the record.", f"[{section}]\n{key} = {example}")


@dataclass(frozen=True, eq=False)
class Summation:
    """What a step that ran over a log needs, besides its inputs, to run again."""

    series: Mapping[str, Floats]
    """The samples of the inputs that follow from no step, such as each sample's `duration`."""
    read: Callable[[str], Floats | None] | None
    """Gives a channel's samples in that log. It is None where the values carry their own."""


@dataclass(frozen=True, eq=False)
class Iteration:
    """A solver with its inputs. It gives several unknowns at once, as attributes."""

    solve: Callable[..., Any]
    inputs: Mapping[str, "Value | tuple[Value, ...]"]


@dataclass(frozen=True, eq=False)
class Value:
    """A number with its unit and its origin. It is NaN, and has `needs`, if it could not be had."""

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
    """The label of the one mode, phase or point that it belongs to."""
    remark: str = ""
    """How it was read."""
    key: tuple[str | int, ...] = ()
    """Where the record declares it."""
    original: "Value | None" = None
    """The step behind a value that was carried from another record."""
    samples: Floats | None = None
    """Its value at each row of a log. `number` is then what it comes to at the mean readings."""
    summation: Summation | None = None
    solved_by: tuple[Iteration, str] | None = None
    """The iteration that found it, and which of its unknowns it is."""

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
        """Its samples, or its one number if it does not move."""
        return self.number if self.samples is None else self.samples

    @property
    def parents(self) -> "list[Value]":
        return flatten_inputs(self.inputs.values())

    @cached_property
    def fingerprint(self) -> str:
        """A short name for an address. It changes with the number, with its source, and with those of any input."""
        place = self.source and (self.source.file, self.source.lines)
        inputs = [parent.fingerprint for parent in self.parents]
        return fingerprint_of(self.name, float(self.number), self.unit, self.interval, place, self.key, inputs)

    def carried(self, record: str) -> "Value":
        """A value of `record` as an input to another's calculation, whose channels are not this one's."""
        source = Source(record)
        return Value(self.name, self.number, self.unit, Origin.CALIBRATED, source, needs=self.needs, original=self)


def fingerprint_of(*parts: object) -> str:
    return hashlib.blake2s(repr(parts).encode(), digest_size=8).hexdigest()


def flatten_inputs(inputs: Iterable[Value | tuple[Value, ...]]) -> list[Value]:
    """The inputs of a step as one flat list."""
    return [value for entry in inputs for value in (entry if isinstance(entry, tuple) else (entry,))]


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


def lightened(results: Sequence[Value]) -> list[Value]:
    """Returns the results, with the samples of the intermediate steps behind them dropped.

    This is the one rule for keeping samples: readings and results keep theirs, and every step keeps its number. A long
    log would otherwise be held once for each step. Dropped samples read as NaN, so that nothing can pass on them.
    """
    copies: dict[Value, Value] = {}
    for value in ancestry(results):
        inputs = {
            key: copies[entry] if isinstance(entry, Value) else tuple(copies[member] for member in entry)
            for key, entry in value.inputs.items()
        }
        samples = value.samples
        if samples is not None and value.origin is Origin.DERIVED and value not in results:
            samples = np.broadcast_to(np.nan, len(samples))
        is_same = samples is value.samples and inputs == value.inputs
        copies[value] = value if is_same else replace(value, inputs=inputs, samples=samples)
    return [copies[result] for result in results]


def needs_of(values: Iterable[Value]) -> list[Need]:
    """All that some values lack, each need once."""
    return sorted({need for value in values for need in value.needs})


def declared(name: str, number: float, unit: str = "", key: tuple[str | int, ...] = (), remark: str = "") -> Value:
    """A number that a record states."""
    return Value(name, number, unit, Origin.DECLARED, key=key, remark=remark)


def default(name: str, number: float, unit: str = "") -> Value:
    """A number that is assumed because the record states none."""
    return Value(name, number, unit, Origin.DEFAULT)


def ruled(name: str, number: float, unit: str = "") -> Value:
    """A number that the rule itself gives."""
    return Value(name, number, unit, Origin.RULE)
