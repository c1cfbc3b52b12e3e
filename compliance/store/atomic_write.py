"""Writing a file whole or not at all, and never over an input."""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from compliance.base.errors import InputError
from compliance.base.progress import announce

FOR_ALL = 0o666
SECONDS_BETWEEN_TRIES = (0.01, 0.05, 0.2)


def require_writable(target: Path, inputs: Iterable[Path], force: bool) -> None:
    """Refuse a target that is an input or a folder and, without `force`, any that exists."""
    try:
        if not os.path.lexists(target):
            return
        if target.exists() and any(file.exists() and target.samefile(file) for file in inputs):
            raise InputError(f"{target} is an input of this report, and is never overwritten. Choose another name.")
        if target.is_dir():
            raise InputError(f"{target} is a folder. Name a file.")
    except OSError as error:
        raise InputError(f"{target} cannot be written ({error.strerror}). Choose another place.") from None
    if not force:
        raise _exists_error(target)


def write_whole(target: Path, content: bytes, mode: int = FOR_ALL, replace: bool = True) -> None:
    """Write a file in one step. Without `replace`, a file that appeared meanwhile is kept, and that is an error.

    A file that is replaced keeps its permissions, unless a `mode` is given.
    """
    announce(f"Writing {target}")
    try:
        write_through_draft(target, content, target.parent, mode, replace)
    except OSError as error:
        cure = "Check the folder and its free space."
        if isinstance(error, PermissionError):
            cure = "Close it if a program has it open, and check the folder's permissions."
        raise InputError(f"{target} cannot be written ({error.strerror}). {cure}") from None


def write_through_draft(target: Path, content: bytes, drafts: Path, mode: int = FOR_ALL, replace: bool = True) -> None:
    """Write a draft in the folder `drafts`, and give it its name once it is on the disk. Raises OSError."""
    draft = drafts / f".{secrets.token_hex(8)}.part"
    for folder in {drafts, target.parent}:
        folder.mkdir(parents=True, exist_ok=True)
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if replace and mode == FOR_ALL:
                _copy_permissions(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if replace:
            _replace(draft, target)
        elif not _move_if_free(draft, target):
            raise _exists_error(target)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, target: Path) -> None:
    """Windows refuses for as long as anybody reads the file, as a page or a virus scanner may be doing."""
    for seconds in SECONDS_BETWEEN_TRIES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(seconds)
    draft.replace(target)


def _copy_permissions(target: Path, draft: Path) -> None:
    """As far as this user may: on a share, others must still be able to change the file."""
    with suppress(OSError):
        facts = target.stat()
        shutil.copystat(target, draft)
        os.utime(draft)
        if sys.platform != "win32":
            os.chown(draft, -1, facts.st_gid)
            os.chown(draft, facts.st_uid, -1)


def _exists_error(target: Path) -> InputError:
    return InputError(f"{target} exists. Choose another name, or ask for it to be replaced.", fields=("force",))


def _move_if_free(draft: Path, target: Path) -> bool:
    try:
        os.link(draft, target)
    except OSError:
        # Some shares have no hard links; there the test and the move cannot be one step.
        if os.path.lexists(target):
            return False
        draft.replace(target)
    return True
