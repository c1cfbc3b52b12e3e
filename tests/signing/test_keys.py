"""Certificates: the files that hold them, and the keys that are refused because they would not verify."""

import base64
from datetime import timedelta

import pytest
from asn1crypto import cms
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.padding import PKCS1v15
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7

from compliance.actions.files import FileInMemory
from compliance.actions.keys import Signing
from compliance.base.errors import InputError
from compliance.signing.certificates import parse_certificates
from compliance.signing.pades import SignatureOptions, certify
from tests.reports.keys import PASSWORD, Holder
from tests.signing.judging import check
from tests.support.servers import timestamp_server


@pytest.fixture(scope="module")
def issuer():
    return Holder.new("Issuer", Holder.new("Root", authority=True), "rsa", authority=True)


@pytest.mark.filterwarnings("ignore:PKCS#7 certificates could not be parsed as DER")
def test_a_p7b_file_is_read_in_every_form(issuer):
    pair = [issuer.certificate, issuer.issuer.certificate]
    der, pem = (pkcs7.serialize_certificates(pair, encoding) for encoding in (Encoding.DER, Encoding.PEM))
    first, second = (one.dump() for one in cms.ContentInfo.load(der)["content"]["certificates"])
    # Windows neither sorts the certificates nor always labels the file as PKCS#7.
    unsorted = der.replace(first + second, second + first)
    mislabelled = b"-----BEGIN CERTIFICATE-----\n%s-----END CERTIFICATE-----\n" % base64.encodebytes(der)
    for content in (der, pem, unsorted, mislabelled):
        names = {one.subject.native["common_name"] for one in parse_certificates(content, "chain.p7b")}
        assert names == {"Issuer", "Root"}
    with pytest.raises(InputError, match=r"key\.pem is not a certificate"):
        parse_certificates(issuer.key_bytes(Encoding.PEM), "key.pem")


def test_a_key_needs_its_issuers_certificate(page, issuer, tmp_path):
    holder = Holder.new("Test lab", issuer)
    for other in (None, issuer.issuer):
        key = Holder(holder.key, holder.certificate, other).p12(tmp_path / "key.p12")
        with (
            pytest.raises(InputError, match="lacks the certificate of its issuer, Issuer") as refusal,
            Signing(key, ask_password=lambda: PASSWORD).unlock(),
        ):
            pytest.fail("The key was opened.")
        assert refusal.value.fields == ("chain",)
    with Signing(
        key, None, None, lambda: PASSWORD, [FileInMemory("issuer.cer", issuer.public.dump())]
    ).unlock() as signer:
        assert check(certify(page, signer, SignatureOptions()), issuer.issuer).state == "good"


def naming_the_issuer_of(issuer):
    above = x509.DirectoryName(issuer.certificate.issuer)
    return x509.AuthorityKeyIdentifier(None, [above], issuer.certificate.serial_number)


@pytest.mark.parametrize(
    ("name", "is_a_root", "says_so", "signs"),
    [
        ("Lab Root CA", True, False, True),
        ("LabRootCA-2", True, False, True),
        ("Lab CA", True, True, True),
        ("Lab CA", False, False, False),
        ("Groot CA", False, False, False),
        ("Lab Root Issuing CA", False, False, False),
        ("Lab Root CA", False, True, False),
    ],
)
def test_a_key_with_no_chain_signs_if_a_root_seems_to_have_issued_it(page, issuer, name, is_a_root, says_so, signs):
    authority = Holder.new(name, None if is_a_root else issuer.issuer, authority=True)
    holder = Holder.new("Test lab", authority, extension=naming_the_issuer_of(authority) if says_so else None)
    alone = Holder(holder.key, holder.certificate, None)
    if signs:
        assert check(certify(page, alone.identity(), SignatureOptions()), authority).state == "good"
    else:
        with pytest.raises(InputError, match="lacks the certificate of its issuer"):
            alone.identity()


def test_a_root_that_did_not_issue_the_key_shows_that_an_intermediate_is_missing(issuer):
    holder = Holder.new("Test lab", Holder.new("Lab Root CA", issuer.issuer, authority=True))
    with pytest.raises(InputError, match="lacks the certificate of its issuer"):
        Holder(holder.key, holder.certificate, issuer.issuer).identity()


def test_an_approvers_issuer_can_be_among_the_trusted(run, verify, failed_check, issuer, tmp_path, monkeypatch):
    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)
    root, report, approved = issuer.issuer, tmp_path / "report.pdf", tmp_path / "approved.pdf"
    author, approver = (
        Holder(one.key, one.certificate, None).p12(tmp_path / f"{number}.p12")
        for number, one in enumerate((Holder.new("Engineer", root), Holder.new("Manager", issuer)))
    )
    said = run("report", failed_check, "-o", report, "--key", author).stdout
    assert "needs the certificate of its issuer, Root" in " ".join(said.split())
    stranger = Holder.new("Stranger", authority=True)
    trust = ("--trust", issuer.pem(tmp_path / "issuer.pem"), "--trust", stranger.pem(tmp_path / "stranger.pem"))
    assert run("sign", report, "-o", approved, "--key", approver, *trust).exit_code == 0
    assert verify(approved, "--trust", root.pem(tmp_path / "root.pem"))[0] == 0
    assert stranger.public.dump().hex().encode() not in approved.read_bytes().lower()


def test_a_certificate_signed_with_sha1_is_refused(issuer):
    holder = Holder.new("Test lab", issuer)
    old = holder.public
    old["tbs_certificate"]["signature"] = old["signature_algorithm"] = {"algorithm": "sha1_rsa"}
    old["signature_value"] = issuer.key.sign(old["tbs_certificate"].dump(force=True), PKCS1v15(), SHA1())
    holder.certificate = x509.load_der_x509_certificate(old.dump())
    with pytest.raises(InputError, match="its certificate is signed with SHA-1, which is broken"):
        holder.identity()


def test_a_certificate_that_may_not_sign_or_whose_issuer_may_not_issue_is_refused(issuer):
    only_to_encrypt = x509.KeyUsage(False, False, True, *[False] * 6)
    only_for_others = x509.NameConstraints([x509.DirectoryName(x509.Name.from_rfc4514_string("O=Others"))], None)
    for holder, words in (
        (Holder.new("Mail", issuer, extension=only_to_encrypt), "does not allow signatures"),
        (Holder.new("Director", Holder.new("Engineer", issuer)), "Engineer, is not allowed to issue"),
        (Holder.new("Lab", Holder.new("Narrow", issuer, authority=True, extension=only_for_others)), "is not valid"),
    ):
        with pytest.raises(InputError, match=words):
            holder.identity()


def test_a_timestamp_after_the_signers_expiry_is_refused(page, clock):
    holder = Holder.new("Test lab")
    time = holder.certificate.not_valid_after_utc + timedelta(days=1)
    with timestamp_server(clock, time=time) as url, pytest.raises(InputError) as refusal:
        certify(page, holder.identity(), SignatureOptions(timestamp_url=url))
    assert f"gives the date as {time:%Y-%m-%d}, its certificate has expired" in str(refusal.value)
