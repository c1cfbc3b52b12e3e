"""Factors that a test takes from the lab's latest check: a FID's responses, a cutter's fractions, a dryer's water."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from compliance.calculations.common.fuels import kind_named
from compliance.calculations.common.inputs import Inputs
from compliance.quantities.values import Value, declared, default
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.emission_test import EmissionTest
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import DRYERS

PENETRATIONS = ("methane", "ethane")


@dataclass(frozen=True)
class Measured:
    """An instrument's latest check. `results` are carried, and are only those that it could calculate."""

    instrument: str
    record: AnalyzerCheck
    file: str
    results: dict[str, Value]


def measured_on(inputs: Inputs[EmissionTest], instrument: str, check: str, gas: str | None = None) -> Measured | None:
    prior = inputs.calibration_history.governing(
        instrument, ["analyzer-check"], lambda prior: prior.entry.is_check(check, gas)
    )
    if not (prior and prior.calculation and isinstance(prior.record, AnalyzerCheck)):
        return None
    results = {
        name: value.carried(prior.entry.name) for name, value in prior.calculation.results.items() if value.known
    }
    return Measured(instrument, prior.record, prior.entry.name, results)


def _checks_with(inputs: Inputs[EmissionTest], check: str, channel: str, result: str) -> Iterator[Measured]:
    """Of the test's instruments that measure this channel, or that the lab has not registered."""
    for instrument in inputs.record.relies_on:
        if channel in (inputs.lab.instrument(instrument).channels or [channel]):
            found = measured_on(inputs, instrument, check, channel)
            if found and result in found.results:
                yield found


def takes_a_response(inputs: Inputs[EmissionTest]) -> bool:
    """The older parts subtract methane as it is read, unless the fuel is natural gas (86.1342-94(d)(10))."""
    test, fuel = inputs.record, kind_named(inputs.record.fuel.type)
    on_gas = test.engine.nmhc_option or (fuel is not None and fuel.name == "natural-gas")
    return Trait.PART_1065 in inputs.procedure.traits or on_gas or test.method.fid_methane_response not in (None, 1)


def response_check(inputs: Inputs[EmissionTest], gas: str) -> Measured | None:
    """Of several FIDs, that with the lowest factor, which leaves the most NMHC."""
    found = _checks_with(inputs, f"{gas}-response", "hc", "response_factor") if takes_a_response(inputs) else ()
    return min(found, key=lambda measured: measured.results["response_factor"].number, default=None)


def fid_response(inputs: Inputs[EmissionTest], gas: str) -> Value:
    name, key = f"FID {gas} response", f"fid_{gas}_response"
    if measured := response_check(inputs, gas):
        return replace(measured.results["response_factor"], name=name)
    stated = getattr(inputs.record.method, key)
    return declared(name, stated, key=("method", key)) if stated else default(name, 1)


def dryer_checks(inputs: Inputs[EmissionTest]) -> list[Measured]:
    dryers = (name for name in inputs.record.relies_on if inputs.lab.instrument(name).type in DRYERS)
    return [found for name in dryers if (found := measured_on(inputs, name, "dryer"))]


def water_at_the_dryers_check(inputs: Inputs[EmissionTest]) -> Value | None:
    """Of several dryers, the wettest, which gives the highest results."""
    waters = (found.results["outlet_water"] for found in dryer_checks(inputs) if "outlet_water" in found.results)
    return max(waters, key=lambda water: water.number, default=None)


def cutter_check(inputs: Inputs[EmissionTest]) -> Measured | None:
    return next(_checks_with(inputs, "cutter", "hc_cutter", "ethane_penetration"), None)


def cutter_of(inputs: Inputs[EmissionTest]) -> tuple[str, dict[str, Value]] | None:
    """Its set-up, and the fraction of methane and of ethane that gets through."""
    if (measured := cutter_check(inputs)) and measured.record.cutter:
        return measured.record.cutter.setup, {gas: measured.results[f"{gas}_penetration"] for gas in PENETRATIONS}
    if cutter := inputs.record.cutter:
        return cutter.setup, {
            gas: declared(f"{gas} penetration", getattr(cutter, gas), key=("cutter", gas)) for gas in PENETRATIONS
        }
    return None
