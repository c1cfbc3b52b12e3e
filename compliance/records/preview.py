"""Recognising calibration records, even broken ones, and choosing those that belong to an evaluation."""

import posixpath
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import Any

from compliance.base.bundle import beside
from compliance.quantities.channels import CHANNELS
from compliance.records.base import Group, Record
from compliance.records.calibration import Calibration, FlowCalibration
from compliance.records.fields import When, parse_when, relative_file
from compliance.records.kinds import KINDS, LAB, kind_in, kinds_in
from compliance.records.kinds.analyzer_check import CHECK_NAMES, AnalyzerCheck
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.records.lab import Lab
from compliance.records.names import listed_as, same
from compliance.records.placeholders import is_placeholder
from compliance.records.reading.form_files import FORM_FILE, has_a_records_name, is_form, is_workbook_name
from compliance.records.reading.parse import document_of
from compliance.records.reading.spelling import Spelled
from compliance.records.reading.toml_document import TomlDocument
from compliance.records.reading.toml_mending import QUOTES

RECORD_FILE = "record.toml"
RECORD_FILES = (RECORD_FILE, FORM_FILE)
CALIBRATION_KINDS = frozenset(kinds_in(Group.CALIBRATION))
MAINTENANCE = "maintenance"
INSTRUMENT_KINDS = frozenset(kinds_in(Group.INSTRUMENT))
CVS_CALIBRATIONS = kinds_in(Group.FLOW_METER)
# How many of an instrument's earlier records a calibration is set against.
MOST_PREDECESSORS = 12
_LOOSE_KEY = re.compile(rf"^[ \t]*(\w+)\s*=\s*(\[[^\]]*|[{QUOTES}]?[^{QUOTES}#\n]*)", re.MULTILINE)


@dataclass(frozen=True)
class Entry:
    """What can be made out of a file without validating it. None is "cannot tell", which matches everything.

    One that `is_a_record` is known to be one, whatever else is unknown.
    """

    name: str
    kind: str | None
    instrument: str | None
    when: When | None
    measures: str | None
    files: tuple[str, ...]
    check: str | None = None
    is_a_record: bool = False
    venturi: str | None = None

    def is_check(self, check: str, gas: str | None = None) -> bool:
        """Whether it could be this analyzer check, of this gas if one is named."""
        return self.check in (None, check) and (gas is None or self.measures in (None, gas))

    def is_of(self, instrument: str | None) -> bool:
        return same(self.instrument, instrument) if instrument else self.instrument is None

    def is_of_venturi(self, venturi: str | None) -> bool:
        return same(self.venturi, venturi) if venturi else self.venturi is None

    def meant(self, lab: Lab) -> tuple[str, ...]:
        """The instruments that it could be of, if the lab does not list the one that it names."""
        day = self.when.day if self.when else None
        return lab.meant_by(self.instrument, day, self.measures) if self.instrument else ()

    def could_be_of(self, instrument: str, lab: Lab) -> bool:
        return lab.could_be_one(self.instrument or "", instrument) or bool(listed_as(instrument, self.meant(lab)))


def loose_keys(name: str, content: bytes) -> tuple[dict[str, Any], bool]:
    """A file's keys as the parser spells them, and whether it is broken. Broken TOML gives all its tables', as text."""
    return _loose_keys(posixpath.basename(name), content)


@lru_cache(maxsize=2_000)
def _loose_keys(name: str, content: bytes) -> tuple[dict[str, Any], bool]:
    """Remembered, as a file is looked at both on the disk and in a bundle, under two names."""
    document = document_of(name, content)
    keys, broken = document.keys, bool(document.mistakes)
    if isinstance(document, TomlDocument) and document.broken:
        found = _LOOSE_KEY.findall(document.text)
        keys, broken = {key.lower(): _loosely(typed) for key, typed in reversed(found)}, True
    kind = kind_in(keys)
    # Of all the kinds, an analyzer check has the most of the keys that tell what a record concerns.
    spelled = Spelled.of(KINDS.get(str(text_in(kind)), AnalyzerCheck), keys).keys
    return spelled | ({} if kind is None else {"kind": kind}), broken


def _loosely(typed: str) -> str | list[str]:
    if typed.startswith("["):
        return re.findall(f"[{QUOTES}]([^{QUOTES}\n]+)[{QUOTES}]", typed)
    return typed.lstrip(QUOTES).strip()


def is_meant_as_a_record(name: str, content: bytes) -> bool:
    """By its name, or by being a form, whatever it holds."""
    if is_workbook_name(name):
        return has_a_records_name(name) or is_form(name, content)
    return posixpath.basename(name) == RECORD_FILE


def when_in(keys: dict[str, Any]) -> When | None:
    with suppress(ValueError):
        return parse_when(keys.get("date"))
    return None


@lru_cache(maxsize=20_000)
def peek(name: str, content: bytes) -> Entry | None:
    """None for a file that is plainly no instrument's record. Remembered, as each test looks at them all again."""
    keys, broken = loose_keys(name, content)
    is_meant = is_meant_as_a_record(name, content)
    if not (broken or is_meant or "instrument" in keys or "kind" in keys):
        return None
    kind = text_in(keys.get("kind"))
    if (kind == LAB and not is_workbook_name(name)) or (kind in KINDS and kind not in INSTRUMENT_KINDS):
        return None
    known_kind = kind if kind in INSTRUMENT_KINDS else None
    files = tuple(beside(name, file) for file in _files(keys))
    instrument, measures, check = (text_in(keys.get(key)) for key in ("instrument", "measures", "check"))
    check, measures = check if check in CHECK_NAMES else None, measures if measures in CHANNELS else None
    method = keys["method"] if isinstance(keys.get("method"), dict) else {}
    is_a_record, venturi = bool(known_kind) or is_meant, text_in(method.get("venturi"))
    return Entry(name, known_kind, instrument, when_in(keys), measures, files, check, is_a_record, venturi)


def text_in(value: object) -> str | None:
    known = isinstance(value, str | int) and not is_placeholder(value)
    return (str(value).strip() or None) if known else None


def _files(keys: dict[str, Any]) -> Iterable[str]:
    data = keys.get("data")
    for table in [*(data if isinstance(data, list) else [data]), keys.get("certificate")]:
        if isinstance(table, dict) and (file := text_in(table.get("file"))):
            with suppress(ValueError):
                yield relative_file(file)


def has_a_coefficient(record: Record) -> bool:
    """Whether it gives a property of its instrument, which the next such record should find again."""
    if isinstance(record, AnalyzerCheck):
        return bool(record.response_factor or record.low_flow or record.vacuum_decay)
    return isinstance(record, FlowCalibration)


def instruments_behind(record: Record) -> tuple[str, ...]:
    """Those whose records take part in this record's evaluation."""
    return (record.instrument,) if isinstance(record, Calibration) and has_a_coefficient(record) else record.relies_on


def relevant(entries: Iterable[Entry], record: Record, lab: Lab) -> list[Entry]:
    """The records of the instruments behind `record`, and those that could be theirs."""
    if not (names := instruments_behind(record)):
        return []
    # A day's slack, for records whose clocks have different offsets.
    last_day = record.date.day + timedelta(days=1)
    in_time = [entry for entry in entries if not entry.when or entry.when.day <= last_day]
    if isinstance(record, Calibration) and has_a_coefficient(record):
        own = [entry for entry in in_time if entry.is_of(record.instrument)]
        return [*_predecessors(own, record), *(entry for entry in own if entry.kind == MAINTENANCE)]
    typed = {entry.instrument for entry in in_time if entry.instrument}
    alike = {None, *(name for name in typed if any(lab.could_be_one(name, own) for own in names))}
    unlisted = set(filter(lab.lacks, typed))
    chosen = [
        entry
        for entry in in_time
        if entry.instrument in alike
        or (entry.instrument in unlisted and any(entry.could_be_of(name, lab) for name in names))
    ]
    if isinstance(record, PropaneCheck):
        return [entry for entry in chosen if entry.kind in (None, MAINTENANCE, *CVS_CALIBRATIONS)]
    return chosen


def _predecessors(entries: Iterable[Entry], record: Calibration) -> list[Entry]:
    """Oldest first."""
    topic = (record.kind, getattr(record, "check", None))
    earlier = (
        entry
        for entry in entries
        if (entry.kind, entry.check) == topic
        and entry.is_of_venturi(record.method.venturi)
        and precedes(entry.when, record.date)
    )
    return sorted(earlier, key=lambda entry: (str(entry.when), entry.name))[-MOST_PREDECESSORS:]


def precedes(first: When | None, second: When | None) -> bool | None:
    """None if their order cannot be told."""
    if first is None or second is None:
        return None
    one, other = first.on_clock_of(second), second.on_clock_of(second)
    if first.timed and second.timed:
        return None if one == other else one < other
    return None if one.date() == other.date() else one.date() < other.date()
