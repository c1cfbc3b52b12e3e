"""A lab's records in memory. The next state of the lab is made from the last, by reading only what has changed."""

import posixpath
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from os.path import isfile
from pathlib import Path

from compliance.base.bundle import UNOPENED, Bundle, IndexedFiles, beside, digest_of
from compliance.base.errors import InputError
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.instruments.prior import PriorCalibration
from compliance.lab.lab_records import LabRecords
from compliance.lab.reviews import ReviewState
from compliance.records.dates import When
from compliance.records.index import RecordIndex
from compliance.records.kinds import MAP, TEST
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.records.lab import LAB_FILE
from compliance.records.placeholders import walk_values
from compliance.records.reading.form_files import is_lab_workbook, is_workbook_name
from compliance.records.reading.parse import parse_record
from compliance.records.related import SLACK, InstrumentsAt, find_related_records, list_map_paths
from compliance.records.related import list_related_instruments as list_related
from compliance.records.summary import RecordSummary, read_keys_leniently, summarize_instrument_record, summarize_record
from compliance.store.files import can_be_read, read_file
from compliance.store.search import is_other_workbook
from compliance.store.watching import Versions, list_changed

# A test draws on every earlier calibration of its instruments, so their small tables stay in memory.
MOST_BYTES_HELD = 2**14
_END_OF_TIME = When(datetime(3000, 1, 1), timed=False)


@dataclass(frozen=True)
class _Record:
    """A record's file, and what it draws on. One with a mistake draws on nothing."""

    content: bytes
    heading: RecordSummary | None
    entry: RecordSummary | None
    is_a_lab_workbook: bool
    words: str
    """Its path and all its values, in lower case."""
    tables: tuple[str, ...] = ()
    instruments: tuple[str, ...] = ()
    last_day: date = date.min
    """The last on which a record of those instruments bears on it."""
    map_paths: tuple[str, ...] | None = None
    """Of a test that names a map, the files that the name could mean, if it is a path."""
    is_a_family: bool = False


@dataclass
class _Table:
    content: bytes | None = None
    digest: str | None = None


@dataclass(frozen=True)
class Outcome:
    """What a list shows of an evaluation, and what the history takes of it."""

    verdict: Verdict
    caveats: tuple[str, ...]
    """Any of "void", "waived" and "declared"."""
    faults: Sequence[Finding]

    @classmethod
    def of(cls, evaluation: Evaluation) -> "Outcome":
        void = ["void"] if evaluation.record and evaluation.record.void else []
        # The values behind a finding cannot be sent from one process to another.
        faults = [
            replace(one, basis=(), suites=(), evidence=()) for one in evaluation.with_status(Status.FAIL, Status.WARN)
        ]
        return cls(evaluation.verdict, (*void, *evaluation.rests_on), faults)


@dataclass(eq=False)
class Memo:
    """What has been worked out of one record. It lasts until the record changes, or anything that it draws on."""

    outcome: Outcome | None = None
    """It is here only once the history has it."""
    prior: PriorCalibration | None = None
    review: tuple[object, ReviewState] | None = None
    """Its state, after the reviews and the workers that gave it."""


class HeldLab:
    """Every name is a path from the lab's folder, and may lead out of it. Threads may share one."""

    _records: dict[str, _Record]
    _tables: dict[str, _Table]

    def __init__(self, folder: Path, versions: Versions, earlier: "HeldLab | None" = None) -> None:
        self.folder, self.versions = folder, versions
        changed = earlier._list_changed(versions) if earlier else list_changed({}, versions)
        lab_file = read_lab_file(folder, versions)
        records = dict(earlier._records) if earlier else {}
        for name in filter(_could_be_a_record, changed):
            if name in versions and (record := _read_record(folder / name, name)):
                records[name] = record
            else:
                records.pop(name, None)
        records = self._records = dict(sorted(records.items()))

        named = {table for record in records.values() for table in record.tables}
        self._maps = {path for record in records.values() if record.map_paths for path in record.map_paths}
        for name in self._maps - records.keys():
            if isfile(self.path_of(name)) and (outside := _read_record(self.path_of(name), name)):  # noqa: PTH113
                self._maps.update(outside.tables)
        self.elsewhere = frozenset(named | self._maps).difference(versions)
        """The files that records name, and that a walk through the lab does not come upon."""
        self._named = named.difference(records)
        known = earlier._tables if earlier else {}
        to_try = (self._named - earlier._named) | (self._named & changed) if earlier else self._named
        self._tables = {name: known[name] for name in (self._named - to_try) & known.keys()}
        self._tables |= {name: _Table() for name in to_try if can_be_read(self.path_of(name))}

        self._locked = [name for name, record in records.items() if record.content == UNOPENED]
        self._locked += (self._named - self._tables.keys()) & versions.keys()

        held = {name: record.content for name, record in records.items()}
        index = _HeldIndex(held, lab_file or b"", records.values())
        files = _Files(folder, held if lab_file is None else held | {LAB_FILE: lab_file}, self._tables)
        self._lab_file = lab_file
        self._memos: dict[str, Memo] = {}
        self.evaluator = Evaluator()
        """Its calibrations are kept for as long as they hold. Give a draft to `evaluate`, which keeps nothing of it."""
        if earlier and lab_file == earlier._lab_file:
            self._memos, self.evaluator = earlier._memos.copy(), earlier.evaluator
            affected = self._find_affected(changed, index, earlier)
            self.evaluator.forget(affected)
            for name in affected:
                self._memos.pop(name, None)
        bundle = Bundle(LAB_FILE, files, None if lab_file is None else LAB_FILE)
        self.lab_records: LabRecords = _HeldRecords(bundle, self.evaluator, index, self._memos)
        self.summaries = {summary.name: summary for summary in self.lab_records.summaries}

    def after(self, versions: Versions) -> "HeldLab":
        """The lab with these versions of its files. That is this one, if they differ in no record and no table."""
        drawn_on = {LAB_FILE, *self._named, *self._maps}
        if any(name in drawn_on or _could_be_a_record(name) for name in self._list_changed(versions)):
            return HeldLab(self.folder, versions, self)
        return self

    def memo_of(self, name: str) -> Memo:
        return self._memos.get(name) or self._memos.setdefault(name, Memo())

    def words_of(self, name: str) -> str:
        return self._records[name].words

    def path_of(self, name: str) -> Path:
        return _path_of(self.folder, name)

    def digest_of(self, name: str) -> str:
        """The SHA-256 of a file of the bundle."""
        table = self._tables.get(name) or _Table()
        table.digest = table.digest or digest_of(self.lab_records.bundle.files[name])
        return table.digest

    def lacks_a_file_of(self, name: str) -> bool:
        """Whether a record names a file that is there and is not held: a map outside the lab, or too large a table."""
        record, files = self._records[name], self.lab_records.bundle.files
        others = (file for file in (*record.tables, *(record.map_paths or ())) if file not in files)
        return any(map(isfile, map(self.path_of, others)))

    def _list_changed(self, versions: Versions) -> set[str]:
        """A file that another program had locked counts as changed once it can be read."""
        return list_changed(self.versions, versions).union(name for name in self._locked if _opens(self.path_of(name)))

    def _find_affected(self, changed: set[str], index: RecordIndex, earlier: "HeldLab") -> set[str]:
        """The records whose bundles may differ from before. `RecordIndex.needed_by` says what goes into one."""
        records = self._records
        affected = {name for name, record in records.items() if not changed.isdisjoint(record.tables)}
        affected |= changed & (records.keys() | earlier._records.keys())
        touched = [held[name] for name in affected for held in (records, earlier._records) if name in held]
        entries = [record.entry for record in touched if record.entry]

        since = {}
        for instruments in {record.instruments for record in records.values()}:
            related = find_related_records(entries, InstrumentsAt(instruments, _END_OF_TIME), index.lab)
            since[instruments] = min((one.when.day if one.when else date.min for one in related), default=date.max)
        affected |= {name for name, record in records.items() if since[record.instruments] <= record.last_day}

        earlier_index = earlier.lab_records.index
        if any(record.is_a_lab_workbook for record in touched) or index.unimported or earlier_index.unimported:
            affected |= {heading.name for heading in index.headings if heading.kind in (TEST, MAP)}
        runs = [held[name].heading for name in affected for held in (records, earlier._records) if name in held]
        if index.lab.policy.guard_band:
            # A test's verdict then depends on its repeats.
            serials = {run.serial for run in runs if run and run.serial}
            affected |= {test.name for serial in serials for test in index.tests_of_engine(serial)}
        has_a_map = any(run and run.kind in (MAP, None) for run in runs) or not changed.isdisjoint(self._maps)
        return affected | {
            name
            for name, record in records.items()
            if record.is_a_family
            or (has_a_map and record.map_paths is not None)
            or (record.map_paths and records.keys().isdisjoint(record.map_paths))
        }


class _HeldIndex(RecordIndex):
    def __init__(self, contents: Mapping[str, bytes], lab_file: bytes, records: Iterable[_Record]) -> None:
        super().__init__(contents, lab_file)
        self._held = dict(zip(contents, records, strict=True))
        self.entries = [record.entry for record in self._held.values() if record.entry]
        self.headings = [record.heading for record in self._held.values() if record.heading]
        self.workbooks = [name for name, record in self._held.items() if record.is_a_lab_workbook]

    def own_files(self, name: str) -> list[str]:
        return list(self._held[name].tables)


class _HeldRecords(LabRecords):
    def __init__(self, bundle: Bundle, evaluator: Evaluator, index: RecordIndex, memos: dict[str, Memo]) -> None:
        super().__init__(bundle, evaluator, index)
        self._memos = memos

    def _prior(self, entry: RecordSummary) -> PriorCalibration:
        memo = self._memos.get(entry.name) or self._memos.setdefault(entry.name, Memo())
        memo.prior = memo.prior or super()._prior(entry)
        return memo.prior


class _Files(IndexedFiles):
    def __init__(self, folder: Path, held: Mapping[str, bytes], tables: Mapping[str, _Table]) -> None:
        self._folder, self._held, self._tables = folder, held, tables

    def __getitem__(self, name: str) -> bytes:
        if name in self._held:
            return self._held[name]
        table = self._tables[name]
        content = table.content or read_file(_path_of(self._folder, name), name)
        if len(content) <= MOST_BYTES_HELD:
            table.content = content
        return content

    def is_held(self, name: str) -> bool:
        return name in self._held

    def __contains__(self, name: object) -> bool:
        return name in self._held or name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    @cached_property
    def _names(self) -> list[str]:
        return sorted({*self._held, *self._tables})


def read_lab_file(folder: Path, versions: Versions) -> bytes | None:
    return _read_or_mark(folder / LAB_FILE) if LAB_FILE in versions else None


def _path_of(folder: Path, name: str) -> Path:
    return Path(beside((folder / LAB_FILE).as_posix(), name))


def _could_be_a_record(name: str) -> bool:
    return (name.lower().endswith(".toml") and posixpath.basename(name) != LAB_FILE) or is_workbook_name(name)


def _opens(path: Path) -> bool:
    return can_be_read(path) and _read_or_mark(path) != UNOPENED


def _read_or_mark(path: Path) -> bytes:
    with suppress(InputError):
        return read_file(path, path.name)
    return UNOPENED


def _read_record(path: Path, name: str) -> _Record | None:
    if is_other_workbook(path):
        return None
    content = _read_or_mark(path)
    heading, entry = summarize_record(name, content), summarize_instrument_record(name, content)
    if not ((is_a_lab_workbook := is_lab_workbook(name, content)) or heading or entry):
        return None
    values = walk_values(dict(read_keys_leniently(name, content)[0])) if heading or entry else ()
    words = " ".join([name, *(str(value) for _, value in values if not isinstance(value, dict | list))])
    known = (content, heading, entry, is_a_lab_workbook, words.casefold())
    try:
        record = parse_record(name, content)
    except InputError:
        return _Record(*known, entry.files if entry else ())
    tables = tuple(beside(name, file) for file in record.files)
    map_paths = None
    if isinstance(record, EmissionTest) and (named := record.engine_map.record):
        map_paths = tuple(list_map_paths(name, named)) if {"/", "\\"} & set(named) else ()
    last_day = record.date.day + SLACK
    return _Record(*known, tables, list_related(record), last_day, map_paths, isinstance(record, Family))
