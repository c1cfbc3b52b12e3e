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
from compliance.cycles.set_points import absent_mode
from compliance.equations import results as equations
from compliance.equations.equation import Equation
from compliance.quantities.channels import GAS_LABELS, RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared
from compliance.records.emission_test import EmissionTest
from compliance.records.exports import CORRECTIONS, ModeRun
from compliance.records.fields import Quantity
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
    """A mode, whose amounts are rates, or a phase. The class says what it calls its fuel and the engine's output."""

    fuel_key: ClassVar[str]
    output_key: ClassVar[str]

    notes: tuple[str, ...]

    @property
    def idle(self) -> bool:
        return False

    @property
    def loaded(self) -> bool:
        return True

    @property
    def balanced_fuel(self) -> Value | None:
        return self.get(f"{self.fuel_key}_carbon_balance")


@dataclass(frozen=True, eq=False, kw_only=True)
class EmissionCalculation(Calculation):
    """`intervals` are the cycle's modes or phases that the data have; `noun` says which."""

    noun: ClassVar[str]

    intervals: tuple[EngineInterval, ...]
    cycle: Cycle | None
    classification: Classification
    comparisons: tuple[Comparison, ...]
    fleet_average: Comparison | None = None

    def rows_in_intervals(self, table: Table) -> Rows:
        """A table's rows that belong to any of these intervals, in any of their runs."""
        return table.rows_of([one.interval.name for one in self.intervals])

    def outputs(self) -> list[Value]:
        return [*super().outputs(), *(comparison.final for comparison in self.comparisons)]


def cycle_of(inputs: Inputs[EmissionTest]) -> Cycle | None:
    """The record's cycle, once its options are known to be the procedure's."""
    require_own_options(inputs)
    return inputs.procedure.cycle_called(inputs.record.cycle)


def classified(inputs: Inputs[EmissionTest]) -> Classification:
    test, procedure = inputs.record, inputs.procedure
    return replace(
        procedure.standards.classify(test), rests_on=tuple(_engine_facts(test, procedure.standards.classified_by))
    )


def _engine_facts(test: EmissionTest, keys: tuple[str, ...]) -> Iterator[Value]:
    for key in (key for key in keys if key in test.engine.model_fields_set):
        given = getattr(test.engine, key)
        if isinstance(given, Quantity):
            yield given.named(key, "engine", key)
        elif isinstance(given, int):
            yield declared(key, given, key=("engine", key), remark=str(given).lower() * isinstance(given, bool))


def applied_nox_factor(inputs: Inputs[EmissionTest], factor: Value) -> Value:
    """The part's KH, or 1 where the record says that NOx is corrected already or is not to be."""
    set_by_the_rule = factor.known and factor.equation is None
    if inputs.record.corrected.humidity and not set_by_the_rule:
        return declared("KH", 1, key=key_of_correction(inputs, "humidity"), remark="applied before the export")
    if inputs.record.method.nox_humidity_correction or set_by_the_rule:
        return factor
    return declared("KH", 1, key=("method", "nox_humidity_correction"))


def key_of_correction(inputs: Inputs[EmissionTest], correction: str) -> tuple[str, ...]:
    """Where it is declared: in the record, or under the record's cell."""
    cell = inputs.lab.cell_called(inputs.record.cell) or ""
    in_lab = () if correction in inputs.record.corrected.model_fields_set else (LAB_FILE, "cells", cell)
    return (*in_lab, "corrected", correction)


def of_each(intervals: Sequence[EngineInterval], name: str) -> list[Value]:
    """A value that at least one of the intervals has; it is absent from any other."""
    unit = next(value.unit for one in intervals if (value := one.get(name)))
    action = "Add its readings, or correct the column that says which rows are whose."
    return [
        one.get(name) or Value.absent(name, unit, Need(name, f"The data of {one.label} give no {name}.", action))
        for one in intervals
    ]


def absent_intervals(cycle: Cycle, found: Sequence[EngineInterval]) -> list[Need]:
    names = [name for name in cycle.interval_names if all(name != one.interval.name for one in found)]
    if cycle.modes:
        return [absent_mode(mode) for mode in cycle.modes if mode.name in names]
    action = "Run it, or correct the phase column."
    return [Need(f"{name} phase", f"The {name} phase is not in the data.", action) for name in names]


def require_some_interval(test: EmissionTest, cycle: Cycle, found: Collection[str]) -> None:
    if not any(name in found for name in cycle.interval_names):
        noun, cure = "modes", f"Number them 1 to {len(cycle.modes)}, as in the cycle."
        if cycle.phases:
            noun, cure = "phases", f"Call them {listed(cycle.phases)}."
        files = listed(data.file for data in test.data)
        raise InputError(f"{files}: the {noun} are called {listed(list(found)[:8])}. {cure}")


def as_reported(inputs: Inputs[EmissionTest], results: Mapping[str, Value]) -> Iterator[str]:
    for name, (decimals, citation) in inputs.procedure.standards.reported_decimals.items():
        if name in results and (result := results[name]).known:
            rounded = equations.round_decimal(result.number, decimals)
            yield f"Rounded as {citation} asks, {RESULT_LABELS[name]} is reported as {rounded:f} {result.unit}."


def fuel_results(fuel: str) -> dict[str, str]:
    return {"bsfc": fuel, "bsfc_carbon_balance": f"{fuel}_carbon_balance"}


def weighted_amounts(fuel: str) -> dict[str, str]:
    """Each result, with the amount of the intervals that it weights."""
    return {name: name for name in EMITTED} | fuel_results(fuel)


def composites(
    cycle: Cycle, found: Sequence[EngineInterval], amounts: Mapping[str, str], equation: Equation[...], output: str
) -> dict[str, Value]:
    """The equation takes the `amounts`, each interval's `output`, and the weights."""
    absent, results = absent_intervals(cycle, found), {}
    for name, amount in amounts.items():
        if any(amount in one.results for one in found):
            columns = (of_each(found, key) for key in (amount, output, "weight"))
            result = step(name, equation, **dict(zip(equation.symbols, columns, strict=True)))
            results[name] = Value.absent(name, result.unit, *absent) if absent else result
    return _with_sums(results)


def _with_sums(results: dict[str, Value]) -> dict[str, Value]:
    return results | {
        name: step(name, equations.total, first=results[first], second=results[second])
        for name, (first, second) in PARTS.items()
        if first in results
    }


def traits_of(inputs: Inputs[EmissionTest], cycle: Cycle | None, found: Sequence[EngineInterval]) -> tuple[Trait, ...]:
    sampling = inputs.record.sampling
    holds = {
        Trait.CYCLE: cycle is not None,
        Trait.RAW: sampling != "dilute",
        Trait.CVS: any(one.get("dilution_factor") for one in found),
        Trait.PM: any(one.get("pm") for one in found),
        Trait.HC_OR_NOX_UNLOGGED: not all(one.interval.is_logged(gas) for one in found for gas in ("hc", "nox")),
    }
    return (Trait(sampling), *(trait for trait in holds if holds[trait]), *inputs.procedure.traits)


def shared_notes(test: EmissionTest, intervals: Sequence[EngineInterval]) -> Iterator[str]:
    for one in intervals:
        named = next((run for name, run in test.modes.items() if phase_name(name) == one.interval.name), ModeRun())
        for window in (window for window in one.interval.windows if window.runs > 1):
            used = f"the record names run {window.number}, which" if named.run else "the last run"
            reason = f" The reason given: {named.reason}" if named.reason else ""
            yield f"{capital(one.label)} was run {window.runs} times; {used} is used ({window.source}).{reason}"
    for gas, label in GAS_LABELS.items():
        ranges = test.analyzers.of(gas)
        if test.shift_of(gas) and (delay := next((one.delay for one in ranges if one.delay), None)):
            yield f"Logged {label} is shifted {delay} earlier, for its analyzer's delay."
        if any(one.curve for one in ranges):
            yield f"Each {label} reading goes through the record's calibration curve before it is averaged."
            yield f"The background, zero and span of {label} are taken as concentrations already."
    for correction, done in CORRECTIONS.items():
        logged = (gas for gas in test.corrected.gases(correction) if any(one.interval.has(gas) for one in intervals))
        if labels := listed(GAS_LABELS[gas] for gas in logged):
            yield f"The export is declared to have {labels} {done} already, so that is not done again."
    yield from dict.fromkeys(note for one in intervals for note in one.notes)
