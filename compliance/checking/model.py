"""What a check is, and what it may look at."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

from compliance.base.errors import suggest
from compliance.calculations.common.calculation import Calculation
from compliance.calculations.common.inputs import Inputs, R
from compliance.findings import Finding, Status
from compliance.parts.procedure import Procedure
from compliance.records.base import Group
from compliance.records.kinds import AUDIT, KINDS, kinds_in
from compliance.rules.traits import Trait

C = TypeVar("C", bound=Calculation, covariant=True)
T = TypeVar("T")


@dataclass(frozen=True)
class Case(Inputs[R], Generic[R, C]):
    """All that a check may look at: one record, its inputs, its part's rules, and what was calculated from them."""

    procedure: Procedure
    calculation: C
    evaluate_repeats: Callable[[], Sequence["AnyCase"]] = field(default=tuple, kw_only=True)
    """Gives the record's valid repeats. A bundle has them only if the uncertainty is wanted."""

    @cached_property
    def _answers(self) -> dict[object, Any]:
        return {}

    def remembered(self, function: Callable[[Self], T]) -> T:
        """Call a function of this case once, however many checks ask for its answer."""
        if function not in self._answers:
            self._answers[function] = function(self)
        answer: T = self._answers[function]
        return answer


AnyCase = Case[Any, Any]
Batch = Callable[[Sequence[AnyCase]], Sequence[Any]]


@dataclass(frozen=True)
class Check:
    """A function that judges a case, and the records that it applies to. `check` makes one."""

    id: str
    summary: str
    """What it requires, in a sentence. `compliance rules` and the manual print it."""
    kinds: tuple[str, ...]
    """The kinds of record that it judges. With none, it judges all."""
    run: Callable[..., Iterable[Finding]]
    """Takes the case, and the answer of `batch` for that case if there is one, and yields findings."""
    batch: Batch | None = None
    """Prepares all the cases of a run together. It is called once, however many checks share it."""
    when: Trait | None = None
    """A trait that a case must have."""
    unless: Trait | None = None
    """A trait that a case must not have."""
    package: str = ""
    """For a lab's own check, the name and version of its distribution. This is filled in on loading."""

    def applies_to(self, case: AnyCase) -> bool:
        traits = case.calculation.traits
        fits = self.when in (None, *traits) and self.unless not in traits
        return fits and (not self.kinds or case.record.kind in self.kinds)


def check(
    check_id: str, *kinds: str | Group, batch: Batch | None = None, when: Trait | str = "", unless: Trait | str = ""
) -> Callable[[Callable[..., Iterable[Finding]]], Check]:
    """Make a function a check of these kinds of record, or of all. Its docstring's first paragraph is its summary.

    A `Group` stands for all its kinds. `when` and `unless` each take a `Trait`, or its text.
    An unknown kind or trait raises ValueError, because such a check would never run.
    """
    if not isinstance(check_id, str):
        raise TypeError('a check needs an id, as in @check("own.operator")')
    record_kinds = tuple(kind for name in kinds for kind in _expand_kind(name))
    required = Trait(when) if when else None
    excluded = Trait(unless) if unless else None

    def define(run: Callable[..., Iterable[Finding]]) -> Check:
        summary = " ".join((run.__doc__ or "").split("\n\n")[0].split())
        return Check(check_id, summary, record_kinds, run, batch, required, excluded)

    return define


def _expand_kind(name: str | Group) -> tuple[str, ...]:
    if isinstance(name, Group):
        return kinds_in(name)
    if name not in (*KINDS, AUDIT):
        raise ValueError(f'"{name}" is not a kind of record. {suggest(str(name), (*KINDS, AUDIT))}')
    return (name,)


@dataclass(frozen=True)
class Registry:
    """The checks that an evaluation runs."""

    checks: tuple[Check, ...]
    failures: tuple[Finding, ...] = ()
    """An `error` for each module of checks that could not be loaded. Every record gets them."""
    partial: bool = False
    """Whether it leaves out anything that is installed."""
    has_built_in: bool = False
    """Whether, though it is partial, it leaves out only checks that a lab added."""

    @property
    def enforces_required(self) -> bool:
        """Whether a required finding that no check produced is an error.

        It is not when `verify` runs only the checks of an earlier release, which today's requirements do not bind.
        """
        return self.has_built_in or not self.partial

    def only(self, ids: Collection[str]) -> "Registry":
        """The registry of these checks alone. Leaving out a lab's own check lifts no requirement."""
        left_out = [check for check in self.checks if check.id not in ids]
        return Registry(
            tuple(check for check in self.checks if check.id in ids),
            partial=bool(left_out or self.failures or self.partial),
            has_built_in=self.enforces_required and all(check.package for check in left_out),
        )


def fault(finding_id: str, subject: str, message: str) -> Finding:
    """Make the finding for a check that crashed, could not be loaded, or was silent."""
    action = "This is a fault of the program or of a check, not of the test. Report it, with the record."
    return Finding(finding_id, Status.ERROR, subject, message, action=action)
