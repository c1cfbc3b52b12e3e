"""Who signs: a private key with its certificate."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from asn1crypto import keys, x509
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, pkcs12
from pyhanko.sign import Signer, SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from compliance.base.errors import InputError
from compliance.reports.fonts import can_print
from compliance.reports.signatory import Signatory, is_valid_at, require_comparable_names

SHORTEST_RSA_KEY = 2048

# Gives a key's password or a token's PIN. It is called only if one is needed.
AskPassword = Callable[[], str | None] | None


@dataclass(frozen=True)
class Identity:
    """A key that can sign a report today. Any other is refused with an InputError."""

    source: str
    """Names the key in messages."""
    signer: Signer
    certificate_file: Path | None = None
    """Where the certificate is kept, if the product made this identity."""

    def __post_init__(self) -> None:
        key = self.certificate.public_key
        if key.algorithm not in ("rsa", "ec"):
            raise InputError(
                f"{self.source} has a kind of key ({key.algorithm}) that not all PDF readers can verify. "
                "Use a plain RSA or EC key."
            )
        if key.algorithm == "rsa" and key.bit_size < SHORTEST_RSA_KEY:
            raise InputError(
                f"{self.source} has an RSA key of {key.bit_size} bits. Use one of {SHORTEST_RSA_KEY} bits or more."
            )
        self._require_current("its certificate", [self.certificate])
        if issuers := [issuer for issuer in self.signer.cert_registry if issuer.subject == self.certificate.issuer]:
            self._require_current("its issuer's certificate", issuers)
        if not can_print(self.signatory.name):
            raise InputError(
                f"{self.source}: the report's fonts have no letters for the signer's name, \"{self.signatory.name}\". "
                "Sign with a certificate that spells it in Latin, Greek or Cyrillic."
            )

    def _require_current(self, description: str, certificates: list[x509.Certificate]) -> None:
        now = datetime.now(UTC)
        if not any(is_valid_at(certificate, now) for certificate in certificates):
            start, end = certificates[0].not_valid_before, certificates[0].not_valid_after
            state = "has expired" if end < now else "is not yet valid"
            raise InputError(
                f"{self.source}: {description} {state}. It is valid from {start:%Y-%m-%d} to {end:%Y-%m-%d}. "
                "Sign with a current one."
            )

    @property
    def certificate(self) -> x509.Certificate:
        return self.signer.signing_cert

    @property
    def signatory(self) -> Signatory:
        return Signatory.of(self.certificate)


def open_key(content: bytes, source: str, ask_password: AskPassword = None) -> Identity:
    """Open the content of a PKCS#12 file. `source` names the file in messages."""
    archive = _decrypt(content, None)
    if archive is None and ask_password:
        archive = _decrypt(content, ask_password())
    if archive is None:
        raise InputError(
            f"{source} cannot be opened: the password is wrong or absent, or it is not a PKCS#12 file. "
            "Give the key's password.",
            fields=("password",),
        )
    if archive.key is None or archive.cert is None:
        raise InputError(f"{source} lacks a private key or its certificate. Export both into one .p12 file.")
    certificate, *chain = (
        x509.Certificate.load(stored.certificate.public_bytes(Encoding.DER))
        for stored in (archive.cert, *archive.additional_certs)
    )
    require_comparable_names([certificate, *chain], source)
    key = keys.PrivateKeyInfo.load(archive.key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))
    store = SimpleCertificateStore.from_certs(chain)  # type: ignore[no-untyped-call]
    return Identity(source, SimpleSigner(certificate, key, store))


def _decrypt(content: bytes, password: str | None) -> pkcs12.PKCS12KeyAndCertificates | None:
    try:
        return pkcs12.load_pkcs12(content, os.fsencode(password) if password else None)
    except ValueError:
        return None
