"""The sheets of a family's workbook: the figures to enter in the application, and what they rest on."""

from collections.abc import Iterable, Iterator

from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.result import Evaluation
from compliance.findings import Verdict
from compliance.formats.sheet_writer import Row
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.family import Family
from compliance.reports.views import family as tables
from compliance.reports.views.particulars import NOT_STATED

NO_UPLOAD = "These figures are to be typed into the application. The workbook is not in EPA's upload format."


def family_sheets(evaluation: Evaluation, family: Family, calculation: FamilyCalculation) -> dict[str, Iterable[Row]]:
    return {
        "Application": _application(evaluation, calculation),
        "Family": _family(family, calculation),
        "Tests": _tests(calculation),
        "Results": _results(calculation),
        "Modes": _modes(calculation),
        "Durability": _durability(calculation),
        "Factors": _factors(calculation),
        "Calibrations": _calibrations(calculation),
    }


def _application(evaluation: Evaluation, calculation: FamilyCalculation) -> Iterator[Row]:
    """As text, since a trailing zero is a digit of the entry."""
    figures = ("Before deterioration", "For regeneration", "Deterioration factor", "Certification level", "Limit")
    yield "Pollutant", "Test", "Worst case", *figures, "Unit", "Basis", "Verdict of the family"
    standing = evaluation.verdict.upper() + ": not to be submitted as a pass" * (evaluation.verdict is not Verdict.PASS)
    for one in sorted(tables.entries(calculation), key=lambda one: not one.worst):
        numbers = (one.measured, one.regeneration, one.factor, one.final, one.limit)
        yield one.pollutant, one.test, "yes" if one.worst else "no", *numbers, one.unit, one.basis, standing


def _family(family: Family, calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Item", "Statement"
    stated = {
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
    yield from ((item, given or NOT_STATED) for item, given in stated.items())


def _tests(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Test", "Role", "Validity", "Date", "Engine", "Hours", "Cycle", "Fuel", "Record", "Reasons and remarks"
    for one in calculation.members:
        test = one.case.record if one.case else None
        run = (
            (test.engine.hours and test.engine.hours.value / 3600, test.cycle, test.fuel.type) if test else (None,) * 3
        )
        remarks = [*one.evaluation.errors, *(f"{f.id}, {f.subject}: {f.message}" for f in tables.remarks_on(one))]
        yield (
            one.id,
            one.role,
            one.validity,
            one.heading.when,
            one.heading.serial,
            *run,
            one.heading.name,
            "\n".join(remarks),
        )


def _results(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Test", "Validity", "Result", "Before deterioration", "Unit"
    for one in calculation.members:
        yield from (
            (one.id, one.validity, label, float(digits), unit) for label, digits, unit in tables.results_of(one)
        )


def _modes(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Test", "Validity", "Mode or phase", "Value", "Amount", "Unit"
    for member in calculation.members:
        for one in member.case.calculation.intervals if member.case else ():
            for name, value in one.results.items():
                yield (
                    member.id,
                    member.validity,
                    one.interval.name,
                    RESULT_LABELS.get(name, name),
                    value.number,
                    value.unit,
                )


def _durability(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Pollutant", "Engine and cycle", "Tests", "Hours", "Hours in the fit", "Result", "Unit"
    for name, derived in calculation.derived.items():
        for line in derived.lines:
            for point, hours, fitted, result in zip(
                line.series.points, line.series.hours, line.hours, line.results, strict=True
            ):
                tests = ", ".join(test.id for test in point)
                yield (
                    RESULT_LABELS[name],
                    line.series.label,
                    tests,
                    hours.number,
                    fitted.number,
                    result.number,
                    result.unit,
                )


def _factors(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Pollutant", "Engine and cycle", "Line, new", "Line, at the useful life", "Its factor", "The family's factor"
    for name, derived in calculation.derived.items():
        for line in derived.lines:
            yield (
                RESULT_LABELS[name],
                line.series.label,
                line.start.number,
                line.end.number,
                line.factor.number,
                derived.text,
            )


def _calibrations(calculation: FamilyCalculation) -> Iterator[Row]:
    yield "Instrument", "Kind", "Record", "Date", "Due", "Outcome", "Traceability", "For the tests"
    for one in tables.evidence(calculation):
        prior = one.vouching
        yield (
            one.instrument,
            prior.kind,
            prior.id,
            prior.date,
            prior.due,
            prior.status,
            prior.traceability,
            ", ".join(one.tests),
        )
