"""What was changed in a lab or removed from it."""

from collections.abc import Iterator

from checks.cases import AuditCase
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.records.kinds import AUDIT

ID = "audit.history"


@check(ID, AUDIT)
def check_history(case: AuditCase) -> Iterator[Finding]:
    """The lab has a history that its reports bear out, and no record changed or went without a reason."""
    findings = [noted.to_finding() for noted in case.calculation.scope.inquiry.findings]
    if not any(finding.id == ID for finding in findings):
        message = "The lab has no history, so nothing shows whether a record was changed or removed."
        action = "Start one, with `compliance history start`. It shows the changes from then on."
        yield Finding(ID, Status.MISSING, "the lab", message, action=action, records=())
    yield from findings
