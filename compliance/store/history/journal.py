"""Writing several files of a lab together with their entry, or else none of them.

The history has both versions of each file, and a journal lists them, before the first is written. The entry is what
makes the save count. Whoever finds a journal without its entry, and no writer at work, puts the old versions back.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from time import monotonic

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from compliance.base.bundle import stays_inside
from compliance.base.errors import InputError
from compliance.lab.history.entries import Content, Version
from compliance.store.atomic_write import write_whole
from compliance.store.files import has_content, read_file
from compliance.store.history import HISTORY_FOLDER, JOURNAL
from compliance.store.history.repository import Repository

LOCK = "saving.lock"
SECONDS_TO_WAIT = 60
SECONDS_BETWEEN_LOOKS = 0.05


class BusyError(InputError):
    """Another program has kept the lab's lock for too long."""


class Journal(BaseModel):
    files: dict[str, tuple[Version | None, Version]]
    """Each file before, if it was there, and afterwards."""
    folders: list[str]
    """Those that the save makes, the outer ones first."""


@contextmanager
def locked(lab: Path, seconds: float = SECONDS_TO_WAIT) -> Iterator[None]:
    """Let one program at a time save. A save that was cut short is taken back first."""
    with Repository(lab) as repository:
        with repository.writing():
            repository.make_folder(repository.path)
            # Only the system's own lock is sure to end with its process.
            lock = FileLock(
                repository.path / LOCK, mode=repository.mode & 0o666, fallback_to_soft=False, preserve_lock_file=True
            )
            try:
                lock.acquire(seconds)
            except Timeout:
                raise BusyError("Another program is saving in this lab. Try again in a minute.") from None
        try:
            _take_back(repository)
            yield
        finally:
            lock.release()


def wait_or_take_back(lab: Path) -> None:
    latest = monotonic() + SECONDS_TO_WAIT
    while os.path.lexists(lab / HISTORY_FOLDER / JOURNAL):
        try:
            with locked(lab, SECONDS_BETWEEN_LOOKS):
                return
        except BusyError:
            if monotonic() > latest:
                raise
        except InputError as error:
            raise InputError(
                f"A save in {lab} is not finished, so a record may be half changed.", *error.sentences
            ) from None


def write_together(
    repository: Repository, files: Mapping[str, tuple[bytes | None, bytes]], content: Content, time: datetime
) -> None:
    """Write files, each given as it is and as it is to be, and enter them with `content`. The lock must be held."""
    lab = repository.path.parent
    folders = {folder.as_posix() for name in files for folder in Path(name).parents if not (lab / folder).exists()}
    versions = {
        name: (None if old is None else repository.add_file(old), repository.add_file(new))
        for name, (old, new) in files.items()
    }
    journal = Journal(files=versions, folders=sorted(folders))
    with repository.writing():
        repository.write(JOURNAL, journal.model_dump_json().encode())
    try:
        for folder in journal.folders:
            with suppress(OSError):
                repository.make_folder(lab / folder)
        for name, (old, new) in files.items():
            write_whole((lab / name).resolve(), new, replace=old is not None)
            if old is None:
                with suppress(OSError):
                    (lab / name).chmod(repository.mode & 0o666)
        repository.append(
            content.model_copy(update={"files": {name: new for name, (_, new) in versions.items()}}), time
        )
    except Exception:
        _take_back(repository)
        raise
    with suppress(OSError):
        (repository.path / JOURNAL).unlink()


def _take_back(repository: Repository) -> None:
    lab, path = repository.path.parent, repository.path / JOURNAL
    if not os.path.lexists(path):
        return
    journal = _read_journal(path)
    written = {name: repository.read_file(new) for name, (_, new) in journal.files.items()}
    heads = repository.read_heads()
    with repository.writing():
        if not any(all(repository.holds_file(head, *file) for file in written.items()) for head in heads):
            for name, (old, _) in reversed(journal.files.items()):
                # A file that has been edited since is somebody's work.
                if has_content(lab / name, written[name]) and old:
                    write_whole((lab / name).resolve(), repository.read_file(old))
                elif has_content(lab / name, written[name]):
                    (lab / name).unlink()
            for folder in reversed(journal.folders):
                with suppress(OSError):
                    for draft in (lab / folder).glob(".*.part"):
                        draft.unlink()
                    (lab / folder).rmdir()
        path.unlink()


def _read_journal(path: Path) -> Journal:
    with suppress(ValidationError):
        journal = Journal.model_validate_json(read_file(path, JOURNAL))
        if all(map(stays_inside, (*journal.files, *journal.folders))):
            return journal
    raise InputError(f"{path} is damaged. Look at the records that were saved last, and then move that file away.")
