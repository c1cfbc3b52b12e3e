"""Findings as the view model's rows, groups and tables."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from compliance.base.wording import amount, amount_beside
from compliance.findings import Finding, Status
from compliance.findings.finding import naming, worst
from compliance.reports import finding_groups
from compliance.reports.reservations import merge_messages
from compliance.reports.views.elements import (
    DASH,
    Words,
    badge,
    cell,
    number_cell,
    number_headings,
    paragraph,
    section,
    table,
    texts,
    traced,
)
from compliance.reports.views.model import FindingGroup, FindingRow, Section, Table, Text
from compliance.reports.views.outcomes import count_outcomes


def describe_finding(finding: Finding) -> FindingRow:
    message = finding.message
    if finding.source and str(finding.source) not in message:
        message += f" ({finding.source})"
    return FindingRow(
        id=finding.id,
        subject=str(finding.subject),
        status=finding.status.value,
        message=message,
        action=finding.next_step,
        citation=str(finding.citation),
        value=DASH if finding.value is None else amount_beside(finding.value, finding.limit or 0, finding.unit),
        limit=finding.limit_text or DASH,
        margin=DASH if finding.margin is None else amount(finding.margin, finding.unit, 3),
        is_declared=bool(finding.declared),
        is_unconfirmed=bool(finding.unconfirmed),
    )


def describe_findings(findings: Iterable[Finding]) -> tuple[FindingRow, ...]:
    return tuple(map(describe_finding, findings))


def describe_groups(findings: Iterable[Finding]) -> tuple[FindingGroup, ...]:
    return tuple(
        FindingGroup(title, worst(members).status.value, texts(count_outcomes(members)), describe_findings(members))
        for title, members in finding_groups.group_by_subject(findings).items()
    )


def describe_gap(gap: finding_groups.Gap) -> Section:
    lines = [
        paragraph(
            badge(Status.MISSING), f" {' '.join(merge_messages(gap.findings))} ", Text(naming(gap.findings), "remark")
        )
    ]
    if gap.action:
        lines.append(paragraph(f"Next: {gap.action}", css_class="quiet"))
    lines += (paragraph(f"In the lab's folder, run: {command}", css_class="quiet") for command in gap.commands)
    return section("", *lines, css_class="finding")


def tabulate_limits(findings: Sequence[Finding], labels: Mapping[str, str]) -> Table:
    """Value, limit and margin of each finding whose id has a label, in the order of the labels."""
    labelled = [finding for finding_id in labels for finding in findings if finding.id == finding_id]
    counts = Counter(finding.id for finding in labelled)
    rows = []
    for finding in labelled:
        label, row = labels[finding.id], describe_finding(finding)
        is_of_some_points = "points" in finding.subject and finding.subject != "all points"
        if counts[finding.id] > 1 or is_of_some_points:
            label += f", {finding.subject}"
        if finding.id == "calibration.current.range" and finding.what:
            label += f": {finding.what}"
        limit = DASH if finding.value is None else row.limit
        numbers: tuple[Words, ...] = (
            traced(row.value, finding),
            limit,
            DASH if finding.value is None else traced(row.margin, finding),
        )
        name = cell(f"{label} ", Text(row.citation, "remark"))
        rows.append([name, *map(number_cell, numbers), number_cell(badge(row.status))])
    return table(["Check", *number_headings("Value", "Limit", "Margin", "Outcome")], rows)
