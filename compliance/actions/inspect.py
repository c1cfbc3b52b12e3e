"""The use case `inspect`: how a data file is read, with a proposal for its columns, and the draft of a profile."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath

from compliance.actions.files import (
    AnyPath,
    File,
    FileInMemory,
    choose_lab,
    name_of,
    paths_among,
    read_content,
    read_index,
)
from compliance.base.errors import InputError
from compliance.importing.drafting.profile import ProfileDraft, draft_profile
from compliance.importing.drafting.record import Known
from compliance.records.index import RecordIndex
from compliance.records.kinds import TEST
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import is_same_name, name_for_a_file
from compliance.records.profile import PROFILES_FOLDER
from compliance.records.reading.form_files import is_workbook_name
from compliance.records.reading.parse import parse_lab, parse_record, read_document, spell_keys
from compliance.records.summary import RECORD_FILE
from compliance.store.atomic_write import require_writable, write_whole
from compliance.store.bundles import absolute_path
from compliance.store.files import read_file
from compliance.store.search import is_other_workbook
from compliance.store.survey import survey_folder
from compliance.tables.proposing.inspection import Inspection, inspect_table


@dataclass(frozen=True)
class DraftedProfile:
    draft: ProfileDraft
    cell: str | None
    lab: Path | None
    """The lab that was asked about the cell."""
    saved_as: Path | None = None


def inspect_file(
    table: File, sheet: str | None = None, cell: str | None = None, lab: AnyPath | None = None
) -> Inspection:
    """Inspect a table or a recording. With `cell`, it is read as that test cell's mapping in `lab.toml` says."""
    folder = choose_lab(lab, [path.parent for path in paths_among(table)]) if cell else None
    return inspect_table(name_of(table), read_content(table), sheet, _read_lab(folder).export_of(cell))


def draft_profile_of(
    exports: Sequence[File],
    cell: str | None = None,
    lab: AnyPath | None = None,
    sheet: str | None = None,
    output: Path | None = None,
    force: bool = False,
) -> DraftedProfile:
    """Draft a cell's profile from one test's files, or from a folder of one test or many.

    `output` saves it. If that is a lab's folder, it goes among the lab's profiles, named for its cell and its kind.
    """
    named = paths_among(*exports)
    uploads = {PurePath(file.name): file for file in exports if isinstance(file, FileInMemory)}
    sizes: dict[PurePath, int] = {path: len(file.content) for path, file in uploads.items()}
    on_disk = [file for path in map(absolute_path, named) for file in _list_files(path)]
    sizes |= {file: file.stat().st_size for file in on_disk}
    if not sizes:
        raise InputError(f"There is no file in {', '.join(map(name_of, exports))}. Check the path.")
    is_a_lab = output and os.path.lexists(output / LAB_FILE)
    if output and not is_a_lab and (output.suffix != ".toml" or output.name.lower() in (LAB_FILE, RECORD_FILE)):
        cure = "Name the lab's folder, or a file like profiles/tests.toml."
        raise InputError(f"{output} is no name for a profile. {cure}", fields=("output",))
    folder = choose_lab(lab, [*([output] if output else []), *named, *([Path()] if named else [])])
    draft = draft_profile(
        sorted(sizes, key=lambda path: -sizes[path]),
        lambda path: read_content(uploads.get(path, path)),
        cell,
        recall_cell(_read_lab(folder), read_index(folder), cell) if folder and cell else Known(),
        sheet,
    )
    if output:
        if is_a_lab:
            output /= f"{PROFILES_FOLDER}/{name_for_a_file(cell, draft.kind.rpartition('-')[2]).lower()}.toml"
        require_writable(output, on_disk, force)
        write_whole(output, draft.text.encode(), replace=force)
    return DraftedProfile(draft, cell, folder, output)


def _list_files(path: Path) -> list[Path]:
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises where this returns False)
        raise InputError(f"{path} does not exist. Check the path.")
    if not path.is_dir():
        return [path]
    # A form is a record already.
    files = (file for file in survey_folder(path).files if file.is_file())
    return [file for file in files if not is_workbook_name(file.name) or is_other_workbook(file)]


def _read_lab(folder: Path | None) -> Lab:
    return parse_lab(LAB_FILE, read_file(folder / LAB_FILE, str(folder / LAB_FILE))) if folder else Lab()


def recall_cell(lab: Lab, index: RecordIndex, cell: str) -> Known:
    """The cell's entry in `lab.toml`, and the latest of its tests that can be read."""
    entry = lab.cell(cell)
    tests = [test for test in index.headings if test.kind == TEST and test.when and is_same_name(test.cell, cell)]
    for test in sorted(tests, key=lambda test: str(test.when), reverse=True):
        with suppress(InputError):
            content = index.records[test.name]
            if parse_record(test.name, content).void is None:
                return Known(entry, test.label, spell_keys(read_document(test.name, content)))
    return Known(entry)
