"""Every mode of the cycle is in the data, and lasts long enough for its averaging window."""

from collections.abc import Iterator
from dataclasses import replace

from checks.cases import EmissionCase, ModalCase
from compliance.base.wording import listed
from compliance.calculations.common.steady_state import ModeResult
from compliance.checking import check
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, worst
from compliance.findings.limit import Limit
from compliance.quantities.values import Need, Source
from compliance.rules.citations import Topic
from compliance.rules.traits import Trait
from compliance.tables.windows import Window

MOST_MODES_NAMED = 8


@check("data.window", "emission-test", when=Trait.MODAL)
def check_windows(case: ModalCase) -> Iterator[Finding]:
    """Every mode of the cycle is in every table, and lasts at least as long as the averaging window."""
    limit, calculation = case.limits["data.window"], case.calculation
    if typed := case.record.method.sample_time:
        action = "Remove sample_time or lengthen it. The results use the rule's own window."
        yield limit.judge("data.window", "sample_time", "the record's averaging time", typed.value, action)
    modes = {mode.interval.name: mode for mode in calculation.intervals}
    names = [mode.name for mode in calculation.cycle.modes] if calculation.cycle else list(modes)
    for name in names:
        files = [window.table.file for window in modes[name].interval.windows] if name in modes else []
        if absent := [table.file for table in calculation.measurements.tables if table.file not in files]:
            message = f"Mode {name} is not in {listed(absent)}."
            action = f"Run mode {name}, or correct the mode column."
            yield failed("data.window", f"mode {name}", message, case.cite(Topic.DUTY_CYCLE), action)
        else:
            yield worst(_judge_lengths(case, modes[name]))


def _judge_lengths(case: ModalCase, mode: ModeResult) -> Iterator[Finding]:
    window, action = case.limits["data.window"], f"Rerun {mode.label} for longer."
    whole_mode = case.limits.get("data.window.mode", window)
    for log in mode.interval.logs:
        limit = whole_mode if whole_mode.low > log.length else replace(window, low=log.length)
        yield judge_length(case, limit, mode.label, log, action)
    if mode.interval.has("sample_time") or not mode.interval.logs:
        sample_time = mode.interval.value("sample_time")
        yield judge_value(window, "data.window", mode.label, f"the sampling time of {mode.label}", sample_time, action)


@check("data.modes", "emission-test")
def check_extra_modes(case: EmissionCase) -> Iterator[Finding]:
    """Rows whose mode or phase is not in the cycle are pointed out; they are not used."""
    noun = case.calculation.noun
    used = {result.interval.name for result in case.calculation.intervals}
    if extra := [name for name in case.calculation.measurements.intervals if name not in used]:
        names = [*extra[:MOST_MODES_NAMED], "more"] if len(extra) > MOST_MODES_NAMED else extra
        message = f"Cycle {case.record.cycle} has no {noun} {listed(names)}; those rows are not used."
        action = f"Check the cycle and the {noun} column."
        yield Finding("data.modes", Status.WARN, f"extra {noun}s", message, action=action)


def ask_for_log(case: EmissionCase) -> Need:
    return Need(
        "log",
        "A table of averages does not show what happened from second to second.",
        f"Add the log, with time, {case.calculation.noun}, speed and torque.",
        '[[data]] # and write the present [data] as [[data]]\nfile = "…"',
    )


def compute_jitter(case: EmissionCase, log: Window) -> float:
    """Compute the seconds by which a log's clock may be off."""
    return log.period * case.limits["data.jitter"].high / 100


def allow_for_jitter(case: EmissionCase, least: Limit, log: Window, seconds: float) -> float:
    """Raise a time to its minimum if it is short by no more than the clock's jitter."""
    return least.low if 0 < least.low - seconds <= compute_jitter(case, log) else seconds


def judge_length(case: EmissionCase, limit: Limit, label: str, log: Window, action: str, what: str = "") -> Finding:
    """Judge for how long a mode or phase runs in one log."""
    duration = allow_for_jitter(case, limit, log, log.run_duration)
    source = Source.at(log.table.file, log.table.lines[log.run])
    return limit.judge("data.window", label, what or f"the length of {label}", duration, action, source)
