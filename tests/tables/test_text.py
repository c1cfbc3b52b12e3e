import re

import numpy as np
import pytest

from compliance.base import size_limits
from compliance.tables import text
from tests.tables.exports import BODY, CLEAN, HEADER, LOG, ROWS, assert_is_the_log, read, refusal

CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")
NAMES, UNITS = "time,mode,speed,fuel_flow,co2", "s,,rpm,kg/h,%"


def headed(*rows):
    return "\n".join([*rows, BODY])


def aligned(content, width=20, side=str.rjust):
    return "\n".join("".join(side(field, width) for field in line.split(",")) for line in content.split("\n"))


def with_unused(count):
    extra = ["note", "note", *(f"T{n} [degC]" for n in range(count))]
    cells = ",".join(["stable", '"a, b"' if count < 10 else "ok", *["21.5"] * count])
    return "\n".join([f"{','.join(extra)},{HEADER}", *(f"{cells},{line}" for line in BODY.split())])


FORMS = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "single spaces": CLEAN.replace(",", " "),
    "aligned right": aligned(CLEAN),
    "aligned, with spaces in names": aligned(headed("Time,Mode,Speed,Fuel Flow,CO2", UNITS), side=str.ljust),
    "aligned, with modes in words": aligned(f"{HEADER}\n" + re.sub(r"(?m)^([\d.]+),", r"\1,Mode ", BODY)),
    "single spaces, with modes in words": f"{HEADER}\n".replace(",", " ")
    + re.sub(r"(?m)^([\d.]+),", r"\1,Mode ", BODY).replace(",", " "),
    "spaces after commas": CLEAN.replace(",", " , "),
    "decimal commas": CONTINENTAL,
    "decimal commas and tabs": CONTINENTAL.replace(";", "\t"),
    "decimal commas in quotes": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in CONTINENTAL.split("\n")[:-1]
    ),
    "thousands points": re.sub(r";3(\d{3},)", r";3.\1", CONTINENTAL),
    "thousands spaces": re.sub(r";3(\d{3},)", ";3\u202f\\1", CONTINENTAL),
    "thousands commas": re.sub(r",3(\d{3}\.\d+)", r',"3,\1"', CLEAN),
    "exponents": LOG.astype(float).to_csv(index=False, float_format="%.13E").replace("E+0", "E+00"),
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": f"Prüfstand 1, 25 °C\n{CLEAN}".encode("cp1252"),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end, and a DOS end mark": CLEAN.rstrip() + "\x1a",
    "padded with zeros": CLEAN + "\0" * 100,
    "titles": f'sep=,\nCell 1 export\n"Engine, 8 kW",speed,3600\n\n{CLEAN}',
    "a header that is a comment": f"# Cell 1\n# {CLEAN}",
    "a header that begins with #": f"#{CLEAN}",
    "comments among the rows": CLEAN.replace("\n7.0", "\n#note\n# 10:42, 3\n7.0"),
    "types below the units": headed(NAMES, UNITS, "REAL,INT,REAL,REAL,REAL"),
    "units some rows above": headed(UNITS, "Samples,80,80,80,80", "***End_of_Header***", NAMES),
    "a footer of pandas": CLEAN + LOG.describe().iloc[:, 1:].to_csv(header=False),
    "a signed footer": f"{CLEAN}Exported,2004-03-09,by,JS,rev,2\n2004-03-09 10:00:00\n",
    "steps that are called Average": "\n".join(
        [f"Step,{HEADER}", *(f"{('Settle', 'Average')[n // 20 % 2]},{row}" for n, row in enumerate(BODY.split()))]
    ),
    "comments": f"# time, mode, speed and so on\n{HEADER}\n# warm\n{BODY}",
    "a rule below the header": headed(NAMES, UNITS, "----,----,----,----,----", "[Data]"),
    "empty rows": CLEAN.replace("\n7.0", "\n\n,,,,\n7.0"),
    "a header on each page": CLEAN.replace("\n7.0", f"\n{HEADER}\n7.0"),
    "trailing separators": CLEAN.replace("\n", ",,,\n"),
    "a footer": f"{CLEAN}\nEnd of data\nOperator:,Shift 2\nRows,80\n80 rows\n",
    "a summary": f"{CLEAN}Average,,3598,2.5,12.4\nMin,1,3590,2.5,12.2\nMax,2,3606,2.6,12.5\n",
    "a sentence with commas": f"{CLEAN}Checked, signed, dated, filed, copied, sent\n",
    "units in parentheses": headed(HEADER.replace("[", "(").replace("]", ")")),
    "units after underscores": headed("time_s,mode,speed_rpm,fuel_flow_kg_h,co2_pct"),
    "units after other marks": headed("time / s,mode,speed in 1/min,fuel_flow_kg_per_hr,co2 %"),
    "a row of units": headed(NAMES, "[s],[-],[rpm],[kg/h],[%]"),
    "units below descriptions": headed(NAMES, "Elapsed,Step,Engine speed,Fuel meter,Raw CO2", UNITS),
    "units above the names": headed(UNITS, NAMES),
    "units on a second line of the cell": headed(re.sub(r"(\w+) (\[.*?\])", '"\\1\n\\2"', HEADER)),
    "case and spacing": headed(" TIME [S],Mode,Speed[RPM],FuelFlow  [KG/H],CO₂ [ % ]"),
    "a few unused columns": with_unused(2),
    "hundreds of unused columns": with_unused(400),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_the_clean_log(form):
    assert_is_the_log(read(FORMS[form]))


@pytest.mark.parametrize("form", ["clean", "decimal commas in quotes", "a summary", "empty rows", "single spaces"])
def test_the_size_of_a_block_changes_nothing(form, monkeypatch):
    lines = read(FORMS[form]).lines
    for size in (50, 1500):
        monkeypatch.setattr(text, "BLOCK", size)
        assert_is_the_log(table := read(FORMS[form]))
        assert table.lines.tolist() == lines.tolist()


def test_a_regular_block_is_read_at_once(monkeypatch):
    counts, one_by_one = [], text.TextLayout._read_one_by_one
    monkeypatch.setattr(
        text.TextLayout, "_read_one_by_one", lambda *given: counts.append(len((part := one_by_one(*given))[0])) or part
    )
    read(CONTINENTAL)
    assert sum(counts) == text.TAIL


def test_a_footer_is_named():
    assert read(FORMS["a summary"]).notes == ("The footer (data.csv, lines 82-84) is not read as data.",)


@pytest.mark.parametrize(("last", "points"), [("Mean", 2), ("Std. dev.", 2), ("max", 3), ("Std", 3), ("extra", 3)])
def test_a_summary_is_no_point_but_a_named_point_is(last, points):
    assert len(read(f"point,speed [rpm],torque [Nm]\n1,10,1\n2,20,2\n{last},15,3\n").lines) == points


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\n7.0,1,3597.25", "\n7.0,1,3597,25", "line 9: 6 fields"),
        ("\n7.0,1,3597.25", "\n7.0,1,True", 'line 9, column "speed [rpm]": "True" is not a number'),
        ("\n7.0,1,3597.25", "\n7.0,1,#DIV/0!", "is a spreadsheet's error"),
        ("\n7.0,1,3597.25", "\n7.0,1,35\x0097.25", "is not a number"),
        ("\n7.0,", "\nAverage,", 'line 9: "Average" is a summary'),
        ("\n79.0,", "\nERR,", 'line 81, column "time [s]": "ERR"'),
        ("\n79.0,", "\nn/a,n/a,n/a,n/a,n/a\n#", '"n/a" is not a number'),
    ],
)
def test_a_fault_among_regular_rows_is_found(old, new, words):
    assert words in refusal(CLEAN.replace(old, new))


def test_spaces_never_shift_a_column():
    blank = CLEAN.replace("\n7.0,1,3597.25", "\n7.0,1,")
    table = read(aligned(blank))
    assert np.isnan(table.columns["speed"]).nonzero()[0].tolist() == [7]
    assert table.columns["co2"][7] == 123_750
    assert "line 9: 4 fields" in refusal(blank.replace(",", " "))
    assert "which unit belongs to which column" in refusal(headed(NAMES, UNITS).replace(",", " "))


def test_a_table_with_both_marks_leaves_no_column_in_doubt():
    assert "decimals or thousands" in refusal("speed [rpm]\ttorque [Nm]\tco [ppm]\n3600.5\t21,5\t1,234\n")


@pytest.mark.parametrize("written", ["-9999", "-9999.00", "-9.999E+003", "N/A"])
def test_a_sentinel_is_a_blank(written):
    content = CONTINENTAL.replace("\n7,0;1;3597,25", f"\n7,0;{written};{written}")
    table = read(content, sentinels=[-9999, "n/a"])
    assert (np.isnan(table.columns["speed"]).nonzero()[0].tolist(), table.modes[7]) == ([7], "")
    assert table.columns["speed"][8] == 3598.25


def test_a_column_with_a_unit_in_its_name_is_mapped_with_or_without_it():
    content = headed("t_s,Step,Eng_Speed_rpm,Q_Fuel_kg_h,Raw_CO2_pct")
    names = {"time": "t_s", "mode": "Step", "speed": "Eng_Speed", "fuel_flow": "Q Fuel", "co2": "Raw_CO2_pct"}
    assert_is_the_log(read(content, names))
    assert 'both "kg/h" and "g/s"' in refusal(content, names, {"fuel_flow": "g/s"})


def test_one_letter_at_the_end_of_a_labs_name_yields_to_a_stated_unit():
    content, names = "mode,Air_F\n1,77\n", {"intake_temperature": "Air_F"}
    assert read(content, names).columns["intake_temperature"] == pytest.approx(25)
    assert read(content, names, {"intake_temperature": "degC"}).columns["intake_temperature"] == 77


def test_two_columns_with_units_in_their_names_are_a_question():
    assert 'co appears twice, as "co_ppm" (column 2) and as "co_pct"' in refusal("mode,co_ppm,co_pct\n1,900,0.1\n")


def test_a_duration_of_each_mode_makes_no_log():
    assert not read("mode,time_s,speed [rpm]\n1,120,3600\n2,120,1800\n").is_log


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "1\n" * 2000, "has over 100 rows"),
        (CLEAN + "1" * (2 * size_limits.LONGEST_LINE), "has a line of over"),
        ("mode" + ",a" * size_limits.MOST_COLUMNS + "\n1" + ",1" * size_limits.MOST_COLUMNS, "has over 2,000 columns"),
    ],
    ids=["rows", "line", "columns"],
)
def test_a_table_past_a_limit_is_refused(content, words, monkeypatch):
    monkeypatch.setattr(size_limits, "MOST_ROWS", 100)
    assert words in refusal(content)


def test_empty_columns_count_toward_no_limit():
    assert len(read(CLEAN.replace("\n", "," * 3000 + "\n")).lines) == ROWS


def test_a_file_past_the_size_limit_is_not_opened(lab, run):
    draft = lab.test()
    with draft.table_path.open("ab") as file:
        file.truncate(size_limits.MOST_BYTES + 1)
    assert draft.error().startswith("data.csv is over 2 GiB")
    assert '"verdict": "unreadable"' in run("audit", lab.folder, "--json").stdout.partition("\n")[0]
    assert '"kind": "audit"' in run("audit", lab.folder, "--json").stdout
    with draft.table_path.open("ab") as file:
        file.truncate(size_limits.MOST_BYTES)
    assert draft.error().startswith("data.csv has a line of over")
    draft.table_path.unlink()


def test_a_word_that_every_row_begins_with_marks_no_summary():
    assert len(read("kind,mode,speed [rpm]\nMean,1,3600\nMean,2,1800\n").lines) == 2


POINTS = "point,speed [rpm],co2 [%],a,b,c,d\n1,10,1,x,x,x,x\n2,20,2,x,x,x,x\n"


@pytest.mark.parametrize(
    ("content", "points"),
    [
        (POINTS + "zero check,0,3\n", 3),
        (POINTS + "zero check,0,3.00%\n", 3),
        (POINTS + "Min,5,1\nMax,30,3\n", 4),
        ("co2 [%],co [%]\n0,0\n1.600%,1.588%\n3.200%,3.190%\n", 3),
        ("co2_pct,co_pct\n0.00%,3.00%\n1.60%,1.59%\n", 2),
        ("point,co2 [%]\n#1,0\n#2,1\n", 2),
    ],
)
def test_a_row_with_readings_is_never_left_out(content, points):
    assert len(read(content).lines) == points


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (POINTS + "Average of points,15,1.5\n", "could be a summary or a row of data"),
        (POINTS + "# 3,15,1.5\n", "could be a comment or a row of data"),
        ("speed [rpm],co2 [%]\n10,1\nten,2\n", '"ten" is not a number'),
        ("speed [rpm],co2 [%]\n10,9\n\nspeed [rpm],co2 [%],co [%]\n10,1,1\n", "line 1: another table begins here"),
        ("speed [rpm],co2 [%],oil\n10,1,90\n2,90\n30,3,90\n", "line 3: 2 fields"),
    ],
)
def test_a_row_in_doubt_is_refused(content, words):
    assert words in refusal(content)


@pytest.mark.parametrize(
    ("header", "channel", "stated", "words"),
    [
        ("x [mg/m3]", "nox", "ppm", 'the table gives "mg/m3"'),
        ("x [%]", "torque", "N*m", 'the table gives "%"'),
        ("x [ppmC3 wet]", "hc", "ppmC", 'both "ppmC3" and "ppmC"'),
        ("x_ppmC3 [ppm]", "hc", "ppmC", 'both "ppmC3" and "ppmC"'),
    ],
)
def test_a_stated_unit_never_overrules_the_tables(header, channel, stated, words):
    assert words in refusal(f"mode,{header}\n1,5\n", {channel: header}, {channel: stated})


def test_a_stated_unit_serves_where_the_tables_cannot_be_read():
    assert read("mode,CO(L),fuel_flow [kilo/hr]\n1,5,2\n", {}, {"co": "ppm", "fuel_flow": "kg/h"}).units.keys() == {
        "co",
        "fuel_flow",
    }


def test_a_chance_column_does_not_make_a_table_unreadable():
    table = read("mode,speed_rpm,FuelTemperature,O2_pct\n1,3600,25,off\n")
    assert list(table.columns) == ["speed"]
    assert [note.partition(":")[0] for note in table.notes] == [
        'Column "FuelTemperature" is not read as fuel_temperature',
        'Column "O2_pct" is not read as o2',
    ]
    assert '"off" is not a number' in refusal("mode,speed_rpm\n1,off\n")
