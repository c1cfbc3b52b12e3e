"""How a draft differs from the record that the lab has of the same test or calibration."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from compliance.base.bundle import beside
from compliance.base.errors import InputError
from compliance.importing.draft import Draft
from compliance.importing.filed import FiledRecords
from compliance.records.dotted_keys import dotted_name, list_values
from compliance.records.kinds import KINDS
from compliance.records.placeholders import Location
from compliance.records.places import KeySource
from compliance.records.reading.parse import parse_record
from compliance.records.reading.spelling import Spelled
from compliance.records.summary import RecordSummary
from compliance.tables.header_lines import list_lines
from compliance.tables.sources import SourceReader


@dataclass
class Comparison:
    """What the draft's files are to the record."""

    same: dict[str, str] = field(default_factory=dict)
    """Those that it has, each with the name that it gives it."""
    new: list[str] = field(default_factory=list)
    grown: list[str] = field(default_factory=list)
    """Those that have been filled in or added to. In a shared one, only its own rows count."""
    different: list[str] = field(default_factory=list)
    """The others, and the keys that were typed otherwise."""


def compare(filed: FiledRecords, summary: RecordSummary, draft: Draft) -> Comparison:
    own = {}
    with suppress(InputError):
        own = {name: beside(summary.name, name) for name in parse_record(summary.name, filed.content_of(summary)).files}
    own = own or {file.rpartition("/")[2]: file for file in summary.files}
    comparison = Comparison()
    for number, (name, content) in enumerate(draft.files.items()):
        candidates = [name] if name in own else own
        if copy := next((copy for copy in candidates if filed.holds(filed.root / own[copy], content)), None):
            comparison.same[name] = copy
        elif name in own and (name in draft.shared or name in draft.optional):
            old, new = (
                _list_rows(draft, name, held) for held in (filed.read(filed.root / own[name], own[name]), content)
            )
            if old and old == new:
                comparison.same[name] = name
            else:
                (comparison.grown if old and _is_within(old, new) else comparison.different).append(name)
        else:
            (comparison.different if name in own or not number or draft.is_typed else comparison.new).append(name)
    if draft.is_typed:
        stated = list_values(filed.keys_of(summary))
        typed = list_values(Spelled.of(KINDS[draft.keys["kind"]], draft.keys).keys)
        comparison.different += (dotted_name(key) for key, value in typed.items() if str(stated.get(key)) != str(value))
    return comparison


def list_changes(old: dict[str, Any], new: dict[str, Any], among: Collection[Location] | None = None) -> list[str]:
    """The keys that differ between two records, each with both its values."""
    before, after = list_values(old), list_values(new)
    pairs = {key: [str(values.get(key, "none")) for values in (before, after)] for key in before | after}
    return [
        f"{dotted_name(key)} ({one} → {other})"
        for key, (one, other) in sorted(pairs.items(), key=lambda pair: pair[0][0] == "sources")
        if one != other and (among is None or key in among)
    ]


def _list_rows(draft: Draft, name: str, content: bytes) -> list[dict[int, Any]]:
    """The filled cells of each of the record's rows in a file, by their columns."""
    reader, places = SourceReader(lambda _: content), draft.shared.get(name, ())
    sources = [KeySource(file=name, column=next(iter(place["rows"])), **place) for place in places if "rows" in place]
    with suppress(InputError):
        rows = [row for source in sources for row in reader.list_rows(source)] if sources else list_lines(name, content)
        filled = ({column: cell for column, cell in enumerate(row) if cell != ""} for row in rows)
        return list(filter(None, filled))
    return []


def _is_within(old: list[dict[int, Any]], new: list[dict[int, Any]]) -> bool:
    """Whether every old row is still there, in its order, with nothing changed but its blanks."""
    remaining = iter(new)
    return all(any(row.items() <= later.items() for later in remaining) for row in old)
