"""A family's tests in its package: their results before and after each factor, and whether each is valid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from compliance.base.wording import amount, capital
from compliance.evaluation.family.calculation import FamilyCalculation
from compliance.evaluation.family.members import Member, Validity
from compliance.evaluation.result import resting_on
from compliance.findings import Finding, Status
from compliance.findings.finding import worst
from compliance.quantities.channels import RESULT_LABELS
from compliance.reports import finding_groups
from compliance.reports.views.elements import (
    BREAK,
    DASH,
    badge,
    cell,
    footnote,
    join_stated,
    legend,
    number_cell,
    number_headings,
    paragraph,
    quiet,
    scrolling,
    section,
    separated,
    strong,
    table,
    traced,
)
from compliance.reports.views.family import (
    CYCLE_FINDINGS,
    DRIFT_FINDINGS,
    entries,
    list_remarks,
    list_results,
    select_findings,
)
from compliance.reports.views.findings import describe_finding
from compliance.reports.views.intervals import ValueRow, fill_rows, head_columns, split_into_tables
from compliance.reports.views.model import Cell, Element, Style, Table, Text
from compliance.reports.views.outcomes import count_outcomes

MODE_ROWS = (
    ValueRow("weight", "Weighting factor", 4),
    ValueRow("speed", "Speed", 0),
    ValueRow("torque", "Torque", 2),
    ValueRow("power", "Power", 3),
    ValueRow("work", "Work"),
    *(ValueRow(name, RESULT_LABELS[name]) for name in ("hc", "nmhc", "thce", "nox", "co", "co2", "pm")),
)
STATISTICS = {"slope": "slope", "intercept": "intercept", "error": "SEE", "r2": "r²"}


def describe_emission_data(calculation: FamilyCalculation) -> Iterator[Element]:
    if not (figures := entries(calculation)):
        return
    is_adjusted = any(entry.regeneration for entry in figures)
    rows = []
    for entry in figures:
        style: Style = "strong" if entry.worst else "plain"
        comparison = entry.comparison
        numbers = (
            traced(entry.measured, comparison.measured, style),
            *[Text(entry.adjustment, style), Text(entry.adjusted, style)] * is_adjusted,
            traced(entry.factor, comparison.behind_factor_text, style),
            traced(entry.certification_level, comparison.final, style),
            Text(f"{entry.limit} {entry.unit}", style),
        )
        names = (Text(name, style) for name in (join_stated(entry.test, entry.engine), entry.cycle, entry.pollutant))
        rows.append([*map(cell, names), *map(number_cell, numbers)])
    of_regeneration = ["Regeneration factor", "After it"] * is_adjusted
    headings = number_headings("Measured", *of_regeneration, "Deterioration factor", "Certification level", "Limit")
    yield legend("Weighted results, before and after each factor. Bold rows are the worst case.")
    yield table(["Test, engine", "Cycle", "Pollutant", *headings], rows)
    for member in calculation.judged:
        run = calculation.as_recorded[member].calculation
        if len(run.intervals) == 1:
            continue
        tables = (
            table(head_columns(run.noun, modes), fill_rows(MODE_ROWS, modes, member.heading.name), "modes fixed small")
            for modes in split_into_tables(run.intervals)
        )
        title = f"{member.id}, by {run.noun}"
        yield section(title, *tables, level=3, remark=_identify_run(member), css_class="together")


def describe_tests(calculation: FamilyCalculation) -> Iterator[Element]:
    """Every test of the family or of its engines that the lab has."""
    by_validity = {one: [member for member in calculation.members if member.validity is one] for one in Validity}
    valid = by_validity[Validity.VALID]
    # Each heading, its tests, and what is said if it has none. With nothing to say, it is left out.
    groups = (
        ("Valid tests", [member for member in valid if member.counts], "None is used."),
        ("Valid tests that are not used", [member for member in valid if not member.counts], ""),
        ("Tests that are not shown to be valid", by_validity[Validity.UNPROVEN], ""),
        (
            "Invalid tests, and why",
            by_validity[Validity.INVALID],
            "The lab has no invalid or void test of this family.",
        ),
    )
    yield legend("These are all the lab's tests of this family and of its engines, weighted and before any factor.")
    for title, members, if_none in groups:
        if members:
            remarks = (element for member in members for element in _remark_on(member))
            yield section(title, scrolling(_tabulate_results(members)), *remarks, level=3)
        elif if_none:
            yield section(title, paragraph(if_none), level=3)
    if rows := [_summarize_run(member) for member in calculation.members if member.case]:
        yield section(
            "Drift and cycle statistics",
            table(("Test", "Drift of the analyzers", "Following the cycle"), rows, "fixed small", (14, 34, 0)),
            footnote("SEE is the standard error of the estimate. A test's own report has every value and its limit."),
            level=3,
        )


def _identify_run(member: Member) -> str:
    test, serial, when = member.case and member.case.record, member.heading.serial, member.heading.when
    run = (test.engine.hours, f"cycle {test.cycle}") if test else ()
    return join_stated(when and when.day, serial and f"engine {serial}", *run)


def _tabulate_results(members: Sequence[Member]) -> Table:
    results = {
        member: {(one.label, one.unit): one for one in list_results(member) if one.name in RESULT_LABELS}
        for member in members
    }
    columns = dict.fromkeys(column for of_test in results.values() for column in of_test)
    rows = []
    for member, of_test in results.items():
        numbers = [
            traced(result.number, member.case.calculation.results[result.name], record=member.heading.name)
            if member.case and (result := of_test.get(column))
            else DASH
            for column in columns
        ]
        role = join_stated(member.role, member.case and member.case.record.void and "void")
        name = cell(
            Text(member.id, "strong", record=member.heading.name), f" {role}", BREAK, quiet(_identify_run(member))
        )
        rows.append([name, *map(number_cell, numbers)])
    headings = (Cell((Text(label), BREAK, quiet(unit)), "number", is_heading=True) for label, unit in columns)
    return table(["Test", *headings], rows, "small")


def _remark_on(member: Member) -> Iterator[Element]:
    findings = list_remarks(member)
    lacking = finding_groups.group_by_subject(finding for finding in findings if finding.status is Status.MISSING)
    gaps = "; ".join(f"{subject} ({len(members)})" for subject, members in lacking.items())
    sentences = [
        *member.evaluation.errors,
        member.misfit,
        *(f"{capital(caveat)}." for caveat in resting_on(member.evaluation)),
        gaps and f"Checks that lack evidence, by subject: {gaps}.",
    ]
    shown = [replace(describe_finding(one), action="") for one in findings if one.status is not Status.MISSING]
    if shown or any(sentences):
        yield paragraph(strong(f"{member.id}:"), " ".join(["", *filter(None, sentences)]), css_class="remarks")
        yield from shown


def _summarize_run(member: Member) -> list[Cell]:
    drift, cycle = select_findings(member, DRIFT_FINDINGS), select_findings(member, CYCLE_FINDINGS)
    of_cycle = list(_list_regressions(cycle)) or _quote_worst(cycle)
    return [cell(strong(member.id)), _summarize(drift, _quote_worst(drift)), _summarize(cycle, of_cycle)]


def _summarize(findings: Sequence[Finding], lines: Sequence[str]) -> Cell:
    if not findings:
        return cell("Not judged.")
    return cell(badge(worst(findings).status), *separated([f" {count_outcomes(findings)}", *lines], BREAK))


def _quote_worst(findings: Sequence[Finding]) -> list[str]:
    """The finding that has used the most of its room, among those of the worst status."""
    measured = [finding for finding in findings if finding.margin is not None]
    if not measured:
        return []

    def room_left(finding: Finding) -> tuple[int, float]:
        width = finding.bounds[1] - finding.bounds[0]
        scale = width / 2 if width < float("inf") else abs(finding.limit or 0)
        return finding.status.rank, (finding.margin or 0) / (scale or 1)

    nearest = min(measured, key=room_left)
    row = describe_finding(nearest)
    return [f"Worst, {RESULT_LABELS.get(nearest.subject, nearest.subject)}: {row.value} (limit: {row.limit})"]


def _list_regressions(findings: Sequence[Finding]) -> Iterator[str]:
    lines: dict[str, list[str]] = {}
    for finding in findings:
        *_, quantity, statistic = finding.id.split(".")
        if finding.is_under("cycle.regression") and statistic in STATISTICS and finding.value is not None:
            is_a_ratio = statistic in ("slope", "r2")
            number = f"{finding.value:z.3f}" if is_a_ratio else amount(round(finding.value, 2) + 0.0, finding.unit)
            lines.setdefault(f"{capital(quantity)}, {finding.subject}", []).append(f"{STATISTICS[statistic]} {number}")
    return (f"{name}: {', '.join(numbers)}" for name, numbers in lines.items())
