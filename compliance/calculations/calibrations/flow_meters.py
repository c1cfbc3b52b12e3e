"""Calibrating a CVS's pump or venturi (1065.340, 1065.640)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from compliance.base.errors import InputError
from compliance.calculations.calibrations.cvs_calibration import (
    PumpCalculation,
    VenturiCalculation,
    fitted_pump,
    inlet_pressure,
    laminar_flow,
    without_unchoked,
)
from compliance.calculations.calibrations.points import read_points
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.fuel_and_air import restated
from compliance.calculations.common.humidity import CELL_AIR, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs, instruments, molar, transient, venturis
from compliance.quantities.channels import HUMIDITY_FORMS, PART_1065_MODE_CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, default, ruled
from compliance.records.base import Record
from compliance.records.calibrations import FlowCalibration, Geometry, SubsonicCalibration, VenturiCalibration
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval, Measurements

# Of air with 0.0169 mol/mol of water, as in the rule's examples. It is within 1 % from dry air to 0.04 mol/mol.
USUAL_MOLAR_MASS = 28.7805
HEAT_RATIO = 1.399
FIXED_MOLAR_MASS = (
    f"No humidity is given, so the gas is taken as {USUAL_MOLAR_MASS} g/mol, here and in the tests that rely on this "
    "calibration (1065.640(c)(5))."
)
BY_INLET_PRESSURE = (
    "There is no cvs_pressure_drop, so the lowest inlet pressure is taken for the highest ratio r. A test that relies "
    "on this calibration cannot show that its venturi was choked."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class MeterCalculation(Calculation):
    """`coefficients` are what a test needs to get a flow from this venturi."""

    coefficients: Mapping[str, Value]
    knows_its_water: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class CriticalCalculation(VenturiCalculation, MeterCalculation):
    pass


@dataclass(frozen=True, eq=False, kw_only=True)
class SubsonicCalculation(MeterCalculation):
    kept: tuple[IntervalResult, ...]
    dropped: tuple[IntervalResult, ...]


def water_of(inputs: Inputs[Record], interval: Interval) -> Value | None:
    """In the air that a CVS draws while no engine runs."""
    for stream in ("dilution", "intake"):
        if any(interval.has(f"{stream}_{form}") for form in HUMIDITY_FORMS):
            return air_of(interval, stream, inputs.constants, CELL_AIR).water
    return None


def _molar_mass(inputs: Inputs[Record], point: Interval) -> Value:
    water = water_of(inputs, point)
    return (
        step("M_mix", molar.humid_air_molar_mass, water=water) if water else default("M_mix", USUAL_MOLAR_MASS, "g/mol")
    )


def _readings(point: Interval, inputs: Inputs[FlowCalibration]) -> dict[str, Value]:
    """`flow` is at 20 °C and 101.325 kPa."""
    name, record, molar_mass = "reference flow", inputs.record, _molar_mass(inputs, point)
    if point.has("reference_molar_flow"):
        moles = step(name, molar.per_second, flow=point.value("reference_molar_flow"))
    elif point.has("reference_mass_flow"):
        moles = step(name, molar.flow_of_mass_flow, flow=point.value("reference_mass_flow"), molar_mass=molar_mass)
    elif record.laminar_element and not point.has("reference_flow"):
        pressures = ruled("101.3 kPa over 101.325 kPa", cvs.STANDARD_PRESSURE / inputs.constants.state.pressure)
        standard = step(name, instruments.product, amount=laminar_flow(point, record.laminar_element), factor=pressures)
        moles = step(name, molar.flow_of_standard_flow, flow=standard)
    else:
        moles = step(name, molar.flow_of_standard_flow, flow=restated(point.value("reference_flow"), record))
    return {
        "moles": moles,
        "flow": step("standard reference flow", molar.standard_flow, flow=moles),
        "pressure": inlet_pressure(point),
        "temperature": point.value("cvs_temperature"),
        "molar_mass": molar_mass,
    }


def _points(inputs: Inputs[FlowCalibration]) -> Measurements:
    return read_points(inputs.exports, PART_1065_MODE_CHANNELS)


def calculate_pump(inputs: Inputs[FlowCalibration]) -> PumpCalculation:
    return replace(fitted_pump(inputs, _points(inputs), _readings), traits=(Trait.PART_1065,))


def _shape(geometry: Geometry | None) -> dict[str, Value]:
    throat, inlet = (
        getattr(geometry, key).named(key, "geometry", key)
        if geometry
        else Value.absent(key, "m", Need.key("geometry", key, '"… mm"'))
        for key in ("throat_diameter", "inlet_diameter")
    )
    return {
        "throat": throat,
        "area": step("throat area", venturis.throat_area, diameter=throat),
        "diameters": step("β", instruments.ratio, part=throat, whole=inlet),
    }


def _flow_coefficient(ratio: Value, diameters: Value) -> Value:
    return step("Cf", venturis.flow_coefficient, ratio=ratio, diameters=diameters, heat_ratio=ruled("γ", HEAT_RATIO))


def pressure_ratio(interval: Interval) -> Value:
    return step("r", venturis.pressure_ratio, drop=interval.value("cvs_pressure_drop"), inlet=inlet_pressure(interval))


def subsonic_ideal_flow(interval: Interval, shape: Mapping[str, Value], molar_mass: Value) -> Value:
    return step(
        "ideal flow",
        venturis.ideal_flow,
        coefficient=_flow_coefficient(pressure_ratio(interval), shape["diameters"]),
        area=shape["area"],
        pressure=inlet_pressure(interval),
        temperature=interval.value("cvs_temperature"),
        molar_mass=molar_mass,
    )


def reynolds_number(interval: Interval, flow: Value, throat: Value, molar_mass: Value) -> Value:
    viscosity = step("viscosity", cvs.air_viscosity, temperature=interval.value("cvs_temperature"))
    return step("Re", venturis.reynolds_number, flow=flow, molar_mass=molar_mass, diameter=throat, viscosity=viscosity)


def _mean(name: str, points: Sequence[IntervalResult], key: str) -> Value:
    return step(name, instruments.mean, values=[point[key] for point in points])


def _water_notes(points: Sequence[IntervalResult]) -> tuple[str, ...]:
    return () if points[0]["molar_mass"].equation else (FIXED_MOLAR_MASS,)


def calculate_critical(inputs: Inputs[VenturiCalibration]) -> CriticalCalculation:
    """With the venturi's geometry its Cd is judged; without, its Kv, which is in proportion to that."""
    measurements, shape = _points(inputs), {}
    if inputs.record.geometry:
        shape = _shape(inputs.record.geometry)
        choked = step(
            "r at the throat", venturis.critical_ratio, diameters=shape["diameters"], heat_ratio=ruled("γ", HEAT_RATIO)
        )
        shape["flow_coefficient"] = _flow_coefficient(choked, shape["diameters"])
    has_drop, judged = measurements.has("cvs_pressure_drop"), "cd" if shape else "kv"
    points = [_critical_point(inputs, point, shape, has_drop) for point in measurements.intervals.values()]
    setting, choked_first = ("ratio", 1) if has_drop else ("pressure", -1)

    def deviation(chosen: Sequence[IntervalResult]) -> Value:
        values, lost = [point[judged] for point in chosen], ruled("degrees of freedom lost", 1)
        return step(f"deviation of {judged.title()}", instruments.relative_deviation, values=values, lost_degrees=lost)

    usable = [point for point in points if point[judged].known and point[setting].known]
    usable.sort(key=lambda point: choked_first * point[setting].number)
    kept, dropped = without_unchoked(inputs, usable, deviation)
    used = kept or points
    results = {
        "kv": _mean("mean Kv", used, "kv"),
        **({"cd": _mean("mean Cd", used, "cd")} if shape else {}),
        "kv_deviation": deviation(used),
        "points": step("points", instruments.count, values=[point[judged] for point in used]),
    }
    return CriticalCalculation(
        measurements=measurements,
        results=results,
        intervals=tuple(points),
        traits=(Trait.PART_1065,),
        notes=(*_water_notes(points), *[BY_INLET_PRESSURE] * (not has_drop)),
        kept=tuple(kept),
        dropped=tuple(dropped),
        setting=setting,
        coefficients=results | shape | {"molar_mass": _mean("M_mix of the calibration", used, "molar_mass")},
        knows_its_water=not _water_notes(points),
    )


def _critical_point(
    inputs: Inputs[VenturiCalibration], point: Interval, shape: Mapping[str, Value], has_drop: bool
) -> IntervalResult:
    read = _readings(point, inputs)
    inlet = {"pressure": read["pressure"], "temperature": read["temperature"]}
    results = {"kv": step("Kv", cvs.venturi_coefficient, flow=read["flow"], **inlet)}
    if shape:
        given = {"coefficient": shape["flow_coefficient"], "area": shape["area"], "molar_mass": read["molar_mass"]}
        ideal = step("ideal flow", venturis.ideal_flow, **given, **inlet)
        results["cd"] = step("Cd", venturis.discharge_coefficient, reference=read["moles"], ideal=ideal)
    return IntervalResult(point, results | ({"ratio": pressure_ratio(point)} if has_drop else {}), read)


def calculate_subsonic(inputs: Inputs[SubsonicCalibration]) -> SubsonicCalculation:
    measurements, shape, points = _points(inputs), _shape(inputs.record.geometry), []
    omitted = {str(number) for number in inputs.record.omit_points}
    count = len(measurements.tables[0].lines)
    for name in sorted(omitted - {str(row + 1) for row in range(count)}):
        raise InputError(f"{inputs.in_record('omit_points')}: there is no point {name}. Number them 1 to {count}.")
    for point in measurements.intervals.values():
        read = _readings(point, inputs)
        ideal = subsonic_ideal_flow(point, shape, read["molar_mass"])
        results = {
            "cd": step("Cd", venturis.discharge_coefficient, reference=read["moles"], ideal=ideal),
            "reynolds": reynolds_number(point, read["moles"], shape["throat"], read["molar_mass"]),
        }
        term = step("term in Re", venturis.reynolds_term, reynolds=results["reynolds"])
        points.append(IntervalResult(point, results, read | {"term": term, "ratio": pressure_ratio(point)}))
    kept = [one for one in points if one.interval.name not in omitted and one["cd"].known and one["term"].known]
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
    return SubsonicCalculation(
        measurements=measurements,
        results=results,
        intervals=tuple(points),
        traits=(Trait.PART_1065,),
        notes=_water_notes(points),
        kept=tuple(kept),
        dropped=tuple(point for point in points if point.interval.name in omitted),
        coefficients=line | shape | {"molar_mass": _mean("M_mix of the calibration", used, "molar_mass")},
        knows_its_water=not _water_notes(points),
    )
