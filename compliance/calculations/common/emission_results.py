"""What the calculations of a steady-state and of a transient test have in common."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from compliance.base.errors import InputError
from compliance.base.wording import capital, listed
from compliance.calculations.common.calculation import Calculation, IntervalResult
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.common.options import require_own_options
from compliance.calculations.standards.comparison import PARTS, Comparison
from compliance.cycles.engine_map import is_constant_speed, read_sweep
from compliance.cycles.set_points import need_mode
from compliance.cycles.sweeps import Sweep
from compliance.equations import results as equations
from compliance.equations.equation import Equation
from compliance.quantities.channels import GAS_LABELS, RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, ruled
from compliance.records.engine import Engine
from compliance.records.exports import CORRECTIONS, ModeRun
from compliance.records.fields import Quantity
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.lab import LAB_FILE
from compliance.rules.cycle import Cycle
from compliance.rules.standards import Classification
from compliance.rules.traits import Trait
from compliance.tables.cells import phase_name
from compliance.tables.reader import Table
from compliance.tables.windows import Rows

EMITTED = ("hc", "nmhc", "nmnehc", "ch4", "methanol", "formaldehyde", "thce", "nmhce", "nox", "co", "co2", "n2o", "pm")
NEEDS_IGNITION = Need.key("engine", "ignition", '"…" # spark or compression')
ALWAYS_REQUIRED = (
    "data.inputs",
    "data.window",
    "data.continuity",
    "data.frozen",
    "data.plausible",
    "analyzer.drift",
    "analyzer.range",
    "calibration.current",
    "standard",
)


@dataclass(frozen=True, eq=False)
class EngineInterval(IntervalResult):
    """A mode, whose amounts are rates, or a phase, whose amounts are masses."""

    fuel_key: ClassVar[str]
    """The name of its fuel among its values."""
    output_key: ClassVar[str]
    """The name of the engine's power or work among its values."""

    notes: tuple[str, ...]

    @property
    def idle(self) -> bool:
        return False

    @property
    def loaded(self) -> bool:
        return True

    @property
    def balanced_fuel(self) -> Value | None:
        """The fuel by carbon balance, if the way of sampling gives it."""
        return self.get(f"{self.fuel_key}_carbon_balance")


@dataclass(frozen=True, eq=False, kw_only=True)
class EmissionCalculation(Calculation):
    """The calculation of an emission test."""

    noun: ClassVar[str]
    """Whether its intervals are each called a mode or a phase."""

    intervals: tuple[EngineInterval, ...]
    """The cycle's modes or phases that the data have."""
    cycle: Cycle | None
    """The duty cycle, or None for a development run."""
    classification: Classification
    comparisons: tuple[Comparison, ...]
    fleet_average: Comparison | None = None

    def rows_in_intervals(self, table: Table) -> Rows:
        """A table's rows that belong to any of these intervals, in any of their runs."""
        return table.rows_of([result.interval.name for result in self.intervals])

    def outputs(self) -> list[Value]:
        return [*super().outputs(), *(comparison.final for comparison in self.comparisons)]


def find_cycle(inputs: Inputs[EmissionTest]) -> Cycle | None:
    """Find the record's cycle, and refuse any option that its procedure does not have."""
    require_own_options(inputs)
    return inputs.procedure.cycle_called(inputs.record.cycle)


def find_test_sweep(inputs: Inputs[EmissionTest], cycle: Cycle | None) -> Sweep | None:
    """Find the full-load sweep in the map's record or the map's file that a test names."""
    test = inputs.record
    if inputs.named_map:
        return inputs.named_map.sweep
    return read_sweep(inputs.exports, test.engine_map, is_constant_speed(test.engine, cycle))


def classified(inputs: Inputs[EmissionTest], mapped_power: float | None = None) -> Classification:
    """Find the engine's class and its standards, with the declared facts that they rest on.

    With the `mapped_power` in kW, a map that contradicts the engine's power category is noticed.
    """
    standards = inputs.procedure.standards
    facts = tuple(_read_engine_facts(inputs.record.engine, standards.classified_by))
    return replace(standards.classify(inputs.record, mapped_power), rests_on=facts)


def _read_engine_facts(engine: Engine, keys: tuple[str, ...]) -> Iterator[Value]:
    for key in keys:
        if key not in engine.model_fields_set:
            continue
        fact = getattr(engine, key)
        if isinstance(fact, Quantity):
            yield fact.named(key, "engine", key)
        elif isinstance(fact, bool):
            yield declared(key, fact, key=("engine", key), remark=str(fact).lower())
        elif isinstance(fact, int):
            yield declared(key, fact, key=("engine", key))


def choose_nox_factor(inputs: Inputs[EmissionTest], factor: Value) -> Value:
    """Choose the part's KH, or 1 if the record says that NOx is corrected already or is not to be."""
    set_by_the_rule = factor.known and factor.equation is None
    if inputs.record.corrected.humidity and not set_by_the_rule:
        return declared("KH", 1, key=key_of_correction(inputs, "humidity"), remark="applied before the export")
    if inputs.record.method.nox_humidity_correction or set_by_the_rule:
        return factor
    return declared("KH", 1, key=("method", "nox_humidity_correction"))


def key_of_correction(inputs: Inputs[EmissionTest], correction: str) -> tuple[str, ...]:
    """Find the key that declares a correction to be made already: in the record, or under its cell in lab.toml."""
    cell = inputs.lab.cell_called(inputs.record.cell) or ""
    in_lab = () if correction in inputs.record.corrected.model_fields_set else (LAB_FILE, "cells", cell)
    return (*in_lab, "corrected", correction)


def collect_values(intervals: Sequence[EngineInterval], name: str) -> list[Value]:
    """Collect one value from each interval. At least one must have it, and it is absent for any that does not."""
    unit = next(value.unit for result in intervals if (value := result.get(name)))
    action = "Add its readings, or correct the column that says which mode or phase each row belongs to."
    return [
        result.get(name) or Value.absent(name, unit, Need(name, f"The data of {result.label} give no {name}.", action))
        for result in intervals
    ]


def absent_intervals(cycle: Cycle, intervals: Sequence[EngineInterval]) -> list[Need]:
    """Find the cycle's modes or phases that the data do not have."""
    names = [name for name in cycle.interval_names if all(name != result.interval.name for result in intervals)]
    if cycle.modes:
        return [need_mode(mode) for mode in cycle.modes if mode.name in names]
    action = "Run it, or correct the phase column."
    return [Need(f"{name} phase", f"The {name} phase is not in the data.", action) for name in names]


def require_some_interval(test: EmissionTest, cycle: Cycle, names: Collection[str]) -> None:
    """Refuse data in which no mode or phase has a name that the cycle knows."""
    if any(name in names for name in cycle.interval_names):
        return
    files = listed(data.file for data in test.data)
    called = listed(list(names)[:8])
    if cycle.phases:
        raise InputError(f"{files}: the phases are called {called}. Call them {listed(cycle.phases)}.")
    raise InputError(f"{files}: the modes are called {called}. Number them 1 to {len(cycle.modes)}, as in the cycle.")


def weighting_factor(weight: float, label: str) -> Value:
    return replace(ruled("weighting factor", weight), interval=label)


def describe_rounded_results(inputs: Inputs[EmissionTest], results: Mapping[str, Value]) -> Iterator[str]:
    """Describe each result that has no standard, rounded as its part asks."""
    for name, (decimals, citation) in inputs.procedure.standards.reported_decimals.items():
        if name in results and (result := results[name]).known:
            rounded = equations.round_decimal(result.number, decimals)
            yield f"Rounded as {citation} asks, {RESULT_LABELS[name]} is reported as {rounded:f} {result.unit}."


def fuel_results(fuel: str) -> dict[str, str]:
    """The names of the two results for fuel consumption, each with the amount of the intervals that it weights."""
    return {"bsfc": fuel, "bsfc_carbon_balance": f"{fuel}_carbon_balance"}


def weighted_amounts(fuel: str) -> dict[str, str]:
    """Each result, with the amount of the intervals that it weights."""
    return {name: name for name in EMITTED} | fuel_results(fuel)


def calculate_composites(
    cycle: Cycle, intervals: Sequence[EngineInterval], amounts: Mapping[str, str], equation: Equation[...], output: str
) -> dict[str, Value]:
    """Weight the intervals into a cycle's results, with the sums such as HC+NOx.

    `amounts` names each result with the amount that it weights. The equation takes those, each interval's `output`,
    and the weights. If an interval of the cycle is absent, so is every result.
    """
    absent = absent_intervals(cycle, intervals)
    results = {}
    for name, amount in amounts.items():
        if any(amount in interval.results for interval in intervals):
            columns = (collect_values(intervals, key) for key in (amount, output, "weight"))
            result = step(name, equation, **dict(zip(equation.symbols, columns, strict=True)))
            results[name] = Value.absent(name, result.unit, *absent) if absent else result
    for name, (first, second) in PARTS.items():
        if first in results:
            results[name] = step(name, equations.total, first=results[first], second=results[second])
    return results


def list_traits(
    inputs: Inputs[EmissionTest], cycle: Cycle | None, intervals: Sequence[EngineInterval], more: Mapping[Trait, bool]
) -> tuple[Trait, ...]:
    """List a test's traits. `more` says whether each of some others holds, and overrides the part's own."""
    sampling = inputs.record.sampling
    holds = {
        Trait.CYCLE: cycle is not None,
        Trait.RAW: sampling != "dilute",
        Trait.PM: any(result.get("pm") for result in intervals),
        **more,
    }
    of_the_part = [trait for trait in inputs.procedure.traits if trait not in holds]
    return (Trait(sampling), *(trait for trait, applies in holds.items() if applies), *of_the_part)


def describe_data_handling(test: EmissionTest, intervals: Sequence[EngineInterval]) -> Iterator[str]:
    """Describe how the data were used: which runs, what was done to the readings, and each interval's own notes."""
    for result in intervals:
        yield from _describe_repeated_runs(test, result)
    shifted: dict[str, list[str]] = {}
    for gas, label in GAS_LABELS.items():
        ranges = test.analyzers.of(gas)
        if test.shift_of(gas) and (delay := next((setting.delay for setting in ranges if setting.delay), None)):
            shifted.setdefault(str(delay), []).append(label)
        if any(setting.curve for setting in ranges):
            yield f"Each {label} reading goes through the record's calibration curve before it is averaged."
            yield f"The background, zero and span of {label} are taken as concentrations already."
    if shifted:
        delays = "; ".join(f"{listed(labels)} by {delay}" for delay, labels in shifted.items())
        yield f"Logged readings are shifted earlier, for their analyzers' delays: {delays}."
    for correction, done in CORRECTIONS.items():
        gases = test.corrected.gases(correction)
        if labels := [GAS_LABELS[gas] for gas in gases if any(result.interval.has(gas) for result in intervals)]:
            yield f"The export is declared to have {listed(labels)} {done} already, so that is not done again."
    yield from dict.fromkeys(note for result in intervals for note in result.notes)


def _describe_repeated_runs(test: EmissionTest, result: EngineInterval) -> Iterator[str]:
    named = next((run for name, run in test.modes.items() if phase_name(name) == result.interval.name), ModeRun())
    for window in result.interval.windows:
        if window.runs > 1:
            used = f"the record names run {window.number}, which" if named.run else "the last run"
            reason = f" The reason given: {named.reason}" if named.reason else ""
            yield f"{capital(result.label)} was run {window.runs} times; {used} is used ({window.source}).{reason}"
