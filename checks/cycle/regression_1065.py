"""Under Part 1065, the engine ran its class's cycle, and followed it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from checks.cases import TEST, EmissionCase, ModalCase, Part1065Case
from checks.cycle.modes import band_of, judge_cycle, judge_held
from checks.data.windows import allowing_jitter, jitter_of
from compliance.base.wording import amount, counted
from compliance.calculations.common.departures import departure
from compliance.calculations.common.regression import STATISTICS
from compliance.calculations.common.steady_state import ModeResult
from compliance.calculations.part1065.cycle_regression import BASES, BY_THROTTLE, CycleRegression
from compliance.checking import check
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import failed, judge_value
from compliance.quantities.values import Need, Source, needs_of
from compliance.rules.cycle import Band
from compliance.rules.traits import Trait

CITATION = "1065.514"
BASE_NAMES = {"idle_speed": "idle speed", "rated_speed": "maximum test speed"}


@check("cycle.class.whole", TEST, when=Trait.PART_1065, unless=Trait.MODAL)
def cycle_of_class(case: Part1065Case) -> Iterator[Finding]:
    """A ramped-modal or transient cycle is one that the engine's class is tested on."""
    yield from judge_cycle(case)


def _regression(case: Part1065Case, following: CycleRegression) -> list[Finding]:
    if not any(value.known for value in following.lines.values()):
        return [lacking("cycle.regression", following.label, needs_of(following.lines.values()), CITATION)]
    findings, action = (
        [],
        "Rerun all modes." if Trait.MODAL in case.calculation.traits else f"Rerun the {following.label}.",
    )
    for key, value in following.statistics.items():
        name, statistic = key.split(".")
        what = (
            f"the {STATISTICS[statistic]} of {name} on its reference ({following.lines[f'{name}_{statistic}'].remark})"
        )
        if base := BASES[name].get(statistic):
            what += f", as a share of the {BASE_NAMES.get(base, 'mapped maximum')},"
        limit = case.limits[f"cycle.regression.{key}"]
        findings.append(judge_value(limit, limit.key, following.label, what, value, action, following.source))
    return findings


def _mode_by_mode(case: ModalCase, mode: ModeResult, band: Band) -> Iterator[Finding]:
    yield judge_held(case, mode, "mode.load", "torque", band)
    limit, _, width = band_of(case, mode, "torque", Band("mode.load.mean", "mode.load.mean.at_least"))
    target = mode["torque_target"]
    if target.known:
        what = f"mean torque (set to {amount(target.number, target.unit)} {width})"
        yield judge_value(limit, "mode.load.mean", mode.label, what, mode["torque"], f"Rerun {mode.label}.")


@check("cycle.validation", TEST, when=Trait.PART_1065)
def validation(case: Part1065Case) -> Iterator[Finding]:
    """Feedback lies close to a straight line on its reference. Under Part 1054, each mode may hold instead."""
    by_mode: list[Finding] = []
    for mode in case.calculation.intervals:
        if isinstance(mode, ModeResult) and mode.tolerance and (band := mode.tolerance.load):
            if mode.idle:
                yield judge_held(cast(ModalCase, case), mode, "mode.load.idle", "torque", band)
            else:
                by_mode += _mode_by_mode(cast(ModalCase, case), mode, band)
    for following in case.calculation.regressions:
        yield from _either(by_mode, _regression(case, following))
        if following.shift:
            yield judge_shift(case, following.label, following.shift)
        if by_throttle := sum(following.counts.get(kind, 0) for kind in BY_THROTTLE):
            yield judge_omitted(case, following.label, 100 * by_throttle / len(following.omitted["power"]))


def judge_shift(case: EmissionCase, subject: str, seconds: float) -> Finding:
    action = "So long a shift needs a reason; record it in a deviation."
    return case.limits["cycle.shift"].judge("cycle.shift", subject, "the time shift of feedback", seconds, action)


def judge_omitted(case: EmissionCase, subject: str, share: float) -> Finding:
    what = "the share of points left out for the throttle"
    action = "Check that throttle is the operator's demand, in percent."
    return case.limits["cycle.omitted"].judge("cycle.omitted", subject, what, share, action)


def _either(by_mode: list[Finding], regression: list[Finding]) -> list[Finding]:
    """One of the two ways is enough, so a failure needs both to fail."""
    if not by_mode:
        return regression
    routes = (by_mode, regression)
    if passing := [route for route in routes if worst(route).status is Status.PASS]:
        return [finding for route in passing for finding in route]
    findings = [*by_mode, *regression]
    if all(worst(route).status is Status.FAIL for route in routes):
        return findings
    remark = "The other way of validating torque, under 1054.505(a), lacks evidence and could still pass."
    return [
        replace(one, status=Status.MISSING, message=f"{one.message} {remark}") if one.status is Status.FAIL else one
        for one in findings
    ]


@check("mode.mean_speed", TEST, when=Trait.PART_1065)
def mean_speed(case: Part1065Case) -> Iterator[Finding]:
    """Where the rule leaves speed to the governor or to the idling engine, its mean is still near the declared one."""
    calculation, limit = case.calculation, case.limits["mode.mean_speed"]
    for one in calculation.intervals if calculation.cycle else ():
        if isinstance(one, ModeResult) and one.tolerance and one.tolerance.speed:
            continue
        # The regression may leave an idle mode's speed out.
        if not (one.idle or (calculation.cycle and calculation.cycle.constant_speed)):
            continue
        wanted, speed = one.get("speed_target") or calculation.engine.facts["rated_speed"], one.interval.value("speed")
        off = departure("departure", replace(speed, samples=None), wanted)
        action = "Check the declared speed, and which rows are labelled with this mode."
        yield judge_value(limit, "mode.mean_speed", one.label, "the mean speed, against its set point,", off, action)


@check("mode.stabilization", TEST, when=Trait.MODAL)
def stabilization(case: ModalCase) -> Iterator[Finding]:
    """Where the part asks for it, the engine ran in each mode for long enough before it was sampled."""
    limit = case.limits.get("mode.stabilization")
    for mode in case.calculation.intervals if limit and case.calculation.cycle else ():
        assert limit is not None
        if (log := mode.interval.window_of("speed")) is None or not log.table.is_log:
            need = Need(
                "log", "No log shows how long the engine ran in each mode.", "Add one, with time, mode and speed."
            )
            yield lacking(limit.key, "all modes", [need], limit.authority)
            return
        time, slack = log.table.columns["time"], jitter_of(case, log)
        source = Source.at(log.table.file, log.table.lines[log.run])
        ran = allowing_jitter(case, limit, log, log.times[0] - time[log.run[0]])
        what, action = (
            f"the time in {mode.label} before its sampling",
            f"Log all of {mode.label}, or rerun it for longer.",
        )
        finding = replace(limit, outside=Status.MISSING).judge(limit.key, mode.label, what, ran, action, source)
        earlier = np.flatnonzero(np.asarray(log.table.modes)[: log.run[0]] != "")
        since = log.times[0] - time[earlier[-1]] - log.period if len(earlier) else np.inf
        if finding.status is not Status.PASS and 0 <= since < limit.low - slack:
            message = f"{finding.message} The mode before it ended only {counted(round(since), 'second')} earlier."
            finding = failed(limit.key, mode.label, message, limit.authority, f"Rerun {mode.label} for longer.", source)
        yield finding
