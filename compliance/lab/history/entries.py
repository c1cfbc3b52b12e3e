"""An entry of the history, format 1. Histories are kept for years: keys may be added, and none may change its meaning.

A file is named by its path from the lab's folder.
"""

import json
import posixpath
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import cached_property

from pydantic import BaseModel, ConfigDict

from compliance.base.bundle import Bundle
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.lab.tests_in_doubt import is_out_as_found
from compliance.records.dates import When, parse_when
from compliance.records.summary import RecordSummary

VOID = "record.void"


class Occasion(StrEnum):
    """Why an entry was made."""

    BASELINE = "baseline"
    FOUND = "found"
    SAVED = "saved"
    JOINED = "joined"
    """Two computers wrote at once, and this entry follows both."""


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)

    def to_bytes(self) -> bytes:
        text = json.dumps(self.model_dump(exclude_defaults=True), ensure_ascii=False, indent=1)
        # A file's name may hold bytes that are not text. They become escapes, which JSON reads back.
        return f"{text}\n".encode(errors="backslashreplace")


class Version(_Model):
    """The content of a file at one time."""

    blob: str
    """Its name in Git."""
    sha256: str
    size: int


class Judged(_Model):
    """What a record said of itself at one time, and the verdict that it got then."""

    verdict: Verdict
    failures: tuple[str, ...] = ()
    """The ids of the findings that failed."""
    out_as_found: bool = False
    """Whether it found its instrument out of tolerance."""
    id: str | None = None
    kind: str | None = None
    date: str | None = None
    cell: str | None = None
    instruments: tuple[str, ...] = ()
    people: tuple[str, ...] = ()
    workers: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    """The other files that are its own."""

    @classmethod
    def of(
        cls, summary: RecordSummary, tables: Iterable[str], verdict: Verdict, findings: Sequence[Finding]
    ) -> "Judged":
        return cls(
            verdict=verdict,
            failures=tuple(sorted({finding.id for finding in findings if finding.status is Status.FAIL})),
            out_as_found=any(map(is_out_as_found, findings)),
            id=summary.id,
            kind=summary.kind,
            date=summary.when and str(summary.when),
            cell=summary.cell,
            instruments=summary.instruments,
            people=summary.people,
            workers=summary.workers,
            tables=tuple(sorted(set(tables))),
        )

    @cached_property
    def when(self) -> When | None:
        return parse_when(self.date) if self.date else None

    def summarize(self, name: str) -> RecordSummary:
        return RecordSummary(
            name, self.kind, self.id, self.when, instruments=self.instruments, cell=self.cell, people=self.people
        )


class Content(_Model):
    """What an entry records. This is the text of its commit, below the first line."""

    occasion: Occasion
    number: int = 0
    """One more than the highest of the entries that it follows. Entries are in this order, whatever the clocks said."""
    by: str | None = None
    """Who saved it. If it has files, they are this person's work, and its reason explains them alone."""
    reason: str | None = None
    note: str | None = None
    """What was done, in the product's words. It is never taken for a reason."""
    claims: tuple[str, ...] = ()
    """The records and other files whose changes so far the reason explains."""
    explains: dict[str, tuple[str, ...]] = {}
    """For a record or another file, the ids of the entries whose changes to it the reason explains."""
    comments: dict[str, str] = {}
    """A remark on a record. It alters nothing."""
    answers: tuple[str, ...] = ()
    """The keys of the anomalies that the reason answers."""
    files: dict[str, Version | None] = {}
    """The files that are new or changed. None is for one that has gone."""
    records: dict[str, Judged] = {}
    """The records that changed, or whose verdict did."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One commit. An entry with no `id` stands for changes that are on the disk, and not yet in the history."""

    content: Content
    time: datetime
    """By the clock of the computer that made it, with that computer's offset from UTC."""
    id: str = ""
    parents: tuple[str, ...] = ()
    login: str | None = None
    """The account under which a reason was saved. No report shows it."""

    @property
    def order(self) -> tuple[int, datetime, str]:
        return self.content.number, self.time, self.id


def name_in_lab(bundle: Bundle, name: str) -> str:
    """The path from the lab's folder of a file in a bundle."""
    folder = posixpath.dirname(bundle.lab or "")
    return posixpath.relpath(f"/{name}", f"/{folder}") if folder else name
