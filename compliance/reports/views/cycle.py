"""How an engine followed its cycle: the statistics of each regression, and their pictures."""

from collections.abc import Iterator, Sequence

from compliance.base.wording import amount, capital
from compliance.calculations.common.regression import STATISTICS
from compliance.calculations.part1065.cycle_regression import CycleRegression
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.reports.charts.cycles import draw_cycle
from compliance.reports.views.elements import (
    DASH,
    badge,
    cell,
    footnote,
    heading,
    number_cell,
    number_headings,
    paragraph,
    section,
    table,
    traced,
)
from compliance.reports.views.findings import describe_finding
from compliance.reports.views.model import Cell, Element

CYCLE_CHECKS = ("cycle.regression", "cycle.work", "cycle.validation")


def describe_cycle(evaluation: Evaluation, case: AnyCase) -> tuple[Element, ...]:
    statistics = [finding for finding in evaluation.findings if _is_statistic(finding)]
    figures = tuple(draw_cycle(case))
    if not statistics and not figures:
        return ()
    elements: list[Element] = [
        paragraph(finding.message) for finding in evaluation.findings if finding.id == "cycle.map"
    ]
    if statistics:
        elements += _describe_statistics(statistics, case)
    else:
        elements.append(paragraph("Torque is validated mode by mode. The regression is drawn only for information."))
    return section("How the engine followed the cycle", *elements, css_class="together"), *figures


def _is_statistic(finding: Finding) -> bool:
    is_of_the_cycle = finding.is_under("cycle.regression") or finding.is_under("cycle.work")
    return is_of_the_cycle and finding.check in CYCLE_CHECKS and finding.value is not None


def _describe_statistics(statistics: Sequence[Finding], case: AnyCase) -> Iterator[Element]:
    calculation = case.calculation
    is_part_1065 = isinstance(calculation, Part1065Calculation)
    runs = [run.label for run in (calculation.regressions if is_part_1065 else calculation.intervals)]
    by_run = {(finding.id, finding.subject): finding for finding in statistics}
    rows = [
        [heading(_name_statistic(name)), *(entry for run in runs for entry in _fill_outcome(by_run.get((name, run))))]
        for name in dict.fromkeys(finding.id for finding in statistics)
    ]
    notes = [
        "Feedback is regressed on its reference, once a second.",
        "A percentage of torque or power is of the mapped maximum.",
    ]
    if is_part_1065:
        rows += _fill_treatment_rows(calculation.regressions)
        notes.append(
            "That of speed is of idle speed for the intercept, and of maximum test speed for the standard error."
        )
    if any(finding.unconfirmed for finding in statistics):
        notes.append("* This limit is recalled, and has not been confirmed against the regulation.")
    titles = (title for run in runs for title in (capital(run), "Limit", "Outcome"))
    yield table(["Statistic", *number_headings(*titles)], rows)
    yield footnote(" ".join(notes))


def _name_statistic(finding_id: str) -> str:
    if finding_id == "cycle.work":
        return "Work, against the reference"
    quantity, statistic = finding_id.split(".")[2:4]
    return f"{capital(quantity)}, {STATISTICS[statistic]}"


def _fill_outcome(finding: Finding | None) -> list[Cell]:
    """The value, the limit and the outcome of one statistic of one run."""
    if finding is None:
        return [number_cell(DASH), number_cell(DASH), number_cell(badge(Status.MISSING))]
    row = describe_finding(finding)
    limit = f"{row.limit} *" if row.is_unconfirmed else row.limit
    return [number_cell(traced(row.value, finding)), number_cell(limit), number_cell(badge(row.status))]


def _fill_treatment_rows(regressions: Sequence[CycleRegression]) -> Iterator[list[Cell]]:
    shifts = [amount(run.shift, "s") if run.shift else "none" for run in regressions]
    omissions = [", ".join(f"{count} {kind}" for kind, count in run.counts.items()) or "none" for run in regressions]
    for label, treatments in (("Time shift of feedback", shifts), ("Points left out", omissions)):
        yield [heading(label), *(cell(treatment, css_class="right", span=3) for treatment in treatments)]
