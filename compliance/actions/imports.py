"""The use case `import`: a cell's exports become records of the lab, and are checked."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import Any

from compliance.actions.check import Checked, check_records
from compliance.actions.files import (
    AnyPath,
    File,
    FileInMemory,
    choose_lab,
    name_of,
    paths_among,
    read_content,
    shorten_path,
)
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.load import lab_in
from compliance.evaluation.result import Evaluation
from compliance.importing.draft import Draft
from compliance.importing.exports import Attempt, draft_exports
from compliance.importing.filed import FiledRecords
from compliance.importing.filing import Filing, Outcome, file_draft
from compliance.importing.known_keys import add_known_keys
from compliance.importing.open_keys import list_open_keys
from compliance.importing.searching import list_exports, read_profiles
from compliance.records.index import RecordIndex
from compliance.records.kinds import MAP, TEST
from compliance.records.lab import LAB_FILE
from compliance.records.names import is_same_name
from compliance.records.summary import RecordSummary
from compliance.store.bundles import Folders, absolute_path
from compliance.store.search import record_at

_IN_THE_PROFILE = "In the profile, [data], [columns] and [units] are under the file, and the rest under [record]."
_RECORD_AT_THE_START = re.compile(r"^\S*record\.toml(?:, line \d+)?")


@dataclass(frozen=True)
class Imported:
    """What became of one test's or one calibration's exports."""

    name: str
    """The main export."""
    outcome: Outcome
    checked: Checked
    """The record's evaluation. If the exports were refused, it is "unreadable", and says why."""
    remarks: tuple[str, ...] = ()
    path: PurePath | None = None
    """Where the main export lies."""

    @classmethod
    def refused(cls, name: str, error: InputError) -> "Imported":
        return cls(name, Outcome.REFUSED, Checked(Evaluation.unreadable(name, error)))

    @property
    def open_keys(self) -> dict[str, str]:
        """The values that an import with `force` should give to complete the record, each with its placeholder."""
        return list_open_keys(self.checked.evaluation) if self.path else {}

    def to_json(self) -> dict[str, Any]:
        keys = {"export": self.name, "outcome": self.outcome, "remarks": list(self.remarks), "open": self.open_keys}
        return self.checked.to_json() | {"import": keys}


def import_exports(
    exports: Sequence[File],
    cell: str | None = None,
    lab: AnyPath | None = None,
    values: Mapping[str, str] | None = None,
    like: str | None = None,
    profile: str | None = None,
    force: bool = False,
) -> Iterator[Imported]:
    """Make records of files, or of all the files in folders, and check them. One bad export does not stop the others.

    `values` are for keys that no file holds, by their dotted names. `like` is the id or the path of a record of the
    engine. With `force`, a record that the lab has is made again from its exports, by the profile as it is now.
    """
    folder = choose_lab(lab, [Path(), *paths_among(*exports)])
    if folder is None or not os.path.lexists(folder / LAB_FILE):
        problem = f"{lab} has no {LAB_FILE}" if lab else "This folder is not in a lab"
        raise InputError(f"{problem}. Name the lab that the records go into.", fields=("lab",))
    folders = Folders(folder)
    bundle, root = folders.whole(folder, tables_of_tests=False)
    filed = FiledRecords(root, RecordIndex.of(bundle))
    complete = partial(add_known_keys, lab=lab_in(bundle), filed=filed, like=find_like(like, filed) if like else None)
    attempts = _list_attempts(exports, folder, cell, profile, values or {})
    yield from file_attempts(attempts, folder, folders, filed, complete, force)


def file_attempts(
    attempts: Sequence[Attempt],
    folder: Path,
    folders: Folders,
    filed: FiledRecords,
    complete: Callable[[Draft], Draft] = lambda draft: draft,
    force: bool = False,
    advice: str = _IN_THE_PROFILE,
) -> Iterator[Imported]:
    """File each attempt's drafts in the lab, and check them. `advice` is for one that proves unreadable."""
    filings: list[tuple[str, PurePath | None, Filing]] = []
    for done, (name, make_drafts) in enumerate(attempts):
        announce("Importing", done, len(attempts))
        try:
            drafts = make_drafts()
        except InputError as error:
            yield Imported.refused(name, error)
            continue
        for draft in drafts:
            try:
                filing = file_draft(draft, folder, filed, complete, force)
                _require_readable(draft.name or name, filing, folders, filed, advice)
                filings.append((draft.name or name, draft.path, filing))
            except InputError as error:
                yield Imported.refused(draft.name or name, error)
    paths = [shorten_path(filing.record) for *_, filing in filings]
    results = check_records(paths, folder, enters_unreadable=False)
    for (name, path, filing), checked in zip(filings, results, strict=True):
        if checked.evaluation.errors and filing.outcome is not Outcome.PRESENT:
            filing.undo()
            yield Imported.refused(name, blame_export(name, checked.evaluation.errors, advice))
        else:
            yield Imported(name, filing.outcome, checked, filing.remarks, path)


def _list_attempts(
    exports: Sequence[File], lab: Path, cell: str | None, profile: str | None, values: Mapping[str, str]
) -> list[Attempt]:
    uploads = {PurePath(file.name): file for file in exports if isinstance(file, FileInMemory)}
    asked, beside = list_exports([absolute_path(path) for path in paths_among(*exports)], lab)
    if not (asked or uploads):
        raise InputError(f"There is no file in {', '.join(map(name_of, exports))}. Check the path.")
    if not cell:
        raise InputError("The cell that made the exports is not named. Name it.", fields=("cell",))
    profiles = read_profiles(lab, cell, profile)
    return draft_exports(
        [*uploads, *asked], beside, profiles, lambda path: read_content(uploads.get(path, path)), values
    )


def find_like(like: str, filed: FiledRecords) -> RecordSummary:
    path = record_at(absolute_path(like))
    for summary in filed.summaries.values():
        is_named = is_same_name(summary.id, like) or filed.root / summary.name == path
        if is_named and summary.kind in (TEST, MAP) and not summary.broken:
            return summary
    raise InputError(f"{like} is no test or map of the lab. Name one by its id or its path.", fields=("like",))


def _require_readable(name: str, filing: Filing, folders: Folders, filed: FiledRecords, advice: str) -> None:
    """Takes back a record that cannot be read, before another rests on it. Nothing rests on a test."""
    if filing.kind == TEST or filing.outcome is Outcome.PRESENT:
        return
    try:
        errors = Evaluator().calculate(folders.load(filing.record)[0]).errors
    except InputError as error:
        errors = error.sentences
    if errors:
        filing.undo()
        filed.forget(filing.record, filing.earlier[filing.record])
        raise blame_export(name, errors, advice)


def blame_export(name: str, errors: Sequence[str], advice: str) -> InputError:
    """The error about a record that has been taken back."""
    sentences = [_RECORD_AT_THE_START.sub(lambda _: f"The record of {name}", sentence) for sentence in errors]
    if advice and any("[" in sentence for sentence in sentences):
        sentences.append(advice)
    return InputError(*sentences)
