"""Reading and adding a history's entries. No lock is taken, so none can be left behind.

Every file is written whole under a name that follows from its content. An entry exists once it has its branch,
`entry-ID`, and then the branches of the entries before it are removed. Two writers at once leave two branches, which
the next entry joins. The branch `main` follows along, so that a plain `git log` shows everything.
"""

import hashlib
import json
import stat
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta, timezone
from functools import cache, cached_property
from pathlib import Path
from typing import TypeVar

from dulwich.errors import FileFormatException
from dulwich.file import FileLocked
from dulwich.object_store import DiskObjectStore
from dulwich.objects import Blob, Commit, ObjectID, ShaFile, Tree
from dulwich.refs import DiskRefsContainer, Ref

from compliance.base.errors import InputError
from compliance.base.size_limits import MOST_BYTES
from compliance.base.wording import counted, listed, name_some, printable
from compliance.lab.history.entries import Content, Entry, Judged, Occasion, Version
from compliance.store.atomic_write import write_through_draft
from compliance.store.files import read_file
from compliance.store.history import HISTORY_FOLDER, trees

T = TypeVar("T", bound=ShaFile)

BRANCHES = "refs/heads"
MAIN = f"{BRANCHES}/main"
DRAFTS = "drafts"
UNKNOWN_AUTHOR = "unknown"
# A record's verdict stands beside it in Git's tree, under its name with this ending.
VERDICT_SUFFIX = ".verdict"
MOST_JOINS = 5
MOST_IN_A_TITLE = 3
QUICKEST_COMPRESSION = 1
_SETTINGS = {"HEAD": f"ref: {MAIN}\n", "config": "[core]\n\trepositoryformatversion = 0\n\tbare = true\n"}


class DamagedError(InputError):
    """A part of the history is absent, or is not what its name says."""


class Repository:
    """One lab's history. It is made for one job, and threads do not share one."""

    def __init__(self, lab: Path, known: Mapping[str, Entry] | None = None) -> None:
        """`known` are entries that need not be read again, by their ids."""
        self.path = lab / HISTORY_FOLDER
        self._objects = DiskObjectStore(self.path / "objects", loose_object_size_limit=2 * MOST_BYTES)
        self._read_tree = cache(lambda name: self._read_object(name, Tree))
        self._read_commit = cache(lambda name: self._read_object(name.encode(), Commit))
        self.read_entry = cache(lambda name: (known or {}).get(name) or self._read_entry(name))

    def __enter__(self) -> "Repository":
        return self

    def __exit__(self, *exception: object) -> None:
        self._objects.close()

    def read_heads(self) -> list[Entry]:
        """The entries that no other follows, oldest first. There are none if no history was started."""
        return self._walk(self._read_branches().values())[0]

    def read_head(self) -> Entry | None:
        """The one entry that follows all others. Several heads are joined for that."""
        if len(heads := self.read_heads()) > 1:
            self.join_heads()
            heads = self.read_heads()
        return heads[-1] if heads else None

    def read_entries(self, heads: Sequence[Entry]) -> list[Entry]:
        """All the entries up to these heads, oldest first."""
        found = {head.id: head for head in heads}
        waiting = list(heads)
        while waiting:
            for parent in waiting.pop().parents:
                if parent not in found:
                    found[parent] = self.read_entry(parent)
                    waiting.append(found[parent])
        return sorted(found.values(), key=lambda entry: entry.order)

    def read_file(self, version: Version) -> bytes:
        content = self._read_object(version.blob.encode(), Blob).data
        if hashlib.sha256(content).hexdigest() != version.sha256:
            raise self._damaged(version.blob)
        return content

    def holds_file(self, head: Entry, name: str, content: bytes) -> bool:
        """Whether this is the file's latest version. The time that it takes does not depend on the history's length."""
        return trees.find(self._read_tree, self._tree_of(head), name) == Blob.from_string(content).id

    def knows_file(self, head: Entry, name: str) -> bool:
        return trees.find(self._read_tree, self._tree_of(head), name) is not None

    def holds_verdict(self, head: Entry, name: str, judged: Judged) -> bool:
        return self.holds_file(head, name + VERDICT_SUFFIX, judged.to_bytes())

    def require_whole_tree(self, head: Entry) -> None:
        trees.read_all(self._read_tree, self._tree_of(head))

    def create(self) -> None:
        """Make the empty repository. It counts as no history until it has its first entry."""
        with self.writing():
            for folder in ("", "objects", "objects/info", "objects/pack", "refs", BRANCHES):
                self.make_folder(self.path / folder)
            for name, text in _SETTINGS.items():
                self.write(name, text.encode())

    def add_file(self, content: bytes) -> Version:
        with self.writing():
            self._add_object(Blob.from_string(content))
        return version_of(content)

    def append(
        self, content: Content, time: datetime, login: str | None = None, seen: Mapping[str, Version] | None = None
    ) -> Entry:
        """Add an entry after all those that there are. Its files must have been added.

        `seen` has the files that a content was found in. What somebody has saved since they were read is left out,
        as it would seem to undo their change. If nothing is left, the latest entry is returned.
        """
        with self.writing():
            entry = self._commit(content, time, login, seen)
        # The entry is safe by now, and the next writer does whatever is left undone here.
        with suppress(InputError):
            self.join_heads()
        return entry

    def join_heads(self) -> None:
        """Leave one head, with `main` on it. Two writers that both do so make the very same entry."""
        with self.writing():
            for _ in range(MOST_JOINS):
                branches = self._read_branches()
                heads = self._walk(branches.values())[0]
                if len(heads) > 1:
                    self._commit(Content(occasion=Occasion.JOINED), heads[-1].time, None)
                elif branches != dict.fromkeys((MAIN, _branch_of(heads[0])), heads[0].id):
                    self._move_branches(heads[0], branches)
                else:
                    return

    def _commit(
        self, content: Content, time: datetime, login: str | None, seen: Mapping[str, Version] | None = None
    ) -> Entry:
        heads, apart = self._walk(self._read_branches().values())
        tree = self._tree_of(heads[-1]) if heads else None
        if apart:
            blobs = {name: blob for entry in apart for name, blob in self._list_blobs(entry.content).items()}
            tree = trees.change(self._read_tree, self._add_object, tree, blobs)
        if tree and seen:
            content = self._keep_news(content, seen, tree)
            if not (content.files or content.records):
                return heads[-1]
        content = content.model_copy(update={"number": 1 + max((head.content.number for head in heads), default=0)})
        tree = trees.change(self._read_tree, self._add_object, tree, self._list_blobs(content))

        commit = Commit()
        commit.tree = tree.id
        commit.parents = [ObjectID(head.id.encode()) for head in heads]
        author = f"{_plain(content.by or login or UNKNOWN_AUTHOR)} <{_plain(login or '')}>"
        commit.author, commit.committer = author.encode(), b"engine-compliance <>"
        commit.author_time = commit.commit_time = int(time.timestamp())
        commit.author_timezone = commit.commit_timezone = int((time.utcoffset() or timedelta()).total_seconds())
        commit.message = f"{_title_of(content)}\n\n".encode() + content.to_bytes()
        self._add_object(commit)
        entry = self.read_entry(commit.id.decode())
        self.write(_branch_of(entry), commit.id + b"\n")
        return entry

    def _keep_news(self, content: Content, seen: Mapping[str, Version], tree: Tree) -> Content:
        held = {name: trees.find(self._read_tree, tree, name) for name in seen}
        same = {name for name, version in seen.items() if held[name] == version.blob.encode()}
        overtaken = {name for name in seen.keys() - same if (blob := held[name]) and self.is_on_disk(name, blob)}
        files = {name: version for name, version in content.files.items() if name not in same and name not in overtaken}
        records = {
            name: judged for name, judged in content.records.items() if overtaken.isdisjoint((name, *judged.tables))
        }
        return content.model_copy(update={"files": files, "records": records})

    def is_on_disk(self, name: str, blob: bytes) -> bool:
        """Whether the lab's file has this content now."""
        with suppress(InputError):
            return Blob.from_string(read_file(self.path.parent / name, name)).id == blob
        return False

    def _list_blobs(self, content: Content) -> dict[str, ObjectID | None]:
        blobs: dict[str, ObjectID | None] = {}
        for name, version in content.files.items():
            blobs[name] = ObjectID(version.blob.encode()) if version else None
            if version is None:
                blobs[name + VERDICT_SUFFIX] = None
        for name, judged in content.records.items():
            blobs[name + VERDICT_SUFFIX] = self._add_object(Blob.from_string(judged.to_bytes()))
        return blobs

    def _move_branches(self, head: Entry, branches: Mapping[str, str]) -> None:
        for name in (_branch_of(head), MAIN):
            if branches.get(name) != head.id:
                self.write(name, f"{head.id}\n".encode())
        refs = DiskRefsContainer(self.path)
        for name in branches.keys() - {MAIN, _branch_of(head)}:
            (self.path / name).unlink(missing_ok=True)
            # Only Git's own housekeeping packs branches.
            if name.encode() in refs.get_packed_refs():
                with suppress(FileLocked):
                    refs.remove_if_equals(Ref(name.encode()), None)

    def _read_branches(self) -> dict[str, str]:
        """The id on each branch. A writer may be replacing one, so they are read until they hold still."""
        earlier = None
        while True:
            try:
                # dulwich takes a branch that it may not read for one that is not there.
                with suppress(FileNotFoundError, NotADirectoryError):
                    for branch in filter(Path.is_file, (self.path / BRANCHES).iterdir()):
                        branch.read_bytes()
                refs = DiskRefsContainer(self.path).as_dict(Ref(BRANCHES.encode()))
                branches = {f"{BRANCHES}/{name.decode()}": head.decode() for name, head in refs.items()}
            except PermissionError as error:
                raise self._refused(error) from None
            except (OSError, ValueError, FileFormatException):
                raise self._damaged(BRANCHES) from None
            if branches == earlier:
                return branches
            earlier = branches

    def _walk(self, tips: Iterable[str]) -> tuple[list[Entry], list[Entry]]:
        """The tips that no other follows, and the entries that not all the tips follow; each oldest first."""
        every_tip = set(tips)
        followers = {tip: {tip} for tip in every_tip}
        heads, apart = [], []
        while any(tips_after != every_tip for tips_after in followers.values()):
            entry = max(map(self.read_entry, followers), key=lambda entry: entry.order)
            tips_after = followers.pop(entry.id)
            if tips_after == {entry.id}:
                heads.append(entry)
            if tips_after != every_tip:
                apart.append(entry)
            for parent in entry.parents:
                followers.setdefault(parent, set()).update(tips_after)
        return heads[::-1] or list(map(self.read_entry, every_tip)), apart[::-1]

    def _read_entry(self, name: str) -> Entry:
        commit = self._read_commit(name)
        try:
            content = Content.model_validate(json.loads(commit.message.partition(b"\n\n")[2]))
            time = datetime.fromtimestamp(commit.commit_time, timezone(timedelta(seconds=commit.commit_timezone)))
        except (ValueError, OverflowError):
            raise self._damaged(name) from None
        login = commit.author.decode(errors="replace").partition("<")[2].removesuffix(">")
        return Entry(content, time, name, tuple(parent.decode() for parent in commit.parents), login or None)

    def _tree_of(self, entry: Entry) -> Tree:
        return self._read_tree(self._read_commit(entry.id).tree)

    def _read_object(self, name: bytes, kind: type[T]) -> T:
        try:
            # Made anew from its bytes, since the store would take the file's name for the object's.
            found = ShaFile.from_raw_string(*self._objects.get_raw(ObjectID(name)))
            if isinstance(found, kind) and found.id == name:
                return found
        except PermissionError as error:
            raise self._refused(error) from None
        except (OSError, KeyError, ValueError, AssertionError, FileFormatException, zlib.error):
            pass
        raise self._damaged(name.decode(errors="replace"))

    def _add_object(self, item: ShaFile) -> ObjectID:
        # dulwich would write it under a lock, which a crash would leave behind.
        name = f"objects/{item.id[:2].decode()}/{item.id[2:].decode()}"
        if not (self.path / name).exists() and not self._objects.contains_packed(item.id):
            self.write(name, item.as_legacy_object(QUICKEST_COMPRESSION))
        return item.id

    def write(self, name: str, content: bytes) -> None:
        for folder in (self.path / DRAFTS, (self.path / name).parent):
            self.make_folder(folder)
        write_through_draft(self.path / name, content, self.path / DRAFTS)
        with suppress(OSError):
            (self.path / name).chmod(self.mode & 0o666)

    def make_folder(self, folder: Path) -> None:
        """Make a folder with the permissions of the lab's own. Raises OSError."""
        folder.mkdir(exist_ok=True)
        if stat.S_IMODE(folder.stat().st_mode) != self.mode:
            with suppress(OSError):
                folder.chmod(self.mode)

    @cached_property
    def mode(self) -> int:
        """The permissions of the lab's folder. Whoever may write there must be able to follow any other writer."""
        return stat.S_IMODE(self.path.parent.stat().st_mode) & ~stat.S_ISVTX | stat.S_IRWXU

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"{self.path} cannot be written ({error.strerror}). Check the folder's permissions and its free space."
            ) from None

    def _refused(self, error: OSError) -> InputError:
        return InputError(f"The lab's {HISTORY_FOLDER} cannot be read ({error.strerror}). Check its permissions.")

    def _damaged(self, part: str) -> DamagedError:
        return DamagedError(
            f"The lab's history is damaged: its part {printable(part)} is absent or was changed. Copy the files that "
            f"{HISTORY_FOLDER} lacks, or that differ, from a backup."
        )


def version_of(content: bytes) -> Version:
    blob = Blob.from_string(content).id.decode()
    return Version(blob=blob, sha256=hashlib.sha256(content).hexdigest(), size=len(content))


def _branch_of(entry: Entry) -> str:
    return f"{BRANCHES}/entry-{entry.id}"


def _plain(text: str) -> str:
    """Text that cannot end a line or a field of a commit."""
    return " ".join(printable(text).replace("<", " ").replace(">", " ").split())


def _title_of(content: Content) -> str:
    if content.occasion is Occasion.SAVED:
        return _plain(
            content.reason
            or content.note
            or f"{'Comment on' if content.comments else 'Save'} {name_some([*content.comments, *content.files])}"
        )
    if content.occasion is Occasion.JOINED:
        return "Join entries that were made at the same time"
    ids = [judged.id or name for name, judged in content.records.items()]
    subjects = ids if 0 < len(ids) <= MOST_IN_A_TITLE else [counted(len(ids), "record")] if ids else []
    if gone := sum(version is None for version in content.files.values()):
        subjects.append(f"{counted(gone, 'file')} gone")
    occasion = "Baseline" if content.occasion is Occasion.BASELINE else "As found"
    return _plain(f"{occasion}: {listed(subjects) or counted(len(content.files), 'file')}")
