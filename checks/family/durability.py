"""Whether a family's deterioration factors rest on what its part asks for."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from checks.cases import FAMILY, FamilyCase
from compliance.base.wording import amount, listed
from compliance.calculations.standards.comparison import in_unit
from compliance.calculations.standards.durability import HOURS, SHORT_LIFE, Series, by_engine
from compliance.checking import check
from compliance.equations.results import round_decimal
from compliance.evaluation.family.calculation import useful_life
from compliance.findings import Finding, Status, lacking, worst
from compliance.findings.compare import judge_value, passed
from compliance.findings.limit import at_least
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.units import BRAKE_SPECIFIC
from compliance.quantities.values import Need, Source
from compliance.records.fields import Quantity, When
from compliance.records.names import same
from compliance.rules.standards import Durability

ID = "family.durability"
ADD_TESTS = "Add the tests that are lacking; or, where the rule or EPA allows this, record that in a deviation."


def _needs_factors(case: FamilyCase) -> bool:
    classification = case.calculation.classification
    return bool(classification and any(one.deteriorated for one in classification.standards))


@check(f"{ID}.useful_life", FAMILY)
def long_enough(case: FamilyCase) -> Iterator[Finding]:
    """The useful life is no shorter than the least that the part allows this class."""
    classification, method = case.calculation.classification, case.procedure.standards.durability
    if not (classification and method and _needs_factors(case)):
        return
    life, finding_id = useful_life(case.record), f"{ID}.useful_life"
    if classification.least_life is None:
        yield from [lacking(finding_id, "useful life", life.needs)] * bool(life.needs)
        return
    limit = at_least("", "", classification.least_life, HOURS, method.life, outside=Status.MISSING)
    action = "Check the useful life; if EPA has approved a shorter one, record that in a deviation."
    yield judge_value(limit, finding_id, "useful life", "the useful life", life, action, case.in_record("useful_life"))


@check(ID, FAMILY)
def test_points(case: FamilyCase) -> Iterator[Finding]:
    """Each durability engine was tested new, at even intervals, and at the end of its useful life."""
    method = case.procedure.standards.durability
    if method is None or not _needs_factors(case):
        return
    for member in (one for one in case.calculation.members if one.counts and one.ages):
        engine = case.calculation.restated[member].record.engine
        if absent := [key for key in ("serial", "hours") if not getattr(engine, key)]:
            need = Need(member.id, f"{member.id} has no [engine] {listed(absent)}.", "Add that to the test.")
            yield replace(lacking(f"{ID}.test", member.id, [need], method.citation), source=Source(member.heading.name))
    for series in case.calculation.series:
        yield from _coverage(case, method, series)


def _coverage(case: FamilyCase, method: Durability, series: Series) -> Iterator[Finding]:
    life, hours = useful_life(case.record).number, [[test.hours.number for test in point] for point in series.points]

    def judged(name: str, what: str, value: float, key: str = "", action: str = ADD_TESTS) -> Finding:
        return case.limits[f"durability.{key or name}"].judge(f"{ID}.{name}", series.label, what, value, action)

    def share(name: str, at: float, action: str = ADD_TESTS) -> Finding:
        what = f"the last point, at {amount(at, 'h')}, of the useful life,"
        return judged(name, what, 100 * at / life, action=action)

    def placed(name: str, at: float, due: float) -> Finding:
        what = f"the distance of the point at {amount(at, 'h')} from {amount(due, 'h')}"
        if "durability.interval" in case.limits:
            return judged(name, what, 3600 * (at - due), "interval")
        return judged(name, f"{what}, of the useful life,", 100 * (at - due) / life, "spacing")

    yield judged("points", "the number of test points", len(hours))
    short = life <= SHORT_LIFE and "durability.low_hour.short_life" in case.limits
    yield judged("low_hour", "the running before the first point", hours[0][-1], "low_hour.short_life" * short)
    yield share("end", series.last_hours)
    yield share("beyond", hours[-1][-1], "Check the test's hours, and the useful life.")
    if between := hours[1:-1]:
        first, last = (0, life) if method.starts_at_zero else (hours[0][0], hours[-1][-1])
        step = (last - first) / (len(hours) - 1)
        yield worst(placed("spacing", at, first + step * n) for n, point in enumerate(between, start=1) for at in point)
        if method.starts_at_zero:
            middle = min(between, key=lambda point: abs(point[0] - life / 2))
            yield worst(placed("midpoint", at, life / 2) for at in middle)
    if any(len(by_engine(point)) < len(by_engine(series.tests)) for point in series.points):
        need = Need("engines", "The points are not all of the same engines.", "Test each engine at each point.")
        yield lacking(f"{ID}.engines", series.label, [need], method.citation)


@check(f"{ID}.order", FAMILY)
def in_order(case: FamilyCase) -> Iterator[Finding]:
    """A durability engine's hours are not negative, and do not fall from one test to a later one."""
    members = [one for one in case.calculation.members if one.counts and one.ages]
    records = [case.calculation.restated[one].record for one in members]
    aged = [(one, one.engine.hours.value) for one in records if one.engine.hours]
    for test, seconds in aged:
        older = [
            other.id
            for other, more in aged
            if more > seconds and same(other.engine.serial, test.engine.serial) and _before(other.date, test.date)
        ]
        if older or seconds < 0:
            why = f"fewer than in the earlier {listed(older)}" if older else "which is negative"
            problem = f"In {test.id} the engine has run {test.engine.hours}, {why}."
            yield lacking(f"{ID}.order", test.id, [Need(test.id, problem, "Correct the hours, or the date.")])


def _before(one: When, other: When) -> bool:
    return one.on_clock_of(other) < other.on_clock_of(other) if one.timed and other.timed else one.day < other.day


@check(f"{ID}.same_hours", FAMILY)
def same_hours(case: FamilyCase) -> Iterator[Finding]:
    """With a short useful life, a factor is applied to other engines at the hours of the low-hour test."""
    calculation, limit, finding_id = case.calculation, case.limits.get("durability.same_hours"), f"{ID}.same_hours"
    if not (limit and calculation.series and useful_life(case.record).number <= SHORT_LIFE):
        return
    first = [test for series in calculation.series for test in series.points[0]]
    for member in calculation.judged:
        engine = calculation.restated[member].record.engine
        if not any(same(engine.serial, test.engine) for test in first):
            hours = engine.hours.in_unit("h", "hours").number if engine.hours else math.nan
            due = min((test.hours.number for test in first), key=lambda at: abs(at - hours))
            what = f"the running before {member.id}, less the {amount(due, 'h')} before the low-hour test,"
            action = "Check [engine] hours in that test; or test the engine at those hours."
            yield limit.judge(finding_id, member.id, what, hours - due, action, Source(member.heading.name))


def _against_the_durability_tests(case: FamilyCase) -> Iterator[Finding]:
    """A declared factor is in doubt where the rise that an engine of the family showed would exceed the limit."""
    calculation = case.calculation
    for name, highest in calculation.worst.items():
        comparison = highest.comparison
        by_serial: dict[str | None, list[float]] = defaultdict(list)
        for member, aged in calculation.at_age.items():
            serial = calculation.restated[member].record.engine.serial
            by_serial[serial] += [test.measured.number for test in aged if test.standard.pollutant == name]
        adds, measured = any(factor.unit for factor in comparison.factors), comparison.measured
        for serial, results in by_serial.items():
            first, most = results[0] if results else math.nan, max(results, default=math.nan)
            risen = measured.number + most - first if adds or first <= 0 else measured.number * most / first
            level = in_unit(name, replace(measured, number=risen), comparison.standard.unit, BRAKE_SPECIFIC)
            if (
                level.known
                and comparison.margin >= 0
                and round_decimal(level.number, comparison.decimals) > comparison.standard.limit
            ):
                problem = (
                    f"{RESULT_LABELS[name]} of engine {serial} rose from {amount(first, measured.unit)} to "
                    f"{amount(most, measured.unit)}. With that rise, {highest.member.id} would be over its limit."
                )
                need = Need(
                    name, problem, "Check the declared factor; if EPA has accepted it, record that in a deviation."
                )
                yield lacking("family.deterioration.shown", name, [need])
                break


@check("family.deterioration", FAMILY)
def factors(case: FamilyCase) -> Iterator[Finding]:
    """Each factor is derived by the part's method, or else is declared with its basis."""
    family, method, derived = case.record, case.procedure.standards.durability, case.calculation.derived
    finding_id = "family.deterioration"
    for name, one in derived.items():
        assert method is not None
        if one.factor.needs:
            yield lacking(finding_id, name, one.factor.needs, method.citation)
        else:
            unrounded = amount(one.unrounded.number, one.unrounded.unit, 6)
            message = f"The factor of {RESULT_LABELS[name]} is {one.text}, from {unrounded}."
            yield replace(passed(finding_id, name, message, method.citation), basis=(one.factor,))
    standards = case.calculation.classification.standards if case.calculation.classification else ()
    for name in family.multiplicative if derived else ():
        if name not in derived and all(name != one.pollutant for one in standards):
            problem = f"multiplicative names {name}, but the factors are those of {listed(derived)}."
            need = Need(name, problem, "Correct the name, or remove it.")
            yield replace(lacking(f"{finding_id}.form", name, [need]), source=case.in_record("multiplicative"))
    if family.durability and method is None:
        message = "This part's method is not known to this product, so no factor is derived from the durability tests."
        yield Finding(ID, Status.WARN, "all pollutants", message, action="Declare the factors in [deterioration].")
        yield from _against_the_durability_tests(case)
    for name, given in family.deterioration.items():
        source = case.in_record("deterioration", name)
        if derived:
            number = given.in_unit(case.procedure.standards.unit, name).number if isinstance(given, Quantity) else given
            own = derived[name].factor if name in derived else None
            agrees = (
                own
                and bool(own.unit) == isinstance(given, Quantity)
                and not isinstance(number, str)
                and math.isclose(number, own.number)
            )
            if not agrees:
                problem = f"[deterioration] declares {given} for {name}, but the factors that apply are those derived."
                need = Need(name, problem, "Remove it; or remove durability, so that the declared ones apply.")
                yield replace(lacking(f"{finding_id}.declared", name, [need]), source=source)
        elif method and _needs_factors(case) and given != "assigned" and not family.deterioration_basis:
            problem = "The part has factors derived from durability tests; these are declared, with no basis."
            add = 'deterioration_basis = "…" # such as the family that they come from, and EPA\'s approval'
            need = Need(name, problem, "List the durability tests, or say where the factors come from.", add)
            yield replace(lacking(finding_id, name, [need], method.citation), source=source)
        else:
            basis = f" Its basis: {family.deterioration_basis}" if family.deterioration_basis else ""
            how = "the one that the rule assigns" if given == "assigned" else f"declared as {given}"
            message = f"The factor of {RESULT_LABELS[name]} is {how}.{basis}"
            yield replace(passed(finding_id, name, message, source=source), declared=True)
