"""A family's worst results against its standards and family emission limits."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import FamilyCase
from checks.standards import declared_factors, results
from checks.standards.guard_band import judge_guard_bands
from compliance.calculations.standards.family_limits import family_limits, is_above
from compliance.checking import check
from compliance.evaluation.family.members import Member
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, worst
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need
from compliance.uncertainty.estimate import estimate_uncertainties
from compliance.uncertainty.kinds.family import carry_to_finals

# These checks of a test are run again on each of the family's, with the family's factors and limits.
TEST_CHECKS = (
    results.check_standards,
    results.check_family_limit_caps,
    results.check_unknown_caps,
    results.check_fleet_average,
    results.check_scope,
    declared_factors.check_deterioration_factors,
    declared_factors.check_catalyst,
    declared_factors.check_regeneration_factors,
)


@check("family.standard", "family")
def check_worst_case(case: FamilyCase) -> Iterator[Finding]:
    """With the family's factors, every test's result is at or under its standard or family emission limit."""
    calculation = case.calculation
    if not any(member.certifies for member in calculation.judged):
        need = Need("tests", "None of the family's tests can be used.", "Add a valid test to tests.")
        yield lacking("standard", "all pollutants", [need])
    by_name: dict[tuple[str, str], list[tuple[Member, Finding]]] = {}
    for member in calculation.judged:
        for test_check in TEST_CHECKS:
            for finding in test_check.run(calculation.restated[member]):
                by_name.setdefault((finding.id, finding.subject), []).append((member, finding))
    for (finding_id, subject), candidates in by_name.items():
        member, chosen = _choose_worst(case, candidates)
        if finding_id in (f"standard.{subject}", "standard.average", "averaging.credits"):
            chosen = replace(chosen, message=f"The worst case is {member.id}. {chosen.message}")
        yield chosen


@check("family.guard_band", "family")
def check_worst_case_with_guard_band(case: FamilyCase) -> Iterator[Finding]:
    """Where the lab's policy sets a guard band, every test of a standard that is met still meets it with that added."""
    if not case.lab.policy.guard_band:
        return
    calculation = case.calculation
    # A test below the worst case may be less certain, and so reach further.
    by_pollutant: dict[str, list[tuple[Member, Finding]]] = {}
    for member, own in calculation.as_recorded.items():
        if member in calculation.judged:
            restated = calculation.restated[member]
            for finding in judge_guard_bands(
                restated, carry_to_finals(restated, own.remembered(estimate_uncertainties))
            ):
                by_pollutant.setdefault(finding.subject, []).append((member, finding))
    met = {finding.id for finding in check_worst_case.run(case) if finding.status is Status.PASS}
    for pollutant, candidates in by_pollutant.items():
        if f"standard.{pollutant}" in met:
            member, chosen = _choose_worst(case, candidates)
            yield replace(chosen, message=f"{member.id}: {chosen.message}")


def _choose_worst(case: FamilyCase, candidates: list[tuple[Member, Finding]]) -> tuple[Member, Finding]:
    """Of findings that are equal after rounding, that of the highest unrounded result is chosen."""
    highest = case.calculation.worst.get(candidates[0][1].subject)
    candidates = sorted(candidates, key=lambda pair: not highest or pair[0] is not highest.member)
    chosen = worst(finding for _, finding in candidates)
    return next(pair for pair in candidates if pair[1] is chosen)


@check("family.standard.durability", "family")
def check_results_at_every_age(case: FamilyCase) -> Iterator[Finding]:
    """Each durability test of the family's own engines meets the limits, with no factor applied."""
    method = case.procedure.standards.durability
    citation = method.every_point if method else ""
    by_pollutant: dict[str, list[Finding]] = {}
    for member, comparisons in case.calculation.at_age.items():
        for comparison in comparisons:
            finding = results.judge_comparison(case.calculation.restated[member], "standard.durability", comparison)
            message = f"The highest durability test is {member.id}. {finding.message}"
            finding = replace(finding, message=message, citation=citation or comparison.standard.citation)
            by_pollutant.setdefault(comparison.standard.pollutant, []).append(finding)
    for finding in map(worst, by_pollutant.values()):
        if finding.status is Status.FAIL and not citation:
            # No paragraph is known to fail the family for this, so a person decides.
            action = (
                "The engine was over its limit as it aged. If the family still complies, record why in a deviation."
            )
            finding = replace(finding, id="family.durability.over", status=Status.MISSING, action=action)
        yield finding


@check("family.limits", "family")
def check_omitted_family_limits(case: FamilyCase) -> Iterator[Finding]:
    """The family's record does not omit a family limit that one of its tests has, and that is lower than its own."""
    calculation = case.calculation
    omitted: dict[str, Member] = {}
    for member in calculation.judged:
        applied = calculation.restated[member].calculation.classification.standards
        for of_test in family_limits(calculation.as_recorded[member].record, "", deteriorated=True):
            rivals = [standard for standard in applied if standard.pollutant == of_test.pollutant]
            if of_test.pollutant not in case.record.limits and all(is_above(rival, of_test) for rival in rivals):
                omitted[of_test.pollutant] = member
    for name, member in omitted.items():
        typed = calculation.as_recorded[member].record.limits[name]
        problem = f"{member.id} has a family limit of {typed} for {RESULT_LABELS[name]}, and the family has none."
        action = "Give the family's limit; or record in a deviation that it has none."
        yield lacking("family.limits", name, [Need(name, problem, action, f'[limits]\n{name} = "{typed}"')])
