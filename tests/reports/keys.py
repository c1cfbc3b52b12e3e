"""Signing keys and revocation lists, made afresh for each run."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12

from compliance.signing.identity import open_key

PASSWORD = "pass wörd"
ALGORITHMS = {
    "rsa": lambda: rsa.generate_private_key(65537, 2048),
    "short": lambda: rsa.generate_private_key(65537, 1024),
    "ec": lambda: ec.generate_private_key(ec.SECP256R1()),
    "p384": lambda: ec.generate_private_key(ec.SECP384R1()),
    "ed25519": ed25519.Ed25519PrivateKey.generate,
}
TIME_STAMPING = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])


@dataclass
class Holder:
    key: object
    certificate: x509.Certificate
    issuer: "Holder | None"

    @classmethod
    def new(cls, name, issuer=None, algorithm="ec", days=30, authority=False, extension=None, key=None):
        key, now = key or ALGORITHMS[algorithm](), datetime.now(UTC)
        subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        issuer_name = issuer.certificate.subject if issuer else subject
        validity = (now - timedelta(days=30), now + timedelta(days=days))
        builder = x509.CertificateBuilder(
            issuer_name, subject, key.public_key(), x509.random_serial_number(), *validity
        )
        builder = builder.add_extension(x509.BasicConstraints(authority, None), True)
        builder = builder.add_extension(extension, extension == TIME_STAMPING) if extension else builder
        return cls(key, builder.sign(issuer.key if issuer else key, hashes.SHA256()), issuer)

    @property
    def chain(self):
        return [self.issuer.certificate, *self.issuer.chain] if self.issuer else []

    def p12(self, path):
        locked = serialization.BestAvailableEncryption(PASSWORD.encode())
        path.write_bytes(pkcs12.serialize_key_and_certificates(b"lab", self.key, self.certificate, self.chain, locked))
        return path

    def pem(self, path):
        path.write_bytes(self.certificate.public_bytes(Encoding.PEM))
        return path

    def crl(self, *revoked, at=None, details=(), encoding=Encoding.DER):
        """This authority's list, which is good for a day. `at` is when it revoked those holders."""
        at = at or datetime.now(UTC) - timedelta(days=2)
        builder = x509.CertificateRevocationListBuilder(self.certificate.subject, at, at + timedelta(days=1))
        for holder in revoked:
            entry = x509.RevokedCertificateBuilder(holder.certificate.serial_number, at)
            for detail in details:
                entry = entry.add_extension(detail, False)
            builder = builder.add_revoked_certificate(entry.build())
        return builder.sign(self.key, hashes.SHA256()).public_bytes(encoding)

    def identity(self):
        archive = pkcs12.serialize_key_and_certificates(
            b"lab", self.key, self.certificate, self.chain, serialization.NoEncryption()
        )
        return open_key(archive, "The test's key")

    @property
    def public(self):
        """The certificate, as the product holds one."""
        return asn1_x509.Certificate.load(self.certificate.public_bytes(Encoding.DER))

    @property
    def public_chain(self):
        return [self.issuer.public, *self.issuer.public_chain] if self.issuer else []

    def key_bytes(self, encoding=Encoding.DER):
        return self.key.private_bytes(encoding, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


def lab_key(folder, algorithm="ec", days=30, name="Test lab", issuer_days=60):
    """A password-protected PKCS#12 file with its chain, and the certificate of the root, two steps above it."""
    root = Holder.new("Test root", days=60, authority=True)
    signer = Holder.new(name, Holder.new("Test authority", root, days=issuer_days, authority=True), algorithm, days)
    return signer.p12(folder / f"{name}.p12"), root.pem(folder / f"{name} root.pem")


def timestamp_authority(days=60, extension=TIME_STAMPING, issuer=None, name="Test timestamps"):
    return Holder.new(name, issuer, "rsa", days, extension=extension)


def listed_at(url):
    """The extension with which a certificate says where its issuer's revocation list is."""
    return x509.CRLDistributionPoints([x509.DistributionPoint([x509.UniformResourceIdentifier(url)], None, None, None)])


def answered_at(url):
    """The extension with which a certificate names its issuer's OCSP responder."""
    access = x509.AccessDescription(x509.AuthorityInformationAccessOID.OCSP, x509.UniformResourceIdentifier(url))
    return x509.AuthorityInformationAccess([access])
