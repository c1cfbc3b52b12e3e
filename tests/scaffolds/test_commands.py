"""The command that comes with a missing record runs as it is printed, and starts the record that cures the finding."""

import json
import shlex
import shutil
import tomllib
from datetime import date
from pathlib import Path

import pytest
import tomli_w

from tests.conftest import EXAMPLE_LAB
from tests.scaffolds.filling import IDENTITY, filled, keys_in
from tests.support import molar
from tests.support.builders import Draft
from tests.support.maps import naming_map

EXAMPLES = {path.parent: keys_in(path) for path in EXAMPLE_LAB.glob("calibrations/*/record.toml")}


def commands_of(test):
    return {finding["command"] for finding in test.evaluate().json["findings"] if "command" in finding}


def start(run, command):
    _, *words = shlex.split(command)
    result = run(*words)
    assert (result.exit_code, result.stderr) == (0, "")
    return Draft(Path.cwd() / words[-1] / "record.toml")


def fill_as_in_the_example(draft, before):
    started = draft.keys
    alike = [
        (str(keys["date"]), folder)
        for folder, keys in EXAMPLES.items()
        if all(started.get(key, "…")[0] == "…" or keys.get(key) in (started[key], None) for key in IDENTITY)
        and str(keys["date"]) <= str(before)
    ]
    source = max(alike)[1]
    draft.path.write_text(tomli_w.dumps(filled(started, EXAMPLES[source])), encoding="utf-8")
    for table in source.glob("*.csv"):
        shutil.copy(table, draft.path.with_name(table.name))


@pytest.fixture
def uncalibrated(tmp_path, monkeypatch):
    folder = shutil.copytree(EXAMPLE_LAB, tmp_path / "my lab", ignore=shutil.ignore_patterns("calibrations"))
    monkeypatch.chdir(folder)
    return folder


def test_the_commands_of_a_test_start_all_that_it_lacks(run, uncalibrated):
    test = Draft(uncalibrated / "tests" / "T-401" / "record.toml")
    for command in commands_of(test):
        fill_as_in_the_example(start(run, command), test.keys["date"])
    assert test.evaluate().verdict == "pass"


def test_a_command_names_the_range_the_check_and_the_type_of_cvs(uncalibrated):
    commands = commands_of(Draft(uncalibrated / "tests" / "T-101" / "record.toml"))
    assert commands >= {
        'compliance new instrument-calibration --instrument NOX-1 --measures nox --full-scale "10 ppm" '
        "--procedure part90 -o calibrations/NOX-1-10-PPM-2008-03-11",
        "compliance new analyzer-check --instrument NOX-1 --measures nox --check converter --procedure part90 "
        "-o calibrations/NOX-1-CONVERTER-2008-03-11",
        "compliance new cfv-calibration --instrument CFV-1 --procedure part90 -o calibrations/CFV-1-2008-03-11",
        "compliance new propane-check --instrument CFV-1 --procedure part90 -o calibrations/CFV-1-PROPANE-2008-03-11",
    }


def test_status_gives_a_command_that_runs_from_anywhere(run, lab, monkeypatch):
    name = 'Pump "A" $HOME `id` 50%!'
    lab.register.set(instruments={name: {"measures": "cvs_flow", "type": "pdp"}})
    monkeypatch.chdir(lab.folder.parent)
    printed = [line for line in run("status", "lab").stdout.splitlines() if line.startswith("  compliance new")]
    assert set("".join(printed)).isdisjoint("$`!\\")
    calibration, check = (start(run, command).keys for command in printed)
    assert (calibration["kind"], calibration["instrument"]) == ("pdp-calibration", name)
    assert {"pump_speed", "cvs_outlet_head", "barometer"} <= check["constants"].keys()
    assert len(list(lab.folder.glob("calibrations/*/record.toml"))) == 2


def test_a_check_that_is_due_or_voided_has_a_command_and_a_current_one_has_none(run, example):
    lines = json.loads(run("status", example.folder, "--on", "2026-04-05", "--json").stdout)["checks"]
    of_records = [line for line in lines if line["procedure"]]
    assert {line["state"] for line in of_records} >= {"current", "due", "voided"}
    assert all((line["state"] == "current") == (line["command"] is None) for line in of_records)


def test_a_second_attempt_on_one_day_gets_a_folder_of_its_own(lab):
    lab.register.set(instruments={"NOX-1": {"measures": "nox"}})
    readings = {"no_with_oxygen": "90 ppm", "no_with_ozone": "20 ppm"}
    readings |= {"nox_with_ozone": "60 ppm", "nox_without_ozone": "90 ppm"}
    keys = {"instrument": "NOX-1", "check": "converter", "converter": readings, "date": date(2008, 3, 11)}
    lab.new("NOX-1-CONVERTER-2008-03-11", "analyzer-check", None, keys, {})
    commands = commands_of(lab.short_test(instruments=["NOX-1"]))
    assert any(command.endswith("-o calibrations/NOX-1-CONVERTER-2008-03-11-2") for command in commands)


def test_the_register_gives_the_channel_the_range_its_unit_and_the_part(run, lab):
    instruments = {"CO-5": {"measures": "co", "full_scale": "10 %"}}
    lab.register.set(instruments=instruments, cells={"5": {"procedure": "part91", "instruments": ["CO-5"]}})
    text = run("new", "analyzer-check", "--check", "interference", "--instrument", "co-5", "--lab", lab.folder).stdout
    keys = tomllib.loads(text)
    assert [keys[key] for key in ("instrument", "measures", "procedure")] == ["CO-5", "co", "part91"]
    assert keys["interference"]["range"] == "10 %"
    run("new", "instrument-calibration", "--instrument", "CO-5", "-o", lab.folder / "a")
    assert (lab.folder / "a" / "points.csv").read_text().startswith("reference [%],reading [%]")


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (("emission-test", "--instrument", "P-1"), "not for emission-test"),
        (("cfv-calibration", "--instrument", "P-1"), "Ask for a pdp-calibration"),
        (("instrument-calibration", "--full-scale", "5 ppm"), "(--instrument)"),
        (("instrument-calibration", "--instrument", "P-1", "--measures", "co", "--full-scale", "5 kg"), "--full-scale"),
        (("propane-check", "--instrument", "P 1"), 'Did you mean "P-1"?'),
    ],
)
def test_what_does_not_fit_the_register_is_told(run, lab, words, told):
    lab.register.set(instruments={"P-1": {"type": "pdp"}})
    assert told in run("new", *words, "--lab", lab.folder).stderr


def test_a_missing_map_has_a_command(run, lab, monkeypatch):
    monkeypatch.chdir(lab.folder)
    test = naming_map(molar.steady(lab, "part1039"))
    started = start(run, test.evaluate().finding("cycle.map.record")["command"]).keys
    assert (started["kind"], started["procedure"]) == ("engine-map", "part1039")
