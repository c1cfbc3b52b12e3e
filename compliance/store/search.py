"""Finding the files on a disk that are, or could be, records."""

import io
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from compliance.base.errors import InputError
from compliance.records.lab import LAB_FILE
from compliance.records.reading.form_files import WorkbookType, classify_workbook, is_workbook_name
from compliance.records.summary import RECORD_FILE, RECORD_FILES
from compliance.store.extracted_report import restored_record

# A lab that has a drive to itself has these too, and no user may list them.
OF_THE_DRIVE = ("lost+found", "System Volume Information")


def record_at(path: Path) -> Path:
    """The file that a record, or a record's folder, stands for."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises where this returns False)
        return path
    if restored := restored_record(path):
        return restored
    records = records_in(path)
    if rival := next((record for record in records[1:] if _classify_file(record) is WorkbookType.FORM), None):
        raise InputError(f"{path} has both {records[0].name} and {rival.name}. Name the one that you mean.")
    return records[0] if records else path / RECORD_FILE


def records_in(folder: Path) -> list[Path]:
    """The record files that a folder may stand for."""
    named = (folder / name for name in RECORD_FILES)
    return [path for path in named if os.path.lexists(path) and not is_other_workbook(path)]


def is_other_workbook(path: Path) -> bool:
    """Whether a file is a workbook of readings, or any other that is not a form. Only its list of sheets is read."""
    return is_workbook_name(path.name) and _classify_file(path) is WorkbookType.OTHER


def _classify_file(path: Path) -> WorkbookType:
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return classify_workbook(path.name, file)
    return classify_workbook(path.name, io.BytesIO())


def record_files(folder: Path, visited: set[Path], other_labs: list[Path]) -> Iterator[Path]:
    """The files below a folder that could be records. A folder that cannot be listed is taken to hold one.

    Hidden folders are skipped. So are those of other labs, which are added to `other_labs`.
    """
    visited.add(folder.resolve())
    try:
        children = sorted(child for child in folder.iterdir() if not child.name.startswith("."))
        folders = [child for child in children if child.is_dir()]
    except OSError:
        if folder.name not in OF_THE_DRIVE:
            yield folder / RECORD_FILE
        return
    for child in children:
        if child.suffix.lower() == ".toml":
            if child.name != LAB_FILE:
                yield child
        elif is_workbook_name(child.name) and child not in folders and not is_other_workbook(child):
            yield child
    for child in folders:
        if child.resolve() in visited:
            continue
        if os.path.lexists(child / LAB_FILE):
            other_labs.append(child)
        else:
            yield from record_files(child, visited, other_labs)
