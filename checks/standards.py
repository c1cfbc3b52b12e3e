"""The results against the standards."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from checks.cases import SPARK_IGNITION, TEST, EmissionCase
from compliance.channels import RESULT_LABELS
from compliance.checking import check
from compliance.findings import Finding, Status, lacking, worst
from compliance.procedures.regeneration import Stated, stated_in, weighting_of, without_regenerations
from compliance.procedures.standards import PARTS, Comparison, comparisons_of
from compliance.records.emission_test import Factor
from compliance.records.fields import Quantity, parse_quantity
from compliance.steps import Need, Value
from compliance.units import BRAKE_SPECIFIC

DEVELOPMENT_RUN = Need(
    "cycle",
    "A development run has no weighted result and no standard.",
    "Name the cycle, if one was run.",
    'cycle = "…"',
)


@check("standard", TEST)
def standards(case: EmissionCase) -> Iterator[Finding]:
    """Each result, deteriorated and rounded, is at or under its standard or family emission limit."""
    calculation = case.calculation
    if calculation.cycle is None:
        yield lacking("standard", "all pollutants", [DEVELOPMENT_RUN])
        return
    by_pollutant: dict[str, list[Comparison]] = {}
    for comparison in calculation.comparisons:
        by_pollutant.setdefault(comparison.standard.pollutant, []).append(comparison)
    for pollutant, comparisons in by_pollutant.items():
        findings = [judge(case, f"standard.{pollutant}", comparison) for comparison in comparisons]
        question = comparisons[0].standard.question
        fails_one = worst(findings).status is Status.FAIL
        if question and fails_one and any(finding.status is not Status.FAIL for finding in findings):
            yield replace(
                worst(findings),
                status=Status.MISSING,
                message=" ".join([question.problem, *(finding.message for finding in findings)]),
                action=question.action,
                add=question.add,
            )
        else:
            yield worst(findings)
    for need in calculation.classification.needs:
        finding_id = f"standard.{need.subject}" if need.subject in RESULT_LABELS else "standard"
        yield lacking(finding_id, need.subject, [need], "x.104")


def judge(case: EmissionCase, finding_id: str, comparison: Comparison) -> Finding:
    standard, name = comparison.standard, comparison.standard.pollutant
    if comparison.final.needs:
        return replace(lacking(finding_id, name, comparison.final.needs, standard.citation), basis=(comparison.final,))
    final = comparison.rounded
    steps = "deteriorated and rounded" if standard.deteriorated and comparison.deteriorated else "rounded"
    message = (
        f"{RESULT_LABELS[name]} is {final:f} {standard.unit}, {steps}; the {standard.basis} is {standard.limit:f}."
    )
    confirmed = not standard.doubt or (name in case.record.limits and not standard.policy_key)
    finding = Finding(
        finding_id,
        Status.PASS if final <= standard.limit else Status.FAIL,
        name,
        message if confirmed else f"{message} {standard.doubt}",
        standard.citation,
        value=float(final),
        value_text=f"{final:f}",
        unit=standard.unit,
        limit=float(standard.limit),
        limit_text=f"at most {standard.limit:f} {standard.unit}",
        margin=float(comparison.margin),
        unconfirmed=not confirmed,
        basis=(comparison.final, *_behind_the_limit(case, name)),
    )
    could_fall = case.record.regenerated and not comparison.adjusted
    if comparison.adjustments and final < 0:
        message = f"{finding.message} An adjustment for regeneration cannot take a result below zero."
        return replace(finding, status=Status.MISSING, message=message, action="Check [regeneration].")
    if finding.status is Status.FAIL and not confirmed and standard.policy_key:
        return case.limits[standard.policy_key].to_confirm(finding)
    if finding.status is Status.FAIL and not confirmed:
        add = f'[limits]\n{name} = "{standard.limit:f} {standard.unit}"'
        return replace(finding, status=Status.MISSING, action="Confirm the limit by stating it.", add=add)
    if finding.status is Status.FAIL and not could_fall:
        message = f"{finding.message} {standard.caveat}".strip()
        return replace(
            finding, message=message, action="The engine does not meet this limit. Check the test's validity first."
        )
    if comparison.lacks:
        gap = lacking(finding_id, name, comparison.lacks)
        factor = "an adjustment for regeneration" if comparison.deteriorated else "a deterioration factor"
        message = f"{finding.message} The rule needs {factor}. {gap.message}"
        return replace(finding, status=Status.MISSING, message=message, action=gap.action, add=gap.add)
    return finding


def _behind_the_limit(case: EmissionCase, pollutant: str) -> tuple[Value, ...]:
    family_limit = case.record.limits.get(pollutant)
    stated = [family_limit.named("family limit", "limits", pollutant)] if family_limit else []
    return (*stated, *case.calculation.classification.rests_on)


@check("standard.family_limit", TEST)
def family_limit(case: EmissionCase) -> Iterator[Finding]:
    """A family emission limit is no higher than the rule lets a family of its class declare."""
    for name, cap in case.calculation.classification.family_limit_caps.items():
        if declared := case.record.limits.get(name):
            what = f"the family limit for {RESULT_LABELS[name]}"
            action = "Check the family limit and the engine's class."
            yield cap.judge(
                "standard.family_limit",
                name,
                what,
                declared.in_unit(cap.unit, name).number,
                action,
                case.in_record("limits", name),
            )


@check("averaging.cap", TEST)
def uncapped(case: EmissionCase) -> Iterator[Finding]:
    """A family limit above its standard needs a person's word where this product does not know the rule's cap."""
    for name in case.calculation.classification.uncapped:
        message = f"The family limit for {RESULT_LABELS[name]} is above the standard, and the rule's cap is not known."
        if name in case.calculation.classification.cap_doubts:
            message = case.calculation.classification.cap_doubts[name]
        action = "See that it is under the cap and that the family has its credits; record that in a deviation."
        yield Finding(
            "averaging.cap", Status.MISSING, name, message, source=case.in_record("limits", name), action=action
        )


@check("standard.average", TEST)
def fleet_average(case: EmissionCase) -> Iterator[Finding]:
    """Where the standard is a corporate average, the result is also set beside it. Being over it needs credits."""
    comparison, average = case.calculation.fleet_average, case.calculation.classification.fleet_average
    if not (comparison and average and comparison.final.known):
        return
    finding = judge(case, "standard.average", comparison)
    finding = replace(finding, basis=(*finding.basis, average))
    if finding.status is Status.PASS:
        yield finding
    elif finding.status is Status.FAIL:
        action = "The family needs credits from others; this product does not work those out."
        yield replace(finding, id="averaging.credits", status=Status.WARN, action=action)


@check("engine.scope", TEST)
def scope(case: EmissionCase) -> Iterator[Finding]:
    """The engine's model year is one that this part still governs."""
    if case.calculation.cycle and (need := case.calculation.classification.superseded):
        yield lacking("engine.scope", need.subject, [need])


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


def _in_the_rules_form(case: EmissionCase, given: Factor) -> Factor:
    """The same number, with its unit taken off or put on. A bare 1 says in either form that nothing deteriorates."""
    form = case.calculation.classification.factor_form
    if isinstance(given, Quantity) and form == "multiply":
        return float(given.number)
    if isinstance(given, float) and given > 1 and form == "add":
        return parse_quantity(f"{given} {case.procedure.unit}", BRAKE_SPECIFIC)
    return given


@check("deterioration", TEST)
def deterioration(case: EmissionCase) -> Iterator[Finding]:
    """A deterioration factor that is not applied as typed, or not of the rule's form, must not decide the verdict."""
    applied = {factor.name for comparison in case.calculation.comparisons for factor in comparison.factors}
    classification, typed = case.calculation.classification, case.record.deterioration
    reformed = {name: _in_the_rules_form(case, given) for name, given in typed.items()}
    for name, given in typed.items() if case.calculation.comparisons else ():
        finding_id, action, readings = "deterioration", "Check [deterioration].", []
        if f"deterioration of {name}" not in applied and given != "assigned":
            problem = "No limit of this engine takes this factor, so it is not applied."
            # A sum and its parts may both have factors, of which only one set counts.
            rivals = {*PARTS.get(name, ()), *(whole for whole, parts in PARTS.items() if name in parts)}
            readings = [{other: factor for other, factor in typed.items() if other not in rivals}]
        elif reformed[name] is not given:
            finding_id, readings = "deterioration.form", [typed | {name: reformed[name]}, reformed]
            whose = "this part's factors" if SPARK_IGNITION in case.calculation.profile else "this engine's factors"
            problem = f"{given} is added (never less than zero), but {whose} multiply."
            action = "Write it as a bare number, which multiplies."
            if isinstance(given, float):
                problem = f"The bare number {given:g} multiplies, but this engine's factors are added."
                action = f'Write it with its unit, such as "{given:g} {case.procedure.unit}".'
        elif isinstance(given, float) and given < 1 and classification.factor_form != "multiply":
            message = (
                f"The bare number {given:g} multiplies, and counts as 1. It may be an addition that lacks its unit."
            )
            action = f'Write it as "{given:g} {case.procedure.unit}" if it adds, or as 1 if it multiplies.'
            yield Finding("deterioration.form", Status.MISSING, name, message, "x.104", action=action)
            continue
        elif name in PARTS and classification.separate_factors:
            problem = "For this engine, the rule has a factor for each part of this sum, not one for both."
        elif isinstance(given, float) and given < 1:
            problem = f"The factor {given:g} is below 1, so 1 is applied."
        else:
            continue
        if all(_stands_with(case, deterioration=factors) for factors in readings):
            yield Finding("deterioration", Status.WARN, name, problem, "x.104", action=action)
        else:
            message, source = f"{problem} The verdict turns on that.", case.in_record("deterioration", name)
            yield Finding(finding_id, Status.MISSING, name, message, "x.104", source=source, action=action)


def _looks_unregenerated(case: EmissionCase, stated: Stated) -> bool:
    """Whether each result that can be set beside its factors is nearer to the emission without a regeneration."""
    mode = next((mode for mode in case.calculation.intervals if mode.interval.name == stated.mode), None)
    results, nearer_to_low = mode.results if mode else case.calculation.results, []
    for name, given in stated.segment.factors.items():
        if given.high and given.low and name in results:
            unit = "g/h" if given.is_a_rate else case.procedure.unit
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
            yield Finding(finding_id, Status.MISSING, subject, message, "x.104(a)", source=source, action=action)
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
                "x.104(a)",
                source=case.in_record(*stated.path, "occurred", entry=stated.entry),
                action="Check occurred. If a regeneration did begin, record its evidence in a deviation.",
            )
