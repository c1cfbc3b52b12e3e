"""How a use case is given its inputs: each is a path, or is in memory already."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike, fspath
from pathlib import Path, PurePath

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.records.index import RecordIndex
from compliance.records.lab import LAB_FILE
from compliance.store.bundles import Folders, absolute_path
from compliance.store.files import read_file

MOST_PDF_BYTES = 640 * 2**20


@dataclass(frozen=True)
class FileInMemory:
    """A file that is not on the disk, such as an upload."""

    name: str
    """What messages call it."""
    content: bytes = field(repr=False)


AnyPath = str | PathLike[str]
File = AnyPath | FileInMemory
# A record's file or folder, or a lab's folder; or else a bundle of all that it needs.
Records = AnyPath | Bundle


def name_of(source: File | Bundle) -> str:
    """What messages and the JSON call an input: a path stays as it was given."""
    if isinstance(source, FileInMemory):
        return source.name
    return source.record if isinstance(source, Bundle) else fspath(source)


def paths_among(*files: File | None) -> list[Path]:
    """The paths of those files that are on the disk."""
    return [Path(file) for file in files if file is not None and not isinstance(file, FileInMemory)]


def paths_in(bundle: Bundle, root: Path | None) -> list[Path]:
    """The paths that a bundle was read from. One with no root was never on the disk."""
    return [root / name for name in bundle.files] if root else []


def read_content(file: File) -> bytes:
    return file.content if isinstance(file, FileInMemory) else read_file(Path(file), fspath(file))


def read_pdf(file: File) -> bytes:
    if _size_of(file) > MOST_PDF_BYTES:
        raise InputError(f"{name_of(file)} is over {MOST_PDF_BYTES // 2**20} MiB, which no report is. Check the path.")
    pdf = read_content(file)
    if b"%PDF-" not in pdf[:1024]:
        raise InputError(f"{name_of(file)} is not a PDF. Name a report that `compliance report` wrote.")
    return pdf


def load_record(record: Records, folders: Folders) -> tuple[Bundle, Path | None]:
    """A record's bundle, and the folder that its names are relative to if it is on the disk."""
    return (record, None) if isinstance(record, Bundle) else folders.load(record)


def load_lab(lab: Records, folders: Folders) -> tuple[Bundle, Path | None]:
    """The bundle of a whole lab, and the folder that its names are relative to if it is on the disk."""
    return (lab, None) if isinstance(lab, Bundle) else folders.whole(lab)


def _size_of(file: File) -> int:
    if isinstance(file, FileInMemory):
        return len(file.content)
    with suppress(OSError, ValueError):
        return Path(file).stat().st_size
    return 0  # Reading it says what is wrong.


def shorten_path(path: PurePath) -> str:
    with suppress(ValueError):
        return str(path.relative_to(Path.cwd()))
    return str(path)


def choose_lab(named: AnyPath | None, places: Iterable[Path]) -> Path | None:
    """The folder of the lab that is named, or else of the first of these places that is in one."""
    found = (Folders(named).lab_of(str(place)) for place in ([Path()] if named else places))
    return next(filter(None, found), None)


def read_index(lab: Path) -> RecordIndex:
    return RecordIndex.of(Folders(lab).whole(lab, tables_of_tests=False)[0])


def find_lab_to_open(path: AnyPath) -> Path:
    """The folder of a lab, or of one that is yet to be set up."""
    folder = absolute_path(path)
    folder = folder.parent if folder.name == LAB_FILE else folder
    if not os.path.isdir(folder if os.path.lexists(folder) else folder.parent):  # noqa: PTH112 (is_dir can raise)
        raise InputError(f"{fspath(path)} is not a folder. Name the lab's folder, or an empty one to set a lab up in.")
    if (lab := Folders().lab_of(str(folder))) and lab != folder:
        raise InputError(f"{fspath(path)} is only a part of the lab {lab}. Name that folder.")
    return folder
