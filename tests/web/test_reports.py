"""Making reports, and the signed ones that a lab keeps."""

import io
import json
import shutil
from dataclasses import replace
from datetime import date

import openpyxl
import pytest
from playwright.sync_api import expect

from compliance.actions.check import check_record
from compliance.actions.kept_keys import Applicant, make_key
from compliance.actions.kept_reports import issue_signed, read_kept_report
from compliance.actions.report import ReportOptions
from compliance.actions.shown import NotAsShownError
from compliance.actions.verify import VerifyOptions, verify_report
from tests.support.signers import DIRECTOR, MANAGER, SECRET, employ, error_at, hidden_in, signer, watch_jobs
from tests.support.web import TECHNICIAN, Client, assert_usable, text_of

NAME = "records/P-1/record.toml"


@pytest.fixture
def lab(lab):
    lab.propane(name="P-1", date=date(2008, 3, 2), operator=TECHNICIAN, notes="<script>alert(1)</script>")
    return employ(lab)


def kept(lab):
    return sorted((lab.folder / "reports").glob("*.pdf"), key=lambda path: path.stat().st_mtime_ns)


def send(client, page, **typed):
    return client.post(page.request.path, hidden_in(page) | {"password": SECRET} | typed)


def test_a_report_is_signed_approved_by_a_colleague_and_downloaded(lab, browse, config_folder):
    for name in (MANAGER, DIRECTOR):
        make_key(lab.folder, Applicant(name), SECRET)
    page = browse(lab.folder, MANAGER)
    page.goto(f"/records/{NAME}")
    page.get_by_role("link", name="Make a report").first.click()
    assert_usable(page)
    page.get_by_label("Your role").fill("Reviewing engineer")
    page.get_by_label("Your key's password").fill(SECRET)
    presses = "button => { button.click(); setTimeout(() => button.click()); return button.disabled }"
    assert page.get_by_role("button", name="Sign the report").evaluate(presses)
    expect(page.get_by_text("nobody signs it twice")).to_be_visible()
    (first,) = kept(lab)
    signed = first.read_bytes()

    page = browse(lab.folder, DIRECTOR)
    page.goto("/reports")
    assert_usable(page)
    page.get_by_role("link", name="R-2").first.click()
    assert_usable(page)
    page.get_by_label("Your key's password").fill(SECRET)
    page.get_by_role("button", name="Approve and sign").click()
    expect(page.get_by_text("The report is signed, and the lab keeps it.")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    approved = download.value.path().read_bytes()
    assert [path.read_bytes() for path in kept(lab)] == [signed, approved]
    assert approved.startswith(signed) and b"Reviewing engineer" in signed
    assert not list(config_folder.glob("signer*"))


def test_a_reissue_replaces_a_report_that_is_out_of_date_and_overwrites_nothing(lab, config_folder):
    client = signer(lab)
    jobs = watch_jobs(client)
    send(client, client.get(f"/report/{NAME}"), digests_only="on")
    (first,) = kept(lab)
    address, content, report_id = f"/reports/kept/{first.name}", first.read_bytes(), first.stem.removeprefix("P-1_")
    make_key(lab.folder, Applicant(DIRECTOR), SECRET)
    director = client.colleague(DIRECTOR)
    seen = director.get(address)
    assert "Out of date" not in text_of(seen)

    lab.record("P-1").set(constants={"cvs_volume": "45 m3"})
    stale = send(director, seen)
    assert (stale.status_code, "verdict is now FAIL" in text_of(stale)) == (409, True)
    assert "does not verify, so it was not signed" in text_of(send(director, stale))
    assert "now fail" in text_of(client.get("/reports"))
    assert "out of date" in text_of(client.get(f"/records/{NAME}"))

    page = client.get(f"/report/{NAME}")
    assert "Say why" in error_at(send(client, page, replaces=report_id), "reason")
    send(client, page, replaces=report_id, reason="A reading was mistyped.", full="on")
    verification = verify_report(kept(lab)[1], VerifyOptions(list(config_folder.rglob("*.pem"))))
    replaced = verification.evidence.manifest.report.replaces
    assert (verification.outcome, verification.signed.verdict, replaced.id) == ("intact", "fail", report_id)
    assert [read_kept_report(lab.folder, pdf.name).imprint.full for pdf in kept(lab)] == [False, True]
    assert replaced.sha256 and first.read_bytes() == content
    assert "Replaced by" in text_of(client.get(address))
    assert text_of(client.get("/reports")).count("replaced") == 1
    assert not [job for job in jobs if SECRET.encode() in job]

    make_key(lab.folder, Applicant(MANAGER, reason="It was forgotten."), SECRET)
    shown = hidden_in(director.get(f"/reports/kept/{kept(lab)[1].name}"))
    twice = client.post(f"/reports/kept/{kept(lab)[1].name}", shown | {"password": SECRET})
    assert (twice.status_code, "nobody signs it twice" in text_of(twice), len(kept(lab))) == (422, True, 2)


def test_a_report_is_out_of_date_once_the_set_up_moves_a_result_and_verifying_says_so(lab):
    client = signer(lab)
    send(client, client.get(f"/report/{NAME}"))
    report = read_kept_report(lab.folder, kept(lab)[0].name)
    lab.register.set(name="Another lab")
    checked = check_record(lab.folder / NAME)
    assert list(report.list_news(checked)) == []
    other = replace(report.headline, results={**report.headline.results, "recovery": ("Recovery", "101.00 %")})
    assert "another Recovery" in next(replace(report, headline=other).list_news(checked))

    lab.record("P-1").set(constants={"cvs_volume": "45 m3"})
    words = text_of(client.post(f"/reports/verify/{kept(lab)[0].name}"))
    assert "intact" in words and "The record's verdict is now FAIL." in words


def test_the_author_is_told_of_an_approver_who_has_no_key_yet(lab):
    lab.register.set(people={DIRECTOR: {"roles": ["approver"]}})
    assert f"{DIRECTOR} will not be able to approve" in text_of(signer(lab).get(f"/report/{NAME}"))


def test_nothing_is_signed_with_a_wrong_password_or_that_was_not_shown(lab):
    client = signer(lab)
    jobs, page = watch_jobs(client), client.get(f"/report/{NAME}")
    wrong = send(client, page, password="not my password", role="Engineer")
    assert error_at(wrong, "password") and 'value="Engineer"' in wrong.text and "not my password" not in wrong.text
    assert "one line" in error_at(send(client, page, role="x" * 61), "role")
    assert "You have no key yet" in text_of(send(client.colleague(DIRECTOR), page))
    lab.register.set(name="Another lab")
    assert (send(client, page).status_code, jobs) == (409, [])
    with pytest.raises(NotAsShownError):
        issue_signed(lab.folder, NAME, ReportOptions(), *hidden_in(page)["shown"])
    assert not kept(lab)


def test_an_unsigned_copy_is_only_ever_a_file_to_save(lab):
    client, files = Client.of(lab.folder), {}
    watch_jobs(client)
    for suffix in (".html", ".xlsx", ".json"):
        made = client.post(f"/unsigned/{NAME}", {"format": suffix})
        answer = client.get(made.request.path, download=1)
        assert answer.headers["Content-Disposition"] == f"attachment; filename=P-1{suffix}"
        files[suffix] = answer.data
    assert json.loads(files[".json"])["id"] == "P-1" and b"<script>" not in files[".html"]
    full = client.get(client.post(f"/unsigned/{NAME}", {"full": "on"}).request.path, download=1).data
    assert (b"Every check" in full, b"Every check" in files[".html"]) == (True, False)
    assert "Steps" in openpyxl.load_workbook(io.BytesIO(files[".xlsx"])).sheetnames
    assert (client.post(f"/unsigned/{NAME}", {"format": ".pdf"}).status_code, kept(lab)) == (400, [])


def test_an_unreadable_record_gets_no_report(lab):
    lab.record("P-1").set(tracer=None)
    page = signer(lab).get(f"/report/{NAME}")
    assert "cannot be read gets no report" in text_of(page) and "shown" not in hidden_in(page)


def test_the_list_is_paged_and_gives_only_the_pdfs_in_its_folder(lab, tmp_path):
    (folder := lab.folder / "reports" / "old").mkdir(parents=True)
    for number in range(11):
        (folder / f"scan {number}.pdf").write_bytes(b"%PDF-1.4 torn")
    shutil.copy(folder / "scan 0.pdf", tmp_path / "outside.pdf")
    (folder / "link.pdf").symlink_to(tmp_path / "outside.pdf")
    client = Client.of(lab.folder)
    assert text_of(client.get("/reports", q="SCAN", page=2)).count("Not a signed report") == 1
    assert client.get("/reports/download/old/scan 0.pdf").data == b"%PDF-1.4 torn"
    assert "not a signed report" in text_of(client.get("/reports/kept/old/scan 0.pdf"))
    for name in ("old/link.pdf", "../../outside.pdf", "../lab.toml", "none.pdf"):
        assert client.get(f"/reports/download/{name}").status_code == 404
