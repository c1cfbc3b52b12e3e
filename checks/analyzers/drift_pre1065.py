"""Drift under the parts before 1065, which is judged on each range's zero and span, before the test and after it."""

from collections.abc import Iterator

from checks.analyzers.settings import (
    LOW_RANGE,
    SERVICE_THE_ANALYZER,
    ask_for_settings,
    compare_settings,
    is_sampled_continuously,
    list_ranges_used,
    locate_setting,
    report_no_gases,
)
from checks.cases import EmissionCase
from compliance.calculations.common.ranges import RangeUse
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking, worst_of_each
from compliance.quantities.steps import step
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait


@check("analyzer.drift", "emission-test", unless=Trait.PART_1065)
def check_drift(case: EmissionCase) -> Iterator[Finding]:
    """On each range used, the zero, the span, and the span less the zero hold from before the test to after it."""
    uses = list_ranges_used(case)
    if not uses:
        yield report_no_gases("analyzer.drift")
    for use in uses:
        if needs := ask_for_settings(use, "range", "zero_before", "span_before", "zero_after", "span_after"):
            yield lacking(f"analyzer.drift.{use.gas}", use.subject, needs, case.cite(Topic.ANALYZER_DRIFT))
        else:
            findings = worst_of_each(_judge_range(case, use))
            yield from sorted(findings, key=lambda finding: finding.id != f"analyzer.drift.{use.gas}")


def _judge_range(case: EmissionCase, use: RangeUse) -> Iterator[Finding]:
    """Judge a range against each limit on drift that the part has."""
    zero = compare_settings(case, use, "drift of zero", "zero_after", "zero_before")
    span = compare_settings(case, use, "drift of span", "span_after", "span_before")
    span_minus_zero = step("drift of span minus zero", instruments.change, first=zero, last=span)
    sampling_key = "drift.bags"
    if is_sampled_continuously(case, use):
        sampling_key = "drift.continuous.hc" if use.gas == "hc" else "drift.continuous"
    zero_key = "drift.zero.low" if use.full_scale < LOW_RANGE and "drift.zero.low" in case.limits else "drift.zero"
    for limit_key, name, drift, record_key in (
        ("drift.span", "span minus zero", span_minus_zero, "span_after"),
        (zero_key, "zero", zero, "zero_after"),
        (sampling_key, "zero", zero, "zero_after"),
        ("drift.difference", "zero", zero, "zero_after"),
        (sampling_key, "span", span, "span_after"),
        ("drift.difference", "span", span, "span_after"),
    ):
        if limit := case.limits.get(limit_key):
            finding_id = f"analyzer.drift.{use.gas}"
            # Where a part's paragraphs conflict, each has a finding, so that a deviation from one leaves the others.
            if suffix := case.procedure.drift_findings.get(limit_key):
                finding_id += f".{suffix}"
            what, source = f"the drift of {name}, as a share of full scale,", locate_setting(case, use, record_key)
            yield judge_value(limit, finding_id, use.subject, what, drift, SERVICE_THE_ANALYZER, source)
