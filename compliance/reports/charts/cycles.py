"""Pictures of how an engine followed its cycle under Part 1065: each regression, and reference against feedback."""

from collections.abc import Iterator

import numpy as np

from compliance.base.wording import capital
from compliance.calculations.part1065.cycle_regression import BASES, CycleRegression
from compliance.calculations.part1065.emission_test import Part1065Calculation
from compliance.checking import AnyCase
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, THIRD_WIDTH, Figure, Plot

REGRESSION_HEIGHT, TRACE_HEIGHT = 172, 110
REGRESSION = (
    "The solid line is the regression. The dashed lines are the highest and the lowest that the limits on slope and "
    "intercept allow; single points may lie outside them."
)


def cycle_figures(case: AnyCase) -> Iterator[Figure]:
    calculation = case.calculation
    if not isinstance(calculation, Part1065Calculation):
        return
    for one in calculation.regressions:
        drawn = [name for name in one.quantities if one.lines[f"{name}_slope"].known]
        if not drawn:
            continue
        width = THIRD_WIDTH if len(drawn) > 2 else HALF_WIDTH
        omitted = " Crosses are the points left out." * bool(one.counts)
        plots = tuple(_regression(case, calculation, one, name, width) for name in drawn)
        yield Figure(plots, f"{capital(one.label)}: {one.treatment}. {REGRESSION}{omitted}")
        shifted = ", after its shift," * bool(one.shift)
        caption = f"{capital(one.label)}: the reference is the broad grey line, and the feedback{shifted} the thin one."
        traces = tuple(_over_time(one, name, calculation.noun) for name in drawn if name != "power")
        yield Figure(traces, caption + omitted)


def _unit(following: CycleRegression, name: str) -> str:
    return following.lines[f"{name}_intercept"].unit


def _regression(
    case: AnyCase, calculation: Part1065Calculation, following: CycleRegression, name: str, width: int
) -> Plot:
    reference, feedback, omitted = following.reference[name], following.feedback[name], following.omitted[name]
    ends = np.array([np.nanmin(reference), np.nanmax(reference)])
    slope, intercept = (case.limits[f"cycle.regression.{name}.{key}"] for key in ("slope", "intercept"))
    one_percent = calculation.engine.facts[BASES[name]["intercept"]].number / 100
    bounds = [slope.low * ends + intercept.low * one_percent, slope.high * ends + intercept.high * one_percent]
    fitted = following.lines[f"{name}_slope"].number * ends + following.lines[f"{name}_intercept"].number
    unit, held = _unit(following, name), np.concatenate([feedback, fitted, *bounds])
    plot = Plot.of(
        f"{capital(name)}, {following.label}",
        (width, REGRESSION_HEIGHT),
        (f"Reference, {unit}", ends),
        (f"Feedback, {unit}", held),
    )
    plot.scatter(reference[~omitted], feedback[~omitted])
    plot.scatter(reference[omitted], feedback[omitted], "cross")
    plot.line(ends, fitted)
    for bound in bounds:
        plot.line(ends, bound, is_limit=True)
    return plot


def _over_time(following: CycleRegression, name: str, noun: str) -> Plot:
    reference, feedback, omitted = following.reference[name], following.feedback[name], following.omitted[name]
    seconds = np.arange(len(reference), dtype=np.float64)
    plot = Plot.of(
        f"{capital(name)}, {following.label}: reference and feedback",
        (FULL_WIDTH, TRACE_HEIGHT),
        ("Sampled time, with the modes joined, s" if noun == "mode" else "Time in the cycle, s", seconds),
        (_unit(following, name), np.concatenate([reference, feedback])),
    )
    plot.trace(seconds, reference, beneath=True)
    plot.trace(seconds, feedback)
    plot.scatter(seconds[omitted], feedback[omitted], "cross")
    return plot
