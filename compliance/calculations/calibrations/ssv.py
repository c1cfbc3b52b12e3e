"""The calibration of a subsonic venturi (SSV), which only Part 1065 has (1065.340(h), 1065.640(d))."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from compliance.base.errors import InputError
from compliance.calculations.calibrations.flow_meter import (
    Bound,
    FlowMeterCalculation,
    MeterUse,
    bound_by_points,
    inlet_pressure,
)
from compliance.calculations.calibrations.flow_meter_1065 import (
    FIXED_MOLAR_MASS,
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
from compliance.equations import cvs, instruments, transient, venturis
from compliance.findings.limit import Limits
from compliance.quantities.channels import PART_1065_MODE_CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value
from compliance.records.kinds.ssv_calibration import SubsonicCalibration
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval


@dataclass(frozen=True, eq=False, kw_only=True)
class SubsonicCalculation(FlowMeterCalculation):
    """A subsonic venturi's Cd as a curve in the Reynolds number, with the results `intercept` and `slope`."""

    kept: tuple[IntervalResult, ...]
    """The points that the curve was fitted to."""
    dropped: tuple[IntervalResult, ...]
    """The points that the record omits."""
    geometry: Mapping[str, Value]
    molar_mass: Value
    """That of the air in the calibration."""

    def flow_at(self, use: MeterUse, water: Value | None) -> Value:
        geometry = {key: use.carry(value) for key, value in self.geometry.items()}
        molar_mass = choose_molar_mass(use, self.molar_mass, self.assumes_molar_mass, water)
        ideal = _ideal_flow(use.interval, geometry, molar_mass)
        reynolds = _reynolds_number(use.interval, ideal, geometry["throat"], molar_mass)
        discharge = step(
            "Cd",
            venturis.discharge_on_curve,
            ideal_reynolds=replace(reynolds, name="Re at Cd = 1"),
            intercept=use.carry(self.results["intercept"]),
            slope=use.carry(self.results["slope"]),
        )
        return step("CVS flow", venturis.flow, discharge=discharge, ideal=ideal)

    def calibrated_points(self, use: MeterUse) -> Sequence[IntervalResult]:
        return self.kept

    def calibrated_range(self, use: MeterUse, flow: Value, water: Value | None) -> list[Bound]:
        molar_mass = choose_molar_mass(use, self.molar_mass, self.assumes_molar_mass, water)
        reynolds = _reynolds_number(use.interval, flow, use.carry(self.geometry["throat"]), molar_mass)
        return [bound_by_points("Reynolds number", reynolds, self.kept, "reynolds")]

    def compare_with(self, earlier: Self, limits: Limits) -> Iterator[tuple[str, float]]:
        # The curves are compared at the mean of the new points, where the new curve is best known.
        term = np.mean([point["term"].number for point in self.kept or self.intervals])
        new_area, old_area = (
            (fit.results["intercept"].number + fit.results["slope"].number * term) * fit.geometry["area"].number
            for fit in (self, earlier)
        )
        yield "Cd times the throat's area", new_area / old_area


def calculate(inputs: Inputs[SubsonicCalibration]) -> SubsonicCalculation:
    measurements = read_points(inputs.exports, PART_1065_MODE_CHANNELS)
    geometry = read_geometry(inputs.record.geometry)
    omitted = {str(number) for number in inputs.record.omit_points}
    count = len(measurements.tables[0].lines)
    if unknown := omitted - {str(row + 1) for row in range(count)}:
        where = inputs.in_record("omit_points")
        raise InputError(f"{where}: there is no point {min(unknown)}. Number them 1 to {count}.")
    points = [_calculate_point(inputs, point, geometry) for point in measurements.intervals.values()]
    kept = [
        point for point in points if point.interval.name not in omitted and point["cd"].known and point["term"].known
    ]
    used = kept or points
    pair = {"feedback": [point["cd"] for point in used], "reference": [point["term"] for point in used]}
    line = {"slope": step("a1", transient.slope, **pair)}
    line["intercept"] = step("a0", transient.intercept, **pair, **line)
    error = step("SEE of Cd", transient.standard_error, **pair, **line)
    largest = max(pair["feedback"], key=lambda value: value.number)
    results = line | {
        "standard_error": step("SEE, of the largest Cd", instruments.share, part=error, whole=largest),
        "points": step("points", instruments.count, values=pair["feedback"]),
    }
    assumes_molar_mass = not points[0]["molar_mass"].equation
    return SubsonicCalculation(
        measurements=measurements,
        results=results,
        intervals=tuple(points),
        traits=(Trait.PART_1065,),
        notes=(FIXED_MOLAR_MASS,) if assumes_molar_mass else (),
        kept=tuple(kept),
        dropped=tuple(point for point in points if point.interval.name in omitted),
        geometry=geometry,
        molar_mass=average("M_mix of the calibration", used, "molar_mass"),
        assumes_molar_mass=assumes_molar_mass,
    )


def _calculate_point(
    inputs: Inputs[SubsonicCalibration], point: Interval, geometry: Mapping[str, Value]
) -> IntervalResult:
    readings = read_point(point, inputs)
    ideal = _ideal_flow(point, geometry, readings["molar_mass"])
    results = {
        "cd": step("Cd", venturis.discharge_coefficient, reference=readings["moles"], ideal=ideal),
        "reynolds": _reynolds_number(point, readings["moles"], geometry["throat"], readings["molar_mass"]),
    }
    term = step("term in Re", venturis.reynolds_term, reynolds=results["reynolds"])
    return IntervalResult(point, results, readings | {"term": term, "ratio": pressure_ratio(point)})


def _ideal_flow(interval: Interval, geometry: Mapping[str, Value], molar_mass: Value) -> Value:
    return step(
        "ideal flow",
        venturis.ideal_flow,
        coefficient=flow_coefficient(pressure_ratio(interval), geometry["diameters"]),
        area=geometry["area"],
        pressure=inlet_pressure(interval),
        temperature=interval.value("cvs_temperature"),
        molar_mass=molar_mass,
    )


def _reynolds_number(interval: Interval, flow: Value, throat: Value, molar_mass: Value) -> Value:
    viscosity = step("viscosity", cvs.air_viscosity, temperature=interval.value("cvs_temperature"))
    return step("Re", venturis.reynolds_number, flow=flow, molar_mass=molar_mass, diameter=throat, viscosity=viscosity)
