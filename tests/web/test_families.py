"""Putting a family together from its tests."""

from datetime import date
from io import BytesIO

import pytest
from playwright.sync_api import expect

from tests.reports.rendering import absent
from tests.support.builders import Draft
from tests.support.families import NAME, Family, judged
from tests.support.typed import typed_in
from tests.support.web import TECHNICIAN, Client, assert_usable, text_of

NEW, EDIT = f"/families/new?family={NAME}", "/families/edit/family/record.toml"


@pytest.fixture
def family(lab):
    family = Family(lab, "part91")
    family.add(20)
    family.add(21, under=())
    return family


def send(client, address, page=None, **typed):
    form = typed_in((page or client.get(address)).text).to_dict(flat=False)
    return client.post(address, form | typed)


def test_a_family_is_put_together_and_leads_to_its_package(lab, family, browse):
    family.path.unlink()
    page = browse(lab.folder)
    page.goto("/reports")
    page.get_by_role("link", name="Put a family together").click()
    assert_usable(page)
    page.get_by_role("link", name="Put it together").click()
    page.get_by_label("Emission data: T1").check()
    left_out = page.get_by_role("row", name="T2")
    left_out.get_by_text("Why it is left out").click()
    left_out.get_by_label("Reason").fill("It ran with another carburetor.")
    left_out.get_by_label("Approved by").fill("Quality manager")
    assert_usable(page)
    page.get_by_label("ID", exact=True).fill("F-2")
    page.get_by_role("button", name="Save the family").click()
    expect(page.get_by_role("heading", name="F-2", level=1)).to_be_visible()
    page.get_by_role("link", name="Make the package").first.click()
    expect(page.get_by_role("button", name="Workbook")).to_be_visible()
    saved = Draft(lab.folder / "families" / "F-2" / "record.toml")
    assert {key: saved.keys[key] for key in ("name", "procedure", "tests", "operator")} == {
        "name": NAME,
        "procedure": "part91",
        "tests": ["T1"],
        "operator": TECHNICIAN,
    }
    assert judged(saved).status("family.unlisted") == "waived"


def test_a_later_test_is_added_and_all_else_stays(family):
    family.waive("family.unlisted", "T2").waive("family.engine", "T1").set(limits={"hc_nox": "50.0 g/kWh"})
    family.add(22, under=(), date=date(2030, 1, 1))
    family.path.write_text("# Ours\n" + family.path.read_text())
    client, before = Client.of(family.lab.folder), family.keys
    typed = {"tests": ["T1", "T2", "T3"], "why": "Two more engines were tested."}
    early = send(client, EDIT, **typed)
    assert (early.status_code, "T3 is of 2030-01-01" in text_of(early), family.keys) == (422, True, before)
    send(client, EDIT, early, date="2030-01-02")
    changed = {"tests": ["T1", "T2", "T3"], "date": date(2030, 1, 2), "deviations": before["deviations"][1:]}
    assert family.keys == before | changed
    assert family.path.read_text().startswith("# Ours\n")


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"tests": []}, "Tick at least one emission-data test."),
        ({"reason:T2": "Another carburetor."}, "Name who approved leaving it out."),
        ({"approved_by:T2": "Quality manager"}, "Say why this test does not represent"),
        ({"id": "t1"}, "Another record has this id."),
        ({"model_year": "soon"}, "Model year"),
    ],
)
def test_a_mistake_saves_nothing_and_loses_nothing(family, typed, words):
    typed = {"tests": ["T1"], "manufacturer": "<Maker>"} | typed
    page = send(Client.of(family.lab.folder), NEW, **typed)
    assert (page.status_code, words in text_of(page)) == (422, True)
    assert not (family.lab.folder / "families").exists()
    shown = typed_in(page.text)
    assert {key: shown.getlist(key) if key == "tests" else shown[key] for key in typed} == typed


def test_the_second_of_two_people_is_shown_the_conflict(family):
    client = Client.of(family.lab.folder)
    page = client.get(EDIT)
    family.set(manufacturer="Their maker")
    conflict = send(client, EDIT, page, tests=["T1", "T2"], why="A second engine.")
    assert (conflict.status_code, "Their maker" in text_of(conflict), family.keys["tests"]) == (409, True, ["T1"])
    send(client, EDIT, conflict, manufacturer="Their maker")
    assert (family.keys["tests"], family.keys["manufacturer"]) == (["T1", "T2"], "Their maker")


def test_a_test_that_is_left_out_unexplained_keeps_the_family_from_passing(family):
    page = send(Client.of(family.lab.folder), NEW, tests=["T1"], id="../F-2", **{"limits.0": "50,0"})
    (saved,) = map(Draft, family.lab.folder.glob("families/*/record.toml"))
    assert judged(saved).status("family.unlisted") == "missing"
    assert "the family emission limit is 50.0." in text_of(page)


def test_the_items_are_answered_in_words_and_with_files(lab):
    family = Family(lab, application={"agent": "The general counsel."})
    family.add(5.0)
    family.path.with_name("label.pdf").write_bytes(b"An older drawing")
    client = Client.of(lab.folder)
    assert f"{EDIT}#application" in client.get("/records/family/record.toml").text
    assert "(k) Emission control information label outstanding" in text_of(client.get(EDIT))

    def answer(**more):
        typed = {"application.label.upload": (BytesIO(b"A drawing"), "label.pdf"), "why": "The label is drawn."}
        return send(client, EDIT, **typed, **{"application.import_ports.not_applicable": "Built in Ohio."}, **more)

    refused = answer(**{"application.import_ports.text": "Seattle."})
    assert (refused.status_code, absent(["but not both", "Choose label-2.pdf again"], text_of(refused))) == (422, [])
    answer()
    assert family.keys["application"] == {
        "agent": "The general counsel.",
        "label": {"attachments": ["label-2.pdf"]},
        "import_ports": {"not_applicable": "Built in Ohio."},
    }
    assert family.path.with_name("label-2.pdf").read_bytes() == b"A drawing"
    send(client, EDIT, why="It was the wrong one.", **{"application.label.attachments": []})
    assert list(family.keys["application"]) == ["agent", "import_ports"]


def test_a_test_that_serves_the_regeneration_factors_is_not_left_out(family):
    family.set(regeneration=[{"tests_without": "T1", "tests_with": "T2", "frequency": 0.1}])
    text = text_of(Client.of(family.lab.folder).get(EDIT))
    assert ("Why it is left out" in text, text.count("It serves the regeneration factors.")) == (False, 2)
