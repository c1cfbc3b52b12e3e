"""A family's submission package."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from compliance.base.wording import capital
from compliance.evaluation.family.application import fold_items
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import Validity
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.reports import finding_groups
from compliance.reports.headline import headline_of
from compliance.reports.views.application import describe_application, summarize_application
from compliance.reports.views.elements import (
    DASH,
    NOT_STATED,
    badge,
    cell,
    join_stated,
    legend,
    number_cell,
    number_headings,
    paragraph,
    scrolling,
    section,
    stated_facts,
    strong,
    table,
    traced,
)
from compliance.reports.views.exhibits import FamilyCase
from compliance.reports.views.family import entries, list_calibrations_used
from compliance.reports.views.findings import describe_gap
from compliance.reports.views.model import Cell, Element, Facts, ReportView, Section, Text
from compliance.reports.views.standards import NO_STANDARD, STANDARD_HEADINGS
from compliance.reports.views.uncertainty import fill_conformity_cells, list_conformity_headings

VALIDITIES = {Validity.VALID: "valid", Validity.UNPROVEN: "not shown to be valid", Validity.INVALID: "invalid"}
NOT_A_PASS = (
    "The family does not pass, so these figures do not show that it complies, even where they are under a limit."
)


def complete_view(view: ReportView, evaluation: Evaluation, case: FamilyCase) -> ReportView:
    calculation = case.calculation
    worst_case = section("The worst case against the standards", *_describe_worst_case(evaluation, calculation))
    return replace(
        view,
        identity=(_identify(case),),
        headline=(summarize_application(case), worst_case),
        gaps=tuple(map(describe_gap, finding_groups.gaps(fold_items(evaluation.findings)))),
        details=tuple(describe_application(case, view.embeds_inputs)),
        instruments=tuple(_describe_calibrations(calculation)),
    )


def _identify(case: FamilyCase) -> Facts:
    family, classification, members = case.record, case.calculation.classification, case.calculation.members
    counts = Counter(member.validity for member in members)
    makers = dict.fromkeys(test.record.engine.manufacturer for test in case.calculation.as_recorded.values())
    return stated_facts(
        ("Engine family", family.name),
        ("Manufacturer", family.manufacturer or join_stated(*makers)),
        ("Model year", family.model_year),
        ("Class", (classification and classification.label) or "not determined"),
        ("Useful life", family.useful_life),
        ("Record", f"{family.id} of {family.date}"),
        ("Tests", ", ".join(f"{counts[one]} {words}" for one, words in VALIDITIES.items() if counts[one]) or "none"),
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
                *fill_conformity_cells(evaluation, pollutant),
            ]
        )
    of_the_test: list[str | Cell] = ["Test", *number_headings("Deterioration"), *list_conformity_headings(evaluation)]
    yield table([*STANDARD_HEADINGS, *of_the_test], rows) if rows else NO_STANDARD
    if added := [f"{one.pollutant} {one.adjustment}" for one in entries(calculation) if one.worst and one.regeneration]:
        yield paragraph(f"Added first, for regeneration: {'; '.join(added)}.", css_class="small")
    if evaluation.verdict is not Verdict.PASS:
        yield paragraph(NOT_A_PASS, css_class="notice")


def _describe_calibrations(calculation: FamilyCalculation) -> Iterator[Section]:
    rows = [
        [
            cell(strong(use.instrument)),
            cell(Text(use.calibration.id, record=use.calibration.file)),
            cell(use.calibration.kind),
            cell(use.calibration.date.replace(NOT_STATED, DASH)),
            cell(str(use.calibration.due or DASH)),
            cell(badge(use.calibration.status), " declared" * use.is_declared),
            cell(", ".join(use.tests)),
        ]
        for use in list_calibrations_used(calculation)
    ]
    headings = ("Instrument", "Record", "Kind", "Date", "Due", "State", "Tests")
    if rows:
        yield section(
            "Calibration evidence",
            legend(
                "These calibrations governed each instrument on the day of each test that is not invalid. "
                "The records and their tables are among the input files."
            ),
            scrolling(table(headings, rows, "small")),
        )
