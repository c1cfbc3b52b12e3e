"""The water in the exhaust that is sampled."""

from compliance.calculations.common.calculation import IntervalResult
from compliance.calculations.common.fuels import find_fuel_ratios
from compliance.calculations.common.gas_readings import basis_flag, read_concentration
from compliance.calculations.common.humidity import CELL_AIR, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.equations import dilute_exhaust, instruments, raw_exhaust
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ruled
from compliance.records.kinds.emission_test import EmissionTest


def find_exhaust_water(inputs: Inputs[EmissionTest], result: IntervalResult) -> Value:
    """Its mole fraction: by Part 1065's chemical balance, or else as the dry-to-wet factor of dilute exhaust has it.

    The carbon of CO counts with that of CO2, as a rich engine has much of it.
    """
    if balanced := result.get("sampled_water"):
        return balanced
    test, interval = inputs.record, result.interval
    humidity = air_of(interval, "dilution", inputs.constants, CELL_AIR).humidity
    if not humidity.known:
        humidity = air_of(interval, "intake", inputs.constants).humidity
    burnt = {gas: read_concentration(interval, gas, test) for gas in ("co2", "co")}
    factor = step(
        "Kw",
        dilute_exhaust.dry_to_wet_factor_by_dilution_air,
        co2=step("burnt carbon", raw_exhaust.total_carbon, hc=ruled("HC", 0, "ppmC"), **burnt),
        co2_is_dry=basis_flag("co2 is dry", "co2" in test.dry, test),
        h_c=find_fuel_ratios(inputs)["h_c"],
        humidity=humidity,
    )
    return step("water", instruments.error, reading=ruled("all", 1), reference=factor)
