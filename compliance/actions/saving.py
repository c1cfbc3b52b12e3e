"""Saving what somebody typed: whole or not at all, never over a colleague's change, and under its author."""

import hashlib
import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from compliance.actions.history import has_history, save_reason, start_history
from compliance.base.bundle import stays_inside
from compliance.base.errors import InputError
from compliance.store.atomic_write import write_whole
from compliance.store.files import read_file

_WRITING = threading.RLock()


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


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def place_in(lab: Path, name: str) -> Path:
    """The path of a name from a request, which may not lead out of the lab or into a hidden folder."""
    is_plain = stays_inside(name) and not any(part.startswith(".") for part in name.split("/"))
    if not (is_plain and (lab / name).resolve().is_relative_to(lab.resolve())):
        raise InputError(f'"{name}" is not a place in the lab. Give a plain name.')
    return lab / name


def save_files(lab: Path, edits: Sequence[Edit], by: str, reason: str) -> None:
    """Write all these files or none, and enter them in the history. Raises ConflictError."""
    with changing(lab):
        paths = {edit.name: place_in(lab, edit.name) for edit in edits}
        now = {name: digest_of(read_file(path, name)) for name, path in paths.items() if os.path.lexists(path)}
        if conflicts := [edit.name for edit in edits if now.get(edit.name) != edit.was]:
            raise ConflictError(conflicts)
        for edit in edits:
            write_whole(paths[edit.name], edit.content, replace=edit.was is not None)
        claim(lab, (name for name in paths if name.endswith(".toml")), by, reason)


@contextmanager
def changing(lab: Path) -> Iterator[None]:
    """Let one thread at a time change a lab. Any use case that writes into it is called inside this."""
    with _WRITING:
        if (lab / "lab.toml").exists() and not has_history(lab):
            start_history(lab)
        yield


def claim(lab: Path, names: Iterable[str], by: str, reason: str) -> None:
    """Enter under its author what a use case has just written: these records, or other files such as `lab.toml`."""
    if records := list(names):
        save_reason(lab, reason, by, records)
