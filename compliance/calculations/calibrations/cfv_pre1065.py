"""The coefficient Kv of a critical-flow venturi under the parts before 1065 (90.424(d))."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from compliance.calculations.calibrations.cfv import VenturiCalculation, drop_unchoked
from compliance.calculations.calibrations.flow_meter import (
    Bound,
    MeterUse,
    bound_by_points,
    inlet_pressure,
    read_point,
)
from compliance.calculations.calibrations.points import read_points
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs, instruments
from compliance.quantities.steps import step
from compliance.quantities.values import Value, declared, default
from compliance.records.calibration import FlowCalibration
from compliance.records.lab import LAB_FILE


@dataclass(frozen=True, eq=False, kw_only=True)
class VenturiCalculationPre1065(VenturiCalculation):
    def flow_at(self, use: MeterUse, water: Value | None) -> Value:
        return self.standard_flow_at(use)

    def calibrated_range(self, use: MeterUse, flow: Value, water: Value | None) -> list[Bound]:
        return [bound_by_points("inlet pressure", inlet_pressure(use.interval), self.kept, "pressure")]


def calculate(inputs: Inputs[FlowCalibration]) -> VenturiCalculation:
    measurements = read_points(inputs.exports)
    points = []
    for point in measurements.intervals.values():
        readings = read_point(point, inputs)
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
    kept, dropped = drop_unchoked(inputs, ordered, deviation, is_below_the_rest)
    coefficients = [point["kv"] for point in kept or points]
    results = {
        "kv": step("mean Kv", instruments.mean, values=coefficients),
        "kv_deviation": deviation(kept or points),
        "points": step("points", instruments.count, values=coefficients),
    }
    return VenturiCalculationPre1065(
        measurements=measurements, results=results, intervals=tuple(points), kept=tuple(kept), dropped=tuple(dropped)
    )
