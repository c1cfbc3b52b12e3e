"""Filling in a cell's workbook or the form of lab.toml, as a technician would."""

import csv

import openpyxl

from tests.scaffolds.forms import KEY, UNIT, VALUE, number_or_text, typed

HEADINGS = 4
OVERVIEWS_VALUE = 3


class Book:
    def __init__(self, path):
        self.path = path
        self.book = openpyxl.load_workbook(path)

    def save(self, path=None):
        self.book.save(path or self.path)
        return path or self.path

    def sheet(self, ending):
        (sheet,) = (sheet for sheet in self.book if sheet.title == ending or sheet.title.partition(" ")[2] == ending)
        return sheet

    @property
    def record_sheets(self):
        return [sheet for sheet in self.book if sheet.title[0].isdigit()]

    def entry(self, title, name, key):
        """The cell of an entry's key. An entry that has no row gets the first free one."""
        sheet = self.book[title]
        column = next(cell.column for cell in sheet[HEADINGS] if cell.value == key)
        ids = [sheet.cell(row, 1) for row in range(HEADINGS + 1, sheet.max_row + 2)]
        if name is None:
            return sheet.cell(HEADINGS + 1, column)
        first = next((cell for cell in ids if cell.value == name), None) or next(cell for cell in ids if not cell.value)
        first.value = name
        return sheet.cell(first.row, column)

    def register(self, title, name=None, /, **values):
        for key, value in values.items():
            self.entry(title, name, key).value = None if value is None else typed(value)
        return self

    def for_all(self, **values):
        for key, value in values.items():
            self.book["Overview"].cell(find_row(self.book["Overview"], key), OVERVIEWS_VALUE).value = typed(value)
        return self

    def fill(self, ending, values, rows=()):
        put(self.sheet(ending), values)
        paste(self.sheet(ending), rows)
        return self


def find_row(sheet, text, column=KEY):
    return next(cell.row for (cell,) in sheet.iter_rows(min_col=column, max_col=column) if cell.value == text)


def values_of(sheet):
    rows = sheet.iter_rows(min_row=HEADINGS, max_col=VALUE, values_only=True)
    return {row[KEY - 1]: row[VALUE - 1] for row in rows if row[VALUE - 1]}


def put(sheet, values):
    for key, value in values.items():
        sheet.cell(find_row(sheet, key), VALUE).value = None if value is None else typed(value)
        if isinstance(value, str) and " " in value:
            sheet.cell(find_row(sheet, key), UNIT).value = None


def paste(sheet, rows, header=False):
    """Put rows under the headings of the readings or, with their `header`, over them."""
    for y, row in enumerate(rows, start=find_row(sheet, "Readings", 1) + 2 - header if rows else 0):
        for x, cell in enumerate(row, start=KEY):
            sheet.cell(y, x).value = cell


def paste_file(sheet, table):
    with table.open(encoding="utf-8") as file:
        paste(sheet, [[*map(number_or_text, row), None] for row in csv.reader(file)], header=True)
