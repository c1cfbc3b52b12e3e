"""A profile as it was read, with the places of its keys."""

from dataclasses import dataclass
from typing import Any

from compliance.base.errors import suggest
from compliance.quantities.values import Source
from compliance.records.base import Record
from compliance.records.dotted_keys import locate
from compliance.records.kinds import KINDS, TEST, kind_in
from compliance.records.profile import Profile
from compliance.records.reading.document import Document
from compliance.records.reading.parse import build_input_error, parse_profile, read_document
from compliance.records.reading.spelling import Spelled
from compliance.tables.sources import TIME


@dataclass(frozen=True, eq=False)
class OpenProfile:
    profile: Profile
    document: Document
    kind: str
    """The kind of record that it makes."""
    keys: dict[str, Any]
    """Its `[record]`, as the model spells it."""

    @property
    def name(self) -> str:
        return self.document.name

    @property
    def model(self) -> type[Record]:
        return KINDS[self.kind]

    def place_of(self, *path: str) -> Source:
        return self.document.source(path)


def open_profile(name: str, content: bytes) -> OpenProfile:
    """Reads a profile, or raises an InputError that lists its mistakes."""
    document = read_document(name, content)
    profile = parse_profile(document)
    kind = kind_in(profile.record) or TEST
    if not isinstance(kind, str) or kind not in KINDS:
        raise build_input_error(document, [(("record", "kind"), f" is not known. {suggest(str(kind), KINDS)}")])
    spelled = Spelled.of(KINDS[kind], profile.record)
    problems = [(("record", *location), problem) for location, problem in spelled.problems]
    for key in spelled.keys.keys() & {"data", "sources"}:
        problems.append((("record", key), " is written by the import. Describe the file under [files]."))
    for role, file in profile.files.items():
        of_analyzers = ["analyzers.hc.range"] if file.analyzers else []
        for table, keys in (("file", file.pattern.formats), ("keys", file.keys), ("analyzers", of_analyzers)):
            for key in (key for key in keys if key != TIME):
                try:
                    locate(KINDS[kind], key)
                except ValueError as error:
                    problems.append((("files", role, table), f": {error}"))
    if problems:
        raise build_input_error(document, problems)
    return OpenProfile(profile, document, kind, spelled.keys | {"kind": kind})
