"""A transient test's reference is the regulation's cycle, whether it is made here, supplied or logged."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TEST, TransientCase
from compliance.base.wording import amount, counted
from compliance.calculations.common.emission_results import NEEDS_IGNITION
from compliance.calculations.common.transient import PhaseResult
from compliance.checking import check
from compliance.cycles.files import NormalizedCycle
from compliance.cycles.references import Reference, logged
from compliance.cycles.transient import MOTORING, Transient, least_torque, reference_torques
from compliance.equations import instruments
from compliance.findings import Finding, Status, lacking
from compliance.findings.compare import failed, judge_value, passed
from compliance.quantities.steps import step
from compliance.quantities.values import Need, Origin, Value, needs_of
from compliance.rules.traits import Trait
from compliance.tables.cells import Floats

ID = "cycle.reference"
# A logged value may be the mean of the second around it.
WITHIN_A_SECOND = np.linspace(-0.5, 0.5, 11)
# In seconds, how early or late a logged reference may begin; and the steps, in percent of speed, of a fitted map.
MOST_LAG, MAP_STEP = 5, 1
# Points from this normalized torque up show the full-load torque well.
HEAVY_LOAD = 50


@check("cycle.reference.transient", TEST, when=Trait.TRANSIENT)
def transient_reference(case: TransientCase) -> Iterator[Finding]:
    """A transient reference is made here from the regulation's schedule, or agrees with it second by second."""
    cycle, transient = case.calculation.cycle, case.calculation.transient
    if cycle is None or not cycle.is_transient:
        return
    subject = f"cycle {cycle.name}"
    if transient is None:
        yield lacking(ID, subject, [NEEDS_IGNITION])
        return
    engine, published = case.record.engine, transient.published
    if engine.automatic_transmission and engine.curb_idle_torque is None:
        need = Need.key("engine", "curb_idle_torque", '"… N*m"')
        yield lacking(f"{ID}.curb_idle_torque", subject, [need], "1065.510(f)(4)")
    if transient.own:
        yield _supplied(case, transient, transient.own)
    for phase in case.calculation.intervals:
        if trace := logged(phase.interval):
            yield from _logged(case, transient, phase, trace)
        elif needs := transient.followed_in(phase.interval).torque.needs:
            yield lacking(ID, phase.label, needs, published.citation)
        else:
            message = f"The reference is made from {_named(transient)} and the engine's map."
            yield passed(ID, phase.label, message, published.citation)
    if transient.own:
        yield from _lengths(case, len(transient.own.speeds))


def _named(transient: Transient) -> str:
    speed = amount(transient.engine.facts["rated_speed"].number, "rpm", 5)
    title = "the record's schedule" if transient.own else transient.published.title
    return f"{title} (with {transient.full_share:g} % at {speed})"


def _supplied(case: TransientCase, transient: Transient, own: NormalizedCycle) -> Finding:
    finding_id, rule, title = f"{ID}.schedule", transient.published.points, transient.published.title
    action = "Remove [schedule], so that the regulation's is used. If the cell ran another cycle, repeat the test."
    # Some copies have an idle row for second 0.
    first = int(len(own.speeds) == len(rule.speeds) + 1 and own.speeds[0] == own.torques[0] == 0)
    if len(own.speeds) - first != len(rule.speeds):
        message = f"The schedule has {counted(len(own.speeds), 'row')}, but {title} has {len(rule.speeds)}."
        return failed(finding_id, "schedule", message, transient.published.citation, action, own.source)
    motored = (own.motored | (own.torques < 0))[first:]
    torques = np.where(own.motored, MOTORING, own.torques)[first:] - np.where(rule.motored, MOTORING, rule.torques)
    torques[motored & (rule.motored | (rule.torques < 0))] = 0
    off = np.maximum(np.abs(own.speeds[first:] - rule.speeds), np.abs(torques))
    limit = replace(case.limits["cycle.schedule"], citation=transient.published.citation)
    finding = limit.judge(finding_id, "schedule", f"the largest departure from {title}", off.max(), action, own.source)
    return _with_seconds(finding, ~limit.holds(off), 1)


def _with_seconds(finding: Finding, outside: np.ndarray, first: int) -> Finding:
    if finding.status is not Status.FAIL:
        return finding
    where = f"Outside: {outside.sum()} of {len(outside)} seconds, the first at {outside.argmax() + first} s."
    return replace(finding, message=f"{finding.message} {where}")


def _lengths(case: TransientCase, points: int) -> Iterator[Finding]:
    excess, time = case.limits["data.window.excess"], case.limits["data.rate"].dimension
    limit = replace(excess, low=points - 1, high=points * (1 + excess.high / 100), dimension=time)
    for phase in case.calculation.intervals:
        for log in phase.interval.logs[:1]:
            what = f"the length of the {phase.label}, against its schedule of {points} s,"
            action = "Check which rows are labelled, and the schedule."
            yield limit.judge(f"{ID}.length", phase.label, what, float(log.durations.sum()), action, log.source)


def _logged(case: TransientCase, transient: Transient, phase: PhaseResult, trace: Reference) -> Iterator[Finding]:
    engine, rule, citation = transient.engine, transient.published.points, transient.published.citation
    test_speed, most = engine.facts["rated_speed"], engine.facts["max_torque"]
    if needs := needs_of([engine.facts["idle_speed"], test_speed, most]):
        yield lacking(f"{ID}.trace", phase.label, needs, citation)
        return
    speeds = transient.speeds_of(rule)
    seconds = _seconds_of_the_rule(trace.speeds, speeds)
    named = _named(replace(transient, own=None))

    def judged(name: str, key: str, points: Floats, low: Floats, high: Floats, whole: Value, action: str) -> Finding:
        lowest, highest = _around(seconds, low).min(axis=0), _around(seconds, high).max(axis=0)
        off = 100 * np.maximum(np.maximum(lowest - points, points - highest), 0) / whole.number
        limit = replace(case.limits[f"{ID}.{key}"], citation=citation)
        what = f"the largest departure of {name}_ref from {named}, as a share of {whole.name},"
        finding = limit.judge(f"{ID}.trace.{name}", phase.label, what, off.max(), action, trace.speed.source)
        return _with_seconds(finding, ~limit.holds(off), 0)

    raised = engine.declared.enhanced_idle_speed
    idle, full_speed, as_logged = _implied_speeds(transient, seconds, trace)
    action = (
        f"Check rated_speed and idle_speed: the log is nearest to {amount(full_speed, 'rpm')} and "
        f"{amount(idle, 'rpm')}. If the cell ran another cycle, repeat the test."
    )
    yield judged(
        "speed", "speed", trace.speeds, speeds, np.maximum(speeds, raised.value if raised else 0), test_speed, action
    )
    # Where the governor cuts in, a slightly other speed has quite another full load.
    full_loads = (
        engine.torques_at(np.array([speeds, as_logged])) if engine.curve else _implied_map(transient, seconds, trace)
    )
    torques = np.array([reference_torques(rule, full_load, engine.declared) for full_load in full_loads])
    if np.isnan(torques[0]).any():
        yield lacking(f"{ID}.trace.torque", phase.label, [engine.beyond_the_map(speeds.max())], citation)
        return
    # The rule has several ways to find the torque of motoring, and lets the idle load stand for it (1065.512(b)(2)).
    motored, unloaded = rule.motored | (rule.torques < 0), least_torque(engine.declared)
    low = np.where(motored, -most.number, np.fmin.reduce(torques))
    high = np.where(motored, unloaded, np.fmax.reduce(torques))
    action = (
        "Check the map, and state any curb_idle_torque, idle_torque or minimum_torque in [engine]. If the cell ran "
        "another cycle, repeat the test."
    )
    yield replace(judged("torque", "load", trace.torques, low, high, most, action), declared=engine.curve is None)
    if engine.curve is None:
        highest = full_loads[0, rule.torques >= HEAVY_LOAD].max()
        peak = Value("highest full-load torque", highest, most.unit, Origin.DERIVED)
        share = step("load", instruments.share, part=peak, whole=most)
        what = "the highest full-load torque that torque_ref implies, as a share of max_torque,"
        action = "Check max_torque, or add the engine's map."
        yield judge_value(case.limits[f"{ID}.torque"], f"{ID}.torque", phase.label, what, share, action)


def _around(seconds: Floats, points: Floats) -> Floats:
    return np.interp(seconds + WITHIN_A_SECOND[:, None], np.arange(len(points)), points)


def _seconds_of_the_rule(logged_speeds: Floats, speeds: Floats) -> Floats:
    """For each second of a log, its place in the schedule, at the lag that fits best."""
    seconds, spare = np.arange(len(logged_speeds), dtype=float), np.clip(len(logged_speeds) - len(speeds), 0, 60)

    def misfit(lag: float) -> float:
        return float(np.nansum((np.interp(seconds - lag, np.arange(len(speeds)), speeds) - logged_speeds) ** 2))

    return np.asarray(seconds - min(np.arange(-10 * MOST_LAG, 10 * (spare + MOST_LAG) + 1) / 10, key=misfit))


def _implied_speeds(transient: Transient, seconds: Floats, trace: Reference) -> tuple[float, float, Floats]:
    """The idle speed and the test speed that explain a logged reference best, and the schedule's speeds with them."""
    shares, known = transient.published.points.speeds / transient.full_share, np.isfinite(trace.speeds)
    design = np.array([np.ones(len(seconds)), np.interp(seconds, np.arange(len(shares)), shares)]).T
    idle, span = np.linalg.lstsq(design[known], trace.speeds[known], rcond=None)[0]
    return idle, idle + span, idle + span * shares


def _implied_map(transient: Transient, seconds: Floats, trace: Reference) -> Floats:
    """The full-load curve that explains a logged reference best: at the schedule's speeds, and half a step aside."""
    rule = transient.published.points
    knots = np.arange(np.floor(rule.speeds.min()), rule.speeds.max() + MAP_STEP, MAP_STEP)
    weights = np.maximum(1 - np.abs(rule.speeds[:, None] - knots) / MAP_STEP, 0)
    places = np.arange(len(rule.speeds))
    design = np.array([np.interp(seconds, places, column * rule.torques / 100) for column in weights.T]).T
    near_motoring = _around(seconds, (rule.motored | (rule.torques < 0)).astype(float)).max(axis=0) > 0
    unloaded = least_torque(transient.engine.declared)
    rows = ~near_motoring & (trace.torques > 1.01 * unloaded)
    seen = design[rows].any(axis=0)
    if not seen.any():
        return np.zeros((1, len(places)))
    curve = np.linalg.lstsq(design[rows][:, seen], trace.torques[rows], rcond=None)[0]
    return np.array([np.interp(rule.speeds + MAP_STEP * off, knots[seen], curve) for off in (0, -0.5, 0.5)])
