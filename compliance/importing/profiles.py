"""A profile as it was read, with the places of its keys."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from compliance.base.errors import suggest
from compliance.importing.set_up import list_set_up
from compliance.quantities.values import Source
from compliance.records.base import Record
from compliance.records.dotted_keys import list_values, locate, nest_values
from compliance.records.kinds import KINDS, TEST, kind_in
from compliance.records.placeholders import Location, is_placeholder
from compliance.records.profile import Profile
from compliance.records.reading.document import Document
from compliance.records.reading.parse import build_input_error, read_document, validate_document
from compliance.records.reading.spelling import Spelled
from compliance.records.shapes import Shape
from compliance.tables.sources import TIME

_WRITTEN = ("data", "sources")
_NEVER_JUDGED = ("operator", "authorized_by", "notes", "item", "preparation", "conduct", "customer")
_BY_DESIGN = ("sample_time", "fuel_time", "pump_displacement", "intake_co2")
_OF_ONE_RUN = (
    ' changes from one run to the next. Say under [files] where it is read, or write "…" to give it with each import.'
)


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


def _parse_profile(document: Document) -> Profile:
    """Reads a profile. Its `[record]` may have placeholders, which stand for what is typed at each import."""
    keys = {name: value for name, value in document.keys.items() if name != "record" or not isinstance(value, dict)}
    profile = validate_document(Profile, replace(document, keys=keys))
    return profile.model_copy(update={"record": document.keys.get("record", profile.record)})


def open_profile(name: str, content: bytes) -> OpenProfile:
    """Reads a profile, or raises an InputError that lists its mistakes."""
    document = read_document(name, content)
    profile = _parse_profile(document)
    kind = kind_in(profile.record) or TEST
    if not isinstance(kind, str) or kind not in KINDS:
        raise build_input_error(document, [(("record", "kind"), f" is not known. {suggest(str(kind), KINDS)}")])
    spelled = Spelled.of(KINDS[kind], profile.record)
    problems = [(("record", *location), problem) for location, problem in spelled.problems]
    for key in spelled.keys.keys() & _WRITTEN:
        problems.append((("record", key), " is written by the import. Describe the file under [files]."))
    problems += ((("record", *location), _OF_ONE_RUN) for location in list_readings(kind, spelled.keys))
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


def list_readings(kind: str, keys: dict[str, Any]) -> Iterator[Location]:
    """The values that could be evidence for one run only. In a profile, they would be made up for all the others."""
    values = {
        location: value
        for location, value in list_values(keys).items()
        if Shape(KINDS[kind]).at(location) and not is_placeholder(value) and location[0] not in _WRITTEN
    }
    set_up = list_set_up(kind, nest_values(values))
    for location in values:
        if not (location in set_up or location[0] in _NEVER_JUDGED or location[-1] in _BY_DESIGN):
            yield location
