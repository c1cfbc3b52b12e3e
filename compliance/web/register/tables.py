"""The tables of `lab.toml` as pages show them. Their keys come from the models; this only says which come first."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any

from flask import abort, redirect, url_for
from pydantic import BaseModel

from compliance.actions.authority import GUARDED_KEYS
from compliance.actions.keep_register import LabFile, open_lab_file
from compliance.parts import editions_of
from compliance.quantities.channels import CHANNELS, GASES
from compliance.records.dotted_keys import value_at
from compliance.records.fields import as_list
from compliance.records.keys import keys_of
from compliance.records.kinds import TEST
from compliance.records.lab import InService, Lab
from compliance.records.people import Person
from compliance.records.placeholders import Location, is_placeholder
from compliance.records.reading.document import path_of
from compliance.records.reading.form_values import typed_as
from compliance.records.shapes import Shape, shapes_in
from compliance.scaffolds.lab_changes import Path
from compliance.scaffolds.lab_limits import find_limit
from compliance.scaffolds.labels import label_choice, label_key
from compliance.scaffolds.register_form import list_register_sheets
from compliance.scaffolds.request import procedures_with
from compliance.web.access import visitor
from compliance.web.site import site

SAMPLINGS = {
    "raw-fuel": "Raw exhaust, by fuel flow",
    "raw-air": "Raw exhaust, by air flow",
    "raw-air-fuel": "Raw exhaust, by air and fuel flow",
    "raw-exhaust": "Raw exhaust, by exhaust flow",
    "dilute": "Dilute exhaust, with a CVS",
}
ROLES = {
    "technician": "Technician: enters calibrations and tests",
    "reviewer": "Reviewer: reviews the work of others",
    "approver": "Approver: approves reports",
}
LABELS = {
    "first_used": "First day in use",
    "last_used": "Last day in use",
    "calibrated": "Calibrated on",
    "optimized": "Optimized on",
    "procedure": "Part",
    "logo": "File of the logo",
    "min": "Lower bound",
    "max": "Upper bound",
}
_IN_USE = ("first_used", "last_used")
_MOST_COLUMNS = 5


@dataclass(frozen=True)
class Table:
    name: str
    """What its address calls it."""
    title: str
    lead: str
    path: Path = ()
    has_entries: bool = True
    noun: str = "entry"
    id_label: str = "ID"
    columns: tuple[str, ...] = ()
    """The keys in its list."""
    asked: tuple[str, ...] = ()
    """The keys that stand in the open in its form."""

    @property
    def model(self) -> type[BaseModel]:
        shape = Shape(Lab).at(self.path) or Shape()
        return (shape.member or shape).model or Lab

    @property
    def role(self) -> str:
        """Who may change it."""
        return "reviewer" if self.path and self.path[0] in GUARDED_KEYS else "technician"

    def path_of(self, name: str) -> Path:
        return (*self.path, name) if self.has_entries else self.path

    def list_entries(self, file: LabFile) -> dict[str, Any]:
        entries = value_at(file.keys or {}, self.path)
        return (
            {name: keys for name, keys in entries.items() if not is_placeholder(name)}
            if isinstance(entries, dict)
            else {}
        )

    def keys_of(self, name: str, file: LabFile) -> dict[str, Any]:
        """Those of an entry. Tables that have pages of their own are not among the keys of the table around them."""
        keys = value_at(file.keys or {}, self.path_of(name))
        keys = keys if isinstance(keys, dict) else {}
        return {
            key: value
            for key, value in keys.items()
            if self.has_entries or not (isinstance(value, dict) or key == "kind")
        }

    def label(self, location: Location) -> str:
        return ": ".join(LABELS.get(key) or label_key([key]) for key in path_of(location))

    def show(self, location: Location, value: Any) -> str:
        choices = (Shape(self.model).at(location) or Shape()).choices
        if value is None or not (choices or location == ("procedure",)):
            return "; ".join(typed_as(item) for item in as_list(value) if item is not None)
        are_channels = len(choices) > len(CHANNELS) / 2 or set(choices) <= set(GASES)
        return ", ".join(SAMPLINGS.get(str(item)) or label_choice(item, are_channels) for item in as_list(value))


_KNOWN = (
    Table("lab", "Particulars", "What the lab's reports say of it.", asked=("name", "address", "accreditation")),
    Table(
        "cells",
        "Cells",
        "The test cells, and how their sampling systems are built.",
        noun="cell",
        id_label="Name",
        columns=("procedure", "sampling", "instruments"),
        asked=("procedure", "sampling", "instruments"),
    ),
    Table(
        "instruments",
        "Instruments",
        "An instrument is never deleted. Its last day in use retires it.",
        noun="instrument",
        columns=("description", "measures", "full_scale", "make", "model", "serial"),
        asked=("description", "measures", "full_scale", "type", "make", "model", "serial", "interval", *_IN_USE),
    ),
    Table(
        "cylinders",
        "Cylinders",
        "The analytical gases, and the analyzers that they are piped to.",
        noun="cylinder",
        columns=("contents", "serves", "purpose", "certificate", "uncertainty", "expires"),
        asked=("serves", "measures", "purpose", "contents", "certificate", "uncertainty", "expires", *_IN_USE),
    ),
    Table("standards", "Standards", "The weights, gauges and gases that you calibrate against.", noun="standard"),
    Table(
        "fuels",
        "Fuels",
        "The batches of test fuel, each with its certificate of analysis.",
        noun="batch",
        columns=("type", "specification", "certificate"),
        asked=("type", "specification", "certificate", "h_c", "h_c_uncertainty", "o_c", "density", *_IN_USE),
    ),
    Table(
        "people",
        "People",
        "Who works in the lab. Nobody is deleted: give their last day.",
        noun="person",
        id_label="Name",
        columns=("roles",),
        asked=("roles", "last_day"),
    ),
    Table("policy", "Policy", "The lab's own choices, where the rules leave one."),
    Table(
        "limits", "Limits", "A lab may tighten any limit, and confirm or replace one that is unconfirmed.", noun="limit"
    ),
)


@cache
def list_tables() -> dict[str, Table]:
    tables = {table.name: table for table in _KNOWN}
    for sheet in list_register_sheets():
        name = sheet.title.lower()
        table = tables.get(name) or Table(name, sheet.title, f"{sheet.description.partition('. ')[0]}.")
        first = tuple(column[0] for column in sheet.columns if len(column) == 1)[:_MOST_COLUMNS]
        columns, asked = table.columns or first, table.asked or first
        tables[name] = replace(table, path=sheet.path, has_entries=sheet.has_entries, columns=columns, asked=asked)
    return tables


def table_called(name: str) -> Table:
    return list_tables().get(name) or abort(404, "The lab's register has no such table.")


def find_table(location: Location) -> tuple[Table, str | None]:
    """The table that a key is in, and the id of its entry if the table has entries."""
    around = (table for table in list_tables().values() if location[: len(table.path)] == table.path)
    table = max(around, key=lambda table: len(table.path))
    inside = location[len(table.path) :]
    return table, str(inside[0]) if table.has_entries and inside else None


def describe_state(entry: BaseModel, today: date) -> tuple[str, str] | None:
    """The state and the words of an entry's badge, if it is not simply in use."""
    if isinstance(entry, InService) and entry.is_retired_by(today):
        return "retired", f"retired {entry.last_used}"
    if isinstance(entry, Person) and not entry.is_in_the_lab_on(today):
        return "retired", f"left {entry.last_day}"
    expires = getattr(entry, "expires", None)
    return ("overdue", "expired") if expires and expires.day < today else None


def open_sound_file() -> LabFile:
    """`lab.toml`. While it has a mistake, the visitor is sent to mend that."""
    file = open_lab_file(site().lab.folder)
    return abort(redirect(url_for("mending.show"))) if file.mistakes else file


def list_in_use(file: LabFile) -> list[str]:
    instruments, lab = table_called("instruments").list_entries(file), file.lab
    return [name for name in instruments if not lab.instrument(name).is_retired_by(date.today())]


def list_parts() -> list[tuple[str, str]]:
    return [(name, f"{label_choice(name)}: {editions_of(name)[-1].title}") for name in procedures_with(TEST)]


def choose_options(table: Table, name: str, keys: Mapping[str, Any], file: LabFile) -> dict[str, Any]:
    """The options of an entry's `Form` that depend on the rest of the lab."""
    options: dict[str, Any] = {"labels": LABELS}
    if not table.has_entries:
        options["without"] = ["kind", *(key.name for key in keys_of(table.model) if key.shape.is_table)]
        options["without"] += () if visitor().may("reviewer") else GUARDED_KEYS
    elif table.name == "cells":
        options["choices"] = {
            "procedure": list_parts(),
            "sampling": SAMPLINGS.items(),
            "instruments": list_in_use(file),
        }
    elif table.name == "cylinders":
        in_use = list_in_use(file)
        analyzers = [known for known in in_use if set(file.lab.instrument(known).channels) & set(GASES)]
        options["choices"] = {"serves": analyzers or in_use, "measures": GASES}
    elif table.name == "people":
        options["choices"] = {
            "roles": [(role, ROLES.get(str(role), role)) for role in shapes_in(Person)["roles"].choices]
        }
    elif table.name == "instruments":
        channels = (CHANNELS.get(str(channel)) for channel in as_list(keys.get("measures")))
        usual = {channel.example for channel in channels if channel}
        options["units"] = {"full_scale": usual.pop() if len(usual) == 1 else ""}
    elif table.name == "limits" and (limits := find_limit(Lab(), name)):
        unit = limits[0].rule.unit
        options["units"] = dict.fromkeys(("min", "max"), unit) if unit else {}
        can_be_confirmed = "confirmed" in keys or any(one.rule.key == name and not one.rule.confirmed for one in limits)
        options["without"] = () if can_be_confirmed else ("confirmed",)
    return options
