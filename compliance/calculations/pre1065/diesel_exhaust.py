"""One mode's mass rates from raw exhaust under Part 89 (89.416, 89.418)."""

from compliance.calculations.common import batch_samples
from compliance.calculations.common.fuel_and_air import at_temperature, calculate_dry_air_flow, restated
from compliance.calculations.common.fuels import find_fuel_ratios
from compliance.calculations.common.gas_readings import (
    CARBON_GASES,
    MEASURED_GASES,
    Exhaust,
    add_nmhc,
    assume_nmhc,
    basis_flag,
    convert_to_wet,
    measures_methane,
    rate_name,
    read_concentration,
)
from compliance.calculations.common.humidity import Air
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.pre1065.dilute_masses import mean_flow, rate_of
from compliance.calculations.pre1065.dilute_volume import tunnel_of
from compliance.equations import diesel_exhaust as equations
from compliance.equations import instruments, raw_exhaust
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value, default, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

# 89.418(e): u and w, with CO2 in ppm like the rest.
COEFFICIENTS = {
    "nox": (0.001587, 0.00205),
    "co": (0.000966, 0.00125),
    "hc": (0.000478, 0.000618),
    "co2": (15.19e-4, 19.64e-4),
}
METHANE_MOLAR_MASS = 16.043
# The table has no v for HC, so hydrocarbons are always taken wet.
DRY_BY_VOLUME = frozenset(["nox", "co", "co2"])


def by_air_and_fuel_flow(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel: Value) -> Exhaust:
    """Calculate a mode's mass rates from its measured air and fuel, by volume if the air was metered by volume."""
    test = inputs.record
    readings = _read_gases(inputs, mode)
    dry_air = calculate_dry_air_flow(mode, test, air)
    ratio = step("fuel-air ratio", instruments.ratio, part=fuel, whole=dry_air)
    h_c = find_fuel_ratios(inputs)["h_c"]
    factor = step("Kw", equations.dry_to_wet_factor_by_flows, fuel_air=ratio, h_c=h_c, humidity=air.humidity)
    exhaust = step("exhaust flow", equations.exhaust_mass_flow, dry_air=dry_air, humidity=air.humidity, fuel=fuel)
    working = {"air_flow": dry_air, "fuel_air": ratio}
    if mode.has("air_volume_flow") and not mode.has("air_flow") and not mode.has("bypass_air_flow"):
        kept_dry = test.dry & DRY_BY_VOLUME
        volumes = _calculate_volume_flows(test, mode, air, fuel)
        rates = {
            gas: step(
                rate_name(gas),
                equations.mass_rate_by_volume_flow,
                concentration=concentration,
                coefficient=_find_coefficients(gas)[1],
                exhaust=volumes["dry" if gas in kept_dry else "wet"],
            )
            for gas, concentration in add_nmhc(convert_to_wet(readings, test.dry - kept_dry, factor), inputs).items()
        }
        converted = (test.dry - kept_dry) & readings.keys()
    else:
        rates = _calculate_by_mass_flow(convert_to_wet(readings, test.dry, factor), exhaust, inputs)
        converted = test.dry & readings.keys()
        working["exhaust_flow"] = exhaust
    if converted:
        working["dry_to_wet"] = factor
    return _complete(inputs, mode, exhaust, rates, working)


def by_fuel_flow(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel: Value) -> Exhaust:
    """Calculate a mode's mass rates from its measured fuel, and the fuel-air ratio that its exhaust shows."""
    test = inputs.record
    readings = _read_gases(inputs, mode)
    h_c = find_fuel_ratios(inputs)["h_c"]
    factor = step(
        "Kw",
        equations.dry_to_wet_factor_by_carbon,
        h_c=h_c,
        humidity=air.humidity,
        **{gas: readings[gas] for gas in ("co", "co2")},
        **{f"{gas}_is_wet": basis_flag(f"{gas} is wet", gas not in test.dry, test) for gas in ("co", "co2")},
    )
    dry = {
        gas: readings[gas]
        if gas in test.dry
        else step(f"dry {gas}", raw_exhaust.to_dry, wet=readings[gas], factor=factor)
        for gas in CARBON_GASES
    }
    ratio = step("fuel-air ratio", equations.fuel_air_ratio, h_c=h_c, **dry)
    dry_air = step("dry air flow", equations.air_of_fuel, fuel=fuel, fuel_air=ratio)
    exhaust = step("exhaust flow", equations.exhaust_mass_flow, dry_air=dry_air, humidity=air.humidity, fuel=fuel)
    rates = _calculate_by_mass_flow(convert_to_wet(readings, test.dry, factor), exhaust, inputs)
    return _complete(inputs, mode, exhaust, rates, {"fuel_air": ratio, "dry_to_wet": factor, "exhaust_flow": exhaust})


def _read_gases(inputs: Inputs[EmissionTest], mode: Interval) -> dict[str, Value]:
    gases = (*MEASURED_GASES, "ch4") if measures_methane(inputs, mode) else MEASURED_GASES
    return {gas: read_concentration(mode, gas, inputs.record) for gas in gases}


def _find_coefficients(gas: str) -> tuple[Value, Value]:
    """Find a gas's u and w, which are per mass and per volume of exhaust."""
    label = RESULT_LABELS[gas]
    if gas == "ch4":
        molar_mass = default(f"M of {label}", METHANE_MOLAR_MASS, "g/mol")
        per_volume = step(f"w of {label}", equations.volume_coefficient, molar_mass=molar_mass)
        return step(f"u of {label}", equations.mass_coefficient, per_volume=per_volume), per_volume
    u, w = COEFFICIENTS["hc" if gas == "nmhc" else gas]
    return ruled(f"u of {label}", u, "g/(kg·ppm)"), ruled(f"w of {label}", w, "g/(m³·ppm)")


def _calculate_by_mass_flow(wet: dict[str, Value], exhaust: Value, inputs: Inputs[EmissionTest]) -> dict[str, Value]:
    equation = equations.mass_rate_by_mass_flow
    return {
        gas: step(
            rate_name(gas),
            equation,
            concentration=value,
            coefficient=_find_coefficients(gas)[0],
            exhaust=exhaust,
        )
        for gas, value in add_nmhc(wet, inputs).items()
    }


def _calculate_volume_flows(test: EmissionTest, mode: Interval, air: Air, fuel: Value) -> dict[str, Value]:
    flows = {"air": at_temperature(restated(mode.value("air_volume_flow"), test), 0), "fuel": fuel}
    none = default("water", 0, "mol/mol")
    counted, left_out = (none, air.water) if test.dry & {"air_flow", "air_volume_flow"} else (air.water, none)
    return {
        "dry": step("dry exhaust flow", equations.dry_exhaust_volume_flow, water=counted, **flows),
        "wet": step("wet exhaust flow", equations.wet_exhaust_volume_flow, water=left_out, **flows),
    }


def _complete(
    inputs: Inputs[EmissionTest], mode: Interval, exhaust: Value, rates: dict[str, Value], working: dict[str, Value]
) -> Exhaust:
    """Add NMHC where it is assumed, and particulate where the whole exhaust also goes through a CVS."""
    notes: list[str] = []
    if "nmhc" not in rates:
        rates["nmhc"], note = assume_nmhc(rates["hc"], inputs.record)
        notes.append(note)
    if batch_samples.has_filter(mode):
        tunnel = tunnel_of(inputs, mode)
        flow = mean_flow(tunnel)
        dilution = step("dilution factor", equations.dilution_by_flows, cvs_flow=flow, exhaust=exhaust)
        mass, remarks = batch_samples.calculate_particulate(mode, inputs.record, tunnel.volume, dilution)
        rates["pm"] = rate_of("pm", mass, tunnel)
        working = working | {"cvs_flow": flow, "dilution_factor": dilution}
        notes += remarks
    return Exhaust(rates, working, tuple(notes))
