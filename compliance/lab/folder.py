"""Reading a record and all that it depends on from the disk into a bundle."""

import os
import posixpath
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from compliance.bundle import Bundle, beside
from compliance.errors import InputError
from compliance.lab.entries import RECORD_FILE, Entry, peek, relevant
from compliance.lab.restored import restored_lab, restored_record
from compliance.records.lab import LAB_FILE, TEMPLATE_SUFFIXES
from compliance.records.parse import parse_lab, parse_record

# Stands in for a file, so that the evaluation reports a record that cannot be made out.
UNOPENED = b"cannot be opened"


class Folders:
    """Reads bundles, looking through each lab's folder only once."""

    def __init__(self, lab: str | os.PathLike[str] | None = None) -> None:
        self._named_lab = None if lab is None else _absolute(lab)
        self._entries: dict[Path, dict[Entry, bytes]] = {}
        self._stationery_of: dict[Path, list[str]] = {}

    def load(self, path: str | os.PathLike[str], within: Path | None = None) -> tuple[Bundle, Path]:
        """The bundle, and the folder that its names are relative to. With `within`, no table is read outside it."""
        record_path = _absolute(path)
        if os.path.isdir(record_path):  # noqa: PTH112 (Path.is_dir raises where this returns False)
            record_path = restored_record(record_path) or record_path / RECORD_FILE
        if record_path.suffix.lower() in (".csv", ".txt", ".tsv", ".xlsx", ".xls", ".pdf"):
            raise InputError(f"{path} is not a record. Name the TOML record that refers to it, such as {RECORD_FILE}.")
        name, lab = record_path.as_posix(), self._lab_of(record_path)
        files = {name: read_file(record_path, f"{path}")}
        record = parse_record(record_path.name, files[name])
        wanted = [beside(name, file) for file in record.files]
        if lab:
            files[lab.as_posix()] = read_file(lab, f"{lab}")
            wanted += self._stationery(lab, files[lab.as_posix()])
        if lab and record.relies_on:
            entries = self._entries_in(lab.parent)
            for entry in relevant(entries, record):
                files.setdefault(entry.name, entries[entry])
                wanted += entry.files
        for file in wanted:
            # One that cannot be read is left out; the evaluation says so, and what that means.
            with suppress(InputError):
                if within is None or Path(file).is_relative_to(_absolute(within)):
                    files[file] = read_file(Path(file), file)
        try:
            root = posixpath.commonpath([posixpath.dirname(file) for file in (*files, *wanted)])
            relative = {file: Path(file).relative_to(root).as_posix() for file in files}
        except ValueError:
            raise InputError(f"{path} and its lab are on different drives. Move the record into the lab.") from None
        contents = {relative[file]: content for file, content in files.items()}
        return Bundle(relative[name], contents, relative[lab.as_posix()] if lab else None), Path(root)

    def _lab_of(self, record: Path) -> Path | None:
        if self._named_lab is not None:
            return self._named_lab if self._named_lab.name == LAB_FILE else self._named_lab / LAB_FILE
        for folder in record.parents:
            if restored_record(folder) == record:
                return restored_lab(folder)
            if os.path.lexists(folder / LAB_FILE):
                return folder / LAB_FILE
        return None

    def _stationery(self, lab: Path, content: bytes) -> list[str]:
        """The lab's logo and templates. If they or `lab.toml` are at fault, the report or the evaluation says so."""
        if lab not in self._stationery_of:
            found = self._stationery_of[lab] = []
            with suppress(InputError, OSError):
                described = parse_lab(lab.name, content)
                found += [beside(lab.as_posix(), described.logo)] if described.logo else []
                if described.templates:
                    found += [
                        one.as_posix() for one in template_files(Path(beside(lab.as_posix(), described.templates)))
                    ]
        return self._stationery_of[lab]

    def _entries_in(self, lab: Path) -> dict[Entry, bytes]:
        if lab not in self._entries:
            self._entries[lab] = {}
            for path in _toml_files(lab, set()):
                try:
                    content = read_file(path, path.name)
                except InputError:
                    content = UNOPENED
                if entry := peek(path.as_posix(), content):
                    self._entries[lab][entry] = content
        return self._entries[lab]


def _absolute(path: str | os.PathLike[str]) -> Path:
    """Without following links, so that a linked record keeps the tables and the lab that are beside the link."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def read_file(path: Path, shown: str) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{shown} is not a file. Check the path.")
        return path.read_bytes()
    except FileNotFoundError:
        missing = f"{shown} has no {path.name}" if path.parent == _absolute(shown) else f"{shown} does not exist"
        raise InputError(f"{missing}. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{shown} cannot be opened ({reason}). Check the path and its permissions.") from None


def template_files(folder: Path) -> list[Path]:
    children = (child for child in folder.iterdir() if not child.name.startswith("."))
    return sorted(child for child in children if child.suffix.lower() in TEMPLATE_SUFFIXES)


def _toml_files(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Skips hidden folders, and those that are another lab's. A folder that cannot be listed yields itself."""
    visited.add(folder.resolve())
    try:
        children = sorted(child for child in folder.iterdir() if not child.name.startswith("."))
        folders = [child for child in children if child.is_dir()]
    except OSError:
        yield folder
        return
    yield from (child for child in children if child.suffix.lower() == ".toml" and child.name != LAB_FILE)
    for child in folders:
        if child.resolve() not in visited and not os.path.lexists(child / LAB_FILE):
            yield from _toml_files(child, visited)
