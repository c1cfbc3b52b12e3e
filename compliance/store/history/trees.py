"""Git's trees, in which an entry has the lab's files under their own paths."""

import re
import stat
from collections.abc import Callable, Mapping

from dulwich.objects import ObjectID, ShaFile, Tree

ReadTree = Callable[[ObjectID], Tree]

FILE_MODE = stat.S_IFREG | 0o644
# Git refuses these as names, or gives them a meaning. A table outside the lab has ".." in its path.
_NOT_FOR_GIT = re.compile(r"(?i)\.*$|\W*\.?git|.*\\")


def find(read: ReadTree, tree: Tree, name: str) -> ObjectID | None:
    """The blob of a file, if the tree has it."""
    first, _, rest = name.partition("/")
    if (key := _key_of(first)) not in tree:
        return None
    mode, member = tree[key]
    if not rest:
        return member
    return find(read, read(member), rest) if stat.S_ISDIR(mode) else None


def change(
    read: ReadTree, add: Callable[[ShaFile], ObjectID], tree: Tree | None, blobs: Mapping[str, ObjectID | None]
) -> Tree:
    """Add the tree that has these files changed, and without those whose blob is None."""
    members = {key: (mode, member) for key, mode, member in tree.iteritems()} if tree else {}
    below: dict[bytes, dict[str, ObjectID | None]] = {}
    for name, blob in blobs.items():
        first, _, rest = name.partition("/")
        if rest:
            below.setdefault(_key_of(first), {})[rest] = blob
        elif blob:
            members[_key_of(first)] = FILE_MODE, blob
        else:
            members.pop(_key_of(first), None)
    for key, inner_blobs in below.items():
        is_folder = key in members and stat.S_ISDIR(members[key][0])
        if inner := change(read, add, read(members[key][1]) if is_folder else None, inner_blobs):
            members[key] = stat.S_IFDIR, inner.id
        elif is_folder:
            del members[key]
    changed = Tree()
    for key, (mode, member) in members.items():
        changed.add(key, mode, member)
    add(changed)
    return changed


def read_all(read: ReadTree, tree: Tree) -> None:
    for _, mode, member in tree.iteritems():
        if stat.S_ISDIR(mode):
            read_all(read, read(member))


def _key_of(part: str) -> bytes:
    key = part.encode(errors="backslashreplace")
    return b"".join(b"%%%02X" % byte for byte in key) if _NOT_FOR_GIT.match(part) else key
