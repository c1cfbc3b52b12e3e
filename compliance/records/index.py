"""An index of a lab's records, on disk or in a bundle, and the files that each of them draws on."""

import posixpath
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from compliance.base.bundle import Bundle, IndexedFiles, beside
from compliance.base.errors import InputError
from compliance.records.base import Record
from compliance.records.calibration import CvsRecord
from compliance.records.dates import When
from compliance.records.kinds import CVS_CALIBRATIONS, MAP, TEST
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.kinds.family import Family
from compliance.records.kinds.propane_check import PropaneCheck
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.reading.form_files import is_lab_workbook, is_workbook_name, may_be_a_record
from compliance.records.reading.parse import parse_lab, parse_record
from compliance.records.related import (
    InstrumentsAt,
    find_family_tests,
    find_later_maps,
    find_named_maps,
    find_related_records,
    fold_serial,
)
from compliance.records.repeats import find_repeats
from compliance.records.summary import RecordSummary, summarize_instrument_record, summarize_record

if TYPE_CHECKING:
    from compliance.records.reading.form_sheets import RecordSheet


def is_among_records(name: str, files: Mapping[str, bytes]) -> bool:
    """Whether a file may be a record. A lab on disk has already told its forms from its other workbooks."""
    if not is_workbook_name(name):
        return name.lower().endswith(".toml")
    return files.is_held(name) if isinstance(files, IndexedFiles) else may_be_a_record(name, files[name])


class RecordIndex:
    """The summaries of a lab's records. `records` holds its forms and TOML files, except `lab.toml`."""

    def __init__(self, records: Mapping[str, bytes], lab_file: bytes = b"") -> None:
        self.records = records
        self._lab_file = lab_file

    @classmethod
    def of(cls, bundle: Bundle) -> "RecordIndex":
        names = (name for name in bundle.files if name != bundle.lab and is_among_records(name, bundle.files))
        return cls({name: bundle.files[name] for name in names}, bundle.files[bundle.lab] if bundle.lab else b"")

    @cached_property
    def lab(self) -> Lab:
        """The lab's register, or an empty one if it has a mistake. The evaluation reports that mistake."""
        with suppress(InputError):
            return parse_lab(LAB_FILE, self._lab_file)
        return Lab()

    @cached_property
    def entries(self) -> list[RecordSummary]:
        """The summaries of the records that are, or may be, about an instrument."""
        return [
            summary for name, content in self.records.items() if (summary := summarize_instrument_record(name, content))
        ]

    @cached_property
    def headings(self) -> list[RecordSummary]:
        """The summaries of all the records."""
        return [summary for name, content in self.records.items() if (summary := summarize_record(name, content))]

    @cached_property
    def workbooks(self) -> list[str]:
        """The cells' workbooks and the forms of `lab.toml` that lie in the lab."""
        return [name for name, content in self.records.items() if is_lab_workbook(name, content)]

    @cached_property
    def sheet_digests(self) -> dict[str, RecordSummary]:
        """The records that came from the sheets of cells' workbooks, by their digests, with and without the date."""
        dated = {entry.sheet_digest: entry for entry in self.entries if entry.sheet_digest}
        return dated | {digest.partition(" ")[0]: entry for digest, entry in dated.items()}

    @cached_property
    def _filled_sheets(self) -> list[tuple[str, "RecordSheet"]]:
        if not self.workbooks:
            return []
        # A lab with no workbook has no use for the readers.
        from compliance.records.reading.form_sheets import read_record_sheets

        books = ((name, read_record_sheets(posixpath.basename(name), self.records[name])) for name in self.workbooks)
        return [(name, sheet) for name, sheets in books for sheet in sheets if sheet.is_filled]

    @cached_property
    def unimported(self) -> list[tuple[str, "RecordSheet"]]:
        """Each filled sheet that has not become a record, with its workbook. It could be a check that failed."""
        return [(name, sheet) for name, sheet in self._filled_sheets if sheet.digest not in self.sheet_digests]

    def _list_waiting_workbooks(self, record: Record) -> Iterator[str]:
        """The workbooks with such a sheet that bears on a test, and the records that their other sheets became."""
        waiting = {name for name, sheet in self.unimported if sheet.bears_on(record, self.lab)}
        yield from waiting
        for name, sheet in self._filled_sheets:
            if name in waiting and sheet.bears_on(record, self.lab) and (entry := self.sheet_digests.get(sheet.digest)):
                yield from (entry.name, *entry.files)

    def heading_of(self, name: str) -> RecordSummary | None:
        return self._headings_by_name.get(name)

    @cached_property
    def _headings_by_name(self) -> dict[str, RecordSummary]:
        return {heading.name: heading for heading in self.headings}

    def needed_by(self, name: str, record: Record) -> Iterator[str]:
        """The files that a record needs: its tables, its instruments' records, a test's map and a family's tests."""
        yield from (beside(name, file) for file in record.files)
        for summary in find_related_records(self.entries, record, self.lab):
            yield from (summary.name, *summary.files)
        if record.kind in (TEST, MAP):
            yield from self._list_waiting_workbooks(record)
        if isinstance(record, EmissionTest) and record.engine_map.record:
            found, later = self.maps_of(name, record)
            yield from (file for summary in found for file in self.with_its_needs(summary.name))
            yield from (summary.name for summary in later)
        if isinstance(record, Family):
            for member in find_family_tests(record, self.headings):
                yield from self.with_its_needs(member.name)

    def repeats_of(self, record: Record) -> list[str]:
        """The files of the records that could be its repeats."""
        if isinstance(record, EmissionTest):
            return find_repeats(record, self.tests_of_engine(record.engine.serial or ""), self.records)
        if isinstance(record, PropaneCheck):
            return find_repeats(record, (one for one in self.entries if one.is_of(record.instrument)), self.records)
        return []

    def tests_of_engine(self, serial: str) -> list[RecordSummary]:
        return self._tests_by_serial.get(fold_serial(serial), []) if serial else []

    @cached_property
    def _tests_by_serial(self) -> dict[str, list[RecordSummary]]:
        tests: dict[str, list[RecordSummary]] = {}
        for heading in self.headings:
            if heading.kind == TEST and heading.serial:
                tests.setdefault(fold_serial(heading.serial), []).append(heading)
        return tests

    def for_uncertainty(self, record: Record | str, asked: bool = False) -> Iterator[str]:
        """What more the uncertainty of a record, or of the one in a file, needs: its repeats and its sensors' records.

        That is nothing, unless the uncertainty is asked for or the lab judges tests by it.
        """
        if not (asked or self.lab.policy.guard_band) or (isinstance(record, str) and record not in self.records):
            return
        with suppress(InputError):
            record = parse_record(record, self.records[record]) if isinstance(record, str) else record
            if asked or record.kind == TEST:
                yield from (file for name in self.repeats_of(record) for file in self.with_its_needs(name))
            if isinstance(record, Family):
                for test in self._read_each(find_family_tests(record, self.headings)):
                    yield from self._list_files_of_sensors(test)
            elif asked or record.kind == TEST:
                yield from self._list_files_of_sensors(record)

    def _list_files_of_sensors(self, record: Record) -> Iterator[str]:
        """The records of its own sensors, and of those in the calibrations of the CVS that it relies on."""
        related = find_related_records(self.entries, record, self.lab) if record.relies_on else []
        readers = (record, *self._read_each(one for one in related if one.kind in CVS_CALIBRATIONS))
        sensors = {name for one in readers if isinstance(one, CvsRecord) for name in one.sensors}
        for summary in find_related_records(self.entries, InstrumentsAt(tuple(sensors), record.date), self.lab):
            yield from (summary.name, *summary.files)

    def _read_each(self, summaries: Iterable[RecordSummary]) -> Iterator[Record]:
        for summary in summaries:
            with suppress(InputError):
                yield parse_record(summary.name, self.records[summary.name])

    def maps_of(self, name: str, test: EmissionTest) -> tuple[list[RecordSummary], list[RecordSummary]]:
        """The records that answer to the name of a test's map, and the engine's later maps that are not void."""
        found = find_named_maps(name, test.engine_map.record or "", self.headings)
        later = find_later_maps(found[0], test.date, self.headings) if len(found) == 1 else []
        return found, [other for other in later if not other.has_a_void]

    def including(self, records: Mapping[str, bytes]) -> "RecordIndex":
        """The same index with more records, or with other versions of some. The rest are not read again."""
        return _IndexIncluding(self, RecordIndex(records, self._lab_file)) if records else self

    def own_files(self, name: str) -> list[str]:
        """The tables and the certificate that a record names."""
        with suppress(InputError):
            return [beside(name, file) for file in parse_record(name, self.records[name]).files]
        summary = summarize_instrument_record(name, self.records[name])
        return list(summary.files) if summary else []

    def with_its_needs(self, name: str, when: When | None = None) -> list[str]:
        """A record's file and all that it needs. Of a record that cannot be read, that is the file alone."""
        with suppress(InputError):
            record = parse_record(name, self.records[name])
            return [name, *self.needed_by(name, record.model_copy(update={"date": when}) if when else record)]
        return [name]


class _IndexIncluding(RecordIndex):
    def __init__(self, old: RecordIndex, new: RecordIndex) -> None:
        super().__init__({**old.records, **new.records}, old._lab_file)
        self._old, self._new = old, new

    @cached_property
    def entries(self) -> list[RecordSummary]:
        return [one for one in self._old.entries if one.name not in self._new.records] + self._new.entries

    @cached_property
    def headings(self) -> list[RecordSummary]:
        return [one for one in self._old.headings if one.name not in self._new.records] + self._new.headings

    @cached_property
    def workbooks(self) -> list[str]:
        return [name for name in self._old.workbooks if name not in self._new.records] + self._new.workbooks
