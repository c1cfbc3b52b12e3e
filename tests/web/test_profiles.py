"""Making a cell's profile from its exports, and changing it."""

import re
import tomllib
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.formats.recording_files import channel, tdms
from tests.importing.cell import AIR, Cell
from tests.support.builders import TWO_MODES, mode_table
from tests.support.web import TECHNICIAN, assert_usable, text_of
from tests.web.importer import Importer, find_last_save, list_marked, shown_in

FIXTURES = Path(__file__).parents[2] / "fixtures"
PLAIN = "Time,Step,RPM,Load,Fuel [g/h],THC [ppm],AI 5,CO [%],CO2 [%],NOx [ppm],Tair [degC]"
SHORT = b"Date: 03/04/2026\nTime [s],speed [rpm],N2 [rpm],Load,CO [ppm],CO_b [ppm]\n0,900,901,5,3,4\n1,910,911,6,4,5\n"
PROFILE = """\
# How the cell exports.
kind = "profile"
cell = "Cell 1"

[files.log]
name = "{id}.csv" # The operator types the id.
clock_offset = "2 s"
dry = ["co"]
columns = { torque = "Load", co = "CO" }
units = { torque = "N*m" }

[files.log.keys]
date = { label = "Date", format = "%d/%m/%Y" }

# As agreed with the customer.
[record]
procedure = "part90"
analyzers.co.delay = "6 s"
"""


@pytest.fixture
def importer(lab):
    return Importer.of(lab.folder)


@pytest.fixture
def stored(lab):
    path = lab.folder / "profiles" / "test.toml"
    path.parent.mkdir()
    path.write_text(PROFILE, encoding="utf-8")
    return path


def read(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def open_form(importer, title="", content=SHORT):
    return importer.send(importer.drop((content, "T-1.csv")), profile_page=title)


def test_a_new_lab_gets_its_first_test_in_from_a_plain_log(browse, lab, tmp_path):
    rows = (FIXTURES / "example-lab" / "tests" / "T-401" / "log.csv").read_text(encoding="utf-8").splitlines()[1:]
    (tmp_path / "run 17.csv").write_text("\n".join([PLAIN, *rows]), encoding="utf-8")
    page = browse(lab.folder)
    page.goto("/import")
    page.get_by_label("Test cell").fill("Cell 1")
    page.get_by_label("The exports").set_input_files(tmp_path / "run 17.csv")
    page.get_by_role("button", name="Read the files").click()
    page.get_by_role("button", name="Make a profile").click()

    expect(page.get_by_text('It could be "Step"')).to_be_visible()
    page.get_by_label("Column of Torque").select_option("Load")
    expect(page.get_by_role("img", name="Torque: Load")).to_be_visible()
    assert_usable(page)
    choices = {"Column of Mode": "Step", "Unit of Time": "s", "Unit of Speed": "rpm", "Unit of Torque": "N*m"}
    choices |= {"Unit of HC": "ppmC", "Basis of HC": "wet", "Basis of CO": "dry", "Basis of CO2": "dry"}
    choices |= {"Basis of NOx": "wet", "Judged under": "part1054", "Sampling": "raw-fuel", "Cycle": "B"}
    for label, choice in choices.items():
        page.get_by_label(label, exact=True).select_option(choice)
    page.get_by_role("button", name="Save the profile").click()

    page.get_by_label("Date").fill("2026-03-10 09:30")
    page.get_by_label("Serial number").fill("0401")
    page.get_by_role("button", name="Bring in", exact=True).click()
    page.get_by_label("Barometer", exact=True).fill("100,1")
    page.get_by_role("button", name="Bring in", exact=True).click()
    expect(page.locator(".verdict > strong").first).to_have_text("INCOMPLETE")
    record = read(lab.folder / "tests" / "run-17" / "record.toml")
    assert record["constants"] == {"barometer": "100,1 kPa"}
    assert record["data"]["dry"] == ["co", "co2"]
    assert record["data"]["units"] == {"time": "s", "speed": "rpm", "torque": "N*m", "hc": "ppmC"}

    page.goto("/profiles")
    assert_usable(page)
    page.get_by_role("link", name="cell-1-test", exact=True).click()
    expect(page.get_by_label("Column of Torque")).to_have_value("Load")
    expect(page.get_by_role("img", name="Speed: RPM")).to_be_visible()


@pytest.mark.parametrize("name", ["Barometer", "P_baro"])
def test_a_tdms_test_comes_in_without_the_group_that_has_no_time(lab, importer, name):
    log = mode_table(TWO_MODES, "raw-fuel", ["co", "co2"]).assign(**AIR).drop(columns="barometer [kPa]")
    signals = [
        channel(word, log[header].repeat(130).astype(float), unit_string=unit.rstrip("]"), wf_increment=1.0)
        for header in log
        for word, _, unit in [header.partition(" [")]
    ]
    content = tdms([*signals, channel(name, [99.1, 99.2, 99.1], "Ambient", unit_string="kPa")])
    page = importer.send(importer.drop((content, "T-1.tdms")), profile_page="")
    assert "its group has no time" in text_of(page)
    choices = {"procedure": "part90", "sampling": "raw-fuel", "cycle": "C"}
    choices |= {marked: "wet" for marked in list_marked(page) if ".basis." in marked}
    page = importer.send(page, choices, save="")
    page = importer.send(page, {".date": "2008-03-11 09:30", "engine.serial": "0401"}, confirm="")
    page = importer.send(page, {"constants.barometer": "99,1"}, confirm="")
    assert page.request.path == "/records/tests/T-1/record.toml"
    assert read(lab.folder / "tests" / "T-1" / "record.toml")["constants"] == {"barometer": "99,1 kPa"}


def test_a_table_without_times_or_modes_is_refused_with_a_cure_that_works(tmp_path):
    cell = Cell(tmp_path)
    cell.profile(files={"zeros": None, "air": {"file": "{id}.air.csv"}})
    air = cell.write("T-1.air.csv", "fuel_temperature [degC]\n20\n21\n")
    assert "Have the profile read none of its columns" in text_of(Importer.of(cell.lab.folder).drop(cell.export(), air))


def test_no_unit_basis_or_order_of_a_date_is_guessed(lab, importer):
    page = importer.send(open_form(importer), {"column.torque": "Load"}, save="")
    assert page.status_code == 422
    assert list_marked(page) == [
        f"files.log.{name}" for name in ("channels.unit.torque", "channels.basis.co", "keys.date.format")
    ]
    assert not (lab.folder / "profiles").exists()

    page = importer.send(page, {"unit.torque": "lbf*ft", "basis.co": "wet", "date.format": "%d/%m/%Y"})
    assert "2026-04-03" in text_of(page)
    importer.send(page, {"title": "../Cell 1: steady"}, save="")
    log = read(lab.folder / "profiles" / "cell-1-steady.toml")["files"]["log"]
    assert (log["units"], log["dry"], log["columns"]["torque"]) == ({"torque": "lbf*ft"}, [], "Load")
    assert find_last_save(lab.folder, "profiles/cell-1-steady.toml").by == TECHNICIAN


def test_another_column_is_asked_for_its_own_unit_and_basis(importer, stored):
    page = importer.send(
        open_form(importer, "test", SHORT.replace(b"N2 [rpm]", b"M2")), {"column.torque": "M2", "column.co": "CO_b"}
    )
    assert list_marked(page) == ["files.log.channels.unit.torque", "files.log.channels.basis.co"]


def test_a_column_that_has_its_channels_name_is_not_read_once_it_is_put_aside(importer, stored):
    page = importer.send(open_form(importer, "test"), {"column.speed": ""})
    assert shown_in(page, "column.speed") == ""
    importer.send(page, save="")
    assert read(stored)["files"]["log"]["ignore"] == ["speed"]


def test_a_column_that_the_export_has_lost_or_that_is_taken_twice_is_marked(importer, stored):
    page = open_form(importer, "test", SHORT.replace(b"Load", b"Torque [Nm]"))
    assert 'T-1.csv has no column "Load"' in text_of(page)
    assert re.search(r'<optgroup label="Proposed">\s*<option value="Torque">', page.text)
    page = importer.send(page, {"column.speed": "N2", "column.torque": "N2"}, save="")
    assert "Another channel has this column too" in text_of(page)
    assert stored.read_text(encoding="utf-8") == PROFILE


def test_a_change_keeps_the_comments_and_what_the_page_does_not_show(lab, importer, stored):
    page = importer.get("/profiles/test")
    assert "Nothing was changed" in text_of(importer.send(page, save=""))
    typed = {"column.torque": "Brake", "unit.torque": "lbf*ft", "co.delay": "7,5", "reason": "A new dynamometer."}
    importer.send(page, typed, save="")
    changed = PROFILE.replace('"Load"', '"Brake"').replace("N*m", "lbf*ft").replace("6 s", "7,5 s")
    assert stored.read_text(encoding="utf-8") == changed
    assert find_last_save(lab.folder, "profiles/test.toml").reason == "A new dynamometer."


def test_a_colleagues_change_is_shown_and_neither_is_lost(importer, stored):
    page = importer.get("/profiles/test")
    stored.write_text(PROFILE.replace("part90", "part91"), encoding="utf-8")
    page = importer.send(page, {"co.delay": "7"}, save="")
    assert page.status_code == 409
    assert "part90 → part91" in text_of(page)
    importer.send(page, save="")
    assert stored.read_text(encoding="utf-8") == PROFILE.replace("part90", "part91").replace("6 s", "7 s")


def test_a_reading_cannot_be_stated_for_every_test(importer, stored):
    page = importer.send(importer.get("/profiles/test"), {"add_value": "Analyzers, CO, Zero after"})
    page = importer.send(page, {"co.zero_after": "0"}, save="")
    assert list_marked(page) == ["record.analyzers.co.zero_after"]
    importer.send(page, {"co.zero_after": ""}, save="")
    assert read(stored)["record"]["analyzers"]["co"] == {"delay": "6 s", "zero_after": "…"}


def test_a_file_of_zeros_is_added_to_a_profile(tmp_path):
    cell = Cell(tmp_path)
    path = cell.profile(files={"zeros": None})
    importer = Importer.of(cell.lab.folder)
    page = importer.send(importer.drop(cell.export(), cell.exports / "T-1.zeros.csv"), profile_page="test")
    for typed in (
        {"add_file": "T-1.zeros.csv"},
        {"file2.holds": ""},
        {"file2.gas_column": "Gas"},
        {"gases.nox": "NOx", "analyzers.zero_after": "After"},
    ):
        page = importer.send(page, typed)
    importer.send(importer.send(page, save=""), confirm="")
    assert read(path)["files"]["file2"]["file"] == "{id}.zeros.csv"
    assert cell.keys()["analyzers"] == {"nox": {"zero_after": "0.20 ppm"}}


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", b"PK\x03\x04 damaged"])
def test_a_file_in_which_nothing_is_recognised_gets_a_form_too(importer, content):
    assert shown_in(open_form(importer, content=content), "files.log.file") == "{id}.csv"


def test_a_profile_with_a_mistake_is_listed_and_can_be_corrected(importer, stored):
    stored.write_text(PROFILE.replace("{id}", "{id"), encoding="utf-8")
    assert "a brace is not paired" in text_of(importer.get("/profiles"))
    assert "a brace is not paired" in text_of(importer.drop((SHORT, "T-1.csv")))
    importer.send(importer.get("/profiles/test"), {"log.name": "{id}.csv"}, save="")
    assert stored.read_text(encoding="utf-8") == PROFILE


def test_no_basis_or_span_gas_is_taken_from_an_earlier_test_or_a_columns_name(tmp_path):
    cell = Cell(tmp_path)
    cell.export()
    cell.profile(record={"analyzers": {"co": {"span_gas": "9 %"}}})
    cell.run()
    importer = Importer.of(cell.lab.folder)
    log, bags = (b"Time [s],speed [rpm],CO [ppm]\n0,900,3\n", "T-2.txt"), (b"nox [ppm]\n3\n4\n", "T-2.bags.dat")
    page = importer.send(importer.drop(log), profile_page="")
    assert [name for name in list_marked(page) if ".basis." in name] == ["files.log.channels.basis.co"]
    assert "record.analyzers.co.range" in page.text
    assert "record.analyzers.co.span_gas" not in page.text
    page = importer.send(importer.send(importer.drop(log, bags), profile_page="test"), {"add_file": "T-2.bags.dat"})
    assert "files.file2.channels.basis.nox" in list_marked(importer.send(page, {"file2.holds": ""}))


def test_a_new_profile_outlasts_its_tab(importer):
    page = importer.send(open_form(importer), {"column.torque": "Load", "title": "steady"})
    assert "format =" not in text_of(page)
    page = importer.get(page.request.path)
    assert (shown_in(page, "column.torque"), shown_in(page, "title")) == ("Load", "steady")
    assert shown_in(importer.send(page, afresh=""), "column.torque") == ""


def test_a_retired_profile_reads_nothing_until_it_is_used_again(importer, stored):
    waiting = importer.drop((SHORT, "T-1.csv")).request.path
    importer.post("/profiles/test/use", {"retire": ""})
    assert "Cell 1 has no profile yet" in text_of(importer.get(waiting))
    importer.post("/profiles/test/use", {"restore": ""})
    assert stored.read_text(encoding="utf-8") == PROFILE
