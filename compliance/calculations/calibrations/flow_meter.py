"""What the flow meters of a CVS have in common: how a test uses a calibration, and how its points are read."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.fuel_and_air import at_temperature, restated
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs
from compliance.findings.limit import Limits
from compliance.instruments.prior import PriorCalibration
from compliance.quantities import units
from compliance.quantities.steps import step
from compliance.quantities.values import Value, declared, default
from compliance.records.base import Record
from compliance.records.calibration import FlowCalibration, LaminarElement
from compliance.tables.intervals import Interval


@dataclass(frozen=True)
class Bound:
    """A quantity in a test, with the least and the greatest value of it that a calibration covers."""

    name: str
    value: Value
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class MeterUse:
    """One interval of a test or a propane check, with the calibration that decides for its CVS's flow meter."""

    inputs: Inputs[Record]
    interval: Interval
    calibration: PriorCalibration

    @property
    def meter(self) -> "FlowMeterCalculation | None":
        """The calibration's result, if it is good enough to take a flow from."""
        calculation = self.calibration.calculation
        return calculation if self.calibration.usable and isinstance(calculation, FlowMeterCalculation) else None

    def carry(self, value: Value) -> Value:
        """Take a value of the calibration into the test, with that record as its source."""
        return value.carried(self.calibration.entry.name)


@dataclass(frozen=True, eq=False, kw_only=True)
class FlowMeterCalculation(Calculation, ABC):
    """The calibration of a CVS's flow meter. Each kind of meter gives a test what it needs through these methods.

    Their argument `water` is the water in the gas through the CVS, where that is known.
    """

    assumes_molar_mass: bool = False
    """Whether a venturi's calibration under Part 1065 had no humidity, and took one molar mass for all air."""

    @abstractmethod
    def flow_at(self, use: MeterUse, water: Value | None) -> Value:
        """The flow in an interval: in mol/s under Part 1065, and in m³/min at 20 °C under the earlier parts."""

    @abstractmethod
    def calibrated_points(self, use: MeterUse) -> Sequence[IntervalResult]:
        """The points that apply to an interval. There are none if its pump speed is needed and not known."""

    @abstractmethod
    def calibrated_range(self, use: MeterUse, flow: Value, water: Value | None) -> list[Bound]:
        """The quantities of an interval that must stay within the range of those points."""

    @abstractmethod
    def compare_with(self, earlier: Self, limits: Limits) -> Iterator[tuple[str, float]]:
        """Give each measure of the meter's flow by name, as a ratio to that of an earlier calibration."""

    def covers(self, interval: Interval, limits: Limits) -> bool:
        """Whether it could be the calibration of the meter's setting in an interval, such as a pump's speed."""
        return True

    def name_setting(self, interval: Interval, limits: Limits) -> str | None:
        """Name the setting that an interval used, as its findings do, if the meter has settings."""
        return None


def bound_by_points(name: str, value: Value, points: Sequence[IntervalResult], key: str) -> Bound:
    """Bound a value by the lowest and the highest that the points have under this key."""
    calibrated = [point[key].number for point in points]
    return Bound(name, value, min(calibrated), max(calibrated))


def inlet_pressure(interval: Interval, device: str = "cvs") -> Value:
    """The absolute pressure at the inlet of the CVS's meter or, for "lfe", of the laminar flow element."""
    if interval.has(f"{device}_pressure"):
        return interval.value(f"{device}_pressure")
    barometer, depression = interval.value("barometer"), interval.value(f"{device}_depression")
    return step("inlet pressure", cvs.inlet_pressure, barometer=barometer, depression=depression)


def read_point(point: Interval, inputs: Inputs[FlowCalibration]) -> dict[str, Value]:
    """Read a point as the parts before 1065 do. The flow is at the part's own reference temperature."""
    return {
        "flow": at_temperature(_reference_flow(point, inputs.record), inputs.constants.state.celsius),
        "pressure": inlet_pressure(point),
        "temperature": point.value("cvs_temperature"),
    }


def _reference_flow(point: Interval, record: FlowCalibration) -> Value:
    if point.has("reference_molar_flow"):
        return step("reference flow", cvs.flow_of_moles, molar_flow=point.value("reference_molar_flow"))
    if record.laminar_element and not point.has("reference_flow"):
        return laminar_flow(point, record.laminar_element)
    return restated(point.value("reference_flow"), record)


def laminar_flow(point: Interval, element: LaminarElement) -> Value:
    """The standard flow through a laminar flow element, by the curve on its certificate."""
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
