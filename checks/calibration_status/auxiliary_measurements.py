"""The measurements whose instruments a part wants verified, though no result is calculated from them."""

from checks.calibration_status.required_checks import list_dryers
from checks.cases import EmissionCase
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.checking.instrument_use import list_instrument_uses
from compliance.lab.owed import Requirement, Use, list_auxiliary_channels
from compliance.quantities.channels import FUEL_TOTALS
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait


def list_auxiliary_measurements(case: EmissionCase) -> dict[str, Requirement]:
    """List the channels that need a verified instrument in this test, each with the paragraph that says so."""
    if Trait.PART_1065 in case.calculation.traits:
        served = Use(case.calculation.traits, [use.channel for use in list_instrument_uses(case)])
        cell, dryers = case.lab.cell(case.record.cell), map(case.lab.instrument, list_dryers(case))
        return dict(list_auxiliary_channels(served, cell, dryers, case.record.engine.aftertreatment))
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
