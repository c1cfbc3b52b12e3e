"""A draft as the text of a record: a new one, or one that is there already with its comments."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import tomlkit

from compliance.base.wording import printable
from compliance.importing.draft import Draft
from compliance.records.dotted_keys import list_values, locate, nest_values, value_at
from compliance.records.fields import as_list
from compliance.records.kinds import KINDS
from compliance.records.placeholders import Location, is_placeholder
from compliance.records.shapes import Shape
from compliance.records.toml_editing import edit_toml, lay_out
from compliance.tables.sources import TIME

IMPORTED = "Imported from "
_RECORD = "The record"
_FIRST = ("kind", "id", "date", "procedure")
_LAST = ("data", "sources")
_LISTS_OF_FILES = ("data", "attachments")


def write_record(draft: Draft) -> bytes:
    return write_keys(draft.keys, (f"{IMPORTED}{draft.name}.", *draft.remarks))


def write_keys(keys: Mapping[str, Any], remarks: Iterable[str] = ()) -> bytes:
    ordered = sorted(keys, key=lambda name: _FIRST.index(name) - len(_FIRST) if name in _FIRST else name in _LAST)
    comments = "".join(f"# {printable(line)}\n" for line in remarks)
    shape = Shape(KINDS[keys["kind"]])
    return (comments + tomlkit.dumps({name: lay_out(name, keys[name], shape.at([name])) for name in ordered})).encode()


def add_files(content: bytes, draft: Draft, files: Collection[str]) -> bytes:
    """Adds what is read from files that came later, or have grown. Nothing that the record has is changed."""
    return edit_toml(_RECORD, content, lambda document: _add_files(document, draft, files))


def _add_files(document: Any, draft: Draft, files: Collection[str]) -> None:
    keys = draft.keys
    sources = {key: source for key, source in keys.get("sources", {}).items() if source["file"] in files}
    of_files = _locate_sourced(draft, sources)
    added = nest_values({location: value for location, value in list_values(keys).items() if location in of_files})
    added |= {name: table for name, table in keys.items() if isinstance(table, dict) and table.get("file") in files}
    if sources:
        added["sources"] = sources
    for name in _LISTS_OF_FILES:
        stated = as_list(document.unwrap().get(name, []))
        lacking = set(files) - set(map(_file_of, stated))
        if entries := [entry for entry in keys.get(name, ()) if _file_of(entry) in lacking]:
            document.pop(name, None)
            added[name] = [*stated, *entries]
    _merge(document, added, Shape(KINDS[keys["kind"]]), replace=False)


def remake_record(content: bytes, draft: Draft, copies: Collection[str]) -> bytes:
    """Gives a record every value that the draft has. Its id, its comments and its other keys and files stay.

    `copies` are the record's own names for the draft's files.
    """
    return edit_toml(_RECORD, content, lambda document: _remake(document, draft, copies))


def _remake(document: Any, draft: Draft, copies: Collection[str]) -> None:
    stated, files = document.unwrap(), {*copies, *draft.files}
    keys = {name: value for name, value in draft.keys.items() if name != "id"}
    others: dict[str, Any] = {
        name: [
            *keys.get(name, ()),
            *(entry for entry in as_list(stated.get(name, [])) if _file_of(entry) not in files),
        ]
        for name in _LISTS_OF_FILES
    }
    kept = {key: source for key, source in stated.get("sources", {}).items() if _file_of(source) not in files}
    # What an export once gave, and gives no more, must not stay behind as if it had been typed.
    for location in _locate_sourced(draft, stated.get("sources", {}).keys() - kept - keys.get("sources", {}).keys()):
        remove_key(document, location)
    for name, entries in (others | {"sources": kept | keys.get("sources", {})}).items():
        document.pop(name, None)
        keys |= {name: entries} if entries else {}
    _merge(document, keys, Shape(KINDS[keys["kind"]]), replace=True)


def complete_record(content: bytes, draft: Draft) -> bytes:
    """Gives a record those of the draft's keys that it lacks."""
    shape = Shape(KINDS[draft.keys["kind"]])
    return edit_toml(_RECORD, content, lambda document: _merge(document, draft.keys, shape, replace=False))


def _locate_sourced(draft: Draft, keys: Iterable[str]) -> list[Location]:
    """The last of a list of tables comes first, so that it can be removed without moving the others."""
    return sorted((locate(KINDS[draft.keys["kind"]], key)[0] for key in keys if key != TIME), reverse=True)


def remove_key(table: Any, location: Location) -> None:
    """Removes a key, and each table that it leaves empty."""
    name, *rest = location
    if name == 0 and isinstance(table, dict):
        remove_key(table, tuple(rest))
    elif (inside := value_at(table, (name,))) is not None:
        if rest:
            remove_key(inside, tuple(rest))
        if not (rest and inside):
            del table[name]


def _file_of(entry: Any) -> Any:
    return entry.get("file") if isinstance(entry, dict) else entry


def _merge(table: Any, keys: Mapping[str, Any], shape: Shape | None, replace: bool, above: str = "") -> None:
    for name, value in keys.items():
        inside, present = shape and shape.at([name]), table.get(name)
        if present is None:
            table[name] = lay_out(name, value, inside, above)
        elif isinstance(value, dict) and isinstance(present, dict):
            _merge(present, value, inside, replace, name)
        elif inside and inside.is_table and inside.items:
            entries = as_list(present)
            if len(value) > len(entries):
                table[name] = lay_out(name, [*(entry.unwrap() for entry in entries), *value[len(entries) :]], inside)
                entries = table[name]
            for entry, new in zip(entries, value, strict=False):
                _merge(entry, new, inside, replace, name)
        elif replace and not is_placeholder(value) and str(present) != str(value):
            table[name] = lay_out(name, value, inside, above)
