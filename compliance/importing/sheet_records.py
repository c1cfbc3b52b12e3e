"""The records that the sheets of a cell's workbook have become. A sheet is used again, so it may hold old readings."""

import csv
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from compliance.base.errors import InputError
from compliance.importing.draft import Draft
from compliance.importing.filed import FiledRecords
from compliance.importing.sheets import POINTS_FILE, draft_sheet
from compliance.quantities.channels import CHANNELS
from compliance.records.lab import Lab
from compliance.records.names import is_same_name, name_for_a_file, number_names
from compliance.records.reading.form_sheets import RecordSheet
from compliance.records.summary import RecordSummary
from compliance.store.files import read_file

_DAY_AND_NUMBER = r"-\d{4}-\d\d-\d\d(-\d+)?"


class SheetRecords:
    """Tells new work from an earlier record's sheet that was edited. `read` gives a file that a sheet names."""

    def __init__(self, lab: Lab, filed: FiledRecords, read: Callable[[str], bytes]) -> None:
        self._lab = lab
        self._filed = filed
        self._read = read
        self._stored = list(filed.summaries.values())

    def draft_new(self, sheet: RecordSheet) -> list[Draft]:
        stem = name_for_a_file(self._name_subject(sheet), str(sheet.when.day) if sheet.when else None)
        taken = {summary.id for summary in self._filed.summaries.values()}
        ids = number_names(stem)
        draft = draft_sheet(sheet, self._lab, self._read, next(one for one in ids if one not in taken))
        for record in self._list_earlier(sheet):
            if problem := self._find_doubt(sheet, draft, record):
                mend = f"To mend a typing error in that record, import the sheet with its date, {record.when}."
                raise InputError(f"{sheet.place} {problem}", mend, fields=("force",))
        return [draft]

    def find_edited(self, sheet: RecordSheet, taken: Collection[str]) -> RecordSummary | None:
        """The record that a sheet of this work and date became. Those that are `taken` belong to other sheets."""
        records = [
            record
            for record in self._list_earlier(sheet)
            if record.when == sheet.when and record.name not in taken and "sheet_digest" in self._filed.keys_of(record)
        ]
        return records[0] if len(records) == 1 else None

    def draft_again(self, sheet: RecordSheet, record: RecordSummary) -> Draft:
        """What the sheet has no row for, such as a corrective action, stays as it is in the record."""
        draft = draft_sheet(sheet, self._lab, self._read, str(record.id))
        on_the_sheet = {"data", *draft.keys, *(path[0] for path, _ in sheet.document.cells)}
        kept = {name: value for name, value in self._filed.keys_of(record).items() if name not in on_the_sheet}
        return replace(draft, keys=draft.keys | kept)

    def _name_subject(self, sheet: RecordSheet) -> str:
        keys, name = sheet.document.keys, sheet.instrument or ""
        registered, channel = self._lab.instrument(name), keys.get("measures")
        words = [
            channel if len(registered.measures) > 1 else None,
            keys.get("check") or ("propane" if "tracer" in keys else None),
            keys.get("full_scale") if channel in CHANNELS and len(registered.ranges(channel)) > 1 else None,
            keys["method"].get("venturi") if isinstance(keys.get("method"), dict) else None,
        ]
        return name_for_a_file(name, *(str(word) for word in words if word))

    def _list_earlier(self, sheet: RecordSheet) -> list[RecordSummary]:
        usual_id, own_id = re.compile(self._name_subject(sheet) + _DAY_AND_NUMBER), sheet.document.keys.get("id")
        return [
            record
            for record in self._stored
            if record.id and (usual_id.fullmatch(record.id) or (own_id and is_same_name(record.id, str(own_id))))
        ]

    def _find_doubt(self, sheet: RecordSheet, draft: Draft, record: RecordSummary) -> str:
        when, has_a_date = sheet.when, sheet.has_its_own("date")
        if when and record.when and when.day == record.when.day:
            if not (has_a_date and when.timed) or when == record.when:
                where = "on this sheet" if has_a_date else "on the overview, or on this sheet"
                return (
                    f"has the date of {record.id}, but other readings. If the work is new, give its date {where}. "
                    "A repeat on the same day needs its time on this sheet."
                )
        elif not has_a_date and self._shares_most_points(draft, record):
            return f"has mostly the readings of {record.id}. If the work is new, give its date on this sheet."
        return ""

    def _shares_most_points(self, draft: Draft, record: RecordSummary) -> bool:
        with suppress(InputError):
            stored = read_file((self._filed.root / record.name).with_name(POINTS_FILE), POINTS_FILE)
            points = _list_points(draft.files.get(POINTS_FILE, b""))
            return 2 * len(points & _list_points(stored)) > len(points)
        return False


def leave_out_copies(sheets: Sequence[RecordSheet]) -> list[RecordSheet]:
    """A sheet that was copied, and not changed, is the same work."""
    firsts = {sheet.dated_digest: sheet for sheet in reversed(sheets)}
    return [sheet for sheet in sheets if firsts[sheet.dated_digest] is sheet]


def _list_points(table: bytes) -> set[tuple[str, ...]]:
    """Each row's level and reading, whatever columns were added to them."""
    return {tuple(row[:2]) for row in csv.reader(table.decode(errors="replace").splitlines()[1:])}
