import pytest

import compliance


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"samplng": "dilute"}, ["record.toml, line", "samplng is not a known key", 'Did you mean "sampling"']),
        ({"engine": {"idel_speed": "1 rpm"}}, ["[engine] idel_speed", '"idle_speed"']),
        ({"analyzers": {"nox": {"rnage": "1 ppm"}}}, ["[analyzers.nox] rnage", '"range"']),
        ({"constants": {"baro": "100 kPa"}}, ["[constants] baro", '"barometer"']),
        ({"limits": {"hc+nox": "1 g/kWh"}}, ["[limits]", '"hc_nox"']),
        ({"columns": {"sped": "n"}}, ["[columns] sped", '"speed"']),
        ({"columns": {"speed": "sped [rpm]"}}, ["[columns] speed", "data.csv", '"speed [rpm]"']),
        ({"constants": {"barometer": 100}}, ["[constants] barometer", "unit is missing", "kPa"]),
        ({"constants": {"barometer": "100 kg"}}, ['"kg" is not a unit of pressure']),
        ({"constants": {"barometer": "1,013 hPa"}}, ["decimals or thousands"]),
        ({"constants": {"barometer": "nan kPa"}}, ["not a number with a unit"]),
        ({"constants": {"intake_temperature": "-300 degC"}}, ["absolute zero"]),
        ({"constants": {"speed": "3600 rpm"}}, ["speed is in both [constants] and data.csv"]),
        ({"constants": {"intake_rh": "40 %"}}, ["intake_humidity", "intake_rh", "Keep the one"]),
        ({"engine": {"rated_speed": "0 rpm"}}, ["rated_speed", "above zero"]),
        ({"fuel": {"h_c": 18.5}}, ["[fuel] h_c", "18.5 should be less than"]),
        ({"deterioration": {"co": float("nan")}}, ["[deterioration] co"]),
        ({"analyzers": {"nox": {"range": "1 ppmC3"}}}, ["ppmC3"]),
        ({"analyzers": {"nox": [{"range": "1 ppm"}, {"range": "1 ppm"}]}}, ["range of its own"]),
        ({"deviations": [{"finding": "mode.load", "subject": "mode 1", "reason": "r"}]}, ["approved_by is missing"]),
        ({"kind": "emision-test"}, ['"emission-test"']),
        ({"procedure": "part9O"}, ["not a known procedure"]),
        ({"edition": "1999"}, ["2000, 2005"]),
        ({"cycle": "5-mode"}, ["no cycle", "A, B, C"]),
        ({"sampling": "raw-air"}, ["part90 has no"]),
        ({"date": "03/04/2008"}, ["2004-03-09"]),
        ({"id": None}, ["id is missing"]),
        ({"data": None}, ["data is missing"]),
        ({"data": {"file": "lost.csv"}}, ['"lost.csv" is not there']),
        ({"data": {"file": "C:\\data\\a.csv"}}, ["relative to the record"]),
        ({"data": {"dry": ["speed"]}}, ["dry lists speed"]),
        ({"units": {"fuel_flow": "kg/h"}}, ["fuel_flow", 'both "g/h" and "kg/h"']),
    ],
)
def test_an_error_names_the_place_and_the_cure(lab, changes, words):
    error = lab.test().set(**changes).error()
    assert [word for word in words if word not in error] == []


def test_all_errors_come_at_once_with_their_lines(tmp_path):
    path = tmp_path / "record.toml"
    path.write_text(
        'kind = "propane-check"\nid = "P"\nprocedure = "part90"\ndate = 2008-03-05\ninstrument = "C"\n'
        '[tracer]\ngas = "propane"\npurity = 99.7\n[constants]\nhc = "3 bananas"\n'
    )
    assert sorted(error.split(":")[0] for error in compliance.evaluate(path)["errors"]) == [
        "record.toml, line 10",
        "record.toml, line 8",
    ]


@pytest.mark.parametrize(
    "content", [b"", b"kind = ", b"\xff\xfe\x00", b"kind = []", b'kind = "lab"', bytes(range(256))]
)
def test_a_file_that_is_no_record_is_unreadable(tmp_path, content):
    (tmp_path / "record.toml").write_bytes(content)
    answer = compliance.evaluate(tmp_path / "record.toml")
    assert answer["verdict"] == "unreadable"
    assert answer["errors"][0].startswith("record.toml")


def test_a_path_that_is_no_record_is_unreadable(lab, tmp_path):
    assert "does not exist" in compliance.evaluate(tmp_path / "lost.toml")["errors"][0]
    assert "has no record.toml" in compliance.evaluate(tmp_path)["errors"][0]
    assert "is not a record" in compliance.evaluate(lab.test().table_path)["errors"][0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_record_as_people_type_it(lab, encoding):
    draft = lab.test()
    expected = draft.evaluate().value("nox")
    constants = {"barometer": "1000,0 mbar", "intake_temperature": "77 °F", "intake_humidity": "74.97 gr/lb"}
    draft.set(procedure="Part 90", date="2008-03-11", edition=2005, cycle="b", constants=constants)
    draft.set(engine={"strokes": "4", "serial": 7}, data={"file": ".\\data.csv"})
    draft.path.write_bytes(
        draft.path.read_text(encoding="utf-8").replace(" = ", " =\xa0").replace("\n", "\r\n").encode(encoding)
    )
    assert draft.evaluate().value("nox") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"instruments": {"M": {"measures": "nox", "full_scale": "5 kg"}}}, "not a unit of concentration"),
        ({"cells": {"C": {"single_prob": True}}}, '"single_probe"'),
        ({"policy": {"limits": {"cvs.kw": {"max": "1 %"}}}}, '"cvs.kv"'),
        ({"policy": {"limits": {"cvs.kv": {"max": 0.2}}}}, "unit is missing"),
    ],
)
def test_an_error_in_the_lab_file_is_named(lab, changes, words):
    lab.register.set(**changes)
    error = lab.propane().error()
    assert error.startswith("lab.toml")
    assert words in error


def test_swapped_cylinder_weights_are_refused(lab):
    assert "swapped" in lab.propane(tracer={"cylinder_after": "1010 g"}).error()


def test_an_error_or_a_finding_in_a_repeated_table_has_that_tables_line(passing):
    lines = passing.path.read_text().splitlines()
    number = lines.index('span_after = "9.05 ppm"') + 1
    passing.path.write_text("\n".join(lines).replace("9.05 ppm", "9.5 ppm"))
    finding = passing.evaluate().finding("analyzer.drift")
    assert (finding["file"], finding["lines"]) == ("record.toml", [[number, number]])
    passing.path.write_text("\n".join(lines).replace("9.05 ppm", "9.05 kg"))
    assert passing.error().startswith(f"record.toml, line {number}:")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda lab: lab.test().drop("mode"), "no mode column"),
        (lambda lab: lab.test().put("mode", None), "mode column is empty"),
        (lambda lab: lab.test().put("mode", None, 2), "line 4: the mode is blank"),
        (lambda lab: lab.test(seconds=3).drop("time [s]"), "name its clock"),
        (lambda lab: lab.test(data={"columns": {"speed": "nox", "hc": "nox"}}), "to both"),
        (lambda lab: lab.test().set(data=[{"file": "data.csv"}] * 2), "listed twice"),
        (lambda lab: lab.test(analyzers={"co": {"delay": "-1 s"}}), "negative"),
        (
            lambda lab: lab.test(analyzers={"co": {"curve": {"coefficients": [0, 1], "input": "V", "output": "%"}}}),
            "curve takes",
        ),
        (
            lambda lab: lab.test(catalyst={"hc": {"engine_out": "1 g/kWh", "converted": "1 g/kWh"}}),
            "less than engine_out",
        ),
        (lambda lab: lab.instrument("speed", "rpm", 9, [(1, 1)]).drop("reading [rpm]"), "no reading column"),
        (lambda lab: lab.instrument("speed", "rpm", 9, [(1, 1, "maybe")]), "neither yes nor no"),
        (lambda lab: lab.instrument("speed", "rpm", 9, [(1, 1)]).set(data=None), "neither a [data] table"),
        (lambda lab: lab.instrument("speed", "rpm", 9, [(1, 1)], reference={"uncertainty": 1}), "have a unit"),
        (lambda lab: lab.propane(tracer={"purity": "997 %"}), "above 100 %"),
        (lambda lab: lab.converter(95, converter={"no_with_ozone": "130 ppm"}), "swapped"),
    ],
)
def test_data_that_contradict_their_record_are_refused(lab, spoil, words):
    assert words in spoil(lab).error()
