"""Each mode of a discrete-mode test was held at its speed and load, and for long enough."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from checks.cases import EmissionCase, ModalCase, Part1065Case
from checks.data.suite import longest_period
from checks.data.windows import ask_for_log, judge_length
from compliance.base.wording import amount
from compliance.calculations.common.departures import departure
from compliance.calculations.common.integration import series_of
from compliance.calculations.common.steady_state import ModeResult
from compliance.checking import check
from compliance.cycles.set_points import SetPoints, declared_speed
from compliance.equations import instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import failed, lacking
from compliance.findings.limit import Limit
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.units import PERCENT
from compliance.quantities.values import Need, Value
from compliance.records.fields import Quantity
from compliance.rules.citations import Topic
from compliance.rules.cycle import MAKERS_BAND, Band, Cycle
from compliance.rules.traits import Trait
from compliance.tables.windows import Rows, Window


class AllowedBand(NamedTuple):
    """A mode's tolerance on one channel, worked out around its set point."""

    limit: Limit
    base: Value
    """What the tolerance is a share of."""
    text: str
    """The tolerance in words, such as "±2 % of full load"."""


@check("mode.speed", "emission-test", when=Trait.MODAL, unless=Trait.REGRESSED)
def check_speed(case: ModalCase) -> Iterator[Finding]:
    """Every sample of speed in a mode's window is within the tolerance of its set point; under Part 1054, 95 % are."""
    modes = case.calculation.intervals
    for mode in modes:
        if mode.tolerance and mode.tolerance.speed:
            yield judge_held(case, mode, "mode.speed", "speed", mode.tolerance.speed)
    if case.calculation.cycle and not any(mode.tolerance and mode.tolerance.speed for mode in modes):
        yield _report_no_mode(case, "speed")


@check("mode.load", "emission-test", when=Trait.MODAL, unless=Trait.PART_1065)
def check_load(case: ModalCase) -> Iterator[Finding]:
    """Every sample of load in a mode's window is within the tolerance of its share of full load."""
    modes = case.calculation.intervals
    for mode in modes:
        if (wanted := mode.set_points) and wanted.tolerance.load:
            finding = judge_held(case, mode, "mode.load", wanted.load_channel, wanted.tolerance.load)
            yield finding
            is_waived = any(deviation.names("mode.load", mode.label) for deviation in case.record.deviations)
            if is_waived and finding.status is Status.FAIL and finding.value is not None:
                allowance = _judge_waived_load(case, mode, wanted, finding.value)
                yield replace(allowance, source=finding.source, basis=finding.basis)
    if case.calculation.cycle and not any(mode.tolerance and mode.tolerance.load for mode in modes):
        yield _report_no_mode(case, "load")


def _judge_waived_load(case: ModalCase, mode: ModeResult, wanted: SetPoints, farthest: float) -> Finding:
    """Judge a departure from the set load against the most that the rule lets EPA approve."""
    limit = case.limits["mode.load.allowance"]
    if not wanted.tolerance.approvable:
        message = "The rule lets no departure from the load be approved at idle or at full load."
        return failed("mode.load.allowance", mode.label, message, limit.authority, f"Rerun {mode.label}.")
    share = 100 * abs(farthest - mode[f"{wanted.load_channel}_target"].number) / wanted.full_load.number
    what = f"the waived departure from the set load, as a share of maximum {wanted.load_channel},"
    action = f"That is more than the rule lets EPA approve. Rerun {mode.label}."
    return limit.judge("mode.load.allowance", mode.label, what, share, action)


def _report_no_mode(case: ModalCase, speed_or_load: str) -> Finding:
    need = Need("mode", f"The data have none of the modes whose {speed_or_load} is judged.", "Check the mode column.")
    return lacking(f"mode.{speed_or_load}", "all modes", [need], case.cite(Topic.MODE_TOLERANCES))


def compute_band(case: ModalCase, mode: ModeResult, channel: str, band: Band) -> AllowedBand:
    target, dimension = mode[f"{channel}_target"], CHANNELS[channel].dimension
    if band is MAKERS_BAND:
        base = declared_speed(case.record.engine, "idle_speed_tolerance")
        tolerance = Limit("", "", dimension, -base.number, base.number, case.cite(Topic.MODE_TOLERANCES))
        text = tolerance.text
    else:
        tolerance = case.limits[band.relative]
        base = mode.set_points.full_load if mode.set_points and band.basis == "full load" else target
        text = tolerance.text if base is target else f"{tolerance.text} of full load"
        if tolerance.dimension is PERCENT:
            tolerance = tolerance.scaled(base.number / 100, dimension)
    if band.at_least and (fixed := case.limits[band.at_least]).high > tolerance.high:
        tolerance, text = replace(tolerance, low=fixed.low, high=fixed.high), fixed.text
    limit = replace(tolerance, low=target.number + tolerance.low, high=target.number + tolerance.high)
    return AllowedBand(limit, base, text)


def judge_held(case: ModalCase, mode: ModeResult, finding_id: str, channel: str, band: Band) -> Finding:
    """Judge every sample of a channel in a mode's window against its band. Only a log can pass."""
    target = mode[f"{channel}_target"]
    limit, base, tolerance = compute_band(case, mode, channel, band)
    if needs := target.needs | base.needs | mode[channel].needs:
        return lacking(finding_id, mode.label, needs, limit.authority)
    if base.number <= 0:
        message = f"The full-load torque is not above zero, so {mode.label} has no set point."
        return failed(finding_id, mode.label, message, limit.authority, "Check the sign and the zero of torque.")
    setting = f"set to {amount(target.number, target.unit)} " if target.number else ""
    what = f"{channel} ({setting}{tolerance})"
    action = f"Rerun {mode.label}; if the tolerance cannot be met, the test is void."
    samples = mode.interval.sample_by_sample(mode[channel])
    basis = [target, mode[channel], base] if band is MAKERS_BAND else [target, mode[channel]]
    finding = judge_samples(limit, finding_id, mode.label, what, [samples], action, basis)
    if finding.status is Status.PASS and not samples.logged:
        return lacking(finding_id, mode.label, [ask_for_log(case)], limit.authority)
    return finding


@check("data.window.mode", "emission-test", when=Trait.MODAL)
def check_time_held(case: ModalCase) -> Iterator[Finding]:
    """Where the rule sets a minimum length for a mode, the log shows speed and load held for that long, with no gap."""
    if (least := case.limits.get("data.window.mode")) is None:
        return
    unlogged = [mode for mode in case.calculation.intervals if not mode.interval.is_logged("speed")]
    if not all(least.holds(mode.interval.value("sample_time").number) for mode in unlogged):
        yield lacking("data.window.mode", "all modes", [ask_for_log(case)], least.authority)
    for mode in case.calculation.intervals:
        if (log := mode.interval.window_of("speed")) and log.table.is_log:
            held = replace(log, run=_find_held_rows(case, mode, log))
            what = f"the time for which the log shows {mode.label} held"
            action = (
                f"A mode begins once both are within their tolerances. Log all of {mode.label}, or rerun it for longer."
            )
            finding = judge_length(case, replace(least, outside=Status.MISSING), mode.label, held, action, what)
            if len(held.run) < len(log.run) and finding.status is not Status.PASS:
                yield replace(finding, id="data.window.mode")


def _find_held_rows(case: ModalCase, mode: ModeResult, log: Window) -> Rows:
    """Find the mode's last rows with no gap and no departure. A fault in the window itself has its own finding."""
    whole_run = replace(log, rows=log.run)
    windows = tuple(whole_run if window is log else window for window in mode.interval.windows)
    interval = replace(mode.interval, windows=windows)
    broken = np.append(whole_run.steps[1:] > max(log.gap * log.period, longest_period(case)), False)
    if wanted := mode.set_points:
        for channel, band in (("speed", wanted.tolerance.speed), (wanted.load_channel, wanted.tolerance.load)):
            if band and judge_held(case, mode, "", channel, band).status is Status.PASS:
                limit = compute_band(case, mode, channel, band).limit
                broken |= ~limit.holds(series_of(interval, whole_run, mode[channel]))
    broken[len(log.run) - len(log.rows) :] = False
    return log.run[max(np.flatnonzero(broken), default=-1) + 1 :]


@check("mode.mean_speed", "emission-test", when=Trait.PART_1065)
def check_mean_speed(case: Part1065Case) -> Iterator[Finding]:
    """Where the rule leaves speed to the governor or to the idling engine, its mean is still near the declared one."""
    calculation, limit = case.calculation, case.limits["mode.mean_speed"]
    if calculation.cycle is None:
        return
    for result in calculation.intervals:
        has_tolerance = isinstance(result, ModeResult) and result.tolerance and result.tolerance.speed
        # The regression may leave an idle mode's speed out.
        if not has_tolerance and (result.idle or calculation.cycle.constant_speed):
            target = result.get("speed_target") or calculation.engine.facts["rated_speed"]
            error = departure("departure", replace(result.interval.value("speed"), samples=None), target)
            what = "the mean speed, against its set point,"
            action = "Check the declared speed, and which rows are labelled with this mode."
            yield judge_value(limit, "mode.mean_speed", result.label, what, error, action)


@check("cycle.intermediate_speed", "emission-test", when=Trait.MODAL, unless=Trait.PART_1065)
def check_intermediate_speed(case: ModalCase) -> Iterator[Finding]:
    """Where the cycle has an intermediate speed, the one declared is within the rule's bounds on rated speed."""
    cycle, engine = case.calculation.cycle, case.record.engine
    if cycle and "cycle.intermediate_speed" in case.limits and has_intermediate_speed(cycle):
        intermediate, rated = declared_speed(engine, "intermediate_speed"), declared_speed(engine, "rated_speed")
        yield judge_intermediate_speed(case, intermediate, rated)


def has_intermediate_speed(cycle: Cycle) -> bool:
    modes = (*cycle.modes, *(mode for _, mode in cycle.segments))
    return any(mode.speed_key == "intermediate_speed" for mode in modes)


def judge_intermediate_speed(case: EmissionCase, intermediate: Value, rated: Value) -> Finding:
    limit, what = case.limits["cycle.intermediate_speed"], "the intermediate speed, as a share of rated speed,"
    share = step("share of rated speed", instruments.share, part=intermediate, whole=rated)
    action = "It is the speed of peak torque, but no further out than these bounds. Correct it, and rerun its modes."
    return judge_value(limit, limit.key, "intermediate speed", what, share, action, case.source_of(intermediate))


@check("mode.power", "emission-test", when=Trait.MODAL)
def check_full_load_power(case: ModalCase) -> Iterator[Finding]:
    """At full load and rated speed, the engine comes near its rated power. Every other load is a share of this one."""
    rated = case.record.engine.rated_power
    for result in case.calculation.intervals:
        mode = result.mode
        is_rated_point = mode and (mode.speed, mode.load, mode.speed_key) == (100, 100, "rated_speed")
        if rated and is_rated_point and result["power"].known:
            yield judge_value(
                case.limits["mode.power"],
                "mode.power",
                result.label,
                f"power at full load, as a share of the rated {rated},",
                compute_share_of_rated(result["power"], rated),
                "Check the unit of torque, the rated power, and that the throttle was wide open.",
            )


def compute_share_of_rated(power: Value, rated: Quantity) -> Value:
    whole = rated.named("rated power", "engine", "rated_power")
    return step("share of rated power", instruments.share, part=power, whole=whole)
