"""A family's tests: finding them, and whether each is valid."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from compliance.base.bundle import Bundle
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.common.inputs import Inputs
from compliance.checking.model import Case
from compliance.evaluation.result import Evaluation, select_conduct_findings
from compliance.findings.finding import Verdict, verdict_of
from compliance.records.index import RecordIndex
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.records.names import is_same_name
from compliance.records.related import find_family_tests
from compliance.records.summary import RecordSummary
from compliance.rules.cycle import Cycle

TestCase = Case[EmissionTest, EmissionCalculation]
Evaluate = Callable[[Sequence[Bundle]], list[Evaluation]]

TRANSIENT = "transient"


class Validity(StrEnum):
    """Whether a test was run as the rules require, whatever its result."""

    VALID = "valid"
    INVALID = "invalid"
    UNPROVEN = "unproven"


def validity_of(evaluation: Evaluation) -> Validity:
    verdict = verdict_of(select_conduct_findings(evaluation.findings))
    return {Verdict.PASS: Validity.VALID, Verdict.FAIL: Validity.INVALID}.get(verdict, Validity.UNPROVEN)


def kind_of_cycle(cycle: Cycle) -> str:
    """The name under which tests are compared. A ramped-modal cycle has that of its discrete-mode twin."""
    return TRANSIENT if cycle.phases and not cycle.segments else cycle.name.removesuffix("-ramped")


@dataclass(frozen=True, eq=False)
class Member:
    """A test that is, or could be, of a family or of one of its engines."""

    heading: RecordSummary
    evaluation: Evaluation
    certifies: bool
    """Whether the family lists it under `tests`, as emission data."""
    ages: bool
    """Whether the family lists it under `durability`."""
    is_quiet: bool
    """Whether the family lists it for its regeneration factors, as a test without a regeneration."""
    regenerates: bool
    """Whether the family lists it for those factors, as a test with one."""
    misfit: str
    """Why a test that can be read is of no use to this family, or ""."""

    @property
    def id(self) -> str:
        return self.heading.label

    @property
    def listed(self) -> bool:
        return self.certifies or self.ages or self.is_quiet or self.regenerates

    @property
    def case(self) -> TestCase | None:
        case = self.evaluation.case
        return case if case and isinstance(case.calculation, EmissionCalculation) else None

    @property
    def validity(self) -> Validity:
        return validity_of(self.evaluation)

    @property
    def counts(self) -> bool:
        """Whether its results are used. Those of an unproven test are, so that a gap cannot hide a high result."""
        return self.listed and self.case is not None and not self.misfit and self.validity is not Validity.INVALID

    @property
    def role(self) -> str:
        roles = {
            "emission data": self.certifies,
            "durability": self.ages,
            "regeneration factors": self.is_quiet or self.regenerates,
        }
        return " and ".join(role for role, applies in roles.items() if applies) or "not listed"


def gather_members(inputs: Inputs[Family], evaluate: Evaluate) -> tuple[Member, ...]:
    """Find and evaluate the tests that the family lists, and the lab's others that could be of it."""
    family, index = inputs.record, RecordIndex.of(inputs.bundle)
    headings = list(find_family_tests(family, index.headings))
    headings.sort(key=lambda heading: (str(heading.when or ""), heading.label, heading.name))
    names = [heading.name for heading in headings]
    bundles = [
        inputs.bundle.part(name, index.with_its_needs(name), index.for_uncertainty(name, True)) for name in names
    ]
    evaluations = evaluate(bundles)
    return tuple(
        Member(
            heading,
            evaluation,
            _is_among(heading, family.tests),
            _is_among(heading, family.durability),
            any(_is_among(heading, table.tests_without) for table in family.regeneration),
            any(_is_among(heading, table.tests_with) for table in family.regeneration),
            _explain_misfit(inputs, evaluation),
        )
        for heading, evaluation in zip(headings, evaluations, strict=True)
    )


def _is_among(heading: RecordSummary, ids: Iterable[str]) -> bool:
    return any(is_same_name(heading.id, wanted) for wanted in ids)


def _explain_misfit(inputs: Inputs[Family], evaluation: Evaluation) -> str:
    case = evaluation.case
    if case is None or not isinstance(case.calculation, EmissionCalculation):
        return ""
    if case.procedure.name != inputs.procedure.name:
        return f"It was run under {case.procedure.name}, and the family is under {inputs.procedure.name}."
    return "It is a development run, with no weighted result." if case.calculation.cycle is None else ""
