"""Whether a doubt about the data could change the verdict. Only one that could not may stand beside a pass."""

import math
from collections.abc import Iterable
from dataclasses import replace

from checks.cases import EmissionCase
from checks.physics.quantities import POLLUTANTS, weighted_result
from compliance.calculations.standards.comparison import PARTS, Comparison
from compliance.findings import Finding, Status
from compliance.findings.finding import worst
from compliance.quantities.units import BRAKE_SPECIFIC

IF_RIGHT = "If the data are right, record why in a deviation."
FROM_THE_HC_ANALYZER = ("hc", "nmhc", "nmnehc", "thce", "nmhce")
# The share of a standard from which an amount counts.
SIZABLE = 0.1


def keep_objections_or_closest(findings: Iterable[Finding]) -> list[Finding]:
    """Keep all the findings that do not pass; or else the one that came closest, to show that the check ran."""
    findings = list(findings)
    objections = [finding for finding in findings if finding.status is not Status.PASS]
    return objections if objections or not findings else [worst(findings)]


def weigh_doubt(finding: Finding, *, is_harmless: bool) -> Finding:
    """Make a doubt a warning if the verdict would be the same were it true, and otherwise `missing`."""
    if is_harmless:
        return replace(finding.with_remark("That cannot change the verdict."), status=Status.WARN)
    return replace(finding, status=Status.MISSING)


def is_sizable(case: EmissionCase, gas: str, amount: float) -> bool:
    """Whether so many g/kWh count beside a standard on the gas."""
    comparisons = [comparison for comparison in case.calculation.comparisons if _covers(comparison, gas)]
    return any(amount > SIZABLE * _limit_in_g_per_kwh(comparison) for comparison in comparisons)


def still_meets_standards(case: EmissionCase, **added: float) -> bool:
    """Whether the engine would meet its standards with so many g/kWh more of each gas."""
    known = [comparison for comparison in case.calculation.comparisons if comparison.final.known]
    for comparison in known:
        more = sum(amount for gas, amount in added.items() if _covers(comparison, gas))
        multiplier = max([1.0, *(factor.number for factor in comparison.factors if not factor.unit)])
        if more and not comparison.share_of_limit + more * multiplier / _limit_in_g_per_kwh(comparison) <= 1:
            return False
    return True


def survives_error(case: EmissionCase, percent: float) -> bool:
    """Whether the engine would meet its standards if every result were so much higher."""
    results = {gas: weighted_result(case, gas) for gas in POLLUTANTS}
    added = {gas: abs(result) * percent / 100 for gas, result in results.items() if math.isfinite(result)}
    return still_meets_standards(case, **added)


def _covers(comparison: Comparison, gas: str) -> bool:
    """Whether a standard is on the gas, alone or in a sum."""
    names, pollutant = (
        set(FROM_THE_HC_ANALYZER if gas in FROM_THE_HC_ANALYZER else [gas]),
        comparison.standard.pollutant,
    )
    return not names.isdisjoint(PARTS.get(pollutant, [pollutant]))


def _limit_in_g_per_kwh(comparison: Comparison) -> float:
    return float(comparison.standard.limit) * BRAKE_SPECIFIC.conversion(comparison.standard.unit).scale
