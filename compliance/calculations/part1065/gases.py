"""From an analyzer's reading to a wet concentration, in the order of 1065.650(c)(1)."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from compliance.base.wording import listed
from compliance.calculations.common.batch_samples import BACKGROUND
from compliance.calculations.common.gas_readings import MEASURED_GASES
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.measured_factors import cutter_of, fid_response
from compliance.calculations.common.ranges import smallest_holding
from compliance.equations import corrections
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, default, ruled
from compliance.records.analyzers import AnalyzerRange
from compliance.records.fields import Quantity
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.cells import phase_name
from compliance.tables.intervals import Interval

BACKGROUND_CONTAMINATION = "background_contamination"
DRIFT_NEEDS = ("span_gas", "zero_after", "span_after")
# What stands in for a value that is not recorded (1065.672(d)(5) to (7)).
STAND_INS = {"zero_gas": None, "zero_before": "zero_gas", "span_before": "span_gas"}


def list_gases(test: EmissionTest, interval: Interval) -> list[str]:
    """List the gas channels that are used. Methane is read through the cutter if the record describes one."""
    through_cutter = test.cutter or (interval.has("hc_cutter") and not interval.has("ch4"))
    methane = "hc_cutter" if through_cutter else "ch4"
    channels = list(MEASURED_GASES)
    if test.method.nmhc == "measured" or (test.method.nmhc is None and (test.cutter or interval.has(methane))):
        channels.append(methane)
        if interval.has("c2h6"):
            channels.append("c2h6")
    if interval.has("n2o"):
        channels.append("n2o")
    return channels


def find_ranges(test: EmissionTest, interval: Interval, gas: str) -> list[AnalyzerRange]:
    """Find the analyzer's range that lists this interval, or else those among which the analyzer chose."""
    ranges = test.analyzers.of(gas)
    listing = [setting for setting in ranges if interval.name in map(phase_name, setting.modes)]
    return listing or [setting for setting in ranges if not setting.modes]


def drift_needs(test: EmissionTest, interval: Interval, gas: str) -> list[Need]:
    """List what the record lacks for a gas to be corrected for drift."""
    needs = []
    for setting in find_ranges(test, interval, gas) or [AnalyzerRange()]:
        absent = [key for key in DRIFT_NEEDS if getattr(setting, key) is None]
        if not absent:
            continue
        where = ""
        section = f"[analyzers.{gas}]"
        if len(test.analyzers.of(gas)) > 1:
            where = f", {setting.range} range" if setting.range else f" in {interval.label}"
            section = f"[{section}] # {where.lstrip(', ')}"
        lines = "\n".join(f'{key} = "… {CHANNELS[gas].example}"' for key in absent)
        lack = "its drift cannot be judged" if gas in test.corrected.drift else "it is not corrected for drift"
        problem = f"The record has no {listed(absent, 'or')} for {gas}{where}, so {lack}."
        action = "Add each analyzer's range, and its zero and span responses before and after the test."
        needs.append(Need(gas, problem, action, f"{section}\n{lines}"))
    return needs


def _read_zero_and_span(test: EmissionTest, gas: str, setting: AnalyzerRange) -> dict[str, Value]:
    entry = test.analyzers.of(gas).index(setting)
    responses = {}
    for key in (*DRIFT_NEEDS, *STAND_INS):
        if typed := getattr(setting, key):
            responses[key] = replace(typed.named(key, "analyzers", gas, entry, key), unit=CHANNELS[gas].unit)
        else:
            responses[key] = responses.get(STAND_INS[key] or "") or default(key, 0, CHANNELS[gas].unit)
    return responses


def _choose_zero_and_span(test: EmissionTest, interval: Interval, gas: str, reading: Value) -> dict[str, Value]:
    """Choose the zero and span of a reading's range; of each sample's, if the analyzer changed range by itself."""
    ranges = find_ranges(test, interval, gas)
    checks = [_read_zero_and_span(test, gas, setting) for setting in ranges]
    if len(ranges) == 1:
        return checks[0]
    scales = [setting.range.value for setting in ranges if setting.range]
    at_mean = checks[scales.index(smallest_holding(scales, np.array([reading.number]))[0])]
    if reading.samples is None:
        return at_mean
    chosen = np.argmax(smallest_holding(scales, reading.samples)[:, None] == np.array(scales), axis=1)
    return {
        key: replace(value, samples=np.array([responses[key].number for responses in checks])[chosen])
        for key, value in at_mean.items()
    }


def contamination_of(test: EmissionTest, gas: str, key: str = "contamination") -> Value | None:
    for entry, setting in enumerate(test.analyzers.of(gas)):
        typed: Quantity | None = getattr(setting, key)
        if typed:
            return typed.named(f"{gas} {key.replace('_', ' ')}", "analyzers", gas, entry, key)
    return None


def read_corrected(test: EmissionTest, interval: Interval, channel: str, for_drift: bool) -> Value:
    """Read a gas and correct it for contamination and, if `for_drift`, for drift. It stays dry or wet as it was read.

    A correction for drift that the cell made is undone where the reading is wanted without it.
    """
    gas = channel.removesuffix(BACKGROUND)
    value = interval.value(channel)
    if for_drift != (gas in test.corrected.drift) and not drift_needs(test, interval, gas):
        checks = _choose_zero_and_span(test, interval, gas, value)
        if for_drift:
            value = step(f"{channel} after drift", corrections.drift_corrected, reading=value, **checks)
        else:
            value = step(f"{channel} before drift", corrections.before_drift_correction, corrected=value, **checks)
    # Without the background system's own reading the test is incomplete, and the sample line's stands in.
    of_background = contamination_of(test, gas, BACKGROUND_CONTAMINATION) if channel != gas else None
    if initial := of_background or contamination_of(test, gas):
        value = step(
            f"{channel} after contamination", corrections.without_contamination, reading=value, contamination=initial
        )
    return value


def convert_to_wet(
    inputs: Inputs[EmissionTest], readings: Mapping[str, Value], dryer_water: Value, water: Value, ending: str = ""
) -> dict[str, Value]:
    """Convert readings to a wet basis, with NMHC, methane and NMNEHC in the place of those that give them."""
    wet = {
        gas: step(
            f"wet {gas}{ending}", corrections.with_removed_water, reading=reading, dryer_water=dryer_water, water=water
        )
        if gas in inputs.record.dry
        else reading
        for gas, reading in readings.items()
    }
    response = fid_response(inputs, "methane")
    if cut := wet.pop("hc_cutter", None):
        wet |= _calculate_by_cutter(inputs, {"hc": wet["hc"], "cut": cut}, response, ending)
    elif "ch4" in wet:
        wet["nmhc"] = step(f"nmhc{ending}", corrections.without_gas, hc=wet["hc"], gas=wet["ch4"], response=response)
    if ethane := wet.pop("c2h6", None):
        response = fid_response(inputs, "ethane")
        wet["nmnehc"] = step(f"nmnehc{ending}", corrections.without_gas, hc=wet["nmhc"], gas=ethane, response=response)
    return wet


def _calculate_by_cutter(
    inputs: Inputs[EmissionTest], read: dict[str, Value], response: Value, ending: str
) -> dict[str, Value]:
    if (cutter := cutter_of(inputs)) is None:
        problem = "The data have hc_cutter, but no check of the cutter gives its penetration fractions."
        need = Need("cutter", problem, "Add the cutter's check, with its readings, to the lab.")
        return {gas: Value.absent(f"{gas}{ending}", "ppmC", need) for gas in ("nmhc", "ch4")}
    setup, penetrations = cutter
    read |= penetrations
    if setup == "e":
        nmhc = step(f"nmhc{ending}", corrections.nmhc_by_propane_cutter, **read)
        return {
            "nmhc": nmhc,
            "ch4": step(f"ch4{ending}", corrections.methane_by_propane_cutter, response=response, **read),
        }
    nmhc = step(f"nmhc{ending}", corrections.nmhc_by_cutter, response=response, **read)
    return {"nmhc": nmhc, "ch4": step(f"ch4{ending}", corrections.methane_by_cutter, response=response, **read)}


def assume_no_fraction(test: EmissionTest, ignition: str) -> Value:
    """The NO in the NOx, as 1065.655(c)(1) lets it be assumed."""
    name = "NO's share of NOx"
    if test.method.no_fraction is not None:
        return declared(name, test.method.no_fraction, key=("method", "no_fraction"))
    return ruled(name, 1 if ignition == "spark" else 0.75)
