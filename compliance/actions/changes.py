"""What people add to an open lab's history by themselves: comments, reasons, and records that had gone."""

from collections.abc import Sequence

from compliance.actions.authority import GUARDED_KEYS, acting_as
from compliance.actions.history import list_lost_files, require_reason
from compliance.actions.lab_reading import read_content
from compliance.actions.open_lab import LabView
from compliance.actions.saving import Edit, enter_remark, save_files
from compliance.base.errors import InputError
from compliance.base.wording import as_typed
from compliance.lab.history.changes import find_open_questions
from compliance.lab.history.differences import Difference, find_differences
from compliance.lab.history.entries import Content, Occasion
from compliance.lab.history.listing import Listed
from compliance.lab.history.lives import ITSELF, Change, Life
from compliance.lab.history.past import Concern, Past
from compliance.records.lab import LAB_FILE
from compliance.records.words import normalize_word

LONGEST_REMARK = 5000


def find_life(view: LabView, name: str, gone: str = "") -> Life | None:
    """The life of the record that is or was at this path. `gone` is the id of the entry that removed an earlier one."""
    timeline = view.history.timeline
    moved = (life for life in timeline.lives if any(change.name == name for change in life.changes))
    lives = [
        life
        for life in timeline.list_lives_at(name)
        if not gone or (life.latest.is_removal and life.latest.entry.id == gone)
    ]
    return next(map(timeline.find_original, lives or moved), None)


def list_questions(view: LabView, life: Life | None = None) -> list[Concern]:
    """What an audit would hold against the changes to one record, or to all."""

    def judge() -> list[Concern]:
        history = view.history
        lab, only = view.lab_records.index.lab, [life] if life else None
        return find_open_questions(Past(history.timeline, history.read, lab, history.reviews, only))

    return view.derive(("questions", life), judge)


def compare_with_seen(view: LabView, name: str, digests: Sequence[str]) -> list[Difference]:
    """How a record differs from the version that somebody saw, which has one of these digests."""
    life, present = find_life(view, name), read_content(view, name)
    versions = (change.own.get(ITSELF) for change in (life.changes if life else ()))
    seen = next((version for version in versions if version and version.sha256 in digests), None)
    return list(find_differences(name, view.history.read(seen), present)) if seen else []


def add_comment(view: LabView, name: str, text: str, by: str) -> None:
    """A comment is an entry of the history, so it touches no file that a verdict, a review or a report rests on."""
    if not (text := _read_remark(text, "comment")):
        raise InputError("Type the comment first.", fields=("comment",))
    life = find_life(view, name)
    latest = life.comments[-1] if life and life.comments else None
    # It cannot be taken back, so a button that is pressed twice must not add it twice.
    if not (latest and (latest.text, latest.entry.content.by) == (text, by)):
        enter_remark(view.folder, Content(occasion=Occasion.SAVED, by=by, comments={name: text}))


def is_for_reviewers(view: LabView, change: Change) -> bool:
    """Whether a change is to the lab's people or its policy, or cannot be told not to be."""
    files = Listed.of(change, view.history.read).files if change.name == LAB_FILE else ()
    differences = (one for file in files for one in file.differences)
    return any(not one.is_key or normalize_word(one.place).startswith(GUARDED_KEYS) for one in differences)


def explain_changes(view: LabView, changes: Sequence[Change], reason: str, by: str) -> None:
    """Give the reason for these changes, and no others. Whoever explains an edit has had a hand in the record."""
    reason = require_reason(_read_remark(reason, "reason"))
    explains: dict[str, tuple[str, ...]] = {}
    for change in changes:
        if not any((given.content.reason, given.content.by) == (reason, by) for given in change.reasons):
            explains[change.life.name] = (*explains.get(change.life.name, ()), change.entry.id)
    if explains:
        enter_remark(view.folder, Content(occasion=Occasion.SAVED, by=by, reason=reason, explains=explains))


def restore_life(view: LabView, life: Life, by: str) -> str:
    """Put back the last version of each file of a record that has gone, and return where the record is."""
    lost = {file.relative_to(view.folder).as_posix(): version for file, version in list_lost_files(life, view.folder)}
    if not lost:
        raise InputError(f"No file of {life.latest.label} is missing.")
    edits = [Edit(name, view.history.read(version)) for name, version in lost.items()]
    # What was decided in them is not decided anew.
    with acting_as(None):
        save_files(view.folder, edits, by, "Put back from the history.")
    return life.name if life.paths else edits[-1].name


def _read_remark(typed: str, field: str) -> str:
    text = as_typed(typed).replace("\r\n", "\n")
    if len(text) > LONGEST_REMARK:
        raise InputError(f"A {field} may have {LONGEST_REMARK:,} characters. Shorten it.", fields=(field,))
    return text
