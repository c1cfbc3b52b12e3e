"""What the parts share in calibrating a positive-displacement pump (PDP): a line Vo = Do − M·Xo at each speed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Self, TypeVar

import numpy as np

from compliance.calculations.calibrations.flow_meter import (
    FlowMeterCalculation,
    MeterUse,
    inlet_pressure,
)
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.departures import departure
from compliance.calculations.common.fuel_and_air import from_temperature, total_over_time
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs, instruments
from compliance.findings.limit import Limit, Limits
from compliance.quantities.steps import step
from compliance.quantities.values import Value, needs_of, ruled
from compliance.records.calibration import FlowCalibration
from compliance.rules.constants import StandardState
from compliance.tables.intervals import Interval, Measurements


@dataclass(frozen=True)
class PumpLine:
    """A pump's calibration at one speed."""

    subject: str
    """The subject of its findings: the instrument or, in a record of several lines, the speed."""
    speed: Value
    intercept: Value
    """Do, the volume of one revolution with no slip."""
    slip: Value
    """M, the volume that is lost for each unit of Xo."""
    points: tuple[IntervalResult, ...]

    def is_for(self, speed: Value, limits: Limits) -> bool:
        """Whether a pump speed counts as this line's setting."""
        return bool(limits["cvs.pdp.speed"].holds(100 * (speed.number / self.speed.number - 1)))


@dataclass(frozen=True, eq=False, kw_only=True)
class PumpCalculation(FlowMeterCalculation):
    lines: tuple[PumpLine, ...]

    def find_line(self, interval: Interval, limits: Limits) -> PumpLine | None:
        """Find the line of an interval's pump speed. A pump with only one line needs no speed to be given."""
        speed = pump_speed(interval)
        if not speed.known:
            return self.lines[0] if len(self.lines) == 1 else None
        return next((line for line in self.lines if line.is_for(speed, limits)), None)

    def covers(self, interval: Interval, limits: Limits) -> bool:
        return not self.lines or not pump_speed(interval).known or self.find_line(interval, limits) is not None

    def name_setting(self, interval: Interval, limits: Limits) -> str | None:
        line = self.find_line(interval, limits)
        return line.subject if line else None

    def calibrated_points(self, use: MeterUse) -> Sequence[IntervalResult]:
        line = self.find_line(use.interval, use.inputs.limits)
        return line.points if line else ()

    def compare_with(self, earlier: Self, limits: Limits) -> Iterator[tuple[str, float]]:
        for new, old in product(self.lines, earlier.lines):
            if old.is_for(new.speed, limits):
                # The lines are compared at the mean of the new points, where the new line is best known.
                middle = float(np.mean([point["correlation"].number for point in new.points]))
                new_volume, old_volume = (
                    cvs.pump_line(intercept=line.intercept.number, slip=line.slip.number, correlation=middle)
                    for line in (new, old)
                )
                yield "the pump's displacement", new_volume / old_volume

    def standard_flow_at(self, use: MeterUse) -> Value:
        """The flow by the line of the interval's pump speed, at 20 °C."""
        line = self.find_line(use.interval, use.inputs.limits)
        if line is None:
            return Value.absent("CVS flow", "m³/min", *pump_speed(use.interval).needs)
        displacement = step(
            "Vo",
            cvs.pump_line,
            correlation=pump_correlation(use.interval),
            intercept=use.carry(line.intercept),
            slip=use.carry(line.slip),
        )
        return pump_flow(use.interval, displacement, use.inputs.constants.state)


P = TypeVar("P", bound=PumpCalculation)


def line_limit(limits: Limits) -> Limit:
    """The rule's limit on a pump's line or, where it has none, the product's own."""
    return limits.get("cvs.pdp") or limits["cvs.pdp.advised"]


def pump_speed(interval: Interval) -> Value:
    if interval.has("pump_speed") or not interval.has("pump_revolutions"):
        return interval.value("pump_speed")
    revolutions, time = total_over_time(interval, "pump_revolutions", "sample_time")
    return step("pump speed", cvs.pump_speed, revolutions=revolutions, time=time)


def outlet_pressure(interval: Interval) -> Value:
    barometer, head = interval.value("barometer"), interval.value("cvs_outlet_head")
    return step("outlet pressure", cvs.outlet_pressure, barometer=barometer, head=head)


def pump_correlation(interval: Interval) -> Value:
    """Xo, the measure of the pump's slip."""
    outlet = outlet_pressure(interval)
    return step("Xo", cvs.pump_correlation, speed=pump_speed(interval), inlet=inlet_pressure(interval), outlet=outlet)


def standard_per_actual(temperature: Value, pressure: Value, state: StandardState) -> Value:
    return step(
        "standard per actual volume",
        cvs.standard_per_actual,
        temperature=temperature,
        pressure=pressure,
        standard_temperature=ruled("standard temperature", state.kelvin, "K"),
        standard_pressure=ruled("standard pressure", state.pressure, "kPa"),
        zero=ruled("0 °C", state.zero, "K"),
    )


def pump_flow(interval: Interval, displacement: Value, state: StandardState) -> Value:
    """The standard flow at 20 °C of a pump that moves this volume in each revolution."""
    ratio = standard_per_actual(interval.value("cvs_temperature"), inlet_pressure(interval), state)
    flow = step(
        "CVS flow", cvs.pump_flow, displacement=displacement, speed=pump_speed(interval), standard_per_actual=ratio
    )
    return from_temperature(flow, state.celsius)


def fit_lines(
    result_type: type[P],
    inputs: Inputs[FlowCalibration],
    measurements: Measurements,
    read: Callable[[Interval, Inputs[FlowCalibration]], dict[str, Value]],
) -> P:
    """Fit a line at each pump speed. `read` gives a point's flow, pressure and temperature as the part reads them."""
    points = []
    for point in measurements.intervals.values():
        readings = read(point, inputs) | {"speed": pump_speed(point)}
        ratio = standard_per_actual(readings["temperature"], readings["pressure"], inputs.constants.state)
        results = {
            "displacement": step(
                "Vo", cvs.pump_displacement, flow=readings["flow"], speed=readings["speed"], standard_per_actual=ratio
            ),
            "correlation": pump_correlation(point),
        }
        points.append(IntervalResult(point, results, readings))
    usable = [point for point in points if not needs_of(point.results.values()) and point["speed"].number > 0]
    groups = list(_group_by_speed(usable, inputs.limits["cvs.pdp.speed"]))
    lines = tuple(_fit_line(group, inputs.record.instrument if len(groups) == 1 else None) for group in groups)
    fitted = {point.interval: point for line in lines for point in line.points}
    results = {}
    for number, line in enumerate(lines, start=1):
        suffix = f"_{number}" if len(lines) > 1 else ""
        results |= {f"intercept{suffix}": line.intercept, f"slip{suffix}": line.slip, f"pump_speed{suffix}": line.speed}
    intervals = tuple(fitted.get(point.interval, point) for point in points)
    return result_type(measurements=measurements, results=results, intervals=intervals, lines=lines)


def _group_by_speed(points: list[IntervalResult], same_setting: Limit) -> Iterator[list[IntervalResult]]:
    group: list[IntervalResult] = []
    for point in sorted(points, key=lambda point: point["speed"].number):
        if group and not same_setting.holds(100 * (point["speed"].number / group[0]["speed"].number - 1)):
            yield group
            group = []
        group.append(point)
    if group:
        yield group


def _fit_line(points: list[IntervalResult], subject: str | None) -> PumpLine:
    data = {
        "correlations": [point["correlation"] for point in points],
        "displacements": [point["displacement"] for point in points],
    }
    slip = step("M", cvs.pump_slip, **data)
    intercept = step("Do", cvs.pump_intercept, slip=slip, **data)
    fitted = []
    for point in points:
        measured = point["displacement"]
        on_line = step(
            "Vo on the line", cvs.pump_line, intercept=intercept, slip=slip, correlation=point["correlation"]
        )
        error = departure("error", on_line, measured)
        fitted.append(
            IntervalResult(point.interval, {**point.results, "fitted": on_line, "error": error}, point.working)
        )
    speed = step("pump speed", instruments.mean, values=[point["speed"] for point in points])
    return PumpLine(subject or f"{speed.number:.0f} rpm", speed, intercept, slip, tuple(fitted))
