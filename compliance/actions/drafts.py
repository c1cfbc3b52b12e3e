"""What somebody has typed into a form and not yet saved. It is kept outside the lab, so it is no evidence."""

import json
import shutil
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from compliance.actions.accounts import find_private_folder
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.records.words import fold_name
from compliance.store.atomic_write import write_whole
from compliance.store.files import read_file

_WRITING = threading.Lock()


@dataclass(frozen=True)
class Draft:
    key: str
    """What it is a draft of. A person has one draft of each."""
    title: str
    address: str
    """That of its form."""
    time: str
    sitting: str
    """Tells apart the times that its form was opened."""
    count: int = 0
    """How much had been typed in that sitting, so that what arrives late does not replace what is newer."""
    typed: list[tuple[str, str]] = field(default_factory=list)
    saved: tuple[str, str] | None = None
    """Once it is saved: the digest of what was sent, and the page that this led to. Then it has nothing typed."""


class Drafts:
    """One person's drafts in one lab, and the files that they attached to them."""

    def __init__(self, lab: Path, person: str) -> None:
        self._folder = find_private_folder(lab) / "drafts" / _name_file(fold_name(person))

    def list_open(self) -> list[Draft]:
        """Latest first."""
        drafts = filter(None, map(_read, self._folder.glob("*.json")))
        return sorted((draft for draft in drafts if draft.typed), key=lambda draft: draft.time, reverse=True)

    def get(self, key: str) -> Draft | None:
        return _read(self._locate(key).with_suffix(".json"))

    def keep(self, draft: Draft) -> None:
        """Raises InputError if it cannot be written."""
        with _WRITING:
            kept = self.get(draft.key)
            is_late = kept and kept.sitting == draft.sitting and (not kept.typed or kept.count > draft.count)
            if not (is_late and draft.typed):
                write_whole(self._locate(draft.key).with_suffix(".json"), json.dumps(asdict(draft)).encode(), 0o600)
            if not draft.typed:
                shutil.rmtree(self._locate(draft.key), ignore_errors=True)

    def attach(self, key: str, name: str, content: bytes) -> None:
        write_whole(self._locate(key) / _name_file(name), content, 0o600)

    def read_attached(self, key: str, name: str) -> bytes | None:
        with suppress(InputError):
            return read_file(self._locate(key) / _name_file(name), name)
        return None

    def _locate(self, key: str) -> Path:
        return self._folder / _name_file(key)


def _name_file(text: str) -> str:
    return digest_of(text.encode(errors="replace"))[:24]


def _read(file: Path) -> Draft | None:
    with suppress(OSError, ValueError, TypeError):
        return Draft(**json.loads(file.read_bytes()))
    return None
