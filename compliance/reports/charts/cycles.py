"""Pictures of how an engine followed its cycle under Part 1065: each regression, and reference against feedback."""

from collections.abc import Iterator

import numpy as np

from compliance.base.wording import capital
from compliance.calculations.part1065.cycle_regression import BASES, CycleRegression
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking.model import AnyCase
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, THIRD_WIDTH, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

REGRESSION_HEIGHT = 172
TRACE_HEIGHT = 110
REGRESSION_CAPTION = (
    "The solid line is the regression. The dashed lines are the highest and the lowest that the limits on slope and "
    "intercept allow; single points may lie outside them."
)


def draw_cycle(case: AnyCase) -> Iterator[Figure]:
    calculation = case.calculation
    if not isinstance(calculation, Part1065Calculation):
        return
    for regression in calculation.regressions:
        quantities = [name for name in regression.quantities if regression.lines[f"{name}_slope"].known]
        if not quantities:
            continue
        label = capital(regression.label)
        crosses = " Crosses are the points left out." if regression.counts else ""
        width = THIRD_WIDTH if len(quantities) > 2 else HALF_WIDTH
        yield draw_figure(
            (_plot_regression(case, regression, name, width) for name in quantities),
            f"{label}: {regression.treatment}. {REGRESSION_CAPTION}{crosses}",
        )
        shifted = ", after its shift," if regression.shift else ""
        yield draw_figure(
            (_plot_over_time(regression, name, calculation.noun) for name in quantities if name != "power"),
            f"{label}: the reference is the broad grey line, and the feedback{shifted} the thin one.{crosses}",
        )


def _plot_regression(case: AnyCase, regression: CycleRegression, name: str, width: int) -> Plot:
    reference, feedback, omitted = regression.reference[name], regression.feedback[name], regression.omitted[name]
    slope, intercept = regression.lines[f"{name}_slope"], regression.lines[f"{name}_intercept"]
    slope_limit = case.limits[f"cycle.regression.{name}.slope"]
    intercept_limit = case.limits[f"cycle.regression.{name}.intercept"]
    percent = case.calculation.engine.facts[BASES[name]["intercept"]].number / 100
    ends = np.array([np.nanmin(reference), np.nanmax(reference)])
    fitted = slope.number * ends + intercept.number
    lowest = slope_limit.low * ends + intercept_limit.low * percent
    highest = slope_limit.high * ends + intercept_limit.high * percent
    plot = Plot.of(
        f"{capital(name)}, {regression.label}",
        (width, REGRESSION_HEIGHT),
        (f"Reference, {intercept.unit}", ends),
        (f"Feedback, {intercept.unit}", np.concatenate([feedback, fitted, lowest, highest])),
    )
    plot.add_cloud(reference[~omitted], feedback[~omitted])
    plot.add_cloud(reference[omitted], feedback[omitted], "cross")
    plot.add_line(ends, fitted)
    plot.add_line(ends, lowest, is_limit=True)
    plot.add_line(ends, highest, is_limit=True)
    return plot


def _plot_over_time(regression: CycleRegression, name: str, noun: str) -> Plot:
    reference, feedback, omitted = regression.reference[name], regression.feedback[name], regression.omitted[name]
    seconds = np.arange(len(reference), dtype=np.float64)
    plot = Plot.of(
        f"{capital(name)}, {regression.label}: reference and feedback",
        (FULL_WIDTH, TRACE_HEIGHT),
        ("Sampled time, with the modes joined, s" if noun == "mode" else "Time in the cycle, s", seconds),
        (regression.lines[f"{name}_intercept"].unit, np.concatenate([reference, feedback])),
    )
    plot.add_trace(seconds, reference, is_reference=True)
    plot.add_trace(seconds, feedback)
    plot.add_cloud(seconds[omitted], feedback[omitted], "cross")
    return plot
