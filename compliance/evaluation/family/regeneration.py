"""A family's adjustment factors for infrequent regeneration, derived from its tests (1065.680)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from compliance.calculations.common.inputs import Inputs
from compliance.calculations.standards.comparison import find_result
from compliance.calculations.standards.durability import mean_of
from compliance.equations.regeneration import (
    downward_factor,
    regeneration_frequency,
    segments_between_regenerations,
    segments_to_regenerate,
)
from compliance.equations.results import average_with_regeneration, regeneration_adjustment
from compliance.evaluation.family.members import Member, TestCase, Validity
from compliance.evaluation.result import number_json
from compliance.quantities import units
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Value, declared, ruled
from compliance.records.fields import Quantity
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.records.names import is_same_name
from compliance.records.regeneration import Regenerating, Regeneration, Segment
from compliance.records.regeneration_tests import HowOften, RegenerationTests
from compliance.records.words import fold_name

# Tables with their keys in the record, the most particular first.
Places = list[tuple[HowOften, tuple[str | int, ...]]]

RATE = "g/h"
SYMBOLS = ("EFL", "EFH", "F", "EFA", "UAF", "DAF")
CORRECT_THE_LISTS = "Correct tests_without and tests_with in the family's [[regeneration]], or that test's record."
NEEDS_FREQUENCY = Need.key("regeneration", "frequency", "… # or else duration and interval")


@dataclass(frozen=True)
class Factors:
    """One pollutant's factors, for a whole cycle or for one discrete `mode`."""

    pollutant: str
    mode: str
    low: Value
    high: Value
    frequency: Value
    average: Value
    upward: Value
    downward: Value
    """It is subtracted."""

    @property
    def symbols(self) -> dict[str, Value]:
        values = (self.low, self.high, self.frequency, self.average, self.upward, self.downward)
        return dict(zip(SYMBOLS, values, strict=True))


@dataclass(frozen=True, eq=False)
class FactorSet:
    """What one of the family's [[regeneration]] tables gives."""

    stated: RegenerationTests
    entry: int
    """Its place among those tables."""
    quiet: tuple[Member, ...]
    """The tests without a regeneration."""
    regenerating: tuple[Member, ...]
    run: tuple[str, str]
    """The cycle and the fuel that it is for. They are empty if none of its tests can be used."""
    factors: tuple[Factors, ...]
    needs: frozenset[Need]
    """All that keeps any of its factors from being derived."""

    @property
    def label(self) -> str:
        which = f"cycle {self.run[0]}" if self.run[0] else f"table {self.entry + 1}"
        return f"{self.stated.name}, {which}" if self.stated.name else which

    @property
    def segments(self) -> int | None:
        """The number of whole cycles that a regeneration takes, if its duration is stated."""
        during = self.factors[0].frequency.inputs.get("during") if self.factors and not self.factors[0].mode else None
        return int(during.number) if isinstance(during, Value) and during.known else None

    def to_json(self) -> dict[str, Any]:
        factors = [
            {"pollutant": one.pollutant, "mode": one.mode or None, "unit": one.low.unit}
            | {symbol.lower(): number_json(value.number) for symbol, value in one.symbols.items()}
            for one in self.factors
        ]
        tests = {"tests_without": self.stated.tests_without, "tests_with": self.stated.tests_with}
        return {"name": self.stated.name, "cycle": self.run[0] or None, **tests, "factors": factors}


@dataclass(frozen=True)
class _Derived(Quantity):
    """A step in the place of a typed factor, so that a test is adjusted and checked as it is with its own factors."""

    derived: Value

    @classmethod
    def of(cls, value: Value) -> "_Derived":
        dimension = units.MASS_FLOW if value.unit == RATE else units.BRAKE_SPECIFIC
        return cls(Decimal(value.number), value.unit, dimension, dimension.conversion(value.unit), value)

    def in_unit(self, unit: str, name: str, *key: str | int) -> Value:
        return self.derived


def run_of(case: TestCase) -> tuple[str, str]:
    """A test's cycle and fuel. A ramped-modal cycle has other factors than its discrete modes have (1065.680(b))."""
    return case.calculation.cycle.name if case.calculation.cycle else "", case.record.fuel.type or ""


def find_own_table(test: EmissionTest, name: str | None, family: Family) -> Regeneration | None:
    """Find a test's table for one of the family's kinds. A name may be left out where there is only one kind."""
    is_alone = len(test.regeneration) == len(_name_kinds(family)) == 1
    for own in test.regeneration:
        if fold_name(own.name or "") == fold_name(name or "") or (is_alone and not (own.name and name)):
            return own
    return None


def _name_kinds(family: Family) -> list[str | None]:
    return list({fold_name(stated.name or ""): stated.name for stated in family.regeneration}.values())


def derive_factor_sets(
    inputs: Inputs[Family], members: Sequence[Member], pollutants: Sequence[str]
) -> Iterator[FactorSet]:
    family, taken = inputs.record, set()
    for entry, stated in enumerate(family.regeneration):
        quiet, regenerating = (
            tuple(member for member in members if any(is_same_name(member.heading.id, wanted) for wanted in ids))
            for ids in (stated.tests_without, stated.tests_with)
        )
        first = next((member.case for member in (*quiet, *regenerating) if member.counts), None)
        run = run_of(first) if first else ("", "")
        problems = [problem for test in stated.tests if (problem := _explain_unfit(family, stated, test, members, run))]
        if first and (kind := (fold_name(stated.name or ""), run)) in taken:
            problems.append(f"Two [[regeneration]] tables of one name are for cycle {run[0]}.")
        elif first:
            taken.add(kind)
        modes = [mode.name for mode in first.calculation.cycle.modes] if first and first.calculation.cycle else []
        if first and (unknown := sorted(stated.modes.keys() - set(modes))):
            problems.append(f"Cycle {run[0]} has no discrete mode {unknown[0]}.")
        needs = {Need("regeneration", problem, CORRECT_THE_LISTS) for problem in problems}
        factors: list[Factors] = []
        if first and not needs:
            for mode in modes or [""]:
                frequency = _find_frequency(stated, entry, mode, first)
                held = [test for test in regenerating if _has_regenerated(test, stated, family, mode)]
                factors += (_derive(name, mode, stated, quiet, held, frequency, first) for name in pollutants)
        needs.update(need for one in factors for need in one.average.needs)
        yield FactorSet(stated, entry, quiet, regenerating, run, tuple(factors), frozenset(needs))


def _explain_unfit(
    family: Family, stated: RegenerationTests, test_id: str, members: Sequence[Member], run: tuple[str, str]
) -> str:
    """Say why a test can give no factor, or return ""."""
    found = [member for member in members if is_same_name(member.heading.id, test_id)]
    if len(found) != 1:
        return f"The lab has {'several tests' if found else 'no test'} {test_id}."
    member, case = found[0], found[0].case
    if not (member.counts and case):
        return f"{test_id} {'is invalid' if member.validity is Validity.INVALID else 'cannot be used'}."
    # 1039.525(a)(2) allows data from another family, which somebody must approve.
    is_carried_across = any(deviation.names("family.engine", member.id) for deviation in family.deviations)
    if not (is_same_name(member.heading.family, family.name) or is_carried_across):
        return f"{test_id} is not of this family."
    for what, own, wanted in zip(("cycle", "fuel"), run_of(case), run, strict=True):
        if own != wanted:
            return f"The {what} of {test_id} is {own or 'not stated'}, and that of the first test is {wanted}."
    regenerated = [own for own in case.record.regeneration if own.occurred_anywhere]
    if test_id in stated.tests_without:
        return f"{test_id} is listed as without a regeneration, but its record has one." if regenerated else ""
    if not regenerated:
        return f"{test_id} is listed as with a regeneration, but its [regeneration] does not have occurred = true."
    if regenerated != [find_own_table(case.record, stated.name, family)]:
        return f"By its record, {test_id} has a regeneration of another name than {stated.name or 'this one'}."
    is_by_mode = bool(case.calculation.cycle and case.calculation.cycle.modes)
    if is_by_mode != bool(regenerated[0].modes):
        table = "[regeneration.modes.N], for each mode N that regenerated" if is_by_mode else "[regeneration] itself"
        return f"On cycle {run[0]}, {test_id} must have occurred = true under {table}."
    return ""


def _has_regenerated(member: Member, stated: RegenerationTests, family: Family, mode: str) -> bool:
    own = member.case and find_own_table(member.case.record, stated.name, family)
    return bool(own and _select_segment(own, mode).occurred)


def _select_segment(own: Regeneration, mode: str) -> Segment:
    return own.modes.get(mode, Segment()) if mode else own


def _find_frequency(stated: RegenerationTests, entry: int, mode: str, case: TestCase) -> Value:
    """F, from the mode's own table if that gives it."""
    places: Places = [(stated, ("regeneration", entry))]
    if mode in stated.modes:
        places.insert(0, (stated.modes[mode], ("regeneration", entry, "modes", mode)))
    segment = _find_length_of_mode(places) if mode else _find_length_of_cycle(case)
    for table, key in places:
        if table.frequency is not None:
            return declared("frequency", table.frequency, key=(*key, "frequency"))
        if table.duration and table.interval:
            duration = table.duration.named("duration", *key, "duration")
            interval = table.interval.named("interval", *key, "interval")
            during = step("segments of a regeneration", segments_to_regenerate, duration=duration, segment=segment)
            between = step("segments between two", segments_between_regenerations, interval=interval, segment=segment)
            return step("frequency", regeneration_frequency, during=during, between=between)
    return Value.absent("frequency", "", NEEDS_FREQUENCY)


def _find_length_of_mode(places: Places) -> Value:
    for table, key in places:
        if table.mode_length:
            return table.mode_length.named("length of a mode", *key, "mode_length")
    return Value.absent("length of a mode", "s", Need.key("regeneration", "mode_length", '"… min"'))


def _find_length_of_cycle(case: TestCase) -> Value:
    """A part sets it for each cycle, or for each kind of ignition."""
    for name in (run_of(case)[0], case.record.engine.ignition):
        if limit := case.procedure.limits.get(f"data.window.{name}"):
            return ruled("length of the cycle", limit.low, "s")
    return Value.absent("length of the cycle", "s", NEEDS_FREQUENCY)


def _derive(
    pollutant: str,
    mode: str,
    stated: RegenerationTests,
    quiet: Sequence[Member],
    regenerating: Sequence[Member],
    frequency: Value,
    first: TestCase,
) -> Factors:
    unit = RATE if mode else first.procedure.standards.unit
    subject = ", ".join(filter(None, (pollutant, stated.name, mode and f"mode {mode}")))
    low = mean_of(f"EFL of {subject}", [_read_emission(test, pollutant, mode, unit) for test in quiet])
    if regenerating and frequency.number != 0:
        high = mean_of(f"EFH of {subject}", [_read_emission(test, pollutant, mode, unit) for test in regenerating])
    elif not regenerating and frequency.number == 0:
        high = low
    else:
        problem = f"No test has a regeneration in mode {mode}."
        if regenerating:
            problem = f"The frequency of mode {mode} is 0, but {regenerating[0].id} regenerated in it."
        action = "Add a test for each mode that can regenerate. Give only the others frequency = 0, under modes."
        high = Value.absent(f"EFH of {subject}", unit, Need("regeneration", problem, action))
    average = step(f"EFA of {subject}", average_with_regeneration, high=high, low=low, frequency=frequency)
    upward = step(f"UAF of {subject}", regeneration_adjustment, average=average, like_this_test=low)
    downward = step(f"DAF of {subject}", downward_factor, high=high, average=average)
    return Factors(pollutant, mode, low, high, frequency, average, upward, downward)


def _read_emission(member: Member, pollutant: str, mode: str, unit: str) -> Value:
    """A test's result as measured, or the mass rate of one of its modes."""
    assert member.case
    calculation = member.case.calculation
    results = (
        next((one.results for one in calculation.intervals if one.interval.name == mode), {})
        if mode
        else calculation.results
    )
    value, name = find_result(pollutant, results, unit), f"{pollutant} of {member.id}"
    if not value.known:
        problem = f"{member.id} gives no {RESULT_LABELS[pollutant]}{' for each mode' if mode else ''}."
        return Value.absent(name, unit, Need(pollutant, problem, f"Run `compliance check` on {member.id}."))
    return replace(value.carried(member.heading.name), name=f"{name}, mode {mode}" if mode else name)


def restate_tables(
    family: Family, sets: Sequence[FactorSet], case: TestCase, pollutants: Sequence[str]
) -> tuple[Regeneration, ...]:
    """A test's [[regeneration]] tables, with the family's factors in place of its own for the same kind."""
    tables, run = list(case.record.regeneration), run_of(case)
    for name in _name_kinds(family):
        own = find_own_table(case.record, name, family)
        fitting = (one for one in sets if fold_name(one.stated.name or "") == fold_name(name or "") and one.run == run)
        derived = next(fitting, None)
        if derived is None and own and own.has_factors:
            continue
        said = own or Regeneration(occurred=False)
        if derived and derived.factors:
            modes = dict.fromkeys(one.mode for one in derived.factors)
            segments = {mode: _fill_segment(_select_segment(said, mode), mode, derived.factors) for mode in modes}
        else:
            segments = {"": _leave_absent(said, case, pollutants, derived)}
        whole = segments.pop("", Segment())
        restated = Regeneration.model_construct(name=said.name or name, modes=segments, **dict(whole))
        tables = [*(table for table in tables if table is not own), restated]
    return tuple(tables)


def _fill_segment(said: Segment, mode: str, factors: Sequence[Factors]) -> Segment:
    added = {}
    for one in factors:
        if one.mode == mode:
            down = step(f"−{one.downward.name}", regeneration_adjustment, average=one.average, like_this_test=one.high)
            added[one.pollutant] = _as_typed(high=one.high, low=one.low, upward=one.upward, downward=down)
    return Segment.model_construct(occurred=said.occurred, factors=added)


def _leave_absent(said: Regeneration, case: TestCase, pollutants: Sequence[str], derived: FactorSet | None) -> Segment:
    cycle, fuel = run_of(case)
    problem = f"The family derives no regeneration factors for cycle {cycle} on {fuel or 'this fuel'}."
    need = Need("regeneration", problem, "Give it a [[regeneration]] table with valid tests for each cycle.")
    absent = Value.absent("adjustment", case.procedure.standards.unit, *(derived.needs if derived else [need]))
    factors = dict.fromkeys(pollutants, _as_typed(upward=absent, downward=absent))
    return Segment.model_construct(occurred=said.occurred_anywhere, factors=factors)


def _as_typed(**values: Value) -> Regenerating:
    typed: Mapping[str, Any] = {key: _Derived.of(value) for key, value in values.items()}
    return Regenerating.model_construct(**typed)
