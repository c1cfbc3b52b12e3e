"""The picture of a critical-flow venturi's Kv against its inlet pressure."""

from collections.abc import Iterator

from compliance.base.wording import amount
from compliance.calculations.calibrations.cfv import VenturiCalculation
from compliance.checking.model import Case
from compliance.records.kinds.cfv_calibration import VenturiCalibration
from compliance.reports.charts.plot import Plot
from compliance.reports.charts.points import LARGE, pair_values
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure


def draw_points(case: Case[VenturiCalibration, VenturiCalculation]) -> Iterator[Figure]:
    calculation = case.calculation
    if not calculation.kept:
        return
    kept = pair_values(calculation.kept, "pressure", "kv")
    dropped = pair_values(calculation.dropped, "pressure", "kv")
    mean = calculation.results["kv"]
    percent = case.limits["cvs.kv"].high
    upper, lower = mean.number * (1 + percent / 100), mean.number * (1 - percent / 100)
    pressures, coefficients = zip(*kept, *dropped, strict=True)
    plot = Plot.of(
        f"{case.record.id}: Kv against inlet pressure",
        LARGE,
        ("Inlet pressure, kPa", pressures),
        (f"Kv, {mean.unit}", [*coefficients, upper, lower]),
    )
    plot.add_level(mean.number)
    plot.add_level(upper, f"mean + {amount(percent, '%')}", is_limit=True)
    plot.add_level(lower, f"mean − {amount(percent, '%')}", is_limit=True)
    plot.add_points(kept)
    plot.add_points(dropped, "cross")
    caption = (
        f"Dots are the points used{', and crosses those left out as unchoked' if dropped else ''}. The thin line is "
        "the mean. The dashed lines show the limit, which is on the standard deviation, not on single points."
    )
    yield draw_figure([plot], caption)
