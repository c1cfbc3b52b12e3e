"""Forms with no more than their rows of keys, which are quick to write."""

from datetime import date, time
from io import BytesIO

import xlsxwriter

from compliance.formats.workbooks import Percent


def form_of(rows, name="Record keys", **tables):
    """Each row has a key, a unit and values. A value that begins with = is a formula."""
    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        for title, content in {name: [("Key", "Unit", "Value", "Value 2", "Remarks"), *rows], **tables}.items():
            sheet = book.add_worksheet(title)
            for y, row in enumerate(content):
                for x, cell in enumerate(row):
                    _write(book, sheet, y, x, cell)
    return output.getvalue()


def _write(book, sheet, y, x, cell):
    if isinstance(cell, Percent):
        sheet.write(y, x, cell.number / 100, book.add_format({"num_format": "0.00%"}))
    elif isinstance(cell, date | time):
        code = "yyyy-mm-dd " * isinstance(cell, date) + "hh:mm" * hasattr(cell, "hour")
        sheet.write(y, x, cell, book.add_format({"num_format": code}))
    elif cell == "#N/A":
        sheet.write_formula(y, x, "=NA()", None, cell)
    else:
        sheet.write(y, x, cell)
