"""Setting up a lab, and keeping its register."""

import html
import re
import tomllib
from datetime import date
from io import BytesIO

import openpyxl
import pytest
from flask import g
from playwright.sync_api import expect

from compliance.actions.accounts import Accounts, Role
from compliance.actions.audit import AuditOptions, audit_lab
from compliance.actions.authority import Visitor
from compliance.actions.history import read_history
from compliance.actions.status import find_status
from compliance.findings import Finding, Status
from compliance.web.app import create_app
from compliance.web.leads import leads_of
from compliance.web.logins import Logins
from tests.support.typed import typed_in
from tests.support.web import TECHNICIAN, Client, assert_usable, make_site, text_of

LAB = """# The register.
kind = "lab"
name = "Lab"

# The bench.
[instruments.CO-1]
measures = "co"
"Full Scale" = "10 %" # From its plate.
serial = "1"

[cylinders.G-1]
serves = "CO-1"
expires = 2099-01-01

[fuels.F-1]
type = "E10"
mass_fractions = { c = 0.86, h = 0.14 }
"""
CO = "/lab/instruments/entry?id=CO-1"
SVG = b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><rect width="9" height="9"/></svg>'


@pytest.fixture
def file(tmp_path):
    (tmp_path / "lab").mkdir()
    (tmp_path / "lab/lab.toml").write_text(LAB, encoding="utf-8")
    return tmp_path / "lab/lab.toml"


@pytest.fixture
def client(file):
    return Client.of(file.parent)


def keys_in(file):
    return tomllib.loads(file.read_text(encoding="utf-8"))


def save(client, page, typed=(), **first):
    """Posts a page with these boxes changed. `first` has the keys of its first entry."""
    page = client.get(page) if isinstance(page, str) else page
    data = typed_in(page.text).to_dict(flat=False) | {f"0.{key}": text for key, text in first.items()} | dict(typed)
    return client.post(page.request.full_path, data | {"csrf_token": client.csrf})


def error_at(page, name):
    return html.unescape(re.search(rf'id="(?:f-)?{re.escape(name)}-(?:error|note)"[^>]*>([^<]*)', page.text)[1])


def last_claim(file):
    change = read_history(file.parent).to_json("")["changes"][-1]
    return change["author"], change["reason"]


def test_an_empty_folder_becomes_a_lab_in_the_browser(browse, tmp_path):
    folder = tmp_path / "not yet" / "lab"
    page = browse(folder, name=None)

    def press(name, role="button"):
        assert_usable(page)
        page.get_by_role(role, name=name, exact=True).click()
        page.wait_for_load_state()

    page.goto("/")
    page.get_by_label("The lab's name").fill("Small engines & co")
    page.get_by_label("Your name").fill(TECHNICIAN)
    press("Set up the lab")
    press("Add a cell", "link")
    page.get_by_label("Name", exact=True).fill("Cell 1")
    page.get_by_label("Part of 40 CFR").select_option("part90")
    page.get_by_label("Sampling").select_option("raw-fuel")
    press("Show its instruments")
    page.get_by_label("Id in place of TORQUE-1").fill("LC 7")
    press("Add the cell")

    page.get_by_role("link", name="Fill in the instruments of Cell 1").click()
    page.get_by_label("Full scale of LC 7", exact=True).fill("30,5")
    page.get_by_label("Make of SPEED-1").evaluate("""(box) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text", "Maker A\\tM1\\t007\\r\\nMaker B\\tM2\\t008\\r\\n");
        box.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    }""")
    press("Save")
    page.get_by_role("link", name="Add the span gases of Cell 1").click()
    page.get_by_label("Id in place of CO-1-SPAN").fill("CC-100")
    page.get_by_label("Expires of CO-1-SPAN").fill("2099-11-30")
    press("Save")
    expect(page.get_by_text("Cell 1 lacks 3 span cylinders")).to_be_visible()
    page.get_by_role("link", name="Add a person").click()
    page.get_by_label("Name", exact=True).fill("Quality manager")
    page.get_by_label("Reviewer").check()
    press("Save")
    expect(page.get_by_text("Metrology technician and Quality manager")).to_be_visible()

    keys = keys_in(folder / "lab.toml")
    assert keys["instruments"]["LC 7"] == {
        "measures": "torque",
        "full_scale": ["30,5 N*m"],
        **{"make": "Maker B", "model": "M2", "serial": "008"},
    }
    assert keys["cylinders"] == {"CC-100": {"serves": ["CO-1"], "measures": ["co"], "expires": date(2099, 11, 30)}}
    assert keys["people"] == {TECHNICIAN: {"roles": ["technician"]}, "Quality manager": {"roles": ["reviewer"]}}
    assert {change["author"] for change in read_history(folder).to_json("")["changes"][1:]} == {TECHNICIAN}
    assert [path.name for path in folder.glob("[!.]*")] == ["lab.toml"]
    status = str(find_status(folder, date.today()).to_json(""))
    assert "LC 7" in status
    assert "CC-100" in status


def test_a_folder_with_records_keeps_them_and_offers_what_they_name(lab):
    lab.venturi([1.0] * 8, instrument="CFV 9")
    (lab.folder / "lab.toml").unlink(missing_ok=True)
    client = Client.of(lab.folder, name="")
    refused = client.post("/start", {"lab": "Lab", "name": " "})
    assert (refused.status_code, typed_in(refused.text)["lab"]) == (422, "Lab")
    page = client.post("/start", {"lab": "Lab", "name": TECHNICIAN})
    assert "/lab/instruments/entry?id=CFV+9" in page.text
    assert "Somebody else has just set up" in text_of(client.post("/start", {"lab": "Other", "name": "Other"}))
    (lab.folder / "lab.toml").unlink()
    client.post("/start", {"name": TECHNICIAN, "restore": ""})
    assert keys_in(lab.folder / "lab.toml")["name"] == "Lab"


def test_a_change_keeps_the_comments_and_needs_a_reason_unless_it_only_adds(client, file):
    assert "Nothing was changed" in text_of(save(client, CO))
    save(client, CO, make="<b>Maker</b>")
    assert last_claim(file) == (TECHNICIAN, None)
    refused = save(client, CO, full_scale="12")
    assert (refused.status_code, error_at(refused, "reason")) == (422, "Say in a sentence why this is changed.")
    page = save(client, refused, {"reason": "Misread its plate"})
    assert last_claim(file) == (TECHNICIAN, "Misread its plate")
    assert "&lt;b&gt;Maker" in page.text
    expected = LAB.replace('"10 %"', '["12 %"]').replace('"1"\n', '"1"\nmake = "<b>Maker</b>"\n')
    assert file.read_text(encoding="utf-8") == expected


def test_a_workbook_that_changes_a_value_needs_a_reason(client, file):
    book = openpyxl.load_workbook(BytesIO(client.get("/lab/workbook").data))
    (scale,) = (cell for row in book["Instruments"].iter_rows() for cell in row if cell.value == "10 %")
    scale.value = "5 %"
    book.save(filled := BytesIO())

    def upload(reason):
        return client.post("/enter", {"workbook": (BytesIO(filled.getvalue()), "lab.xlsx"), "reason": reason})

    assert "say why" in text_of(upload(""))
    assert file.read_text(encoding="utf-8") == LAB
    upload("Its plate was misread")
    assert last_claim(file)[1] == "Its plate was misread"


def test_an_audit_asks_nothing_about_what_was_saved(client, file):
    save(client, "/lab/people/entry?id=Quality manager", roles="reviewer")
    save(client, "/lab/people/entry?id=Signatory", roles="approver")
    save(client, "/lab/cylinders/entry?replaces=G-1&id=G-2", expires="2099-02-02")
    assert save(client, "/lab/fuels/entry?id=F-1", density="0.74").status_code == 422
    assert save(client, "/lab/policy/entry", days_to_enter="9").status_code == 422
    cleared = {"0.mass_fractions.c": "", "0.mass_fractions.h": "", "reason": "The certificate has a ratio"}
    save(client, "/lab/fuels/entry?id=F-1", cleared, h_c="1,85")
    keys = keys_in(file)
    assert list(keys["people"]) == ["Quality manager", "Signatory"]
    assert keys["fuels"] == {"F-1": {"type": "E10", "h_c": 1.85}}
    assert keys["cylinders"]["G-1"]["last_used"] == keys["cylinders"]["G-2"]["first_used"] == date.today()
    assert keys["cylinders"]["G-2"]["serves"] == ["CO-1"]
    findings = audit_lab(file.parent, AuditOptions()).evaluation.findings
    assert {one.status for one in findings if one.id == "audit.history.edited"} == {Status.PASS}


def test_two_people_may_change_different_values_and_the_second_is_shown_a_conflict(client, file):
    colleague = client.colleague("Quality manager")
    mine, also_mine = client.get(CO), client.get(CO)
    save(colleague, CO, {"reason": "A typing error"}, serial="2")
    assert save(client, mine, make="Maker").status_code == 200
    conflict = save(client, also_mine, {"reason": "Read from its plate"}, serial="3", model="M")
    assert conflict.status_code == 409
    assert "changed this to “2”" in error_at(conflict, "0.serial")
    assert "model" not in keys_in(file)["instruments"]["CO-1"]
    save(client, conflict)
    assert keys_in(file)["instruments"]["CO-1"].items() >= {"serial": "3", "make": "Maker", "model": "M"}.items()
    assert last_claim(file) == (TECHNICIAN, "Read from its plate")


@pytest.mark.parametrize(
    ("address", "typed", "field", "told"),
    [
        (CO, {"0.full_scale": "5 kg"}, "0.full_scale", "kg"),
        (CO, {"0.first_used": "2026-02-01", "0.last_used": "2026-01-01"}, "0.last_used", "before the first day"),
        ("/lab/instruments/entry", {"0:id": "co-1 "}, "0:id", "CO-1 is taken"),
        ("/lab/instruments/entry", {"0:id": "?"}, "0:id", "a letter or a digit"),
        ("/lab/cylinders/entry?id=G-2&serves=CO-1", {"0.contents": "CO"}, "0.expires", "Fill this in"),
        ("/lab/cells/entry?id=5", {"0.procedure": "part86", "0.sampling": "raw-fuel"}, "0.sampling", "has no"),
        ("/lab/limits/entry?id=accuracy.speed", {"0.max": "2.1"}, "0.max", "would loosen"),
        ("/lab/limits/entry?id=analyzer.leak", {"0.min": "0.4", "0.max": "0.3"}, "0.max", "nothing could pass"),
        ("/lab/limits/entry?id=analyzer.leak", {"0.max": "0.3 kg"}, "0.max", "kg"),
        ("/lab/instruments/fill", {"0.full_scale": "ten"}, "0.full_scale", "not a number"),
    ],
)
def test_an_error_stands_at_its_field_and_nothing_is_saved(client, file, address, typed, field, told):
    page = save(client, address, typed | {"reason": "A trial"})
    assert page.status_code == 422
    assert told in error_at(page, field)
    assert {name: typed_in(page.text)[name] for name in typed} == {name: text.strip() for name, text in typed.items()}
    assert file.read_text(encoding="utf-8") == LAB


def test_a_limit_is_tightened_or_confirmed_beside_the_rules_own(client, file):
    page = save(client, "/lab/limits/entry?id=analyzer.leak", {"reason": "Our manual"}, max="0.3")
    assert "at most 0.5 % 40 CFR 90.324(a)" in text_of(page)
    assert "at most 0.3 % lab's policy" in text_of(page)
    # Only Part 86 has no such limit of its own.
    looser = text_of(save(client, "/lab/limits/entry?id=analyzer.leak", {"reason": "Our manual"}, max="0.6"))
    assert "40 CFR 90.324(a) a looser bound is not followed" in looser
    unconfirmed = "/lab/limits?part=part86-2008&unconfirmed=1&q=pump line"
    assert "Pump line against each" in text_of(client.get(unconfirmed))
    save(client, "/lab/limits/entry?id=part86.cvs.pdp", {"reason": "Read in the CFR"}, confirmed="yes")
    assert "This part has no such limit" in text_of(client.get(unconfirmed))
    assert keys_in(file)["policy"]["limits"] == {
        "analyzer.leak": {"max": "0.6 %"},
        "part86.cvs.pdp": {"confirmed": True},
    }


def act_as(client, role):
    client.app.before_request_funcs[None].append(lambda: setattr(g, "visitor", Visitor(TECHNICIAN, role)))


def test_a_technician_changes_neither_people_nor_policy_and_an_auditor_only_reads(client, file):
    person, policy = client.get("/lab/people/entry?id=Me"), client.get("/lab/policy/entry")
    act_as(client, Role.TECHNICIAN)
    assert save(client, person, roles="reviewer").status_code == 403
    assert save(client, policy, {"reason": "Why not"}, days_to_enter="99").status_code == 403
    for seen in ("", "people = 1", "People = 1", "[people.Me]"):
        save(client, "/lab/lab/entry", {"0:seen": seen, "0.people": "x", "0.people.0:name": "Me", "reason": "Why not"})
    assert not {"people", "policy"} & keys_in(file).keys()
    act_as(client, Role.AUDITOR)
    page = client.get(CO)
    assert "Measures CO Full scale 10 % Serial number 1" in text_of(page)
    assert "0:seen" not in page.text


def test_a_logo_is_checked_and_replaces_no_file_and_no_path_leads_out(client, file):
    address = "/lab/lab/entry"
    assert "cannot be read" in text_of(save(client, address, {"logo": (BytesIO(b"no"), "a.png")}))
    assert "not a place in the lab" in text_of(save(client, address, templates="../outside"))
    save(client, address, {"logo": (BytesIO(SVG), "../a.svg")})
    save(client, address, {"logo": (BytesIO(SVG + b"\n"), "a.svg"), "reason": "A new logo"})
    assert (keys_in(file)["logo"], (file.parent / "logo.svg").read_bytes()) == ("logo-2.svg", SVG)
    assert client.get("/lab/logo").data == SVG + b"\n"


def test_a_cell_shares_merges_and_leaves_out_instruments_and_its_workbooks_are_downloads(client, file):
    address = "/lab/cells/plan?name=Cell 2&procedure=part1054&sampling=raw-fuel&instruments=CO-1"
    assert 'has no sampling "raw-air"' in text_of(
        client.get("/lab/cells/plan?name=2&procedure=part90&sampling=raw-air")
    )
    assert "cannot be a part of" in text_of(save(client, address, {"id:CHILLER-2": "SPEED-2"}))
    assert "has CO-1 already" in text_of(save(client, address, {"id:HC-2": "co-1"}))
    ids = {"id:BAROMETER-2": "AIR", "id:INTAKE-TEMPERATURE-2": "AIR", "id:GAS-DIVIDER-2": ""}
    assert "Cell 2 needs particulars of" in text_of(save(client, address, ids))
    keys = keys_in(file)
    assert set(keys["instruments"]["AIR"]["measures"]) == {"barometer", "intake_temperature"}
    assert set(keys["cells"]["Cell 2"]["instruments"]) == keys["instruments"].keys()
    assert not {"CO-2", "GAS-DIVIDER-2"} & keys["instruments"].keys()
    assert "set up already" in text_of(client.get(address))
    assert "Nothing was changed" in text_of(save(client, "/lab/cells/entry?id=cell 2"))
    ticked = [name for name in keys["instruments"] if name != "SPEED-2"]
    save(client, "/lab/cells/entry?id=Cell 2", {"reason": "It has gone"}, instruments=ticked[::-1])
    assert keys_in(file)["cells"]["Cell 2"]["instruments"] == ticked
    owed = client.get("/lab/cells/needs?cell=Cell 2").text
    assert html.escape("instrument=NOX-2&check=converter&procedure=part1054") in owed
    for download in ("/lab/workbook", "/lab/cells/workbook?cell=Cell 2"):
        assert client.get(download).data.startswith(b"PK")
    assert [path.name for path in file.parent.glob("[!.]*")] == ["lab.toml"]


def test_a_finding_leads_to_its_entry_with_the_wanted_keys_in_sight(client):
    lines = '[instruments."CO-1"]\ncalibrated = […]\n[cylinders."CO-1-SPAN"]\nserves = "CO-1"\nexpires = …'
    lines += '\n[policy.limits."part86.cvs.pdp"]\nconfirmed = true\n[cells."Cell 9"]\nheated_filter = … # true if so'
    with client.app.test_request_context():
        g.visitor = Visitor(TECHNICIAN, Role.REVIEWER)
        leads = leads_of([Finding("a", Status.MISSING, "", "", add=lines, add_to="lab.toml")])
    instrument, cylinder, limit, cell = (client.get(lead.address) for lead in leads)
    assert "Still to fill in: Calibrated on" in text_of(instrument)
    assert [*filter(None, typed_in(cylinder.text).getlist("0.serves"))] == ["CO-1"]
    assert "Still to fill in: Confirmed" in text_of(limit)
    assert "0.heated_filter" in typed_in(cell.text.partition("<details")[0])


def test_mistakes_in_values_are_mended_one_by_one_in_their_forms(client, file):
    file.write_text(LAB.replace("serial", "serail").replace("2099-01-01", '"soon"'), encoding="utf-8")
    page = client.get("/lab/instruments")
    assert "line 9: [instruments.CO-1] serail is not a known key" in text_of(page)
    first, second = map(html.unescape, re.findall(r'href="([^"]+)">Correct it', page.text))
    assert "not a known key" in error_at(client.get(first), "0.serail")
    assert "serail" not in text_of(save(client, first, {"reason": "A slip"}, serail="", serial="1"))
    assert "Checklist" in text_of(save(client, second, {"reason": "A slip"}, expires="2099-01-01"))
    assert keys_in(file) == tomllib.loads(LAB)


def test_a_broken_file_is_corrected_by_its_lines_or_put_back(client, file):
    save(client, CO, make="Maker")
    sound = file.read_text(encoding="utf-8")
    file.write_text(sound.replace('"Lab"', "Lab"), encoding="utf-8")
    page, stale = client.get(CO), client.get(CO)
    assert typed_in(page.text)["line-3"] == "name = Lab"
    assert "not valid TOML" in error_at(save(client, page, {"line-3": 'name = "Lab', "reason": "Quotes"}), "line-3")
    outside = save(client, page, {"line-3": 'logo = "../x.png"', "reason": "Quotes"})
    assert "not a place in the lab" in text_of(outside)
    save(client, page, {"line-3": 'name = "Lab"', "reason": "Quotes"})
    assert (file.read_text(encoding="utf-8"), last_claim(file)) == (sound, (TECHNICIAN, "Quotes"))
    assert save(client, stale, {"line-3": 'name = "Other"', "reason": "Quotes"}).status_code == 409
    file.write_bytes(b"\x00\xff[[")
    save(client, "/lab", {"restore": "", "reason": "It was damaged"})
    assert file.read_text(encoding="utf-8") == sound


def test_what_stands_in_the_place_of_a_table_is_not_overwritten(client, file):
    file.write_text('[[instruments]]\nserial = "1"\n', encoding="utf-8")
    assert "would be lost" in text_of(save(client, "/lab/instruments/entry?id=CO-2", {"reason": "It is new"}))
    assert keys_in(file) == {"instruments": [{"serial": "1"}]}


def test_a_register_that_was_never_filled_in_is_mended_by_naming_the_lab(client, file):
    file.write_text('kind = "lab"\nname = "…"\n[instruments."…"]\nmeasures = "…"\n', encoding="utf-8")
    assert "never filled in" in text_of(client.get("/lab"))
    save(client, "/lab/lab/entry", name="Lab")
    assert keys_in(file).items() >= {"name": "Lab"}.items()
    assert "Checklist" in text_of(client.get("/lab"))


def test_with_accounts_the_first_person_is_whoever_is_logged_in(tmp_path):
    accounts = Accounts(tmp_path / "lab")
    accounts.save("Quality manager", Role.REVIEWER, "a long password")
    browser = create_app(make_site(tmp_path / "lab", logins=Logins(accounts))).test_client()
    login = {"name": "Quality manager", "password": "a long password"}
    page = browser.post("/login", data=typed_in(browser.get("/login").text).to_dict() | login, follow_redirects=True)
    browser.post("/start", data=typed_in(page.text).to_dict() | {"lab": "Lab", "name": "Somebody else"})
    assert list(keys_in(tmp_path / "lab/lab.toml")["people"]) == ["Quality manager"]


def test_one_cylinder_holds_the_span_gases_of_several_analyzers(client, file):
    save(client, "/lab/cells/plan?name=Cell 2&procedure=part90&sampling=raw-fuel&analyzers=co2&analyzers=nox")
    typed = {"0:id": "MIX", "0.expires": "2099-01-01", "1:id": "MIX", "1.expires": "2099-02-02"}
    page = save(client, "/lab/cylinders/fill?cell=Cell 2", typed)
    assert "Make them agree" in error_at(page, "1.expires")
    assert "lacks" not in text_of(save(client, page, {"1.expires": "2099-01-01"}))
    mixture = keys_in(file)["cylinders"]["MIX"]
    assert (mixture["serves"], mixture["measures"]) == (["CO2-2", "NOX-2"], ["co2", "nox"])
