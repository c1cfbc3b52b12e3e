"""A log that has dates is of the time that its record says, and of the time of the record's other logs."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import combinations

import numpy as np

from checks.cases import PROPANE, TEST
from compliance.base.wording import amount
from compliance.checking import AnyCase, check
from compliance.findings import Finding, Status, worst_of_each
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.values import Source
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.emission_test import EmissionTest
from compliance.tables.windows import Window

ID = "data.clock"
HOUR = timedelta(hours=1)
CURE = "If only its clock is wrong, say by how much it is ahead in [data] clock_offset."


def _moment(case: AnyCase, log: Window, place: int) -> datetime | None:
    """When the run's first or last sample was taken. Where day and month can be swapped, the nearer reading counts."""
    clock, data, times = log.table.clock, log.table.data, log.table.columns["time"][log.run]
    if not (clock.days and len(times := times[np.isfinite(times)])):
        return None
    day = min(clock.days, key=lambda day: abs(day - case.record.date.day))
    seconds = (clock.of_day or 0) + times[place] - (data.clock_offset.value if data.clock_offset else 0)
    return datetime.combine(day, time.min) + timedelta(seconds=float(seconds))


def _against_record(case: AnyCase, file: str, start: datetime) -> Finding:
    stated = case.record.date
    began = stated.moment.replace(tzinfo=None)
    # A record with no time of day is of any time on its day.
    nearest = began if stated.timed else min(max(start, began), began + 24 * HOUR)
    finding = case.limits[ID].judge(
        ID, file, "", (start - nearest).total_seconds(), f"Correct the record's date, or name the right file. {CURE}"
    )
    message = f"The data in {file} begin at {start:%Y-%m-%d %H:%M}, and the record's date is {stated}."
    if finding.status is Status.PASS and (lapsed := _lapsed_by(case, start)):
        action = f"Correct the record's date and time. {CURE}"
        finding, message = replace(finding, status=Status.MISSING, action=action), f"{message} {lapsed}"
    return replace(finding, message=message, source=Source(file))


def _lapsed_by(case: AnyCase, start: datetime) -> str:
    """Where the rule counts a check's age in hours, even a few of them decide."""
    if not isinstance(case.record, EmissionTest) or (limit := case.limits.get("interval.leak")) is None:
        return ""
    readings = [setting.contamination_at for setting in case.record.analyzers.hc if setting.contamination_at]
    leaks = [
        prior.record.date
        for instrument in case.record.instruments
        if (prior := case.calibration_history.governing(instrument, ["analyzer-check"], _is_a_leak_check))
        and prior.record
    ]
    done = [when.on_clock_of(case.record.date) for when in (*readings, *leaks) if when.timed]
    began = case.record.date.moment.replace(tzinfo=None)
    in_time = [moment for moment in done if limit.holds((began - moment).total_seconds())]
    if in_time and not limit.holds((start - min(in_time)).total_seconds()):
        return f"By then the leak check or the HC contamination reading was over {amount(limit.high / 3600, 'h')} old."
    if any(start < moment <= began for moment in in_time):
        return "By then the leak check or the HC contamination reading had yet to be made."
    return ""


def _is_a_leak_check(prior: PriorCalibration) -> bool:
    return isinstance(prior.record, AnalyzerCheck) and prior.record.check == "leak"


def _against_each_other(case: AnyCase) -> Iterator[Finding]:
    for interval in (interval.interval for interval in case.calculation.intervals):
        place = 0 if interval.whole else -1
        dated = [(log.table.file, moment) for log in interval.logs if (moment := _moment(case, log, place))]
        for (file, moment), (other_file, other_moment) in combinations(dated, 2):
            yield case.limits["data.clock.logs"].judge(
                "data.clock.logs",
                "all logs",
                f"the time between {interval.label} in {file} ({moment:%Y-%m-%d %H:%M}) and in {other_file} "
                f"({other_moment:%Y-%m-%d %H:%M})",
                abs((moment - other_moment).total_seconds()),
                f"Check that both files are of this run. {CURE}",
            )


@check(ID, TEST, PROPANE)
def dated_logs(case: AnyCase) -> Iterator[Finding]:
    """A log with dates begins when its record says, and each mode or phase is at one time in all such logs."""
    logs = (log for interval in case.calculation.intervals for log in interval.interval.logs)
    if starts := [(moment, log.table.file) for log in logs if (moment := _moment(case, log, 0))]:
        start, file = min(starts)
        findings = [_against_record(case, file, start), *worst_of_each(_against_each_other(case))]
        yield from (finding for finding in findings if finding.status is not Status.PASS)
