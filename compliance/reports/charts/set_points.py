"""Pictures of each discrete mode's speed and load about its set point, between its limits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from compliance.base.wording import capital
from compliance.findings import Finding, Status
from compliance.quantities.values import Value
from compliance.reports.charts.plot import HALF_WIDTH, NamedAxis, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

HEIGHT = 116
HALF_A_LIMIT = 0.36
CAPTION = "Each mode's mean is a dot, on a line from its minimum to its maximum. The dashed lines are its limits."


@dataclass(frozen=True)
class Held:
    """One mode's speed or load."""

    mode: str
    channel: str
    target: Value | None
    mean: Value
    extremes: tuple[float, ...] | None
    """The minimum and the maximum, if it was logged."""
    findings: Sequence[Finding]

    @property
    def set_point(self) -> float:
        return self.target.number if self.target else math.nan

    @property
    def judged(self) -> list[Finding]:
        """The findings that give a reading, and not a share of something."""
        return [one for one in self.findings if one.value is not None and one.unit == self.mean.unit]

    @property
    def bounds(self) -> list[float]:
        return [bound for finding in self.judged for bound in finding.bounds if math.isfinite(bound)]


def draw_set_points(held: Sequence[Sequence[Held]]) -> Iterator[Figure]:
    if plots := [_plot_departures(column) for column in held if any(one.bounds for one in column)]:
        has_crosses = any(marker == "cross" for plot in plots for *_, marker in plot.points)
        has_means = any(finding.id == "mode.load.mean" for one in held[-1] for finding in one.judged)
        caption = CAPTION + " The shorter ones are for the mean." * has_means
        yield draw_figure(plots, caption + " A cross is the worst value outside a limit." * has_crosses)


def _plot_departures(column: Sequence[Held]) -> Plot:
    heights = [
        number - one.set_point for one in column for number in (one.mean.number, *(one.extremes or ()), *one.bounds)
    ]
    title, unit = f"{capital(column[0].channel)} in each mode", column[0].mean.unit
    plot = Plot.filled(title, (HALF_WIDTH, HEIGHT), ("", []), (f"From set point, {unit}", heights))
    plot.x = NamedAxis("Mode", -0.5, len(column) - 0.5, 1, plot.x.start, plot.x.end, [one.mode for one in column])
    plot.add_level(0)
    for place, one in enumerate(column):
        for finding in one.judged:
            reach = HALF_A_LIMIT / 2 if finding.id == "mode.load.mean" else HALF_A_LIMIT
            for bound in finding.bounds:
                plot.add_line(place + np.array([-reach, reach]), np.full(2, bound - one.set_point), is_limit=True)
        if one.extremes:
            plot.add_line(np.full(2, place), np.array(one.extremes) - one.set_point)
        plot.add_points([(place, one.mean.number - one.set_point)])
        outside = (
            finding for finding in one.judged if finding.status is not Status.PASS and (finding.margin or 0) <= 0
        )
        plot.add_points(((place, (finding.value or 0) - one.set_point) for finding in outside), "cross")
    return plot
