"""Pictures over time: a CVS's control charts, and an engine's deterioration."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from compliance.base.wording import amount
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.lab.control_charts import ControlChart
from compliance.quantities.channels import RESULT_LABELS
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, Axis, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

LONGEST_AXIS_TITLE = 19


@dataclass(frozen=True)
class _DateAxis(Axis):
    """An axis whose values are the ordinals of days."""

    @property
    def ticks(self) -> list[tuple[float, str]]:
        days = sorted({round(self.low + (self.high - self.low) * share) for share in (0.05, 0.275, 0.5, 0.725, 0.95)})
        return [(self.at(day), str(date.fromordinal(day))) for day in days]


def draw_control_chart(chart: ControlChart) -> Figure:
    days = [point.day.toordinal() for point in chart.points]
    values = [point.value for point in chart.points]
    control_limits = chart.control or ()
    quantity = chart.title if len(chart.title) <= LONGEST_AXIS_TITLE else "Deviation"
    y = (f"{quantity}, {chart.unit}", [*values, chart.high, chart.low or 0, *control_limits])
    plot = Plot.of(f"{chart.instrument}: {chart.title}", (FULL_WIDTH, 150), ("", days), y)
    spare_days = max(3, (days[-1] - days[0]) / 18)
    plot.x = _DateAxis("Date", min(days) - spare_days, max(days) + spare_days, 1, plot.x.start, plot.x.end)
    for bound in (chart.high, chart.low):
        if bound is not None:
            plot.add_level(bound, amount(bound, "", 5), is_limit=True)
    for level in control_limits:
        plot.add_level(level)
    if chart.target:
        plot.add_level(chart.target)
    plot.add_line(np.array(days, dtype=float), np.array(values))
    for day, point in zip(days, chart.points, strict=True):
        plot.add_points([(day, point.value)], "dot" if point.passed else "cross")
    sentences = [f"Dots passed, and crosses did not. Dashed: {chart.limits}."]
    if chart.control:
        sentences.append("The outer thin lines are three standard deviations of the earlier good points.")
    sentences += [f"Note: {signal}." for signal in chart.signals]
    return draw_figure([plot], " ".join(sentences))


def draw_deterioration(calculation: FamilyCalculation) -> Iterator[Figure]:
    plots = []
    for pollutant, derived in calculation.derived.items():
        lines = [line for line in derived.lines if line.factor.known]
        if not lines:
            continue
        points = [
            (hours.number, result.number)
            for line in lines
            for hours, result in zip(line.hours, line.results, strict=True)
        ]
        # The last input of each end of a line is the hours at which it was taken.
        fits = [np.array([[end.parents[-1].number, end.number] for end in (line.start, line.end)]) for line in lines]
        xs, ys = np.concatenate([points, *fits]).T
        label = RESULT_LABELS[pollutant]
        y = (f"{label}, {lines[0].end.unit}", ys)
        plot = Plot.of(f"{label}: {derived.text}", (HALF_WIDTH, 125), ("Hours", xs), y)
        plot.add_points(points)
        for fit in fits:
            plot.add_line(*fit.T)
        plots.append(plot)
    if plots:
        yield draw_figure(plots, "Each dot is a test point, and each line a fit that ends at the useful life.")
