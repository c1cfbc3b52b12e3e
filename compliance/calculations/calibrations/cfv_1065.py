"""The calibration of a critical-flow venturi under Part 1065 (1065.340(g), 1065.640(e))."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from compliance.calculations.calibrations.cfv import VenturiCalculation, drop_unchoked
from compliance.calculations.calibrations.flow_meter import Bound, MeterUse, inlet_pressure
from compliance.calculations.calibrations.flow_meter_1065 import (
    FIXED_MOLAR_MASS,
    HEAT_RATIO,
    average,
    choose_molar_mass,
    flow_coefficient,
    pressure_ratio,
    read_geometry,
    read_point,
)
from compliance.calculations.calibrations.points import read_points
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs, instruments, molar, venturis
from compliance.quantities.channels import PART_1065_MODE_CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, ruled
from compliance.records.calibration import Geometry
from compliance.records.kinds.cfv_calibration import VenturiCalibration
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval

BY_INLET_PRESSURE = (
    "There is no cvs_pressure_drop, so the lowest inlet pressure is taken for the highest ratio r. A test that relies "
    "on this calibration cannot show that its venturi was choked."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class VenturiCalculation1065(VenturiCalculation):
    geometry: Mapping[str, Value]
    """The throat's `area` and its `flow_coefficient`. It is empty if the record has no [geometry]."""
    molar_mass: Value
    """That of the air in the calibration."""

    def flow_at(self, use: MeterUse, water: Value | None) -> Value:
        molar_mass = choose_molar_mass(use, self.molar_mass, self.assumes_molar_mass, water)
        if not self.geometry:
            by_kv = step("flow by Kv", molar.flow_of_standard_flow, flow=self.standard_flow_at(use))
            calibrated = use.carry(self.molar_mass)
            return step("CVS flow", venturis.for_molar_mass, flow=by_kv, calibrated=calibrated, molar_mass=molar_mass)
        ideal = step(
            "ideal flow",
            venturis.ideal_flow,
            molar_mass=molar_mass,
            coefficient=use.carry(self.geometry["flow_coefficient"]),
            area=use.carry(self.geometry["area"]),
            pressure=inlet_pressure(use.interval),
            temperature=use.interval.value("cvs_temperature"),
        )
        return step("CVS flow", venturis.flow, discharge=use.carry(self.results["cd"]), ideal=ideal)

    def calibrated_range(self, use: MeterUse, flow: Value, water: Value | None) -> list[Bound]:
        if self.setting == "ratio":
            return [Bound("pressure ratio r", pressure_ratio(use.interval), high=self.kept[-1]["ratio"].number)]
        problem = (
            f"{use.calibration.label} has no cvs_pressure_drop, so it does not show up to where the venturi chokes."
        )
        need = Need("r", problem, "Add the pressure drop from inlet to outlet to that record.")
        return [Bound("pressure ratio r", Value.absent("r", "", need))]


def calculate(inputs: Inputs[VenturiCalibration]) -> VenturiCalculation:
    """Calibrate a venturi. With its geometry, Cd is judged; without, Kv, which is in proportion to Cd."""
    measurements = read_points(inputs.exports, PART_1065_MODE_CHANNELS)
    geometry = _read_choked_geometry(inputs.record.geometry) if inputs.record.geometry else {}
    judged = "cd" if geometry else "kv"
    has_drop = measurements.has("cvs_pressure_drop")
    points = [_calculate_point(inputs, point, geometry, has_drop) for point in measurements.intervals.values()]
    # A venturi is the more choked, the lower its pressure ratio or the higher its inlet pressure.
    setting, sign = ("ratio", 1) if has_drop else ("pressure", -1)

    def deviation(chosen: Sequence[IntervalResult]) -> Value:
        values, lost = [point[judged] for point in chosen], ruled("degrees of freedom lost", 1)
        return step(f"deviation of {judged.title()}", instruments.relative_deviation, values=values, lost_degrees=lost)

    usable = [point for point in points if point[judged].known and point[setting].known]
    usable.sort(key=lambda point: sign * point[setting].number)
    kept, dropped = drop_unchoked(inputs, usable, deviation)
    used = kept or points
    results = {"kv": average("mean Kv", used, "kv")}
    if geometry:
        results["cd"] = average("mean Cd", used, "cd")
    results["kv_deviation"] = deviation(used)
    results["points"] = step("points", instruments.count, values=[point[judged] for point in used])

    assumes_molar_mass = not points[0]["molar_mass"].equation
    notes = [FIXED_MOLAR_MASS] if assumes_molar_mass else []
    if not has_drop:
        notes.append(BY_INLET_PRESSURE)
    return VenturiCalculation1065(
        measurements=measurements,
        results=results,
        intervals=tuple(points),
        traits=(Trait.PART_1065,),
        notes=tuple(notes),
        kept=tuple(kept),
        dropped=tuple(dropped),
        setting=setting,
        geometry=geometry,
        molar_mass=average("M_mix of the calibration", used, "molar_mass"),
        assumes_molar_mass=assumes_molar_mass,
    )


def _read_choked_geometry(stated: Geometry) -> dict[str, Value]:
    geometry = read_geometry(stated)
    diameters = geometry["diameters"]
    choked = step("r at the throat", venturis.critical_ratio, diameters=diameters, heat_ratio=ruled("γ", HEAT_RATIO))
    return geometry | {"flow_coefficient": flow_coefficient(choked, diameters)}


def _calculate_point(
    inputs: Inputs[VenturiCalibration], point: Interval, geometry: Mapping[str, Value], has_drop: bool
) -> IntervalResult:
    readings = read_point(point, inputs)
    inlet = {"pressure": readings["pressure"], "temperature": readings["temperature"]}
    results = {"kv": step("Kv", cvs.venturi_coefficient, flow=readings["flow"], **inlet)}
    if geometry:
        throat = {"coefficient": geometry["flow_coefficient"], "area": geometry["area"]}
        ideal = step("ideal flow", venturis.ideal_flow, **throat, molar_mass=readings["molar_mass"], **inlet)
        results["cd"] = step("Cd", venturis.discharge_coefficient, reference=readings["moles"], ideal=ideal)
    if has_drop:
        results["ratio"] = pressure_ratio(point)
    return IntervalResult(point, results, readings)
