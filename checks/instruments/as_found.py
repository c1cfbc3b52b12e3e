"""An instrument's limits, applied again: to its readings as found, and with another value of gravity."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from checks.instruments import accuracy, linearity
from checks.instruments.accuracy import InstrumentCase
from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import verdict_of
from compliance.quantities.values import Source
from compliance.records.fields import parse_quantity
from compliance.records.kinds.instrument_calibration import ACCELERATION, GRAVITY_ON_EARTH
from compliance.rules.traits import Trait

ID = "instrument.as_found"
REVIEW = "Review the tests that used this instrument since its last good calibration."
_NOT_OF_READINGS = ("instrument.accuracy.points", "instrument.accuracy.certificate")


def _judge_readings(case: InstrumentCase) -> list[Finding]:
    is_part_1065 = Trait.PART_1065 in case.calculation.traits
    checks = [linearity.check_linearity] if is_part_1065 else [accuracy.check_accuracy, accuracy.check_zero]
    return [finding for rule in checks for finding in rule.run(case) if finding.id not in _NOT_OF_READINGS]


@check(ID, "instrument-calibration")
def check_as_found(case: InstrumentCase) -> Iterator[Finding]:
    """The instrument met its limits before it was adjusted. If it did not, the tests before this are in doubt."""
    certificate, as_found = case.record.certificate, case.calculation.as_found
    if certificate and certificate.as_found:
        status, action = (Status.PASS, "") if certificate.as_found == "pass" else (Status.WARN, REVIEW)
        message, source = f'As found, the certificate states "{certificate.as_found}".', Source(certificate.file)
        yield Finding(f"{ID}.certificate", status, "certificate", message, source=source, action=action, declared=True)
    if as_found is None:
        return
    for finding in _judge_readings(replace(case, calculation=as_found)):
        finding_id = ID + finding.id.removeprefix("instrument").removeprefix(".accuracy")
        renamed = replace(finding, id=finding_id, message=f"As found: {finding.message}")
        # Too few readings to judge say nothing against the instrument.
        if finding.value is not None:
            yield renamed if finding.status is Status.PASS else replace(renamed, status=Status.WARN, action=REVIEW)


@check("instrument.gravity", "instrument-calibration")
def check_gravity(case: InstrumentCase) -> Iterator[Finding]:
    """Weights on an arm come with the local gravity, unless the outcome is the same anywhere on Earth."""
    if not case.record.arm or case.record.gravity:
        return
    verdicts = set()
    for extreme in GRAVITY_ON_EARTH:
        record = case.record.model_copy(update={"gravity": parse_quantity(f"{extreme} m/s2", ACCELERATION)})
        elsewhere = replace(case, record=record)
        calculation = cast(InstrumentCalculation, case.procedure.calculators[record.kind](elsewhere))
        verdicts.add(verdict_of(_judge_readings(replace(elsewhere, calculation=calculation))))
    status, outcome = (Status.WARN, "is the same anywhere") if len(verdicts) == 1 else (Status.MISSING, "depends on it")
    message = f"The local gravity is not stated, so standard gravity is used. The outcome {outcome}."
    yield Finding("instrument.gravity", status, "gravity", message, action="Add it.", add='gravity = "… m/s2"')
