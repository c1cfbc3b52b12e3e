"""Verifying a report in the browser."""

import io
import pickle
from datetime import date

import pytest
from playwright.sync_api import expect

from compliance.actions.files import FileInMemory
from compliance.actions.keys import Signing
from compliance.actions.report import ReportOptions, make_report
from compliance.actions.verify import VerifyOptions
from compliance.actions.verify_in_lab import verify_in_lab
from compliance.records.lab import Lab as Register
from compliance.signing.identity import open_key
from compliance.signing.own_key import find_config_folder, generate_key
from tests.support.builders import Lab
from tests.support.signers import MANAGER
from tests.support.web import Client, assert_usable, text_of


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """The report of another lab, whose own register lists its signer; with the signer's certificate."""
    key = generate_key(MANAGER)
    certificate = open_key(key, "key", None).certificate
    other = Lab(tmp_path_factory.mktemp("other"))
    other.register.set(people={MANAGER: {"certificates": [certificate.sha256.hex()]}})
    report = make_report(other.propane(100).path, options=ReportOptions(Signing(FileInMemory("key", key))))
    return report.document.content, certificate


def verify(lab, pdf, **more):
    return Client.of(lab.folder).post("/verify", {"report": (io.BytesIO(pdf), "report.pdf"), **more})


def test_a_report_is_untrusted_until_its_certificate_is_given(signed, lab, browse):
    pdf, certificate = signed
    report = {"name": "report.pdf", "mimeType": "application/pdf", "buffer": pdf}
    page = browse(lab.folder)
    page.get_by_role("link", name="Verify a report").click()
    page.get_by_label("The signed report").set_input_files(report)
    page.get_by_role("button", name="Verify").click()
    expect(page.locator(".verdict.incomplete > strong")).to_have_text("untrusted")
    assert_usable(page)

    page.get_by_role("link", name="Verify it again").click()
    assert_usable(page)
    page.get_by_label("The signed report").set_input_files(report)
    given = {"name": "manager.cer", "mimeType": "application/pkix-cert", "buffer": certificate.dump()}
    page.get_by_label("Certificates to trust").set_input_files(given)
    page.get_by_role("button", name="Verify").click()
    expect(page.locator(".verdict.pass > strong")).to_have_text("intact")
    expect(page.get_by_text("It is in manager.cer, which you gave.")).to_be_visible()


def test_this_labs_list_gives_trust_unless_the_signer_had_left_or_others_are_named(signed, lab):
    pdf, certificate = signed
    lab.register.set(people={MANAGER: {"certificates": [certificate.sha256.hex()]}})
    assert f"trusted The certificate of {MANAGER}. This lab's set-up lists it" in text_of(verify(lab, pdf))
    other = open_key(generate_key("Lab director"), "key", None).certificate.dump()
    assert "verdict incomplete" in verify(lab, pdf, trust=(io.BytesIO(other), "other.cer")).text
    lab.register.set(people={MANAGER: {"last_day": date(2020, 1, 1)}})
    assert "verdict incomplete" in verify(lab, pdf).text


def test_an_altered_report_names_nobody_as_trusted(signed, lab):
    pdf, certificate = signed
    altered = pdf.replace(b"%PDF-1.7", b"%PDF-1.6", 1)
    assert altered != pdf
    response = verify(lab, altered, trust=(io.BytesIO(certificate.dump()), "manager.cer"))
    assert "verdict fail" in response.text
    assert "This is not the file that was signed." in text_of(response)
    assert "On what the trust rests" not in response.text


def test_this_computers_key_is_named_and_the_outcome_leaves_its_process(signed):
    pdf, certificate = signed
    find_config_folder().mkdir()
    (find_config_folder() / "signer.pem").write_bytes(certificate.dump())
    arguments = pickle.loads(pickle.dumps((FileInMemory("report.pdf", pdf), VerifyOptions(), Register())))
    verified = pickle.loads(pickle.dumps(verify_in_lab(*arguments)))
    assert (verified.account.outcome, verified.grounds[0].sentence) == (
        "intact",
        "It is that of this computer's own key.",
    )


def test_what_is_no_report_is_refused_even_with_a_mistake_in_the_register(lab):
    lab.register.set(nmae="Lab")
    assert "report.pdf is not a PDF" in text_of(verify(lab, b"Hello"))
    assert "Choose one report" in text_of(Client.of(lab.folder).post("/verify"))
    assert "verdict fail" in verify(lab, b"%PDF-1.7 and no more").text
    assert "x.cer" in text_of(verify(lab, b"%PDF-1.7", trust=(io.BytesIO(b"?"), "x.cer")))
