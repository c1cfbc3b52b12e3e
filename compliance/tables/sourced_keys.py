"""Each key that a record takes from an export: what the export holds, and what the record says."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.quantities.values import Source
from compliance.records.base import Record
from compliance.records.dotted_keys import locate, nest_values, value_at
from compliance.records.placeholders import Location
from compliance.records.places import KeySource
from compliance.records.reading.parse import read_document, spell_keys
from compliance.records.reading.spelling import Spelled
from compliance.records.shapes import Shape
from compliance.tables.sources import TIME, Found, SourceReader


@dataclass(frozen=True)
class SourcedKey:
    key: str
    location: Location
    exported: Any
    stated: Any
    """None if the record leaves the key out."""
    source: Source
    remark: str

    @property
    def agrees(self) -> bool:
        return str(self.exported) == str(self.stated)


def find_value(reader: SourceReader, model: type[Record], key: str, source: KeySource) -> Found:
    """Reads one key of a kind of record. Raises ValueError if that kind has no such key."""
    return reader.find(key, source, Shape() if key == TIME else locate(model, key)[1])


def join_date_and_time(found: Mapping[str, Found]) -> dict[str, Found]:
    """Puts a time of day that was read apart into the date."""
    joined = {key: value for key, value in found.items() if key != TIME}
    if TIME in found:
        if "date" not in found:
            raise InputError(f"{found[TIME].source}: the time is read, but the date is not. Say where that stands too.")
        joined["date"] = replace(found["date"], value=datetime.combine(found["date"].value, found[TIME].value))
    return joined


def read_sourced_keys(bundle: Bundle, record: Record) -> tuple[SourcedKey, ...]:
    if not record.sources:
        return ()
    model, reader = type(record), SourceReader(bundle.beside_record)
    document = read_document(bundle.record, bundle.files[bundle.record])
    try:
        found = join_date_and_time({key: find_value(reader, model, key, at) for key, at in record.sources.items()})
    except ValueError as error:
        raise InputError(f"{document.source(['sources'])}: [sources] {error}") from None
    locations = {key: locate(model, key)[0] for key in found}
    exported = nest_values({location: found[key].value for key, location in locations.items()})
    both = Spelled.of(model, exported).keys, spell_keys(document)
    return tuple(
        SourcedKey(key, at, value_at(both[0], at), value_at(both[1], at), found[key].source, found[key].remark)
        for key, at in locations.items()
    )
