"""Pictures over time: an instrument's control charts, and an engine's deterioration."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

import numpy as np

from compliance.base.wording import name_some
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.lab.control_charts import ControlChart, Period, Point
from compliance.quantities.channels import RESULT_LABELS
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, Axis, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

# The labels of more marks of work than this would run into each other.
MOST_LABELLED = 8


@dataclass(frozen=True)
class _DateAxis(Axis):
    """An axis whose values are the ordinals of days."""

    @property
    def ticks(self) -> list[tuple[float, str]]:
        days = sorted({round(self.low + (self.high - self.low) * share) for share in (0.05, 0.275, 0.5, 0.725, 0.95)})
        return [(self.at(day), str(date.fromordinal(day))) for day in days]


@dataclass(frozen=True)
class PlacedPoint:
    point: Point
    x: float
    y: float
    is_outside: bool
    """Of the control limits."""


def draw_control_chart(chart: ControlChart) -> Figure:
    return draw_figure([_plot_control_chart(chart)], _describe(chart, chart))


def draw_part_of_chart(chart: ControlChart, part: ControlChart) -> tuple[Figure, list[PlacedPoint]]:
    """Some days of a chart, with the place of each point, so that a page can lead from it to its record."""
    plot = _plot_control_chart(part, height=170)
    assert plot.y
    if len(plot.faults) <= MOST_LABELLED:
        plot.faults = [replace(span, label=span.label or "work") for span in plot.faults]
    outside = {point for period in part.periods for point in period.outside}
    placed = [
        PlacedPoint(point, plot.x.at(point.day.toordinal()), plot.y.at(point.value), point in outside)
        for point in part.points
    ]
    return draw_figure([plot], _describe(chart, part)), placed


def _plot_control_chart(chart: ControlChart, height: int = 150) -> Plot:
    points = chart.points
    days = [point.day.toordinal() for point in points]
    values = [point.value for point in points]
    marked = [*days, *(event.day.toordinal() for event in chart.events)]
    levels = [level for period in chart.periods for level in _list_limits(period) + list(period.control or ())]
    y = (chart.unit, [*values, *levels])
    plot = Plot.of(chart.heading, (FULL_WIDTH, height), ("", days), y, top=22)
    spare_days = max(3, (max(marked) - min(marked)) / 18)
    plot.x = _DateAxis("Date", min(marked) - spare_days, max(marked) + spare_days, 1, plot.x.start, plot.x.end)
    starts = [plot.x.low, *(period.points[0].day.toordinal() for period in chart.periods[1:]), plot.x.high]
    for period, ends in zip(chart.periods, pairwise(starts), strict=True):
        for level in _list_limits(period):
            plot.add_line(np.array(ends), np.full(2, level), is_limit=True)
        if baseline := period.baseline:
            first, last = (baseline.points[end].day.toordinal() for end in (0, -1))
            plot.windows.append(plot.span(first, last, "baseline"))
            for level in (baseline.centre, *(baseline.control or ())):
                plot.add_trace(np.array(ends), np.full(2, level), is_reference=True)
        plot.add_points(((point.day.toordinal(), point.value) for point in period.outside), "ring")
    for event in chart.events:
        plot.faults.append(plot.span(event.day.toordinal(), event.day.toordinal(), "reset" if event.resets else ""))
    plot.add_line(np.array(days, dtype=float), np.array(values))
    for day, point in zip(days, points, strict=True):
        plot.add_points([(day, point.value)], "dot" if point.passed else "cross")
    return plot


def _describe(chart: ControlChart, part: ControlChart) -> str:
    """The baseline and the signals are those of the whole chart, whichever part of it is drawn."""
    lead = "Dashed" if _list_limits(part.periods[-1]) else "Limits"
    sentences = [f"Dots passed, and crosses did not. {lead}: {part.bounds.text}.", chart.basis]
    if any(period.baseline for period in part.periods):
        sentences.append("The grey lines are the centre and the control limits, and a ring marks a point outside them.")
    if any(point.as_found for point in part.points):
        sentences.append("Of a record's two points, the first is as found.")
    if part.events:
        sentences.append(f"Triangles mark work, latest first: {name_some(map(str, reversed(part.events)))}.")
    sentences += [f"Note: {signal}." for signal in chart.signals]
    return " ".join(sentences)


def _list_limits(period: Period) -> list[float]:
    bounds = period.points[-1].bounds
    return [bound for bound in (bounds.low, bounds.high) if bound is not None]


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
