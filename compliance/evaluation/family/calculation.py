"""An engine family: its tests, its deterioration factors, and each test's result with those applied."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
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
from compliance.evaluation.family.members import Evaluate, Member, TestCase, gather, kind_of_cycle
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding
from compliance.findings.limit import ROUNDING_NOISE
from compliance.quantities.values import Need, Value
from compliance.records.base import Record
from compliance.records.emission_test import POLLUTANTS
from compliance.records.family import Family
from compliance.records.lab import LAB_FILE
from compliance.records.names import same
from compliance.rules.standards import Classification
from compliance.tables.intervals import Measurements

FACTOR = "deterioration_"
OWN_FACTORS = "A test's own [deterioration], [limits] and model year are set aside for the family's."


@dataclass(frozen=True)
class Worst:
    member: Member
    comparison: Comparison


@dataclass(frozen=True, eq=False, kw_only=True)
class FamilyCalculation(Calculation):
    """`restated` has each readable test as one of this family: with its model year, limits and factors.

    `judged` are those whose deteriorated results decide. `at_age` has the durability tests' results as they stand.
    """

    members: tuple[Member, ...]
    restated: Mapping[Member, TestCase]
    judged: tuple[Member, ...]
    classification: Classification | None
    series: tuple[Series, ...]
    derived: Mapping[str, Derived]
    at_age: Mapping[Member, tuple[Comparison, ...]]
    worst: Mapping[str, Worst]

    def outputs(self) -> list[Value]:
        return [*super().outputs(), *(one.comparison.final for one in self.worst.values())]

    def factor_text(self, comparison: Comparison) -> str:
        own = {one.factor: one.text for one in self.derived.values()}
        return ", ".join(own[one] for one in comparison.factors if one in own) or comparison.factor_text

    def records_behind(self, finding: Finding) -> list[Record]:
        concerned = (test for test in self.members if finding.source and finding.source.file == test.heading.name)
        return [test.evaluation.record for test in concerned if test.evaluation.record]

    def evaluations_behind(self) -> list[Evaluation]:
        return [member.evaluation for member in self.members if member.counts]

    def more_json(self) -> dict[str, Any]:
        tests = [
            {"id": one.id, "path": one.heading.name, "role": one.role, "validity": one.validity.value}
            for one in self.members
        ]
        return {"tests": tests, "worst_case": {name: one.member.id for name, one in self.worst.items()}}


def calculate(inputs: Inputs[Family], evaluate: Evaluate) -> FamilyCalculation:
    family, method = inputs.record, inputs.procedure.standards.durability
    if inputs.bundle.lab is None:
        raise InputError(
            f"{inputs.bundle.record}: a family's tests are found in its lab, and no {LAB_FILE} is "
            "above it. Move it into the lab, or name that with --lab."
        )
    members = gather(inputs, evaluate)
    plain = {one: _restated(inputs, one.case, one, {}) for one in members if one.case and not one.misfit}
    lead = next((plain[one] for one in members if one.counts and one.certifies), None)
    classification = lead.calculation.classification if lead else None
    if family.multiplicative and not (method and method.form_is_chosen):
        raise InputError(
            f"{inputs.in_record('multiplicative')}: under {inputs.procedure.name} the form of a factor is not "
            "a choice. Remove the key."
        )
    aged = [one for one in members if one.counts and one.ages]
    life = useful_life(family)
    series = tuple(durability.series_of([*_aged(aged, plain)], method, life)) if method and life.known else ()
    derived = (
        dict(_derived(inputs, classification, series, life)) if classification and method and family.durability else {}
    )
    factors = {name: one.factor for name, one in derived.items()}
    restated = {one: _restated(inputs, one.case, one, factors) for one in plain if one.case}
    of_family = [one for one in aged if not one.heading.family or same(one.heading.family, family.name)]
    low_hour = _low_hour(series, life) if method else _youngest(members, restated)
    judged = tuple(
        one for one in members if one.counts and (one.certifies or (one in of_family and one.id in low_hour))
    )
    worst = _worst(judged, restated)
    return FamilyCalculation(
        measurements=Measurements((), {}, {}),
        results={name: one.comparison.measured for name, one in worst.items()}
        | {f"{FACTOR}{name}": factor for name, factor in factors.items()},
        notes=(OWN_FACTORS, *[method.reading] * bool(derived)) if method else (OWN_FACTORS,),
        members=members,
        restated=restated,
        judged=judged,
        classification=classification,
        series=series,
        derived=derived,
        at_age={one: _as_they_stand(one, restated[one]) for one in of_family},
        worst=worst,
    )


def useful_life(family: Family) -> Value:
    if family.useful_life:
        return family.useful_life.in_unit("h", "useful life", "useful_life")
    need = Need("useful_life", "The record has no useful_life.", "Add it to the record.", 'useful_life = "… h"')
    return Value.absent("useful life", "h", need)


def _restated(inputs: Inputs[Family], case: TestCase, member: Member, factors: Mapping[str, Value]) -> TestCase:
    family = inputs.record
    engine = case.record.engine.model_copy(update={"model_year": family.model_year})
    declared = {} if factors else family.deterioration
    record = case.record.model_copy(update={"engine": engine, "limits": family.limits, "deterioration": declared})
    case = replace(case, bundle=inputs.bundle, record=record)
    classification = replace(emission_results.classified(case), rests_on=(), derived_factors=factors)
    results = {
        name: replace(one.carried(member.heading.name), name=f"{name} of {member.id}")
        for name, one in case.calculation.results.items()
    }
    calculation = replace(
        case.calculation,
        results=results,
        classification=classification,
        comparisons=comparisons_of(case, classification, results, _modes_of(member, case)),
        fleet_average=fleet_comparison(case, classification, results),
    )
    return replace(case, calculation=calculation)


def _modes_of(member: Member, case: TestCase) -> Weighting:
    return weighting_of(case.calculation.intervals, member.heading.name)


def _aged(members: list[Member], restated: Mapping[Member, TestCase]) -> Iterator[Aged]:
    for member in members:
        case = restated[member]
        engine, cycle = case.record.engine, case.calculation.cycle
        if engine.hours and engine.serial and cycle:
            hours = engine.hours.in_unit("h", f"hours of {member.id}").carried(member.heading.name)
            results = {
                name: official(case, name, case.calculation.results, _modes_of(member, case)) for name in POLLUTANTS
            }
            yield Aged(member.id, engine.serial, kind_of_cycle(cycle), hours, results)


def _low_hour(series: tuple[Series, ...], life: Value) -> set[str]:
    """A first point that is nearer to mid-life than to new has deteriorated already."""
    return {test.id for one in series for test in one.points[0] if test.hours.number <= life.number / 4}


def _youngest(members: tuple[Member, ...], restated: Mapping[Member, TestCase]) -> set[str]:
    """The tests that are not known to come after another of their engine."""
    hours = {
        one: given.in_unit("h", "hours").number
        for one in members
        if one.counts and (given := restated[one].record.engine.hours)
    }
    older = {
        one
        for one in hours
        for other in hours
        if same(one.heading.serial, other.heading.serial) and hours[one] - hours[other] > durability.ONE_SITTING
    }
    return {one.id for one in members if one not in older}


def _derived(
    inputs: Inputs[Family], classification: Classification, series: tuple[Series, ...], life: Value
) -> Iterator[tuple[str, Derived]]:
    method, form = inputs.procedure.standards.durability, classification.factor_form
    assert method is not None
    # 1054.240(d) and 1045.240(d): each part of a sum has its own factor where the tests stop short of the useful life.
    short = not method.pools_engines and any(one.last_hours < life.number * (1 - ROUNDING_NOISE) for one in series)
    # Where a record leaves two limits open, the finer comes last, and sets the rounding.
    for standard in sorted(classification.standards, key=lambda one: -int(one.limit.as_tuple().exponent)):
        apart = PARTS.get(standard.pollutant, ()) if classification.separate_factors or short else ()
        for name in apart or (standard.pollutant,) if standard.deteriorated else ():
            multiplies = form == "multiply" or bool({name, standard.pollutant} & set(inputs.record.multiplicative))
            if series:
                yield name, durability.derive(name, standard, multiplies, series, method, life)
            else:
                need = Need("durability", "No durability test can be used.", "See the findings on each of them.")
                absent = Value.absent(f"deterioration of {name}", "", *(life.needs or [need]))
                yield name, Derived(name, (), absent, absent, 0)


def _as_they_stand(member: Member, case: TestCase) -> tuple[Comparison, ...]:
    calculation = case.calculation
    return tuple(
        compare(
            case,
            replace(one.standard, deteriorated=False),
            calculation.classification,
            calculation.results,
            _modes_of(member, case),
        )
        for one in calculation.comparisons
    )


def _worst(judged: tuple[Member, ...], restated: Mapping[Member, TestCase]) -> dict[str, Worst]:
    """For each pollutant, the test that comes nearest to its limit, or furthest over it, before rounding."""
    found: dict[str, list[Worst]] = {}
    for member in judged:
        for comparison in restated[member].calculation.comparisons:
            found.setdefault(comparison.standard.pollutant, []).append(Worst(member, comparison))
    return {
        name: max(rivals, key=lambda one: (one.comparison.final.known, one.comparison.share_of_limit))
        for name, rivals in found.items()
    }
