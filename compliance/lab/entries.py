"""Recognising calibration records, even broken ones, and choosing those that belong to an evaluation."""

import posixpath
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import Any

from compliance.bundle import beside
from compliance.channels import CHANNELS
from compliance.records.analyzer_checks import CHECK_NAMES, AnalyzerCheck
from compliance.records.base import Record
from compliance.records.calibrations import Calibration
from compliance.records.fields import When, parse_when, relative_file
from compliance.records.form_files import FORM_FILE, has_a_records_name, is_form, is_workbook_name
from compliance.records.kinds import KINDS, LAB, kind_in
from compliance.records.parse import document_of
from compliance.records.placeholders import is_placeholder
from compliance.records.spelling import Spelled
from compliance.records.toml_document import TomlDocument
from compliance.records.toml_mending import QUOTES
from compliance.records.words import letters

RECORD_FILE = "record.toml"
RECORD_FILES = (RECORD_FILE, FORM_FILE)
CALIBRATION_KINDS = frozenset(kind for kind, model in KINDS.items() if issubclass(model, Calibration))
MAINTENANCE = "maintenance"
INSTRUMENT_KINDS = CALIBRATION_KINDS | {MAINTENANCE}
CVS_CALIBRATIONS = ("cfv-calibration", "pdp-calibration", "ssv-calibration")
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

    def is_check(self, check: str, gas: str | None = None) -> bool:
        """Whether it could be this analyzer check, of this gas if one is named."""
        return self.check in (None, check) and (gas is None or self.measures in (None, gas))

    def is_of(self, instrument: str | None) -> bool:
        """Whatever the letter case, so that a slip in typing it cannot hide a failure.

        Maintenance only ever voids, so there the spaces and dashes do not matter either.
        """
        if self.kind == MAINTENANCE and self.instrument and instrument:
            return self.resembles(instrument)
        return (self.instrument or "").casefold() == (instrument or "").casefold()

    def resembles(self, instrument: str | None) -> bool:
        return letters(self.instrument or "") == letters(instrument or "")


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
    return Entry(name, known_kind, instrument, when_in(keys), measures, files, check, bool(known_kind) or is_meant)


def text_in(value: object) -> str | None:
    known = isinstance(value, str | int) and not is_placeholder(value)
    return (str(value).strip() or None) if known else None


def _files(keys: dict[str, Any]) -> Iterable[str]:
    data = keys.get("data")
    for table in [*(data if isinstance(data, list) else [data]), keys.get("certificate")]:
        if isinstance(table, dict) and (file := text_in(table.get("file"))):
            with suppress(ValueError):
                yield relative_file(file)


def relevant(entries: Iterable[Entry], record: Record) -> list[Entry]:
    """The records of the instruments that `record` relies on, and broken files that could be theirs."""
    if not record.relies_on:
        return []
    # A day's slack, for records whose clocks have different offsets.
    last_day = record.date.day + timedelta(days=1)
    names = (None, *record.relies_on)
    chosen = [e for e in entries if any(map(e.resembles, names)) and (not e.when or e.when.day <= last_day)]
    return [e for e in chosen if e.kind in (None, *CVS_CALIBRATIONS)] if isinstance(record, Calibration) else chosen
