"""The sheets of a family's workbook: the figures to enter in the application, and what they rest on."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.formats.sheet_writer import Row
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.kinds.family import Family
from compliance.reports.views import family_listings as listings
from compliance.reports.views.carried import list_reservation_rows
from compliance.reports.views.family import (
    CYCLE_FINDINGS,
    DRIFT_FINDINGS,
    entries,
    list_calibrations_used,
    list_remarks,
    list_results,
    select_findings,
)
from compliance.reports.views.regeneration import list_regeneration_rows

NO_UPLOAD = "These figures are to be typed into the application. The workbook is not in EPA's upload format."
SECONDS_IN_AN_HOUR = 3600
LISTINGS: dict[str, Callable[[FamilyCalculation], Iterable[listings.Listed]]] = {
    "Configurations": listings.list_configurations,
    "Engines": listings.list_engines,
    "Procedures": listings.list_procedures,
    "Equipment": listings.list_equipment,
    "Service": listings.list_service,
    "Fuels": listings.list_fuels,
    "Standards": listings.list_standards,
    "Greenhouse gases": listings.list_greenhouse_gases,
}


def list_family_sheets(
    evaluation: Evaluation, family: Family, calculation: FamilyCalculation
) -> dict[str, Iterable[Row]]:
    return {
        "Application": _application_rows(evaluation, calculation),
        "Family": _family_rows(family, calculation),
        **({"Items": _item_rows(calculation)} if calculation.application else {}),
        **{title: _listed_rows(rows) for title, listing in LISTINGS.items() if (rows := list(listing(calculation)))},
        "Before and after": _before_and_after_rows(calculation),
        "Tests": _test_rows(calculation),
        "Reservations": list_reservation_rows(calculation),
        "Drift and cycle": _validation_rows(calculation),
        "Results": _result_rows(calculation),
        "Modes": _mode_rows(calculation),
        "Durability": _durability_rows(calculation),
        "Factors": _factor_rows(calculation),
        **({"Regeneration": list_regeneration_rows(calculation)} if calculation.regeneration else {}),
        "Calibrations": _calibration_rows(calculation),
    }


def _application_rows(evaluation: Evaluation, calculation: FamilyCalculation) -> Iterator[Row]:
    """The figures as text, since a trailing zero is a digit of the entry. The worst cases come first."""
    figures = ("Before deterioration", "For regeneration", "Deterioration factor", "Certification level", "Limit")
    yield "Pollutant", "Test", "Worst case", *figures, "Unit", "Basis", "Verdict of the family"
    verdict = evaluation.verdict.upper()
    if evaluation.verdict is not Verdict.PASS:
        verdict += ": not to be submitted as a pass"
    for entry in sorted(entries(calculation), key=lambda entry: not entry.worst):
        numbers = (entry.measured, entry.regeneration, entry.factor, entry.final, entry.limit)
        yield entry.pollutant, entry.test, "yes" if entry.worst else "no", *numbers, entry.unit, entry.basis, verdict


def _family_rows(family: Family, calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Item", "Statement"
    statements = {
        "Family": family.name,
        "Manufacturer": family.manufacturer,
        "Model year": family.model_year,
        "Class": calculation.classification and calculation.classification.label,
        "Useful life": family.useful_life,
        "Choice of the test engines": family.engine_selection,
        "Service accumulation": family.service_accumulation,
        "Basis of declared factors": family.deterioration_basis,
        "Form": NO_UPLOAD,
    }
    yield from ((item, statement) for item, statement in statements.items() if statement)


def _item_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    yield (
        "Paragraph",
        "Item",
        "State",
        "The manufacturer's text",
        "Attachments",
        "SHA-256",
        "Reason, or what is lacking",
    )
    for answered in calculation.application:
        files = ("\n".join(getattr(one, fact) for one in answered.attachments) for fact in ("name", "digest"))
        remark = answered.reason or " ".join(answered.lacks)
        yield answered.citation, answered.item.title, answered.state.words, "\n".join(answered.texts), *files, remark


def _listed_rows(rows: Sequence[listings.Listed]) -> Iterator[Row]:
    yield tuple(rows[0])
    yield from (tuple(row.values()) for row in rows)


def _before_and_after_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    figures = ("Measured", "Regeneration factor", "After it", "Deterioration factor", "Certification level", "Limit")
    yield "Test", "Engine", "Cycle", "Pollutant", *figures, "Unit"
    for entry in entries(calculation):
        numbers = (entry.measured, entry.adjustment, entry.adjusted, entry.factor, entry.certification_level)
        yield entry.test, entry.engine, entry.cycle, entry.pollutant, *numbers, entry.limit, entry.unit


def _validation_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Test", "Finding", "Subject", "Value", "Unit", "Limit", "Outcome"
    for member in calculation.members:
        for one in select_findings(member, (*DRIFT_FINDINGS, *CYCLE_FINDINGS)):
            outcome = f"{one.status}, as declared" if one.declared else one.status
            yield member.id, one.id, one.subject, one.value, one.unit, one.limit_text, outcome


def _test_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Test", "Role", "Validity", "Date", "Engine", "Hours", "Cycle", "Fuel", "Record", "Reasons and remarks"
    for member in calculation.members:
        run: Row = (None, None, None)
        if member.case:
            test = member.case.record
            run = (test.engine.hours and test.engine.hours.value / SECONDS_IN_AN_HOUR, test.cycle, test.fuel.type)
        findings = (f"{finding.id}, {finding.subject}: {finding.message}" for finding in list_remarks(member))
        remarks = "\n".join([*member.evaluation.errors, *findings])
        identity = (member.id, member.role, member.validity, member.heading.when, member.heading.serial)
        yield *identity, *run, member.heading.name, remarks


def _result_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Test", "Validity", "Result", "Before deterioration", "Unit"
    for member in calculation.members:
        for result in list_results(member):
            yield member.id, member.validity, result.label, float(result.number), result.unit


def _mode_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Test", "Validity", "Mode or phase", "Value", "Amount", "Unit"
    for member in calculation.members:
        if member.case is None:
            continue
        for mode in member.case.calculation.intervals:
            for name, value in mode.results.items():
                label = RESULT_LABELS.get(name, name)
                yield member.id, member.validity, mode.interval.name, label, value.number, value.unit


def _durability_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Pollutant", "Engine and cycle", "Tests", "Hours", "Hours in the fit", "Result", "Unit"
    for pollutant, derived in calculation.derived.items():
        for line in derived.lines:
            series = line.series
            for tests, hours, fitted, result in zip(series.points, series.hours, line.hours, line.results, strict=True):
                ids = ", ".join(test.id for test in tests)
                yield (
                    RESULT_LABELS[pollutant],
                    series.label,
                    ids,
                    hours.number,
                    fitted.number,
                    result.number,
                    result.unit,
                )


def _factor_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Pollutant", "Engine and cycle", "Line, new", "Line, at the useful life", "Its factor", "The family's factor"
    for pollutant, derived in calculation.derived.items():
        for line in derived.lines:
            numbers = (line.start.number, line.end.number, line.factor.number)
            yield RESULT_LABELS[pollutant], line.series.label, *numbers, derived.text


def _calibration_rows(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Instrument", "Kind", "Record", "Date", "Due", "Outcome", "Traceability", "For the tests"
    for use in list_calibrations_used(calculation):
        calibration = use.calibration
        identity = (use.instrument, calibration.kind, calibration.id, calibration.date, str(calibration.due or ""))
        outcome = f"{calibration.status}, as declared" if use.is_declared else calibration.status
        yield *identity, outcome, calibration.traceability, ", ".join(use.tests)
