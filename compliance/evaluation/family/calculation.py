"""An engine family: its tests, its deterioration factors, and each test's result with those applied."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from compliance.base.errors import InputError
from compliance.calculations.common import emission_results
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.inputs import Inputs
from compliance.calculations.standards import durability
from compliance.calculations.standards.comparison import (
    PARTS,
    Comparison,
    compare,
    comparisons_of,
    fleet_comparison,
    official,
)
from compliance.calculations.standards.durability import Aged, Derived, Series
from compliance.calculations.standards.regeneration import Weighting, weighting_of
from compliance.evaluation.family.application import AnsweredItem, answer_items
from compliance.evaluation.family.exhibits import FamilyTests
from compliance.evaluation.family.members import Evaluate, Member, TestCase, gather_members, kind_of_cycle
from compliance.evaluation.family.regeneration import FactorSet, derive_factor_sets, restate_tables
from compliance.evaluation.family.reservations import Reservation, list_reservations
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding
from compliance.findings.limit import ROUNDING_NOISE
from compliance.quantities.values import Need, Value
from compliance.records.base import Record
from compliance.records.kinds.family import Family
from compliance.records.lab import LAB_FILE
from compliance.records.names import is_same_name
from compliance.records.pollutants import POLLUTANTS
from compliance.rules.standards import Classification, Durability
from compliance.tables.intervals import Measurements

FACTOR = "deterioration_"
OWN_FACTORS = "A test's own [deterioration], [limits] and model year are set aside for the family's."
REGENERATION_FIRST = (
    "The derived regeneration factors take the place of a test's own, and are applied before deterioration. They are "
    "not rounded. The test segment of a transient cycle is one run of it, and its factors adjust the composite result."
)


@dataclass(frozen=True)
class Worst:
    """The test that comes nearest to the limit on a pollutant, or furthest over it, before rounding."""

    member: Member
    comparison: Comparison


@dataclass(frozen=True, eq=False, kw_only=True)
class FamilyCalculation(Calculation):
    """What a family's tests give with its model year, limits and deterioration factors."""

    members: tuple[Member, ...]
    """All the lab's tests that are, or could be, of this family, by date."""
    restated: Mapping[Member, TestCase]
    """Each usable test, with the family's model year, limits and factors in place of its own."""
    judged: tuple[Member, ...]
    """The tests whose deteriorated results decide whether the family complies."""
    classification: Classification | None
    """The class and standards of the first valid emission-data test, if there is one."""
    series: tuple[Series, ...]
    """The durability tests, grouped as the part's method derives factors from them."""
    derived: Mapping[str, Derived]
    """By pollutant, the factors that were derived. There are none if they are declared."""
    regeneration: tuple[FactorSet, ...]
    """The regeneration factors that were derived, for each kind and cycle."""
    at_age: Mapping[Member, tuple[Comparison, ...]]
    """The results of the durability tests of the family's own engines, with no factor applied."""
    worst: Mapping[str, Worst]
    """By pollutant."""
    application: tuple[AnsweredItem, ...]
    """The items of the part's list, if it has one."""

    @property
    def as_recorded(self) -> dict[Member, TestCase]:
        """The tests that count, each as its own record has it."""
        return {member: member.case for member in self.members if member.counts and member.case}

    @cached_property
    def reservations(self) -> dict[Member, tuple[Reservation, ...]]:
        """What each test that counts rests on."""
        return {member: list_reservations(member) for member in self.members if member.counts}

    @property
    def annexed(self) -> list[Member]:
        """The tests whose reports the package holds: all that can be recomputed, but for unlisted ones of no use."""
        return [member for member in self.members if member.case and (member.listed or not member.misfit)]

    def evaluations_annexed(self) -> list[Evaluation]:
        return [member.evaluation for member in self.annexed]

    def outputs(self) -> list[Value]:
        finals = (worst.comparison.final for worst in self.worst.values())
        factors = (one for derived in self.regeneration for one in derived.factors)
        return [*super().outputs(), *finals, *(value for one in factors for value in (one.upward, one.downward))]

    def factor_text(self, comparison: Comparison) -> str:
        texts = {derived.factor: derived.text for derived in self.derived.values()}
        return ", ".join(texts[factor] for factor in comparison.factors if factor in texts) or comparison.factor_text

    def records_behind(self, finding: Finding) -> list[Record]:
        concerned = (test for test in self.members if finding.source and finding.source.file == test.heading.name)
        return [test.evaluation.record for test in concerned if test.evaluation.record]

    def evaluations_behind(self) -> list[Evaluation]:
        return [member.evaluation for member in self.members if member.counts]

    def more_json(self) -> dict[str, Any]:
        tests = [
            {"id": member.id, "path": member.heading.name, "role": member.role, "validity": member.validity.value}
            | {"reservations": [asdict(one) | {"kind": one.kind.value} for one in self.reservations.get(member, ())]}
            for member in self.members
        ]
        lists = {
            "application": [answered.to_json() for answered in self.application],
            "regeneration": [derived.to_json() for derived in self.regeneration],
        }
        worst = {name: worst.member.id for name, worst in self.worst.items()}
        return {"tests": tests, "worst_case": worst, **{key: entries for key, entries in lists.items() if entries}}


def calculate(inputs: Inputs[Family], evaluate: Evaluate) -> FamilyCalculation:
    """Evaluate a family's tests, derive its deterioration factors, and find its worst results."""
    family, method = inputs.record, inputs.procedure.standards.durability
    if inputs.bundle.lab is None:
        raise InputError(
            f"{inputs.bundle.record}: a family's tests are found in its lab, and no {LAB_FILE} is "
            "above it. Move it into the lab, or name the lab's folder.",
            fields=("lab",),
        )
    if family.multiplicative and not (method and method.form_is_chosen):
        raise InputError(
            f"{inputs.in_record('multiplicative')}: under {inputs.procedure.name} the form of a factor is not "
            "a choice. Remove the key."
        )
    if family.regeneration and "regeneration" not in inputs.procedure.accepts.options:
        raise InputError(
            f"{inputs.in_record('regeneration')}: {inputs.procedure.name} has no adjustment for regeneration. "
            "Remove the table."
        )
    members = gather_members(inputs, evaluate)
    usable = {member: member.case for member in members if member.case and not member.misfit}
    counted = [member for member in members if member.counts]
    durability_tests = [member for member in counted if member.ages]

    regeneration: tuple[FactorSet, ...] = ()
    if family.regeneration:
        pollutants = _list_regulated(_restate(inputs, member, usable[member], {}) for member in counted)
        regeneration = tuple(derive_factor_sets(inputs, members, pollutants))
        for member, case in usable.items():
            tables = restate_tables(family, regeneration, case, pollutants)
            usable[member] = replace(case, record=case.record.model_copy(update={"regeneration": tables}))

    # The factors come from the tests as they are before any derived deterioration factor is applied.
    before_factors = {member: _restate(inputs, member, case, {}) for member, case in usable.items()}
    classes = (before_factors[member].calculation.classification for member in counted if member.certifies)
    classification = next(classes, None)
    life = useful_life(family)
    series: tuple[Series, ...] = ()
    if method and life.known:
        series = tuple(durability.series_of(list(_list_aged_results(durability_tests, before_factors)), method, life))
    derived: dict[str, Derived] = {}
    notes = [OWN_FACTORS]
    if classification and method and family.durability:
        derived = dict(_derive_factors(family, method, classification, series, life))
    if regeneration:
        notes.append(REGENERATION_FIRST)
    if method and derived:
        notes.append(method.reading)

    factors = {name: derivation.factor for name, derivation in derived.items()}
    restated = {member: _restate(inputs, member, case, factors) for member, case in usable.items()}
    own_engines = [
        test for test in durability_tests if not test.heading.family or is_same_name(test.heading.family, family.name)
    ]
    low_hour = _find_low_hour_tests(series, life) if method else _find_youngest_tests(members, restated)
    judged = tuple(
        member
        for member in counted
        if member.certifies
        or (member in own_engines and member.id in low_hour)
        or (member.is_quiet and not member.ages and is_same_name(member.heading.family, family.name))
    )
    worst = _find_worst_cases(judged, restated)
    return FamilyCalculation(
        measurements=Measurements((), {}, {}),
        results={name: worst_case.comparison.measured for name, worst_case in worst.items()}
        | {f"{FACTOR}{name}": factor for name, factor in factors.items()},
        notes=tuple(notes),
        members=members,
        restated=restated,
        judged=judged,
        classification=classification,
        series=series,
        derived=derived,
        regeneration=regeneration,
        at_age={member: _compare_without_factors(member, restated[member]) for member in own_engines},
        worst=worst,
        application=answer_items(inputs, FamilyTests(family, members, {test: restated[test] for test in counted})),
    )


def useful_life(family: Family) -> Value:
    if family.useful_life:
        return family.useful_life.in_unit("h", "useful life", "useful_life")
    need = Need("useful_life", "The record has no useful_life.", "Add it to the record.", 'useful_life = "… h"')
    return Value.absent("useful life", "h", need)


def _restate(inputs: Inputs[Family], member: Member, case: TestCase, factors: Mapping[str, Value]) -> TestCase:
    """Give a test the family's model year and limits, and these derived factors or else the family's declared ones."""
    family = inputs.record
    engine = case.record.engine.model_copy(update={"model_year": family.model_year})
    declared = {} if factors else family.deterioration
    record = case.record.model_copy(update={"engine": engine, "limits": family.limits, "deterioration": declared})
    case = replace(case, bundle=inputs.bundle, record=record)
    classification = replace(emission_results.classified(case), rests_on=(), derived_factors=factors)
    results = {
        name: replace(result.carried(member.heading.name), name=f"{name} of {member.id}")
        for name, result in case.calculation.results.items()
    }
    calculation = replace(
        case.calculation,
        results=results,
        classification=classification,
        comparisons=comparisons_of(case, classification, results, _weight_modes(member, case)),
        fleet_average=fleet_comparison(case, classification, results),
    )
    return replace(case, calculation=calculation)


def _list_regulated(cases: Iterable[TestCase]) -> list[str]:
    """List the pollutants that have a limit, with each sum as its parts."""
    classes = (case.calculation.classification for case in cases)
    standards = (standard for one in classes for standard in (*one.standards, *one.alternative))
    return list(dict.fromkeys(name for one in standards for name in PARTS.get(one.pollutant, (one.pollutant,))))


def _weight_modes(member: Member, case: TestCase) -> Weighting:
    return weighting_of(case.calculation.intervals, member.heading.name)


def _list_aged_results(members: list[Member], restated: Mapping[Member, TestCase]) -> Iterator[Aged]:
    for member in members:
        case = restated[member]
        engine, cycle = case.record.engine, case.calculation.cycle
        if engine.hours and engine.serial and cycle:
            hours = engine.hours.in_unit("h", f"hours of {member.id}").carried(member.heading.name)
            weighting = _weight_modes(member, case)
            results = {name: official(case, name, case.calculation.results, weighting) for name in POLLUTANTS}
            yield Aged(member.id, engine.serial, kind_of_cycle(cycle), hours, results)


def _find_low_hour_tests(series: tuple[Series, ...], life: Value) -> set[str]:
    """Find the ids of the tests at each first point, unless that is nearer to mid-life than to new."""
    return {test.id for tests in series for test in tests.points[0] if test.hours.number <= life.number / 4}


def _find_youngest_tests(members: tuple[Member, ...], restated: Mapping[Member, TestCase]) -> set[str]:
    """Find the ids of the tests that are not known to come after another test of their engine."""
    hours = {
        member: stated.in_unit("h", "hours").number
        for member in members
        if member.counts and (stated := restated[member].record.engine.hours)
    }
    older = {
        later
        for later in hours
        for earlier in hours
        if is_same_name(later.heading.serial, earlier.heading.serial)
        and hours[later] - hours[earlier] > durability.ONE_SITTING
    }
    return {member.id for member in members if member not in older}


def _derive_factors(
    family: Family, method: Durability, classification: Classification, series: tuple[Series, ...], life: Value
) -> Iterator[tuple[str, Derived]]:
    # 1054.240(d) and 1045.240(d): each part of a sum has its own factor where the tests stop short of the useful life.
    stops_short = any(tests.last_hours < life.number * (1 - ROUNDING_NOISE) for tests in series)
    is_by_part = classification.separate_factors or (stops_short and not method.pools_engines)
    deteriorated = [standard for standard in classification.standards if standard.deteriorated]
    # Where a record leaves two limits open, the finer comes last, and sets the rounding.
    for standard in sorted(deteriorated, key=lambda standard: -int(standard.limit.as_tuple().exponent)):
        parts = PARTS.get(standard.pollutant, ()) if is_by_part else ()
        for name in parts or (standard.pollutant,):
            is_chosen = name in family.multiplicative or standard.pollutant in family.multiplicative
            multiplies = classification.factor_form == "multiply" or is_chosen
            if series:
                yield name, durability.derive(name, standard, multiplies, series, method, life)
            else:
                need = Need("durability", "No durability test can be used.", "See the findings on each of them.")
                absent = Value.absent(f"deterioration of {name}", "", *(life.needs or [need]))
                yield name, Derived(name, (), absent, absent, 0)


def _compare_without_factors(member: Member, case: TestCase) -> tuple[Comparison, ...]:
    calculation, weighting = case.calculation, _weight_modes(member, case)
    standards = [replace(comparison.standard, deteriorated=False) for comparison in calculation.comparisons]
    return tuple(
        compare(case, standard, calculation.classification, calculation.results, weighting) for standard in standards
    )


def _find_worst_cases(judged: tuple[Member, ...], restated: Mapping[Member, TestCase]) -> dict[str, Worst]:
    by_pollutant: dict[str, list[Worst]] = {}
    for member in judged:
        for comparison in restated[member].calculation.comparisons:
            by_pollutant.setdefault(comparison.standard.pollutant, []).append(Worst(member, comparison))
    return {
        name: max(rivals, key=lambda rival: (rival.comparison.final.known, rival.comparison.share_of_limit))
        for name, rivals in by_pollutant.items()
    }
