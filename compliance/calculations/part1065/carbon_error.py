"""Fuel by carbon balance, and the error against measured fuel (1065.543, 1065.643)."""

from collections.abc import Sequence
from dataclasses import replace

from compliance.calculations.common.emission_results import EngineInterval, collect_values
from compliance.calculations.common.gas_readings import Exhaust
from compliance.calculations.common.integration import average_over_interval
from compliance.calculations.part1065.fuels import composition_of
from compliance.equations import carbon, flows
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.sampled import SampledInterval

CARBON_IN_DEF = 0.065


def _calculate_carbon_rates(exhaust: Exhaust) -> dict[str, Value]:
    air, co2 = exhaust.working["combustion_air"], exhaust.working["intake_air_co2"]
    gases = {gas: exhaust.emitted[gas] for gas in ("co2", "co", "hc")}
    return {
        "exhaust": step("carbon in the exhaust", carbon.in_exhaust, **gases),
        "air": step("carbon in the air", carbon.in_air, air=air, co2=co2),
    }


def calculate_fuel_by_carbon(test: EmissionTest, exhaust: Exhaust) -> Value:
    fraction = composition_of(test.fuel).carbon_fraction
    return step("fuel flow by carbon balance", carbon.fuel_burnt, fraction=fraction, **_calculate_carbon_rates(exhaust))


def calculate_errors(
    test: EmissionTest, interval: SampledInterval, exhaust: Exhaust, fuel: Value, time: Value
) -> tuple[dict[str, Value], dict[str, Value]]:
    """Calculate the three errors of the carbon balance that are reported, and the masses that their composite needs."""
    streams = {"masses": [fuel], "fractions": [composition_of(test.fuel).carbon_fraction]}
    if interval.has("def_flow"):
        streams["masses"].append(average_over_interval(interval, interval.value("def_flow")))
        streams["fractions"].append(ruled("w_C of DEF", CARBON_IN_DEF))
    rates = _calculate_carbon_rates(exhaust) | {"fluids": step("carbon in the fluids", carbon.in_fluids, **streams)}
    rate = step("carbon error rate", carbon.absolute_error, **rates)
    relative = step(
        "relative carbon error", carbon.relative_error, error=rate, fluids=rates["fluids"], air=rates["air"]
    )
    error, fluids, air = (
        step(name, flows.mass_of_rate, rate=value, time=time)
        for name, value in (
            ("carbon error", rate),
            ("carbon from fluids", rates["fluids"]),
            ("carbon from air", rates["air"]),
        )
    )
    reported = {"carbon_error": error, "carbon_error_rate": rate, "carbon_error_relative": relative}
    return reported, {"carbon_of_fluids": fluids, "carbon_of_air": air}


def calculate_composite_error(intervals: Sequence[EngineInterval]) -> Value | None:
    """Calculate a cycle's composite error, if it has several intervals and each has an error of its own."""
    if len(intervals) < 2 or not all(result.get("carbon_error") and result.get("weight") for result in intervals):
        return None
    prescribed = ruled("prescribed length", 1, "s")
    times = [
        replace(prescribed, interval=result.label) if result.interval.whole else result["time"] for result in intervals
    ]
    columns = {"errors": "carbon_error", "fluids": "carbon_of_fluids", "air": "carbon_of_air", "weights": "weight"}
    operands = {role: collect_values(intervals, name) for role, name in columns.items()}
    return step("composite carbon error", carbon.composite_error, times=times, **operands)
