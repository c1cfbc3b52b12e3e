"""The sheets of an audit's workbook."""

from collections.abc import Iterable

from compliance.evaluation.result import Evaluation
from compliance.formats.sheet_writer import Row
from compliance.lab.audit.archive import AuditCalculation
from compliance.reports.views.audit import faults_of, gist_of, topics_of


def audit_sheets(evaluation: Evaluation, calculation: AuditCalculation) -> dict[str, Iterable[Row]]:
    records = calculation.records
    across = [(topic.title, one) for topic in topics_of(evaluation) for one in topic.findings]
    return {
        "Anomalies": [
            ("Topic", "Finding", "Outcome", "Records", "Message", "Citation", "Next"),
            *(
                (title, one.id, one.status, ", ".join(one.records or ()), one.message, one.citation, one.action)
                for title, one in across
            ),
        ],
        "Evidence": [
            ("Finding", "Subject", "Item", "Key", "Value"),
            *(
                (one.id, one.subject, number, key, str(value) if isinstance(value, bool) else value)
                for _, one in across
                for number, item in enumerate(one.evidence, start=1)
                for key, value in item.items()
            ),
        ],
        "Records": [
            ("Record", "Kind", "Date", "Verdict", "Findings", "File", "Errors"),
            *(
                (
                    one.id,
                    one.heading.kind,
                    one.heading.when,
                    one.examined.verdict,
                    gist_of(one),
                    one.heading.name,
                    " ".join(one.examined.errors),
                )
                for one in records
            ),
        ],
        "Findings": [
            ("Record", "Finding", "Outcome", "Subjects", "Message", "Citation"),
            *(
                (record.id, one.id, one.status, one.subjects, one.message, one.citation)
                for record in records
                for one in faults_of(record)
            ),
        ],
    }
