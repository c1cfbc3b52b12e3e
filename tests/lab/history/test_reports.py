"""What a report says of its lab's history, and what it proves about it later."""

import getpass
import json
import shutil
import socket
from datetime import date

import pytest
from markupsafe import Markup

from compliance.actions.audit import make_audit_report
from compliance.actions.files import FileInMemory
from compliance.actions.history import save_reason, timestamp_history
from compliance.actions.report import ReportOptions, make_report
from compliance.actions.sign import approve_report
from compliance.actions.status import find_status
from compliance.actions.verify import verify_report
from compliance.base.errors import InputError
from compliance.lab.audit.answers import key_of
from compliance.reports.templating import read_asset
from compliance.signing.pades import approve
from tests.lab.history.conftest import DAY
from tests.lab.history.test_reviews import FIX, decide
from tests.reports.keys import timestamp_authority
from tests.support.builders import Lab
from tests.support.servers import timestamp_server


def issue(draft, file):
    file.parent.mkdir(exist_ok=True)
    file.write_bytes(make_report(draft.path).document.content)
    return file


def page_of(draft):
    return Markup(make_report(draft.path, ".html").document.content.decode().partition("</head>")[2]).striptags()


def cut_off_the_last_entry(lab):
    head = lab.git("rev-parse", "HEAD~1").strip()
    for branch in (lab.folder / ".history" / "refs" / "heads").iterdir():
        branch.write_text(head)


def test_a_report_that_has_left_the_lab_proves_a_later_rewrite(lab, tmp_path):
    failed = lab.propane(90, "P-0", instrument="CVS-2")
    report = issue(lab.propane(100, "P-1"), tmp_path / "sent" / "P-1.pdf")
    manifest = verify_report(report).evidence.manifest_json.decode()
    assert json.loads(manifest)["report"]["history"] == lab.git("rev-parse", "HEAD").split()
    assert not {getpass.getuser(), socket.gethostname()} & set(manifest.replace('"', " ").split())
    assert "(1) bear it out" in lab.finding("audit.history", reports=[report.parent]).message

    shutil.rmtree(failed.path.parent)
    cut_off_the_last_entry(lab)
    assert lab.found() == []
    assert lab.found(reports=[report.parent]) == [("rewritten", "fail", "P-1")]
    shutil.rmtree(lab.folder / ".history")
    assert lab.found(reports=[report]) == [("audit.history", "missing"), ("rewritten", "fail", "P-1")]
    shutil.copy(report, lab.start().folder)
    assert lab.found() == lab.found(as_of=date(2100, 1, 1)) == [("rewritten", "fail", "P-1")]

    other = type(lab)(tmp_path / "other", lab.clock)
    other.register.set(name="Another lab")
    assert other.start().found(reports=[report]) == [("report", "missing", "P-1")]
    key = key_of(other.finding("audit.history.report", reports=[report]))
    save_reason(other.folder, "It is a partner's.", answers=[key], reports=[report])
    assert other.found(reports=[report]) == [("report", "warn", "P-1")]
    other.propane(101, "P-1")
    assert ("rewritten", "fail", "P-1") in other.found(reports=[report])
    with pytest.raises(InputError, match="has no report or timestamp"):
        lab.audit(reports=[other.folder])


def test_a_signed_failure_is_remembered_even_from_before_the_history(unstarted):
    lab = unstarted.employ("Technician")
    report = issue(lab.propane(90, "P-1"), lab.folder / "reports" / "P-1.pdf")
    assert lab.found() == [("audit.history", "missing")]
    draft = lab.propane(100, "P-1")
    assert lab.found() == [("audit.history", "missing"), ("corrected", "fail", "P-1")]
    assert lab.start().found() == [("corrected", "fail", "P-1")]
    lab.save(records=["P-1"])
    assert lab.found() == [("corrected", "warn", "P-1")]
    draft.path.unlink()
    assert ("gone", "fail", "P-1") in lab.found()

    report.write_bytes(report.read_bytes().replace(b"%PDF-1.7", b"%PDF-1.6"))
    assert "not signed or has been altered" in lab.finding("audit.history.report").message
    lab.save("It was damaged in the post.", answers=[key_of(lab.finding("audit.history.report"))])
    assert ("report", "warn", "P-1") in lab.found()


def test_a_timestamp_proves_a_later_rewrite(lab, tmp_path):
    failed = lab.checked(90)
    with timestamp_server(timestamp_authority()) as url:
        token = shutil.copy(timestamp_history(lab.folder, url), tmp_path)
    assert "(1) bear it out" in lab.finding("audit.history").message
    for folder in (failed.path.parent, lab.folder / "timestamps", lab.folder / ".history"):
        shutil.rmtree(folder)
    assert lab.start().found() == []
    assert lab.found(reports=[tmp_path / token]) == [("rewritten", "fail")]


def test_a_report_shows_the_correction_of_a_lab_of_one_and_a_failure_that_has_gone(unstarted):
    lab = unstarted.employ("Technician").start()
    lab.checked(90)
    draft = lab.checked(100)
    lab.save("Misread <b>183</b>.")
    lab.checked(80, "P-0", instrument="CVS-2").path.unlink()
    page = page_of(draft)
    assert 'gave this reason on 2008-03-05: "Misread <b>183</b>." The lab lists one person' in page
    assert lab.git("rev-parse", "HEAD").strip() in page
    assert "P-0" not in page
    lab.checked(80, "P-9").path.unlink()
    assert "records/P-9/record.toml, is no longer among the lab's records" in page_of(draft)


def test_a_report_shows_the_state_of_its_review(unstarted):
    lab = unstarted.employ("Technician", "Manager")
    draft = lab.checked()
    assert "The record has not been reviewed." in page_of(draft)
    lab.review("Manager", draft, comment="Weights agree with the diary.")
    assert 'Reviewed by Manager on 2008-03-05. Their comment: "Weights agree with the diary."' in page_of(draft)
    assert "is reopened, since records/P-1/record.toml changed" in page_of(draft.set(notes="Changed"))


def test_a_tests_report_names_a_doubt_only_while_it_is_open(tmp_path):
    lab = Lab(tmp_path / "lab")
    test = lab.short_test(id="T-1", instruments=["CVS-1"], date=date(2008, 3, 3))
    failed = lab.propane(90, "P-1")
    doubt = "T-1 is in doubt. The propane check P-1 of 2008-03-05 failed."
    assert f"{doubt} Nothing has been decided about it yet." in page_of(test)
    assert "leaves this in doubt" in page_of(test)
    failed.set(corrective_action=FIX | decide("void"))
    assert json.loads(make_report(test.path, ".json").document.content)["remarks"] == [
        f"{doubt} It was decided to be void."
    ]
    failed.set(corrective_action=decide("valid"))
    assert "in doubt" not in page_of(test)


def test_an_audits_report_verifies_without_the_history_and_prints_any_reason(lab, tmp_path):
    lab.checked(90)
    lab.checked(100)
    lab.save("ไทย was corrected.")
    result, issued = make_audit_report(lab.folder)
    (tmp_path / "audit.pdf").write_bytes(issued.document.content)
    shutil.rmtree(lab.folder)
    verification = verify_report(tmp_path / "audit.pdf")
    assert (result.verdict, verification.exit_status, verification.verdict_today) == ("fail", 0, "fail")
    assert issued.imprint.history
    assert getpass.getuser() not in verification.evidence.manifest_json.decode().replace('"', " ").split()


def test_a_lab_that_lists_its_approvers_takes_no_other(unstarted, tmp_path):
    lab = unstarted.employ("Author", "Technician", "Manager", "Director", roles=["approver"])
    lab.employ("Reviewer").employ("Leaver", roles=["approver"]).register.set(people={"Leaver": {"last_day": DAY}})
    certificates = [lab.register.keys["people"][name]["certificates"] for name in ("Author", "Director")]
    lab.register.set(people={"Director": None, "Author": {"certificates": certificates}})
    issued = make_report(lab.checked().path, options=ReportOptions(lab.signing("Author")))
    report = FileInMemory("report.pdf", issued.document.content)
    refusals = {
        "Reviewer": "lists no approver with the certificate of Reviewer",
        "Leaver": "had left the lab",
        "Director": "Author signed the report before",
        "Technician": "nobody approves their own",
    }
    for name, words in refusals.items():
        with pytest.raises(InputError, match=words):
            approve_report(report, lab.signing(name))
    approved = approve_report(report, lab.signing("Manager")).document
    assert verify_report(FileInMemory("approved.pdf", approved.content)).doubts == []

    signing = lab.signing("Technician")
    with signing.unlock() as identity:
        elsewhere = FileInMemory("elsewhere.pdf", approve(report.content, identity, signing.options))
    assert verify_report(elsewhere).doubts == ["Technician did the work of P-1, and nobody approves their own."]


def test_a_labs_own_templates_cannot_leave_out_a_doubt(tmp_path):
    lab = Lab(tmp_path / "lab")
    lab.register.set(templates="own")
    (lab.folder / "own").mkdir()
    base = read_asset("base.html").decode().replace("<br>{{ remark }}", "")
    (lab.folder / "own" / "base.html").write_text(base, encoding="utf-8")
    test = lab.short_test(id="T-1", instruments=["CVS-1"], date=date(2008, 3, 3))
    assert "T-1" in page_of(test)
    lab.propane(90, "P-1")
    with pytest.raises(InputError, match=r"leave out `report\.remarks`"):
        page_of(test)


def test_status_lists_the_reports_that_need_renewing(unstarted, run):
    lab = unstarted.employ("Author")
    draft = lab.checked()
    issue(draft, lab.folder / "reports" / "lasts-twenty-years.pdf")
    (lab.folder / "manual.pdf").write_bytes(b"%PDF-1.7 of something else")
    short_lived = make_report(draft.path, options=ReportOptions(lab.signing("Author")))
    (lab.folder / "reports" / "short.pdf").write_bytes(short_lived.document.content)
    until = str(short_lived.signer.certificate.not_valid_after.date())
    expected = {"report": short_lived.imprint.id, "path": "reports/short.pdf", "until": until}
    assert [find_status(lab.folder).to_json("")["renewals"] for _ in range(2)] == [[expected]] * 2
    with timestamp_server(timestamp_authority(days=4000)) as url:
        assert (
            run(
                "renew", lab.folder / "reports/short.pdf", "-o", lab.folder / "renewed.pdf", "--timestamp", url
            ).exit_code
            == 0
        )
    assert find_status(lab.folder).renewals == ()


def test_a_failure_that_only_an_auditor_saw_is_remembered_by_their_report(lab, tmp_path):
    failed = lab.propane(90, "P-1")
    (tmp_path / "audit.pdf").write_bytes(make_audit_report(lab.folder)[1].document.content)
    assert lab.found(reports=[tmp_path / "audit.pdf"]) == []
    failed.path.unlink()
    assert (lab.found(), lab.found(reports=[tmp_path / "audit.pdf"])) == ([], [("gone", "fail", "P-1")])
