"""Filling a form in, as a technician would: by finding a key's row and typing in it."""

import csv
from contextlib import suppress
from datetime import date

import openpyxl

from compliance.actions.new import save_blank
from compliance.scaffolds.request import Request
from compliance.scaffolds.scaffold import make_scaffold
from tests.support.builders import Draft

KEY, UNIT, VALUE = 2, 4, 5


def flat(keys, above=""):
    """Each dotted key, its value, and which of several tables it is in."""
    for name, given in keys.items():
        tables = given if isinstance(given, list) else [given]
        if tables and isinstance(tables[0], dict):
            for entry, table in enumerate(tables):
                yield from ((key, value, entry + inner) for key, value, inner in flat(table, f"{above}{name}."))
        else:
            yield above + name, given, 0


def typed(value):
    if isinstance(value, list):
        return ", ".join(map(typed, value)) or "none"
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def number_or_text(text):
    with suppress(ValueError):
        return float(text)
    return text or None


class Form:
    def __init__(self, path):
        self.path = path
        self.book = openpyxl.load_workbook(path)
        self.sheet = self.book.worksheets[0]

    @classmethod
    def twin_of(cls, draft, path):
        """A new form with all that a TOML record and its tables hold."""
        keys = draft.keys
        request = Request(**{option: keys.get(option) for option in vars(Request())})
        form = cls(save_blank(make_scaffold(request), path, force=False, as_form=True).record)
        for row in form.sheet.iter_rows(min_col=VALUE):
            for cell in (cell for cell in row if cell.value == "…"):
                cell.value = None
        for key, value, entry in flat(keys):
            if key in ("data.file", "engine_map.file", "schedule.file"):
                form.put(key.replace("file", "sheet"), form.paste(draft.path.with_name(value)), entry)
            elif isinstance(value, str) and key.startswith(("constants.", "analyzers.")) and not entry:
                form.put(key, value.partition(" ")[0], unit=value.partition(" ")[2])
            else:
                form.put(key, value if isinstance(value, date) else typed(value), entry)
        return form

    def cell(self, key, entry=0):
        """A key that has no row gets one at the foot."""
        rows = [cell.row for (cell,) in self.sheet.iter_rows(min_col=KEY, max_col=KEY) if cell.value == key]
        return self.sheet.cell(rows[0] if rows else self.add(key), VALUE + entry)

    def add(self, key):
        return self.sheet.cell(self.sheet.max_row + 1, KEY, key).row

    def put(self, key, value, entry=0, unit=None, shown_as=None):
        cell = self.cell(key, entry)
        cell.value = value
        cell.number_format = shown_as or ("@" if isinstance(value, str) else "General")
        if isinstance(value, date):
            cell.number_format = "yyyy-mm-dd" + " hh:mm" * hasattr(value, "hour")
        if unit is not None:
            self.sheet.cell(cell.row, UNIT).value = unit
        return self

    def paste(self, table):
        title = table.stem.capitalize()
        sheet = self.book[title] if title in self.book else self.book.create_sheet(title)
        sheet.delete_rows(1)
        with table.open(encoding="utf-8") as file:
            for y, row in enumerate(csv.reader(file), start=1):
                for x, text in enumerate(row, start=1):
                    sheet.cell(y, x, number_or_text(text))
        return title

    def save(self):
        self.book.save(self.path)
        return Draft(self.path)


def gist(draft):
    """All of an evaluation but the places and the words that name them."""
    answer = draft.evaluate().json
    findings = [
        (finding["id"], finding["subject"], finding["status"], finding["value"]) for finding in answer["findings"]
    ]
    return answer["errors"], answer["verdict"], answer["results"], answer["intervals"], findings
