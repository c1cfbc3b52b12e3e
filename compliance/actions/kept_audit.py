"""An audit whose outcome is kept, to be read a part at a time and downloaded, long after it was run."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import takewhile
from pathlib import Path, PurePath

from compliance.actions.audit import AuditOptions, AuditResult, make_audit_report
from compliance.actions.entering import now
from compliance.actions.files import FileInMemory
from compliance.actions.history import require_reason
from compliance.actions.keys import Signing
from compliance.actions.lab_history import open_history
from compliance.actions.open_history import SIGNS_OF_AN_ENTRY
from compliance.actions.open_lab import LabView
from compliance.actions.report import IssuedReport, ReportOptions
from compliance.actions.saving import enter_remark
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.audit.answers import HOW_TO_ANSWER, key_of
from compliance.lab.audit.archive import AUDIT_RULES
from compliance.lab.audit.scope import Inquiry, Scope
from compliance.lab.history.entries import Content, Occasion, name_in_lab
from compliance.records.kinds import AUDIT
from compliance.records.summary import RecordSummary
from compliance.reports.pages import Report, web_page
from compliance.reports.views.audit import MergedFinding, Topic, merge_findings, summarize_record, topics_of
from compliance.reports.workbooks.record import workbook
from compliance.store.watching import ELSEWHERE

UNCHECKED = AUDIT_RULES.unchecked[AUDIT]
# A file system allows a name 255 bytes.
MOST_CHARACTERS_OF_A_NAME = 60


@dataclass(frozen=True)
class Stamp:
    """Two numbers, of which one is another whenever an open lab is."""

    files: int
    history: int

    @classmethod
    def of(cls, view: LabView) -> "Stamp":
        def make() -> Stamp:
            versions = dict(view.versions)
            signs = tuple(versions.pop(ELSEWHERE + name, None) for name in SIGNS_OF_AN_ENTRY)
            return cls(hash(frozenset(versions.items())), hash(signs))

        return view.derive("stamp of an audit", make)


@dataclass(frozen=True)
class KeptFinding:
    finding: Finding
    topic: str
    """The anchor of its topic."""
    records: Mapping[str, str]
    """The labels of the records that it concerns, by their paths in the lab."""
    key: str | None
    """Of an anomaly that waits for its answer."""


@dataclass(frozen=True)
class KeptRecord:
    heading: RecordSummary
    verdict: Verdict
    summary: str
    errors: tuple[str, ...]
    findings: tuple[MergedFinding, ...]


@dataclass(frozen=True)
class KeptAudit:
    """It holds none of the lab's files, and can be sent from one process to another."""

    began: datetime
    stamp: Stamp
    """Taken before the audit read the lab."""
    heads: tuple[str, ...]
    """Those of the history that it read."""
    scope: Scope
    compared_with: tuple[str, ...]
    """The names of the reports from outside the lab."""
    verdict: Verdict
    tally: str
    topics: tuple[Topic, ...]
    findings: tuple[KeptFinding, ...]
    """Worst first."""
    records: tuple[KeptRecord, ...]
    """Worst first."""
    documents: Mapping[str, bytes] = field(repr=False)
    """This very audit, by suffix."""
    answered: set[str] = field(default_factory=set)
    """The keys of the anomalies that have been answered since. Only a new audit takes them into its verdict."""

    @property
    def number_to_review(self) -> int:
        return sum(len(topic.findings) for topic in self.topics)

    def is_out_of_date(self, view: LabView) -> bool:
        """Whether the lab has changed. That its history has since entered what the audit saw is no change."""
        stamp = Stamp.of(view)
        if stamp.files != self.stamp.files and not self.scope.as_of:
            return True
        if stamp.history == self.stamp.history:
            return False
        entries = view.history.entries
        if not (self.heads and {entry.id for entry in entries}.issuperset(self.heads)):
            return True
        later = takewhile(lambda entry: entry.id not in self.heads, reversed(entries))
        return not self.scope.as_of and any(entry.content.occasion is not Occasion.FOUND for entry in later)


def run_audit(
    lab: Path, stamp: Stamp, options: AuditOptions, reports: Sequence[FileInMemory] = (), signing: Signing | None = None
) -> KeptAudit:
    """Audit a lab, and make its page, its workbook and, with `signing`, its PDF. Nothing is written into the lab."""
    began = now()
    with _on_the_disk(reports) as paths:
        suffix, report_options = (".pdf", ReportOptions(signing)) if signing else (".html", None)
        result, issued = make_audit_report(lab, suffix, replace(options, reports=paths), report_options)
    topics = tuple(map(_lighten, topics_of(result.evaluation)))
    findings = sorted(_list_findings(lab, result, topics), key=lambda kept: kept.finding.status.rank)
    return KeptAudit(
        began,
        stamp,
        issued.imprint.history,
        result.calculation.scope.model_copy(update={"inquiry": Inquiry()}),
        tuple(report.name for report in reports),
        result.evaluation.verdict,
        " ".join(finding.message for finding in result.evaluation.findings if finding.id == "audit.records"),
        topics,
        tuple(findings),
        tuple(sorted(_list_records(result), key=lambda kept: list(Verdict).index(kept.verdict))),
        {suffix: issued.document.content} | dict(_make_other_documents(issued)),
    )


def answer_anomaly(lab: Path, audit: KeptAudit, key: str, reason: str, by: str) -> None:
    """Record why an anomaly is honest. The key binds the answer to the records as the audit saw them."""
    if not any(kept.key == key for kept in audit.findings):
        raise InputError("This audit has no such anomaly. Run it again.")
    enter_remark(lab, Content(occasion=Occasion.SAVED, by=by, reason=require_reason(reason), answers=(key,)))
    audit.answered.add(key)


@contextmanager
def _on_the_disk(reports: Sequence[FileInMemory]) -> Iterator[list[Path]]:
    with tempfile.TemporaryDirectory() as folder:
        paths = [
            Path(folder, str(number), PurePath(report.name).name[-MOST_CHARACTERS_OF_A_NAME:])
            for number, report in enumerate(reports)
        ]
        for path, report in zip(paths, reports, strict=True):
            path.parent.mkdir()
            path.write_bytes(report.content)
        try:
            yield paths
        except InputError as error:
            for path, report in zip(paths, reports, strict=True):
                if "reports" in error.fields and str(path) in str(error):
                    sentence = f"{report.name} is no signed report or timestamp that can be read. Leave it out."
                    raise InputError(sentence, fields=error.fields) from None
            raise


def _lighten(topic: Topic) -> Topic:
    findings, settled = (
        tuple(replace(finding, basis=(), suites=()) for finding in some) for some in (topic.findings, topic.settled)
    )
    return replace(topic, findings=findings, settled=settled)


def _list_findings(lab: Path, result: AuditResult, topics: Sequence[Topic]) -> Iterator[KeptFinding]:
    assert result.evaluation.case
    bundle = result.evaluation.case.bundle
    names: dict[str, list[str]] = {}
    for name, record in result.calculation.every.items():
        names.setdefault(record.id, []).append(name_in_lab(bundle, name))
    concerned = {label for finding in result.evaluation.findings for label in finding.records or ()}
    if gone := concerned - names.keys():
        with open_history(lab) as history:
            names |= {life.latest.label: [life.name] for life in history.timeline.lives if life.latest.label in gone}
    for topic in topics:
        for finding in (*topic.findings, *topic.settled):
            labels = (*(finding.records or ()), *(row["record"] for row in finding.evidence if "record" in row))
            key = key_of(finding) if finding.status is Status.MISSING else None
            shown = replace(finding, action=finding.action.removesuffix(HOW_TO_ANSWER.format(key)))
            yield KeptFinding(shown, topic.anchor, {name: one for one in labels for name in names.get(one, ())}, key)


def _list_records(result: AuditResult) -> Iterator[KeptRecord]:
    assert result.evaluation.case
    for record in result.calculation.records:
        heading = replace(record.heading, name=name_in_lab(result.evaluation.case.bundle, record.heading.name))
        verdict, errors = record.examined.verdict, record.examined.errors
        yield KeptRecord(heading, verdict, summarize_record(record), errors, tuple(merge_findings(record)))


def _make_other_documents(issued: IssuedReport) -> Iterator[tuple[str, bytes]]:
    assert issued.evaluation.case
    # The server's path to the lab stays out of them.
    reported = replace(issued.evaluation, path=issued.evaluation.case.bundle.record)
    if issued.signer:
        yield ".html", web_page(Report(reported, issued.imprint, {})).encode()
    announce("Making the workbook")
    yield ".xlsx", workbook(reported, issued.imprint)
