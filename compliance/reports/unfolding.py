"""An explanation one step at a time: any value that a record's page shows is found again by its fingerprint."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.checking.model import AnyCase
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.result import Evaluation, evaluation_of
from compliance.findings import Finding
from compliance.quantities.values import Value, ancestry
from compliance.reports.derivation import Step, describe_step, trace_steps
from compliance.reports.views.conditions import find_recorded_ranges


@dataclass(frozen=True)
class Placed:
    """A value, with the case in which it was calculated or read."""

    value: Value
    case: AnyCase
    record: str = ""
    """The case's file, if it is a calibration or a test behind the record that is being explained."""

    @property
    def original(self) -> "Placed | None":
        """For a value that was carried from another record, the same value there."""
        if not (self.value.original and self.value.source):
            return None
        name, calculation = self.value.source.file, self.case.calculation
        if isinstance(calculation, FamilyCalculation):
            case = next((member.evaluation.case for member in calculation.members if member.heading.name == name), None)
        else:
            prior = self.case.calibration_history.named(name)
            case = evaluation_of(prior).case if prior else None
        return Placed(self.value.original, case, name) if case else None

    def unfold(self, wholly: bool = False) -> list[Step]:
        """Its own step, or all the steps from it down to what was read."""
        placed = self.original or self
        if wholly:
            return trace_steps(placed.case, [placed.value], placed.value.interval, placed.record)
        return [describe_step(placed.case, placed.value, placed.record)]


def find_by_fingerprint(evaluation: Evaluation, fingerprint: str, record: str = "") -> Finding | Placed | None:
    """The finding or the value that has this fingerprint. `record` is as in `Placed`."""
    if evaluation.case is None:
        return None
    for finding in evaluation.findings:
        if finding.fingerprint == fingerprint:
            return finding
    shown = [*_list_shown(evaluation.case), *(value for finding in evaluation.findings for value in finding.basis)]
    everything = _walk(evaluation.case, "", shown)
    return next((one for one in everything if one.record == record and one.value.fingerprint == fingerprint), None)


def _list_shown(case: AnyCase) -> Iterator[Value]:
    """The values from which all that a report's tables show can be reached."""
    calculation = case.calculation
    yield from calculation.outputs()
    if isinstance(calculation, EmissionCalculation):
        yield from (result.interval.value(name) for result in calculation.intervals for name in calculation.channels)
        yield from (value for one in calculation.comparisons for value in (one.final, *one.factors))
        yield from (value for values in find_recorded_ranges(calculation) for value in values)
    elif isinstance(calculation, InstrumentCalculation):
        yield from calculation.as_found.outputs() if calculation.as_found else ()
        yield from (value for loads in calculation.loads.values() for value in loads.values())
    elif isinstance(calculation, FamilyCalculation):
        for comparison in (one for test in calculation.restated.values() for one in test.calculation.comparisons):
            yield from (comparison.measured, *comparison.factors, comparison.final)
        for line in (line for derived in calculation.derived.values() for line in derived.lines):
            yield from (line.start, line.end, line.factor)


def _walk(case: AnyCase, record: str, values: Iterable[Value]) -> Iterator[Placed]:
    for value in ancestry(values):
        placed = Placed(value, case, record)
        yield placed
        if original := placed.original:
            yield from _walk(original.case, original.record, [original.value])
