"""A history for a reader: each change, value by value, with its verdicts, its author and its reason."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from compliance.lab.history.differences import Difference, find_differences
from compliance.lab.history.entries import Entry, Version
from compliance.lab.history.lives import Change, Comment, Life

# A log that was replaced differs in every cell.
MOST_DIFFERENCES = 10_000
# What became of a record, by what `classify` calls it.
WORDS = {
    "added": "added",
    "changed": "changed",
    "removed": "removed",
    "moved": "moved or copied here",
    "verdict": "unchanged itself",
    "baseline": "in the baseline",
}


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

    @classmethod
    def of(cls, change: Change, read: Callable[[Version], bytes]) -> "Listed":
        return cls(change, tuple(change.life.list_explanations(change)), tuple(_compare_files(change, read)))

    @property
    def what(self) -> str:
        return classify(self.change)

    def to_json(self) -> dict[str, Any]:
        change, claim = self.change, next(iter(self.claims), None)
        return {
            "entry": change.entry.id or None,
            "time": change.entry.time.isoformat() if change.entry.id else None,
            "record": change.judged and change.judged.id,
            "path": change.name,
            "change": self.what,
            "author": change.author or (claim and author_of(claim)),
            "note": change.saved and change.saved.content.note,
            "reason": claim and claim.content.reason,
            "claims": [describe_claim(claim) for claim in self.claims],
            "verdict_before": change.before and change.before.verdict,
            "verdict_after": change.after and change.after.verdict,
            "files": [file.to_json() for file in self.files],
        }


def classify(change: Change) -> str:
    if change.is_removal:
        return "removed"
    if change.previous is None or change.is_addition:
        return "baseline" if change.is_baseline else "added"
    if change.previous.name != change.name:
        return "moved"
    return "verdict" if change.own == change.previous.own else "changed"


def describe_comment(life: Life, comment: Comment) -> dict[str, Any]:
    keys = {"time": comment.entry.time.isoformat(), "author": author_of(comment.entry), "comment": comment.text}
    return {"record": life.latest.judged and life.latest.judged.id, "path": life.name, **keys}


def author_of(claim: Entry) -> str | None:
    return claim.content.by or claim.login


def describe_claim(claim: Entry) -> dict[str, Any]:
    return {"time": claim.time.isoformat(), "author": author_of(claim), "reason": claim.content.reason}


def _compare_files(change: Change, read: Callable[[Version], bytes]) -> Iterator[FileChange]:
    for name, (old, new) in change.files.items():
        if old and new:
            differences = tuple(islice(find_differences(name, read(old), read(new)), MOST_DIFFERENCES + 1))
            yield FileChange(name, "changed", differences[:MOST_DIFFERENCES], len(differences) > MOST_DIFFERENCES)
        else:
            yield FileChange(name, "added" if new else "removed")
