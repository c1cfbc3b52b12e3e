"""What Part 1065's calibrations of a CVS have in common: molar flows, and a venturi's geometry (1065.640)."""

from collections.abc import Sequence

from compliance.calculations.calibrations.flow_meter import MeterUse, inlet_pressure, laminar_flow
from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.fuel_and_air import restated
from compliance.calculations.common.humidity import CELL_AIR, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.equations import cvs, instruments, molar, venturis
from compliance.quantities.channels import HUMIDITY_FORMS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, default, ruled
from compliance.records.base import Record
from compliance.records.calibration import FlowCalibration, Geometry
from compliance.tables.intervals import Interval

# That of air with 0.0169 mol/mol of water, as in the rule's examples. It is within 1 % from dry air to 0.04 mol/mol.
USUAL_MOLAR_MASS = 28.7805
HEAT_RATIO = 1.399
FIXED_MOLAR_MASS = (
    f"No humidity is given, so the gas is taken as {USUAL_MOLAR_MASS} g/mol, here and in the tests that rely on this "
    "calibration (1065.640(c)(5))."
)


def water_in_air(inputs: Inputs[Record], interval: Interval) -> Value | None:
    """The water in the air that a CVS draws while no engine runs, if its humidity is given."""
    for stream in ("dilution", "intake"):
        if any(interval.has(f"{stream}_{form}") for form in HUMIDITY_FORMS):
            return air_of(interval, stream, inputs.constants, CELL_AIR).water
    return None


def read_point(point: Interval, inputs: Inputs[FlowCalibration]) -> dict[str, Value]:
    """Read a calibration point. Its `flow` is at 20 °C and 101.325 kPa."""
    name, record = "reference flow", inputs.record
    if water := water_in_air(inputs, point):
        molar_mass = step("M_mix", molar.humid_air_molar_mass, water=water)
    else:
        molar_mass = default("M_mix", USUAL_MOLAR_MASS, "g/mol")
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


def choose_molar_mass(use: MeterUse, calibrated: Value, is_assumed: bool, water: Value | None) -> Value:
    """Choose the molar mass for a test. A calibration that assumed one binds its tests to it (1065.640(c)(5))."""
    if water and not is_assumed:
        return step("M in the CVS", molar.humid_air_molar_mass, water=water)
    return use.carry(calibrated)


def read_geometry(geometry: Geometry | None) -> dict[str, Value]:
    """Read a venturi's `throat` diameter, the throat's `area`, and the ratio β of its `diameters`."""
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


def flow_coefficient(ratio: Value, diameters: Value) -> Value:
    return step("Cf", venturis.flow_coefficient, ratio=ratio, diameters=diameters, heat_ratio=ruled("γ", HEAT_RATIO))


def pressure_ratio(interval: Interval) -> Value:
    """The ratio r of a venturi's pressure at the throat or the outlet to that at the inlet."""
    return step("r", venturis.pressure_ratio, drop=interval.value("cvs_pressure_drop"), inlet=inlet_pressure(interval))


def average(name: str, points: Sequence[IntervalResult], key: str) -> Value:
    return step(name, instruments.mean, values=[point[key] for point in points])
