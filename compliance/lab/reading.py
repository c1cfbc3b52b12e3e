"""Reading a record with the procedures at hand, so that a wrong choice among them is told with its other mistakes."""

from collections.abc import Iterator, Mapping
from typing import Any

from compliance.bundle import Bundle
from compliance.errors import suggest
from compliance.lab.entries import text_in
from compliance.procedures import PROCEDURES, editions_of
from compliance.procedures.model import NO_CYCLE, Procedure
from compliance.records.base import Record
from compliance.records.emission_test import EmissionTest
from compliance.records.kinds import KINDS
from compliance.records.lab import Lab
from compliance.records.parse import document_of, parse_lab, parse_record, refusal, spelled_keys
from compliance.records.placeholders import Location, is_placeholder
from compliance.records.shapes import shapes_in
from compliance.records.words import procedure_name

Problems = Iterator[tuple[Location, str]]


def read_record(name: str, content: bytes) -> Record:
    return parse_record(name, content, _wrong_choices)


def require_known_choices(name: str, content: bytes) -> None:
    """Apart from reading it, as a calibration may be recomputed under another procedure than its own."""
    document = document_of(name, content)
    if problems := list(_wrong_choices(spelled_keys(document))):
        raise refusal(document, problems)


def read_lab(name: str, content: bytes) -> Lab:
    lab = parse_lab(name, content, _unknown_limits)
    if problems := list(_unknown_limits({"policy": {"limits": lab.policy.limits}})):
        raise refusal(document_of(name, content), problems)
    return lab


def lab_in(bundle: Bundle) -> Lab:
    return read_lab(bundle.lab, bundle.files[bundle.lab]) if bundle.lab else Lab()


def _typed(keys: Mapping[str, Any], key: str) -> str:
    return text_in(keys.get(key)) or ""


def _wrong_choices(keys: Mapping[str, Any]) -> Problems:
    kind, name, edition = _typed(keys, "kind"), procedure_name(_typed(keys, "procedure")), _typed(keys, "edition")
    try:
        editions = editions_of(name) if name else []
    except ValueError as error:
        editions = []
        yield ("procedure",), f": {error}"
    if editions and edition and edition not in (known := [one.edition for one in editions]):
        cure = f"Use one of {', '.join(known)}, or leave it out so that the date decides."
        yield ("edition",), f': {name} has no edition "{edition}". {cure}'
    if editions and kind in KINDS and kind not in editions[-1].calculators:
        others = dict.fromkeys(one.name for one in PROCEDURES if kind in one.calculators)
        editions = []
        yield ("procedure",), f": {name} has no {kind}. Use one of: {', '.join(others)}."
    if KINDS.get(kind) is EmissionTest:
        yield from _wrong_in_a_test(keys, editions)


def _wrong_in_a_test(keys: Mapping[str, Any], editions: list[Procedure]) -> Problems:
    """Without `editions`, only a cycle that no procedure has is wrong."""
    cycle, sampling = _typed(keys, "cycle"), _typed(keys, "sampling")
    cycles = {NO_CYCLE, *(name for one in editions or PROCEDURES for name in one.cycles)}
    if cycle and cycle.lower() not in map(str.lower, cycles):
        lacks = f"{editions[0].name} has no" if editions else "no procedure has a"
        yield ("cycle",), f': {lacks} cycle "{cycle}". {suggest(cycle, cycles)}'
    samplings = dict.fromkeys(name for one in editions for name in one.samplings)
    if editions and sampling in shapes_in(EmissionTest)["sampling"].choices and sampling not in samplings:
        yield ("sampling",), f': {editions[0].name} has no "{sampling}". Use one of: {", ".join(samplings)}.'


def _unknown_limits(keys: Mapping[str, Any]) -> Problems:
    policy = keys.get("policy")
    limits = policy.get("limits") if isinstance(policy, dict) else None
    if limits and isinstance(limits, dict):
        known = {limit.key for one in PROCEDURES for limit in one.limits.values()}
        for key in (key for key in limits if key not in known and not is_placeholder(key)):
            yield ("policy", "limits", key), f" names no limit; `compliance rules` lists them. {suggest(key, known)}"
