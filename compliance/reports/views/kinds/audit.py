"""The report of an audit. Its web page shares the summary, and is built in `views.audit_page`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from compliance.base.wording import amount, capital, counted
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.lab.audit.archive import AuditCalculation, AuditRecord
from compliance.records.kinds import KIND_TITLES
from compliance.reports.views.audit import (
    CAUTION,
    Topic,
    commonest_gaps,
    merge_findings,
    summarize_record,
    topics_of,
)
from compliance.reports.views.elements import (
    DASH,
    Words,
    badge,
    cell,
    join_stated,
    legend,
    number_cell,
    number_headings,
    paragraph,
    quiet,
    section,
    separated,
    stated_facts,
    strong,
    table,
    texts,
)
from compliance.reports.views.findings import describe_finding
from compliance.reports.views.model import Element, FindingGroup, FindingRow, ReportView, Section, Text

MOST_CHANNELS_SHOWN = 12
MOST_FILES_SHOWN = 40
SERIOUS = (Status.FAIL, Status.ERROR, Status.WAIVED)


def complete_view(view: ReportView, evaluation: Evaluation, case: Case[AuditRecord, AuditCalculation]) -> ReportView:
    lab, calculation, topics = case.lab, case.calculation, topics_of(evaluation)
    return replace(
        view,
        verdict_words=explain_verdict(evaluation, topics),
        identity=(
            stated_facts(
                ("Lab", join_stated(lab.name, lab.address)), ("Scope", capital(calculation.scope.description))
            ),
        ),
        groups=tuple(describe_topic(topic, anchors={}) for topic in topics),
        details=(*_describe_failures(calculation), *_describe_gaps(calculation), _describe_records(calculation)),
        notes=(CAUTION,),
    )


def explain_verdict(evaluation: Evaluation, topics: list[Topic]) -> tuple[Text, ...]:
    records = " ".join(finding.message for finding in evaluation.findings if finding.id == "audit.records")
    count = sum(len(topic.findings) for topic in topics)
    if not count:
        return texts(f"{records} No anomaly was found across the records.")
    verb = "needs" if count == 1 else "need"
    return texts(f"{records} ", strong(f"{counted(count, 'finding')} across the records {verb} review."))


def describe_topic(topic: Topic, anchors: Mapping[str, str]) -> FindingGroup:
    """One topic of an audit. For the web page, `anchors` has the id of each record's row, by its file."""
    summary: list[Words]
    if topic.findings:
        summary = [Text(f"{len(topic.findings)} found", link=topic.anchor if anchors else "")]
    else:
        summary = [topic.all_clear or ("None is open." if topic.settled else "None found.")]
    settled = f"{len(topic.settled)} settled." if topic.settled else ""
    if more := " ".join(filter(None, (topic.all_clear if topic.findings else "", settled, topic.caveat))):
        summary += [". " if topic.findings else " ", more]
    anomalies = tuple(_describe_anomaly(finding, anchors) for finding in (*topic.findings, *topic.settled))
    return FindingGroup(topic.title, topic.status.value, texts(*summary), anomalies, topic.anchor)


def _describe_anomaly(finding: Finding, anchors: Mapping[str, str]) -> FindingRow:
    return replace(
        describe_finding(finding), message=finding.message, evidence=tuple(_describe_evidence(finding, anchors))
    )


def _describe_evidence(finding: Finding, anchors: Mapping[str, str]) -> Iterator[Element]:
    if matches := [item for item in finding.evidence if "channel" in item]:
        rows = (
            [
                match["channel"],
                number_cell(str(match["rows"])),
                number_cell(amount(match["scale"], "")),
                number_cell(amount(match["shift_s"], "")),
                number_cell(amount(match["misfit_percent"], "", 2)),
                match["second"],
            ]
            for match in matches[:MOST_CHANNELS_SHOWN]
        )
        headings = number_headings("Rows", "Scale", "Shift, s", "Misfit, %")
        yield table(["Channel", *headings, "In the later test"], rows, "small evidence")
    files = [item["path"] for item in finding.evidence if "path" in item]
    if not files and finding.source:
        files = [finding.source.file]
    links = [Text(file, link=anchors.get(file, "")) for file in files[:MOST_FILES_SHOWN]]
    if len(files) > MOST_FILES_SHOWN:
        links.append(Text("and more"))
    if links:
        yield paragraph(*separated(links, " · "), css_class="quiet small")


def _describe_failures(calculation: AuditCalculation) -> tuple[Section, ...]:
    records = []
    for record in calculation.records:
        lines = [
            paragraph(badge(finding.status), f" {finding.id}: {finding.message} ", quiet(finding.citation))
            for finding in merge_findings(record)
            if finding.status in SERIOUS
        ]
        if lines:
            name = paragraph(strong(record.id), " ", quiet(record.heading.name))
            records.append(section("", name, *lines, css_class="finding"))
    return (section("Failures and deviations in the records", *records),) if records else ()


def _describe_gaps(calculation: AuditCalculation) -> tuple[Section, ...]:
    gaps = ", ".join(f"{finding_id} ({count})" for finding_id, count in commonest_gaps(calculation))
    if not gaps:
        return ()
    key = legend(
        "Each is given with the number of records that lack it. The web page and the workbook have every finding."
    )
    return (section("Missing evidence", key, paragraph(f"{gaps}.")),)


def _describe_records(calculation: AuditCalculation) -> Section:
    rows = (
        [
            cell(record.id),
            cell(KIND_TITLES.get(record.heading.kind or "", DASH)),
            cell(str(record.heading.when or DASH)),
            cell(badge(record.examined.verdict)),
            cell(summarize_record(record)),
        ]
        for record in calculation.records
    )
    headings = ("Record", "Kind", "Date", "Verdict", "Findings that do not pass")
    return section("Every record", table(headings, rows, "fixed small", widths=(24, 19, 15, 13, 0)))
