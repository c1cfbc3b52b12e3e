"""A cell's workbook: an overview, its part of the register, and a sheet for each calibration and check that it owes."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from compliance.base.wording import capital
from compliance.formats.sheet_writer import LINE_HEIGHT, write_text
from compliance.lab.check_keys import INSTRUMENT
from compliance.parts.procedure import Procedure
from compliance.quantities.channels import GASES
from compliance.records.lab import Lab
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.reading.form_document import KEY, VALUE
from compliance.records.reading.form_sheets import FOR_ALL_SHEETS, OWED, READINGS
from compliance.scaffolds.cell_needs import CellNeeds, needs_a_full_scale
from compliance.scaffolds.cell_plan import Owed
from compliance.scaffolds.form_book import Book, KeysSheet, estimate_height, lay_out_pages
from compliance.scaffolds.form_rows import GIVEN, LONGEST_TITLE, NEEDED, Field, Heading, list_rows
from compliance.scaffolds.lab_changes import Path
from compliance.scaffolds.outline import Outline, Sheet, sheets_in
from compliance.scaffolds.outlines import TRACEABLE
from compliance.scaffolds.register_book import Register, locate_ids
from compliance.scaffolds.register_form import LAB_SHEET, list_register_sheets
from compliance.scaffolds.registered import AS_REGISTERED, Subject, list_range_keys, outline_of_instrument
from compliance.scaffolds.request import Request

OVERVIEW = "Overview"
_STEPS = (
    "1. Once: fill in the yellow cells of the dark blue sheets. They go into the lab's register.",
    "2. Give the date and your name below. A sheet that has its own goes by that.",
    "3. Fill in the sheet of each calibration or check that you make, and leave the others as they are.",
    '4. Save this file. Drop it on the page "Enter a check", or give it to `compliance import`. '
    "Until then, a filled sheet in the lab holds up its tests.",
    "Next time, change the date and type over the readings. Readings that were imported once never come in again.",
)
_FOR_ALL_SHEETS = ("The day of the work, like 2026-03-10", "Who did the work")
_OVERVIEW_WIDTHS = {"Sheet": 36, "Instrument": 28, "What": 38, "How often": 34, "Why": 40}
_SHEET_WIDTHS = (58, 28, 15, 15, 24)
_HOW = "Type over each yellow placeholder. Any other unit of the same kind will do."
_MORE = Heading("More keys, such as those of another method. Click + in the margin to see them")
# These are of the record as a document, and can be added to it after the import.
_NOT_ON_A_SHEET = ("data", "columns", "units", "customer", "item", "deviations", "void", "corrective_action")
_IN_THE_TITLE = ("kind", "procedure", "cell", "check", "measures")
_REGISTER_TABLES = ("instruments", "cylinders", "standards", "fuels", "cells")
_ROWS_OF_READINGS = 20
_NOT_IN_A_TITLE = re.compile(r"[\[\]:*!?/\\'\x00-\x1f]")


def write_cell_book(name: str, lab: Lab, keys: Mapping[str, Any], today: date) -> tuple[bytes, list[Owed]]:
    """Writes the workbook of a cell that `lab` lists. `keys` are those of `lab.toml`, as they were typed."""
    needs = CellNeeds.of(name, lab, today)
    procedure, owed = needs.choice.procedure, needs.owed
    titles = [_name_sheet(number, one, lab) for number, one in enumerate(owed, start=1)]

    book = Book(f"{name}: calibrations and checks")
    _write_overview(book, f"{name}: calibrations and checks under 40 CFR Part {procedure.part}", owed, titles)
    _choose_register(needs, lab, keys, today).write(book)
    for title, one in zip(titles, owed, strict=True):
        _write_record_sheet(book, title, one, _outline_sheet(one, name, lab, procedure))
    return book.close(), owed


def _name_sheet(number: int, owed: Owed, lab: Lab) -> str:
    key = owed.key
    channel = key.channel if len(lab.instrument(owed.instrument).measures) > 1 else None
    what = key.check or (None if key.kind == INSTRUMENT else str(key.kind).removesuffix("-check"))
    words = filter(None, (str(number), owed.instrument, channel, what, key.venturi))
    return _NOT_IN_A_TITLE.sub(" ", " ".join(words))[:LONGEST_TITLE].strip()


def _write_overview(book: Book, title: str, owed: Sequence[Owed], titles: Sequence[str]) -> None:
    sheet, styles, widths = book.add_sheet(OVERVIEW), book.styles, list(_OVERVIEW_WIDTHS.values())
    for x, width in enumerate(widths):
        sheet.set_column(x, x, width)
    write_text(sheet, 0, 0, title, styles["title"])
    for y, step in enumerate(_STEPS, start=1):
        sheet.write_string(y, 0, step)
    y += 2
    sheet.write_row(y, 0, ("For all sheets", KEY, VALUE), styles["headings"])
    sheet.set_selection(y + 1, 2, y + 1, 2)
    for key, description in zip(FOR_ALL_SHEETS, _FOR_ALL_SHEETS, strict=True):
        y += 1
        for x, (text, style) in enumerate(((description, "what"), (key, "aside"), (PLACEHOLDER, "input"))):
            write_text(sheet, y, x, text, styles[style])
    book.mark_placeholders(sheet, (0, 2, y, 2))
    sheet.write_string(y + 2, 0, OWED, styles["title"])
    top = y + 3
    sheet.write_row(top, 0, _OVERVIEW_WIDTHS, styles["headings"])
    for y, (name, one) in enumerate(zip(titles, owed, strict=True), start=top + 1):
        sheet.write_url(y, 0, f"internal:'{name}'!A1", styles["link"], name)
        texts = (name, one.instrument, capital(one.key.title), one.how_often, one.why)
        for x, text in enumerate(texts[1:], start=1):
            write_text(sheet, y, x, text, styles["text"])
        sheet.set_row(y, max(map(estimate_height, texts, widths)))
    sheet.hide_gridlines(2)
    lay_out_pages(sheet, top)


def _choose_register(needs: CellNeeds, lab: Lab, keys: Mapping[str, Any], today: date) -> Register:
    """The cell's own entries, with a placeholder for each key that its tests will ask for."""
    name, cell, proposed = needs.name, needs.cell, needs.span_gases
    cylinders = {
        known: keys["cylinders"][known]
        for known, cylinder in lab.cylinders.items()
        if any(map(cylinder.is_piped_to, cell.instruments)) and cylinder.in_use_on(today)
    }
    instruments = {known: keys["instruments"][known] for known in cell.instruments}
    shown = {**keys, "instruments": instruments, "cylinders": cylinders, "cells": {name: keys["cells"][name]}}
    asked: list[Path] = [("name",), ("address",)]
    asked += (
        ("cylinders", known, key) for known in cylinders | proposed for key in ("expires", "certificate", "uncertainty")
    )
    asked += needs.asked
    asked += [("standards", PLACEHOLDER), *(("standards", PLACEHOLDER, key) for key in TRACEABLE if key != "name")]
    sheets = [
        replace(
            sheet,
            columns={
                column: key for column, key in sheet.columns.items() if needs.has_use_for((*sheet.path, name, *column))
            },
        )
        for sheet in list_register_sheets()
        if (sheet.title == LAB_SHEET and not lab.name) or ".".join(sheet.path) in _REGISTER_TABLES
    ]
    return Register(sheets, shown, {"cylinders": proposed}, asked)


def _outline_sheet(owed: Owed, cell: str, lab: Lab, procedure: Procedure) -> Outline:
    key, kind = owed.key, owed.kind_in(lab)
    request = Request(kind, procedure.name, check=key.check, measures=key.channel)
    outline = outline_of_instrument(request, Subject(owed.instrument, owed.full_scale_in(lab), key.venturi), lab)
    outline.live |= {"cell": cell, **dict.fromkeys(("id", *FOR_ALL_SHEETS), ""), "reference": {}}
    if key.scale is None and outline.choice.measures:
        for path in list_range_keys(outline):
            outline.put(path, AS_REGISTERED if needs_a_full_scale(outline.choice.measures, outline.choice) else "")
    if f"interval.{key.check}" in procedure.limits and key.check not in procedure.schedule.intervals:
        # It is made before each test, so its own time counts.
        outline.ask("date")
    outline.ask("reference.name")
    if kind == INSTRUMENT and key.channel in GASES:
        outline.put("reference.name", AS_REGISTERED)
    advice = {
        **{name: f"Left empty, that on the sheet {OVERVIEW}" for name in FOR_ALL_SHEETS if outline.live[name] == ""},
        "id": "Left empty, it is made from the instrument and the date",
        "reference.name": "Give its id on the sheet Standards or Cylinders, which have its other keys",
    }
    outline.remarks |= {
        path: ". ".join(filter(None, (text, outline.remarks.get(path)))) for path, text in advice.items()
    }
    return outline


def _write_record_sheet(book: Book, title: str, owed: Owed, outline: Outline) -> None:
    tables = sheets_in(outline.live)
    shown, folded = _sort_rows(list_rows(outline, dict.fromkeys(tables, "")))
    source = locate_ids("Cylinders" if outline.live["reference"]["name"] == AS_REGISTERED else "Standards")
    shown = [
        replace(row, source=source) if isinstance(row, Field) and row.key == "reference.name" else row for row in shown
    ]
    sheet = book.add_sheet(title)
    keys = KeysSheet(book, sheet, [*shown, _MORE], folded, _SHEET_WIDTHS)
    y = keys.write(f"{owed.instrument}: {owed.key.title}", [f"{owed.how_often}. {owed.why}. {_HOW}"])
    for table in tables:
        _write_readings(book, sheet, y + 1, table, outline.remarks.get("data.file") or outline.remarks.get("data", ""))


def _sort_rows(rows: Sequence[Heading | Field]) -> tuple[list[Heading | Field], list[Heading | Field]]:
    """The rows that are seen, and those that are folded away. A table of readings is seen with its optional keys."""
    groups: list[tuple[list[Heading], list[Field]]] = [([], [])]
    for row in rows:
        if isinstance(row, Heading):
            groups.append(([row], []))
        elif row.key.partition(".")[0] not in _NOT_ON_A_SHEET:
            groups[-1][1].append(row)
    shown: list[Heading | Field] = []
    folded: list[Heading | Field] = []
    for heading, fields in groups:
        seen = [row for row in fields if row.need in (NEEDED, GIVEN) or row.key in FOR_ALL_SHEETS]
        seen = [row for row in seen if row.key not in _IN_THE_TITLE]
        if seen and heading and not seen[0].key.startswith(("reference.", "constants.")):
            seen = fields
        others = [row for row in fields if row not in seen]
        shown += (*heading, *seen) if seen else ()
        folded += (*heading, *others) if others else ()
    return shown, folded


def _write_readings(book: Book, sheet: Any, top: int, table: Sheet, remark: str) -> None:
    styles = book.styles
    sheet.write_string(top, 0, READINGS, styles["title"])
    advice = f"A row for each point. Change the units in the headings to those that you read. {remark}".strip()
    sheet.write_string(top, 1, advice)
    sheet.set_row(top + 1, 2 * LINE_HEIGHT)
    for x, header in enumerate(table.rows[0], start=1):
        write_text(sheet, top + 1, x, str(header), styles["headings"])
        for y in range(top + 2, top + 2 + _ROWS_OF_READINGS):
            sheet.write_blank(y, x, None, styles["reading"])
