"""Declared factors for deterioration and regeneration: a slip in one must not decide a verdict."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from checks.cases import TEST, EmissionCase
from compliance.base.wording import amount
from compliance.calculations.standards.comparison import PARTS, Comparison, comparisons_of
from compliance.calculations.standards.regeneration import Stated, stated_in, weighting_of, without_regenerations
from compliance.checking import check
from compliance.findings import Finding, Status, worst
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.records.emission_test import Factor
from compliance.records.fields import Quantity, parse_quantity
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait

FORM = "deterioration.form"
IF_IT_FELL = "If the emission did fall, write 1."
LEAST_MULTIPLIER = 0.5
# Times this engine's own result.
MOST_BEHIND_THE_CATALYST = 2


def _exceeded(comparisons: Iterable[Comparison]) -> set[str]:
    return {
        comparison.standard.pollutant for comparison in comparisons if comparison.final.known and comparison.margin < 0
    }


def _stands_with(case: EmissionCase, **changes: object) -> bool:
    """Whether each standard would be met, or not met, as it is now if the record had these keys instead."""
    calculation, changed = case.calculation, replace(case, record=case.record.model_copy(update=changes))
    other = comparisons_of(
        changed, calculation.classification, calculation.results, weighting_of(calculation.intervals)
    )
    return _exceeded(other) == _exceeded(calculation.comparisons)


@dataclass(frozen=True)
class Doubt:
    """What speaks against a declared factor. Each of `meant` is a change to [deterioration] that would answer it.

    With none, the factor cannot stand whatever the verdict. A `quiet` doubt is said only if the verdict turns on it.
    """

    problem: str
    action: str
    meant: tuple[dict[str, Factor | None], ...] = ()
    finding_id: str = "deterioration"
    quiet: bool = False


def _addition(case: EmissionCase, number: float) -> Quantity:
    return parse_quantity(f"{number} {case.procedure.standards.unit}", BRAKE_SPECIFIC)


def _of_a_multiplier(case: EmissionCase, name: str, given: float) -> Iterator[Doubt]:
    """A bare 1 says in either form that nothing deteriorates."""
    form, as_added = case.calculation.classification.factor_form, {name: _addition(case, given)}
    if given < 1 and form != "multiply":
        problem = f"The bare number {given:g} multiplies, and counts as 1. It may be an addition that lacks its unit."
        yield Doubt(
            problem, f'Write it as "{given:g} {case.procedure.standards.unit}" if it adds, or as 1.', finding_id=FORM
        )
    elif given < LEAST_MULTIPLIER:
        problem = f"The factor {given:g} counts as 1, but no engine's emissions fall by over half as it ages."
        yield Doubt(problem, f"Check its decimal point. {IF_IT_FELL}")
    elif given < 1:
        action = f"See that it is the aged result over the new one, and no addition. {IF_IT_FELL}"
        yield Doubt(f"The factor {given:g} is below 1, so 1 is applied.", action, ({name: 1 / given}, {**as_added}))
    elif given > 1 and form == "add":
        problem = f"The bare number {given:g} multiplies, but this engine's factors are added."
        yield Doubt(
            problem, f'Write it with its unit, as "{given:g} {case.procedure.standards.unit}".', ({**as_added},), FORM
        )


def _of_an_addition(case: EmissionCase, name: str, given: Quantity) -> Iterator[Doubt]:
    form, size = case.calculation.classification.factor_form, abs(float(given.number))
    action = "Write it as a bare number, which multiplies."
    if form == "multiply":
        whose = "this part's factors" if Trait.SPARK_IGNITION in case.calculation.traits else "this engine's factors"
        yield Doubt(f"{given} is added (never less than zero), but {whose} multiply.", action, ({name: size},), FORM)
    elif form is None and size > 1:
        problem = f"{given} is added, but is of a multiplier's size."
        yield Doubt(problem, f"{action} If it adds, record that in a deviation.", ({name: size},), FORM, quiet=True)
    if given.value < 0:
        action = f'Check its sign. If the emission did fall, write "0 {case.procedure.standards.unit}".'
        positive = parse_quantity(f"{size} {given.unit}", BRAKE_SPECIFIC)
        yield Doubt(f"The addition {given} is negative, so nothing is added.", action, ({name: positive},))


def _doubts(case: EmissionCase, name: str, given: float | Quantity) -> Iterator[Doubt]:
    applied = {factor.name for comparison in case.calculation.comparisons for factor in comparison.factors}
    if f"deterioration of {name}" not in applied:
        # A sum and its parts may both have factors, of which only one set counts.
        rivals = (*PARTS.get(name, ()), *(whole for whole, parts in PARTS.items() if name in parts))
        problem = "No limit of this engine takes this factor, so it is not applied."
        yield Doubt(problem, "Check [deterioration].", (dict.fromkeys(rivals),))
        return
    yield from _of_a_multiplier(case, name, given) if isinstance(given, float) else _of_an_addition(case, name, given)
    if name in PARTS and case.calculation.classification.separate_factors:
        problem = "For this engine, the rule has a factor for each part of this sum, not one for both."
        yield Doubt(problem, "Give a factor for each part.", (dict.fromkeys(PARTS[name], given),))


def _stands_with_factors(case: EmissionCase, changes: Mapping[str, Factor | None]) -> bool:
    factors = {**case.record.deterioration, **changes}
    return _stands_with(case, deterioration={name: given for name, given in factors.items() if given is not None})


@check("deterioration", TEST)
def deterioration(case: EmissionCase) -> Iterator[Finding]:
    """A deterioration factor that is not applied as typed, or not of the rule's form, must not decide the verdict."""
    typed = case.record.deterioration.items() if case.calculation.comparisons else ()
    doubts = {name: list(_doubts(case, name, given)) for name, given in typed if not isinstance(given, str)}
    # The same slip is often made in every factor.
    every = [doubt.meant for found in doubts.values() for doubt in found if doubt.meant]
    alike = [{name: given for meant in every for name, given in meant[end].items()} for end in (0, -1)]
    for name, found in doubts.items():
        findings = []
        for doubt in found:
            finding = Finding(
                doubt.finding_id, Status.MISSING, name, doubt.problem, case.cite(Topic.STANDARDS), action=doubt.action
            )
            readings = [*doubt.meant, *(_sharing_a_limit(changes, name) for changes in alike)]
            if not doubt.meant:
                findings.append(finding)
            elif not all(_stands_with_factors(case, changes) for changes in readings):
                findings.append(replace(finding, message=f"{doubt.problem} The verdict turns on that."))
            elif not doubt.quiet:
                findings.append(replace(finding, id="deterioration", status=Status.WARN))
        if findings:
            yield replace(worst(findings), source=case.in_record("deterioration", name))


def _sharing_a_limit(changes: Mapping[str, Factor | None], name: str) -> dict[str, Factor | None]:
    summed = {part for parts in PARTS.values() if name in parts for part in parts}
    return {other: given for other, given in changes.items() if other in summed}


@check("deterioration.catalyst", TEST)
def catalyst(case: EmissionCase) -> Iterator[Finding]:
    """An assigned factor does not rest on a catalyst that lets through far more than this engine emitted."""
    results, unit = case.calculation.results, case.procedure.standards.unit
    for gas, stated in case.record.catalyst.items():
        before, converted = (typed.in_unit(unit, gas).number for typed in (stated.engine_out, stated.converted))
        emitted = results[gas].number if gas in results else math.nan
        if 0 < MOST_BEHIND_THE_CATALYST * emitted < before - converted:
            meant = stated.model_copy(update={"converted": _addition(case, before - emitted)})
            yield Finding(
                "deterioration.catalyst",
                Status.WARN if _stands_with(case, catalyst=case.record.catalyst | {gas: meant}) else Status.MISSING,
                gas,
                f"By [catalyst], a new engine emits {amount(before - converted, unit)} of {RESULT_LABELS[gas]}; this "
                f"one emitted {amount(emitted, unit)}. The less is converted, the lower the assigned factor.",
                case.cite(Topic.STANDARDS),
                source=case.in_record("catalyst", gas),
                action="Check engine_out and converted.",
            )


def _looks_unregenerated(case: EmissionCase, stated: Stated) -> bool:
    """Whether each result that can be set beside its factors is nearer to the emission without a regeneration."""
    mode = next((mode for mode in case.calculation.intervals if mode.interval.name == stated.mode), None)
    results, nearer_to_low = mode.results if mode else case.calculation.results, []
    for name, given in stated.segment.factors.items():
        if given.high and given.low and name in results:
            unit = "g/h" if given.is_a_rate else case.procedure.standards.unit
            output = mode["power"].number if mode and not given.is_a_rate else 1
            high, low = (typed.in_unit(unit, name).number * output for typed in (given.high, given.low))
            nearer_to_low.append(abs(results[name].number - low) < abs(results[name].number - high))
    return bool(nearer_to_low) and all(nearer_to_low)


@check("deterioration.regeneration", TEST)
def regeneration(case: EmissionCase) -> Iterator[Finding]:
    """Regeneration factors that look swapped are queried, and so is a regeneration that left no trace in a result."""
    finding_id = "deterioration.regeneration"
    for stated in stated_in(case.record):
        for name in (name for name, given in stated.segment.factors.items() if given.falls_in_a_regeneration):
            message = f"By its factors, {RESULT_LABELS[name]} is lower in a test with a regeneration than without."
            action = "See whether the two are swapped; if they are right, record that in a deviation."
            source = case.in_record(*stated.path, "factors", name, entry=stated.entry)
            subject = f"{name}{stated.where}"
            yield Finding(
                finding_id,
                Status.MISSING,
                subject,
                message,
                case.cite(Topic.REGENERATION),
                source=source,
                action=action,
            )
    doubted = [
        stated for stated in stated_in(case.record) if stated.segment.occurred and _looks_unregenerated(case, stated)
    ]
    if doubted:
        stands = _stands_with(case, regeneration=without_regenerations(case.record, doubted))
        for stated in doubted:
            yield Finding(
                f"{finding_id}.occurred",
                Status.WARN if stands else Status.MISSING,
                f"occurred{stated.where}",
                "A regeneration is declared, but each result is nearer to that of a test without one.",
                case.cite(Topic.REGENERATION),
                source=case.in_record(*stated.path, "occurred", entry=stated.entry),
                action="Check occurred. If a regeneration did begin, record its evidence in a deviation.",
            )
