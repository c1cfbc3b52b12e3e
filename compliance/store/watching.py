"""Telling which of a lab's files have changed, by looking at them all. A share sends no word of others' changes."""

import hashlib
import os
import stat
import threading
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from itertools import count
from pathlib import Path

from compliance.base.bundle import beside
from compliance.base.helper_process import HelperProcess
from compliance.records.lab import LAB_FILE
from compliance.records.summary import RECORD_FILE
from compliance.store.search import OF_THE_DRIVE

# Each file by its path from the lab's folder, with a number that is another whenever the file is.
Versions = Mapping[str, int]
Stamp = tuple[int, ...]

# This stands before the name of a file that is watched by request. Such a file has a version even while it is absent.
ELSEWHERE = "/"
# The coarsest clock of a file system, FAT's, ticks this often. Two writes within a tick can leave the same stamp.
TICK_SECONDS = 2.0


class Watcher:
    """Threads may share one, and those that ask at the same time share a scan."""

    def __init__(self, folder: Path, in_a_process: bool) -> None:
        self._folder = folder
        # Each system call lets another thread in, so beside a busy one a scan in this process would take minutes.
        self._process = HelperProcess() if in_a_process else None
        self._scanner = _Scanner(folder)
        self._versions: Versions = {}
        self._lock = threading.Lock()
        self._turns = count()
        self._last_scan = -1

    def look(self, elsewhere: Iterable[str] = ()) -> Versions:
        """The files as they are now. While none changes, this is the very same mapping."""
        asked = next(self._turns)
        with self._lock:
            if self._last_scan < asked:
                begun, names = next(self._turns), tuple(elsewhere)
                if self._process:
                    is_first, changes = self._process.call(partial(_scan, self._folder, names))
                else:
                    is_first, changes = self._scanner.scan(names)
                if changes or is_first:
                    merged = changes if is_first else {**self._versions, **changes}
                    self._versions = {name: version for name, version in merged.items() if version is not None}
                self._last_scan = begun
            return self._versions

    def close(self) -> None:
        if self._process:
            self._process.close()


def list_changed(earlier: Versions, later: Versions) -> set[str]:
    return {name.removeprefix(ELSEWHERE) for name, _ in earlier.items() ^ later.items()}


class _Scanner:
    def __init__(self, folder: Path) -> None:
        self._top = f"{folder.as_posix().rstrip('/')}/"
        self._stamps: dict[str, Stamp] | None = None
        # The files that could still change under their stamps: when each stamp was first seen, and a digest.
        self._fresh: dict[str, tuple[float, int]] = {}

    def scan(self, elsewhere: Iterable[str]) -> tuple[bool, dict[str, int | None]]:
        """Whether this is the first scan, and the versions that have changed. None is for a file that has gone."""
        begun, recently = time.monotonic(), (time.time() - TICK_SECONDS) * 1e9
        stamps: dict[str, Stamp] = {}
        self._walk("", os.path.realpath(self._top), set(), stamps)
        stamps |= {ELSEWHERE + name: _stamp(Path(beside(self._top, name))) for name in elsewhere}
        is_first, earlier, self._stamps = self._stamps is None, self._stamps or {}, stamps

        changes: dict[str, int | None] = {}
        for name, (seen, digest) in list(self._fresh.items()):
            if name not in stamps or begun - seen > TICK_SECONDS:
                del self._fresh[name]
            if stamps.get(name) == earlier[name] and (now := self._digest(name)) != digest:
                self._fresh[name], changes[name] = (seen, now), hash((stamps[name], now))
        if stamps != earlier:
            changes |= dict.fromkeys(earlier.keys() - stamps.keys())
            for name, stamp in stamps.items():
                if stamp != earlier.get(name):
                    # A share's clock may be wrong, so it is trusted only to spare the first scan from reading all.
                    is_old = is_first and max(stamp[:2], default=0) < recently
                    digest = 0 if is_old else self._digest(name)
                    changes[name] = hash((stamp, digest))
                    if not is_old:
                        self._fresh[name] = time.monotonic(), digest
        return is_first, changes

    def _walk(self, prefix: str, real: str, visited: set[str], stamps: dict[str, Stamp]) -> None:
        """Stamp the files below a folder. It goes where `record_files` does, at a fraction of the cost."""
        visited.add(real)
        try:
            entries = {entry.name: entry for entry in os.scandir(self._top + prefix) if entry.name[0] != "."}
            folders = sorted([name for name, entry in entries.items() if entry.is_dir()])
        except OSError:
            if os.path.lexists(self._top + prefix) and Path(prefix).name not in OF_THE_DRIVE:
                stamps[prefix + RECORD_FILE] = ()
            return
        if prefix and LAB_FILE in entries:
            return
        for name, entry in entries.items():
            if not entry.is_dir() or name.lower().endswith(".toml"):
                stamps[prefix + name] = _stamp(entry)
        for name in folders:
            inner = os.path.realpath(entries[name]) if entries[name].is_symlink() else f"{real}{os.sep}{name}"
            if inner not in visited:
                self._walk(f"{prefix}{name}/", inner, visited, stamps)

    def _digest(self, name: str) -> int:
        path = Path(beside(self._top, name.removeprefix(ELSEWHERE)))
        with suppress(OSError, ValueError):
            if stat.S_ISDIR(mode := path.stat().st_mode):
                return hash(frozenset(path.iterdir()))
            if stat.S_ISREG(mode):
                with path.open("rb") as file:
                    return int.from_bytes(hashlib.file_digest(file, "sha256").digest())
        return 0


def _stamp(file: Path | os.DirEntry[str]) -> Stamp:
    try:
        facts = file.stat()
    except (OSError, ValueError):
        return ()
    return facts.st_mtime_ns, facts.st_ctime_ns, facts.st_size, facts.st_ino


_scanner_of = cache(_Scanner)


def _scan(folder: Path, elsewhere: Iterable[str]) -> tuple[bool, dict[str, int | None]]:
    return _scanner_of(folder).scan(elsewhere)
