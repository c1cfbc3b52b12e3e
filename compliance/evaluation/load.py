"""Reading a record with the procedures at hand, so that a wrong choice among them is told with its other mistakes."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from compliance.base.bundle import Bundle
from compliance.base.errors import suggest
from compliance.parts import PROCEDURES, wrong_choices
from compliance.records.base import Record
from compliance.records.kinds import KINDS, TEST
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.lab import Lab
from compliance.records.placeholders import Location, is_placeholder
from compliance.records.reading.document import Document
from compliance.records.reading.parse import (
    build_input_error,
    parse_lab,
    parse_record,
    read_document,
    spell_keys,
    validate_record,
)
from compliance.records.shapes import shapes_in
from compliance.records.summary import read_text_value
from compliance.records.words import normalize_procedure

Problems = Iterator[tuple[Location, str]]


def read_record(name: str, content: bytes) -> Record:
    return parse_record(name, content, find_wrong_choices)


def require_valid(document: Document) -> None:
    """Refuse keys that are not a record's, before they have a file."""
    validate_record(document, find_wrong_choices)
    if problems := list(find_wrong_choices(spell_keys(document))):
        raise build_input_error(document, problems)


def require_known_choices(name: str, content: bytes) -> None:
    """Refuse a procedure, edition, cycle or sampling that does not exist.

    This is apart from reading the record, since a calibration may be recomputed under another procedure than its own.
    """
    document = read_document(name, content)
    if problems := list(find_wrong_choices(spell_keys(document))):
        raise build_input_error(document, problems)


# Cached, since each of a test's calibrations comes with the same file.
@lru_cache(maxsize=8)
def read_lab(name: str, content: bytes) -> Lab:
    lab = parse_lab(name, content, _unknown_limits)
    if problems := find_unknown_names(lab):
        raise build_input_error(read_document(name, content), problems)
    return lab


def find_unknown_names(lab: Lab) -> list[tuple[Location, str]]:
    """The limits, parts, samplings and instruments that a lab names, and that do not exist."""
    problems = list(_unknown_limits({"policy": {"limits": lab.policy.limits}}))
    for name, cell in lab.cells.items():
        wrong = list(wrong_choices(TEST, cell.procedure or "", sampling=cell.sampling or ""))
        wrong += [
            ("instruments", f'"{instrument}" is not among the instruments. {suggest(instrument, lab.instruments)}')
            for instrument in cell.instruments
            if lab.lacks(instrument)
        ]
        problems += [(("cells", name, key), f": {problem}") for key, problem in wrong]
    return problems


def lab_in(bundle: Bundle) -> Lab:
    """The bundle's `lab.toml`, or an empty lab if it has none."""
    return read_lab(bundle.lab, bundle.files[bundle.lab]) if bundle.lab else Lab()


def _text_of(keys: Mapping[str, Any], key: str) -> str:
    return read_text_value(keys.get(key)) or ""


def find_wrong_choices(keys: Mapping[str, Any]) -> Problems:
    """The choices that the record's procedure lacks. A kind or a sampling that none has is left to the models."""
    kind, cycle, sampling = (_text_of(keys, key) for key in ("kind", "cycle", "sampling"))
    is_a_test = KINDS.get(kind) is EmissionTest
    problems = wrong_choices(
        kind if kind in KINDS else "",
        normalize_procedure(_text_of(keys, "procedure")),
        _text_of(keys, "edition"),
        cycle if is_a_test else "",
        sampling if is_a_test and sampling in shapes_in(EmissionTest)["sampling"].choices else "",
    )
    return (((key,), f": {problem}") for key, problem in problems)


def _unknown_limits(keys: Mapping[str, Any]) -> Problems:
    policy = keys.get("policy")
    limits = policy.get("limits") if isinstance(policy, dict) else None
    if limits and isinstance(limits, dict):
        known = {limit.key for procedure in PROCEDURES for limit in procedure.limits.values()}
        for key in limits:
            if key not in known and not is_placeholder(key):
                problem = f" names no limit; `compliance rules` lists them. {suggest(key, known)}"
                yield ("policy", "limits", key), problem
