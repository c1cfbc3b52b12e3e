"""The calibration of a positive-displacement pump under Part 1065 (1065.340(f), 1065.640(b))."""

from dataclasses import dataclass

from compliance.calculations.calibrations.flow_meter import Bound, MeterUse, inlet_pressure
from compliance.calculations.calibrations.flow_meter_1065 import read_point
from compliance.calculations.calibrations.pdp import PumpCalculation, fit_lines, outlet_pressure
from compliance.calculations.calibrations.points import read_points
from compliance.calculations.common.inputs import Inputs
from compliance.equations import instruments, molar
from compliance.quantities.channels import PART_1065_MODE_CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value
from compliance.records.calibration import FlowCalibration
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval


@dataclass(frozen=True, eq=False, kw_only=True)
class PumpCalculation1065(PumpCalculation):
    traits: tuple[Trait, ...] = (Trait.PART_1065,)

    def flow_at(self, use: MeterUse, water: Value | None) -> Value:
        return step("CVS flow", molar.flow_of_standard_flow, flow=self.standard_flow_at(use))

    def calibrated_range(self, use: MeterUse, flow: Value, water: Value | None) -> list[Bound]:
        points = self.calibrated_points(use)
        lowest_inlet = min(point["pressure"].number for point in points)
        highest_rise = max(_pressure_rise(point.interval).number for point in points)
        return [
            Bound("inlet pressure", inlet_pressure(use.interval), low=lowest_inlet),
            Bound("pressure rise", _pressure_rise(use.interval), high=highest_rise),
        ]


def _pressure_rise(interval: Interval) -> Value:
    return step(
        "pressure rise", instruments.error, reading=outlet_pressure(interval), reference=inlet_pressure(interval)
    )


def calculate(inputs: Inputs[FlowCalibration]) -> PumpCalculation:
    return fit_lines(PumpCalculation1065, inputs, read_points(inputs.exports, PART_1065_MODE_CHANNELS), read_point)
