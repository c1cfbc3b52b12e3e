"""What every way of sampling does with a gas's reading, and what each gives back."""

from collections.abc import Collection
from dataclasses import dataclass

from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.measured_factors import fid_response
from compliance.equations import humidity, raw_exhaust, results
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Value, declared, default, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

MEASURED_GASES = ("hc", "co", "co2", "nox")
CARBON_GASES = ("co2", "co", "hc")
ASSUMED_NMHC = {"assumed": 0.98, "thc": 1.0}


@dataclass(frozen=True)
class Exhaust:
    """What the exhaust of one mode or phase carried."""

    emitted: dict[str, Value]
    """A mode's mass rates, or a phase's masses. Before Part 1065, NOx is not yet corrected for humidity."""
    working: dict[str, Value]
    notes: tuple[str, ...] = ()


def water_behind_dryer(test: EmissionTest, interval: Interval) -> Value:
    """Calculate the water that the sample dryer leaves, which is none unless the record gives its dew point."""
    name = "water after the dryer"
    method = test.method
    if method.dryer_dewpoint is None:
        return default(name, 0, "mol/mol")
    temperature = method.dryer_dewpoint.named("dew point after the dryer", "method", "dryer_dewpoint")
    vapor = step("vapor pressure after the dryer", humidity.saturation_pressure, temperature=temperature)
    if method.dryer_pressure:
        pressure = method.dryer_pressure.named("pressure in the dryer", "method", "dryer_pressure")
    else:
        pressure = interval.value("barometer")
    return step(name, humidity.water_fraction, vapor_pressure=vapor, barometer=pressure)


def read_concentration(interval: Interval, channel: str, test: EmissionTest) -> Value:
    """Read a concentration. One that was measured dry is corrected for the water that the dryer left."""
    read = interval.value(channel)
    if test.method.dryer_dewpoint is None or channel.removesuffix("_background") not in test.dry:
        return read
    return step(
        f"dry {channel}", humidity.without_residual_water, reading=read, water=water_behind_dryer(test, interval)
    )


def rate_name(gas: str) -> str:
    return f"{RESULT_LABELS[gas]} rate"


def convert_to_wet(readings: dict[str, Value], dry: Collection[str], factor: Value) -> dict[str, Value]:
    """Convert the readings of the `dry` gases to a wet basis."""
    return {
        gas: step(f"wet {read.name}", raw_exhaust.to_wet, dry=read, factor=factor) if gas in dry else read
        for gas, read in readings.items()
    }


def basis_flag(name: str, holds: bool, test: EmissionTest) -> Value:
    """An input of 1 or 0 that tells an equation whether a gas was read dry or wet."""
    return declared(name, int(holds), key=("data", "dry")) if test.dry else default(name, int(holds))


def add_nmhc(concentrations: dict[str, Value], inputs: Inputs[EmissionTest]) -> dict[str, Value]:
    """Add NMHC to the concentrations, if methane is among them."""
    if "ch4" not in concentrations:
        return concentrations
    hc, ch4 = concentrations["hc"], concentrations["ch4"]
    response = fid_response(inputs, "methane")
    return concentrations | {"nmhc": step("NMHC", raw_exhaust.non_methane, hc=hc, ch4=ch4, response=response)}


def measures_methane(inputs: Inputs[EmissionTest], interval: Interval) -> bool:
    chosen = inputs.record.method.nmhc
    return chosen == "measured" or (chosen is None and interval.has("ch4"))


def assume_nmhc(hc: Value, test: EmissionTest) -> tuple[Value, str]:
    """Take NMHC as a share of THC where methane is not measured, with a note that says so."""
    share = ASSUMED_NMHC[test.method.nmhc or "assumed"]
    stated = declared("NMHC share", share, key=("method", "nmhc")) if test.method.nmhc else ruled("NMHC share", share)
    note = f"Methane is not measured, so NMHC is taken as {share:g} × THC."
    return step("NMHC", results.assumed_non_methane, hc=hc, share=stated), note
