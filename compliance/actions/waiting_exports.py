"""Exports that were dropped in the browser. They wait outside the lab until somebody confirms their import."""

import re
import secrets
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path, PurePath

from pydantic import BaseModel, ValidationError

from compliance.actions.accounts import find_private_folder
from compliance.actions.files import FileInMemory
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.store.atomic_write import write_whole
from compliance.store.files import has_content, read_file

DAYS_KEPT = 30
_CHOICES = "choices.json"
_DRAFT = "profile.json"
_ONLY_FOR_ITS_OWNER = 0o600


class Choices(BaseModel):
    """What was said about the files. An empty text says nothing."""

    cell: str
    by: str
    values: dict[str, dict[str, str]] = {}
    """By the name of a main export, the values of keys that no file holds."""
    like: str = ""
    """The id of a test or a map to take the engine from."""
    profile: str = ""
    folder: str = ""
    """The name of the folder that the files lay in, for a profile that reads it."""
    again: bool = False
    """Whether the records that the lab has are made again."""
    reason: str = ""
    """Why they are."""


class ProfileDraft(BaseModel):
    """A new profile for the files, which is not saved yet."""

    title: str
    keys: str
    """As TOML."""


@dataclass(frozen=True)
class WaitingFile:
    name: str
    path: Path
    size: int

    @property
    def key(self) -> str:
        return self.path.name

    def read(self) -> bytes:
        return read_file(self.path, self.name)


@dataclass(frozen=True)
class Drop:
    """The files that were dropped together. No name that came with a file is used on this disk."""

    folder: Path

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def touched(self) -> datetime:
        with suppress(OSError):
            return datetime.fromtimestamp(self.folder.stat().st_mtime)
        return datetime.now()

    @property
    def choices(self) -> Choices:
        try:
            return Choices.model_validate_json((self.folder / _CHOICES).read_bytes())
        except (OSError, ValidationError):
            return Choices(cell="", by="")

    def choose(self, choices: Choices) -> None:
        write_whole(self.folder / _CHOICES, choices.model_dump_json().encode(), _ONLY_FOR_ITS_OWNER)

    @property
    def draft(self) -> ProfileDraft | None:
        with suppress(OSError, ValidationError):
            return ProfileDraft.model_validate_json((self.folder / _DRAFT).read_bytes())
        return None

    def keep_draft(self, draft: ProfileDraft | None) -> None:
        if draft:
            write_whole(self.folder / _DRAFT, draft.model_dump_json().encode(), _ONLY_FOR_ITS_OWNER)
        else:
            (self.folder / _DRAFT).unlink(missing_ok=True)

    @property
    def files(self) -> list[WaitingFile]:
        files = []
        for label in self.folder.glob("*.name"):
            # An import may be taking it away.
            with suppress(OSError):
                path = label.with_suffix("")
                files.append(WaitingFile(label.read_text(encoding="utf-8"), path, path.stat().st_size))
        return sorted(files, key=lambda file: file.name)

    @property
    def files_by_path(self) -> dict[PurePath, WaitingFile]:
        """Each file under the path that a profile's pattern is to fit."""
        folder = self.choices.folder
        return {PurePath(folder, file.name): file for file in self.files}

    def add(self, uploads: Sequence[FileInMemory]) -> list[str]:
        """Keeps all the files or none, and returns the names of those that came twice with the same contents."""
        new: dict[Path, FileInMemory] = {}
        twice = []
        for upload in uploads:
            path = self.folder / digest_of(upload.name.casefold().encode())[:16]
            if path not in new and not path.with_suffix(".name").exists():
                new[path] = upload
            elif new[path].content == upload.content if path in new else has_content(path, upload.content):
                twice.append(upload.name)
            else:
                # They may be of two tests, whose other files would be mixed.
                cure = "Drop each test's files on their own" if path in new else "Take the first away, or drop it apart"
                raise InputError(f"Two different files are called {upload.name}, so nothing was kept. {cure}.")
        for path, upload in new.items():
            write_whole(path, upload.content, _ONLY_FOR_ITS_OWNER)
            write_whole(path.with_suffix(".name"), upload.name.encode(), _ONLY_FOR_ITS_OWNER)
        return twice

    def remove(self, files: Iterable[WaitingFile]) -> None:
        for file in files:
            file.path.with_suffix(".name").unlink(missing_ok=True)
            file.path.unlink(missing_ok=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def start_drop(lab: Path, uploads: Sequence[FileInMemory], choices: Choices) -> tuple[Drop, list[str]]:
    """Lets files wait, and clears away those that were long abandoned. Also returns the names that came twice."""
    for old in map(Drop, _find_folder(lab).glob("*")):
        if datetime.now() - old.touched > timedelta(DAYS_KEPT):
            old.discard()
    drop = Drop(_find_folder(lab) / secrets.token_hex(8))
    twice = drop.add(uploads)
    drop.choose(choices)
    return drop, twice


def list_drops(lab: Path) -> list[Drop]:
    """The latest comes first."""
    drops = (Drop(path.parent) for path in _find_folder(lab).glob(f"*/{_CHOICES}"))
    return sorted(drops, key=lambda drop: drop.touched, reverse=True)


def find_drop(lab: Path, name: str) -> Drop | None:
    folder = _find_folder(lab) / name
    return Drop(folder) if re.fullmatch("[0-9a-f]{16}", name) and (folder / _CHOICES).exists() else None


def _find_folder(lab: Path) -> Path:
    return find_private_folder(lab) / "exports"
