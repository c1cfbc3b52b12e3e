"""The pictures of an analyzer check's results against their limits."""

from collections.abc import Iterator

from compliance.base.wording import capital
from compliance.calculations.calibrations.analyzer.shared import VerificationCalculation
from compliance.checking.model import Case
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.reports.charts.margins import draw_against_limits
from compliance.reports.views.model import Figure


def draw_margins(case: Case[AnalyzerCheck, VerificationCalculation]) -> Iterator[Figure]:
    return draw_against_limits(
        (capital(outcome.value.name), outcome.value, case.limits[outcome.limit]) for outcome in case.calculation.judged
    )
