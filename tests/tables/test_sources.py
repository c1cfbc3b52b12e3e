"""A key's value, read from where an export holds it."""

import io
from datetime import date, datetime, time

import pytest
from openpyxl import Workbook

from compliance.base.errors import InputError
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.places import KeySource
from compliance.tables.entries import NoMeaningError
from compliance.tables.sourced_keys import find_value
from compliance.tables.sources import NoValueError, SourceReader

DRIFT = """Gas,Line,Zero,Span,Unit
Text,Text,ppm,ppm,Text
THC,RAW,0.9,2990,ppmC
THC,DILUTE,0.010,29.94,ppmC
CO,DILUTE,,49.9,ppm
"""
LOG = "Time,State,Hours [h]\n45336.625,Purge,7.9\n45336.6375,Run,8.0\n45336.63751157,Run,8.1\nAverage,,8.05\n"


def find(content, key, file="export.csv", **place):
    reader = SourceReader(lambda _: content if isinstance(content, bytes) else content.encode())
    return find_value(reader, EmissionTest, key, KeySource(file=file, **place))


def workbook(*rows):
    book, saved = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "line",
    [
        "Barometer: 98.70 kPa",
        "# barometer = 98.70 kPa",
        "Barometer,98.70,kPa,,,",
        "Barometer:,,98.70,[kPa]",
        "Barometer [kPa]\t98.70",
        "Barometer (kPa):;98,70;;",
        "Barometer: 98,70 kPa",
        '"Barometer","98,70 kPa"',
        "Cell: 3,Barometer: 98.70 kPa,Started: 09:30",
        "Cell: 3    Barometer: 98.70 kPa    Started: 09:30",
        "Barometer     98.70     kPa",
    ],
)
def test_a_label_gives_its_value_with_every_digit_and_its_line(line):
    found = find(f"A title\nBarometer check: done\n{line}\ntime [s]\n0\n", "constants.barometer", label="Barometer")
    assert (found.value, str(found.source)) == ("98.70 kPa", "export.csv, line 3")


def test_a_duration_may_be_written_as_a_clock_and_a_unit_in_another_spelling():
    assert find("Read: 01:15:30\n", "bags.backgrounds_read_after", label="Read", unit="min").value == "4530 s"
    assert find("Oil: 24 °C\n", "cold_start.oil_temperature", label="Oil", unit="degC").value == "24 degC"


def test_a_columns_heading_is_not_taken_for_a_label():
    rows = [["Time", "09:30"], [], ["time [s]", "speed [rpm]"], [0, 800], [1, 801]]
    for content in (workbook(*rows), "".join(",".join(map(str, row)) + "\n" for row in rows)):
        assert find(content, "time", label="Time").value == time(9, 30)


def test_text_stays_as_it_was_written():
    assert find("Operator: Doe, J.,,\n", "operator", label="Operator").value == "Doe, J."
    assert find("Engine S/N,0401\n", "engine.serial", label="engine s/n:").value == "0401"


@pytest.mark.parametrize("content", ["Engine:,,Date:,2026-03-10\n", "Engine: \n", "Motor: 1\n", "Engine,NaN\n"])
def test_a_blank_value_is_not_taken_from_its_neighbour(content):
    with pytest.raises(NoValueError, match='no value after "Engine"'):
        find(content, "engine.serial", label="Engine")


def test_a_label_in_a_workbook():
    content = workbook(["Date", datetime(2026, 3, 4)], ["Start", time(9, 30)], ["Barometer", None, 98.125, "kPa"])
    assert find(content, "date", "a.xlsx", label="Date", format="%d/%m/%Y").value == date(2026, 3, 4)
    assert find(content, "time", "a.xlsx", label="Start").value == time(9, 30)
    found = find(content, "constants.barometer", "a.xlsx", label="Barometer", decimal=",")
    assert (found.value, str(found.source)) == ("98.125 kPa", "a.xlsx [Sheet], row 3")


@pytest.mark.parametrize("place", [{"label": "Zero"}, {"column": "Span"}])
def test_a_cell_with_an_error_is_not_a_blank(place):
    content = workbook(["Zero", "#DIV/0!"], ["Range", "Span"], [50, "#N/A"])
    with pytest.raises(InputError, match=r"a.xlsx \[Sheet\], row .: a cell that is read .*#"):
        find(content, "analyzers.co.span_gas", "a.xlsx", **place)


def test_a_row_is_chosen_by_its_other_columns():
    found = find(DRIFT, "analyzers.hc.zero_before", column="Zero", rows={"Gas": "thc", "Line": "DILUTE"}, unit="ppmC")
    assert (found.value, str(found.source)) == ("0.010 ppmC", "export.csv, line 4")
    of_raw = find(DRIFT, "analyzers.hc.2.span_before", column="Span", rows={"Line": "RAW"}, unit_column="Unit")
    assert of_raw.value == "2990 ppmC"


def test_rows_that_disagree_are_not_chosen_between():
    with pytest.raises(InputError, match=r'lines 3-4: analyzers.hc.span_before could be "2990 ppm" and "29.94 ppm"'):
        find(DRIFT, "analyzers.hc.span_before", column="Span", rows={"Gas": "THC"})
    with pytest.raises(InputError, match="could be"):
        find("Engine: 1\nEngine: 2\n", "engine.serial", label="Engine")
    with pytest.raises(InputError, match="could be"):
        find("Engine,A\nHours,8\nEngine,B\n", "engine.serial", label="Engine")


def test_the_first_and_the_last_are_among_the_rows_that_count_and_never_in_a_footer():
    running = {"State": "Run"}
    assert find(LOG, "date", column="Time", rows=running).value == datetime(2024, 2, 14, 15, 18)
    assert find(LOG, "engine.hours", column="Hours", rows=running, take="first").value == "8.0 h"
    assert find(LOG, "engine.hours", column="Hours", take="last").value == "8.1 h"


@pytest.mark.parametrize("mark", ".,")
def test_the_files_other_numbers_show_its_decimal_mark(mark):
    content = "Tare;98.104;mg\n\nGas;Unit;Zero;Span\nCO;ppm;0;45\nCO2;%;0.0004;2.700\n".replace(".", mark)
    place = {"column": "Span", "rows": {"Gas": "CO2"}, "unit_column": "Unit"}
    assert find(content, "analyzers.co2.span_before", **place).value == "2.700 %"
    assert find(content, "constants.pm_tare_background", label="Tare").value == "98.104 mg"


@pytest.mark.parametrize("first", ["1,THC,ppmC,1,", "1,THC,ppmC,1,1", "cold,THC,ppmC,1,OVER"])
def test_a_first_gas_with_no_number_but_one_is_not_taken_for_the_row_of_units(first):
    content = f"Phase,Gas,Unit,Zero,Span\n{first}\n1,CO,ppm,0.2,45.1\n1,NOx,ppm,0.1,18.2\n"
    found = find(content, "analyzers.hc.zero_before", column="Zero", rows={"Gas": "THC"}, unit_column="Unit")
    assert (found.value, str(found.source)) == ("1 ppmC", "export.csv, line 2")


def test_a_list_takes_every_row():
    content = "Filter,Change [ug]\nR1,1.2\nR2,-0.8\n"
    assert find(content, "particulate.tare.reference_changes", column="Change").value == ["1.2 ug", "-0.8 ug"]
    with pytest.raises(InputError, match=r'line 4: .*"inf" is not a number'):
        find(f"{content}R3,inf\n", "particulate.tare.reference_changes", column="Change")


@pytest.mark.parametrize(
    ("content", "place", "cause"),
    [
        ("Span,1,234,ppm\n".replace("1,234", '"1,234"'), {}, "decimals or thousands"),
        ("Span;1.234;ppm\n", {}, "decimals or thousands"),
        ("Span [%]: 2.7\n", {"unit": "ppm"}, 'both "ppm" and "%"'),
        ("Span;1.234;ppm\nZero;0,5;ppm\n", {}, "decimals or thousands"),
        ("Span;1,234;ppm\nZero;0,5;ppm\nRange;2.5;ppm\n", {}, "decimals or thousands"),
        ("Span: 1.1-\n", {"unit": "ppm"}, '"1.1-" is not a number'),
        ("Span: high\n", {}, '"high" is not a number'),
        ("Span: 1e999999999\n", {}, "is not a number"),
        ("Span: 1:10\n", {"unit": "s"}, "is not a number"),
        ("Span: 50 OVER\n", {"unit": "ppm"}, 'both "ppm" and "OVER"'),
        ("Span [g/hp-hr]: 2\n", {"unit": "g/kWh"}, 'both "g/kWh" and "g/hp-hr"'),
    ],
)
def test_a_number_in_doubt_is_refused(content, place, cause):
    with pytest.raises(InputError, match=f"export.csv, line 1: .*{cause}"):
        find(content, "analyzers.co.span_gas", label="Span", **place)


@pytest.mark.parametrize(
    ("text", "decimal", "value"), [("1,234", ",", "1.234"), ("1.234", ",", "1234"), ("1,234", ".", "1234")]
)
def test_a_stated_decimal_mark_settles_it(text, decimal, value):
    assert find(f"Span;{text};ppm\n", "analyzers.co.span_gas", label="Span", decimal=decimal).value == f"{value} ppm"


@pytest.mark.parametrize(
    ("text", "form", "moment"),
    [
        ("2026-03-04 09:30:00.25", None, datetime(2026, 3, 4, 9, 30)),
        ("March 4, 2026 1:05 PM", None, datetime(2026, 3, 4, 13, 5)),
        ("25.03.2026", None, date(2026, 3, 25)),
        ("04/03/26 9:30:15", "%d/%m/%y", datetime(2026, 3, 4, 9, 30, 15)),
        ("03/04/2026 0930", "%m/%d/%Y %H%M", datetime(2026, 3, 4, 9, 30)),
        ("46085", None, date(2026, 3, 4)),
    ],
)
def test_a_date_as_a_cell_writes_it(text, form, moment):
    assert find(f"Date: {text}\n", "date", label="Date", format=form).value == moment


@pytest.mark.parametrize(
    ("key", "text", "form", "cause"),
    [
        ("date", "04/03/2026 09:30", None, "could be 2026-03-04 or 2026-04-03; say how it is written"),
        ("date", "2026/03/04", "%d/%m/%Y", "is not written as %d/%m/%Y"),
        ("date", "12.5", None, "is not a date"),
        ("time", "25:30", None, "is not a time of day"),
    ],
)
def test_a_date_is_never_guessed(key, text, form, cause):
    with pytest.raises(InputError, match=cause):
        find(f"Date: {text}\n", key, label="Date", format=form)


def test_the_parts_of_a_name():
    name = {"file": "0451_a_20260311_0805.csv", "name": "{engine.serial}_{date:%Y%m%d}_{time:%H%M}.csv"}
    assert [find("", key, **name).value for key in ("engine.serial", "date", "time")] == [
        "0451_a",
        date(2026, 3, 11),
        time(8, 5),
    ]
    with pytest.raises(InputError, match='id could be "T" or "T_1"'):
        find("", "id", file="T_1_0451.csv", name="{id}_{engine.serial}.csv")


def test_a_cells_own_words():
    assert find("Type: nrtc\n", "cycle", label="Type", means={"NRTC": "transient"}).value == "transient"
    with pytest.raises(NoMeaningError, match='cycle is "RMC", and means lists only "NRTC"'):
        find("Type: RMC\n", "cycle", label="Type", means={"NRTC": "transient"})


def test_a_column_that_is_not_there_is_named_with_the_nearest():
    with pytest.raises(InputError, match=r'line 1: there is no column "Spam". Did you mean "Span"\?'):
        find(DRIFT, "analyzers.hc.span_gas", column="Spam")


@pytest.mark.parametrize(
    "table", ["Gas,Unit,Zero\nTHC,ppmC,2.4\nCO,ppm,1\nNOx,ppm,0.1\n", "Step,Gas,Zero [ppm]\nIdle,NOx,30\nIdle,CO,1\n"]
)
def test_a_table_of_words_with_one_column_of_numbers(table):
    unit = {"unit_column": "Unit"} if "Unit" in table else {}
    assert find(table, "analyzers.co.zero_before", column="Zero", rows={"Gas": "CO"}, **unit).value == "1 ppm"
