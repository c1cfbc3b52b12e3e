"""A history for a reader: each change, value by value, with its verdicts, its author and its reason."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from compliance.base.bundle import beside
from compliance.lab.history.differences import Difference, find_differences
from compliance.lab.history.entries import Entry, Judged, Version
from compliance.lab.history.timeline import Change, FileChanges, Timeline

# A log that was replaced differs in every cell.
MOST_DIFFERENCES = 10_000


@dataclass(frozen=True)
class FileChange:
    name: str
    what: str
    """"added", "changed" or "removed"."""
    differences: tuple[Difference, ...] = ()
    has_more: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "path": self.name,
            "change": self.what,
            "values": [{"place": one.place, "before": one.before, "after": one.after} for one in self.differences],
            "more_values": self.has_more,
        }


@dataclass(frozen=True)
class Listed:
    """One change to one record."""

    change: Change
    claims: tuple[Entry, ...]
    """The entries whose reasons explain it."""
    files: tuple[FileChange, ...]
    moved_from: Change | None = None
    """If the record came from another path, its last change there."""

    @classmethod
    def of(cls, change: Change, timeline: Timeline, read: Callable[[Version], bytes]) -> "Listed":
        claims, files = tuple(timeline.list_explanations(change)), change.files
        changes = timeline.changes[timeline.path_of(change)] if change.is_addition else [change]
        earlier = changes[max(changes.index(change) - 1, 0)]
        if earlier.name == change.name:
            return cls(change, claims, tuple(_compare_files(files, read)))
        pairs = {
            beside(change.name, key) if key else change.name: (earlier.own.get(key), new)
            for key, new in change.own.items()
        }
        differing = {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}
        return cls(change, claims, tuple(_compare_files(differing, read)), earlier)

    @property
    def before(self) -> Judged | None:
        return self.moved_from.after if self.moved_from else self.change.before

    @property
    def what(self) -> str:
        change = self.change
        if self.moved_from:
            return "moved"
        if change.is_addition:
            return "baseline" if change.is_baseline else "added"
        return "removed" if change.is_removal else "changed" if change.files else "verdict"

    def to_json(self) -> dict[str, Any]:
        change, claim = self.change, next(iter(self.claims), None)
        return {
            "entry": change.entry.id or None,
            "time": change.entry.time.isoformat() if change.entry.id else None,
            "record": change.judged and change.judged.id,
            "path": change.name,
            "change": self.what,
            "author": claim and author_of(claim),
            "reason": claim and claim.content.reason,
            "claims": [describe_claim(claim) for claim in self.claims],
            "verdict_before": self.before and self.before.verdict,
            "verdict_after": change.after and change.after.verdict,
            "files": [file.to_json() for file in self.files],
        }


def author_of(claim: Entry) -> str | None:
    return claim.content.by or claim.login


def describe_claim(claim: Entry) -> dict[str, Any]:
    return {"time": claim.time.isoformat(), "author": author_of(claim), "reason": claim.content.reason}


def _compare_files(files: FileChanges, read: Callable[[Version], bytes]) -> Iterator[FileChange]:
    for name, (old, new) in files.items():
        if old and new:
            differences = tuple(islice(find_differences(name, read(old), read(new)), MOST_DIFFERENCES + 1))
            yield FileChange(name, "changed", differences[:MOST_DIFFERENCES], len(differences) > MOST_DIFFERENCES)
        else:
            yield FileChange(name, "added" if new else "removed")
