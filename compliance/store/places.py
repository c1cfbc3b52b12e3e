"""The places in a lab at which somebody who is not at its computer may read, write, or point."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from compliance.base.bundle import beside, stays_inside
from compliance.base.errors import InputError
from compliance.base.wording import printable, quoted
from compliance.records.index import is_among_records
from compliance.records.lab import LAB_FILE
from compliance.records.placeholders import is_placeholder, walk_values
from compliance.records.reading.document import path_of
from compliance.records.reading.parse import read_document
from compliance.records.summary import read_keys_leniently
from compliance.records.words import normalize_word
from compliance.store.extracted_report import MANIFEST_FILE

RESERVED_BY_WINDOWS = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")
_NOT_ON_WINDOWS = re.compile(r'[<>:"\\|?*\x00-\x1f\ud800-\udfff]|[. ]$')
LONGEST_NAME = 255
_KEYS_OF_PATHS = ("file", "attachments", "logo", "templates", "record")


def place_in(lab: Path, name: str) -> Path:
    """The path of a name from a request, which may not lead out of the lab or into a hidden folder."""
    if not _is_inside(lab, name):
        raise InputError(f"{quoted(printable(name))} is not a place in the lab. Give a plain name.")
    return lab / name


def require_inside(lab: Path, name: str, content: bytes, earlier: bytes = b"") -> None:
    """Refuse a record or a `lab.toml` that names a file outside the lab, unless its `earlier` content did so too."""
    named = dict(_list_paths(name, content))
    for typed in sorted(named.keys() - dict(_list_paths(name, earlier)).keys()):
        if PureWindowsPath(typed).drive or not _is_inside(lab, beside(name, typed)):
            sentence = f"{name} names {quoted(printable(typed))}, which is not a place in the lab."
            raise InputError(f"{sentence} Bring the file into the lab, and name it there.", fields=(named[typed],))


def require_new_places(lab: Path, names: Iterable[str]) -> None:
    """Refuse new files and folders that Windows could not have, or could not tell from others."""
    places = {place for name in map(PurePosixPath, names) for place in (name, *name.parents[:-1])}
    beside_them: dict[PurePosixPath, dict[str, str]] = {}
    for place in sorted(places):
        is_of_another = _fold(place.name) == LAB_FILE or os.path.lexists(lab / place.parent / LAB_FILE)
        if (place.parent.name and is_of_another) or _fold(place.name) == MANIFEST_FILE:
            raise InputError(f"{printable(str(place))} would be a part of another lab. Choose another name.")
        if os.path.lexists(lab / place):
            continue
        part, shown = place.name, quoted(printable(place.name))
        if _NOT_ON_WINDOWS.search(part) or RESERVED_BY_WINDOWS.fullmatch(part) or len(part.encode()) > LONGEST_NAME:
            raise InputError(f"Windows cannot have a file or a folder called {shown}. Choose a plainer name.")
        if place.parent not in beside_them:
            beside_them[place.parent] = {}
            with suppress(OSError):
                beside_them[place.parent] = {_fold(other): other for other in os.listdir(lab / place.parent)}  # noqa: PTH208
        if (other := beside_them[place.parent].setdefault(_fold(part), part)) != part:
            raise InputError(f"{shown} differs from {place.parent / other} only in its capitals. Choose another name.")


def _is_inside(lab: Path, name: str) -> bool:
    is_plain = stays_inside(name) and not any(part.startswith(".") for part in name.split("/"))
    with suppress(OSError, ValueError, RuntimeError):
        return is_plain and (lab / name).resolve().is_relative_to(lab.resolve())
    return False


def _list_paths(name: str, content: bytes) -> Iterator[tuple[str, str]]:
    """Each path that a file names, with its key. It need not be valid: a broken record's files are read too."""
    if not (content and is_among_records(name, {name: content})):
        return
    for keys in (read_document(PurePosixPath(name).name, content).keys, read_keys_leniently(name, content)[0]):
        for location, value in walk_values(dict(keys)):
            is_a_path = location and normalize_word("".join(path_of(location)[-1:])) in _KEYS_OF_PATHS
            if is_a_path and isinstance(value, str) and value.strip() and not is_placeholder(value):
                yield value.strip().replace("\\", "/"), ".".join(map(str, location))


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
