"""A form as a workbook: its sheet of keys, and a sheet for each table of readings."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from typing import Any

from compliance.base.wording import printable
from compliance.formats.sheet_writer import HIGHEST_ROW, LINE_HEIGHT, write_text
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.reading.form_document import KEY, UNIT, VALUE
from compliance.records.reading.form_files import DEFINED_NAME, KEYS_SHEET, NAME_ON_EACH_SHEET
from compliance.scaffolds.form_rows import NEEDED, Field, Heading
from compliance.scaffolds.outline import Sheet

_HEADINGS = ("What", KEY, "Need", UNIT, VALUE)
_WIDTHS = (64, 33, 9, 9, 27)
_KEY, _NEED, _UNIT, _VALUE = range(1, len(_WIDTHS))
_FEWEST_VALUE_COLUMNS = 3
_EXTRA_COLUMN_WIDTH = 15
_SPARE_ROWS = 12
LISTS_SHEET = "(lists)"
_OTHER_KEYS = Heading("Other keys, such as those that `compliance check` asks for. Add rows as you need them")
_LINES = {"border": 1, "border_color": "#BFBFBF", "valign": "top", "text_wrap": True}
# In a cell that is formatted as text, 0001, 0.40, 3-11 and =A1 all stay as they are typed.
_TYPED_IN = {**_LINES, "num_format": "@"}
_STYLES: Mapping[str, Mapping[str, object]] = {
    "title": {"bold": True, "font_size": 14},
    "advice": {"text_wrap": True, "valign": "top"},
    "headings": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "valign": "top", "text_wrap": True},
    "section": {"bold": True, "bg_color": "#D9E2EF", "text_wrap": True, "valign": "vcenter"},
    "minor": {"italic": True, "bg_color": "#EAEFF6", "text_wrap": True, "valign": "vcenter"},
    "what": {**_LINES, "bg_color": "#F5F5F5"},
    "aside": {**_LINES, "bg_color": "#F5F5F5", "font_color": "#595959", "num_format": "@"},
    "needed": {**_LINES, "bg_color": "#F5F5F5", "bold": True},
    "text": _LINES,
    "link": {**_LINES, "font_color": "#0563C1", "underline": 1},
    "input": _TYPED_IN,
    "reading": _LINES,
    "unused": {"num_format": "@"},
    "unfilled": {"bg_color": "#FFF2B3"},
}


# The first and the last row and column of some cells, from 0.
Area = tuple[int, int, int, int]


class Book:
    """A workbook that is being written, with its styles and its drop-down lists."""

    def __init__(self, title: str) -> None:
        import xlsxwriter

        self._output = BytesIO()
        self._book = xlsxwriter.Workbook(self._output, {"in_memory": True})
        self._book.set_properties({"title": printable(title)})
        self._lists: dict[tuple[str, ...], int] = {}
        self._hidden: dict[str, Iterable[Sequence[str]]] = {LISTS_SHEET: self._lists}
        self.styles = {name: self._book.add_format(dict(style)) for name, style in _STYLES.items()}

    def add_sheet(self, title: str, mark: str | None = NAME_ON_EACH_SHEET) -> Any:
        """`mark` is the defined name by which the sheet is known, even in another workbook."""
        sheet = self._book.add_worksheet(title)
        sheet.ignore_errors({"number_stored_as_text": "A1:CZ9999", "two_digit_text_year": "A1:CZ9999"})
        if mark:
            self._book.define_name(f"'{title}'!{mark}", f"='{title}'!$A$1")
        return sheet

    def add_hidden(self, title: str, rows: Iterable[Sequence[str]]) -> None:
        self._hidden[title] = rows

    def mark_placeholders(self, sheet: Any, area: Area) -> None:
        unfilled = {"type": "text", "criteria": "begins with", "value": PLACEHOLDER}
        sheet.conditional_format(*area, unfilled | {"format": self.styles["unfilled"]})

    def offer_choices(self, sheet: Any, area: Area, choices: tuple[str, ...], takes_others: bool) -> None:
        from xlsxwriter.utility import xl_range_abs

        # A list that is written into its cell can hold neither a comma nor many words.
        row = self._lists.setdefault(choices, len(self._lists))
        source = f"='{LISTS_SHEET}'!{xl_range_abs(row, 0, row, len(choices) - 1)}"
        warning = {"error_type": "warning", "error_message": "That is not on the list.", "show_error": not takes_others}
        sheet.data_validation(*area, {"validate": "list", "source": source, **warning})

    def close(self) -> bytes:
        for title, rows in self._hidden.items():
            sheet = self._book.add_worksheet(title)
            for y, row in enumerate(rows):
                for x, text in enumerate(row):
                    sheet.write_string(y, x, text)
            sheet.hide()
        self._book.close()
        return self._output.getvalue()


def write_form(
    title: str, advice: Sequence[str], rows: Sequence[Heading | Field], titles: Mapping[Sheet, str]
) -> bytes:
    """Writes a form as the bytes of an .xlsx file. `titles` has the tables that go on sheets of their own."""
    book = Book(title)
    spare = [Field("", "", "", "", ("",), repeats=True)] * _SPARE_ROWS
    KeysSheet(book, book.add_sheet(KEYS_SHEET, DEFINED_NAME), [*rows, _OTHER_KEYS, *spare]).write(title, advice)
    for table, name in titles.items():
        _write_table(book.add_sheet(name, None), table, book.styles)
    return book.close()


def _write_table(sheet: Any, table: Sheet, styles: Mapping[str, Any]) -> None:
    for y, row in enumerate(table.rows):
        for x, cell in enumerate(row):
            if isinstance(cell, str):
                write_text(sheet, y, x, cell, None if y else styles["headings"])
            else:
                sheet.write_number(y, x, cell)
    for x, header in enumerate(table.rows[0]):
        sheet.set_column(x, x, min(max(len(str(header)) + 3, 11), 40))
    sheet.freeze_panes(1, 0)
    lay_out_pages(sheet, 0)


def lay_out_pages(sheet: Any, headings_row: int, across: int = 1) -> None:
    sheet.set_landscape()
    sheet.fit_to_pages(across, 0)
    sheet.repeat_rows(headings_row)
    sheet.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.7)
    sheet.set_footer("&L&F, &A&R&P of &N")


def estimate_height(text: str, width: int) -> int:
    """The height of a row of wrapped text, which not every program works out by itself."""
    return min(LINE_HEIGHT * max(len(textwrap.wrap(text, width)), 1), HIGHEST_ROW - 4)


class KeysSheet:
    """A row for each key. The `folded` rows come last, and are hidden until somebody opens their group."""

    def __init__(
        self,
        book: Book,
        sheet: Any,
        rows: Sequence[Heading | Field],
        folded: Sequence[Heading | Field] = (),
        widths: Sequence[int] = _WIDTHS,
    ) -> None:
        self._book = book
        self._sheet = sheet
        self._styles = book.styles
        self._rows = (*rows, *folded)
        self._folded = len(folded)
        self._values = max(_FEWEST_VALUE_COLUMNS, *(len(row.values) for row in rows if isinstance(row, Field)))
        self._last = _VALUE + self._values - 1
        self._widths = dict(zip(_HEADINGS, widths, strict=True))
        self._widths |= {f"{VALUE} {number}": _EXTRA_COLUMN_WIDTH for number in range(2, self._values + 1)}

    def write(self, title: str, advice: Sequence[str]) -> int:
        """Returns the first row that is left free."""
        sheet = self._sheet
        top = len(advice) + 1
        write_text(sheet, 0, 0, title, self._styles["title"])
        for y, paragraph in enumerate(advice, start=1):
            sheet.set_row(y, self._write_across(y, paragraph, "advice"))
        for x, (heading, width) in enumerate(self._widths.items()):
            sheet.set_column(x, x, width, self._styles["unused"] if x else None)
            sheet.write_string(top, x, heading, self._styles["headings"])
        last_seen = top + len(self._rows) - self._folded
        for y, row in enumerate(self._rows, start=top + 1):
            if isinstance(row, Heading):
                height = self._write_across(y, row.description, "minor" if row.is_minor else "section")
            else:
                height = self._write_field(y, row)
            folding = (
                {"level": 1, "hidden": True} if y > last_seen else {"collapsed": y == last_seen and self._folded > 0}
            )
            # A row whose height is not set grows with what is typed into it.
            sheet.set_row(y, height if height > LINE_HEIGHT else None, None, folding)
        sheet.outline_settings(symbols_below=False)
        self._book.mark_placeholders(sheet, (top + 1, _VALUE, y, self._last))
        # Headings that stay in view would stand over the readings below the keys.
        if not self._folded:
            sheet.freeze_panes(top + 1, 0)
        sheet.set_selection(top + 2, _VALUE, top + 2, _VALUE)
        sheet.hide_gridlines(2)
        lay_out_pages(sheet, 0 if self._folded else top)
        return y + 1

    def _write_across(self, y: int, text: str, style: str) -> int:
        self._sheet.merge_range(y, 0, y, self._last, "", self._styles[style])
        write_text(self._sheet, y, 0, text, self._styles[style])
        return estimate_height(text, sum(self._widths.values())) + 4

    def _write_field(self, y: int, field: Field) -> int:
        cells = {
            0: (field.description, "what" if field.key else "input"),
            _KEY: (field.key, "aside" if field.key and PLACEHOLDER not in field.key else "input"),
            _NEED: (field.need, "needed" if field.need == NEEDED else "aside"),
            _UNIT: (field.unit, "aside" if field.choices else "input"),
        }
        values = (*field.values, *[""] * self._values)[: self._values if field.repeats else 1]
        cells |= {x: (typed, "input") for x, typed in enumerate(values, start=_VALUE)}
        for x, (text, style) in cells.items():
            write_text(self._sheet, y, x, text, self._styles[style])
        area = (y, _VALUE, y, _VALUE + len(values) - 1)
        if field.source:
            self._sheet.data_validation(*area, {"validate": "list", "source": field.source, "show_error": False})
        elif len(field.choices) > 1:
            self._book.offer_choices(self._sheet, area, field.choices, field.several)
        widths = list(self._widths.values())
        return max(estimate_height(text, widths[x]) for x, (text, _) in cells.items())
