"""The user's own self-signed key, which signs when no other is named. It is made once and kept on disk."""

import os
import secrets
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from asn1crypto import pem
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, pkcs12
from platformdirs import user_config_path

from compliance.base.errors import InputError
from compliance.signing.identity import AskPassword, Identity, open_key
from compliance.store.atomic_write import write_whole
from compliance.store.files import read_file

FOLDER_VARIABLE = "COMPLIANCE_CONFIG_DIR"
KEY_FILE, CERTIFICATE_FILE = "signer.p12", "signer.pem"
# If KEY_FILE is named after the user's login, it stays for the reports that it signed, and a second key signs.
SECOND_KEY_FILE, EARLIER_CERTIFICATE_FILE = "signer-2.p12", "signer-earlier.pem"
VALIDITY = timedelta(days=20 * 365)


def find_config_folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or user_config_path("engine-compliance", appauthor=False))


def find_own_certificates() -> list[Path]:
    """Find the certificates that `verify` trusts when it is given none."""
    files = (find_config_folder() / name for name in (CERTIFICATE_FILE, EARLIER_CERTIFICATE_FILE))
    return [file for file in files if file.exists()]


def list_own_files() -> list[Path]:
    """List the files of the user's identity, which no output may replace."""
    names = (KEY_FILE, CERTIFICATE_FILE, SECOND_KEY_FILE, EARLIER_CERTIFICATE_FILE)
    return [find_config_folder() / name for name in names]


def load_own_identity(ask_password: AskPassword = None) -> Identity:
    """Load the user's identity, making it on first use. It has a password only if the user gave it one."""
    folder = find_config_folder()
    key_file, certificate_file = folder / KEY_FILE, folder / CERTIFICATE_FILE
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be made ({error.strerror}). Set {FOLDER_VARIABLE} to another folder, or name a key.",
            fields=("key",),
        ) from None
    if earlier_certificate := _read_certificate_with_login(key_file):
        _save_certificate(folder / EARLIER_CERTIFICATE_FILE, earlier_certificate)
        key_file = folder / SECOND_KEY_FILE
    if not key_file.exists():
        try:
            write_whole(key_file, generate_key(f"Unnamed signer {secrets.token_hex(4).upper()}"), 0o600, replace=False)
        except InputError:
            # Another run may have made it first; then both sign with that one.
            if not key_file.exists():
                raise
    identity = open_key(read_file(key_file, str(key_file)), str(key_file), ask_password)
    _save_certificate(certificate_file, pem.armor("CERTIFICATE", identity.certificate.dump()))
    return replace(identity, certificate_file=certificate_file)


def _save_certificate(file: Path, certificate: bytes) -> None:
    if not file.exists() or file.read_bytes() != certificate:
        write_whole(file, certificate, mode=0o600)


def _read_certificate_with_login(key_file: Path) -> bytes | None:
    """Read the key's certificate if its name is "LOGIN (self-signed)", as releases up to 0.7.0 made it."""
    with suppress(OSError, ValueError):
        _, certificate, _ = pkcs12.load_key_and_certificates(key_file.read_bytes(), None)
        if certificate and certificate.subject.rfc4514_string().endswith(" (self-signed)"):
            return certificate.public_bytes(Encoding.PEM)
    return None


def generate_key(holder: str) -> bytes:
    """Make a self-signed key in somebody's name, as a PKCS#12 file with no password."""
    key = ec.generate_private_key(ec.SECP256R1())
    now = datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, holder)])
    unused = ("key_encipherment", "data_encipherment", "key_agreement", "key_cert_sign", "crl_sign")
    usage = dict.fromkeys((*unused, "encipher_only", "decipher_only"), False)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + VALIDITY)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.KeyUsage(digital_signature=True, content_commitment=True, **usage), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    return pkcs12.serialize_key_and_certificates(b"signer", key, certificate, None, NoEncryption())
