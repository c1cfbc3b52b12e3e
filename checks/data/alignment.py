"""Each window is of the time that it should be: of one run in all tables, and up to its mode's real end."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase, ModalCase
from compliance.base.wording import amount, capital, counted, listed
from compliance.checking import check
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import failed, passed
from compliance.quantities.values import Need, Source
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval
from compliance.tables.windows import TIME_NOISE, Window


@check("data.runs", TEST)
def runs(case: EmissionCase) -> Iterator[Finding]:
    """A test's tables agree on how often each mode was run and for how long, so that its readings are of one time."""
    for one in case.calculation.intervals:
        windows, logs = [window for window in one.interval.windows if window.counts_runs], one.interval.logs
        if len({window.runs for window in windows}) > 1:
            found = listed(f"{counted(window.runs, 'run')} in {window.table.file}" for window in windows)
            message = f"{capital(one.label)} has {found}, so its readings may be of different runs."
            action = "Export all tables for the same time, or remove the rows of the runs that do not count."
            yield Finding("data.runs", Status.MISSING, one.label, message, action=action)
        elif logs[1:] and np.ptp([log.run_duration for log in logs]) > 2 * max(log.period for log in logs):
            yield _of_different_lengths(one.interval)


def _of_different_lengths(interval: Interval) -> Finding:
    """On clocks that agree at neither end, nothing shows whether the windows are of one time."""
    logs, (joined, other) = interval.logs, (0, -1) if interval.whole else (-1, 0)
    slack = 2 * max(log.period for log in logs)
    agree = {end: np.ptp([log.table.columns["time"][log.run[end]] for log in logs]) <= slack for end in (0, -1)}
    found = listed(f"{amount(log.run_duration, 's')} in {log.table.file}" for log in logs)
    message = f"{capital(interval.label)} lasts {found}. The logs are taken to {'end' if joined else 'begin'} together"
    if agree[joined]:
        return passed("data.runs", interval.label, f"{message}, as their clocks do.", "")
    ending = ", though their clocks say otherwise." if agree[other] else ", which nothing shows."
    action = "Check that none is cut short. Export them on one clock, or for the same time."
    return Finding("data.runs", Status.MISSING, interval.label, message + ending, action=action)


@check("data.mode_end", TEST, when=Trait.MODAL)
def lost_ends(case: ModalCase) -> Iterator[Finding]:
    """No mode is shorter than the others by just the time for which its log has a hole after it.

    A window ends at its mode's last row, so it would slide back over such a hole and show no gap.
    """
    for table in (one for one in case.calculation.measurements.tables if one.is_log and not one.spans):
        modes = [(one, log) for one in case.calculation.intervals for log in one.interval.logs if log.table is table]
        for one, log in modes:
            others = [other for _, other in modes if other is not log]
            if not others or not np.isfinite(hole := _hole_after(log, others)):
                continue
            lacks = np.median([other.run_duration for other in others]) - log.run_duration
            if log.period / 2 < hole <= log.length and abs(lacks - hole) <= log.period / 2:
                problem = f"{capital(one.label)} is {amount(hole, 's')} shorter than the others, and has no rows then."
                action = f"Export the whole log, or rerun {one.label}. If the mode did end there, record a deviation."
                finding = lacking(
                    "data.mode_end", one.label, [Need(one.label, problem, action)], case.cite(Topic.DATA_LOGGING)
                )
                yield replace(finding, source=Source.at(table.file, log.lines[-1:]))


def _hole_after(log: Window, others: list[Window]) -> float:
    """The time without a row. In a log that has no rows between its other modes, a row with no mode is none."""
    time, modes = log.table.columns["time"], np.asarray(log.table.modes)
    following = np.arange(log.run[-1] + 1, len(time))
    if all(modes[other.run[-1] + 1] for other in others if other.run[-1] + 1 < len(time)):
        following = following[modes[following] != ""]
    return float(time[following[0]] - time[log.run[-1]] - log.period) if len(following) else np.nan


@check("data.continuity.stated", TEST)
def stated_times(case: EmissionCase) -> Iterator[Finding]:
    """Where a mode's times are known from outside its log, the log has data to its end; a phase's, from its start."""
    for one in case.calculation.intervals:
        for log in one.interval.logs:
            for first, last, line in _without_data(log, one.interval.whole):
                if last - first > case.limits["data.gap"].high * log.period + TIME_NOISE:
                    source, times = Source.at(log.table.file, [line]), (amount(t, "s", 8) for t in (first, last))
                    message = f"No data from {' to '.join(times)}, though that time is in {one.label} ({source})."
                    action = f"Rerun {one.label}{', or correct its times in [modes]' * log.table.is_timed}."
                    yield failed(
                        "data.continuity.stated", one.label, message, case.cite(Topic.DATA_LOGGING), action, source
                    )


def _without_data(log: Window, from_its_start: bool) -> Iterator[tuple[float, float, int]]:
    """The time between a log's rows and the ends of their span, and the line that is next to it."""
    first, last = float(np.fmin.reduce(log.times)), float(np.fmax.reduce(log.times))
    if spans := [span for span in log.table.spans if span[0] - TIME_NOISE <= last]:
        start, end = max(spans)
        yield last, end, log.lines[-1]
        if from_its_start:
            yield start, first, log.lines[0]
