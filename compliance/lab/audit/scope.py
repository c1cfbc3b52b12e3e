"""What an audit covers: a period, a cell, an instrument, a person or a sample."""

import hashlib
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from pydantic import BaseModel, ConfigDict

from compliance.findings import Finding, Status
from compliance.records.dates import When
from compliance.records.kinds import TEST
from compliance.records.names import differ_only_in_dashes, is_same_person
from compliance.records.summary import RecordSummary


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)


class Noted(_Model):
    """A finding that rests on more than the audit's records, and so cannot be recomputed from its report."""

    id: str
    status: Status
    subject: str
    message: str
    action: str
    evidence: tuple[dict[str, Any], ...]
    records: tuple[str, ...]
    anomaly: bool

    @classmethod
    def of(cls, finding: Finding) -> "Noted":
        return cls.model_validate(finding, from_attributes=True)

    def to_finding(self) -> Finding:
        return Finding(**dict(self))


class Inquiry(_Model):
    """What the lab's history, folder and signed reports showed when the audit ran."""

    findings: tuple[Noted, ...] = ()
    answers: dict[str, str] = {}
    """By the key of an anomaly, the reason that was recorded for it, as a sentence."""


class Scope(_Model):
    """A signed report's manifest holds this, so that the audit can be repeated."""

    first_day: date | None = None
    last_day: date | None = None
    other_labs: tuple[str, ...] = ()
    """The folders that were left out as being other labs."""
    cell: str | None = None
    instrument: str | None = None
    person: str | None = None
    sample: int | None = None
    seed: int | None = None
    as_of: date | None = None
    """The day at whose end the lab was taken from its history."""
    inquiry: Inquiry = Inquiry()

    def to_json(self) -> dict[str, Any]:
        always = self.model_dump(mode="json", include={"first_day", "last_day", "other_labs"})
        return always | self.model_dump(mode="json", exclude={"inquiry"}, exclude_none=True)

    def holds(self, when: When | None) -> bool:
        """Whether a date is in the period. A record whose date cannot be read could be of any."""
        return when is None or (self.first_day or date.min) <= when.day <= (self.last_day or date.max)

    def select(self, records: Sequence[RecordSummary], tests: Collection[RecordSummary]) -> list[RecordSummary]:
        """The records that pass the filters. A cell's calibrations are those of the instruments of its `tests`."""
        in_cell = {name for test in tests if test.kind == TEST and self._is_in_cell(test) for name in test.instruments}
        return [record for record in records if self.holds(record.when) and self._fits(record, in_cell)]

    def draw(self, records: Sequence[RecordSummary]) -> list[RecordSummary]:
        """The sample. It follows from the seed and the records' ids alone, on any computer and in any release."""

        def lot_of(record: RecordSummary) -> bytes:
            return hashlib.sha256(f"{self.seed} {record.id}".encode(errors="replace")).digest()

        return sorted(records, key=lot_of)[: self.sample]

    @property
    def description(self) -> str:
        ends = (f"{word} {day}" for word, day in (("from", self.first_day), ("to", self.last_day)) if day)
        filters = {"cell": self.cell, "instrument": self.instrument, "person": self.person}
        return ", ".join(
            [
                " ".join(ends) or "all dates",
                *(f'{noun} "{name}"' for noun, name in filters.items() if name),
                *([f"a sample of {self.sample} with the seed {self.seed}"] if self.sample else []),
                *([f"as the lab was on {self.as_of}"] if self.as_of else []),
            ]
        )

    def _is_in_cell(self, record: RecordSummary) -> bool:
        return bool(self.cell and record.cell and differ_only_in_dashes(self.cell, record.cell))

    def _fits(self, record: RecordSummary, in_cell: Collection[str]) -> bool:
        if record.broken:
            return True
        if self.instrument and not _uses(record, [self.instrument]):
            return False
        if self.person and not any(is_same_person(self.person, person) for person in record.people):
            return False
        return not self.cell or self._is_in_cell(record) or (record.kind != TEST and _uses(record, in_cell))


def _uses(record: RecordSummary, instruments: Collection[str]) -> bool:
    return any(differ_only_in_dashes(name, wanted) for name in record.instruments for wanted in instruments)
