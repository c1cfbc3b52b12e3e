"""Every mode is there, long enough, in order and without too long a pause."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase, ModalCase
from compliance.base.wording import listed
from compliance.calculations.common.steady_state import ModeResult
from compliance.checking import check
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import failed, judge_value, passed
from compliance.findings.limit import Limit
from compliance.quantities.values import Need, Source
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.reader import Table
from compliance.tables.windows import Window


def needs_a_log(case: EmissionCase) -> Need:
    return Need(
        "log",
        "A table of averages does not show what happened from second to second.",
        f"Add the log, with time, {case.calculation.noun}, speed and torque.",
        '[[data]] # and write the present [data] as [[data]]\nfile = "…"',
    )


@check("data.window", TEST, when=Trait.MODAL)
def window(case: ModalCase) -> Iterator[Finding]:
    """Every mode of the cycle is in every table, and lasts at least as long as the averaging window."""
    limit, calculation = case.limits["data.window"], case.calculation
    if typed := case.record.method.sample_time:
        action = "Remove sample_time or lengthen it. The results use the rule's own window."
        yield limit.judge("data.window", "sample_time", "the record's averaging time", typed.value, action)
    found = {mode.interval.name: mode for mode in calculation.intervals}
    for name in [mode.name for mode in calculation.cycle.modes] if calculation.cycle else found:
        has_it = [window.table.file for window in found[name].interval.windows] if name in found else []
        if absent := [table.file for table in calculation.measurements.tables if table.file not in has_it]:
            message = f"Mode {name} is not in {listed(absent)}."
            yield failed(
                "data.window",
                f"mode {name}",
                message,
                case.cite(Topic.DUTY_CYCLE),
                f"Run mode {name}, or correct the mode column.",
            )
        else:
            yield worst(_lengths(case, found[name]))


def _lengths(case: ModalCase, mode: ModeResult) -> Iterator[Finding]:
    rule, action = case.limits["data.window"], f"Rerun {mode.label} for longer."
    for log in mode.interval.logs:
        whole_mode = case.limits.get("data.window.mode", rule)
        limit = whole_mode if whole_mode.low > log.length else replace(rule, low=log.length)
        yield judge_length(case, limit, mode.label, log, action)
    if mode.interval.has("sample_time") or not mode.interval.logs:
        sample_time = mode.interval.value("sample_time")
        yield judge_value(rule, "data.window", mode.label, f"the sampling time of {mode.label}", sample_time, action)


def jitter_of(case: EmissionCase, log: Window) -> float:
    return log.period * case.limits["data.jitter"].high / 100


def allowing_jitter(case: EmissionCase, least: Limit, log: Window, seconds: float) -> float:
    """A time that is short by no more than its clock's jitter is long enough."""
    return least.low if 0 < least.low - seconds <= jitter_of(case, log) else seconds


def judge_length(case: EmissionCase, limit: Limit, label: str, log: Window, action: str, what: str = "") -> Finding:
    duration = allowing_jitter(case, limit, log, log.run_duration)
    source = Source.at(log.table.file, log.table.lines[log.run])
    return limit.judge("data.window", label, what or f"the length of {label}", duration, action, source)


@check("data.modes", TEST)
def extra_modes(case: EmissionCase) -> Iterator[Finding]:
    """Rows whose mode or phase is not in the cycle are pointed out; they are not used."""
    noun = case.calculation.noun
    used = {mode.interval.name for mode in case.calculation.intervals}
    if extra := [name for name in case.calculation.measurements.intervals if name not in used]:
        names = listed([*extra[:8], *["more"] * (len(extra) > 8)])
        message = f"Cycle {case.record.cycle} has no {noun} {names}; those rows are not used."
        yield Finding(
            "data.modes", Status.WARN, f"extra {noun}s", message, action=f"Check the cycle and the {noun} column."
        )


@check("mode.order", TEST, when=Trait.MODAL)
def order(case: ModalCase) -> Iterator[Finding]:
    """Modes are first run in the cycle's order. A mode may be repeated later."""
    if case.calculation.cycle is None:
        return
    wanted = [mode.interval.name for mode in case.calculation.intervals]
    logs = [table for table in case.calculation.measurements.tables if table.is_log and table.modes is not None]
    for table in logs:
        run = list(dict.fromkeys(np.asarray(table.modes)[case.calculation.rows_in_intervals(table)]))
        if run != [name for name in wanted if name in run]:
            message = f"The modes were run in the order {', '.join(run)}."
            yield failed(
                "mode.order",
                "all modes",
                message,
                case.cite(Topic.MODE_ORDER),
                "Rerun the test in order.",
                Source(table.file),
            )
            return
    if logs:
        yield passed("mode.order", "all modes", "The modes were run in order.", case.cite(Topic.MODE_ORDER))
    else:
        yield lacking("mode.order", "all modes", [needs_a_log(case)], case.cite(Topic.MODE_ORDER))


@check("mode.pause", TEST, when=Trait.MODAL, unless=Trait.PART_1065)
def pause(case: ModalCase) -> Iterator[Finding]:
    """No pause between two modes is longer than the rule allows."""
    limit = case.limits["mode.pause"]
    by_mode: dict[str, list[Finding]] = {}
    for table in case.calculation.measurements.tables if case.calculation.cycle else ():
        if not table.is_log or table.modes is None:
            continue
        time, rows = table.columns["time"], case.calculation.rows_in_intervals(table)
        rows = rows[np.isfinite(time[rows])]
        # A logger that is stopped just after the mode's number has moved on pauses the test just as well.
        breaks = np.flatnonzero((table.modes[rows[1:]] != table.modes[rows[:-1]]) | ~limit.holds(np.diff(time[rows])))
        for before, after in zip(rows[breaks], rows[breaks + 1], strict=True):
            subject, source = f"mode {table.modes[after]}", Source.at(table.file, table.lines[[before, after]])
            what, seconds = f"the pause before {subject}", time[after] - time[before]
            rerun = case.limits.get("mode.pause.rerun")
            action = "Rerun from the mode before the pause." if rerun else "Restart the test."
            finding = (rerun if rerun and _runs_again(case, table, before, after) else limit).judge(
                "mode.pause", subject, what, seconds, action, source
            )
            if seconds < 0:
                need = Need("time", "The clock starts again, so the pause is not known.", "Log one clock throughout.")
                finding = replace(lacking("mode.pause", subject, [need], limit.authority), source=source)
            by_mode.setdefault(subject, []).append(finding)
    findings = [worst(of_mode) for of_mode in by_mode.values()]
    if findings:
        yield from [finding for finding in findings if finding.status is not Status.PASS] or [worst(findings)]


def _runs_again(case: ModalCase, table: Table, before: int, after: int) -> bool:
    """Whether the mode before a pause is run once more after it, for a whole mode's length."""
    modes, time = np.asarray(table.modes), table.columns["time"]
    later = modes[after:]
    run = time[after : after + int(np.argmax(np.append(later != modes[before], True)))]
    return len(run) > 1 and bool(
        np.nanmax(run) - run[0] + np.nanmedian(np.diff(run)) >= case.limits["data.window.mode"].low
    )
