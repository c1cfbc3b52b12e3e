"""The life of one record: its versions, wherever it was kept, and the reasons that were given for them."""

import posixpath
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from compliance.base.bundle import beside
from compliance.findings.finding import Verdict
from compliance.lab.history.entries import Entry, Judged, Occasion, Version
from compliance.records.words import fold_name

# Among a record's own files, the key of the record itself.
ITSELF = ""


@dataclass(eq=False)
class Change:
    """What one entry made of one record, or of a file that is no record's own, such as `lab.toml`."""

    name: str
    """The path that it had then."""
    entry: Entry
    position: int
    """That of the entry in the history."""
    after: Judged | None
    """None for a record that has gone, and for a file that is no record."""
    own: Mapping[str, Version]
    """All its own files afterwards, by their paths from its folder."""
    life: "Life" = field(init=False, repr=False)
    previous: "Change | None" = field(default=None, repr=False)
    saved: Entry | None = field(default=None, init=False, repr=False)
    """The entry in which its author saved it. A change that was found has none."""
    reasons: tuple[Entry, ...] = field(default=(), init=False, repr=False)
    """The entries whose reasons are for this change alone."""

    def attribute_to(self, entry: Entry) -> None:
        self.saved = entry
        self.reasons += (entry,) if entry.content.reason else ()

    @property
    def author(self) -> str | None:
        return self.saved.content.by if self.saved else None

    @cached_property
    def digests(self) -> frozenset[str]:
        return frozenset(version.sha256 for version in self.own.values())

    @property
    def before(self) -> Judged | None:
        return self.previous.after if self.previous else None

    @property
    def judged(self) -> Judged | None:
        return self.after or self.before

    @property
    def label(self) -> str:
        return (self.judged and self.judged.id) or self.name

    @property
    def files(self) -> dict[str, tuple[Version | None, Version | None]]:
        """Its own files that changed, before and after, by their paths in the lab."""
        earlier = self.previous.own if self.previous else {}
        keys = (key for key in {**earlier, **self.own} if earlier.get(key) != self.own.get(key))
        return {path_of(self.name, key): (earlier.get(key), self.own.get(key)) for key in keys}

    @property
    def is_baseline(self) -> bool:
        return self.entry.content.occasion is Occasion.BASELINE and not self.entry.parents

    @property
    def is_removal(self) -> bool:
        return not (self.own or self.after)

    @property
    def is_addition(self) -> bool:
        return self.previous is None or self.previous.is_removal

    @property
    def is_edit(self) -> bool:
        """Whether it changed a file or mended a failure. A move by itself does neither."""
        return not self.previous or self.own != self.previous.own or self.ends_a_failure

    @property
    def ends_a_failure(self) -> bool:
        return has_failed(self.before) and not has_failed(self.after)


@dataclass(frozen=True)
class Comment:
    entry: Entry
    name: str
    """The path that the record had then."""

    @property
    def text(self) -> str:
        return self.entry.content.comments[self.name]


@dataclass(eq=False)
class Life:
    paths: list[str] = field(default_factory=list)
    """Where it is: nowhere if it has gone, and in several places while it has exact copies."""
    changes: list[Change] = field(default_factory=list)
    claims: list[tuple[int, Entry]] = field(default_factory=list)
    """The entries that give a reason for all its changes so far, with their positions."""
    comments: list[Comment] = field(default_factory=list)
    id: str | None = None
    """The last that it had, without its letter case and spaces."""
    is_leftover: bool = False
    """Whether it is only the copy of a version that its original has since left behind."""

    @property
    def name(self) -> str:
        return self.paths[-1] if self.paths else self.latest.name

    @property
    def latest(self) -> Change:
        return self.changes[-1]

    def append(self, change: Change) -> None:
        change.life, change.previous = self, self.latest if self.changes else None
        self.changes.append(change)
        self.id = id_of(change.after) or self.id

    def absorb(self, other: "Life") -> None:
        """Take over the past of an earlier life of the same record."""
        changes, self.changes = sorted([*other.changes, *self.changes], key=_position_of), []
        for change in changes:
            self.append(change)
        self.claims = sorted([*other.claims, *self.claims], key=_first)
        self.comments = sorted([*other.comments, *self.comments], key=lambda comment: comment.entry.order)

    def claims_on(self, change: Change) -> list[Entry]:
        """The entries whose reasons explain a change, of which the first is the one that claimed it."""
        return [*change.reasons, *self._list_claims_since(change)]

    def _list_claims_since(self, change: Change) -> list[Entry]:
        return [entry for _, entry in self.claims[bisect_left(self.claims, change.position, key=_first) :]]

    def claim_on(self, change: Change) -> Entry | None:
        return None if change.is_baseline else next(iter(self.claims_on(change)), None)

    def list_explanations(self, change: Change) -> list[Entry]:
        """The claim on a change, and any more that were made before the record changed again."""
        following = self.changes[bisect_right(self.changes, change.position, key=_position_of) :][:1]
        claims = self.claims_on(change)
        count = len(claims) - sum(len(self._list_claims_since(later)) for later in following)
        return claims[: max(count, 1) if change.is_edit and not change.is_baseline else count]

    def list_workers(self) -> set[str]:
        """The people whom it ever named as having done its work, and those who saved or claimed a change to it."""
        claims = (claim for change in self.changes[1:] if change.is_edit for claim in self.list_explanations(change))
        named = {worker for change in self.changes if change.after for worker in change.after.workers}
        others = (*(change.author for change in self.changes), *(claim.content.by for claim in claims))
        return named.union(filter(None, others))


def has_failed(judged: Judged | None) -> bool:
    return judged is not None and judged.verdict is Verdict.FAIL


def id_of(judged: Judged | None) -> str | None:
    return fold_name(judged.id) if judged and judged.id else None


def key_of_table(record: str, table: str) -> str:
    """The path of a table from its record's folder."""
    folder = f"{posixpath.dirname(record)}/"
    return table.removeprefix(folder) if table.startswith(folder) else "../" * record.count("/") + table


def path_of(record: str, key: str) -> str:
    return record if key == ITSELF else beside(record, key)


def _position_of(change: Change) -> int:
    return change.position


def _first(claim: tuple[int, Entry]) -> int:
    return claim[0]
