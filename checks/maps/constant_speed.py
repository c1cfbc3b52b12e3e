"""A constant-speed engine was mapped by raising its load, in one of the three ways of 1065.510(d)."""

from collections.abc import Iterator

import numpy as np

from checks.cases import MapCase
from checks.maps.sweep import (
    AGAIN,
    NEEDS_TIMES,
    SWEEP,
    is_discrete,
    judge_constant_rate,
    judge_hold,
    judge_last_power,
    rows_until_power,
)
from compliance.calculations.common.departures import departure
from compliance.checking import check
from compliance.cycles.course import Course, find_noise
from compliance.cycles.set_points import declared_fact
from compliance.equations import results
from compliance.findings import Finding
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking
from compliance.quantities.steps import step
from compliance.quantities.values import Origin, Value
from compliance.rules.traits import Trait

SECONDS_TO_TEST_TORQUE = 180
FINE_STEPS_FROM = 80  # percent of the test torque
SCATTER = 1  # by which a point's mean may miss its set point, in the same percent


@check("map.load", "engine-map", when=Trait.PART_1065)
def check_load_sweep(case: MapCase) -> Iterator[Finding]:
    """A constant-speed engine is loaded from no load until its power falls: evenly, in steps, or in two points."""
    calculation, course, curve = case.calculation, case.calculation.course, case.calculation.sweep.curve
    if not case.record.engine.constant_speed:
        return
    if course:
        yield judge_hold(case, course, "the time at no load and governed speed")
    else:
        yield lacking("map.hold", SWEEP, [NEEDS_TIMES], case.limits["map.hold"].authority)
    if len(curve.speeds) == 2:
        what, share = (
            "the loaded point's speed, as a share of that at no load,",
            100 * curve.speeds[0] / curve.speeds[1],
        )
        yield case.limits["map.load.droop"].judge("map.load.droop", SWEEP, what, share, AGAIN, curve.source)
        return
    yield judge_last_power(case, case.limits["map.load.end"], 0)
    if course is None or is_discrete(calculation):
        yield from _judge_steps(case)
    else:
        yield from _judge_pace(case, course)


def _find_expected_torque(case: MapCase) -> Value:
    """Find the torque on which the mapping was planned: the declared one, or else that of the rated power."""
    engine = case.record.engine
    if engine.test_torque or engine.rated_power is None:
        return declared_fact(engine, "test_torque", "N·m", "N*m")
    power, speed = declared_fact(engine, "rated_power", "kW", "kW"), case.calculation.engine.facts["rated_speed"]
    return step("torque at rated power", results.torque, power=power, speed=speed)


def _judge_pace(case: MapCase, course: Course) -> Iterator[Finding]:
    calculation = case.calculation
    times, torques = calculation.table.columns["time"], calculation.table.columns["torque"]
    rows = rows_until_power(calculation, course.swept, case.limits["map.load.end"].high)
    source, seconds = calculation.source_of(rows), times[rows[-1]] - times[rows[0]]
    yield case.limits["map.load.time"].judge("map.load.time", SWEEP, "the time of the sweep", seconds, AGAIN, source)
    # An engine that lugs gives no more torque, whatever the dynamometer is told.
    rows = rows[: torques[rows].argmax() + 1]
    rise = SECONDS_TO_TEST_TORQUE * (torques[rows[-1]] - torques[rows[0]]) / (times[rows[-1]] - times[rows[0]])
    measured = Value("rise of torque in 180 s", float(rise), "N·m", Origin.MEASURED, calculation.source_of(rows))
    error = departure("departure of the rate", measured, _find_expected_torque(case))
    what = "the departure of the mean rate from the test torque in 180 s"
    yield judge_value(case.limits["map.load.rate"], "map.load.rate", SWEEP, what, error, AGAIN, measured.source)
    yield judge_constant_rate(case, rows, torques)


def _judge_steps(case: MapCase) -> Iterator[Finding]:
    course, curve, expected = case.calculation.course, case.calculation.sweep.curve, _find_expected_torque(case)
    if not expected.known:
        yield lacking("map.load.points", SWEEP, expected.needs, case.limits["map.load.points"].authority)
        return
    shares = 100 * np.sort(curve.torques) / expected.number
    # The rule's steps are between set points, and noise moves the measured means off them.
    torques = case.calculation.table.columns["torque"]
    noise = 100 * find_noise(torques) / expected.number if course and course.steps else 0
    count = int(np.count_nonzero(shares <= FINE_STEPS_FROM + max(SCATTER, noise)))
    what = "the number of set points from no load to 80 % of the test torque"
    yield case.limits["map.load.points"].judge("map.load.points", SWEEP, what, count, AGAIN, curve.source)
    widest = np.diff(shares[max(count - 1, 0) :]).max(initial=2 * noise) - 2 * noise
    what = "the widest step above that, as a share of the test torque,"
    yield case.limits["map.load.step"].judge("map.load.step", SWEEP, what, widest, AGAIN, curve.source)
