"""A test under Part 1065: its modes or phases, their composite before and after drift correction, and the standards."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypedDict

from compliance.base.errors import InputError
from compliance.base.wording import capital
from compliance.calculations.common import emission_results, fuel_and_air
from compliance.calculations.common.emission_results import EmissionCalculation, EngineInterval
from compliance.calculations.common.gas_readings import Exhaust
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.integration import average_over_interval, duration, logged_time
from compliance.calculations.common.steady_state import ModalCalculation, ModeResult, load_test_modes, power_at_idle
from compliance.calculations.common.transient import PhaseResult, TransientCalculation
from compliance.calculations.part1065 import carbon_error, gases
from compliance.calculations.part1065.cycle_regression import CycleRegression, regress_cycle
from compliance.calculations.part1065.masses import mass_rates
from compliance.calculations.part1065.pm_periods import find_pm_period
from compliance.calculations.part1065.work import calculate_net_power, calculate_work
from compliance.calculations.standards.comparison import Comparison, comparisons_of
from compliance.calculations.standards.regeneration import weighting_of
from compliance.cycles import references
from compliance.cycles.engine_map import MappedEngine, find_mapped_power, is_constant_speed, map_engine
from compliance.cycles.schedules import NONROAD
from compliance.cycles.set_points import SetPoints, output_of
from compliance.cycles.sweeps import Sweep
from compliance.cycles.transient import Transient, find_top_share, read_supplied_schedule
from compliance.equations import flows as flow_equations
from compliance.equations import molar
from compliance.equations import results as equations
from compliance.quantities.channels import PART_1065_PHASE_CHANNELS, RESULT_LABELS, UNCORRECTED
from compliance.quantities.steps import step
from compliance.quantities.values import Value
from compliance.records.kinds.emission_test import EmissionTest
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
    """What Part 1065 adds to the calculation of a test, whether of discrete modes or of whole cycles."""

    engine: MappedEngine
    transient: Transient | None
    regressions: tuple[CycleRegression, ...]
    before_drift: tuple[Amounts, ...]
    """Each interval's amounts without drift correction. They are its own results if no correction is made."""
    carbon_error: Value | None
    """The composite error of the carbon balance."""

    def outputs(self) -> list[Value]:
        outputs = super().outputs()
        for regression in self.regressions:
            outputs += [*regression.statistics.values(), *regression.rests_on]
        if self.carbon_error:
            outputs.append(self.carbon_error)
        return outputs


@dataclass(frozen=True, eq=False, kw_only=True)
class DiscreteCalculation(ModalCalculation, Part1065Calculation):
    """A test in discrete modes. It serves both the checks of modes and those of Part 1065."""

    intervals: tuple[ModeResult, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class ContinuousCalculation(TransientCalculation, Part1065Calculation):
    """A transient or ramped-modal test. It serves both the checks of phases and those of Part 1065."""

    intervals: tuple[PhaseResult, ...]


class _SharedFields(TypedDict):
    """The fields that are calculated alike for modes and for phases."""

    measurements: Measurements
    results: Mapping[str, Value]
    traits: tuple[Trait, ...]
    notes: tuple[str, ...]
    cycle: Cycle | None
    classification: Classification
    comparisons: tuple[Comparison, ...]
    engine: MappedEngine
    transient: Transient | None
    regressions: tuple[CycleRegression, ...]
    before_drift: tuple[Amounts, ...]
    carbon_error: Value | None


def calculate(inputs: Inputs[EmissionTest]) -> DiscreteCalculation | ContinuousCalculation:
    """Calculate a test under Part 1065."""
    test = inputs.record
    cycle = emission_results.find_cycle(inputs)
    measurements = _load_measurements(inputs, cycle)
    sweep = emission_results.find_test_sweep(inputs, cycle)
    classification = emission_results.classified(inputs, find_mapped_power(sweep))
    engine = _map_engine(inputs, cycle, classification, sweep)
    transient = None
    if cycle and cycle.is_transient:
        transient = Transient(NONROAD, engine, read_supplied_schedule(inputs.exports, test.schedule))
    sampled = {name: SampledInterval.of(interval) for name, interval in measurements.intervals.items()}

    def combine(intervals: Sequence[EngineInterval], regressions: Sequence[CycleRegression]) -> _SharedFields:
        before_drift = tuple(_calculate_before_drift(inputs, result) for result in intervals)
        results = _calculate_composites(cycle, intervals, before_drift) if cycle else {}
        is_complete = cycle is not None and not emission_results.absent_intervals(cycle, intervals)
        return _SharedFields(
            measurements=measurements,
            results=results | engine.results,
            traits=(*_list_traits(inputs, cycle, intervals), *classification.traits),
            notes=(
                *classification.notes,
                *emission_results.describe_data_handling(test, intervals),
                *_list_notes(test, cycle, regressions),
                *emission_results.describe_rounded_results(inputs, results),
            ),
            cycle=cycle,
            classification=classification,
            comparisons=comparisons_of(inputs, classification, results, weighting_of(intervals)) if cycle else (),
            engine=engine,
            transient=transient,
            regressions=tuple(regressions),
            before_drift=before_drift,
            carbon_error=carbon_error.calculate_composite_error(intervals) if is_complete else None,
        )

    if cycle and cycle.phases:
        phases, regressions = _calculate_phases(inputs, cycle, engine, transient, sampled)
        return ContinuousCalculation(intervals=tuple(phases), **combine(phases, regressions))
    modes, regressions = _calculate_modes(inputs, cycle, classification, engine, sampled)
    return DiscreteCalculation(intervals=tuple(modes), **combine(modes, regressions))


def _map_engine(
    inputs: Inputs[EmissionTest], cycle: Cycle | None, classification: Classification, sweep: Sweep | None
) -> MappedEngine:
    """Find the engine's test speeds. One that must run the transient cycle has its speed for all (1065.610(a)(2))."""
    cycles = [cycle, *map(inputs.procedure.cycle_called, classification.cycles)]
    engine = inputs.record.engine
    declared = inputs.named_map.declared if inputs.named_map else None
    return map_engine(engine, sweep, is_constant_speed(engine, cycle), find_top_share(cycles), of_the_map=declared)


def _load_measurements(inputs: Inputs[EmissionTest], cycle: Cycle | None) -> Measurements:
    test = inputs.record
    gap = inputs.limits["data.gap"].high
    if test.schedule.file and not (cycle and cycle.is_transient):
        where = inputs.in_record("schedule", "file")
        raise InputError(
            f"{where}: a schedule is for a transient test; cycle {test.cycle} has its own table. Remove it."
        )
    if cycle and cycle.segments:
        return load_whole_cycle(inputs.exports, PART_1065_PHASE_CHANNELS, cycle.phases[0], gap)
    if cycle and cycle.phases:
        measurements = load_phases(inputs.exports, PART_1065_PHASE_CHANNELS, gap)
    else:
        measurements = load_test_modes(inputs)
    if cycle:
        emission_results.require_some_interval(test, cycle, measurements.intervals)
    return measurements


def _calculate_modes(
    inputs: Inputs[EmissionTest],
    cycle: Cycle | None,
    classification: Classification,
    engine: MappedEngine,
    sampled: dict[str, SampledInterval],
) -> tuple[list[ModeResult], list[CycleRegression]]:
    if cycle is None:
        return [_calculate_mode(inputs, interval, None) for interval in sampled.values()], []
    wanted = {
        sampled[mode.name]: references.find_set_points(inputs.procedure, cycle, mode, classification, engine, sampled)
        for mode in cycle.modes
        if mode.name in sampled
    }
    pieces = [(interval, references.make_mode_reference(interval, points)) for interval, points in wanted.items()]
    modes = [_calculate_mode(inputs, interval, points) for interval, points in wanted.items()]
    regressions = [regress_cycle(inputs, cycle, engine, "all modes", pieces)]
    of_pm = {find_pm_period(interval): points for interval, points in wanted.items()}
    if of_pm.keys() != wanted.keys() and Trait.REGRESSED in inputs.procedure.traits:
        pieces = [(interval, references.make_mode_reference(interval, points)) for interval, points in of_pm.items()]
        regressions.append(regress_cycle(inputs, cycle, engine, PM_SAMPLING, pieces))
    return modes, regressions


def _calculate_mode(inputs: Inputs[EmissionTest], interval: SampledInterval, wanted: SetPoints | None) -> ModeResult:
    exhaust = mass_rates(inputs, interval)
    output = {name: average_over_interval(interval, value) for name, value in output_of(interval).items()}
    time = logged_time(interval, interval.clock) if interval.clock else interval.value("sample_time")
    fuels, errors, working = _calculate_fuel(inputs, interval, exhaust, time)
    # Power counts at idle only against a declared load (1065.650(e)(2)).
    if wanted and wanted.mode.idle and not wanted.values["torque_target"].number > 0:
        working["torque"] = output.pop("torque")
        output["power"] = power_at_idle(interval.label)
    else:
        output["power"] = average_over_interval(interval, calculate_net_power(interval))
    results = output | exhaust.emitted | {f"fuel_flow{ending}": fuel for ending, fuel in fuels.items()} | errors
    if not results["power"].number <= 0:
        results["bsfc"] = step("bsfc", equations.brake_specific, mass_rate=fuels[""], power=results["power"])
    working |= {"mean_power": results["power"], **(wanted.values if wanted else {})}
    return ModeResult(interval, results, working, exhaust.notes, wanted)


def _calculate_phases(
    inputs: Inputs[EmissionTest],
    cycle: Cycle,
    engine: MappedEngine,
    transient: Transient | None,
    sampled: dict[str, SampledInterval],
) -> tuple[list[PhaseResult], list[CycleRegression]]:
    phases, regressions = [], []
    for name, weight in zip(cycle.phases, cycle.weights[None], strict=True):
        if interval := sampled.get(name):
            reference = (
                transient.followed_in(interval)
                if transient
                else references.make_ramped_reference(inputs.procedure, cycle, engine, interval)
            )
            regressions.append(regress_cycle(inputs, cycle, engine, interval.label, [(interval, reference)]))
            phases.append(_calculate_phase(inputs, interval, weight, calculate_work(interval, regressions[-1], engine)))
    return phases, regressions


def _calculate_phase(
    inputs: Inputs[EmissionTest], interval: SampledInterval, weight: float, work: Value
) -> PhaseResult:
    exhaust = mass_rates(inputs, interval)
    time = _find_duration(interval)
    fuels, errors, working = _calculate_fuel(inputs, interval, exhaust, time)
    rates = exhaust.emitted | {f"fuel{ending}": fuel for ending, fuel in fuels.items()}
    working |= {
        "work_kwh": work,
        "mean_power": step("mean power", molar.mean_power, work=work, time=time),
        "weight": emission_results.weighting_factor(weight, interval.label),
    }
    return PhaseResult(interval, {"work": work} | _calculate_masses(rates, time) | errors, working, exhaust.notes)


def _find_duration(interval: SampledInterval) -> Value:
    """Find a phase's duration. That of its log goes first, so that mass and work cover the same time."""
    return logged_time(interval, interval.clock) if interval.clock else duration(interval)


def _calculate_masses(rates: Amounts, time: Value) -> dict[str, Value]:
    return {
        name: step(
            f"{RESULT_LABELS.get(name, name.replace('_', ' '))} mass", flow_equations.mass_of_rate, rate=rate, time=time
        )
        for name, rate in rates.items()
    }


def _calculate_fuel(
    inputs: Inputs[EmissionTest], interval: SampledInterval, exhaust: Exhaust, time: Value
) -> tuple[dict[str, Value], dict[str, Value], dict[str, Value]]:
    """Calculate fuel flows under the endings of their names, the carbon balance's errors, and the working values."""
    test = inputs.record
    working = exhaust.working | {"time": time}
    measured = average_over_interval(interval, fuel_and_air.calculate_fuel_flow(interval, test.fuel))
    for condition in inputs.procedure.conditions:
        if interval.has(condition.channel):
            working[condition.channel] = replace(interval.value(condition.channel), samples=None)
    if test.sampling == "raw-fuel":
        return {"": measured}, {}, working
    balanced = carbon_error.calculate_fuel_by_carbon(test, exhaust)
    if not fuel_and_air.measures_fuel(interval) and test.sampling != "raw-air-fuel":
        return {"": balanced, "_carbon_balance": balanced}, {}, working
    errors, masses = carbon_error.calculate_errors(test, interval, exhaust, measured, time)
    return {"": measured, "_carbon_balance": balanced}, errors, working | masses


def _calculate_before_drift(inputs: Inputs[EmissionTest], result: EngineInterval) -> Amounts:
    test = inputs.record
    interval = result.interval
    if all(gases.drift_needs(test, interval, gas) for gas in gases.list_gases(test, interval)):
        return result.results
    uncorrected = SampledInterval.of(interval, f"{interval.label} before drift correction")
    rates = mass_rates(inputs, uncorrected, for_drift=False).emitted
    return _calculate_masses(rates, _find_duration(uncorrected)) if interval.whole else rates


def _calculate_composites(
    cycle: Cycle, intervals: Sequence[EngineInterval], before_drift: Sequence[Amounts]
) -> dict[str, Value]:
    """Weight the intervals, and each gas once more without drift correction if any was made."""
    names = emission_results.weighted_amounts(intervals[0].fuel_key)
    output = intervals[0].output_key
    results = emission_results.calculate_composites(cycle, intervals, names, equations.composite, output)
    if all(amounts is interval.results for amounts, interval in zip(before_drift, intervals, strict=True)):
        return results
    works = emission_results.collect_values(intervals, output)
    weights = emission_results.collect_values(intervals, "weight")
    for gas in emission_results.EMITTED:
        if gas != "pm" and gas in results and results[gas].known:
            name = f"{gas}{UNCORRECTED}"
            masses = [amounts[gas] for amounts in before_drift]
            results[name] = step(name, equations.composite, masses=masses, works=works, weights=weights)
    return results


def _list_traits(
    inputs: Inputs[EmissionTest], cycle: Cycle | None, intervals: Sequence[EngineInterval]
) -> tuple[Trait, ...]:
    phases = cycle.phases if cycle else ()
    holds = {
        Trait.CVS: inputs.record.sampling == "dilute",
        Trait.MODAL: not phases,
        Trait.TRANSIENT: bool(phases),
        Trait.COLD_START: len(phases) > 1,
        Trait.REGRESSED: cycle is not None and Trait.REGRESSED in inputs.procedure.traits,
        Trait.BY_MODE: cycle is not None and Trait.BY_MODE in inputs.procedure.traits,
    }
    return emission_results.list_traits(inputs, cycle, intervals, holds)


def _list_notes(test: EmissionTest, cycle: Cycle | None, regressions: Sequence[CycleRegression]) -> Iterator[str]:
    for regression in regressions:
        note = f"{capital(regression.label)}, regression: {regression.treatment}."
        if regression.shift:
            yield f"{note} Work has the same shift."
        elif regression.counts:
            yield note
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
