"""What an audit gathers from its records: their verdicts, wrong claims, and lapsed or failed calibrations."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import AuditCase
from compliance.base.wording import counted
from compliance.checking import check
from compliance.findings import Finding, Status, Verdict
from compliance.quantities.values import Source
from compliance.records.headings import TEST
from compliance.records.kinds import AUDIT


@check("audit.records", AUDIT)
def records(case: AuditCase) -> Iterator[Finding]:
    """Every record of the period can be read, and passes."""
    audited = case.calculation.records
    verdicts = [one.examined.verdict for one in audited]
    tally = ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in Verdict if verdict in verdicts)
    status = (
        Status.FAIL if Verdict.FAIL in verdicts else Status.PASS if set(verdicts) == {Verdict.PASS} else Status.MISSING
    )
    message = f"Of {counted(len(audited), 'record')}: {tally}." if audited else "The lab has no record in this period."
    action = (
        ""
        if status is Status.PASS
        else "See each record's own findings."
        if audited
        else "Check the folder and the dates."
    )
    yield Finding("audit.records", status, "all records", message, action=action, records=())
    for one in (one for one in audited if one.examined.errors):
        message, source = " ".join(one.examined.errors), Source(one.heading.name)
        yield Finding(
            "audit.unreadable",
            Status.MISSING,
            one.id,
            message,
            source=source,
            action="Mend that record.",
            records=(one.id,),
        )
    for folder in case.calculation.scope.other_labs:
        message = f"The folder {folder} has a lab.toml of its own, so its records are not in this audit."
        yield Finding("audit.other_lab", Status.WARN, folder, message, action="Audit that folder too.", records=())


@check("audit.recomputed", AUDIT)
def claims_and_calibrations(case: AuditCase) -> Iterator[Finding]:
    """No test claims what its data do not give, or ran on a calibration that had failed, lapsed or been voided."""
    for one in (one for one in case.calculation.records if one.heading.kind == TEST):
        for fault in one.examined.faults:
            if fault.status is Status.FAIL and (fault.is_under("claim") or fault.is_under("calibration.current")):
                yield replace(
                    fault,
                    subject=f"{one.id}, {fault.subject}",
                    source=Source(one.heading.name),
                    evidence=({"record": one.id, "path": one.heading.name, "source": str(fault.source or "")},),
                    records=(one.id,),
                )


@check("audit.failed_check", AUDIT)
def failed_checks(case: AuditCase) -> Iterator[Finding]:
    """For each check that failed, the tests that ran on the instrument since its last good one."""
    for one in case.calculation.every.values():
        in_doubt = one.in_doubt
        if (
            in_doubt
            and in_doubt.tests
            and (one.in_period or any(case.calculation.scope.holds(test.when) for test in in_doubt.tests))
        ):
            yield Finding(
                "audit.failed_check",
                Status.WARN,
                one.id,
                in_doubt.message,
                source=Source(one.heading.name),
                action="Find out when the fault began, and whether it touched those tests.",
                evidence=tuple({"record": test.label, "path": test.name} for test in in_doubt.tests),
                records=(one.id,),
            )
