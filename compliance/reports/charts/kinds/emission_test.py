"""The pictures of a test's results against their standards."""

from collections.abc import Iterator

from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.standards.comparison import Comparison
from compliance.checking.model import Case
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.kinds.emission_test import EmissionTest
from compliance.reports.charts.margins import BAR_HEIGHT
from compliance.reports.charts.plot import HALF_WIDTH, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure


def draw_margins(case: Case[EmissionTest, EmissionCalculation]) -> Iterator[Figure]:
    comparisons = (*case.calculation.comparisons, case.calculation.fleet_average)
    if plots := [_plot_bar(comparison) for comparison in comparisons if comparison and comparison.final.known]:
        yield draw_figure(plots, "Each bar is the final result, and each dashed line its standard or family limit.")


def _plot_bar(comparison: Comparison) -> Plot:
    standard = comparison.standard
    label = RESULT_LABELS[standard.pollutant]
    result, limit = comparison.final.number, float(standard.limit)
    caveat = "" if comparison.deteriorated else ", not deteriorated,"
    title = f"{label} {comparison.rounded:f}{caveat} and {standard.basis}"
    x = (f"{label}, {standard.unit}", [0, 1.05 * result, 1.05 * limit])
    plot = Plot.of(title, (HALF_WIDTH, BAR_HEIGHT), x, None)
    plot.bars.append(plot.span(0, result))
    plot.add_upright(limit, f"must be at most {standard.limit:f}")
    return plot
