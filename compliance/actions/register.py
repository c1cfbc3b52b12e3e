"""The use cases that make and change `lab.toml`: directly, for a new cell, and from a form."""

import hashlib
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from compliance.actions.entering import describe_refusal
from compliance.actions.files import read_index
from compliance.actions.history import has_history, start_history
from compliance.actions.saving import changing
from compliance.base.errors import InputError
from compliance.base.wording import as_typed, name_some
from compliance.evaluation.load import read_lab
from compliance.formats.workbooks import open_workbook
from compliance.quantities.channels import FILTER_MASSES, GASES
from compliance.records.dotted_keys import value_at
from compliance.records.index import RecordIndex
from compliance.records.kinds import TEST
from compliance.records.lab import LAB_FILE, Cell, Lab
from compliance.records.names import find_listed_name, is_same_name, name_for_a_file
from compliance.records.reading.form_files import is_lab_workbook
from compliance.records.reading.form_sheets import read_record_sheets
from compliance.records.reading.parse import read_document, spell_keys
from compliance.records.summary import RecordSummary
from compliance.scaffolds.cell_book import write_cell_book
from compliance.scaffolds.cell_plan import CellRequest, Owed, plan_cell
from compliance.scaffolds.lab_changes import (
    NEW_LAB,
    Change,
    apply_changes,
    clear_placeholders,
    read_lab_keys,
    show_value,
)
from compliance.scaffolds.outline_of_tests import PM
from compliance.scaffolds.register_book import write_lab_form
from compliance.scaffolds.register_form import Stamp, TypedRegister
from compliance.scaffolds.request import Request, choose
from compliance.store.atomic_write import require_writable, write_whole
from compliance.store.bundles import absolute_path
from compliance.store.files import read_file

__all__ = ["CellRequest", "Change", "change_lab", "import_register", "save_lab_form", "set_up_cell"]

LAB_FORM = "lab.xlsx"
# What each form held when it was last imported, so that it can be changed and imported again.
IMPORTED_FORMS = ".forms"


@dataclass(frozen=True)
class LabChanged:
    """What became of `lab.toml`."""

    file: Path
    changes: tuple[Change, ...] = ()
    is_new: bool = False
    """Whether it was made, and the lab's history started."""
    not_entered: tuple[str, ...] = ()
    """Why the lab's history did not take the change, if it did not."""


@dataclass(frozen=True)
class TypedChanges:
    """What was typed into a form of the register since it was written, or last imported."""

    changes: Sequence[Change]
    places: Mapping[tuple[str, ...], str]
    note: Path
    stamp: Stamp

    def note_as_imported(self) -> None:
        if self.changes:
            write_whole(self.note, self.stamp.to_text().encode())


@dataclass(frozen=True)
class CellSetUp:
    lab: LabChanged
    name: str
    keys: Cell
    workbook: Path
    owed: Sequence[Owed]
    unlisted: Sequence[str] = ()
    """The cells and instruments that the lab's records name. Since it lists its first, it must list these too."""


def change_lab(
    folder: Path, changes: Sequence[Change], places: Mapping[tuple[str, ...], str] | None = None
) -> LabChanged:
    """Make all these changes or none, in the `lab.toml` of a folder. One that has none gets it, and a history.

    A change to a value that somebody else has changed meanwhile is refused. `places` says where each was typed.
    """
    before = read_lab_file(folder)
    content, made = apply_changes(before or NEW_LAB, changes, places or {})
    file = folder / LAB_FILE
    if not made:
        return LabChanged(file)
    if before is not None:
        # An edit by hand that nothing has entered yet is a version of its own.
        _enter(folder)
    if read_lab_file(folder) != before:
        raise InputError(f"{file} has just been changed by somebody else. Try again.")
    write_whole(file.resolve(), content, replace=before is not None)
    if before is None and not has_history(folder):
        start_history(folder)
        return LabChanged(file, made, is_new=True)
    return LabChanged(file, made, not_entered=_enter(folder))


def set_up_cell(
    folder: Path, name: str, request: CellRequest, output: Path | None = None, force: bool = False
) -> CellSetUp:
    """Add a cell and its instruments to a lab, and write its workbook. A cell that is set up gets only the workbook."""
    content = read_lab_file(folder) or NEW_LAB
    lab = read_lab(LAB_FILE, clear_placeholders(content))
    name = name_cell(name, lab)
    if lab.cell(name).instruments:
        _require_same_cell(name, request, lab.cell(name))
        changes = []
    else:
        changes = list_changes_for_cell(name, request, lab, partial(read_index, folder))
    content, _ = apply_changes(content, changes, {})
    after = read_lab(LAB_FILE, content)
    workbook, owed = write_cell_book(name, after, read_lab_keys(content), date.today())
    target = _choose_place(folder, output, f"{name_for_a_file(name).lower()}.xlsx", force)
    changed = change_lab(folder, changes)
    write_whole(target, workbook, replace=force)
    is_the_first = changes and not (lab.cells and lab.instruments)
    unlisted = sorted({name for _, name in list_unlisted(read_index(folder).headings, after)}) if is_the_first else ()
    return CellSetUp(changed, name, after.cell(name), target, owed, unlisted)


def save_lab_form(folder: Path, output: Path | None = None, force: bool = False) -> Path:
    """Write a form that is filled in from the folder's `lab.toml`, or a blank one."""
    content = write_lab_form(read_lab_keys(read_lab_file(folder) or NEW_LAB))
    target = _choose_place(folder, output, LAB_FORM, force)
    write_whole(target, content, replace=force)
    return target


def import_register(folder: Path, form: Path, content: bytes) -> LabChanged:
    """Make the changes that were typed into a form since it was written, or last imported."""
    if (typed := read_typed_changes(folder, form, content)) is None:
        return LabChanged(folder / LAB_FILE)
    changed = change_lab(folder, typed.changes, typed.places)
    typed.note_as_imported()
    return changed


def read_typed_changes(folder: Path, form: Path, content: bytes) -> TypedChanges | None:
    """It is None for a workbook that has no register."""
    typed, stamp = _read_register(folder, form, content)
    if typed is None or stamp is None:
        return None
    if stamp.shown and read_lab_file(folder) is None:
        raise InputError(f"{form} is of a lab, and {folder} has no {LAB_FILE}. Name that lab.", fields=("lab",))
    changes = typed.list_changes()
    _require_unused(folder, form, changes)
    return TypedChanges(changes, typed.places, _locate_note(folder, form, stamp), replace(stamp, shown=typed.shown))


def _read_register(folder: Path, form: Path, content: bytes) -> tuple[TypedRegister | None, Stamp | None]:
    workbook = open_workbook(form.name, content)
    if (stamp := Stamp.of(form.name, workbook)) is None:
        return None, None
    with suppress(InputError):
        stamp = Stamp.from_text("", read_file(_locate_note(folder, form, stamp), "").decode(errors="replace"))
    return TypedRegister(form.name, workbook, stamp), stamp


def _locate_note(folder: Path, form: Path, stamp: Stamp) -> Path:
    """Each copy of a form has its own note, since one copy lacks what was typed into another."""
    path, lab = absolute_path(form), absolute_path(folder)
    place = path.relative_to(lab) if path.is_relative_to(lab) else path
    return folder / IMPORTED_FORMS / f"{stamp.serial}-{hashlib.sha256(os.fsencode(place.as_posix())).hexdigest()[:8]}"


def read_lab_file(folder: Path) -> bytes | None:
    file = folder / LAB_FILE
    return read_file(file, str(file)) if os.path.lexists(file) else None


def _require_unused(folder: Path, form: Path, changes: Sequence[Change]) -> None:
    """An instrument that got another id would also bring its sheets in again, as the work of a new one."""
    removed = [one.path[1] for one in changes if one.path[:-1] == ("instruments",) and one.value is None]
    entries = value_at(read_lab_keys(read_lab_file(folder) or NEW_LAB), ("instruments",)) or ()
    if removed := [name for name in removed if name in entries]:
        named = {name for record in read_index(folder).headings for name in record.instruments}
        if used := [name for name in removed if find_listed_name(name, named)]:
            raise InputError(
                f"{form.name} has no row for {name_some(used)}, which the lab's records name. Put the id back. "
                "An instrument that is out of service gets its last_used, and its successor a row of its own."
            )


def _require_same_cell(name: str, request: CellRequest, cell: Cell) -> None:
    asked = choose(Request(TEST, request.procedure or cell.procedure, sampling=request.sampling or cell.sampling))
    is_the_same = (asked.procedure.name, asked.sampling) == (cell.procedure, cell.sampling)
    if request != CellRequest() and not (is_the_same and request == CellRequest(request.procedure, request.sampling)):
        sentence = f"{name} is set up already, and is never replaced. For its workbook, give only its name."
        raise InputError(sentence, f"To change it, use the form of {LAB_FILE}, or its workbook.")


def _follow_latest_test(
    name: str, request: CellRequest, lab: Lab, find_index: Callable[[], RecordIndex]
) -> CellRequest:
    """A cell that has run tests has its instruments already, so it gets no second set."""
    if not lab.instruments or request.instruments:
        return request
    index = find_index()
    tests = {
        str(record.when): record
        for record in index.headings
        if record.kind == TEST and record.when and is_same_name(record.cell, name)
    }
    if not tests:
        return request
    test, cell = tests[max(tests)], lab.cell(name)
    used = [known for known in test.instruments if not lab.lacks(known)]
    channels = {channel for known in used for channel in lab.instrument(known).channels}
    analyzers = [*sorted(channels.intersection(GASES)), *([PM] if channels.intersection(FILTER_MASSES) else [])]
    request = replace(request, instruments=used, analyzers=request.analyzers or analyzers)
    if request.procedure or cell.procedure:
        return request
    sampling = spell_keys(read_document(test.name, index.records[test.name])).get("sampling")
    return replace(request, procedure=test.procedure, sampling=request.sampling or cell.sampling or sampling)


def name_cell(typed: str, lab: Lab) -> str:
    """A cell's name, as the lab lists it if it does."""
    if not name_for_a_file(name := as_typed(typed)):
        raise InputError('A cell has a name with a letter or a digit, such as "Cell 5". Give one.')
    return lab.cell_called(name) or name


def list_changes_for_cell(
    name: str,
    request: CellRequest,
    lab: Lab,
    find_index: Callable[[], RecordIndex],
    ids: Mapping[str, str] | None = None,
) -> list[Change]:
    """What adds a cell and its instruments to the register. `ids` has the lab's own for those that are proposed."""
    cell, request = lab.cell(name), _follow_latest_test(name, request, lab, find_index)
    keys, instruments = plan_cell(
        name,
        replace(request, procedure=request.procedure or cell.procedure, sampling=request.sampling or cell.sampling),
        lab,
        ids or {},
    )
    for key, value in keys.items():
        if getattr(cell, key) not in (None, (), value):
            raise InputError(
                f"{name} has {key} = {show_value(getattr(cell, key))} already. Leave it out.", fields=(key,)
            )
    entries = {("instruments", known): entry for known, entry in instruments.items()} | {("cells", name): keys}
    added = (Change(path, {}) for path in entries if path != ("cells", name) or name not in lab.cells)
    return [*added, *(Change((*path, key), value) for path, entry in entries.items() for key, value in entry.items())]


def list_unlisted(records: Collection[RecordSummary], lab: Lab) -> list[tuple[str, str]]:
    """The cells and instruments that records name and the lab does not list, each after the name of its table."""
    cells = {record.cell for record in records if record.cell}
    instruments = {name for record in records for name in record.instruments}
    return [
        (table, name)
        for table, names, listed in (("cells", cells, lab.cells), ("instruments", instruments, lab.instruments))
        for name in sorted(names.difference(listed))
        if not find_listed_name(name, listed)
    ]


def _choose_place(folder: Path, output: Path | None, usual_name: str, force: bool) -> Path:
    target = output or folder / usual_name
    if os.path.isdir(target) or not target.suffix:  # noqa: PTH112 (Path.is_dir raises where this returns False)
        target /= usual_name
    if target.suffix.lower() != ".xlsx" or target.name.startswith(("~$", ".")):
        raise InputError(f"{target} cannot be the workbook. Name a folder, or a plain .xlsx file.", fields=("output",))
    require_writable(target, (), force)
    if os.path.lexists(target) and not _has_nothing_to_lose(folder, target):
        raise InputError(
            f"{target} may hold something that is not imported, so it is never replaced. Choose another name.",
            fields=("output",),
        )
    return target


def _has_nothing_to_lose(folder: Path, form: Path) -> bool:
    content = read_file(form, str(form))
    with suppress(InputError):
        if is_lab_workbook(form.name, content):
            typed, _ = _read_register(folder, form, content)
            keys = read_lab_keys(read_lab_file(folder) or NEW_LAB)
            changes = typed.list_changes() if typed else []
            is_in_the_register = all(show_value(value_at(keys, one.path)) == show_value(one.value) for one in changes)
            filled = [sheet.digest for sheet in read_record_sheets(form.name, content) if sheet.is_filled]
            return is_in_the_register and (not filled or read_index(folder).sheet_digests.keys() >= set(filled))
    return False


def _enter(folder: Path) -> tuple[str, ...]:
    """Enter `lab.toml` as it is, if the lab has a history. Returns a sentence if that could not be done."""
    try:
        if has_history(folder):
            with changing(folder, [LAB_FILE]):
                pass
    except InputError as error:
        return (describe_refusal(error),)
    return ()
