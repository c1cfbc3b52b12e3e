"""The examples before the tables of keys: records of the example lab or, for tables that it lacks, of `records/`."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from compliance.records.keys import ANY_NAME
from tests.tools.manual.markdown import ROOT, read

TablePath = tuple[str, ...]
EXTRA_RECORDS = sorted((Path(__file__).parent / "records").glob("*.toml"))


class Place(NamedTuple):
    """Where a table stands: the kind of record, and the names that lead to it."""

    kind: str
    path: TablePath


class Example(NamedTuple):
    kind: str
    text: str

    def shows(self, place: Place) -> bool:
        return place.kind == self.kind and any(_find_tables(tomllib.loads(self.text), place.path))


@cache
def read_records() -> dict[str, tuple[str, dict[str, Any]]]:
    """The text and the keys of each record, by the name of its folder or of its file."""
    in_lab = sorted((ROOT / "fixtures" / "example-lab").rglob("*.toml"))
    paths = {path.parent.name: path for path in in_lab} | {path.stem: path for path in EXTRA_RECORDS}
    return {name: (read(path), tomllib.loads(read(path))) for name, path in paths.items()}


def find_example(places: Sequence[Place], keys: Sequence[str], record: str = "") -> Example | None:
    """The table, at one of these places, that states the most of the keys. With `record`, only that one is searched."""
    records = {record: read_records()[record]} if record else read_records()
    candidates = [
        (len(table.keys() & keys), place.kind, text, path)
        for text, stated in records.values()
        for place in dict.fromkeys(places)
        if place.kind == stated["kind"]
        for path, table in _find_tables(stated, place.path)
    ]
    if not candidates:
        return None
    _, kind, text, path = max(candidates, key=lambda candidate: candidate[0])
    return Example(kind, _cut_table(text, path))


def _find_tables(table: dict[str, Any], path: TablePath, above: TablePath = ()) -> Iterator[tuple[TablePath, dict]]:
    if not path:
        yield above, table
        return
    for name, value in table.items():
        for inner in value if isinstance(value, list) else [value]:
            if path[0] in (name, ANY_NAME) and isinstance(inner, dict):
                yield from _find_tables(inner, path[1:], (*above, name))


def _cut_table(text: str, path: TablePath) -> str:
    """The sections of a record that hold a table: its own, those within it and those around it."""
    if not path:
        return text.strip()
    sections = []
    for section in re.split(r"(?m)^(?=(?:#.*\n)*\[)", text)[1:]:
        if header := re.match(r"\[+(.+?)\]", section):
            names = tuple(name.strip('"') for name in header[1].split("."))
            if names[: len(path)] == path[: len(names)]:
                sections.append(section.strip())
    return "\n\n".join(sections)
