"""The analysis of a test's fuel: in a few words, and property by property."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from compliance.findings import Finding
from compliance.findings.finding import worst
from compliance.records.fuel_analysis import FuelAnalysis
from compliance.records.fuels import Fuel
from compliance.reports.views.elements import (
    DASH,
    badge,
    cell,
    join_stated,
    number_cell,
    number_headings,
    paragraph,
    section,
    strong,
    table,
)
from compliance.reports.views.model import Cell, Paragraph, Section
from compliance.reports.views.outcomes import findings_under


def summarize_fuel(fuel: Fuel, findings: Sequence[Finding]) -> Iterator[Paragraph]:
    """The choice of fuel, and its analysis with each property that does not pass."""
    if judged := findings_under(findings, "fuel.specification", "fuel.analysis"):
        named = next((f"specification {one.subject}" for one in judged if one.id == "fuel.specification"), "")
        title = strong(f"{join_stated('Test fuel', named, _name_batch(fuel))}: ")
        sentences = " ".join(f"{finding.message.removesuffix('.')}." for finding in judged)
        declared = " As declared." * any(finding.declared for finding in judged)
        yield paragraph(title, badge(worst(judged).status), f"{declared} {sentences}", css_class="small")


def describe_analysis(fuel: Fuel, findings: Sequence[Finding]) -> Iterator[Section]:
    """The properties in two halves, side by side."""
    for finding in findings:
        if finding.id == "fuel.analysis" and finding.evidence:
            entries = [_fill_property(row, findings) for row in finding.evidence]
            half = (len(entries) + 1) // 2
            pairs = zip_longest(entries[:half], entries[half:], fillvalue=[cell()] * 3)
            headings: list[str | Cell] = ["Property", *number_headings("Value", "Limit")]
            analysis = table(2 * headings, ([*left, *right] for left, right in pairs), "small")
            remark = join_stated(_name_batch(fuel), finding.citation)
            yield section("Analysis of the fuel", analysis, remark=remark, css_class="fuel")


def _name_batch(fuel: Fuel) -> str:
    return join_stated(fuel.batch and f"batch {fuel.batch}", fuel.certificate and f"certificate {fuel.certificate}")


def _fill_property(row: Mapping[str, Any], findings: Sequence[Finding]) -> list[Cell]:
    # A property that does not pass has a finding of its own, which a deviation may have waived since.
    own = findings_under(findings, "fuel.analysis", subject=row["key"])
    value, status = row["value"], own[0].status if own else row["status"]
    shown = number_cell(value) if value and status == "pass" else number_cell(f"{value} ", badge(status))
    return [cell(FuelAnalysis.label_of(row["key"])), shown, number_cell(row["limit"] or DASH)]
