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
