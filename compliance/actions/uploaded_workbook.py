"""A cell's workbook, or the form of the register, that somebody has sent from a browser."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from compliance.actions.authority import require_right_to
from compliance.actions.files import FileInMemory
from compliance.actions.import_workbook import import_workbook
from compliance.actions.imports import Imported
from compliance.actions.keep_register import examine
from compliance.actions.register import list_typed_changes
from compliance.actions.saving import changing, claim, require_inside
from compliance.base.errors import InputError
from compliance.importing.filing import Outcome
from compliance.lab.history.amendments import amends_the_lab
from compliance.lab.tests_in_doubt import casts_doubt
from compliance.records.lab import LAB_FILE
from compliance.records.words import says_nothing
from compliance.scaffolds.lab_changes import Change, apply_changes
from compliance.store.bundles import absolute_path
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
    """Import it as if it lay in the lab's folder, and enter what it changes under its sender's name."""
    with changing(lab, [LAB_FILE]):
        changes = list_typed_changes(lab, lab / upload.name, upload.content)
        require_right_to(change.path[0] for change in changes)
        before = read_file(lab / LAB_FILE, LAB_FILE)
        if paths := [change for change in changes if len(change.path) == 1]:
            require_inside(lab, LAB_FILE, apply_changes(before, paths, {})[0], before)
        if says_nothing(reason) and _amends(before, changes):
            raise InputError(f"{upload.name} changes what the register says. Upload it again, and say why.")
        imported = import_workbook(FileInMemory(str(lab / upload.name), upload.content), lab)
        sheets = [_describe(sheet, lab) for sheet in imported.sheets]
        new = [sheet.name for sheet in sheets if sheet.outcome is Outcome.NEW]
        claim(lab, [LAB_FILE, *new], by, f"Entered from the workbook {upload.name}", reason=reason)
    made = list(map(str, imported.register.changes))
    return WorkbookOutcome(upload.name, made, imported.errors, sheets, imported.skipped)


def _amends(before: bytes, changes: Sequence[Change]) -> bool:
    # The import names the cell of a change that cannot be made.
    with suppress(InputError):
        return amends_the_lab(examine(before).lab, before, apply_changes(before, changes, {})[0])
    return False


def _describe(sheet: Imported, lab: Path) -> SheetOutcome:
    evaluation = sheet.checked.evaluation
    if sheet.outcome is Outcome.REFUSED:
        return SheetOutcome(sheet.name, sheet.outcome, errors=evaluation.errors)
    name = absolute_path(evaluation.path).relative_to(lab).as_posix()
    return SheetOutcome(sheet.name, sheet.outcome, name, has_failed=casts_doubt(evaluation.findings))
