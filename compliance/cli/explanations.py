"""An explanation for a person: the findings, then each step from the result back to the files."""

import os
from itertools import groupby
from pathlib import Path

from compliance.base.wording import capital
from compliance.cli.evaluations import print_findings
from compliance.cli.terminal import heading, say
from compliance.equations.equation import Confidence
from compliance.reports.derivation import Step
from compliance.reports.explanation import Explanation

FORMS = {Confidence.DERIVED: ", form reconstructed", Confidence.RECALLED: ", form recalled and unconfirmed"}


def print_explanation(explanation: Explanation, root: Path) -> None:
    """`root` is the folder that the bundle's names are relative to."""
    evaluation = explanation.evaluation
    assert evaluation.case is not None
    record, procedure = evaluation.case.record, evaluation.case.procedure
    say(f"{explanation.name} of {record.id} ({evaluation.path}), under {procedure.label}", style="bold")
    say(f"The record's verdict is {evaluation.verdict}.")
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
    for one in explanation.calibrations:
        ids = ", ".join(dict.fromkeys(finding.id for finding in one.findings if finding.basis or finding.source))
        say(f"{_shown(root / one.path)}{f'  ({ids})' if ids else ''}", 2, wrap=False)


def _shown(path: Path) -> str:
    return str(path.relative_to(Path.cwd())) if path.is_relative_to(Path.cwd()) else os.fspath(path)


def _print_step(step: Step) -> None:
    result = step.result
    say(f"{result.name} = {result.amount}", 2, "bold")
    if not step.formula:
        say(result.provenance, 4)
        return
    say(f"derived by {step.citation or 'plain arithmetic'}{FORMS.get(Confidence(step.confidence or 'read'), '')}", 4)
    for clauses in (step.formula, step.numbers):
        for position, clause in enumerate(clauses):
            say(f"where {clause}" if position else clause, 6 if position else 4, hang=4)
    for term in step.inputs:
        say(term.described(result.interval), 6, "dim", hang=4)
