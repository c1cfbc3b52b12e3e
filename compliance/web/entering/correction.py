"""The form that corrects a record of the lab."""

import base64
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from flask import url_for
from werkzeug.datastructures import MultiDict

from compliance.actions.lab_reading import read_in_lab
from compliance.actions.saving import Edit
from compliance.actions.typed_records import ask_as_in, evaluate_unsaved, find_holder
from compliance.base.bundle import beside, digest_of
from compliance.base.errors import InputError
from compliance.findings import Status
from compliance.importing.record_text import IMPORTED
from compliance.lab.history.differences import Difference, find_differences
from compliance.records.dotted_keys import value_at
from compliance.records.kinds import INSTRUMENT_KINDS
from compliance.records.placeholders import walk_values
from compliance.records.reading.parse import read_document, spell_keys
from compliance.records.summary import RecordSummary
from compliance.records.toml_editing import change_keys, find_changes
from compliance.scaffolds.outline import Outline
from compliance.scaffolds.outlines import make_outline
from compliance.scaffolds.points import Column, describe_points, list_columns, merge_points, read_points
from compliance.scaffolds.request import Request, choose
from compliance.web.entering.asks import list_asked_keys
from compliance.web.entering.sitting import Sitting, Typed
from compliance.web.field_parts import Group, Input
from compliance.web.site import view

# Added to the number of a new entry of a list, so that it cannot meet one that a colleague has added.
_PAST_THEIRS = 100


class Correction(Sitting):
    """Its page carries the files as they were when it was opened, so that what was changed in it can be told."""

    note = "Corrected in the browser"

    def __init__(self, summary: RecordSummary, typed: Typed | None) -> None:
        super().__init__(typed)
        self.summary, self.key, self.title = summary, summary.name, f"Correction of {summary.label}"
        self.address = url_for("entry.edit", name=summary.name)
        stored = read_in_lab(view(), summary.name)
        self.content = _decode(self.typed[":record"]) if ":record" in self.typed else stored
        self.values = spell_keys(read_document(summary.name, self.content)) | {"kind": summary.kind}
        self.table_name, stored_table = self._find_table()
        self.table = _decode(self.typed[":table"]) if ":table" in self.typed else stored_table
        self.newer = {
            name: (seen, now)
            for name, seen, now in ((summary.name, self.content, stored), (self.table_name, self.table, stored_table))
            if seen != now
        }
        outline = self._make_outline()
        known = read_points(self.table) if self.table else None
        self.columns = list_columns(outline, known) if known else []
        self._grid_before = describe_points(self.columns)
        outline.live = {}
        # The form tells the stored record's verdict, which must be in the history first.
        findings = () if self.typed else view().check(self.name).evaluation.findings
        unsettled = [finding for finding in findings if finding.status is not Status.PASS]
        self.asked += [key for finding in unsettled for key in list_asked_keys(str(summary.kind), finding)]
        suggestions = {
            "deviations.finding": list(dict.fromkeys(finding.id for finding in unsettled)),
            "deviations.subject": list(dict.fromkeys(finding.subject for finding in unsettled)),
        }
        self.make_form(outline, self.values, ["data"] if self.columns else [], suggestions)

    def _was_unreadable(self) -> bool:
        return bool(evaluate_unsaved(view(), self.name, {self.name: self.content}).evaluation.errors)

    def _make_outline(self) -> Outline:
        """What the record's part offers and hides. A record whose choices are wrong is offered everything."""
        stated = ask_as_in(view(), self.summary) | {"kind": self.values["kind"]}
        try:
            choice = choose(Request(**{one.name: stated.get(one.name) for one in fields(Request)}))
            outline = make_outline(replace(choice, unit=self._find_unit(stated, choice.measures)))
        except InputError:
            outline = Outline(choose(Request(self.summary.kind)))
        outline.offered = {"constants": outline.offered.get("constants", ())}
        outline.remarks = dict.fromkeys(_list_sourced(self.values), "It is read from an export, which must agree")
        outline.hidden.discard("attachments")
        outline.hide("corrective_action")
        return outline

    def _find_unit(self, stated: dict[str, Any], channel: str) -> str:
        """That of the range which a calibration or a check is of."""
        ranges = self.lab.instrument(stated.get("instrument", "")).ranges(channel) if channel else []
        own = [one for one in ranges if str(one) == stated.get("full_scale")]
        return next((one.unit for one in (*own, *ranges)), "")

    def _find_table(self) -> tuple[str, bytes]:
        """The table of points of this record alone, if it is no imported export and a grid shows it whole."""
        file = value_at(self.values, ("data", 0, "file"))
        is_an_import = f"# {IMPORTED}".encode() in self.content and "sheet_digest" not in self.values
        if self.summary.kind not in INSTRUMENT_KINDS or is_an_import or "sources" in self.values:
            return "", b""
        name = beside(self.name, str(file))
        is_plain = self.values.get("data") == [{"file": file}] and not {"columns", "units"} & self.values.keys()
        is_shared = any(name in other.files for other in view().records.values() if other.name != self.name)
        if is_plain and not is_shared and name.lower().endswith(".csv"):
            with suppress(InputError):
                content = read_in_lab(view(), name)
                return (name, content) if read_points(content) else ("", b"")
        return "", b""

    @property
    def name(self) -> str:
        return self.summary.name

    @property
    def carried(self) -> dict[str, str]:
        return {":record": base64.b64encode(self.content).decode(), ":table": base64.b64encode(self.table).decode()}

    def may_be_saved(self) -> bool:
        """A record that could not be read before may be mended a step at a time."""
        is_readable = self.result or (self.edits and self._was_unreadable())
        if self.edits and all(digest_of(edit.content) == edit.was for edit in self.edits):
            self.form.problems.append("Nothing is changed, so there is nothing to save.")
            return False
        return bool(is_readable and self.reason)

    def has_file(self, name: str) -> bool:
        return any(value == name for _, value in walk_values(self.values))

    def is_taken(self, name: str) -> bool:
        return super().is_taken(name) or os.path.lexists(view().folder / beside(self.name, name))

    def validate(self) -> bool:
        keys = self.form.keys
        holder = find_holder(view(), str(keys.get("id", "")))
        if holder and holder.name != self.name and keys.get("id") != self.values.get("id"):
            self.form["id"].error = f"The lab has another record {holder.id}. Type another id."
        if self._has_other_points and not self.has_points:
            keys.pop("data", None)
        return super().validate()

    @property
    def _has_other_points(self) -> bool:
        return describe_points(self.columns) != self._grid_before

    def write(self) -> list[Edit]:
        changes = find_changes(self.values, self.form.keys)
        record = Edit(
            self.name, change_keys(self.name, self.content, self.form.model, changes), digest_of(self.content)
        )
        if self._has_other_points and self.points:
            return [Edit(self.table_name, self.points, digest_of(self.table)), record]
        return [record]

    @property
    def differences(self) -> list[Difference]:
        """What saving would change."""
        before = {self.name: self.content, self.table_name: self.table}
        edits = (edit for edit in self.edits or () if edit.name in before)
        return [one for edit in edits for one in find_differences(edit.name, before[edit.name], edit.content)]

    @property
    def their_differences(self) -> list[Difference]:
        return [one for name, (seen, now) in self.newer.items() for one in find_differences(name, seen, now)]

    def carry_over(self) -> Typed:
        """Only what was changed here, to be laid over the record as it is now."""
        renamed = {
            entry.name: f"{group.name}.{int(entry.name.rpartition('.')[2]) % _PAST_THEIRS + _PAST_THEIRS}"
            for group in self.form.parts
            if isinstance(group, Group)
            for entry in group.entries
            if entry.was is None
        }
        touched = {part.name for part in self.form.parts if isinstance(part, Input) and part.is_touched}
        carried: Typed = MultiDict()
        for name, text in self.typed.items(multi=True):
            if name in (":reason", ":ask", ":sitting") or name.removesuffix(":unit") in touched:
                old = next((old for old in renamed if f"{name}.".startswith((f"{old}.", f"{old}:"))), "")
                carried.add(renamed.get(old, "") + name.removeprefix(old), text)
        for column in self._merge_points() if self._has_other_points else ():
            carried.setlist(f"grid.{column.name}", column.cells)
            carried[f"grid.{column.name}:unit"] = column.unit
        return carried

    def _merge_points(self) -> Sequence[Column]:
        """The grid with a colleague's cells wherever it was not changed here."""
        if self.table_name not in self.newer:
            return self.columns
        seen, now = (read_points(content) or [] for content in self.newer[self.table_name])
        return merge_points(seen, now, self.columns)


def _decode(text: str) -> bytes:
    with suppress(ValueError):
        return base64.b64decode(text)
    return b""


def _list_sourced(values: dict[str, Any]) -> list[str]:
    sources = values.get("sources")
    places = (place for place, _ in walk_values(sources if isinstance(sources, dict) else {}))
    return [".".join(map(str, place)) for place in places]
