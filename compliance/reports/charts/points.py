"""What the pictures of a calibration's points share."""

from collections.abc import Sequence

from compliance.calculations.common.calculation import IntervalResult
from compliance.findings.limit import Limit
from compliance.reports.charts.plot import FULL_WIDTH, HALF_WIDTH, Plot

Points = list[tuple[float, float]]

SMALL = (HALF_WIDTH, 112)
LARGE = (FULL_WIDTH, 150)
RINGS = "A ring marks a point that is outside it."


def pair_values(points: Sequence[IntervalResult], x: str, y: str, x_factor: float = 1, y_factor: float = 1) -> Points:
    """The values of these two names, each times its factor, for every point that has both."""
    return [
        (point[x].number * x_factor, point[y].number * y_factor)
        for point in points
        if point[x].known and point[y].known
    ]


def plot_residuals(
    title: str, x_title: str, y_title: str, points: Points, limit: Limit, size: tuple[int, int] = SMALL
) -> Plot:
    xs, ys = zip(*points, strict=True)
    plot = Plot.of(title, size, (x_title, xs), (y_title, [*ys, limit.low, limit.high]))
    plot.add_level(0)
    plot.add_level(limit.high, f"limit {limit.text}", is_limit=True)
    plot.add_level(limit.low, is_limit=True)
    plot.add_points(points)
    plot.add_points([(x, y) for x, y in points if not limit.holds(y)], "ring")
    return plot
