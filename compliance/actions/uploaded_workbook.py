"""A cell's workbook, or the form of the register, that somebody has sent from a browser."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from compliance.actions.authority import require_authority
from compliance.actions.bringing_in import list_edits
from compliance.actions.files import FileInMemory
from compliance.actions.import_workbook import ADVICE, read_beside
from compliance.actions.imports import blame_export
from compliance.actions.keep_register import examine
from compliance.actions.lab_files import LabFiles
from compliance.actions.open_lab import look_at
from compliance.actions.register import read_typed_changes
from compliance.actions.saving import Edit, changing, require_inside, save_files
from compliance.actions.typed_records import require_past
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.evaluation.load import read_lab
from compliance.importing.filed import FiledRecords
from compliance.importing.filing import Outcome, plan_filing
from compliance.importing.sheet_records import SheetRecords, leave_out_copies
from compliance.lab.history.amendments import amends_the_lab
from compliance.lab.tests_in_doubt import casts_doubt
from compliance.records.lab import LAB_FILE
from compliance.records.reading.form_sheets import RecordSheet, read_record_sheets
from compliance.records.words import says_nothing
from compliance.scaffolds.lab_changes import apply_changes
from compliance.store.files import read_file


@dataclass(frozen=True)
class SheetOutcome:
    sheet: str
    outcome: Outcome
    name: str = ""
    """That of its record, unless it was refused."""
    errors: tuple[str, ...] = ()
    has_failed: bool = False


@dataclass(frozen=True)
class WorkbookOutcome:
    name: str
    changes: list[str]
    """Those to the register."""
    errors: tuple[str, ...]
    sheets: list[SheetOutcome]
    skipped: tuple[str, ...]


def take_workbook(lab: Path, upload: FileInMemory, by: str, reason: str = "") -> WorkbookOutcome:
    """Save its changes to the register and its new records, together. A part that has a mistake is left out."""
    with changing(lab):
        before = after = read_file(lab / LAB_FILE, LAB_FILE)
        changes: list[str] = []
        errors: tuple[str, ...] = ()
        try:
            if typed := read_typed_changes(lab, lab / upload.name, upload.content):
                after, made = apply_changes(before, typed.changes, typed.places)
                changes = list(map(str, made))
        except InputError as error:
            typed, errors = None, (*error.sentences, f"{LAB_FILE} was not changed.")
        require_authority(LAB_FILE, after, before)
        if changes and says_nothing(reason) and amends_the_lab(examine(before).lab, before, after):
            raise InputError(f"{upload.name} changes what the register says. Upload it again, and say why.")
        sheets = read_record_sheets(upload.name, upload.content)
        filled = [sheet for sheet in sheets if sheet.is_filled]
        edits = [Edit(LAB_FILE, after, digest_of(before))]
        outcomes = list(_Sheets(lab, upload, edits).plan(filled)) if filled else []
        save_files(lab, edits, by, f"Entered from the workbook {upload.name}", reason=reason)
        # Without the note, the same changes are only found to be made already.
        with suppress(InputError):
            if typed:
                typed.note_as_imported()
    skipped = tuple(sheet.title for sheet in sheets if not sheet.is_filled)
    return WorkbookOutcome(upload.name, changes, errors, outcomes, skipped)


class _Sheets:
    """Adds to `edits`, which begin with the register's, the files of each sheet that is new and can be read."""

    def __init__(self, lab: Path, upload: FileInMemory, edits: list[Edit]) -> None:
        self._lab, self._edits, self._stored = lab, edits, LabFiles(lab)
        self._index = look_at(lab).lab_records.index
        self._filed = FiledRecords(lab, self._index)
        self._records = SheetRecords(read_lab(LAB_FILE, edits[0].content), self._filed, partial(read_beside, upload))

    def plan(self, sheets: list[RecordSheet]) -> Iterator[SheetOutcome]:
        for sheet in leave_out_copies(sheets):
            try:
                present = self._index.sheet_digests.get(sheet.digest)
                yield self._judge(sheet, Outcome.PRESENT, present.name, []) if present else self._add(sheet)
            except InputError as error:
                yield SheetOutcome(sheet.place, Outcome.REFUSED, errors=error.sentences)

    def _add(self, sheet: RecordSheet) -> SheetOutcome:
        require_past(sheet.place, sheet.when)
        (draft,) = self._records.draft_new(sheet)
        filing = plan_filing(draft, self._lab, self._filed, lambda draft: draft, force=False)
        name, edits = filing.record.relative_to(self._lab).as_posix(), list(list_edits(filing, self._lab))
        if content := filing.written.get(filing.record):
            require_inside(self._lab, name, content)
            require_authority(name, content, filing.earlier[filing.record] or b"")
        outcome = self._judge(sheet, filing.outcome, name, edits)
        self._edits += edits
        self._filed.suppose(filing.written)
        filing.add_to(self._filed)
        return outcome

    def _judge(self, sheet: RecordSheet, outcome: Outcome, name: str, edits: list[Edit]) -> SheetOutcome:
        files = self._stored.with_files({edit.name: edit.content for edit in (*self._edits, *edits)})
        *_, evaluation = files.evaluate_owners([name])[name]
        if edits and evaluation.errors:
            raise blame_export(sheet.place, evaluation.errors, ADVICE)
        return SheetOutcome(sheet.place, outcome, name, has_failed=casts_doubt(evaluation.findings))
