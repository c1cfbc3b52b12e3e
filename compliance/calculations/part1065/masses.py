"""The mean mass rates of one mode or phase, raw or dilute, continuous or batch (1065.650, 1065.667)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from compliance.calculations.common import batch_samples, emission_results, fuel_and_air
from compliance.calculations.common.batch_samples import BACKGROUND
from compliance.calculations.common.gas_readings import Exhaust, assumed_nmhc, rate_name, water_behind_dryer
from compliance.calculations.common.humidity import CELL_AIR, Air, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.integration import averaged
from compliance.calculations.common.measured_factors import water_at_the_dryers_check
from compliance.calculations.part1065 import dilution_ratio, filters, flows, gases
from compliance.calculations.part1065.chemical_balance import Balance, Stream, balance_of
from compliance.calculations.part1065.fuels import composition_of, family_of
from compliance.equations import balance, corrections, humidity, molar, results
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Origin, Source, Value, default, lightened, ruled
from compliance.records.emission_test import EmissionTest
from compliance.tables.sampled import SampledInterval

CO2_IN_DRY_AIR = 375
# 1065.650(c)(6): below this much ethane in the fuel, in ppm, unmeasured NMNEHC is this share of NMHC.
LITTLE_ETHANE, WITHOUT_ETHANE = 10_000, 0.95


@dataclass(frozen=True)
class Sampled:
    """An interval's exhaust before any mass is worked out. Gases are corrected, but not yet made wet."""

    readings: Mapping[str, Value]
    backgrounds: Mapping[str, Value]
    left: Value
    intake: Stream
    dilution: Stream
    balance: Balance


def _sampled(inputs: Inputs[EmissionTest], interval: SampledInterval, water: Value, for_drift: bool) -> Sampled:
    test, names = inputs.record, gases.gases_read(inputs.record, interval)
    readings = {gas: gases.corrected(test, interval, gas, for_drift) for gas in names}
    checked = water_at_the_dryers_check(inputs) if test.dry and not test.method.dryer_dewpoint else None
    left, backgrounds = checked or water_behind_dryer(test, interval), {}
    usual = default("CO2 in dry air", CO2_IN_DRY_AIR, "ppm")
    intake = dilution = Stream(water, interval.value("intake_co2") if interval.has("intake_co2") else usual)
    if test.sampling == "dilute":
        read = {gas: gases.corrected(test, interval, f"{gas}{BACKGROUND}", for_drift) for gas in names}
        its_water = air_of(interval, "dilution", inputs.constants, CELL_AIR).water
        backgrounds = gases.made_wet(inputs, read, left, its_water, BACKGROUND)
        dry_co2 = step("CO2 in dry dilution air", corrections.without_water, wet=backgrounds["co2"], water=its_water)
        dilution = Stream(its_water, dry_co2)
    fuel = composition_of(test.fuel).ratios | {"no_share": gases.no_share(test, inputs.procedure.ignition)}
    found = balance_of(readings, test.dry, left, intake, dilution, fuel, interval.label)
    return Sampled(readings, backgrounds, left, intake, dilution, found)


def mass_rates(inputs: Inputs[EmissionTest], interval: SampledInterval, for_drift: bool = True) -> Exhaust:
    """NOx is corrected for humidity. Of `working`, only "flow" keeps its samples."""
    test, air = inputs.record, air_of(interval, "intake", inputs.constants)
    sampled, factor = (
        _sampled(inputs, interval, air.water, for_drift),
        _nox_factor(inputs, air),
    )
    found = sampled.balance
    working = {
        "vapor_pressure": air.vapor_pressure,
        "intake_water": air.water,
        "kh": factor,
        "exhaust_water": found.water_share,
        "dilution_share": found.dilution_share,
        "intake_air_co2": found.intake_co2,
    }

    def rates_of(wet: Mapping[str, Value], flow: Value, ending: str) -> dict[str, Value]:
        nox = step(f"nox{ending} after humidity", results.humidity_corrected, nox=wet["nox"], factor=factor)
        return {
            gas: step(
                f"{rate_name(gas)}{' of the background' * bool(ending)}",
                molar.mass_rate,
                concentration=concentration,
                molar_mass=ruled(f"M of {RESULT_LABELS[gas]}", molar.MOLAR_MASSES[gas], "g/mol"),
                flow=flow,
            )
            for gas, concentration in {**wet, "nox": nox}.items()
        }

    dilution_air = None
    if test.sampling == "dilute":
        flow = flows.tunnel_flow(inputs, interval, found.water_share)
        dilution_air = flows.dilution_flow(test, interval, found, air.water, flow)
    else:
        fuel, carbon_fraction = fuel_and_air.fuel_flow(interval, test.fuel), composition_of(test.fuel).carbon_fraction
        flow = flows.raw_flow(test, interval, found, air.water, fuel, carbon_fraction)
    moving = rates_of(gases.made_wet(inputs, sampled.readings, sampled.left, found.water_share), flow, "")
    rates = {gas: averaged(interval, rate) for gas, rate in moving.items()}
    working |= {"unsolved": _unsolved(interval, moving["co2"]), "gross_hc": rates["hc"]}
    working |= {"molar_flow": averaged(interval, flow), "combustion_air": _air_in(test, interval, sampled, flow)}
    if batch_samples.has_filter(interval):
        rates["pm"] = _particulate(test, interval, working["molar_flow"], "")
        working |= dilution_ratio.minimum_ratios(test, interval, found, air.water, flow)
    if dilution_air:
        working["dilution_air"] = averaged(interval, dilution_air)
        holds_still = factor.samples is None and all(one.samples is None for one in sampled.backgrounds.values())
        of_the_air = rates_of(sampled.backgrounds, working["dilution_air"] if holds_still else dilution_air, BACKGROUND)
        if "pm" in rates and filters.has_background(test, interval):
            of_the_air["pm"] = _particulate(test, interval, working["dilution_air"], BACKGROUND)
        for gas, rate in of_the_air.items():
            given = {"total": rates[gas], "background": averaged(interval, rate)}
            rates[gas] = step(f"net {rate_name(gas)}", corrections.without_background, **given)
    rates, notes = _with_hydrocarbons(test, rates)
    if dilution_air and "pm" in rates and not filters.has_background(test, interval):
        notes.append(batch_samples.NO_BACKGROUND)
    working = {key: replace(value, samples=None) for key, value in working.items()} | {"flow": flow}
    emitted = {gas: rates[gas] for gas in emission_results.EMITTED if gas in rates}
    light = iter(lightened([*emitted.values(), *working.values()]))
    emitted, working = {gas: next(light) for gas in emitted}, {key: next(light) for key in working}
    return Exhaust(emitted, working, tuple(notes))


def _nox_factor(inputs: Inputs[EmissionTest], air: Air) -> Value:
    equation = (
        humidity.nox_factor_spark_ignition if inputs.procedure.ignition == "spark" else humidity.nox_factor_linear
    )
    return emission_results.applied_nox_factor(inputs, step("KH", equation, water=air.water))


def _particulate(test: EmissionTest, interval: SampledInterval, flow: Value, ending: str) -> Value:
    per_mole = replace(filters.per_mole(test, interval, ending), samples=None)
    return step(f"PM rate{' of the background' * bool(ending)}", molar.particulate_rate, per_mole=per_mole, flow=flow)


def _unsolved(interval: SampledInterval, rate: Value) -> Value:
    """The samples that have every reading, and yet no mass."""
    name, clock = "samples that do not converge", interval.clock
    if rate.needs:
        return Value.absent(name, "", *rate.needs)
    if rate.samples is None or clock is None or not (lost := ~np.isfinite(rate.samples)).any():
        return Value(name, 0, "", Origin.DERIVED, interval=interval.label)
    for samples in (value.samples for value in interval.read.values() if value.samples is not None):
        lost &= np.isfinite(samples)
    source = Source.at(clock.table.file, clock.lines[lost])
    return Value(name, int(lost.sum()), "", Origin.DERIVED, source, interval=interval.label)


def _air_in(test: EmissionTest, interval: SampledInterval, sampled: Sampled, flow: Value) -> Value:
    """The air whose CO2 is in the net mass of CO2. A background by chemical balance takes out that of excess air."""
    found, dilute = sampled.balance, test.sampling == "dilute"
    method = flows.dilution_air_method(test, interval) if dilute else ""
    if test.sampling in ("raw-air", "raw-air-fuel") or method == "intake-air":
        return averaged(interval, flows.intake_flow(test, interval, sampled.intake.water))
    if method == "measured":
        dilution_air = flows.dilution_flow(test, interval, found, sampled.intake.water, flow)
        return averaged(
            interval, step("intake air", corrections.without_background, total=flow, background=dilution_air)
        )
    excess = default("excess air, which counts as background", 0, "mol/mol") if dilute else found.dilution
    given = {"exhaust": flow, "wet": found.water_share, "dilution": excess, "intake": found.intake}
    return averaged(interval, step("intake air", balance.air_of_exhaust, **given))


def _with_hydrocarbons(test: EmissionTest, rates: dict[str, Value]) -> tuple[dict[str, Value], list[str]]:
    """1065.650(c)(5) and (6)."""
    notes = []
    if "nmhc" in rates:
        rates["nmhc"] = step("NMHC rate, capped", corrections.capped_nmhc, nmhc=rates["nmhc"], hc=rates["hc"])
    else:
        rates["nmhc"], note = assumed_nmhc(rates["hc"], test)
        notes.append(note)
    if "nmnehc" not in rates and family_of(test.fuel) in ("natural-gas", "lpg"):
        share = WITHOUT_ETHANE if test.fuel.ethane and 0 <= test.fuel.ethane.value < LITTLE_ETHANE else 1.0
        rates["nmnehc"] = step(
            "NMNEHC", results.assumed_non_methane, hc=rates["nmhc"], share=ruled("NMNEHC share", share)
        )
        notes.append(
            f"Ethane is not measured, so NMNEHC is taken as {share:g} × NMHC; [fuel] ethane decides the share."
        )
    return rates, notes
