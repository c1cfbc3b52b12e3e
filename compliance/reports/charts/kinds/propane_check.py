"""The picture of a tracer's recovery against its limit."""

from collections.abc import Iterator

from compliance.calculations.calibrations.propane import recovery_limit
from compliance.checking.model import AnyCase
from compliance.reports.charts.margins import draw_against_limits
from compliance.reports.views.model import Figure


def draw_margins(case: AnyCase) -> Iterator[Figure]:
    return draw_against_limits([("Error of recovery", case.calculation.results["error"], recovery_limit(case))])
