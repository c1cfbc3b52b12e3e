"""Putting a draft into the lab's folder, once."""

import os
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from compliance.base.errors import InputError
from compliance.base.wording import listed, name_some
from compliance.importing.comparison import compare, list_changes
from compliance.importing.draft import Draft
from compliance.importing.filed import SAME_ID, FiledRecords
from compliance.importing.record_text import add_files, complete_record, remake_record, write_record
from compliance.records.kinds import INSTRUMENT_KINDS, MAINTENANCE, MAP, TEST
from compliance.records.reading.form_files import is_workbook_name
from compliance.records.reading.parse import read_document, spell_keys
from compliance.records.summary import RECORD_FILE, RecordSummary
from compliance.store.atomic_write import write_whole
from compliance.store.files import read_file

_FOLDERS = {TEST: "tests", MAP: "maps", "family": "families", **dict.fromkeys(INSTRUMENT_KINDS, "calibrations")}
_FOLDERS[MAINTENANCE] = "maintenance"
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
    """A record of the lab, and what an import does to it."""

    record: Path
    kind: str | None
    outcome: Outcome
    remarks: tuple[str, ...] = ()
    earlier: Mapping[Path, bytes | None] = field(default_factory=dict, repr=False)
    """What each file that was written held before, if it was there."""
    written: Mapping[Path, bytes] = field(default_factory=dict, repr=False)
    """The record comes last, so that it never names a file that is not there."""

    def add_to(self, filed: FiledRecords) -> None:
        if self.written:
            filed.add(self.record.relative_to(filed.root).as_posix(), self.written[self.record])

    def undo(self) -> None:
        for path, content in reversed(list(self.earlier.items())):
            if content is not None:
                write_whole(path, content)
                continue
            with suppress(OSError):
                path.unlink()
                os.removedirs(path.parent)


def file_draft(draft: Draft, lab: Path, filed: FiledRecords, complete: Callable[[Draft], Draft], force: bool) -> Filing:
    """Makes a record of a draft, unless the lab has it. `complete` adds what the lab knows to a new one."""
    filing = plan_filing(draft, lab, filed, complete, force)
    for path, content in filing.written.items():
        write_whole(path, content, replace=filing.earlier[path] is not None)
    filing.add_to(filed)
    return filing


def plan_filing(
    draft: Draft, lab: Path, filed: FiledRecords, complete: Callable[[Draft], Draft], force: bool
) -> Filing:
    """What `file_draft` would write."""
    record = lab / choose_folder(draft.keys["kind"], str(draft.keys.get("id"))) / RECORD_FILE
    if (name := record.relative_to(filed.root).as_posix()) not in filed.summaries and os.path.lexists(record):
        # Another import has made it since this one began.
        filed.add(name, read_file(record, name))
    if same := filed.find_same(draft):
        return _file_again(draft, *same, filed, complete if force else None)
    draft = complete(draft)
    draft.require_valid()
    if os.path.lexists(record):
        raise InputError(
            f"{draft.name}: {record} is another record's. Give this one another id, like id=…", fields=("values",)
        )
    written = _list_copies(record.parent, draft.files, filed) | {record: write_record(draft)}
    return Filing(record, draft.keys["kind"], Outcome.NEW, draft.remarks, dict.fromkeys(written), written)


def _file_again(
    draft: Draft, summary: RecordSummary, reason: str, filed: FiledRecords, complete: Callable[[Draft], Draft] | None
) -> Filing:
    """With `complete`, the record is made again."""
    record, content = filed.root / summary.name, filed.content_of(summary)
    files = compare(filed, summary, draft)
    lead = f"{draft.name}: the lab's {summary.label} ({summary.name}) has {reason}"
    is_renamed = "sources" in filed.keys_of(summary) and any(name != copy for name, copy in files.same.items())
    if summary.kind != draft.keys["kind"]:
        different = ["its kind"]
    else:
        different = files.different or (files.new if is_renamed else [])
    if different:
        cure = "If this is another run, give it its own id" if reason == SAME_ID else "Find out which is right"
        raise InputError(f"{lead}, but differs in {name_some(different)}. It is never replaced. {cure}.")
    remakes = complete and not draft.is_typed and not is_renamed
    if not remakes and (lacking := [name for name in files.new if name not in draft.optional]):
        raise InputError(
            f"{lead}, but was made without {name_some(lacking)}. Have it made again from the exports.",
            fields=("force",),
        )
    later = [*files.new, *files.grown]
    remarks = [] if reason == SAME_ID else [f"{summary.label} has {reason}."]
    remarks += [f"New: {name_some(later)}."] if later else []
    if not remakes and (unused := list_changes(filed.keys_of(summary), draft.keys, draft.given)):
        remarks.append(f"What you gave is not used: {listed(unused)}. Import with --force to change the record.")
    if not (later or remakes):
        return Filing(record, summary.kind, Outcome.PRESENT, tuple(remarks))
    if is_workbook_name(summary.name) or summary.broken:
        raise InputError(
            f"{lead}, and is a form or has a mistake, so that an import cannot change it. Edit it yourself."
        )
    outcome, renamed = Outcome.EXTENDED, []
    if complete and remakes:
        changed = remake_record(content, draft, files.same.values())
        completed = complete(replace(draft, keys=spell_keys(read_document(summary.name, changed)), remarks=()))
        changed = complete_record(changed, completed)
        if not (changes := list_changes(filed.keys_of(summary), completed.keys)) and not later:
            return Filing(record, summary.kind, Outcome.PRESENT, tuple(remarks))
        remarks += [*completed.remarks, *([f"Changed: {name_some(changes, 8)}."] if changes else [])]
        outcome, renamed = Outcome.REMADE, [name for name, copy in files.same.items() if name != copy]
    else:
        changed = add_files(content, draft, later)
    copies = _list_copies(record.parent, {name: draft.files[name] for name in (*later, *renamed)}, filed, files.grown)
    grown = {record.parent / name: filed.read(record.parent / name, name) for name in files.grown}
    earlier = {**dict.fromkeys(copies), **grown, record: content}
    return Filing(record, summary.kind, outcome, tuple(remarks), earlier, copies | {record: changed})


def _list_copies(
    folder: Path, files: Mapping[str, bytes], filed: FiledRecords, grown: Collection[str] = ()
) -> dict[Path, bytes]:
    """The exports that have yet to be written. A copy that an interrupted import has left is taken over."""
    copies = {name: content for name, content in files.items() if not filed.holds(folder / name, content)}
    if taken := [folder / name for name in copies if name not in grown and os.path.lexists(folder / name)]:
        raise InputError(f"{taken[0]} exists, and is not this export. Move it away, and import again.")
    return {folder / name: content for name, content in copies.items()}


def choose_folder(kind: str, record_id: str) -> str:
    """The path of a new record's folder, from the lab's."""
    return f"{_FOLDERS.get(kind, 'records')}/{_name_folder(record_id)}"


def _name_folder(record_id: str) -> str:
    name = re.sub(r"[^\w.+-]+", "-", record_id)[:_LONGEST_FOLDER].strip(".-") or "record"
    # A folder with that ending would be taken for a broken record, or for the file of another lab.
    name = re.sub(r"(?i)\.(toml)$", r"-\1", name)
    return f"_{name}" if _RESERVED_BY_WINDOWS.fullmatch(name) else name
