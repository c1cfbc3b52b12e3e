"""The carbon balance error verification of 1065.543, where fuel and exhaust flow are measured apart."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import TEST, Part1065Case
from checks.physics.doubts import number_of, survives_error, weighed
from compliance.calculations.common.emission_results import EngineInterval
from compliance.checking import check
from compliance.equations import carbon
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import judge_value
from compliance.findings.limit import Limit
from compliance.quantities.units import MASS, MASS_FLOW
from compliance.quantities.values import Need
from compliance.rules.traits import Trait

ID, CITATION = "carbon.error", "1065.543"
ACTION = "Look for a leak, and check the flow meters, the CO2 analyzer and the fuel's composition."
OF_POWER = (("carbon.absolute", "carbon_error", MASS), ("carbon.rate", "carbon_error_rate", MASS_FLOW))


def _of_interval(case: Part1065Case, one: EngineInterval) -> Finding:
    """Any one of three limits is enough. Without the mapped power, only the relative one can be tried."""
    routes: list[tuple[Limit, str]] = [(case.limits["carbon.relative"], "carbon_error_relative")]
    power = case.calculation.engine.facts["max_power"]
    for key, name, dimension in OF_POWER if power.known else ():
        bound = float(carbon.error_limit(case.limits[key].high, power.number))
        routes.append((replace(case.limits[key], low=-bound, high=bound, dimension=dimension), name))
    limit, name = next((route for route in routes if route[0].holds(one[route[1]].number)), routes[0])
    finding = judge_value(limit, ID, one.label, f"the {one[name].name}", one[name], ACTION)
    if finding.status is Status.FAIL and power.needs:
        gap = lacking(ID, one.label, power.needs)
        message = f"{finding.message} The two other limits need the mapped power."
        return replace(finding, status=Status.MISSING, message=message, action=gap.action, add=gap.add)
    return finding


def carbon_findings(case: Part1065Case) -> list[Finding]:
    """Each interval's or, if one of them does not pass and the cycle's composite does, that alone."""
    findings = [_of_interval(case, one) for one in case.calculation.intervals if one.get("carbon_error")]
    composite, limit = case.calculation.carbon_error, case.limits["carbon.relative"]
    if any(finding.status is not Status.PASS for finding in findings) and composite and limit.holds(composite.number):
        return [
            judge_value(limit, ID, f"all {case.calculation.noun}s", "the composite carbon error", composite, ACTION)
        ]
    return findings


@check(ID, TEST, when=Trait.PART_1065)
def carbon_error(case: Part1065Case) -> Iterator[Finding]:
    """The carbon in the exhaust is that of the fuel and the air: in every interval, or over the cycle."""
    findings, is_run = carbon_findings(case), case.record.method.carbon_balance
    if is_run and not findings:
        problem = "The record asks for a carbon balance, which needs fuel measured apart from the exhaust flow."
        action = "Add the fuel, with air or exhaust flow; or remove [method] carbon_balance."
        yield lacking(ID, "fuel", [Need("fuel", problem, action)], CITATION)
    for finding in findings:
        if finding.status is Status.PASS or is_run:
            yield finding
        elif is_run is False:
            errors = (abs(number_of(one, "carbon_error_relative")) for one in case.calculation.intervals)
            yield weighed(finding, survives_error(case, max(errors)))
        else:
            action = f"{finding.action} The check is optional; if the lab does not run it, say so."
            yield replace(
                finding,
                status=Status.MISSING,
                action=action,
                add=finding.add or "[method]\ncarbon_balance = … # true or false",
            )
