"""What an audit gathers from its records: their verdicts, wrong claims, and lapsed or failed calibrations."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import AuditCase
from compliance.base.wording import counted
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.history.entries import name_in_lab
from compliance.quantities.values import Source
from compliance.records.kinds import AUDIT, TEST


@check("audit.records", AUDIT)
def check_verdicts(case: AuditCase) -> Iterator[Finding]:
    """Every record of the period can be read, and passes."""
    records = case.calculation.records
    yield _tally_verdicts([record.examined.verdict for record in records])
    for record in records:
        if record.examined.errors:
            yield Finding(
                "audit.unreadable",
                Status.MISSING,
                record.id,
                " ".join(record.examined.errors),
                source=Source(record.heading.name),
                action="Correct that record.",
                records=(record.id,),
            )
    for folder in case.calculation.scope.other_labs:
        message = f"The folder {folder} has a lab.toml of its own, so its records are not in this audit."
        yield Finding(
            "audit.other_lab",
            Status.MISSING,
            folder,
            message,
            action="Audit that folder too.",
            evidence=({"path": name_in_lab(case.bundle, folder)},),
            records=(),
            anomaly=True,
        )


def _tally_verdicts(verdicts: list[Verdict]) -> Finding:
    tally = ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in Verdict if verdict in verdicts)
    message = f"Of {counted(len(verdicts), 'record')}: {tally}."
    if not verdicts:
        message = "The lab has no record in this period, or none that passes the filters."
        status, action = Status.MISSING, "Check the folder, the dates and the filters."
    elif set(verdicts) == {Verdict.PASS}:
        status, action = Status.PASS, ""
    else:
        status = Status.FAIL if Verdict.FAIL in verdicts else Status.MISSING
        action = "See each record's own findings."
    return Finding("audit.records", status, "all records", message, action=action, records=())


@check("audit.recomputed", AUDIT)
def check_claims_and_calibrations(case: AuditCase) -> Iterator[Finding]:
    """No test claims what its data do not give, or ran on a calibration that had failed, lapsed or been voided."""
    tests = [record for record in case.calculation.records if record.heading.kind == TEST]
    for test in tests:
        for finding in test.examined.faults:
            if finding.status is Status.FAIL and any(map(finding.is_under, ("claim", "calibration.current"))):
                yield replace(
                    finding,
                    subject=f"{test.id}, {finding.subject}",
                    source=Source(test.heading.name),
                    evidence=({"record": test.id, "path": test.heading.name, "source": str(finding.source or "")},),
                    records=(test.id,),
                )


@check("audit.failed_check", AUDIT)
def check_corrective_actions(case: AuditCase) -> Iterator[Finding]:
    """Each failed calibration or check has a cause, a fix, and a decision on every test that it puts in doubt."""
    archive = case.calculation.every
    for record in archive.values():
        if not (action := record.action):
            continue
        tests = action.in_doubt.tests
        if record.in_period or any(archive[test.name].in_period for test in tests):
            yield Finding(
                "audit.failed_check",
                Status.MISSING if action.is_open else Status.PASS,
                record.id,
                action.message,
                source=Source(record.heading.name),
                action="Complete its [corrective_action]." if action.is_open else "",
                add=action.lines_to_add,
                add_to=record.heading.name,
                evidence=tuple({"record": test.label, "path": test.name} for test in tests),
                records=(record.id,),
            )
