"""A record's set-up without its readings."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from compliance.base.errors import InputError
from compliance.formats.workbooks import is_workbook
from compliance.records.base import Record
from compliance.records.exports import Export
from compliance.records.fields import split_quantity
from compliance.records.lab import LAB_FILE
from compliance.records.placeholders import is_placeholder, placeholder
from compliance.records.preview import RECORD_FILE
from compliance.records.reading.form_files import may_be_a_record
from compliance.records.reading.parse import document_of, parse_lab, parse_record, spelled_keys
from compliance.records.shapes import Shape
from compliance.scaffolds.keys import Fate
from compliance.scaffolds.outline import Asked, Outline
from compliance.scaffolds.outlines import outline_of
from compliance.scaffolds.request import MODELS, Choice, Wishes, choose
from compliance.scaffolds.shapes import slots_of
from compliance.scaffolds.table_copies import header_copy, new_name, whole_copy
from compliance.store.bundles import Folders
from compliance.store.files import read_file
from compliance.store.search import record_at


@dataclass(frozen=True)
class Original:
    path: Path
    record: Record
    keys: dict[str, Any]

    @classmethod
    def at(cls, named: Path) -> "Original":
        path = record_at(named)
        content = read_file(path.absolute(), str(named))
        if not may_be_a_record(path.as_posix(), content):
            raise InputError(f"{named} is not a record. Name a form, a file like {RECORD_FILE}, or its folder.")
        return cls(path, parse_record(str(path), content), spelled_keys(document_of(str(path), content)))

    @property
    def exports(self) -> Export:
        """What its lab says of its cell's tables."""
        with suppress(InputError):
            if lab := Folders().lab_of(str(self.path.parent)):
                described = parse_lab(LAB_FILE, read_file(lab / LAB_FILE, LAB_FILE))
                return described.export_of(getattr(self.record, "cell", None))
        return Export()

    @property
    def inputs(self) -> list[Path]:
        return [self.path, *(self.path.parent / file for file in self.record.files)]


def outline_like(original: Original, wishes: Wishes) -> Outline:
    outline = outline_of(_choice(original, wishes))
    outline.live = _cleared(Shape(MODELS[original.record.kind]), original.keys, keep=True)
    # These are asked for even where the original had none. To leave `occurred` out is to say that there was none.
    if "response_factor" in outline.live:
        outline.ask("response_factor", "previous")
    for kind in outline.live.get("regeneration", ()):
        for segment in kind.get("modes", {}).values() or [kind]:
            segment["occurred"] = Asked()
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
    """Where the original's table cannot be read, or is a recording, the copy's file stays a placeholder."""
    record, usual = original.record, original.exports
    tables = [
        (table, own, own.sheet or usual.sheet, "data", {**usual.columns, **record.columns, **own.columns})
        for table, own in zip(live.get("data", []), record.data, strict=True)
    ]
    for key in (key for key in ("engine_map", "schedule") if "file" in live.get(key, ())):
        own = getattr(record, key)
        tables.append(
            (live[key], own, own.sheet, key, {**usual.columns, **record.columns, **getattr(own, "columns", {})})
        )
    taken: set[str] = set()
    for table, own, named_sheet, role, mapping in tables:
        with suppress(InputError):
            content = read_file(original.path.parent / own.file, own.file)
            sheet = named_sheet if is_workbook(content) else None
            name = new_name(f"{sheet.lower()}.csv" if sheet else own.file, role, taken)
            # A schedule is the rule's published table, and no reading.
            is_kept = role == "schedule"
            table["file"] = whole_copy(name, content, sheet) if is_kept else header_copy(name, content, sheet, mapping)
            table.pop("sheet", None)
