"""Putting an engine family together from the lab's tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from compliance.actions.lab_reading import read_content
from compliance.actions.open_lab import LabView
from compliance.actions.saving import Edit, save_files
from compliance.base.bundle import beside, digest_of
from compliance.evaluation.load import read_record
from compliance.importing.filing import choose_folder
from compliance.importing.record_text import write_keys
from compliance.records.fields import as_list
from compliance.records.kinds import FAMILY, TEST
from compliance.records.kinds.family import Family
from compliance.records.names import find_listed_name, is_same_name
from compliance.records.related import find_family_tests
from compliance.records.summary import RECORD_FILE, RecordSummary, read_keys_leniently, read_text_value
from compliance.records.toml_editing import change_keys, find_changes
from compliance.records.words import fold_name

UNLISTED = "family.unlisted"
USES = ("tests", "durability")


@dataclass
class EngineFamily:
    """The tests that name one family under one part, and the records that have been made of it."""

    name: str
    procedure: str | None
    tests: list[RecordSummary] = field(default_factory=list)
    records: list[RecordSummary] = field(default_factory=list)


@dataclass
class Candidate:
    """A test that a family has to account for, and what the family does with it."""

    id: str
    summary: RecordSummary | None
    """None if the family lists it, and the lab does not have it."""
    hours: str | None = None
    uses: Sequence[str] = ()
    """The keys of `USES` that list it."""
    reason: str = ""
    """Why it is left out."""
    approved_by: str = ""
    gives_factors: bool = False
    """Whether a [[regeneration]] table lists it."""

    @property
    def is_left_out(self) -> bool:
        return not (self.uses or self.gives_factors)


def list_engine_families(view: LabView) -> list[EngineFamily]:
    """The most lately tested comes first."""
    families: dict[tuple[str, str | None], EngineFamily] = {}
    for summary in reversed(view.records.values()):
        is_a_family = summary.kind == FAMILY
        name = read_text_value(read_keys(view, summary).get("name")) if is_a_family else summary.family
        if name and summary.kind in (TEST, FAMILY):
            family = families.setdefault((fold_name(name), summary.procedure), EngineFamily(name, summary.procedure))
            (family.records if is_a_family else family.tests).append(summary)
    return list(families.values())


def read_keys(view: LabView, summary: RecordSummary) -> Mapping[str, Any]:
    return read_keys_leniently(summary.name, read_content(view, summary.name))[0]


def propose_keys(view: LabView, family: EngineFamily) -> dict[str, Any]:
    """What its latest test says of a family."""
    engine = _read_engine(view, family.tests[0]) if family.tests else {}
    stated = {key: engine[key] for key in ("manufacturer", "model_year", "useful_life") if key in engine}
    return {"kind": FAMILY, "name": family.name, **stated}


def list_candidates(view: LabView, keys: Mapping[str, Any]) -> list[Candidate]:
    """The tests that a family's evaluation would gather if it listed all that name it, as its keys now use them."""
    summaries, name = list(view.records.values()), read_text_value(keys.get("name")) or ""
    uses = {use: _read_ids(keys.get(use)) for use in USES}
    tables = [table for table in as_list(keys.get("regeneration", [])) if isinstance(table, dict)]
    for_factors = [
        one for table in tables for key in ("tests_with", "tests_without") for one in _read_ids(table.get(key))
    ]
    listed = [*uses["tests"], *uses["durability"], *for_factors]
    named = [summary.id for summary in summaries if summary.id and is_same_name(summary.family, name)]
    family = Family.model_construct(name=name, tests=(*named, *listed), durability=())  # type: ignore[call-arg]
    gathered = find_family_tests(family, summaries)
    candidates = {
        fold_name(test.label): Candidate(test.label, test, read_text_value(_read_engine(view, test).get("hours")))
        for test in gathered
    }
    for test_id in listed:
        candidates.setdefault(fold_name(test_id), Candidate(test_id, None))
    for candidate in candidates.values():
        candidate.uses = [use for use in USES if find_listed_name(candidate.id, uses[use])]
        candidate.gives_factors = find_listed_name(candidate.id, for_factors) is not None
        if excuse := next((one for one in as_list(keys.get("deviations", [])) if _excuses(one, candidate)), None):
            candidate.reason, candidate.approved_by = (str(excuse.get(key, "")) for key in ("reason", "approved_by"))
    return list(candidates.values())


def account_for(keys: Mapping[str, Any], candidates: Sequence[Candidate]) -> dict[str, Any]:
    """A family's keys with these uses of its tests. Each that is left out for a reason has a deviation."""
    changed = dict(keys)
    for use in USES:
        before, chosen = _read_ids(keys.get(use)), [one.id for one in candidates if use in one.uses]
        kept = [test_id for test_id in before if find_listed_name(test_id, chosen)]
        if (after := [*kept, *(test_id for test_id in chosen if not find_listed_name(test_id, kept))]) != before:
            changed[use] = after or None
    deviations = list(as_list(keys.get("deviations", [])))
    for candidate in candidates:
        place = next((place for place, one in enumerate(deviations) if _excuses(one, candidate)), len(deviations))
        excuse = next(iter(deviations[place:]), {"finding": UNLISTED, "subject": candidate.id})
        is_excused = candidate.reason and candidate.is_left_out
        typed = {"reason": candidate.reason, "approved_by": candidate.approved_by}
        deviations[place : place + 1] = [excuse | typed] if is_excused else []
    changed["deviations"] = deviations or None
    return {key: value for key, value in changed.items() if value is not None}


def _excuses(deviation: Any, candidate: Candidate) -> bool:
    is_for_a_test = isinstance(deviation, dict) and deviation.get("finding") == UNLISTED
    return is_for_a_test and is_same_name(read_text_value(deviation.get("subject")), candidate.id)


def _read_ids(typed: object) -> list[str]:
    return list(filter(None, map(read_text_value, as_list(typed))))


def _read_engine(view: LabView, test: RecordSummary) -> Mapping[str, Any]:
    engine = read_keys(view, test).get("engine") if test.name in view.lab_records.index.records else None
    return engine if isinstance(engine, dict) else {}


def save_new(lab: Path, keys: dict[str, Any], files: Mapping[str, bytes], by: str) -> str:
    """Returns the record's name. `files` are new attachments, by their names beside it."""
    name, content = f"{choose_folder(FAMILY, str(keys['id']))}/{RECORD_FILE}", write_keys(keys)
    read_record(name, content)
    save_files(lab, [Edit(name, content), *_place_beside(name, files)], by, "Put together from its tests.")
    return name


def save_changes(
    view: LabView, stored: RecordSummary, keys: dict[str, Any], files: Mapping[str, bytes], by: str, reason: str
) -> str:
    """Returns the record's name. Raises ConflictError if it has changed since the view."""
    content = read_content(view, stored.name)
    changed = change_keys(stored.name, content, Family, find_changes(dict(read_keys(view, stored)), keys))
    read_record(stored.name, changed)
    edits = [Edit(stored.name, changed, digest_of(content)), *_place_beside(stored.name, files)]
    save_files(view.folder, edits, by, reason=reason)
    return stored.name


def _place_beside(record: str, files: Mapping[str, bytes]) -> list[Edit]:
    return [Edit(beside(record, name), content) for name, content in files.items()]
