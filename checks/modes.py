"""The right cycle was run, and each mode was held at its speed and load."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import MODAL, TEST, ModalCase
from checks.windows import needs_a_log
from compliance.channels import CHANNELS
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.judging import failed, judge_samples, judge_value, passed
from compliance.limits import Limit
from compliance.procedures.modal import ModeResult
from compliance.procedures.model import MAKERS_BAND, Band
from compliance.procedures.set_points import SetPoints, declared_speed
from compliance.steps import step
from compliance.units import SPEED
from compliance.wording import amount, listed


@check("cycle.class", TEST, when=MODAL)
def cycle_of_class(case: ModalCase) -> Iterator[Finding]:
    """The cycle is one that the engine's class is tested on."""
    cycle, found = case.calculation.cycle, case.calculation.classification
    if cycle is None:
        return
    subject, source = f"cycle {cycle.name}", case.in_record("cycle")
    if not found.cycles:
        yield lacking("cycle.class", subject, found.cycle_needs or found.needs, "x.410(a)")
    elif cycle.name in found.cycles:
        message = f"{found.label or 'This engine'}: tested on cycle {listed(found.cycles, 'or')}."
        yield replace(passed("cycle.class", subject, message, "x.410(a)", source), basis=found.rests_on)
    else:
        kind = found.label or "this kind"
        message = f"An engine of {kind} is tested on cycle {listed(found.cycles, 'or')}, not {cycle.name}."
        action = "Check the engine's data, or rerun on the right cycle."
        yield replace(failed("cycle.class", subject, message, "x.410(a)", action, source), basis=found.rests_on)


@check("mode.speed", TEST, when=MODAL)
def speed(case: ModalCase) -> Iterator[Finding]:
    """Every sample of speed in a mode's window is within the tolerance of its set point."""
    for mode in case.calculation.intervals:
        if mode.tolerance and mode.tolerance.speed:
            yield _held(case, mode, "mode.speed", "speed", mode.tolerance.speed)
    yield from _no_mode_judged(case, "mode.speed", "speed")


@check("mode.load", TEST, when=MODAL)
def load(case: ModalCase) -> Iterator[Finding]:
    """Every sample of load in a mode's window is within the tolerance of its share of full load."""
    for mode in case.calculation.intervals:
        if (wanted := mode.set_points) and wanted.tolerance.load:
            finding = _held(case, mode, "mode.load", wanted.load_channel, wanted.tolerance.load)
            yield finding
            waived = any((d.finding, d.subject.casefold()) == ("mode.load", mode.label) for d in case.record.deviations)
            if waived and finding.status is Status.FAIL and finding.value is not None:
                yield replace(_allowance(case, mode, wanted, finding.value), source=finding.source, basis=finding.basis)
    yield from _no_mode_judged(case, "mode.load", "load")


def _allowance(case: ModalCase, mode: ModeResult, wanted: SetPoints, farthest: float) -> Finding:
    limit, action = (
        case.limits["mode.load.allowance"],
        f"That is more than the rule lets EPA approve. Rerun {mode.label}.",
    )
    if not wanted.tolerance.approvable:
        message = "The rule lets no departure from the load be approved at idle or at full load."
        return failed("mode.load.allowance", mode.label, message, limit.authority, f"Rerun {mode.label}.")
    share = 100 * abs(farthest - mode[f"{wanted.load_channel}_target"].number) / wanted.full_load.number
    what = f"the waived departure from the set load, as a share of maximum {wanted.load_channel},"
    return limit.judge("mode.load.allowance", mode.label, what, share, action)


def _no_mode_judged(case: ModalCase, finding_id: str, aspect: str) -> Iterator[Finding]:
    if case.calculation.cycle and not any(getattr(mode.tolerance, aspect) for mode in case.calculation.intervals):
        message = f"The data have none of the modes whose {aspect} is judged."
        yield Finding(finding_id, Status.MISSING, "all modes", message, "x.410(b)", action="Check the mode column.")


def _held(case: ModalCase, mode: ModeResult, finding_id: str, channel: str, band: Band) -> Finding:
    target = base = mode[f"{channel}_target"]
    if band is MAKERS_BAND:
        relative, base = (
            Limit("", "", SPEED, -100, 100, "x.410(b)"),
            declared_speed(case.record.engine, "idle_speed_tolerance"),
        )
    else:
        relative = case.limits[band.relative]
        base = mode.set_points.full_load if mode.set_points and band.basis == "full load" else base
    if needs := target.needs | base.needs | mode[channel].needs:
        return lacking(finding_id, mode.label, needs, relative.authority)
    if base.number <= 0:
        message = f"The full-load torque is not above zero, so {mode.label} has no set point."
        return failed(finding_id, mode.label, message, relative.authority, "Check the sign and the zero of torque.")
    around = relative.scaled(base.number / 100, CHANNELS[channel].dimension)
    tolerance = around.text if band is MAKERS_BAND else relative.text + " of full load" * (base is not target)
    if band.at_least and case.limits[band.at_least].high > around.high:
        around = replace(around, low=case.limits[band.at_least].low, high=case.limits[band.at_least].high)
        tolerance = case.limits[band.at_least].text
    limit = replace(around, low=target.number + around.low, high=target.number + around.high)
    setting = f"set to {amount(target.number, target.unit)} " if target.number else ""
    action = f"Rerun {mode.label}; if the tolerance cannot be met, the test is void."
    samples, basis = (
        mode.interval.sample_by_sample(mode[channel]),
        [target, mode[channel], *[base] * (band is MAKERS_BAND)],
    )
    finding = judge_samples(
        limit, finding_id, mode.label, f"{channel} ({setting}{tolerance})", [samples], action, basis
    )
    if finding.status is Status.PASS and not samples.logged:
        return lacking(finding_id, mode.label, [needs_a_log(case)], relative.authority)
    return finding


@check("cycle.intermediate_speed", TEST, when=MODAL)
def intermediate_speed(case: ModalCase) -> Iterator[Finding]:
    """Where the cycle has an intermediate speed, the one declared is within the rule's bounds on rated speed."""
    cycle, limit = case.calculation.cycle, case.limits.get("cycle.intermediate_speed")
    if cycle and limit and any(mode.speed_key == "intermediate_speed" for mode in cycle.modes):
        part, whole = (declared_speed(case.record.engine, key) for key in ("intermediate_speed", "rated_speed"))
        share = step("share of rated speed", instruments.share, part=part, whole=whole)
        what = "the intermediate speed, as a share of rated speed,"
        action = (
            "It is the speed of peak torque, but no further out than these bounds. Correct it, and rerun its modes."
        )
        yield judge_value(limit, limit.key, "intermediate speed", what, share, action, case.source_of(part))


@check("mode.power", TEST, when=MODAL)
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
            whole = rated.named("rated power", "engine", "rated_power")
            yield judge_value(
                case.limits["mode.power"],
                "mode.power",
                mode.label,
                f"power at full load, as a share of the rated {rated},",
                step("share of rated power", instruments.share, part=mode["power"], whole=whole),
                "Check the unit of torque, the rated power, and that the throttle was wide open.",
            )
