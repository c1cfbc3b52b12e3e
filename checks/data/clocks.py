"""A log that has dates was made when its record says, and at the same time as the record's other logs."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import combinations

import numpy as np

from compliance.base.wording import amount
from compliance.checking import check
from compliance.checking.model import AnyCase
from compliance.findings import Finding, Status
from compliance.findings.finding import worst_of_each
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.values import Source
from compliance.records.kinds.analyzer_check import AnalyzerCheck
from compliance.records.kinds.emission_test import EmissionTest
from compliance.tables.windows import Window

ID = "data.clock"
IF_THE_CLOCK_IS_WRONG = "If only its clock is wrong, say by how much it is ahead in [data] clock_offset."


@check(ID, "emission-test", "propane-check")
def check_dated_logs(case: AnyCase) -> Iterator[Finding]:
    """A log with dates begins when its record says, and each mode or phase is at one time in all such logs."""
    logs = (log for result in case.calculation.intervals for log in result.interval.logs)
    if starts := [(moment, log.table.file) for log in logs if (moment := _read_clock(case, log, 0))]:
        start, file = min(starts)
        findings = [_compare_with_record(case, file, start), *worst_of_each(_compare_logs(case))]
        yield from (finding for finding in findings if finding.status is not Status.PASS)


def _read_clock(case: AnyCase, log: Window, sample: int) -> datetime | None:
    """Find when a sample of the run was taken. Where day and month can be swapped, the nearer reading counts."""
    clock, offset, times = log.table.clock, log.table.data.clock_offset, log.table.columns["time"][log.run]
    times = times[np.isfinite(times)]
    if not (clock.days and len(times)):
        return None
    day = min(clock.days, key=lambda day: abs(day - case.record.date.day))
    seconds = (clock.of_day or 0) + times[sample] - (offset.value if offset else 0)
    return datetime.combine(day, time.min) + timedelta(seconds=float(seconds))


def _compare_with_record(case: AnyCase, file: str, start: datetime) -> Finding:
    stated = case.record.date
    began = stated.moment.replace(tzinfo=None)
    # A record with no time of day is of any time on its day.
    closest = began if stated.timed else min(max(start, began), began + timedelta(days=1))
    action = f"Correct the record's date, or name the right file. {IF_THE_CLOCK_IS_WRONG}"
    finding = case.limits[ID].judge(ID, file, "", (start - closest).total_seconds(), action, Source(file))
    message = f"The data in {file} begin at {start:%Y-%m-%d %H:%M}, and the record's date is {stated}."
    finding = replace(finding, message=message)
    if finding.status is Status.PASS and (lapse := _describe_lapse(case, start)):
        return finding.as_missing(lapse, f"Correct the record's date and time. {IF_THE_CLOCK_IS_WRONG}")
    return finding


def _describe_lapse(case: AnyCase, start: datetime) -> str:
    """Say if a check whose age counts in hours is in time by the record's date, but not by the log's clock."""
    if not isinstance(case.record, EmissionTest) or (limit := case.limits.get("interval.leak")) is None:
        return ""
    readings = [setting.contamination_at for setting in case.record.analyzers.hc if setting.contamination_at]
    leak_checks = [
        prior.record.date
        for instrument in case.record.instruments
        if (prior := case.calibration_history.governing(instrument, ["analyzer-check"], _is_a_leak_check))
        and prior.record
    ]
    moments = [when.on_clock_of(case.record.date) for when in (*readings, *leak_checks) if when.timed]
    began = case.record.date.moment.replace(tzinfo=None)
    in_time = [moment for moment in moments if limit.holds((began - moment).total_seconds())]
    if in_time and not limit.holds((start - min(in_time)).total_seconds()):
        return f"By then the leak check or the HC contamination reading was over {amount(limit.high / 3600, 'h')} old."
    if any(start < moment <= began for moment in in_time):
        return "By then the leak check or the HC contamination reading had yet to be made."
    return ""


def _is_a_leak_check(prior: PriorCalibration) -> bool:
    return isinstance(prior.record, AnalyzerCheck) and prior.record.check == "leak"


def _compare_logs(case: AnyCase) -> Iterator[Finding]:
    for result in case.calculation.intervals:
        sample = 0 if result.interval.whole else -1
        dated = [(log.table.file, moment) for log in result.interval.logs if (moment := _read_clock(case, log, sample))]
        for (file, moment), (other_file, other_moment) in combinations(dated, 2):
            yield case.limits["data.clock.logs"].judge(
                "data.clock.logs",
                "all logs",
                f"the time between {result.interval.label} in {file} ({moment:%Y-%m-%d %H:%M}) and in {other_file} "
                f"({other_moment:%Y-%m-%d %H:%M})",
                abs((moment - other_moment).total_seconds()),
                f"Check that both files are of this run. {IF_THE_CLOCK_IS_WRONG}",
            )
