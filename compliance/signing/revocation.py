"""What an issuer says of the certificates that it has revoked: a revocation list (CRL), or an OCSP response.

pyHanko's own check passes over a certificate that is trusted directly or that names no list, and fails one whose only
list is out of date. Here any statement that the issuer signed counts, whatever its age.
"""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from asn1crypto import crl, ocsp, pem, x509
from cryptography import x509 as strict_x509
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.ocsp import OCSPRequestBuilder
from pyhanko_certvalidator import ValidationContext
from pyhanko_certvalidator.authority import CertTrustAnchor
from pyhanko_certvalidator.errors import OCSPValidationError, RevokedError, ValidationError
from pyhanko_certvalidator.path import ValidationPath
from pyhanko_certvalidator.policy_decl import NO_REVOCATION, CertRevTrustPolicy, FreshnessReqType
from pyhanko_certvalidator.revinfo.validate_ocsp import verify_ocsp_response

from compliance.base.errors import InputError
from compliance.signing.certificates import is_signed_by
from compliance.signing.network import NoAnswerError, ask_server, parse_host

OF_ANY_AGE = CertRevTrustPolicy(NO_REVOCATION, timedelta(days=36500), FreshnessReqType.MAX_DIFF_REVOCATION_VALIDATION)


@dataclass(frozen=True)
class Answer:
    """What one statement says of one certificate."""

    given_at: datetime
    revoked_at: datetime | None


@dataclass(frozen=True)
class RevocationList:
    source: str
    """Names it in messages."""
    der: bytes

    def __post_init__(self) -> None:
        _ = strict_x509.load_der_x509_crl(self.der), self.content.issuer.hashable

    @cached_property
    def content(self) -> Any:
        return crl.CertificateList.load(self.der)

    def concerns(self, certificate: x509.Certificate) -> bool:
        return bool(self.content.issuer == certificate.issuer)

    def answer(self, certificate: x509.Certificate, issuer: x509.Certificate) -> Answer | None:
        """Return None unless the issuer signed this."""
        if not is_signed_by(self.content, issuer):
            return None
        # This parser finds an entry of a long list far sooner than asn1crypto does.
        parsed = strict_x509.load_der_x509_crl(self.der)
        entry = parsed.get_revoked_certificate_by_serial_number(certificate.serial_number)
        details = [extension.value for extension in entry.extensions] if entry is not None else []
        if entry is None or strict_x509.CRLReason(strict_x509.ReasonFlags.remove_from_crl) in details:
            return Answer(parsed.last_update_utc, None)
        lost_at = [detail.invalidity_date_utc for detail in details if isinstance(detail, strict_x509.InvalidityDate)]
        return Answer(parsed.last_update_utc, min([entry.revocation_date_utc, *lost_at]))


@dataclass(frozen=True)
class OcspResponse:
    source: str
    """Names it in messages."""
    der: bytes

    def __post_init__(self) -> None:
        if not self.content.native["response_bytes"]:
            raise ValueError("The responder refused the question.")

    @cached_property
    def content(self) -> Any:
        return ocsp.OCSPResponse.load(self.der, strict=True)

    def concerns(self, certificate: x509.Certificate) -> bool:
        responses = self.content.response_data["responses"]
        return any(one["cert_id"]["serial_number"].native == certificate.serial_number for one in responses)

    def answer(self, certificate: x509.Certificate, issuer: x509.Certificate) -> Answer | None:
        """Return None unless the issuer, or a responder that it appointed, signed this."""
        given_at = self.content.response_data["produced_at"].native
        context = ValidationContext([issuer], moment=given_at, ocsps=[self.content], revinfo_policy=OF_ANY_AGE)
        path = ValidationPath(CertTrustAnchor(issuer), [], certificate)
        try:
            asyncio.run(verify_ocsp_response(certificate, path, context))
        except RevokedError as error:
            return Answer(given_at, error.revocation_dt)
        except (OCSPValidationError, ValidationError):
            return None
        return Answer(given_at, None)


Statement = RevocationList | OcspResponse


def parse_revocation_lists(content: bytes, source: str) -> list[RevocationList]:
    """Parse the content of a PEM or DER file. `source` names the file in messages."""
    with suppress(ValueError, strict_x509.InvalidVersion):
        return [RevocationList(source, content)]
    with suppress(ValueError, strict_x509.InvalidVersion):
        blocks = pem.unarmor(content, multiple=True)
        if lists := [RevocationList(source, der) for kind, _, der in blocks if kind == "X509 CRL"]:
            return lists
    raise InputError(f"{source} is not a revocation list. Name a CRL in PEM or DER.", fields=("crl",))


def fetch_statements(certificate: x509.Certificate, issuer: x509.Certificate) -> list[Statement]:
    """Ask the servers that a certificate names, until one answers. The list is empty if it names none."""
    points = [point["distribution_point"] for point in certificate.crl_distribution_points]
    of_lists = [name.native for point in points for name in point.chosen if name.name == "uniform_resource_identifier"]
    failure = None
    for url in filter(parse_host, [*of_lists, *certificate.ocsp_urls]):
        source = f"The answer of {parse_host(url)}"
        try:
            if url in of_lists:
                return [*parse_revocation_lists(ask_server(url), source)]
            return [
                OcspResponse(source, ask_server(url, _make_question(certificate, issuer), "application/ocsp-request"))
            ]
        except NoAnswerError as error:
            failure = f"{parse_host(url)}: {error}"
        except (InputError, ValueError):
            failure = f"{parse_host(url)}: its answer holds no revocation data"
    if failure:
        raise NoAnswerError(failure)
    return []


def _make_question(*certificate_and_issuer: x509.Certificate) -> bytes:
    certificate, issuer = (strict_x509.load_der_x509_certificate(one.dump()) for one in certificate_and_issuer)
    # SHA-1 only names the issuer here, and is the one digest that every responder must know.
    return OCSPRequestBuilder().add_certificate(certificate, issuer, SHA1()).build().public_bytes(Encoding.DER)
