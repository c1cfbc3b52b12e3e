"""What the cells of a form stand for."""

from datetime import date, datetime, time

import pytest

from compliance.base.errors import InputError
from compliance.evaluation.load import read_record
from compliance.formats.workbooks import Percent
from compliance.records.reading.form_advice import reword_as_form_rows
from compliance.records.reading.parse import read_document
from tests.records.sheets import form_of

KEYS = {"kind": "emission-test", "id": "0001", "date": "2008-03-11", "procedure": "part90", "cycle": "B"}
KEYS |= {"sampling": "raw-fuel", "data.sheet": "Log"}
TOML = "".join(f'{key} = "{value}"\n' for key, value in KEYS.items()) + 'data.file = "f.xlsx"\n'


def form_with(*rows):
    """They are rows 2 and on."""
    others = ((key, "", value) for key, value in KEYS.items() if key not in (row[0] for row in rows))
    return form_of([*rows, *others])


@pytest.mark.parametrize(
    ("row", "line"),
    [
        (("constants.barometer", "kPa", 98.7), 'constants.barometer = "98.7 kPa"'),
        (("constants.barometer", "kPa", "98,70"), 'constants.barometer = "98.70 kPa"'),
        (("constants.barometer", "kPa", "29.1 inHg"), 'constants.barometer = "29.1 inHg"'),
        (("Constants.Barometer", "", '"98.7 kPa"', "", "A remark"), 'constants.barometer = "98.7 kPa"'),
        (("constants.intake_rh", "%", Percent(40.5)), 'constants.intake_rh = "40.5 %"'),
        (("analyzers.co2.range", "ppm", Percent(16)), 'analyzers.co2.range = "16 %"'),
        (("engine.model_year", "", 2008.0), "engine.model_year = 2008"),
        (("engine.strokes", "", 4.0), "engine.strokes = 4"),
        (("edition", "", 2005.0), 'edition = "2005"'),
        (("engine.handheld", "", True), "engine.handheld = true"),
        (("engine.handheld", "", "No"), "engine.handheld = false"),
        (("limits.co", "g/kWh", "0.40"), 'limits.co = "0.40 g/kWh"'),
        (("deterioration.co", "g/kWh", 0.02), 'deterioration.co = "0.02 g/kWh"'),
        (("deterioration.co", "", "1,2"), "deterioration.co = 1.2"),
        (("item.received", "", date(2008, 2, 25)), "item.received = 2008-02-25"),
        (("item.received", "", datetime(2008, 2, 25, 9, 30)), "item.received = 2008-02-25T09:30:00"),
        (("instruments", "", "A 1, B-2,C3", "D"), 'instruments = ["A 1", "B-2", "C3", "D"]'),
        (("instruments", "", "CO-1,2A"), 'instruments = ["CO-1", "2A"]'),
        (("data.ignore", "", "Speed, raw; Load"), 'data.ignore = ["Speed, raw", "Load"]'),
        (("data.dry", "", '["CO", "co2"]'), 'data.dry = ["co", "co2"]'),
        (("data.dry", "", "none"), "data.dry = []"),
        (("analyzers.nox.modes", "", "1,2,3"), "analyzers.nox.modes = [1, 2, 3]"),
        (("analyzers.nox.range", "ppm", "50", "10"), 'analyzers.nox = [{range = "50 ppm"}, {range = "10 ppm"}]'),
        (("analyzers.nox.range", "ppm", "", "10"), 'analyzers.nox.range = "10 ppm"'),
        (("corrected.drift", "", "yes"), "corrected.drift = true"),
        (("constants.barometer", "kPa"), ""),
    ],
)
def test_a_row_reads_as_its_line_of_toml(row, line):
    # Unlike ==, the text of a quantity shows its trailing zeros.
    assert repr(read_record("f.xlsx", form_with(row))) == repr(read_record("f.toml", (TOML + line).encode()))


@pytest.mark.parametrize(
    ("row", "cell", "words"),
    [
        (("limits.co", "g/kWh", 0.4), "C2", "may have lost zeros"),
        (("claimed.co", "g/kWh", 12.0), "C2", "may have lost zeros"),
        (("id", "", 1.0), "C2", "may have lost zeros"),
        (("analyzers.nox.modes", "", 1.2), "C2", "is stored as the number 1.2"),
        (("engine.model", "", date(2008, 3, 11)), "C2", "has been made a date"),
        (("fuel.oil_ratio", "", time(20, 1)), "C2", "has been made a date or a time"),
        (("date", "", 39518.0), "C2", "is not a date"),
        (("date", "", "03/09/2004"), "C2", "could be"),
        (("deterioration.co", "", Percent(20)), "C2", "is a percentage"),
        (("fuel.h_c", "", True), "C2", "valid number"),
        (("constants.barometer", "kPa", "=A1"), "C2", "formula with no stored value"),
        (("constants.barometer", "kPa", "#N/A"), "C2", "#N/A"),
        (("constants.barometer", "hPa", "1,013"), "C2", "decimals or thousands"),
        (("constants.barometer", "", 98.7), "C2", "under Unit"),
        (("constants.barometer", "98.7"), "B2", "A number goes under Value"),
        (("constants.barometer", "kPa", "98", "99"), "D2", "takes one value"),
        (("constants.baro", "kPa", "98"), "C2", 'constants.baro is not a known key. Did you mean "barometer"?'),
        (("analyzers.nox.range", "ppm", "50", "10 kg"), "D2", "is not a unit"),
        (("analyzers.nox.range", "ppm", "50", "10", "", "5"), "F2", "under no heading"),
        (("", "", "98.7"), "C2", "has no key"),
        (("id", "", ""), "C2", "id is missing"),
        (("cycle", "", "…"), "C2", "clear the cell"),
    ],
)
def test_a_cell_in_doubt_gets_one_sentence(row, cell, words):
    with pytest.raises(InputError) as raised:
        read_record("f.xlsx", form_with(row))
    (sentence,) = raised.value.sentences
    assert sentence.startswith(f"f.xlsx [Record keys], cell {cell}: ")
    assert words in sentence


@pytest.mark.parametrize(
    ("typed", "numbers"), [("0, 100, 1.5", (0, 100, 1.5)), ("0; 100; 1,5", (0, 100, 1.5)), ("0,100, 1.5", None)]
)
def test_commas_in_a_list_of_numbers(typed, numbers):
    curve = {"coefficients": typed, "input": "V", "output": "ppm"}
    content = form_with(*((f"analyzers.co.curve.{key}", "", value) for key, value in curve.items()))
    if numbers:
        assert read_record("f.xlsx", content).analyzers.co[0].curve.coefficients == numbers
    else:
        with pytest.raises(InputError, match="semicolon"):
            read_record("f.xlsx", content)


def test_a_key_may_have_two_rows_but_only_one_value():
    assert read_record("f.xlsx", form_with(("cell",), ("cell", "", "B"))).cell == "B"
    with pytest.raises(InputError, match="cell C3: cell is also given in row 2"):
        read_record("f.xlsx", form_with(("cell", "", "A"), ("cell", "", "B")))


def test_its_own_sheets_follow_its_name_and_an_export_keeps_its_own():
    content = form_with(("data.sheet", "", "Log"), ("data.file", "", "", r"logs\new.csv"))
    assert read_record("tests/Renamed.xlsx", content).files == ("Renamed.xlsx", "logs/new.csv")


def test_a_source_is_the_keys_row():
    form = read_document("f.xlsx", form_with(("notes",), ("constants.barometer", "kPa", "98.7")))
    source = form.source(["constants", "barometer"])
    assert (source.file, source.lines) == ("f.xlsx [Record keys]", ((3, 3),))


def test_advice_is_given_as_rows():
    lines = (
        'useful_life = "… h"\n\n[engine]\nhandheld = … # true or false\n\n[catalyst]\nhc = { converted = "… g/kWh" }'
    )
    assert [row.split(maxsplit=1) for row in reword_as_form_rows(lines).splitlines()] == [
        ["Key", "Value"],
        ["useful_life", "… h"],
        ["engine.handheld", "… (yes or no)"],
        ["catalyst.hc.converted", "… g/kWh"],
    ]
