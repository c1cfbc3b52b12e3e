"""A transient test's reference is the regulation's cycle, whether it is made here, supplied or logged."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import TransientCase
from compliance.base.wording import amount, counted
from compliance.calculations.common.emission_results import NEEDS_IGNITION
from compliance.calculations.common.transient import PhaseResult
from compliance.checking import check
from compliance.cycles.engine_map import NEEDS_CURB_IDLE_TORQUE
from compliance.cycles.files import NormalizedCycle
from compliance.cycles.references import Reference, logged
from compliance.cycles.transient import MOTORING, Transient, least_torque, reference_torques
from compliance.equations import instruments
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, lacking, passed
from compliance.quantities.steps import step
from compliance.quantities.values import Floats, Origin, Value, needs_of
from compliance.rules.traits import Trait

ID = "cycle.reference"
# A logged value may be the mean of the second around it.
WITHIN_A_SECOND = np.linspace(-0.5, 0.5, 11)
# In seconds, how early or late a logged reference may begin.
MOST_LAG = 5
# In percent of speed, the steps of a map that is fitted to a logged reference.
MAP_STEP = 1
# Points from this normalized torque up show the full-load torque well.
HEAVY_LOAD = 50


@check("cycle.reference.transient", "emission-test", when=Trait.TRANSIENT)
def check_transient_reference(case: TransientCase) -> Iterator[Finding]:
    """A transient reference is made here from the regulation's schedule, or agrees with it second by second."""
    cycle, transient = case.calculation.cycle, case.calculation.transient
    if cycle is None or not cycle.is_transient:
        return
    subject = f"cycle {cycle.name}"
    if transient is None:
        yield lacking(ID, subject, [NEEDS_IGNITION])
        return
    engine, citation = case.record.engine, transient.published.citation
    if engine.automatic_transmission and engine.curb_idle_torque is None:
        yield lacking(f"{ID}.curb_idle_torque", subject, [NEEDS_CURB_IDLE_TORQUE], "1065.510(f)(4)")
    if transient.own:
        yield _judge_supplied_schedule(case, transient, transient.own)
    for phase in case.calculation.intervals:
        if trace := logged(phase.interval):
            yield from _judge_logged_reference(case, transient, phase, trace)
        elif needs := transient.followed_in(phase.interval).torque.needs:
            yield lacking(ID, phase.label, needs, citation)
        else:
            message = f"The reference is made from {_name_schedule(transient)} and the engine's map."
            yield passed(ID, phase.label, message, citation)
    if transient.own:
        yield from _judge_lengths(case, len(transient.own.speeds))


def _name_schedule(transient: Transient) -> str:
    speed = amount(transient.engine.facts["rated_speed"].number, "rpm", 5)
    title = "the record's schedule" if transient.own else transient.published.title
    return f"{title} (with {transient.full_share:g} % at {speed})"


def _find_motoring(schedule: NormalizedCycle) -> np.ndarray:
    return np.asarray(schedule.motored | (schedule.torques < 0))


def _judge_supplied_schedule(case: TransientCase, transient: Transient, supplied: NormalizedCycle) -> Finding:
    finding_id, published, rule = f"{ID}.schedule", transient.published, transient.published.points
    action = "Remove [schedule], so that the regulation's is used. If the cell ran another cycle, repeat the test."
    # Some copies have an idle row for second 0.
    first = int(len(supplied.speeds) == len(rule.speeds) + 1 and supplied.speeds[0] == supplied.torques[0] == 0)
    if len(supplied.speeds) - first != len(rule.speeds):
        rows = counted(len(supplied.speeds), "row")
        message = f"The schedule has {rows}, but {published.title} has {len(rule.speeds)}."
        return failed(finding_id, "schedule", message, published.citation, action, supplied.source)
    torques = np.where(supplied.motored, MOTORING, supplied.torques)[first:]
    torque_errors = torques - np.where(rule.motored, MOTORING, rule.torques)
    torque_errors[_find_motoring(supplied)[first:] & _find_motoring(rule)] = 0
    errors = np.maximum(np.abs(supplied.speeds[first:] - rule.speeds), np.abs(torque_errors))
    limit = replace(case.limits["cycle.schedule"], citation=published.citation)
    what = f"the largest departure from {published.title}"
    finding = limit.judge(finding_id, "schedule", what, errors.max(), action, supplied.source)
    return _add_seconds_outside(finding, ~limit.holds(errors), first_second=1)


def _add_seconds_outside(finding: Finding, outside: np.ndarray, first_second: int) -> Finding:
    if finding.status is not Status.FAIL:
        return finding
    first = outside.argmax() + first_second
    return finding.with_remark(f"Outside: {outside.sum()} of {len(outside)} seconds, the first at {first} s.")


def _judge_lengths(case: TransientCase, points: int) -> Iterator[Finding]:
    excess, time = case.limits["data.window.excess"], case.limits["data.rate"].dimension
    limit = replace(excess, low=points - 1, high=points * (1 + excess.high / 100), dimension=time)
    first_logs = {phase.label: phase.interval.logs[0] for phase in case.calculation.intervals if phase.interval.logs}
    for label, log in first_logs.items():
        what = f"the length of the {label}, against its schedule of {points} s,"
        action = "Check which rows are labelled, and the schedule."
        yield limit.judge(f"{ID}.length", label, what, float(log.durations.sum()), action, log.source)


def _judge_logged_reference(
    case: TransientCase, transient: Transient, phase: PhaseResult, trace: Reference
) -> Iterator[Finding]:
    engine, rule, citation = transient.engine, transient.published.points, transient.published.citation
    test_speed, max_torque = engine.facts["rated_speed"], engine.facts["max_torque"]
    if needs := needs_of([engine.facts["idle_speed"], test_speed, max_torque]):
        yield lacking(f"{ID}.trace", phase.label, needs, citation)
        return
    speeds = transient.speeds_of(rule)
    seconds = _align_with_schedule(trace.speeds, speeds)
    schedule = _name_schedule(replace(transient, own=None))

    def judge_trace(
        name: str, key: str, points: Floats, low: Floats, high: Floats, base: Value, action: str
    ) -> Finding:
        """Judge logged points against the lowest and the highest that the schedule allows at each second."""
        lowest, highest = _sample_around(seconds, low).min(axis=0), _sample_around(seconds, high).max(axis=0)
        errors = 100 * np.maximum(np.maximum(lowest - points, points - highest), 0) / base.number
        limit = replace(case.limits[f"{ID}.{key}"], citation=citation)
        what = f"the largest departure of {name}_ref from {schedule}, as a share of {base.name},"
        finding = limit.judge(f"{ID}.trace.{name}", phase.label, what, errors.max(), action, trace.speed.source)
        return _add_seconds_outside(finding, ~limit.holds(errors), first_second=0)

    enhanced_idle = engine.declared.enhanced_idle_speed
    highest_speeds = np.maximum(speeds, enhanced_idle.value if enhanced_idle else 0)
    fitted_idle, fitted_test_speed, fitted_speeds = _fit_speeds(transient, seconds, trace)
    action = (
        f"Check rated_speed and idle_speed: the log is nearest to {amount(fitted_test_speed, 'rpm')} and "
        f"{amount(fitted_idle, 'rpm')}. If the cell ran another cycle, repeat the test."
    )
    yield judge_trace("speed", "speed", trace.speeds, speeds, highest_speeds, test_speed, action)

    if engine.curve:
        # Where the governor cuts in, a slightly different speed has quite another full load.
        full_loads = engine.torques_at(np.array([speeds, fitted_speeds]))
    else:
        full_loads = _fit_map(transient, seconds, trace)
    torques = np.array([reference_torques(rule, full_load, engine.declared) for full_load in full_loads])
    if np.isnan(torques[0]).any():
        yield lacking(f"{ID}.trace.torque", phase.label, [engine.beyond_the_map(speeds.max())], citation)
        return
    # The rule has several ways to find the torque of motoring, and lets the idle load stand for it (1065.512(b)(2)).
    low = np.where(_find_motoring(rule), -max_torque.number, np.fmin.reduce(torques))
    high = np.where(_find_motoring(rule), least_torque(engine.declared), np.fmax.reduce(torques))
    action = (
        "Check the map, and state any curb_idle_torque, idle_torque or minimum_torque in [engine]. If the cell ran "
        "another cycle, repeat the test."
    )
    finding = judge_trace("torque", "load", trace.torques, low, high, max_torque, action)
    yield replace(finding, declared=engine.curve is None)

    if engine.curve is None:
        highest = full_loads[0, rule.torques >= HEAVY_LOAD].max()
        peak = Value("highest full-load torque", highest, max_torque.unit, Origin.DERIVED)
        share = step("load", instruments.share, part=peak, whole=max_torque)
        what = "the highest full-load torque that torque_ref implies, as a share of max_torque,"
        action = "Check max_torque, or add the engine's map."
        yield judge_value(case.limits[f"{ID}.torque"], f"{ID}.torque", phase.label, what, share, action)


def _sample_around(seconds: Floats, points: Floats) -> Floats:
    """Interpolate a schedule's points at several moments within half a second of each of these times."""
    return np.interp(seconds + WITHIN_A_SECOND[:, None], np.arange(len(points)), points)


def _align_with_schedule(logged_speeds: Floats, speeds: Floats) -> Floats:
    """Find the place in the schedule of each second of a log, at the lag that fits best."""
    seconds = np.arange(len(logged_speeds), dtype=float)
    extra_seconds = np.clip(len(logged_speeds) - len(speeds), 0, 60)
    lags = np.arange(-10 * MOST_LAG, 10 * (extra_seconds + MOST_LAG) + 1) / 10

    def misfit(lag: float) -> float:
        return float(np.nansum((np.interp(seconds - lag, np.arange(len(speeds)), speeds) - logged_speeds) ** 2))

    return np.asarray(seconds - min(lags, key=misfit))


def _fit_speeds(transient: Transient, seconds: Floats, trace: Reference) -> tuple[float, float, Floats]:
    """Fit the idle speed and the test speed to a logged reference, and give the schedule's speeds with them."""
    shares, known = transient.published.points.speeds / transient.full_share, np.isfinite(trace.speeds)
    design = np.array([np.ones(len(seconds)), np.interp(seconds, np.arange(len(shares)), shares)]).T
    idle, span = np.linalg.lstsq(design[known], trace.speeds[known], rcond=None)[0]
    return idle, idle + span, idle + span * shares


def _fit_map(transient: Transient, seconds: Floats, trace: Reference) -> Floats:
    """Fit a full-load curve to a logged reference, and give it at the schedule's speeds and half a step aside."""
    rule = transient.published.points
    knots = np.arange(np.floor(rule.speeds.min()), rule.speeds.max() + MAP_STEP, MAP_STEP)
    weights = np.maximum(1 - np.abs(rule.speeds[:, None] - knots) / MAP_STEP, 0)
    places = np.arange(len(rule.speeds))
    design = np.array([np.interp(seconds, places, column * rule.torques / 100) for column in weights.T]).T
    near_motoring = _sample_around(seconds, _find_motoring(rule).astype(float)).max(axis=0) > 0
    loaded = ~near_motoring & (trace.torques > 1.01 * least_torque(transient.engine.declared))
    visited = design[loaded].any(axis=0)
    if not visited.any():
        return np.zeros((1, len(places)))
    curve = np.linalg.lstsq(design[loaded][:, visited], trace.torques[loaded], rcond=None)[0]
    return np.array([np.interp(rule.speeds + MAP_STEP * side, knots[visited], curve) for side in (0, -0.5, 0.5)])
