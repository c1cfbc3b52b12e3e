"""Rows as the sheets of a workbook. Every cell is a number, a date or text; none is a formula."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from io import BytesIO
from itertools import zip_longest
from typing import Any

from compliance.base.wording import printable

Row = Sequence[object]

WIDEST_COLUMN = 70
LINE_HEIGHT = 15
HIGHEST_ROW = 409
SHOWN_IF_EMPTY = ("Results", "Findings", "Anomalies", "Application")


def book_of(
    sheets: Mapping[str, Iterable[Row]], title: str, created: datetime, finish: Callable[[Any], None] | None = None
) -> bytes:
    """Writes a workbook from the rows of each sheet, of which the first is the heading. `finish` may add to it."""
    import xlsxwriter

    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": printable(title), "created": created.replace(tzinfo=None)})
        for name, content in sheets.items():
            if len(rows := list(content)) > 1 or name in SHOWN_IF_EMPTY:
                _write_sheet(book, name, rows)
        if finish:
            finish(book)
    return output.getvalue()


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Writes a cell as text, whatever it looks like."""
    words = printable(text)
    if not words:
        sheet.write_blank(row, column, None, style)
    elif words.startswith("<r>"):
        # XlsxWriter takes a string in <r> tags for its own markup.
        sheet.write_rich_string(row, column, words[0], words[1], words[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, words, style)


def _write_sheet(book: Any, name: str, rows: list[Row]) -> None:
    sheet = book.add_worksheet(name)
    head = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEEEEE"})
    number = book.add_format({"valign": "top", "align": "right"})
    day = book.add_format({"valign": "top", "align": "left", "num_format": "yyyy-mm-dd"})
    # The quote prefix keeps "=1+1" as text even after somebody edits the cell.
    text = book.add_format({"valign": "top", "text_wrap": True, "quote_prefix": True})
    for row_index, row in enumerate(rows):
        for column_index, cell in enumerate(row):
            if isinstance(cell, int | float):
                if math.isfinite(cell):
                    sheet.write_number(row_index, column_index, cell, number)
            elif type(cell) is date:
                sheet.write_datetime(row_index, column_index, cell, day)
            elif cell is not None and str(cell):
                write_text(sheet, row_index, column_index, str(cell), text if row_index else head)
    lengths = [[12 if isinstance(cell, float) else len(str(cell or "")) for cell in row] for row in rows]
    for column_index, column in enumerate(zip_longest(*lengths, fillvalue=0)):
        sheet.set_column(column_index, column_index, min(max(column) + 4, WIDEST_COLUMN))
    # Not every program makes a row as high as its wrapped text.
    for row_index, row_lengths in enumerate(lengths):
        if (lines := math.ceil(max(row_lengths) / (WIDEST_COLUMN - 4))) > 1:
            sheet.set_row(row_index, min(lines * LINE_HEIGHT, HIGHEST_ROW))
    sheet.freeze_panes(1, 0)
    if name != "Summary":
        sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
