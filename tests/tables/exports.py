"""One small log, and ways of saving it."""

import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from compliance.base.errors import InputError
from compliance.quantities.channels import CHANNELS
from compliance.records.base import DataFile
from compliance.tables.reader import read_table

# Long enough that most of it is read at once, and the rest row by row.
ROWS = 80
LOG = pd.DataFrame(
    {
        "time [s]": np.arange(ROWS, dtype=float),
        "mode": 1 + np.arange(ROWS) // 40,
        "speed [rpm]": 3590.25 + np.arange(ROWS) % 17,
        "fuel_flow [kg/h]": 2.5 + np.arange(ROWS) / 1024,
        "co2 [%]": 12.25 + np.arange(ROWS) % 5 / 16,
    }
)
CLEAN = LOG.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CLEAN.split("\n", 1)
# In the units that the product has inside.
TRUTH = {
    "time": LOG["time [s]"],
    "speed": LOG["speed [rpm]"],
    "fuel_flow": LOG["fuel_flow [kg/h]"] * 1000,
    "co2": LOG["co2 [%]"] * 10_000,
}
BEFORE_MIDNIGHT = datetime(2004, 3, 9, 23, 59, 30)
MOMENTS = [BEFORE_MIDNIGHT + timedelta(seconds=second) for second in range(ROWS)]


def read(content, columns=None, units=None, **data):
    content = content.encode() if isinstance(content, str) else content
    return read_table(DataFile(file="data.csv", **data), content, CHANNELS, columns or {}, units or {})


def refusal(content, *mappings, **data):
    with pytest.raises(InputError, match=r"^data\.csv") as error:
        read(content, *mappings, **data)
    return str(error.value)


def assert_is_the_log(table):
    assert table.columns.keys() == TRUTH.keys()
    assert list(table.modes) == [str(mode) for mode in LOG["mode"]]
    for name, values in TRUTH.items():
        found = table.columns[name] - (table.columns["time"][0] if name == "time" else 0)
        np.testing.assert_allclose(found, values, rtol=1e-12)


def workbook(formats=None, **sheets):
    """Each sheet from its rows or a frame. `formats` are number formats, by column letter."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows_of(rows) if isinstance(rows, pd.DataFrame) else rows:
            sheet.append(row)
        for letter, shown in (formats or {}).items():
            for cell in sheet[letter]:
                cell.number_format = shown
    book.save(content)
    return content.getvalue()


def rows_of(frame):
    return [list(frame.columns), *frame.astype(object).to_numpy().tolist()]


def assert_same_outcome(outcome, clean, tolerance=1e-9, with_column_checks=False):
    """The results, each interval's, and the findings' statuses. The three checks of a log's columns are slow."""
    actual, expected = (each.json if with_column_checks else each._answer_on() for each in (outcome, clean))
    assert not actual["errors"]
    assert numbers_of(expected)
    assert numbers_of(actual) == pytest.approx(numbers_of(expected), rel=tolerance)
    assert statuses_of(actual) == statuses_of(expected)


def numbers_of(answer):
    parts = [answer | {"name": ""}, *answer["intervals"]]
    return {(part["name"], name): result["value"] for part in parts for name, result in part["results"].items()}


def statuses_of(answer):
    return {(finding["id"], finding["subject"], finding["status"]) for finding in answer["findings"]}
