"""Each window covers the time that it should: the same run in all tables, and up to its mode's real end."""

from collections.abc import Iterator

import numpy as np

from checks.cases import EmissionCase, ModalCase
from compliance.base.wording import amount, capital, counted, listed
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import failed, lacking, passed
from compliance.quantities.values import Need, Source
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.intervals import Interval
from compliance.tables.windows import TIME_NOISE, Window


@check("data.runs", "emission-test")
def check_runs_agree(case: EmissionCase) -> Iterator[Finding]:
    """A test's tables agree on how often each mode was run and for how long, so that its readings are of one time."""
    for result in case.calculation.intervals:
        windows = [window for window in result.interval.windows if window.counts_runs]
        logs = result.interval.logs
        if len({window.runs for window in windows}) > 1:
            counts = listed(f"{counted(window.runs, 'run')} in {window.table.file}" for window in windows)
            message = f"{capital(result.label)} has {counts}, so its readings may be of different runs."
            action = "Export all tables for the same time, or remove the rows of the runs that do not count."
            yield Finding("data.runs", Status.MISSING, result.label, message, action=action)
        elif len(logs) > 1 and np.ptp([log.run_duration for log in logs]) > 2 * max(log.period for log in logs):
            yield _judge_unequal_logs(result.interval)


def _judge_unequal_logs(interval: Interval) -> Finding:
    """Judge logs of different lengths. Those of a phase are taken to begin together, and those of a mode to end so."""
    logs = interval.logs
    slack = 2 * max(log.period for log in logs)
    clocks_agree = {
        end: np.ptp([log.table.columns["time"][log.run[row]] for log in logs]) <= slack
        for end, row in (("begin", 0), ("end", -1))
    }
    joined = "begin" if interval.whole else "end"
    lengths = listed(f"{amount(log.run_duration, 's')} in {log.table.file}" for log in logs)
    message = f"{capital(interval.label)} lasts {lengths}. The logs are taken to {joined} together"
    if clocks_agree[joined]:
        return passed("data.runs", interval.label, f"{message}, as their clocks do.")
    message += ", though their clocks say otherwise." if any(clocks_agree.values()) else ", which nothing shows."
    action = "Check that none is cut short. Export them on one clock, or for the same time."
    return Finding("data.runs", Status.MISSING, interval.label, message, action=action)


@check("data.mode_end", "emission-test", when=Trait.MODAL)
def check_mode_ends(case: ModalCase) -> Iterator[Finding]:
    """No mode is shorter than the others by just the time for which its log has a hole after it.

    A window ends at its mode's last row, so it would slide back over such a hole and show no gap.
    """
    tables = [table for table in case.calculation.measurements.tables if table.is_log and not table.spans]
    for table in tables:
        runs = [(mode, log) for mode in case.calculation.intervals for log in mode.interval.logs if log.table is table]
        for mode, log in runs:
            other_runs = [run for _, run in runs if run is not log]
            if not other_runs or not np.isfinite(hole := _measure_hole_after(log, other_runs)):
                continue
            shortfall = np.median([run.run_duration for run in other_runs]) - log.run_duration
            if log.period / 2 < hole <= log.length and abs(shortfall - hole) <= log.period / 2:
                problem = f"{capital(mode.label)} is {amount(hole, 's')} shorter than the others, and has no rows then."
                action = f"Export the whole log, or rerun {mode.label}. If the mode did end there, record a deviation."
                need, source = Need(mode.label, problem, action), Source.at(table.file, log.lines[-1:])
                yield lacking("data.mode_end", mode.label, [need], case.cite(Topic.DATA_LOGGING), source)


def _measure_hole_after(log: Window, other_runs: list[Window]) -> float:
    """Measure the time without a row after a mode. If the other modes adjoin, rows with no mode count as absent."""
    time, modes = log.table.columns["time"], np.asarray(log.table.modes)
    later_rows = np.arange(log.run[-1] + 1, len(time))
    if all(modes[run.run[-1] + 1] for run in other_runs if run.run[-1] + 1 < len(time)):
        later_rows = later_rows[modes[later_rows] != ""]
    return float(time[later_rows[0]] - time[log.run[-1]] - log.period) if len(later_rows) else np.nan


@check("data.continuity.stated", "emission-test")
def check_stated_times(case: EmissionCase) -> Iterator[Finding]:
    """Where times are stated outside the log, it has data up to the end of each mode, and all through each phase."""
    citation = case.cite(Topic.DATA_LOGGING)
    for result in case.calculation.intervals:
        for log in result.interval.logs:
            for start, end, line in _find_ends_without_data(log, result.interval.whole):
                if end - start > case.limits["data.gap"].high * log.period + TIME_NOISE:
                    times = f"{amount(start, 's', 8)} to {amount(end, 's', 8)}"
                    source = Source.at(log.table.file, [line])
                    message = f"No data from {times}, though that time is in {result.label} ({source})."
                    alternative = ", or correct its times in [modes]" if log.table.is_timed else ""
                    action = f"Rerun {result.label}{alternative}."
                    yield failed("data.continuity.stated", result.label, message, citation, action, source)


def _find_ends_without_data(log: Window, from_its_start: bool) -> Iterator[tuple[float, float, int]]:
    """Find the times between a log's rows and the stated ends of their interval, each with the line next to it."""
    first, last = float(np.fmin.reduce(log.times)), float(np.fmax.reduce(log.times))
    if spans := [span for span in log.table.spans if span[0] - TIME_NOISE <= last]:
        start, end = max(spans)
        yield last, end, log.lines[-1]
        if from_its_start:
            yield start, first, log.lines[0]
