"""Who signs: a private key with its certificate."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

from asn1crypto import keys, x509
from cryptography.hazmat.primitives.serialization import (
    Encoding,
    KeySerializationEncryption,
    NoEncryption,
    PrivateFormat,
    pkcs12,
)
from cryptography.x509 import load_der_x509_certificate
from pyhanko.sign import Signer, SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from compliance.base.errors import InputError
from compliance.reports.fonts import SCRIPTS, can_print
from compliance.reports.signatory import Signatory, require_comparable_names
from compliance.signing.certificates import Chain, build_chain, describe_fault, may_sign, seems_issued_by_a_root

SHORTEST_RSA_KEY = 2048
ROUNDS_OF_A_PASSWORD = 200_000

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
        if not may_sign(self.certificate):
            raise InputError(f"{self.source}: its certificate does not allow signatures. Sign with one that does.")
        if fault := describe_fault(self.chain, datetime.now(UTC)):
            raise InputError(f"{self.source}: {fault}. Sign with another certificate.")
        if self.lacks_its_issuer and not seems_issued_by_a_root(self.certificate, self.signer.cert_registry):
            raise InputError(
                f"{self.source} lacks the certificate of its issuer, {self.signatory.issuer}, which whoever verifies "
                "the report may need. Export the key with its chain, or name the issuer's certificate.",
                fields=("chain",),
            )
        if not can_print(self.signatory.name):
            raise InputError(
                f"{self.source}: the report's fonts have no letters for the signer's name, \"{self.signatory.name}\". "
                f"Sign with a certificate that spells it in {SCRIPTS}."
            )

    @property
    def certificate(self) -> x509.Certificate:
        return self.signer.signing_cert

    @cached_property
    def chain(self) -> Chain:
        return build_chain(self.certificate, self.signer.cert_registry)

    @property
    def lacks_its_issuer(self) -> bool:
        return len(self.chain) == 1 and not self.certificate.self_issued

    @property
    def signatory(self) -> Signatory:
        return Signatory.of(*self.chain)


def open_key(content: bytes, source: str, ask_password: AskPassword = None, issuers: Chain = ()) -> Identity:
    """Open the content of a PKCS#12 file. `source` names it in messages, and `issuers` complete its chain."""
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
    chain += build_chain(certificate, [*chain, *issuers])[1:]
    store = SimpleCertificateStore.from_certs(chain)  # type: ignore[no-untyped-call]
    return Identity(source, SimpleSigner(certificate, key, store))


def change_password(content: bytes, old: str | None, new: str | None, issuers: Chain = ()) -> bytes | None:
    """A PKCS#12 file under another password or none, with these issuers in it. None if `old` does not open it."""
    archive = _decrypt(content, old)
    if archive is None:
        return None
    lock: KeySerializationEncryption = NoEncryption()
    if new:
        builder = PrivateFormat.PKCS12.encryption_builder().kdf_rounds(ROUNDS_OF_A_PASSWORD)
        lock = builder.key_cert_algorithm(pkcs12.PBES.PBESv2SHA256AndAES256CBC).build(os.fsencode(new))
    known = [one.certificate for one in archive.additional_certs]
    chain = dict.fromkeys([*known, *(load_der_x509_certificate(one.dump()) for one in issuers)])
    certificate = archive.cert.certificate if archive.cert else None
    return pkcs12.serialize_key_and_certificates(b"signer", archive.key, certificate, chain, lock)  # type: ignore[arg-type]


def _decrypt(content: bytes, password: str | None) -> pkcs12.PKCS12KeyAndCertificates | None:
    if password and "\0" in password:
        return None  # The library would crash on it.
    try:
        return pkcs12.load_pkcs12(content, os.fsencode(password) if password else None)
    except ValueError:
        return None
