"""Putting a draft into the lab's folder, once."""

import os
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from compliance.base.errors import InputError
from compliance.base.wording import name_some
from compliance.importing.draft import Draft
from compliance.importing.filed import FiledRecords
from compliance.importing.record_text import add_files, remake_record, write_record
from compliance.records.kinds import INSTRUMENT_KINDS, MAP, TEST
from compliance.records.reading.form_files import is_workbook_name
from compliance.records.summary import RECORD_FILE, RecordSummary
from compliance.store.atomic_write import write_whole
from compliance.store.files import has_content

_FOLDERS = {TEST: "tests", MAP: "maps", **dict.fromkeys(INSTRUMENT_KINDS, "calibrations")}
_LONGEST_FOLDER = 100
_RESERVED_BY_WINDOWS = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


class Outcome(StrEnum):
    """What became of an export."""

    NEW = "new"
    PRESENT = "present"
    EXTENDED = "extended"
    REMADE = "remade"
    REFUSED = "refused"


@dataclass(frozen=True)
class Filing:
    """A record in the lab, and what the import did to it."""

    record: Path
    kind: str | None
    outcome: Outcome
    remarks: tuple[str, ...] = ()
    written: tuple[Path, ...] = ()
    """The files that were not there before."""
    earlier: bytes | None = field(default=None, repr=False)
    """What the record was before."""

    def undo(self) -> None:
        if self.earlier is not None:
            write_whole(self.record, self.earlier)
        for path in reversed(self.written):
            with suppress(OSError):
                path.unlink()
                os.removedirs(path.parent)


def file_draft(draft: Draft, lab: Path, filed: FiledRecords, complete: Callable[[Draft], Draft], force: bool) -> Filing:
    """Makes a record of a draft, unless the lab has it. `complete` adds what the lab knows to a new one."""
    if same := filed.find_same(draft):
        return _file_again(draft, *same, filed, force)
    draft = complete(draft)
    draft.require_valid()
    record = lab / _FOLDERS.get(draft.keys["kind"], "records") / _name_folder(str(draft.keys["id"])) / RECORD_FILE
    if os.path.lexists(record):
        raise InputError(
            f"{draft.name}: {record} is another record's. Give this one another id, like id=…", fields=("values",)
        )
    written = _write(record, write_record(draft), draft.files, filed, replace=False)
    return Filing(record, draft.keys["kind"], Outcome.NEW, draft.remarks, written)


def _file_again(draft: Draft, summary: RecordSummary, reason: str, filed: FiledRecords, force: bool) -> Filing:
    record, content = filed.root / summary.name, filed.content_of(summary)
    new, different = filed.compare(summary, draft)
    if different or summary.kind != draft.keys["kind"]:
        cure = "If this is another run, give it its own id" if reason == "the same id" else "Check which is right"
        raise InputError(
            f"{draft.name} was not imported. The lab's {summary.label} ({summary.name}) has {reason}, but differs in "
            f"{name_some(different or ['its kind'])}. {cure}. What the lab has is never replaced."
        )
    if not new and (draft.is_typed or not force):
        return Filing(record, summary.kind, Outcome.PRESENT)
    if is_workbook_name(summary.name) or summary.broken:
        raise InputError(
            f"{draft.name}: the lab's {summary.label} ({summary.name}) cannot be changed by an import. Edit it."
        )
    changed = remake_record(content, draft) if force else add_files(content, draft, new)
    files = {name: data for name, data in draft.files.items() if name in new or (force and name not in draft.shared)}
    written = _write(record, changed, files, filed, replace=True)
    remarks = (f"Added: {name_some(new)}.",) if new else ()
    return Filing(record, summary.kind, Outcome.REMADE if force else Outcome.EXTENDED, remarks, written, content)


def _write(
    record: Path, content: bytes, files: Mapping[str, bytes], filed: FiledRecords, replace: bool
) -> tuple[Path, ...]:
    """Writes the record last, so that an import that is cut off leaves only copies, which the next one takes over."""
    copies = {path: data for name, data in files.items() if not has_content(path := record.parent / name, data)}
    if taken := [path for path in copies if os.path.lexists(path)]:
        raise InputError(f"{taken[0]} exists, and is not this export. Move it away, and import again.")
    for path, data in copies.items():
        write_whole(path, data, replace=False)
    write_whole(record, content, replace=replace)
    filed.add(record.relative_to(filed.root).as_posix(), content)
    return tuple(copies) if replace else (*copies, record)


def _name_folder(record_id: str) -> str:
    name = re.sub(r"[^\w.+-]+", "-", record_id)[:_LONGEST_FOLDER].strip(".-") or "record"
    return f"_{name}" if _RESERVED_BY_WINDOWS.fullmatch(name) else name
