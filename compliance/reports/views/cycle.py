"""How an engine followed its cycle: each mode's speed and load, the statistics of each regression, and their plots."""

from collections.abc import Iterator, Sequence

import numpy as np

from compliance.base.wording import capital, figure
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.common.regression import QUANTITIES, STATISTICS, Regression
from compliance.calculations.common.steady_state import ModalCalculation
from compliance.calculations.common.transient import PhaseResult
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking.instrument_use import EmissionCase
from compliance.findings import Finding, Status
from compliance.reports.charts.cycles import draw_following, draw_regressions
from compliance.reports.charts.set_points import draw_set_points
from compliance.reports.views.elements import (
    DASH,
    cell,
    footnote,
    heading,
    number_headings,
    section,
    significant,
    table,
    traced,
)
from compliance.reports.views.model import Cell, Element
from compliance.reports.views.outcomes import fill_outcome, findings_under, note_under_table, summarize_others
from compliance.reports.views.set_points import describe_set_points, list_held

CYCLE_CHECKS = ("cycle.regression", "cycle.work", "cycle.validation", "cycle.allowances")
LABELS = {
    **{
        f"cycle.regression.{quantity}.{key}": f"{capital(quantity)}, {statistic}"
        for quantity in QUANTITIES
        for key, statistic in STATISTICS.items()
    },
    "cycle.regression": "Regression of feedback on reference",
    "cycle.work": "Work, against the reference",
    "cycle.shift": "Time shift of feedback",
    "cycle.omitted": "Points left out for the throttle",
}


def describe_cycle(case: EmissionCase, findings: Sequence[Finding], is_full: bool) -> tuple[Element, ...]:
    calculation = case.calculation
    statistics = [finding for finding in findings if finding.id in LABELS and finding.check in CYCLE_CHECKS]
    # Under Part 1054 the modes may be validated one by one, and then no finding rests on the regression.
    regressions = [run for run in _list_regressions(calculation) if any(one.subject == run.label for one in statistics)]
    elements: list[Element] = []
    shown = list(statistics)
    if isinstance(calculation, ModalCalculation):
        held = list_held(calculation, findings)
        elements += [*describe_set_points(held), *draw_set_points(held)]
        shown += (finding for column in held for one in column for finding in one.findings)
    if statistics:
        elements += _describe_statistics(calculation, statistics, regressions)
    for regression in regressions:
        judged = [finding for finding in statistics if finding.subject == regression.label]
        unmet = [finding for finding in judged if finding.status is not Status.PASS]
        if is_full or unmet or calculation.noun == "phase" or not findings_under(findings, "mode.load.mean"):
            elements += draw_regressions(case, regression, judged)
        if is_full or unmet:
            elements += draw_following(regression, calculation.noun)
    others = [one for one in findings_under(findings, "cycle", "mode") if one not in shown and one.id != "cycle.soak"]
    elements += summarize_others("the cycle and its reference", others)
    elements += (footnote(finding.message) for finding in findings if finding.id == "cycle.map")
    return (section("How the engine followed the cycle", *elements),) if elements else ()


def _list_regressions(calculation: EmissionCalculation) -> Sequence[Regression]:
    if isinstance(calculation, Part1065Calculation):
        return calculation.regressions
    return [phase.regression for phase in calculation.intervals if isinstance(phase, PhaseResult) and phase.regression]


def _describe_statistics(
    calculation: EmissionCalculation, statistics: Sequence[Finding], regressions: Sequence[Regression]
) -> Iterator[Element]:
    runs = list(dict.fromkeys(finding.subject for finding in statistics))
    by_run = {(finding.id, finding.subject): finding for finding in statistics}
    rows = [
        [heading(label), *(entry for run in runs for entry in fill_outcome(by_run.get((name, run))))]
        for name, label in LABELS.items()
        if any(finding.id == name for finding in statistics)
    ]
    made = {run.label: run for run in regressions if any(line.known for line in run.lines.values())}
    if made:
        treatments = {"Points regressed": _count_points, "Points left out": _count_omissions}
        for label, describe in treatments.items():
            rows.append([heading(label), *(_widen(describe(made[run]) if run in made else DASH) for run in runs)])
    if made and calculation.noun == "phase":
        rows.append([heading("Work"), *(_compare_work(calculation, made.get(run)) for run in runs)])
    titles = (title for run in runs for title in (capital(run), "Limit", "Outcome"))
    yield table(["Statistic", *number_headings(*titles)], rows, "small")
    has_speed = isinstance(calculation, Part1065Calculation) and findings_under(statistics, "cycle.regression.speed")
    yield from note_under_table(
        statistics,
        "Feedback is regressed on its reference, once a second.",
        "A percentage of torque or power is of the mapped maximum.",
        "That of speed is of idle speed for the intercept, and of maximum test speed for the standard error."
        if has_speed
        else "",
    )


def _widen(text: str) -> Cell:
    return cell(text, css_class="centre", span=3)


def _count_points(run: Regression) -> str:
    return ", ".join(
        f"{name} {np.sum(~run.omitted[name] & np.isfinite(run.feedback[name] + run.reference[name]))}"
        for name in run.quantities
    )


def _count_omissions(run: Regression) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in run.counts.items()) or "none"


def _compare_work(calculation: EmissionCalculation, run: Regression | None) -> Cell:
    phase = next((phase for phase in calculation.intervals if run and phase.label == run.label), None)
    if not (run and phase):
        return _widen(DASH)
    work, reference = phase["work_kwh"], phase.get("work_reference")
    asked = traced(significant(reference), reference) if reference else figure(run.reference_work)
    return cell(traced(significant(work), work), " kWh; the reference's is ", asked, " kWh", css_class="centre", span=3)
