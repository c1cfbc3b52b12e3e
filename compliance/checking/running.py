"""Running checks, so that neither a crash nor silence is ever a pass."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from compliance.base.errors import without_paths
from compliance.checking import plugins
from compliance.checking.deviations import apply_deviations
from compliance.checking.model import AnyCase, Batch, Check, Registry, fault
from compliance.findings import Finding, Status
from compliance.findings.limit import in_full


def run_checks(cases: Sequence[AnyCase], registry: Registry) -> list[tuple[Finding, ...]]:
    """Run every check that applies to each case, and return each case's findings with its deviations applied."""
    findings: list[list[Finding]] = [list(registry.failures) for _ in cases]
    answers: dict[tuple[Batch, int], Any] = {}
    for check in registry.checks:
        chosen = [index for index, case in enumerate(cases) if check.applies_to(case)]
        if check.batch and (pending := [index for index in chosen if (check.batch, index) not in answers]):
            answered = _run_batch(check.batch, [cases[index] for index in pending])
            answers |= {(check.batch, index): answer for index, answer in zip(pending, answered, strict=True)}
        for index in chosen:
            findings[index] += _run_check(check, cases[index], answers[check.batch, index] if check.batch else None)
    if registry.enforces_required:
        lab_checks = {check.id for check in registry.checks if check.package}
        for case, of_case in zip(cases, findings, strict=True):
            _add_silence_errors(case, of_case, lab_checks)
    return [tuple(apply_deviations(case, of_case)) for case, of_case in zip(cases, findings, strict=True)]


def _run_batch(batch: Batch, cases: Sequence[AnyCase]) -> list[Any]:
    """Return a batch function's answer for each case. A case that makes it raise gets the exception instead."""
    try:
        return [answer for _, answer in zip(cases, batch(cases), strict=True)]
    except plugins.CRASHES as error:
        return [error] if len(cases) == 1 else [_run_batch(batch, [case])[0] for case in cases]


def _run_check(check: Check, case: AnyCase, batch_answer: object) -> Iterator[Finding]:
    try:
        if isinstance(batch_answer, plugins.CRASHES):
            raise batch_answer
        for finding in check.run(case, batch_answer) if check.batch else check.run(case):
            if check.package:
                plugins.require_sound(finding)
            citation = plugins.cited(in_full(finding.citation), check.package)
            yield replace(finding, status=Status(finding.status), citation=citation, check=check.id)
    except plugins.CRASHES as error:
        crash = fault(check.id, case.record.id, f"The check crashed: {without_paths(repr(error))}.")
        yield replace(crash, citation=plugins.cited("", check.package), check=check.id)


def _add_silence_errors(case: AnyCase, findings: list[Finding], lab_checks: set[str]) -> None:
    """Add an error for each required finding that no built-in check produced. A lab's own cannot stand in."""
    for kind_or_trait in (case.record.kind, *case.calculation.traits):
        for required in case.procedure.required.get(kind_or_trait, ()):
            if not any(finding.is_under(required) and finding.check not in lab_checks for finding in findings):
                message = f"No check produced the required finding {required}."
                findings.append(fault(required, case.record.id, message))
