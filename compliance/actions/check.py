"""The use case `check`: records are validated and calculated."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from operator import length_hint
from pathlib import Path
from typing import Any

from compliance.actions.entering import enter_checked, folder_of_lab
from compliance.actions.files import AnyPath, Records, load_record, name_of
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.evaluation.evaluator import BATCH_SIZE, Evaluator
from compliance.evaluation.result import Evaluation
from compliance.instruments.prior import PriorCalibration
from compliance.lab.corrective_actions import OpenDoubt, find_open_doubts
from compliance.lab.lab_records import LabRecords
from compliance.lab.tests_in_doubt import TestsInDoubt, casts_doubt, find_tests_in_doubt
from compliance.records.calibration import Calibration
from compliance.records.kinds import INSTRUMENT_KINDS
from compliance.records.summary import summarize_instrument_record
from compliance.store.bundles import Folders


@dataclass(frozen=True)
class Checked:
    """A record's evaluation, with what it means for the rest of its lab."""

    evaluation: Evaluation
    in_doubt: TestsInDoubt | None = None
    """The tests that a failed calibration puts in doubt. A bundle lacks the lab's tests, so it never has this."""
    doubts: tuple[OpenDoubt, ...] = ()
    """Those that later records cast on it, or on the tests and maps behind it. A bundle lacks those, too."""
    not_entered: tuple[str, ...] = ()
    """Why the lab's history did not take what is new, if it did not."""
    lab: Path | None = None
    """The folder of the record's lab, if it has one on the disk."""

    def to_json(self) -> dict[str, Any]:
        keys = self.evaluation.to_json(self.in_doubt.to_model() if self.in_doubt else None)
        return keys | ({"doubts": [doubt.to_model().to_json() for doubt in self.doubts]} if self.doubts else {})


def check_record(record: Records, lab: AnyPath | None = None, uncertainty: bool = False) -> Checked:
    """Check one record. Bad input raises nothing: its verdict is "unreadable"."""
    return next(check_records([record], lab, uncertainty=uncertainty))


def check_records(
    records: Iterable[Records], lab: AnyPath | None = None, enters_unreadable: bool = True, uncertainty: bool = False
) -> Iterator[Checked]:
    """Check each record, in order. A bad record does not stop the others.

    An import takes back what cannot be read, and so keeps that out of the lab's history.
    """
    folders = Folders(lab, uncertainty)
    evaluator = Evaluator()
    total = length_hint(records)
    done = 0
    read_lab = cache(partial(read_lab_records, folders, evaluator))

    def announce_record(record: Records) -> None:
        if total > 1:
            announce("Checking the records", done, total)
        else:
            announce(f"Checking {name_of(record)}")

    remaining = iter(records)
    while batch := list(islice(remaining, BATCH_SIZE)):
        loaded: list[tuple[Bundle, Path | None] | InputError] = []
        for record in batch:
            announce_record(record)
            try:
                loaded.append(load_record(record, folders))
            except InputError as error:
                loaded.append(error)
        readable = [outcome for outcome in loaded if not isinstance(outcome, InputError)]
        evaluations = evaluator.evaluate([bundle for bundle, _ in readable])
        seen = [(*outcome, evaluation) for outcome, evaluation in zip(readable, evaluations, strict=True)]
        not_entered = tuple(enter_checked([one for one in seen if enters_unreadable or not one[2].errors], evaluator))
        for record, outcome in zip(batch, loaded, strict=True):
            done += 1
            announce_record(record)
            if isinstance(outcome, InputError):
                yield Checked(Evaluation.unreadable(name_of(record), outcome))
            else:
                evaluation = replace(evaluations.pop(0), states_uncertainty=uncertainty)
                checked = add_tests_in_doubt(record, evaluation, folders, read_lab)
                yield replace(checked, not_entered=not_entered, lab=folder_of_lab(*outcome))


def read_lab_records(folders: Folders, evaluator: Evaluator, folder: Path) -> LabRecords:
    return LabRecords(folders.whole(folder, tables_of_tests=False)[0], evaluator)


def add_tests_in_doubt(
    record: Records, evaluation: Evaluation, folders: Folders, read_lab: Callable[[Path], LabRecords]
) -> Checked:
    """Add to a calibration the tests that it puts in doubt, and to a test, a map or a family the doubts on it."""
    evaluation = replace(evaluation, path=name_of(record))
    if isinstance(record, Bundle) or not (lab := folders.lab_of(evaluation.path)):
        return Checked(evaluation)
    return find_doubts(evaluation, partial(read_lab, lab))


def find_doubts(evaluation: Evaluation, read_lab: Callable[[], LabRecords]) -> Checked:
    case = evaluation.case
    if case is None or case.bundle.lab is None:
        return Checked(evaluation)
    with suppress(InputError):
        if isinstance(case.record, Calibration) and casts_doubt(evaluation.findings):
            entry = summarize_instrument_record(case.bundle.record, case.bundle.files[case.bundle.record])
            if entry:
                return Checked(evaluation, find_tests_in_doubt(PriorCalibration(entry, evaluation), read_lab()))
        if case.record.kind not in INSTRUMENT_KINDS:
            return Checked(evaluation, doubts=tuple(find_open_doubts(read_lab(), case.bundle)))
    return Checked(evaluation)
