"""The view of an audit's web page. A lab's templates do not apply to that page, so these classes are not public."""

from dataclasses import dataclass

from compliance.base.wording import capital, utc_minute
from compliance.checking.model import AnyCase
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.lab.audit.archive import Audited
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.evidence.release import product_version
from compliance.reports.headline import verdict_line
from compliance.reports.views.audit import CAUTION, MergedFinding, merge_findings, summarize_record, topics_of
from compliance.reports.views.elements import DASH
from compliance.reports.views.kinds.audit import describe_topic, explain_verdict
from compliance.reports.views.model import FindingGroup, Text


@dataclass(frozen=True)
class Count:
    """The number of records that have one verdict."""

    label: str
    number: str
    verdict: str
    """Empty for the count of all records."""


@dataclass(frozen=True)
class RecordRow:
    anchor: str
    id: str
    kind: str
    date: str
    file: str
    verdict: str
    verdict_rank: int
    summary: str
    finding_count: int
    errors: str
    findings: tuple[MergedFinding, ...]


@dataclass(frozen=True)
class AuditPage:
    id: str
    issued: str
    version: str
    period: str
    verdict: str
    verdict_line: str
    verdict_words: tuple[Text, ...]
    counts: tuple[Count, ...]
    groups: tuple[FindingGroup, ...]
    kinds: tuple[str, ...]
    records: tuple[RecordRow, ...]
    unchecked: str
    caution: str = CAUTION


def build_audit_page(evaluation: Evaluation, case: AnyCase, imprint: Imprint) -> AuditPage:
    calculation, topics = case.calculation, topics_of(evaluation)
    records = tuple(_describe_record(record, number) for number, record in enumerate(calculation.records, start=1))
    anchors = {record.file: record.anchor for record in records}
    return AuditPage(
        id=imprint.id,
        issued=utc_minute(imprint.issued),
        version=product_version(),
        period=capital(calculation.scope.description),
        verdict=evaluation.verdict.value,
        verdict_line=verdict_line(evaluation.verdict),
        verdict_words=explain_verdict(evaluation, topics),
        counts=tuple(
            Count(capital(name), f"{value.number:.0f}", "" if name == "records" else name)
            for name, value in calculation.results.items()
        ),
        groups=tuple(describe_topic(topic, anchors) for topic in topics),
        kinds=tuple(sorted({record.kind for record in records if record.kind})),
        records=records,
        unchecked=case.procedure.unchecked[case.record.kind],
    )


def _describe_record(record: Audited, number: int) -> RecordRow:
    verdict = record.examined.verdict
    return RecordRow(
        anchor=f"record-{number}",
        id=record.id,
        kind=record.heading.kind or "",
        date=str(record.heading.when or DASH),
        file=record.heading.name,
        verdict=verdict.value,
        verdict_rank=list(Verdict).index(verdict),
        summary=summarize_record(record),
        finding_count=len(record.examined.faults),
        errors=" ".join(record.examined.errors),
        findings=tuple(merge_findings(record)),
    )
