"""A history arranged by record: each change, with what the record was before and after, and who explained it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from compliance.findings.finding import Verdict
from compliance.lab.history.entries import Entry, Judged, Occasion, Version
from compliance.records.words import fold_name


@dataclass(frozen=True, eq=False)
class Change:
    """What one entry changed of one record, or of a file that is no record's own, such as `lab.toml`."""

    name: str
    entry: Entry
    position: int
    """That of the entry in the history."""
    before: Judged | None
    after: Judged | None
    """None for a record that has gone, and for a file that is no record."""
    files: Mapping[str, tuple[Version | None, Version | None]]
    """Its own files that changed, before and after. If there are none, only its verdict changed."""
    digests: frozenset[str]
    """The SHA-256 of each of its own files afterwards."""

    @property
    def judged(self) -> Judged | None:
        return self.after or self.before

    @property
    def label(self) -> str:
        return (self.judged and self.judged.id) or self.name

    @property
    def is_baseline(self) -> bool:
        return self.entry.content.occasion is Occasion.BASELINE

    @property
    def is_removal(self) -> bool:
        return self.name in self.files and self.files[self.name][1] is None

    @property
    def is_addition(self) -> bool:
        return self.name in self.files and self.files[self.name][0] is None

    @property
    def ends_a_failure(self) -> bool:
        return has_failed(self.before) and not has_failed(self.after)


class Timeline:
    """The entries of a history, replayed. Its mappings show the lab after the last of them."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries: list[Entry] = []
        self.files: dict[str, Version] = {}
        self.records: dict[str, Judged] = {}
        self.changes: dict[str, list[Change]] = defaultdict(list)
        """By the name of the record or file, oldest first."""
        self.answers: dict[str, Entry] = {}
        """By the key of an anomaly, the entry whose reason answers it."""
        self.entered: dict[str, Entry] = {}
        """The entry of each file's latest version."""
        self._owners: dict[str, set[str]] = defaultdict(set)
        self._claims: dict[str, list[int]] = defaultdict(list)
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        content, position = entry.content, len(self.entries)
        self.entries.append(entry)
        changed = {name: (old, new) for name, new in content.files.items() if (old := self.files.get(name)) != new}
        for name, (_, new) in changed.items():
            if new:
                self.files[name], self.entered[name] = new, entry
            else:
                del self.files[name]
        for name, judged in content.records.items():
            for table in judged.tables:
                self._owners[table].add(name)
        touched = {owner for name in changed for owner in self._owners.get(name) or [name]}
        for name in sorted(touched | content.records.keys()):
            self._add_change(name, entry, position, changed)
        for name in content.claims:
            self._claims[name].append(position)
        self.answers |= dict.fromkeys(content.answers, entry)

    def _add_change(
        self, name: str, entry: Entry, position: int, changed: Mapping[str, tuple[Version | None, Version | None]]
    ) -> None:
        before = self.records.pop(name, None)
        after = entry.content.records.get(name, before) if name in self.files else None
        if after:
            self.records[name] = after
        # Without its record, a table that was left behind is nobody's.
        own = [name, *(table for judged in (before, after) if judged for table in judged.tables)]
        files = {file: changed[file] for file in own if file in changed}
        if files or (before and after and (before.verdict, before.failures) != (after.verdict, after.failures)):
            kept = (self.files.get(file) for file in (name, *(after.tables if after else ())))
            digests = frozenset(version.sha256 for version in kept if version)
            self.changes[name].append(Change(name, entry, position, before, after, files, digests))

    def claims_on(self, change: Change) -> list[Entry]:
        """The entries whose reasons explain a change, of which the first is the one that claimed it."""
        positions = self._claims.get(change.name, [])
        return [self.entries[position] for position in positions[bisect_left(positions, change.position) :]]

    def claim_on(self, change: Change) -> Entry | None:
        return None if change.is_baseline else next(iter(self.claims_on(change)), None)

    def list_explanations(self, change: Change) -> list[Entry]:
        """The claim on a change, and any more that were made before the record changed again."""
        changes = self.changes[change.name]
        following = changes[bisect_right(changes, change.position, key=lambda later: later.position) :][:1]
        claims = self.claims_on(change)
        count = len(claims) - sum(len(self.claims_on(later)) for later in following)
        return claims[: count if change.is_baseline else max(count, 1)]

    def list_workers(self, name: str) -> set[str]:
        """The people whom a record ever named as having done its work, and those who claimed a change to it."""
        changes = self.changes.get(name, [])
        claims = (claim for change in changes[1:] for claim in self.claims_on(change))
        named = {worker for change in changes if change.after for worker in change.after.workers}
        return named | {claim.content.by for claim in claims if claim.content.by}

    def list_changes(self) -> list[Change]:
        every = (change for changes in self.changes.values() for change in changes)
        return sorted(every, key=lambda change: (change.position, change.name))

    def list_unclaimed(self) -> list[Change]:
        """The changes that somebody could claim."""
        return [
            change
            for change in self.list_changes()
            if (change.files or change.ends_a_failure) and not change.is_baseline and not self.claim_on(change)
        ]

    def find_names(self, wanted: str) -> list[str]:
        """The records and files that ever had this id or path, or were in this folder."""
        folder = f"{wanted.rstrip('/')}/"
        by_path = [name for name in self.changes if name == wanted or name.startswith(folder)]
        return by_path or [
            name
            for name, changes in self.changes.items()
            if any(fold_name(change.label) == fold_name(wanted) for change in changes)
            or any(wanted in change.files for change in changes)
        ]


def has_failed(judged: Judged | None) -> bool:
    return judged is not None and judged.verdict is Verdict.FAIL
