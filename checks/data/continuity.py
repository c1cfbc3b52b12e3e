"""The data in each averaging window are unbroken."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from checks.cases import PROPANE, TEST
from checks.data.suite import CONTINUITY_TAGS, Validated, longest_period, summary, validate_logs
from checks.data.windows import needs_a_log
from compliance.base.wording import amount, counted
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking import AnyCase, check
from compliance.findings import Finding, lacking
from compliance.findings.column_rules import ColumnRule
from compliance.findings.compare import failed, judge_samples, passed
from compliance.findings.limit import Owner
from compliance.quantities.channels import FUEL_TOTALS, RUNNING_TOTALS
from compliance.quantities.values import Source
from compliance.rules.citations import Topic

MOST_FAULTS_SPELLED_OUT = 4


@check("data.continuity", TEST, PROPANE, batch=validate_logs)
def continuity(case: AnyCase, validated: list[Validated]) -> Iterator[Finding]:
    """Inside each averaging window the log has no gap, blank or backward time, and a high enough rate."""
    for interval in case.calculation.intervals:
        if windows := [one for one in validated if one.interval is interval]:
            suites = tuple(dict.fromkeys(one.suite for one in windows))
            yield replace(_judge(case, interval, windows), suites=suites)
    if not validated and case.record.kind == TEST:
        yield lacking(
            "data.continuity", f"all {case.calculation.noun}s", [needs_a_log(case)], case.cite(Topic.DATA_LOGGING)
        )


def _judge(case: AnyCase, interval: IntervalResult, windows: list[Validated]) -> Finding:
    faults = [(one, rule, rows) for one in windows for rule, rows in one.broken(*CONTINUITY_TAGS)]
    by_policy = any(case.limits[key].owner is Owner.LAB for key in ("data.rate", "data.jitter", "data.gap"))
    citation = case.cite(Topic.DATA_LOGGING)
    if by_policy:
        citation = f"{Owner.LAB}, under {citation}"
    if not faults:
        window = max((one.window for one in windows), key=lambda window: window.period)
        longest = max(np.nanmax(one.window.steps) for one in windows)
        message = (
            f"{counted(len(window.rows), 'sample')}, one every {amount(window.period, 's')}, with no blank; "
            f"the longest step is {amount(longest, 's')}."
        )
        finding = passed("data.continuity", interval.label, message, citation, window.source)
        return replace(finding, evidence=summary(windows, *CONTINUITY_TAGS))
    described = [_describe(case, *fault) for fault in faults]
    more = len(described) - MOST_FAULTS_SPELLED_OUT
    message = " ".join(finding.message for finding in described[:MOST_FAULTS_SPELLED_OUT])
    return replace(
        described[0],
        subject=interval.label,
        citation=citation,
        message=f"{message} {counted(more, 'more fault')} of this kind." if more > 0 else message,
        action=f"Rerun {interval.label}.",
        evidence=tuple(one.evidence(rule) for one, rule, _ in faults),
    )


def _describe(case: AnyCase, one: Validated, rule: ColumnRule, rows: NDArray[np.bool_]) -> Finding:
    window, count = one.window, int(rows.sum())
    table, first = window.table, int(np.argmax(rows))
    lines = window.lines_of(rule.column)[rows]
    value, unit, limit = float(count), "samples", 0.0
    if rule.tag == "blank":
        message = f"{rule.column} is blank in {counted(count, 'sample')}"
    elif rule.tag == "rate":
        value, unit, limit = window.period, "s", longest_period(case)
        measurable = np.isfinite(value)
        message = f"The log has one sample every {amount(value, 's')}" if measurable else "The clock does not advance"
    else:
        previous = window.previous_rows[rows]
        lines = np.concatenate([table.lines[previous], lines])
        start, end = (amount(time, "s", 8) for time in (table.columns["time"][previous[0]], window.times[first]))
        message = f"Time does not advance from {start} to {end}"
        if rule.tag == "gap":
            value, unit, limit = float(window.steps[rows].max()), "s", case.limits["data.gap"].high * window.period
            message = f"No data from {start} to {end}"
        message += f", and in {counted(count - 1, 'more place')}" if count > 1 else ""
    source = Source.at(table.file, lines)
    finding = failed("data.continuity", "", f"{message} ({source}).", case.cite(Topic.DATA_LOGGING), "", source)
    text = f"at most {amount(limit, unit)}" if limit else "none"
    return replace(finding, value=value, unit=unit, limit=limit, limit_text=text, margin=limit - value)


@check("data.total", TEST, PROPANE)
def running_totals(case: AnyCase) -> Iterator[Finding]:
    """A logged total of fuel or of CVS volume moves evenly through each window: it is not stuck, refilled or reset."""
    for one in case.calculation.intervals:
        for channel in (channel for channel in RUNNING_TOTALS if channel in case.calculation.channels):
            window, samples = one.interval.window_of(channel), one.interval.samples(channel)
            if window and samples and samples.logged:
                present = np.isfinite(samples.values) & np.isfinite(window.times)
                total, times = samples.subset(present), window.times[present]
                if len(times) > 1 and (change := total.values[-1] - total.values[0]):
                    line = total.values[0] + change * (times - times[0]) / (times[-1] - times[0])
                    if one.interval.whole and channel in (*FUEL_TOTALS, "work"):
                        # These follow a transient's load, so all that can be asked is that they never run back.
                        line = np.sign(change) * np.maximum.accumulate(np.sign(change) * total.values)
                    yield judge_samples(
                        case.limits["data.total"],
                        "data.total",
                        f"{channel}, {one.label}",
                        f"the distance of {channel} from a steady course, as a share of its change",
                        [total.with_values(100 * (total.values - line) / abs(change))],
                        f"Rerun {one.label}, with no refill or reset inside the window.",
                    )
