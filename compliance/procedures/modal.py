"""A steady-state test: each mode's power and mass rates, their weighting, and the standards."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from compliance.channels import GAS_LABELS
from compliance.equations import flows, humidity
from compliance.equations import results as equations
from compliance.errors import InputError, suggest
from compliance.procedures import exhaust, metering
from compliance.procedures.air import Air, air_of
from compliance.procedures.calculation import Calculation, Inputs, IntervalResult
from compliance.procedures.model import NO_CYCLE, Classification, Cycle, Mode, Standard, Tolerance
from compliance.procedures.standards import PARTS, Comparison, compare
from compliance.records.emission_test import EmissionTest
from compliance.records.fields import Quantity
from compliance.steps import Need, Value, declared, ruled, step
from compliance.tables.intervals import Interval, Measurements
from compliance.tables.loading import load_modes
from compliance.tables.reader import Table
from compliance.tables.windows import Rows
from compliance.wording import listed

# Each weighted result with the modes' result that it weights.
WEIGHTED = {gas: gas for gas in ("hc", "nmhc", "nox", "co", "co2")} | {
    "bsfc": "fuel_flow",
    "bsfc_carbon_balance": "fuel_flow_carbon_balance",
}


@dataclass(frozen=True, eq=False)
class ModeResult(IntervalResult):
    """`mode` and `tolerance` are None in a development run."""

    mode: Mode | None
    tolerance: Tolerance | None

    @property
    def idle(self) -> bool:
        return self.mode is not None and self.mode.idle


@dataclass(frozen=True, eq=False, kw_only=True)
class ModalCalculation(Calculation):
    """`intervals` are the cycle's modes that the data have."""

    intervals: tuple[ModeResult, ...]
    cycle: Cycle | None
    classification: Classification
    comparisons: tuple[Comparison, ...]
    fleet_average: Comparison | None

    def rows_in_modes(self, table: Table) -> Rows:
        """A table's rows that belong to any of these modes, in any of their runs."""
        return np.flatnonzero(np.isin(np.asarray(table.modes), [mode.interval.name for mode in self.intervals]))

    def outputs(self) -> list[Value]:
        return [*super().outputs(), *(comparison.final for comparison in self.comparisons)]


def calculate(inputs: Inputs[EmissionTest]) -> ModalCalculation:
    test, procedure = inputs.record, inputs.procedure
    cycle = _cycle(inputs)
    window = max(inputs.limits["data.window"].low, test.method.sample_time.value if test.method.sample_time else 0)
    measurements = load_modes(inputs.bundle, test, window, inputs.limits["data.gap"].high)
    classification = replace(procedure.classify(test), rests_on=tuple(_engine_facts(test, procedure.classified_by)))
    results: dict[str, Value] = {}
    comparisons: tuple[Comparison, ...] = ()
    average = None
    if cycle is None:
        modes = [_mode(inputs, interval, None, None, {}) for interval in measurements.intervals.values()]
    else:
        modes = list(_cycle_modes(inputs, cycle, classification, measurements))
        results = _weighted(cycle, modes)
        comparisons = tuple(compare(standard, test, classification, results) for standard in classification.standards)
        if classification.fleet_average:
            limit = equations.round_decimal(classification.fleet_average.number, 2)
            standard = Standard("hc_nox", limit, classification.fleet_average.name, "x.104(a), (d)", deteriorated=True)
            average = compare(standard, test, classification, results)
    return ModalCalculation(
        measurements=measurements,
        results=results,
        intervals=tuple(modes),
        profile=(test.sampling, "cycle") if cycle else (test.sampling,),
        notes=(*classification.notes, *_notes(test, modes)),
        cycle=cycle,
        classification=classification,
        comparisons=comparisons,
        fleet_average=average,
    )


def _engine_facts(test: EmissionTest, keys: tuple[str, ...]) -> Iterator[Value]:
    for key in (key for key in keys if key in test.engine.model_fields_set):
        given = getattr(test.engine, key)
        if isinstance(given, Quantity):
            yield given.named(key, "engine", key)
        elif isinstance(given, int):
            yield declared(key, given, key=("engine", key), remark=str(given).lower() * isinstance(given, bool))


def _cycle(inputs: Inputs[EmissionTest]) -> Cycle | None:
    test, procedure = inputs.record, inputs.procedure
    where = inputs.bundle.record
    if test.sampling not in procedure.samplings:
        choices = ", ".join(procedure.samplings)
        raise InputError(f'{where}: sampling: {procedure.name} has no "{test.sampling}". Use one of: {choices}.')
    cycles = {name.lower(): cycle for name, cycle in procedure.cycles.items()}
    if test.cycle.lower() not in (*cycles, NO_CYCLE):
        hint = suggest(test.cycle, [*procedure.cycles, NO_CYCLE])
        raise InputError(f'{where}: cycle: {procedure.name} has no cycle "{test.cycle}". {hint}')
    return cycles.get(test.cycle.lower())


def _cycle_modes(
    inputs: Inputs[EmissionTest], cycle: Cycle, classification: Classification, measurements: Measurements
) -> Iterator[ModeResult]:
    engine = inputs.record.engine
    if not any(mode.name in measurements.intervals for mode in cycle.modes):
        files, found = listed(inputs.record.files), listed(list(measurements.intervals)[:8])
        raise InputError(
            f"{files}: the modes are called {found}. Number them 1 to {len(cycle.modes)}, as in the cycle."
        )
    full_load = measurements.intervals.get(cycle.modes[0].name)
    most_torque = _torque(full_load) if full_load else Value.absent("torque", "N·m", _absent_mode(cycle.modes[0]))
    weights = cycle.weights.get(None) or cycle.weights.get(classification.weighting)
    for position, mode in enumerate(cycle.modes):
        if mode.name not in measurements.intervals:
            continue
        if weights:
            weight = ruled("weighting factor", weights[position])
        else:
            problem = f"The weights of cycle {cycle.name} depend on the engine's phase, which is not known."
            unknown = Need("phase", problem, "State the phase.", "[engine]\nphase = …")
            weight = Value.absent("weighting factor", "", *(classification.needs or [unknown]))
        targets = {"weight": weight}
        if mode.speed is None:
            targets["speed_target"] = _declared_speed(engine.idle_speed, "idle_speed")
        else:
            rated, share = (
                _declared_speed(engine.rated_speed, "rated_speed"),
                ruled("share of rated speed", mode.speed, "%"),
            )
            targets["speed_target"] = step("set speed", equations.set_point, full=rated, share=share)
            share = ruled("share of full load", mode.load, "%")
            targets["torque_target"] = step("set torque", equations.set_point, full=most_torque, share=share)
        targets = {key: replace(target, interval=f"mode {mode.name}") for key, target in targets.items()}
        tolerance = inputs.procedure.tolerances[classification.tolerances](mode)
        yield _mode(inputs, measurements.intervals[mode.name], mode, tolerance, targets)


def _declared_speed(speed: Quantity | None, key: str) -> Value:
    return speed.named(key, "engine", key) if speed else Value.absent(key, "rpm", Need.key("engine", key, '"… rpm"'))


def _absent_mode(mode: Mode) -> Need:
    return Need(f"mode {mode.name}", f"Mode {mode.name} is not in the data.", "Run it, or correct the mode column.")


def _torque(interval: Interval) -> Value:
    if interval.has("torque") or not interval.has("power"):
        return interval.value("torque")
    return step("torque", equations.torque, power=interval.value("power"), speed=interval.value("speed"))


def _power(interval: Interval, mode: Mode | None) -> dict[str, Value]:
    speed = interval.value("speed")
    if mode and mode.idle:
        return {"speed": speed, "power": replace(ruled("power at idle", 0, "kW"), interval=interval.label)}
    torque = _torque(interval)
    if interval.has("power") and not interval.has("torque"):
        return {"speed": speed, "torque": torque, "power": interval.value("power")}
    return {"speed": speed, "torque": torque, "power": step("power", equations.power, speed=speed, torque=torque)}


def _mode(
    inputs: Inputs[EmissionTest],
    interval: Interval,
    mode: Mode | None,
    tolerance: Tolerance | None,
    targets: Mapping[str, Value],
) -> ModeResult:
    test = inputs.record
    air, fuel = air_of(interval, "intake"), metering.fuel_flow(interval, test.fuel)
    found = exhaust.METHODS[test.sampling](inputs, interval, air, fuel)
    factor = _nox_factor(inputs, air)
    results = _power(interval, mode) | found.mass_rates | {"fuel_flow": fuel}
    results["nox"] = step("corrected NOx rate", equations.humidity_corrected, mass_rate=results["nox"], factor=factor)
    if test.sampling != "raw-fuel":
        results["fuel_flow_carbon_balance"] = _fuel_by_carbon(test, results)
    if test.sampling == "dilute" and not any(map(interval.has, metering.FUEL_CHANNELS)):
        results["fuel_flow"] = results["fuel_flow_carbon_balance"]
    if not (mode and mode.idle) and not results["power"].number <= 0:
        results["bsfc"] = step("bsfc", equations.brake_specific, mass_rate=results["fuel_flow"], power=results["power"])
    working = {
        "vapor_pressure": air.vapor_pressure,
        "humidity": air.humidity,
        "kh": factor,
        "atmosphere": _atmosphere(inputs, interval, air),
    }
    if test.sampling == "dilute" and interval.has("cvs_temperature"):
        working["cvs_temperature"] = interval.value("cvs_temperature")
    return ModeResult(interval, results, {**working, **found.working, **targets}, mode, tolerance)


def _nox_factor(inputs: Inputs[EmissionTest], air: Air) -> Value:
    strokes = inputs.record.engine.strokes
    if strokes == 2:
        return ruled("KH of a two-stroke engine", 1)
    if not inputs.record.method.nox_humidity_correction:
        return declared("KH", 1, key=("method", "nox_humidity_correction"))
    if strokes is None:
        return Value.absent("KH", "", Need.key("engine", "strokes", "… # 2 or 4"))
    return inputs.procedure.nox_factor(air)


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


def _fuel_by_carbon(test: EmissionTest, rates: Mapping[str, Value]) -> Value:
    ratios = exhaust.fuel_ratios(test.fuel)
    carbon = step("carbon", flows.carbon_flow, hc=rates["hc"], co=rates["co"], co2=rates["co2"], h_c=ratios["h_c"])
    stated = test.fuel.carbon_fraction
    if stated:
        fraction = declared("R2", stated, key=("fuel", "carbon_fraction"))
    else:
        fraction = step("R2", flows.carbon_fraction, **ratios)
    return step("fuel flow by carbon balance", flows.fuel_flow_by_carbon, carbon=carbon, carbon_fraction=fraction)


def _weighted(cycle: Cycle, modes: list[ModeResult]) -> dict[str, Value]:
    absent = [_absent_mode(mode) for mode in cycle.modes if all(mode is not found.mode for found in modes)]
    results = {}
    for name, rate in WEIGHTED.items():
        if rate not in modes[0].results:
            continue
        if absent:
            results[name] = Value.absent(name, "g/kWh", *absent)
        else:
            columns = {"mass_rates": rate, "powers": "power", "weights": "weight"}
            results[name] = step(name, equations.weighted, **{k: [m[v] for m in modes] for k, v in columns.items()})
    for name, (first, second) in PARTS.items():
        if first in results:
            results[name] = step(name, equations.total, first=results[first], second=results[second])
    return results


def _notes(test: EmissionTest, modes: list[ModeResult]) -> Iterator[str]:
    for mode in modes:
        for window in mode.interval.logs:
            if window.runs > 1:
                yield f"Mode {mode.interval.name} was run {window.runs} times; the last run is used ({window.source})."
    for gas, label in GAS_LABELS.items():
        ranges = test.analyzers.of(gas)
        if delay := next((one.delay for one in ranges if one.delay), None):
            yield f"Logged {label} is shifted {delay} earlier, for its analyzer's delay."
        if any(one.curve for one in ranges):
            yield f"Each {label} reading goes through the record's calibration curve before it is averaged."
            yield f"The background, zero and span of {label} are taken as concentrations already."
    if test.method.co_conditioning_column or test.method.fid_methanol_response:
        yield "This part has no correction for a CO conditioning column or for methanol, so none is applied."
    if test.fuel.o_c is None:
        yield "The record gives no O/C ratio, so the fuel is taken to hold no oxygen."
