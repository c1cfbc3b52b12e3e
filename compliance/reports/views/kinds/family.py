"""A family's submission package."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from compliance.base.wording import amount, capital
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.checking.model import Case
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import Member, Validity, select_conduct_findings
from compliance.evaluation.result import Evaluation, resting_on
from compliance.findings import Status
from compliance.findings.finding import Verdict
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.reports import finding_groups
from compliance.reports.charts.over_time import draw_deterioration
from compliance.reports.headline import headline_of
from compliance.reports.views.elements import (
    BREAK,
    Words,
    badge,
    cell,
    facts,
    heading,
    join_stated,
    legend,
    number_cell,
    number_headings,
    paragraph,
    section,
    separated,
    significant,
    stated,
    strong,
    table,
    traced,
)
from compliance.reports.views.family import entries, list_calibrations_used, list_remarks, list_results
from compliance.reports.views.findings import describe_findings
from compliance.reports.views.instruments import fill_calibration_cells
from compliance.reports.views.intervals import ValueRow, fill_rows, head_columns
from compliance.reports.views.model import Element, Facts, ReportView, Section, Style, Text
from compliance.reports.views.particulars import SAMPLINGS
from compliance.reports.views.standards import NO_STANDARD, STANDARD_HEADINGS

FamilyCase = Case[Family, FamilyCalculation]

NOT_A_PASS = (
    "The family does not pass, so these figures do not show that it complies, even where they are under a limit."
)
MOST_MODES_SHOWN = 12
MODE_ROWS = tuple(
    ValueRow(name, capital(RESULT_LABELS.get(name, name)))
    for name in ("speed", "power", "work", "hc", "nmhc", "nox", "co", "co2", "pm")
)
# Each heading, and what is said if no test belongs under it. With nothing to say, the heading is left out.
TEST_HEADINGS = {
    Validity.VALID: ("Valid tests", "None."),
    Validity.UNPROVEN: ("Tests that are not shown to be valid", ""),
    Validity.INVALID: ("Invalid tests, and why", "The lab has no invalid test of this family."),
}


def complete_view(view: ReportView, evaluation: Evaluation, case: FamilyCase) -> ReportView:
    calculation = case.calculation
    details = []
    if entries(calculation):
        details.append(_describe_application(calculation, is_signed=view.signer is not None))
    if calculation.series:
        details.append(_describe_deterioration(calculation))
    return replace(
        view,
        identity=(_identify(case),),
        headline=(section("The worst case against the standards", *_describe_worst_case(evaluation, calculation)),),
        details=(*details, _describe_statements(case.record), *_describe_tests(calculation)),
        instruments=(_describe_calibrations(calculation),),
    )


def _identify(case: FamilyCase) -> Facts:
    family, classification, members = case.record, case.calculation.classification, case.calculation.members
    counts = Counter(member.validity for member in members)
    return facts(
        ("Engine family", family.name),
        ("Manufacturer", family.manufacturer),
        ("Model year", family.model_year),
        ("Class", (classification and classification.label) or "not determined"),
        ("Useful life", family.useful_life),
        ("Record", f"{family.id} of {family.date}"),
        ("Tests", f"{len(members)}, of which {counts[Validity.VALID]} valid and {counts[Validity.INVALID]} invalid"),
        ("Lab", join_stated(case.lab.name, case.lab.address)),
    )


def _describe_worst_case(evaluation: Evaluation, calculation: FamilyCalculation) -> Iterator[Element]:
    rows = []
    for pollutant, (label, final, limit, margin, outcome) in headline_of(evaluation.to_json()).standards.items():
        worst = calculation.worst[pollutant]
        rows.append(
            [
                cell(strong(label)),
                number_cell(traced(final, worst.comparison.final, "strong")),
                number_cell(limit),
                number_cell(margin),
                cell(badge(outcome.lower())),
                cell(capital(worst.comparison.standard.basis)),
                cell(Text(worst.member.id, record=worst.member.heading.name)),
                number_cell(traced(calculation.factor_text(worst.comparison), worst.comparison.behind_factor_text)),
            ]
        )
    yield table([*STANDARD_HEADINGS, "Test", *number_headings("Deterioration")], rows) if rows else NO_STANDARD
    if evaluation.verdict is not Verdict.PASS:
        yield paragraph(NOT_A_PASS, css_class="notice")


def _describe_application(calculation: FamilyCalculation, is_signed: bool) -> Section:
    rows = []
    for entry in entries(calculation):
        style: Style = "strong" if entry.worst else "plain"
        measured = f"{entry.measured} {entry.regeneration}".strip()
        numbers = (measured, entry.factor, entry.final, f"{entry.limit} {entry.unit}")
        comparison = entry.comparison
        values = (comparison.measured, comparison.behind_factor_text, comparison.final, None)
        names = [cell(Text(entry.test, style)), cell(Text(entry.pollutant, style))]
        rows.append([*names, *(number_cell(traced(*pair, style)) for pair in zip(numbers, values, strict=True))])
    headings = number_headings("Before deterioration", "Factor", "Certification level", "Limit")
    workbook = "The workbook embedded in this PDF has the same figures. " if is_signed else ""
    return section(
        "Figures for the application",
        legend(f"{workbook}Bold rows are the worst case."),
        table(["Test", "Pollutant", *headings], rows),
    )


def _describe_deterioration(calculation: FamilyCalculation) -> Section:
    rows = []
    for pollutant, derived in calculation.derived.items():
        for line in derived.lines:
            points = (
                f"{', '.join(test.id for test in tests)}: {amount(hours.number, 'h')}, {significant(result, 5)}"
                for tests, hours, result in zip(line.series.points, line.series.hours, line.results, strict=True)
            )
            names = [cell(RESULT_LABELS[pollutant]), cell(capital(line.series.label))]
            values = (line.start, line.end, line.factor)
            numbers = [number_cell(traced(significant(value, 5), value)) for value in values]
            rows.append([*names, cell(*separated(points, BREAK)), *numbers])
    fits = table(
        [
            "Pollutant",
            "Engine and cycle",
            "Test points: hours and result",
            *number_headings("Line, new", "At the useful life", "Factor"),
        ],
        rows,
        "small",
    )
    return section("Deterioration factors", *draw_deterioration(calculation), fits)


def _describe_statements(family: Family) -> Section:
    basis = family.deterioration_basis
    if not basis and not family.deterioration:
        basis = "none"
    statements = {
        "Test engines": family.engine_selection,
        "Service accumulation": family.service_accumulation,
        "Declared factors": basis,
    }
    rows = ([heading(label), cell(stated(text), css_class="typed")] for label, text in statements.items())
    return section("The manufacturer's statements", table([], rows, "facts"))


def _describe_tests(calculation: FamilyCalculation) -> Iterator[Section]:
    for validity, (title, if_none) in TEST_HEADINGS.items():
        if members := [member for member in calculation.members if member.validity is validity]:
            tests = (element for member in members for element in _describe_test(member))
            yield section(title, legend("Results are weighted, and before deterioration."), *tests)
        elif if_none:
            yield section(title, paragraph(if_none))


def _describe_test(member: Member) -> Iterator[Element]:
    validity = ", ".join([member.validity, *resting_on(member.evaluation)])
    run = _describe_run(member, member.case.record, member.case.calculation) if member.case else ()
    yield section(
        member.id,
        *run,
        *map(paragraph, member.evaluation.errors),
        level=3,
        remark=f"{member.role} · {validity} · {member.heading.name}",
        css_class="together",
    )
    yield from describe_findings(finding for finding in list_remarks(member) if finding.status is not Status.MISSING)


def _describe_run(member: Member, test: EmissionTest, calculation: EmissionCalculation) -> Iterator[Element]:
    yield facts(
        ("Date and cell", join_stated(test.date, test.cell)),
        ("Engine", join_stated(test.engine.model, test.engine.serial, test.engine.hours)),
        ("Cycle and fuel", join_stated(test.cycle, test.fuel.type, SAMPLINGS[test.sampling])),
        ("Checks of the run", finding_groups.tally(select_conduct_findings(member.evaluation.findings))),
    )
    words: list[Words] = []
    for result in list_results(member):
        number = traced(result.number, calculation.results[result.name], "strong", member.heading.name)
        words += [f"{result.label} ", number, f" {result.unit}", " · "]
    if words:
        yield paragraph(*words[:-1], ".", css_class="long")
    modes = calculation.intervals
    if len(modes) <= MOST_MODES_SHOWN and member.validity is not Validity.INVALID:
        rows = fill_rows(MODE_ROWS, modes, member.heading.name)
        yield table(head_columns(calculation.noun, modes), rows, "modes fixed small")


def _describe_calibrations(calculation: FamilyCalculation) -> Section:
    rows = (
        [cell(strong(use.instrument)), *fill_calibration_cells(use.calibration), cell(", ".join(use.tests))]
        for use in list_calibrations_used(calculation)
    )
    headings = ("Instrument", "Record", "Date", "Due", "State", "Traceability", "Tests")
    calibrations = table(headings, rows, "fixed small instruments", widths=(11, 22, 10, 10, 8, 0, 13))
    return section(
        "Calibration evidence",
        legend(
            "These calibrations governed each instrument on the day of each test that is not invalid. "
            "The records and their tables are among the input files."
        ),
        section("", calibrations, css_class="scrolls"),
    )
