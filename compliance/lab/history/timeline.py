"""A history arranged by record: each change, with what the record was before and after, and who explained it."""

import posixpath
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from compliance.findings.finding import Verdict
from compliance.lab.history.entries import Entry, Judged, Occasion, Version
from compliance.records.words import fold_name

# Among a record's own files, the key of the record itself.
ITSELF = ""
FileChanges = Mapping[str, tuple[Version | None, Version | None]]


@dataclass(frozen=True, eq=False)
class Change:
    """What one entry changed of one record, or of a file that is no record's own, such as `lab.toml`."""

    name: str
    """The path that it had then."""
    entry: Entry
    position: int
    """That of the entry in the history."""
    before: Judged | None
    after: Judged | None
    """None for a record that has gone, and for a file that is no record."""
    files: FileChanges
    """Its own files that changed, before and after. If there are none, only its verdict changed."""
    own: Mapping[str, Version]
    """All its own files afterwards, by their paths from its folder."""

    @cached_property
    def digests(self) -> frozenset[str]:
        return frozenset(version.sha256 for version in self.own.values())

    @property
    def judged(self) -> Judged | None:
        return self.after or self.before

    @property
    def label(self) -> str:
        return (self.judged and self.judged.id) or self.name

    @property
    def is_baseline(self) -> bool:
        return self.entry.content.occasion is Occasion.BASELINE and not self.entry.parents

    @property
    def is_removal(self) -> bool:
        return self.name in self.files and self.files[self.name][1] is None

    @property
    def is_addition(self) -> bool:
        return self.name in self.files and self.files[self.name][0] is None and not self.is_removal

    @property
    def ends_a_failure(self) -> bool:
        return has_failed(self.before) and not has_failed(self.after)


class Timeline:
    """The entries of a history, replayed. Its mappings show the lab after the last of them.

    A record that is moved takes its changes and their reasons to its new path. It is known there by its id.
    """

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries: list[Entry] = []
        self.files: dict[str, Version] = {}
        self.records: dict[str, Judged] = {}
        self.changes: dict[str, list[Change]] = {}
        """By the latest path of the record or file, oldest first."""
        self.answers: dict[str, Entry] = {}
        """By the key of an anomaly, the entry whose reason answers it."""
        self.entered: dict[str, Entry] = {}
        """The entry of each file's latest version."""
        self._owners: dict[str, set[str]] = defaultdict(set)
        self._claims: dict[str, list[int]] = defaultdict(list)
        self._paths_by_id: dict[str, set[str]] = defaultdict(set)
        self._moved: dict[Change, str] = {}
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        content, position = entry.content, len(self.entries)
        self.entries.append(entry)
        changed = {
            name: (self.files.get(name), new)
            for name, new in content.files.items()
            if self.files.get(name) != new or (new is None and name in self.records)
        }
        for name, (_, new) in changed.items():
            self.files.pop(name, None)
            if new:
                self.files[name], self.entered[name] = new, entry
        for name, judged in content.records.items():
            for table in judged.tables:
                self._owners[table].add(name)
        touched = {owner for name in changed for owner in self._owners.get(name) or [name]}
        changes = [self._add_change(name, position, changed) for name in sorted(touched | content.records.keys())]
        for change in changes:
            if change and change.judged and (change.is_addition or change.is_removal):
                self._follow_move(fold_name(change.label))
        for name in content.claims:
            self._claims[name].append(position)
        self.answers |= dict.fromkeys(content.answers, entry)

    def _add_change(self, name: str, position: int, changed: FileChanges) -> Change | None:
        entry, before = self.entries[position], self.records.pop(name, None)
        after = entry.content.records.get(name) or (before if name in self.files else None)
        if after:
            self.records[name] = after
            self._paths_by_id[fold_name(after.id or name)].add(name)
        # Without its record, a table that was left behind is nobody's.
        names = [name, *(table for judged in (before, after) if judged for table in judged.tables)]
        files = {file: changed[file] for file in names if file in changed}
        if not files and _outcome_of(before) == _outcome_of(after):
            return None
        folder = f"{posixpath.dirname(name)}/"
        paths = {ITSELF: name, **{table.removeprefix(folder): table for table in (after.tables if after else ())}}
        own = {key: self.files[path] for key, path in paths.items() if path in self.files}
        self.changes.setdefault(name, []).append(Change(name, entry, position, before, after, files, own))
        return self.changes[name][-1]

    def _follow_move(self, label: str) -> None:
        """If a record of this id has gone, and a younger one is there, that is the same record."""
        paths = (path for path in self._paths_by_id[label] if path in self.changes)
        namesakes = [path for path in paths if fold_name(self.changes[path][-1].label) == label]
        namesakes.sort(key=lambda path: (self.changes[path][0].position, path))
        for old in (path for path in namesakes if path not in self.records):
            began = self.changes[old][0].position
            heirs = (path for path in namesakes if path in self.records and self.changes[path][0].position > began)
            if new := next(heirs, None):
                earlier = self.changes.pop(old)[:-1]
                self._moved |= dict.fromkeys(earlier, new)
                self.changes[new] = sorted([*earlier, *self.changes[new]], key=_position_of)
                self._claims[new] = sorted([*self._claims.pop(old, []), *self._claims[new]])

    def path_of(self, change: Change) -> str:
        """The latest path of the record that changed."""
        return self._moved.get(change, change.name)

    def claims_on(self, change: Change) -> list[Entry]:
        """The entries whose reasons explain a change, of which the first is the one that claimed it."""
        positions = self._claims.get(self.path_of(change), [])
        return [self.entries[position] for position in positions[bisect_left(positions, change.position) :]]

    def claim_on(self, change: Change) -> Entry | None:
        return None if change.is_baseline else next(iter(self.claims_on(change)), None)

    def list_explanations(self, change: Change) -> list[Entry]:
        """The claim on a change, and any more that were made before the record changed again."""
        changes = self.changes[self.path_of(change)]
        following = changes[bisect_right(changes, change.position, key=_position_of) :][:1]
        claims = self.claims_on(change)
        count = len(claims) - sum(len(self.claims_on(later)) for later in following)
        return claims[: count if change.is_baseline else max(count, 1)]

    def list_workers(self, name: str) -> set[str]:
        """The people whom a record ever named as having done its work, and those who claimed a change to it."""
        changes = self.changes.get(name, [])
        edits = (later for earlier, later in pairwise(changes) if later.own != earlier.own or later.ends_a_failure)
        claims = (claim for edit in edits for claim in self.list_explanations(edit))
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
        """The latest paths of the records and files that have this path, or else that ever had it or this id."""
        folder = f"{wanted.rstrip('/')}/"
        by_path = [name for name in self.changes if name == wanted or name.startswith(folder)]
        return by_path or [
            name
            for name, changes in self.changes.items()
            if any(fold_name(change.label) == fold_name(wanted) or wanted in change.files for change in changes)
        ]


def has_failed(judged: Judged | None) -> bool:
    return judged is not None and judged.verdict is Verdict.FAIL


def _outcome_of(judged: Judged | None) -> tuple[Verdict, tuple[str, ...]] | None:
    return (judged.verdict, judged.failures) if judged else None


def _position_of(change: Change) -> int:
    return change.position
