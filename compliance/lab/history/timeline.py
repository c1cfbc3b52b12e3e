"""A history replayed, and arranged by record.

A record is known by its id, so it keeps its past when it is moved, and a path that is used again has no past. `check`
enters only what it has seen, so a record can appear at its new path long before it is missed at its old one.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from compliance.lab.history.entries import Entry, Judged, Occasion, Version
from compliance.lab.history.lives import ITSELF, Change, Comment, Life, id_of, key_of_table
from compliance.records.words import fold_name


class Timeline:
    """Its mappings show the lab after the last entry, each by path."""

    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries: list[Entry] = []
        self.files: dict[str, Version] = {}
        self.entered: dict[str, Entry] = {}
        """The entry of each file's latest version."""
        self.records: dict[str, Judged] = {}
        self.present: dict[str, Life] = {}
        self.answers: dict[str, Entry] = {}
        """By the key of an anomaly, the entry whose reason answers it."""
        self._lives: dict[Life, None] = {}
        self._namesakes: dict[str, list[Life]] = defaultdict(list)
        self._gone: dict[str, list[Life]] = defaultdict(list)
        self._owners: dict[str, set[str]] = defaultdict(set)
        for entry in entries:
            self.add(entry)

    @property
    def lives(self) -> list[Life]:
        """Those of every record and file that the lab has or had."""
        return [life for life in self._lives if not life.is_leftover]

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        staying, arriving = [], []
        departed: dict[str, Life] = {}
        for change in self._read_changes(entry):
            life = self.present.get(change.name)
            if life and not change.is_removal and _is_still(life, change):
                staying.append(change)
                continue
            if life and self._leave(life, change.name):
                departed[change.name] = life
            if not change.is_removal:
                arriving.append(change)
        for change in staying:
            self._continue(self.present[change.name], change)
        for change in arriving:
            self._arrive(change)
        self._settle(departed, arriving)
        position = len(self.entries) - 1
        for name in entry.content.claims:
            for life in self.list_lives_at(name):
                life.claims.append((position, entry))
        for name, explained in entry.content.explains.items():
            for change in (change for life in self.list_lives_at(name) for change in life.changes):
                change.reasons += (entry,) if change.entry.id in explained else ()
        for name in entry.content.comments:
            for life in self.list_lives_at(name)[:1]:
                self.find_original(life).comments.append(Comment(entry, name))
        self.answers |= dict.fromkeys(entry.content.answers, entry)

    def list_lives_at(self, name: str) -> list[Life]:
        """That of the record or file at this path, and then those that were removed from it, latest first."""
        gone = (life for life in reversed(self._gone.get(name, ())) if life in self._lives and not life.paths)
        return list(dict.fromkeys(filter(None, (self.present.get(name), *gone))))

    def find_original(self, life: Life) -> Life:
        """The life of which this one is a leftover copy, or else itself."""
        namesakes = self._list_namesakes(life.id) if life.is_leftover else []
        return next((other for other in namesakes if not other.is_leftover), life)

    def _read_changes(self, entry: Entry) -> list[Change]:
        """Bring the files and the verdicts up to date, and return what now stands at each path that is affected."""
        content = entry.content
        for name, version in content.files.items():
            if version is None:
                self.files.pop(name, None)
                self.records.pop(name, None)
            elif version != self.files.get(name):
                self.files[name], self.entered[name] = version, entry
        self.records |= content.records
        for name, judged in content.records.items():
            for table in judged.tables:
                self._owners[table].add(name)
        changes = []
        for name in sorted(
            {*content.records, *(owner for file in content.files for owner in self._owners.get(file) or [file])}
        ):
            after = self.records.get(name)
            paths = {ITSELF: name, **{key_of_table(name, table): table for table in (after.tables if after else ())}}
            own = {key: self.files[path] for key, path in paths.items() if path in self.files}
            changes.append(Change(name, entry, len(self.entries) - 1, after, own))
            if content.occasion is Occasion.SAVED and not content.files.keys().isdisjoint(paths.values()):
                changes[-1].attribute_to(entry)
        return changes

    def _begin(self, change: Change, is_leftover: bool = False) -> None:
        life = self.present[change.name] = Life([change.name], is_leftover=is_leftover)
        self._lives[life] = None
        self._append(life, change)

    def _append(self, life: Life, change: Change) -> None:
        if (record_id := id_of(change.after)) and record_id != life.id:
            self._namesakes[record_id].append(life)
        life.append(change)

    def _continue(self, life: Life, change: Change) -> None:
        latest = life.latest
        if change.own == latest.own and _outcome_of(change.after) == _outcome_of(latest.after):
            # Another program may find a file between its writing and its author's entry.
            if change.saved and not (latest.saved or latest.is_baseline):
                latest.attribute_to(change.saved)
            return
        if change.own != latest.own:
            for copy in (path for path in life.paths if path != change.name):
                self._begin(replace(change, name=copy, after=latest.after, own=latest.own), is_leftover=True)
            life.paths = [change.name]
        life.is_leftover = False
        self._append(life, change)

    def _arrive(self, change: Change) -> None:
        namesakes = self._list_namesakes(id_of(change.after))
        if original := next((life for life in namesakes if life.paths and life.latest.own == change.own), None):
            original.paths.append(change.name)
            self.present[change.name] = original
            self._append(original, change)
        else:
            self._begin(change)

    def _leave(self, life: Life, name: str) -> bool:
        """Take a life from a path. Returns whether a record has thereby gone, and not merely a copy of one."""
        life.paths.remove(name)
        del self.present[name]
        if life.is_leftover and not life.paths:
            del self._lives[life]
        return not (life.paths or life.is_leftover)

    def _settle(self, departed: dict[str, Life], arriving: list[Change]) -> None:
        """Find what became of the records that have left their paths, now or before."""
        returning = (
            life for change in arriving for life in self._list_namesakes(id_of(change.after)) if not life.paths
        )
        for life in sorted(dict.fromkeys([*departed.values(), *returning]), key=lambda life: -life.changes[0].position):
            if heir := self._find_heir(life):
                self._inherit(heir, life)
        for name, life in departed.items():
            if life not in self._lives:
                continue
            newcomer = self.present.get(name)
            if newcomer and len(newcomer.changes) == 1 and _is_renamed(life.latest.after, newcomer.latest.after):
                self._inherit(newcomer, life)
            else:
                life.append(Change(name, self.entries[-1], len(self.entries) - 1, None, {}))
                self._gone[name].append(life)

    def _find_heir(self, life: Life) -> Life | None:
        """The present record of the same id that took its place: a later one, a copy, or one that is just the same."""
        for other in self._list_namesakes(life.id):
            is_later = other.changes[0].position >= life.latest.position
            if other.paths and (is_later or other.is_leftover or other.latest.own == life.latest.own):
                return other
        return None

    def _inherit(self, heir: Life, life: Life) -> None:
        if heir.is_leftover:
            # The record is back at that older version from now on.
            heir.changes = [replace(heir.latest, entry=self.entries[-1], position=len(self.entries) - 1)]
            heir.is_leftover = False
        heir.absorb(life)
        del self._lives[life]

    def _list_namesakes(self, record_id: str | None) -> list[Life]:
        lives = self._namesakes.get(record_id or "", ())
        return [life for life in lives if life.id == record_id and life in self._lives]

    def list_changes(self) -> list[Change]:
        every = (change for life in self.lives for change in life.changes)
        return sorted(every, key=lambda change: (change.position, change.name))

    def list_unclaimed(self) -> list[Change]:
        """The changes that somebody could claim."""
        edits = (change for change in self.list_changes() if change.is_edit and not change.is_baseline)
        return [change for change in edits if not change.life.claim_on(change)]

    def find_lives(self, wanted: str) -> list[Life]:
        """The records and files that have this path or are in this folder; or else those that had it, or this id."""
        folder = f"{wanted.rstrip('/')}/"
        lives = self.lives
        by_path = (life for life in lives if any(f"{path}/".startswith(folder) for path in life.paths or [life.name]))
        return list(by_path) or [
            life
            for life in lives
            if any(fold_name(change.label) == fold_name(wanted) or wanted in change.files for change in life.changes)
        ]


def _is_still(life: Life, change: Change) -> bool:
    """Whether a path still holds this record. A file whose id cannot be read is taken to."""
    record_id = id_of(change.after)
    return record_id == life.id or (len(life.paths) == 1 and None in (record_id, life.id))


def _is_renamed(earlier: Judged | None, later: Judged | None) -> bool:
    """Whether a record under another id is, by all else that is known of it, the same."""
    return bool(earlier and later and earlier.model_dump(exclude={"id"}) == later.model_dump(exclude={"id"}))


def _outcome_of(judged: Judged | None) -> object:
    return judged and (judged.verdict, judged.failures, judged.out_as_found)
