"""The measurements that a rule has a test verify, though no result is calculated from them."""

from collections.abc import Iterator
from dataclasses import dataclass

from checks.calibration_status.instrument_use import instrument_uses
from checks.calibration_status.required_checks import dryers_used
from checks.cases import EmissionCase
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.quantities.channels import FUEL_TOTALS
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait

TEMPERATURES, PRESSURES = "1065.307(e)(7)(i)", "1065.307(e)(8)(i)"


@dataclass(frozen=True)
class Owed:
    """`otherwise` says how else it can be settled than by an instrument."""

    citation: str
    otherwise: str = ""


def measurements_owed(case: EmissionCase) -> dict[str, Owed]:
    """By channel."""
    return dict(_under_part_1065(case) if Trait.PART_1065 in case.calculation.traits else _timer(case))


def _timer(case: EmissionCase) -> Iterator[tuple[str, Owed]]:
    """An instrument that was calibrated as a flow includes its timer, and a log has its own clock."""
    read, served = set(case.calculation.channels), {use.channel for use in instrument_uses(case)}
    tables_of = case.calculation.measurements.tables_of
    tables = [table for channel in read.intersection(FUEL_TOTALS) for table in tables_of(channel)]
    is_timed = "fuel_time" in read or any(not table.is_log for table in tables)
    if is_timed and served.isdisjoint(set(FUEL_CHANNELS) - set(FUEL_TOTALS)):
        yield (
            "fuel_time",
            Owed(case.cite(Topic.FUEL_FLOW), "If the scale and its timer are one meter, calibrate that as fuel_flow."),
        )


def _under_part_1065(case: EmissionCase) -> Iterator[tuple[str, Owed]]:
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
    yield from ((channel, Owed(citation)) for channel, (is_owed, citation) in applies.items() if is_owed)
    if case.lab.cell(case.record.cell).gas_divider is not False:
        yield "gas_divider", Owed("1065.303, 1065.307", "If the cell uses none, say gas_divider = false in lab.toml.")
    # The chiller's temperature gives the dew point only where no sensor measures that.
    has_a_sensor = any(use.channel == "dryer_outlet_dewpoint" for use in instrument_uses(case))
    for dryer in map(case.lab.instrument, dryers_used(case)):
        citations = {"dryer_outlet_pressure": PRESSURES}
        if dryer.type == "chiller" and not has_a_sensor:
            citations["chiller_temperature"] = TEMPERATURES
        for channel, citation in citations.items():
            if channel not in dryer.verified_alarms:
                otherwise = f"If its alarm's set point was verified, add \"{channel}\" to the dryer's verified_alarms."
                yield channel, Owed(citation, otherwise)
