"""What Part 1065 accepts in the place of a flow meter's linearity check (1065.307(g))."""

from dataclasses import replace
from typing import cast

from checks.calibration_status.cvs_pre1065 import deciding_verification, verified
from checks.cases import EmissionCase, Part1065Case
from checks.data.carbon import carbon_findings
from compliance.calculations.common.cvs_flow import FLOW_CHANNELS
from compliance.calculations.common.fuel_and_air import FUEL_CHANNELS
from compliance.calculations.part1065.flows import AIR_FLOWS, DILUTION_FLOWS, EXHAUST_FLOWS
from compliance.findings import Finding, Status, Verdict
from compliance.instruments.prior import PriorCalibration
from compliance.instruments.validity import IN_ITS_PLACE
from compliance.rules.traits import Trait

PM_FLOWS = ("pm_volume", "pm_secondary_volume", "pm_flow")
BY_PROPANE = (*AIR_FLOWS, *EXHAUST_FLOWS, *DILUTION_FLOWS, *PM_FLOWS)


def _by_carbon(case: EmissionCase) -> tuple[str, ...]:
    """The flows that the balance rests on, so that it would show their error."""
    sampling = case.record.sampling
    of_exhaust = FLOW_CHANNELS if sampling == "dilute" else EXHAUST_FLOWS if sampling == "raw-exhaust" else AIR_FLOWS
    return (*FUEL_CHANNELS, *of_exhaust)


def substitute_for(case: EmissionCase, channel: str, instrument: str = "") -> str:
    """What verifies a channel instead, in words; or nothing."""
    if Trait.PART_1065 not in case.calculation.traits:
        return ""
    if channel in _by_carbon(case) and case.record.method.carbon_balance is not False:
        statuses = {finding.status for finding in carbon_findings(cast(Part1065Case, case))}
        if statuses == {Status.PASS}:
            return "this test's carbon balance"
    if instrument and channel in BY_PROPANE:
        prior = deciding_verification(case, instrument)
        if prior and verified(case, instrument, prior).status is Status.PASS and _is_close_enough(case, channel, prior):
            return f"the propane check {prior.label}"
    return ""


def _is_close_enough(case: EmissionCase, channel: str, verification: PriorCalibration) -> bool:
    """The wider limit of a partial-flow system for PM alone does not hold for a flow that a gas's mass rests on."""
    assert verification.calculation
    for_pm_alone = channel in PM_FLOWS or (channel in DILUTION_FLOWS and Trait.CVS not in case.calculation.traits)
    return for_pm_alone or bool(case.limits["cvs.propane"].holds(verification.calculation.results["error"].number))


def or_its_substitute(finding: Finding, prior: PriorCalibration | None, substitute: str) -> Finding:
    """One that is absent or has lapsed can be made up for. One that failed, or might have, cannot.

    Nor can one that maintenance voided, as the substitute may be older than that work.
    """
    in_doubt = prior is not None and (prior.verdict is not Verdict.PASS or prior.voiding is not None)
    if finding.status is Status.PASS or in_doubt or not substitute:
        return finding
    message = f"{finding.message} {IN_ITS_PLACE} {substitute} verifies the flow."
    return replace(Finding(finding.id, Status.PASS, finding.subject, message), citation="1065.303, 1065.307(g)")
