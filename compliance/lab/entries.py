"""Recognising calibration records, even broken ones, and choosing those that belong to an evaluation."""

import posixpath
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from compliance.bundle import beside
from compliance.records.analyzer_checks import CHECK_NAMES
from compliance.records.base import Record
from compliance.records.calibrations import Calibration
from compliance.records.fields import When, parse_when, relative_file
from compliance.records.parse import KINDS, toml_text

RECORD_FILE = "record.toml"
CALIBRATION_KINDS = frozenset(kind for kind, model in KINDS.items() if issubclass(model, Calibration))
_CVS_CALIBRATIONS = ("cfv-calibration", "pdp-calibration", "ssv-calibration")


@dataclass(frozen=True)
class Entry:
    """What can be made out of a file without validating it. None is "cannot tell", which matches everything."""

    name: str
    kind: str | None
    instrument: str | None
    when: When | None
    measures: str | None
    files: tuple[str, ...]
    check: str | None = None

    def is_check(self, check: str, gas: str | None = None) -> bool:
        """Whether it could be this analyzer check, of this gas if one is named."""
        return self.check in (None, check) and (gas is None or self.measures in (None, gas))

    def is_of(self, instrument: str | None) -> bool:
        """Whatever the letter case, so that a slip in typing it cannot hide a failure."""
        return (self.instrument or "").casefold() == (instrument or "").casefold()


def peek(name: str, content: bytes) -> Entry | None:
    """None for a file that is plainly something other than a calibration record."""
    text = toml_text(content)
    try:
        keys = tomllib.loads(text)
        if "instrument" not in keys and "kind" not in keys and posixpath.basename(name) != RECORD_FILE:
            return None
    except (ValueError, RecursionError):
        found = re.findall(r"""^\s*(\w+)\s*=\s*["'“]?([^"'”#\n]*)""", text, re.MULTILINE)
        keys = {key: value.strip() for key, value in reversed(found)}
    kind = _text(keys.get("kind"))
    if kind == "lab" or (kind in KINDS and kind not in CALIBRATION_KINDS):
        return None
    when = None
    with suppress(ValueError):
        when = parse_when(keys.get("date"))
    known_kind = kind if kind in CALIBRATION_KINDS else None
    files = tuple(beside(name, file) for file in _files(keys))
    instrument, measures, check = (_text(keys.get(key)) for key in ("instrument", "measures", "check"))
    return Entry(name, known_kind, instrument, when, measures, files, check if check in CHECK_NAMES else None)


def _text(value: object) -> str | None:
    return (str(value).strip() or None) if isinstance(value, str | int) else None


def _files(keys: dict[str, Any]) -> Iterable[str]:
    data = keys.get("data")
    for table in [*(data if isinstance(data, list) else [data]), keys.get("certificate")]:
        if isinstance(table, dict) and (file := _text(table.get("file"))):
            with suppress(ValueError):
                yield relative_file(file)


def relevant(entries: Iterable[Entry], record: Record) -> list[Entry]:
    """The records of the instruments that `record` relies on, and broken files that could be theirs."""
    if not record.relies_on:
        return []
    # A day's slack, for records whose clocks have different offsets.
    last_day = record.date.day + timedelta(days=1)
    chosen = [
        e for e in entries if any(map(e.is_of, (None, *record.relies_on))) and (not e.when or e.when.day <= last_day)
    ]
    return [e for e in chosen if e.kind in (None, *_CVS_CALIBRATIONS)] if isinstance(record, Calibration) else chosen
