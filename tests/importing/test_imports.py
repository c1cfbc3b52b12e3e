"""From a cell's exports to records."""

import re
from datetime import datetime

import pytest

from compliance.actions.explain import explain_result
from compliance.actions.files import FileInMemory
from compliance.actions.history import read_history, start_history
from compliance.actions.imports import import_exports
from compliance.base.errors import InputError
from tests.importing.cell import ZEROS

WEIGHTS = {"file": "hours.csv", "optional": True, "holds": "keys", "rows": {"Test": "{id}"}}
WEIGHTS["keys"] = {"engine": {"hours": {"column": "Hours"}}, "operator": {"column": "By", "optional": True}}
LINEARITY = {
    "kind": "profile",
    "cell": "Cell 1",
    "files": {"points": {"file": "lin_{date:%Y%m%d}.csv", "rows": {"Gas": "NOx"}}},
    "record": {"kind": "instrument-calibration", "procedure": "part1065", "instrument": "NOX-1", "measures": "nox"},
}
POINTS = "Gas,reference [ppm],reading [ppm]\n" + "".join(
    f"{gas},{ppm},{ppm * gain + 0.1}\n" for gas, gain in (("NOx", 1), ("CO", 1.1)) for ppm in range(0, 101, 10)
)


def test_an_export_is_copied_unchanged_and_gives_the_results_of_a_typed_record(cell, lab):
    export = cell.export()
    cell.profile(record={"engine": lab.short_test().keys["engine"]})
    (imported,) = cell.run(values={"fuel.type": "gasoline", "fuel.h_c": "1.85", "fuel.o_c": "0"})
    keys = cell.keys()
    assert (keys["date"], keys["engine"]["serial"], keys["fuel"]["h_c"]) == (datetime(2008, 3, 11, 9, 30), "0401", 1.85)
    assert keys["analyzers"]["nox"] == {"range": "500 ppm", "zero_before": "0 ppm", "zero_after": "0.20 ppm"}
    assert (cell.lab.folder / "tests" / "T-1" / "T-1.csv").read_bytes() == export.read_bytes()
    typed = lab.short_test().evaluate().results
    assert imported.to_json()["results"] == typed != {}
    keys = imported.to_json()["import"]
    assert keys.pop("open")["analyzers.co2.range"] == "… %"
    assert keys == {"export": "T-1.csv", "outcome": "new", "remarks": []}

    record = cell.lab.record("T-1").path
    (finding,) = explain_result(record, "engine.serial").explanation.findings
    assert finding.message == "engine.serial is 0401 in T-1.csv, line 2."
    assert str(imported.checked.evaluation.case.in_record("analyzers", "co", "zero_after")) == "T-1.zeros.csv, line 3"


def test_a_test_never_gets_a_second_record(cell):
    export = cell.export()
    cell.run()
    files = cell.files()
    cell.write("Copy.csv", export.read_text()), cell.write("Copy.zeros.csv", ZEROS)
    assert cell.outcomes() == {"Copy.csv": "present", "T-1.csv": "present"}
    assert cell.files() == files

    cell.write("Copy.zeros.csv", ZEROS.replace("0.20", "0.21"))
    assert "has the same data, but differs in Copy.zeros.csv" in cell.refusal(cell.exports / "Copy.csv", force=True)
    assert "same time of starting, but differs" in cell.refusal(cell.export("Resaved", header="Saved again"))
    cell.export(day=12)
    assert "has the same id, but differs in T-1.csv" in cell.refusal(export, force=True)
    assert cell.outcomes(export, values={"id": "../T 1b"}) == {"T-1.csv": "new"}
    assert cell.keys("T-1b")["id"] == "../T 1b"


def test_a_record_that_was_typed_is_not_taken_to_rest_on_the_exports(cell):
    typed = cell.lab.short_test(notes="Typed", constants=None)
    typed.table_path.write_bytes(cell.export().read_bytes())
    assert "was made without T-1.zeros.csv" in cell.refusal()
    assert cell.outcomes(force=True) == {"T-1.csv": "remade"}
    assert (typed.keys["id"], typed.keys["notes"], typed.keys["data"]["file"]) == ("test", "Typed", "T-1.csv")
    assert typed.status("record.sources") == "pass"


def test_a_corrected_profile_changes_a_record_only_by_force_and_keeps_what_was_added(cell):
    cell.export()
    cell.profile(record={"operator": "…"})
    assert "no file holds operator" in cell.refusal()
    cell.run(values={"operator": "Day shift"})
    record = cell.lab.record("T-1")
    (record.path.parent / "air.csv").write_text("mode,oil_temperature [degC]\n1,90\n2,70\n")
    text = record.path.read_text().replace("[data]", '# By hand\n[[data]]\nfile = "air.csv"\n[[data]]')
    record.path.write_text(f"# Mine\n{text}")
    cell.profile(record={"operator": "…", "method": {"sample_time": "130 s"}}, files={"modes": {"dry": ["co"]}})
    assert cell.outcomes() == {"T-1.csv": "present"} and cell.keys()["method"]["sample_time"] == "120 s"
    assert cell.outcomes(force=True) == {"T-1.csv": "remade"}
    keys = cell.keys()
    assert (keys["operator"], keys["method"]["sample_time"]) == ("Day shift", "130 s")
    assert keys["data"] == [{"file": "T-1.csv", "dry": ["co"]}, {"file": "air.csv"}]
    assert record.path.read_text().startswith("# Mine\n")


def test_a_file_of_many_tests_may_come_later_and_grow_but_not_change(cell):
    cell.profile(files={"hours": WEIGHTS})
    cell.export()
    cell.write("hours.csv", "Test,Hours [h],By\nT-0,3,Day shift\n")
    cell.run()
    assert not (cell.lab.folder / "tests" / "T-1" / "hours.csv").exists()
    for rows, outcome in (("T-1,8,", "extended"), ("T-1,8,\nT-2,9,", "present"), ("T-1,8,Night shift", "extended")):
        cell.write("hours.csv", f"Test,Hours [h],By\nT-0,3,Day shift\n{rows}\n")
        assert cell.outcomes() == {"T-1.csv": outcome}
    assert (cell.keys()["engine"]["hours"], cell.keys()["operator"]) == ("8 h", "Night shift")
    cell.write("hours.csv", "Test,Hours [h],By\nT-1,7,Night shift\n")
    assert "differs in hours.csv" in cell.refusal()


def test_a_later_file_may_have_its_blanks_filled_in_but_not_change(cell):
    keys = {"operator": {"label": "By"}, "engine": {"hours": {"label": "Hours"}}}
    cell.profile(files={"later": {"file": "{id} [later].txt", "optional": True, "holds": "keys", "keys": keys}})
    cell.export()
    for text, outcome in (("By:\nHours,8,h\n", "new"), ("Title\nBy: Day shift\nHours,8,h\n", "extended")):
        cell.write("T-1 [later].txt", text)
        assert cell.outcomes() == {"T-1.csv": outcome}
    assert cell.keys()["operator"] == "Day shift"
    cell.write("T-1 [later].txt", "Title\nBy: Day shift\nHours,7,h\n")
    assert "differs in T-1 [later].txt" in cell.refusal()


def test_a_test_begins_when_its_first_file_does(cell):
    cell.profile(files={"zeros": {"keys": {"date": {"label": "Date"}}}})
    cell.run(cell.export(zeros=f"Date: 2008-03-11 11:45\n\n{ZEROS}"))
    assert cell.keys()["date"] == datetime(2008, 3, 11, 9, 30)


def test_a_blank_value_is_not_taken_from_the_next_label(cell):
    cell.profile(files={"modes": {"keys": {"operator": {"label": "By"}, "notes": {"label": "Note"}}}})
    assert 'has no value at "By"' in cell.refusal(cell.export(header="By,,Note,None of note"))


def test_a_file_that_is_named_for_another_day_is_refused(cell):
    cell.profile(files={"zeros": {"file": "zeros_{date:%Y%m%d}.csv"}})
    cell.export()
    zeros = (cell.exports / "T-1.zeros.csv").rename(cell.exports / "zeros_20080310.csv")
    assert "but 2008-03-10 in zeros_20080310.csv" in cell.refusal()
    zeros.rename(cell.exports / "zeros_20080311.csv")
    assert cell.outcomes() == {"T-1.csv": "new"}


def test_what_is_given_for_a_record_that_the_lab_has_is_used_or_said_not_to_be(cell):
    cell.lab.short_test()
    cell.export(engine="0999")
    cell.run(values={"operator": "A"})
    assert cell.outcomes(force=True) == {"T-1.csv": "present"}
    assert "is not used: operator (A → B)" in cell.run(values={"operator": "B"})[0].remarks[0]
    assert "operator (A → B)" in cell.run(values={"operator": "B"}, force=True)[0].remarks[0]
    cell.run(like="test", force=True)
    assert cell.keys()["engine"].keys() > {"serial", "rated_power"} and cell.keys()["engine"]["serial"] == "0999"


def test_a_reading_that_a_corrected_profile_does_not_read_is_not_left_behind(cell):
    cell.export(zeros=ZEROS + "CO,1000,0,1\n")
    cell.run()
    cell.profile(files={"zeros": {"rows": {"Range": "100000"}}})
    cell.run(force=True)
    assert cell.keys()["analyzers"] == {"co": [{"range": "100000 ppm", "zero_before": "0 ppm", "zero_after": "50 ppm"}]}


def test_a_record_that_another_import_has_just_made_is_recognized(cell):
    cell.write("A.csv", ""), cell.export()
    first = import_exports([cell.exports], "Cell 1", cell.lab.folder)
    assert next(first).name == "A.csv"
    cell.run()
    assert [one.outcome for one in first] == ["present"]


def test_what_cannot_be_read_leaves_no_trace_and_stops_no_other(cell):
    start_history(cell.lab.folder)
    export = cell.export("T-2", day=12)
    export.write_text(export.read_text().replace("\n2,", "\n2,x"))
    assert "T-2.csv, line 6" in cell.refusal()
    cell.export()
    cell.write("notes.csv", "a,b\n1,2\n"), cell.write("Thumbs.db", ""), cell.write("T-3.csv", "")
    outcomes = cell.outcomes()
    assert outcomes == {"T-1.csv": "new", "T-2.csv": "refused", "T-3.csv": "refused", "notes.csv": "refused"}
    assert [path.name for path in (cell.lab.folder / "tests").iterdir()] == ["T-1"]
    assert "T-2" not in str(read_history(cell.lab.folder).to_json(""))


def test_no_table_is_passed_over_unless_the_profile_says_so(cell):
    stray = cell.write("T-9.zeros.csv", ZEROS)
    assert 'No record was made of T-9.zeros.csv. A record begins with a file named "{id}.csv"' in cell.refusal()
    stray.unlink()
    cell.export(), cell.write("T-1.alarms.csv", "a,b\n1,2\n"), cell.write("T-1.pdf", "%PDF")
    cell.profile(ignore="*.alarms.csv", files={"printout": {"file": "{id}.pdf", "holds": "keys"}})
    assert cell.outcomes() == {"T-1.csv": "new"}
    assert cell.keys()["attachments"] == ["T-1.pdf"]


@pytest.mark.parametrize(
    ("values", "changes", "problem"),
    [
        ({"analyzers.nox.zero_after": "0 ppm"}, {}, "is read from T-1.zeros.csv, line 2, so it cannot be given too"),
        ({"engine.hours": "8 kg"}, {}, 'engine.hours: "kg" is not a unit of time'),
        ({}, {"record": {"cycle": "Z"}}, r"profiles/test.toml, line \d+: cycle"),
        ({}, {"files": {"modes": {"keys": {"date": None}}}}, "no file holds date"),
        ({}, {"files": {"modes": {"keys": {"date": {"label": "Day"}}}}}, 'T-1.csv has no value at "Day"'),
        ({}, {"files": {"modes": {"columns": {"speed": "RPM"}}}}, 'The record of T-1.csv: .* "RPM" is not in T-1.csv'),
        (
            {},
            {"files": {"zeros": {"keys": {"engine": {"serial": {"column": "Before"}}}}}},
            "0401 in T-1.csv, line 2, but 0",
        ),
    ],
)
def test_a_refusal_names_the_place(cell, values, changes, problem):
    cell.export(), cell.profile(**changes)
    assert re.search(problem, cell.refusal(values=values))


def test_wrong_usage_is_told_before_anything_is_done(cell):
    cell.export()
    for options, problem in (
        ({"values": {"engine.hour": "8 h"}}, 'Did you mean "hours"'),
        ({"values": {"data.file": "other.csv"}}, "is for the profile to say"),
        ({"profile": "other"}, 'has no profile "other"'),
        ({"like": "T-0"}, "T-0 is no test or map"),
    ):
        with pytest.raises(InputError, match=problem):
            cell.run(**options)
    for path, problem in ((cell.exports / "T-2", "does not exist"), (cell.exports.parent, "holds the lab itself")):
        with pytest.raises(InputError, match=problem):
            cell.run(path)
    cell.profile(cell="Cell 11")
    with pytest.raises(InputError, match=r'Did you mean "Cell 11"\? `compliance inspect'):
        cell.run()


def test_a_gas_with_several_rows_has_several_ranges_which_meet_those_of_the_profile(cell):
    cell.profile(
        record={"analyzers": {"co": [{"range": "1000 ppm", "modes": ["2"]}, {"range": "100000 ppm", "modes": ["1"]}]}}
    )
    cell.export(zeros=ZEROS.replace("NOx,500,0,0.20", "CO,5000,1,2") + "CO,1000,0,\n")
    (imported,) = cell.run()
    assert imported.remarks == ("T-1.zeros.csv has no row for NOx.",)
    assert cell.keys()["analyzers"]["co"] == [
        {"range": "1000 ppm", "modes": ["2"], "zero_before": "0 ppm"},
        {"range": "100000 ppm", "modes": ["1"], "zero_before": "0 ppm", "zero_after": "50 ppm"},
        {"range": "5000 ppm", "zero_before": "1 ppm", "zero_after": "2 ppm"},
    ]


def test_the_exports_own_word_chooses_the_profile(cell):
    for cycle, word in (("C", "Two modes"), ("B", "Six modes")):
        keys = {"cycle": {"label": "Type", "means": {word: cycle}}}
        cell.profile("test" if cycle == "C" else "six", files={"modes": {"keys": keys}})
    assert 'cycle is "Map"' in cell.refusal(cell.export(header="Type: Map"))
    cell.run(cell.export(header="Type: two modes"))
    assert cell.keys()["cycle"] == "C"
    cell.profile("six")
    assert "fits profiles/six.toml and profiles/test.toml" in cell.refusal()


def test_one_export_gives_a_calibration_of_each_analyzer_and_a_failure_is_kept(cell):
    cell.profile("nox", LINEARITY)
    cell.profile(
        "co", LINEARITY, files={"points": {"rows": {"Gas": "CO"}}}, record={"instrument": "CO-1", "measures": "co"}
    )
    cell.profile(
        "o2", LINEARITY, files={"points": {"rows": {"Gas": "O2"}}}, record={"instrument": "O2-1", "measures": "o2"}
    )
    cell.write("lin_20260105.csv", POINTS), cell.write("lin_20260106.csv", POINTS)
    verdicts = {one.checked.evaluation.record.id: one.checked.evaluation.verdict for one in cell.run()}
    assert len(verdicts) == 4 and verdicts["CO-1-co-20260105"] == "fail" != verdicts["NOX-1-nox-20260105"]
    assert {one.outcome for one in cell.run()} == {"present"}
    assert "not a number" in cell.refusal(cell.write("lin_20260107.csv", POINTS.replace("10.1", "x")), profile="nox")


def test_files_in_memory(cell):
    cell.export()
    uploads = [FileInMemory(path.name, path.read_bytes()) for path in cell.exports.iterdir()]
    assert cell.outcomes(*uploads) == {"T-1.csv": "new"}


def test_each_mode_may_have_its_own_zero_and_a_row_that_names_none_serves_all(cell):
    after = {"file": "{id}.after.csv", "gas_column": "Gas", "gases": {"nox": "NOx"}, "modes": {"Rated": 1, "Idle": 2}}
    after["analyzers"] = {"modes": "Step", "zero_after": "Zero", "span_before": "Span", "span_after": "Span"}
    files = {"zeros": {"analyzers": {"zero_after": None}}, "after": after}
    cell.profile(files=files, record={"analyzers": {"nox": {"span_gas": "450 ppm"}}})
    cell.export(), cell.write("T-1.after.csv", "Step,Gas,Zero [ppm],Span [ppm]\nRated,NOx,30,450\nIdle,NOx,0.1,450\n")
    (imported,) = cell.run()
    usual = {"span_gas": "450 ppm", "range": "500 ppm", "zero_before": "0 ppm"}
    usual |= dict.fromkeys(["span_before", "span_after"], "450 ppm")
    assert cell.keys()["analyzers"]["nox"] == [
        usual | {"modes": ["1"], "zero_after": "30 ppm"},
        usual | {"modes": ["2"], "zero_after": "0.1 ppm"},
    ]
    drift = {one["subject"]: one["status"] for one in imported.to_json()["findings"] if "drift.nox" in one["id"]}
    (failed,) = (subject for subject, status in drift.items() if status == "fail")
    assert "mode 1" in failed
    cell.profile(files=files | {"zeros": {}})
    assert "zero_after of NOx is read from T-1.after.csv and again from T-1.zeros.csv" in cell.refusal()
