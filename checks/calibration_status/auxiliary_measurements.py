"""The measurements whose instruments a part wants verified, though no result is calculated from them."""

from collections.abc import Iterator
from dataclasses import dataclass

from checks.calibration_status.instrument_use import list_instrument_uses
from checks.calibration_status.required_checks import list_dryers
from checks.cases import EmissionCase
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.quantities.channels import FUEL_TOTALS
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait

TEMPERATURES = "1065.307(e)(7)(i)"
PRESSURES = "1065.307(e)(8)(i)"


@dataclass(frozen=True)
class Requirement:
    citation: str
    otherwise: str = ""
    """How it can be met other than by a verified instrument."""


def list_auxiliary_measurements(case: EmissionCase) -> dict[str, Requirement]:
    """List the channels that need a verified instrument in this test, each with the paragraph that says so."""
    if Trait.PART_1065 in case.calculation.traits:
        return dict(_list_under_part_1065(case))
    if _needs_a_fuel_timer(case):
        otherwise = "If the scale and its timer are one meter, calibrate that as fuel_flow."
        return {"fuel_time": Requirement(case.cite(Topic.FUEL_FLOW), otherwise)}
    return {}


def _needs_a_fuel_timer(case: EmissionCase) -> bool:
    """An instrument that was calibrated as a flow includes its timer, and a log has its own clock."""
    read = set(case.calculation.channels)
    served = {use.channel for use in list_instrument_uses(case)}
    tables_of = case.calculation.measurements.tables_of
    tables = [table for channel in read.intersection(FUEL_TOTALS) for table in tables_of(channel)]
    is_timed = "fuel_time" in read or any(not table.is_log for table in tables)
    return is_timed and served.isdisjoint(set(FUEL_CHANNELS) - set(FUEL_TOTALS))


def _list_under_part_1065(case: EmissionCase) -> Iterator[tuple[str, Requirement]]:
    traits = case.calculation.traits
    applies = {
        "intake_temperature": (True, TEMPERATURES),
        "aftertreatment_temperature": (Trait.COLD_START in traits and case.record.engine.aftertreatment, TEMPERATURES),
        "dilution_temperature": (Trait.CVS in traits or Trait.PM in traits, TEMPERATURES),
        "pm_temperature": (Trait.PM in traits, TEMPERATURES),
        "weighing_dewpoint": (Trait.PM in traits, "1065.307 Table 1"),
        "barometer": (True, PRESSURES),
        "inlet_depression": (True, PRESSURES),
        "exhaust_back_pressure": (True, PRESSURES),
        "tunnel_gauge_pressure": (Trait.CVS in traits, PRESSURES),
    }
    yield from ((channel, Requirement(citation)) for channel, (is_required, citation) in applies.items() if is_required)
    if case.lab.cell(case.record.cell).gas_divider is not False:
        yield (
            "gas_divider",
            Requirement("1065.303, 1065.307", "If the cell uses none, say gas_divider = false in lab.toml."),
        )
    # The chiller's temperature gives the dew point only where no sensor measures that.
    has_a_sensor = any(use.channel == "dryer_outlet_dewpoint" for use in list_instrument_uses(case))
    for dryer in map(case.lab.instrument, list_dryers(case)):
        citations = {"dryer_outlet_pressure": PRESSURES}
        if dryer.type == "chiller" and not has_a_sensor:
            citations["chiller_temperature"] = TEMPERATURES
        for channel, citation in citations.items():
            if channel not in dryer.verified_alarms:
                otherwise = f"If its alarm's set point was verified, add \"{channel}\" to the dryer's verified_alarms."
                yield channel, Requirement(citation, otherwise)
