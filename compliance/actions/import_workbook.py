"""The use case `import` for a cell's workbook, or the form of `lab.toml`."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from compliance.actions.check import check_records
from compliance.actions.files import AnyPath, File, FileInMemory, name_of, paths_among, read_content
from compliance.actions.imports import Imported, file_attempts, shorten_path
from compliance.actions.register import LabChanged, import_register
from compliance.base.errors import InputError
from compliance.evaluation.load import lab_in
from compliance.importing.draft import Draft
from compliance.importing.filed import FiledRecords
from compliance.importing.filing import Outcome
from compliance.importing.sheets import draft_sheet
from compliance.records.index import RecordIndex
from compliance.records.lab import LAB_FILE
from compliance.records.reading.form_files import is_lab_workbook, is_workbook_name
from compliance.records.reading.form_sheets import RecordSheet, read_record_sheets
from compliance.store.bundles import Folders, absolute_path
from compliance.store.files import read_file

_ADVICE = "Correct the sheet, whose readings are the rows of points.csv."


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


def import_workbook(file: File, lab: AnyPath | None = None) -> ImportedWorkbook:
    """Change the register as the workbook does, then make a record of each filled sheet that is not one yet.

    By default, the lab is the one that the workbook is in, or else the current folder's.
    """
    path, content = Path(name_of(file)), read_content(file)
    found = (Folders(lab).lab_of(str(place)) for place in (*paths_among(file), Path()))
    folder = Path(shorten_path(next(filter(None, found), path.parent)))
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
    imported = tuple(_import_sheets(filled, absolute_path(folder), partial(_read_beside, file))) if filled else ()
    skipped = tuple(sheet.title for sheet in sheets if not sheet.is_filled)
    return ImportedWorkbook(name_of(file), register, errors, imported, skipped)


def _import_sheets(sheets: list[RecordSheet], folder: Path, read: Callable[[str], bytes]) -> Iterator[Imported]:
    folders = Folders(folder)
    bundle, root = folders.whole(folder, tables_of_tests=False)
    index, lab = RecordIndex.of(bundle), lab_in(bundle)
    stored, new = {heading.id for heading in index.headings if heading.id}, set[str]()
    # A sheet that was copied, and not changed, is the same work.
    by_digest = {sheet.digest: sheet for sheet in reversed(sheets)}
    present = {sheet.place: index.sheet_digests.get(sheet.digest) for sheet in sheets}
    paths = {place: shorten_path(root / entry.name) for place, entry in present.items() if entry}
    for place, checked in zip(paths, check_records(paths.values(), folder), strict=True):
        yield Imported(place, Outcome.PRESENT, checked)

    def make_drafts(sheet: RecordSheet) -> list[Draft]:
        draft = draft_sheet(sheet, lab, read, stored, new)
        new.add(draft.keys["id"])
        return [draft]

    waiting = (sheet for sheet in sheets if sheet.place not in paths and by_digest[sheet.digest] is sheet)
    attempts = [(sheet.place, partial(make_drafts, sheet)) for sheet in waiting]
    yield from file_attempts(attempts, folder, folders, FiledRecords(root, index.records), advice=_ADVICE)


def _read_beside(workbook: File, name: str) -> bytes:
    if isinstance(workbook, FileInMemory):
        raise InputError(f"{name} did not come with the workbook.")
    return read_file(Path(workbook).parent / name, name)
