"""One mode's mass rates under Parts 90 and 91, from raw exhaust (90.419) or from a CVS (90.426)."""

from compliance.calculations.common.cvs_flow import standard_flow
from compliance.calculations.common.fuel_and_air import dry_air_flow
from compliance.calculations.common.fuels import fuel_ratios
from compliance.calculations.common.gas_readings import (
    CARBON_GASES,
    MEASURED_GASES,
    Exhaust,
    basis_flag,
    made_wet,
    rate_name,
    reading,
    with_nmhc,
)
from compliance.calculations.common.humidity import Air, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.pre1065.dilute_gases import Gases, make_wet
from compliance.equations import dilute_exhaust, raw_exhaust
from compliance.quantities.channels import GAS_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value, declared, ruled
from compliance.records.emission_test import EmissionTest
from compliance.tables.intervals import Interval

MOLAR_MASSES = {"co": 28.01, "co2": 44.01, "nox": 46.01}
# The fuel for which the rule prints the density of HC.
USUAL_H_C = 1.85


def _hydrocarbon_ratios(inputs: Inputs[EmissionTest], gas: str) -> dict[str, Value]:
    fuel = inputs.record.fuel
    ratios = fuel_ratios(inputs)
    if gas == "nmhc" and fuel.nmhc_h_c:
        ratios["h_c"] = declared("H/C of NMHC", fuel.nmhc_h_c, key=("fuel", "nmhc_h_c"))
    return ratios if inputs.procedure.counts_oxygen else ratios | {"o_c": ruled("O/C", 0)}


def _molar_mass(inputs: Inputs[EmissionTest], gas: str) -> Value:
    if gas in MOLAR_MASSES:
        return ruled(f"M of {GAS_LABELS[gas]}", MOLAR_MASSES[gas], "g/mol")
    return step("M_HC", raw_exhaust.hydrocarbon_molar_mass, **_hydrocarbon_ratios(inputs, gas))


def _gases(test: EmissionTest) -> tuple[str, ...]:
    """Methane is read only for a result that needs it, so that an unused column asks for no calibration."""
    wanted = test.engine.nmhc_option or {"nmhc", "nmhc_nox"} & {*test.limits, *test.claimed}
    return (*MEASURED_GASES, "ch4") if wanted else MEASURED_GASES


def _methane_removed(concentrations: dict[str, Value], inputs: Inputs[EmissionTest]) -> dict[str, Value]:
    """The concentrations whose masses are wanted: NMHC in the place of methane, and no oxygen."""
    return {gas: value for gas, value in with_nmhc(concentrations, inputs).items() if gas not in ("ch4", "o2")}


def _raw_factor(inputs: Inputs[EmissionTest], readings: dict[str, Value]) -> tuple[Value, Value]:
    """K, and the dry hydrogen that goes with it."""
    test = inputs.record
    carbon, h_c = {gas: readings[gas] for gas in ("co", "co2")}, fuel_ratios(inputs)["h_c"]
    if test.dry >= carbon.keys():
        hydrogen = step("dry H2", raw_exhaust.dry_hydrogen, h_c=h_c, **carbon)
        return step("K", raw_exhaust.dry_to_wet_factor, h2=hydrogen, h_c=h_c, **carbon), hydrogen
    flags = {f"{gas}_is_wet": basis_flag(f"{gas} is wet", gas not in test.dry, test) for gas in carbon}
    factor = step("K", raw_exhaust.dry_to_wet_factor_solved, h_c=h_c, **carbon, **flags)
    for gas in carbon.keys() - test.dry:
        carbon[gas] = step(f"dry {gas}", raw_exhaust.to_dry, wet=carbon[gas], factor=factor)
    return factor, step("dry H2", raw_exhaust.dry_hydrogen, h_c=h_c, **carbon)


def by_fuel_flow(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel: Value) -> Exhaust:
    test = inputs.record
    readings = {gas: reading(mode, gas, test) for gas in _gases(test)}
    factor, _ = _raw_factor(inputs, readings)
    wet = made_wet(readings, test.dry, factor)
    carbon = step("total carbon", raw_exhaust.total_carbon, hc=wet["hc"], co=wet["co"], co2=wet["co2"])
    flow = {"fuel_flow": fuel, "fuel_molar_mass": _molar_mass(inputs, "hc"), "total_carbon": carbon}
    rates = {
        gas: step(
            rate_name(gas),
            raw_exhaust.mass_rate_by_fuel,
            concentration=value,
            molar_mass=_molar_mass(inputs, gas),
            **flow,
        )
        for gas, value in _methane_removed(wet, inputs).items()
    }
    return Exhaust(rates, {"total_carbon": carbon} | ({"dry_to_wet": factor} if test.dry & readings.keys() else {}))


def by_air_and_fuel_flow(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel: Value) -> Exhaust:
    test = inputs.record
    gases = (*_gases(test), "o2") if inputs.procedure.counts_oxygen else _gases(test)
    readings = {gas: reading(mode, gas, test) for gas in gases}
    factor, dry_hydrogen = _raw_factor(inputs, readings)
    wet = made_wet(readings, test.dry, factor)
    molar_mass = step(
        "M_exh",
        raw_exhaust.exhaust_molar_mass,
        o2=wet.get("o2", ruled("O2", 0, "ppm")),
        h2=step("wet H2", raw_exhaust.to_wet, dry=dry_hydrogen, factor=factor),
        factor=factor,
        hc_molar_mass=_molar_mass(inputs, "hc"),
        **{gas: wet[gas] for gas in MEASURED_GASES},
    )
    flow = {"air_flow": dry_air_flow(mode, test, air), "exhaust_molar_mass": molar_mass}
    equation = raw_exhaust.mass_rate_by_air_and_fuel
    rates = {
        gas: step(
            rate_name(gas), equation, concentration=value, molar_mass=_molar_mass(inputs, gas), fuel_flow=fuel, **flow
        )
        for gas, value in _methane_removed(wet, inputs).items()
    }
    return Exhaust(rates, {"dry_to_wet": factor, **flow})


def _density(inputs: Inputs[EmissionTest], gas: str) -> Value:
    if gas not in MOLAR_MASSES:
        ratios = _hydrocarbon_ratios(inputs, gas)
        if (ratios["h_c"].number, ratios["o_c"].number) != (USUAL_H_C, 0):
            return step("density of HC", dilute_exhaust.density, molar_mass=_molar_mass(inputs, gas))
        gas = "hc"
    return ruled(f"density of {GAS_LABELS[gas]}", inputs.constants.densities[gas], "g/m³")


def by_dilution(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel: Value) -> Exhaust:
    test = inputs.record
    gases = Gases.read(mode, _gases(test), test)
    if dry := test.dry.intersection(gases.samples):
        make_wet(inputs, gases, dry, air, air_of(mode, "dilution", inputs.constants))
    undiluted = ruled("undiluted CO2", dilute_exhaust.PETROLEUM_CO2, "%")
    carbon = [gases.samples[gas] for gas in CARBON_GASES]
    dilution = step("dilution factor", dilute_exhaust.dilution_factor, undiluted=undiluted, carbon=carbon)
    flow = standard_flow(inputs, mode)
    rates = {
        gas: step(
            rate_name(gas), dilute_exhaust.mass_rate, concentration=value, density=_density(inputs, gas), flow=flow
        )
        for gas, value in _methane_removed(gases.net(dilution), inputs).items()
    }
    return Exhaust(rates, gases.working | {"dilution_factor": dilution, "cvs_flow": flow})


METHODS = {"raw-fuel": by_fuel_flow, "raw-air-fuel": by_air_and_fuel_flow, "dilute": by_dilution}
