"""A test under Part 1065: its modes or phases, their composite before and after drift correction, and the standards."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.base.errors import InputError
from compliance.base.wording import capital
from compliance.calculations.common import emission_results, fuel_and_air
from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.calculations.common.gas_readings import Exhaust
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.integration import averaged, duration, logged_time
from compliance.calculations.common.steady_state import ModalCalculation, ModeResult, modes_of
from compliance.calculations.common.transient import PhaseResult, TransientCalculation
from compliance.calculations.part1065 import carbon_error, gases
from compliance.calculations.part1065.cycle_regression import CycleRegression, follow
from compliance.calculations.part1065.masses import mass_rates
from compliance.calculations.part1065.pm_periods import pm_period
from compliance.calculations.part1065.work import net_power, work_of
from compliance.calculations.standards.comparison import comparisons_of
from compliance.calculations.standards.regeneration import weighting_of
from compliance.cycles import references
from compliance.cycles.engine_map import MappedEngine, is_constant_speed, mapped_engine, sweep_of
from compliance.cycles.schedules import NONROAD
from compliance.cycles.set_points import SetPoints, output_of
from compliance.cycles.sweeps import Sweep
from compliance.cycles.transient import Transient, own_schedule
from compliance.equations import flows as flow_equations
from compliance.equations import molar
from compliance.equations import results as equations
from compliance.quantities.channels import PART_1065_PHASE_CHANNELS, RESULT_LABELS, UNCORRECTED
from compliance.quantities.steps import step
from compliance.quantities.units import POWER
from compliance.quantities.values import Value, ruled
from compliance.records.emission_test import EmissionTest
from compliance.records.fields import parse_quantity
from compliance.rules.cycle import Cycle
from compliance.rules.standards import Classification
from compliance.rules.traits import Trait
from compliance.tables.intervals import Measurements
from compliance.tables.loading import load_phases, load_whole_cycle
from compliance.tables.sampled import SampledInterval

Amounts = Mapping[str, Value]
PM_SAMPLING = "all modes' PM sampling"


@dataclass(frozen=True, eq=False, kw_only=True)
class Part1065Calculation(EmissionCalculation):
    """`before_drift` has each interval's amounts without that correction; the same as after it, if none is made."""

    engine: MappedEngine
    transient: Transient | None
    regressions: tuple[CycleRegression, ...]
    before_drift: tuple[Amounts, ...]
    carbon_error: Value | None

    def outputs(self) -> list[Value]:
        of_cycle = [value for one in self.regressions for value in (*one.statistics.values(), *one.rests_on)]
        return [*super().outputs(), *of_cycle, *filter(None, [self.carbon_error])]


@dataclass(frozen=True, eq=False, kw_only=True)
class DiscreteCalculation(ModalCalculation, Part1065Calculation):
    pass


@dataclass(frozen=True, eq=False, kw_only=True)
class ContinuousCalculation(TransientCalculation, Part1065Calculation):
    pass


def calculate(inputs: Inputs[EmissionTest]) -> Part1065Calculation:
    test, cycle = inputs.record, emission_results.cycle_of(inputs)
    measurements, sweep = (
        _measurements(inputs, cycle),
        sweep_of(inputs.exports, test.engine_map, is_constant_speed(test.engine, cycle)),
    )
    classification = emission_results.classified(_with_mapped_power(inputs, sweep))
    engine = _engine(inputs, cycle, classification, sweep)
    transient = (
        Transient(NONROAD, engine, own_schedule(inputs.exports, inputs.record.schedule))
        if cycle and cycle.is_transient
        else None
    )
    sampled = {name: SampledInterval.of(interval) for name, interval in measurements.intervals.items()}
    continuous = bool(cycle and cycle.phases)
    if cycle and continuous:
        found, regressions = _phases(inputs, cycle, engine, transient, sampled)
    else:
        found, regressions = _modes(inputs, cycle, classification, engine, sampled)
    before_drift = [_before_drift(inputs, one) for one in found]
    results = _composites(cycle, found, before_drift) if cycle else {}
    return (ContinuousCalculation if continuous else DiscreteCalculation)(
        measurements=measurements,
        results=results | engine.results,
        intervals=tuple(found),  # type: ignore[arg-type]
        traits=(*_traits(inputs, cycle, found), *classification.traits),
        notes=(
            *classification.notes,
            *emission_results.shared_notes(test, found),
            *_notes(test, cycle, regressions),
            *emission_results.as_reported(inputs, results),
        ),
        cycle=cycle,
        classification=classification,
        comparisons=comparisons_of(inputs, classification, results, weighting_of(found)) if cycle else (),
        engine=engine,
        transient=transient,
        regressions=tuple(regressions),
        before_drift=tuple(before_drift),
        carbon_error=None
        if not cycle or emission_results.absent_intervals(cycle, found)
        else carbon_error.composite_error(found),
    )


def _engine(
    inputs: Inputs[EmissionTest], cycle: Cycle | None, classification: Classification, sweep: Sweep | None
) -> MappedEngine:
    """An engine that is subject to the transient cycle has that cycle's test speed for all (1065.610(a)(2))."""
    owed = [cycle, *map(inputs.procedure.cycle_called, classification.cycles)]
    top_share = NONROAD.points.speeds.max() if any(other and other.is_transient for other in owed) else 100
    return mapped_engine(inputs.record.engine, sweep, is_constant_speed(inputs.record.engine, cycle), float(top_share))


def _with_mapped_power(inputs: Inputs[EmissionTest], sweep: Sweep | None) -> Inputs[EmissionTest]:
    """So that a map which contradicts the engine's power category is noticed."""
    if sweep is None or sweep.fault:
        return inputs
    highest = np.max(equations.power(sweep.curve.speeds, sweep.curve.torques))
    test, power = inputs.record, parse_quantity(f"{highest:.3f} kW", POWER)
    return replace(
        inputs, record=test.model_copy(update={"engine": test.engine.model_copy(update={"max_power": power})})
    )


def _measurements(inputs: Inputs[EmissionTest], cycle: Cycle | None) -> Measurements:
    test, gap = inputs.record, inputs.limits["data.gap"].high
    if test.schedule.file and not (cycle and cycle.is_transient):
        where = inputs.in_record("schedule", "file")
        raise InputError(
            f"{where}: a schedule is for a transient test; cycle {test.cycle} has its own table. Remove it."
        )
    if cycle and cycle.segments:
        return load_whole_cycle(inputs.exports, PART_1065_PHASE_CHANNELS, cycle.phases[0], gap)
    measurements = (
        load_phases(inputs.exports, PART_1065_PHASE_CHANNELS, gap) if cycle and cycle.phases else modes_of(inputs)
    )
    if cycle:
        emission_results.require_some_interval(test, cycle, measurements.intervals)
    return measurements


def _modes(
    inputs: Inputs[EmissionTest],
    cycle: Cycle | None,
    classification: Classification,
    engine: MappedEngine,
    sampled: dict[str, SampledInterval],
) -> tuple[Sequence[EngineInterval], list[CycleRegression]]:
    if cycle is None:
        return [_mode(inputs, interval, None) for interval in sampled.values()], []
    wanted = {
        sampled[mode.name]: references.set_points(inputs.procedure, cycle, mode, classification, engine, sampled)
        for mode in cycle.modes
        if mode.name in sampled
    }
    pieces = [(interval, references.of_mode(interval, one)) for interval, one in wanted.items()]
    modes = [_mode(inputs, interval, one) for interval, one in wanted.items()]
    regressions = [follow(inputs, cycle, engine, "all modes", pieces)]
    of_pm = {pm_period(interval): points for interval, points in wanted.items()}
    if of_pm.keys() != wanted.keys() and Trait.REGRESSED in inputs.procedure.traits:
        pieces = [(interval, references.of_mode(interval, points)) for interval, points in of_pm.items()]
        regressions.append(follow(inputs, cycle, engine, PM_SAMPLING, pieces))
    return modes, regressions


def _mode(inputs: Inputs[EmissionTest], interval: SampledInterval, wanted: SetPoints | None) -> ModeResult:
    exhaust, output = mass_rates(inputs, interval), {k: averaged(interval, v) for k, v in output_of(interval).items()}
    time = logged_time(interval, interval.clock) if interval.clock else interval.value("sample_time")
    fuels, errors, working = _fuel(inputs, interval, exhaust, time)
    # Power counts at idle only against a declared load (1065.650(e)(2)).
    if wanted and wanted.mode.idle and not wanted.values["torque_target"].number > 0:
        working["torque"] = output.pop("torque")
        output["power"] = replace(ruled("power at idle", 0, "kW"), interval=interval.label)
    else:
        output["power"] = averaged(interval, net_power(interval))
    results = output | exhaust.emitted | {f"fuel_flow{ending}": fuel for ending, fuel in fuels.items()} | errors
    if not results["power"].number <= 0:
        results["bsfc"] = step("bsfc", equations.brake_specific, mass_rate=fuels[""], power=results["power"])
    working |= {"mean_power": results["power"], **(wanted.values if wanted else {})}
    return ModeResult(interval, results, working, exhaust.notes, wanted)


def _phases(
    inputs: Inputs[EmissionTest],
    cycle: Cycle,
    engine: MappedEngine,
    transient: Transient | None,
    sampled: dict[str, SampledInterval],
) -> tuple[Sequence[EngineInterval], list[CycleRegression]]:
    phases, regressions = [], []
    for name, weight in zip(cycle.phases, cycle.weights[None], strict=True):
        if interval := sampled.get(name):
            reference = (
                transient.followed_in(interval)
                if transient
                else references.ramped(inputs.procedure, cycle, engine, interval)
            )
            regressions.append(follow(inputs, cycle, engine, interval.label, [(interval, reference)]))
            phases.append(_phase(inputs, interval, weight, work_of(interval, regressions[-1], engine)))
    return phases, regressions


def _phase(inputs: Inputs[EmissionTest], interval: SampledInterval, weight: float, work: Value) -> PhaseResult:
    exhaust, time = mass_rates(inputs, interval), _length(interval)
    fuels, errors, working = _fuel(inputs, interval, exhaust, time)
    rates = exhaust.emitted | {f"fuel{ending}": fuel for ending, fuel in fuels.items()}
    working |= {
        "work_kwh": work,
        "mean_power": step("mean power", molar.mean_power, work=work, time=time),
        "weight": replace(ruled("weighting factor", weight), interval=interval.label),
    }
    return PhaseResult(interval, {"work": work} | _masses(rates, time) | errors, working, exhaust.notes)


def _length(interval: SampledInterval) -> Value:
    """A log's own, so that mass and work cover the same time."""
    return logged_time(interval, interval.clock) if interval.clock else duration(interval)


def _masses(rates: Amounts, time: Value) -> dict[str, Value]:
    return {
        name: step(
            f"{RESULT_LABELS.get(name, name.replace('_', ' '))} mass", flow_equations.mass_of_rate, rate=rate, time=time
        )
        for name, rate in rates.items()
    }


def _fuel(
    inputs: Inputs[EmissionTest], interval: SampledInterval, exhaust: Exhaust, time: Value
) -> tuple[dict[str, Value], dict[str, Value], dict[str, Value]]:
    """Fuel flows by the ending of their names; the carbon balance's errors; and the interval's working values."""
    test, working = inputs.record, exhaust.working | {"time": time}
    measured = averaged(interval, fuel_and_air.fuel_flow(interval, test.fuel))
    for channel in (one.channel for one in inputs.procedure.conditions if interval.has(one.channel)):
        working[channel] = replace(interval.value(channel), samples=None)
    if test.sampling == "raw-fuel":
        return {"": measured}, {}, working
    balanced = carbon_error.fuel_by_carbon(test, exhaust)
    if not fuel_and_air.measures_fuel(interval) and test.sampling != "raw-air-fuel":
        return {"": balanced, "_carbon_balance": balanced}, {}, working
    errors, masses = carbon_error.errors_of(test, interval, exhaust, measured, time)
    return {"": measured, "_carbon_balance": balanced}, errors, working | masses


def _before_drift(inputs: Inputs[EmissionTest], one: EngineInterval) -> Amounts:
    test, interval = inputs.record, one.interval
    if all(gases.drift_needs(test, interval, gas) for gas in gases.gases_read(test, interval)):
        return one.results
    uncorrected = SampledInterval.of(interval, f"{interval.label} before drift correction")
    rates = mass_rates(inputs, uncorrected, for_drift=False).emitted
    return _masses(rates, _length(uncorrected)) if interval.whole else rates


def _composites(cycle: Cycle, found: Sequence[EngineInterval], before_drift: Sequence[Amounts]) -> dict[str, Value]:
    amounts, output = emission_results.weighted_amounts(found[0].fuel_key), found[0].output_key
    results = emission_results.composites(cycle, found, amounts, equations.composite, output)
    if all(amounts is one.results for amounts, one in zip(before_drift, found, strict=True)):
        return results
    weighting = {"works": emission_results.of_each(found, output), "weights": emission_results.of_each(found, "weight")}
    for gas in (gas for gas in emission_results.EMITTED if gas != "pm" and gas in results and results[gas].known):
        name, masses = f"{gas}{UNCORRECTED}", [amounts[gas] for amounts in before_drift]
        results[name] = step(name, equations.composite, masses=masses, **weighting)
    return results


def _traits(inputs: Inputs[EmissionTest], cycle: Cycle | None, found: Sequence[EngineInterval]) -> Iterator[Trait]:
    sampling, continuous = inputs.record.sampling, bool(cycle and cycle.phases)
    holds = {
        Trait.CYCLE: cycle is not None,
        Trait.RAW: sampling != "dilute",
        Trait.CVS: sampling == "dilute",
        Trait.PM: any(one.get("pm") for one in found),
        Trait.MODAL: not continuous,
        Trait.TRANSIENT: continuous,
        Trait.COLD_START: bool(cycle and cycle.phases[1:]),
    } | {trait: cycle is not None and trait in inputs.procedure.traits for trait in (Trait.REGRESSED, Trait.BY_MODE)}
    yield Trait(sampling)
    yield from (trait for trait, applies in holds.items() if applies)
    yield from (trait for trait in inputs.procedure.traits if trait not in holds)


def _notes(test: EmissionTest, cycle: Cycle | None, regressions: Sequence[CycleRegression]) -> Iterator[str]:
    for one in (one for one in regressions if one.shift or one.counts):
        yield f"{capital(one.label)}, regression: {one.treatment}.{' Work has the same shift.' * bool(one.shift)}"
    if cycle and cycle.unconfirmed:
        yield cycle.unconfirmed
    if cycle and cycle.phases and test.method.sample_time:
        yield "[method] sample_time is for modes. A whole cycle is used from its first sample to its last."
    if cycle and not cycle.phases and test.method.feedback_delay:
        yield "[method] feedback_delay is for whole cycles. Discrete modes are not shifted."
    if test.method.co_conditioning_column or test.method.fid_methanol_response:
        yield "Part 1065 has no correction for a CO conditioning column, and that for methanol is not implemented."
    if not test.method.nox_humidity_correction:
        yield "As the record asks, NOx is not corrected for humidity."
