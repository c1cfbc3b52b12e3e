"""Records as people type them: each gives what the tidy one does, or a sentence that names the cause."""

from datetime import datetime
from decimal import Decimal

import pytest

from compliance.base.errors import InputError
from compliance.evaluation.load import read_lab, read_record
from compliance.records.dates import parse_when
from compliance.records.fields import split_quantity
from compliance.records.summary import summarize_instrument_record, summarize_record

TIDY = """kind = "emission-test"
id = "T-1"
date = 2004-03-19
procedure = "part90"
cycle = "B"
sampling = "raw-fuel"
instruments = ["CO-1"]
notes = "See S:\\\\maps\\\\new"

[engine]
ignition = "spark"
handheld = false
rated_speed = "3600 rpm"
annual_production = 12000
aspiration = "natural"

[fuel]
h_c = 1.85

[[data]]
file = "logs/new/data.csv"
dry = ["co", "co2"]

[constants]
barometer = "98.7 kPa"

[analyzers.nox]
modes = [1]

[deterioration]
hc_nox = 1.2
co = "assigned"

[[deviations]]
finding = "mode.load"
subject = "mode 1"
reason = "It's “low”"
approved_by = "EPA"
"""


def changed(*pairs, text=TIDY):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new, 1)
    return text.encode()


def sentences(content, read=read_record):
    with pytest.raises(InputError) as raised:
        read("r.toml", content)
    return list(raised.value.sentences)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        *(('"part90"', typed) for typed in ('"Part 90"', '"40 CFR Part 90"', '"40 C.F.R. 90"', '"90"', "90")),
        *(("2004-03-19", f'"{typed}"') for typed in ("2004-03-19", "3/19/2004", "19.03.2004", "19 March 2004")),
        ("logs/new/data.csv", r"logs\new\data.csv"),
        ("logs/new/data.csv", r"logs\\new\\data.csv"),
        ('"logs/new/data.csv"', r"'logs\new\data.csv'"),
        ('"logs/new/data.csv"', r"“logs\new\data.csv”"),
        (r"S:\\maps\\new", r"S:\maps\new"),
        ('"98.7 kPa"', '"98,7 kPa"'),
        ('"98.7 kPa"', "“98.7 kPa”"),
        ('"98.7 kPa"', '„98.7 kPa"'),
        ('"spark"', "\u2018Spark\u2019"),
        ("3600 rpm", "3 600 rpm"),
        ("3600 rpm", "3\N{NARROW NO-BREAK SPACE}600 rpm"),
        ("12000", '"12 000"'),
        ("1.85", '"1,85"'),
        ("1.2", '"1,2"'),
        ('"assigned"', '"Assigned"'),
        ('"emission-test"', '"Emission Test"'),
        ('"raw-fuel"', '"Raw_Fuel"'),
        ('"natural"', '"Naturally aspirated"'),
        ('"B"', '"Cycle B"'),
        ("false", '" No "'),
        ('["co", "co2"]', '["CO", "CO₂"]'),
        ('["co", "co2"]', '"CO, CO2"'),
        ('["CO-1"]', '"CO-1"'),
        ("[1]", "1"),
        ("[[deviations]]", "[deviations]"),
        ("[analyzers.nox]", "[Analyzers.NOx]"),
        ("hc_nox", "HC_NOx"),
        ("kind =", "Kind\N{THIN SPACE}="),
        ("\n[fuel]", "\n\ufeff[fuel]"),
        pytest.param(TIDY, f"```toml\n{TIDY}```\n", id="fenced"),
    ],
)
def test_it_reads_as_the_tidy_one(old, new):
    assert read_record("r.toml", changed(old, new)) == read_record("r.toml", TIDY.encode())


@pytest.mark.parametrize("folder", ["temp", "new", "bench", "runs", "files", "Users", "users"])
def test_no_backslash_in_a_files_name_is_an_escape(folder):
    record = read_record("r.toml", changed("logs/new/data", f"..\\{folder}\\test"))
    assert record.files == (f"../{folder}/test.csv",)


def test_valid_escapes_keep_their_meaning():
    record = read_record("r.toml", changed(r"See S:\\maps\\new", r"file = \"a\nb\"", "new/data", r"m\u00e4rz"))
    assert (record.notes, record.files) == ('file = "a\nb"', ("logs/märz.csv",))


@pytest.mark.parametrize(
    ("typed", "number", "unit"),
    [
        ("1 013,25 hPa", "1013.25", "hPa"),
        ("1,013.25 hPa", "1013.25", "hPa"),
        ("1.013,25 hPa", "1013.25", "hPa"),
        ("1'013.250 hPa", "1013.250", "hPa"),
        ("1,000,000 ppm", "1000000", "ppm"),
        ("1.013 bar", "1.013", "bar"),
        ("0,400 g/kWh", "0.400", "g/kWh"),
        ("360 1/min", "360", "1/min"),
        ("–5 °C", "-5", "°C"),
    ],
)
def test_a_quantity_keeps_its_digits(typed, number, unit):
    found = split_quantity(typed)
    assert (found[0].as_tuple(), found[1]) == (Decimal(number).as_tuple(), unit)


@pytest.mark.parametrize(
    ("typed", "moment"),
    [
        ("2004/3/9 9:05", datetime(2004, 3, 9, 9, 5)),
        ("March 9, 2004 12:05 AM", datetime(2004, 3, 9, 0, 5)),
        ("09-Mar-2004 12:05:30 p.m.", datetime(2004, 3, 9, 12, 5, 30)),
        ("03/03/2004 1:05 PM", datetime(2004, 3, 3, 13, 5)),
    ],
)
def test_a_date_with_its_time(typed, moment):
    assert (parse_when(typed).moment, parse_when(typed).timed) == (moment, True)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("2004-03-19", '"03/09/2004"', 3, "could be 2004-03-09 or 2004-09-03"),
        ("2004-03-19", '"09.03.2004"', 3, "could be 2004-03-09 or 2004-09-03"),
        ("2004-03-19", '"19/03/04"', 3, "is not a date"),
        ("2004-03-19", '"2004-02-30"', 3, "is not a date"),
        ("logs/new", r"C:\Users\lab", 21, 'beside the record, and name it as "data.csv"'),
        ("logs/new", r"\\server\tests", 21, "relative to the record"),
        ("1.85", '"1,850"', 18, "decimals or thousands"),
        ("1.85", "1,85", 18, "Write h_c = 1.85."),
        ("false", "False", 12, "Write handheld = false."),
        ('"98.7 kPa"', "98.7 kPa", 25, 'in quotes: barometer = "98.7 kPa".'),
        ('"98.7 kPa"', '"98.7 kPa', 25, "at each end"),
        ('id = "T-1"', 'id "T-1"', 2, "key = value"),
        ('id = "T-1"', "id =", 2, "Give it a value"),
        ('["CO-1"]', '"CO-1, CO-2"', 7, "must be a list"),
        ('["CO-1"]', '["CO-1"', 7, "close it"),
        ("[engine]", "[engine", 10, "heading"),
        ("[engine]", "engine]", 10, "heading"),
        ("[[data]]", "[[data table]]", 20, "heading"),
        ("rated_speed", "rated speed", 13, "A key has only"),
        ("\n[fuel]", "Fuel and oil\n[fuel]", 16, "key = value"),
        ("h_c = 1.85", "h_c = 1.85\nh_c = 1.9", 19, "given twice"),
        ("h_c = 1.85", "h_c = 1.85\nH_C = 1.9", 18, "given twice"),
        ("[constants]", '[engine]\nserial = "1"\n[constants]', 24, "is on line 10 already"),
        ("[analyzers.nox]\nmodes = [1]", '[Analyzers.NOx]\nRange = "1 kg"', 28, '"kg" is not a unit'),
        ("[analyzers.nox]", '[[analyzers.nox]]\nrange = "…"\n[[analyzers.nox]]', 28, "placeholder"),
    ],
)
def test_one_slip_gets_one_sentence(old, new, line, words):
    (sentence,) = sentences(changed(old, new))
    assert sentence.startswith(f"r.toml, line {line}: ")
    assert words in sentence


def test_every_sort_of_error_comes_at_once_in_the_files_order():
    content = changed(
        *('"T-1"', "T-1", '"part90"', '"part90"\nedition = 1999', '"B"', '"Z"', '"raw-fuel"', '"raw-air"'),
        *('"spark"', '"…"', "false", "False", "rated_speed", "rated_sped", "98.7 kPa", "98.7 kg"),
    )
    expected = {
        2: "quotes",
        5: "edition",
        6: "no cycle",
        7: "raw-air",
        12: "placeholder",
        13: "false",
        14: "rated_speed",
    }
    found = sentences(content)
    assert [int(sentence.split(":")[0].split()[-1]) for sentence in found] == [*expected, 26]
    assert all(words in sentence for words, sentence in zip(expected.values(), found, strict=False))


def test_an_unknown_procedure_does_not_make_a_known_cycle_wrong(lab):
    assert len(sentences(changed("part90", "part9O", "98.7 kPa", "98.7"))) == 2
    errors = lab.test().set(procedure="part9O", cycle="Z").evaluate().json["errors"]
    assert [("line" in sentence, "procedure" in sentence) for sentence in errors] == [(True, True)] * 2


def test_a_labs_errors_come_at_once():
    text = 'name = A lab\n[instruments.A]\nmeasures = "NOx"\ninterval = "…"\ntype = "CFW"\n[policy.limits."cvs.kw"]\n'
    assert [sentence.split(":")[0] for sentence in sentences(text.encode(), read_lab)] == [
        f"r.toml, line {n}" for n in (1, 4, 5, 6)
    ]


def test_a_lab_as_typed():
    text = 'Kind = “Lab”\ntemplates = "forms\\tests\\"\n[Instruments.a-1]\nMeasures = "CO2"\ntype = "Sampling System"\n'
    lab = read_lab("lab.toml", text.encode("utf-16"))
    instrument = lab.instruments["a-1"]
    assert (lab.templates, instrument.measures, instrument.type) == ("forms/tests/", ("co2",), "sampling-system")


CHECK = """Kind = “Analyzer Check”
ID = "C-1"
Date = "19 March 2004"
Procedure = "40 CFR 90"
Instrument = \u2018NOX-1\u2019
Measures = "NOx"
Check = "Oxygen Interference"
"""


@pytest.mark.parametrize("rest", ["", "notes = not quoted"])
def test_a_look_at_a_file_finds_what_the_parser_would(rest):
    content = (CHECK + rest).encode()
    entry, heading = summarize_instrument_record("c.toml", content), summarize_record("c.toml", content)
    assert (entry.kind, entry.instrument, entry.measures) == ("analyzer-check", "NOX-1", "nox")
    assert (entry.check, str(entry.when)) == ("oxygen-interference", "2004-03-19")
    assert (heading.id, heading.procedure, heading.broken) == ("C-1", "part90", bool(rest))


def test_a_failed_calibration_counts_however_it_is_typed(example, passing):
    folder = example.folder / "calibrations" / "LATE"
    (folder / "tables").mkdir(parents=True)
    (folder / "tables" / "new.csv").write_text("reference [rpm],reading [rpm]\n1000,1500\n2000,2500\n4000,4500\n")
    (folder / "late.toml").write_text(
        'Kind = “Instrument Calibration”\nid = "LATE"\ndate = "10 March 2008"\nprocedure = 90\n'
        'Instrument = "SPEED-1"\nmeasures = "Speed"\nfull_scale = "5 000 rpm"\n[Data]\nFile = "tables\\new.csv"\n',
        encoding="cp1252",
    )
    finding = passing.evaluate().finding("calibration.current")
    assert (finding["status"], finding["file"]) == ("fail", "calibrations/LATE/late.toml")
