"""What a certificate says of its holder."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from asn1crypto import x509

from compliance.base.errors import InputError

# Eight years, with their leap days.
RECORDS_ARE_KEPT = timedelta(days=8 * 365 + 2)


@dataclass(frozen=True)
class Signatory:
    name: str
    organization: str | None
    issuer: str
    self_signed: bool
    fingerprint: str
    """The certificate's SHA-256 digest."""
    expires: datetime | None = None
    """When the certificate, or one of its issuers', expires."""
    timestamped: bool = False
    """Whether the signature has a timestamp of its own."""

    @classmethod
    def of(cls, certificate: x509.Certificate, *issuers: x509.Certificate, timestamped: bool = False) -> "Signatory":
        return cls(
            get_common_name(certificate.subject),
            _get_attribute(certificate.subject, "organization_name"),
            get_common_name(certificate.issuer),
            certificate.self_issued,
            certificate.sha256.hex(),
            min(one.not_valid_after for one in (certificate, *issuers)),
            timestamped,
        )

    def find_early_expiry(self, issued: datetime) -> datetime | None:
        """Find when the signature of a report stops being verifiable, if the report must be kept for longer."""
        is_early = self.expires is not None and self.expires < issued + RECORDS_ARE_KEPT
        return self.expires if is_early and not self.timestamped else None


def is_valid_at(certificate: x509.Certificate, moment: datetime) -> bool:
    return bool(certificate.not_valid_before <= moment <= certificate.not_valid_after)


def require_comparable_names(certificates: Iterable[x509.Certificate], source: str) -> None:
    """Refuse a name that RFC 4518 cannot compare, such as Hebrew mixed with Latin: no chain could be built."""
    for certificate in certificates:
        try:
            _ = certificate.subject.hashable, certificate.issuer.hashable
        except ValueError as error:
            holder = get_common_name(certificate.subject)
            raise InputError(
                f'{source}: the names in the certificate of "{holder}" cannot be compared '
                f"({error}). Use a certificate with plainer names."
            ) from None


def _get_attribute(name: x509.Name, key: str) -> str | None:
    value = name.native.get(key)
    return ", ".join(value) if isinstance(value, list) else value


def get_common_name(name: x509.Name) -> str:
    return _get_attribute(name, "common_name") or name.human_friendly or "an unnamed signer"
