"""A family's durability tests: its useful life, and the hours at which each engine was tested."""

import math
from collections.abc import Iterator

from checks.cases import FamilyCase
from compliance.base.wording import amount, listed
from compliance.calculations.standards.durability import HOURS, SHORT_LIFE, Series, by_engine
from compliance.checking import check
from compliance.evaluation.family.calculation import useful_life
from compliance.evaluation.family.members import Member
from compliance.findings import Finding, Status
from compliance.findings.compare import judge_value
from compliance.findings.finding import lacking, worst
from compliance.findings.limit import at_least
from compliance.quantities.values import Need, Source
from compliance.records.dates import When
from compliance.records.names import is_same_name
from compliance.rules.standards import Durability

ID = "family.durability"
ADD_TESTS = "Add the tests that are lacking; or, where the rule or EPA allows this, record that in a deviation."


def needs_factors(case: FamilyCase) -> bool:
    """Whether any of the family's standards applies to a deteriorated result."""
    classification = case.calculation.classification
    return bool(classification and any(standard.deteriorated for standard in classification.standards))


def _list_durability_tests(case: FamilyCase) -> list[Member]:
    return [member for member in case.calculation.members if member.counts and member.ages]


@check(f"{ID}.useful_life", "family")
def check_useful_life(case: FamilyCase) -> Iterator[Finding]:
    """The useful life is no shorter than the least that the part allows this class."""
    classification, method = case.calculation.classification, case.procedure.standards.durability
    if not (classification and method and needs_factors(case)):
        return
    life, finding_id = useful_life(case.record), f"{ID}.useful_life"
    if classification.least_life is not None:
        limit = at_least("", "", classification.least_life, HOURS, method.life, outside=Status.MISSING)
        action = "Check the useful life; if EPA has approved a shorter one, record that in a deviation."
        source = case.in_record("useful_life")
        yield judge_value(limit, finding_id, "useful life", "the useful life", life, action, source)
    elif life.needs:
        yield lacking(finding_id, "useful life", life.needs)


@check(ID, "family")
def check_test_points(case: FamilyCase) -> Iterator[Finding]:
    """Each durability engine was tested new, at even intervals, and at the end of its useful life."""
    method = case.procedure.standards.durability
    if method is None or not needs_factors(case):
        return
    for member in _list_durability_tests(case):
        engine = case.calculation.restated[member].record.engine
        if absent := [key for key in ("serial", "hours") if not getattr(engine, key)]:
            need = Need(member.id, f"{member.id} has no [engine] {listed(absent)}.", "Add that to the test.")
            yield lacking(f"{ID}.test", member.id, [need], method.citation, Source(member.heading.name))
    for series in case.calculation.series:
        yield from _judge_series(case, method, series)


def _judge_series(case: FamilyCase, method: Durability, series: Series) -> Iterator[Finding]:
    life = useful_life(case.record).number
    points = [[test.hours.number for test in point] for point in series.points]

    def judge(name: str, limit_key: str, what: str, value: float, action: str = ADD_TESTS) -> Finding:
        return case.limits[f"durability.{limit_key}"].judge(f"{ID}.{name}", series.label, what, value, action)

    def judge_last_point(name: str, hours: float, action: str) -> Finding:
        what = f"the last point, at {amount(hours, 'h')}, as a share of the useful life,"
        return judge(name, name, what, 100 * hours / life, action)

    def judge_position(name: str, hours: float, due: float) -> Finding:
        what = f"the distance of the point at {amount(hours, 'h')} from {amount(due, 'h')}"
        if "durability.interval" in case.limits:
            return judge(name, "interval", what, 3600 * (hours - due))
        return judge(name, "spacing", f"{what}, as a share of the useful life,", 100 * (hours - due) / life)

    yield judge("points", "points", "the number of test points", len(points))
    is_short_lived = life <= SHORT_LIFE and "durability.low_hour.short_life" in case.limits
    low_hour_key = "low_hour.short_life" if is_short_lived else "low_hour"
    yield judge("low_hour", low_hour_key, "the running before the first point", points[0][-1])
    yield judge_last_point("end", series.last_hours, ADD_TESTS)
    yield judge_last_point("beyond", points[-1][-1], "Check the test's hours, and the useful life.")
    if between := points[1:-1]:
        first, last = (0, life) if method.starts_at_zero else (points[0][0], points[-1][-1])
        spacing = (last - first) / (len(points) - 1)
        yield worst(
            judge_position("spacing", hours, first + spacing * index)
            for index, point in enumerate(between, start=1)
            for hours in point
        )
        if method.starts_at_zero:
            middle = min(between, key=lambda point: abs(point[0] - life / 2))
            yield worst(judge_position("midpoint", hours, life / 2) for hours in middle)
    if any(len(by_engine(point)) < len(by_engine(series.tests)) for point in series.points):
        need = Need("engines", "The points are not all of the same engines.", "Test each engine at each point.")
        yield lacking(f"{ID}.engines", series.label, [need], method.citation)


@check(f"{ID}.order", "family")
def check_hours_increase(case: FamilyCase) -> Iterator[Finding]:
    """A durability engine's hours are not negative, and do not fall from one test to a later one."""
    records = [case.calculation.restated[member].record for member in _list_durability_tests(case)]
    aged = [(record, record.engine.hours.value) for record in records if record.engine.hours]
    for test, seconds in aged:
        contradicting = [
            earlier.id
            for earlier, earlier_seconds in aged
            if earlier_seconds > seconds
            and is_same_name(earlier.engine.serial, test.engine.serial)
            and _is_before(earlier.date, test.date)
        ]
        if contradicting or seconds < 0:
            why = f"fewer than in the earlier {listed(contradicting)}" if contradicting else "which is negative"
            problem = f"In {test.id} the engine has run {test.engine.hours}, {why}."
            yield lacking(f"{ID}.order", test.id, [Need(test.id, problem, "Correct the hours, or the date.")])


def _is_before(first: When, second: When) -> bool:
    if first.timed and second.timed:
        return first.on_clock_of(second) < second.on_clock_of(second)
    return first.day < second.day


@check(f"{ID}.same_hours", "family")
def check_same_hours(case: FamilyCase) -> Iterator[Finding]:
    """With a short useful life, a factor is applied to other engines at the hours of the low-hour test."""
    calculation, limit = case.calculation, case.limits.get("durability.same_hours")
    if not (limit and calculation.series and useful_life(case.record).number <= SHORT_LIFE):
        return
    low_hour_tests = [test for series in calculation.series for test in series.points[0]]
    for member in calculation.judged:
        engine = calculation.restated[member].record.engine
        if not any(is_same_name(engine.serial, test.engine) for test in low_hour_tests):
            hours = engine.hours.in_unit("h", "hours").number if engine.hours else math.nan
            due = min((test.hours.number for test in low_hour_tests), key=lambda low_hours: abs(low_hours - hours))
            what = f"the running before {member.id}, less the {amount(due, 'h')} before the low-hour test,"
            action = "Check [engine] hours in that test; or test the engine at those hours."
            yield limit.judge(f"{ID}.same_hours", member.id, what, hours - due, action, Source(member.heading.name))
