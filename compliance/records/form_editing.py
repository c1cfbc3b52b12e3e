"""Giving keys their values in a workbook form."""

import io
import zipfile
from collections.abc import Mapping
from typing import Any

from compliance.base.errors import InputError
from compliance.base.wording import printable
from compliance.records.placeholders import Location
from compliance.records.reading.document import dotted, path_of
from compliance.records.reading.form_document import find_sheet_of_keys, read_form
from compliance.records.reading.form_values import typed_as

# openpyxl does not write these parts of a workbook back as they were.
_WOULD_BE_LOST = ("xl/drawings/drawing", "xl/embeddings", "xl/activeX", "xl/ctrlProps", "xl/threadedComments")


def change_cells(name: str, content: bytes, changes: Mapping[Location, Any]) -> bytes:
    """Each key gets its value in its own row, or in a new one at the end. None clears it. No key may be in a list."""
    import openpyxl

    sheet_name, columns, _ = find_sheet_of_keys(name, content)
    if not name.lower().endswith(".xlsx") or not zipfile.is_zipfile(io.BytesIO(content)):
        raise refuse_form(name)
    if any(part.startswith(_WOULD_BE_LOST) for part in zipfile.ZipFile(io.BytesIO(content)).namelist()):
        raise refuse_form(name)
    cells, book = read_form(name, content).cells, openpyxl.load_workbook(io.BytesIO(content), rich_text=True)
    sheet = book[sheet_name]
    for location, value in changes.items():
        path = tuple(path_of(location))
        row, column = cells.get((path, 0)) or (sheet.max_row + 1, columns.values[0])
        typed = None if value is None else "\n".join(map(printable, typed_as(value).splitlines()))
        for place, text in ((columns.key, dotted(path)), (column, typed)):
            cell = sheet.cell(row, place + 1)
            cell.value, cell.number_format = text, "@"
            # Text that begins with = stays text.
            cell.data_type = "s" if text else "n"
    book.save(changed := io.BytesIO())
    return changed.getvalue()


def refuse_form(name: str) -> InputError:
    return InputError(
        f"{name} is a workbook that could lose something if it were changed here, such as a picture or the result of a "
        "formula. Type this into the workbook itself, and send it as a correction.",
        fields=("workbook",),
    )
