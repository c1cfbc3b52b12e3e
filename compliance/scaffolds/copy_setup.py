"""A record's set-up without its readings."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from compliance.base.errors import InputError
from compliance.formats.workbooks import is_workbook
from compliance.records.base import Record
from compliance.records.exports import Export
from compliance.records.fields import InACopy, split_quantity
from compliance.records.keys import keys_of
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.lab import LAB_FILE
from compliance.records.placeholders import is_placeholder, placeholder
from compliance.records.reading.form_files import may_be_a_record
from compliance.records.reading.parse import parse_lab, parse_record, read_document, spell_keys
from compliance.records.shapes import Shape
from compliance.records.summary import RECORD_FILE
from compliance.scaffolds.outline import Asked, Outline, Sheet
from compliance.scaffolds.outlines import make_outline
from compliance.scaffolds.request import MODELS, Choice, Request, choose
from compliance.scaffolds.table_copies import choose_name, copy_header, copy_table
from compliance.store.bundles import Folders
from compliance.store.files import read_file
from compliance.store.search import record_at


@dataclass(frozen=True)
class Original:
    """A record that is being copied, with its keys as they were typed."""

    path: Path
    record: Record
    keys: dict[str, Any]

    @classmethod
    def read(cls, named: Path) -> "Original":
        path = record_at(named)
        content = read_file(path.absolute(), str(named))
        if not may_be_a_record(path.as_posix(), content):
            raise InputError(f"{named} is not a record. Name a form, a file like {RECORD_FILE}, or its folder.")
        return cls(path, parse_record(str(path), content), spell_keys(read_document(str(path), content)))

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


def outline_like(original: Original, request: Request) -> Outline:
    """The outline of a copy: the original's set-up is kept, and its readings are asked for."""
    outline = make_outline(_choose_as_in(original, request))
    outline.live = clear_readings(Shape(MODELS[original.record.kind]), original.keys, keep=True)
    # These are asked for even where the original had none. To leave `occurred` out is to say that there was none.
    if "response_factor" in outline.live:
        outline.ask("response_factor.previous")
    for kind in outline.live.get("regeneration", ()):
        for segment in kind.get("modes", {}).values() or [kind]:
            segment["occurred"] = Asked()
    _add_sheets(outline.live, original)
    for advice_on_new_tables in ("data", "units"):
        outline.remarks.pop(advice_on_new_tables, None)
    return outline


def _choose_as_in(original: Original, request: Request) -> Choice:
    """The original's own choices. A request may repeat them, but not change them."""
    recorded = Request(**{name: getattr(original.record, name, None) for name in vars(request)})
    stated = recorded.stated()
    for name, typed in request.stated().items():
        if typed.lower() != stated.get(name, "").lower():
            has = f'{name} = "{stated[name]}"' if name in stated else f"no {name}"
            raise InputError(f'{original.path} has {has}, and a copy keeps that. Leave out "{typed}".')
    try:
        return replace(choose(replace(recorded, measures=None)), measures=recorded.measures or "")
    except InputError as error:
        raise InputError(*(f"{original.path}: {sentence}" for sentence in error.sentences)) from None


def clear_readings(shape: Shape, value: Any, keep: bool) -> Any:
    """Copies a value, with `Asked` in place of whatever in it changes with each run."""
    if isinstance(value, list):
        return [clear_readings(shape, item, keep) for item in value] if value or keep else Asked()
    if shape.member and isinstance(value, dict):
        return {name: clear_readings(shape.member, member, keep) for name, member in value.items()}
    if not shape.model:
        return value if keep else Asked(_unit_of(value))
    # A customer may be given by its name alone.
    table = value if isinstance(value, dict) else {"name": value}
    copy = {}
    for key in keys_of(shape.model):
        inside = next((table[name] for name in key.spellings if name in table), None)
        # An empty list of tables has no heading to write.
        is_absent = inside is None or (key.shape.is_table and inside == [])
        if not is_absent and key.in_a_copy is not InACopy.DROPPED:
            copy[key.name] = clear_readings(key.shape, inside, keep and key.in_a_copy is InACopy.KEPT)
    return copy


def _unit_of(typed: object) -> str:
    with suppress(ValueError):
        unit = split_quantity(typed)[1]
        return unit if is_placeholder(placeholder(unit)) else ""
    return ""


def _add_sheets(live: dict[str, Any], original: Original) -> None:
    """Gives the copy its own tables. One that cannot be read, or is a recording, stays a placeholder."""
    record = original.record
    exports = original.exports
    taken: set[str] = set()
    # A table with a row for each gas is named once for each.
    copies: dict[tuple[str, str | None], Sheet] = {}

    def add(table: dict[str, Any], role: str, file: str, sheet: str | None, columns: Mapping[str, str]) -> None:
        with suppress(InputError):
            content = read_file(original.path.parent / file, file)
            if not is_workbook(content):
                sheet = None
            if (file, sheet) not in copies:
                stated = f"{sheet.lower()}.csv" if sheet else file.replace(record.id, "").lstrip("._- ")
                name = choose_name(stated if sheet or "." in stated else file, role, taken)
                mapping = {**exports.columns, **record.columns, **columns}
                if role == "schedule":
                    # A schedule is the rule's published table, and holds no readings.
                    copies[file, sheet] = copy_table(name, content, sheet)
                else:
                    copies[file, sheet] = copy_header(name, content, sheet, mapping)
            table["file"] = copies[file, sheet]
            table.pop("sheet", None)

    for table, data in zip(live.get("data", []), record.data, strict=True):
        add(table, "data", data.file, data.sheet or exports.sheet, data.columns)
    if isinstance(record, EmissionTest):
        if file := record.engine_map.file:
            add(live["engine_map"], "engine_map", file, record.engine_map.sheet, record.engine_map.columns)
        if file := record.schedule.file:
            add(live["schedule"], "schedule", file, record.schedule.sheet, {})
