"""The pictures of an engine's torque and power against speed."""

from collections.abc import Iterator, Mapping

import numpy as np

from compliance.base.wording import listed
from compliance.calculations.maps.mapping import MapCalculation
from compliance.checking.model import Case
from compliance.equations import results
from compliance.records.kinds.engine_map import MapRecord
from compliance.reports.charts.plot import FULL_WIDTH, Plot
from compliance.reports.charts.shapes import draw_figure
from compliance.reports.views.model import Figure
from compliance.tables.cells import Floats

HEIGHT = 155
ON_TORQUE = {"idle_speed": "idle", "intermediate_speed": "intermediate", "max_test_speed": "maximum test speed"}
ON_POWER = {"nlo": "nlo", "speed_a": "A", "speed_b": "B", "speed_c": "C", "nhi": "nhi"}


def draw_points(case: Case[MapRecord, MapCalculation]) -> Iterator[Figure]:
    curve = case.calculation.sweep.curve
    speeds = {name: value.number for name, value in case.calculation.results.items() if value.known}
    across = [*curve.speeds, *(speeds[name] for name in ON_TORQUE if name in speeds)]

    def plot(title: str, values: Floats, marks: Mapping[str, str], peak: str) -> Plot:
        axes = ("Speed, rpm", across), (title, np.array([0.03, 1.12]) * values.max())
        drawn = Plot.of(f"{case.record.id}: {title}", (FULL_WIDTH, HEIGHT), *axes)
        drawn.add_line(curve.speeds, values)
        for name, label in marks.items():
            drawn.add_upright(speeds.get(name, np.nan), label)
        at_peak = speeds.get(peak, np.nan)
        drawn.add_points([(at_peak, float(np.interp(at_peak, curve.speeds, values)))])
        return drawn

    plots = [
        plot("Torque, N·m", curve.torques, ON_TORQUE, "speed_at_max_torque"),
        plot("Power, kW", results.power(curve.speeds, curve.torques), ON_POWER, "speed_at_max_power"),
    ]
    if not speeds:
        yield draw_figure(plots, "These rows are the most like a sweep, but they are no full-load curve.")
        return
    marked = listed(f"{label} {speeds[name]:.0f}" for name, label in (ON_TORQUE | ON_POWER).items() if name in speeds)
    yield draw_figure(plots, f"Full load. Each dot is at the speed of the maximum. The dashed lines, in rpm: {marked}.")
