"""Pictures of a result as a bar against its limit."""

from collections.abc import Iterable, Iterator

from compliance.base.wording import amount
from compliance.findings.limit import Limit
from compliance.quantities.values import Value
from compliance.reports.charts.plot import FULL_WIDTH, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.elements import join_stated
from compliance.reports.views.model import Figure

BAR_HEIGHT = 62


def draw_against_limits(results: Iterable[tuple[str, Value, Limit]]) -> Iterator[Figure]:
    """One figure with a bar for each known result, given with its label and its limit."""
    if plots := [_plot_bar(label, result, limit) for label, result, limit in results if result.known]:
        yield draw_figure(plots, "The bar is the result, and each dashed line is a limit.")


def _plot_bar(label: str, result: Value, limit: Limit) -> Plot:
    reach = [0, *(1.15 * number for number in (result.number, limit.low, limit.high))]
    title = f"{label}: {amount(result.number, result.unit)}"
    plot = Plot.of(title, (FULL_WIDTH, BAR_HEIGHT), (join_stated(label, result.unit), reach), None)
    plot.bars.append(plot.span(0, result.number))
    plot.add_upright(limit.low, f"must be at least {amount(limit.low, limit.unit)}")
    plot.add_upright(limit.high, f"must be {'under' if limit.strict else 'at most'} {amount(limit.high, limit.unit)}")
    return plot
