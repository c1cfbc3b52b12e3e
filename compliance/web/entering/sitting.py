"""What the forms of a new record and of a correction share: their keys, their grid, their files and their verdict."""

import re
import secrets
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

from werkzeug.datastructures import MultiDict

from compliance.actions.drafts import Draft, Drafts
from compliance.actions.files import FileInMemory
from compliance.actions.lab_reading import read_register
from compliance.actions.saving import Edit
from compliance.actions.typed_records import Result, evaluate_unsaved, is_yet_to_come, list_results
from compliance.base.bundle import beside
from compliance.base.errors import InputError
from compliance.evaluation.load import find_wrong_choices
from compliance.findings import Status
from compliance.importing.open_keys import list_analyzer_units
from compliance.instruments.prior import PriorCalibration
from compliance.lab.check_keys import CheckKey
from compliance.records.base import Record
from compliance.records.fields import as_list
from compliance.records.kinds import KINDS, MAP
from compliance.records.kinds.analyzer_check import TABLES
from compliance.records.lab import LAB_FILE
from compliance.records.reading.document import entry_of, path_of
from compliance.records.reading.parse import read_document
from compliance.records.summary import read_text_value
from compliance.records.words import says_nothing
from compliance.scaffolds.labels import reword_for_a_page
from compliance.scaffolds.next_record import list_standards
from compliance.scaffolds.outline import Outline
from compliance.scaffolds.outlines import EVIDENCE
from compliance.scaffolds.points import MOST_POINTS, Column, count_rows, write_points
from compliance.scaffolds.request import procedures_with
from compliance.web.access import visitor
from compliance.web.entering.asks import Asks, is_key
from compliance.web.field_parts import Input, Part
from compliance.web.fields import Form
from compliance.web.files import name_attachment
from compliance.web.site import view

Typed = MultiDict[str, str]

POINTS_FILE = "points.csv"
FEWEST_ROWS = 10
_FILES = ("*.file", "*attachments")
# The program writes these, or another page does.
_NEVER_TYPED = ("kind", "void", "sources", "sheet_digest")
_NO_READINGS = "Type or paste the readings, or attach a file that has them."


class Sitting(ABC):
    """One record in its form, with what has been typed. The form's own fields have a colon before their names."""

    key: str
    """What its draft is kept under."""
    title: str
    address: str
    note: str
    """What the history says was done."""
    form: Form[Record]
    columns: list[Column]
    table = b""
    """The file of its points, as it was when the form was opened."""

    def __init__(self, typed: Typed | None) -> None:
        self.typed = typed or MultiDict()
        self.token = self.typed.get(":sitting") or secrets.token_hex(8)
        self.asked = self.typed.getlist(":ask")
        self.drafts = Drafts(view().folder, visitor().name)
        self.lab, self.lab_problems = read_register(view())
        self.count = self.typed.get(":count", 0, type=int)
        self.grid_error = ""
        self.newer: dict[str, tuple[bytes, bytes]] = {}
        """The files that somebody else has changed since the form was opened, as they were and as they are."""

    @property
    def reason(self) -> str:
        """Why a record is changed, as its author typed it."""
        typed = " ".join(self.typed.get(":reason", "").split())
        return "" if says_nothing(typed) else typed

    @property
    def sent(self) -> object:
        """What is the same if the same thing is saved again."""
        return [pair for pair in self.typed.items(multi=True) if pair[0] != ":count"]

    def may_be_saved(self) -> bool:
        """Any verdict may be saved, but nothing that cannot be read."""
        return self.result is not None

    @property
    @abstractmethod
    def name(self) -> str:
        """The record's path in the lab."""

    @abstractmethod
    def write(self) -> list[Edit]:
        """The record, last, and its table of points. Its keys have been validated."""

    @abstractmethod
    def has_file(self, name: str) -> bool:
        """Whether the record named this file before."""

    def make_form(
        self, outline: Outline, values: dict[str, Any], without: list[str], suggestions: dict[str, list[str]]
    ) -> None:
        kind = outline.choice.kind
        # Another part may be chosen in the form, and want the check done in another way.
        outline.hidden -= set(TABLES.get(outline.choice.check, ())) - {"declared", "interference", "nduv"}
        self.asked = [dotted for dotted in dict.fromkeys(self.asked) if is_key(kind, dotted)]
        records = view().records.values() if "engine_map" in KINDS[kind].model_fields else ()
        maps = [summary.id for summary in records if summary.kind == MAP and summary.id]
        suggestions |= {key: list(self.lab.instruments) for key in ("instrument*", "sensors*")}
        suggestions["cell"] = list(self.lab.cells)
        suggestions |= dict.fromkeys(["operator", "*_by"], self.lab.list_people_on(date.today()))
        self.form = Form(
            KINDS[kind],
            values,
            self.typed if self.typed else None,
            outline,
            ask=self.asked,
            without=(*_NEVER_TYPED, *without, *(() if visitor().may("reviewer") else ["deviations"])),
            choices={"procedure": procedures_with(kind)},
            suggestions={**suggestions, "engine_map.record": maps},
            units=list_analyzer_units(self.lab, as_list(values.get("instruments", []))),
            files=_FILES,
        )
        for column in self.columns:
            name = f"grid.{column.name}"
            if name in self.typed:
                column.cells = [cell.strip() for cell in self.typed.getlist(name)]
                column.unit = " ".join(self.typed.get(f"{name}:unit", column.unit).split())
                column.units += (column.unit,) * bool(column.units and column.unit not in column.units)
            column.is_shown |= any(column.cells)

    @property
    def standards(self) -> dict[str, dict[str, str]]:
        return list_standards(self.lab)

    @property
    def ways(self) -> list[Part]:
        """The tables of a check that can be done in several ways, of which it takes one."""
        return [part for part in self.form.top.parts if part.key in EVIDENCE - {"water_quench"}]

    @property
    def other_ways(self) -> list[Part]:
        has_one = any(way.is_asked for way in self.ways)
        return [part for part in self.form.top.parts if has_one and part.key in EVIDENCE and not part.is_asked]

    @property
    def rows(self) -> range:
        return range(max(FEWEST_ROWS, count_rows(self.columns) + 1))

    @property
    def has_points(self) -> bool:
        return any(any(column.cells) for column in self.columns)

    @cached_property
    def points(self) -> bytes | None:
        if len(self.rows) > MOST_POINTS + 1:
            self.grid_error = f"A grid holds {MOST_POINTS} points. Attach a longer table as a file."
            return None
        return write_points(self.columns, self.table)

    def keep(self) -> None:
        """Keep what is typed as a draft. Raises InputError."""
        own = ("csrf_token", ":do", ":by", ":sitting", ":count", ":scan")
        self.drafts.keep(self._draft(typed=[pair for pair in self.typed.items(True) if pair[0] not in own]))

    def close(self, saved: tuple[str, str] | None = None) -> None:
        self.drafts.keep(self._draft(saved=saved))

    def _draft(self, **content: Any) -> Draft:
        return Draft(
            self.key, self.title, self.address, f"{datetime.now():%Y-%m-%d %H:%M}", self.token, self.count, **content
        )

    def attach(self, field: str, upload: FileInMemory) -> None:
        """Keep a file with the draft, under a name that no other file of the record has. The form must be made anew."""
        part = next((part for part in self._list_file_inputs() if part.name == field), None)
        if part is None:
            return
        name = name_attachment(upload, self.is_taken)
        self.drafts.attach(self.key, name, upload.content)
        self.typed.setlist(field, [*part.texts, name] if part.shape.items else [name])

    def is_taken(self, name: str) -> bool:
        named = (text for part in self._list_file_inputs() for text in part.texts)
        return name.casefold() in map(str.casefold, (*named, POINTS_FILE))

    def _list_file_inputs(self) -> list[Input]:
        return [part for part in self.form.parts if isinstance(part, Input) and part.widget == "file"]

    @cached_property
    def edits(self) -> list[Edit] | None:
        """The files to save. It is None if something typed has an error, which is then at its field."""
        attached = list(self._read_attached())
        is_valid = self.validate()
        if not is_valid or self.form.has_errors or self.grid_error or (self.has_points and not self.points):
            return None
        try:
            return [*attached, *self.write()]
        except InputError as error:
            self.form.problems += error.sentences
            return None

    def validate(self) -> bool:
        keys = self.form.keys
        if self.columns and not (self.has_points or "data" in keys or "certificate" in keys):
            self.grid_error = _NO_READINGS
        if self.grid_error or self.has_points:
            _ = self.points
            keys.setdefault("data", [{"file": POINTS_FILE}])
        if not any(way.key in keys for way in self.ways):
            # A blank table has its fields asked for.
            keys |= {way.key: {} for way in self.ways if way.is_asked}
        record = self.form.validate(find_wrong_choices)
        day = self.form["date"]
        if record and day.value() != day.was and is_yet_to_come(record.date):
            day.error = "This day has not come yet. Give the day on which the work was done."
        return record is not None

    def _read_attached(self) -> Iterator[Edit]:
        for part in self._list_file_inputs():
            for name in (name for name in part.texts if not self.has_file(name)):
                if (content := self.drafts.read_attached(self.key, name)) is None:
                    part.error = f"{name} is no longer here. Attach it again."
                else:
                    yield Edit(beside(self.name, name), content)

    @cached_property
    def result(self) -> Result | None:
        """The verdict on what is typed, if that can be read."""
        if self.newer or not (edits := self.edits):
            return None
        result = evaluate_unsaved(view(), self.name, {edit.name: edit.content for edit in edits})
        own = [sentence for sentence in result.evaluation.errors if not sentence.startswith(LAB_FILE)]
        self.lab_problems += tuple(sentence for sentence in result.evaluation.errors if sentence not in own)
        for sentence in own:
            self._place(sentence, edits[-1].content)
        return None if own else result

    def _place(self, sentence: str, content: bytes) -> None:
        """Put a sentence about a line of the record at that line's field."""
        folder, _, file = self.name.rpartition("/")
        sentence = sentence.replace(f"{folder}/", "") if folder else sentence
        of_the_record = re.fullmatch(rf"{re.escape(file)}(?:, line (\d+))?: (.*)", sentence, re.DOTALL)
        if of_the_record and of_the_record[1]:
            document = read_document(self.name, content)
            for place, part in self.form.top.walk():
                lines = document.source(path_of(place), entry_of(place)).lines if place and not part.is_blank else ()
                if isinstance(part, Input) and lines and lines[0][0] == int(of_the_record[1]):
                    part.error = reword_for_a_page(of_the_record[2])
                    return
        self.form.problems.append(reword_for_a_page(of_the_record[2] if of_the_record else sentence))

    @property
    def errors(self) -> dict[str, str]:
        """By the id of its field, each mistake in what has been typed."""
        of_cells = {f"f-grid.{one.name}.{row}": error for one in self.columns for row, error in one.errors.items()}
        return {part.id: part.error for part in self.form.parts if part.error and not part.is_missing} | of_cells

    @property
    def lacks_readings(self) -> bool:
        return self.grid_error == _NO_READINGS

    @property
    def asks(self) -> Asks:
        findings = self.result.evaluation.findings if self.result else ()
        return Asks(self.form, [finding for finding in findings if finding.status is not Status.PASS])

    def calls_for(self, table: Part) -> bool:
        """Whether a table has a field that is asked for, changed or wrong."""
        parts = (part for _, part in table.walk())
        return any(one.error or one.dotted in self.asked or getattr(one, "is_touched", False) for one in parts)

    @property
    def earlier(self) -> list[Result]:
        """The last results of the same check."""
        keys = self.form.keys
        key = CheckKey(None, read_text_value(keys.get("check")), read_text_value(keys.get("measures")))
        if self.result:
            key = CheckKey.of(PriorCalibration(self.result.summary, self.result.evaluation))
        instrument = read_text_value(keys.get("instrument"))
        return list_results(view(), instrument, replace(key, kind=keys["kind"]), self.name) if instrument else []
