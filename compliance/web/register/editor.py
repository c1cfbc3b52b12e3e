"""The forms of one page that change `lab.toml`. Only what was typed is changed, so that colleagues' changes stay."""

import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count, takewhile
from typing import Any

import tomlkit
from flask import abort, flash, request
from werkzeug.datastructures import MultiDict

from compliance.actions.files import FileInMemory
from compliance.actions.keep_register import LabFile, open_lab_file, save_register
from compliance.base.errors import InputError
from compliance.base.wording import capital
from compliance.records.dotted_keys import list_values, nest_values, value_at
from compliance.records.fields import as_list
from compliance.records.placeholders import Location, walk_values
from compliance.records.reading.document import path_of
from compliance.scaffolds.lab_changes import Change, Path, RefusedError, show_value
from compliance.web.access import visitor
from compliance.web.field_parts import Input
from compliance.web.fields import Form
from compliance.web.register.tables import Table, choose_options
from compliance.web.site import site


@dataclass
class Row:
    """One entry. The page carries what its author saw, to tell their changes from those made meanwhile."""

    name: str
    seen: dict[str, Any]
    """The keys as they were, or those that are proposed for a new entry."""
    proposed_name: str | None = None
    """The id that a new entry began with. None is for an entry that is listed."""
    error: str = ""
    """What is wrong with its id."""

    @property
    def is_new(self) -> bool:
        return self.proposed_name is not None

    @property
    def seen_text(self) -> str:
        return tomlkit.dumps(self.seen)


class Editor:
    """Forms for some entries of a table. Once they are posted, the entries are those that the page had."""

    def __init__(
        self,
        table: Table,
        file: LabFile,
        rows: list[Row],
        options: Callable[[int], dict[str, Any]],
        typed: "MultiDict[str, str] | None" = None,
    ) -> None:
        """`options` gives those of each row's `Form`, and `typed` is what the boxes hold at first."""
        self.table, self.file = table, file
        self.rows, typed = (list(_read_rows()), request.form) if request.method == "POST" else (rows, typed)
        self.forms: list[Form[Any]] = [
            Form(
                table.model,
                row.seen,
                typed,
                prefix=f"{number}.",
                **choose_options(table, row.name, row.seen, file) | options(number),
            )
            for number, row in enumerate(self.rows)
        ]
        self.errors: dict[str, str] = {}
        """Those at the page's own fields, "reason" and "logo"."""
        self.problems: list[str] = []
        self.status = 200

    def __iter__(self) -> Iterator[tuple[Row, Form[Any]]]:
        return zip(self.rows, self.forms, strict=True)

    def show_mistakes(self) -> None:
        """Put at their fields the mistakes that the file has already."""
        for mistake in self.file.mistakes:
            for row, form in self:
                inside = self._locate(row, mistake.location)
                if inside is not None and (self.table.has_entries or (inside and inside[0] in row.seen)):
                    form.place(inside, mistake.problem)

    def save(self, logo: FileInMemory | None = None, skips_blank_rows: bool = False) -> bool:
        """Whether all is saved. If not, each error is at its field."""
        if not visitor().may(self.table.role):
            abort(403, "Only a reviewer changes the lab's people and its policy.")
        edited = [
            (row, form)
            for row, form in self
            if not skips_blank_rows or form.changes or row.proposed_name not in (None, row.name)
        ]
        self.status = 422
        if [form for _, form in edited if form.validate() is None]:
            return False
        changes = self._join(edited)
        if any(form.has_errors for form in self.forms):
            return False
        try:
            is_changed = save_register(site().lab.folder, changes, visitor().name, request.form.get("reason", ""), logo)
        except RefusedError as error:
            self._place(error)
        except InputError as error:
            self.errors = {name: str(error) for name in error.fields if name in ("reason", "logo")}
            self.problems = [] if self.errors else list(error.sentences)
        else:
            flash("Saved, and entered in the lab's history." if is_changed else "Nothing was changed.")
            return True
        return False

    def _join(self, edited: list[tuple[Row, Form[Any]]]) -> list[Change]:
        """New rows that have one id are one cylinder, which holds the gases of them all."""
        changes: dict[object, Change] = {}
        for row, form in edited:
            for change in self._list_changes(row, form):
                key = (change.path, row.is_new)
                if (first := changes.setdefault(key, change)).value == change.value:
                    continue
                if change.path[-1] in ("serves", "measures"):
                    items = dict.fromkeys([*as_list(first.value), *as_list(change.value)])
                    changes[key] = replace(change, value=list(items))
                else:
                    form.place(change.path[2:], f": another row of {row.name} has something else. Make them agree.")
        return list(changes.values())

    def _list_changes(self, row: Row, form: Form[Any]) -> Iterator[Change]:
        path = self.table.path_of(row.name)
        is_a_first_policy = self.table.name == "limits" and row.name not in self.table.list_entries(self.file)
        if row.is_new or (is_a_first_policy and form.changes):
            yield Change(path, {})
        before = {} if row.is_new else row.seen
        changed = list_values(form.keys) if row.is_new else form.changes
        ticked = {place for place, part in form.top.walk() if isinstance(part, Input) and part.widget == "ticks"}
        # A table whose keys are all cleared goes with them.
        tables = (place for place, value in walk_values(before) if place and value and isinstance(value, dict))
        for place, value in (changed | {place: None for place in tables if value_at(form.keys, place) is None}).items():
            was = value_at(before, place)
            if place in ticked and isinstance(value, list) and isinstance(was, list):
                # Ticks come in the order of the page, which is no change.
                value = [*(item for item in was if item in value), *(item for item in value if item not in was)]
            yield Change((*path, *path_of(place)), value, show_value(was))

    def _locate(self, row: Row, location: Location) -> Location | None:
        path: Path = self.table.path_of(row.name)
        return location[len(path) :] if location[: len(path)] == path else None

    def _place(self, error: RefusedError) -> None:
        self.status = 409 if error.is_a_conflict else 422
        for location, problem in error.problems:
            places = [(row, form, inside) for row, form in self if (inside := self._locate(row, location)) is not None]
            if not places:
                self.problems = list(error.sentences)
            for row, form, inside in places:
                if error.is_a_conflict:
                    form.place(inside, self._catch_up(row, inside))
                elif row.is_new and not inside:
                    row.error = capital(problem.removeprefix(": "))
                else:
                    form.place(inside, problem)

    def _catch_up(self, row: Row, inside: Location) -> str:
        """Take a colleague's value as seen, so that saving again replaces it. Returns the problem to show."""
        entry = value_at(open_lab_file(site().lab.folder).keys or {}, self.table.path_of(row.name))
        if entry is None and self.table.name != "limits":
            row.proposed_name = row.name
            return ": somebody else has removed this entry meanwhile. Save again to add it anew."
        theirs = value_at(entry or {}, inside)
        values = list_values(row.seen) | {inside: theirs}
        row.seen = nest_values({place: value for place, value in values.items() if value is not None})
        done = "cleared this" if theirs is None else f"changed this to “{self.table.show(inside, theirs)}”"
        return f": somebody else has {done} meanwhile. Save again to replace that with yours."


def _read_rows() -> Iterator[Row]:
    for number in takewhile(lambda number: f"{number}:seen" in request.form, count()):
        try:
            seen = tomllib.loads(request.form[f"{number}:seen"])
        except (ValueError, RecursionError):
            abort(400, "The form came back damaged. Load its page again.")
        name, proposed = request.form.get(f"{number}:id", ""), request.form.get(f"{number}:new")
        yield Row(name if proposed is None else " ".join(name.split()), seen, proposed)
