"""What a family's records lack, of all that they could show for its application."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from compliance.base.wording import listed
from compliance.evaluation.family.evasions import is_evasive
from compliance.evaluation.family.members import TRANSIENT, Member, TestCase, Validity, kind_of_cycle
from compliance.findings import Status
from compliance.quantities.channels import RESULT_LABELS
from compliance.records.kinds.family import Family
from compliance.records.names import find_listed_name
from compliance.records.words import says_nothing
from compliance.rules.application import GREENHOUSE_YEARS, Exhibit

GREENHOUSE_FINDING = "family.greenhouse_gases"


@dataclass(frozen=True)
class FamilyTests:
    """A family's record, with its tests."""

    family: Family
    members: tuple[Member, ...]
    used: Mapping[Member, TestCase]
    """The tests that count, with the family's model year, limits and factors."""

    @property
    def emission_data(self) -> dict[Member, TestCase]:
        return {member: test for member, test in self.used.items() if member.certifies}


@dataclass(frozen=True)
class Gap:
    problem: str
    takes_words: bool = False
    """Whether the manufacturer's text or attachment fills it. Otherwise only the records can."""
    add: str = ""
    """The lines that fill it."""
    add_to: str = "the record"
    must_name: str = ""
    """What a text must speak of to fill it."""


# What only the manufacturer can say, and has not.
UNANSWERED = Gap("", takes_words=True)


def find_gaps(exhibit: Exhibit, tests: FamilyTests) -> list[Gap]:
    if exhibit not in (Exhibit.USEFUL_LIFE, Exhibit.TESTS) and not tests.emission_data:
        return [Gap("The family has no emission-data test that can be used.")]
    return list(_FINDERS[exhibit](tests))


def _name(members: Iterable[Member]) -> str:
    return listed(member.id for member in members)


def _of_configurations(tests: FamilyTests) -> Iterator[Gap]:
    yield UNANSWERED


def _of_engines(tests: FamilyTests) -> Iterator[Gap]:
    for member, test in tests.used.items():
        if says_nothing(test.record.engine.serial):
            yield Gap(f"{member.id} has no serial number.", add='[engine]\nserial = "…"', add_to=member.id)
    if any(is_evasive(test.record.item.selection) for test in tests.emission_data.values()):
        yield UNANSWERED


def _of_equipment(tests: FamilyTests) -> Iterator[Gap]:
    if bare := [member for member, test in tests.used.items() if not test.record.instruments]:
        yield Gap(f"No instruments are named in {_name(bare)}.", takes_words=True)
    registered = {name: test.lab.instrument(name) for test in tests.used.values() for name in test.record.relies_on}
    if unknown := [name for name, one in registered.items() if says_nothing(one.description or one.model)]:
        yield Gap(f"The lab's register has no description of {listed(unknown)}.", takes_words=True)


def _of_service(tests: FamilyTests) -> Iterator[Gap]:
    for member, test in tests.used.items():
        if test.record.engine.hours is None:
            yield Gap(f"{member.id} has no engine hours.", add='[engine]\nhours = "… h"', add_to=member.id)
    preparations = (test.record.preparation for test in tests.emission_data.values())
    if any(is_evasive(one.service_accumulation) or one.maintenance is None for one in preparations):
        yield UNANSWERED


def _of_fuel(tests: FamilyTests) -> Iterator[Gap]:
    def is_shown(member: Member) -> bool:
        statuses = {one.status for one in member.evaluation.findings if one.id == "fuel.analysis"}
        return statuses == {Status.PASS}

    if unshown := [member for member in tests.used if not is_shown(member)]:
        yield Gap(f"No analysis shows the fuel of {_name(unshown)} to be within its ranges.", takes_words=True)


def _of_useful_life(tests: FamilyTests) -> Iterator[Gap]:
    if tests.family.useful_life is None:
        yield Gap("The record has no useful_life.", add='useful_life = "… h"')


def _of_standards(tests: FamilyTests) -> Iterator[Gap]:
    classes = {member: test.calculation.classification for member, test in tests.emission_data.items()}
    if unsettled := [member for member, its in classes.items() if its.needs or not its.standards]:
        yield Gap(f"The records do not settle all the standards of {_name(unsettled)}.")


def _of_deterioration(tests: FamilyTests) -> Iterator[Gap]:
    yield from _of_standards(tests)
    comparisons = [one for test in tests.emission_data.values() for one in test.calculation.comparisons]
    if lacking := dict.fromkeys(RESULT_LABELS[one.standard.pollutant] for one in comparisons if not one.deteriorated):
        yield Gap(f"There is no factor for {listed(lacking)}.")
    is_derived = any(test.calculation.classification.derived_factors for test in tests.used.values())
    if not is_derived and any(factor != "assigned" for factor in tests.family.deterioration.values()):
        yield Gap("The factors are declared, and nothing says how they were developed.", takes_words=True)


def _of_emission_data(tests: FamilyTests) -> Iterator[Gap]:
    yield from _of_standards(tests)
    needed, run = set(), set()
    for member, test in tests.emission_data.items():
        calculation, cycles = test.calculation, test.procedure.cycles
        if member.validity is not Validity.VALID:
            yield Gap(f"{member.id} is not shown to be valid.")
        if any(one.lacks or not one.final.known for one in calculation.comparisons):
            yield Gap(f"{member.id} lacks a result or a factor.")
        needed |= {kind_of_cycle(cycles[name]) == TRANSIENT for name in calculation.classification.cycles}
        run |= {kind_of_cycle(cycle) == TRANSIENT for cycle in filter(None, [calculation.cycle])}
    for is_transient in sorted(needed - run):
        yield Gap(f"There is no {TRANSIENT if is_transient else 'steady-state'} test.")


def _of_tests(tests: FamilyTests) -> Iterator[Gap]:
    readable = [member.id for member in tests.members if member.case]
    named = dict.fromkeys([*tests.family.listed, *(member.id for member in tests.members)])
    if absent := [name for name in named if not find_listed_name(name, readable)]:
        yield Gap(f"The results of {listed(absent)} cannot be read.")


def find_nox_aftertreatment(test: TestCase) -> bool | None:
    """Whether an engine has aftertreatment for NOx, or None where neither its record nor its data say."""
    if any(map(test.calculation.measurements.has, ("def_flow", "def_mass"))):
        return True
    return False if test.record.has_aftertreatment is False else test.record.engine.nox_aftertreatment


def explain_omission(gas: str, test: TestCase) -> str:
    """Why a test need not measure a greenhouse gas, where its record says so. Otherwise ""."""
    record = test.record
    if (record.engine.model_year or GREENHOUSE_YEARS[gas]) < GREENHOUSE_YEARS[gas]:
        return f"not required before model year {GREENHOUSE_YEARS[gas]}"
    if gas != "co2" and record.engine.small_volume:
        return "small-volume manufacturer"
    if gas == "n2o" and find_nox_aftertreatment(test) is False:
        return "no NOx aftertreatment"
    return ""


def _of_greenhouse_gases(tests: FamilyTests) -> Iterator[Gap]:
    for member, test in tests.emission_data.items():
        for gas in GREENHOUSE_YEARS:
            if ((result := test.calculation.results.get(gas)) and result.known) or explain_omission(gas, test):
                continue
            label = RESULT_LABELS[gas]
            is_waived = any(one.names(GREENHOUSE_FINDING, f"{gas}, {member.id}") for one in tests.family.deviations)
            if is_waived or (gas == "n2o" and find_nox_aftertreatment(test) is None):
                problem = f"{member.id} has no {label} result, and no text says why {label} is not needed."
                yield Gap(problem, takes_words=True, must_name=label)
            else:
                yield Gap(f"{member.id} has no {label} result, and its record states no exemption.")


_FINDERS: dict[Exhibit, Callable[[FamilyTests], Iterator[Gap]]] = {
    Exhibit.CONFIGURATIONS: _of_configurations,
    Exhibit.ENGINES: _of_engines,
    Exhibit.EQUIPMENT: _of_equipment,
    Exhibit.SERVICE: _of_service,
    Exhibit.FUEL: _of_fuel,
    Exhibit.USEFUL_LIFE: _of_useful_life,
    Exhibit.STANDARDS: _of_standards,
    Exhibit.DETERIORATION: _of_deterioration,
    Exhibit.EMISSION_DATA: _of_emission_data,
    Exhibit.TESTS: _of_tests,
    Exhibit.GREENHOUSE_GASES: _of_greenhouse_gases,
}
