"""The instruments that a record relied on, each with the calibrations that decided for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from compliance.base.wording import capital
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status, worst
from compliance.instruments.prior import PriorCalibration
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.calibrations import Calibration, FlowCalibration, InstrumentCalibration
from compliance.records.kinds import KIND_TITLES
from compliance.records.lab import Instrument, Lab
from compliance.reports.views.particulars import NOT_STATED
from compliance.rules.verification_schedule import CHECK_TITLES


@dataclass(frozen=True)
class Vouching:
    """`status` is that of the test's finding, so a calibration that passed but has lapsed shows as failed."""

    kind: str
    id: str
    due: date | None
    date: str
    status: Status
    traceability: str
    declared: bool = False


@dataclass(frozen=True)
class ListedInstrument:
    id: str
    registered: Instrument
    calibrations: tuple[Vouching, ...]


def listed_instruments(evaluation: Evaluation) -> list[ListedInstrument]:
    case = evaluation.case
    if case is None or isinstance(case.record, Calibration):
        return []
    standings = [finding for finding in evaluation.findings if finding.is_under("calibration.current")]
    priors = case.calibration_history.cited_by(standings)
    return [
        ListedInstrument(
            name,
            case.lab.instrument(name),
            (
                *(_vouching(prior, standings) for prior in priors if prior.entry.is_of(name)),
                *_cylinders(case.lab, name, standings),
            ),
        )
        for name in case.record.relies_on
    ]


def _cylinders(lab: Lab, instrument: str, standings: list[Finding]) -> Iterator[Vouching]:
    for finding in standings:
        one = lab.cylinders.get(finding.subject)
        if finding.id == "calibration.current.gas" and one and one.is_piped_to(instrument):
            traced = f"{one.contents or f'Contents: {NOT_STATED}'}; certificate {one.certificate or NOT_STATED}"
            since = str(one.first_used.day) if one.first_used else NOT_STATED
            yield Vouching(
                f"Cylinder of {one.purpose} gas", finding.subject, one.expires.day, since, finding.status, traced
            )


def _vouching(prior: PriorCalibration, standings: list[Finding]) -> Vouching:
    findings = [finding for finding in standings if finding.source and finding.source.file == prior.entry.name]
    record = prior.record
    if isinstance(record, FlowCalibration):
        # These name the test's own lines, as they judge whether it stayed inside the calibrated range.
        findings += [
            one for one in standings if one.is_under("calibration.current.range") and prior.entry.is_of(one.subject)
        ]
    status = worst(findings).status
    if record is None:
        return Vouching("Unreadable record", prior.entry.name, None, NOT_STATED, status, NOT_STATED)
    days = next((finding.limit for finding in findings if finding.unit == "days"), None)
    due = None if days is None else record.date.day + timedelta(days=days)
    kind = capital(CHECK_TITLES[record.check]) if isinstance(record, AnalyzerCheck) else KIND_TITLES[record.kind]
    return Vouching(kind, record.id, due, str(record.date.day), status, _traced(record), prior.evaluation.is_declared)


def _traced(record: Calibration) -> str:
    parts = []
    if isinstance(record, InstrumentCalibration) and (outside := record.certificate):
        parts.append(f"Outside lab: {outside.issuer or NOT_STATED}; certificate {outside.number or NOT_STATED}")
    if standard := record.reference:
        facts = {
            "certificate": standard.certificate,
            "expires": standard.expires,
            "uncertainty": standard.uncertainty,
            "traceable to": standard.traceable_to,
        }
        stated = "; ".join(f"{label}{f' {fact}' if fact else f': {NOT_STATED}'}" for label, fact in facts.items())
        parts.append(f"{standard.name or f'Reference: {NOT_STATED}'}; {stated}")
    return ". ".join(parts) or NOT_STATED
