"""Factors that a test takes from the lab's latest check: a FID's responses, a cutter's fractions, a dryer's water."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from compliance.calculations.common.fuels import kind_named
from compliance.calculations.common.inputs import Inputs
from compliance.quantities.values import Value, declared, default
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.traits import Trait
from compliance.rules.verification_schedule import DRYERS

PENETRATIONS = ("methane", "ethane")


@dataclass(frozen=True)
class MeasuredFactors:
    """An instrument's latest check, as a test takes its factors from it."""

    instrument: str
    record: AnalyzerCheck
    file: str
    results: dict[str, Value]
    """Those of its results that could be calculated, each with the check's record as its source."""


def _find_check(
    inputs: Inputs[EmissionTest], instrument: str, check: str, gas: str | None = None
) -> MeasuredFactors | None:
    prior = inputs.calibration_history.governing(
        instrument, ["analyzer-check"], lambda prior: prior.entry.is_check(check, gas)
    )
    if not (prior and prior.calculation and isinstance(prior.record, AnalyzerCheck)):
        return None
    results = {
        name: value.carried(prior.entry.name) for name, value in prior.calculation.results.items() if value.known
    }
    return MeasuredFactors(instrument, prior.record, prior.entry.name, results)


def _list_checks(inputs: Inputs[EmissionTest], check: str, channel: str, result: str) -> Iterator[MeasuredFactors]:
    """List the latest checks that have this result, of the instruments that measure this channel or may do so."""
    for instrument in inputs.record.relies_on:
        if channel in (inputs.lab.instrument(instrument).channels or [channel]):
            measured = _find_check(inputs, instrument, check, channel)
            if measured and result in measured.results:
                yield measured


def needs_response_factor(inputs: Inputs[EmissionTest]) -> bool:
    """Whether a test's NMHC depends on a response factor of the FID.

    The earlier parts subtract methane as it is read, unless the fuel is natural gas (86.1342-94(d)(10)).
    """
    test, fuel = inputs.record, kind_named(inputs.record.fuel.type)
    on_gas = test.engine.nmhc_option or (fuel is not None and fuel.name == "natural-gas")
    return Trait.PART_1065 in inputs.procedure.traits or on_gas or test.method.fid_methane_response not in (None, 1)


def response_check(inputs: Inputs[EmissionTest], gas: str) -> MeasuredFactors | None:
    """Find the check of the FID's response to a gas. Of several FIDs the lowest counts, as it leaves the most NMHC."""
    if not needs_response_factor(inputs):
        return None
    checks = _list_checks(inputs, f"{gas}-response", "hc", "response_factor")
    return min(checks, key=lambda measured: measured.results["response_factor"].number, default=None)


def fid_response(inputs: Inputs[EmissionTest], gas: str) -> Value:
    """The FID's response factor for a gas: as last measured, or else as the record states it, or else 1."""
    name, key = f"FID {gas} response", f"fid_{gas}_response"
    if measured := response_check(inputs, gas):
        return replace(measured.results["response_factor"], name=name)
    stated = getattr(inputs.record.method, key)
    return declared(name, stated, key=("method", key)) if stated else default(name, 1)


def dryer_checks(inputs: Inputs[EmissionTest]) -> list[MeasuredFactors]:
    dryers = (name for name in inputs.record.relies_on if inputs.lab.instrument(name).type in DRYERS)
    return [measured for name in dryers if (measured := _find_check(inputs, name, "dryer"))]


def water_at_the_dryers_check(inputs: Inputs[EmissionTest]) -> Value | None:
    """The water that the dryer left in its check. Of several the wettest counts, as it gives the highest results."""
    waters = (
        measured.results["outlet_water"] for measured in dryer_checks(inputs) if "outlet_water" in measured.results
    )
    return max(waters, key=lambda water: water.number, default=None)


def find_cutter_check(inputs: Inputs[EmissionTest]) -> MeasuredFactors | None:
    return next(_list_checks(inputs, "cutter", "hc_cutter", "ethane_penetration"), None)


def cutter_of(inputs: Inputs[EmissionTest]) -> tuple[str, dict[str, Value]] | None:
    """The cutter's set-up, and the fraction of methane and of ethane that gets through."""
    if (measured := find_cutter_check(inputs)) and measured.record.cutter:
        return measured.record.cutter.setup, {gas: measured.results[f"{gas}_penetration"] for gas in PENETRATIONS}
    if cutter := inputs.record.cutter:
        return cutter.setup, {
            gas: declared(f"{gas} penetration", getattr(cutter, gas), key=("cutter", gas)) for gas in PENETRATIONS
        }
    return None
