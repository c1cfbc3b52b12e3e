"""The view of a kind of record that has none of its own: its findings against their limits, and its points."""

from collections.abc import Iterator
from dataclasses import replace

from compliance.base.wording import capital
from compliance.calculations.common.calculation import Calculation
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.reports.views.calibrations import describe_limits
from compliance.reports.views.elements import section, table
from compliance.reports.views.intervals import ValueRow, fill_rows, head_columns, split_into_tables
from compliance.reports.views.model import ReportView, Section


def complete_view(view: ReportView, evaluation: Evaluation, case: AnyCase) -> ReportView:
    labels = {finding.id: finding.id for finding in evaluation.findings if finding.value is not None}
    headline = (describe_limits(evaluation, labels),) if labels else ()
    return replace(view, headline=headline, details=tuple(_describe_points(case.calculation)))


def _describe_points(calculation: Calculation) -> Iterator[Section]:
    names = dict.fromkeys(name for point in calculation.intervals for name in (*point.working, *point.results))
    rows = [ValueRow(name, capital(name.replace("_", " "))) for name in names]
    for number, points in enumerate(split_into_tables(calculation.intervals)):
        values = table(head_columns("point", points), fill_rows(rows, points), "modes fixed")
        yield section("Points, continued" if number else "Points", values, css_class="together")
