"""The calibration of a positive-displacement pump under the parts before 1065 (90.424(c))."""

from dataclasses import dataclass

from compliance.calculations.calibrations.flow_meter import Bound, MeterUse, bound_by_points, read_point
from compliance.calculations.calibrations.pdp import PumpCalculation, fit_lines, pump_correlation
from compliance.calculations.calibrations.points import read_points
from compliance.calculations.common.inputs import Inputs
from compliance.quantities.values import Value
from compliance.records.calibration import FlowCalibration


@dataclass(frozen=True, eq=False, kw_only=True)
class PumpCalculationPre1065(PumpCalculation):
    def flow_at(self, use: MeterUse, water: Value | None) -> Value:
        return self.standard_flow_at(use)

    def calibrated_range(self, use: MeterUse, flow: Value, water: Value | None) -> list[Bound]:
        return [bound_by_points("Xo", pump_correlation(use.interval), self.calibrated_points(use), "correlation")]


def calculate(inputs: Inputs[FlowCalibration]) -> PumpCalculation:
    return fit_lines(PumpCalculationPre1065, inputs, read_points(inputs.exports), read_point)
