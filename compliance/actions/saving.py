"""Saving what somebody typed: whole or not at all, never over a colleague's change, and under its author.

A `note` is the product's own words for what was done. A `reason` is only ever what the author typed, and it alone
answers an audit.
"""

import os
import threading
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from compliance.actions.authority import require_authority
from compliance.actions.entering import enter_seen, now
from compliance.actions.history import has_history, start_history
from compliance.actions.lab_files import LabFiles
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.base.size_limits import require_size
from compliance.base.wording import as_typed
from compliance.lab.history.entries import Content, Entry, Occasion
from compliance.records.index import is_among_records
from compliance.records.lab import LAB_FILE
from compliance.records.words import says_nothing
from compliance.store.atomic_write import write_whole
from compliance.store.files import read_file
from compliance.store.history.journal import locked, write_together
from compliance.store.history.repository import Repository
from compliance.store.places import place_in, require_inside, require_new_places

__all__ = [
    "ConflictError",
    "Edit",
    "changing",
    "enter_remark",
    "give_history",
    "place_in",
    "require_inside",
    "save_files",
]

_WRITING = threading.RLock()
# The labs that the thread with that lock is changing.
_BEGAN: set[Path] = set()


@dataclass(frozen=True)
class Edit:
    """A file's new content."""

    name: str
    """Its path from the lab's folder."""
    content: bytes
    was: str | None = None
    """The `digest_of` the content that the author saw. None is for a new file."""


class ConflictError(InputError):
    """Somebody else has changed, or made, these files meanwhile."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__(*(f"{name} has just been changed by somebody else." for name in names))
        self.names = names

    def __reduce__(self) -> tuple[type["ConflictError"], tuple[Sequence[str]]]:
        return ConflictError, (self.names,)


def save_files(lab: Path, edits: Sequence[Edit], by: str, note: str = "", *, reason: str = "") -> None:
    """Write all these files or none, and enter them in the history. Raises ConflictError."""
    with changing(lab):
        if not (files := _list_changed(lab, edits)):
            return
        if lab not in _BEGAN:
            # The folder is no lab until the last of these is there.
            for name in sorted(files, key=lambda name: name == LAB_FILE):
                write_whole(lab / name, files[name][1], replace=files[name][0] is not None)
            start_history(lab, by)
            return
        before = LabFiles(lab)
        after = before.with_files({name: new for name, (_, new) in files.items()})
        _enter_as_found(before, files)
        saved = _sign(by, note, reason).model_copy(update={"records": after.judge_owners(files)})
        # Somebody may have saved in an editor while the records were being checked.
        _list_changed(lab, edits)
        with Repository(lab) as repository:
            write_together(repository, files, saved, now())


@contextmanager
def changing(lab: Path, names: Collection[str] = ()) -> Iterator[None]:
    """Let one thread of one program at a time change a lab, which is given a history if it has none.

    The files that are `names` are first entered as they are.
    """
    with _WRITING:
        if lab in _BEGAN or not os.path.lexists(lab / LAB_FILE):
            yield
            return
        with locked(lab):
            if not has_history(lab):
                start_history(lab)
            _enter_as_found(LabFiles(lab), names)
            _BEGAN.add(lab)
            try:
                yield
            finally:
                _BEGAN.remove(lab)


def give_history(lab: Path, by: str) -> None:
    """Start the lab's history, unless somebody has just done so."""
    with _WRITING, locked(lab):
        if not has_history(lab):
            start_history(lab, by)


def enter_remark(lab: Path, content: Content) -> None:
    """Add an entry that changes no file. A record that it comments on is entered first, as it now is."""
    with changing(lab, content.comments), Repository(lab) as repository:
        repository.append(content, now())


def _sign(by: str, note: str, reason: str) -> Content:
    if not as_typed(by):
        raise InputError("A change is saved under its author's name. Say who is working.", fields=("by",))
    reason = "" if says_nothing(reason) else as_typed(reason)
    return Content(occasion=Occasion.SAVED, by=as_typed(by), note=as_typed(note) or None, reason=reason or None)


def _list_changed(lab: Path, edits: Sequence[Edit]) -> dict[str, tuple[bytes | None, bytes]]:
    """Each file that the edits change, as it is and as it is to be. A record comes after its tables."""
    paths = {edit.name: place_in(lab, edit.name) for edit in edits}
    if len(paths) < len(edits):
        raise InputError("Two of the files have the same name. Give each its own.")
    require_new_places(lab, paths)
    present = {name: read_file(path, name) for name, path in paths.items() if os.path.lexists(path)}
    digests = {name: digest_of(content) for name, content in present.items()}
    if conflicts := [edit.name for edit in edits if digests.get(edit.name) != edit.was]:
        raise ConflictError(conflicts)
    changed = [edit for edit in edits if edit.content != present.get(edit.name)]
    for edit in changed:
        require_size(edit.name, len(edit.content))
        require_inside(lab, edit.name, edit.content, present.get(edit.name, b""))
        require_authority(edit.name, edit.content, present.get(edit.name, b""))
        if edit.name in present and not os.access(paths[edit.name], os.W_OK):
            raise InputError(f"{edit.name} is read-only, so nothing was saved. Check its permissions.")
    changed.sort(key=lambda edit: is_among_records(edit.name, {edit.name: edit.content}))
    return {edit.name: (present.get(edit.name), edit.content) for edit in changed}


def _enter_as_found(files: LabFiles, names: Collection[str]) -> None:
    """Enter these files as they are, with the verdicts of their records, or else that they have gone."""
    present = {name: content for name in names if (content := files.read(name)) is not None}
    enter_seen(files.folder, list(files.evaluate_owners(present).values()), files.evaluator)
    head = _read_head(files.folder)
    with Repository(files.folder) as repository:
        gone = {name: None for name in names if name not in present and repository.knows_file(head, name)}
        new = {name: one for name, one in present.items() if not repository.holds_file(head, name, one)}
        if found := gone | {name: repository.add_file(content) for name, content in new.items()}:
            repository.append(Content(occasion=Occasion.FOUND, files=found), now())


def _read_head(lab: Path) -> Entry:
    with Repository(lab) as repository:
        if head := repository.read_head():
            return head
    raise InputError("The lab's history has just been removed. Put it back from a backup.")
