"""The use case `explain`: a result or a finding is followed back to the lines of the files."""

from dataclasses import dataclass, replace
from pathlib import Path

from compliance.actions.entering import enter_checked
from compliance.actions.files import AnyPath, Records, load_record, name_of
from compliance.base.errors import InputError
from compliance.evaluation.evaluator import Evaluator
from compliance.reports.explanation import Explanation, explain
from compliance.store.bundles import Folders


@dataclass(frozen=True)
class ExplainedResult:
    explanation: Explanation
    root: Path
    """The folder that the explanation's file names are relative to. For a bundle it is empty."""
    not_entered: tuple[str, ...] = ()
    """Why the lab's history did not take what is new, if it did not."""


def explain_result(
    record: Records, name: str, interval: str | None = None, lab: AnyPath | None = None
) -> ExplainedResult:
    """Explain a result ("nox"), a value ("kh") or a finding ("cvs.kv"), in every mode or only in `interval`."""
    bundle, root = load_record(record, Folders(lab))
    evaluator = Evaluator()
    evaluation = replace(evaluator.evaluate([bundle])[0], path=name_of(record))
    not_entered = tuple(enter_checked([(bundle, root, evaluation)], evaluator))
    if evaluation.errors:
        raise InputError(*evaluation.errors, fields=evaluation.error_fields)
    return ExplainedResult(explain(evaluation, name, interval), root or Path(), not_entered)
