"""The use case `import` for a cell's workbook, or the form of `lab.toml`."""

import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from compliance.actions.check import check_records
from compliance.actions.files import (
    AnyPath,
    File,
    FileInMemory,
    choose_lab,
    name_of,
    paths_among,
    read_content,
    shorten_path,
)
from compliance.actions.history import has_history
from compliance.actions.imports import Imported, file_attempts
from compliance.actions.register import LabChanged, import_register
from compliance.base.errors import InputError
from compliance.evaluation.load import lab_in
from compliance.importing.filed import FiledRecords
from compliance.importing.filing import Filing, Outcome
from compliance.importing.record_text import write_record
from compliance.importing.sheet_records import SheetRecords, leave_out_copies
from compliance.records.index import RecordIndex
from compliance.records.lab import LAB_FILE
from compliance.records.reading.form_files import is_lab_workbook, is_workbook_name
from compliance.records.reading.form_sheets import RecordSheet, read_record_sheets
from compliance.records.summary import RecordSummary
from compliance.store.atomic_write import write_whole
from compliance.store.bundles import Folders, absolute_path
from compliance.store.files import read_file

ADVICE = "Correct the sheet, whose readings are the rows of points.csv."


@dataclass(frozen=True)
class ImportedWorkbook:
    """What became of each part of a workbook."""

    name: str
    register: LabChanged
    errors: tuple[str, ...] = ()
    """Why the register was left as it was. The sheets that do not rest on the change come in all the same."""
    sheets: tuple[Imported, ...] = ()
    skipped: tuple[str, ...] = ()
    """The sheets that have no readings."""

    def to_json(self) -> dict[str, object]:
        """Without the sheets, each of which has a result of its own."""
        return {
            "format": 1,
            "path": self.name,
            "kind": "workbook",
            "changes": [str(change) for change in self.register.changes],
            "skipped": list(self.skipped),
            "errors": list(self.errors),
        }


def is_a_workbook_to_import(file: File) -> bool:
    with suppress(InputError):
        return is_workbook_name(name_of(file)) and is_lab_workbook(name_of(file), read_content(file))
    return False


def import_workbook(file: File, lab: AnyPath | None = None, force: bool = False) -> ImportedWorkbook:
    """Change the register as the workbook does, then make a record of each filled sheet that is not one yet.

    By default, the lab is the one that the workbook is in, or else the current folder's. With `force`, a sheet whose
    readings were changed after its import replaces its record, and the lab's history keeps the earlier one.
    """
    path, content = Path(name_of(file)), read_content(file)
    folder = Path(shorten_path(choose_lab(lab, [*paths_among(file), Path()]) or path.parent))
    register = LabChanged(folder / LAB_FILE)
    errors: tuple[str, ...] = ()
    try:
        register = import_register(folder, path, content)
    except InputError as error:
        if not os.path.lexists(register.file):
            raise
        errors = (*error.sentences, f"{LAB_FILE} was not changed.")
    sheets = read_record_sheets(path.name, content)
    filled = [sheet for sheet in sheets if sheet.is_filled]
    imported = tuple(_import_sheets(filled, absolute_path(folder), file, force)) if filled else ()
    skipped = tuple(sheet.title for sheet in sheets if not sheet.is_filled)
    return ImportedWorkbook(name_of(file), register, errors, imported, skipped)


def _import_sheets(sheets: list[RecordSheet], folder: Path, workbook: File, force: bool) -> Iterator[Imported]:
    folders = Folders(folder)
    bundle, root = folders.whole(folder, tables_of_tests=False)
    index = RecordIndex.of(bundle)
    filed = FiledRecords(root, index)
    records = SheetRecords(lab_in(bundle), filed, partial(read_beside, workbook))
    present = {sheet.place: found.name for sheet in sheets if (found := index.sheet_digests.get(sheet.digest))}
    paths = [shorten_path(root / name) for name in present.values()]
    for place, checked in zip(present, check_records(paths, folder), strict=True):
        yield Imported(place, Outcome.PRESENT, checked)

    taken, attempts = set(present.values()), []
    for sheet in (sheet for sheet in leave_out_copies(sheets) if sheet.place not in present):
        if force and (edited := records.find_edited(sheet, taken)):
            taken.add(edited.name)
            yield _remake(sheet, edited, records, root / edited.name, folder)
        else:
            attempts.append((sheet.place, partial(records.draft_new, sheet)))
    yield from file_attempts(attempts, folder, Folders(folder), filed, advice=ADVICE)


def _remake(sheet: RecordSheet, edited: RecordSummary, records: SheetRecords, path: Path, lab: Path) -> Imported:
    try:
        draft = records.draft_again(sheet, edited)
        (before,) = check_records([path], lab)
        if before.not_entered or not has_history(lab):
            raise InputError(f"{edited.id} is not replaced, since no history of the lab keeps it. Edit it yourself.")
    except InputError as error:
        return Imported.refused(sheet.place, error)
    files = {path.with_name(name): content for name, content in draft.files.items()} | {path: write_record(draft)}
    earlier = {file: read_file(file, str(file)) if os.path.lexists(file) else None for file in files}
    for file, content in files.items():
        write_whole(file, content, replace=True)
    (checked,) = check_records([shorten_path(path)], lab, enters_unreadable=False)
    if checked.evaluation.errors:
        Filing(path, edited.kind, Outcome.REMADE, earlier=earlier).undo()
        return Imported(sheet.place, Outcome.REFUSED, checked)
    remark = f"Say why {edited.id} changed, with `compliance history save`."
    return Imported(sheet.place, Outcome.REMADE, checked, (remark,))


def read_beside(workbook: File, name: str) -> bytes:
    if isinstance(workbook, FileInMemory):
        raise InputError(f"{name} did not come with the workbook.")
    return read_file(Path(workbook).parent / name, name)
