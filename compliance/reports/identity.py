"""Who signs: a PKCS#12 file that the user names, or an identity made once and kept in their configuration folder."""

import getpass
import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from platformdirs import user_config_path

from compliance.errors import InputError
from compliance.reports.output import write_whole

PASSWORD_VARIABLE = "COMPLIANCE_KEY_PASSWORD"
FOLDER_VARIABLE = "COMPLIANCE_CONFIG_DIR"
OWN_KEY, OWN_CERTIFICATE = "signer.p12", "signer.pem"
OWN_VALIDITY = timedelta(days=20 * 365)


@dataclass(frozen=True)
class Identity:
    """`certificate_file` is set for the identity that the product made."""

    key_file: Path
    bundle: pkcs12.PKCS12KeyAndCertificates
    certificate: x509.Certificate
    certificate_file: Path | None = None

    @property
    def name(self) -> str:
        names = self.certificate.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
        return str(names[0].value) if names else self.certificate.subject.rfc4514_string()

    @property
    def self_signed(self) -> bool:
        return self.certificate.issuer == self.certificate.subject

    @property
    def fingerprint(self) -> str:
        return self.certificate.fingerprint(hashes.SHA256()).hex()


def config_folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or user_config_path("engine-compliance", appauthor=False))


def load_identity(key_file: Path, ask_password: Callable[[], str] | None = None) -> Identity:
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
    if not isinstance(bundle.key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise InputError(f"{key_file} has a kind of key that common PDF readers cannot verify. Use an RSA or EC key.")
    certificate = bundle.cert.certificate
    if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
        valid = f"{certificate.not_valid_before_utc:%Y-%m-%d} to {certificate.not_valid_after_utc:%Y-%m-%d}"
        raise InputError(f"{key_file}: its certificate is valid from {valid}, not today. Sign with a current one.")
    return Identity(key_file, bundle, certificate)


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
    if not key_file.exists():
        try:
            write_whole(key_file, _new_identity(), mode=0o600, replace=False)
        except InputError:
            # Another run may have made it first; then both sign with that one.
            if not key_file.exists():
                raise
    identity = load_identity(key_file)
    public = identity.certificate.public_bytes(serialization.Encoding.PEM)
    if not certificate_file.exists() or certificate_file.read_bytes() != public:
        write_whole(certificate_file, public, mode=0o600)
    return Identity(key_file, identity.bundle, identity.certificate, certificate_file)


def _new_identity() -> bytes:
    try:
        user = getpass.getuser().encode(errors="replace")[:48].decode(errors="ignore")  # a common name holds 64 bytes
    except (KeyError, OSError):
        user = "unknown user"
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, f"{user} (self-signed)")])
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
