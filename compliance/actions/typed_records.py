"""A record that is typed into a page: how it begins, its verdict before it is saved, and its id."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import islice

from compliance.actions.lab_reading import read_content, read_in_lab, read_register
from compliance.actions.open_lab import LabView
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.evaluation.load import read_record
from compliance.evaluation.result import Evaluation, evaluation_of
from compliance.findings import Finding
from compliance.importing.filing import choose_folder
from compliance.instruments.prior import PriorCalibration
from compliance.lab.check_keys import CheckKey
from compliance.lab.trends import Reading, list_readings
from compliance.records.dates import When
from compliance.records.kinds import MAINTENANCE
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import name_for_a_file, number_names
from compliance.records.reading.parse import read_document, spell_keys
from compliance.records.summary import RecordSummary, summarize_record
from compliance.records.words import fold_name
from compliance.scaffolds.next_record import take_set_up
from compliance.scaffolds.outline import Outline
from compliance.scaffolds.outlines import make_outline
from compliance.scaffolds.points import Column, list_columns, read_points
from compliance.scaffolds.registered import Subject, list_range_keys, outline_of_instrument
from compliance.scaffolds.request import MODELS, Request, choose

MOST_SHOWN = 5
# How far back to look for them among an instrument's other ranges.
_MOST_LOOKED_AT = 30
_MAIN_LIMITS = ("instrument.accuracy", "cvs.kv", "cvs.pdp", "cvs.ssv", "cvs.propane.recovery", "standard")


@dataclass(frozen=True)
class Start:
    """A new record, with all that is known before it is typed."""

    outline: Outline
    columns: list[Column]
    """Those of its table of points, if it has one."""
    previous: RecordSummary | None = None
    """The record whose set-up it has."""


@dataclass(frozen=True)
class Result:
    """A record's verdict, and the numbers of it that are worth following."""

    summary: RecordSummary
    evaluation: Evaluation

    @property
    def readings(self) -> dict[str, Reading]:
        """By their titles. The first is the one that its margin is of, if any is."""
        case, limit = self.evaluation.case, find_main_limit(self.evaluation)
        readings = list_readings(PriorCalibration(self.summary, self.evaluation), case) if case else ()
        return {one.title: one for one in sorted(readings, key=lambda one: not (limit and limit.value == one.value))}


def find_main_limit(evaluation: Evaluation) -> Finding | None:
    """Of the findings on what a record is made to show, the worst or else the one with the least room."""
    check = getattr(evaluation.record, "check", "").replace("-", "_")
    subjects = (*_MAIN_LIMITS, f"analyzer.{check}")
    judged = (finding for finding in evaluation.findings if finding.margin is not None)
    main = (one for one in judged if any(map(one.is_under, subjects)) and not one.id.endswith((".points", ".taken")))
    return min(main, key=_rank_limit, default=None)


def _rank_limit(finding: Finding) -> tuple[int, int, float]:
    low, high = finding.bounds
    room = (high - low) / 2 if math.isfinite(high - low) else abs(finding.limit or 0)
    # A correlation has 1 as its best value, and not 0.
    room = 1 - room if finding.id.endswith(".r2") else room
    return finding.status.rank, finding.id.count("."), (finding.margin or 0) / (room or 1)


def start_record(view: LabView, request: Request, subject: Subject | None, like: str | None = None) -> Start:
    """Begin a record with the set-up of the one called `like`: by default the last of its check, and with "" none."""
    lab, _ = read_register(view)

    def make(asked: Request) -> Outline:
        return outline_of_instrument(asked, subject, lab) if subject else make_outline(choose(asked))

    previous = view.records.get(like or "")
    outline = make(replace(request, procedure=request.procedure or (previous.procedure if previous else None)))
    if like is None and subject and outline.choice.kind != MAINTENANCE:
        results = list_results(view, subject.instrument, _find_key(outline, subject, lab))
        if latest := next((result.summary for result in results if result.evaluation.case), None):
            return start_record(view, request, subject, latest.name)
    if previous is None or previous.kind != outline.choice.kind:
        return Start(outline, list_columns(outline) if subject else [])
    keys = spell_keys(read_document(previous.name, read_content(view, previous.name)))
    registered = lab.instrument(subject.instrument if subject else "")
    has_ranges = len(registered.ranges(outline.choice.measures)) > 1 if outline.choice.measures else False
    open_keys = (*(list_range_keys(outline) if has_ranges else ()), *(["method.venturi"] * bool(registered.venturis)))
    take_set_up(outline, keys, lab, open_keys)
    return Start(outline, list_columns(outline, _copy_columns(view, previous)) if subject else [], previous)


def _find_key(outline: Outline, subject: Subject, lab: Lab) -> CheckKey:
    choice = outline.choice
    ranges = lab.instrument(subject.instrument).ranges(choice.measures) if choice.measures else []
    scale = next((one.value for one in ranges if str(one) == subject.full_scale), None)
    return CheckKey(choice.kind, choice.check or None, choice.measures or None, scale, subject.venturi)


def _copy_columns(view: LabView, previous: RecordSummary) -> list[Column]:
    for file in previous.files[:1]:
        with suppress(InputError):
            return [Column(column.name, column.unit) for column in read_points(read_in_lab(view, file)) or ()]
    return []


def ask_as_in(view: LabView, summary: RecordSummary) -> dict[str, str]:
    """The fields of a `Request` and a `Subject` that ask for a record like this one."""
    keys = spell_keys(read_document(summary.name, read_content(view, summary.name)))
    known = MODELS[summary.kind].model_fields if summary.kind else ()
    names = ("instrument", "procedure", "cycle", "sampling", "check", "measures", "full_scale")
    stated = {name: keys.get(name) for name in names if name in known} | {"venturi": summary.venturi}
    return {name: str(value) for name, value in stated.items() if value}


def list_results(view: LabView, instrument: str, key: CheckKey, before: str | None = None) -> list[Result]:
    """The latest results of one check, latest first. `key` has the record's own kind. `before` is a record's name."""
    entries = [
        entry
        for entry in view.derive("by instrument", lambda: _sort_by_instrument(view)).get(fold_name(instrument), ())
        if entry.kind == key.kind and entry.is_check(key.check or "", key.channel)
    ]
    entries = entries[: next((place for place, entry in enumerate(entries) if entry.name == before), None)]
    priors = map(view.lab_records.prior, reversed(entries[-_MOST_LOOKED_AT:]))
    alike = (prior for prior in priors if CheckKey.of(prior).could_be(replace(key, kind=None)))
    return [Result(prior.entry, evaluation_of(prior)) for prior in islice(alike, MOST_SHOWN)]


def _sort_by_instrument(view: LabView) -> dict[str, list[RecordSummary]]:
    entries: dict[str, list[RecordSummary]] = {}
    for summary in view.records.values():
        entries.setdefault(fold_name(summary.instrument or ""), []).append(summary)
    return entries


def _sort_by_id(view: LabView) -> dict[str, RecordSummary]:
    return {fold_name(summary.id): summary for summary in view.records.values() if summary.id}


def find_holder(view: LabView, record_id: str) -> RecordSummary | None:
    """The record that has this id."""
    return view.derive("by folded id", lambda: _sort_by_id(view)).get(fold_name(record_id))


def is_free(view: LabView, kind: str, record_id: str) -> bool:
    """Whether a new record can have this id, and the folder that is named after it."""
    folder = view.folder / choose_folder(kind, record_id)
    return not find_holder(view, record_id) and not os.path.lexists(folder / "record.toml")


def is_yet_to_come(when: When) -> bool:
    """A failure with a mistyped year would stop no test. The day's grace is for a server in another time zone."""
    return when.day > date.today() + timedelta(days=1)


def require_past(place: str, when: When | None) -> None:
    if when and is_yet_to_come(when):
        raise InputError(f"{place} has the date {when.day}, which has not come yet. Give the day of the work.")


def propose_ids(*words: str | None) -> Iterator[str]:
    """Ids such as "CVS-1-PROPANE-2026-03-10", and then the same with a number."""
    return number_names(name_for_a_file(*words)[-80:].lstrip("-"))


def evaluate_unsaved(view: LabView, name: str, files: Mapping[str, bytes]) -> Result:
    """What `check` will say of the record `name`, once these files are in the lab."""
    summary = summarize_record(name, files[name]) or RecordSummary(name)
    try:
        record = read_record(name, files[name])
    except InputError as error:
        return Result(summary, Evaluation.unreadable(name, error))
    lab_records = view.lab_records
    contents, held = dict(files), lab_records.bundle.files
    if not read_register(view)[1]:
        contents[LAB_FILE] = held[LAB_FILE]
    for needed in (*lab_records.index.needed_by(name, record), *lab_records.index.for_uncertainty(record)):
        if needed not in contents:
            with suppress(InputError):
                contents[needed] = held[needed] if needed in held else read_in_lab(view, needed)
    bundle = Bundle(name, contents, LAB_FILE if LAB_FILE in contents else None)
    return Result(summary, lab_records.evaluator.evaluate([bundle])[0])
