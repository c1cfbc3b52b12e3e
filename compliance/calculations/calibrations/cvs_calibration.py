"""A venturi's coefficient and a pump's line (90.424(c), (d))."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from compliance.calculations.calibrations.points import read_points
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.departures import departure
from compliance.calculations.common.fuel_and_air import at_temperature, restated, total_over_time
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs, instruments
from compliance.findings.limit import Limit, Limits
from compliance.quantities import units
from compliance.quantities.steps import step
from compliance.quantities.values import Value, declared, default, needs_of, ruled
from compliance.records.calibrations import FlowCalibration, LaminarElement
from compliance.records.lab import LAB_FILE
from compliance.rules.constants import StandardState
from compliance.tables.intervals import Interval, Measurements


@dataclass(frozen=True, eq=False, kw_only=True)
class VenturiCalculation(Calculation):
    """`kept` are the choked points, the most choked first. `setting` names the value that tells points apart."""

    kept: tuple[IntervalResult, ...]
    dropped: tuple[IntervalResult, ...]
    setting: str = "pressure"


@dataclass(frozen=True)
class PumpLine:
    """`subject` is that of the line's findings: the instrument or, in a record of several lines, the speed."""

    subject: str
    speed: Value
    intercept: Value
    slip: Value
    points: tuple[IntervalResult, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class PumpCalculation(Calculation):
    lines: tuple[PumpLine, ...]


def line_limit(limits: Limits) -> Limit:
    """The rule's limit on a pump's line or, where it has none, the product's own."""
    return limits.get("cvs.pdp") or limits["cvs.pdp.advised"]


def inlet_pressure(interval: Interval, device: str = "cvs") -> Value:
    if interval.has(f"{device}_pressure"):
        return interval.value(f"{device}_pressure")
    barometer, depression = interval.value("barometer"), interval.value(f"{device}_depression")
    return step("inlet pressure", cvs.inlet_pressure, barometer=barometer, depression=depression)


def pump_speed(interval: Interval) -> Value:
    if interval.has("pump_speed") or not interval.has("pump_revolutions"):
        return interval.value("pump_speed")
    revolutions, time = total_over_time(interval, "pump_revolutions", "sample_time")
    return step("pump speed", cvs.pump_speed, revolutions=revolutions, time=time)


def pump_correlation(interval: Interval) -> Value:
    barometer, head = interval.value("barometer"), interval.value("cvs_outlet_head")
    outlet = step("outlet pressure", cvs.outlet_pressure, barometer=barometer, head=head)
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


def _reference_flow(point: Interval, record: FlowCalibration) -> Value:
    if point.has("reference_molar_flow"):
        return step("reference flow", cvs.flow_of_moles, molar_flow=point.value("reference_molar_flow"))
    if record.laminar_element and not point.has("reference_flow"):
        return laminar_flow(point, record.laminar_element)
    return restated(point.value("reference_flow"), record)


def laminar_flow(point: Interval, element: LaminarElement) -> Value:
    flow = units.GAS_FLOW.conversion(element.flow_unit).scale
    pressure = units.PRESSURE_DIFFERENCE.conversion(element.pressure_unit).scale

    def coefficient(key: str, scale: float, unit: str) -> Value:
        typed = getattr(element, key)
        if key not in element.model_fields_set:
            return default(f"{key} coefficient", typed, unit)
        remark = f"given as {typed:g}, for {element.flow_unit} and {element.pressure_unit}"
        return declared(f"{key} coefficient", typed * scale, unit, ("laminar_element", key), remark)

    return step(
        "reference flow",
        cvs.laminar_element_flow,
        pressure_drop=point.value("lfe_pressure_drop"),
        offset=coefficient("offset", flow, "m³/min"),
        linear=coefficient("linear", flow / pressure, "m³/min/kPa"),
        quadratic=coefficient("quadratic", flow / pressure**2, "m³/min/kPa²"),
        temperature=point.value("lfe_temperature"),
        pressure=inlet_pressure(point, "lfe"),
        stated_at=element.temperature.named("temperature of the element's curve", "laminar_element", "temperature"),
    )


def _readings(point: Interval, inputs: Inputs[FlowCalibration]) -> dict[str, Value]:
    """The flow is at the part's own reference temperature."""
    return {
        "flow": at_temperature(_reference_flow(point, inputs.record), inputs.constants.state.celsius),
        "pressure": inlet_pressure(point),
        "temperature": point.value("cvs_temperature"),
    }


def without_unchoked(
    inputs: Inputs[FlowCalibration],
    ordered: Sequence[IntervalResult],
    deviation: Callable[[Sequence[IntervalResult]], Value],
    may_drop_last: Callable[[Sequence[IntervalResult]], bool] = lambda chosen: True,
) -> tuple[list[IntervalResult], list[IntervalResult]]:
    """The points kept and those dropped. The least choked, which is last, goes until the deviation is in its limit."""
    kept, dropped = list(ordered), []
    while (
        inputs.lab.policy.drop_unchoked_points
        and len(kept) > max(inputs.limits["cvs.kv.points"].low, 2)
        and not inputs.limits["cvs.kv"].holds(deviation(kept).number)
        and may_drop_last(kept)
    ):
        dropped.append(kept.pop())
    return kept, dropped


def calculate_venturi(inputs: Inputs[FlowCalibration]) -> VenturiCalculation:
    measurements = read_points(inputs.exports)
    points = []
    for point in measurements.intervals.values():
        readings = _readings(point, inputs)
        points.append(IntervalResult(point, {"kv": step("Kv", cvs.venturi_coefficient, **readings)}, readings))
    lost = default("degrees of freedom lost", int(inputs.lab.policy.standard_deviation == "sample"))
    if "standard_deviation" in inputs.lab.policy.model_fields_set:
        lost = declared(lost.name, lost.number, key=(LAB_FILE, "policy", "standard_deviation"))

    def deviation(chosen: Sequence[IntervalResult]) -> Value:
        values = [point["kv"] for point in chosen]
        return step("deviation of Kv", instruments.relative_deviation, values=values, lost_degrees=lost)

    def is_below_the_rest(chosen: Sequence[IntervalResult]) -> bool:
        return chosen[-1]["kv"].number < fmean(point["kv"].number for point in chosen[:-1])

    ordered = sorted((point for point in points if point["kv"].known), key=lambda point: -point["pressure"].number)
    kept, dropped = without_unchoked(inputs, ordered, deviation, is_below_the_rest)
    coefficients = [point["kv"] for point in kept or points]
    results = {
        "kv": step("mean Kv", instruments.mean, values=coefficients),
        "kv_deviation": deviation(kept or points),
        "points": step("points", instruments.count, values=coefficients),
    }
    return VenturiCalculation(
        measurements=measurements, results=results, intervals=tuple(points), kept=tuple(kept), dropped=tuple(dropped)
    )


def calculate_pump(inputs: Inputs[FlowCalibration]) -> PumpCalculation:
    return fitted_pump(inputs, read_points(inputs.exports), _readings)


def fitted_pump(
    inputs: Inputs[FlowCalibration],
    measurements: Measurements,
    read: Callable[[Interval, Inputs[FlowCalibration]], dict[str, Value]],
) -> PumpCalculation:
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
    groups = list(_by_speed(usable, inputs.limits["cvs.pdp.speed"]))
    lines = tuple(_fit(group, inputs.record.instrument if len(groups) == 1 else None) for group in groups)
    fitted = {point.interval: point for line in lines for point in line.points}
    results = {}
    for number, line in enumerate(lines, start=1):
        suffix = f"_{number}" if len(lines) > 1 else ""
        results |= {f"intercept{suffix}": line.intercept, f"slip{suffix}": line.slip, f"pump_speed{suffix}": line.speed}
    intervals = tuple(fitted.get(point.interval, point) for point in points)
    return PumpCalculation(measurements=measurements, results=results, intervals=intervals, lines=lines)


def _by_speed(points: list[IntervalResult], same_setting: Limit) -> Iterator[list[IntervalResult]]:
    group: list[IntervalResult] = []
    for point in sorted(points, key=lambda point: point["speed"].number):
        if group and not same_setting.holds(100 * (point["speed"].number / group[0]["speed"].number - 1)):
            yield group
            group = []
        group.append(point)
    if group:
        yield group


def _fit(points: list[IntervalResult], subject: str | None) -> PumpLine:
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
