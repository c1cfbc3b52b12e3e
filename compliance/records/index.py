"""An index of a lab's records, on disk or in a bundle, and the files that each of them draws on."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property

from compliance.base.bundle import Bundle, IndexedFiles, beside
from compliance.base.errors import InputError
from compliance.records.base import Record
from compliance.records.headings import Heading, heading_of, members_of
from compliance.records.kinds.family import Family
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.preview import Entry, peek, relevant
from compliance.records.reading.form_files import is_workbook_name, may_be_a_record
from compliance.records.reading.parse import parse_lab, parse_record


def is_among_records(name: str, files: Mapping[str, bytes]) -> bool:
    """A lab on disk holds every form, so that no other workbook need be opened to learn that it is none."""
    if not is_workbook_name(name):
        return name.lower().endswith(".toml")
    return files.is_held(name) if isinstance(files, IndexedFiles) else may_be_a_record(name, files[name])


class RecordIndex:
    """`records` holds the lab's forms and TOML files, but for `lab.toml`."""

    def __init__(self, records: Mapping[str, bytes], lab_file: bytes = b"") -> None:
        self.records = records
        self._lab_file = lab_file

    @classmethod
    def of(cls, bundle: Bundle) -> "RecordIndex":
        names = (name for name in bundle.files if name != bundle.lab and is_among_records(name, bundle.files))
        return cls({name: bundle.files[name] for name in names}, bundle.files[bundle.lab] if bundle.lab else b"")

    @cached_property
    def _lab(self) -> Lab:
        """If the file is at fault, the evaluation says so."""
        with suppress(InputError):
            return parse_lab(LAB_FILE, self._lab_file)
        return Lab()

    @cached_property
    def entries(self) -> list[Entry]:
        return [entry for name, content in self.records.items() if (entry := peek(name, content))]

    @cached_property
    def headings(self) -> list[Heading]:
        return [heading for name, content in self.records.items() if (heading := heading_of(name, content))]

    def needed_by(self, name: str, record: Record) -> Iterator[str]:
        """Its tables, its instruments' records and theirs; for a family, all that its tests need."""
        yield from (beside(name, file) for file in record.files)
        for entry in relevant(self.entries, record, self._lab):
            yield from (entry.name, *entry.files)
        for member in members_of(record, self.headings) if isinstance(record, Family) else ():
            yield from self.with_its_needs(member.name)

    def own_files(self, name: str) -> list[str]:
        entry = peek(name, self.records[name])
        with suppress(InputError):
            return [beside(name, file) for file in parse_record(name, self.records[name]).files]
        return list(entry.files) if entry else []

    def with_its_needs(self, name: str) -> list[str]:
        """Of a record that cannot be read, that is the record alone."""
        with suppress(InputError):
            return [name, *self.needed_by(name, parse_record(name, self.records[name]))]
        return [name]
