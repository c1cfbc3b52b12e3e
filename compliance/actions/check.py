"""The use case `check`: records on disk are validated and calculated."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from operator import length_hint
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.evaluation.evaluator import BATCH_SIZE, Evaluator
from compliance.evaluation.result import Evaluation
from compliance.instruments.prior import PriorCalibration
from compliance.lab.lab_records import LabRecords
from compliance.lab.tests_in_doubt import TestsInDoubt, casts_doubt, find_tests_in_doubt
from compliance.records.calibrations import Calibration
from compliance.records.preview import peek
from compliance.store.bundles import Folders


@dataclass(frozen=True)
class Checked:
    """A record's evaluation. For a calibration that failed, it comes with the lab's tests that this puts in doubt."""

    evaluation: Evaluation
    in_doubt: TestsInDoubt | None = None

    def to_json(self) -> dict[str, Any]:
        in_doubt = {"tests_in_doubt": self.in_doubt.to_json()} if self.in_doubt else {}
        return self.evaluation.to_json() | in_doubt


def check_records(paths: Iterable[str | PathLike[str]], lab: str | PathLike[str] | None = None) -> Iterator[Checked]:
    """Check each record, in order. A bad record does not stop the others."""
    folders, evaluator, remaining = Folders(lab), Evaluator(), iter(paths)
    done, total = 0, length_hint(paths)

    @cache
    def records_in(folder: Path) -> LabRecords:
        return LabRecords(folders.whole(folder, tables_of_tests=False)[0], evaluator)

    def tell(path: str) -> None:
        announce(*(("Checking the records", done, total) if total > 1 else (f"Checking {path}",)))

    while batch := [fspath(path) for path in islice(remaining, BATCH_SIZE)]:
        loaded: list[Bundle | Evaluation] = []
        for path in batch:
            tell(path)
            try:
                loaded.append(folders.load(path)[0])
            except InputError as error:
                loaded.append(Evaluation(path, errors=error.sentences))
        evaluations = iter(evaluator.evaluate([bundle for bundle in loaded if isinstance(bundle, Bundle)]))
        for path, outcome in zip(batch, loaded, strict=True):
            done += 1
            tell(path)
            if isinstance(outcome, Bundle):
                yield add_tests_in_doubt(replace(next(evaluations), path=path), folders, records_in)
            else:
                yield Checked(outcome)


def add_tests_in_doubt(evaluation: Evaluation, folders: Folders, records_in: Callable[[Path], LabRecords]) -> Checked:
    """Add the tests in doubt to a calibration that failed, or that found its instrument out of tolerance."""
    case = evaluation.case
    if case and case.bundle.lab and isinstance(case.record, Calibration) and casts_doubt(evaluation.findings):
        entry, lab = peek(case.bundle.record, case.bundle.files[case.bundle.record]), folders.lab_of(evaluation.path)
        with suppress(InputError):
            if entry and lab:
                return Checked(evaluation, find_tests_in_doubt(PriorCalibration(entry, evaluation), records_in(lab)))
    return Checked(evaluation)
