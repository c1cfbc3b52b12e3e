"""The right cycle was run, and each mode was held at its speed and load."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, EmissionCase
from checks.windows import NEEDS_A_LOG
from compliance.channels import CHANNELS
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.judging import failed, judge_samples, judge_value, passed
from compliance.procedures.modal import ModeResult
from compliance.procedures.model import Band
from compliance.steps import step
from compliance.wording import amount, listed


@check("cycle.class", TEST)
def cycle_of_class(case: EmissionCase) -> Iterator[Finding]:
    """The cycle is one that the engine's class is tested on."""
    cycle, found = case.calculation.cycle, case.calculation.classification
    if cycle is None:
        return
    subject, source = f"cycle {cycle.name}", case.in_record("cycle")
    if not found.cycles:
        yield lacking("cycle.class", subject, found.needs, "x.410(a)")
    elif cycle.name in found.cycles:
        message = f"{found.label}: tested on cycle {listed(found.cycles, 'or')}."
        yield replace(passed("cycle.class", subject, message, "x.410(a)", source), basis=found.rests_on)
    else:
        message = f"An engine of {found.label} is tested on cycle {listed(found.cycles, 'or')}, not {cycle.name}."
        action = "Check the engine's data, or rerun on the right cycle."
        yield replace(failed("cycle.class", subject, message, "x.410(a)", action, source), basis=found.rests_on)


@check("mode.speed", TEST)
def speed(case: EmissionCase) -> Iterator[Finding]:
    """Every sample of speed in a mode's window is within the tolerance of its set point."""
    for mode in case.calculation.intervals:
        if mode.tolerance and mode.tolerance.speed:
            yield _held(case, mode, "mode.speed", "speed", mode.tolerance.speed)
    yield from _no_mode_judged(case, "mode.speed", "speed")


@check("mode.load", TEST)
def load(case: EmissionCase) -> Iterator[Finding]:
    """Every sample of torque in a mode's window is within the tolerance of its share of the full-load torque."""
    for mode in case.calculation.intervals:
        if mode.tolerance and mode.tolerance.load:
            finding = _held(case, mode, "mode.load", "torque", mode.tolerance.load)
            yield finding
            waived = any((d.finding, d.subject.casefold()) == ("mode.load", mode.label) for d in case.record.deviations)
            if waived and finding.status is Status.FAIL and finding.value is not None and mode.mode:
                at_full_load = mode["torque_target"].number * 100 / mode.mode.load
                allowance = case.limits["mode.load.allowance"].judge(
                    "mode.load.allowance",
                    mode.label,
                    "the waived departure from the set load, as a share of maximum torque,",
                    100 * abs(finding.value - mode["torque_target"].number) / at_full_load,
                    f"That is more than the rule lets EPA approve. Rerun {mode.label}.",
                    finding.source,
                )
                yield replace(allowance, basis=finding.basis)
    yield from _no_mode_judged(case, "mode.load", "load")


def _no_mode_judged(case: EmissionCase, finding_id: str, aspect: str) -> Iterator[Finding]:
    if case.calculation.cycle and not any(getattr(mode.tolerance, aspect) for mode in case.calculation.intervals):
        message = f"The data have none of the modes whose {aspect} is judged."
        yield Finding(finding_id, Status.MISSING, "all modes", message, "x.410(b)", action="Check the mode column.")


def _held(case: EmissionCase, mode: ModeResult, finding_id: str, channel: str, band: Band) -> Finding:
    relative, target = case.limits[band.relative], mode[f"{channel}_target"]
    if target.needs or mode[channel].needs:
        return lacking(finding_id, mode.label, target.needs | mode[channel].needs, relative.authority)
    if target.number <= 0:
        message = f"The full-load torque is not above zero, so {mode.label} has no set point."
        return failed(finding_id, mode.label, message, relative.authority, "Check the sign and the zero of torque.")
    low, high = (target.number * bound / 100 for bound in (relative.low, relative.high))
    tolerance = relative.text
    if band.at_least and case.limits[band.at_least].high > high:
        fixed = case.limits[band.at_least]
        low, high, tolerance = fixed.low, fixed.high, fixed.text
    limit = replace(relative, low=target.number + low, high=target.number + high, dimension=CHANNELS[channel].dimension)
    what = f"{channel} (set to {amount(target.number, target.unit)} {tolerance})"
    action = f"Rerun {mode.label}; if the tolerance cannot be met, the test is void."
    samples = mode.interval.sample_by_sample(mode[channel])
    finding = judge_samples(limit, finding_id, mode.label, what, [samples], action, [target, mode[channel]])
    if finding.status is Status.PASS and not samples.logged:
        return lacking(finding_id, mode.label, [NEEDS_A_LOG], relative.authority)
    return finding


@check("mode.power", TEST)
def full_power(case: EmissionCase) -> Iterator[Finding]:
    """At full load and rated speed, the engine comes near its rated power. Every other load is a share of this one."""
    rated = case.record.engine.rated_power
    for mode in case.calculation.intervals:
        if (
            rated
            and mode.mode
            and (mode.mode.speed, mode.mode.load) == (100, 100)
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
