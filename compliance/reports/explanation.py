"""What `explain` says of a result, an intermediate value or a finding."""

from dataclasses import dataclass, replace
from typing import Any

from compliance.base.bundle import beside
from compliance.base.errors import InputError, suggest
from compliance.base.wording import listed
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking import AnyCase
from compliance.evaluation.result import JSON_FORMAT, Evaluation, evaluation_of, finding_json, number_json, source_json
from compliance.findings import Finding
from compliance.quantities.values import Need, Value, needs_of
from compliance.reports.derivation import Step, Term, walk
from compliance.tables.cells import phase_name


@dataclass(frozen=True)
class Explanation:
    """`calibrations` are the records whose outcome a finding takes over; each can be explained in its turn."""

    evaluation: Evaluation
    name: str
    findings: tuple[Finding, ...]
    steps: tuple[Step, ...]
    needs: tuple[Need, ...]
    calibrations: tuple[Evaluation, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": JSON_FORMAT,
            "path": self.evaluation.path,
            "name": self.name,
            "findings": [finding_json(finding) for finding in self.findings],
            "steps": [_step_json(step) for step in self.steps],
            "missing": [need.problem for need in self.needs],
            "calibrations": [one.path for one in self.calibrations],
            "errors": [],
        }


def explain(evaluation: Evaluation, name: str, interval: str | None = None) -> Explanation:
    case = evaluation.case
    if case is None:
        raise InputError(*evaluation.errors)
    name = name.strip().lower().replace("+", "_")
    chosen = _interval(evaluation.path, case, interval) if interval else None
    values = _values(case, name, chosen)
    findings = [] if values else _findings(evaluation, name, chosen)
    if not values and not findings:
        return _in_calibrations(evaluation, case, name)
    values = values or [value for finding in findings for value in finding.basis]
    return Explanation(
        evaluation,
        name,
        tuple(findings),
        tuple(walk(case, values, chosen.label if chosen else "")),
        () if findings else tuple(needs_of(values)),
        tuple(map(evaluation_of, case.calibration_history.cited_by(findings))),
    )


def _in_calibrations(evaluation: Evaluation, case: AnyCase, name: str) -> Explanation:
    """A finding, such as `cvs.kv`, of the calibrations that decide for a test."""
    findings: list[Finding] = []
    steps: list[Step] = []
    for prior in case.calibration_history.cited_by(evaluation.findings):
        calibration, record = evaluation_of(prior), prior.entry.name
        if calibration.case and (found := _findings(calibration, name, None)):
            steps += walk(calibration.case, [value for finding in found for value in finding.basis], record=record)
            findings += [_of_calibration(finding, record) for finding in found]
    if not findings:
        raise InputError(_unknown(evaluation, case, name))
    return Explanation(evaluation, name, tuple(findings), tuple(steps), (), ())


def _of_calibration(finding: Finding, record: str) -> Finding:
    source = finding.source and replace(finding.source, file=beside(record, finding.source.file))
    return replace(finding, subject=f"{finding.subject}, in {record}", source=source)


def _interval(path: str, case: AnyCase, typed: str) -> IntervalResult:
    intervals: tuple[IntervalResult, ...] = case.calculation.intervals
    for one in intervals:
        if typed.casefold() in (one.interval.name.casefold(), one.label) or phase_name(typed) == one.interval.name:
            return one
    cure = f"Use one of: {', '.join(one.interval.name for one in intervals)}." if intervals else "Leave out --interval."
    raise InputError(f'{path} has no interval "{typed}". {cure}')


def _values(case: AnyCase, name: str, chosen: IntervalResult | None) -> list[Value]:
    calculation = case.calculation
    if name in calculation.results:
        return [calculation.results[name]]
    intervals = [chosen] if chosen else calculation.intervals
    found = [value for one in intervals if (value := one.get(name))]
    if not found and name in calculation.channels:
        return [one.interval.value(name) for one in intervals]
    return found


def _findings(evaluation: Evaluation, name: str, chosen: IntervalResult | None) -> list[Finding]:
    findings = [finding for finding in evaluation.findings if finding.is_under(name)]
    of_interval = [finding for finding in findings if chosen and chosen.label in finding.subject.split(", ")]
    return of_interval or findings


def _unknown(evaluation: Evaluation, case: AnyCase, name: str) -> str:
    calculation = case.calculation
    results = [*calculation.results] or [*{key: None for one in calculation.intervals for key in one.results}]
    families = sorted({".".join(finding.id.split(".")[:2]) for finding in evaluation.findings})
    known = {*results, *families, *calculation.channels, *(finding.id for finding in evaluation.findings)}
    known |= {key for one in calculation.intervals for key in (*one.results, *one.working)}
    hint = suggest(name, known)
    lead = f'{evaluation.path} has no result or finding "{name}".'
    if hint.endswith("?"):
        lead = f"{lead} {hint}"
    return f"{lead} Its results are {listed(results) or 'none'}. Its findings are {listed(families)}."


def _term_json(term: Term) -> dict[str, Any]:
    return {
        "symbol": term.symbol,
        "name": term.name,
        "values": [number_json(number) for number in term.numbers],
        "unit": term.unit,
        "origin": term.origin.value,
        "interval": term.interval,
        **source_json(term.source),
        "remark": term.remark,
    }


def _step_json(step: Step) -> dict[str, Any]:
    return {
        "result": _term_json(step.result),
        "record": step.record or None,
        "citation": step.citation,
        "confidence": str(step.confidence),
        "readings": list(step.readings),
        "formula": list(step.formula),
        "numbers": list(step.numbers),
        "inputs": [_term_json(term) for term in step.inputs],
    }
