"""How a draft differs from the record that the lab has of the same test or calibration."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from compliance.base.bundle import beside
from compliance.base.errors import InputError
from compliance.importing.draft import Draft
from compliance.importing.filed import FiledRecords
from compliance.records.dotted_keys import dotted_name, list_values
from compliance.records.kinds import KINDS
from compliance.records.places import KeySource
from compliance.records.reading.parse import parse_record
from compliance.records.reading.spelling import Spelled
from compliance.records.summary import RecordSummary
from compliance.store.files import has_content, read_file
from compliance.tables.sources import SourceReader


@dataclass
class Comparison:
    """What the draft's files are to the record."""

    same: dict[str, str] = field(default_factory=dict)
    """Those that it has, each with the name that it gives it."""
    new: list[str] = field(default_factory=list)
    grown: list[str] = field(default_factory=list)
    """The shared ones in which its rows have been filled in or added to."""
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
        if copy := next((copy for copy in candidates if has_content(filed.root / own[copy], content)), None):
            comparison.same[name] = copy
        elif name in own and name in draft.shared:
            old, new = (
                _list_cells(draft, name, held) for held in (read_file(filed.root / own[name], own[name]), content)
            )
            if old and old == new:
                comparison.same[name] = name
            else:
                (comparison.grown if old and old.items() <= new.items() else comparison.different).append(name)
        else:
            (comparison.different if name in own or not number or draft.is_typed else comparison.new).append(name)
    if draft.is_typed:
        stated = list_values(filed.keys_of(summary))
        typed = list_values(Spelled.of(KINDS[draft.keys["kind"]], draft.keys).keys)
        comparison.different += (dotted_name(key) for key, value in typed.items() if str(stated.get(key)) != str(value))
    return comparison


def _list_cells(draft: Draft, name: str, content: bytes) -> dict[tuple[int, int, int], Any]:
    """The filled cells of the record's rows in a shared file. There are none if it is not read by rows."""
    reader = SourceReader(lambda _: content)
    with suppress(InputError):
        return {
            (part, row, column): cell
            for part, place in enumerate(draft.shared[name])
            if "rows" in place
            for row, cells in enumerate(
                reader.list_rows(KeySource(file=name, column=next(iter(place["rows"])), **place))
            )
            for column, cell in enumerate(cells)
            if cell != ""
        }
    return {}
