"""One mode's mass rates under Parts 90 and 91, from raw exhaust (90.419) or from a CVS (90.426)."""

from compliance.calculations.common.cvs_flow import standard_flow
from compliance.calculations.common.fuel_and_air import calculate_dry_air_flow
from compliance.calculations.common.fuels import find_fuel_ratios
from compliance.calculations.common.gas_readings import (
    CARBON_GASES,
    MEASURED_GASES,
    Exhaust,
    add_nmhc,
    basis_flag,
    convert_to_wet,
    rate_name,
    read_concentration,
)
from compliance.calculations.common.humidity import Air, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.pre1065.dilute_gases import Gases, make_wet
from compliance.equations import dilute_exhaust, raw_exhaust
from compliance.quantities.channels import GAS_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value, declared, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

MOLAR_MASSES = {"co": 28.01, "co2": 44.01, "nox": 46.01}
# The fuel for which the rule prints the density of HC.
USUAL_H_C = 1.85


def _find_hydrocarbon_ratios(inputs: Inputs[EmissionTest], gas: str) -> dict[str, Value]:
    fuel = inputs.record.fuel
    ratios = find_fuel_ratios(inputs)
    if gas == "nmhc" and fuel.nmhc_h_c:
        ratios["h_c"] = declared("H/C of NMHC", fuel.nmhc_h_c, key=("fuel", "nmhc_h_c"))
    return ratios if inputs.procedure.counts_oxygen else ratios | {"o_c": ruled("O/C", 0)}


def _find_molar_mass(inputs: Inputs[EmissionTest], gas: str) -> Value:
    if gas in MOLAR_MASSES:
        return ruled(f"M of {GAS_LABELS[gas]}", MOLAR_MASSES[gas], "g/mol")
    return step("M_HC", raw_exhaust.hydrocarbon_molar_mass, **_find_hydrocarbon_ratios(inputs, gas))


def _list_gases(test: EmissionTest) -> tuple[str, ...]:
    """List the gases that are read.

    Methane is left out unless a result needs it, so that it asks for no calibration.
    """
    wanted = test.engine.nmhc_option or {"nmhc", "nmhc_nox"} & {*test.limits, *test.claimed}
    return (*MEASURED_GASES, "ch4") if wanted else MEASURED_GASES


def _remove_methane(concentrations: dict[str, Value], inputs: Inputs[EmissionTest]) -> dict[str, Value]:
    """Keep the concentrations whose masses are wanted: NMHC in the place of methane, and no oxygen."""
    return {gas: value for gas, value in add_nmhc(concentrations, inputs).items() if gas not in ("ch4", "o2")}


def _calculate_dry_to_wet(inputs: Inputs[EmissionTest], readings: dict[str, Value]) -> tuple[Value, Value]:
    """Calculate K, and the dry hydrogen that goes with it."""
    test = inputs.record
    carbon = {gas: readings[gas] for gas in ("co", "co2")}
    h_c = find_fuel_ratios(inputs)["h_c"]
    if test.dry >= carbon.keys():
        hydrogen = step("dry H2", raw_exhaust.dry_hydrogen, h_c=h_c, **carbon)
        return step("K", raw_exhaust.dry_to_wet_factor, h2=hydrogen, h_c=h_c, **carbon), hydrogen
    flags = {f"{gas}_is_wet": basis_flag(f"{gas} is wet", gas not in test.dry, test) for gas in carbon}
    factor = step("K", raw_exhaust.dry_to_wet_factor_solved, h_c=h_c, **carbon, **flags)
    for gas in carbon.keys() - test.dry:
        carbon[gas] = step(f"dry {gas}", raw_exhaust.to_dry, wet=carbon[gas], factor=factor)
    return factor, step("dry H2", raw_exhaust.dry_hydrogen, h_c=h_c, **carbon)


def calculate_by_fuel_flow(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel: Value) -> Exhaust:
    """Calculate a mode's mass rates by the fuel flow method of 90.419(c)."""
    test = inputs.record
    readings = {gas: read_concentration(mode, gas, test) for gas in _list_gases(test)}
    factor, _ = _calculate_dry_to_wet(inputs, readings)
    wet = convert_to_wet(readings, test.dry, factor)
    carbon = step("total carbon", raw_exhaust.total_carbon, hc=wet["hc"], co=wet["co"], co2=wet["co2"])
    flow = {"fuel_flow": fuel, "fuel_molar_mass": _find_molar_mass(inputs, "hc"), "total_carbon": carbon}
    rates = {
        gas: step(
            rate_name(gas),
            raw_exhaust.mass_rate_by_fuel,
            concentration=value,
            molar_mass=_find_molar_mass(inputs, gas),
            **flow,
        )
        for gas, value in _remove_methane(wet, inputs).items()
    }
    working = {"total_carbon": carbon}
    if test.dry & readings.keys():
        working["dry_to_wet"] = factor
    return Exhaust(rates, working)


def calculate_by_air_and_fuel_flow(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel: Value) -> Exhaust:
    """Calculate a mode's mass rates by the air and fuel flow method of 90.419(b)."""
    test = inputs.record
    gases = (*_list_gases(test), "o2") if inputs.procedure.counts_oxygen else _list_gases(test)
    readings = {gas: read_concentration(mode, gas, test) for gas in gases}
    factor, dry_hydrogen = _calculate_dry_to_wet(inputs, readings)
    wet = convert_to_wet(readings, test.dry, factor)
    molar_mass = step(
        "M_exh",
        raw_exhaust.exhaust_molar_mass,
        o2=wet.get("o2", ruled("O2", 0, "ppm")),
        h2=step("wet H2", raw_exhaust.to_wet, dry=dry_hydrogen, factor=factor),
        factor=factor,
        hc_molar_mass=_find_molar_mass(inputs, "hc"),
        **{gas: wet[gas] for gas in MEASURED_GASES},
    )
    flow = {"air_flow": calculate_dry_air_flow(mode, test, air), "exhaust_molar_mass": molar_mass}
    equation = raw_exhaust.mass_rate_by_air_and_fuel
    rates = {
        gas: step(
            rate_name(gas),
            equation,
            concentration=value,
            molar_mass=_find_molar_mass(inputs, gas),
            fuel_flow=fuel,
            **flow,
        )
        for gas, value in _remove_methane(wet, inputs).items()
    }
    return Exhaust(rates, {"dry_to_wet": factor, **flow})


def _find_density(inputs: Inputs[EmissionTest], gas: str) -> Value:
    if gas not in MOLAR_MASSES:
        ratios = _find_hydrocarbon_ratios(inputs, gas)
        if (ratios["h_c"].number, ratios["o_c"].number) != (USUAL_H_C, 0):
            return step("density of HC", dilute_exhaust.density, molar_mass=_find_molar_mass(inputs, gas))
        gas = "hc"
    return ruled(f"density of {GAS_LABELS[gas]}", inputs.constants.densities[gas], "g/m³")


def calculate_by_dilution(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel: Value) -> Exhaust:
    """Calculate a mode's mass rates from its dilute exhaust, by 90.426."""
    test = inputs.record
    gases = Gases.read(mode, _list_gases(test), test)
    if dry := test.dry.intersection(gases.samples):
        make_wet(inputs, gases, dry, air, air_of(mode, "dilution", inputs.constants))
    undiluted = ruled("undiluted CO2", dilute_exhaust.PETROLEUM_CO2, "%")
    carbon = [gases.samples[gas] for gas in CARBON_GASES]
    dilution = step("dilution factor", dilute_exhaust.dilution_factor, undiluted=undiluted, carbon=carbon)
    flow = standard_flow(inputs, mode)
    rates = {
        gas: step(
            rate_name(gas), dilute_exhaust.mass_rate, concentration=value, density=_find_density(inputs, gas), flow=flow
        )
        for gas, value in _remove_methane(gases.net(dilution), inputs).items()
    }
    return Exhaust(rates, gases.working | {"dilution_factor": dilution, "cvs_flow": flow})


METHODS = {
    "raw-fuel": calculate_by_fuel_flow,
    "raw-air-fuel": calculate_by_air_and_fuel_flow,
    "dilute": calculate_by_dilution,
}
