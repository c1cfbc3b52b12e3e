"""The modes of a discrete-mode test were run in order, each after time to stabilize, and without too long a pause."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import ModalCase
from checks.data.windows import allow_for_jitter, ask_for_log, compute_jitter
from checks.physics.doubts import keep_objections_or_closest
from compliance.base.wording import counted
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.finding import failed, lacking, passed, worst
from compliance.findings.limit import Limit
from compliance.quantities.values import Need, Source
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.reader import Table
from compliance.tables.windows import Window


@check("mode.order", "emission-test", when=Trait.MODAL)
def check_mode_order(case: ModalCase) -> Iterator[Finding]:
    """Modes are first run in the cycle's order. A mode may be repeated later."""
    if case.calculation.cycle is None:
        return
    citation = case.cite(Topic.MODE_ORDER)
    logs = [table for table in case.calculation.measurements.tables if table.is_log and table.modes is not None]
    wanted = [mode.interval.name for mode in case.calculation.intervals]
    for table in logs:
        run = list(dict.fromkeys(np.asarray(table.modes)[case.calculation.rows_in_intervals(table)]))
        if run != [name for name in wanted if name in run]:
            message = f"The modes were run in the order {', '.join(run)}."
            yield failed("mode.order", "all modes", message, citation, "Rerun the test in order.", Source(table.file))
            return
    if logs:
        yield passed("mode.order", "all modes", "The modes were run in order.", citation)
    else:
        yield lacking("mode.order", "all modes", [ask_for_log(case)], citation)


@check("mode.pause", "emission-test", when=Trait.MODAL, unless=Trait.PART_1065)
def check_pauses(case: ModalCase) -> Iterator[Finding]:
    """No pause between two modes is longer than the rule allows."""
    if case.calculation.cycle is None:
        return
    by_mode: dict[str, list[Finding]] = {}
    for table in case.calculation.measurements.tables:
        modes = table.modes
        if modes is None or not table.is_log:
            continue
        time, rows = table.columns["time"], case.calculation.rows_in_intervals(table)
        rows = rows[np.isfinite(time[rows])]
        # A logger that is stopped just after the mode's number has moved on pauses the test just as well.
        is_stopped = ~case.limits["mode.pause"].holds(np.diff(time[rows]))
        breaks = np.flatnonzero((modes[rows[1:]] != modes[rows[:-1]]) | is_stopped)
        for before, after in zip(rows[breaks], rows[breaks + 1], strict=True):
            subject = f"mode {modes[after]}"
            by_mode.setdefault(subject, []).append(_judge_pause(case, subject, table, before, after))
    yield from keep_objections_or_closest(map(worst, by_mode.values()))


def _judge_pause(case: ModalCase, subject: str, table: Table, before: int, after: int) -> Finding:
    """Judge the time between two rows of a log."""
    limit, with_rerun = case.limits["mode.pause"], case.limits.get("mode.pause.rerun")
    seconds = table.columns["time"][after] - table.columns["time"][before]
    source = Source.at(table.file, table.lines[[before, after]])
    if seconds < 0:
        need = Need("time", "The clock starts again, so the pause is not known.", "Log one clock throughout.")
        return lacking("mode.pause", subject, [need], limit.authority, source)
    if with_rerun and _is_run_again(case, table, before, after):
        limit = with_rerun
    action = "Rerun from the mode before the pause." if with_rerun else "Restart the test."
    return limit.judge("mode.pause", subject, f"the pause before {subject}", seconds, action, source)


def _is_run_again(case: ModalCase, table: Table, before: int, after: int) -> bool:
    """Whether the mode before a pause is run once more after it, for a whole mode's length."""
    modes, time = np.asarray(table.modes), table.columns["time"]
    rerun = time[after : after + int(np.argmax(np.append(modes[after:] != modes[before], True)))]
    least = case.limits["data.window.mode"].low
    return len(rerun) > 1 and bool(np.nanmax(rerun) - rerun[0] + np.nanmedian(np.diff(rerun)) >= least)


@check("mode.stabilization", "emission-test", when=Trait.MODAL)
def check_stabilization(case: ModalCase) -> Iterator[Finding]:
    """Where the part asks for it, the engine ran in each mode for long enough before it was sampled."""
    limit = case.limits.get("mode.stabilization")
    if limit is None or case.calculation.cycle is None:
        return
    for mode in case.calculation.intervals:
        if (log := mode.interval.window_of("speed")) is None or not log.table.is_log:
            problem = "No log shows how long the engine ran in each mode."
            need = Need("log", problem, "Add one, with time, mode and speed.")
            yield lacking(limit.key, "all modes", [need], limit.authority)
            return
        yield _judge_stabilization(case, limit, mode.label, log)


def _judge_stabilization(case: ModalCase, limit: Limit, label: str, log: Window) -> Finding:
    """Judge the time before a window. It fails only if the mode before it is seen to have ended too late."""
    time, source = log.table.columns["time"], Source.at(log.table.file, log.table.lines[log.run])
    seconds = allow_for_jitter(case, limit, log, log.times[0] - time[log.run[0]])
    what, action = f"the time in {label} before its sampling", f"Log all of {label}, or rerun it for longer."
    finding = replace(limit, outside=Status.MISSING).judge(limit.key, label, what, seconds, action, source)
    earlier_rows = np.flatnonzero(np.asarray(log.table.modes)[: log.run[0]] != "")
    since_last_mode = log.times[0] - time[earlier_rows[-1]] - log.period if len(earlier_rows) else np.inf
    if finding.status is not Status.PASS and 0 <= since_last_mode < limit.low - compute_jitter(case, log):
        message = (
            f"{finding.message} The mode before it ended only {counted(round(since_last_mode), 'second')} earlier."
        )
        return failed(limit.key, label, message, limit.authority, f"Rerun {label} for longer.", source)
    return finding
