"""An explanation for a person: the findings, then each step from the result back to the files."""

from itertools import groupby
from pathlib import Path

from compliance.actions.explain import ExplainedResult
from compliance.base.wording import capital
from compliance.cli.printing.evaluation import print_findings
from compliance.cli.terminal import heading, say
from compliance.reports.derivation import Step


def print_explanation(explained: ExplainedResult) -> None:
    explanation = explained.explanation
    evaluation = explanation.evaluation
    assert evaluation.case is not None
    record, procedure = evaluation.case.record, evaluation.case.procedure
    say(f"{explanation.name} of {record.id} ({evaluation.path}), under {procedure.label}", style="bold")
    say(f"The record's verdict is {evaluation.verdict}.")
    for doubt in explained.doubts:
        say(str(doubt))
    print_findings("Findings", list(explanation.findings), margins=True)
    if explanation.needs:
        heading("It cannot be calculated")
        for need in explanation.needs:
            say(f"{need.problem} {need.action}", 2)
    for section, steps in groupby(explanation.steps, key=lambda step: step.section):
        for number, step in enumerate(steps):
            if number == 0:
                heading(capital(section))
            else:
                say()
            _print_step(step)
    if readings := dict.fromkeys(reading for step in explanation.steps for reading in step.readings):
        heading("Readings of the rule")
        for reading in readings:
            say(reading, 2)
    if explanation.calibrations:
        heading("To follow a calibration, explain one of its findings")
    for calibration in explanation.calibrations:
        path = _shorten(explained.root / calibration.path)
        ids = dict.fromkeys(finding.id for finding in calibration.findings if finding.basis or finding.source)
        say(f"{path}  ({', '.join(ids)})" if ids else str(path), 2, wrap=False)


def _shorten(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _print_step(step: Step) -> None:
    result = step.result
    say(f"{result.name} = {result.amount}", 2, "bold")
    if not step.formula:
        say(result.provenance, 4)
        return
    say(f"derived by {step.authority}", 4)
    for clauses in (step.formula, step.numbers):
        for position, clause in enumerate(clauses):
            if position == 0:
                say(clause, 4, hang=4)
            else:
                say(f"where {clause}", 6, hang=4)
    for term in step.inputs:
        say(term.described(result.interval), 6, "dim", hang=4)
