"""The record that a filled sheet of a cell's workbook stands for, completed from its overview and the register."""

import posixpath
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import quoted
from compliance.evaluation.load import require_valid
from compliance.formats.workbooks import Cell, Fault, Percent
from compliance.importing.draft import Draft
from compliance.quantities.channels import CHANNELS
from compliance.records.base import Group
from compliance.records.calibration import ReferenceStandard
from compliance.records.exports import POINT_COLUMNS
from compliance.records.fields import relative_file
from compliance.records.kinds import KINDS, kind_in, kinds_in
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.names import did_you_mean, find_listed_name, find_nearest_names
from compliance.records.numbers import leading_number
from compliance.records.placeholders import UNREAD, Location, is_placeholder, walk_values
from compliance.records.reading.document import Mistake, path_of
from compliance.records.reading.form_document import FormDocument, is_empty
from compliance.records.reading.form_sheets import FOR_ALL_SHEETS, RecordSheet
from compliance.records.reading.form_values import NO, YES, to_toml
from compliance.records.reading.parse import build_input_error
from compliance.records.shapes import Shape
from compliance.scaffolds.outlines import TRACEABLE
from compliance.scaffolds.registered import AS_REGISTERED
from compliance.scaffolds.table_copies import write_csv

POINTS_FILE = "points.csv"
OPTIONAL_COLUMNS = POINT_COLUMNS.keys() - {"reference", "reading"}


@dataclass
class _CompletedSheet(FormDocument):
    """A sheet's keys. Those that came from the overview are told at their cells there."""

    borrowed: dict[str, str] = field(default_factory=dict)

    def place_of(self, location: Location) -> str:
        return self.borrowed.get("".join(path_of(location)[:1])) or super().place_of(location)

    def note(self, location: Location, problem: str) -> None:
        self.mistakes.append(self.describe_mistake(location, problem))


def draft_sheet(sheet: RecordSheet, lab: Lab, read: Callable[[str], bytes], record_id: str) -> Draft:
    """Raises InputError with each cell that is wrong or still empty. `read` gives a file that the sheet names."""
    document = _CompletedSheet(**deepcopy(vars(sheet.document)))
    keys, kind = document.keys, str(kind_in(document.keys))
    if kind not in (kinds := kinds_in(Group.CALIBRATION)):
        problem = f" must be that of a calibration or a check: {', '.join(kinds)}."
        raise build_input_error(document, [] if document.partial else [(("kind",), problem)])
    _borrow_from_overview(document, sheet)
    _take_from_register(document, sheet, lab)
    if keys.pop("data", None):
        document.note(("data",), " has no use on this sheet. Clear it, and paste the rows under Readings.")
    files = {POINTS_FILE: _write_points(document, sheet)} if sheet.table[1:] else {}
    if sheet.table and not files and "certificate" not in keys:
        line, header = sheet.table[0]
        at = document.at(line + 1, next(x for x, cell in enumerate(header) if not is_empty(cell)))
        document.mistakes.append(Mistake(line, f"{at}: there are no readings. Fill in a row for each point."))
        files[POINTS_FILE] = b""
    if files:
        keys["data"] = {"file": POINTS_FILE}
    keys.setdefault("id", record_id)
    keys["sheet_digest"] = sheet.dated_digest
    require_valid(document)
    if certificate := keys.get("certificate"):
        typed = relative_file(certificate["file"])
        certificate["file"] = posixpath.basename(typed)
        try:
            files[certificate["file"]] = read(typed)
        except InputError as error:
            raise build_input_error(document, [(("certificate", "file"), f": {error}")]) from None
    in_order = {name: keys[name] for name in KINDS[kind].model_fields if name in keys}
    return Draft(to_toml(in_order, Shape(KINDS[kind])), files, sheet.place)


def _borrow_from_overview(document: _CompletedSheet, sheet: RecordSheet) -> None:
    overview = sheet.overview
    document.mistakes += overview.mistakes
    for key in FOR_ALL_SHEETS:
        typed = overview.keys.get(key)
        # Who did the work is optional, so its placeholder may stay.
        if not sheet.has_its_own(key) and typed is not None and (key == "date" or not is_placeholder(typed)):
            document.keys[key], document.borrowed[key] = typed, overview.place_of((key,))


def _take_from_register(document: _CompletedSheet, sheet: RecordSheet, lab: Lab) -> None:
    keys, name = document.keys, sheet.instrument or ""
    if name and lab.lacks(name):
        hint = did_you_mean(lab.meant_by(name)) or "Give its id in the register."
        document.note(("instrument",), f": {LAB_FILE} has no instrument {quoted(name)}. {hint}")
    channel = keys.get("measures")
    scales = lab.instrument(name).ranges(channel) if channel in CHANNELS else []
    if len(scales) == 1 and "full_scale" in KINDS[str(kind_in(keys))].model_fields:
        keys.setdefault("full_scale", AS_REGISTERED)
    for location, typed in list(walk_values(keys)):
        if typed != AS_REGISTERED:
            continue
        *tables, key = path_of(location)
        if tables == ["reference"]:
            found = lab.cylinders_of(name, str(channel), sheet.when.day) if sheet.when else {}
            values = [known for known, cylinder in found.items() if cylinder.purpose == "span"]
            noun, cure = "cylinder of span gas", "Fill in its row on the sheet Cylinders, or give its id here."
        else:
            values = list(map(str, scales))
            noun, cure = (
                "full scale",
                "Give it on the sheet Instruments; or type it here, and copy the sheet for each range.",
            )
        (keys[tables[0]] if tables else keys)[key] = values[0] if len(values) == 1 else UNREAD
        if len(values) != 1 and (sheet.when or tables != ["reference"]):
            document.note(
                location, f": the register has {'more than one' if values else 'no'} {noun} of {name}. {cure}"
            )
    if isinstance(reference := keys.get("reference"), dict):
        _complete_reference(document, reference, lab)


def _complete_reference(document: _CompletedSheet, reference: dict[str, Any], lab: Lab) -> None:
    typed = reference.get("name")
    if not isinstance(typed, str) or is_placeholder(typed):
        return
    known = {**lab.cylinders, **lab.standards}
    if name := find_listed_name(typed, known):
        for key in ReferenceStandard.model_fields:
            if (value := getattr(known[name], key, None)) is not None:
                reference.setdefault(key, str(value))
    if absent := [key for key in TRACEABLE if key not in reference]:
        problem = f": the register has no {' and no '.join(absent)} of {name}. Fill in its row."
        if not name:
            hint = did_you_mean(find_nearest_names(typed, known)) or "Give it a row there."
            problem = f": {quoted(typed)} is not on the sheet Standards or Cylinders. {hint}"
        document.note(("reference", "name"), problem)


def _write_points(document: _CompletedSheet, sheet: RecordSheet) -> bytes:
    (_, header), *rows = sheet.table
    unused = (x for x in range(len(header)) if all(is_empty(cells[x]) for _, cells in rows))
    optional = {x for x in unused if str(header[x]).partition(" ")[0] in OPTIONAL_COLUMNS}
    header = ["" if x in optional else cell for x, cell in enumerate(header)]
    columns = [x for x, cell in enumerate(header) if not is_empty(cell)]
    lines = [[str(header[x]).strip() for x in columns]]
    for line, cells in rows:
        problems = {x: problem for x, cell in enumerate(cells) if (problem := _find_problem(cell, header[x]))}
        document.mistakes += (Mistake(line, f"{document.at(line, x)} {problem}") for x, problem in problems.items())
        lines.append([_to_text(cells[x]) for x in columns if x not in problems])
    return write_csv(lines).encode()


def _find_problem(cell: Cell, header: Cell) -> str:
    if is_empty(header):
        return "" if is_empty(cell) else "stands under no heading. Give its column one, or clear it."
    if isinstance(cell, Fault):
        return cell.problem
    if is_empty(cell):
        return "is empty. Fill it in, or clear its row or its column."
    if isinstance(cell, Percent):
        return "" if "%" in str(header) else f"is a percentage, but its column is {header}. Type it again."
    try:
        return "" if _to_text(cell) else "is not a number. Type one, in the unit of its heading."
    except ValueError as error:
        return f"cannot be read: {error}."


def _to_text(cell: Cell) -> str:
    """A number, or yes or no, as the table of points has it. Anything else is empty."""
    if isinstance(cell, bool):
        return YES if cell else NO
    if isinstance(cell, float | Percent):
        return f"{cell.number if isinstance(cell, Percent) else cell:.15g}"
    if not isinstance(cell, str):
        return ""
    if cell.strip().lower() in (YES, NO):
        return cell.strip().lower()
    number = leading_number(cell)
    return str(number[0]) if number and not number[1] else ""
