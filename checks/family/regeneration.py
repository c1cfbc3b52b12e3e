"""A family's regeneration factors: each comes from fit tests, and nothing that a test states speaks against it."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from checks.cases import EmissionCase, FamilyCase
from checks.standards.declared_factors import check_regeneration_factors, list_exceeded
from checks.standards.regeneration import check_regeneration_by_mode
from compliance.base.wording import amount, counted, listed
from compliance.calculations.standards.comparison import Comparison, decimals_of
from compliance.calculations.standards.regeneration import calculate_adjustments, weighting_of
from compliance.checking import check
from compliance.evaluation.family.members import Member
from compliance.evaluation.family.regeneration import FactorSet, find_own_table, run_of
from compliance.findings import Finding, Status
from compliance.findings.finding import lacking, passed
from compliance.quantities.channels import RESULT_LABELS
from compliance.quantities.values import Need, Source
from compliance.records.related import fold_serial
from compliance.rules.citations import Topic

ID = "family.regeneration"
# A smaller ratio of EFH to EFL shows nothing.
LEAST_RISE = 1.01
# Between tests further apart, the engine's aging is taken for an effect of the regeneration, or hides it.
MOST_HOURS_APART = 500
# As a multiple of the hot phase's rise.
MOST_COLD_RISE = 2


@check(ID, "family")
def check_derived_factors(case: FamilyCase) -> Iterator[Finding]:
    """Regeneration factors come from valid tests of one engine, cycle and fuel, which hold a whole regeneration."""
    for derived in case.calculation.regeneration:
        citation, source = case.cite(Topic.REGENERATION), case.in_record("regeneration", entry=derived.entry)
        basis = tuple(value for one in derived.factors for value in (one.upward, one.downward))
        if derived.needs:
            yield lacking(ID, derived.label, derived.needs, citation, source, basis=basis)
        else:
            quiet, regenerating = listed(derived.stated.tests_without), listed(derived.stated.tests_with)
            message = (
                f"The factors are derived from {quiet} without a regeneration, and {regenerating} with one. "
                "That it occurred, and how often it does, is as the records state."
            )
            yield passed(ID, derived.label, message, citation, source, basis=basis, declared=True)
        if not derived.factors:
            continue
        for name, problem, action in _find_doubts(derived):
            yield lacking(f"{ID}.{name}", derived.label, [Need(name, problem, action)], citation, source)
        for member in derived.regenerating:
            if member not in case.calculation.judged:
                yield _judge_test_for_the_factors(case, derived, member)


def _find_doubts(derived: FactorSet) -> Iterator[tuple[str, str, str]]:
    if (needed := derived.segments) and len(derived.regenerating) < needed:
        problem = (
            f"A regeneration takes {needed} cycles, and tests_with has {counted(len(derived.regenerating), 'test')}."
        )
        yield "whole", problem, "Add the tests that followed; if these hold all of it, record that in a deviation."
    quiet, regenerating = (
        {fold_serial(member.heading.serial or "") for member in tests}
        for tests in (derived.quiet, derived.regenerating)
    )
    if quiet != regenerating:
        problem = "The tests with a regeneration are not of the same engines as those without."
        yield "engine", problem, "Test one engine both ways; or record in a deviation why the engines are alike."
    without, during = (_list_hours(tests) for tests in (derived.quiet, derived.regenerating))
    if without and during and (apart := abs(fmean(without) - fmean(during))) > MOST_HOURS_APART:
        problem = f"The tests with a regeneration and those without are {apart:.0f} h of the engine's age apart."
        yield "age", problem, "Test both ways at one age; or record in a deviation why the engine has not changed."
    if _find_rise(derived, "cold") > max(MOST_COLD_RISE * _find_rise(derived, "hot"), LEAST_RISE - 1):
        problem = "The regeneration shows mostly in the cold phase, whose small weight keeps most of it out of EFH."
        action = "Add a test that regenerates in its hot phase; or record in a deviation how F allows for that."
        yield "cold", problem, action
    rises = [one.high.number > LEAST_RISE * one.low.number for one in derived.factors if one.average.known]
    if rises and not any(rises):
        problem = "No emission is clearly higher with a regeneration than without."
        yield "lower", problem, "Check which tests regenerated; if that is right, record it in a deviation."


def _list_hours(tests: tuple[Member, ...]) -> list[float]:
    stated = (test.case.record.engine.hours for test in tests if test.case)
    return [hours.in_unit("h", "hours").number for hours in stated if hours]


def _find_rise(derived: FactorSet, phase: str) -> float:
    """The most that a regeneration adds to a pollutant in one phase, as a share of that pollutant in all phases."""

    def emitted(tests: tuple[Member, ...], pollutant: str, only: str = "") -> float:
        intervals = (one for test in tests if test.case for one in test.case.calculation.intervals)
        masses = (one.get(pollutant) for one in intervals if only in ("", one.interval.name))
        return sum(mass.number for mass in masses if mass and mass.known) / len(tests)

    rises = (
        (emitted(derived.regenerating, name, phase) - emitted(derived.quiet, name, phase)) / whole
        for name in {one.pollutant for one in derived.factors}
        if (whole := emitted(derived.quiet, name)) > 0
    )
    return max(rises, default=0)


def _judge_test_for_the_factors(case: FamilyCase, derived: FactorSet, member: Member) -> Finding:
    """Such a test is no worst case, but a high result must not be put out of sight by listing it here."""
    finding_id, source = f"{ID}.test", Source(member.heading.name)
    results = case.calculation.restated[member].calculation.comparisons
    measured = listed(dict.fromkeys(_describe_measured(result) for result in results if result.measured.known))
    message = f"{member.id} has a regeneration, and serves only for the factors. As measured, it gave {measured}."
    over = [RESULT_LABELS[result.standard.pollutant] for result in results if result.final.known and result.margin < 0]
    finding = passed(finding_id, member.id, message, source=source)
    if not over:
        return finding
    remark = f"Even with the downward factor, it is over the limit on {listed(over)} once it is deteriorated."
    if len(derived.regenerating) == derived.segments:
        action = "It holds a part of one regeneration, of which the mean counts (1065.680(b)(2))."
        return replace(finding.with_remark(remark), status=Status.WARN, action=action)
    return finding.as_missing(remark, "Add it to tests; or record in a deviation why only the mean counts.")


def _describe_measured(result: Comparison) -> str:
    return f"{RESULT_LABELS[result.standard.pollutant]} {amount(result.measured.number, result.measured.unit)}"


@check(f"{ID}.decisive", "family")
def check_decisive_adjustments(case: FamilyCase) -> Iterator[Finding]:
    """A test that meets a limit only because a regeneration factor lowers its result is pointed out."""
    for member in case.calculation.judged:
        test = case.calculation.restated[member]
        if not (test.record.regeneration and (saved := list_exceeded(test, regeneration=()) - list_exceeded(test))):
            continue
        names = listed(sorted(RESULT_LABELS[name] for name in saved))
        over = f"With no adjustment, {member.id} is over the limit on {names}."
        if test.record.regenerated:
            status, why = Status.WARN, "It takes the downward factor because its record states a regeneration."
            action = "Keep the evidence of that regeneration with the test."
        else:
            status, why = Status.MISSING, "It had no regeneration, and its upward factor is negative."
            action = "If a regeneration does lower that emission (1065.680(a)(3)), record the evidence in a deviation."
        citation, source = case.cite(Topic.REGENERATION), Source(member.heading.name)
        yield Finding(f"{ID}.decisive", status, member.id, f"{over} {why}", citation, source=source, action=action)


@check(f"{ID}.declared", "family")
def check_factors_of_tests(case: FamilyCase) -> Iterator[Finding]:
    """Regeneration factors that a test states agree with those that the family derives, which take their place."""
    calculation = case.calculation
    for member, test in calculation.as_recorded.items() if calculation.regeneration else ():
        restated, source = calculation.restated[member], Source(member.heading.name)
        own = [find_own_table(test.record, stated.name, case.record) for stated in case.record.regeneration]
        if any(all(table is not known for known in own) for table in test.record.regeneration):
            problem = f"{member.id} has a kind of regeneration that the family does not name, and takes both factors."
            action = "Give it the family's name for that kind; or record in a deviation that it is another."
            yield lacking(f"{ID}.kind", member.id, [Need(member.id, problem, action)], source=source)
        if differences := list(dict.fromkeys(_list_differences(test, restated))):
            problem = f"By its own factors {member.id} would add {'; '.join(differences)}."
            need = Need(member.id, problem, "Put the derived factors in its record, or remove its own.")
            yield lacking(f"{ID}.declared", member.id, [need], source=source)
        if member.ages and member not in calculation.judged:
            # Whatever its own margin, a downward factor on an aged test lowers the family's deterioration.
            for finding in check_regeneration_factors.run(restated):
                subject = f"{member.id}, {finding.subject}"
                yield replace(finding, id=f"{ID}.occurred", status=Status.MISSING, subject=subject, source=source)
        is_derived = any(derived.factors and derived.run == run_of(test) for derived in calculation.regeneration)
        if is_derived and check_regeneration_by_mode.applies_to(restated):
            for finding in check_regeneration_by_mode.run(restated):
                yield replace(finding, id=f"{ID}.mode", subject=f"{member.id}, {finding.subject}", source=source)


def _list_differences(test: EmissionCase, restated: EmissionCase) -> Iterator[str]:
    """Compare each kind's adjustment, to one more decimal than the limit has."""
    unit, weighting = test.procedure.standards.unit, weighting_of(test.calculation.intervals)
    family = restated.record.regeneration
    for own in test.record.regeneration:
        # A table with no name is the only one, or the only one that has none.
        applied = next((table for table in family if table.name == own.name), family[-1])
        for result in restated.calculation.comparisons:
            name = result.standard.pollutant
            stated, derived = (
                sum(value.number for value in calculate_adjustments(name, record, unit, weighting))
                for record in (test.record.model_copy(update={"regeneration": (table,)}) for table in (own, applied))
            )
            decimals = decimals_of(result.standard.limit) + 1
            if abs(stated - derived) > 10.0**-decimals:
                own_text, derived_text = (f"{number:z.{decimals + 1}f} {unit}" for number in (stated, derived))
                yield f"{own_text} to {RESULT_LABELS[name]}, where the family's add {derived_text}"
