"""A cell's workbook: what its import makes, what it refuses, and that no filled sheet is passed over meanwhile."""

import json
import shutil
from datetime import date

import pytest

from compliance.actions.audit import audit_lab
from compliance.actions.files import FileInMemory
from compliance.actions.history import start_history
from compliance.actions.import_workbook import import_workbook
from compliance.actions.register import CellRequest, set_up_cell
from compliance.actions.status import find_status
from compliance.base.errors import InputError
from tests.scaffolds.books import Book, find_row, paste, put
from tests.support.builders import REFERENCE, Lab
from tests.support.maps import map_record

CONVERTER, LINEARITY = "NOX-1 converter", "NOX-1"
POINTS = [(10 * step, 10 * step + 0.1 * (-1) ** step) for step in range(11)]


def converter(efficiency):
    readings = {"no_with_oxygen": 120, "no_with_ozone": 20, "nox_with_ozone": 20 + efficiency, "nox_without_ozone": 120}
    return {f"converter.{key}": value for key, value in readings.items()} | {"reference.name": "Gas"}


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("cell") / "lab")
    gas = {key: value for key, value in REFERENCE.items() if key != "name"}
    lab.register.set(
        instruments={"NOX-1": {"measures": "nox", "full_scale": "100 ppm"}, "CO-1": {"measures": "co"}},
        cylinders={"Gas": {"serves": "NOX-1", **gas}},
        cells={"Cell 1": {"procedure": "part90", "instruments": ["NOX-1"]}},
    )
    return set_up_cell(lab.folder, "Cell 1", CellRequest()).workbook


@pytest.fixture
def book(lab, blank):
    shutil.copytree(blank.parent, lab.folder, dirs_exist_ok=True)
    return Book(lab.folder / blank.name).for_all(date="2008-03-04", operator="Tech")


def bring_in(book, force=False):
    return [
        (sheet.outcome, sheet.checked.evaluation.verdict, *sheet.checked.evaluation.errors)
        for sheet in import_workbook(book.save(), force=force).sheets
    ]


def records_of(lab):
    return sorted(path.parent.name for path in lab.folder.glob("calibrations/*/record.toml"))


def test_a_sheet_becomes_a_plain_record_with_what_was_typed_once(lab, book):
    assert bring_in(book.fill(LINEARITY, {}, POINTS)) == [("new", "pass")]
    record = lab.record("NOX-1-2008-03-04")
    assert record.keys.items() >= {"date": date(2008, 3, 4), "operator": "Tech", "full_scale": "100 ppm"}.items()
    assert record.keys["reference"] == REFERENCE | {"name": "Gas"}
    assert record.table_path.read_text().startswith("reference [ppm],reading [ppm]\n0,0.1\n10,9.9\n")


def test_the_command_names_what_it_skips_and_refuses_and_brings_in_the_rest(run, lab, book, monkeypatch):
    monkeypatch.chdir(lab.folder.parent)
    book.fill(CONVERTER, converter(97)).fill(LINEARITY, {}, [*POINTS[:2], (20, None), (30, "3O")])
    result = run("import", book.save().relative_to(lab.folder.parent))
    row = find_row(book.sheet(LINEARITY), "Readings", 1) + 4
    assert result.exit_code == 2
    assert "Skipped, since they have no readings: 3 NOX-1 quench." in result.stdout
    assert f"cell-1.xlsx [1 NOX-1], cell C{row} is empty" in result.stdout
    assert f"cell-1.xlsx [1 NOX-1], cell C{row + 1} is not a number" in result.stdout
    assert records_of(lab) == ["NOX-1-CONVERTER-2008-03-04"]
    lines = [json.loads(line) for line in run("import", book.path, "--json").stdout.splitlines()]
    assert lines[0]["skipped"] == ["3 NOX-1 quench"]
    assert [line["import"]["outcome"] for line in lines[1:]] == ["present", "refused"]


@pytest.mark.parametrize(
    ("change", "told"),
    [
        (
            lambda book: book.fill(CONVERTER, {"converter.no_with_ozone": "…"}),
            "converter], cell E11: converter.no_with",
        ),
        (lambda book: book.for_all(date="…"), "[Overview], cell C9: date still has its placeholder"),
        (lambda book: book.for_all(date="3/4/2008"), "[Overview], cell C9: date"),
        (lambda book: book.fill(CONVERTER, {"reference.name": "Gaz"}), 'Did you mean "Gas"?'),
        (lambda book: book.fill(CONVERTER, {"instrument": "NOX 1"}), 'Did you mean "NOX-1"?'),
        (lambda book: book.fill(CONVERTER, {"kind": "emission-test"}), "must be that of a calibration"),
        (lambda book: book.sheet(CONVERTER).delete_rows(3), "has lost its headings"),
        (lambda book: book.register("Cylinders", "Gas", uncertainty=None), "has no uncertainty of Gas"),
    ],
)
def test_a_sheet_with_a_mistake_is_refused_at_its_cell(lab, book, change, told):
    change(book.fill(CONVERTER, converter(97)))
    ((outcome, _, *errors),) = bring_in(book)
    assert (outcome, records_of(lab)) == ("refused", [])
    assert told in " ".join(errors)


def test_old_readings_do_not_become_new_work_by_a_new_date(lab, book):
    bring_in(book.fill(CONVERTER, converter(97)).fill(LINEARITY, {}, POINTS))
    book.fill(CONVERTER, converter(80))
    assert "has the date of NOX-1-CONVERTER-2008-03-04, but other readings" in bring_in(book)[1][2]
    assert bring_in(book.for_all(date="2008-04-01")) == [("present", "pass"), ("new", "fail")]
    assert bring_in(book.fill(CONVERTER, {"date": "2008-04-01"}))[1] == ("present", "fail")
    assert bring_in(book.fill(CONVERTER, {"date": "2008-04-01 15:00"})) == [("present", "pass"), ("new", "fail")]
    assert records_of(lab) == [
        "NOX-1-2008-03-04",
        *(f"NOX-1-CONVERTER-2008-{day}" for day in ("03-04", "04-01", "04-01-2")),
    ]


def test_nor_do_they_by_a_small_edit(lab, book):
    bring_in(book.fill(CONVERTER, converter(97) | {"date": "2008-03-01"}).fill(LINEARITY, {}, POINTS))
    book.for_all(date="2008-04-01").fill(CONVERTER, {"date": None}).fill(LINEARITY, {}, [(0, 0.2)])
    kept, edited = bring_in(book, force=True)
    assert (kept[0], edited[0]) == ("present", "refused")
    assert "has mostly the readings of NOX-1-2008-03-04" in edited[2]
    book.register("Instruments", "NOX-1", id="NOX-2").register("Cells", "Cell 1", instruments="NOX-2")
    imported = import_workbook(book.fill(CONVERTER, {"instrument": "NOX-2"}).save())
    assert "has no row for NOX-1, which the lab's records name" in imported.errors[0]
    assert records_of(lab) == ["NOX-1-2008-03-04", "NOX-1-CONVERTER-2008-03-01"]


def test_a_typing_error_is_mended_from_its_sheet_and_the_history_asks_why(lab, book):
    bring_in(book.fill(LINEARITY, {}, [*POINTS[:-1], (100, 10.1)]))
    record = lab.record("NOX-1-2008-03-04").set(customer="Added by hand")
    assert "no history of the lab keeps it" in bring_in(book.fill(LINEARITY, {}, POINTS), force=True)[0][2]
    start_history(lab.folder)
    before = record.table_path.read_bytes()
    paste(book.sheet(LINEARITY), [("reference [kg]",)], header=True)
    assert (bring_in(book, force=True)[0][0], record.table_path.read_bytes()) == ("refused", before)
    paste(book.sheet(LINEARITY), [("reference [ppm]",)], header=True)
    assert bring_in(book, force=True) == [("remade", "pass")]
    assert lab.record("NOX-1-2008-03-04").keys["customer"] == "Added by hand"
    assert "audit.history.corrected" in {finding.id for finding in audit_lab(lab.folder).evaluation.findings}


def test_a_copy_of_a_sheet_never_replaces_the_record_of_its_original(lab, book):
    start_history(lab.folder)
    bring_in(book.fill(CONVERTER, converter(80)))
    put(book.book.copy_worksheet(book.sheet(CONVERTER)), converter(97))
    assert [outcome[:2] for outcome in bring_in(book, force=True)] == [("present", "fail"), ("refused", "unreadable")]


def test_levels_and_remarks_are_no_readings(book):
    rows = [("reference [ppm]", "reading [ppm]", None, "Remarks"), (0, None, None, "zero air"), (10, None)]
    paste(book.sheet(LINEARITY), rows, header=True)
    assert bring_in(book) == []
    assert bring_in(book.fill(LINEARITY, {}, POINTS)) == [("new", "pass")]


def test_sheets_may_be_shifted_renamed_and_copied(lab, book):
    book.fill(LINEARITY, {}, POINTS)
    for sheet in book.book:
        if sheet.sheet_state == "visible":
            sheet.insert_cols(1)
    book.book.copy_worksheet(book.sheet(LINEARITY)).title = "Again"
    assert bring_in(book) == [("new", "pass")]


def test_a_mistake_in_the_register_stops_only_what_rests_on_it(lab, book):
    book.fill(CONVERTER, converter(97)).register("Instruments", "NOX-1", full_scale="100 kg")
    imported = import_workbook(FileInMemory("upload.xlsx", book.save().read_bytes()), lab.folder)
    assert "upload.xlsx [Instruments]" in imported.errors[0]
    assert records_of(lab) == ["NOX-1-CONVERTER-2008-03-04"]


def alarms(lab, test):
    """What a test, the status and an audit each say of workbooks."""
    findings = audit_lab(lab.folder).evaluation.findings
    return (
        [finding["subject"] for finding in test.checked_by("lab.unimported", "lab.unreadable").findings("lab")],
        [line.instrument for line in find_status(lab.folder, date(2008, 3, 11)).lines if ".xlsx" in line.remark],
        [finding.subject for finding in findings if ".xlsx" in finding.message],
    )


def test_a_filled_sheet_holds_up_tests_status_and_audit_until_it_is_imported(lab, book):
    test = lab.short_test(instruments=["NOX-1"])
    book.save()
    assert alarms(lab, test) == ([], [], [])
    book.fill(CONVERTER, converter(80)).fill(LINEARITY, {}, POINTS).save()
    places = ["cell-1.xlsx [1 NOX-1]", "cell-1.xlsx [2 NOX-1 converter]"]
    assert alarms(lab, test) == (places, ["NOX-1", "NOX-1"], places)
    with pytest.raises(InputError, match="never replaced"):
        set_up_cell(lab.folder, "Cell 1", CellRequest(), force=True)
    bring_in(book)
    assert alarms(lab, test) == ([], [], [])
    assert test.status("calibration.current.converter") == "fail"
    set_up_cell(lab.folder, "Cell 1", CellRequest(), force=True)


@pytest.mark.parametrize(
    ("values", "holds_up"),
    [({"date": "2008-03-12"}, 0), ({"instrument": "CO-1"}, 0), ({"instrument": "NOX-7"}, 1), ({"date": "soon"}, 1)],
)
def test_a_sheet_holds_up_only_the_tests_that_it_could_bear_on(lab, book, values, holds_up):
    book.fill(CONVERTER, converter(80) | values).fill(LINEARITY, {}, POINTS).save()
    outcome = lab.short_test(instruments=["NOX-1"]).checked_by("lab.unimported")
    assert len(outcome.findings("lab.unimported")) == 1 + holds_up


def test_it_holds_up_a_map_too(lab, book):
    book.fill(CONVERTER, converter(80)).save()
    assert map_record(lab, instruments=["NOX-1"]).status("lab.unimported") == "missing"


def test_a_workbook_that_is_cut_short_could_hold_a_failure(lab, book):
    book.path.write_bytes(book.path.read_bytes()[:-200])
    outcome = lab.short_test(instruments=["NOX-1"]).checked_by("lab.unimported", "lab.unreadable")
    assert outcome.status("lab") == "missing"


def test_a_workbook_is_not_checked_as_a_record(run, book):
    assert "Bring its sheets into the lab with `compliance import`" in run("check", book.path).stdout
