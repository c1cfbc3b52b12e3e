"""The pictures of an analyzer check's results against their limits."""

from collections.abc import Iterator

from compliance.base.wording import capital
from compliance.calculations.calibrations.analyzer.shared import VerificationCalculation
from compliance.checking.model import Case
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.reports.charts.margins import draw_against_limits
from compliance.reports.charts.points import LARGE, RINGS, plot_residuals
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

CheckCase = Case[AnalyzerCheck, VerificationCalculation]


def draw_margins(case: CheckCase) -> Iterator[Figure]:
    judged = () if case.record.curve else case.calculation.judged
    return draw_against_limits((capital(one.value.name), one.value, case.limits[one.limit]) for one in judged)


def draw_points(case: CheckCase) -> Iterator[Figure]:
    curve = case.record.curve
    if not curve:
        return
    gases = [gas for gas in curve.gases if gas > 0]
    errors = [(gas, error.number) for gas, error in zip(gases, case.calculation.points, strict=True) if error.known]
    if errors:
        titles = f"{case.record.id}: the curve's errors", f"Gas, {curve.output}", "Of the gas, %"
        plot = plot_residuals(*titles, errors, case.limits["analyzer.curve.point"], LARGE)
        yield draw_figure([plot], f"Each dot is the curve's error at a gas. The dashed lines are the limit. {RINGS}")
