"""A record's set-up without its readings."""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import Any

from compliance.blanks.choice import MODELS, Choice, Wishes, choose
from compliance.blanks.keys import Fate
from compliance.blanks.outline import Asked, Outline, Sheet
from compliance.blanks.outlines import outline_of
from compliance.blanks.shapes import Shape, slots_of
from compliance.channels import CHANNELS
from compliance.errors import InputError
from compliance.lab.disk import read_file
from compliance.lab.entries import RECORD_FILE
from compliance.lab.folder import record_at
from compliance.records.base import POINT_COLUMNS, Record
from compliance.records.fields import split_quantity
from compliance.records.parse import parse_record, toml_text
from compliance.records.placeholders import is_placeholder, placeholder
from compliance.tables.layout import Column, find_layout, simplified

# Asked for even where the original had none. To leave `occurred` out is to say that there was no regeneration.
_ALWAYS_ASKED = {"regeneration": "occurred", "response_factor": "previous"}


@dataclass(frozen=True)
class Original:
    path: Path
    record: Record
    keys: dict[str, Any]

    @classmethod
    def at(cls, named: Path) -> "Original":
        path = record_at(named)
        if path.suffix.lower() != ".toml" and path.is_file():
            raise InputError(f"{named} is not a record. Name a TOML record, such as {RECORD_FILE}, or its folder.")
        content = read_file(path.absolute(), str(named))
        return cls(path, parse_record(str(path), content), tomllib.loads(toml_text(content)))

    @property
    def inputs(self) -> list[Path]:
        return [self.path, *(self.path.parent / file for file in self.record.files)]


def outline_like(original: Original, wishes: Wishes) -> Outline:
    outline = outline_of(_choice(original, wishes))
    outline.live = _cleared(Shape(MODELS[original.record.kind]), original.keys, keep=True)
    for table, key in _ALWAYS_ASKED.items():
        if table in outline.live:
            outline.ask(table, key)
    _add_sheets(outline.live, original)
    for advice_on_new_tables in ("data", "units"):
        outline.remarks.pop(advice_on_new_tables, None)
    return outline


def _choice(original: Original, wishes: Wishes) -> Choice:
    own = Wishes(**{option: getattr(original.record, option, None) for option in vars(wishes)})
    for option, typed in wishes.stated().items():
        if typed.lower() != own.stated().get(option, "").lower():
            has = f'{option} = "{own.stated()[option]}"' if option in own.stated() else f"no {option}"
            raise InputError(f'{original.path} has {has}, and --like keeps that. Leave out "{typed}".')
    try:
        return replace(choose(replace(own, measures=None)), measures=own.measures or "")
    except InputError as error:
        raise InputError(*(f"{original.path}: {sentence.removeprefix('--')}" for sentence in error.sentences)) from None


def _cleared(shape: Shape, given: Any, keep: bool) -> Any:
    if isinstance(given, list):
        return [_cleared(shape, one, keep) for one in given] if given or keep else Asked()
    if shape.member:
        return {name: _cleared(shape.member, one, keep) for name, one in given.items()}
    if not shape.model:
        return given if keep else Asked(_unit_of(given))
    # A customer may be given by its name alone.
    table = given if isinstance(given, dict) else {"name": given}
    return {
        slot.name: _cleared(slot.shape, table[spelling], keep and slot.key.fate is Fate.KEPT)
        for slot in slots_of(shape.model)
        for spelling in slot.spellings
        if spelling in table and slot.key.fate is not Fate.DROPPED and table[spelling] != _nothing(slot.shape)
    }


def _nothing(shape: Shape) -> object:
    """An empty list of tables has no heading to write."""
    return [] if shape.is_table else None


def _unit_of(typed: object) -> str:
    with suppress(ValueError):
        unit = split_quantity(typed)[1]
        return unit if is_placeholder(placeholder(unit)) else ""
    return ""


def _add_sheets(live: dict[str, Any], original: Original) -> None:
    """Where the original's table cannot be read, the copy's file stays a placeholder."""
    record, data = original.record, live.get("data", [])
    tables = [
        (table, own.file, "data", {**record.columns, **own.columns})
        for table, own in zip(data if isinstance(data, list) else [data], record.data, strict=True)
    ]
    for key in (key for key in ("engine_map", "schedule") if "file" in live.get(key, ())):
        tables.append((live[key], getattr(record, key).file, key, {}))
    taken: set[str] = set()
    for table, file, role, mapping in tables:
        with suppress(InputError):
            content, name = read_file(original.path.parent / file, file), _new_name(file, role, taken)
            # A schedule is the rule's published table, and no reading.
            table["file"] = Sheet(name, content) if role == "schedule" else _header_of(name, content, mapping)


def _new_name(file: str, role: str, taken: set[str]) -> str:
    """The original's, unless that has a number in it, which is likely to be its run's."""
    own = PurePosixPath(file)
    stem = own.stem if re.fullmatch(r"[A-Za-z][A-Za-z_ -]*", own.stem) else role
    suffix = own.suffix if own.suffix.lower() in (".csv", ".tsv", ".txt", ".dat") else ".csv"
    names = (f"{stem}{f'-{n}' * (n > 1)}{suffix}" for n in range(1, len(taken) + 2))
    name = next(name for name in names if name.casefold() not in taken)
    taken.add(name.casefold())
    return name


def _header_of(name: str, content: bytes, mapping: Mapping[str, str]) -> Sheet:
    """Without the title rows above it, which tell of the original's run."""
    known = {*CHANNELS, *POINT_COLUMNS, *map(simplified, mapping.values())}

    def is_wanted(column: Column) -> bool:
        return not known.isdisjoint(map(simplified, (column.name, column.header)))

    layout = find_layout(name, content, is_wanted)
    if not any(map(is_wanted, layout.columns)):
        raise InputError(f"{name} has no header that names a channel.")
    lines, first = layout.text.split("\n"), layout.header_line - 1
    header = lines[first : first + 1 + sum(column.header.count("\n") for column in layout.columns)]
    text = "\n".join([*header, *([lines[layout.units_line - 1]] if layout.units_line else []), ""])
    # Without the mark, a spreadsheet would not take it for UTF-8.
    return Sheet(name, text.encode("ascii" if text.isascii() else "utf-8-sig"))
