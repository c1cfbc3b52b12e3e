"""Keys, signatures and timestamps. Where no report is needed, the subject is a page with only the signature boxes."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from asn1crypto import keys
from cryptography.hazmat.primitives.serialization import Encoding
from PIL import Image
from pyhanko.sign import SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore
from pypdf import PdfReader
from typer.testing import CliRunner

from compliance.base.errors import InputError
from compliance.cli import app
from compliance.reports.evidence.unpacking import unpack
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import render_pdf
from compliance.signing.certificates import parse_certificates
from compliance.signing.distrust import describe_distrust
from compliance.signing.identity import Identity, open_key
from compliance.signing.own_key import load_own_identity
from compliance.signing.pades import SignatureOptions, certify
from compliance.signing.tokens import open_token
from compliance.signing.trust import Trust
from compliance.signing.validation import examine_signatures
from compliance.verification.verifying import verify_pdf
from tests.reports.forging import SIGNATURE_BOXES, ShortForgery, sign_unchecked
from tests.reports.keys import PASSWORD, TIME_STAMPING, Holder, lab_key, timestamp_authority
from tests.signing.elsewhere import sign_elsewhere
from tests.support import programs
from tests.support.builders import Lab
from tests.support.servers import serving, stamper_of, timestamp_server

EIGHT_YEARS_ON = datetime.now(UTC) + timedelta(days=8 * 365)


@pytest.fixture(scope="module")
def sign():
    page = render_pdf(SIGNATURE_BOXES)
    return lambda identity, timestamp_url=None: certify(page, identity, SignatureOptions(timestamp_url=timestamp_url))


@pytest.fixture(scope="module")
def authority():
    return timestamp_authority()


def examine(pdf, *trusted, now=None):
    (signature,) = examine_signatures(opened(pdf), Trust([holder.public for holder in trusted]), now)
    return signature


@pytest.fixture
def password(monkeypatch):
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)


@pytest.fixture
def refused(run, failed_check, tmp_path):
    """The error of a report that must not be written."""

    def call(*options):
        result = run("report", failed_check, "-o", tmp_path / "refused.pdf", *options)
        assert (result.exit_code, result.stdout, (tmp_path / "refused.pdf").exists()) == (2, "", False)
        return result.stderr

    return call


def blocks(pdf):
    page = PdfReader(pdf).pages[0]
    fields = (field.get_object() for field in page["/Annots"])
    signed = (field for field in fields if "/V" in field and field["/V"]["/Type"] == "/Sig")
    return [" ".join(page.extract_xform_text(field["/AP"]["/N"]).split()) for field in signed]


@pytest.fixture(scope="module")
def lab_signed(tmp_path_factory, authority):
    """A short report with a chart and a logo, which the commands signed and approved with a lab's keys."""
    folder = tmp_path_factory.mktemp("signed")
    lab, report, approved = Lab(folder / "lab"), folder / "report.pdf", folder / "approved.pdf"
    (key, root), (second_key, second_root) = lab_key(folder, "rsa"), lab_key(folder, name="Quality office")
    Image.new("RGBA", (300, 100), "navy").save(lab.folder / "logo.png")
    lab.register.set(logo="logo.png")
    record = lab.venturi([1.6] * 8).path
    runner = CliRunner(env={"COMPLIANCE_CONFIG_DIR": str(folder / "config"), "COMPLIANCE_KEY_PASSWORD": PASSWORD})
    with timestamp_server(authority) as url:
        reporting, approving = (
            runner.invoke(app, [*map(str, words), "--timestamp", url], catch_exceptions=False)
            for words in (
                ("report", record, "-o", report, "--key", key, "--role", "Test <engineer>"),
                ("sign", report, "-o", approved, "--key", second_key),
            )
        )
    return SimpleNamespace(
        folder=folder,
        report=report,
        approved=approved,
        roots=(root, second_root),
        reporting=reporting,
        approving=approving,
    )


def test_verapdf_and_poppler_accept_a_report_with_two_signatures(lab_signed):
    verapdf, pdfsig = programs.program("verapdf"), programs.program("pdfsig")
    said = subprocess.run([pdfsig, "-nocert", lab_signed.approved], capture_output=True, text=True).stdout
    assert (said.count("Signature is Valid"), said.count("ETSI.CAdES.detached")) == (2, 2)
    assert "- Total document signed" in said.partition("Signature #2")[2]
    # In so short a run, Java's optimizing compiler only costs time.
    environment = os.environ | {"JAVA_OPTS": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"}
    words = [verapdf, "-f", "3b", "--format", "text", lab_signed.report, lab_signed.approved]
    said = subprocess.run(words, env=environment, capture_output=True, text=True).stdout
    assert re.findall(r"^(PASS|FAIL)", said, re.MULTILINE) == ["PASS", "PASS"]


def test_each_signature_has_a_block_with_name_role_and_time(lab_signed):
    author, approver = blocks(lab_signed.approved)
    assert re.match(r"Test lab Role: Test <engineer> Digitally signed 2\d{3}-\d\d-\d\d \d\d:\d\d UTC", author)
    assert approver.startswith("Quality office Role: Approver Digitally signed")


def test_a_report_has_boxes_for_three_approvers_and_data_for_the_long_term(lab_signed):
    reader = PdfReader(lab_signed.report)
    *boxes, timestamp = reader.get_fields().values()
    assert [field["/T"] for field in boxes] == ["Author", "Approver", "Approver 2", "Approver 3"]
    # The signer's, its issuer's, the root's and the timestamp authority's.
    assert (timestamp["/V"]["/Type"], len(reader.root_object["/DSS"]["/Certs"])) == ("/DocTimeStamp", 4)


def test_signing_with_a_labs_key_makes_no_identity(lab_signed):
    assert (lab_signed.reporting.exit_code, "self-signed" in lab_signed.reporting.stdout) == (0, False)
    assert not (lab_signed.folder / "config").exists()


def test_both_signers_must_be_trusted(lab_signed, verify):
    pdf = lab_signed.approved.read_bytes()
    for root, expected in zip(lab_signed.roots, ([True, False], [False, True]), strict=True):
        trust = Trust(parse_certificates(root.read_bytes(), root.name))
        assert [signature.trusted for signature in examine_signatures(opened(pdf), trust)] == expected
    status, said = verify(lab_signed.approved, "--trust", lab_signed.roots[0], "--trust", lab_signed.roots[1])
    assert (status, [signature["role"] for signature in said["signatures"]]) == (0, ["Test <engineer>", "Approver"])


def test_one_untrusted_signer_of_two_makes_a_report_untrusted(failed_check):
    forgery, approver = ShortForgery(failed_check), Holder.new("Quality office")
    pdf = sign_unchecked(forgery.pdf(), approver.identity(), "Approver")
    certificates = [forgery.identity.certificate, approver.public]
    outcomes = [
        verify_pdf(pdf, Trust(trusted)).outcome for trusted in (certificates[:1], certificates[1:], certificates)
    ]
    assert outcomes == ["untrusted", "untrusted", "unconfirmed"]


def test_an_approval_is_appended_and_overwrites_nothing(lab_signed, run, password, tmp_path):
    report, approved = (Path(shutil.copy(file, tmp_path)) for file in (lab_signed.report, lab_signed.approved))
    assert (lab_signed.approving.exit_code, "UNTRUSTED" in lab_signed.approving.stdout) == (0, True)
    assert approved.read_bytes().startswith(report.read_bytes())
    result = run("sign", approved, "-o", tmp_path / "third.pdf", "--key", lab_signed.folder / "Test lab.p12")
    assert (result.exit_code, "same key as the author" in " ".join(result.stderr.split())) == (2, True)
    assert "is an input" in run("sign", report, "-o", report, "--force").stderr
    assert "--force" in run("sign", report, "-o", approved).stderr


def test_threads_that_sign_at_once_share_one_new_identity(sign, config_folder):
    with ThreadPoolExecutor(4) as pool:
        signed = list(pool.map(lambda _: sign(load_own_identity()), range(4)))
        trust = Trust(parse_certificates((config_folder / "signer.pem").read_bytes(), "signer.pem"))
        assert list(pool.map(lambda pdf: verify_pdf(pdf, trust).signatures[0].trusted, signed)) == [True] * 4


def test_another_user_must_be_given_the_certificate(verify, run, failed_check, config_folder, tmp_path, monkeypatch):
    report, stranger = ShortForgery(failed_check).sign(tmp_path / "report.pdf"), lab_key(tmp_path)[1]
    monkeypatch.setenv("COMPLIANCE_CONFIG_DIR", str(tmp_path / "auditor"))
    status, said = verify(report)
    assert (status, said["outcome"], said["recomputed"]) == (3, "untrusted", True)
    assert "--trust" in run("verify", report).stdout
    assert verify(report, "--trust", stranger)[1]["outcome"] == "untrusted"
    said = verify(report, "--trust", stranger, "--trust", config_folder / "signer.pem")[1]
    assert (said["outcome"], said["signatures"][0]["trusted"]) == ("unconfirmed", True)


@pytest.mark.parametrize("algorithm", ["ec", "p384", "rsa"])
def test_a_labs_key_is_trusted_through_its_chain(sign, tmp_path, algorithm):
    key, root = lab_key(tmp_path, algorithm)
    pdf = sign(open_key(key.read_bytes(), key.name, lambda: PASSWORD))
    (signature,) = examine_signatures(opened(pdf), Trust(parse_certificates(root.read_bytes(), root.name)))
    assert (signature.trusted, signature.self_signed, signature.trusted_through) == (True, False, "Test root")


def test_only_the_command_takes_a_password_from_the_environment(tmp_path, password):
    with pytest.raises(InputError) as refusal:
        open_key(lab_key(tmp_path)[0].read_bytes(), "lab.p12")
    assert refusal.value.fields == ("password",)


@pytest.mark.parametrize(
    ("typed", "key", "words"),
    [
        ("wrong", {}, "password is wrong"),
        (None, {}, "password is wrong or absent"),
        (PASSWORD, {"days": -1}, "its certificate has expired"),
        (PASSWORD, {"issuer_days": -1}, "its issuer's certificate has expired"),
        (PASSWORD, {"algorithm": "ed25519"}, "RSA or EC"),
        (PASSWORD, {"name": "ไทย"}, "fonts have no"),
        (PASSWORD, {"name": "מעבדה Lab"}, "cannot be compared"),
        (PASSWORD, {"algorithm": "short"}, "1024 bits"),
    ],
)
def test_a_key_that_cannot_be_used_gives_no_report(refused, tmp_path, monkeypatch, typed, key, words):
    if typed:
        monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", typed)
    assert words in refused("--key", lab_key(tmp_path, **key)[0])


def test_a_signature_is_verified_as_soon_as_it_is_made(sign):
    other_key = keys.PrivateKeyInfo.load(Holder.new("Other").key_bytes())
    identity = Identity("The token", SimpleSigner(Holder.new("Test lab").public, other_key, SimpleCertificateStore()))
    with pytest.raises(InputError, match="does not verify"):
        sign(identity)


def test_a_timestamp_server_that_fails_gives_no_report(refused):
    with serving(lambda path, body: ("text/html", b"Log in")) as url:
        assert "gave no timestamp" in refused("--timestamp", url)
    assert "http://" in refused("--timestamp", "file:///server")


@pytest.mark.parametrize("role", [" ", "two\nlines", "x" * 61, "ไทย"])
def test_a_role_that_the_block_cannot_show_is_refused(refused, role):
    assert "--role" in refused("--role", role)


def test_an_expired_certificate_is_judged_at_a_trusted_timestamp(sign, run, tmp_path, authority):
    root = Holder.new("Root", authority=True)
    identity = Holder.new("Test lab", Holder.new("Issuer", root, authority=True)).identity()
    with timestamp_server(authority) as url:
        stamped, plain = sign(identity, url), sign(identity)
    (tmp_path / "stamped.pdf").write_bytes(stamped)
    shown = run("verify", tmp_path / "stamped.pdf", "--trust", root.pem(tmp_path / "root.pem")).stdout
    assert "not relied on" in " ".join(shown.split())

    signature = examine(stamped, root, authority, now=EIGHT_YEARS_ON)
    assert (signature.trusted, signature.expired, signature.timestamp.trusted) == (True, True, True)
    for pdf, trusted, words, field in (
        (stamped, [root], "key of Test timestamps", "trust_timestamps"),
        (plain, [root, authority], "no timestamp", None),
    ):
        signature = examine(pdf, *trusted, now=EIGHT_YEARS_ON)
        sentence, cure = describe_distrust(signature)
        assert (signature.trusted, "has expired" in sentence, words in sentence, cure) == (False, True, True, field)


def test_a_signer_cannot_timestamp_for_itself():
    signer = timestamp_authority(extension=None)
    pdf = sign_elsewhere(render_pdf(SIGNATURE_BOXES).pdf, signer, stamper=stamper_of(signer))
    assert (examine(pdf, signer).trusted, examine(pdf, signer, now=EIGHT_YEARS_ON).trusted) == (True, False)


def test_a_persons_certificate_vouches_for_nobody_else():
    engineer = Holder.new("Engineer", Holder.new("Root", authority=True))
    page = render_pdf(SIGNATURE_BOXES).pdf
    assert not examine(sign_elsewhere(page, Holder.new("Director", engineer)), engineer).trusted
    clock = stamper_of(timestamp_authority(issuer=engineer))
    signature = examine(sign_elsewhere(page, engineer, stamper=clock), engineer)
    assert (signature.trusted, signature.timestamp.trusted) == (True, False)


def test_an_authority_can_be_trusted_for_timestamps_alone(sign, verify, tmp_path):
    root, report = Holder.new("Public root", authority=True), tmp_path / "report.pdf"
    with timestamp_server(Holder.new("Clock", root, "rsa", extension=TIME_STAMPING)) as url:
        report.write_bytes(sign(Holder.new("Anybody", root).identity(), url))
    (signature,) = verify(report, "--trust-timestamps", root.pem(tmp_path / "root.pem"))[1]["signatures"]
    assert (signature["trusted"], signature["timestamp"]["trusted"]) == (False, True)
    assert verify(report, "--trust", tmp_path / "root.pem")[1]["signatures"][0]["trusted_through"] == "Public root"


def test_a_changed_timestamp_is_an_alteration(sign, authority):
    with timestamp_server(authority) as url:
        pdf = sign(load_own_identity(), url)
    # GeneralizedTime, tag 0x18, in the signature's hexadecimal digits; the year 20.. becomes 19..
    times = list(re.finditer(rb"(?i)(?<=18(?:0F|1[0-6]))3230(?=(?:3[0-9]){12})", pdf))
    for time, words in zip(times, ("The timestamp on the signature", "A timestamp on the whole file"), strict=True):
        verification = verify_pdf(pdf[: time.start()] + b"3139" + pdf[time.end() :], Trust([]))
        assert (verification.outcome, words in verification.contradictions[0]) == ("altered", True)


def test_a_token_signs_with_rsa_and_ec(issue, refused, run, failed_check, tmp_path, monkeypatch):
    """The token's library reads its settings once in a process, so this is the only test that loads it."""
    import pkcs11
    from pkcs11.util.x509 import decode_x509_certificate

    module, utility = programs.softhsm_module(), programs.program("softhsm2-util")
    (tmp_path / "tokens").mkdir()
    (tmp_path / "softhsm.conf").write_text(f"directories.tokendir = {tmp_path / 'tokens'}\n")
    monkeypatch.setenv("SOFTHSM2_CONF", str(tmp_path / "softhsm.conf"))
    root = Holder.new("Root", authority=True)
    issuer = Holder.new("Issuer", root, authority=True)
    holders = {"rsa": Holder.new("On the token", issuer, "rsa"), "ec": Holder.new("Also", issuer), "issuer": issuer}
    subprocess.run([utility, "--init-token", "--free", "--label=Lab token", "--pin=1234", "--so-pin=5678"], check=True)
    for number, label in enumerate(("rsa", "ec"), start=1):
        (tmp_path / "key.pem").write_bytes(holders[label].key_bytes(Encoding.PEM))
        place = ["--token=Lab token", f"--label={label}", f"--id=0{number}", "--pin=1234"]
        subprocess.run([utility, "--import", tmp_path / "key.pem", *place], check=True)
    with pkcs11.lib(str(module)).get_token(token_label="Lab token").open(user_pin="1234", rw=True) as session:
        for number, (label, holder) in enumerate(holders.items(), start=1):
            attribute = pkcs11.Attribute
            place = {attribute.LABEL: label, attribute.ID: bytes([number]), attribute.TOKEN: True}
            session.create_object(decode_x509_certificate(holder.public.dump()) | place)

    def uri(path):
        return f"pkcs11:token=Lab%20token{path}?module-path={module}"

    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", "1234")
    assert "matches 2 keys" in refused("--key", uri(""))
    report, approved = issue(failed_check, "--key", uri(";object=rsa")), tmp_path / "approved.pdf"
    assert run("sign", report, "-o", approved, "--key", uri(";id=%02")).exit_code == 0
    signatures = examine_signatures(opened(approved.read_bytes()), Trust([root.public]))
    assert [(signature.signer, signature.trusted) for signature in signatures] == [
        ("On the token", True),
        ("Also", True),
    ]
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", "0000")
    assert "PIN is wrong" in refused("--key", uri(";object=rsa"))

    def log_in(pin):
        with open_token(uri(";object=ec"), lambda: pin) as identity:
            return identity.signatory.name

    # A thread with the wrong PIN waits for the one that is logged in, and is then refused.
    with ThreadPoolExecutor(1) as pool:
        with open_token(uri(";object=ec"), lambda: "1234"):
            attempt = pool.submit(log_in, "0000")
            with pytest.raises(TimeoutError):
                attempt.result(timeout=0.2)
        assert "PIN is wrong" in str(attempt.exception())


def test_a_token_that_cannot_be_used_gives_a_sentence(refused, tmp_path, monkeypatch):
    assert "does not name the token's library" in refused("--key", "pkcs11:token=Lab")
    assert "cannot be opened" in refused("--key", f"pkcs11:token=Lab?module-path={tmp_path / 'absent.so'}")
    said = refused("--key", "pkcs11:token=Lab?module-path=x&pin-value=4321")
    assert ("no place for a PIN" in said, "4321" in said) == (True, False)
    monkeypatch.setitem(sys.modules, "pkcs11", None)
    assert "[pkcs11]" in refused("--key", "pkcs11:token=Lab?module-path=x")


def test_a_reissue_names_the_report_that_it_replaces(issue, verify, run, refused, failed_check, tmp_path):
    first = ShortForgery(failed_check).sign(tmp_path / "first.pdf")
    first_id = verify(first)[1]["report"]["id"]
    second = issue(failed_check, "--replaces", first, "--reason", "The <b>customer</b> was misnamed.")
    imprint = unpack(opened(second.read_bytes()).root).manifest.report
    assert (imprint.replaces.id, imprint.id == first_id) == (first_id, False)
    page = " ".join(PdfReader(second).pages[0].extract_text().split())
    assert f"replaces report {first_id}. Reason: The <b>customer</b> was misnamed." in page
    assert (
        "replaces report P-17" in issue(failed_check, "--replaces", "P-17", "--reason", "x", name="a.html").read_text()
    )
    assert "Give both" in refused("--replaces", first)
    assert "does not exist" in refused("--replaces", "lost.pdf", "--reason", "x")
    assert (
        "is an input"
        in run("report", failed_check, "-o", first, "--force", "--replaces", first, "--reason", "x").stderr
    )
