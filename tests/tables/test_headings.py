"""The delimiter, the header and the row of units are the file's, whatever its columns are called."""

from datetime import date

import pytest

from compliance.quantities import units
from compliance.tables.layout import open_tables
from compliance.tables.proposing.inspection import inspect_table
from tests.tables.exports import BODY, CLEAN, HEADER, LOG, assert_is_the_log, read, refusal, rows_of, workbook


def reading(content):
    (layout,) = open_tables("data.csv", content.encode())
    return layout.delimiter, layout.header_line, layout.units_line


@pytest.mark.parametrize("delimiter", ["\t", ";", ",", "|", ",\t"])
@pytest.mark.parametrize("title", ["", "Cell 1 speed torque power 2 3\n", "Engine, 8 kW; rated\n"])
def test_names_and_cells_with_spaces_shift_no_column(delimiter, title):
    header = "mode,Actual Throttle [%],intake_temperature [degC],T_room [degC],Logged"
    content = title + f"{header}\n1,50,38.4,22,9:30:00 AM\n2,50,38.5,22,9:30:01 AM\n".replace(",", delimiter)
    assert read(content).columns["intake_temperature"].tolist() == [38.4, 38.5]
    shown = {column.name: column.maximum for column in inspect_table("data.csv", content.encode()).columns}
    assert shown["intake_temperature"] == 38.5


def test_aligned_names_and_cells_with_spaces_shift_no_column():
    content = "mode  Actual Throttle  speed [rpm]  oil  Logged\n1  50  3600  90  9:30:00 AM\n"
    assert read(content).columns["speed"].tolist() == [3600]


def test_a_header_with_commas_is_not_split_on_spaces():
    assert "line 1: the header has a comma, but spaces" in refusal("speed [rpm], torque [Nm]\n3600 21\n1800 2\n")


LABVIEW = """LabVIEW Measurement\t
Date\t2026/03/10
Time\t09:30:00.25
***End_of_Header***\t

Channels\t2
Samples\t2\t2\t
Time\t09:30:00.25\t09:30:00.25\t
Y_Unit_Label\trpm\tN*m\t
X_Dimension\tTime\tTime\t
Delta_X\t1.000000\t1.000000\t
***End_of_Header***\t\t\t
X_Value\t{}\t{}\tComment
0\t3600\t21
1\t3601\t22
"""


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        (LABVIEW, ("\t", 13, 9)),
        (
            "Playback\t\t\nIdle = 700, Peak = 9, Length = 2\t\t\nRun Step\t{}\t{}\nN/A\tRPM\tNm\n1\t700\t0\n",
            ("\t", 3, 4),
        ),
        ("Operator,Shift A\nBarometer,98.7\n{},{}\n1,2\n3,4\n", (",", 3, None)),
        ("Operator,Shift A\n{},{}\n1,2\n3,4\n", (",", 2, None)),
        ("Cell,Operator,Shift\n,,,,{} [rpm],{} [Nm]\n,,,,1,2\n", (",", 2, None)),
        ("step,a,b,{} [rpm],{} [Nm]\nRun,x,y,1,2\nIdle,Speed,Torque,1,2\nRun,x,y,1,2\nRun,x,y,1,2\n", (",", 1, None)),
        ("Test,Time,Operator\nT-1,09:00:00,A\n{},{}\n1,2\n3,4\n", (",", 3, None)),
        ("mode;{} {}\nM1;3 600,5\n", (";", 1, None)),
        ("\t{}  {}\n\t3600  21\n", ("  ", 1, None)),
        ("Cell:\t1\nRuns:\t12345\nRows:\t2\n{},{}\n1,2\n3,4\n", (",", 4, None)),
        ("{}, rpm;{}, Nm\n3600,5;21,2\n3601,5;21,3\n", (";", 1, None)),
        ("Engine, 8 kW\n{} {} oil\n3600,5 21,2 90,1\n3601,5 21,3 90,2\n", (" ", 2, None)),
        ("{} {}\n3600\t21\n3601\t22\n", (" ", 1, None)),
        ("a [kPa],b [K],c [%]\n98,293,40\n\n{} [rpm],{} [Nm]\n1,2\n3,4\n5,6\n", (",", 4, None)),
        ("{} [rpm],{} [Nm]\n1,2\n3,4\n5,6\n\nhc [ppm],co [ppm]\n1,2\n", (",", 1, None)),
    ],
)
@pytest.mark.parametrize("names", [("speed", "torque"), ("Drehzahl", "Moment")])
def test_the_reading_does_not_go_by_the_names(form, expected, names):
    assert reading(form.format(*names)) == expected


@pytest.mark.parametrize("names", ["t,Step,nEng,mFuel,cCO2", "Clock,Stage,Engine speed,Fuel meter,Raw CO2"])
def test_a_mapping_may_use_either_row_of_names(names):
    content = f"t,Step,nEng,mFuel,cCO2\nClock,Stage,Engine speed,Fuel meter,Raw CO2\ns,,rpm,kg/h,%\n{BODY}"
    mapping = dict(zip(["time", "mode", "speed", "fuel_flow", "co2"], names.split(","), strict=True))
    assert_is_the_log(read(content, mapping))


def test_tags_above_the_names_are_passed_over():
    assert_is_the_log(read(f"A,B,C,D,E\ntime,mode,speed,fuel_flow,co2\ns,,rpm,kg/h,%\n{BODY}"))
    assert_is_the_log(read(workbook(Log=[list("ABCDE"), *rows_of(LOG)])))


def test_a_header_that_comes_again_is_read_from_its_first_page():
    assert_is_the_log(read(CLEAN.replace("\n2.0", f"\n{HEADER}\n2.0")))


def test_a_road_speed_is_never_offered_as_the_engines():
    found = inspect_table("data.csv", b"Speed (mph),Eng_Speed (RPM)\n0,700\n")
    assert (found.mapping, found.needs_unit) == ({"speed": "Eng_Speed"}, [])
    alone = inspect_table("data.csv", b"Speed (mph),Torque (N.m)\n0,10\n")
    assert (alone.needs_unit, "Map the right column" in alone.columns[0].doubt) == ([], True)
    assert "[units]" not in refusal("Speed (mph),Torque (N.m)\n0,10\n")


@pytest.mark.parametrize(
    ("unit", "moles_a_minute"),
    [("Moles/min", 1), ("mole/sec", 60), ("kmoles/hr", 1000 / 60), ("lb-mol/min", 453.59237), ("moles per second", 60)],
)
def test_molar_flows_as_cells_spell_them(unit, moles_a_minute):
    assert units.MOLAR_FLOW.conversion(unit).scale == pytest.approx(moles_a_minute)


def test_a_clock_keeps_each_date_that_it_can_mean():
    clock = read("time,mode\n03/04/2026 09:30:00,1\n").clock
    assert (clock.day, clock.days) == (None, (date(2026, 3, 4), date(2026, 4, 3)))


def test_a_rival_column_is_kept_if_it_can_be_read():
    table = read("mode,co [ppm],co_pct,speed [rpm],speed_rpm\n1,900,0.1,3600,off\n")
    assert {header: values.tolist() for header, values in table.rivals.items()} == {"co_pct": [1000]}
