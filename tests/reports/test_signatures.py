import json
import os
import shutil
import stat
import subprocess
from io import BytesIO
from pathlib import Path

import pytest
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

from compliance.reports.identity import own_identity
from compliance.reports.pdf import render_pdf
from compliance.reports.signing import sign
from tests.reports.keys import PASSWORD, lab_key

MEASURED = Path(__file__).parent.parent / "cases" / "part90" / "measured-four-stroke"


@pytest.fixture
def signed(tmp_path):
    path = tmp_path / "signed.pdf"
    path.write_bytes(sign(render_pdf("<p>FAIL"), own_identity()))
    return path


@pytest.mark.skipif(not shutil.which("pdfsig"), reason="needs poppler's pdfsig")
def test_verify_and_poppler_accept_a_report(run, tmp_path):
    assert run("report", MEASURED, "-o", tmp_path / "report.pdf").exit_code == 1
    assert run("verify", tmp_path / "report.pdf").exit_code == 0
    said = subprocess.run(["pdfsig", "-nocert", tmp_path / "report.pdf"], capture_output=True, text=True).stdout
    assert all(words in said for words in ("Signature is Valid", "Total document signed", "ETSI.CAdES.detached"))


def test_the_identity_is_made_once_for_this_user_alone(run, lab, tmp_path, config_folder):
    result = run("report", lab.propane().path, "-o", tmp_path / "report.pdf")
    assert "self-signed" in result.stdout
    assert str(config_folder / "signer.pem") in result.stdout
    assert own_identity().fingerprint == own_identity().fingerprint
    assert run("verify", tmp_path / "report.pdf").exit_code == 0
    if os.name == "posix":
        assert [stat.S_IMODE(p.stat().st_mode) for p in (config_folder, config_folder / "signer.p12")] == [0o700, 0o600]


def test_another_user_must_be_given_the_certificate(run, signed, config_folder, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPLIANCE_CONFIG_DIR", str(tmp_path / "auditor"))
    _, stranger = lab_key(tmp_path)
    assert run("verify", signed).exit_code == 3
    assert run("verify", signed, "--trust", stranger).exit_code == 3
    result = run("verify", signed, "--trust", stranger, "--trust", config_folder / "signer.pem", "--json")
    assert (result.exit_code, json.loads(result.stdout)["outcome"]) == (0, "intact")


@pytest.mark.parametrize("algorithm", ["ec", "rsa"])
def test_a_labs_key_is_trusted_through_its_authority(run, lab, tmp_path, monkeypatch, config_folder, algorithm):
    key, authority = lab_key(tmp_path, algorithm)
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)
    result = run("report", lab.propane().path, "-o", tmp_path / "report.pdf", "--key", key)
    assert (result.exit_code, "self-signed" in result.stdout, config_folder.exists()) == (0, False, False)
    assert run("verify", tmp_path / "report.pdf", "--trust", authority).exit_code == 0
    assert run("verify", tmp_path / "report.pdf").exit_code == 3


@pytest.mark.parametrize(
    ("password", "days", "words"), [("wrong", 30, "password"), (None, 30, "password"), (PASSWORD, -1, "not today")]
)
def test_a_key_that_cannot_be_used_gives_no_report(run, lab, tmp_path, monkeypatch, password, days, words):
    if password:
        monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", password)
    result = run("report", lab.propane().path, "-o", tmp_path / "report.pdf", "--key", lab_key(tmp_path, days=days)[0])
    assert (result.exit_code, words in result.stderr, (tmp_path / "report.pdf").exists()) == (2, True, False)


def test_a_key_that_other_readers_cannot_verify_is_refused(run, lab, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)
    result = run("report", lab.propane().path, "-o", tmp_path / "report.pdf", "--key", lab_key(tmp_path, "ed25519")[0])
    assert (result.exit_code, "RSA or EC" in result.stderr) == (2, True)


def updated(pdf, change):
    writer, output = IncrementalPdfFileWriter(BytesIO(pdf)), BytesIO()
    change(writer)
    writer.write(output)
    return output.getvalue()


def blank_the_page(writer):
    page = writer.find_page_for_modification(0)[0].get_object()
    page["/Contents"] = writer.add_object(generic.StreamObject(stream_data=b""))
    writer.update_container(page)


def retitle(writer):
    writer.set_info(generic.DictionaryObject({generic.NameObject("/Title"): generic.TextStringObject("PASS")}))


@pytest.mark.parametrize(
    "alter",
    [
        lambda pdf: pdf[:400] + bytes([pdf[400] ^ 1]) + pdf[401:],
        lambda pdf: pdf + b"% added later\n",
        lambda pdf: pdf[: len(pdf) // 2],
        lambda pdf: updated(pdf, blank_the_page),
        lambda pdf: updated(pdf, retitle),
        lambda pdf: render_pdf("<p>Never signed"),
    ],
)
def test_an_altered_or_unsigned_file_is_refused(run, signed, alter):
    assert run("verify", signed).exit_code == 0
    signed.write_bytes(alter(signed.read_bytes()))
    assert run("verify", signed).exit_code == 1


def test_verify_names_a_file_that_it_cannot_use(run, signed, tmp_path):
    (tmp_path / "text.pdf").write_text("Not a PDF")
    for arguments, words in [
        ([tmp_path / "text.pdf"], "is not a PDF"),
        ([tmp_path / "lost.pdf"], "does not exist"),
        ([signed, "--trust", tmp_path / "text.pdf"], "is not a certificate"),
    ]:
        result = run("verify", *arguments)
        assert (result.exit_code, words in result.stderr) == (2, True)
