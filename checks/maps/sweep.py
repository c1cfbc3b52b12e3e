"""A variable-speed engine was mapped over the whole range, and at the pace, that its part asks for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import MapCase
from checks.cycle.maps import judge_curve
from checks.cycle.modes import compute_share_of_rated
from compliance.base.wording import amount
from compliance.calculations.maps.mapping import MapCalculation
from compliance.checking import check
from compliance.cycles.course import Course
from compliance.cycles.engine_map import NEEDS_MORE_MAP
from compliance.equations import instruments, results
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import failed, lacking, passed
from compliance.findings.limit import Limit
from compliance.quantities.steps import step
from compliance.quantities.values import Floats, Need, Origin, Value
from compliance.rules.traits import Trait
from compliance.tables.windows import Rows

AGAIN = "Map the engine again."
SWEEP = "sweep"
STOPPED_BECAUSE = '[sweep]\nstopped_because = "…"'
NEEDS_TIMES = Need(
    "time",
    "The table has no times, so it does not show how the engine was mapped.",
    "Supply the cell's export of the whole mapping or, if the table has a clock, name it.",
    '[columns]\ntime = "its name in the table"',
)
CONSTANT_SPEED = "If it is a constant-speed engine, write constant_speed = true under [engine]."
# A leap of torque is sought over so many seconds. In the last ones before the check point, a governor may make one.
LEAP_SECONDS, GOVERNED_SECONDS = 3, 15


@check("map.curve", "engine-map")
def check_curve(case: MapCase) -> Iterator[Finding]:
    """The export holds a sweep at full load."""
    finding = judge_curve("map.curve", case.calculation.sweep, case.record.sweep, "sweep")
    yield replace(finding, action=f"{finding.action} {CONSTANT_SPEED}") if finding.status is Status.FAIL else finding


@check("map.full_load", "engine-map")
def check_full_load(case: MapCase) -> Iterator[Finding]:
    """The power comes near the rated power, and the torque makes no leap, as it would if the throttle moved."""
    calculation, course = case.calculation, case.calculation.course
    if not _is_swept_by_speed(case):
        return
    if rated := case.record.engine.rated_power:
        share = compute_share_of_rated(calculation.results["max_power"], rated)
        what = f"the maximum power, as a share of the rated {rated},"
        action = "Check the rated power, and that the engine was at full demand."
        yield judge_value(case.limits["map.full_load.power"], "map.full_load.power", SWEEP, what, share, action)
    if course is None or course.falls or is_discrete(calculation):
        return
    rows = rows_until_power(calculation, course.swept, 50)
    times, torques = (calculation.table.columns[name][rows] for name in ("time", "torque"))
    # The mean of each second, since a faster log shows the engine's vibration.
    starts = np.flatnonzero(np.diff(np.floor(times), prepend=-np.inf))
    means = (np.add.reduceat(torques, starts) / np.diff(starts, append=len(rows)))[:-GOVERNED_SECONDS]
    leaps = 100 * (means[LEAP_SECONDS:] - means[:-LEAP_SECONDS]) / torques.max()
    if len(leaps):
        at = np.abs(leaps).argmax()
        source = calculation.source_of(rows[starts[at] : starts[at + LEAP_SECONDS] + 1])
        what = f"the largest change of torque in {LEAP_SECONDS} s, as a share of the maximum,"
        action = "Map the engine again at full demand. If the engine itself does this, record that in a deviation."
        yield case.limits["map.full_load.leap"].judge("map.full_load.leap", SWEEP, what, leaps[at], action, source)


def _is_swept_by_speed(case: MapCase) -> bool:
    return case.calculation.engine.curve is not None and not case.record.engine.constant_speed


def is_discrete(calculation: MapCalculation) -> bool:
    """Whether the map is a series of set points, and not a continuous sweep."""
    return calculation.course is None or calculation.sweep.in_steps


def _allow_for_an_excerpt(case: MapCase, finding: Finding) -> Finding:
    """Where the engine needs a sweep, a table without times can only be drawn from one, and need not have its ends."""
    if finding.status is Status.FAIL and case.calculation.course is None and case.calculation.runs_transient:
        return finding.as_missing("The table may hold only a part of the sweep.", NEEDS_TIMES.action)
    return finding


@check("map.start", "engine-map")
def check_start(case: MapCase) -> Iterator[Finding]:
    """The sweep begins at the lowest speed that the rule sets, after a time at full load there."""
    calculation, course = case.calculation, case.calculation.course
    if not _is_swept_by_speed(case) or "map.start" not in case.limits:
        return
    curve = calculation.sweep.curve
    lowest = Value("lowest mapped speed", float(curve.speeds[0]), "rpm", Origin.MEASURED, curve.source)
    if course and not course.falls:
        speed = float(np.median(calculation.table.columns["speed"][course.held]))
        lowest = replace(lowest, number=speed, source=calculation.source_of(course.held), remark="median")
    share = step("share of idle speed", instruments.share, part=lowest, whole=calculation.results["idle_speed"])
    what = f"the lowest mapped speed, {amount(lowest.number, 'rpm')}, as a share of idle speed,"
    yield _allow_for_an_excerpt(
        case, judge_value(case.limits["map.start"], "map.start", SWEEP, what, share, AGAIN, lowest.source)
    )
    if course and not course.falls and "map.hold" in case.limits:
        yield judge_hold(case, course, "the time at full load at the lowest speed")


def judge_hold(case: MapCase, course: Course, what: str) -> Finding:
    calculation = case.calculation
    times = calculation.table.columns["time"]
    seconds = times[course.held[-1]] - times[course.held[0]] + calculation.period
    finding = case.limits["map.hold"].judge("map.hold", SWEEP, what, seconds, AGAIN, calculation.source_of(course.held))
    if finding.status is Status.FAIL and course.held[0] == 0:
        return finding.as_missing("The export begins there.", "Supply an export that begins before the sweep.")
    return finding


@check("map.end", "engine-map")
def check_end(case: MapCase) -> Iterator[Finding]:
    """The sweep goes on past maximum power, as far as the rule asks."""
    engine, curve = case.calculation.engine, case.calculation.sweep.curve
    if not _is_swept_by_speed(case):
        return
    if "map.end" in case.limits:
        yield _allow_for_an_excerpt(case, judge_last_power(case, case.limits["map.end"], -1))
    if engine.may_stop_short:
        yield lacking("map.end.test_speed", SWEEP, [NEEDS_MORE_MAP], source=curve.source)
    limit = case.limits.get(f"map.top.{case.record.engine.ignition or 'compression'}")
    if limit and curve.high_idle is None:
        idle, rated = case.calculation.results["idle_speed"].number, engine.measured["power_speed"].number
        what = "the highest mapped speed, in percent of the way from idle to the speed of maximum power,"
        yield limit.judge("map.top", SWEEP, what, 100 * (curve.speeds[-1] - idle) / (rated - idle), AGAIN)


def judge_last_power(case: MapCase, limit: Limit, end: int) -> Finding:
    """Judge the power at one end of the curve. Part 1065 lets a map stop where it is unsafe or impossible to go on."""
    curve, engine = case.calculation.sweep.curve, case.record.engine
    speed, torque = (
        Value(f"last mapped {name}", float(points[end]), unit, Origin.MEASURED, curve.source)
        for name, points, unit in (("speed", curve.speeds, "rpm"), ("torque", curve.torques, "N·m"))
    )
    power = step("last mapped power", results.power, speed=speed, torque=torque)
    share = step("share of the maximum", instruments.share, part=power, whole=case.calculation.results["max_power"])
    what = f"the power where the map ends, at {amount(speed.number, 'rpm')}, as a share of the maximum,"
    finding = judge_value(limit, "map.end", SWEEP, what, share, AGAIN, curve.source)
    if finding.status is Status.PASS or Trait.PART_1065 not in case.calculation.traits:
        return finding
    if reason := case.record.sweep.stopped_because:
        message = f"The map ends at {amount(speed.number, 'rpm')}, short of the rule's end point: {reason}"
        source = case.in_record("sweep", "stopped_because")
        return passed("map.end", SWEEP, message, limit.citation, source, declared=True, basis=(share,))
    action = "Map the engine again or, if it cannot safely go further, say why."
    is_diesel = (engine.ignition or case.procedure.ignition) == "compression"
    is_governed = engine.governed if "governed" in engine.model_fields_set else is_diesel
    if is_governed and not engine.constant_speed:
        return replace(finding, action=action, add=STOPPED_BECAUSE)
    return finding.as_missing("This engine may not be able to go further.", action, add=STOPPED_BECAUSE)


@check("map.rate", "engine-map")
def check_rate(case: MapCase) -> Iterator[Finding]:
    """Speed rises at one rate, at the pace that the rule sets; or, where the rule allows it, in enough even steps."""
    calculation, course = case.calculation, case.calculation.course
    limit = case.limits.get("map.rate.time") or case.limits.get("map.rate")
    if not _is_swept_by_speed(case) or limit is None:
        return
    if course is None or is_discrete(calculation):
        yield from _judge_discrete_map(case, limit)
        return
    if course.falls:
        message = "The speed was swept downward, but the rule has it rise."
        action = f"{AGAIN} {CONSTANT_SPEED}"
        finding = failed("map.rate", SWEEP, message, limit.citation, action, calculation.source_of(course.swept))
        yield finding if limit.confirmed else finding.as_missing("That reading is unconfirmed.", action)
        return
    speeds, times = calculation.table.columns["speed"], calculation.table.columns["time"]
    rows = course.swept
    if "map.rate.time" in case.limits:
        rows, what = rows_until_power(calculation, rows, case.limits["map.end"].high), "the time of the sweep"
        pace = times[rows[-1]] - times[rows[0]]
    else:
        what = "the mean rate of the sweep"
        pace = (speeds[rows[-1]] - speeds[rows[0]]) / (times[rows[-1]] - times[rows[0]])
    remark = f"It goes from {amount(speeds[rows[0]], 'rpm')} to {amount(speeds[rows[-1]], 'rpm')}."
    yield limit.judge("map.rate", SWEEP, what, pace, AGAIN, calculation.source_of(rows), remark=remark)
    yield judge_constant_rate(case, rows, speeds)


def rows_until_power(calculation: MapCalculation, rows: Rows, percent: float) -> Rows:
    """The rows up to the one at which power has fallen for good to a percentage of its maximum, or else all."""
    powers = results.power(calculation.table.columns["speed"][rows], calculation.table.columns["torque"][rows])
    return rows[: np.flatnonzero(powers > percent / 100 * powers.max())[-1] + 2]


def judge_constant_rate(case: MapCase, rows: Rows, values: Floats) -> Finding:
    times, values = case.calculation.table.columns["time"][rows], values[rows]
    line = values[0] + (values[-1] - values[0]) * (times - times[0]) / (times[-1] - times[0])
    departure = 100 * np.abs(values - line).max() / np.ptp(values)
    what = "the largest departure of the sweep from a constant rate, as a share of its span,"
    action = "Map the engine again, without a pause, or name the right rows with [sweep] lines or mode."
    source = case.calculation.source_of(rows)
    return case.limits["map.rate.constant"].judge("map.rate.constant", SWEEP, what, departure, action, source)


def _judge_discrete_map(case: MapCase, of_a_sweep: Limit) -> Iterator[Finding]:
    calculation, curve = case.calculation, case.calculation.sweep.curve
    if calculation.runs_transient:
        if calculation.course is None:
            yield lacking("map.rate", SWEEP, [NEEDS_TIMES], of_a_sweep.authority)
            return
        message = "The engine was mapped in steps, but one that is subject to a transient cycle needs a sweep."
        finding = failed("map.rate", SWEEP, message, of_a_sweep.citation, AGAIN, curve.source)
        yield finding if of_a_sweep.confirmed else finding.as_missing("That reading is unconfirmed.", AGAIN)
        return
    # The points beyond the check point need not be evenly spaced, and do not count.
    powers = results.power(curve.speeds, curve.torques)
    speeds = curve.speeds[: np.flatnonzero(powers > case.limits["map.end"].high / 100 * powers.max())[-1] + 2]
    what = "the number of set points"
    yield case.limits["map.points"].judge("map.points", SWEEP, what, len(speeds), AGAIN, curve.source)
    departures = 100 * (np.diff(speeds) / np.diff(speeds).mean() - 1)
    what, widest = "the largest departure of a step from the mean step", departures[np.abs(departures).argmax()]
    yield case.limits["map.points.spacing"].judge("map.points.spacing", SWEEP, what, widest, AGAIN, curve.source)
    if calculation.course is None:
        yield lacking("map.hold", SWEEP, [NEEDS_TIMES], case.limits["map.hold"].authority)
    elif not calculation.course.steps:
        # With one row for each point, only their times tell them from a sweep that was logged too slowly.
        limit, what = case.limits["map.points.time"], "the time from one set point to the next"
        action = "Supply a log at 1 Hz, which shows whether the engine was steady at each."
        yield limit.judge("map.points.time", SWEEP, what, calculation.period, action, curve.source)
