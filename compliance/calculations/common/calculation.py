"""What goes into a procedure's calculation, and what comes out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from compliance.calculations.common.inputs import Inputs
from compliance.findings import Finding
from compliance.instruments.prior import Evaluated
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Value, ancestry
from compliance.records.base import Record
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval, Measurements


@dataclass(frozen=True, eq=False)
class IntervalResult:
    """What was calculated for one mode, phase or calibration point."""

    interval: Interval
    results: Mapping[str, Value]
    """The values that are reported."""
    working: Mapping[str, Value]
    """The intermediate values that checks and reports look at."""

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
    """What was calculated for one record. It is complete before any check runs."""

    measurements: Measurements
    results: Mapping[str, Value]
    """The record's results. One that cannot be had is here too, absent, with what it needs."""
    intervals: tuple[IntervalResult, ...] = ()
    traits: tuple[Trait, ...] = ()
    """The facts about the record that decide which checks apply and which findings are required."""
    notes: tuple[str, ...] = ()

    def outputs(self) -> list[Value]:
        """The values from which all the others can be reached."""
        return [*self.results.values(), *(value for interval in self.intervals for value in interval.outputs)]

    @property
    def remarks(self) -> tuple[str, ...]:
        """Its notes, and those on how its tables were read."""
        return (*self.notes, *(note for table in self.measurements.tables for note in table.notes))

    def records_behind(self, finding: Finding) -> list[Record]:
        """The other records that this one is calculated from, and that a finding concerns. Only a family has any."""
        return []

    def evaluations_behind(self) -> Sequence[Evaluated]:
        """The evaluations of the other records that its results come from."""
        return ()

    def evaluations_annexed(self) -> Sequence[Evaluated]:
        """The evaluations of the other records whose reports go inside its own."""
        return ()

    def more_json(self) -> dict[str, Any]:
        """The keys that this kind of record has besides the usual."""
        return {}

    @cached_property
    def values(self) -> list[Value]:
        """Every value of the calculation, inputs first."""
        return ancestry(self.outputs())

    @cached_property
    def channels(self) -> tuple[str, ...]:
        """The channels that the calculation really read."""
        read = {value.channel for value in self.values}
        return tuple(name for name in CHANNELS if name in read)


def calculate_nothing(inputs: Inputs[Record]) -> Calculation:
    """Return an empty calculation, for a record that has no readings."""
    return Calculation(measurements=Measurements((), {}, {}), results={})
