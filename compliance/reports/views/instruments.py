"""The instruments that a record relied on, each with the calibrations that governed it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

from compliance.base.wording import capital
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.findings.finding import worst
from compliance.instruments.prior import PriorCalibration
from compliance.records.calibration import Calibration, FlowCalibration
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.lab import Instrument, Lab
from compliance.reports.views.elements import (
    DASH,
    NOT_STATED,
    stated,
)
from compliance.rules.verification_schedule import CHECK_TITLES


@dataclass(frozen=True)
class ListedCalibration:
    """A calibration, a check or a gas cylinder that a test relied on."""

    kind: str
    id: str
    due: date | None
    date: str
    status: Status
    """That of the test's finding, so a calibration that passed but has lapsed shows as failed."""
    traceability: str
    is_declared: bool = False
    file: str = ""
    """That of its record. A cylinder has none."""
    findings: tuple[Finding, ...] = field(default=(), compare=False)
    """Those of the test that judge it."""
    prior: PriorCalibration | None = field(default=None, compare=False)


@dataclass(frozen=True)
class ListedInstrument:
    id: str
    registered: Instrument
    """What lab.toml says of it."""
    calibrations: tuple[ListedCalibration, ...]


def list_instruments(evaluation: Evaluation) -> list[ListedInstrument]:
    case = evaluation.case
    if case is None or isinstance(case.record, Calibration):
        return []
    findings = [finding for finding in evaluation.findings if finding.is_under("calibration.current")]
    priors = case.calibration_history.cited_by(findings)
    instruments = []
    for name in case.record.relies_on:
        calibrations = [_list_calibration(prior, findings) for prior in priors if prior.entry.is_of(name)]
        calibrations += _list_cylinders(case.lab, name, findings)
        instruments.append(ListedInstrument(name, case.lab.instrument(name), tuple(calibrations)))
    return instruments


def _list_cylinders(lab: Lab, instrument: str, findings: list[Finding]) -> Iterator[ListedCalibration]:
    for finding in findings:
        cylinder = lab.cylinders.get(finding.subject)
        if finding.id == "calibration.current.gas" and cylinder and cylinder.is_piped_to(instrument):
            own = tuple(one for one in findings if one.is_under(finding.id) and one.subject == finding.subject)
            contents = cylinder.contents or f"Contents: {NOT_STATED}"
            yield ListedCalibration(
                kind=f"Cylinder of {cylinder.purpose} gas",
                id=finding.subject,
                due=cylinder.expires.day,
                date=str(cylinder.first_used.day) if cylinder.first_used else NOT_STATED,
                status=worst(own).status,
                traceability=f"{contents}; certificate {stated(cylinder.certificate)}",
                is_declared=finding.declared,
                findings=own,
            )


def _list_calibration(prior: PriorCalibration, findings: list[Finding]) -> ListedCalibration:
    record, file = prior.record, prior.entry.name
    citing = [finding for finding in findings if finding.source and finding.source.file == file]
    if isinstance(record, FlowCalibration):
        # These name the test's own lines, as they judge whether it stayed inside the calibrated range.
        citing += [
            finding
            for finding in findings
            if finding.is_under("calibration.current.range") and prior.entry.is_of(finding.subject)
        ]
    status = worst(citing).status
    if record is None:
        return ListedCalibration("Unreadable record", file, None, DASH, status, DASH, file=file, findings=(*citing,))
    days_valid = next((finding.limit for finding in citing if finding.unit == "days"), None)
    return ListedCalibration(
        kind=capital(CHECK_TITLES[record.check]) if isinstance(record, AnalyzerCheck) else record.title,
        id=record.id,
        due=None if days_valid is None else record.date.day + timedelta(days=days_valid),
        date=str(record.date.day),
        status=status,
        traceability=_describe_traceability(record),
        is_declared=prior.evaluation.is_declared,
        file=file,
        findings=tuple(citing),
        prior=prior,
    )


def _describe_traceability(record: Calibration) -> str:
    sentences = []
    if isinstance(record, InstrumentCalibration) and (certificate := record.certificate):
        sentences.append(f"Outside lab: {stated(certificate.issuer)}; certificate {stated(certificate.number)}")
    if standard := record.reference:
        particulars = {
            "certificate": standard.certificate,
            "expires": standard.expires,
            "uncertainty": standard.uncertainty,
            "traceable to": standard.traceable_to,
        }
        clauses = [f"{label} {value}" if value else f"{label}: {NOT_STATED}" for label, value in particulars.items()]
        sentences.append("; ".join([standard.name or f"Reference: {NOT_STATED}", *clauses]))
    return ". ".join(sentences) or NOT_STATED
