"""What `explain` says of a result, an intermediate value or a finding."""

from dataclasses import dataclass, replace
from typing import Any

from compliance.base.bundle import beside
from compliance.base.errors import InputError, suggest
from compliance.base.wording import listed
from compliance.calculations.common.calculation import IntervalResult
from compliance.checking.model import AnyCase
from compliance.evaluation.result import JSON_FORMAT, Evaluation, evaluation_of, finding_json, number_json, source_json
from compliance.findings import Finding, Status
from compliance.quantities.values import Need, Value, needs_of
from compliance.reports.derivation import Step, Term, trace_steps
from compliance.tables.cells import phase_name


@dataclass(frozen=True)
class Explanation:
    """How one result, value or finding was reached."""

    evaluation: Evaluation
    name: str
    findings: tuple[Finding, ...]
    steps: tuple[Step, ...]
    needs: tuple[Need, ...]
    """What is lacking, if a value could not be calculated."""
    calibrations: tuple[Evaluation, ...]
    """The records whose outcome a finding takes over. Each can be explained in its turn."""

    def to_json(self) -> dict[str, Any]:
        return {
            "format": JSON_FORMAT,
            "path": self.evaluation.path,
            "name": self.name,
            "findings": [finding_json(finding) for finding in self.findings],
            "steps": [_step_json(step) for step in self.steps],
            "missing": [need.problem for need in self.needs],
            "calibrations": [calibration.path for calibration in self.calibrations],
            "errors": [],
        }


def explain(evaluation: Evaluation, name: str, interval: str | None = None) -> Explanation:
    """Explains the result, value, channel or findings of this name, in all intervals or in one."""
    case = evaluation.case
    if case is None:
        raise InputError(*evaluation.errors)
    name = name.strip().lower().replace("+", "_")
    chosen = _find_interval(evaluation.path, case, interval) if interval else None
    values = _find_values(case, name, chosen)
    findings = [] if values else _find_findings(evaluation, name, chosen)
    findings = findings or ([] if values else _describe_sourced_keys(case, name))
    if not values and not findings:
        return _explain_in_calibrations(evaluation, case, name)
    values = values or [value for finding in findings for value in finding.basis]
    return Explanation(
        evaluation,
        name,
        findings=tuple(findings),
        steps=tuple(trace_steps(case, values, chosen.label if chosen else "")),
        needs=() if findings else tuple(needs_of(values)),
        calibrations=tuple(map(evaluation_of, case.calibration_history.cited_by(findings))),
    )


def find_named(evaluation: Evaluation, name: str, interval: str | None = None) -> list[Value]:
    """The values of this name: the interval's own if one is named, or else the record's, or else each interval's."""
    if (case := evaluation.case) is None:
        return []
    name = name.strip().lower().replace("+", "_")
    chosen = _find_interval(evaluation.path, case, interval) if interval else None
    return [own] if chosen and (own := chosen.get(name)) else _find_values(case, name, chosen)


def _describe_sourced_keys(case: AnyCase, name: str) -> list[Finding]:
    """Where the exports hold a key, such as `engine.serial`, or each key of a table."""
    return [
        Finding(
            "record.sources",
            Status.PASS if sourced.agrees else Status.FAIL,
            sourced.key,
            f"{sourced.key} is {sourced.exported} in {sourced.source}. {sourced.remark}".strip(),
            source=sourced.source,
        )
        for sourced in case.sourced_keys
        if f".{name}." in f".{sourced.key.lower()}."
    ]


def _explain_in_calibrations(evaluation: Evaluation, case: AnyCase, name: str) -> Explanation:
    """Explains a finding, such as `cvs.kv`, of the calibrations that govern a test."""
    findings: list[Finding] = []
    steps: list[Step] = []
    for prior in case.calibration_history.cited_by(evaluation.findings):
        calibration, record = evaluation_of(prior), prior.entry.name
        if calibration.case and (matches := _find_findings(calibration, name, None)):
            values = [value for finding in matches for value in finding.basis]
            steps += trace_steps(calibration.case, values, record=record)
            findings += [_attribute_to(record, finding) for finding in matches]
    if not findings:
        raise InputError(_describe_unknown_name(evaluation, case, name))
    return Explanation(evaluation, name, tuple(findings), tuple(steps), (), ())


def _attribute_to(record: str, finding: Finding) -> Finding:
    source = finding.source and replace(finding.source, file=beside(record, finding.source.file))
    return replace(finding, subject=f"{finding.subject}, in {record}", source=source)


def _find_interval(path: str, case: AnyCase, typed: str) -> IntervalResult:
    results: tuple[IntervalResult, ...] = case.calculation.intervals
    for result in results:
        name = result.interval.name
        if typed.casefold() in (name.casefold(), result.label) or phase_name(typed) == name:
            return result
    names = ", ".join(result.interval.name for result in results)
    if not names:
        raise InputError(f'{path} has no interval "{typed}". Leave out the interval.', fields=("interval",))
    raise InputError(f'{path} has no interval "{typed}". Use one of: {names}.')


def _find_values(case: AnyCase, name: str, chosen: IntervalResult | None) -> list[Value]:
    calculation = case.calculation
    if name in calculation.results:
        return [calculation.results[name]]
    intervals = [chosen] if chosen else calculation.intervals
    values = [value for result in intervals if (value := result.get(name))]
    if not values and name in calculation.channels:
        return [result.interval.value(name) for result in intervals]
    return values


def _find_findings(evaluation: Evaluation, name: str, chosen: IntervalResult | None) -> list[Finding]:
    findings = [finding for finding in evaluation.findings if finding.is_under(name)]
    of_interval = [finding for finding in findings if chosen and chosen.label in finding.subject.split(", ")]
    return of_interval or findings


def _describe_unknown_name(evaluation: Evaluation, case: AnyCase, name: str) -> str:
    calculation = case.calculation
    of_intervals = dict.fromkeys(key for result in calculation.intervals for key in result.results)
    results = list(calculation.results or of_intervals)
    prefixes = sorted({".".join(finding.id.split(".")[:2]) for finding in evaluation.findings})
    known = {*results, *of_intervals, *prefixes, *calculation.channels}
    known |= {finding.id for finding in evaluation.findings}
    known |= {key for result in calculation.intervals for key in result.working}
    sentences = [f'{evaluation.path} has no result or finding "{name}".']
    if (hint := suggest(name, known)).endswith("?"):
        sentences.append(hint)
    sentences.append(f"Its results are {listed(results) or 'none'}. Its findings are {listed(prefixes)}.")
    return " ".join(sentences)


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
