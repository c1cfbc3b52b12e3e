"""A cell that is set up with one command, and whose workbook is filled in, has all that its tests ask for."""

import shutil
from dataclasses import replace

import pytest

from compliance.actions.import_workbook import import_workbook
from compliance.actions.register import CellRequest, set_up_cell
from compliance.parts import PROCEDURES
from compliance.records.lab import Lab as Register
from compliance.scaffolds.cell_plan import list_owed, plan_cell
from tests.conftest import EXAMPLE_LAB
from tests.scaffolds.books import Book, paste, paste_file, put, values_of
from tests.scaffolds.filling import keys_in
from tests.scaffolds.forms import flat
from tests.support.builders import Draft, Lab

EXAMPLES = {path.parent: keys_in(path) for path in EXAMPLE_LAB.glob("calibrations/*/record.toml")}
REGISTERED = keys_in(EXAMPLE_LAB / "lab.toml")["instruments"]
OTHER_METHODS = ("certificate.", "water_quench.", "vacuum_decay.", "span_dilution.")
RAW_QUENCH = {"co2_quench.co2_undiluted": "14 %", "co2_quench.co2_diluted": "7 %", "water_quench.co2_expected": "14 %"}
RAW_QUENCH["water_quench.no_wet"] = "43.7 ppm"


def find_examples(sheet, instruments, before):
    """The example lab's latest records of the same thing, one for each range."""
    typed = values_of(sheet)
    latest = {}
    for folder, keys in sorted(EXAMPLES.items(), key=lambda pair: str(pair[1]["date"])):
        channel = keys.get("measures", REGISTERED[keys["instrument"]].get("measures"))
        is_alike = (keys["kind"], keys.get("check")) == (typed["kind"], typed.get("check"))
        is_of_the_test = keys["instrument"] in instruments and str(keys["date"]) <= str(before)
        if is_alike and is_of_the_test and typed.get("measures") in (None, channel):
            latest[keys["instrument"], keys.get("full_scale")] = folder
    return list(latest.values())


def fill_sheet(book, sheet, folder, instrument):
    """Only the placeholders and the readings are typed; all else must come from the workbook and the register."""
    keys = EXAMPLES[folder]
    source = {key: value for key, value, _ in flat(keys)}
    asked = [key for key, value in values_of(sheet).items() if value == "…" or key == "date"]
    put(sheet, {key: source.get(key) for key in ("date", *asked)})
    put(sheet, {key: value for key, value in source.items() if key.startswith(OTHER_METHODS)})
    if "reference" in keys:
        standard = {key: keys["reference"][key] for key in ("certificate", "expires", "uncertainty")}
        if "reference.name" in asked:
            book.register("Standards", keys["reference"]["certificate"], **standard)
            put(sheet, {"reference.name": keys["reference"]["certificate"]})
        else:
            book.register("Cylinders", f"{instrument}-SPAN", **standard)
    if source.get("response_factor.first"):
        put(sheet, {"response_factor.first": True})
    if "data" in keys:
        paste_file(sheet, folder / keys["data"]["file"])
    if "certificate" in keys:
        shutil.copy(folder / keys["certificate"]["file"], book.path.parent)


def fill_book(book, instruments, before, but=()):
    for sheet in (sheet for sheet in book.record_sheets if sheet.title.partition(" ")[2] not in but):
        instrument, folders = values_of(sheet)["instrument"], find_examples(sheet, instruments, before)
        scales = [EXAMPLES[folder].get("full_scale") for folder in folders]
        if book.entry("Instruments", instrument, "full_scale").value == "…" and any(scales):
            book.register("Instruments", instrument, full_scale="; ".join(scales))
        for folder, one in zip(folders, [sheet, *(book.book.copy_worksheet(sheet) for _ in folders[1:])], strict=False):
            if len(folders) > 1 or not any(scales):
                put(one, {key: EXAMPLES[folder].get(key) for key in values_of(one).keys() & {"full_scale"}})
            fill_sheet(book, one, folder, instrument)
    for row in book.book["Instruments"].iter_rows(min_row=5):
        for cell in row:
            if cell.value == "…" and book.book["Instruments"].cell(4, cell.column).value != "full_scale":
                cell.value = "2026-01-12"


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("T-401", CellRequest("part1054", "raw-fuel")),
        ("T-402", CellRequest("part1039", "dilute", ("hc", "co", "co2", "nox", "ch4:laser", "n2o:laser", "pm"), "ssv")),
        ("T-101", CellRequest("part90", "dilute")),
    ],
)
def test_a_test_in_a_new_cell_lacks_no_calibration(tmp_path, name, wanted):
    lab = Lab(tmp_path / "lab").folder
    book = Book(set_up_cell(lab, "Cell 5", wanted).workbook)
    test = Draft(shutil.copytree(EXAMPLE_LAB / "tests" / name, lab / "tests" / name) / "record.toml")
    fill_book(book, test.keys["instruments"], test.keys["date"])
    assert_lacks_nothing(lab, book, test)


def test_nor_does_a_raw_test_under_an_earlier_part(tmp_path):
    """The example lab's analyzers of that time are for dilute exhaust, so these have other ranges."""
    lab = Lab(tmp_path / "lab").folder
    book = Book(set_up_cell(lab, "Cell 5", CellRequest("part90", "raw-fuel")).workbook)
    ranges = {"HC-5": 5000, "CO-5": 100_000, "CO2-5": 160_000, "NOX-5": 2000, "FUEL-FLOW-5": 4000}
    fill_book(book, keys_in(EXAMPLE_LAB / "tests/T-101/record.toml")["instruments"], "2008-03-11", ranges)
    book.for_all(date="2008-03-04").fill("NOX-5 quench", RAW_QUENCH).fill("FUEL-FLOW-5", {"reference.name": "Weights"})
    traceable = {"certificate": "SIM-1", "expires": "2008-11-30", "uncertainty": "0.1 %"}
    book.register("Standards", "Weights", **traceable)
    for name, top in ranges.items():
        unit = {"HC-5": "ppmC", "FUEL-FLOW-5": "g/h"}.get(name, "ppm")
        book.register("Instruments", name, full_scale=f"{top} {unit}")
        points = [(top * step / 10, top * step / 10 * (1 + (-1) ** step / 1000)) for step in range(11)]
        paste(book.sheet(name), [(f"reference [{unit}]", f"reading [{unit}]"), *points], header=True)
        if unit != "g/h":
            book.register("Cylinders", f"{name}-SPAN", **traceable)
    assert_lacks_nothing(
        lab, book, Lab(lab).short_test(constants={"intake_humidity": None, "intake_dewpoint": "15 degC"})
    )


def assert_lacks_nothing(lab, book, test):
    imported = import_workbook(book.save(), lab)
    assert imported.errors == ()
    assert [sheet.checked.evaluation.errors for sheet in imported.sheets if sheet.checked.evaluation.errors] == []
    test.set(cell="Cell 5", instruments=keys_in(lab / "lab.toml")["cells"]["Cell 5"]["instruments"])
    findings = [finding for prefix in ("calibration", "lab", "cvs") for finding in test.evaluate().findings(prefix)]
    assert len(findings) > 15
    assert [finding["message"] for finding in findings if finding["status"] != "pass"] == []


@pytest.mark.parametrize("procedure", [one for one in PROCEDURES if one.new_record], ids=lambda one: one.label)
def test_every_part_and_sampling_gives_a_valid_cell(procedure):
    for sampling in procedure.accepts.samplings:
        keys, instruments = plan_cell("5", CellRequest(procedure.name, sampling), Register(), {})
        lab = Register.model_validate({"instruments": instruments, "cells": {"5": keys}})
        owed = list(list_owed(lab.cell("5"), lab, procedure, procedure.limits))
        assert {one.instrument for one in owed} == instruments.keys() >= {"SPEED-5", "TORQUE-5", "NOX-5"}
        assert ("CFV-5" in instruments) or sampling != "dilute"


def test_the_overview_says_why_and_how_often(lab):
    """From the table of 1065.303."""
    overview = Book(set_up_cell(lab.folder, "5", CellRequest("part1054", "dilute", cvs="pdp")).workbook).book[
        "Overview"
    ]
    rows = {row[1:3]: row[3:5] for row in overview.iter_rows(values_only=True)}
    assert rows["NOX-5", "NO2 converter check"] == ("Every 35 days", "40 CFR 1065.303, 1065.378")
    assert rows["TORQUE-5", "Torque calibration"][0] == "Every 370 days"
    assert rows["SAMPLING-SYSTEM-5", "Leak check"][0] == "Within 8 h before each test"
    assert {("PDP-5", "Flow calibration"), ("PDP-5", "Propane check")} <= rows.keys()


def test_a_cell_is_added_to_what_the_lab_has_and_shares_its_instruments(tmp_path):
    text = (EXAMPLE_LAB / "lab.toml").read_text(encoding="utf-8")
    (tmp_path / "lab.toml").write_text(text, encoding="utf-8")
    wanted = CellRequest("part1054", dryer="none", gas_divider=False, instruments=("weather-3", "BENCH-3", "GAUGES-3"))
    set_up_cell(tmp_path, "Cell 5", replace(wanted, analyzers=("hc", "co", "co2", "nox")))
    lines = iter((tmp_path / "lab.toml").read_text(encoding="utf-8").splitlines())
    assert all(line in lines for line in text.splitlines())
    assert keys_in(tmp_path / "lab.toml")["cells"]["Cell 5"]["instruments"] == [
        *("WEATHER-3", "BENCH-3", "GAUGES-3", "SPEED-5", "TORQUE-5", "FUEL-FLOW-5", "HC-5", "CO-5", "CO2-5", "NOX-5")
    ]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (("cell",), "A cell has a name"),
        (("cell", "1", "--sampling", "dilute"), "1 is set up already"),
        (("cell", "2", "--procedure", "part91"), "2 has procedure = part90 already"),
        (("cell", "6", "--sampling", "raw"), 'Did you mean "raw-fuel", "raw-air"'),
        (("cell", "5"), "The register has HC-5 already"),
        (("cell", "6", "--analyzers", "hc,nx"), 'Did you mean "nox" (--analyzers)?'),
        (("cell", "6", "--analyzers", "hc:cld"), 'No "cld" analyzer reads hc'),
        (("cell", "6", "--procedure", "part90", "--analyzers", "n2o"), "part90 does not use n2o"),
        (("cell", "6", "--cvs", "cfv"), "the cell has no CVS"),
        (("cell", "6", "--procedure", "part90", "--sampling", "dilute", "--cvs", "ssv"), 'no cvs "ssv"'),
        (("cell", "6", "--dryer", "chiler"), 'Did you mean "chiller"'),
        (("cell", "6", "--instruments", "HC-7"), 'has no instrument "HC-7"'),
        (("cell", "6", "--check", "leak"), "not for a cell"),
        (("cell", "6", "-o", "cell.toml"), "cannot be the workbook"),
        (("family", "6"), "Only a cell has a name"),
    ],
)
def test_a_request_that_cannot_be_met_changes_nothing(run, lab, words, told):
    cells = {"1": {"instruments": ["HC-5"]}, "2": {"procedure": "part90"}}
    before = lab.register.set(instruments={"HC-5": {"measures": "hc"}}, cells=cells).path.read_bytes()
    result = run("new", *words, "--lab", lab.folder)
    assert (result.exit_code, told in result.stderr) == (2, True), result.stderr
    assert [path.read_bytes() for path in lab.folder.iterdir()] == [before]


def test_a_cell_is_asked_for_as_people_type_it_and_may_be_asked_for_again(run, tmp_path):
    words = ("new", "cell", "Cell", "5", "--part", "90", "--lab", tmp_path)
    assert "part90" in run(*words, "--analyzers", "THC; CO CO2", "--analyzers", "nox").stdout
    assert {"HC-5", "CO-5", "CO2-5", "NOX-5"} <= set(keys_in(tmp_path / "lab.toml")["cells"]["Cell 5"]["instruments"])
    assert run(*words, "--force").exit_code == 0


def test_a_cell_that_has_run_tests_keeps_the_instruments_of_the_latest(tmp_path):
    shutil.copy(EXAMPLE_LAB / "lab.toml", tmp_path)
    test = keys_in(shutil.copy(EXAMPLE_LAB / "tests/T-403/record.toml", tmp_path / "T-403.toml"))
    cell = set_up_cell(tmp_path, test["cell"], CellRequest())
    assert (cell.keys.sampling, list(cell.keys.instruments)) == (test["sampling"], test["instruments"])
    book = Book(cell.workbook)
    assert book.entry("Cells", test["cell"], "nox_line_temperature").value == "113 degC"
    assert book.entry("Fuels", "E10-2601", "type").value == "E10"


def test_the_first_cell_of_a_lab_with_records_brings_a_warning(run, lab):
    lab.converter(97, cell="Cell 1")
    assert "also name Cell 1 and NOX-1" in run("new", "cell", "5", "--procedure", "part86", "--lab", lab.folder).stderr
