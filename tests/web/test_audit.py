"""Auditing in the browser."""

import io
import pickle
import re
import shutil
from datetime import date

import openpyxl
import pytest
from flask import g
from playwright.sync_api import expect

from compliance.actions.accounts import Role
from compliance.actions.audit import AuditOptions, audit_lab
from compliance.actions.authority import Visitor
from compliance.actions.history import save_reason, start_history
from compliance.actions.kept_audit import Stamp, run_audit
from compliance.lab.audit.answers import key_of
from tests.support.signers import MANAGER, SECRET, employ, error_at, signer
from tests.support.web import Client, assert_usable, read_folder, text_of


@pytest.fixture
def odd(lab):
    """A lab with a record that was changed with no reason, and one that is dated in the future."""
    lab.propane(100, "P1", date=date.today())
    lab.propane(99.5, "P2", date=date(2090, 1, 1))
    start_history(lab.folder)
    lab.record("P1").set(constants={"hc": "204 ppmC"})
    return lab


def test_an_audit_is_run_filtered_answered_and_downloaded(odd, browse):
    page = browse(odd.folder)
    page.get_by_role("link", name="Audit").click()
    assert_usable(page)
    page.get_by_role("button", name="Run the audit").click()
    expect(page.locator(".verdict > strong")).to_have_text("incomplete")
    findings = page.get_by_role("region", name="Findings")
    expect(findings).to_contain_text("204 ppmC")
    expect(findings.get_by_role("link", name="Changes of P1")).to_have_attribute(
        "href", "/changes/records/P1/record.toml"
    )
    expect(findings).not_to_contain_text("compliance ")
    assert_usable(page)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download for Excel").click()
    book = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert any("P2" in row for sheet in book for row in sheet.values)

    page.get_by_label("Words").fill("2090")
    page.get_by_role("button", name="Filter").click()
    expect(findings).not_to_contain_text("204 ppmC")
    page.get_by_text("Answer it").click()
    page.get_by_label("Its honest cause").fill("The date is that of a planned check.")
    page.get_by_role("button", name="Record the answer").click()
    expect(page.locator(".verdict > strong")).to_have_text("Out of date")
    page.get_by_role("button", name="Run it again").click()
    expect(findings).to_contain_text("Metrology technician gave this reason")
    page.get_by_role("link", name="Each record").click()
    expect(page.get_by_role("row")).to_have_count(3)
    assert_usable(page)


def test_an_audit_writes_nothing_and_says_what_the_command_says(odd):
    before = read_folder(odd.folder)
    kept = pickle.loads(pickle.dumps(run_audit(odd.folder, Stamp(0, 0), AuditOptions())))
    assert read_folder(odd.folder) == before
    evaluation = audit_lab(odd.folder).evaluation
    assert kept.verdict == evaluation.verdict
    assert {row.key for row in kept.findings} == set(map(key_of, evaluation.findings))
    assert str(odd.folder).encode() not in kept.documents[".html"]


def test_a_pass_is_out_of_date_once_the_lab_changes(lab):
    lab.propane(100, date=date.today())
    start_history(lab.folder)
    client = Client.of(lab.folder)
    outcome = client.post("/audit")
    assert "verdict pass" in outcome.text
    assert "verdict pass" in client.get(outcome.request.path).text
    lab.record("propane").set(constants={"hc": "104 ppmC"})
    again = client.get(outcome.request.path)
    assert "verdict pass" not in again.text
    assert "The lab has changed since this audit." in text_of(again)
    assert "out of date" in text_of(client.get("/audit"))


def test_reading_a_record_leaves_an_audit_as_it_is_and_a_reason_does_not(odd):
    client = Client.of(odd.folder)
    address = client.post("/audit").request.path
    before = read_folder(odd.folder)
    client.get(client.address("results.show", name="records/P1/record.toml"))
    assert read_folder(odd.folder) != before
    assert "Out of date" not in client.get(address).text
    save_reason(odd.folder, "The reading was mistyped.", records=["P1"])
    assert "Out of date" in client.get(address).text


def test_a_removed_record_leads_to_its_changes(odd):
    shutil.rmtree(odd.record("P1").path.parent)
    client = Client.of(odd.folder)
    address = re.search(r'href="([^"]+)" aria-label="Changes of P1"', client.post("/audit").text)[1]
    assert "removed" in text_of(client.get(address)).lower()


def test_an_auditor_runs_an_audit_and_answers_nothing(odd):
    key = next(filter(None, map(key_of, audit_lab(odd.folder).evaluation.findings)))
    client = Client.of(odd.folder)
    client.app.before_request_funcs[None].append(lambda: setattr(g, "visitor", Visitor("Auditor", Role.AUDITOR)))
    before = read_folder(odd.folder)
    outcome = client.post("/audit")
    assert ("Download for Excel" in outcome.text, key in outcome.text) == (True, False)
    assert read_folder(odd.folder) == before
    roles = {name: vars(client.app.view_functions[name])["role"] for name in ("audit.start", "audit.answer")}
    assert roles == {"audit.start": "auditor", "audit.answer": "technician"}
    assert "/enter/" not in client.get("/").text + client.get("/instruments/CVS-1").text


@pytest.mark.parametrize(
    ("typed", "field"),
    [
        ({"first_day": "2008-03-09", "last_day": "2008-03-01"}, "first_day"),
        ({"as_of": "soon"}, "as_of"),
        ({"sample": "0"}, "sample"),
        ({"seed": "7"}, "sample"),
    ],
)
def test_a_mistake_stands_at_its_field_and_keeps_what_was_typed(lab, typed, field):
    response = Client.of(lab.folder).post("/audit", typed)
    assert (response.status_code, bool(error_at(response, field))) == (422, True)
    assert all(f'value="{value}"' in response.text for value in typed.values())


def test_the_filters_and_a_reason_that_says_nothing(odd):
    client = Client.of(odd.folder)
    outcome = client.post("/audit", {"first_day": "2080-01-01"})
    address = outcome.request.path
    assert "From 2080-01-01. Run on" in text_of(outcome)
    assert "Of 1 record" in text_of(outcome)
    assert "No finding fits." in text_of(client.get(address, topic="audit-overlap"))
    assert "No record fits." in text_of(client.get(f"{address}/records", verdict="unreadable"))
    key = re.search(r'name="key" value="(\w+)"', outcome.text)[1]
    refused = client.post(address, {"key": key, "reason": "?"})
    assert (refused.status_code, ">?</textarea>" in refused.text) == (422, True)
    assert "no such anomaly" in text_of(client.post(address, {"key": "0123456789", "reason": "It is honest."}))
    assert client.get(f"{address}/audit.pdf").status_code == 404
    stranger = client.post("/audit", {"reports": (io.BytesIO(b"%PDF-1.7"), "other.pdf")})
    assert "other.pdf is no signed report or timestamp" in text_of(stranger)


def test_a_signed_audit_verifies_here_and_bears_out_the_history(lab):
    employ(lab).propane(100, date=date.today())
    client = signer(lab)
    assert error_at(client.post("/audit", {"password": "wrong"}), "password")
    outcome = client.post("/audit", {"password": SECRET})
    pdf = client.get(f"{outcome.request.path}/audit.pdf").data
    assert b"<h1" in client.get(f"{outcome.request.path}/audit.html").data
    verified = client.post("/verify", {"report": (io.BytesIO(pdf), "audit.pdf")})
    assert "verdict pass" in verified.text
    assert "The verdict in it is" in text_of(verified)
    assert f"This lab's set-up lists it for {MANAGER}." in text_of(verified)
    compared = client.post("/audit", {"reports": (io.BytesIO(pdf), "audit.pdf")})
    assert "Signed reports or timestamps (1) bear it out" in text_of(compared)
