"""The masses in a mode's or a phase's dilute exhaust (86.1342, 86.1343, 89.424)."""

from collections.abc import Mapping

from compliance.base.errors import InputError
from compliance.calculations.common import batch_samples
from compliance.calculations.common.fuel_and_air import measures_fuel
from compliance.calculations.common.fuels import FuelKind, find_fuel_kind, find_fuel_ratios, need_fuel_type
from compliance.calculations.common.gas_readings import (
    ASSUMED_NMHC,
    CARBON_GASES,
    Exhaust,
    add_nmhc,
    assume_nmhc,
    rate_name,
)
from compliance.calculations.common.humidity import Air
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.pre1065.dilute_gases import read_wet_gases
from compliance.calculations.pre1065.dilute_volume import DiluteVolume, tunnel_of
from compliance.equations import batch_samples as batch_equations
from compliance.equations import cvs, dilute_exhaust, flows
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

OXYGENATES = ("methanol", "formaldehyde")
EQUIVALENTS = {"thce": "hc", "nmhce": "nmhc"}


def calculate_masses(
    inputs: Inputs[EmissionTest], interval: Interval, air: Air, tunnel: DiluteVolume, fuel: Value | None
) -> Exhaust:
    """Calculate the masses in an interval's dilute exhaust. `fuel` is the mass that was measured."""
    test = inputs.record
    kind = find_fuel_kind(inputs)
    _require_options_of_the_fuel(inputs, kind)
    gases = read_wet_gases(inputs, interval, air, tunnel, fuel)
    dilution = _calculate_dilution_factor(inputs, kind, gases.samples)
    notes = gases.notes
    emitted = {
        gas: step(
            f"{RESULT_LABELS[gas]} mass",
            dilute_exhaust.mass,
            concentration=concentration,
            density=_find_density(inputs, kind, gas),
            volume=tunnel.volume,
        )
        for gas, concentration in add_nmhc(gases.net(dilution), inputs).items()
    }
    if "nmhc" not in emitted and kind and kind.family == "diesel":
        emitted["nmhc"], note = assume_nmhc(emitted["hc"], test)
        notes.append(note)
    if "methanol" in emitted:
        emitted |= _calculate_equivalents(emitted)
    if batch_samples.has_filter(interval):
        emitted["pm"], remarks = batch_samples.calculate_particulate(interval, test, tunnel.volume, dilution)
        notes += remarks
    return Exhaust(emitted, gases.working | {"dilution_factor": dilution, "cvs_volume": tunnel.volume}, tuple(notes))


def mode_rates(inputs: Inputs[EmissionTest], mode: Interval, air: Air, fuel_flow: Value) -> Exhaust:
    """Calculate a mode's mass rates from its dilute exhaust."""
    tunnel = tunnel_of(inputs, mode)
    metered = measures_fuel(mode)
    fuel = step("fuel in the sampling time", flows.mass_of_rate, rate=fuel_flow, time=tunnel.time) if metered else None
    exhaust = calculate_masses(inputs, mode, air, tunnel, fuel)
    rates = {gas: rate_of(gas, mass, tunnel) for gas, mass in exhaust.emitted.items()}
    working = {name: value for name, value in exhaust.working.items() if name != "cvs_volume"}
    return Exhaust(rates, working | {"cvs_flow": mean_flow(tunnel)}, exhaust.notes)


def rate_of(gas: str, mass: Value, tunnel: DiluteVolume) -> Value:
    return step(rate_name(gas), flows.rate_of_mass, mass=mass, time=tunnel.time)


def mean_flow(tunnel: DiluteVolume) -> Value:
    return step("CVS flow", cvs.flow_of_volume, volume=tunnel.volume, time=tunnel.time)


def _require_options_of_the_fuel(inputs: Inputs[EmissionTest], kind: FuelKind | None) -> None:
    method = inputs.record.method
    for key, taken in (("nmhc", method.nmhc in ASSUMED_NMHC), ("optional_hc_density", method.optional_hc_density)):
        if taken and kind and kind.family != "diesel":
            raise InputError(
                f"{inputs.in_record('method', key)}: that {key} is for diesel fuel, not {kind.name}. Remove it."
            )


def _calculate_dilution_factor(
    inputs: Inputs[EmissionTest], kind: FuelKind | None, samples: Mapping[str, Value]
) -> Value:
    name = "undiluted CO2"
    if kind is None:
        undiluted = Value.absent(name, "%", need_fuel_type(inputs.procedure.accepts.fuels))
    elif kind.petroleum:
        undiluted = ruled(name, dilute_exhaust.PETROLEUM_CO2, "%")
    else:
        ratios = find_fuel_ratios(inputs) | ({"o_c": ruled("O/C", 0)} if kind.family == "gaseous" else {})
        undiluted = step(name, dilute_exhaust.undiluted_co2, **ratios)
    counted = ("co2",) if inputs.record.method.dilution_factor == "co2" else (*CARBON_GASES, *OXYGENATES)
    carbon = [samples[gas] for gas in counted if gas in samples]
    return step("dilution factor", dilute_exhaust.dilution_factor, undiluted=undiluted, carbon=carbon)


def _find_density(inputs: Inputs[EmissionTest], kind: FuelKind | None, gas: str) -> Value:
    name = f"density of {RESULT_LABELS[gas]}"
    densities = inputs.constants.densities
    if gas not in ("hc", "nmhc"):
        return ruled(name, densities[gas], "g/m³")
    if kind and kind.family == "gaseous":
        per_mole = ruled("moles in a cubic metre", inputs.constants.moles_per_cubic_metre, "mol/m³")
        return step(name, dilute_exhaust.gaseous_fuel_density, h_c=_find_h_c(inputs, gas), per_molar_mass=per_mole)
    if kind and (kind.family == "methanol" or inputs.record.method.optional_hc_density):
        return ruled(f"{name}, as of gasoline", densities["gasoline"], "g/m³")
    if kind and kind.name in densities:
        return ruled(f"{name} of {kind.name}", densities[kind.name], "g/m³")
    choices = tuple(fuel for fuel in inputs.procedure.accepts.fuels if kind is None or fuel.startswith(kind.name))
    return Value.absent(name, "g/m³", need_fuel_type(choices))


def _find_h_c(inputs: Inputs[EmissionTest], gas: str) -> Value:
    if gas == "hc":
        return find_fuel_ratios(inputs)["h_c"]
    if stated := inputs.record.fuel.nmhc_h_c:
        return declared("H/C of NMHC", stated, key=("fuel", "nmhc_h_c"))
    return Value.absent("H/C of NMHC", "", Need.key("fuel", "nmhc_h_c", "… # H/C of the fuel less its methane"))


def _calculate_equivalents(emitted: Mapping[str, Value]) -> dict[str, Value]:
    oxygenates = {name: emitted[name] for name in OXYGENATES}
    return {
        name: step(RESULT_LABELS[name], batch_equations.hydrocarbon_equivalent, hc=emitted[hc], **oxygenates)
        for name, hc in EQUIVALENTS.items()
        if hc in emitted
    }
