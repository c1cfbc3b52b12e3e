"""Pictures over time: a CVS's control charts, and an engine's deterioration."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from compliance.base.wording import amount
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.lab.control_charts import ControlChart
from compliance.quantities.channels import RESULT_LABELS
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, Axis, Figure, Plot


@dataclass(frozen=True)
class _Calendar(Axis):
    """Its values are the ordinals of days."""

    @property
    def ticks(self) -> list[tuple[float, str]]:
        days = sorted({round(self.low + (self.high - self.low) * share) for share in (0.05, 0.275, 0.5, 0.725, 0.95)})
        return [(self.at(day), str(date.fromordinal(day))) for day in days]


def control_figure(chart: ControlChart) -> Figure:
    days, values = [one.day.toordinal() for one in chart.points], [one.value for one in chart.points]
    bounds = [chart.high, chart.low or 0, *(chart.control or ())]
    up = (f"{chart.title if len(chart.title) < 20 else 'Deviation'}, {chart.unit}", [*values, *bounds])
    plot = Plot.of(f"{chart.instrument}: {chart.title}", (FULL_WIDTH, 150), ("", days), up)
    room = max(3, (days[-1] - days[0]) / 18)
    plot.x = _Calendar("Date", min(days) - room, max(days) + room, 1, plot.x.start, plot.x.end)
    for bound in (bound for bound in (chart.high, chart.low) if bound is not None):
        plot.level(bound, amount(bound, "", 5), is_limit=True)
    for level in (*(chart.control or ()), *filter(None, [chart.target])):
        plot.level(level)
    plot.line(np.array(days, dtype=float), np.array(values))
    plot.mark((one.day.toordinal(), one.value) for one in chart.points if one.passed)
    plot.mark(((one.day.toordinal(), one.value) for one in chart.points if not one.passed), "cross")
    caption = f"Dots passed, and crosses did not. Dashed: {chart.limits}."
    if chart.control:
        caption += " The outer thin lines are three standard deviations of the earlier good points."
    return Figure((plot,), caption + "".join(f" Note: {signal}." for signal in chart.signals))


def durability_figures(calculation: FamilyCalculation) -> Iterator[Figure]:
    plots = []
    for name, derived in calculation.derived.items():
        if not (lines := [line for line in derived.lines if line.factor.known]):
            continue
        points = [(at.number, one.number) for line in lines for at, one in zip(line.hours, line.results, strict=True)]
        ends = [np.array([[one.parents[-1].number, one.number] for one in (line.start, line.end)]) for line in lines]
        hours, results = np.concatenate([points, *ends]).T
        up = (f"{RESULT_LABELS[name]}, {lines[0].end.unit}", results)
        plot = Plot.of(f"{RESULT_LABELS[name]}: {derived.text}", (HALF_WIDTH, 125), ("Hours", hours), up)
        plot.mark(points)
        for end in ends:
            plot.line(*end.T)
        plots.append(plot)
    if plots:
        yield Figure(tuple(plots), "Each dot is a test point, and each line a fit that ends at the useful life.")
