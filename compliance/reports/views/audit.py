"""An audit's findings and records, arranged as the terminal, the PDF, the web page and the workbook show them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from compliance.base.wording import counted, listed
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.findings.finding import worst
from compliance.lab.audit.archive import AuditCalculation, Audited, audit_calculation
from compliance.reports import finding_groups

# Each topic's title, by the start of the ids of its findings.
TOPICS = {
    "audit.history": "Changes, removals and dates",
    "audit.duplicate.calibration": "Calibrations with the same readings",
    "audit.duplicate": "Readings that stand in two tests",
    "audit.date.service": "Calibrations outside an instrument's days of use",
    "audit.overlap": "Tests that overlap in one cell",
    "claim": "Claims that differ from the recomputation",
    "calibration.current": "Tests on a lapsed, failed or voided calibration",
    "audit.failed_check": "Corrective actions of failed checks",
    "audit.id": "Duplicate ids",
    "audit.selection": "Only the best of repeated tests submitted",
    "audit.unreadable": "Records that cannot be read",
}
OTHER_TOPIC = "other"
CAUTION = "An anomaly is a fact that needs an explanation. It may have an honest cause, and this audit names no cause."


@dataclass(frozen=True)
class Topic:
    """One kind of anomaly that an audit looks for."""

    anchor: str
    """The id of its heading on a page."""
    title: str
    findings: tuple[Finding, ...]
    """Those that do not pass."""
    settled: tuple[Finding, ...]
    """Those that name records and pass, such as a correction that has its reason and its review."""
    all_clear: str
    """What the check says when it finds nothing."""
    undecided: int
    """The number of records that lack the evidence to decide."""

    @property
    def status(self) -> Status:
        if self.findings:
            return worst(self.findings).status
        return Status.MISSING if self.undecided else Status.PASS

    @property
    def caveat(self) -> str:
        return f"It cannot be told for {counted(self.undecided, 'record')}." if self.undecided else ""


@dataclass(frozen=True)
class MergedFinding:
    """All of one record's findings that have the same id and status."""

    id: str
    status: Status
    subjects: str
    message: str
    citation: str


def topics_of(evaluation: Evaluation) -> list[Topic]:
    calculation = audit_calculation(evaluation)
    gaps = [_list_gaps(record) for record in calculation.records] if calculation else []
    grouped: dict[str, list[Finding]] = {prefix: [] for prefix in TOPICS}
    for finding in evaluation.findings:
        if finding.id != "audit.records":
            grouped.setdefault(next(filter(finding.is_under, TOPICS), OTHER_TOPIC), []).append(finding)
    return [
        Topic(
            anchor=prefix.replace(".", "-"),
            title=TOPICS.get(prefix, "Other findings"),
            findings=tuple(finding for finding in findings if finding.status is not Status.PASS),
            settled=tuple(finding for finding in findings if finding.status is Status.PASS and finding.records),
            all_clear=" ".join(one.message for one in findings if one.status is Status.PASS and not one.records),
            undecided=sum(any(gap.is_under(prefix) for gap in of_record) for of_record in gaps),
        )
        for prefix, findings in grouped.items()
    ]


def merge_findings(record: Audited) -> Iterator[MergedFinding]:
    """The findings of a record that do not pass, worst first."""

    def order(finding: Finding) -> tuple[int, str]:
        return finding.status.rank, finding.id

    for _, group in groupby(sorted(record.examined.faults, key=order), order):
        findings = list(group)
        subjects = listed(dict.fromkeys(finding.subject for finding in findings))
        message = " ".join(dict.fromkeys(finding.message for finding in findings))
        yield MergedFinding(findings[0].id, findings[0].status, subjects, message, findings[0].citation)


def summarize_record(record: Audited) -> str:
    tally = "cannot be read" if record.examined.errors else finding_groups.tally(record.examined.faults)
    doubts = (f"in doubt, by {doubt.action.in_doubt.failed.entry.label}" for doubt in record.doubts)
    return "; ".join(filter(None, (*doubts, tally)))


def commonest_gaps(calculation: AuditCalculation) -> list[tuple[str, int]]:
    """The ids of the findings that lack evidence, each with the number of its records, the commonest first."""
    counts: Counter[str] = Counter()
    for record in calculation.records:
        counts.update({gap.id: 1 for gap in _list_gaps(record)})
    return counts.most_common()


def _list_gaps(record: Audited) -> list[Finding]:
    return [finding for finding in record.examined.faults if finding.status is Status.MISSING]
