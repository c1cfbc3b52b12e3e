import random

import numpy as np
import pytest

from compliance.base.errors import InputError
from compliance.tables.proposing.inspection import inspect_table
from compliance.tables.windows import shift_earlier
from tests.tables.exports import read

CLEAN = "time [s],mode,speed [rpm],co2 [%]\n0,1,3600.5,12.25\n1,1,3601,12.5\n"


def values(table):
    return {name: column.tolist() for name, column in table.columns.items()} | {"mode": list(table.modes)}


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n-,-,-,-\n", 1),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",,\n\n"),
        f"Export of cell 1\nTest 42,2008-03-11\n\n{CLEAN}End of data\n",
        "Time,MODE,Speed,CO2\ns,,RPM,%\n0,Mode 1,3.6005E+003,12.25\n1,1.0,3601,12.5%\n",
        'note,co2 (%),speed (1/min),mode,time (ms),note\na,12.25,"3,600.5",1,0,b\n"c, d",12.5,"3,601",1,1000,e\n',
        "time [s];mode;speed [rpm];co2 [%]\n0;1;3.600,5;12.25\n1;1;3.601;12.5\n",
        "time,mode,speed [rpm],co2 [%]\n2008-03-11 23:59:59,1,3600.5,12.25\n2008-03-12 00:00:00,1,3601,12.5\n",
    ],
)
def test_a_table_as_people_save_it(content):
    assert values(read(content)) == {
        "time": [0, 1],
        "mode": ["1", "1"],
        "speed": [3600.5, 3601],
        "co2": [122_500, 125_000],
    }


def test_a_sparse_first_row_is_not_taken_for_units():
    assert read("mode,speed [rpm],note\n1,1,no\n").lines.tolist() == [2]
    assert read("speed [rpm],torque [Nm]\nNaN,NaN\n2,3\n").lines.tolist() == [2, 3]


def test_lines_are_those_of_the_file():
    assert read("title\n\n" + CLEAN.replace("\n1,", "\n\n1,")).lines.tolist() == [4, 6]


def test_clock_time_runs_across_midnight_but_not_backward():
    time = read("time,mode\n23:59:59,1\n00:00:00.5,1\n00:00:00,1\n").columns["time"]
    assert np.diff(time).tolist() == [1.5, -0.5]


def test_a_mapping_beats_a_name_and_units_fill_in():
    table = read(
        "mode,speed [km/h],N (rpm),THC [ppm]\n1,50,3600,10\n", {"speed": "N", "hc": "THC [ppm]"}, {"hc": "ppmC3"}
    )
    assert values(table) == {"speed": [3600], "hc": [30], "mode": ["1"]}


def test_a_column_can_be_ignored():
    assert "power" not in read("mode,speed [rpm],Power\n1,3600,on\n", ignore=["Power"]).columns


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "no header"),
        ("mode,speed [rpm]\n", "no rows"),
        ("mode,speed\n,rpm\n", "no rows"),
        ("a,b\n1,2\n", "no column is a known channel"),
        ("mode,speed\n1,2\n", 'line 1, column "speed": speed has no unit'),
        ("mode,speed [kg]\n1,2\n", '"kg" is not a unit of rotational speed'),
        ("mode,speed [rpm]\n,rev/s\n1,2\n", 'both "rpm" and "rev/s"'),
        ("mode,speed [rpm],Speed [rpm]\n1,2,3\n", "speed appears twice"),
        ("mode,speed [rpm]\n1,2\n2,n/a\n", 'line 3, column "speed [rpm]": "n/a" is not a number'),
        ("mode,speed [rpm]\n1,2\n2,3600,5\n", "line 3: 3 fields"),
        ("mode;speed [rpm]\n1;3,600\n", "decimals or thousands"),
        ("mode;speed [rpm]\n1;3600,5\n2;3600.5\n", "line 3"),
        ("time [s],mode\n0,1\npaused\n2,1\n", "line 3"),
        ("time,mode\n10:00:00,1\n10:00,1\n", "is not a time"),
        ('mode,speed [rpm],note\n1,2,"open\n2,3,x\n3,4,y\n', "quotation mark"),
        (b"PK\x03\x04", "is damaged"),
        (b"%PDF-1.7", "export the data as CSV"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(content, words):
    with pytest.raises(InputError, match=r"^data\.csv") as error:
        read(content)
    assert words in str(error.value)


def test_a_doubtful_comma_is_read_as_the_record_says():
    assert [read("mode;speed [rpm]\n1;3,600\n", decimal=mark).columns["speed"][0] for mark in ",."] == [3.6, 3600]


def test_no_damage_to_a_table_gives_a_traceback():
    chance, refused = random.Random(1), 0
    for _ in range(400):
        damaged = bytearray(CLEAN.encode())
        for _ in range(chance.randint(1, 6)):
            damaged[chance.randrange(len(damaged))] = chance.choice(b'",;\n\t :.-[]()e0\x00\xff')
        try:
            inspect_table("data.csv", bytes(damaged))
            read(bytes(damaged))
        except InputError:
            refused += 1
    assert 0 < refused < 400


def test_a_delay_interpolates_between_samples_but_not_across_a_gap():
    time, readings = np.array([0.0, 1, 2, 3, 6, 7]), np.array([0.0, 10, 20, 30, 60, 70])
    np.testing.assert_allclose(shift_earlier(time, readings, 1.5, 1.5)[0], [15, 25, np.nan, np.nan, np.nan, np.nan])
    np.testing.assert_allclose(shift_earlier(time, readings, 1, 1.5)[0], [10, 20, 30, np.nan, 70, np.nan])


def test_inspect_proposes_by_name_and_unit():
    content = (
        "time.stamp,local.time,conc.co,conc.co2,conc.hc,exh.flow.rate,amb.press,amb.humidity,vehicle speed,revolution\n"
        "Y-M-D H:M:S,s,vol%,vol%,ppmC6,L/min,kPa,%,km/h,rpm\n"
        "2008-03-11 11:00:00,0,1,12,30,900,100,40,50,2000\n"
    )
    found = inspect_table("export.csv", content.encode())
    assert (found.units_line, found.rows, found.needs_unit) == (2, 1, [])
    assert found.mapping == {
        "time": "local.time",
        "co": "conc.co",
        "co2": "conc.co2",
        "hc": "conc.hc",
        "exhaust_flow": "exh.flow.rate",
        "barometer": "amb.press",
        "intake_rh": "amb.humidity",
        "speed": "revolution",
    }


def test_inspect_asks_where_two_columns_fit():
    found = inspect_table("export.csv", b"Fuel A [kg/h],Fuel B [kg/h],Eng_Speed\n1,2,3\n")
    assert found.questions == {"fuel_flow": ["Fuel A [kg/h]", "Fuel B [kg/h]"]}
    assert (found.mapping, found.needs_unit) == ({"speed": "Eng_Speed"}, ["speed"])
