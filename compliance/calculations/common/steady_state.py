"""A steady-state test: each mode's power and mass rates, their weighting, and the standards."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

from compliance.calculations.common import emission_results, fuel_and_air
from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.calculations.common.fuels import fuel_by_carbon
from compliance.calculations.common.humidity import Air, air_of
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.standards.comparison import comparisons_of, fleet_comparison
from compliance.cycles.set_points import SetPoints, output_of, set_points
from compliance.equations import humidity
from compliance.equations import results as equations
from compliance.quantities.steps import step
from compliance.quantities.values import Value, ruled
from compliance.records.emission_test import EmissionTest
from compliance.rules.cycle import Cycle, Mode, Tolerance
from compliance.rules.standards import Classification
from compliance.tables.intervals import Interval, Measurements
from compliance.tables.loading import load_modes

WEIGHTED = emission_results.weighted_amounts("fuel_flow")


@dataclass(frozen=True, eq=False)
class ModeResult(EngineInterval):
    """`set_points` is None in a development run."""

    fuel_key: ClassVar[str] = "fuel_flow"
    output_key: ClassVar[str] = "power"

    set_points: SetPoints | None

    @property
    def mode(self) -> Mode | None:
        return self.set_points.mode if self.set_points else None

    @property
    def tolerance(self) -> Tolerance | None:
        return self.set_points.tolerance if self.set_points else None

    @property
    def idle(self) -> bool:
        return self.mode is not None and self.mode.idle

    @property
    def loaded(self) -> bool:
        return "bsfc" in self.results


@dataclass(frozen=True, eq=False, kw_only=True)
class ModalCalculation(EmissionCalculation):
    noun: ClassVar[str] = "mode"

    intervals: tuple[ModeResult, ...]


def modes_of(inputs: Inputs[EmissionTest]) -> Measurements:
    test = inputs.record
    window = max(inputs.limits["data.window"].low, test.method.sample_time.value if test.method.sample_time else 0)
    return load_modes(inputs.exports, inputs.procedure.channels, window, inputs.limits["data.gap"].high)


def calculate(inputs: Inputs[EmissionTest]) -> ModalCalculation:
    test, cycle = inputs.record, emission_results.cycle_of(inputs)
    measurements = modes_of(inputs)
    classification = emission_results.classified(inputs)
    results: dict[str, Value] = {}
    if cycle is None:
        modes = [_mode(inputs, interval, None) for interval in measurements.intervals.values()]
    else:
        modes = list(_cycle_modes(inputs, cycle, classification, measurements))
        results = emission_results.composites(cycle, modes, WEIGHTED, equations.weighted, "power")
    return ModalCalculation(
        measurements=measurements,
        results=results,
        intervals=tuple(modes),
        profile=(*emission_results.profile_of(inputs, cycle, modes), *classification.profile),
        notes=(
            *classification.notes,
            *emission_results.shared_notes(test, modes),
            *_notes(inputs),
            *emission_results.as_reported(inputs, results),
        ),
        cycle=cycle,
        classification=classification,
        comparisons=comparisons_of(inputs, classification, results) if cycle else (),
        fleet_average=fleet_comparison(inputs, classification, results) if cycle else None,
    )


def _cycle_modes(
    inputs: Inputs[EmissionTest], cycle: Cycle, classification: Classification, measurements: Measurements
) -> Iterator[ModeResult]:
    emission_results.require_some_interval(inputs.record, cycle, measurements.intervals)
    for mode in (mode for mode in cycle.modes if mode.name in measurements.intervals):
        wanted = set_points(inputs, cycle, mode, classification, measurements)
        yield _mode(inputs, measurements.intervals[mode.name], wanted)


def _mode(inputs: Inputs[EmissionTest], interval: Interval, wanted: SetPoints | None) -> ModeResult:
    test, idle = inputs.record, wanted is not None and wanted.mode.idle
    air, fuel = air_of(interval, "intake", inputs.constants), fuel_and_air.fuel_flow(interval, test.fuel)
    found = inputs.procedure.mode_methods[test.sampling](inputs, interval, air, fuel)
    factor, output = emission_results.nox_factor(inputs, interval, air, found.working), output_of(interval)
    at_idle = {"speed": output["speed"], "power": replace(ruled("power at idle", 0, "kW"), interval=interval.label)}
    results = (at_idle if idle else output) | found.emitted | {"fuel_flow": fuel}
    results["nox"] = step("corrected NOx rate", equations.humidity_corrected, nox=results["nox"], factor=factor)
    if test.sampling != "raw-fuel":
        results["fuel_flow_carbon_balance"] = fuel_by_carbon("fuel flow by carbon balance", inputs, results)
    if test.sampling == "dilute" and not fuel_and_air.measures_fuel(interval):
        results["fuel_flow"] = results["fuel_flow_carbon_balance"]
    if not idle and not results["power"].number <= 0:
        results["bsfc"] = step("bsfc", equations.brake_specific, mass_rate=results["fuel_flow"], power=results["power"])
    working = {
        "vapor_pressure": air.vapor_pressure,
        "humidity": air.humidity,
        "kh": factor,
        "atmosphere": _atmosphere(inputs, interval, air),
    }
    if "dilution_factor" in found.working and interval.has("cvs_temperature"):
        working["cvs_temperature"] = interval.value("cvs_temperature")
    for channel in (one.channel for one in inputs.procedure.conditions):
        # A reading that is judged needs its instrument, like one that is calculated with.
        if interval.has(channel) and inputs.procedure.accuracy_rules(channel):
            working[channel] = interval.value(channel)
    if wanted and idle and wanted.tolerance.load:
        working["torque"] = output["torque"]
    working |= {**found.working, **(wanted.values if wanted else {})}
    return ModeResult(interval, results, working, found.notes, wanted)


def _atmosphere(inputs: Inputs[EmissionTest], interval: Interval, air: Air) -> Value:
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


def _notes(inputs: Inputs[EmissionTest]) -> Iterator[str]:
    test = inputs.record
    if inputs.procedure.fuels:
        if test.method.co_conditioning_column and test.sampling != "dilute":
            yield "The correction for a CO conditioning column is for dilute exhaust, so it is not applied."
        return
    if test.method.co_conditioning_column or test.method.fid_methanol_response:
        yield "This part has no correction for a CO conditioning column or for methanol, so none is applied."
    if test.fuel.o_c is None:
        yield "The record gives no O/C ratio, so the fuel is taken to hold no oxygen."
