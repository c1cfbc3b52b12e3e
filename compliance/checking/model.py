"""What a check is, and what it may look at."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.inputs import Inputs, R
from compliance.findings import Finding, Status
from compliance.parts.procedure import Procedure
from compliance.rules.traits import Trait

C = TypeVar("C", bound=Calculation, covariant=True)
T = TypeVar("T")


@dataclass(frozen=True)
class Case(Inputs[R], Generic[R, C]):
    """All that a check may look at."""

    procedure: Procedure
    calculation: C

    @cached_property
    def _answers(self) -> dict[object, Any]:
        return {}

    def remembered(self, question: Callable[[Self], T]) -> T:
        """For what several checks work out alike."""
        if question not in self._answers:
            self._answers[question] = question(self)
        answer: T = self._answers[question]
        return answer


AnyCase = Case[Any, Any]
Batch = Callable[[Sequence[AnyCase]], Sequence[Any]]


@dataclass(frozen=True)
class Check:
    """`run` takes a case and yields findings. With `batch`, it also takes that function's answer for the case.

    A batch function sees all the cases of a run at once, and is called once however many checks share it.
    With `when`, it is only for cases that have this trait, and with `unless`, only for those that do not.
    `package` is the name and version of the distribution that a lab's own check came in, and is filled in on loading.
    """

    id: str
    summary: str
    kinds: tuple[str, ...]
    run: Callable[..., Iterable[Finding]]
    batch: Batch | None = None
    when: Trait | None = None
    unless: Trait | None = None
    package: str = ""

    def applies_to(self, case: AnyCase) -> bool:
        traits = case.calculation.traits
        fits = self.when in (None, *traits) and self.unless not in traits
        return fits and (not self.kinds or case.record.kind in self.kinds)


def check(
    check_id: str, *kinds: str, batch: Batch | None = None, when: str = "", unless: str = ""
) -> Callable[[Callable[..., Iterable[Finding]]], Check]:
    """Make a function a check of these kinds of record, or of all. Its docstring's first paragraph is its summary.

    `when` and `unless` each take a `Trait`, or its text. An unknown one raises ValueError.
    """
    if not isinstance(check_id, str):
        raise TypeError('a check needs an id, as in @check("own.operator")')

    def define(run: Callable[..., Iterable[Finding]]) -> Check:
        summary = " ".join((run.__doc__ or "").split("\n\n")[0].split())
        return Check(
            check_id, summary, kinds, run, batch, Trait(when) if when else None, Trait(unless) if unless else None
        )

    return define


@dataclass(frozen=True)
class Registry:
    """A `partial` registry leaves out something that is installed; with `has_built_in`, only what a lab added."""

    checks: tuple[Check, ...]
    failures: tuple[Finding, ...] = ()
    partial: bool = False
    has_built_in: bool = False

    @property
    def owes_required_findings(self) -> bool:
        """One that lacks built-in checks is that of an earlier release, which today's requirements do not bind."""
        return self.has_built_in or not self.partial

    def only(self, ids: Collection[str]) -> "Registry":
        left_out = [one for one in self.checks if one.id not in ids]
        return Registry(
            tuple(one for one in self.checks if one.id in ids),
            partial=bool(left_out or self.failures or self.partial),
            has_built_in=self.owes_required_findings and all(one.package for one in left_out),
        )


def fault(finding_id: str, subject: str, message: str) -> Finding:
    action = "This is a fault of the program or of a check, not of the test. Report it, with the record."
    return Finding(finding_id, Status.ERROR, subject, message, action=action)
