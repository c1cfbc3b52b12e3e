"""The report of an emission test."""

from collections.abc import Iterator
from dataclasses import replace

from compliance.base.wording import capital
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.standards.comparison import Comparison
from compliance.checking.instrument_use import EmissionCase
from compliance.evaluation.result import Evaluation
from compliance.findings import Status
from compliance.findings.finding import Verdict
from compliance.quantities.channels import RESULT_LABELS
from compliance.reports.views.analyzers import describe_analyzers
from compliance.reports.views.calibration_table import describe_instruments
from compliance.reports.views.conditions import describe_conditions
from compliance.reports.views.cycle import describe_cycle
from compliance.reports.views.elements import (
    DASH,
    badge,
    cell,
    join_stated,
    number_cell,
    number_headings,
    paragraph,
    section,
    significant,
    stated_facts,
    strong,
    table,
    traced,
)
from compliance.reports.views.fuel import describe_analysis
from compliance.reports.views.model import Cell, Element, Facts, ReportView
from compliance.reports.views.modes import describe_modes
from compliance.reports.views.particulars_of_tests import SAMPLINGS
from compliance.reports.views.standards import NO_STANDARD, STANDARD_HEADINGS
from compliance.reports.views.uncertainty import fill_conformity_cells, list_conformity_headings

NOT_A_PASS = (
    "The test does not pass, so these figures do not show that the engine complies, even where they are under a limit."
)


def complete_view(view: ReportView, evaluation: Evaluation, case: EmissionCase) -> ReportView:
    units = {comparison.standard.unit for comparison in case.calculation.comparisons}
    standards = _describe_standards(evaluation, case.calculation)
    remark = f"in {units.pop()}" if len(units) == 1 else ""
    return replace(
        view,
        identity=(_identify(case),),
        headline=(section("Results against the standards", *standards, remark=remark),),
        details=(
            *describe_modes(case.record, case.calculation),
            *describe_analyzers(case, evaluation.findings),
            describe_conditions(case, evaluation.findings),
            *describe_analysis(case.record.fuel, evaluation.findings),
        ),
        instruments=(describe_instruments(evaluation, view.is_full),),
        cycle=describe_cycle(case, evaluation.findings, view.is_full),
    )


def _identify(case: EmissionCase) -> Facts:
    test, calculation = case.record, case.calculation
    engine, fuel = test.engine, test.fuel
    strokes = engine.strokes and f"{engine.strokes}-stroke"
    return stated_facts(
        ("Test", test.id),
        ("Lab", join_stated(case.lab.name, case.lab.address)),
        ("Date", test.date),
        ("Cell and operator", join_stated(test.cell, test.operator)),
        ("Customer", test.customer.name),
        ("Authorized by", test.authorized_by),
        ("Engine family", join_stated(engine.manufacturer, engine.family, engine.model)),
        ("Serial number", engine.serial),
        ("Model year", engine.model_year),
        ("Class", calculation.classification.label or "not determined"),
        ("Engine", join_stated(strokes, engine.displacement, engine.rated_power, engine.rated_speed)),
        ("Fuel", join_stated(fuel.type, fuel.h_c and f"H/C {fuel.h_c}", fuel.o_c and f"O/C {fuel.o_c}")),
        ("Cycle", calculation.cycle.name if calculation.cycle else "none (development run)"),
        ("Sampling", SAMPLINGS.get(test.sampling, test.sampling)),
    )


def _describe_standards(evaluation: Evaluation, calculation: EmissionCalculation) -> Iterator[Element]:
    comparisons = calculation.comparisons
    if not comparisons:
        yield NO_STANDARD
        return
    yield table(
        [*STANDARD_HEADINGS, *number_headings("Measured", "Deterioration"), *list_conformity_headings(evaluation)],
        (_fill_standard_row(comparison, evaluation) for comparison in comparisons),
    )
    adjustments = "; ".join(
        f"{RESULT_LABELS[comparison.standard.pollutant]} {comparison.adjustment_text}"
        for comparison in comparisons
        if comparison.adjustments
    )
    if adjustments:
        yield paragraph(f"Added first, for regeneration: {adjustments}.", css_class="small")
    if evaluation.verdict is not Verdict.PASS:
        yield paragraph(NOT_A_PASS, css_class="notice")


def _fill_standard_row(comparison: Comparison, evaluation: Evaluation) -> list[Cell]:
    standard, measured, is_known = comparison.standard, comparison.measured, comparison.final.known
    finding = next((one for one in evaluation.findings if one.id == f"standard.{standard.pollutant}"), None)
    return [
        cell(strong(RESULT_LABELS[standard.pollutant])),
        number_cell(traced(f"{comparison.rounded:f}" if is_known else DASH, comparison.final, "strong")),
        number_cell(f"{standard.limit:f} {standard.unit}"),
        number_cell(traced(f"{comparison.margin:f}" if is_known else DASH, finding)),
        cell(badge(finding.status if finding else Status.ERROR)),
        cell(capital(standard.basis)),
        number_cell(traced(f"{significant(measured, 5)} {measured.unit}" if measured.known else DASH, measured)),
        number_cell(traced(comparison.factor_text, comparison.behind_factor_text)),
        *fill_conformity_cells(evaluation, standard.pollutant),
    ]
