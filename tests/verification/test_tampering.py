"""Changes after signing, and lies before it."""

import os
import stat

import pytest

from compliance.reports.evidence.release import product_version
from compliance.reports.pdf import render_pdf
from compliance.signing.own_key import load_own_identity
from compliance.signing.pades import SignatureOptions, certify
from compliance.verification.outcome import Difference
from tests.reports import forging
from tests.reports.forging import SIGNATURE_BOXES, ShortForgery, Unsigned, annotate, sign_unchecked, update_pdf

AFTER_SIGNING = {
    "flipped byte": lambda pdf: pdf[:400] + bytes([pdf[400] ^ 1]) + pdf[401:],
    "replaced attachment": lambda pdf: update_pdf(pdf, forging.replace_an_attachment),
    "replaced page": lambda pdf: update_pdf(pdf, forging.blank_the_page),
    "added annotation": lambda pdf: update_pdf(pdf, annotate(Subtype="/Stamp")),
    "changed title": lambda pdf: update_pdf(pdf, forging.retitle),
    "appended junk": lambda pdf: pdf + b"% added later\n",
    "damaged trailer": lambda pdf: pdf[:-30],
    "cut short": lambda pdf: pdf[: len(pdf) // 4],
}
ANOTHER_RELEASE = {
    "version": lambda manifest: manifest["product"].update(version="99.0", code="0" * 64),
    "earlier version": lambda manifest: manifest["product"].update(version="0.0.1", code="0" * 64),
    "format": lambda manifest: manifest.update(format=7),
    "renderer": lambda manifest: manifest["renderer"].update(weasyprint="1.0"),
}


def test_the_users_own_identity_is_made_once_kept_private_and_trusted(honest, verify, monkeypatch):
    assert ("self-signed" in honest.printed, str(honest.config / "signer.pem") in honest.printed) == (True, True)
    monkeypatch.setenv("COMPLIANCE_CONFIG_DIR", str(honest.config))
    status, said = verify(honest.report)
    assert (status, said["outcome"]) == (0, "intact")
    fingerprints = [signature["fingerprint"] for signature in said["signatures"]]
    assert fingerprints == [load_own_identity().signatory.fingerprint]
    assert verify(honest.approved, *honest.trust)[0] == 0
    if os.name == "posix":
        modes = [stat.S_IMODE(path.stat().st_mode) for path in (honest.config, honest.config / "signer.p12")]
        assert modes == [0o700, 0o600]


def test_a_short_forgery_that_tells_no_lie_has_only_its_release_in_doubt(forgery):
    verification = forgery.verify()
    (problem,) = verification.to_json()["problems"]
    assert (verification.exit_status, problem.startswith("Release 99.0 made the report")) == (3, True)


@pytest.mark.parametrize("change", AFTER_SIGNING)
def test_every_change_after_signing_is_caught(honest, verify, tmp_path, change):
    for original in (honest.report, honest.approved):
        (tmp_path / "changed.pdf").write_bytes(AFTER_SIGNING[change](original.read_bytes()))
        status, said = verify(tmp_path / "changed.pdf", *honest.trust)
        assert (status, said["outcome"]) == (1, "altered")


@pytest.mark.parametrize("change", [forging.blank_the_page, forging.replace_an_attachment, forging.retitle])
def test_an_approval_does_not_launder_a_change(honest, verify, run, tmp_path, change):
    report = tmp_path / "report.pdf"
    report.write_bytes(update_pdf(honest.report.read_bytes(), change))
    assert (run("sign", report, "-o", tmp_path / "no.pdf").exit_code, (tmp_path / "no.pdf").exists()) == (1, False)
    report.write_bytes(sign_unchecked(report.read_bytes(), load_own_identity(), "Approver"))
    status, said = verify(report)
    assert (status, len(said["signatures"])) == (1, 2)


def test_a_wrong_result_is_listed_with_both_values_and_versions(forgery, verify, run, tmp_path):
    forgery.result["results"]["recovery"]["value"] = 99.5
    forgery.manifest["product"]["version"] = "0.0.7"
    status, said = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, said["outcome"], said["versions"]["signed"]) == (1, "different", "0.0.7")
    assert said["differences"] == [{"name": "recovery", "signed": 99.5, "recomputed": pytest.approx(90), "unit": "%"}]
    shown = run("verify", tmp_path / "report.pdf").stdout
    assert "recovery: signed 99.5 %, now 90 %" in shown
    assert f"release 0.0.7, recomputed by {said['versions']['verifying']}" in shown


@pytest.mark.parametrize(("error", "names"), [(5e-10, []), (2e-9, ["recovery"])])
def test_numbers_must_agree_within_one_part_in_a_billion(failed_check, error, names):
    report = Unsigned(failed_check)
    report.result["results"]["recovery"]["value"] *= 1 + error
    verification = report.recompute()
    assert ([difference.name for difference in verification.differences], verification.doubts) == (names, [])


def pass_the_finding(forgery):
    forgery.finding("cvs.propane.recovery")["status"] = "pass"
    forgery.result["verdict"] = "pass"


def drop_the_finding(forgery):
    forgery.result["findings"].remove(forgery.finding("cvs.propane.recovery"))
    forgery.result["verdict"] = "pass"


def blame_an_unknown_check(forgery):
    pass_the_finding(forgery)
    forgery.finding("cvs.propane.recovery")["check"] = "own.check"


def swap_the_data(forgery):
    name = forgery.attachment_of("record.toml")
    forgery.files[name] = forgery.files[name].replace(b"183 ppmC", b"203 ppmC")


LIES = {
    "verdict": lambda forgery: forgery.result.update(verdict="pass"),
    "finding": pass_the_finding,
    "dropped finding": drop_the_finding,
    "unknown check": blame_an_unknown_check,
    "data": swap_the_data,
    "unit": lambda forgery: forgery.result["results"]["recovered"].update(unit="kg"),
    "invented result": lambda forgery: forgery.result["results"].update(nox={"value": 1.0, "unit": "g/kWh"}),
    "printed verdict": lambda forgery: forgery.rewrites.append(("<h1>Verdict: FAIL", "<h1>Verdict: PASS")),
    "both verdicts": lambda forgery: forgery.rewrites.append(("<h1>", "<p>Verdict: PASS</p><h1>")),
    "printed heads": lambda forgery: forgery.rewrites.append(("<header>Verdict: FAIL", "<header>Verdict: PASS")),
    "printed result": lambda forgery: forgery.rewrites.append(("90.000", "99.000")),
}


@pytest.mark.parametrize("lie", LIES)
def test_a_lie_is_caught_even_in_a_file_that_claims_another_release(forgery, lie):
    LIES[lie](forgery)
    ANOTHER_RELEASE["version"](forgery.manifest)
    verification = forgery.verify()
    assert (verification.exit_status, verification.outcome, verification.recomputed) == (1, "different", True)


def test_a_lie_that_is_told_on_the_pages_too_is_caught(lab):
    forgery = ShortForgery(lab.propane(100).path, version=product_version())
    forgery.files[forgery.attachment_of("record.toml")] = lab.propane(90).path.read_bytes()
    verification = forgery.verify()
    assert (verification.exit_status, verification.differences[0]) == (1, Difference("verdict", "pass", "fail"))


@pytest.mark.parametrize("claim", ANOTHER_RELEASE)
def test_no_claim_hides_a_wrong_result(failed_check, claim):
    forgery = ShortForgery(failed_check, version=product_version())
    ANOTHER_RELEASE[claim](forgery.manifest)
    pass_the_finding(forgery)
    verification = forgery.verify()
    names = [difference.name for difference in verification.differences]
    # The release that it claims gave no uncertainty, so that is a difference too.
    too_new = ["recovery: expanded uncertainty"] if claim == "earlier version" else []
    assert (verification.exit_status, names) == (1, ["verdict", "cvs.propane.recovery, CVS-1", *too_new])


def test_the_same_build_cannot_disown_a_check(failed_check):
    report = Unsigned(failed_check)
    drop_the_finding(report)
    for key in ("checks", "checks_applied"):
        report.manifest[key].remove("cvs.propane")
    assert report.recompute().exit_status == 1


def test_a_findings_numbers_are_compared_too(failed_check):
    report = Unsigned(failed_check)
    report.finding("cvs.propane.recovery")["value"] = -1.0
    verification = report.recompute()
    assert (verification.exit_status, verification.differences[0].name) == (1, "cvs.propane.recovery, CVS-1: value")


def test_whatever_else_the_result_says_must_be_what_is_recomputed(failed_check):
    report = Unsigned(failed_check, code="another build")
    report.finding("cvs.propane.recovery")["message"] = "All is well."
    report.result |= {"notes": ["Approved."], "final_verdict": "pass"}
    report.result["results"]["recovery"]["corrected"] = 100
    report.files["report-expectations.json"] = b"[1]"
    verification = report.recompute()
    assert (verification.exit_status, "differ in 5 details" in verification.doubts[0]) == (3, True)


def test_a_changed_message_is_quoted_where_it_differs(failed_check):
    report = Unsigned(failed_check, code="another build")
    report.finding("cvs.propane.recovery")["message"] += " All is well."
    (doubt,) = report.recompute().doubts
    assert 'message was "… ' in doubt
    assert 'All is well.", now "… ' in doubt


def test_a_file_that_is_no_report_gets_a_sentence(run, tmp_path):
    signed = certify(render_pdf(SIGNATURE_BOXES), load_own_identity(), SignatureOptions())
    files = {
        "unsigned.pdf": (render_pdf("<p>A letter").pdf, 1, "no signature"),
        "signed.pdf": (signed, 1, "not a report of this product"),
        "stub.pdf": (b"%PDF-1.7\n", 1, "damaged or cut short"),
        "text.pdf": (b"Not a PDF", 2, "is not a PDF"),
        "empty.pdf": (b"", 2, "is not a PDF"),
    }
    for name, (content, status, words) in files.items():
        (tmp_path / name).write_bytes(content)
        result = run("verify", tmp_path / name)
        assert (result.exit_code, words in result.output) == (status, True)
    assert "does not exist" in run("verify", tmp_path / "lost.pdf").stderr
    assert "is not a certificate" in run("verify", tmp_path / "signed.pdf", "--trust", tmp_path / "text.pdf").stderr
