"""A cell that is set up with one command, and whose workbook is filled in, has all that its tests ask for."""

import shutil
from datetime import timedelta

import pytest

from compliance.actions.import_workbook import import_workbook
from compliance.actions.register import CellRequest, set_up_cell
from compliance.base.errors import InputError
from compliance.parts import PROCEDURES
from compliance.records.lab import Lab as Register
from compliance.scaffolds.cell_plan import plan_cell
from tests.conftest import EXAMPLE_LAB
from tests.scaffolds.books import Book, paste_file, put, values_of
from tests.scaffolds.filling import keys_in
from tests.scaffolds.forms import flat
from tests.support.builders import Draft, Lab

EXAMPLES = {path.parent: keys_in(path) for path in EXAMPLE_LAB.glob("calibrations/*/record.toml")}
REGISTERED = keys_in(EXAMPLE_LAB / "lab.toml")["instruments"]
RAW_QUENCH = {"co2_quench.co2_undiluted": "14 %", "co2_quench.co2_diluted": "7 %", "water_quench.co2_expected": "14 %"}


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
    put(sheet, {key: value for key, value in source.items() if key.startswith(("certificate.", "water_quench."))})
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


def fill_book(book, instruments, before):
    for sheet in book.record_sheets:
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
    lab = tmp_path / "lab"
    book = Book(set_up_cell(lab, "Cell 5", wanted).workbook)
    test = Draft(shutil.copytree(EXAMPLE_LAB / "tests" / name, lab / "tests" / name) / "record.toml")
    fill_book(book, test.keys["instruments"], test.keys["date"])
    assert_lacks_nothing(lab, book, test)


def test_nor_does_a_raw_test_under_an_earlier_part(tmp_path):
    lab = tmp_path / "lab"
    book = Book(set_up_cell(lab, "Cell 5", CellRequest("part90", "raw-fuel")).workbook)
    fill_book(book, ["SPEED-1", "TORQUE-1", "HC-1", "CO-1", "CO2-1", "NOX-1", "BENCH-1", "BARO-1", "AIR-1"], "2008-03-11")
    assert_lacks_nothing(lab, book, Lab(lab).short_test())


def assert_lacks_nothing(lab, book, test):
    imported = import_workbook(book.save(), lab)
    assert imported.errors == ()
    assert [sheet.checked.evaluation.errors for sheet in imported.sheets if sheet.checked.evaluation.errors] == []
    test.set(cell="Cell 5", instruments=keys_in(lab / "lab.toml")["cells"]["Cell 5"]["instruments"])
    findings = [finding for prefix in ("calibration", "lab", "cvs") for finding in test.evaluate().findings(prefix)]
    assert len(findings) > 15
    assert [finding["message"] for finding in findings if finding["status"] != "pass"] == []
