"""All that is known of a lab's past, and the form in which the questions about it are answered."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from compliance.base.errors import InputError
from compliance.findings import Finding
from compliance.lab.history.entries import Entry, Version
from compliance.lab.history.lives import ITSELF, Change, Life, id_of
from compliance.lab.history.timeline import Timeline
from compliance.lab.reviews import Review
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.reading.parse import parse_lab
from compliance.records.summary import RecordSummary
from compliance.records.words import fold_name

SAVE = "`compliance history save`"


@dataclass(frozen=True)
class Concern:
    """A finding, with the records that it is about as they are or were."""

    finding: Finding
    about: Sequence[RecordSummary] = ()
    """None at all if it is about the whole lab."""
    unexplained: Sequence[Change] = ()
    """The changes whose reasons it wants."""


@dataclass(frozen=True)
class Past:
    """A history that has been brought up to the lab as it is now."""

    timeline: Timeline
    read: Callable[[Version], bytes]
    lab: Lab
    reviews: Sequence[Review] = ()
    only: Sequence[Life] | None = None
    """The lives that are asked about, if not all."""
    _labs: dict[Change, Lab | None] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def lives(self) -> Sequence[Life]:
        return self.timeline.lives if self.only is None else self.only

    def lab_after(self, change: Change) -> Lab | None:
        """What `lab.toml` said after a change to it, if that could be read."""
        if change not in self._labs:
            self._labs[change] = None
            with suppress(InputError):
                self._labs[change] = parse_lab(LAB_FILE, self.read(change.own[ITSELF])) if change.own else None
        return self._labs[change]

    def list_labs(self, start: int, end: int) -> list[Lab]:
        """The readable versions of `lab.toml` that were in force between these positions."""
        changes = self.changes_of_the_lab
        first, last = (bisect_right(changes, position, key=lambda change: change.position) for position in (start, end))
        return list(filter(None, map(self.lab_after, changes[max(first - 1, 0) : last])))

    @cached_property
    def digests(self) -> frozenset[str]:
        """Those of every version of every file."""
        versions = (version for entry in self.timeline.entries for version in entry.content.files.values())
        return frozenset(version.sha256 for version in versions if version)

    def list_namesakes(self, record_id: str | None) -> list[Life]:
        """The records that ever had this id."""
        return self._lives_by_id.get(fold_name(record_id), []) if record_id else []

    @cached_property
    def changes_of_the_lab(self) -> list[Change]:
        return [change for life in reversed(self.timeline.list_lives_at(LAB_FILE)) for change in life.changes]

    @cached_property
    def _lives_by_id(self) -> dict[str | None, list[Life]]:
        lives: dict[str | None, list[Life]] = {}
        for life in self.timeline.lives:
            for record_id in {id_of(change.after) for change in life.changes}:
                lives.setdefault(record_id, []).append(life)
        return lives


def summarize_versions(*changes: Change) -> list[RecordSummary]:
    """A record before and after these changes. So a change of its date or cell cannot take it out of an audit."""
    versions = ((change.name, judged) for change in changes for judged in (change.before, change.after))
    return list(dict.fromkeys(judged.summarize(name) for name, judged in versions if judged))


def say_when(entry: Entry) -> str:
    return f"on {entry.time.date()}" if entry.id else "since the history's last entry"


def quote_reason(entry: Entry) -> str:
    who = entry.content.by or "A user who gave no name"
    return f'{who} gave this reason on {entry.time.date()}: "{entry.content.reason}"'
