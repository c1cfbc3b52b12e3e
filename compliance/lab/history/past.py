"""All that is known of a lab's past, and the form in which the questions about it are answered."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from compliance.base.wording import listed
from compliance.findings import Finding
from compliance.lab.history.entries import Entry, Version
from compliance.lab.history.timeline import Change, Timeline
from compliance.lab.reviews import Review
from compliance.records.lab import Lab
from compliance.records.summary import RecordSummary
from compliance.records.words import fold_name

MOST_NAMED = 8
SAVE = "`compliance history save`"


@dataclass(frozen=True)
class Concern:
    """A finding, with the records that it is about as they are or were."""

    finding: Finding
    about: Sequence[RecordSummary] = ()
    """None at all if it is about the whole lab."""


@dataclass(frozen=True)
class Past:
    """A history that has been brought up to the lab as it is now."""

    timeline: Timeline
    read: Callable[[Version], bytes]
    lab: Lab
    reviews: Sequence[Review] = ()

    def find_successors(self, change: Change) -> list[str]:
        """The present records that this one may have become: by its path, its content, or a later use of its id."""
        timeline = self.timeline
        by_id = self._names_by_id.get(fold_name(change.label), [])
        later = (name for name in by_id if timeline.changes[name][0].position > change.position)
        names = dict.fromkeys([change.name, *self.list_holders(change.digests), *later])
        return [name for name in names if name in timeline.records]

    def list_holders(self, digests: frozenset[str]) -> list[str]:
        """The records whose own files were ever just these."""
        return self._names_by_digests.get(digests, [])

    def list_namesakes(self, label: str) -> list[str]:
        """The records that ever had this id."""
        return self._names_by_id.get(fold_name(label), [])

    @cached_property
    def _names_by_id(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name, changes in self.timeline.changes.items():
            for label in {fold_name(change.label) for change in changes if change.after}:
                names.setdefault(label, []).append(name)
        return names

    @cached_property
    def _names_by_digests(self) -> dict[frozenset[str], list[str]]:
        names: dict[frozenset[str], list[str]] = {}
        for name, changes in self.timeline.changes.items():
            for digests in {change.digests for change in changes if change.after}:
                names.setdefault(digests, []).append(name)
        return names


def summarize_versions(*changes: Change) -> list[RecordSummary]:
    """A record before and after these changes. So a change of its date or cell cannot take it out of an audit."""
    versions = ((change.name, judged) for change in changes for judged in (change.before, change.after))
    return list(dict.fromkeys(judged.summarize(name) for name, judged in versions if judged))


def say_when(entry: Entry) -> str:
    return f"on {entry.time.date()}" if entry.id else "since the history's last entry"


def quote_reason(entry: Entry) -> str:
    who = entry.content.by or "A user who gave no name"
    return f'{who} gave this reason on {entry.time.date()}: "{entry.content.reason}"'


def name_some(names: Iterable[str]) -> str:
    every = list(names)
    more = len(every) - MOST_NAMED
    return listed([*every[:MOST_NAMED], f"{more} more"] if more > 0 else every)
