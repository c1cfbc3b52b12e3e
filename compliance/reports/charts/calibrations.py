"""Pictures of a calibration: Kv, Cd, a pump's line, an instrument's errors."""

from collections.abc import Iterator, Sequence

import numpy as np

from compliance.base.wording import amount
from compliance.calculations.calibrations.cvs_calibration import (
    PumpCalculation,
    PumpLine,
    VenturiCalculation,
    line_limit,
)
from compliance.calculations.calibrations.flow_meters import SubsonicCalculation
from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.calculations.calibrations.linearity import LinearityCalculation
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking import AnyCase
from compliance.findings.limit import Limit
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, Figure, Plot

Points = list[tuple[float, float]]

SMALL = (HALF_WIDTH, 112)
ERROR_TITLES = {
    "absolute": "Error",
    "reading": "Of reading",
    "vapor_pressure": "As vapor",
    "full_scale": "Of scale",
    "engine_maximum": "Of maximum",
    "humidity": "As humidity",
}
POINT_TITLES = {
    "all": "",
    "loaded": ", loaded",
    "idle": ", idle",
    "low": ", low end",
    "high": ", high end",
    "zero": ", zero",
}
RESIDUALS = "Each dot is a point's error against the reference. The dashed lines are the limit."
LINEARITY = (
    "Each dot is a point's error against the reference, and the solid line is their regression. That line must lie "
    "between the dashed ones, which the limits on offset and slope give; single points need not."
)


def calibration_figures(case: AnyCase) -> Iterator[Figure]:
    calculation = case.calculation
    if isinstance(calculation, VenturiCalculation) and calculation.kept:
        yield _venturi(case, calculation)
    if isinstance(calculation, PumpCalculation):
        yield from (_pump(case, line) for line in calculation.lines if line.intercept.known)
    if isinstance(calculation, SubsonicCalculation) and calculation.results["intercept"].known:
        yield _subsonic(case, calculation)
    if isinstance(calculation, LinearityCalculation) and (line := calculation.results.get("offset")) and line.known:
        yield Figure((_linearity(case, calculation),), LINEARITY)
    if isinstance(calculation, InstrumentCalculation) and (plots := tuple(_errors(case, calculation))):
        yield Figure(plots, RESIDUALS)


def _pairs(points: Sequence[IntervalResult], x: str, y: str, scales: tuple[float, float] = (1, 1)) -> Points:
    known = (point for point in points if point[x].known and point[y].known)
    return [(point[x].number * scales[0], point[y].number * scales[1]) for point in known]


def _venturi(case: AnyCase, calculation: VenturiCalculation) -> Figure:
    kept, dropped = _pairs(calculation.kept, "pressure", "kv"), _pairs(calculation.dropped, "pressure", "kv")
    mean, limit = calculation.results["kv"], case.limits["cvs.kv"]
    band = [mean.number * (1 + sign * limit.high / 100) for sign in (1, -1)]
    pressures, coefficients = zip(*kept, *dropped, strict=True)
    x, y = ("Inlet pressure, kPa", pressures), (f"Kv, {mean.unit}", [*coefficients, *band])
    plot = Plot.of(f"{case.record.id}: Kv against inlet pressure", (FULL_WIDTH, 190), x, y)
    plot.level(mean.number)
    for sign, edge in zip("+−", band, strict=True):
        plot.level(edge, f"mean {sign} {amount(limit.high, '%')}", is_limit=True)
    plot.mark(kept)
    plot.mark(dropped, "cross")
    caption = (
        f"Dots are the points used{', and crosses those left out as unchoked' if dropped else ''}. The thin line is "
        "the mean. The dashed lines show the limit, which is on the standard deviation, not on single points."
    )
    return Figure((plot,), caption)


def _subsonic(case: AnyCase, calculation: SubsonicCalculation) -> Figure:
    kept, dropped = (_pairs(points, "reynolds", "cd", (1e-3, 1)) for points in (calculation.kept, calculation.dropped))
    xs, terms = np.array(sorted(_pairs(calculation.kept, "reynolds", "term", (1e-3, 1)))).T
    curve = calculation.results["intercept"].number + calculation.results["slope"].number * terms
    reach = max(cd for _, cd in kept) * case.limits["cvs.ssv"].high / 100
    numbers, coefficients = zip(*kept, *dropped, strict=True)
    y = ("Cd", [*coefficients, *(curve - reach), *(curve + reach)])
    plot = Plot.of(
        f"{case.record.id}: Cd against the Reynolds number", (FULL_WIDTH, 170), ("Re, thousands", numbers), y
    )
    for offset in (0, -reach, reach):
        plot.line(xs, curve + offset, is_limit=bool(offset))
    plot.mark(kept)
    plot.mark(dropped, "cross")
    caption = (
        f"Dots are the points used{', and crosses those omitted' if dropped else ''}. The solid line is the fitted "
        "curve. The dashed lines show the limit, which is on the standard error, not on single points."
    )
    return Figure((plot,), caption)


def _linearity(case: AnyCase, calculation: LinearityCalculation) -> Plot:
    channel, results = case.record.channel, calculation.results
    points = _pairs(calculation.intervals, "reference", "error")
    xs, absolute = np.array(sorted(_pairs(calculation.intervals, "reference", "absolute_reference"))).T
    fitted = results["intercept"].number + (results["slope"].number - 1) * absolute
    offset, slope = (case.limits[f"linearity.{calculation.system}.{key}"] for key in ("offset", "slope"))
    from_lowest = np.abs(absolute - absolute[np.argmin(np.abs(absolute))])
    reach = results["offset"].parents[1].number * offset.high / 100 + (slope.high - 1) * from_lowest
    y = (f"Error, {channel.unit}", [*(error for _, error in points), *reach, *-reach])
    plot = Plot.of(f"{case.record.id}: {channel.label}", SMALL, (f"Reference, {channel.unit}", xs), y)
    plot.line(xs, fitted)
    for bound in (reach, -reach):
        plot.line(xs, bound, is_limit=True)
    plot.mark(points)
    return plot


def _residuals(title: str, x_title: str, y_title: str, points: Points, limit: Limit) -> Plot:
    xs, ys = zip(*points, strict=True)
    plot = Plot.of(title, SMALL, (x_title, xs), (y_title, [*ys, limit.low, limit.high]))
    plot.level(0)
    plot.level(limit.high, f"limit {limit.text}", is_limit=True)
    plot.level(limit.low, is_limit=True)
    plot.mark(points)
    return plot


def _pump(case: AnyCase, line: PumpLine) -> Figure:
    name, x_title, scales = f"{case.record.id}, {line.speed.number:.0f} rpm", "Xo, 10⁻⁶ min/rev", (1e6, 1e3)
    measured = _pairs(line.points, "correlation", "displacement", scales)
    xs, fitted = np.array(sorted(_pairs(line.points, "correlation", "fitted", scales))).T
    plot = Plot.of(f"{name}: the line", SMALL, (x_title, xs), ("Vo, L/rev", [*fitted, *(vo for _, vo in measured)]))
    plot.trace(xs[[0, -1]], fitted[[0, -1]])
    plot.mark(measured)
    plots = [plot]
    if errors := _pairs(line.points, "correlation", "error", (1e6, 1)):
        plots.append(_residuals(f"{name}: residuals", x_title, "Line − point, %", errors, line_limit(case.limits)))
    return Figure(tuple(plots), "Dots are the measured points. The dashed lines are the limit on their residuals.")


def _errors(case: AnyCase, calculation: InstrumentCalculation) -> Iterator[Plot]:
    channel = case.record.channel
    for comparison in calculation.comparisons:
        rule, limit = comparison.rule, case.limits[comparison.rule.limit]
        if points := _pairs(comparison.points, "reference", comparison.error_name):
            title = f"{case.record.id}: {channel.label}{POINT_TITLES[rule.points]}"
            y_title = f"{ERROR_TITLES[rule.basis]}, {limit.unit}"
            yield _residuals(title, f"Reference, {channel.unit}", y_title, points, limit)
