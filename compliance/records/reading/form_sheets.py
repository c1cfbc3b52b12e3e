"""The sheets of a cell's workbook. Each holds one calibration or check: its keys, and below them its readings."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

from pydantic import BaseModel

from compliance.base.errors import InputError
from compliance.base.wording import part_of
from compliance.formats.workbooks import Cell, open_workbook
from compliance.records.base import Record
from compliance.records.calibration import Calibration
from compliance.records.dates import When, parse_when, precedes
from compliance.records.fields import InACopy
from compliance.records.keys import keys_of
from compliance.records.kinds import KINDS, kind_in
from compliance.records.lab import Lab
from compliance.records.placeholders import is_placeholder
from compliance.records.reading.document import Mistake
from compliance.records.reading.form_document import KEY, VALUE, FormDocument, Rows, is_empty, read_keys

# The first cell of the row that ends a sheet's keys.
READINGS = "Readings"
OWED = "What this cell owes"
# The keys that the overview gives to each sheet that leaves them empty.
FOR_ALL_SHEETS = ("date", "operator")
_NO_READINGS = ("id", "authorized_by", *FOR_ALL_SHEETS)
_WHAT_IT_IS_OF = ("kind", "instrument", "measures", "check")
_REMARKS = re.compile(r"(?i)\s*(remark|note|comment)s?\s*")
_DIGITS = 16


@dataclass(frozen=True)
class RecordSheet:
    """One sheet, as far as it can be read."""

    document: FormDocument
    table: Rows = ()
    """The header of its readings, and their rows, without any column of remarks."""
    overview: FormDocument = field(default_factory=lambda: FormDocument(""))

    @property
    def title(self) -> str:
        return self.document.sheet

    @property
    def instrument(self) -> str | None:
        typed = self.document.keys.get("instrument")
        return typed if isinstance(typed, str) and not is_placeholder(typed) else None

    @property
    def when(self) -> When | None:
        return _read_date(self.document if self.has_its_own("date") else self.overview)

    @property
    def place(self) -> str:
        return part_of(self.document.name, self.title)

    @property
    def warning(self) -> str:
        """What is said of a filled sheet that has not been imported."""
        state = "is filled in, but has not been imported" if self.title else "cannot be opened"
        return f"{self.place} {state}. It could hold a check that failed."

    @property
    def cure(self) -> str:
        return "Give the workbook to `compliance import`." if self.title else "Mend it, or move it out of the lab."

    def bears_on(self, test: Record, lab: Lab) -> bool:
        """Whether it could be of an instrument of the test, and from before it."""
        name = self.instrument
        is_ours = not name or lab.lacks(name) or any(lab.could_be_one(name, used) for used in test.relies_on)
        return is_ours and not precedes(test.date, self.when)

    def has_its_own(self, key: str) -> bool:
        return key in self.document.keys

    @cached_property
    def _readings(self) -> list[object]:
        model = KINDS.get(str(kind_in(self.document.keys)), Calibration)
        keys = {name: typed for name, typed in self.document.keys.items() if name not in _NO_READINGS}
        columns = zip(*(cells for _, cells in self.table), strict=True)
        used = [column for column in columns if not all(map(is_empty, column[1:]))]
        # The levels may stay on a sheet for the next time.
        has_only_levels = len(used) == 1 and str(used[0][0]).startswith("reference")
        return [*sorted(_find_readings(model, keys)), *(() if has_only_levels else used)]

    @property
    def is_filled(self) -> bool:
        """Whether it has any reading, or something that could be one."""
        return bool(self._readings or self.document.mistakes)

    @cached_property
    def _digest_of_readings(self) -> str:
        subject = [self.document.keys.get(key) for key in _WHAT_IT_IS_OF]
        doubts = [mistake.line for mistake in self.document.mistakes]
        text = json.dumps([subject, self._readings, doubts], default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:_DIGITS]

    @property
    def dated_digest(self) -> str:
        """What its record keeps."""
        return f"{self._digest_of_readings} {self.when}"

    @property
    def digest(self) -> str:
        """What its record is found by. Only a date of its own makes new work of old readings, not the overview's."""
        return self.dated_digest if self.has_its_own("date") else self._digest_of_readings


def _read_date(document: FormDocument) -> When | None:
    try:
        return parse_when(document.keys.get("date"))
    except ValueError:
        return None


def _find_readings(model: type[BaseModel], table: dict[str, Any], is_set_up: bool = True) -> Iterator[str]:
    """Each value that changes from run to run, with its key. One of an unknown key could be a reading too."""
    known = {key.name: key for key in keys_of(model)}
    for name, typed in table.items():
        key = known.get(name)
        stays = is_set_up and key is not None and key.in_a_copy is not InACopy.ASKED
        if key and key.shape.model and isinstance(typed, dict):
            yield from (f"{name}.{inside}" for inside in _find_readings(key.shape.model, typed, stays))
        elif not stays and not all(map(is_placeholder, typed if isinstance(typed, list) else [typed])):
            yield f"{name} = {typed}"


# Cached, since each test of a lab looks at its workbooks again.
@lru_cache(maxsize=32)
def read_record_sheets(file: str, content: bytes) -> tuple[RecordSheet, ...]:
    """Reads the sheets that hold records. A workbook that does not open has one, which says so."""
    try:
        workbook = open_workbook(file, content)
        by_title = {title: list(workbook.rows(title)) for title in workbook.sheets}
    except InputError as error:
        return (RecordSheet(FormDocument(file, mistakes=[Mistake(0, str(error))], partial=True, sheet="")),)
    sheets, overviews = [], []
    for title, rows in by_title.items():
        end = next((index for index, (_, cells) in enumerate(rows) if _first_of(cells) in (READINGS, OWED)), len(rows))
        document = read_keys(file, title, rows[:end])
        if document and end < len(rows) and _first_of(rows[end][1]) == OWED:
            overviews.append(document)
        elif document:
            sheets.append(RecordSheet(document, _read_table(rows[end + 1 :])))
        elif any(cell in KINDS and "kind" in cells for _, cells in rows for cell in cells):
            sentence = f"{part_of(file, title)} has lost its headings {KEY} and {VALUE}. Restore them."
            sheets.append(RecordSheet(FormDocument(file, mistakes=[Mistake(0, sentence)], partial=True, sheet=title)))
    return tuple(replace(sheet, overview=overviews[0]) if len(overviews) == 1 else sheet for sheet in sheets)


def _read_table(rows: Rows) -> Rows:
    header = next((cells for _, cells in rows if not all(map(is_empty, cells))), [])
    remarks = {x for x, cell in enumerate(header) if _REMARKS.fullmatch(str(cell))}
    cleared = ((line, ["" if x in remarks else cell for x, cell in enumerate(cells)]) for line, cells in rows)
    return [(line, cells) for line, cells in cleared if not all(map(is_empty, cells))]


def _first_of(cells: Sequence[Cell]) -> Cell:
    return next((cell for cell in cells if not is_empty(cell)), "")
