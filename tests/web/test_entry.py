"""Entering a calibration or a check, and correcting a record."""

import html
import io
import pickle
import re
import tomllib
from datetime import date, datetime
from functools import partial
from unittest.mock import Mock

import openpyxl
import pytest

from compliance.actions.accounts import Role
from compliance.actions.authority import Visitor, acting_as
from compliance.actions.check import check_record
from compliance.actions.files import FileInMemory
from compliance.actions.register import CellRequest, save_lab_form, set_up_cell
from compliance.actions.uploaded_workbook import take_workbook
from compliance.base.errors import InputError
from compliance.records.kinds import INSTRUMENT_KINDS
from compliance.scaffolds.points import Column, write_points
from tests.support.builders import REFERENCE
from tests.support.typed import typed_in
from tests.support.web import TECHNICIAN, Client, text_of

PROPANE = "/enter/propane-check?instrument=CVS-1"
TORQUE = "/enter/instrument-calibration?instrument=M-1"
# 6.109 g of propane in 50 m³ is 200 ppmC.
READINGS = {
    "date": "2008-03-12 09:30",
    "tracer.cylinder_before": "1006.109",
    "tracer.cylinder_after": "1000.000",
    "constants.cvs_volume": "50",
    "constants.sample_time": "5",
    "constants.sample_time:unit": "min",
    "constants.hc": "202",
    "constants.hc_background": "3",
    "tracer.purity": "99,7",
}
SAVED = "calibrations/CVS-1-PROPANE-2008-03-12/record.toml"


class Tab:
    """A form that is open in a browser without scripts."""

    def __init__(self, client, address):
        self.client = client
        self.show(client.get(address))

    def show(self, page):
        self.page = page
        if form := re.search(r'<form id="entry".*?action="(.*?)".*</form>', page.text, re.DOTALL):
            self.address, self.typed = html.unescape(form[1]), typed_in(form[0])
        return page

    def type(self, texts):
        for name, text in texts.items():
            assert name in self.typed, name
            self.typed.setlist(name, text if isinstance(text, list) else [text])
        self.typed[":count"] = str(int(self.typed[":count"]) + 1)
        return self

    def send(self, action, **files):
        uploads = {f":upload:{name}": (io.BytesIO(content), file) for name, (file, content) in files.items()}
        return self.client.post(self.address, self.typed.to_dict(flat=False) | {":do": action} | uploads)

    def judge(self):
        answer = self.send("judge").json
        verdict = re.search(r'class="verdict (\w+)"', answer["panel"])[1]
        return verdict, " ".join(html.unescape(re.sub("<.*?>", " ", answer["panel"])).split()), answer["errors"]

    def save(self, **files):
        return self.show(self.send("save", **files))


@pytest.fixture
def bench(lab):
    """A lab with one propane check and one calibration of a load cell."""
    instruments = {"CVS-1": {"measures": "cvs_flow"}, "M-1": {"measures": "torque", "full_scale": "100 N*m"}}
    lab.register.set(instruments=instruments)
    lab.propane(101.0)
    lab.instrument("torque", "N*m", 100, [(torque, torque + 0.1) for torque in range(10, 101, 10)])
    return lab


@pytest.fixture
def technician(bench):
    return Client.of(bench.folder)


def keys_in(lab, name):
    return tomllib.loads((lab.folder / name).read_text("utf-8"))


def test_a_new_form_has_the_last_set_up_and_none_of_its_readings(technician):
    tab = Tab(technician, PROPANE)
    known = {"operator": TECHNICIAN, "procedure": "part90", "id": f"CVS-1-PROPANE-{date.today()}"}
    assert known.items() <= tab.typed.to_dict().items()
    assert tab.typed["reference.certificate"]
    assert abs(datetime.fromisoformat(tab.typed["date"]) - datetime.now()).days in (0, -1)
    assert not any(tab.typed[name] for name in ("tracer.cylinder_before", "constants.hc", "constants.cvs_volume"))
    assert "No verdict yet" in text_of(tab.page)
    assert 'aria-invalid="true"' not in tab.page.text
    assert "2008-03-05 101 % pass" in text_of(tab.page)


@pytest.mark.parametrize("kind", sorted(INSTRUMENT_KINDS))
def test_each_kind_has_a_form_and_a_workbook_in_an_empty_lab(lab, kind):
    client = Client.of(lab.folder)
    assert "Type its id" in text_of(client.get(f"/enter/{kind}"))
    asked = {"analyzer-check": "&check=leak", "instrument-calibration": "&measures=co"}.get(kind, "")
    tab = Tab(client, f"/enter/{kind}?instrument=../A 1{asked}")
    assert tab.judge()[0] in ("none", "incomplete")
    assert "Record keys" in openpyxl.load_workbook(io.BytesIO(client.get(f"/enter/{kind}/blank").data)).sheetnames


def test_the_live_verdict_is_that_of_the_saved_record_with_the_labs_policy(bench, technician):
    tab = Tab(technician, PROPANE).type(READINGS | {"constants.hc": "200"})
    verdict, panel, _ = tab.judge()
    assert verdict == "pass"
    assert "Propane recovery 98.5 % Margin 0.5" in panel
    bench.policy("cvs.propane", max="1 %")
    assert tab.judge()[0] == "fail"
    assert tab.save().request.path == technician.address("decisions.corrective_action", name=SAVED)
    assert check_record(bench.folder / SAVED).evaluation.verdict == "fail"
    keys = keys_in(bench, SAVED)
    assert (keys["date"], keys["constants"]["sample_time"]) == (datetime(2008, 3, 12, 9, 30), "5 min")
    assert TECHNICIAN in text_of(technician.get(technician.address("changes.of_record", name=SAVED)))


def test_a_large_lab_is_scanned_when_the_typing_rests_and_at_once_for_its_policy(bench, technician, monkeypatch):
    monkeypatch.setattr("compliance.actions.open_lab.FEW_FILES", 0)
    assert technician.app.extensions["site"].lab.look().records
    tab = Tab(technician, PROPANE).type(READINGS)
    bench.propane(99.0, name="later", date=date(2008, 3, 6))
    assert tab.send("judge").json["is_a_glance"]
    tab.typed[":scan"] = ""
    assert "2008-03-06" in tab.judge()[1]
    del tab.typed[":scan"]
    bench.policy("cvs.propane", max="0.1 %")
    assert tab.judge()[0] == "fail"


def test_a_mistake_stands_at_its_field_and_nothing_is_saved_or_lost(bench, technician):
    tab = Tab(technician, PROPANE).type(READINGS | {"constants.hc": "2o2", "tracer.cylinder_after": "1,000"})
    verdict, _, errors = tab.judge()
    assert verdict == "none"
    assert errors.keys() == {"f-constants.hc", "f-tracer.cylinder_after"}
    assert "could mark decimals or thousands" in errors["f-tracer.cylinder_after"]
    assert tab.save().status_code == 422
    assert Tab(technician, PROPANE).type(READINGS | {"date": "2088-03-12"}).judge()[2].keys() == {"f-date"}
    assert (tab.typed["constants.hc"], tab.typed["constants.sample_time:unit"]) == ("2o2", "min")
    assert not (bench.folder / "calibrations").exists()


def test_a_draft_is_its_authors_alone_and_outlasts_the_server(bench, technician):
    tab = Tab(technician, PROPANE).type(READINGS)
    late = tab.typed.copy()
    tab.type({"constants.hc": "201"}).judge()
    tab.typed = late
    tab.judge()
    restarted = Client.of(bench.folder)
    assert "Your drafts Propane check of CVS-1" in text_of(restarted.get("/enter"))
    again = Tab(restarted, "/enter/propane-check?like=records/propane/record.toml")
    assert again.typed["constants.hc"] == "201"
    assert not Tab(restarted.colleague("Quality manager"), PROPANE).typed["constants.hc"]
    again.save()
    again.judge()
    assert not Tab(restarted, PROPANE).typed["constants.hc"]


def test_a_tab_that_was_left_open_neither_brings_back_a_saved_draft_nor_saves_it_twice(bench, technician):
    left = Tab(technician, PROPANE).type(READINGS)
    left.judge()
    saved = Tab(technician, PROPANE).save()
    left.typed[":scan"] = ""
    left.judge()
    assert "Your drafts" not in text_of(technician.get("/enter"))
    assert left.save().request.path == saved.request.path


def test_a_check_asks_for_its_fields_and_takes_one_way_of_doing_it(technician):
    tab = Tab(technician, "/enter/analyzer-check?instrument=B-1&check=leak")
    assert re.search("Low flow .* Other methods Span dilution .* Reference standard", text_of(tab.page))
    assert "Still to fill in Flow , Normal flow" in tab.judge()[1]
    tab.type({"span_dilution.direct": "100", "span_dilution.overflow": "99.9"})
    assert tab.judge()[0] != "none"
    assert "Fill in one way" in tab.type({"low_flow.flow": "1", "low_flow.normal_flow": "9"}).judge()[1]


def test_a_new_form_says_that_its_reference_has_expired_before_any_reading_is_typed(technician):
    tab = Tab(technician, PROPANE).type({"date": "2008-03-12", "reference.expires": "2008-03-11"})
    assert "certificate expired on 2008-03-11" in tab.judge()[1]
    assert 'id="f-reference.expires"' in tab.page.text
    for text in ("2008-03-12", "", "soon"):
        assert "certificate expired" not in tab.type({"reference.expires": text}).judge()[1]


def test_a_quench_check_that_had_water_last_time_is_no_pass_without_it(technician):
    address = "/enter/analyzer-check?instrument=N-1&check=quench&procedure=part90"
    co2 = {"co2_undiluted": "0.9", "co2_diluted": "0.45", "no_undiluted": "45", "no_diluted": "22.46"}
    co2 = {f"co2_quench.{key}": text for key, text in co2.items()}
    water = {"no_dry": "45", "no_wet": "43.4", "bubbler_temperature": "22", "pressure": "99", "co2_expected": "1"}
    Tab(technician, address).type(co2 | {f"water_quench.{key}": text for key, text in water.items()}).save()
    tab = Tab(technician, address).type(co2)
    assert "Copied from the last record" in text_of(tab.page)
    assert tab.judge()[0] == "none"
    tab.type({"procedure": "part1065", "water_quench.co2_expected": "", "quench.no_dry": ""})
    assert "No verdict yet Part 1065 has no limit" in tab.judge()[1]


def test_a_double_click_saves_once_and_two_people_both_keep_their_readings(bench, technician):
    first = Tab(technician, PROPANE).type(READINGS)
    second = Tab(technician.colleague("Quality manager"), PROPANE).type(READINGS | {"constants.hc": "203"})
    assert first.save().request.path == first.save().request.path
    proposed = second.typed["id"]
    assert second.type({"id": "cvs-1-propane-2008-03-12"}).save().status_code == 422
    assert "The lab has a record" in text_of(second.page)
    second.type({"id": proposed, ":proposed": proposed}).save()
    saved = [keys_in(bench, file) for file in sorted(bench.folder.glob("calibrations/*/record.toml"))]
    assert {(keys["id"], keys["constants"]["hc"]) for keys in saved} == {
        ("CVS-1-PROPANE-2008-03-12", "202 ppmC"),
        ("CVS-1-PROPANE-2008-03-12-2", "203 ppmC"),
    }


def test_readings_are_taken_though_the_register_has_a_mistake(bench, technician):
    bench.register.set(nmae="A lab")
    tab = Tab(technician, PROPANE).type(READINGS)
    assert tab.judge()[0] == "none"
    tab.save()
    assert keys_in(bench, SAVED)["constants"]["hc"] == "202 ppmC"


def test_a_certificate_is_kept_with_the_draft_and_saved_beside_the_record(bench, technician):
    tab = Tab(technician, TORQUE).type({"id": "../C-1", "date": "2008-03-12", "certificate.result": "pass"})
    assert tab.save(**{"certificate.file": ("..\\scan 1.pdf", b"%PDF-1.7")}).status_code == 422
    assert tab.type({"certificate.file": "../../lab.toml", "certificate.due": "2009-03-12"}).save().status_code == 422
    assert "taken for a record" in text_of(tab.save(attachments=("record.toml", b"id = 1")))
    tab.type({"certificate.file": "scan 1.pdf"}).save()
    assert keys_in(bench, "calibrations/C-1/record.toml")["certificate"]["file"] == "scan 1.pdf"
    assert (bench.folder / "calibrations/C-1/scan 1.pdf").read_bytes() == b"%PDF-1.7"


@pytest.mark.parametrize(
    ("cells", "read"),
    [
        (["0,000", "2,500", "", "1 250,5"], "0.000 2.500 1250.5"),
        (["−1.5", "1,250.5", "2 N·m", "1.5e2"], "-1.5 1250.5 2 150"),
        (["2,500", "5,000"], "decimals or thousands"),
        (["0,5", "1.250"], "could mark thousands"),
        (["2 lbf*ft"], "not in the column's unit"),
        (["1.2.3"], "not a number"),
        (["#DIV/0!"], "not a number"),
    ],
)
def test_a_grids_cells_are_read_as_people_type_them(cells, read):
    column = Column("reading", "N*m", cells=cells)
    table = write_points([column, Column("as_found", "N*m", cells=[""])])
    if table:
        assert table.decode().splitlines() == ["reading [N*m]", *read.split()]
    else:
        assert read in next(iter(column.errors.values()))


def test_a_correction_needs_a_reason_and_changes_only_what_was_typed(bench, technician):
    path = bench.record("propane").path
    path.write_text("# By hand.\n" + path.read_text().replace('"300 s"', '"300 s"  # A stopwatch.'))
    before = path.read_text()
    tab = Tab(technician, "/edit/records/propane/record.toml")
    assert "Nothing is changed" in text_of(tab.type({":reason": "None yet"}).save())
    assert tab.type({"constants.hc": "204", ":reason": " "}).save().status_code == 422
    tab.type({":reason": "Misread the display"}).save()
    assert path.read_text() == before.replace("205.0 ppmC", "204 ppmC")
    assert "Misread the display" in text_of(technician.get("/changes/records/propane/record.toml"))


def test_the_second_of_two_corrections_is_shown_the_first_and_undoes_none_of_it(bench, technician):
    address = "/edit/records/propane/record.toml"
    first, second = Tab(technician, address), Tab(technician.colleague("Quality manager"), address)
    for tab, name, value in ((first, "constants.hc", "204"), (second, "constants.hc_background", "2.5")):
        deviation = {f"deviations.0.{key}": name for key in ("finding", "subject", "reason", "approved_by")}
        tab.type({name: value, ":reason": f"Misread {name}", **deviation})
    first.save()
    assert second.judge()[0] == "none"
    assert second.save().status_code == 409
    assert re.search("205.0 ppmC 204 ppmC.*3 ppmC 2.5 ppmC", text_of(second.page))
    second.save()
    keys = keys_in(bench, "records/propane/record.toml")
    assert (keys["constants"]["hc"], keys["constants"]["hc_background"]) == ("204 ppmC", "2.5 ppmC")
    assert [one["finding"] for one in keys["deviations"]] == ["constants.hc", "constants.hc_background"]


def test_two_people_correct_points_in_the_grid_and_nobody_an_export(bench, technician):
    record = bench.record("calibration")
    first, second = (
        Tab(one, "/edit/records/calibration/record.toml") for one in (technician, technician.colleague("B"))
    )
    readings = first.typed.getlist("grid.reading")
    first.type({"grid.reading": ["10,2", *readings[1:]], "grid.as_found": ["9"], ":reason": "Misread"}).save()
    second.type({"grid.reading": [readings[0], "20.3", *readings[2:]], ":reason": "Misread too"})
    assert second.save().status_code == 409
    second.save()
    assert record.table_path.read_text().splitlines()[1:3] == ["10,10.2,no,9", "20,20.3,no,"]
    export = record.table_path.read_bytes()
    record.path.write_text(f"# Imported from points.csv.\n{record.path.read_text()}")
    tab = Tab(technician, "/edit/records/calibration/record.toml")
    assert "grid.reading" not in tab.typed
    tab.type({":reason": "Exported again"}).save(**{"data.0.file": ("points.csv", export.replace(b"10.2", b"10.3"))})
    assert record.keys["data"] == {"file": "points-2.csv"}
    assert record.path.with_name("data.csv").read_bytes() == export


def test_a_table_with_semicolons_is_corrected_in_the_grid_and_keeps_its_decimal_commas(bench, technician):
    path = bench.record("calibration").table_path
    path.write_text("reference [N*m];reading [N*m]\n10;10,1\n20;20,125\n")
    tab = Tab(technician, "/edit/records/calibration/record.toml")
    tab.type({"grid.reading": ["10,2", "20,125"], ":reason": "Misread"}).save()
    assert path.read_text() == "reference [N*m];reading [N*m]\n10;10,2\n20;20,125\n"
    assert write_points([Column("reading", "N", cells=["1.125"])], b"a;b\n1,5;2") == b"reading [N]\n1.125\n"


def test_a_form_that_was_left_open_is_not_kept_or_saved_under_another_name(bench, technician):
    tab = Tab(technician, PROPANE).type(READINGS)
    tab.client = other = technician.colleague("Quality manager")
    tab.typed["csrf_token"] = other.csrf
    assert [tab.send(action).status_code for action in ("judge", "keep", "save")] == [403] * 3
    assert not Tab(other, PROPANE).typed["constants.hc"]
    assert not (bench.folder / SAVED).exists()


def test_pages_have_one_name_for_a_propane_check(technician):
    for address in ("/records", "/records/records/propane/record.toml"):
        page = text_of(technician.get(address))
        assert ("Propane check" in page, "CVS verification" in page) == (True, False)


def test_a_result_that_is_zero_but_for_rounding_is_shown_as_zero(bench, technician):
    rows = "".join(f"{step * 10.1:.1f},{step * 10.1 + 0.1:.1f}\n" for step in range(11))
    bench.record("calibration").set(procedure="part1065").table_path.write_text(
        f"reference [N*m],reading [N*m]\n{rows}"
    )
    assert 'of=standard_error">0</a>' in technician.get("/records/records/calibration/record.toml").text


def test_a_calibration_is_corrected_in_the_unit_of_its_analyzer(bench, technician):
    bench.register.set(instruments={"N-1": {"measures": "nox", "full_scale": "0.5 %"}})
    bench.new("curve", "instrument-calibration", None, {"instrument": "N-1", "measures": "nox"}, {})
    assert Tab(technician, "/edit/records/curve/record.toml").typed["full_scale:unit"] == "%"


def test_a_blank_cell_is_no_pass_and_the_grid_keeps_its_rows(technician):
    tab = Tab(technician, "/edit/records/calibration/record.toml")
    assert tab.judge()[0] == "pass"
    assert tab.type({"grid.reading": [*tab.typed.getlist("grid.reading")[:9], ""]}).judge()[0] == "incomplete"
    assert tab.type({"grid.reading": ["", "", "x"]}).judge()[2].keys() == {"f-grid.reading.2"}


def test_a_value_that_a_finding_asks_for_has_its_field(bench, technician):
    record = bench.record("propane")
    record.path.write_text(record.path.read_text().replace('hc_background = "3 ppmC"', ""))
    tab = Tab(technician, "/edit/records/propane/record.toml")
    assert "Still to fill in Background HC" in text_of(tab.page)
    assert tab.type({"constants.hc_background": "3"}).judge()[0] == "pass"


def test_a_file_too_broken_for_a_form_is_mended_as_text(bench, technician):
    path = bench.record("propane").path
    whole = path.read_text()
    path.write_text(whole.replace("[tracer]", "[tracer"))
    address = "/edit/records/propane/record.toml"
    typed = typed_in(technician.get(address).text).to_dict() | {"reason": "A bracket was lost"}
    assert "[tracer\n" in typed["text"]
    outside = technician.post(address, typed | {"text": f'attachments = "../../../x"\n{whole}'})
    assert "not a place in the lab" in text_of(outside)
    technician.post(address, typed | {"text": whole.replace("\n", "\r\n")})
    assert path.read_text() == whole


def fill_workbook(content, texts):
    book = openpyxl.load_workbook(io.BytesIO(content))
    rows = list(book["Record keys"].iter_rows())
    headings = next(row for row in rows if "Key" in [cell.value for cell in row])
    key, value = ([cell.value for cell in headings].index(name) for name in ("Key", "Value"))
    for row in rows:
        if row[key].value in texts or row[value].value == "…":
            row[value].value = texts.get(row[key].value)
    book.save(filled := io.BytesIO())
    return filled.getvalue()


def test_a_workbook_form_is_filled_uploaded_and_corrected_as_a_workbook(bench, technician):
    texts = READINGS | {"id": "P-2", "constants.sample_time": "300"}
    filled = fill_workbook(technician.get("/enter/propane-check/blank?instrument=CVS-1").data, texts)
    for _ in range(2):
        page = technician.post("/enter", {"workbook": (io.BytesIO(filled), "mine.xlsx")})
        assert page.request.path == "/records/calibrations/P-2/record.xlsx"
    assert check_record(bench.folder / "calibrations/P-2").evaluation.verdict == "pass"
    early = fill_workbook(filled, {"id": "P-3", "date": "2208-03-12"})
    assert "has not come yet" in text_of(technician.post("/enter", {"workbook": (io.BytesIO(early), "mine.xlsx")}))
    corrected = fill_workbook(technician.get("/workbook/calibrations/P-2/record.xlsx").data, {"constants.hc": "190"})
    refused = technician.post("/enter", {"workbook": (io.BytesIO(corrected), "mine.xlsx")})
    assert "The lab has another record P-2" in text_of(refused)
    address = "/edit/calibrations/P-2/record.xlsx"
    typed = typed_in(technician.get(address).text).to_dict() | {"reason": "Misread"}
    assert (
        technician.post(address, typed | {"was": "0", "workbook": (io.BytesIO(corrected), "a.xlsx")}).status_code == 409
    )
    technician.post(address, typed | {"workbook": (io.BytesIO(corrected), "a.xlsx")})
    assert check_record(bench.folder / "calibrations/P-2").evaluation.verdict == "fail"


def test_a_cells_workbook_becomes_records_under_its_senders_name(lab, tmp_path, monkeypatch):
    book = openpyxl.load_workbook(set_up_cell(lab.folder, "Cell 5", CellRequest(), tmp_path / "cell.xlsx").workbook)
    (leak,) = (sheet for sheet in book if sheet.title.endswith("leak"))
    texts = {"date": "2026-03-10 08:00", "operator": TECHNICIAN, "low_flow.flow": "1", "low_flow.normal_flow": "10"}
    texts |= {f"reference.{key}": str(value) for key, value in REFERENCE.items()}
    for row in leak.iter_rows():
        if row[1].value in texts:
            row[4].value = texts[row[1].value]
    book.save(filled := io.BytesIO())
    client = Client.of(lab.folder)
    with monkeypatch.context() as patch:
        patch.setattr("compliance.actions.saving.write_together", Mock(side_effect=InputError("The disk is full.")))
        assert "disk is full" in text_of(client.post("/enter", {"workbook": (io.BytesIO(filled.getvalue()), "a.xlsx")}))
    (day,) = (row[4] for row in leak.iter_rows() if row[1].value == "date")
    day.value = "2206-03-10 08:00"
    book.save(early := io.BytesIO())
    assert "has not come yet" in text_of(client.post("/enter", {"workbook": (io.BytesIO(early.getvalue()), "a.xlsx")}))
    assert not (lab.folder / "calibrations").exists()
    answer = client.post("/enter", {"workbook": (io.BytesIO(filled.getvalue()), "cell.xlsx")})
    assert client.colleague("Quality manager").get(answer.request.path).status_code == 403
    page = text_of(answer)
    assert "fail SAMPLING-SYSTEM-5-LEAK-2026-03-10 Open the corrective action" in page
    changes = text_of(client.get("/changes/calibrations/SAMPLING-SYSTEM-5-LEAK-2026-03-10/record.toml"))
    assert "Entered from the workbook cell.xlsx" in changes
    work = partial(take_workbook, lab.folder, FileInMemory("cell.xlsx", filled.getvalue()), TECHNICIAN)
    outcome = pickle.loads(pickle.dumps(work))()
    assert [sheet.outcome for sheet in pickle.loads(pickle.dumps(outcome)).sheets] == ["present"]


def test_only_a_reviewer_changes_people_with_a_workbook(lab, tmp_path):
    lab.register.set(people={"Quality manager": {"roles": ["reviewer"]}})
    book = openpyxl.load_workbook(save_lab_form(lab.folder, tmp_path / "form.xlsx"))
    (name,) = (cell for row in book["People"].iter_rows() for cell in row if cell.value == "Quality manager")
    name.value = TECHNICIAN
    book.save(filled := io.BytesIO())
    with pytest.raises(InputError, match="Only a reviewer"), acting_as(Visitor(TECHNICIAN, Role.TECHNICIAN)):
        take_workbook(lab.folder, FileInMemory("form.xlsx", filled.getvalue()), TECHNICIAN)
    assert list(lab.register.keys["people"]) == ["Quality manager"]


def test_points_can_follow_a_certificate_without_its_issuer_being_cleared(bench, technician):
    certificate = {"file": "scan.pdf", "result": "pass", "due": date(2009, 3, 6), "issuer": "Outside lab"}
    keys = {"instrument": "M-1", "measures": "torque", "certificate": certificate, "date": date(2008, 3, 6)}
    bench.new("outside", "instrument-calibration", None, keys, {}).path.with_name("scan.pdf").write_bytes(b"%PDF-1.7")
    tab = Tab(technician, TORQUE)
    assert tab.typed["certificate.issuer"] == "Outside lab"
    tab.type({"id": "C-2", "grid.reference": ["10", "90"], "grid.reading": ["10.1", "90.1"]}).save()
    assert "certificate" not in keys_in(bench, "calibrations/C-2/record.toml")
