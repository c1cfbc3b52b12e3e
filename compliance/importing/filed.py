"""The records that a lab has, and whether a draft is one of them."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from compliance.importing.draft import SUBJECT_KEYS, Draft
from compliance.records.dates import parse_when
from compliance.records.dotted_keys import list_values
from compliance.records.index import RecordIndex
from compliance.records.kinds import KINDS, MAP, TEST
from compliance.records.names import is_same_name
from compliance.records.reading.parse import read_document, spell_keys
from compliance.records.reading.spelling import Spelled
from compliance.records.related import fold_serial
from compliance.records.summary import RecordSummary, read_text_value, summarize_record
from compliance.store.files import has_content, read_file

SAME_ID = "the same id"


class FiledRecords:
    """A lab's records, by their names below `root`. Those that are imported are added."""

    def __init__(self, root: Path, index: RecordIndex) -> None:
        self.root = root
        self._contents: dict[str, bytes] = {}
        self.summaries: dict[str, RecordSummary] = {}
        self._keys: dict[str, dict[str, Any]] = {}
        self._by_size: dict[int, list[tuple[str, str]]] = {}
        self._supposed: dict[Path, bytes] = {}
        for summary in index.headings:
            self._add(summary, index.records[summary.name])

    def add(self, name: str, content: bytes) -> None:
        if summary := summarize_record(name, content):
            self._add(summary, content)

    def _add(self, summary: RecordSummary, content: bytes) -> None:
        name = summary.name
        self._contents[name], self.summaries[name] = content, summary
        self._keys.pop(name, None)
        for file in summary.files[:1]:
            with suppress(OSError, ValueError):
                path = self.root / file
                size = len(self._supposed[path]) if path in self._supposed else path.stat().st_size
                self._by_size.setdefault(size, []).append((name, file))

    def suppose(self, files: Mapping[Path, bytes]) -> None:
        """Takes these files to be in the lab, although they are not written."""
        self._supposed |= files

    def holds(self, path: Path, content: bytes) -> bool:
        return self._supposed[path] == content if path in self._supposed else has_content(path, content)

    def read(self, path: Path, shown: str) -> bytes:
        return self._supposed[path] if path in self._supposed else read_file(path, shown)

    def forget(self, record: Path, earlier: bytes | None) -> None:
        """Takes back a record that was added, or gives it its earlier content."""
        name = record.relative_to(self.root).as_posix()
        del self.summaries[name]
        if earlier is not None:
            self.add(name, earlier)

    def content_of(self, summary: RecordSummary) -> bytes:
        return self._contents[summary.name]

    def keys_of(self, summary: RecordSummary) -> dict[str, Any]:
        if summary.name not in self._keys:
            self._keys[summary.name] = spell_keys(read_document(summary.name, self.content_of(summary)))
        return self._keys[summary.name]

    def list_of_engine(self, serial: str) -> list[RecordSummary]:
        """The tests and the maps of an engine that are not void."""
        return [
            summary
            for summary in self.summaries.values()
            if summary.kind in (TEST, MAP) and summary.serial and summary.when
            if fold_serial(summary.serial) == fold_serial(serial) and "void" not in self.keys_of(summary)
        ]

    def find_same(self, draft: Draft) -> tuple[RecordSummary, str] | None:
        """The record of the same test or calibration, and what shows it to be that."""
        kind, main = draft.keys["kind"], next(iter(draft.files.values()), b"")
        summary: RecordSummary | None
        for summary in self.summaries.values():
            if is_same_name(summary.id, read_text_value(draft.keys.get("id"))):
                return summary, SAME_ID
        for name, file in self._by_size.get(len(main), ()):
            if not (summary := self.summaries.get(name)):
                continue
            # Two calibrations may well have the same few readings, and one export may hold several instruments'.
            could_be = summary.kind == kind and (kind in (TEST, MAP) or self._is_same_work(summary, draft))
            if could_be and self._has_same_rows(summary, draft) and self.holds(self.root / file, main):
                return summary, "the same data"
        for summary in self.summaries.values():
            if summary.when and summary.when.timed and self._is_same_work(summary, draft):
                return summary, "the same time of starting"
        return None

    def _is_same_work(self, summary: RecordSummary, draft: Draft) -> bool:
        keys = draft.keys
        with suppress(ValueError):
            if (summary.kind, summary.when) == (keys["kind"], parse_when(keys.get("date"))):
                own, new = list_values(self.keys_of(summary)), list_values(keys)
                return all(
                    str(own.get(key)).casefold() == str(new.get(key)).casefold()
                    for key in (SUBJECT_KEYS if "instrument" in keys else [("cell",)])
                )
        return False

    def _has_same_rows(self, summary: RecordSummary, draft: Draft) -> bool:
        """Whether both read the same part of their main file, unless one of them reads it all."""
        parts = [
            (data.get("sheet"), data.get("rows"))
            for keys in (self.keys_of(summary), Spelled.of(KINDS[draft.keys["kind"]], draft.keys).keys)
            for data in keys.get("data", [])[:1]
            if isinstance(data, dict)
        ]
        return all(None in pair or pair[0] == pair[1] for pair in zip(*parts, strict=True)) if len(parts) > 1 else True
