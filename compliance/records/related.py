"""Choosing the other records that take part in a record's evaluation."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Protocol

from compliance.base.bundle import beside
from compliance.records.calibration import Calibration
from compliance.records.dates import When, precedes
from compliance.records.kinds import CVS_CALIBRATIONS, MAINTENANCE, MAP, TEST
from compliance.records.kinds.family import Family
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.records.lab import Lab
from compliance.records.names import is_same_name
from compliance.records.summary import RECORD_FILES, RecordSummary
from compliance.records.words import strip_punctuation

# How many of an instrument's earlier records a calibration is compared with.
MOST_PREDECESSORS = 12
# For records whose clocks have different offsets.
SLACK = timedelta(days=1)


class UsesInstruments(Protocol):
    """A record, or a question about some instruments at some time."""

    @property
    def date(self) -> When: ...

    @property
    def relies_on(self) -> tuple[str, ...]: ...


@dataclass(frozen=True)
class InstrumentsAt:
    """The instruments whose calibration history is wanted, and the time up to which it counts."""

    relies_on: tuple[str, ...]
    date: When


def list_related_instruments(record: UsesInstruments) -> tuple[str, ...]:
    """The instruments whose records take part in this record's evaluation."""
    if isinstance(record, Calibration) and record.has_a_coefficient:
        return (record.instrument,)
    return record.relies_on


def find_related_records(summaries: Iterable[RecordSummary], record: UsesInstruments, lab: Lab) -> list[RecordSummary]:
    """Finds the records of the instruments behind `record`, and those that could be theirs."""
    if not (instruments := list_related_instruments(record)):
        return []
    last_day = record.date.day + SLACK
    summaries = list(summaries)
    named = {name for name in {summary.instrument for summary in summaries} if name}

    def list_in_time(names: Container[str | None]) -> list[RecordSummary]:
        of_those = (summary for summary in summaries if summary.instrument in names)
        return [summary for summary in of_those if not summary.when or summary.when.day <= last_day]

    if isinstance(record, Calibration) and record.has_a_coefficient:
        history = list_in_time({name for name in named if is_same_name(name, record.instrument)})
        return [*_find_predecessors(history, record), *(summary for summary in history if summary.kind == MAINTENANCE)]
    alike = {None, *(name for name in named if any(lab.could_be_one(name, wanted) for wanted in instruments))}
    related = [
        summary
        for summary in list_in_time(alike | {name for name in named if lab.lacks(name)})
        if summary.instrument in alike or any(summary.could_be_of(wanted, lab) for wanted in instruments)
    ]
    if isinstance(record, PropaneCheck):
        return [summary for summary in related if summary.kind in (None, MAINTENANCE, *CVS_CALIBRATIONS)]
    return related


def _find_predecessors(history: Iterable[RecordSummary], record: Calibration) -> list[RecordSummary]:
    """The latest earlier records of the same calibration or check, oldest first."""
    earlier = (
        summary
        for summary in history
        if summary.kind == record.kind
        and summary.check == getattr(record, "check", None)
        and summary.is_of_venturi(record.method.venturi)
        and precedes(summary.when, record.date)
    )
    return sorted(earlier, key=lambda summary: (str(summary.when), summary.name))[-MOST_PREDECESSORS:]


def fold_serial(serial: str) -> str:
    """A serial number without its letter case, punctuation and leading zeros, which people type in several ways."""
    return strip_punctuation(serial).lstrip("0")


def find_family_tests(family: Family, summaries: list[RecordSummary]) -> list[RecordSummary]:
    """Finds the tests that a family lists, and every other that could be of the family or is of a listed engine."""
    tests = [
        summary
        for summary in summaries
        if summary.kind == TEST or (summary.kind is None and (summary.family or summary.broken))
    ]
    listed = [test for test in tests if any(is_same_name(test.id, wanted) for wanted in family.listed)]
    engines = {fold_serial(test.serial) for test in listed if test.serial}

    def could_belong(test: RecordSummary) -> bool:
        if test.serial and fold_serial(test.serial) in engines:
            return True
        return is_same_name(test.family, family.name) if test.family else test.broken and test.kind == TEST

    return [test for test in tests if test in listed or could_belong(test)]


def list_map_paths(test: str, named: str) -> list[str]:
    """The files that a test could mean by a path to its map's record, or to that record's folder."""
    path = beside(test, named.replace("\\", "/"))
    return [path, *(beside(f"{path}/", file) for file in RECORD_FILES)]


def find_named_maps(test: str, named: str, summaries: list[RecordSummary]) -> list[RecordSummary]:
    """Finds the records that could be the map which a test names: those with that id, or else those at that path."""
    maps = [summary for summary in summaries if summary.kind in (MAP, None)]
    paths = list_map_paths(test, named)
    return [found for found in maps if is_same_name(found.id, named)] or [
        found for found in maps if found.name in paths
    ]


def find_later_maps(named: RecordSummary, test: When, summaries: list[RecordSummary]) -> list[RecordSummary]:
    """Finds the same engine's maps that may be after this one, and are not certainly after the test."""
    return [
        other
        for other in summaries
        if other.kind == MAP
        and other.serial
        and fold_serial(other.serial) == fold_serial(named.serial or "")
        and (not (other.family and named.family) or is_same_name(other.family, named.family))
        and other.name != named.name
        and _may_follow(other.when, named.when)
        and not precedes(test, other.when)
    ]


def _may_follow(later: When | None, earlier: When | None) -> bool:
    """Two records of the same moment are of one mapping, as under two parts."""
    order = precedes(earlier, later)
    return not (later and later.timed and earlier and earlier.timed) if order is None else order
