"""Declared factors for deterioration and regeneration: a mistake in one must not decide a verdict."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from checks.cases import EmissionCase
from compliance.base.wording import amount
from compliance.calculations.standards.comparison import PARTS, comparisons_of
from compliance.calculations.standards.regeneration import Stated, stated_in, weighting_of, without_regenerations
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, worst
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Need
from compliance.records.fields import Quantity, parse_quantity
from compliance.records.kinds.emission_test import Factor
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait

FORM = "deterioration.form"
IF_IT_FELL = "If the emission did fall, write 1."
LEAST_MULTIPLIER = 0.5
# As a multiple of this engine's own result.
MOST_BEHIND_THE_CATALYST = 2
# Where high and low are within this share of each other, chance decides which of them a result is nearer to.
UNTELLING = 0.1
# New values for keys of [deterioration]. None removes a key.
FactorChanges = Mapping[str, Factor | None]


@dataclass(frozen=True)
class Doubt:
    """Something that speaks against a declared factor."""

    problem: str
    action: str
    alternatives: tuple[FactorChanges, ...] = ()
    """What may have been meant. With none, the factor cannot stand, whatever the verdict."""
    finding_id: str = "deterioration"
    only_if_decisive: bool = False
    """Whether to say nothing unless the verdict depends on it."""


@check("deterioration", "emission-test")
def check_deterioration_factors(case: EmissionCase) -> Iterator[Finding]:
    """A deterioration factor that is not applied as typed, or not of the rule's form, must not decide the verdict."""
    if not case.calculation.comparisons:
        return
    doubts_of = {
        name: list(_find_doubts(case, name, factor))
        for name, factor in case.record.deterioration.items()
        if not isinstance(factor, str)
    }
    # The same mistake is often made in every factor, so try all the first alternatives together, and all the last.
    choices = [doubt.alternatives for doubts in doubts_of.values() for doubt in doubts if doubt.alternatives]
    together = [{name: factor for choice in choices for name, factor in choice[end].items()} for end in (0, -1)]
    for name, doubts in doubts_of.items():
        joint_changes = [_select_same_sum(changes, name) for changes in together]
        if findings := [finding for doubt in doubts if (finding := _judge_doubt(case, name, doubt, joint_changes))]:
            yield worst(findings)


def _select_same_sum(changes: FactorChanges, name: str) -> FactorChanges:
    """Select the changes to the factors that share a limit with this one, as HC and NOx do in HC+NOx."""
    summed = {part for parts in PARTS.values() if name in parts for part in parts}
    return {pollutant: factor for pollutant, factor in changes.items() if pollutant in summed}


def _judge_doubt(case: EmissionCase, name: str, doubt: Doubt, joint_changes: list[FactorChanges]) -> Finding | None:
    citation, source = case.cite(Topic.STANDARDS), case.in_record("deterioration", name)
    finding = lacking(doubt.finding_id, name, [Need(name, doubt.problem, doubt.action)], citation, source)
    if not doubt.alternatives:
        return finding
    if not all(_is_same_verdict_with_factors(case, changes) for changes in (*doubt.alternatives, *joint_changes)):
        return finding.with_remark("The verdict turns on that.")
    return None if doubt.only_if_decisive else replace(finding, id="deterioration", status=Status.WARN)


def _find_doubts(case: EmissionCase, name: str, factor: float | Quantity) -> Iterator[Doubt]:
    applied = {value.name for comparison in case.calculation.comparisons for value in comparison.factors}
    if f"deterioration of {name}" not in applied:
        # A sum and its parts may both have factors, of which only one set counts.
        rivals = (*PARTS.get(name, ()), *(whole for whole, parts in PARTS.items() if name in parts))
        problem = "No limit of this engine takes this factor, so it is not applied."
        yield Doubt(problem, "Check [deterioration].", (dict.fromkeys(rivals),))
        return
    if isinstance(factor, float):
        yield from _doubt_multiplier(case, name, factor)
    else:
        yield from _doubt_addition(case, name, factor)
    if name in PARTS and case.calculation.classification.separate_factors:
        problem = "For this engine, the rule has a factor for each part of this sum, not one for both."
        yield Doubt(problem, "Give a factor for each part.", (dict.fromkeys(PARTS[name], factor),))


def _doubt_multiplier(case: EmissionCase, name: str, factor: float) -> Iterator[Doubt]:
    """Find what speaks against a bare number. Nothing does against 1, which says that nothing deteriorates."""
    form, as_addition = case.calculation.classification.factor_form, {name: _make_addition(case, factor)}
    with_unit = f'"{factor:g} {case.procedure.standards.unit}"'
    if factor < 1 and form != "multiply":
        problem = f"The bare number {factor:g} multiplies, and counts as 1. It may be an addition that lacks its unit."
        yield Doubt(problem, f"Write it as {with_unit} if it adds, or as 1.", finding_id=FORM)
    elif factor < LEAST_MULTIPLIER:
        problem = f"The factor {factor:g} counts as 1, but no engine's emissions fall by over half as it ages."
        yield Doubt(problem, f"Check its decimal point. {IF_IT_FELL}")
    elif factor < 1:
        action = f"See that it is the aged result over the new one, and no addition. {IF_IT_FELL}"
        yield Doubt(f"The factor {factor:g} is below 1, so 1 is applied.", action, ({name: 1 / factor}, as_addition))
    elif factor > 1 and form == "add":
        problem = f"The bare number {factor:g} multiplies, but this engine's factors are added."
        yield Doubt(problem, f"Write it with its unit, as {with_unit}.", (as_addition,), FORM)


def _doubt_addition(case: EmissionCase, name: str, factor: Quantity) -> Iterator[Doubt]:
    form, size = case.calculation.classification.factor_form, abs(float(factor.number))
    action = "Write it as a bare number, which multiplies."
    if form == "multiply":
        whose = "this part's factors" if Trait.SPARK_IGNITION in case.calculation.traits else "this engine's factors"
        yield Doubt(f"{factor} is added (never less than zero), but {whose} multiply.", action, ({name: size},), FORM)
    elif form is None and size > 1:
        problem = f"{factor} is added, but is of a multiplier's size."
        action += " If it adds, record that in a deviation."
        yield Doubt(problem, action, ({name: size},), FORM, only_if_decisive=True)
    if factor.value < 0:
        action = f'Check its sign. If the emission did fall, write "0 {case.procedure.standards.unit}".'
        positive = parse_quantity(f"{size} {factor.unit}", BRAKE_SPECIFIC)
        yield Doubt(f"The addition {factor} is negative, so nothing is added.", action, ({name: positive},))


def _make_addition(case: EmissionCase, number: float) -> Quantity:
    return parse_quantity(f"{number} {case.procedure.standards.unit}", BRAKE_SPECIFIC)


def _is_same_verdict_with_factors(case: EmissionCase, changes: FactorChanges) -> bool:
    factors = {name: factor for name, factor in {**case.record.deterioration, **changes}.items() if factor is not None}
    return _is_same_verdict_with(case, deterioration=factors)


def _is_same_verdict_with(case: EmissionCase, **keys: object) -> bool:
    """Whether each standard would be met, or not met, as it is now if the record had these keys instead."""
    return list_exceeded(case, **keys) == list_exceeded(case)


def list_exceeded(case: EmissionCase, **keys: object) -> set[str]:
    """List the pollutants that are over their limits, or would be if the record had these keys instead."""
    calculation, changed = case.calculation, replace(case, record=case.record.model_copy(update=keys))
    weighting = weighting_of(calculation.intervals)
    comparisons = comparisons_of(changed, calculation.classification, calculation.results, weighting)
    return {
        comparison.standard.pollutant for comparison in comparisons if comparison.final.known and comparison.margin < 0
    }


@check("deterioration.catalyst", "emission-test")
def check_catalyst(case: EmissionCase) -> Iterator[Finding]:
    """An assigned factor does not rest on a catalyst that lets through far more than this engine emitted."""
    results, unit = case.calculation.results, case.procedure.standards.unit
    for gas, stated in case.record.catalyst.items():
        engine_out, converted = (typed.in_unit(unit, gas).number for typed in (stated.engine_out, stated.converted))
        emitted = results[gas].number if gas in results else math.nan
        if 0 < MOST_BEHIND_THE_CATALYST * emitted < engine_out - converted:
            as_measured = stated.model_copy(update={"converted": _make_addition(case, engine_out - emitted)})
            is_harmless = _is_same_verdict_with(case, catalyst=case.record.catalyst | {gas: as_measured})
            yield Finding(
                "deterioration.catalyst",
                Status.WARN if is_harmless else Status.MISSING,
                gas,
                f"By [catalyst], a new engine emits {amount(engine_out - converted, unit)} of {RESULT_LABELS[gas]}; "
                f"this one emitted {amount(emitted, unit)}. The less is converted, the lower the assigned factor.",
                case.cite(Topic.STANDARDS),
                source=case.in_record("catalyst", gas),
                action="Check engine_out and converted.",
            )


@check("deterioration.regeneration", "emission-test")
def check_regeneration_factors(case: EmissionCase) -> Iterator[Finding]:
    """Regeneration factors that look swapped are queried, and so is a regeneration that left no trace in a result."""
    finding_id, citation = "deterioration.regeneration", case.cite(Topic.REGENERATION)
    for stated in stated_in(case.record):
        swapped = [name for name, factors in stated.segment.factors.items() if factors.looks_swapped]
        for name in swapped:
            problem = f"By its factors, {RESULT_LABELS[name]} is lower in a test with a regeneration than without."
            action = "See whether the two are swapped; if they are right, record that in a deviation."
            source = case.in_record(*stated.path, "factors", name, entry=stated.entry)
            yield lacking(finding_id, f"{name}{stated.where}", [Need(name, problem, action)], citation, source)
    doubted = [
        stated for stated in stated_in(case.record) if stated.segment.occurred and _looks_unregenerated(case, stated)
    ]
    if doubted:
        is_harmless = _is_same_verdict_with(case, regeneration=without_regenerations(case.record, doubted))
        for stated in doubted:
            yield Finding(
                f"{finding_id}.occurred",
                Status.WARN if is_harmless else Status.MISSING,
                f"occurred{stated.where}",
                "A regeneration is declared, but the results are nearer to those of a test without one.",
                citation,
                source=case.in_record(*stated.path, "occurred", entry=stated.entry),
                action="Check occurred. If a regeneration did begin, record its evidence in a deviation.",
            )


def _looks_unregenerated(case: EmissionCase, stated: Stated) -> bool:
    """Whether each result that a regeneration clearly changes is nearer to the emission without one."""
    mode = next((mode for mode in case.calculation.intervals if mode.interval.name == stated.mode), None)
    results = mode.results if mode else case.calculation.results
    nearer_to_low, telling = [], []
    for name, factors in stated.segment.factors.items():
        if factors.high and factors.low and name in results:
            unit = "g/h" if factors.is_a_rate else case.procedure.standards.unit
            output = mode["power"].number if mode and not factors.is_a_rate else 1
            high, low = (typed.in_unit(unit, name).number * output for typed in (factors.high, factors.low))
            nearer_to_low.append(abs(results[name].number - low) < abs(results[name].number - high))
            if not math.isclose(high, low, rel_tol=UNTELLING):
                telling.append(nearer_to_low[-1])
    return bool(nearer_to_low) and all(telling or nearer_to_low)
