"""The verifications of what a sample passes on its way: a dryer, a chiller and a cutter."""

from collections.abc import Iterator

from compliance.calculations.calibrations.analyzer.shared import Outcome, read_quantities
from compliance.calculations.common.inputs import Inputs
from compliance.equations import humidity, instruments
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ruled
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.part1065_checks import CUTTER_BASES, CutterReadings, Dryer, Penetration


def _water(name: str, dewpoint: Value, pressure: Value) -> Value:
    vapor = step(f"vapor pressure of the {name}", humidity.saturation_pressure, temperature=dewpoint)
    return step(name, humidity.water_fraction, vapor_pressure=vapor, barometer=pressure)


def calculate_dryer(inputs: Inputs[AnalyzerCheck], table: Dryer) -> Iterator[Outcome]:
    """Calculate a dryer's check. Either the dew point or the water may meet its limit (1065.342(d)(7))."""
    stated = read_quantities(inputs.record)
    pressure, dewpoint = stated["pressure"], stated["outlet_dewpoint"]
    outlet = _water("water at the outlet", dewpoint, stated.get("outlet_pressure", pressure))
    specified = _water("water specified", stated["specified_dewpoint"], pressure)
    if table.outlet_pressure:
        vapor = step("vapor pressure", humidity.vapor_pressure_from_fraction, water=outlet, barometer=pressure)
        dewpoint = step("dew point at the dryer's pressure", humidity.dewpoint, vapor_pressure=vapor)
    warmer = step(
        "dew point above that specified", instruments.change, first=stated["specified_dewpoint"], last=dewpoint
    )
    if inputs.limits["analyzer.dryer"].holds(warmer.number):
        yield Outcome("excess", warmer, "analyzer.dryer")
    else:
        wetter = step("water above that specified", instruments.change, first=specified, last=outlet)
        yield Outcome("excess", wetter, "analyzer.dryer.water")
    removed = step(
        "inlet's dew point above the outlet's", instruments.change, first=dewpoint, last=stated["inlet_dewpoint"]
    )
    yield Outcome("drying", removed, "analyzer.dryer.inlet")
    is_a_chiller = inputs.lab.instrument(inputs.record.instrument).type == "chiller"
    yield Outcome("dewpoint", dewpoint, f"analyzer.dryer.{'chiller' if is_a_chiller else 'driest'}", is_result=False)
    inlet = _water("water at the inlet", stated["inlet_dewpoint"], pressure)
    yield Outcome("inlet_water", inlet, "analyzer.dryer.wettest")
    yield Outcome("specified_water", specified, "analyzer.dryer.left")
    yield Outcome("outlet_water", outlet)


def calculate_penetration(inputs: Inputs[AnalyzerCheck], table: Penetration) -> Iterator[Outcome]:
    stated = read_quantities(inputs.record)
    water = _water("water at the outlet", stated["outlet_temperature"], stated["outlet_pressure"])
    dry = step("dry NOx", humidity.without_residual_water, reading=stated["nox_after"], water=water)
    share = step("NO2 penetration", instruments.share, part=dry, whole=stated["nox_before"])
    yield Outcome("penetration", share, "analyzer.penetration")
    yield Outcome("water", water, "analyzer.dryer.left")
    yield Outcome("temperature", stated["outlet_temperature"], "analyzer.dryer.chiller", is_result=False)
    read = step("NOx before, of the gas", instruments.share, part=stated["nox_before"], whole=stated["no2_gas"])
    yield Outcome("before", read, "analyzer.penetration.likely", is_result=False)
    yield Outcome("after", share, "analyzer.penetration.likely", is_result=False)


def calculate_cutter(inputs: Inputs[AnalyzerCheck], table: CutterReadings) -> Iterator[Outcome]:
    stated = read_quantities(inputs.record)
    methane, ethane = (
        step(f"{gas} penetration", instruments.ratio, part=stated[f"{gas}_reading"], whole=stated[basis])
        if f"{gas}_reading" in stated
        else ruled(f"{gas} penetration", 1)
        for gas, basis in zip(("methane", "ethane"), CUTTER_BASES[table.setup], strict=True)
    )
    yield Outcome("ethane_penetration", ethane, "analyzer.cutter.ethane")
    yield Outcome("methane_penetration", methane, "analyzer.cutter.methane")
    yield Outcome("advised", ethane, "analyzer.cutter.advised", is_result=False)
