"""The table of the calibrations that a test or a map rests on, instrument by instrument."""

from collections.abc import Iterator, Sequence

from compliance.base.wording import amount, capital, listed, name_some
from compliance.evaluation.result import Evaluation, evaluation_of
from compliance.findings import Finding, Status
from compliance.findings.finding import worst
from compliance.instruments.prior import PriorCalibration
from compliance.records.calibration import Calibration, ReferenceStandard
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.lab import Lab
from compliance.reports.views.criteria import find_key_figure, label_criteria
from compliance.reports.views.elements import (
    DASH,
    Words,
    badge,
    cell,
    footnote,
    join_stated,
    paragraph,
    quiet,
    scrolling,
    section,
    strong,
    table,
    traced,
)
from compliance.reports.views.findings import describe_finding
from compliance.reports.views.instruments import ListedCalibration, ListedInstrument, list_instruments
from compliance.reports.views.model import Cell, Element, Section, Text
from compliance.rules.verification_schedule import CHECK_TITLES

TITLE = "The calibrations that it rests on"
HEADINGS = ("Instrument and its records", "Date", "Due", "Figure nearest its limit (and the limit)", "State")
WIDTHS = (22, 9, 9, 0, 13)
DECLARED_IN_THE_LAB_FILE = {
    "calibration.current.installation": "calibrated at installation or after major maintenance",
    "calibration.current.optimization": "response optimized",
}


def describe_instruments(evaluation: Evaluation, is_full: bool = False) -> Section:
    instruments = list_instruments(evaluation)
    if not instruments or evaluation.case is None:
        return section(TITLE, paragraph("The record names no instruments, so no calibrations are listed."))
    shown = [finding for one in instruments for calibration in one.calibrations for finding in calibration.findings]
    others = [one for one in evaluation.findings if one.is_under("calibration.current") and one not in shown]
    faults = [finding for finding in others if finding.status is not Status.PASS]
    rows: list[list[Cell]] = []
    for instrument in instruments:
        own = [finding for finding in faults if finding.subject.partition(", ")[0] == instrument.id]
        faults = [finding for finding in faults if finding not in own]
        lines = [
            *(_fill_calibration(one, instrument, evaluation.case.lab) for one in instrument.calibrations),
            *map(_fill_fault, own),
        ]
        known = instrument.registered
        maker = join_stated(known.make, known.model, known.serial and f"serial {known.serial}")
        name = cell(
            strong(instrument.id),
            f" {known.description or ''}",
            quiet(maker and f" · {maker}"),
            css_class="first",
            span=5,
        )
        rows += [[name], *(lines or [[cell("No calibration of it is judged here.", span=5)]])]
    if faults:
        rows += [[cell(strong("Others"), css_class="first", span=5)], *map(_fill_fault, faults)]
    records = [
        record
        for instrument in instruments
        for calibration in instrument.calibrations
        if calibration.prior and (record := calibration.prior.record)
    ]
    notes = " ".join([*_state_traceability(records), *_state_declared(others)])
    return section(
        TITLE,
        scrolling(table(HEADINGS, rows, "fixed small instruments", WIDTHS)),
        footnote(f"Each record is the one that governs on the day. One with no due date has no set interval. {notes}"),
        *(_describe_standards(records) if is_full else ()),
    )


def _fill_calibration(calibration: ListedCalibration, instrument: ListedInstrument, lab: Lab) -> list[Cell]:
    day, due = calibration.date, str(calibration.due or DASH)
    if calibration.prior:
        found = _state_key_figure(calibration.prior, instrument)
        if in_hours := [one.bounds[1] for one in calibration.findings if one.id == "calibration.current.leak"]:
            due = due if calibration.due else _write_hours(in_hours[0])
    elif not calibration.file:
        cylinder = lab.cylinders[calibration.id]
        day = str(cylinder.first_used.day) if cylinder.first_used else DASH
        certified = cylinder.uncertainty and f"±{cylinder.uncertainty}"
        certificate = cylinder.certificate and f"certificate {cylinder.certificate}"
        found = [join_stated(f"{capital(cylinder.purpose)} gas", cylinder.contents, certified, certificate)]
    else:
        found = [calibration.kind]
    if calibration.status is not Status.PASS:
        found = [strong(_first_sentence(worst(calibration.findings)))]
    state = cell(badge(calibration.status), " declared" if calibration.is_declared else "")
    name = cell(Text(calibration.id, record=calibration.file))
    return [name, cell(day), cell(due), cell(*found), state]


def _write_hours(seconds: float) -> str:
    return f"in {amount(seconds / 3600, 'h')}" if seconds < float("inf") else DASH


def _fill_fault(finding: Finding) -> list[Cell]:
    """The line of a finding that rests on no record, as when one is missing."""
    return [cell(_first_sentence(finding), span=4), cell(badge(finding.status))]


def _first_sentence(finding: Finding) -> str:
    """The whole message is among the report's failures, gaps or waivers."""
    return finding.message.partition(". ")[0].removesuffix(".") + "."


def _state_key_figure(prior: PriorCalibration, instrument: ListedInstrument) -> list[Words]:
    record, calculation = prior.record, evaluation_of(prior).calculation
    assert record and calculation
    channel = ""
    if isinstance(record, InstrumentCalibration) and len(instrument.registered.measures) > 1:
        channel = f"{capital(record.channel.label)}, "
    if key := find_key_figure(prior.findings):
        label = label_criteria(record, calculation)[key.id].removesuffix(", of max")
        label = label[0].lower() + label[1:] if channel else label
        return [
            f"{channel}{label}: ",
            traced(_write_figure(key), key, record=prior.entry.name),
            quiet(f" ({key.limit_text})"),
        ]
    if isinstance(record, InstrumentCalibration) and (outside := record.certificate):
        return [capital(channel + join_stated(f"outside certificate {outside.number or ''}".strip(), outside.issuer))]
    return [capital(CHECK_TITLES[record.check]) if isinstance(record, AnalyzerCheck) else channel + record.title]


def _write_figure(finding: Finding) -> str:
    """Two digits show how far inside its limit a small error is."""
    assert finding.value is not None
    if finding.id.endswith(".slope"):
        return f"{finding.value:.4f}"
    is_small = abs(finding.value) < abs(finding.limit or 0) / 2
    return amount(finding.value, finding.unit, 2) if is_small else describe_finding(finding).value


def _state_traceability(records: Sequence[Calibration]) -> Iterator[str]:
    institutes = [record.reference.traceable_to if record.reference else None for record in records]
    if named := dict.fromkeys(filter(None, institutes)):
        others = [record.id for record, institute in zip(records, institutes, strict=True) if not institute]
        exception = f", except that the records name none for {name_some(others)}" if others else ""
        yield f"The reference standards are traceable to {listed(named, 'or')}{exception}."
    elif records:
        yield "The records do not say to what their reference standards are traceable."


def _state_declared(findings: Sequence[Finding]) -> Iterator[str]:
    for finding_id, what in DECLARED_IN_THE_LAB_FILE.items():
        if names := [one.subject for one in findings if one.id == finding_id and one.status is Status.PASS]:
            yield f"Declared in lab.toml as {what}: {listed(names)}."


def _describe_standards(records: Sequence[Calibration]) -> Iterator[Element]:
    uses: dict[ReferenceStandard, list[str]] = {}
    for record in records:
        if record.reference:
            uses.setdefault(record.reference, []).append(record.id)
    rows = [
        [
            *(
                str(fact or DASH)
                for fact in (one.name, one.certificate, one.expires, one.uncertainty, one.traceable_to)
            ),
            ", ".join(ids),
        ]
        for one, ids in uses.items()
    ]
    if rows:
        headings = ("Standard", "Certificate", "Expires", "Uncertainty", "Traceable to", "Used in")
        standards = table(headings, rows, "fixed small", (26, 11, 9, 11, 14, 0))
        yield section("Reference standards", scrolling(standards), level=3)
