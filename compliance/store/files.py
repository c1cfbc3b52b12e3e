"""Reading files from the disk, at once or when they are wanted."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from compliance.base.bundle import IndexedFiles
from compliance.base.errors import InputError
from compliance.base.size_limits import LONGEST_LINE, require_size, require_text_size
from compliance.formats.recordings import is_recording
from compliance.formats.workbooks import is_workbook
from compliance.records.lab import LAB_FILE

# A file larger than this is held only once it is known to be within the limits.
LOOKED_AT_FIRST = 32 * 2**20


def read_file(path: Path, shown: str) -> bytes:
    """Read a file that is within the size limits. `shown` is what an error calls it."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{shown} is not a file. Check the path.")
        _require_within_limits(path, shown)
        return path.read_bytes()
    except FileNotFoundError:
        is_its_folder = path.parent == Path(os.path.abspath(shown))  # noqa: PTH100
        missing = f"{shown} has no {path.name}" if is_its_folder else f"{shown} does not exist"
        cure = "Check the path."
        if is_its_folder and (path.parent / LAB_FILE).exists():
            cure = "It is a whole lab, so name one of its records, or audit the lab."
        raise InputError(f"{missing}. {cure}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{shown} cannot be opened ({reason}). Check the path and its permissions.") from None


def has_content(path: Path, content: bytes) -> bool:
    """Whether a file is there, and holds just this."""
    with suppress(InputError):
        return read_file(path, path.name) == content
    return False


def can_be_read(path: Path) -> bool:
    with suppress(OSError, ValueError, InputError):
        if path.is_file() and os.access(path, os.R_OK):
            _require_within_limits(path, path.name)
            return True
    return False


def _require_within_limits(path: Path, shown: str) -> None:
    require_size(shown, size := path.stat().st_size)
    if size > LOOKED_AT_FIRST:
        with path.open("rb") as file:
            start = file.peek()
            if not (is_workbook(start) or is_recording(start) or start.startswith(b"%PDF")):
                require_text_size(shown, iter(lambda: file.read(LONGEST_LINE), b""))


class FilesOnDisk(IndexedFiles):
    """The files of an archive that is too large to hold. A file that changes between two readings is an error."""

    def __init__(self, root: Path, held: Mapping[str, bytes], others: Iterable[str]) -> None:
        self._root = root
        self._held = held
        self._digests: dict[str, bytes | None] = dict.fromkeys(sorted({*held, *others}))

    def __getitem__(self, name: str) -> bytes:
        if name in self._held:
            return self._held[name]
        earlier_digest = self._digests[name]
        content = read_file(self._root / name, name)
        digest = hashlib.sha256(content).digest()
        if earlier_digest not in (None, digest):
            raise InputError(f"{name} changed while the lab was being read. Run the command again.")
        self._digests[name] = digest
        return content

    def is_held(self, name: str) -> bool:
        return name in self._held

    def __contains__(self, name: object) -> bool:
        return name in self._digests

    def __iter__(self) -> Iterator[str]:
        return iter(self._digests)

    def __len__(self) -> int:
        return len(self._digests)
