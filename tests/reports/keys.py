"""Signing keys, made afresh for each test."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

PASSWORD = "pass wörd"


def _certificate(name, key, issuer, issuer_key, days):
    subject, signer = (x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, text)]) for text in (name, issuer))
    now = datetime.now(UTC)
    validity = (now - timedelta(days=30), now + timedelta(days=days))
    builder = x509.CertificateBuilder(signer, subject, key.public_key(), x509.random_serial_number(), *validity)
    return builder.add_extension(x509.BasicConstraints(name == issuer, None), True).sign(issuer_key, hashes.SHA256())


def lab_key(folder, algorithm="ec", days=30):
    """A password-protected PKCS#12 file, and the certificate of the authority that issued it."""
    authority_key = ec.generate_private_key(ec.SECP256R1())
    key = {
        "rsa": lambda: rsa.generate_private_key(65537, 2048),
        "ec": lambda: ec.generate_private_key(ec.SECP256R1()),
        "ed25519": ed25519.Ed25519PrivateKey.generate,
    }[algorithm]()
    authority = _certificate("Test authority", authority_key, "Test authority", authority_key, 60)
    signer = _certificate("Test lab", key, "Test authority", authority_key, days)
    locked = serialization.BestAvailableEncryption(PASSWORD.encode())
    (folder / "lab.p12").write_bytes(pkcs12.serialize_key_and_certificates(b"lab", key, signer, [authority], locked))
    (folder / "authority.pem").write_bytes(authority.public_bytes(serialization.Encoding.PEM))
    return folder / "lab.p12", folder / "authority.pem"
