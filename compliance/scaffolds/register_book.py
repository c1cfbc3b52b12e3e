"""Writing the sheets that show `lab.toml`."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from compliance.base.wording import listed
from compliance.formats.sheet_writer import write_text
from compliance.parts import PROCEDURES
from compliance.records.fields import Quantity
from compliance.records.keys import Key
from compliance.records.kinds import TEST
from compliance.records.lab import LAB_FILE
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.reading.document import dotted
from compliance.records.reading.form_files import STAMP_SHEET
from compliance.records.reading.form_values import typed_as
from compliance.scaffolds.contents import MOST_CHOICES
from compliance.scaffolds.form_book import Book, estimate_height, lay_out_pages
from compliance.scaffolds.form_rows import reword_for_a_form
from compliance.scaffolds.lab_changes import Path
from compliance.scaffolds.register_form import ID, RegisterSheet, Shown, Stamp, list_register_sheets, show_keys

_HOW = (
    "Type over each yellow placeholder. An empty cell leaves its key out. "
    'Then drop this file on the page "Enter a check", or give it to `compliance import`.'
)
_HEADINGS_ROW = 4
_LAST_ROW = 999
_NARROWEST, _WIDEST = 22, 44
_COLUMNS_ON_A_PAGE = 6


@dataclass(frozen=True)
class Register:
    """What a workbook is to show of a lab."""

    sheets: Sequence[RegisterSheet]
    keys: Mapping[str, Any]
    """The part of `lab.toml` that is shown."""
    proposed: Mapping[str, Any] = field(default_factory=dict)
    """Entries that it does not have yet. One that nobody types into is not added."""
    asked: Collection[Path] = ()
    """The keys that get a placeholder if they have no value."""

    def write(self, book: Book) -> None:
        titles = [sheet.title for sheet in self.sheets]
        stamp = Stamp(titles, show_keys(self.keys, self.sheets), show_keys(self.proposed, self.sheets))
        cells = stamp.shown | stamp.proposed
        cells |= {path: PLACEHOLDER for path in self.asked if path not in cells}
        for sheet in self.sheets:
            _write_sheet(book, sheet, cells)
        book.add_hidden(STAMP_SHEET, [[text] for text in stamp.to_cells()])


def write_lab_form(keys: Mapping[str, Any]) -> bytes:
    """The whole of `lab.toml` as a workbook."""
    book = Book(f"The lab's register, {LAB_FILE}")
    Register(list_register_sheets(), keys, asked=[("name",), ("address",)]).write(book)
    return book.close()


def locate_ids(title: str) -> str:
    """The range of the ids on one of the sheets, for a drop-down list."""
    return f"='{title}'!$A${_HEADINGS_ROW + 1}:$A${_LAST_ROW}"


def _write_sheet(book: Book, table: RegisterSheet, cells: Shown) -> None:
    sheet, styles = book.add_sheet(table.title), book.styles
    rows = [path for path in cells if path[:-1] == table.path] if table.has_entries else [table.path]
    texts = {column: [cells.get((*row, *column), "") for row in rows] for column in table.columns}
    # What is to be filled in, or is in use, is seen without scrolling.
    needed = {column for column, key in table.columns.items() if key.required and len(column) == 1}
    order = sorted(texts, key=lambda column: not (any(texts[column]) or column in needed))
    columns = [(dotted(column), table.columns[column], texts[column]) for column in order]
    heads: list[tuple[str, Key | None, list[str]]] = [*columns]
    if table.has_entries:
        heads.insert(0, (ID, None, [row[-1] for row in rows]))
    top, last = _HEADINGS_ROW - 1, _LAST_ROW - 1 if table.has_entries else _HEADINGS_ROW

    for y in range(top - 1):
        sheet.set_row(y, None, styles["unused"])
    sheet.write_string(0, 0, table.title, styles["title"])
    sheet.write_string(1, 0, f"{table.description.partition('. ')[0]}. {_HOW}")
    heights = dict.fromkeys(range(top - 1, top + 1 + len(rows)), 0)
    for x, (heading, key, values) in enumerate(heads):
        width = min(max(_NARROWEST, len(heading) + 2, *(len(text) + 2 for text in values)), _WIDEST)
        description = _describe(key) if key else "The name by which records know it. One row for each"
        for y, text in zip(heights, (description, heading, *values), strict=True):
            heights[y] = max(heights[y], estimate_height(text, width))
        sheet.set_column(x, x, width, styles["input"])
        write_text(sheet, top - 1, x, description, styles["aside"])
        write_text(sheet, top, x, heading, styles["headings"])
        for y, text in enumerate(values, start=top + 1):
            if text:
                write_text(sheet, y, x, text, styles["input"])
        if key and len(choices := _list_choices(key)) > 1:
            book.offer_choices(sheet, (top + 1, x, last, x), choices, bool(key.shape.items))
    for y, height in heights.items():
        sheet.set_row(y, height)
    book.mark_placeholders(sheet, (top + 1, 0, last, len(heads) - 1))
    sheet.freeze_panes(top + 1, int(table.has_entries))
    sheet.set_selection(top + 1, 0, top + 1, 0)
    sheet.set_tab_color("#1F3A5F")
    if table.has_entries:
        sheet.repeat_columns(0)
    lay_out_pages(sheet, top, across=-(-len(heads) // _COLUMNS_ON_A_PAGE))


def _list_choices(key: Key) -> tuple[str, ...]:
    if key.name == "procedure":
        return tuple(dict.fromkeys(procedure.name for procedure in PROCEDURES if TEST in procedure.kinds))
    return tuple(map(typed_as, key.choices))


def _describe(key: Key) -> str:
    sentences = [key.description]
    if key.shape.holds is Quantity and key.unit:
        sentences.append(f"With its unit, such as {key.unit}")
    if key.shape.items:
        if 1 < len(key.choices) <= MOST_CHOICES:
            sentences.append(f"Any of {listed(_list_choices(key), 'or')}")
        sentences.append("Put ; between several")
    if key.default is not None:
        sentences.append(f"Left out, {typed_as(key.default)}")
    return reword_for_a_form(". ".join(sentences))
