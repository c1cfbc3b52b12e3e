"""The right cycle was run, and each mode was held at its speed and load."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase, ModalCase
from checks.data.suite import longest_period
from checks.data.windows import judge_length, needs_a_log
from compliance.base.wording import amount, listed
from compliance.calculations.common.integration import series_of
from compliance.calculations.common.steady_state import ModeResult
from compliance.checking import check
from compliance.cycles.set_points import SetPoints, declared_speed
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import failed, judge_samples, judge_value, passed
from compliance.findings.limit import Limit
from compliance.quantities.channels import CHANNELS
from compliance.quantities.steps import step
from compliance.quantities.units import PERCENT, SPEED
from compliance.quantities.values import Value
from compliance.records.fields import Quantity
from compliance.rules.citations import Topic
from compliance.rules.cycle import MAKERS_BAND, Band
from compliance.rules.traits import Trait
from compliance.tables.windows import Rows, Window


@check("cycle.class", TEST, when=Trait.MODAL)
def cycle_of_class(case: ModalCase) -> Iterator[Finding]:
    """The cycle is one that the engine's class is tested on."""
    yield from judge_cycle(case)


def judge_cycle(case: EmissionCase) -> Iterator[Finding]:
    cycle, found = case.calculation.cycle, case.calculation.classification
    if cycle is None:
        return
    subject, source = f"cycle {cycle.name}", case.in_record("cycle")
    if not found.cycles:
        yield lacking("cycle.class", subject, found.cycle_needs or found.needs, case.cite(Topic.DUTY_CYCLE))
    elif cycle.name in found.cycles:
        message = f"{found.label or 'This engine'}: tested on cycle {listed(found.cycles, 'or')}."
        yield replace(
            passed("cycle.class", subject, message, case.cite(Topic.DUTY_CYCLE), source), basis=found.rests_on
        )
    else:
        kind = found.label or "this kind"
        message = f"An engine of {kind} is tested on cycle {listed(found.cycles, 'or')}, not {cycle.name}."
        action = "Check the engine's data, or rerun on the right cycle."
        yield replace(
            failed("cycle.class", subject, message, case.cite(Topic.DUTY_CYCLE), action, source), basis=found.rests_on
        )


@check("mode.speed", TEST, when=Trait.MODAL, unless=Trait.REGRESSED)
def speed(case: ModalCase) -> Iterator[Finding]:
    """Every sample of speed in a mode's window is within the tolerance of its set point; under Part 1054, 95 %."""
    for mode in case.calculation.intervals:
        if mode.tolerance and mode.tolerance.speed:
            yield judge_held(case, mode, "mode.speed", "speed", mode.tolerance.speed)
    yield from _no_mode_judged(case, "mode.speed", "speed")


@check("mode.load", TEST, when=Trait.MODAL, unless=Trait.PART_1065)
def load(case: ModalCase) -> Iterator[Finding]:
    """Every sample of load in a mode's window is within the tolerance of its share of full load."""
    for mode in case.calculation.intervals:
        if (wanted := mode.set_points) and wanted.tolerance.load:
            finding = judge_held(case, mode, "mode.load", wanted.load_channel, wanted.tolerance.load)
            yield finding
            waived = any(deviation.names("mode.load", mode.label) for deviation in case.record.deviations)
            if waived and finding.status is Status.FAIL and finding.value is not None:
                yield replace(_allowance(case, mode, wanted, finding.value), source=finding.source, basis=finding.basis)
    yield from _no_mode_judged(case, "mode.load", "load")


def _allowance(case: ModalCase, mode: ModeResult, wanted: SetPoints, farthest: float) -> Finding:
    limit = case.limits["mode.load.allowance"]
    action = f"That is more than the rule lets EPA approve. Rerun {mode.label}."
    if not wanted.tolerance.approvable:
        message = "The rule lets no departure from the load be approved at idle or at full load."
        return failed("mode.load.allowance", mode.label, message, limit.authority, f"Rerun {mode.label}.")
    share = 100 * abs(farthest - mode[f"{wanted.load_channel}_target"].number) / wanted.full_load.number
    what = f"the waived departure from the set load, as a share of maximum {wanted.load_channel},"
    return limit.judge("mode.load.allowance", mode.label, what, share, action)


def _no_mode_judged(case: ModalCase, finding_id: str, aspect: str) -> Iterator[Finding]:
    if case.calculation.cycle and not any(getattr(mode.tolerance, aspect) for mode in case.calculation.intervals):
        message = f"The data have none of the modes whose {aspect} is judged."
        yield Finding(
            finding_id,
            Status.MISSING,
            "all modes",
            message,
            case.cite(Topic.MODE_TOLERANCES),
            action="Check the mode column.",
        )


def band_of(case: ModalCase, mode: ModeResult, channel: str, band: Band) -> tuple[Limit, Value, str]:
    """The limit on a channel's samples, the value that its width is a share of, and that width in words."""
    target = base = mode[f"{channel}_target"]
    if band is MAKERS_BAND:
        relative = Limit("", "", SPEED, -100, 100, case.cite(Topic.MODE_TOLERANCES))
        base = declared_speed(case.record.engine, "idle_speed_tolerance")
    else:
        relative = case.limits[band.relative]
        base = mode.set_points.full_load if mode.set_points and band.basis == "full load" else base
    absolute = band is not MAKERS_BAND and relative.dimension is not PERCENT
    around = relative if absolute else relative.scaled(base.number / 100, CHANNELS[channel].dimension)
    width = around.text if band is MAKERS_BAND else relative.text + " of full load" * (base is not target)
    if band.at_least and (fixed := case.limits[band.at_least]).high > around.high:
        around, width = replace(around, low=fixed.low, high=fixed.high), fixed.text
    return replace(around, low=target.number + around.low, high=target.number + around.high), base, width


def judge_held(case: ModalCase, mode: ModeResult, finding_id: str, channel: str, band: Band) -> Finding:
    target, (limit, base, width) = mode[f"{channel}_target"], band_of(case, mode, channel, band)
    if needs := target.needs | base.needs | mode[channel].needs:
        return lacking(finding_id, mode.label, needs, limit.authority)
    if base.number <= 0:
        message = f"The full-load torque is not above zero, so {mode.label} has no set point."
        return failed(finding_id, mode.label, message, limit.authority, "Check the sign and the zero of torque.")
    setting = f"set to {amount(target.number, target.unit)} " if target.number else ""
    action = f"Rerun {mode.label}; if the tolerance cannot be met, the test is void."
    samples = mode.interval.sample_by_sample(mode[channel])
    basis = [target, mode[channel], *[base] * (band is MAKERS_BAND)]
    finding = judge_samples(limit, finding_id, mode.label, f"{channel} ({setting}{width})", [samples], action, basis)
    if finding.status is Status.PASS and not samples.logged:
        return lacking(finding_id, mode.label, [needs_a_log(case)], limit.authority)
    return finding


@check("data.window.mode", TEST, when=Trait.MODAL)
def whole_modes(case: ModalCase) -> Iterator[Finding]:
    """Where the rule sets a least length for a mode, the log shows speed and load held for that long, with no gap."""
    if (least := case.limits.get("data.window.mode")) is None:
        return
    unlogged = [mode for mode in case.calculation.intervals if not mode.interval.is_logged("speed")]
    if not all(least.holds(mode.interval.value("sample_time").number) for mode in unlogged):
        yield lacking("data.window.mode", "all modes", [needs_a_log(case)], least.authority)
    for mode in case.calculation.intervals:
        if (log := mode.interval.window_of("speed")) and log.table.is_log:
            held = replace(log, run=_held_rows(case, mode, log))
            action = (
                f"A mode begins once both are within their tolerances. Log all of {mode.label}, or rerun it for longer."
            )
            what = f"the time for which the log shows {mode.label} held"
            finding = judge_length(case, replace(least, outside=Status.MISSING), mode.label, held, action, what)
            if len(held.run) < len(log.run) and finding.status is not Status.PASS:
                yield replace(finding, id="data.window.mode")


def _held_rows(case: ModalCase, mode: ModeResult, log: Window) -> Rows:
    """The run's last rows with no gap and no departure. What is wrong within the window itself has its own finding."""
    whole = replace(log, rows=log.run)
    run = replace(mode.interval, windows=tuple(whole if one is log else one for one in mode.interval.windows))
    broken = np.append(whole.steps[1:] > max(log.gap * log.period, longest_period(case)), False)
    if wanted := mode.set_points:
        for channel, band in (("speed", wanted.tolerance.speed), (wanted.load_channel, wanted.tolerance.load)):
            if band and judge_held(case, mode, "", channel, band).status is Status.PASS:
                broken |= ~band_of(case, mode, channel, band)[0].holds(series_of(run, whole, mode[channel]))
    broken[len(log.run) - len(log.rows) :] = False
    return log.run[max(np.flatnonzero(broken), default=-1) + 1 :]


@check("cycle.intermediate_speed", TEST, when=Trait.MODAL, unless=Trait.PART_1065)
def intermediate_speed(case: ModalCase) -> Iterator[Finding]:
    """Where the cycle has an intermediate speed, the one declared is within the rule's bounds on rated speed."""
    cycle, limit = case.calculation.cycle, case.limits.get("cycle.intermediate_speed")
    if cycle and limit and any(mode.speed_key == "intermediate_speed" for mode in cycle.modes):
        yield judge_intermediate(
            case, *(declared_speed(case.record.engine, key) for key in ("intermediate_speed", "rated_speed"))
        )


def judge_intermediate(case: EmissionCase, part: Value, whole: Value) -> Finding:
    limit, what = case.limits["cycle.intermediate_speed"], "the intermediate speed, as a share of rated speed,"
    share = step("share of rated speed", instruments.share, part=part, whole=whole)
    action = "It is the speed of peak torque, but no further out than these bounds. Correct it, and rerun its modes."
    return judge_value(limit, limit.key, "intermediate speed", what, share, action, case.source_of(part))


def share_of_rated(power: Value, rated: Quantity) -> Value:
    whole = rated.named("rated power", "engine", "rated_power")
    return step("share of rated power", instruments.share, part=power, whole=whole)


@check("mode.power", TEST, when=Trait.MODAL)
def full_power(case: ModalCase) -> Iterator[Finding]:
    """At full load and rated speed, the engine comes near its rated power. Every other load is a share of this one."""
    rated = case.record.engine.rated_power
    for mode in case.calculation.intervals:
        if (
            rated
            and mode.mode
            and (mode.mode.speed, mode.mode.load, mode.mode.speed_key) == (100, 100, "rated_speed")
            and np.isfinite(mode["power"].number)
        ):
            yield judge_value(
                case.limits["mode.power"],
                "mode.power",
                mode.label,
                f"power at full load, as a share of the rated {rated},",
                share_of_rated(mode["power"], rated),
                "Check the unit of torque, the rated power, and that the throttle was wide open.",
            )
