"""The list of all the records."""

import html
import io
import re
import threading
from datetime import date, datetime

import openpyxl
import pytest
from playwright.sync_api import expect

from compliance.actions import open_lab
from compliance.actions.kept_keys import Applicant, find_kept_key, make_key
from compliance.actions.keys import Signing
from compliance.actions.review import review_records
from compliance.actions.verdicts import Verdicts
from tests.support.signers import MANAGER, employ
from tests.support.web import TECHNICIAN, Client, assert_usable, text_of


@pytest.fixture
def lab(lab):
    instruments = {"CVS-1": {"measures": "cvs_flow"}, "CVS-2": {"measures": "cvs_flow"}}
    lab.register.set(instruments=instruments, cells={"Cell 2": {"instruments": ["CVS-2"]}})
    lab.venturi([0.1] * 8, "V-1", date=date(2008, 3, 1))
    lab.propane(100, "P-1", operator=TECHNICIAN, notes="The clamp was Größe 5.")
    lab.propane(90, "P-2", date=date(2008, 3, 9), instrument="CVS-2")
    return lab


@pytest.fixture
def client(lab):
    return Client.of(lab.folder)


def ids_in(response):
    return [html.unescape(label) for label in re.findall(r'<th scope="row"><a [^>]*>(.*?)</a>', response.text)]


def test_a_record_is_searched_for_filtered_and_opened(lab, browse):
    page = browse(lab.folder)
    page.get_by_label("Search all records").fill("propane")
    page.keyboard.press("Enter")
    expect(page.get_by_role("rowheader")).to_have_text(["P-2", "P-1"])
    assert_usable(page)
    page.get_by_role("link", name="Record", exact=True).click()
    expect(page.get_by_role("rowheader")).to_have_text(["P-1", "P-2"])
    page.get_by_label("Verdict").select_option("fail")
    page.get_by_role("button", name="Filter").click()
    expect(page.get_by_role("rowheader")).to_have_text(["P-2"])
    assert {"q=propane", "verdict=fail", "sort=id"} <= set(re.split("[?&]", page.url))
    page.get_by_role("link", name="P-2").click()
    expect(page).to_have_url(re.compile("/records/records/P-2/record.toml$"))


def test_each_filter_and_order(client):
    for address, expected in {
        "": "P-2 P-1 V-1",
        "q=GRÖSSE+clamp": "P-1",
        "q=clamp+venturi": "",
        "q=cvs+verification": "P-2 P-1",
        "kind=cfv-calibration": "V-1",
        "verdict=pass": "P-1 V-1",
        "verdict=perfect": "",
        "cell=cell+2": "P-2",
        "instrument=cvs-1": "P-1 V-1",
        "from=2008-03-05&to=2008-03-05": "P-1",
        "review=reviewed": "",
        "sort=date": "V-1 P-1 P-2",
        "sort=-id": "V-1 P-2 P-1",
        "sort=instrument": "V-1 P-1 P-2",
        "sort=colour&page=9": "P-2 P-1 V-1",
    }.items():
        assert ids_in(client.get(f"/records?{address}")) == expected.split(), address
    for address, error in {"from=soon": "is not a date", "from=2008-03-05&to=2008-03-01": "before the first"}.items():
        page = client.get(f"/records?{address}")
        assert (page.status_code, error in text_of(page)) == (422, True)


def test_broken_records_come_first_and_a_broken_register_hides_none(lab, client):
    (lab.folder / "torn.toml").write_text('kind = "propane-check"\nid = "<b>Torn')
    assert ids_in(client.get("/records", verdict="unreadable")) == ["<b>Torn"]
    assert "<b>Torn" not in client.get("/records").text
    lab.register.path.write_text("kind = ")
    page = client.get("/records")
    assert ids_in(page) == ["<b>Torn", "P-2", "P-1", "V-1"]
    assert (page.text.count("badge unreadable"), "set-up has a mistake" in text_of(page)) == (4, True)


def test_a_void_record_and_a_test_in_doubt_are_marked(lab, client):
    lab.short_test(id="T-1", date=date(2008, 3, 7), instruments=["CVS-2"])
    lab.record("P-1").set(void={"reason": "The bag leaked.", "decided_by": MANAGER})
    text = text_of(client.get("/records"))
    assert re.search(r"T-1 2008-03-07 .*? in doubt P-1 .*? fail void V-1", text)


def test_a_doubt_passes_to_a_family_and_to_a_test_by_its_map(lab, client):
    day = date(2008, 3, 7)
    lab.new("M-1", "engine-map", None, {"data": "map.csv", "instruments": ["CVS-2"]}, {"date": day})
    for name, keys in {"T-1": {"instruments": ["CVS-2"]}, "T-2": {"engine_map": {"record": "M-1"}}, "T-3": {}}.items():
        lab.short_test(id=name, date=day, **keys).path.parent.rename(lab.folder / name)
    for number in "13":
        lab.new(f"F-{number}", "family", None, {"name": "F", "model_year": 2008, "tests": [f"T-{number}"]}, {})
    view = client.app.extensions["site"].lab.look()
    assert {view.records[name].id for name in view.tests_in_doubt} == {"T-1", "M-1", "T-2", "F-1"}


def test_reviews_are_shown_filtered_and_counted(lab, client):
    make_key(employ(lab).folder, Applicant(MANAGER), "a long password")
    assert '"count">3<' in client.get("/records").text
    key = find_kept_key(lab.folder, open_lab.look_at(lab.folder).lab, MANAGER)
    review_records([lab.record("P-1").path], Signing(key.unlock("a long password")))
    page = client.get("/records", review="waiting")
    assert (ids_in(page), '"count">2<' in page.text) == (["P-2", "V-1"], True)
    lab.record("V-1").put("cvs_temperature [K]", 301, 0)
    assert ids_in(client.get("/records", review="reopened")) == ["P-1"]


def test_the_workbook_has_the_filtered_list_with_text_as_text(lab, client):
    lab.record("P-2").set(id="=1+1")
    book = openpyxl.load_workbook(io.BytesIO(client.get("/records.xlsx", verdict="fail").data))
    heading, row = book["Records"].rows
    cells = {title.value: cell for title, cell in zip(heading, row, strict=True)}
    assert (cells["Record"].value, cells["Record"].data_type) == ("=1+1", "s")
    assert (cells["Date"].value, cells["Verdict"].value) == (datetime(2008, 3, 9), "fail")


def test_an_id_leads_to_its_record_or_to_all_that_have_it(lab, client):
    assert client.raw.get("/id/p-1").location == "/records/records/P-1/record.toml"
    assert client.get("/id/P-9").status_code == 404
    lab.record("P-2").set(id="P-1")
    assert ids_in(client.get("/id/P-1")) == ["P-1", "P-1"]


def test_a_verdict_that_is_being_worked_out_is_never_the_earlier_one(lab, client, monkeypatch):
    assert ids_in(client.get("/records", verdict="pass")) == ["P-1", "V-1"]
    lab.propane(90, "P-1")
    with monkeypatch.context() as busy:
        busy.setattr(Verdicts, "ask", lambda *arguments: None)
        page = client.get("/records", verdict="pass")
        assert (ids_in(page), "data-refresh" in page.text) == (["V-1"], True)
        assert "Still to be checked: 1 record" in text_of(page)
        assert re.search(r"P-1 2008-03-05 \D+CVS-1 checking", text_of(client.get("/records")))
        waiting = client.get("/records.xlsx")
        assert "data-refresh" in waiting.text
    assert "The list is ready" in text_of(client.get(waiting.request.full_path))


def test_a_large_lab_says_that_its_status_is_being_worked_out(lab, client, monkeypatch):
    may_end, compute = threading.Event(), open_lab.compute_status
    monkeypatch.setattr(open_lab, "FEW_FILES", 0)
    monkeypatch.setattr(open_lab, "compute_status", lambda *given: may_end.wait() and compute(*given))
    page = client.get("/instruments")
    may_end.set()
    assert (page.status_code, "data-refresh" in page.text, "CVS-1" in page.text) == (202, True, False)
    client.app.extensions["site"].lab.look().status(date.today())
    assert "CVS-1" in text_of(client.get("/instruments"))


def test_an_empty_lab_says_how_to_begin(tmp_path):
    (tmp_path / "lab.toml").write_text('kind = "lab"')
    assert "no records yet" in text_of(Client.of(tmp_path).get("/records"))
