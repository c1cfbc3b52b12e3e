"""The sheets of an audit's workbook."""

from collections.abc import Iterable, Iterator

from compliance.evaluation.result import Evaluation
from compliance.formats.sheet_writer import Row
from compliance.lab.audit.archive import AuditCalculation
from compliance.reports.views.audit import Topic, merge_findings, summarize_record, topics_of


def list_audit_sheets(evaluation: Evaluation, calculation: AuditCalculation) -> dict[str, Iterable[Row]]:
    topics = topics_of(evaluation)
    return {
        "Anomalies": _anomaly_rows(topics),
        "Evidence": _evidence_rows(topics),
        "Records": _record_rows(calculation),
        "Findings": _finding_rows(calculation),
    }


def _anomaly_rows(topics: list[Topic]) -> Iterator[Row]:
    yield "Topic", "Finding", "Outcome", "Records", "Message", "Citation", "Next"
    for topic in topics:
        for finding in (*topic.findings, *topic.settled):
            records = ", ".join(finding.records or ())
            yield topic.title, finding.id, finding.status, records, finding.message, finding.citation, finding.action


def _evidence_rows(topics: list[Topic]) -> Iterator[Row]:
    yield "Finding", "Subject", "Item", "Key", "Value"
    findings = [finding for topic in topics for finding in topic.findings]
    for finding in findings:
        for number, item in enumerate(finding.evidence, start=1):
            for key, value in item.items():
                yield finding.id, finding.subject, number, key, str(value) if isinstance(value, bool) else value


def _record_rows(calculation: AuditCalculation) -> Iterator[Row]:
    yield "Record", "Kind", "Date", "Verdict", "Findings", "File", "Errors"
    for record in calculation.records:
        yield (
            record.id,
            record.heading.kind,
            record.heading.when,
            record.examined.verdict,
            summarize_record(record),
            record.heading.name,
            " ".join(record.examined.errors),
        )


def _finding_rows(calculation: AuditCalculation) -> Iterator[Row]:
    yield "Record", "Finding", "Outcome", "Subjects", "Message", "Citation"
    for record in calculation.records:
        for finding in merge_findings(record):
            yield record.id, finding.id, finding.status, finding.subjects, finding.message, finding.citation
