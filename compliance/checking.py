"""What a check is, how checks are found, and how they are run so that silence is never a pass."""

import pkgutil
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import import_module
from importlib.metadata import entry_points
from types import ModuleType
from typing import Any, Generic, Self, TypeVar

from compliance.findings import Finding, Status
from compliance.procedures.calculation import Calculation, Inputs, R

ENTRY_POINT_GROUP = "compliance.checks"
LOAD_FAILURE = "check.load"
NEVER_WAIVED = ("standard", "claim", "deterioration.form", "record.void", "mode.load.allowance")

C = TypeVar("C", bound=Calculation, covariant=True)
T = TypeVar("T")


@dataclass(frozen=True)
class Case(Inputs[R], Generic[R, C]):
    """All that a check may look at."""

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
    With `when`, it is only for cases whose profile has that word, and with `unless`, for those whose has not.
    """

    id: str
    summary: str
    kinds: tuple[str, ...]
    run: Callable[..., Iterable[Finding]]
    batch: Batch | None = None
    when: str = ""
    unless: str = ""

    def applies_to(self, case: AnyCase) -> bool:
        profile = case.calculation.profile
        fits = self.when in ("", *profile) and self.unless not in profile
        return fits and (not self.kinds or case.record.kind in self.kinds)


def check(
    check_id: str, *kinds: str, batch: Batch | None = None, when: str = "", unless: str = ""
) -> Callable[[Callable[..., Iterable[Finding]]], Check]:
    """Make a function a check of these kinds of record, or of all. Its docstring's first paragraph is its summary."""

    def define(run: Callable[..., Iterable[Finding]]) -> Check:
        return Check(check_id, " ".join((run.__doc__ or "").split("\n\n")[0].split()), kinds, run, batch, when, unless)

    return define


@dataclass(frozen=True)
class Registry:
    """A `partial` registry is that of an earlier release, which today's required findings do not bind."""

    checks: tuple[Check, ...]
    failures: tuple[Finding, ...] = ()
    partial: bool = False

    def only(self, ids: Collection[str]) -> "Registry":
        kept = tuple(one for one in self.checks if one.id in ids)
        return Registry(kept, partial=len(kept) < len(self.checks))


@cache
def installed_checks() -> Registry:
    """An entry point names a check, a module of checks or a package of such modules."""
    checks: list[Check] = []
    failures: list[Finding] = []

    def collect(name: str, load: Callable[[], object]) -> None:
        try:
            found = load()
            if not isinstance(found, Check | ModuleType):
                raise TypeError("it is neither a check nor a module")
        except Exception as error:
            message = f"The checks in {name} could not be loaded: {error!r}."
            failures.append(replace(_error(LOAD_FAILURE, name, message), check=LOAD_FAILURE))
            return
        members = vars(found).values() if isinstance(found, ModuleType) else [found]
        checks.extend(member for member in members if isinstance(member, Check) and member not in checks)
        for module in pkgutil.iter_modules(getattr(found, "__path__", []), f"{getattr(found, '__name__', '')}."):
            collect(module.name, lambda name=module.name: import_module(name))  # type: ignore[misc]

    for entry_point in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda found: found.name):
        collect(entry_point.value, entry_point.load)
    return Registry(tuple(checks), tuple(failures))


def run_checks(cases: Sequence[AnyCase], registry: Registry) -> list[tuple[Finding, ...]]:
    findings: list[list[Finding]] = [list(registry.failures) for _ in cases]
    answers: dict[tuple[Batch, int], Any] = {}
    for one in registry.checks:
        chosen = [n for n, case in enumerate(cases) if one.applies_to(case)]
        if one.batch and (pending := [n for n in chosen if (one.batch, n) not in answers]):
            answered = _run_batch(one.batch, [cases[n] for n in pending])
            answers |= {(one.batch, n): answer for n, answer in zip(pending, answered, strict=True)}
        for n in chosen:
            found = _run(one, cases[n], [answers[one.batch, n]] if one.batch else [])
            findings[n] += (replace(finding, check=one.id) for finding in found)
    if not registry.partial:
        findings = [_completed(case, found) for case, found in zip(cases, findings, strict=True)]
    return [tuple(_waived(case, found)) for case, found in zip(cases, findings, strict=True)]


def _run_batch(batch: Batch, cases: Sequence[AnyCase]) -> list[Any]:
    """An exception stands in for the answer of the case that caused it, so that the others go on."""
    try:
        return [answer for _, answer in zip(cases, batch(cases), strict=True)]
    except Exception as error:
        return [error] if len(cases) == 1 else [_run_batch(batch, [case])[0] for case in cases]


def _run(one: Check, case: AnyCase, answers: list[Any]) -> Iterator[Finding]:
    try:
        for answer in answers:
            if isinstance(answer, Exception):
                raise answer
        for finding in one.run(case, *answers):
            yield replace(finding, status=Status(finding.status), citation=case.procedure.cite(finding.citation))
    except Exception as error:
        yield _error(one.id, case.record.id, f"The check crashed: {error!r}.")


def _error(finding_id: str, subject: str, message: str) -> Finding:
    action = "This is a fault of the program or of a check, not of the test. Report it, with the record."
    return Finding(finding_id, Status.ERROR, subject, message, action=action)


def _completed(case: AnyCase, findings: list[Finding]) -> list[Finding]:
    for word in (case.record.kind, *case.calculation.profile):
        for required in case.procedure.required.get(word, ()):
            if not any(finding.is_under(required) for finding in findings):
                findings.append(_error(required, case.record.id, f"No check produced the required finding {required}."))
    return findings


def _waived(case: AnyCase, findings: list[Finding]) -> list[Finding]:
    for deviation in case.record.deviations:
        named = (deviation.finding, deviation.subject.casefold())
        matches = [n for n, finding in enumerate(findings) if (finding.id, finding.subject.casefold()) == named]
        waivable = [n for n in matches if _can_be_waived(findings[n])]
        if waivable:
            finding = findings[waivable[0]]
            message = f"{finding.message} Waived, approved by {deviation.approved_by}: {deviation.reason}"
            findings[waivable[0]] = replace(finding, status=Status.WAIVED, message=message, action="", add="")
        else:
            reason = "that finding passes or cannot be waived" if matches else "no finding has that id and subject"
            findings.append(
                Finding(
                    "record.deviation",
                    Status.WARN,
                    f"{deviation.finding}, {deviation.subject}",
                    f"The deviation has no effect: {reason}.",
                    action="Copy the id and the subject from the finding, or remove the deviation.",
                )
            )
    return findings


def _can_be_waived(finding: Finding) -> bool:
    return finding.status in (Status.FAIL, Status.MISSING, Status.WARN) and not any(map(finding.is_under, NEVER_WAIVED))
