"""What Part 1065 accepts in the place of a flow meter's linearity check (1065.307(g))."""

from typing import cast

from checks.calibration_status.cvs import judge_propane_check
from checks.cases import EmissionCase, Part1065Case
from checks.data.carbon import carbon_findings
from compliance.calculations.common.cvs_flow import FLOW_CHANNELS
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.calculations.part1065.flows import AIR_FLOWS, DILUTION_FLOWS, EXHAUST_FLOWS
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import IN_ITS_PLACE
from compliance.rules.traits import Trait

PM_FLOWS = ("pm_volume", "pm_secondary_volume", "pm_flow")
BY_PROPANE = (*AIR_FLOWS, *EXHAUST_FLOWS, *DILUTION_FLOWS, *PM_FLOWS)


def _list_balanced_flows(case: EmissionCase) -> tuple[str, ...]:
    """List the flows that a test's carbon balance rests on, so that it would show an error in them."""
    exhaust = {"dilute": FLOW_CHANNELS, "raw-exhaust": EXHAUST_FLOWS}.get(case.record.sampling, AIR_FLOWS)
    return (*FUEL_CHANNELS, *exhaust)


def find_substitute(case: EmissionCase, channel: str, instrument: str = "") -> str:
    """Name what verifies a channel in the place of its linearity check. Empty if nothing does."""
    if Trait.PART_1065 not in case.calculation.traits or channel in ("speed", "torque"):
        return ""
    if channel in _list_balanced_flows(case) and case.record.method.carbon_balance is not False:
        statuses = {finding.status for finding in carbon_findings(cast(Part1065Case, case))}
        if statuses == {Status.PASS}:
            return "this test's carbon balance"
    if instrument and channel in BY_PROPANE:
        finding, prior = judge_propane_check(case, instrument)
        if prior and finding.status is Status.PASS and _is_close_enough(case, channel, prior):
            return f"the propane check {prior.label}"
    return ""


def _is_close_enough(case: EmissionCase, channel: str, verification: PriorCalibration) -> bool:
    """The wider limit of a partial-flow system for PM alone does not hold for a flow that a gas's mass rests on."""
    for_pm_alone = channel in PM_FLOWS or (channel in DILUTION_FLOWS and Trait.CVS not in case.calculation.traits)
    return for_pm_alone or bool(case.limits["cvs.propane"].holds(verification.results["error"].number))


def accept_substitute(finding: Finding, prior: PriorCalibration | None, substitute: str) -> Finding:
    """Pass a check that is absent or has lapsed, if something verifies the flow in its place.

    Nothing replaces a check that failed or may have. Nor one that maintenance voided, as the substitute may be older
    than that work.
    """
    in_doubt = prior is not None and (prior.verdict is not Verdict.PASS or prior.voiding is not None)
    if finding.status is Status.PASS or in_doubt or not substitute:
        return finding
    message = f"{finding.message} {IN_ITS_PLACE} {substitute} verifies the flow."
    return Finding(finding.id, Status.PASS, finding.subject, message, "1065.303, 1065.307(g)")
