"""A whole lab's history, and how the lab's folder differs from it."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from functools import cached_property
from pathlib import Path, PurePosixPath

from compliance.actions.entering import describe_refusal, judge, now
from compliance.base.bundle import UNOPENED, Bundle, beside
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.checking.discovery import installed_checks
from compliance.findings.finding import Verdict
from compliance.lab.audit.digest import Examined
from compliance.lab.audit.worker_pool import recompute_records
from compliance.lab.history.entries import Content, Entry, Judged, Occasion, Version, name_in_lab
from compliance.lab.history.past import Past
from compliance.lab.history.timeline import Timeline
from compliance.lab.lab_records import LabRecords
from compliance.lab.reviews import REVIEW_SUFFIX, REVIEWS_FOLDER, Review
from compliance.records.lab import LAB_FILE
from compliance.records.summary import RECORD_FILE, RecordSummary
from compliance.store.atomic_write import write_whole
from compliance.store.files import read_file
from compliance.store.history import await_save, may_have_history
from compliance.store.history.repository import Repository, version_of
from compliance.store.history.snapshot import take_snapshot

TIMESTAMPS_FOLDER = "timestamps"
TIMESTAMP_SUFFIX = ".tst"


@contextmanager
def open_history(folder: Path | None) -> Iterator["LabHistory"]:
    """Open the history of the lab in this folder. One that has none, or is not on the disk, gets an empty one."""
    with Repository(folder or Path()) as repository:
        yield LabHistory(folder, repository)


class LabHistory:
    """The timeline starts as the history has it. What `compare` finds is then entered, or only supposed."""

    def __init__(self, folder: Path | None, repository: Repository) -> None:
        self.folder = folder
        self.repository = repository
        self.heads: list[Entry] = []
        self.entries: list[Entry] = []
        """All that the history had when it was opened."""
        self.timeline = Timeline()
        self.damage: InputError | None = None
        """Why the history cannot be read. The timeline is then empty."""
        self._unentered: dict[Version, tuple[Mapping[str, bytes], str]] = {}
        self._outdated: dict[str, Version] = {}
        """The files that somebody saved after the lab was read, as they were read."""
        if folder and may_have_history(folder):
            announce("Reading the history")
            try:
                heads = repository.read_heads()
                self.entries = repository.read_entries(heads)
                self.heads, self.timeline = heads, Timeline(self.entries)
            except InputError as error:
                self.damage = error

    def require_started(self) -> Path:
        if self.damage:
            raise self.damage
        if not (self.folder and self.heads):
            raise InputError(f"{self.folder or 'The lab'} has no history. Start one, with `compliance history start`.")
        return self.folder

    def go_back(self, day: date) -> tuple[Bundle, Path]:
        """Cut the timeline off at the end of a day, and return the lab as it was then, with the folder of its names."""
        folder, began = self.require_started(), self.timeline.entries[0].time.date()
        self.timeline = Timeline(entry for entry in self.timeline.entries if entry.time.date() <= day)
        if LAB_FILE not in self.timeline.files:
            sentence = f"The history of {folder} does not have the lab on {day}: it began on {began}. Name a later day."
            raise InputError(sentence, fields=("as_of",))
        return take_snapshot(folder, self.repository, self.timeline)

    def compare(
        self, lab_records: LabRecords, thorough: bool = True, outcomes: Mapping[str, Examined] | None = None
    ) -> Content:
        """Find what is new, changed or gone, and judge those records unless `outcomes` has every record's.

        If it is not `thorough`, a table is taken to be the same if its size is, and its date is before its entry's.
        """
        bundle = lab_records.bundle
        self._outdated = {}
        files = dict(self._find_changed(bundle, lab_records, thorough))
        present = {name_in_lab(bundle, summary.name): summary for summary in lab_records.summaries}
        unopened = tuple(name for name, summary in present.items() if bundle.files[summary.name] == UNOPENED)
        closed_folders = tuple(name.removesuffix(RECORD_FILE) for name in unopened)
        held = {name_in_lab(bundle, name) for name in bundle.files}
        for name in sorted(self.timeline.files.keys() | self.timeline.records.keys()):
            is_gone = name not in present if name in self.timeline.records else name not in held and self._lacks(name)
            if is_gone and (self._lacks(name) or not (name.startswith(closed_folders) or self._is_newer(name))):
                files[name] = None

        # A record may be mended by a change to another file.
        unsettled = (Verdict.UNREADABLE, Verdict.FAIL) if thorough else (Verdict.UNREADABLE,)
        earlier = self.timeline.records
        changed = {
            name
            for name in present
            if name not in earlier or not files.keys().isdisjoint((name, *earlier[name].tables))
        }
        wanted = {
            name: summary
            for name, summary in present.items()
            if name not in unopened and (outcomes or name in changed or earlier[name].verdict in unsettled)
            if name not in earlier or self._outdated.keys().isdisjoint((name, *earlier[name].tables))
        }
        outcomes = outcomes or self._recompute(lab_records, list(wanted.values()))
        records: dict[str, Judged] = {}
        for name, summary in wanted.items():
            outcome = outcomes[summary.name]
            if name in changed:
                records[name] = judge(lab_records, summary, outcome.verdict, outcome.faults)
            elif (judged := Judged.of(summary, earlier[name].tables, outcome.verdict, outcome.faults)) != earlier[name]:
                records[name] = judged
        return Content(occasion=Occasion.FOUND, files=files, records=records)

    def suppose(self, content: Content) -> None:
        """Add to the timeline alone."""
        if content.files or content.records:
            self.timeline.add(Entry(content, now()))

    def enter(self, content: Content, login: str | None = None) -> None:
        if content.files or content.records or content.reason:
            for done, version in enumerate(content.files.values()):
                announce("Entering the files in the history", done, len(content.files))
                if version:
                    self.repository.add_file(self.read(version))
            await_save(self.repository.path.parent)
            own = (file for name, judged in content.records.items() for file in (name, *judged.tables))
            versions = {name: self.timeline.files.get(name) for name in own} | content.files
            seen = {name: version for name, version in versions.items() if version}
            self.heads = [entry := self.repository.append(content, now(), login, seen)]
            if (entry.content.files, entry.content.records) == (content.files, content.records):
                self.timeline.add(entry)
            else:
                self.suppose(content)

    def catch_up(self, lab_records: LabRecords) -> list[str]:
        """Enter what has changed, if the lab has a history. Returns a sentence if that could not be done."""
        if not self.heads:
            return [describe_refusal(self.damage)] if self.damage else []
        content = self.compare(lab_records, thorough=False)
        try:
            self.enter(content)
        except InputError as error:
            self.suppose(content)
            return [describe_refusal(error)]
        return []

    def add_signed(self, file: Path, content: bytes) -> None:
        """Save a review or a timestamp, in a folder to which the lab's other people can add theirs."""
        with suppress(OSError):
            self.repository.make_folder(file.parent)
        write_whole(file, content, replace=False)

    def read(self, version: Version) -> bytes:
        if version in self._unentered:
            files, name = self._unentered[version]
            return files[name]
        return self.repository.read_file(version)

    def digest_of(self, bundle: Bundle, name: str) -> str:
        """The SHA-256 of a file of the lab's bundle, once the timeline has caught up."""
        in_lab = name_in_lab(bundle, name)
        version = self._outdated.get(in_lab) or self.timeline.files.get(in_lab)
        return version.sha256 if version else hashlib.sha256(bundle.files[name]).hexdigest()

    def list_workers(self, bundle: Bundle, record: RecordSummary) -> set[str]:
        """The people who may not review a record, as it is their own work."""
        life = self.timeline.present.get(name_in_lab(bundle, record.name))
        return {*record.workers, *(life.list_workers() if life else ())}

    def to_past(self, lab_records: LabRecords) -> Past:
        return Past(self.timeline, self.read, lab_records.lab, self.reviews)

    @cached_property
    def reviews(self) -> list[Review]:
        """The reviews whose signatures are intact, once the timeline has caught up."""
        if self.timeline.entries:
            names = (name for name in self.timeline.files if name.startswith(f"{REVIEWS_FOLDER}/"))
            files = {name: self.read(self.timeline.files[name]) for name in names if name.endswith(REVIEW_SUFFIX)}
        else:
            files = self._read_folder(REVIEWS_FOLDER, REVIEW_SUFFIX)
        if not files:
            return []
        from compliance.signing.reviews import open_review

        return list(filter(None, map(open_review, files, files.values())))

    def _find_changed(
        self, bundle: Bundle, lab_records: LabRecords, thorough: bool
    ) -> Iterator[tuple[str, Version | None]]:
        signed = self._read_folder(REVIEWS_FOLDER, REVIEW_SUFFIX)
        signed |= self._read_folder(TIMESTAMPS_FOLDER, TIMESTAMP_SUFFIX)
        sources = [(name_in_lab(bundle, name), bundle.files, name) for name in bundle.files]
        for name, files, key in (*sources, *((name, signed, name) for name in signed)):
            is_table = key != bundle.lab and key not in lab_records.index.records and files is not signed
            if is_table and not thorough and self._is_untouched(name):
                continue
            content, earlier = files[key], self.timeline.files.get(name)
            if content != UNOPENED and not (earlier and earlier.sha256 == hashlib.sha256(content).hexdigest()):
                version = version_of(content)
                if earlier and self._is_newer(name):
                    self._outdated[name] = version
                    continue
                self._unentered[version] = files, key
                yield name, version

    def _is_newer(self, name: str) -> bool:
        """Whether the lab has a file just as the history has it, and so was read too early if it seems not to."""
        in_another_lab = any(not self._lacks(f"{folder}/{LAB_FILE}") for folder in PurePosixPath(name).parents[:-1])
        version = self.timeline.files.get(name)
        return version is not None and not in_another_lab and self.repository.is_on_disk(name, version.blob.encode())

    def _is_untouched(self, name: str) -> bool:
        with suppress(OSError, KeyError):
            facts = self._path_of(name).stat()
            is_older = max(facts.st_mtime, facts.st_ctime) < self.timeline.entered[name].time.timestamp()
            return is_older and facts.st_size == self.timeline.files[name].size
        return False

    def _lacks(self, name: str) -> bool:
        """A file that this user may not look at has not gone."""
        try:
            self._path_of(name).lstat()
        except OSError as error:
            return isinstance(error, FileNotFoundError | NotADirectoryError)
        return False

    def _path_of(self, name: str) -> Path:
        return Path(beside((self.repository.path).as_posix(), name))

    def _read_folder(self, name: str, suffix: str) -> dict[str, bytes]:
        files = {}
        for path in sorted((self.folder / name).glob(f"[!.]*{suffix}")) if self.folder else ():
            with suppress(InputError):
                files[f"{name}/{path.name}"] = read_file(path, path.name)
        return files

    def _recompute(self, lab_records: LabRecords, summaries: list[RecordSummary]) -> dict[str, Examined]:
        bundles = (lab_records.bundle_of(summary.name) for summary in summaries)
        outcomes: dict[str, Examined] = {}
        for answer in recompute_records(bundles, len(summaries), installed_checks(), workers=1):
            announce("Checking the records that changed", len(outcomes), len(summaries))
            outcomes[answer.examined.name] = answer.examined
        return outcomes
