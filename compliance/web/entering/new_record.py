"""The form of a record that the lab does not have yet."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from datetime import date, datetime
from functools import cached_property
from typing import Any

from flask import url_for

from compliance.actions.saving import Edit
from compliance.actions.typed_records import Start, is_free, propose_ids, start_record
from compliance.base.bundle import beside
from compliance.base.wording import capital
from compliance.importing.filing import choose_folder
from compliance.importing.record_text import write_keys
from compliance.lab.check_keys import NOUNS
from compliance.quantities.channels import CHANNELS
from compliance.records.dates import parse_when
from compliance.records.dotted_keys import value_at
from compliance.records.kinds import KIND_NAMES, KINDS, MAINTENANCE
from compliance.records.summary import RECORD_FILE, read_text_value
from compliance.rules.verification_schedule import CHECK_TITLES
from compliance.scaffolds.outline import Asked
from compliance.scaffolds.points import describe_points
from compliance.scaffolds.registered import Subject, list_range_keys
from compliance.scaffolds.request import PROPANE_CHECK, Request
from compliance.web.access import visitor
from compliance.web.entering.sitting import POINTS_FILE, Sitting, Typed
from compliance.web.field_parts import Input
from compliance.web.site import view

_OF_A_REQUEST = tuple(field.name for field in fields(Request) if field.name != "kind")
OPTIONS = (*_OF_A_REQUEST, "instrument", "full_scale", "venturi", "cell")


def start(kind: str, options: Mapping[str, str]) -> Start:
    """`options` are those of `compliance new`. Raises InputError if they do not fit."""
    request = Request(kind, **{name: options[name] for name in _OF_A_REQUEST if name in options})
    instrument = options.get("instrument")
    subject = Subject(instrument, options.get("full_scale"), options.get("venturi")) if instrument else None
    begun = start_record(view(), request, subject, options.get("like"))
    if "cell" in options and "cell" in KINDS[kind].model_fields:
        begun.outline.put("cell", options["cell"])
    return begun


def name_work(kind: str, check: str = "") -> str:
    """What a technician calls it."""
    return CHECK_TITLES.get(check) or KIND_NAMES[kind]


class NewRecordForm(Sitting):
    note = "Entered in the browser"

    def __init__(self, kind: str, options: Mapping[str, str], typed: Typed | None) -> None:
        super().__init__(typed)
        begun = start(kind, options)
        outline, choice = begun.outline, begun.outline.choice
        self.kind, self.choice, self.previous, self.columns = kind, choice, begun.previous, begun.columns
        self.instrument = read_text_value(outline.live.get("instrument"))
        registered = self.lab.instrument(self.instrument or "")
        ranges = [str(one) for one in registered.ranges(choice.measures)] if choice.measures else []
        self.channel = choice.measures if len(registered.channels) != 1 else ""
        self.variant = [options.get("full_scale") if len(ranges) > 1 else None, options.get("venturi")]
        self.title = self._choose_title()
        self.key = json.dumps([kind, self.instrument, choice.check, self.channel, choice.cycle_name, *self.variant])
        # The address names the record that the set-up is from, so that a newer one cannot change an open form.
        self.options: dict[str, Any] = {**options, "like": self.previous.name if self.previous else ""}
        self.address = url_for("entry.new", kind=kind, **self.options)

        if self.columns:
            outline.live.pop("data", None)
        outline.hidden.discard("attachments")
        outline.hide("corrective_action")
        outline.live |= {"id": Asked(), "date": datetime.now().replace(second=0, microsecond=0)}
        outline.put("operator", visitor().name)
        fixed = [name for name in ("instrument", "check", "measures") if isinstance(outline.live.get(name), str)]
        numbers = {key: ranges for key in list_range_keys(outline) if len(ranges) > 1}
        self.make_form(outline, {}, fixed, numbers)
        self.proposed = self._propose_id()
        box = self.form["id"]
        assert isinstance(box, Input)
        self.has_its_own_id = box.texts not in ([], [self.typed.get(":proposed")])
        if not self.has_its_own_id:
            box.texts, box.is_touched = [self.proposed], True
            self.form.keys["id"] = self.proposed

    def _choose_title(self) -> str:
        noun = name_work(self.kind, self.choice.check)
        if self.channel and self.kind != MAINTENANCE:
            noun = f"{CHANNELS[self.channel].label} {NOUNS.get(self.kind, noun)}"
        of = f" of {self.instrument}" if self.instrument else ""
        return ", ".join(filter(None, [capital(noun) + of, *self.variant]))

    def _propose_id(self) -> str:
        day = datetime.now().date()
        with suppress(ValueError):
            day = parse_when(self.form.keys.get("date")).day
        what = self.choice.check or {PROPANE_CHECK: "propane", MAINTENANCE: "work"}.get(self.kind)
        ids = propose_ids(self.instrument or self.kind, self.channel, what, *self.variant, str(day))
        return next(one for one in ids if is_free(view(), self.kind, one))

    @property
    def reference_expired(self) -> date | None:
        """The last day of its reference's certificate, if that is before the work. It may only have been copied."""
        with suppress(ValueError):
            last_day = parse_when(value_at(self.form.keys, ("reference", "expires"))).day
            if last_day < parse_when(self.form.keys.get("date")).day:
                return last_day
        return None

    @cached_property
    def name(self) -> str:
        return f"{choose_folder(self.kind, str(self.form.keys['id']))}/{RECORD_FILE}"

    @property
    def sent(self) -> object:
        keys = self.form.keys | ({} if self.has_its_own_id else {"id": None})
        return keys, describe_points(self.columns)

    def has_file(self, name: str) -> bool:
        return False

    def validate(self) -> bool:
        keys = self.form.keys
        if self.has_its_own_id and not is_free(view(), self.kind, str(keys["id"])):
            self.form["id"].error = f"The lab has a record {keys['id']}. Type another id, or clear it to get one."
        if self.has_points and value_at(keys, ("data", 0, "file")):
            self.grid_error = "There are readings here, and in an attached file too. Clear these, or remove the file."
        elif self.has_points:
            keys.pop("data", None)
        self._drop_unused_set_up()
        return super().validate()

    def _drop_unused_set_up(self) -> None:
        """Work that is done in another way than last time has no use for what was copied for that way."""
        ways = [*self.ways, *(part for part in self.form.top.parts if part.key in ("certificate", "data"))]
        unused = [way for way in ways if not any(getattr(part, "is_touched", False) for _, part in way.walk())]
        if self.has_points or len(unused) < len(ways):
            for way in (way for way in unused if way.was):
                self.form.keys.pop(way.key, None)

    def write(self) -> list[Edit]:
        table = [Edit(beside(self.name, POINTS_FILE), self.points)] if self.points else []
        order = list(self.form.model.model_fields)
        keys = dict(sorted(self.form.keys.items(), key=lambda pair: order.index(pair[0])))
        return [*table, Edit(self.name, write_keys(keys))]
