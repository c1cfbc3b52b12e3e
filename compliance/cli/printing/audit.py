"""An audit's outcome, for a person."""

from compliance.actions.audit import AuditResult
from compliance.base.wording import counted, listed
from compliance.cli.terminal import heading, headline, say, table
from compliance.findings import Status
from compliance.findings.finding import Verdict, naming
from compliance.reports.views.audit import CAUTION, commonest_gaps, topics_of

MOST_LISTED = 25


def print_audit(result: AuditResult) -> None:
    evaluation = result.evaluation
    topics = topics_of(evaluation)
    count = sum(len(topic.findings) for topic in topics)
    period = result.calculation.scope.description
    headline(evaluation.verdict, f"{evaluation.path}, {period}: {counted(count, 'finding')} to review")
    say(" ".join(finding.message for finding in evaluation.findings if finding.id == "audit.records"))
    say(" ".join(finding.message for finding in evaluation.findings if finding.id == "audit.history"))
    say()
    rows = [(topic.title, str(len(topic.findings)), str(len(topic.settled) or ""), topic.caveat) for topic in topics]
    table(["Across the records", "Found", "Settled", ""], rows, numeric=[1, 2])
    for topic in topics:
        findings = [*sorted(topic.findings, key=lambda finding: finding.status.rank), *topic.settled]
        if findings:
            heading(topic.title)
        for finding in findings[:MOST_LISTED]:
            headline(finding.status, f"{finding.id}, {finding.subject}", 2)
            say(finding.message, 4)
            if finding.action:
                say(f"Next: {finding.action}", 4)
        _print_number_left_out(len(findings))
    _print_records(result)
    if count:
        say()
        say(CAUTION)


def _print_records(result: AuditResult) -> None:
    records = result.calculation.records
    if failed := [record for record in records if record.examined.verdict is Verdict.FAIL]:
        heading("Records that fail")
        for record in failed[:MOST_LISTED]:
            failures = (fault for fault in record.examined.faults if fault.status is Status.FAIL)
            say(f"{record.id}: {naming(failures)}", 2, hang=2)
        _print_number_left_out(len(failed))
    crashed = [record.id for record in records if any(fault.status is Status.ERROR for fault in record.examined.faults)]
    if crashed:
        heading("Records on which a check crashed")
        say(listed(crashed[:MOST_LISTED]), 2)
    if gaps := commonest_gaps(result.calculation):
        heading("Missing evidence, with the number of records that lack it")
        say(", ".join(f"{name} ({count})" for name, count in gaps), 2)


def _print_number_left_out(count: int) -> None:
    if count > MOST_LISTED:
        say(f"There are {count - MOST_LISTED} more; -o or --json lists them all.", 2)
