"""The lab as its history had it at one time."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from compliance.base.bundle import Bundle, IndexedFiles, beside
from compliance.lab.history.entries import Version
from compliance.lab.history.timeline import Timeline
from compliance.records.lab import LAB_FILE
from compliance.store.bundles import find_root
from compliance.store.history.repository import Repository


def take_snapshot(lab: Path, repository: Repository, timeline: Timeline) -> tuple[Bundle, Path]:
    """The bundle of the whole lab after the timeline's last entry, and the folder that its names are relative to."""
    lab_file = (lab / LAB_FILE).as_posix()
    tables = {table for judged in timeline.records.values() for table in judged.tables if table in timeline.files}
    paths = {name: beside(lab_file, name) for name in (LAB_FILE, *timeline.records, *tables)}
    root, relative = find_root(list(paths.values()), f"{lab} draws on another drive")
    versions = {relative[path]: timeline.files[name] for name, path in paths.items()}
    held = {relative[paths[name]]: repository.read_file(timeline.files[name]) for name in (LAB_FILE, *timeline.records)}
    return Bundle(relative[lab_file], _FilesInHistory(repository, held, versions), relative[lab_file]), root


class _FilesInHistory(IndexedFiles):
    """The records are held, and a table is read when it is wanted."""

    def __init__(self, repository: Repository, held: Mapping[str, bytes], versions: Mapping[str, Version]) -> None:
        self._repository = repository
        self._held = held
        self._versions = dict(sorted(versions.items()))

    def __getitem__(self, name: str) -> bytes:
        return self._held[name] if name in self._held else self._repository.read_file(self._versions[name])

    def is_held(self, name: str) -> bool:
        return name in self._held

    def __contains__(self, name: object) -> bool:
        return name in self._versions

    def __iter__(self) -> Iterator[str]:
        return iter(self._versions)

    def __len__(self) -> int:
        return len(self._versions)
