"""A steady-state test under Part 89, 90 or 91: each mode's power and mass rates, their weighting, and the standards."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from compliance.calculations.common import emission_results, fuel_and_air
from compliance.calculations.common.fuels import calculate_fuel_by_carbon
from compliance.calculations.common.gas_readings import Exhaust
from compliance.calculations.common.humidity import Air, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.steady_state import ModalCalculation, ModeResult, load_test_modes, power_at_idle
from compliance.calculations.pre1065.nox_humidity import NoxFactor
from compliance.calculations.pre1065.traits import list_traits
from compliance.calculations.standards.comparison import comparisons_of, fleet_comparison
from compliance.cycles.set_points import SetPoints, find_set_points, output_of
from compliance.equations import humidity
from compliance.equations import results as equations
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ruled
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.intervals import Interval

WEIGHTED = emission_results.weighted_amounts("fuel_flow")

ModeMethod = Callable[[Inputs[EmissionTest], Interval, Air, Value], Exhaust]


def calculate(
    inputs: Inputs[EmissionTest], mode_methods: Mapping[str, ModeMethod], nox_factor: NoxFactor
) -> ModalCalculation:
    """Calculate a test with the part's method for each way of sampling, and its form of KH."""
    test = inputs.record
    cycle = emission_results.find_cycle(inputs)
    measurements = load_test_modes(inputs)
    classification = emission_results.classified(inputs)
    calculate_mode = partial(_calculate_mode, inputs, mode_methods[test.sampling], nox_factor)
    results: dict[str, Value] = {}
    if cycle is None:
        modes = [calculate_mode(interval, None) for interval in measurements.intervals.values()]
    else:
        emission_results.require_some_interval(test, cycle, measurements.intervals)
        modes = [
            calculate_mode(
                interval, find_set_points(inputs.procedure, test.engine, cycle, mode, classification, measurements)
            )
            for mode in cycle.modes
            if (interval := measurements.intervals.get(mode.name))
        ]
        results = emission_results.calculate_composites(cycle, modes, WEIGHTED, equations.weighted, "power")
    return ModalCalculation(
        measurements=measurements,
        results=results,
        intervals=tuple(modes),
        traits=(*list_traits(inputs, cycle, modes), *classification.traits),
        notes=(
            *classification.notes,
            *emission_results.describe_data_handling(test, modes),
            *_list_notes(inputs),
            *emission_results.describe_rounded_results(inputs, results),
        ),
        cycle=cycle,
        classification=classification,
        comparisons=comparisons_of(inputs, classification, results) if cycle else (),
        fleet_average=fleet_comparison(inputs, classification, results) if cycle else None,
    )


def _calculate_mode(
    inputs: Inputs[EmissionTest],
    method: ModeMethod,
    nox_factor: NoxFactor,
    interval: Interval,
    wanted: SetPoints | None,
) -> ModeResult:
    test = inputs.record
    idle = wanted is not None and wanted.mode.idle
    air = air_of(interval, "intake", inputs.constants)
    fuel = fuel_and_air.calculate_fuel_flow(interval, test.fuel)
    exhaust = method(inputs, interval, air, fuel)
    factor = emission_results.choose_nox_factor(inputs, nox_factor(inputs, interval, air, exhaust.working))
    output = output_of(interval)
    at_idle = {"speed": output["speed"], "power": power_at_idle(interval.label)}
    results = (at_idle if idle else output) | exhaust.emitted | {"fuel_flow": fuel}
    results["nox"] = step("corrected NOx rate", equations.humidity_corrected, nox=results["nox"], factor=factor)
    if test.sampling != "raw-fuel":
        results["fuel_flow_carbon_balance"] = calculate_fuel_by_carbon("fuel flow by carbon balance", inputs, results)
    if test.sampling == "dilute" and not fuel_and_air.measures_fuel(interval):
        results["fuel_flow"] = results["fuel_flow_carbon_balance"]
    if not idle and not results["power"].number <= 0:
        results["bsfc"] = step("bsfc", equations.brake_specific, mass_rate=results["fuel_flow"], power=results["power"])
    working = {
        "vapor_pressure": air.vapor_pressure,
        "humidity": air.humidity,
        "kh": factor,
        "atmosphere": _calculate_atmospheric_factor(inputs, interval, air),
    }
    if "dilution_factor" in exhaust.working and interval.has("cvs_temperature"):
        working["cvs_temperature"] = interval.value("cvs_temperature")
    for condition in inputs.procedure.conditions:
        channel = condition.channel
        # A reading that is judged needs its instrument, like one that is calculated with.
        if interval.has(channel) and inputs.procedure.accuracy_rules(channel):
            working[channel] = interval.value(channel)
    if wanted and idle and wanted.tolerance.load:
        working["torque"] = output["torque"]
    working |= {**exhaust.working, **(wanted.values if wanted else {})}
    return ModeResult(interval, results, working, exhaust.notes, wanted)


def _calculate_atmospheric_factor(inputs: Inputs[EmissionTest], interval: Interval, air: Air) -> Value:
    pressure_exponent, temperature_exponent = inputs.procedure.atmosphere_exponents[inputs.record.engine.aspiration]
    return step(
        "atmospheric factor",
        humidity.atmospheric_factor,
        barometer=interval.value("barometer"),
        vapor_pressure=air.vapor_pressure,
        temperature=interval.value("intake_temperature"),
        pressure_exponent=ruled("exponent of pressure", pressure_exponent),
        temperature_exponent=ruled("exponent of temperature", temperature_exponent),
    )


def _list_notes(inputs: Inputs[EmissionTest]) -> Iterator[str]:
    test = inputs.record
    if inputs.procedure.accepts.fuels:
        if test.method.co_conditioning_column and test.sampling != "dilute":
            yield "The correction for a CO conditioning column is for dilute exhaust, so it is not applied."
        return
    if test.method.co_conditioning_column or test.method.fid_methanol_response:
        yield "This part has no correction for a CO conditioning column or for methanol, so none is applied."
    if test.fuel.o_c is None:
        yield "The record gives no O/C ratio, so the fuel is taken to hold no oxygen."
