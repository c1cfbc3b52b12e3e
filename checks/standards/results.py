"""The results against the standards."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import TEST, EmissionCase
from checks.physics.doubts import read_no_exhaust
from compliance.calculations.standards.comparison import Comparison
from compliance.checking import check
from compliance.findings import Finding, Status, lacking, worst
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need, Value
from compliance.rules.citations import Topic

DEVELOPMENT_RUN = Need(
    "cycle",
    "A development run has no weighted result and no standard.",
    "Name the cycle, if one was run.",
    'cycle = "…"',
)
NO_EXHAUST = Need(
    "co2",
    "The sample has no more CO2 than air has, so the gases are not those of the exhaust.",
    "Check the unit of CO2, and that the bench was sampling.",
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
        elif not fails_one and pollutant != "pm" and read_no_exhaust(case):
            yield lacking(f"standard.{pollutant}", pollutant, [NO_EXHAUST], comparisons[0].standard.citation)
        else:
            yield worst(findings)
    for need in calculation.classification.needs:
        finding_id = f"standard.{need.subject}" if need.subject in RESULT_LABELS else "standard"
        yield lacking(finding_id, need.subject, [need], case.cite(Topic.STANDARDS))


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
