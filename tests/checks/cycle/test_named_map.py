"""A test that names its map's record."""

import os
import shutil

import numpy as np
import pytest

from compliance.store.bundles import Folders
from tests.support import heavy, molar
from tests.support.maps import generator_map, map_record, naming_map, stepped, sweep

ID = "cycle.map.record"
VOID = {"reason": "A loose coupling", "decided_by": "Manager"}


def findings_of(test):
    outcome = test.evaluate()
    return {finding["id"].removeprefix(ID): finding for finding in outcome.findings(ID)}


@pytest.fixture
def steady(lab):
    return naming_map(molar.steady(lab, "part1039"))


def test_the_example_names_its_map_and_carries_it(example):
    test = example.record("T-402")
    assert {finding["status"] for finding in findings_of(test).values()} == {"pass"}
    assert test.evaluate().value("max_test_speed") == example.record("MAP-0451").evaluate().value("max_test_speed")
    assert {"maps/MAP-0451/record.toml", "maps/MAP-0451/export.csv"} <= Folders().load(test.path)[0].files.keys()
    assert test.evaluate().finding("conditions.pressure.map")["value"] == pytest.approx(0.5, abs=0.01)


def test_a_waived_map_shows_beside_the_test(example):
    deviation = {"finding": "map.rate", "subject": "sweep", "reason": "Slow", "approved_by": "EPA, 2026-02-01"}
    draft = example.record("MAP-0451").set(deviations=[deviation])
    draft.save(draft.table.assign(**{"time [s]": draft.table["time [s]"] * 0.9}))
    assert findings_of(example.record("T-402"))[""]["status"] == "waived"


@pytest.mark.parametrize(
    ("changes", "ending", "status", "words"),
    [
        ({}, "", "missing", "is incomplete (calibration.current)"),
        ({"void": VOID}, "", "fail", "A loose coupling"),
        ({"table": sweep(rate=12)}, "", "fail", "map.rate"),
        ({"table": sweep(rate=12), "procedure": "part89"}, "", "fail", "map.rate"),
        ({"columns": {"speed": "N"}}, "", "missing", "cannot be read"),
        ({"date": "never"}, "", "missing", "cannot be read"),
        ({"engine": {"serial": "0452"}}, ".engine", "fail", "another engine"),
        ({"engine": {"ignition": "spark"}}, ".engine", "fail", "another engine"),
        ({"engine": {"serial": None}}, ".engine", "missing", "serial number"),
        ({"date": "2099-01-01"}, ".date", "fail", "after the test"),
        ({"id": "OTHER"}, "", "missing", "No engine-map record"),
    ],
)
def test_a_fault_of_the_map_is_one_of_the_test(lab, steady, changes, ending, status, words):
    map_record(lab, **changes)
    finding = findings_of(steady.set(engine={"ignition": "compression"}))[ending]
    assert (finding["status"], words in finding["message"]) == (status, True)


def test_the_map_must_be_of_the_cycles_kind_of_engine(lab, steady):
    generator_map(lab)
    assert findings_of(steady)[".cycle"]["status"] == "missing"
    assert findings_of(steady.set(cycle="none")).keys() == {"", ".engine"}


def test_a_map_in_steps_is_sound_but_serves_no_transient_test(lab):
    map_record(lab, stepped(np.linspace(760, 2360, 21)), "part1065")
    findings = findings_of(naming_map(heavy.highway_log(lab)))
    assert (findings[""]["status"], findings[".cycle"]["status"]) == ("missing", "fail")


def test_a_test_takes_the_speeds_that_its_map_declares_and_is_asked_for_its_loads(lab, steady):
    map_record(lab, engine={"rated_speed": "2200 rpm", "idle_torque": "20 N*m"})
    outcome = steady.set(engine={"rated_speed": None}).evaluate()
    declared = outcome.finding("cycle.declared_speed", "rated_speed")
    assert declared["value"] == pytest.approx(100 * 2200 / 2187, abs=0.1)
    assert "MAP/record.toml" in str(declared) and "../" not in str(declared)
    assert outcome.status(f"{ID}.cycle", "idle_torque") == "missing"


def test_an_id_that_two_maps_have_names_neither(lab, steady):
    map_record(lab)
    map_record(lab, name="copy", id="map")
    assert "more than one record" in findings_of(steady)[""]["message"]
    assert steady.evaluate().value("max_test_speed") is None


def test_a_later_map_of_the_engine_supersedes_unless_it_is_void(lab, steady):
    map_record(lab)
    later = map_record(lab, name="LATER", date="2008-03-06")
    assert "LATER" in findings_of(steady)[".date"]["message"]
    for changes in (
        {"void": VOID},
        {"void": None, "date": "2099-01-01"},
        {"date": "2008-03-06", "engine": {"serial": "9"}},
    ):
        later.set(**changes)
        assert ".date" not in findings_of(steady)


def test_two_maps_of_one_day_need_their_times(lab, steady):
    map_record(lab)
    other = map_record(lab, name="OTHER", date="2008-03-05")
    assert "time of day" in findings_of(steady)[".date"]["action"]
    other.set(date="2008-03-05T08:00:00")
    assert ".date" not in findings_of(steady)


def test_the_barometer_is_that_of_the_maps_record(lab, steady):
    draft = map_record(lab, sweep().assign(**{"barometer [kPa]": 90}))
    assert steady.status("conditions.pressure.map") == "fail"
    draft.drop("barometer [kPa]")
    assert steady.status("conditions.pressure.map") == "missing"


@pytest.mark.parametrize("path", ["../MAP", "..\\MAP\\record.toml"])
def test_a_path_needs_no_lab(lab, steady, path):
    map_record(lab)
    lab.register.path.unlink()
    assert "write the path" in findings_of(steady)[""]["action"]
    assert findings_of(naming_map(steady, path))[".engine"]["status"] == "pass"
    assert steady.evaluate().value("max_test_speed") == pytest.approx(2187, abs=2)


def test_a_map_outside_the_lab_is_found_by_its_path(lab, steady, tmp_path_factory):
    outside = shutil.move(map_record(lab).path.parent, tmp_path_factory.mktemp("outside"))
    naming_map(steady, os.path.relpath(outside, steady.path.parent))
    assert findings_of(steady)[".engine"]["status"] == "pass"


def test_a_map_made_by_part_1065_serves_part_86(lab):
    map_record(lab, procedure="part1065")
    outcome = naming_map(heavy.highway_log(lab)).evaluate()
    assert "(calibration.current)" in outcome.finding(ID)["message"]
    assert outcome.value("max_test_speed") == pytest.approx(2187, abs=2)


def test_a_record_is_not_mixed_with_a_file_but_may_be_named_as_one(lab, steady):
    map_record(lab, sweep().assign(**{"barometer [kPa]": 90}))
    assert "keep only record" in steady.set(engine_map={"file": "map.csv"}).error()
    steady.set(engine_map={"record": None, "file": "../MAP/record.toml", "barometer": "100 kPa"})
    assert findings_of(steady)[".engine"]["status"] == "pass"
    assert steady.status("conditions.pressure.map") == "fail"
