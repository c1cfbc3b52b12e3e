"""Reviews. Each is a signed statement of what a record and all that it rests on held, so any change reopens it."""

import hashlib
import json
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import AwareDatetime, BaseModel, ConfigDict

from compliance.findings.finding import Verdict
from compliance.lab.history.entries import name_in_lab
from compliance.lab.lab_records import LabRecords
from compliance.records.dates import parse_when
from compliance.records.lab import FOR_NEW_TESTS, LAB_FILE, Lab
from compliance.records.names import find_listed_name, is_same_name, is_same_person
from compliance.records.reading.parse import read_document
from compliance.records.reading.spelling import Spelled
from compliance.records.summary import RecordSummary, read_keys_leniently, read_text_value

REVIEWS_FOLDER = "reviews"
REVIEW_SUFFIX = ".p7m"
# A lab adds to these as time goes on. A day after a record's own has no bearing on that record.
_DIARY_KEYS = ("calibrated", "optimized", "last_used")


class Subject(BaseModel):
    """What a review covers. Each file is given by its path in the lab, with its SHA-256."""

    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)

    own: dict[str, str]
    """The record and its tables."""
    rests_on: dict[str, str]
    """The other records and their tables, and the part of `lab.toml` that concerns them."""

    def list_changed(self, today: "Subject") -> list[str]:
        """The files that are new, changed or gone since. One that only moved is none of those."""
        then, now = self.own | self.rests_on, today.own | today.rests_on
        differing = set(then.values()) ^ set(now.values())
        return sorted({name for name, digest in (*then.items(), *now.items()) if digest in differing})


class Statement(BaseModel):
    """What a reviewer signs, format 1. Keys may be added, and none may change its meaning."""

    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)

    record: str
    reviewer: str
    time: AwareDatetime
    verdict: Verdict
    comment: str | None = None
    subject: Subject


@dataclass(frozen=True)
class Review:
    """A statement whose signature is intact."""

    statement: Statement
    fingerprint: str
    file: str
    """Its path in the lab."""

    def counts(self, lab: Lab, workers: Iterable[str]) -> bool:
        """Whether its signer was one of the lab's reviewers, and had no hand in the record."""
        holder = lab.holder_of(self.fingerprint)
        is_theirs = holder is not None and is_same_person(holder, self.statement.reviewer)
        return is_theirs and not explain_refusal(lab, self.statement.reviewer, self.statement.time.date(), workers)

    def __str__(self) -> str:
        return f"{self.statement.reviewer} on {self.statement.time.date()}"


@dataclass(frozen=True)
class ReviewState:
    """Where one record stands with its reviews."""

    summary: RecordSummary
    current: tuple[Review, ...] = ()
    reopened: Review | None = None
    """The latest review, if none is current."""
    changed: tuple[str, ...] = ()
    """The files that reopened it."""
    workers: frozenset[str] = frozenset()
    """The people who did or changed the work, and so may not review it."""

    @property
    def state(self) -> str:
        return "reviewed" if self.current else "reopened" if self.reopened else "unreviewed"

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.summary.id,
            "path": self.summary.name,
            "state": self.state,
            "reviewers": [review.statement.reviewer for review in self.current],
            "changed": list(self.changed),
        }


def explain_refusal(lab: Lab, reviewer: str, day: date, workers: Iterable[str]) -> str | None:
    """Why this person may not review the work of these people on that day, if they may not."""
    person = next((person for name, person in lab.people.items() if is_same_name(name, reviewer)), None)
    if person is None or "reviewer" not in person.roles:
        return f'{LAB_FILE} does not give {reviewer} the role "reviewer". Have a reviewer sign.'
    if not person.is_in_the_lab_on(day):
        return f"{LAB_FILE} says that {reviewer} left on {person.last_day}. Have another reviewer sign."
    if any(is_same_person(reviewer, worker) for worker in workers):
        return f"{reviewer} did or changed this work, and nobody reviews their own. Have another reviewer sign."
    return None


def describe_subject(lab_records: LabRecords, summary: RecordSummary, digest_of: Callable[[str], str]) -> Subject:
    bundle, index = lab_records.bundle, lab_records.index
    needed = [name for name in index.with_its_needs(summary.name) if name in bundle.files]
    own = {summary.name, *index.own_files(summary.name)}
    records = [heading for name in needed if (heading := index.heading_of(name))]
    rests_on = {name_in_lab(bundle, name): digest_of(name) for name in needed if name not in own}
    if bundle.lab:
        rests_on[LAB_FILE] = _digest_register(lab_records, bundle.files[bundle.lab], records)
    return Subject(
        own={name_in_lab(bundle, name): digest_of(name) for name in needed if name in own}, rests_on=rests_on
    )


def find_review_state(
    lab_records: LabRecords,
    summary: RecordSummary,
    reviews: Iterable[Review],
    workers: Collection[str],
    digest_of: Callable[[str], str],
) -> ReviewState:
    """The state of a record, given the reviews that bear its id."""
    counted = sorted((review for review in reviews if review.counts(lab_records.lab, workers)), key=_time_of)
    if not counted:
        return ReviewState(summary, workers=frozenset(workers))
    today = describe_subject(lab_records, summary, digest_of)
    if current := tuple(review for review in counted if not review.statement.subject.list_changed(today)):
        return ReviewState(summary, current, workers=frozenset(workers))
    changed = tuple(counted[-1].statement.subject.list_changed(today))
    return ReviewState(summary, (), counted[-1], changed, frozenset(workers))


def _time_of(review: Review) -> AwareDatetime:
    return review.statement.time


def _digest_register(lab_records: LabRecords, content: bytes, records: list[RecordSummary]) -> str:
    """A digest of what `lab.toml` says of these records' instruments, cylinders, cells and fuels, and its policy."""
    lab, keys = lab_records.lab, Spelled.of(Lab, read_document(LAB_FILE, content).keys).keys
    last_day = max((record.when.day for record in records if record.when), default=date.max)
    instruments = {name for record in records for name in record.instruments}
    wanted = {
        "instruments": [name for name in lab.instruments if find_listed_name(name, instruments)],
        "cylinders": [
            name
            for name, cylinder in lab.cylinders.items()
            if any(map(cylinder.is_piped_to, instruments))
            and not (cylinder.first_used and last_day < cylinder.first_used.day)
        ],
        "cells": {lab.cell_called(record.cell) for record in records} - {None},
    }
    # A review that covers no batch keeps the digest that it was signed with.
    if batches := {find_listed_name(_read_batch(lab_records, record), lab.fuels) for record in records} - {None}:
        wanted["fuels"] = batches
    register = {
        table: {name: _leave_out_later_days(keys[table][name], last_day) for name in names}
        for table, names in wanted.items()
    }
    text = json.dumps(register | {"policy": keys.get("policy") or {}}, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()


def _read_batch(lab_records: LabRecords, record: RecordSummary) -> str | None:
    fuel = read_keys_leniently(record.name, lab_records.index.records[record.name])[0].get("fuel")
    return read_text_value(fuel.get("batch")) if isinstance(fuel, dict) else None


def _leave_out_later_days(keys: dict[str, Any], last_day: date) -> dict[str, Any]:
    kept = {key: value for key, value in keys.items() if key not in (*_DIARY_KEYS, *FOR_NEW_TESTS, "baseline")}
    for key in _DIARY_KEYS:
        typed = keys.get(key, [])
        days = (parse_when(day).day for day in (typed if isinstance(typed, list) else [typed]))
        kept[key] = [day for day in days if day <= last_day]
    return kept
