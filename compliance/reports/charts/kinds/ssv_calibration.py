"""The picture of a subsonic venturi's Cd against the Reynolds number."""

from collections.abc import Iterator

import numpy as np

from compliance.calculations.calibrations.ssv import SubsonicCalculation
from compliance.checking.model import Case
from compliance.records.kinds.ssv_calibration import SubsonicCalibration
from compliance.reports.charts.plot import Plot
from compliance.reports.charts.points import LARGE, pair_values
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure

IN_THOUSANDS = 1e-3


def draw_points(case: Case[SubsonicCalibration, SubsonicCalculation]) -> Iterator[Figure]:
    calculation, results = case.calculation, case.calculation.results
    if not results["intercept"].known:
        return
    kept = pair_values(calculation.kept, "reynolds", "cd", IN_THOUSANDS)
    dropped = pair_values(calculation.dropped, "reynolds", "cd", IN_THOUSANDS)
    xs, terms = np.array(sorted(pair_values(calculation.kept, "reynolds", "term", IN_THOUSANDS))).T
    curve = results["intercept"].number + results["slope"].number * terms
    tolerance = max(cd for _, cd in kept) * case.limits["cvs.ssv"].high / 100
    reynolds_numbers, coefficients = zip(*kept, *dropped, strict=True)
    plot = Plot.of(
        f"{case.record.id}: Cd against the Reynolds number",
        LARGE,
        ("Re, thousands", reynolds_numbers),
        ("Cd", [*coefficients, *(curve - tolerance), *(curve + tolerance)]),
    )
    plot.add_line(xs, curve)
    plot.add_line(xs, curve - tolerance, is_limit=True)
    plot.add_line(xs, curve + tolerance, is_limit=True)
    plot.add_points(kept)
    plot.add_points(dropped, "cross")
    caption = (
        f"Dots are the points used{', and crosses those omitted' if dropped else ''}. The solid line is the fitted "
        "curve. The dashed lines show the limit, which is on the standard error, not on single points."
    )
    yield draw_figure([plot], caption)
