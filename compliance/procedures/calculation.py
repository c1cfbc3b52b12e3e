"""What goes into a procedure's calculation, and what comes out."""

import posixpath
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from compliance.bundle import Bundle
from compliance.channels import CHANNELS
from compliance.limits import Limits
from compliance.procedures.model import Constants, Procedure
from compliance.records.base import Record
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.parse import document_of
from compliance.steps import Source, Value, ancestry
from compliance.tables.exports import Exports
from compliance.tables.intervals import Interval, Measurements

if TYPE_CHECKING:
    from compliance.evaluation import Evaluation
    from compliance.lab.history import History

R = TypeVar("R", bound=Record, covariant=True)


@dataclass(frozen=True)
class Inputs(Generic[R]):
    """`limits` are the procedure's under the lab's policy; `loosened`, the keys that the policy tried to loosen."""

    bundle: Bundle
    record: R
    procedure: Procedure
    lab: Lab
    limits: Limits
    loosened: tuple[str, ...]
    history: "History"
    evaluate_others: "Callable[[Sequence[Bundle]], list[Evaluation]]"

    @property
    def constants(self) -> Constants:
        return self.procedure.constants_for(self.record)

    @property
    def exports(self) -> Exports:
        return Exports(self.bundle, self.record, self.lab.export_of(getattr(self.record, "cell", None)))

    def in_record(self, *key: str, entry: int = 0) -> Source:
        """Where the record has a key, such as ("constants", "barometer")."""
        name = self.bundle.record
        return document_of(posixpath.basename(name), self.bundle.files[name]).source(key, entry)

    def source_of(self, value: Value) -> Source | None:
        if not value.key:
            return value.source
        entry = next((part for part in value.key if isinstance(part, int)), 0)
        key = [part for part in value.key if isinstance(part, str)]
        return self.in_lab(*key[1:]) if key[0] == LAB_FILE else self.in_record(*key, entry=entry)

    def in_lab(self, *key: str) -> Source | None:
        return document_of(LAB_FILE, self.bundle.files[self.bundle.lab]).source(key) if self.bundle.lab else None


@dataclass(frozen=True, eq=False)
class IntervalResult:
    """`results` are reported; `working` holds the intermediate values that checks and reports look at."""

    interval: Interval
    results: Mapping[str, Value]
    working: Mapping[str, Value]

    def __getitem__(self, name: str) -> Value:
        return self.results[name] if name in self.results else self.working[name]

    def get(self, name: str) -> Value | None:
        return self.results.get(name) or self.working.get(name)

    @property
    def outputs(self) -> list[Value]:
        return [*self.working.values(), *self.results.values()]

    @property
    def label(self) -> str:
        return self.interval.label


@dataclass(frozen=True, eq=False, kw_only=True)
class Calculation:
    """Absent results stay in `results`, with their needs. `profile` selects the procedure's required findings."""

    measurements: Measurements
    results: Mapping[str, Value]
    intervals: tuple[IntervalResult, ...] = ()
    profile: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def outputs(self) -> list[Value]:
        return [*self.results.values(), *(value for one in self.intervals for value in one.outputs)]

    @property
    def remarks(self) -> tuple[str, ...]:
        """Its notes, and those on how its tables were read."""
        return (*self.notes, *(note for table in self.measurements.tables for note in table.notes))

    def more_json(self) -> dict[str, Any]:
        """The keys that this kind of record has besides the usual."""
        return {}

    @cached_property
    def values(self) -> list[Value]:
        return ancestry(self.outputs())

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """The channels that the calculation really read."""
        read = {value.channel for value in self.values}
        return tuple(name for name in CHANNELS if name in read)


def calculate_nothing(inputs: Inputs[Record]) -> Calculation:
    """For a record that has no readings."""
    return Calculation(measurements=Measurements((), {}, {}), results={})
