"""A transient test under Part 86: each phase's work and masses, their weighting, and the standards."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from compliance.base.wording import listed
from compliance.calculations.common import emission_results, fuel_and_air
from compliance.calculations.common.fuels import calculate_fuel_by_carbon
from compliance.calculations.common.humidity import air_of
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.transient import PhaseResult, TransientCalculation
from compliance.calculations.pre1065 import dilute_masses
from compliance.calculations.pre1065.cycle_regression import calculate_work, regress_phase
from compliance.calculations.pre1065.dilute_volume import tunnel_of
from compliance.calculations.pre1065.nox_humidity import reciprocal_by_ignition
from compliance.calculations.pre1065.traits import list_traits
from compliance.calculations.standards.comparison import comparisons_of, in_unit
from compliance.cycles.engine_map import MappedEngine, at_rated_speed, map_engine
from compliance.cycles.schedules import FTP
from compliance.cycles.transient import Transient, read_supplied_schedule
from compliance.equations import results as equations
from compliance.quantities.steps import step
from compliance.quantities.units import BRAKE_SPECIFIC, WORK
from compliance.quantities.values import Value
from compliance.records.kinds.emission_test import EmissionTest
from compliance.rules.cycle import Cycle
from compliance.tables.intervals import Interval, Measurements
from compliance.tables.loading import load_phases

FUELS = emission_results.fuel_results("fuel")
# 86.1333(a)(1) puts the maximum test speed at 112 % of the diesel cycle.
DIESEL_FULL_SHARE = 112
# Before this model year, 100 % could be the rated speed.
TEST_SPEED_ONLY_FROM = 2010


def calculate(inputs: Inputs[EmissionTest]) -> TransientCalculation:
    """Calculate a test under Part 86."""
    test = inputs.record
    cycle = emission_results.find_cycle(inputs)
    measurements = load_phases(inputs.exports, inputs.procedure.accepts.channels, inputs.limits["data.gap"].high)
    intervals = measurements.intervals
    classification = emission_results.classified(inputs)
    sweep = emission_results.find_test_sweep(inputs, cycle)
    declared = inputs.named_map.declared if inputs.named_map else None
    engine = map_engine(test.engine, sweep, english=True, of_the_map=declared)
    transient = _choose_ftp(inputs, engine, measurements) if cycle else None
    engine = transient.engine if transient else engine
    if cycle is None:
        phases = [_calculate_phase(inputs, interval) for interval in intervals.values()]
    else:
        emission_results.require_some_interval(test, cycle, intervals)
        weights = zip(cycle.phases, cycle.weights[None], strict=True)
        phases = [
            _validate_phase(inputs, _calculate_phase(inputs, intervals[name]), weight, engine, transient)
            for name, weight in weights
            if name in intervals
        ]
    results = _weight_phases(cycle, phases) if cycle else {}
    return TransientCalculation(
        measurements=measurements,
        results=results | engine.results,
        intervals=tuple(phases),
        traits=(*list_traits(inputs, cycle, phases), *classification.traits),
        notes=(*classification.notes, *emission_results.describe_data_handling(test, phases), *_list_notes(test)),
        cycle=cycle,
        classification=classification,
        comparisons=comparisons_of(inputs, classification, results) if cycle else (),
        engine=engine,
        transient=transient,
    )


def scale_ftp(ignition: str, engine: MappedEngine) -> Transient:
    """Scale the FTP to an engine's maximum test speed."""
    return Transient(FTP[ignition], engine, full_share=DIESEL_FULL_SHARE if ignition == "compression" else 100)


def _choose_ftp(inputs: Inputs[EmissionTest], engine: MappedEngine, measurements: Measurements) -> Transient | None:
    """Scale the FTP to the engine. Where the rule has had two ways, take the one nearer to the test's mean speed."""
    ignition = engine.declared.ignition
    supplied = read_supplied_schedule(inputs.exports, inputs.record.schedule)
    if ignition is None:
        return None
    ways = [replace(scale_ftp(ignition, engine), own=supplied)]
    if (engine.declared.model_year or 0) < TEST_SPEED_ONLY_FROM:
        ways.append(Transient(FTP[ignition], at_rated_speed(engine), supplied))
    means = (
        phase.value("speed_ref" if phase.has("speed_ref") else "speed") for phase in measurements.intervals.values()
    )
    logged = next((mean.number for mean in means if mean.known), np.nan)
    return min(ways, key=lambda way: abs(way.speeds_of(way.published.points).mean() - logged))


def _calculate_phase(inputs: Inputs[EmissionTest], interval: Interval) -> PhaseResult:
    test = inputs.record
    air = air_of(interval, "intake", inputs.constants)
    tunnel = tunnel_of(inputs, interval)
    fuel = (
        fuel_and_air.calculate_fuel_mass(interval, test.fuel, tunnel.time)
        if fuel_and_air.measures_fuel(interval)
        else None
    )
    exhaust = dilute_masses.calculate_masses(inputs, interval, air, tunnel, fuel)
    work = calculate_work(interval)
    factor = emission_results.choose_nox_factor(inputs, reciprocal_by_ignition(inputs, air))
    results = {"work": in_unit("work", work, "bhp-hr", WORK), **exhaust.emitted}
    results["nox"] = step("corrected NOx mass", equations.humidity_corrected, nox=results["nox"], factor=factor)
    balanced = calculate_fuel_by_carbon("fuel by carbon balance", inputs, results)
    results |= {"fuel": fuel or balanced, "fuel_carbon_balance": balanced}
    working = {"work_kwh": work, "vapor_pressure": air.vapor_pressure, "humidity": air.humidity, "kh": factor}
    if interval.has("cvs_temperature"):
        working["cvs_temperature"] = interval.value("cvs_temperature")
    return PhaseResult(interval, results, working | exhaust.working, exhaust.notes)


def _validate_phase(
    inputs: Inputs[EmissionTest], phase: PhaseResult, weight: float, engine: MappedEngine, transient: Transient | None
) -> PhaseResult:
    """Add to a phase its weight and the statistics of its cycle validation."""
    working = {**phase.working, "weight": emission_results.weighting_factor(weight, phase.label)}
    made = transient.followed_in(phase.interval) if transient else None
    statistics, regression = regress_phase(inputs, phase.interval, phase["work_kwh"], engine, made)
    return replace(phase, working=working | statistics, regression=regression)


def _weight_phases(cycle: Cycle, phases: list[PhaseResult]) -> dict[str, Value]:
    results = emission_results.calculate_composites(
        cycle, phases, emission_results.weighted_amounts("fuel"), equations.weighted_by_work, "work"
    )
    return results | {name: in_unit(name, results[name], "lb/bhp-hr", BRAKE_SPECIFIC) for name in FUELS}


def _list_notes(test: EmissionTest) -> Iterator[str]:
    system = "SI" if test.method.unit_system == "si" else "English"
    yield f"Of the rule's English and SI constants, which differ by up to 0.1 %, the {system} ones are used."
    if test.method.omit:
        yield (
            f"Points are left out of the regressions, but not of the work: {listed(test.method.omit)}. Which points "
            "86.1341-90 allows to be left out could not be confirmed against the printed rule, so they are chosen as "
            "in 40 CFR 1065.514(d)."
        )
    if test.method.sample_time:
        yield "[method] sample_time is for modes. A phase is used from its first sample to its last."
