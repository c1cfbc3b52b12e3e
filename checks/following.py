"""Under Part 1065, the right cycle was made for this engine, and the engine followed it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from checks.cases import MODAL, PART_1065, TEST, ModalCase, MolarCase
from checks.modes import band_of, judge_cycle, judge_held, judge_intermediate
from compliance.checking import check
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking, worst
from compliance.judging import failed, judge_value, passed
from compliance.procedures.following import STATISTICS
from compliance.procedures.modal import ModeResult
from compliance.procedures.model import Band
from compliance.procedures.part1065.mapping import NEEDS_A_MAP
from compliance.procedures.part1065.references import FROM_THE_ENGINE, UNMAPPED
from compliance.procedures.part1065.validation import BASES, Following
from compliance.steps import Need, Origin, Source, Value, needs_of, step
from compliance.wording import amount, counted

CITATION = "1065.514"
BASE_NAMES = {"idle_speed": "idle speed", "rated_speed": "maximum test speed"}


@check("cycle.class.whole", TEST, when=PART_1065, unless=MODAL)
def cycle_of_class(case: MolarCase) -> Iterator[Finding]:
    """A ramped-modal or transient cycle is one that the engine's class is tested on."""
    yield from judge_cycle(case)


def _regression(case: MolarCase, following: Following) -> list[Finding]:
    if not any(value.known for value in following.lines.values()):
        return [lacking("cycle.regression", following.label, needs_of(following.lines.values()), CITATION)]
    findings, action = [], f"Rerun {'the ' * (MODAL not in case.calculation.profile)}{following.label}."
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


@check("cycle.validation", TEST, when=PART_1065)
def validation(case: MolarCase) -> Iterator[Finding]:
    """Feedback lies close to a straight line on its reference. Under Part 1054, each mode may hold instead."""
    by_mode: list[Finding] = []
    for mode in case.calculation.intervals:
        if isinstance(mode, ModeResult) and mode.tolerance and (band := mode.tolerance.load):
            if mode.idle:
                yield judge_held(cast(ModalCase, case), mode, "mode.load.idle", "torque", band)
            else:
                by_mode += _mode_by_mode(cast(ModalCase, case), mode, band)
    for following in case.calculation.followings:
        yield from _either(by_mode, _regression(case, following))
        if following.shift:
            what, action = "the time shift of feedback", "So long a shift needs a reason; record it in a deviation."
            yield case.limits["cycle.shift"].judge("cycle.shift", following.label, what, following.shift, action)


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


@check("cycle.reference", TEST, when=PART_1065)
def reference(case: MolarCase) -> Iterator[Finding]:
    """The reference is the rule's cycle for this engine: made here from its map, or declared to be."""
    cycle, finding_id, citation = case.calculation.cycle, "cycle.reference", "1065.512"
    if cycle is None:
        return
    subject, followings = f"cycle {cycle.name}", case.calculation.followings
    rests_on = [value for one in followings for value in one.rests_on]
    if not cycle.modes and not cycle.segments:
        yield from _transient_reference(case, finding_id, subject, citation)
    elif UNMAPPED in case.calculation.profile:
        yield passed(finding_id, subject, "The loads are shares of the full-load torque; no map is needed.", "x.410(a)")
    elif case.calculation.engine.curve:
        yield passed(
            finding_id, subject, "The set points are made from the cycle's table and the engine's map.", citation
        )
    elif any(value.name.endswith(FROM_THE_ENGINE) for value in rests_on):
        problem = (
            "Without a map, the loads are taken as shares of what the engine gave, which may be under its maximum."
        )
        yield lacking(finding_id, subject, [replace(NEEDS_A_MAP, problem=problem)], citation)
    else:
        message = (
            "The set points are made from the cycle's table, and the full-load torque as it is declared or logged."
        )
        yield replace(passed(finding_id, subject, message, citation), declared=True)
    for following in followings if cycle.phases else ():
        yield from _peak_power(case, following)


def _transient_reference(case: MolarCase, finding_id: str, subject: str, citation: str) -> Iterator[Finding]:
    schedule = case.record.schedule
    if schedule.source:
        message = f"The {'schedule' if schedule.file else 'logged reference'} is declared to be: {schedule.source}"
        yield replace(
            passed(finding_id, subject, message, citation, case.in_record("schedule", "source")), declared=True
        )
    else:
        problem = "This product holds no copy of the transient cycle, and the record does not say which one was run."
        need = Need("schedule", problem, "Compare it with the regulation, and say so.", '[schedule]\nsource = "…"')
        yield lacking(finding_id, subject, [need], citation)
    for phase, following in zip(case.calculation.intervals, case.calculation.followings, strict=True):
        points, seconds = len(following.reference["speed"]), phase["time"]
        if schedule.file and seconds.known:
            excess = case.limits["data.window.excess"]
            what, action = (
                f"the length of the {phase.label}, against its schedule of {points} s,",
                "Check which rows are labelled, and the schedule.",
            )
            limit = replace(
                excess,
                low=points - 1,
                high=points * (1 + excess.high / 100),
                dimension=case.limits["data.window"].dimension,
            )
            yield judge_value(limit, f"{finding_id}.length", phase.label, what, seconds, action)


def _peak_power(case: MolarCase, following: Following) -> Iterator[Finding]:
    powers, rated = following.reference["power"], case.record.engine.rated_power
    if rated and np.isfinite(powers).any():
        peak = Value(
            "highest reference power", float(np.nanmax(powers)), "kW", Origin.DERIVED, interval=following.label
        )
        share = step(
            "share of rated power",
            instruments.share,
            part=peak,
            whole=rated.named("rated power", "engine", "rated_power"),
        )
        what = f"the highest reference power, as a share of the rated {rated},"
        action = "Check the rated power, and that the cycle was made for this engine."
        yield judge_value(case.limits["mode.power"], "cycle.reference.power", following.label, what, share, action)


@check("cycle.speeds", TEST, when=PART_1065)
def speeds(case: MolarCase) -> Iterator[Finding]:
    """The intermediate speed is within its bounds, and a declared speed is close to the one that the map gives."""
    cycle, engine = case.calculation.cycle, case.calculation.engine
    if cycle is None or cycle.constant_speed:
        return
    used = {"rated_speed", *(mode.speed_key for mode in (*cycle.modes, *(mode for _, mode in cycle.segments)))}
    if "intermediate_speed" in used:
        yield judge_intermediate(case, engine.facts["intermediate_speed"], engine.facts["rated_speed"])
    for key, measured in engine.measured.items():
        if key in used and (stated := engine.facts[key]) is not measured:
            limit = case.limits.get("cycle.test_speed") or case.limits["cycle.declared_speed"]
            against = step("share of the map's", instruments.share, part=stated, whole=measured)
            if limit.key == "cycle.test_speed":
                against = step("difference", instruments.error, reading=stated, reference=measured)
            what = f"the declared {key}, against the map's {amount(measured.number, 'rpm')},"
            action = f"Make the cycle from the map's own speed, or correct {key}."
            yield judge_value(limit, "cycle.declared_speed", key, what, against, action, case.source_of(stated))


@check("mode.stabilization", TEST, when=MODAL)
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
        time, slack = log.table.columns["time"], log.period * case.limits["data.jitter"].high / 100
        source, ran = Source.at(log.table.file, log.table.lines[log.run]), log.times[0] - time[log.run[0]]
        ran = limit.low if 0 < limit.low - ran <= slack else ran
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
