"""Certificates: reading them, and following them up to their issuers."""

import asyncio
import re
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from asn1crypto import pem, x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from cryptography.x509 import load_der_x509_certificate, load_pem_x509_certificates
from pyhanko_certvalidator import CertificateValidator, ValidationContext
from pyhanko_certvalidator.errors import PathError, ValidationError
from pyhanko_certvalidator.sig_validate import DefaultSignatureValidator

from compliance.base.errors import InputError
from compliance.reports.signatory import get_common_name, is_valid_at, require_comparable_names

Chain = Sequence[x509.Certificate]
"""A certificate, then its issuer's, and so on as far as they are known."""

BROKEN_DIGESTS = ("md2", "md5", "sha1")
SIGNING_USES = {"digital_signature", "non_repudiation"}
ROOT = re.compile(r"(?<![A-Za-z])(?i:root(ca)?)(?![a-z])|(?<=[a-z])Root(?![a-z])")
INTERMEDIATE = re.compile(r"intermediate|issuing|subordinate|\bsub|non.?root", re.IGNORECASE)
READERS = (
    load_pem_x509_certificates,
    lambda content: [load_der_x509_certificate(content)],
    pkcs7.load_der_pkcs7_certificates,
    # PKCS#7 in PEM, whatever its label: Windows calls some a certificate.
    lambda content: pkcs7.load_der_pkcs7_certificates(pem.unarmor(content)[2]),
)

# Windows exports a .p7b with its certificates in the order of the chain, which is not strictly DER.
warnings.filterwarnings("ignore", message="PKCS#7 certificates could not be parsed as DER")


def parse_certificates(content: bytes, source: str, field: str = "trust") -> list[x509.Certificate]:
    """Parse a file of certificates, plain or PKCS#7, in PEM or DER. `source` names the file in messages."""
    for read in READERS:
        try:
            certificates = [x509.Certificate.load(one.public_bytes(Encoding.DER)) for one in read(content)]
        except (ValueError, UnsupportedAlgorithm):
            continue
        require_comparable_names(certificates, source)
        return certificates
    raise InputError(f"{source} is not a certificate. Name a PEM, DER or .p7b certificate, not a key.", fields=(field,))


def name_holder(certificate: x509.Certificate) -> str:
    return get_common_name(certificate.subject)


def is_signed_by(signed: Any, issuer: x509.Certificate) -> bool:
    """Whether a certificate or a revocation list names that issuer, and was signed with its key."""
    try:
        if signed.issuer != issuer.subject:
            return False
        DefaultSignatureValidator().validate_signature(
            signed.signature, signed[0].dump(), issuer.public_key, signed["signature_algorithm"]
        )
    except (InvalidSignature, UnsupportedAlgorithm, NotImplementedError, ValueError, TypeError):
        return False
    return True


def build_chain(certificate: x509.Certificate, known: Iterable[x509.Certificate]) -> list[x509.Certificate]:
    """Follow a certificate up through the known ones. Of an issuer's several, the last to expire is used."""
    unused = sorted(known, key=lambda one: (one.not_valid_after, one.sha256), reverse=True)
    chain = [certificate]
    while not chain[-1].self_issued:
        issuer = next((one for one in unused if is_signed_by(chain[-1], one)), None)
        if issuer is None:
            break
        unused = [one for one in unused if one is not issuer]
        chain.append(issuer)
    return chain


def seems_issued_by_a_root(certificate: x509.Certificate, others: Iterable[x509.Certificate]) -> bool:
    """Whether a certificate needs no intermediate, judged without its issuer's. `others` came with it.

    Only some certificates name their issuer's issuer. For the rest, the issuer's name is all that there is to go by.
    """
    identifier = certificate.authority_key_identifier_value
    above = [name.chosen for name in identifier["authority_cert_issuer"]] if identifier else []
    if names := [name for name in above if isinstance(name, x509.Name)]:
        return certificate.issuer in names
    issuer = get_common_name(certificate.issuer)
    is_called_a_root = ROOT.search(issuer) and not INTERMEDIATE.search(issuer)
    return bool(is_called_a_root) and not any(other.ca for other in others)


def find_expiry(chain: Chain) -> datetime:
    expiry: datetime = min(certificate.not_valid_after for certificate in chain)
    return expiry


def describe_fault(chain: Chain, moment: datetime) -> str | None:
    """Say, as a clause, why a chain would not verify at that moment for somebody who trusts its last certificate."""
    for position, certificate in enumerate(chain):
        subject = "its issuer's certificate" if position else "its certificate"
        start, end = certificate.not_valid_before, certificate.not_valid_after
        if not is_valid_at(certificate, moment):
            state = "has expired" if end < moment else "is not yet valid"
            return f"{subject} {state}. It is valid from {start:%Y-%m-%d} to {end:%Y-%m-%d}"
        digest = certificate["signature_algorithm"]["algorithm"].native.partition("_")[0]
        if digest in BROKEN_DIGESTS and not certificate.self_issued:
            return f"{subject} is signed with {digest.upper().replace('SHA', 'SHA-')}, which is broken"
        if position and not may_issue(certificate):
            return f"its issuer, {name_holder(certificate)}, is not allowed to issue certificates"
    context = ValidationContext(trust_roots=[chain[-1]], other_certs=chain, moment=moment)
    try:
        asyncio.run(CertificateValidator(chain[0], validation_context=context).async_validate_path())
    except (PathError, ValidationError) as error:
        return f"its chain of certificates is not valid ({str(error).removesuffix('.')})"
    return None


def may_sign(certificate: x509.Certificate) -> bool:
    return not certificate.key_usage_value or bool(certificate.key_usage_value.native & SIGNING_USES)


def may_timestamp(certificate: x509.Certificate) -> bool:
    purposes = certificate.extended_key_usage_value
    return purposes is not None and "time_stamping" in purposes.native


def may_issue(certificate: x509.Certificate) -> bool:
    usage = certificate.key_usage_value
    # An old root does not say that it is an authority; it only does not say otherwise.
    is_old_root = certificate.self_issued and certificate.basic_constraints_value is None
    return bool(certificate.ca or is_old_root) and (usage is None or "key_cert_sign" in usage.native)
