"""The state of the engine and of its log while it was mapped: warm-up, idle, barometer, throttle and continuity."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from checks.cases import MapCase
from checks.maps.sweep import AGAIN, SWEEP, is_discrete, rows_until_power
from compliance.base.wording import amount
from compliance.calculations.maps.mapping import ENGINE_TEMPERATURES
from compliance.checking import check
from compliance.equations import duty_cycles
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_samples, judge_value
from compliance.findings.finding import failed, lacking, passed, worst
from compliance.findings.limit import Limit, as_product_default
from compliance.quantities.channels import CHANNELS
from compliance.quantities.values import Need
from compliance.records.words import says_nothing
from compliance.rules.traits import Trait
from compliance.tables.intervals import Samples
from compliance.tables.windows import TIME_NOISE

STEADY_SECONDS = 120
KELVIN = 273.15
# Rounding alone leaves a third difference of about one in the last digit.
NOISY_DIGITS = 2.5
NEEDS_WARM_UP = Need(
    "warm-up",
    "The export shows no temperature of the coolant, oil, block or head in the 2 minutes before the sweep.",
    "Name such a column under [columns], or else say how the engine was known to be warm.",
    '[sweep]\nwarm_up = "…"',
)


def _cite(case: MapCase, paragraph: str) -> str:
    return paragraph if Trait.PART_1065 in case.calculation.traits else ""


@check("map.warm_up", "engine-map")
def check_warm_up(case: MapCase) -> Iterator[Finding]:
    """The engine is warm: one of its temperatures is steady for 2 minutes, up to the idle or up to the sweep."""
    calculation, course = case.calculation, case.calculation.course
    ends = [*(row for row in calculation.idle[:1] if row < course.held[0]), course.held[-1]] if course else []
    channels = [name for name in ENGINE_TEMPERATURES if name in calculation.table.columns]
    if attempts := [
        found for name in channels for end in ends if (found := _judge_temperature(case, name, end, ends[-1]))
    ]:
        yield from max(attempts, key=lambda findings: worst(findings).status.rank)
    elif says_nothing(case.record.sweep.warm_up):
        yield lacking("map.warm_up", "engine", [NEEDS_WARM_UP], case.limits["map.warm_up"].authority)
    else:
        message, source = (
            f"The engine is declared warm: {case.record.sweep.warm_up}",
            case.in_record("sweep", "warm_up"),
        )
        yield passed("map.warm_up", "engine", message, case.limits["map.warm_up"].authority, source, declared=True)


def _judge_temperature(case: MapCase, channel: str, end: int, sweep_start: int) -> list[Finding]:
    """Judge a temperature in the 2 minutes up to a row. There are no findings unless the log shows all that time."""
    table, period = case.calculation.table, case.calculation.period
    times = table.columns["time"][: end + 1]
    rows = np.flatnonzero(times > times[end] - STEADY_SECONDS + TIME_NOISE)
    readings = table.columns[channel][rows]
    steps = np.diff(times[rows], prepend=times[end] - STEADY_SECONDS)
    low, high = CHANNELS[channel].possible
    is_shown = len(rows) and ((readings >= low) & (readings <= high)).all()
    if not (is_shown and steps.max() <= case.limits["data.gap"].high * period):
        return []
    label, source, mean = CHANNELS[channel].label, case.calculation.source_of(rows), readings.mean()
    departures = 100 * (readings - mean) / (mean + KELVIN)
    what = f"the largest departure of the {label} from its mean over 2 minutes, in kelvins,"
    action = "Warm the engine up, and map it again."
    # The engine may have cooled since, in a long idle.
    coolest = np.fmin(mean, table.columns[channel][sweep_start])
    steady, warm = case.limits["map.warm_up"], case.limits["map.warm_up.temperature"]
    return [
        steady.judge("map.warm_up", "engine", what, departures[np.abs(departures).argmax()], action, source),
        warm.judge("map.warm_up.temperature", "engine", f"the {label}", coolest, action, source),
    ]


@check("map.idle", "engine-map")
def check_idle(case: MapCase) -> Iterator[Finding]:
    """Warm idle speed is measured or declared. So is high idle, wherever it could lower the maximum test speed."""
    calculation, engine = case.calculation, case.calculation.engine
    if (idle := calculation.results.get("idle_speed")) is None:
        return
    citation = _cite(case, "1065.510(b)(3)")
    if not idle.known:
        problem = "The export shows no idling, and [engine] has no idle_speed."
        action = "Supply the export of the whole mapping, or declare the speed."
        yield lacking("map.idle", "idle", [Need("idle", problem, action, '[engine]\nidle_speed = "… rpm"')], citation)
        return
    how = "as declared" if idle.key else "as measured"
    message = f"The warm idle speed is {amount(idle.number, 'rpm')}, {how}."
    yield passed("map.idle", "idle", message, citation, case.source_of(idle), declared=bool(idle.key), basis=(idle,))
    is_ungoverned = "governed" in engine.declared.model_fields_set and not engine.declared.governed
    if calculation.top_share > 100 and not is_ungoverned:
        yield _judge_high_idle(case)


def _judge_high_idle(case: MapCase) -> Finding:
    finding_id, subject, citation = "map.idle.high", "high idle", "1065.510(b)(6)"
    results, last = case.calculation.results, case.calculation.sweep.curve.speeds[-1]
    if speed := results.get("high_idle_speed"):
        message = f"The high-idle speed is {amount(speed.number, 'rpm')}."
        return passed(finding_id, subject, message, citation, case.source_of(speed), declared=bool(speed.key))
    idle, test_speed = results["idle_speed"].number, results["max_test_speed"].number
    top = duty_cycles.reference_speed(case.calculation.top_share, idle, test_speed)
    problem = f"The high-idle speed is neither in the sweep nor declared. The cycle reaches {amount(top, 'rpm')}."
    action = "Declare it or, if the engine has no high-speed governor, write governed = false."
    need = Need(subject, problem, action, '[engine]\nhigh_idle_speed = "… rpm"')
    finding = lacking(finding_id, subject, [need], citation)
    if last < top:
        return finding
    remark = f"The engine still has load at {amount(last, 'rpm')}, so high idle cannot lower its maximum test speed."
    return replace(finding.with_remark(remark), status=Status.WARN)


@check("map.barometer", "engine-map")
def check_barometer(case: MapCase) -> Iterator[Finding]:
    """The atmospheric pressure is recorded, so that each test's can be compared with it."""
    if "conditions.pressure.map" in case.limits:
        channel, barometer = CHANNELS["barometer"], case.calculation.barometer
        possible = as_product_default(
            Limit("", "", channel.dimension, *channel.possible, _cite(case, "1065.510(b)(1)"))
        )
        what, action = "the atmospheric pressure", "Check the barometer's column and its unit."
        yield judge_value(possible, "map.barometer", SWEEP, what, barometer, action, case.source_of(barometer))


@check("map.throttle", "engine-map")
def check_throttle(case: MapCase) -> Iterator[Finding]:
    """Where operator demand is logged, it is at its maximum during a sweep of speed."""
    calculation, course, table = case.calculation, case.calculation.course, case.calculation.table
    if course and "throttle" in table.columns and not case.record.engine.constant_speed:
        rows = rows_until_power(calculation, course.swept, 50)
        samples = Samples(table.columns["throttle"][rows], table.file, table.lines[rows], logged=True)
        action = "Map the engine at full demand. If this column is not the operator's demand, list it under ignore."
        yield judge_samples(case.limits["map.throttle"], "map.throttle", SWEEP, "the throttle", [samples], action)


@check("map.frozen", "engine-map")
def check_frozen_torque(case: MapCase) -> Iterator[Finding]:
    """A torque that shows noise in the rest of the sweep does not hold one value for long."""
    calculation, course = case.calculation, case.calculation.course
    if course is None or is_discrete(calculation):
        return
    torques = calculation.table.columns["torque"][course.swept]
    held = max(np.split(np.arange(len(torques)), np.flatnonzero(np.diff(torques)) + 1), key=len)
    seconds, limit = len(held) * calculation.period, case.limits["data.frozen"]
    # A flat curve may be logged with too few digits to show its noise. A third difference leaves only the noise.
    noise = np.abs(np.diff(np.delete(torques, held), 3))
    if len(noise) and np.median(noise) > NOISY_DIGITS * np.diff(np.unique(torques)).min() and not limit.holds(seconds):
        what, source = "the time for which torque holds one value", calculation.source_of(course.swept[held])
        action = f"Check the torque's link to the logger. {AGAIN}"
        yield replace(limit.judge("data.frozen", "torque", what, seconds, action, source), status=Status.MISSING)


@check("map.continuity", "engine-map")
def check_continuity(case: MapCase) -> Iterator[Finding]:
    """A continuous sweep is logged often enough, with no gap and no blank or backward time."""
    calculation, course = case.calculation, case.calculation.course
    if course is None:
        return
    finding_id, rate, gap = "data.continuity", case.limits["data.rate"], case.limits["data.gap"]
    if calculation.assumes_seconds:
        problem = "The time has no unit. It was read as seconds."
        yield lacking("data.units", "time", [Need("time", problem, "State its unit.", '[units]\ntime = "s"')])
    steps = np.diff(calculation.table.columns["time"][course.swept])
    if not (steps > 0).all():
        source = calculation.source_of(course.swept[1:][~(steps > 0)])
        message, action = "The time is blank, or does not advance.", "Supply the export as the cell wrote it."
        yield failed(finding_id, SWEEP, message, rate.citation, action, source)
    elif not is_discrete(calculation):
        period, source = calculation.period, calculation.source_of(course.swept)
        jittered = rate.scaled(1 + case.limits["data.jitter"].high / 100, rate.dimension)
        yield jittered.judge(f"{finding_id}.rate", SWEEP, "the sampling period", period, AGAIN, source)
        what, source = (
            "the longest step, in sampling periods,",
            calculation.source_of(course.swept[steps.argmax() :][:2]),
        )
        yield gap.judge(finding_id, SWEEP, what, steps.max() / period, AGAIN, source)
