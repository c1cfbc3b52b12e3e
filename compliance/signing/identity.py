"""Who signs: a PKCS#12 file or a token that the user names, or an identity made once and kept for them."""

import os
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from asn1crypto import keys, pem
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12
from platformdirs import user_config_path
from pyhanko.sign import Signer, SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from compliance.base.errors import InputError
from compliance.reports.fonts import can_print
from compliance.reports.signatory import Signatory, require_comparable, valid_at
from compliance.signing import tokens
from compliance.store.atomic_write import write_whole

PASSWORD_VARIABLE = "COMPLIANCE_KEY_PASSWORD"
FOLDER_VARIABLE = "COMPLIANCE_CONFIG_DIR"
OWN_KEY, OWN_CERTIFICATE = "signer.p12", "signer.pem"
# Where OWN_KEY is named after the user's login, it stays for the reports that it signed, and another key signs.
SECOND_KEY, EARLIER_CERTIFICATE = "signer-2.p12", "signer-earlier.pem"
SHORTEST_RSA_KEY = 2048
OWN_VALIDITY = timedelta(days=20 * 365)


AskPassword = Callable[[], str] | None


@dataclass(frozen=True)
class Identity:
    """`source` names the key in messages. `certificate_file` is set for the identity that the product made."""

    source: str
    signer: Signer
    certificate_file: Path | None = None

    def __post_init__(self) -> None:
        certificate, now = self.certificate, datetime.now(UTC)
        key = certificate.public_key
        if key.algorithm not in ("rsa", "ec"):
            raise InputError(
                f"{self.source} has a kind of key ({key.algorithm}) that not all PDF readers can verify. "
                "Use a plain RSA or EC key."
            )
        if key.algorithm == "rsa" and key.bit_size < SHORTEST_RSA_KEY:
            raise InputError(f"{self.source} has an RSA key of {key.bit_size} bits. Use {SHORTEST_RSA_KEY} or more.")
        issuers = [one for one in self.signer.cert_registry if one.subject == certificate.issuer]
        for whose, candidates in (("its", [certificate]), ("its issuer's", issuers)):
            if candidates and not any(valid_at(one, now) for one in candidates):
                start, end = candidates[0].not_valid_before, candidates[0].not_valid_after
                state = "has expired" if end < now else "is not yet valid"
                raise InputError(
                    f"{self.source}: {whose} certificate {state}. It holds from {start:%Y-%m-%d} to {end:%Y-%m-%d}, "
                    "not today. Sign with a current one."
                )
        if not can_print(self.signatory.name):
            raise InputError(
                f"{self.source}: the report's fonts have no letters for the signer's name, \"{self.signatory.name}\". "
                "Sign with a certificate that spells it in Latin, Greek or Cyrillic."
            )

    @property
    def certificate(self) -> asn1_x509.Certificate:
        return self.signer.signing_cert

    @property
    def signatory(self) -> Signatory:
        return Signatory.of(self.certificate)


def config_folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or user_config_path("engine-compliance", appauthor=False))


def own_certificates() -> list[Path]:
    return [file for name in (OWN_CERTIFICATE, EARLIER_CERTIFICATE) if (file := config_folder() / name).exists()]


def key_files(key: str | None) -> list[Path]:
    """The files that signing with this key reads, which no output may replace."""
    if key is None:
        return [config_folder() / name for name in (OWN_KEY, OWN_CERTIFICATE, SECOND_KEY, EARLIER_CERTIFICATE)]
    return [] if key.startswith(tokens.SCHEME) else [Path(key)]


@contextmanager
def unlocked(key: str | None, ask_password: AskPassword = None) -> Iterator[Identity]:
    """`key` is a PKCS#12 file, a PKCS#11 URI, or None for the user's own identity."""
    if key is None:
        yield own_identity()
    elif key.startswith(tokens.SCHEME):
        with tokens.token_signer(key, lambda: os.environ.get(PASSWORD_VARIABLE) or (ask_password or str)()) as signer:
            yield Identity(tokens.shown(key), signer)
    else:
        yield load_identity(Path(key), ask_password)


def load_identity(key_file: Path, ask_password: AskPassword = None) -> Identity:
    """The password is that in the environment, or none, or else what `ask_password` returns."""
    try:
        content = key_file.read_bytes()
    except OSError as error:
        raise InputError(f"{key_file} cannot be opened ({error.strerror}). Check the path of the key.") from None
    given = os.environ.get(PASSWORD_VARIABLE)
    bundle = _opened(content, given) or _opened(content, None)
    if bundle is None and given is None and ask_password:
        bundle = _opened(content, ask_password())
    if bundle is None:
        raise InputError(
            f"{key_file} cannot be opened: the password is wrong or absent, or it is not a PKCS#12 file. "
            f"Put its password in {PASSWORD_VARIABLE}."
        )
    if bundle.key is None or bundle.cert is None:
        raise InputError(f"{key_file} lacks a private key or its certificate. Export both into one .p12 file.")
    encoding, unprotected = serialization.Encoding.DER, serialization.NoEncryption()
    certificate, *chain = (
        asn1_x509.Certificate.load(one.certificate.public_bytes(encoding))
        for one in (bundle.cert, *bundle.additional_certs)
    )
    require_comparable([certificate, *chain], str(key_file))
    key = keys.PrivateKeyInfo.load(bundle.key.private_bytes(encoding, serialization.PrivateFormat.PKCS8, unprotected))
    store = SimpleCertificateStore.from_certs(chain)  # type: ignore[no-untyped-call]
    return Identity(str(key_file), SimpleSigner(certificate, key, store))


def _opened(content: bytes, password: str | None) -> pkcs12.PKCS12KeyAndCertificates | None:
    try:
        return pkcs12.load_pkcs12(content, os.fsencode(password) if password else None)
    except ValueError:
        return None


def own_identity() -> Identity:
    folder = config_folder()
    key_file, certificate_file = folder / OWN_KEY, folder / OWN_CERTIFICATE
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made ({error.strerror}). Set {FOLDER_VARIABLE}, or use --key.") from None
    if earlier := _certificate_with_login(key_file):
        _keep(folder / EARLIER_CERTIFICATE, earlier)
        key_file = folder / SECOND_KEY
    if not key_file.exists():
        try:
            write_whole(key_file, _new_identity(), mode=0o600, replace=False)
        except InputError:
            # Another run may have made it first; then both sign with that one.
            if not key_file.exists():
                raise
    identity = load_identity(key_file)
    _keep(certificate_file, pem.armor("CERTIFICATE", identity.certificate.dump()))
    return replace(identity, certificate_file=certificate_file)


def _keep(certificate_file: Path, public: bytes) -> None:
    if not certificate_file.exists() or certificate_file.read_bytes() != public:
        write_whole(certificate_file, public, mode=0o600)


def _certificate_with_login(key_file: Path) -> bytes | None:
    """Up to release 0.7.0, the name of the user's own identity was "LOGIN (self-signed)"."""
    with suppress(OSError):
        kept = _opened(key_file.read_bytes(), None)
        if kept and kept.cert and kept.cert.certificate.subject.rfc4514_string().endswith(" (self-signed)"):
            return kept.cert.certificate.public_bytes(serialization.Encoding.PEM)
    return None


def _new_identity() -> bytes:
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"Unnamed signer {secrets.token_hex(4).upper()}")])
    unused = ("key_encipherment", "data_encipherment", "key_agreement", "key_cert_sign", "crl_sign")
    usage = dict.fromkeys((*unused, "encipher_only", "decipher_only"), False)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + OWN_VALIDITY)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.KeyUsage(digital_signature=True, content_commitment=True, **usage), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    return pkcs12.serialize_key_and_certificates(b"signer", key, certificate, None, serialization.NoEncryption())
