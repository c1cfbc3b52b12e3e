"""The pictures of an instrument's errors against the reference."""

from collections.abc import Iterator

import numpy as np

from compliance.calculations.calibrations.instrument import InstrumentCalculation
from compliance.calculations.calibrations.linearity import LinearityCalculation, allowed_by_linearity
from compliance.checking.model import Case
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.reports.charts.plot import Plot
from compliance.reports.charts.points import RINGS, SMALL, pair_values, plot_residuals
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

InstrumentCase = Case[InstrumentCalibration, InstrumentCalculation]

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
ERRORS_CAPTION = f"Each dot is a point's error against the reference. The dashed lines are the limit. {RINGS}"
LINEARITY_CAPTION = (
    "Each dot is a point's error against the reference, and the solid line is their regression. That line must lie "
    "between the dashed ones, which the limits on offset and slope give; single points need not."
)


def draw_points(case: InstrumentCase, size: tuple[int, int] = SMALL) -> Iterator[Figure]:
    calculation = case.calculation
    offset = calculation.results.get("offset")
    if isinstance(calculation, LinearityCalculation) and offset and offset.known:
        crosses = " Crosses are the errors as found." if calculation.as_found else ""
        yield draw_figure([_plot_linearity(case, calculation, size)], LINEARITY_CAPTION + crosses)
    if calculation.as_found or sum(bool(comparison.points) for comparison in calculation.comparisons) > 1:
        size = SMALL
    plots = list(_plot_errors(case, calculation, case.record.id, size))
    if calculation.as_found:
        plots += _plot_errors(case, calculation.as_found, "As found", size)
    if plots:
        yield draw_figure(plots, ERRORS_CAPTION)


def _plot_linearity(case: InstrumentCase, calculation: LinearityCalculation, size: tuple[int, int]) -> Plot:
    channel, results = case.record.channel, calculation.results
    points = pair_values(calculation.intervals, "reference", "error")
    xs, absolute = np.array(sorted(pair_values(calculation.intervals, "reference", "absolute_reference"))).T
    fitted = results["intercept"].number + (results["slope"].number - 1) * absolute
    tolerance = np.array([allowed_by_linearity(case.limits, calculation, reference) for reference in absolute])
    found = pair_values(calculation.as_found.intervals, "reference", "error") if calculation.as_found else []
    y = (f"Error, {channel.unit}", [*(error for _, error in (*points, *found)), *tolerance, *-tolerance])
    plot = Plot.of(f"{case.record.id}: {channel.label}", size, (f"Reference, {channel.unit}", xs), y)
    plot.add_line(xs, fitted)
    plot.add_line(xs, tolerance, is_limit=True)
    plot.add_line(xs, -tolerance, is_limit=True)
    plot.add_points(points)
    plot.add_points(found, "cross")
    return plot


def _plot_errors(
    case: InstrumentCase, calculation: InstrumentCalculation, name: str, size: tuple[int, int]
) -> Iterator[Plot]:
    channel = case.record.channel
    for comparison in calculation.comparisons:
        rule = comparison.rule
        limit = case.limits[rule.limit]
        if points := pair_values(comparison.points, "reference", comparison.error_name):
            title = f"{name}: {channel.label}{POINT_TITLES[rule.points]}"
            y_title = f"{ERROR_TITLES[rule.basis]}, {limit.unit}"
            yield plot_residuals(title, f"Reference, {channel.unit}", y_title, points, limit, size)
