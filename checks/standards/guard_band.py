"""The lab's own guard band. It stands beside the rule's verdict, and never changes that."""

from collections.abc import Iterator

from checks.cases import EmissionCase
from checks.standards.results import check_standards
from compliance.base.wording import amount
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.limit import Owner
from compliance.quantities.channels import RESULT_LABELS
from compliance.uncertainty.budget import Uncertainties
from compliance.uncertainty.conformity import GUARD_BAND, Conformity, Statement, list_conformities
from compliance.uncertainty.estimate import estimate_uncertainties


@check(GUARD_BAND, "emission-test")
def check_guard_band(case: EmissionCase) -> Iterator[Finding]:
    """Where the lab's policy sets a guard band, a result that meets its standard still does with that band added."""
    if case.lab.policy.guard_band:
        yield from judge_guard_bands(case, case.remembered(estimate_uncertainties))


def judge_guard_bands(case: EmissionCase, uncertainties: Uncertainties) -> Iterator[Finding]:
    for conformity in list_conformities(check_standards.run(case), uncertainties, case.lab.policy.guard_band):
        if conformity.finding.status is Status.PASS:
            yield _judge(case, conformity)


def _judge(case: EmissionCase, conformity: Conformity) -> Finding:
    standard, label = conformity.finding, RESULT_LABELS[conformity.pollutant]
    if conformity.statement is None:
        message = f"The guard band on {label} cannot be applied, because its uncertainty budget is incomplete."
        action = "State the sizes that the budget lacks. The test's uncertainty lists them."
    else:
        message = (
            f"With the lab's guard band of {amount(conformity.guard_band, standard.unit, 2)} added, {label} is "
            f"{conformity.rounded_at(conformity.guard_band):f} {standard.unit}; the limit is {standard.limit_text}."
        )
        action = "The result meets the rule, but not the lab's own decision rule. Decide whether to test again."
    is_clear = conformity.statement is Statement.PASS
    return Finding(
        f"{GUARD_BAND}.{conformity.pollutant}",
        Status.PASS if is_clear else Status.WARN,
        conformity.pollutant,
        message,
        Owner.LAB,
        source=case.in_lab("policy", "guard_band"),
        action="" if is_clear else action,
        basis=standard.basis,
    )
