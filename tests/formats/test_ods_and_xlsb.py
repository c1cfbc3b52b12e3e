"""What calamine alone would misread in the two formats that it reads."""

import subprocess
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from compliance.base.errors import InputError
from compliance.formats.cells import NO_STORED_VALUE, error_fault
from compliance.formats.workbooks import Percent, open_workbook
from tests.formats.workbook_files import ods, ods_cell, ods_row, parts_of, record, rows_of, xlsb, zipped
from tests.support.programs import program

TYPED = [
    (0.1225, "0.00%", Percent(12.25)),
    ("=B3*2", "0%", Percent(24.5)),
    (12.25, '0.00"%"', 12.25),
    ("=1/0", "0.0", error_fault("#DIV/0!")),
    (45366, "yyyy-mm-dd", date(2024, 3, 15)),
    (45366.25, "hh:mm", datetime(2024, 3, 15, 6)),
    (3690.5 / 86400, "mm:ss.0", time(1, 1, 30, 500000)),
    (1.5, "[h]:mm:ss", timedelta(hours=36)),
    ("a  b", "@", "a  b"),
]


def test_a_file_that_libreoffice_saved(tmp_path):
    book = openpyxl.Workbook()
    for row, (value, code, _) in enumerate(TYPED, start=3):
        book.active.cell(row, 2, value).number_format = code
    book.active["B20"] = '=""'
    book.create_sheet("Lists").sheet_state = "hidden"
    book.save(tmp_path / "log.xlsx")
    command = [program("soffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    subprocess.run([*command, "--convert-to", "ods", "log.xlsx"], cwd=tmp_path, check=True, capture_output=True)
    content = (tmp_path / "log.ods").read_bytes()
    assert rows_of(content) == {row: ["", expected] for row, (*_, expected) in enumerate(TYPED, start=3)}
    assert open_workbook("log.ods", content).hidden == {"Lists"}


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        (ods_cell("float", "#DIV/0!", "of:=1/0", value=0), error_fault("#DIV/0!")),
        (ods_cell("string", "Err:502", "of:=SQRT(-1)", string_value=""), error_fault("Err:502")),
        (ods_cell(formula="of:=1+1"), NO_STORED_VALUE),
        (ods_cell("float", "12,3 %", value=0.1225), Percent(12.25)),
        (ods_cell("float", "0,1 %", value=0.1225), 0.1225),
        (ods_cell(shown="12.25"), "12.25"),
        ("#A1", "#A1"),
    ],
)
def test_cells_as_other_programs_save_them(cell, expected):
    assert rows_of(ods(Log=[[1], ["", cell]])) == {1: [1, ""], 2: ["", expected]}


def test_repeated_rows_and_cells_keep_their_places():
    nothing, percents = ods_cell(times=16_384), ods_cell("percentage", value=0.5, times=2)
    rows = [ods_row([nothing], 2), ods_row([ods_cell(times=2), percents, 7], 2), ods_row([nothing], 3), ["", 8]]
    repeated = ["", "", Percent(50), Percent(50), 7]
    assert rows_of(ods(Log=[*rows, ods_row([nothing], 1_048_000)])) == {
        3: repeated,
        4: repeated,
        8: ["", 8, "", "", ""],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ods(Log=[[1], [ods_cell(times=16_000), 1]]), "beyond the 2,000 columns"),
        (ods(Log=[ods_row([ods_cell("float", value=1, times=100)], 1_000_000)]), "over 25,000,000 cells"),
        (xlsb({(0, 0): 1, (1_000_000, 16_000): 1}), "beyond the 2,000 columns"),
        (xlsb({(0, 0): 1, (1_000_000, 100): 1}), "over 25,000,000 cells"),
    ],
    ids=range(4),
)
def test_a_stray_cell_is_refused_before_it_fills_the_memory(content, message):
    with pytest.raises(InputError, match=message):
        rows_of(content)


def test_errors_and_hidden_sheets_in_xlsb():
    content = xlsb({(0, 0): b"\x07", (0, 1): (1, "0%")}, Lists={(0, 0): 1})
    assert rows_of(content) == {1: [error_fault("#DIV/0!"), Percent(100)]}
    assert open_workbook("log.xlsb", content).hidden == {"Lists"}


@pytest.mark.parametrize(
    "ending",
    [b"", record(16, "Id", 0, 1.5) + record(146), record(7, "III", 1, 0, 99) + record(146)],
    ids=["cut short", "short cell", "lost text"],
)
def test_an_xlsb_sheet_that_would_lose_cells_is_refused(ending):
    parts = parts_of(xlsb({(0, 0): 1}))
    parts["xl/worksheets/Log.bin"] = parts["xl/worksheets/Log.bin"].removesuffix(record(146) + record(130)) + ending
    with pytest.raises(InputError, match="is damaged"):
        rows_of(zipped(parts))


def test_a_workbook_on_which_calamine_panics_is_refused():
    parts = parts_of(xlsb({(0, 0): 1}))
    parts["xl/workbook.bin"] = parts["xl/workbook.bin"].replace(record(144), record(144) + record(362))
    with pytest.raises(InputError, match="is damaged") as refusal:
        rows_of(zipped(parts))
    assert "calamine gave up" in str(refusal.value.__cause__)
