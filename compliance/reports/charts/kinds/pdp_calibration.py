"""The pictures of a pump's line at each speed, and of its residuals."""

from collections.abc import Iterator

import numpy as np

from compliance.calculations.calibrations.pdp import PumpCalculation, PumpLine, line_limit
from compliance.checking.model import Case
from compliance.records.kinds.pdp_calibration import PumpCalibration
from compliance.reports.charts.plot import Plot
from compliance.reports.charts.points import RINGS, SMALL, pair_values, plot_residuals
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

PumpCase = Case[PumpCalibration, PumpCalculation]

X_TITLE = "Xo, 10⁻⁶ min/rev"
IN_MILLIONTHS = 1e6
IN_LITERS = 1e3
CAPTION = f"Dots are the measured points. The dashed lines are the limit on their residuals. {RINGS}"


def draw_points(case: PumpCase) -> Iterator[Figure]:
    for line in case.calculation.lines:
        if line.intercept.known:
            yield draw_figure(_plot_line(case, line), CAPTION)


def _plot_line(case: PumpCase, line: PumpLine) -> Iterator[Plot]:
    name = f"{case.record.id}, {line.speed.number:.0f} rpm"
    measured = pair_values(line.points, "correlation", "displacement", IN_MILLIONTHS, IN_LITERS)
    xs, fitted = np.array(sorted(pair_values(line.points, "correlation", "fitted", IN_MILLIONTHS, IN_LITERS))).T
    plot = Plot.of(f"{name}: the line", SMALL, (X_TITLE, xs), ("Vo, L/rev", [*fitted, *(vo for _, vo in measured)]))
    plot.add_trace(xs[[0, -1]], fitted[[0, -1]])
    plot.add_points(measured)
    yield plot
    if errors := pair_values(line.points, "correlation", "error", IN_MILLIONTHS):
        yield plot_residuals(f"{name}: residuals", X_TITLE, "Line − point, %", errors, line_limit(case.limits))
