"""From a group of exports to a draft: what its files hold, over what its profile and its cell state."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from compliance.base.errors import InputError
from compliance.importing.draft import SUBJECT_KEYS, Draft
from compliance.importing.grouping import Group
from compliance.importing.reading import ReadExports, as_keys
from compliance.quantities.values import Source
from compliance.records.dates import parse_when
from compliance.records.dotted_keys import dotted_name, locate, nest_values
from compliance.records.placeholders import PLACEHOLDER, Location, is_placeholder
from compliance.records.places import KeySource
from compliance.records.reading.document import path_of
from compliance.records.reading.spelling import Spelled
from compliance.tables.sourced_keys import join_date_and_time
from compliance.tables.sources import TIME

_TYPED = Source("The value that was given")
_SOURCE_KEYS = tuple(dict.fromkeys(["file", "sheet", *KeySource.model_fields]))


def make_draft(group: Group, read: Callable[[PurePath], bytes], typed: Mapping[str, str]) -> Draft:
    """`typed` has values for keys that no file holds, by their dotted names."""
    profile, exports = group.profile, ReadExports(group, read, typed)
    model = profile.model
    values: dict[Location, Any] = dict.fromkeys([("kind",), ("id",), ("date",)], PLACEHOLDER)
    if "cell" in model.model_fields:
        values["cell",] = profile.profile.cell
    stated = exports.stated
    origins = {location: profile.place_of("record", *path_of(location)) for location in stated}
    blank = {locate(model, key)[0]: problem for key, problem in exports.blank.items() if key != TIME}
    values |= stated | dict.fromkeys(blank, PLACEHOLDER)
    exported = {locate(model, key)[0]: found for key, found in join_date_and_time(exports.found).items()}
    values |= {location: found.value for location, found in exported.items()}
    origins |= {location: found.source for location, found in exported.items()}
    given = _locate_typed(group, typed)
    for location, value in given.items():
        if location in exported and location != ("id",):
            raise InputError(
                f"{dotted_name(location)} is read from {exported[location].source}, so it cannot be given too. Leave "
                "it out. If the export is wrong, correct the record afterwards.",
                fields=("values",),
            )
        values[location], origins[location] = value, _TYPED
    if is_placeholder(values["id",]):
        values["id",] = _make_id(values)
    keys = Spelled.of(model, nest_values(values)).keys
    for name, table in exports.tables.items():
        keys[name] = keys.get(name, {}) | table if isinstance(table, dict) else table
    if exports.sources:
        keys["sources"] = {key: as_keys(source, *_SOURCE_KEYS) for key, source in exports.sources.items()}
    origins |= {(name,): profile.place_of("files") for name in exports.tables}
    return Draft(
        keys,
        exports.files,
        group.main.name,
        origins,
        tuple(exports.remarks),
        is_typed=False,
        shared=exports.shared,
        optional=exports.optional,
        blank=blank,
        given=given.keys() - {("id",)},
        path=group.main.path,
    )


def _locate_typed(group: Group, typed: Mapping[str, str]) -> dict[Location, Any]:
    """The typed values that this kind of record has a key for."""
    located: dict[Location, Any] = {}
    for key, value in typed.items():
        with suppress(ValueError):
            location, shape = locate(group.profile.model, key)
            located[location] = [item.strip() for item in value.split(";")] if shape.items else value
    return located


def _make_id(values: Mapping[Location, Any]) -> str:
    """Names a record by what it is of and by its date, if no file does."""
    subject = [("engine", "serial"), *SUBJECT_KEYS]
    words = [str(values[key]).replace(" ", "") for key in subject if not is_placeholder(values.get(key, PLACEHOLDER))]
    with suppress(ValueError):
        when = parse_when(values["date",])
        stamp = f"{when.moment:%Y%m%d-%H%M}" if when.timed else f"{when.moment:%Y%m%d}"
        return "-".join([*(words or [str(values["kind",])]), stamp])
    return PLACEHOLDER
