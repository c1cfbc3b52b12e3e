"""The data in each averaging window are unbroken."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from checks.data.inputs import select_used
from checks.data.suite import CONTINUITY_TAGS, Validated, longest_period, summary, validate_logs
from checks.data.windows import ask_for_log
from compliance.base.wording import amount, counted
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.findings.column_rules import ColumnRule
from compliance.findings.compare import judge_samples
from compliance.findings.finding import lacking, passed
from compliance.findings.limit import Owner
from compliance.quantities.channels import FUEL_TOTALS, RUNNING_TOTALS
from compliance.quantities.values import Source
from compliance.records.kinds import TEST
from compliance.rules.citations import Topic
from compliance.tables.intervals import Interval, Samples
from compliance.tables.windows import Window

ID = "data.continuity"
MOST_FAULTS_SPELLED_OUT = 4
# Such as the lines on which a cell notes an event.
MOST_STRAY_ROWS = 4


@check(ID, "emission-test", "propane-check", batch=validate_logs)
def check_continuity(case: AnyCase, validated: list[Validated]) -> Iterator[Finding]:
    """Inside each averaging window the log has no gap, blank or backward time, and a high enough rate."""
    for result in case.calculation.intervals:
        if logs := [log for log in validated if log.interval is result]:
            suites = tuple(dict.fromkeys(log.suite for log in logs))
            yield replace(_judge_interval(case, result.label, logs), suites=suites)
    if not validated and case.record.kind == TEST:
        yield lacking(ID, f"all {case.calculation.noun}s", [ask_for_log(case)], case.cite(Topic.DATA_LOGGING))


def _judge_interval(case: AnyCase, label: str, logs: list[Validated]) -> Finding:
    citation = case.cite(Topic.DATA_LOGGING)
    if any(case.limits[key].owner is Owner.LAB for key in ("data.rate", "data.jitter", "data.gap")):
        citation = f"{Owner.LAB}, under {citation}"
    faults = [(log, rule, rows) for log in logs for rule, rows in log.broken(*CONTINUITY_TAGS)]
    if not faults:
        if pauses := [source for log in logs if (source := _find_pause(log.window))]:
            message = f"Rows are left out in the middle of {label}, while its clock stood still. That may be a pause."
            action = f"Rerun {label} if it was paused. Otherwise, log a clock that never stops."
            return Finding(ID, Status.MISSING, label, message, citation, source=pauses[0], action=action)
        slowest = max((log.window for log in logs), key=lambda window: window.period)
        longest_step = max(np.nanmax(log.window.steps) for log in logs)
        message = (
            f"{counted(len(slowest.rows), 'sample')}, one every {amount(slowest.period, 's')}, with no blank; "
            f"the longest step is {amount(longest_step, 's')}."
        )
        return passed(ID, label, message, citation, slowest.source, evidence=summary(logs, *CONTINUITY_TAGS))
    findings = [_report_fault(case, label, citation, log.window, rule, rows) for log, rule, rows in faults]
    sentences = [finding.message for finding in findings[:MOST_FAULTS_SPELLED_OUT]]
    if more := len(findings) - len(sentences):
        sentences.append(f"{counted(more, 'more fault')} of this kind.")
    evidence = tuple(log.evidence(rule) for log, rule, _ in faults)
    return replace(findings[0], message=" ".join(sentences), evidence=evidence)


def _find_pause(window: Window) -> Source | None:
    """The longest run of rows that do not count. Those of a second bench are spread evenly, and are no pause."""
    skipped = window.table.skipped
    ends = np.searchsorted(skipped, window.lines)
    counts = np.diff(ends, prepend=ends[0])
    at = np.argmax(counts)
    is_a_pause = counts[at] > 2 * np.median(counts) + MOST_STRAY_ROWS
    return Source.at(window.table.file, skipped[ends[at] - counts[at] : ends[at]]) if is_a_pause else None


def _report_fault(
    case: AnyCase, label: str, citation: str, window: Window, rule: ColumnRule, rows: NDArray[np.bool_]
) -> Finding:
    """Make the failure for the rows that break one rule. Where the rule has no limit, their number is the value."""
    table, count, lines = window.table, int(rows.sum()), window.lines_of(rule.column)[rows]
    value, unit, limit = float(count), "samples", 0.0
    if rule.tag == "blank":
        message = f"{rule.column} is blank in {counted(count, 'sample')}"
    elif rule.tag == "rate":
        value, unit, limit = window.period, "s", longest_period(case)
        has_period = np.isfinite(value)
        message = f"The log has one sample every {amount(value, 's')}" if has_period else "The clock does not advance"
    else:
        previous = window.previous_rows[rows]
        lines = np.concatenate([table.lines[previous], lines])
        start = amount(table.columns["time"][previous[0]], "s", 8)
        end = amount(window.times[np.argmax(rows)], "s", 8)
        if rule.tag == "gap":
            value, unit, limit = float(window.steps[rows].max()), "s", case.limits["data.gap"].high * window.period
            message = f"No data from {start} to {end}"
        else:
            message = f"Time does not advance from {start} to {end}"
        if count > 1:
            message += f", and in {counted(count - 1, 'more place')}"
    source = Source.at(table.file, lines)
    return Finding(
        ID,
        Status.FAIL,
        label,
        f"{message} ({source}).",
        citation,
        value=value,
        unit=unit,
        limit=limit,
        limit_text=f"at most {amount(limit, unit)}" if limit else "none",
        margin=limit - value,
        source=source,
        action=f"Rerun {label}.",
    )


@check("data.total", "emission-test", "propane-check")
def check_running_totals(case: AnyCase) -> Iterator[Finding]:
    """A logged total of fuel or of CVS volume moves evenly through each window: it is not stuck, refilled or reset."""
    for result in case.calculation.intervals:
        for channel in select_used(case, RUNNING_TOTALS):
            if departures := _compute_departures_from_course(result.interval, channel):
                yield judge_samples(
                    case.limits["data.total"],
                    "data.total",
                    f"{channel}, {result.label}",
                    f"the distance of {channel} from a steady course, as a share of its change",
                    [departures],
                    f"Rerun {result.label}, with no refill or reset inside the window.",
                )


def _compute_departures_from_course(interval: Interval, channel: str) -> Samples | None:
    """Compute how far a logged total strays from a straight line, in percent of its change, if it changes at all."""
    window, samples = interval.window_of(channel), interval.samples(channel)
    if not (window and samples and samples.logged):
        return None
    present = np.isfinite(samples.values) & np.isfinite(window.times)
    total, times = samples.subset(present), window.times[present]
    if len(times) < 2 or not (change := total.values[-1] - total.values[0]):
        return None
    if interval.whole and channel in (*FUEL_TOTALS, "work"):
        # These follow a transient's load, so all that can be asked is that they never run back.
        course = np.sign(change) * np.maximum.accumulate(np.sign(change) * total.values)
    else:
        course = total.values[0] + change * (times - times[0]) / (times[-1] - times[0])
    return total.with_values(100 * (total.values - course) / abs(change))
