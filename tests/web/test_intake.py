"""Bringing in a test, and making a reference cycle."""

import io
import os
import pickle
import re
import shutil
import time
from functools import partial
from pathlib import Path

import pytest
from playwright.sync_api import expect

from compliance.actions import bringing_in
from compliance.actions.bringing_in import confirm_import
from compliance.actions.waiting_exports import DAYS_KEPT, list_drops
from tests.importing.cell import ZEROS, Cell
from tests.support.web import TECHNICIAN, Client, assert_usable, read_folder, text_of
from tests.web.importer import Importer, find_last_save, list_marked, shown_in

EXPORTS = Path(__file__).parents[2] / "fixtures" / "example-exports"
MAP = "/cycle/maps/MAP-0451/record.toml"


@pytest.fixture
def cell(tmp_path):
    return Cell(tmp_path)


@pytest.fixture
def importer(cell):
    return Importer.of(cell.lab.folder)


def export(cell, name="T-1", **keys):
    return cell.export(name, **keys), cell.exports / f"{name}.zeros.csv"


def list_tests(cell):
    return sorted(path.parent.name for path in cell.lab.folder.glob("tests/*/record.toml"))


def test_exports_are_dropped_looked_at_and_brought_in(browse, example):
    # The lab's history would start by checking them all.
    for folder in (*example.folder.glob("families/*"), *example.folder.glob("tests/*")):
        if folder.name != "T-402":
            shutil.rmtree(folder)
    page = browse(example.folder)
    page.goto("/import?cell=cell 4")
    assert_usable(page)
    page.get_by_label("The exports").set_input_files(sorted(EXPORTS.rglob("*.*")))
    page.get_by_role("button", name="Read the files").click()
    test = page.get_by_role("region", name="Emission test T-405")
    expect(test).to_contain_text("Its map is MAP-0451B.")
    expect(test).to_contain_text("From T-402: fuel")
    assert_usable(page)

    test.get_by_role("link", name="T-405.log.csv").click()
    expect(page.get_by_role("main")).to_contain_text("Header on line 7; 2492 rows.")
    expect(page.get_by_role("row", name=re.compile("^Dyno_Speed rpm"))).to_contain_text("Speed")
    assert_usable(page)
    page.get_by_role("link", name="Back to the exports").click()

    assert not (example.folder / "tests" / "T-405").exists()
    test.get_by_label("Occurred").select_option("no")
    page.get_by_role("button", name="Bring in", exact=True).click()
    expect(page.get_by_role("row", name="T-405.log.csv").locator(".badge")).to_have_text("pass")
    assert_usable(page)
    assert example.record("T-405").path.with_name("T-405.log.csv").read_bytes() == (
        (EXPORTS / "test" / "T-405.log.csv").read_bytes()
    )
    assert not list_drops(example.folder)

    page.get_by_role("link", name="MAP-0451B").click()
    page.get_by_role("link", name="Make a cycle").click()
    page.get_by_label("Cycle", exact=True).select_option("C1")
    page.get_by_role("button", name="Show the cycle").click()
    expect(page.get_by_role("img", name="Torque")).to_be_visible()
    assert_usable(page)


def test_files_wait_outside_the_lab_with_what_was_typed_until_they_are_confirmed(cell, importer):
    before = read_folder(cell.lab.folder)
    page = importer.drop(*export(cell))
    page = importer.send(page, {"engine.displacement": "0,39", "engine.displacement:unit": "L"})
    assert read_folder(cell.lab.folder) == before
    assert not re.search(r'class="(badge|verdict) (pass|fail|incomplete)"', page.text)

    restarted = Importer.of(cell.lab.folder, "Test cell operator")
    assert page.request.path in restarted.get("/import").text
    result = restarted.send(restarted.get(page.request.path), confirm="")
    assert result.request.path == "/records/tests/T-1/record.toml"
    assert cell.keys()["engine"]["displacement"] == "0.39 L"
    claim = find_last_save(cell.lab.folder, "T-1")
    assert (claim.by, claim.note) == ("Test cell operator", "Imported from T-1.csv.")
    # A second press of the button leads to the same result.
    assert restarted.send(page, confirm="", csrf_token=restarted.csrf).request.path == result.request.path
    assert importer.get(page.request.path).status_code == 404


def test_a_value_that_is_lacking_or_wrong_is_told_at_its_field(cell, importer):
    cell.profile(record={"engine": {"hours": "…"}, "operator": "…"})
    page = importer.send(importer.drop(*export(cell)), {"engine.hours": "8 kg"}, confirm="")
    assert page.status_code == 422
    assert [name.partition(".")[2] for name in list_marked(page)] == ["operator", "engine.hours"]
    assert shown_in(page, "engine.hours") == "8"
    assert not list_tests(cell)

    page = importer.send(page, {"engine.hours:unit": "h", ".operator": "<b>Operator</b>"}, confirm="")
    assert "it asks for more" in text_of(page)
    assert "<b>Operator" not in page.text
    importer.send(page, confirm="")
    assert (cell.keys()["engine"]["hours"], cell.keys()["operator"]) == ("8 h", "<b>Operator</b>")


def test_zeros_and_spans_are_asked_for_in_the_unit_of_the_analyzer(cell, importer):
    cell.lab.register.set(instruments={"CO-9": {"measures": "co", "full_scale": "10 %"}})
    cell.profile(files={"zeros": None}, record={"instruments": ["CO-9"]})
    page = importer.drop(cell.export())
    assert "analyzers.co.range" not in page.text
    assert "analyzers.nox.range" in page.text
    importer.send(page, {"analyzers.co.span_gas": "9"}, confirm="")
    assert cell.keys()["analyzers"]["co"] == {"range": "10 %", "span_gas": "9 %"}
    assert shown_in(importer.get("/edit/tests/T-1/record.toml"), "co.0.zero_before:unit") == "%"


def test_an_export_of_single_values_is_not_called_faulty(importer):
    page = importer.drop((b"Leak check, vacuum side\nStarted: 2026-03-27 06:45\nDuration: 70 s\n", "leak.txt"))
    text = text_of(importer.get(re.search(r'href="(/import/\w+/[0-9a-f]{16})"', page.text)[1]))
    assert ("can read its single values" in text, "export it again" in text) == (True, False)


def test_what_the_cells_entry_gives_is_not_asked_for_with_the_date(cell, importer):
    cell.lab.register.set(cells={"Cell 1": {"procedure": "part90"}})
    cell.profile(files={"modes": {"keys": None}}, record={"procedure": None, "sampling": None})
    page = importer.send(importer.drop(*export(cell)), confirm="")
    assert {name.partition(".")[2] for name in list_marked(page)} == {"date", "sampling"}


def test_each_test_has_its_own_values(cell, importer):
    cell.profile(record={"engine": {"hours": "…"}})
    page = importer.drop(*export(cell), *export(cell, "T-2", day=12))
    page = importer.send(importer.send(page, {"engine.hours": "8"}), confirm="")
    assert list_tests(cell) == ["T-1"]
    assert "It needs values: Engine, Hours." in text_of(page)
    (drop,) = list_drops(cell.lab.folder)
    assert [file.name for file in drop.files] == ["T-2.csv", "T-2.zeros.csv"]


def test_the_same_files_make_no_second_record_and_other_ones_replace_none(cell, importer):
    importer.send(importer.drop(*export(cell)), confirm="")
    before = read_folder(cell.lab.folder / "tests")
    page = importer.drop(*export(cell))
    assert "in the lab already" in text_of(page)
    assert "is unchanged" in text_of(importer.send(page, confirm=""))

    page = importer.send(importer.drop(*export(cell, zeros=ZEROS.replace("0.20", "0.10"))), confirm="")
    assert page.status_code == 422
    assert "It is never replaced" in text_of(page)
    assert read_folder(cell.lab.folder / "tests") == before


def test_a_copy_among_the_exports_is_seen_to_be_one(cell, importer):
    page = importer.drop(*export(cell), *export(cell, "T-1 - Copy"))
    assert "T-1 has the same data." in text_of(page)
    importer.send(page, confirm="")
    assert list_tests(cell) == ["T-1"]


def test_a_record_is_made_again_only_after_that_was_shown(cell, importer):
    importer.send(importer.drop(*export(cell)), confirm="")
    cell.profile(files={"modes": {"dry": ["co"]}})
    page = importer.send(importer.drop(*export(cell)), again="on", confirm="")
    assert "its record will be made again" in text_of(page)
    assert cell.keys()["data"]["dry"] == ["co", "co2"]
    importer.send(page, {"reason": "CO2 is measured wet."}, confirm="")
    assert cell.keys()["data"]["dry"] == ["co"]
    assert find_last_save(cell.lab.folder, "T-1").reason == "CO2 is measured wet."


def test_a_file_that_no_profile_takes_is_named_and_goes_on_waiting(cell, importer):
    page = importer.drop(*export(cell), (b"a,b\n1,2\n", "../exports/T-2.cvs"))
    assert re.search(r"No profile takes these files.* T-2\.cvs ", text_of(page))
    assert "exports/T-2" not in page.text
    assert re.search(r"T-2\.cvs not brought in", text_of(importer.send(page, confirm="")))
    assert [file.name for file in list_drops(cell.lab.folder)[0].files] == ["T-2.cvs"]


def test_two_files_of_one_name_are_never_passed_over(cell, importer):
    page = importer.drop((b"one", "a/log.csv"), (b"other", "b/LOG.csv"))
    assert (page.status_code, list_drops(cell.lab.folder)) == (422, [])
    assert "Two different files are called LOG.csv" in text_of(page)

    page = importer.drop((b"one", "a/log.csv"), (b"one", "b/log.csv"))
    assert "log.csv came twice" in text_of(page)
    page = importer.send(page, exports=(io.BytesIO(b"other"), "log.csv"))
    assert "Two different files are called log.csv" in text_of(page)
    assert [file.read() for file in list_drops(cell.lab.folder)[0].files] == [b"one"]


def test_a_missing_file_is_added_later(cell, importer):
    log, zeros = export(cell)
    page = importer.drop(log)
    assert 'T-1.csv comes without "T-1.zeros.csv". Add that file.' in text_of(page)
    page = importer.send(page, exports=(io.BytesIO(zeros.read_bytes()), zeros.name), confirm="")
    assert "will be a new record" in text_of(page)
    assert not list_tests(cell)


def test_the_name_of_a_folder_is_typed(cell, importer):
    cell.profile(files={"modes": {"file": "{id}/T-1.csv"}, "zeros": {"file": "{id}/T-1.zeros.csv"}})
    page = importer.send(importer.drop(*export(cell)), {"folder": "../T-7"})
    assert "only the folder's own name" in text_of(page)
    importer.send(importer.send(page, {"folder": "T-7"}), confirm="")
    assert list_tests(cell) == ["T-7"]


def test_no_value_names_a_file_outside_the_lab(cell, importer, tmp_path):
    (tmp_path / "map.csv").write_text("speed [rpm],torque [N*m]\n1000,10\n2000,10\n")
    cell.profile(record={"engine_map": {"file": "…"}})
    page = importer.send(importer.drop(*export(cell)), {"engine_map.file": "../../../map.csv"}, confirm="")
    assert "which is not a place in the lab" in text_of(page)
    assert not list_tests(cell)


def test_an_export_that_cannot_be_read_leaves_nothing_in_the_lab(cell, importer):
    cell.profile(files={"modes": {"columns": {"speed": "Dyno speed"}}})
    page = importer.drop(*export(cell))
    assert 'the column "Dyno speed", which the profile reads as speed, is not in T-1.csv' in text_of(page)
    before = read_folder(cell.lab.folder)
    assert not confirm_import(list_drops(cell.lab.folder)[0], cell.lab.folder, TECHNICIAN).plans[0].is_ready
    assert read_folder(cell.lab.folder) == before


def test_what_a_preview_did_not_get_to_comes_in_too(cell, importer, monkeypatch):
    monkeypatch.setattr(bringing_in, "MOST_PREVIEWED", 1)
    assert "1 more export T-2.csv" in text_of(importer.drop(*export(cell), *export(cell, "T-2", day=12)))
    work = pickle.loads(
        pickle.dumps(partial(confirm_import, *list_drops(cell.lab.folder), cell.lab.folder, TECHNICIAN))
    )
    assert [plan.outcome for plan in pickle.loads(pickle.dumps(work())).plans] == ["new", "new"]
    assert list_tests(cell) == ["T-1", "T-2"]


def test_files_are_thrown_away_or_cleared_when_long_abandoned(cell, importer):
    importer.drop((b"old", "old.csv"))
    (old,) = list_drops(cell.lab.folder)
    long_ago = time.time() - (DAYS_KEPT + 1) * 86_400
    os.utime(old.folder, (long_ago, long_ago))
    page = importer.drop((b"new", "new.csv"))
    assert not old.folder.exists()
    importer.send(page, discard="")
    assert not list(old.folder.parent.iterdir())


def test_a_map_gives_a_reference_cycle_unless_an_option_is_wrong_or_it_is_void(example):
    client, asked = Client.of(example.folder), {"cycle": "C1", "mode_time": "30", "rate": "2,0 Hz"}
    page = client.get(MAP, **asked)
    assert "2200.0 rpm, as declared" in text_of(page)
    assert re.search(r'<button[^>]* name="download"', page.text)
    download = client.get(MAP, **{name: shown_in(page, name) for name in asked}, download="")
    header, first, *others = download.text.splitlines()
    assert "MAP-0451-C1.csv" in download.headers["Content-Disposition"]
    assert header == "time [s],speed_ref [rpm],torque_ref [N*m]"
    assert first.startswith("0.5,2200.000,")
    assert len(others) + 1 == 8 * 30 * 2

    assert list_marked(client.get(MAP, cycle="transient", rate="500", mode_time="600", download="")) == ["rate"]
    assert client.get("/cycle/tests/T-101/record.toml").status_code == 404
    example.record("MAP-0451").set(void={"reason": "The wrong engine", "decided_by": "Quality manager"})
    assert "No cycle is made" in text_of(client.get(MAP, cycle="transient", download=""))
