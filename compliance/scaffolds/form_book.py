"""A form as a workbook: its sheet of keys, and a sheet for each table of readings."""

import textwrap
from collections.abc import Mapping, Sequence
from io import BytesIO
from typing import Any

from compliance.formats.sheet_writer import HIGHEST_ROW, LINE_HEIGHT, write_text
from compliance.records.placeholders import PLACEHOLDER
from compliance.records.reading.form_document import KEY, UNIT, VALUE
from compliance.records.reading.form_files import DEFINED_NAME, KEYS_SHEET
from compliance.scaffolds.form_rows import NEEDED, Field, Heading
from compliance.scaffolds.outline import Sheet

_WIDTHS = {"What": 64, KEY: 33, "Need": 9, UNIT: 9, VALUE: 27}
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
    "headings": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F", "valign": "top"},
    "section": {"bold": True, "bg_color": "#D9E2EF", "text_wrap": True, "valign": "vcenter"},
    "minor": {"italic": True, "bg_color": "#EAEFF6", "text_wrap": True, "valign": "vcenter"},
    "what": {**_LINES, "bg_color": "#F5F5F5"},
    "aside": {**_LINES, "bg_color": "#F5F5F5", "font_color": "#595959", "num_format": "@"},
    "needed": {**_LINES, "bg_color": "#F5F5F5", "bold": True},
    "input": _TYPED_IN,
    "unused": {"num_format": "@"},
    "unfilled": {"bg_color": "#FFF2B3"},
}


def write_form(
    title: str, advice: Sequence[str], rows: Sequence[Heading | Field], titles: Mapping[Sheet, str]
) -> bytes:
    """Writes a form as the bytes of an .xlsx file. `titles` has the tables that go on sheets of their own."""
    import xlsxwriter

    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        book.set_properties({"title": title})
        styles = {name: book.add_format(dict(style)) for name, style in _STYLES.items()}
        keys = _KeysSheet(book.add_worksheet(KEYS_SHEET), styles, rows)
        keys.write(title, advice)
        for table, name in titles.items():
            _write_table(book.add_worksheet(name), table, styles)
        # A list that is written into its cell can hold neither a comma nor many words.
        lists = book.add_worksheet(LISTS_SHEET)
        for y, choices in enumerate(keys.lists):
            for x, choice in enumerate(choices):
                lists.write_string(y, x, choice)
        lists.hide()
        book.define_name(f"'{KEYS_SHEET}'!{DEFINED_NAME}", f"='{KEYS_SHEET}'!$A$1")
    return output.getvalue()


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
    _lay_out_pages(sheet, 0)


def _lay_out_pages(sheet: Any, headings_row: int) -> None:
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(headings_row)
    sheet.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.7)
    sheet.set_footer("&L&F, &A&R&P of &N")


def _estimate_height(text: str, width: int) -> int:
    """The height of a row of wrapped text, which not every program works out by itself."""
    return min(LINE_HEIGHT * max(len(textwrap.wrap(text, width)), 1), HIGHEST_ROW - 4)


class _KeysSheet:
    def __init__(self, sheet: Any, styles: Mapping[str, Any], rows: Sequence[Heading | Field]) -> None:
        self._sheet = sheet
        self._styles = styles
        self._rows = rows
        self._values = max(_FEWEST_VALUE_COLUMNS, *(len(row.values) for row in rows if isinstance(row, Field)))
        self._last = _VALUE + self._values - 1
        self._widths = _WIDTHS | {f"{VALUE} {number}": _EXTRA_COLUMN_WIDTH for number in range(2, self._values + 1)}
        self.lists: dict[tuple[str, ...], int] = {}

    def write(self, title: str, advice: Sequence[str]) -> None:
        sheet = self._sheet
        top = len(advice) + 1
        sheet.write_string(0, 0, title, self._styles["title"])
        for y, paragraph in enumerate(advice, start=1):
            self._write_across(y, paragraph, "advice")
        for x, (heading, width) in enumerate(self._widths.items()):
            sheet.set_column(x, x, width, self._styles["unused"] if x else None)
            sheet.write_string(top, x, heading, self._styles["headings"])
        spare = Field("", "", "", "", ("",), repeats=True)
        for y, row in enumerate((*self._rows, _OTHER_KEYS, *[spare] * _SPARE_ROWS), start=top + 1):
            if isinstance(row, Heading):
                self._write_across(y, row.description, "minor" if row.is_minor else "section")
            else:
                self._write_field(y, row)
        area = (top + 1, _VALUE, y, self._last)
        unfilled = {"type": "text", "criteria": "begins with", "value": PLACEHOLDER}
        sheet.conditional_format(*area, unfilled | {"format": self._styles["unfilled"]})
        sheet.ignore_errors({"number_stored_as_text": "A1:Z9999", "two_digit_text_year": "A1:Z9999"})
        sheet.freeze_panes(top + 1, 0)
        sheet.set_selection(top + 2, _VALUE, top + 2, _VALUE)
        sheet.hide_gridlines(2)
        _lay_out_pages(sheet, top)

    def _write_across(self, y: int, text: str, style: str) -> None:
        self._sheet.merge_range(y, 0, y, self._last, "", self._styles[style])
        write_text(self._sheet, y, 0, text, self._styles[style])
        self._sheet.set_row(y, _estimate_height(text, sum(self._widths.values())) + 4)

    def _write_field(self, y: int, field: Field) -> None:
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
        widths = list(self._widths.values())
        # A row whose height is not set grows with what is typed into it.
        if (height := max(_estimate_height(text, widths[x]) for x, (text, _) in cells.items())) > LINE_HEIGHT:
            self._sheet.set_row(y, height)
        if len(field.choices) > 1:
            self._offer_choices(y, field, _VALUE + len(values) - 1)

    def _offer_choices(self, y: int, field: Field, last: int) -> None:
        from xlsxwriter.utility import xl_range_abs

        row = self.lists.setdefault(field.choices, len(self.lists))
        source = f"='{LISTS_SHEET}'!{xl_range_abs(row, 0, row, len(field.choices) - 1)}"
        warning = {
            "error_type": "warning",
            "error_message": "That is not on the list.",
            "show_error": not field.several,
        }
        self._sheet.data_validation(y, _VALUE, y, last, {"validate": "list", "source": source, **warning})
