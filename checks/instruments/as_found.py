"""An instrument's limits, applied again: to its readings as found, and with another value of gravity."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from checks.instruments import accuracy, linearity
from checks.instruments.accuracy import InstrumentCase
from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.calculations.calibrations.linearity import LinearityCalculation, allowed_by_linearity
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples
from compliance.findings.finding import Verdict, verdict_of, worst
from compliance.findings.limit import Limit
from compliance.parts.part1065.linearity_limits import CITATION
from compliance.quantities import units
from compliance.quantities.units import Dimension
from compliance.quantities.values import Origin, Source
from compliance.records.base import Group
from compliance.records.fields import parse_quantity
from compliance.records.kinds.instrument_calibration import GRAVITY_ON_EARTH
from compliance.rules.traits import Trait

ID = "instrument.as_found"
REVIEW = "Review the tests that used this instrument since its last good calibration."
_NOT_OF_READINGS = ("instrument.accuracy.points", "instrument.accuracy.certificate")


def _judge_readings(case: InstrumentCase, readings: InstrumentCalculation) -> list[Finding]:
    rule = linearity.check_linearity if Trait.PART_1065 in readings.traits else accuracy.check_accuracy
    findings = (*rule.run(replace(case, calculation=readings)), *accuracy.judge_zeros(case, readings))
    return [finding for finding in findings if finding.id not in _NOT_OF_READINGS]


@check(f"{ID}.declared", Group.CALIBRATION)
def check_declared(case: AnyCase) -> Iterator[Finding]:
    """A result as found that is stated without readings is a pass. If it is not, the tests before this are in doubt."""
    if result := case.record.as_found:
        yield _report_statement("declared", "record", result, case.in_record("as_found"))


def _report_statement(name: str, document: str, result: str, source: Source) -> Finding:
    status, action = (Status.PASS, "") if result == "pass" else (Status.WARN, REVIEW)
    message = f'As found, the {document} states "{result}".'
    return Finding(f"{ID}.{name}", status, document, message, source=source, action=action, declared=True)


@check(ID, "instrument-calibration")
def check_as_found(case: InstrumentCase) -> Iterator[Finding]:
    """The instrument met its limits before it was adjusted. If it did not, the tests before this are in doubt."""
    certificate = case.record.certificate
    if certificate and certificate.as_found:
        yield _report_statement("certificate", "certificate", certificate.as_found, Source(certificate.file))
    for finding in _judge_as_found(case):
        finding_id = ID + finding.id.removeprefix("instrument").removeprefix(".accuracy")
        renamed = replace(finding, id=finding_id, message=f"As found: {finding.message}")
        is_outside = finding.value is not None and finding.status is not Status.PASS
        yield replace(renamed, status=Status.WARN, action=REVIEW) if is_outside else renamed


def _judge_as_found(case: InstrumentCase) -> list[Finding]:
    as_left, as_found = case.calculation, case.calculation.as_found
    if as_found is None:
        return []
    points = [point for point in as_found.intervals if point["error"].known]
    if isinstance(as_left, LinearityCalculation) and as_left.system and points and not _shows_a_line(as_found, as_left):
        return [worst(_judge_one_point(case, as_left, point) for point in points)]
    # Too few readings for a statistic say nothing against the instrument. A key that a limit needs is asked for.
    findings = _judge_readings(case, as_found)
    return [finding for finding in findings if finding.value is not None or finding.add]


def _shows_a_line(as_found: InstrumentCalculation, as_left: InstrumentCalculation) -> bool:
    """Over less than half of the range, a slope is mostly noise."""
    (low, high), (lowest, highest) = as_found.span(idle=True), as_left.span(idle=True)
    return high - low > (highest - lowest) / 2


def _judge_one_point(case: InstrumentCase, as_left: LinearityCalculation, point: IntervalResult) -> Finding:
    """Its error is set against the most that a line within the limits could have there."""
    allowed = allowed_by_linearity(case.limits, as_left, point["absolute_reference"].number)
    unit = case.record.channel.unit
    limit = Limit("", "", Dimension("error", unit, ""), -allowed, allowed, CITATION)
    series = accuracy.sample_points((point,), "error")
    return judge_samples(limit, "instrument.accuracy.absolute", "all points", "the error", series, "", [point["error"]])


@check("instrument.gravity", "instrument-calibration")
def check_gravity(case: InstrumentCase) -> Iterator[Finding]:
    """Weights on an arm come with the local gravity, unless the outcome is the same anywhere on Earth."""
    record, gravity = case.record, case.calculation.gravity
    if gravity is None and record.data and (record.gravity or record.latitude is not None):
        message = "The references are forces, so gravity is not applied to them."
        action = "If they are weights, give their masses. If they are forces, remove gravity and latitude."
        yield Finding("instrument.gravity", Status.MISSING, "gravity", message, action=action)
    if gravity is None or gravity.origin is not Origin.DEFAULT:
        return
    outcomes = {_find_outcome(one) for one in (case, *(_move(case, extreme) for extreme in GRAVITY_ON_EARTH))}
    status, outcome = (Status.WARN, "is the same anywhere") if len(outcomes) == 1 else (Status.MISSING, "depends on it")
    message = f"The local gravity is not stated, so standard gravity is used. The outcome {outcome}."
    action = "Add the local gravity, or else the lab's latitude."
    yield Finding("instrument.gravity", status, "gravity", message, action=action, add='gravity = "… m/s2"')


def _move(case: InstrumentCase, gravity: float) -> InstrumentCase:
    record = case.record.model_copy(update={"gravity": parse_quantity(f"{gravity} m/s2", units.ACCELERATION)})
    moved = replace(case, record=record)
    return replace(moved, calculation=cast(InstrumentCalculation, case.procedure.calculators[record.kind](moved)))


def _find_outcome(case: InstrumentCase) -> tuple[Verdict, Verdict]:
    return verdict_of(_judge_readings(case, case.calculation)), verdict_of(_judge_as_found(case))
