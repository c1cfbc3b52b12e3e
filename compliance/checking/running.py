"""Running checks, so that neither a crash nor silence is ever a pass."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from compliance.base.errors import without_paths
from compliance.checking import plugins
from compliance.checking.deviations import with_deviations
from compliance.checking.model import AnyCase, Batch, Check, Registry, fault
from compliance.findings import Finding, Status
from compliance.findings.limit import in_full


def run_checks(cases: Sequence[AnyCase], registry: Registry) -> list[tuple[Finding, ...]]:
    findings: list[list[Finding]] = [list(registry.failures) for _ in cases]
    answers: dict[tuple[Batch, int], Any] = {}
    for one in registry.checks:
        chosen = [n for n, case in enumerate(cases) if one.applies_to(case)]
        with plugins.printing_aside() if one.package else nullcontext():
            if one.batch and (pending := [n for n in chosen if (one.batch, n) not in answers]):
                answered = _run_batch(one.batch, [cases[n] for n in pending])
                answers |= {(one.batch, n): answer for n, answer in zip(pending, answered, strict=True)}
            for n in chosen:
                findings[n] += _run(one, cases[n], [answers[one.batch, n]] if one.batch else [])
    if registry.owes_required_findings:
        of_the_lab = {one.id for one in registry.checks if one.package}
        findings = [_completed(case, found, of_the_lab) for case, found in zip(cases, findings, strict=True)]
    return [tuple(with_deviations(case, found)) for case, found in zip(cases, findings, strict=True)]


def _run_batch(batch: Batch, cases: Sequence[AnyCase]) -> list[Any]:
    """An exception stands in for the answer of the case that caused it, so that the others go on."""
    try:
        return [answer for _, answer in zip(cases, batch(cases), strict=True)]
    except plugins.CRASHES as error:
        return [error] if len(cases) == 1 else [_run_batch(batch, [case])[0] for case in cases]


def _run(one: Check, case: AnyCase, answers: list[Any]) -> Iterator[Finding]:
    try:
        for answer in answers:
            if isinstance(answer, plugins.CRASHES):
                raise answer
        for finding in one.run(case, *answers):
            if one.package:
                plugins.require_sound(finding)
            citation = plugins.cited(in_full(finding.citation), one.package)
            yield replace(finding, status=Status(finding.status), citation=citation, check=one.id)
    except plugins.CRASHES as error:
        crash = fault(one.id, case.record.id, f"The check crashed: {without_paths(repr(error))}.")
        yield replace(crash, citation=plugins.cited("", one.package), check=one.id)


def _completed(case: AnyCase, findings: list[Finding], of_the_lab: set[str]) -> list[Finding]:
    """A lab's own check cannot stand in for a built-in one that was silent."""
    for word in (case.record.kind, *case.calculation.traits):
        for required in case.procedure.required.get(word, ()):
            if not any(finding.is_under(required) and finding.check not in of_the_lab for finding in findings):
                findings.append(fault(required, case.record.id, f"No check produced the required finding {required}."))
    return findings
