"""The carbon balance error verification of 1065.543, where fuel and exhaust flow are measured apart."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import Part1065Case
from checks.physics.doubts import survives_error, weigh_doubt
from checks.physics.quantities import number_of
from compliance.calculations.common.emission_results import EngineInterval
from compliance.checking import check
from compliance.equations import carbon
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.quantities.units import MASS, MASS_FLOW
from compliance.quantities.values import Need
from compliance.rules.traits import Trait

ID = "carbon.error"
ACTION = "Look for a leak, and check the flow meters, the CO2 analyzer and the fuel's composition."
# The limits that grow with the engine's power: each one's key, the result that it judges, and its dimension.
LIMITS_BY_POWER = (("carbon.absolute", "carbon_error", MASS), ("carbon.rate", "carbon_error_rate", MASS_FLOW))


@check(ID, "emission-test", when=Trait.PART_1065)
def check_carbon_error(case: Part1065Case) -> Iterator[Finding]:
    """The carbon in the exhaust is that of the fuel and the air: in every interval, or over the cycle."""
    findings, lab_runs_it = carbon_findings(case), case.record.method.carbon_balance
    if lab_runs_it and not findings:
        problem = "The record asks for a carbon balance, which needs fuel measured apart from the exhaust flow."
        action = "Add the fuel, with air or exhaust flow; or remove [method] carbon_balance."
        yield lacking(ID, "fuel", [Need("fuel", problem, action)], "1065.543")
    for finding in findings:
        if finding.status is Status.PASS or lab_runs_it:
            yield finding
        elif lab_runs_it is False:
            errors = (abs(number_of(result, "carbon_error_relative")) for result in case.calculation.intervals)
            yield weigh_doubt(finding, is_harmless=survives_error(case, max(errors)))
        else:
            action = f"{finding.action} The check is optional; if the lab does not run it, say so."
            yield finding.as_missing("", action, add=finding.add or "[method]\ncarbon_balance = … # true or false")


def carbon_findings(case: Part1065Case) -> list[Finding]:
    """Judge each interval's carbon error. If one does not pass and the cycle's composite does, give that alone."""
    findings = [_judge_interval(case, result) for result in case.calculation.intervals if result.get("carbon_error")]
    composite, limit = case.calculation.carbon_error, case.limits["carbon.relative"]
    if any(finding.status is not Status.PASS for finding in findings) and composite and limit.holds(composite.number):
        subject = f"all {case.calculation.noun}s"
        return [judge_value(limit, ID, subject, "the composite carbon error", composite, ACTION)]
    return findings


def _judge_interval(case: Part1065Case, result: EngineInterval) -> Finding:
    """Judge by any one of three limits. Without the mapped power, only the relative one can be tried."""
    ways = [(case.limits["carbon.relative"], result["carbon_error_relative"])]
    power = case.calculation.engine.facts["max_power"]
    if power.known:
        for key, name, dimension in LIMITS_BY_POWER:
            bound = float(carbon.error_limit(case.limits[key].high, power.number))
            ways.append((replace(case.limits[key], low=-bound, high=bound, dimension=dimension), result[name]))
    limit, error = next(((limit, error) for limit, error in ways if limit.holds(error.number)), ways[0])
    finding = judge_value(limit, ID, result.label, f"the {error.name}", error, ACTION)
    if finding.status is Status.FAIL and power.needs:
        gap = lacking(ID, result.label, power.needs)
        return finding.as_missing("The two other limits need the mapped power.", gap.action, add=gap.add)
    return finding
