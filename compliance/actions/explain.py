"""The use case `explain`: a result or a finding is followed back to the lines of the files."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from compliance.actions.check import add_tests_in_doubt, read_lab_records
from compliance.actions.entering import enter_checked
from compliance.actions.files import AnyPath, Records, load_record, name_of
from compliance.base.errors import InputError
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.corrective_actions import OpenDoubt
from compliance.reports.explanation import Explanation, explain
from compliance.store.bundles import Folders


@dataclass(frozen=True)
class ExplainedResult:
    explanation: Explanation
    root: Path
    """The folder that the explanation's file names are relative to. For a bundle it is empty."""
    not_entered: tuple[str, ...] = ()
    """Why the lab's history did not take what is new, if it did not."""
    doubts: tuple[OpenDoubt, ...] = ()
    """Those that later records cast on it."""


def explain_result(
    record: Records, name: str, interval: str | None = None, lab: AnyPath | None = None
) -> ExplainedResult:
    """Explain a result ("nox"), a value ("kh") or a finding ("cvs.kv"), in every mode or only in `interval`."""
    folders = Folders(lab)
    bundle, root = load_record(record, folders)
    evaluator = Evaluator()
    evaluation = replace(evaluator.evaluate([bundle])[0], path=name_of(record))
    not_entered = tuple(enter_checked([(bundle, root, evaluation)], evaluator))
    if evaluation.errors:
        raise InputError(*evaluation.errors, fields=evaluation.error_fields)
    explanation = explain(evaluation, name, interval)
    doubts = add_tests_in_doubt(record, evaluation, folders, partial(read_lab_records, folders, evaluator)).doubts
    return ExplainedResult(explanation, root or Path(), not_entered, doubts)
