"""What a record's file says of itself, as far as that can be told without validating it.

A record with a mistake must still be noticed: it may be the failed calibration on which a test depends.
"""

import posixpath
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from compliance.base.bundle import beside
from compliance.quantities.channels import CHANNELS
from compliance.records.dates import When, parse_when
from compliance.records.fields import as_list, relative_file
from compliance.records.kinds import INSTRUMENT_KINDS, KINDS, LAB, PROFILE, kind_in
from compliance.records.kinds.analyzer_check import CHECK_NAMES, AnalyzerCheck
from compliance.records.lab import Lab
from compliance.records.names import find_listed_name, is_same_name
from compliance.records.placeholders import is_placeholder, walk_values
from compliance.records.reading.form_files import (
    FORM_FILE,
    has_a_records_name,
    is_form,
    is_lab_workbook,
    is_workbook_name,
)
from compliance.records.reading.parse import read_document
from compliance.records.reading.spelling import Spelled
from compliance.records.reading.toml_document import TomlDocument
from compliance.records.reading.toml_mending import QUOTES
from compliance.records.words import normalize_procedure

RECORD_FILE = "record.toml"
RECORD_FILES = (RECORD_FILE, FORM_FILE, "record.ods")
_KEYS_OF_WORKERS = ("operator", "by")
_KEYS_OF_PEOPLE = (*_KEYS_OF_WORKERS, "authorized_by", "approved_by", "decided_by")
_KEY_AND_VALUE = re.compile(rf"^[ \t]*(\w+)\s*=\s*(\[[^\]]*|[{QUOTES}]?[^{QUOTES}#\n]*)", re.MULTILINE)


@dataclass(frozen=True)
class RecordSummary:
    """The keys by which a record is found. None means that the file does not tell, and so could mean anything."""

    name: str
    """The path of its file."""
    kind: str | None = None
    id: str | None = None
    when: When | None = None
    procedure: str | None = None
    instruments: tuple[str, ...] = ()
    """The instruments that a test used, or the one that any other record is about."""
    family: str | None = None
    serial: str | None = None
    """The serial number of a test's engine."""
    broken: bool = False
    """Whether part of the file could not be read, so that any key may be missing here."""
    instrument: str | None = None
    measures: str | None = None
    check: str | None = None
    venturi: str | None = None
    files: tuple[str, ...] = ()
    """The paths of its tables, its certificate and its other exports."""
    is_a_record: bool = False
    """Whether it is certainly a record, by its kind, by its file's name or by being a form."""
    cell: str | None = None
    people: tuple[str, ...] = ()
    """Everybody whom it names as having done, approved or decided something."""
    workers: tuple[str, ...] = ()
    """Those of them who did the work."""
    cycle: str | None = None
    scale: str | None = None
    """The range that a calibration or a check is of, as it is typed."""
    sheet_digest: str | None = None
    has_a_void: bool = False
    """Whether it has the table `void`, in order or not."""

    def __hash__(self) -> int:
        return hash(self.name)

    @cached_property
    def order(self) -> tuple[str, str]:
        """The key that sorts records oldest first."""
        return str(self.when or ""), self.name

    @property
    def label(self) -> str:
        return self.id or self.name

    def is_check(self, check: str, gas: str | None = None) -> bool:
        """Whether it could be this analyzer check, of this gas if one is named."""
        return self.check in (None, check) and (gas is None or self.measures in (None, gas))

    def is_of(self, instrument: str | None) -> bool:
        return is_same_name(self.instrument, instrument) if instrument else self.instrument is None

    def is_of_venturi(self, venturi: str | None) -> bool:
        return is_same_name(self.venturi, venturi) if venturi else self.venturi is None

    def meant(self, lab: Lab) -> tuple[str, ...]:
        """The instruments that it could be about, if the lab does not list the one that it names."""
        day = self.when.day if self.when else None
        return lab.meant_by(self.instrument, day, self.measures) if self.instrument else ()

    def could_be_of(self, instrument: str, lab: Lab) -> bool:
        """Whether it is about this instrument, or names it with a slip."""
        return lab.could_be_one(self.instrument or "", instrument) or bool(
            find_listed_name(instrument, self.meant(lab))
        )


def summarize_record(name: str, content: bytes) -> RecordSummary | None:
    """Summarizes a record of any kind. Returns None for a file that is plainly not a record."""
    if (entry := summarize_instrument_record(name, content)) and entry.kind:
        return entry
    keys, broken = read_keys_leniently(name, content)
    kind = read_text_value(keys.get("kind"))
    is_dated = "id" in keys and "date" in keys
    if (
        kind == LAB
        or _is_a_profile(name, keys)
        or not (kind or is_dated or "instrument" in keys or _is_marked_as_a_record(name, content))
    ):
        return None
    return _summarize(name, content, keys, broken)


# Cached, since each test of a lab looks at all of them again.
@lru_cache(maxsize=20_000)
def summarize_instrument_record(name: str, content: bytes) -> RecordSummary | None:
    """Summarizes a record about an instrument. Returns None for a file that is plainly not one."""
    if is_lab_workbook(name, content):
        return None
    keys, broken = read_keys_leniently(name, content)
    if not (broken or "instrument" in keys or "kind" in keys or _is_marked_as_a_record(name, content)):
        return None
    kind = read_text_value(keys.get("kind"))
    if _is_a_profile(name, keys):
        return None
    if (kind == LAB and not is_workbook_name(name)) or (kind in KINDS and kind not in INSTRUMENT_KINDS):
        return None
    return _summarize(name, content, keys, broken)


def read_keys_leniently(name: str, content: bytes) -> tuple[Mapping[str, Any], bool]:
    """Reads a file's keys without validating them, and tells whether the file is broken.

    Of invalid TOML, the keys of all its tables are returned together, as text.
    """
    return _read_keys(posixpath.basename(name), content)


def read_text_value(typed: object) -> str | None:
    """A key's value as text, or None if it is empty, a placeholder or not text."""
    if not isinstance(typed, str | int) or is_placeholder(typed):
        return None
    return str(typed).strip() or None


# Cached by the file's own name, since it is read on the disk and again in a bundle, under two paths.
@lru_cache(maxsize=2_000)
def _read_keys(name: str, content: bytes) -> tuple[Mapping[str, Any], bool]:
    document = read_document(name, content)
    keys = document.keys
    broken = bool(document.mistakes)
    if isinstance(document, TomlDocument) and document.broken:
        keys = {key.lower(): _unquote(typed) for key, typed in reversed(_KEY_AND_VALUE.findall(document.text))}
        broken = True
    kind = kind_in(keys)
    # Of all the kinds, an analyzer check has the most of the keys that tell what a record is about.
    spelled = Spelled.of(KINDS.get(str(read_text_value(kind)), AnalyzerCheck), keys).keys
    if kind is not None:
        spelled["kind"] = kind
    return spelled, broken


def _unquote(typed: str) -> str | list[str]:
    if typed.startswith("["):
        return re.findall(f"[{QUOTES}]([^{QUOTES}\n]+)[{QUOTES}]", typed)
    return typed.lstrip(QUOTES).strip()


def _is_a_profile(name: str, keys: Mapping[str, Any]) -> bool:
    """A record whose kind has been changed is still a record."""
    # In invalid TOML, a profile's `date = { label = … }` stands among its own keys, but is no date.
    is_a_record = is_workbook_name(name) or posixpath.basename(name) == RECORD_FILE or _read_date(keys)
    return keys.get("kind") == PROFILE and not is_a_record


def _is_marked_as_a_record(name: str, content: bytes) -> bool:
    if is_workbook_name(name):
        return (has_a_records_name(name) and not is_lab_workbook(name, content)) or is_form(name, content)
    return posixpath.basename(name) == RECORD_FILE


def _summarize(name: str, content: bytes, keys: Mapping[str, Any], broken: bool) -> RecordSummary:
    kind, measures, check = (read_text_value(keys.get(key)) for key in ("kind", "measures", "check"))
    # In invalid TOML, the keys of [engine] stand among all the others.
    engine = _table_in(keys, "engine", otherwise=keys if broken else {})
    instruments = as_list(keys.get("instruments", keys.get("instrument")))
    people = list(_list_people(keys))
    return RecordSummary(
        name,
        kind=kind if kind in KINDS else None,
        id=read_text_value(keys.get("id")),
        when=_read_date(keys),
        procedure=normalize_procedure(read_text_value(keys.get("procedure")) or "") or None,
        instruments=tuple(filter(None, map(read_text_value, instruments))),
        family=read_text_value(engine.get("family")),
        serial=read_text_value(engine.get("serial")),
        broken=broken,
        instrument=read_text_value(keys.get("instrument")),
        measures=measures if measures in CHANNELS else None,
        check=check if check in CHECK_NAMES else None,
        venturi=read_text_value(_table_in(keys, "method", otherwise={}).get("venturi")),
        files=tuple(beside(name, file) for file in _list_files(keys)),
        is_a_record=kind in KINDS or _is_marked_as_a_record(name, content),
        cell=read_text_value(keys.get("cell")),
        people=tuple(dict.fromkeys(person for _, person in people)),
        workers=tuple(dict.fromkeys(person for key, person in people if key in _KEYS_OF_WORKERS)),
        cycle=read_text_value(keys.get("cycle")),
        scale=str(_table_in(keys, "curve", otherwise={"range": keys.get("full_scale")}).get("range")),
        sheet_digest=str(keys.get("sheet_digest") or "") or None,
        has_a_void="void" in keys,
    )


def _list_people(keys: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Each person whom a record names, with the key."""
    action = _table_in(keys, "corrective_action", otherwise={})
    decisions = _table_in(action, "tests", otherwise={}).values()
    tables = (keys, action, keys.get("void"), *as_list(keys.get("deviations")), *decisions)
    for table in (table for table in tables if isinstance(table, dict)):
        for key in _KEYS_OF_PEOPLE:
            if person := read_text_value(table.get(key)):
                yield key, person


def _table_in(keys: Mapping[str, Any], name: str, otherwise: Mapping[str, Any]) -> Mapping[str, Any]:
    table = keys.get(name)
    return table if isinstance(table, dict) else otherwise


def _read_date(keys: Mapping[str, Any]) -> When | None:
    with suppress(ValueError):
        return parse_when(keys.get("date"))
    return None


def _list_files(keys: Mapping[str, Any]) -> Iterator[str]:
    sources = (value for _, value in walk_values(dict(_table_in(keys, "sources", otherwise={}))))
    tables = [*as_list(keys.get("data")), keys.get("certificate"), *sources]
    answers = [keys, *_table_in(keys, "application", otherwise={}).values()]
    named = [table.get("file") for table in tables if isinstance(table, dict)]
    named += [file for table in answers if isinstance(table, Mapping) for file in as_list(table.get("attachments"))]
    for file in dict.fromkeys(filter(None, map(read_text_value, named))):
        with suppress(ValueError):
            yield relative_file(file)
