"""An instrument's limits, tried on other numbers than its result's: its readings as found, and another gravity."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import INSTRUMENT
from checks.instruments import accuracy as instruments
from checks.instruments import linearity
from checks.instruments.accuracy import InstrumentCase
from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.checking import check
from compliance.findings import Finding, Status, verdict_of
from compliance.quantities.values import Source
from compliance.records.calibrations import ACCELERATION, GRAVITY_ON_EARTH
from compliance.records.fields import parse_quantity
from compliance.rules.traits import Trait

ID = "instrument.as_found"
REVIEW = "Review the tests that used this instrument since its last good calibration."
_NOT_OF_READINGS = ("instrument.accuracy.points", "instrument.accuracy.certificate")


def _of_readings(case: InstrumentCase) -> list[Finding]:
    is_part_1065 = Trait.PART_1065 in case.calculation.traits
    checks = [linearity.linearity] if is_part_1065 else [instruments.accuracy, instruments.zero]
    return [finding for judging in checks for finding in judging.run(case) if finding.id not in _NOT_OF_READINGS]


@check(ID, INSTRUMENT)
def as_found(case: InstrumentCase) -> Iterator[Finding]:
    """The instrument met its limits before it was adjusted. If it did not, the tests before this are in doubt."""
    certificate, earlier = case.record.certificate, case.calculation.as_found
    if certificate and certificate.as_found:
        status, action = (Status.PASS, "") if certificate.as_found == "pass" else (Status.WARN, REVIEW)
        message, source = f'As found, the certificate states "{certificate.as_found}".', Source(certificate.file)
        yield Finding(f"{ID}.certificate", status, "certificate", message, source=source, action=action, declared=True)
    for finding in _of_readings(replace(case, calculation=earlier)) if earlier else ():
        own_id = ID + finding.id.removeprefix("instrument").removeprefix(".accuracy")
        renamed = replace(finding, id=own_id, message=f"As found: {finding.message}")
        # Too few readings to judge say nothing against the instrument.
        if finding.value is not None:
            yield renamed if finding.status is Status.PASS else replace(renamed, status=Status.WARN, action=REVIEW)


@check("instrument.gravity", INSTRUMENT)
def gravity(case: InstrumentCase) -> Iterator[Finding]:
    """Weights on an arm come with the local gravity, unless the outcome is the same anywhere on Earth."""
    if not case.record.arm or case.record.gravity:
        return
    verdicts = set()
    for extreme in GRAVITY_ON_EARTH:
        record = case.record.model_copy(update={"gravity": parse_quantity(f"{extreme} m/s2", ACCELERATION)})
        elsewhere = replace(case, record=record)
        calculation = case.procedure.calculators[INSTRUMENT](elsewhere)
        assert isinstance(calculation, InstrumentCalculation)
        verdicts.add(verdict_of(_of_readings(replace(elsewhere, calculation=calculation))))
    status, outcome = (Status.WARN, "is the same anywhere") if len(verdicts) == 1 else (Status.MISSING, "depends on it")
    message = f"The local gravity is not stated, so standard gravity is used. The outcome {outcome}."
    yield Finding("instrument.gravity", status, "gravity", message, action="Add it.", add='gravity = "… m/s2"')
