"""A family's tests: finding them, and whether each is valid."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from compliance.base.bundle import Bundle
from compliance.calculations.common.emission_results import EmissionCalculation
from compliance.calculations.common.inputs import Inputs
from compliance.checking import Case
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Verdict, verdict_of
from compliance.records.emission_test import EmissionTest
from compliance.records.family import Family
from compliance.records.headings import Heading, members_of
from compliance.records.index import RecordIndex
from compliance.records.names import same
from compliance.rules.cycle import Cycle

TestCase = Case[EmissionTest, EmissionCalculation]
Evaluate = Callable[[Sequence[Bundle]], list[Evaluation]]

# These say what a test's result means for the engine, and nothing of how well the test was run.
OF_THE_OUTCOME = ("standard", "averaging", "deterioration", "engine.scope", "claim")
TRANSIENT = "transient"


class Validity(StrEnum):
    VALID = "valid"
    INVALID = "invalid"
    UNPROVEN = "unproven"


def of_the_conduct(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if not any(map(finding.is_under, OF_THE_OUTCOME))]


def validity_of(evaluation: Evaluation) -> Validity:
    verdict = verdict_of(of_the_conduct(evaluation.findings))
    return {Verdict.PASS: Validity.VALID, Verdict.FAIL: Validity.INVALID}.get(verdict, Validity.UNPROVEN)


def kind_of_cycle(cycle: Cycle) -> str:
    """A ramped-modal cycle is the same as its discrete-mode twin."""
    return TRANSIENT if cycle.phases and not cycle.segments else cycle.name.removesuffix("-ramped")


@dataclass(frozen=True, eq=False)
class Member:
    """`certifies` and `ages` say whether the family lists it under `tests`, and under `durability`.

    `misfit` says why a test that can be read is of no use to this family.
    """

    heading: Heading
    evaluation: Evaluation
    certifies: bool
    ages: bool
    misfit: str

    @property
    def id(self) -> str:
        return self.heading.label

    @property
    def listed(self) -> bool:
        return self.certifies or self.ages

    @property
    def case(self) -> TestCase | None:
        case = self.evaluation.case
        return case if case and isinstance(case.calculation, EmissionCalculation) else None

    @property
    def validity(self) -> Validity:
        return validity_of(self.evaluation)

    @property
    def counts(self) -> bool:
        """One whose validity is unproven counts, so that a lack of evidence cannot hide a high result."""
        return self.listed and self.case is not None and not self.misfit and self.validity is not Validity.INVALID

    @property
    def role(self) -> str:
        return " and ".join(["emission data"] * self.certifies + ["durability"] * self.ages) or "not listed"


def gather(inputs: Inputs[Family], evaluate: Evaluate) -> tuple[Member, ...]:
    family, index = inputs.record, RecordIndex.of(inputs.bundle)
    headings = sorted(members_of(family, index.headings), key=lambda one: (str(one.when or ""), one.label, one.name))
    evaluations = evaluate([inputs.bundle.part(one.name, index.with_its_needs(one.name)) for one in headings])
    return tuple(
        Member(
            heading,
            evaluation,
            any(same(heading.id, wanted) for wanted in family.tests),
            any(same(heading.id, wanted) for wanted in family.durability),
            _misfit(inputs, evaluation),
        )
        for heading, evaluation in zip(headings, evaluations, strict=True)
    )


def _misfit(inputs: Inputs[Family], evaluation: Evaluation) -> str:
    case = evaluation.case
    if case is None or not isinstance(case.calculation, EmissionCalculation):
        return ""
    if case.procedure.name != inputs.procedure.name:
        return f"It was run under {case.procedure.name}, and the family is under {inputs.procedure.name}."
    return "It is a development run, with no weighted result." * (case.calculation.cycle is None)
