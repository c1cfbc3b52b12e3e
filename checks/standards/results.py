"""A test's results against its standards, its family emission limits and any corporate average."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import EmissionCase
from compliance.calculations.standards.comparison import Comparison
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, worst
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need, Value
from compliance.rules.citations import Topic

# In ppm: the CO2 that is assumed of air with no background reading, and the least excess that shows exhaust.
CO2_OF_AIR = 700
TRACE_OF_CO2 = 50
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


@check("standard", "emission-test")
def check_standards(case: EmissionCase) -> Iterator[Finding]:
    """Each result, deteriorated and rounded, is at or under its standard or family emission limit."""
    calculation = case.calculation
    if calculation.cycle is None:
        yield lacking("standard", "all pollutants", [DEVELOPMENT_RUN])
        return
    by_pollutant: dict[str, list[Comparison]] = {}
    for comparison in calculation.comparisons:
        by_pollutant.setdefault(comparison.standard.pollutant, []).append(comparison)
    for pollutant, comparisons in by_pollutant.items():
        yield _judge_pollutant(case, pollutant, comparisons)
    for need in calculation.classification.needs:
        finding_id = f"standard.{need.subject}" if need.subject in RESULT_LABELS else "standard"
        yield lacking(finding_id, need.subject, [need], case.cite(Topic.STANDARDS))


def _judge_pollutant(case: EmissionCase, pollutant: str, comparisons: list[Comparison]) -> Finding:
    """Judge a pollutant against each limit that may apply. Where the record leaves that open, it may decide nothing."""
    findings = [judge_comparison(case, f"standard.{pollutant}", comparison) for comparison in comparisons]
    finding, standard = worst(findings), comparisons[0].standard
    if finding.status is not Status.FAIL and pollutant != "pm" and _sampled_only_air(case):
        return lacking(f"standard.{pollutant}", pollutant, [NO_EXHAUST], standard.citation)
    fails = [candidate.status is Status.FAIL for candidate in findings]
    if (question := standard.question) and any(fails) and not all(fails):
        message = " ".join([question.problem, *(candidate.message for candidate in findings)])
        return replace(finding, status=Status.MISSING, message=message, action=question.action, add=question.add)
    return finding


def _sampled_only_air(case: EmissionCase) -> bool:
    """Whether CO2 stayed at that of air all through the test, as on a bench that was not sampling."""
    intervals = [result.interval for result in case.calculation.intervals]
    above_air = [
        interval.value("co2").number - np.nan_to_num(interval.value("co2_background").number, nan=CO2_OF_AIR)
        for interval in intervals
    ]
    return bool(np.fmax.reduce(above_air, initial=np.nan) < TRACE_OF_CO2)


def judge_comparison(case: EmissionCase, finding_id: str, comparison: Comparison) -> Finding:
    """Judge one rounded result against one limit. It is `missing` if the limit or a factor leaves the outcome open."""
    standard, name = comparison.standard, comparison.standard.pollutant
    if comparison.final.needs:
        return lacking(finding_id, name, comparison.final.needs, standard.citation, basis=(comparison.final,))
    final = comparison.rounded
    steps = "deteriorated and rounded" if standard.deteriorated and comparison.deteriorated else "rounded"
    is_confirmed = not standard.doubt or (name in case.record.limits and not standard.policy_key)
    is_over = final > standard.limit
    finding = Finding(
        finding_id,
        Status.FAIL if is_over else Status.PASS,
        name,
        f"{RESULT_LABELS[name]} is {final:f} {standard.unit}, {steps}; the {standard.basis} is {standard.limit:f}.",
        standard.citation,
        value=float(final),
        value_text=f"{final:f}",
        unit=standard.unit,
        limit=float(standard.limit),
        limit_text=f"at most {standard.limit:f} {standard.unit}",
        margin=float(comparison.margin),
        unconfirmed=not is_confirmed,
        basis=(comparison.final, *_list_inputs_of_limit(case, name)),
    ).with_remark("" if is_confirmed else standard.doubt)

    if comparison.adjustments and final < 0:
        remark = "An adjustment for regeneration cannot take a result below zero."
        return finding.as_missing(remark, "Check [regeneration].")
    if is_over and not is_confirmed:
        if standard.policy_key:
            return case.limits[standard.policy_key].to_confirm(finding)
        lines = f'[limits]\n{name} = "{standard.limit:f} {standard.unit}"'
        return finding.as_missing("", "Confirm the limit by stating it.", add=lines)
    could_be_adjusted_down = case.record.regenerated and not comparison.adjusted
    if is_over and not could_be_adjusted_down:
        action = "The engine does not meet this limit. Check the test's validity first."
        return replace(finding.with_remark(standard.caveat), action=action)
    if comparison.lacks:
        gap = lacking(finding_id, name, comparison.lacks)
        factor = "an adjustment for regeneration" if comparison.deteriorated else "a deterioration factor"
        return finding.as_missing(f"The rule needs {factor}. {gap.message}", gap.action, add=gap.add)
    return finding


def _list_inputs_of_limit(case: EmissionCase, pollutant: str) -> tuple[Value, ...]:
    family_limit = case.record.limits.get(pollutant)
    stated = [family_limit.named("family limit", "limits", pollutant)] if family_limit else []
    return (*stated, *case.calculation.classification.rests_on)


@check("standard.family_limit", "emission-test")
def check_family_limit_caps(case: EmissionCase) -> Iterator[Finding]:
    """A family emission limit is no higher than the rule lets a family of its class declare."""
    for name, cap in case.calculation.classification.family_limit_caps.items():
        if family_limit := case.record.limits.get(name):
            yield cap.judge(
                "standard.family_limit",
                name,
                f"the family limit for {RESULT_LABELS[name]}",
                family_limit.in_unit(cap.unit, name).number,
                "Check the family limit and the engine's class.",
                case.in_record("limits", name),
            )


@check("averaging.cap", "emission-test")
def check_unknown_caps(case: EmissionCase) -> Iterator[Finding]:
    """A family limit above its standard must be approved by a person where this product does not know its cap."""
    classification = case.calculation.classification
    for name in classification.uncapped:
        unknown = f"The family limit for {RESULT_LABELS[name]} is above the standard, and the rule's cap is not known."
        action = "See that it is under the cap and that the family has its credits; record that in a deviation."
        need = Need(name, classification.cap_doubts.get(name, unknown), action)
        yield lacking("averaging.cap", name, [need], source=case.in_record("limits", name))


@check("standard.average", "emission-test")
def check_fleet_average(case: EmissionCase) -> Iterator[Finding]:
    """Where the standard is a corporate average, the result is also set beside it. Being over it needs credits."""
    comparison, average = case.calculation.fleet_average, case.calculation.classification.fleet_average
    if not (comparison and average and comparison.final.known):
        return
    finding = judge_comparison(case, "standard.average", comparison)
    finding = replace(finding, basis=(*finding.basis, average))
    if finding.status is Status.PASS:
        yield finding
    elif finding.status is Status.FAIL:
        action = "The family needs credits from others; this product does not work those out."
        yield replace(finding, id="averaging.credits", status=Status.WARN, action=action)


@check("engine.scope", "emission-test")
def check_scope(case: EmissionCase) -> Iterator[Finding]:
    """The engine's model year is one that this part still governs."""
    if case.calculation.cycle and (need := case.calculation.classification.superseded):
        yield lacking("engine.scope", need.subject, [need])
