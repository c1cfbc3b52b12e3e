"""The mean mass rates of one mode or phase, raw or dilute, continuous or batch (1065.650, 1065.667)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from compliance.calculations.common import batch_samples, emission_results, fuel_and_air
from compliance.calculations.common.batch_samples import BACKGROUND
from compliance.calculations.common.gas_readings import Exhaust, assume_nmhc, rate_name, water_behind_dryer
from compliance.calculations.common.humidity import CELL_AIR, Air, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.integration import average_over_interval
from compliance.calculations.common.measured_factors import water_at_the_dryers_check
from compliance.calculations.part1065 import dilution_ratio, filters, flows, gases
from compliance.calculations.part1065.chemical_balance import Balance, Stream, solve_balance
from compliance.calculations.part1065.fuels import composition_of, family_of
from compliance.equations import balance, corrections, humidity, molar, results
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Origin, Source, Value, default, lightened, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.sampled import SampledInterval

CO2_IN_DRY_AIR = 375
# 1065.650(c)(6): below this much ethane in the fuel, in ppm, unmeasured NMNEHC is this share of NMHC.
LITTLE_ETHANE = 10_000
WITHOUT_ETHANE = 0.95


@dataclass(frozen=True)
class SampledGases:
    """An interval's exhaust before any mass is worked out. Gases are corrected, but not yet made wet."""

    readings: Mapping[str, Value]
    backgrounds: Mapping[str, Value]
    dryer_water: Value
    intake: Stream
    dilution: Stream
    balance: Balance


def _read_gases(
    inputs: Inputs[EmissionTest], interval: SampledInterval, intake_water: Value, for_drift: bool
) -> SampledGases:
    test = inputs.record
    names = gases.list_gases(test, interval)
    readings = {gas: gases.read_corrected(test, interval, gas, for_drift) for gas in names}
    checked = water_at_the_dryers_check(inputs) if test.dry and not test.method.dryer_dewpoint else None
    dryer_water = checked or water_behind_dryer(test, interval)
    usual_co2 = default("CO2 in dry air", CO2_IN_DRY_AIR, "ppm")
    intake = dilution = Stream(intake_water, interval.value("intake_co2") if interval.has("intake_co2") else usual_co2)
    backgrounds = {}
    if test.sampling == "dilute":
        read = {gas: gases.read_corrected(test, interval, f"{gas}{BACKGROUND}", for_drift) for gas in names}
        water = air_of(interval, "dilution", inputs.constants, CELL_AIR).water
        backgrounds = gases.convert_to_wet(inputs, read, dryer_water, water, BACKGROUND)
        dry_co2 = step("CO2 in dry dilution air", corrections.without_water, wet=backgrounds["co2"], water=water)
        dilution = Stream(water, dry_co2)
    fuel = composition_of(test.fuel).ratios | {"no_share": gases.assume_no_fraction(test, inputs.procedure.ignition)}
    solved = solve_balance(readings, test.dry, dryer_water, intake, dilution, fuel, interval.label)
    return SampledGases(readings, backgrounds, dryer_water, intake, dilution, solved)


def mass_rates(inputs: Inputs[EmissionTest], interval: SampledInterval, for_drift: bool = True) -> Exhaust:
    """Calculate an interval's mean mass rates, with NOx corrected for humidity.

    To save memory, of the working values only "flow" and "sampled_water" keep their samples.
    """
    test = inputs.record
    air = air_of(interval, "intake", inputs.constants)
    sampled = _read_gases(inputs, interval, air.water, for_drift)
    solved = sampled.balance
    nox_factor = _calculate_nox_factor(inputs, air)
    dilution_air = None
    if test.sampling == "dilute":
        flow = flows.tunnel_flow(inputs, interval, solved.water_share)
        dilution_air = flows.dilution_flow(test, interval, solved, air.water, flow)
    else:
        fuel = fuel_and_air.calculate_fuel_flow(interval, test.fuel)
        flow = flows.raw_flow(test, interval, solved, air.water, fuel, composition_of(test.fuel).carbon_fraction)

    moving = _calculate_gas_rates(
        gases.convert_to_wet(inputs, sampled.readings, sampled.dryer_water, solved.water_share), flow, nox_factor, ""
    )
    rates = {gas: average_over_interval(interval, rate) for gas, rate in moving.items()}
    working = {
        "vapor_pressure": air.vapor_pressure,
        "intake_water": air.water,
        "kh": nox_factor,
        "exhaust_water": solved.water_share,
        "dilution_share": solved.dilution_share,
        "intake_air_co2": solved.intake_co2,
        "unsolved": _count_unsolved(interval, moving["co2"]),
        "gross_hc": rates["hc"],
        "molar_flow": average_over_interval(interval, flow),
        "combustion_air": _calculate_intake_air(test, interval, sampled, flow),
    }
    if batch_samples.has_filter(interval):
        rates["pm"] = _calculate_pm_rate(test, interval, working["molar_flow"], "")
        working |= dilution_ratio.calculate_minimum_ratios(test, interval, solved, air.water, flow)

    if dilution_air:
        mean_air = working["dilution_air"] = average_over_interval(interval, dilution_air)
        holds_still = all(value.samples is None for value in (nox_factor, *sampled.backgrounds.values()))
        backgrounds = _calculate_gas_rates(
            sampled.backgrounds, mean_air if holds_still else dilution_air, nox_factor, BACKGROUND
        )
        if "pm" in rates and filters.has_background(test, interval):
            backgrounds["pm"] = _calculate_pm_rate(test, interval, mean_air, BACKGROUND)
        for gas, rate in backgrounds.items():
            operands = {"total": rates[gas], "background": average_over_interval(interval, rate)}
            rates[gas] = step(f"net {rate_name(gas)}", corrections.without_background, **operands)
    rates, notes = _complete_hydrocarbons(test, rates)
    if dilution_air and "pm" in rates and not filters.has_background(test, interval):
        notes.append(batch_samples.NO_BACKGROUND)

    working = {key: replace(value, samples=None) for key, value in working.items()}
    working |= {"flow": flow, "sampled_water": solved.water_share}
    emitted = {gas: rates[gas] for gas in emission_results.EMITTED if gas in rates}
    light = iter(lightened([*emitted.values(), *working.values()]))
    return Exhaust({gas: next(light) for gas in emitted}, {key: next(light) for key in working}, tuple(notes))


def _name_rate(gas: str, ending: str) -> str:
    return f"{rate_name(gas)} of the background" if ending else rate_name(gas)


def _calculate_gas_rates(wet: Mapping[str, Value], flow: Value, nox_factor: Value, ending: str) -> dict[str, Value]:
    nox = step(f"nox{ending} after humidity", results.humidity_corrected, nox=wet["nox"], factor=nox_factor)
    return {
        gas: step(
            _name_rate(gas, ending),
            molar.mass_rate,
            concentration=concentration,
            molar_mass=ruled(f"M of {RESULT_LABELS[gas]}", molar.MOLAR_MASSES[gas], "g/mol"),
            flow=flow,
        )
        for gas, concentration in {**wet, "nox": nox}.items()
    }


def _calculate_nox_factor(inputs: Inputs[EmissionTest], air: Air) -> Value:
    equation = (
        humidity.nox_factor_spark_ignition if inputs.procedure.ignition == "spark" else humidity.nox_factor_linear
    )
    return emission_results.choose_nox_factor(inputs, step("KH", equation, water=air.water))


def _calculate_pm_rate(test: EmissionTest, interval: SampledInterval, flow: Value, ending: str) -> Value:
    per_mole = replace(filters.calculate_pm_per_mole(test, interval, ending), samples=None)
    return step(_name_rate("pm", ending), molar.particulate_rate, per_mole=per_mole, flow=flow)


def _count_unsolved(interval: SampledInterval, rate: Value) -> Value:
    """Count the samples that have every reading, and yet no mass."""
    name = "samples that do not converge"
    clock = interval.clock
    if rate.needs:
        return Value.absent(name, "", *rate.needs)
    if rate.samples is None or clock is None or not (lost := ~np.isfinite(rate.samples)).any():
        return Value(name, 0, "", Origin.DERIVED, interval=interval.label)
    for value in interval.read.values():
        if value.samples is not None:
            lost &= np.isfinite(value.samples)
    source = Source.at(clock.table.file, clock.lines[lost])
    return Value(name, int(lost.sum()), "", Origin.DERIVED, source, interval=interval.label)


def _calculate_intake_air(test: EmissionTest, interval: SampledInterval, sampled: SampledGases, flow: Value) -> Value:
    """Calculate the air whose CO2 is in the net mass of CO2.

    A background that is found by the chemical balance has taken out the CO2 of the excess air already.
    """
    solved = sampled.balance
    dilute = test.sampling == "dilute"
    method = flows.dilution_air_method(test, interval) if dilute else ""
    if test.sampling in ("raw-air", "raw-air-fuel") or method == "intake-air":
        return average_over_interval(interval, flows.intake_flow(test, interval, sampled.intake.water))
    if method == "measured":
        dilution_air = flows.dilution_flow(test, interval, solved, sampled.intake.water, flow)
        return average_over_interval(
            interval, step("intake air", corrections.without_background, total=flow, background=dilution_air)
        )
    excess = default("excess air, which counts as background", 0, "mol/mol") if dilute else solved.dilution
    operands = {"exhaust": flow, "wet": solved.water_share, "dilution": excess, "intake": solved.intake}
    return average_over_interval(interval, step("intake air", balance.air_of_exhaust, **operands))


def _complete_hydrocarbons(test: EmissionTest, rates: dict[str, Value]) -> tuple[dict[str, Value], list[str]]:
    """Cap NMHC, and assume NMHC and NMNEHC where they are not measured (1065.650(c)(5), (6))."""
    notes = []
    if "nmhc" in rates:
        rates["nmhc"] = step("NMHC rate, capped", corrections.capped_nmhc, nmhc=rates["nmhc"], hc=rates["hc"])
    else:
        rates["nmhc"], note = assume_nmhc(rates["hc"], test)
        notes.append(note)
    if "nmnehc" not in rates and family_of(test.fuel) in ("natural-gas", "lpg"):
        ethane = test.fuel.ethane_ppm
        share = WITHOUT_ETHANE if ethane is not None and 0 <= ethane < LITTLE_ETHANE else 1.0
        rates["nmnehc"] = step(
            "NMNEHC", results.assumed_non_methane, hc=rates["nmhc"], share=ruled("NMNEHC share", share)
        )
        notes.append(
            f"Ethane is not measured, so NMNEHC is taken as {share:g} × NMHC; [fuel] ethane decides the share."
        )
    return rates, notes
