"""From a TOML file's bytes to a record, or to sentences that say what is wrong with it."""

import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from compliance.decoding import decode
from compliance.errors import InputError, suggest
from compliance.records.analyzer_checks import AnalyzerCheck
from compliance.records.base import Record
from compliance.records.calibrations import (
    InstrumentCalibration,
    PropaneCheck,
    PumpCalibration,
    SubsonicCalibration,
    VenturiCalibration,
)
from compliance.records.emission_test import EmissionTest
from compliance.records.family import Family
from compliance.records.lab import Lab
from compliance.records.maintenance import Maintenance
from compliance.records.placeholders import Location, unfilled, with_placeholders_quoted
from compliance.steps import Source

M = TypeVar("M", bound=BaseModel)

KINDS: dict[str, type[Record]] = {
    "emission-test": EmissionTest,
    "instrument-calibration": InstrumentCalibration,
    "cfv-calibration": VenturiCalibration,
    "pdp-calibration": PumpCalibration,
    "ssv-calibration": SubsonicCalibration,
    "propane-check": PropaneCheck,
    "analyzer-check": AnalyzerCheck,
    "maintenance": Maintenance,
    "family": Family,
}

_EXPECTED = {
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "tuple_type": "must be a list, written in [brackets]",
    "string_too_short": "is empty; fill it in or remove it",
    "string_type": "must be text in quotes",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
}


def parse_record(name: str, content: bytes) -> Record:
    text, keys = _load(name, content)
    kind = keys.get("kind")
    if kind == "lab":
        raise InputError(f"{name} describes a lab, not a test or a calibration. Name one of the lab's records.")
    if not isinstance(kind, str) or kind not in KINDS:
        problem = "is missing." if kind is None else f'"{kind}" is not known.'
        raise InputError(f"{locate(name, text, ['kind'])}: kind {problem} {suggest(str(kind), KINDS)}")
    return _validate(KINDS[kind], name, text, keys)


@lru_cache(maxsize=8)
def parse_lab(name: str, content: bytes) -> Lab:
    """Remembered, since each of a test's calibrations comes with the same file."""
    return _validate(Lab, name, *_load(name, content))


def toml_text(content: bytes) -> str:
    """Lines pasted from a document or an email often carry no-break spaces, which TOML does not take for spaces."""
    return decode(content)[0].replace("\N{NO-BREAK SPACE}", " ")


def locate(name: str, text: str, path: Sequence[str], entry: int = 0) -> Source:
    """The line of a key, or else of the nearest table that holds it. `entry` counts among [[repeated]] tables."""
    table: list[str] = []
    depth, lines, entries_seen = 0, [], 0
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[+)([^\]]+)\]", line):
            here = table = _key_parts(header[2])
            entries_seen += header[1] == "[[" and here == list(path[: len(here)])
        elif key := re.match(r"\s*([^=#]+)=", line):
            here = table + _key_parts(key[1])
        else:
            continue
        if here == list(path[: len(here)]) and len(here) > depth and entries_seen in (0, entry + 1):
            depth, lines = len(here), [number]
    return Source.at(name, lines)


def _key_parts(dotted: str) -> list[str]:
    return [quoted or bare for quoted, bare in re.findall(r"""["']([^"']*)["']|([^.\s]+)""", dotted)]


def _load(name: str, content: bytes) -> tuple[str, dict[str, Any]]:
    text = toml_text(content)
    try:
        keys = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        with suppress(ValueError, RecursionError):
            _require_filled_in(name, text, tomllib.loads(with_placeholders_quoted(text)))
        raise InputError(
            f"{name} is not valid TOML: {error}. A record has one key = value on each line, with text and "
            'quantities in straight quotes, such as barometer = "98.7 kPa", and / in file names.'
        ) from None
    _require_filled_in(name, text, keys)
    return text, keys


def _require_filled_in(name: str, text: str, keys: dict[str, Any]) -> None:
    """Before validation, which takes a placeholder for free text, and elsewhere would find some other fault with it."""
    places = (_place(name, text, location) for location in unfilled(keys))
    sentences = [f"{where}: {key} still has its placeholder; fill it in or remove it." for where, key in places]
    if sentences:
        raise InputError(*dict.fromkeys(sentences)) from None


def _path(location: Location) -> list[str]:
    return [part for part in location if isinstance(part, str) and part != "[key]"]


def _place(name: str, text: str, location: Location) -> tuple[Source, str]:
    """A key's line, and its name with that of its table."""
    path = _path(location)
    where = locate(name, text, path, next((part for part in location if isinstance(part, int)), 0))
    return where, f"[{'.'.join(path[:-1])}] {path[-1]}" if len(path) > 1 else "".join(path)


def _validate(model: type[M], name: str, text: str, keys: dict[str, Any]) -> M:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        details = error.errors()
        # A list whose only entry is wrong is also reported as too short, which would mislead.
        details = [d for d in details if d["type"] != "too_short" or not _has_error_inside(d, details)]
        raise InputError(*dict.fromkeys(_sentence(model, name, text, detail) for detail in details)) from None


def _has_error_inside(detail: ErrorDetails, others: list[ErrorDetails]) -> bool:
    return any(other is not detail and other["loc"][: len(detail["loc"])] == detail["loc"] for other in others)


def _sentence(model: type[BaseModel], name: str, text: str, detail: ErrorDetails) -> str:
    path = _path(detail["loc"])
    where, key = _place(name, text, detail["loc"])
    if detail["type"] == "extra_forbidden":
        return f"{where}: {key} is not a known key. {suggest(path[-1], _model_at(model, path[:-1]).model_fields)}"
    if detail["type"] == "missing":
        return f"{where}: {key} is missing. Add it."
    if detail["type"] in _EXPECTED:
        return f"{where}: {key} {_EXPECTED[detail['type']]}."
    problem = detail["msg"].removeprefix("Value error, ").replace("Tuple should", "It should")
    problem = problem.replace("Input should", f"{detail['input']!r} should").replace(" after validation", "")
    return f"{where}: {f'{key}: ' if key else ''}{problem}{'' if problem.endswith(('.', '?')) else '.'}"


def _model_at(model: type[BaseModel], path: Sequence[str]) -> type[BaseModel]:
    for part in path:
        if part in model.model_fields:
            model = _model_in(model.model_fields[part].annotation) or model
    return model


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
