import os
import re
import stat
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from PIL import Image
from pypdf import PdfReader

from compliance.signing import validation
from compliance.signing.identity import own_identity
from tests.reports.keys import PASSWORD, TIME_STAMPING, Holder, lab_key, serving, timestamp_authority, timestamp_server
from tests.support import programs

pytestmark = pytest.mark.usefixtures("drawn_once")

MEASURED = Path(__file__).parent.parent / "cases" / "part90" / "measured-four-stroke"


@pytest.fixture
def password(monkeypatch):
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)


@pytest.fixture
def refused(run, failed_check, tmp_path):
    """The error of a report that must not be written."""

    def of(*options):
        result = run("report", failed_check, "-o", tmp_path / "refused.pdf", *options)
        assert (result.exit_code, result.stdout, (tmp_path / "refused.pdf").exists()) == (2, "", False)
        return result.stderr

    return of


def blocks(pdf):
    page = PdfReader(pdf).pages[0]
    return [" ".join(page.extract_xform_text(one.get_object()["/AP"]["/N"]).split()) for one in page["/Annots"]]


def test_verapdf_and_poppler_accept_a_report_with_two_signatures(issue, verify, run, lab, tmp_path, password):
    verapdf, pdfsig = programs.program("verapdf"), programs.program("pdfsig")
    (key, root), (second, second_root) = lab_key(tmp_path, "rsa"), lab_key(tmp_path, name="Quality manager")
    approved = tmp_path / "approved.pdf"
    Image.new("RGBA", (300, 100), "navy").save(lab.folder / "logo.png")
    lab.register.set(logo="logo.png")
    with timestamp_server(timestamp_authority()) as url:
        report = issue(MEASURED, "--lab", lab.folder, "--key", key, "--timestamp", url)
        assert run("sign", report, "-o", approved, "--key", second, "--timestamp", url).exit_code == 0
    assert verify(approved, "--trust", root, "--trust", second_root)[0] == 0
    said = subprocess.run([pdfsig, "-nocert", approved], capture_output=True, text=True).stdout
    assert (said.count("Signature is Valid"), said.count("ETSI.CAdES.detached")) == (2, 2)
    assert "- Total document signed" in said.partition("Signature #2")[2]
    judged = subprocess.run([verapdf, "-f", "3b", "--format", "text", report, approved], capture_output=True, text=True)
    assert re.findall(r"^(PASS|FAIL)", judged.stdout, re.MULTILINE) == ["PASS", "PASS"]


def test_each_signature_has_a_block_with_name_role_and_time(issue, verify, run, failed_check, tmp_path, password):
    (key, root), (second, second_root) = lab_key(tmp_path), lab_key(tmp_path, name="Quality office")
    report, approved = issue(failed_check, "--key", key, "--role", "Test <engineer>"), tmp_path / "approved.pdf"
    result = run("sign", report, "-o", approved, "--key", second)
    assert (result.exit_code, "UNTRUSTED" in result.stdout) == (0, True)
    author, approver = blocks(approved)
    assert re.match(r"Test lab Role: Test <engineer> Digitally signed 2\d{3}-\d\d-\d\d \d\d:\d\d UTC", author)
    assert approver.startswith("Quality office Role: Approver Digitally signed")
    assert approved.read_bytes().startswith(report.read_bytes())
    assert verify(approved, "--trust", root)[0] == verify(approved, "--trust", second_root)[0] == 3
    status, found = verify(approved, "--trust", root, "--trust", second_root)
    assert (status, [one["role"] for one in found["signatures"]]) == (0, ["Test <engineer>", "Approver"])
    assert "already approved" in run("sign", approved, "-o", tmp_path / "third.pdf").stderr
    assert "is an input" in run("sign", report, "-o", report, "--force").stderr
    assert "--force" in run("sign", report, "-o", approved).stderr


def test_the_identity_is_made_once_for_this_user_alone(run, lab, tmp_path, config_folder):
    result = run("report", lab.propane().path, "-o", tmp_path / "report.pdf")
    assert "self-signed" in result.stdout
    assert str(config_folder / "signer.pem") in result.stdout
    assert own_identity().signatory == own_identity().signatory
    assert run("verify", tmp_path / "report.pdf").exit_code == 0
    if os.name == "posix":
        assert [stat.S_IMODE(p.stat().st_mode) for p in (config_folder, config_folder / "signer.p12")] == [0o700, 0o600]


def test_another_user_must_be_given_the_certificate(issue, verify, failed_check, config_folder, tmp_path, monkeypatch):
    report, stranger = issue(failed_check), lab_key(tmp_path)[1]
    monkeypatch.setenv("COMPLIANCE_CONFIG_DIR", str(tmp_path / "auditor"))
    status, found = verify(report)
    assert (status, found["outcome"], found["recomputed"]) == (3, "untrusted", True)
    assert verify(report, "--trust", stranger)[0] == 3
    assert verify(report, "--trust", stranger, "--trust", config_folder / "signer.pem")[0] == 0


@pytest.mark.parametrize("algorithm", ["ec", "p384", "rsa"])
def test_a_labs_key_is_trusted_through_its_chain(run, lab, tmp_path, password, config_folder, algorithm):
    key, root = lab_key(tmp_path, algorithm)
    result = run("report", lab.propane().path, "-o", tmp_path / "report.pdf", "--key", key)
    assert (result.exit_code, "self-signed" in result.stdout, config_folder.exists()) == (0, False, False)
    assert run("verify", tmp_path / "report.pdf", "--trust", root).exit_code == 0


@pytest.mark.parametrize(
    ("typed", "key", "words"),
    [
        ("wrong", {}, "password is wrong"),
        (None, {}, "password is wrong or absent"),
        (PASSWORD, {"days": -1}, "its certificate has expired"),
        (PASSWORD, {"issuer_days": -1}, "its issuer's certificate has expired"),
        (PASSWORD, {"algorithm": "ed25519"}, "RSA or EC"),
        (PASSWORD, {"name": "試験所"}, "fonts have no"),
        (PASSWORD, {"name": "מעבדה Lab"}, "cannot be compared"),
        (PASSWORD, {"algorithm": "short"}, "1024 bits"),
    ],
)
def test_a_key_that_cannot_be_used_gives_no_report(refused, tmp_path, monkeypatch, typed, key, words):
    if typed:
        monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", typed)
    assert words in refused("--key", lab_key(tmp_path, **key)[0])


def test_a_signature_is_verified_as_soon_as_it_is_made(refused, tmp_path, password):
    only_to_encrypt = x509.KeyUsage(False, False, True, *[False] * 6)
    key = Holder.new("Mail", algorithm="rsa", extension=only_to_encrypt).p12(tmp_path / "mail.p12")
    assert "does not verify" in refused("--key", key)


def test_a_timestamp_server_that_fails_gives_no_report(refused):
    def stamp_something_else(request):
        request["message_imprint"]["hashed_message"] = bytes(32)

    with serving(lambda path, body: ("text/html", b"Log in")) as url:
        assert "gave no timestamp" in refused("--timestamp", url)
    assert f"{url.removeprefix('http://')} gave no timestamp" in refused("--timestamp", url)
    with timestamp_server(timestamp_authority(), stamp_something_else) as url:
        assert "timestamp" in refused("--timestamp", url)
    with timestamp_server(timestamp_authority(), digest="sha1") as url:
        assert "sha1, which is broken" in refused("--timestamp", url)
    assert "http://" in refused("--timestamp", "file:///server")


@pytest.mark.parametrize("role", [" ", "two\nlines", "x" * 61, "試験"])
def test_a_role_that_the_block_cannot_show_is_refused(refused, role):
    assert "--role" in refused("--role", role)


@pytest.fixture
def eight_years_on(monkeypatch):
    class Later(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(days=8 * 365)

    return lambda: monkeypatch.setattr(validation, "datetime", Later)


def test_an_expired_certificate_is_judged_at_a_trusted_timestamp(
    issue, verify, run, failed_check, tmp_path, password, eight_years_on
):
    (key, root), authority = lab_key(tmp_path), timestamp_authority()
    with timestamp_server(authority) as url:
        stamped, plain = (
            issue(failed_check, "--key", key, "--timestamp", url, name="a.pdf"),
            issue(failed_check, "--key", key),
        )
    both = ("--trust", root, "--trust", authority.pem(tmp_path / "timestamps.pem"))
    assert "not relied on" in " ".join(run("verify", stamped, "--trust", root).stdout.split())
    eight_years_on()
    status, found = verify(stamped, *both)
    assert (status, found["signatures"][0]["expired"], found["signatures"][0]["timestamp"]["trusted"]) == (
        0,
        True,
        True,
    )
    for arguments, words in (((stamped, *both[:2]), "name Test timestamps"), ((plain, *both), "no timestamp")):
        status, found = verify(*arguments)
        assert (status, "has expired" in found["problems"][0], words in found["problems"][0]) == (3, True, True)


def test_a_signer_cannot_timestamp_for_itself(issue, verify, failed_check, tmp_path, password, eight_years_on):
    signer = timestamp_authority(extension=None)
    with timestamp_server(signer) as url:
        report = issue(failed_check, "--key", signer.p12(tmp_path / "own.p12"), "--timestamp", url)
    eight_years_on()
    assert verify(report, "--trust", signer.pem(tmp_path / "own.pem"))[0] == 3


def test_a_persons_certificate_vouches_for_nobody_else(issue, verify, failed_check, tmp_path, password):
    engineer = Holder.new("Engineer", Holder.new("Root", authority=True))
    trusted = ("--trust", engineer.pem(tmp_path / "engineer.pem"))
    director = Holder.new("Director", engineer).p12(tmp_path / "director.p12")
    assert verify(issue(failed_check, "--key", director), *trusted)[1]["outcome"] == "untrusted"
    with timestamp_server(Holder.new("Own clock", engineer, "rsa", extension=TIME_STAMPING)) as url:
        report = issue(failed_check, "--key", engineer.p12(tmp_path / "engineer.p12"), "--timestamp", url)
    (signature,) = verify(report, *trusted)[1]["signatures"]
    assert (signature["trusted"], signature["timestamp"]["trusted"]) == (True, False)


def test_an_authority_can_be_trusted_for_timestamps_alone(issue, verify, failed_check, tmp_path, password):
    root = Holder.new("Public root", authority=True)
    with timestamp_server(Holder.new("Clock", root, "rsa", extension=TIME_STAMPING)) as url:
        report = issue(failed_check, "--key", Holder.new("Anybody", root).p12(tmp_path / "a.p12"), "--timestamp", url)
    (signature,) = verify(report, "--trust-timestamps", root.pem(tmp_path / "root.pem"))[1]["signatures"]
    assert (signature["trusted"], signature["timestamp"]["trusted"]) == (False, True)
    assert verify(report, "--trust", tmp_path / "root.pem")[1]["signatures"][0]["trusted_through"] == "Public root"


def test_a_changed_timestamp_is_an_alteration(issue, verify, failed_check):
    with timestamp_server(timestamp_authority()) as url:
        report = issue(failed_check, "--timestamp", url)
    # GeneralizedTime, tag 0x18, in the signature's hexadecimal digits; the year 20.. becomes 19..
    backdated, changes = re.subn(rb"(?i)(18(?:0F|1[0-6]))3230((?:3[0-9]){12})", rb"\g<1>3139\2", report.read_bytes())
    report.write_bytes(backdated)
    status, found = verify(report)
    assert (changes, status, "timestamp" in found["problems"][0]) == (1, 1, True)


PUT_CERTIFICATES = """
import sys, pkcs11
from pkcs11.util.x509 import decode_x509_certificate
with pkcs11.lib(sys.argv[1]).get_token(token_label="Lab token").open(user_pin="1234", rw=True) as session:
    for label, key_id, file in zip(*[iter(sys.argv[2:])] * 3):
        own = {"LABEL": label, "ID": bytes.fromhex(key_id), "TOKEN": True}
        attributes = decode_x509_certificate(open(file, "rb").read())
        session.create_object(attributes | {pkcs11.Attribute[key]: value for key, value in own.items()})
"""


def test_a_token_signs_with_rsa_and_ec(verify, failed_check, tmp_path, monkeypatch):
    module, utility = programs.softhsm_module(), programs.program("softhsm2-util")
    (tmp_path / "tokens").mkdir()
    (tmp_path / "softhsm.conf").write_text(f"directories.tokendir = {tmp_path / 'tokens'}\n")
    monkeypatch.setenv("SOFTHSM2_CONF", str(tmp_path / "softhsm.conf"))
    root = Holder.new("Root", authority=True)
    issuer = Holder.new("Issuer", root, authority=True)
    holders = {"rsa": Holder.new("On the token", issuer, "rsa"), "ec": Holder.new("Also", issuer), "issuer": issuer}
    subprocess.run([utility, "--init-token", "--free", "--label=Lab token", "--pin=1234", "--so-pin=5678"], check=True)
    certificates = []
    for number, (label, holder) in enumerate(holders.items(), start=1):
        (tmp_path / f"{label}.der").write_bytes(holder.certificate.public_bytes(Encoding.DER))
        certificates += [label, f"0{number}", tmp_path / f"{label}.der"]
        if label != "issuer":
            (tmp_path / "key.pem").write_bytes(holder.key_bytes(Encoding.PEM))
            place = ["--token=Lab token", f"--label={label}", f"--id=0{number}", "--pin=1234"]
            subprocess.run([utility, "--import", tmp_path / "key.pem", *place], check=True)
    subprocess.run([sys.executable, "-c", PUT_CERTIFICATES, module, *certificates], check=True)

    def command(path, pin, *words):
        """A token's library stays loaded, so each use gets a process of its own."""
        key = f"pkcs11:token=Lab%20token{path}?module-path={module}"
        environment = os.environ | {"COMPLIANCE_KEY_PASSWORD": pin}
        words = [sys.executable, "-m", "compliance", *words, "--key", key]
        return subprocess.run(words, env=environment, capture_output=True, text=True)

    report, approved = ("report", failed_check, "-o", tmp_path / "report.pdf"), tmp_path / "approved.pdf"
    assert "PIN is wrong" in command(";object=rsa", "0000", *report).stderr
    assert "matches 2 keys" in command("", "1234", *report).stderr
    assert not report[-1].exists()
    assert command(";object=rsa", "1234", *report).stderr == ""
    assert command(";id=%02", "1234", "sign", report[-1], "-o", approved).returncode == 0
    status, found = verify(approved, "--trust", root.pem(tmp_path / "root.pem"))
    assert (status, [one["signer"] for one in found["signatures"]]) == (0, ["On the token", "Also"])


def test_a_token_that_cannot_be_used_gives_a_sentence(refused, tmp_path, monkeypatch):
    assert "does not name the token's library" in refused("--key", "pkcs11:token=Lab")
    assert "cannot be opened" in refused("--key", f"pkcs11:token=Lab?module-path={tmp_path / 'absent.so'}")
    said = refused("--key", "pkcs11:token=Lab?module-path=x&pin-value=4321")
    assert ("no place for a PIN" in said, "4321" in said) == (True, False)
    monkeypatch.setitem(sys.modules, "pkcs11", None)
    assert "[pkcs11]" in refused("--key", "pkcs11:token=Lab?module-path=x")


def test_a_reissue_names_the_report_that_it_replaces(issue, verify, run, refused, failed_check):
    first = issue(failed_check, name="first.pdf")
    first_id = verify(first)[1]["report"]["id"]
    second = issue(failed_check, "--replaces", first, "--reason", "The <b>customer</b> was misnamed.")
    status, found = verify(second)
    assert (status, found["report"]["replaces"]["id"], found["report"]["id"] == first_id) == (0, first_id, False)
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
