"""A few of a lab's records, checked as they are on the disk or as a save would leave them."""

import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from compliance.actions.entering import Seen, judge
from compliance.actions.open_lab import look_at
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.history.entries import Judged
from compliance.lab.lab_records import LabRecords
from compliance.records.calibration import Calibration
from compliance.records.index import RecordIndex, is_among_records
from compliance.records.lab import LAB_FILE
from compliance.records.reading.parse import parse_record
from compliance.records.related import list_related_instruments
from compliance.records.summary import summarize_instrument_record, summarize_record
from compliance.store.files import read_file


@dataclass(frozen=True)
class LabFiles:
    """Every name is a path from the lab's folder."""

    folder: Path
    instead: Mapping[str, bytes] = field(default_factory=dict)
    """What stands in place of the disk's files."""
    evaluator: Evaluator = field(default_factory=Evaluator)
    _before: "LabFiles | None" = None

    def with_files(self, files: Mapping[str, bytes]) -> "LabFiles":
        return replace(self, instead=files, _before=self)

    def read(self, name: str) -> bytes | None:
        if name in self.instead:
            return self.instead[name]
        return read_file(self.folder / name, name) if os.path.lexists(self.folder / name) else None

    def evaluate_owners(self, names: Collection[str]) -> dict[str, Seen]:
        """Check the records that are among these files, or whose tables are."""
        owners = [name for name in names if self._is_a_record(name)]
        new = {name for name in self.instead if not os.path.lexists(self.folder / name)}
        of_owners = {table for name in owners for table in self._list_tables(name)}
        if tables := set(names).difference(owners, [LAB_FILE], new & of_owners):
            owners += (record.name for record in self._index.headings if not tables.isdisjoint(record.files))
        bundles = [
            Bundle(name, self._read_all([LAB_FILE, *self._list_needs(name)]), LAB_FILE)
            for name in dict.fromkeys(owners)
        ]
        evaluations = self.evaluator.evaluate(bundles) if bundles else []
        return {one.record: (one, self.folder, outcome) for one, outcome in zip(bundles, evaluations, strict=True)}

    def judge_owners(self, names: Collection[str]) -> dict[str, Judged]:
        judged = {}
        for name, (bundle, _, evaluation) in self.evaluate_owners(names).items():
            lab_records = LabRecords(bundle, self.evaluator)
            summary = next(summary for summary in lab_records.summaries if summary.name == name)
            judged[name] = judge(lab_records, summary, evaluation.verdict, evaluation.findings)
        return judged

    @cached_property
    def _index(self) -> RecordIndex:
        index = self._before._index if self._before else look_at(self.folder).lab_records.index
        return index.including({name: content for name, content in self.instead.items() if self._is_a_record(name)})

    def _list_needs(self, name: str) -> list[str]:
        """A record with its tables, and the other records that it draws on. Most calibrations draw on none."""
        with suppress(InputError):
            record = parse_record(name, self.read(name) or b"")
            if not isinstance(record, Calibration) or list_related_instruments(record):
                return [name, *self._index.needed_by(name, record)]
        return [name, *self._list_tables(name)]

    def _is_a_record(self, name: str) -> bool:
        content = self.read(name)
        if name == LAB_FILE or content is None or not is_among_records(name, {name: content}):
            return False
        return bool(summarize_record(name, content) or summarize_instrument_record(name, content))

    def _list_tables(self, name: str) -> list[str]:
        return RecordIndex(self._read_all([name])).own_files(name) if self._is_a_record(name) else []

    def _read_all(self, names: Collection[str]) -> dict[str, bytes]:
        """Those that can be read. An evaluation says what the lack of another means."""
        files = {}
        for name in dict.fromkeys(names):
            with suppress(InputError):
                if (content := self.read(name)) is not None:
                    files[name] = content
        return files
