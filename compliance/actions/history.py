"""The use case `history`: a lab's history is started, read, explained and timestamped, and gives back what has gone."""

import getpass
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from compliance.actions.entering import now
from compliance.actions.files import AnyPath, name_of
from compliance.actions.lab_history import TIMESTAMP_SUFFIX, TIMESTAMPS_FOLDER, LabHistory, open_history
from compliance.base.bundle import stays_inside
from compliance.base.errors import InputError
from compliance.base.wording import as_typed, listed
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import JSON_FORMAT
from compliance.findings import Finding
from compliance.lab.history.entries import Content, Entry, Occasion, Version
from compliance.lab.history.listing import Listed, describe_claim, describe_comment
from compliance.lab.history.lives import ITSELF, Change, Comment, Life, key_of_table, path_of
from compliance.lab.history.timeline import Timeline
from compliance.lab.lab_records import LabRecords
from compliance.records.lab import LAB_FILE
from compliance.records.names import did_you_mean, find_listed_name, find_nearest_names, is_same_person
from compliance.records.summary import RECORD_FILES
from compliance.records.words import says_nothing
from compliance.store.atomic_write import write_whole
from compliance.store.bundles import Folders, absolute_path
from compliance.store.history.repository import Repository


@dataclass(frozen=True)
class History:
    """A lab's changes, oldest first. Those on the disk that are not yet entered come last."""

    heads: tuple[str, ...]
    changes: tuple[Listed, ...]
    answers: tuple[Entry, ...] = ()
    """The entries that answer anomalies."""
    comments: tuple[tuple[Life, Comment], ...] = ()

    def to_json(self, path: str) -> dict[str, Any]:
        return {
            "format": JSON_FORMAT,
            "path": path,
            "kind": "history",
            "heads": list(self.heads),
            "changes": [listed.to_json() for listed in self.changes],
            "answers": [describe_claim(entry) | {"keys": list(entry.content.answers)} for entry in self.answers],
            "comments": [describe_comment(*comment) for comment in self.comments],
            "errors": [],
        }


@dataclass(frozen=True)
class SavedReason:
    """What a reason now explains."""

    history: History
    answered: tuple[Finding, ...]


def start_history(lab: AnyPath, by: str | None = None) -> History:
    """Give a lab its history, with every record as a baseline."""
    with _open(lab) as (history, lab_records):
        if history.damage:
            raise history.damage
        if history.heads:
            began = history.timeline.entries[0].time.date()
            raise InputError(f"{name_of(lab)} has had its history since {began}. It is never started twice.")
        baseline = history.compare(lab_records).model_copy(update={"occasion": Occasion.BASELINE, "by": by})
        history.repository.create()
        history.enter(baseline)
        return _list(history, history.timeline.list_changes())


def has_history(lab: Path) -> bool:
    """Whether a history was started, even if it cannot be read."""
    with Repository(lab) as repository, suppress(InputError):
        return bool(repository.read_heads())
    return True


def read_history(lab: AnyPath, records: Sequence[str] = ()) -> History:
    """The changes to these records, each given by its id or its path, or else to all. Nothing is written."""
    with _open(lab) as (history, lab_records):
        folder = history.require_started()
        history.suppose(history.compare(lab_records))
        changes = history.timeline.list_changes()
        if records:
            lives = _find_lives(history.timeline, folder, records)
            return _list(history, [change for change in changes if change.life in lives], commented=lives)
        answers = [entry for entry in history.timeline.entries if entry.content.answers]
        return _list(history, changes, answers, history.timeline.lives)


def save_reason(
    lab: AnyPath,
    reason: str,
    by: str | None = None,
    records: Sequence[str] = (),
    answers: Sequence[str] = (),
    reports: Sequence[Path] = (),
) -> SavedReason:
    """Enter what has changed, and give a reason.

    It explains the changes to `records`, and answers the audit's anomalies that have the keys in `answers`. With
    neither, it explains every change that nobody has claimed. `reports` are those that the audit was given.
    """
    reason = require_reason(reason)
    with _open(lab) as (history, lab_records):
        folder = history.require_started()
        author = _identify(lab_records, by)
        answered = _find_anomalies(folder, answers, reports)
        history.enter(history.compare(lab_records))
        timeline = history.timeline
        claimed = [] if answers and not records else timeline.list_unclaimed()
        lives = _find_lives(timeline, folder, records) if records else [change.life for change in claimed]
        names = {life.name for life in lives}
        claimed = [change for change in claimed if change.life.name in names]
        with_changes = {change.life for change in claimed}
        claimed += (life.latest for life in lives if life not in with_changes)
        if names or answered:
            keys = {"by": author, "reason": reason, "claims": tuple(sorted(names)), "answers": tuple(answered)}
            history.enter(Content.model_validate({"occasion": Occasion.SAVED, **keys}), _find_login())
        return SavedReason(_list(history, claimed), tuple(answered.values()))


def require_reason(typed: str) -> str:
    if says_nothing(reason := as_typed(typed)):
        raise InputError("A change is saved with its reason. Say in a sentence why it was made.", fields=("reason",))
    return reason


def restore_records(lab: AnyPath, records: Sequence[str]) -> list[Path]:
    """Put back the last version of each file of these records that has gone. No file is replaced."""
    with _open(lab) as (history, lab_records):
        folder = history.require_started()
        history.enter(history.compare(lab_records))
        restored = []
        for life in _find_lives(history.timeline, folder, records):
            for file, version in list_lost_files(life, folder):
                write_whole(file, history.read(version), replace=False)
                restored.append(Path(os.path.relpath(file)))
    if not restored:
        raise InputError(
            f"No file of {listed(records)} has gone from the lab, and one that is there is never replaced."
        )
    with _open(lab) as (history, lab_records):
        history.enter(history.compare(lab_records, thorough=False))
    return restored


def timestamp_history(lab: AnyPath, url: str) -> Path:
    """Have an RFC 3161 authority timestamp the history's head. Returns the file, which proves it from anywhere."""
    from compliance.signing.timestamps import request_timestamp

    with _open(lab) as (history, lab_records):
        folder = history.require_started()
        history.enter(history.compare(lab_records))
        history.repository.join_heads()
        head = history.repository.read_heads()[-1].id
        file = folder / TIMESTAMPS_FOLDER / f"history-{head}{TIMESTAMP_SUFFIX}"
        history.add_signed(file, request_timestamp(head.encode(), url))
        history.enter(history.compare(lab_records, thorough=False))
        return Path(os.path.relpath(file))


@contextmanager
def _open(lab: AnyPath) -> Iterator[tuple[LabHistory, LabRecords]]:
    bundle, root = Folders().whole(lab)
    if bundle.lab is None:
        raise InputError(
            f"{name_of(lab)} has no {LAB_FILE}. Name the lab's folder, or make one with `compliance new lab`."
        )
    with open_history((root / bundle.lab).parent) as history:
        yield history, LabRecords(bundle, Evaluator())


def _list(
    history: LabHistory, changes: Sequence[Change], answers: Sequence[Entry] = (), commented: Sequence[Life] = ()
) -> History:
    listing = (Listed.of(change, history.read) for change in changes)
    comments = tuple((life, comment) for life in commented for comment in life.comments)
    return History(tuple(head.id for head in history.heads), tuple(listing), tuple(answers), comments)


def list_lost_files(life: Life, lab: Path) -> Iterator[tuple[Path, Version]]:
    """The files to write, the record's own last. If another record has taken its place, it goes beside that one."""
    name = life.name
    while not life.paths and os.path.lexists(lab / name):
        path = PurePosixPath(name)
        has_a_folder = path.name in RECORD_FILES and path.parent.name
        name = f"{path.parent}-restored/{path.name}" if has_a_folder else str(path.with_stem(f"{path.stem}-restored"))
    versions = {key: version for change in life.changes for key, version in change.own.items()}
    last = next(change for change in reversed(life.changes) if not change.is_removal)
    for key in (*(key_of_table(last.name, table) for table in (last.after.tables if last.after else ())), ITSELF):
        file = path_of(name, key)
        if key in versions and stays_inside(file) and not os.path.lexists(lab / file):
            yield lab / file, versions[key]


def _find_lives(timeline: Timeline, lab: Path, records: Sequence[str]) -> list[Life]:
    lives: list[Life] = []
    for record in records:
        path = absolute_path(record)
        from_here = timeline.find_lives(path.relative_to(lab).as_posix()) if path.is_relative_to(lab) else []
        if not (found := from_here or timeline.find_lives(record.replace("\\", "/"))):
            labels = {life.latest.label for life in timeline.lives}
            hint = did_you_mean(find_nearest_names(record, sorted(labels))[:3]) or "Give a record's id or its path."
            raise InputError(f'The history has no record "{record}". {hint}')
        lives += found
    return list(dict.fromkeys(lives))


def _identify(lab_records: LabRecords, by: str | None) -> str | None:
    """The name under which a reason is saved. A lab that lists its people takes only theirs."""
    typed = as_typed(by)
    try:
        people = lab_records.lab.list_people_on(now().date())
    except InputError:
        people = []
    if not people:
        return typed or None
    exact = find_listed_name(typed, people)
    fitting = [exact] if exact else [name for name in people if not typed or is_same_person(typed, name)]
    if len(fitting) != 1:
        raise InputError(f"Say who made the change, as {LAB_FILE} lists them: {listed(people, 'or')}.", fields=("by",))
    return fitting[0]


def _find_login() -> str | None:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return None


def _find_anomalies(lab: Path, keys: Sequence[str], reports: Sequence[Path]) -> dict[str, Finding]:
    if not keys:
        return {}
    from compliance.actions.audit import AuditOptions, audit_lab
    from compliance.lab.audit.answers import key_of

    found = {key_of(finding): finding for finding in audit_lab(lab, AuditOptions(reports=reports)).evaluation.findings}
    for key in keys:
        if key.lower() not in found:
            sentence = f'An audit of the lab finds no anomaly with the key "{key}". Copy the key from a new audit, '
            raise InputError(f"{sentence}and name any reports that it was given.", fields=("answer", "reports"))
    return {key.lower(): found[key.lower()] for key in keys}
