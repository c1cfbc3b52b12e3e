"""What a certificate says of its holder."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from asn1crypto import x509

from compliance.base.errors import InputError


@dataclass(frozen=True)
class Signatory:
    name: str
    organization: str | None
    issuer: str
    self_signed: bool
    fingerprint: str

    @classmethod
    def of(cls, certificate: x509.Certificate) -> "Signatory":
        return cls(
            name_in(certificate.subject),
            _field(certificate.subject, "organization_name"),
            name_in(certificate.issuer),
            certificate.self_issued,
            certificate.sha256.hex(),
        )


def valid_at(certificate: x509.Certificate, moment: datetime) -> bool:
    return bool(certificate.not_valid_before <= moment <= certificate.not_valid_after)


def require_comparable(certificates: Iterable[x509.Certificate], source: str) -> None:
    """RFC 4518 forbids some names, such as Hebrew mixed with Latin, and chains are built by comparing names."""
    for certificate in certificates:
        try:
            _ = certificate.subject.hashable, certificate.issuer.hashable
        except ValueError as error:
            raise InputError(
                f'{source}: the names in the certificate of "{name_in(certificate.subject)}" cannot be compared '
                f"({error}). Use a certificate with plainer names."
            ) from None


def _field(name: x509.Name, key: str) -> str | None:
    given = name.native.get(key)
    return ", ".join(given) if isinstance(given, list) else given


def name_in(name: x509.Name) -> str:
    return _field(name, "common_name") or name.human_friendly or "an unnamed signer"
