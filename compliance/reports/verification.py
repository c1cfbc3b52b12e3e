"""Checking a report's signatures."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from enum import StrEnum
from io import BytesIO
from pathlib import Path
from typing import Any

from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import (
    EmbeddedPdfSignature,
    SignatureCoverageLevel,
    validate_pdf_signature,
)
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext

from compliance.errors import InputError

# Labs' certificates often carry only the first of these, where pyHanko would insist on the second.
SIGNING_USES = KeyUsageConstraints(key_usage={"digital_signature", "non_repudiation"}, match_all_key_usages=False)


class Outcome(StrEnum):
    INTACT = "intact"
    UNTRUSTED = "untrusted"
    ALTERED = "altered"
    UNSIGNED = "unsigned"

    @property
    def exit_status(self) -> int:
        return {"intact": 0, "untrusted": 3}.get(self.value, 1)


@dataclass(frozen=True)
class Signature:
    """`signed_at` is the signer's own clock."""

    signer: str
    fingerprint: str
    self_signed: bool
    signed_at: str | None
    intact: bool
    trusted: bool
    expired: bool
    covers_whole_file: bool


@dataclass(frozen=True)
class Verification:
    path: str
    outcome: Outcome
    signatures: tuple[Signature, ...] = ()
    problems: tuple[str, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, **asdict(self), "recomputed": False, "errors": []}


def load_certificates(file: Path) -> list[x509.Certificate]:
    try:
        content = file.read_bytes()
        return (
            x509.load_pem_x509_certificates(content)
            if b"-----" in content
            else [x509.load_der_x509_certificate(content)]
        )
    except OSError as error:
        raise InputError(f"{file} cannot be opened ({error.strerror}). Check the path of the certificate.") from None
    except ValueError:
        raise InputError(f"{file} is not a certificate. Give --trust a PEM or DER certificate, not a key.") from None


def verify_signatures(path: str, pdf: bytes, trusted: Sequence[x509.Certificate]) -> Verification:
    """Only `trusted` certificates vouch for a signer; the system's are never used, and nothing is fetched."""
    if b"%PDF-" not in pdf[:1024]:
        raise InputError(f"{path} is not a PDF. Name a report that `compliance report` wrote.")
    roots = [asn1_x509.Certificate.load(certificate.public_bytes(Encoding.DER)) for certificate in trusted]
    try:
        signatures = tuple(_examine(one, roots) for one in PdfFileReader(BytesIO(pdf)).embedded_regular_signatures)
    except Exception as error:
        # A damaged file can fail anywhere in the parser, with any exception.
        return Verification(path, Outcome.ALTERED, problems=(f"The file is damaged or cut short ({error}).",))
    if not signatures:
        return Verification(path, Outcome.UNSIGNED, problems=("The file has no signature.",))
    altered = [f"The file was changed after {one.signer} signed it." for one in signatures if not one.intact]
    if not altered and not signatures[-1].covers_whole_file:
        altered.append("Something was added to the file after its last signature.")
    if altered:
        return Verification(path, Outcome.ALTERED, signatures, tuple(altered))
    unknown = tuple(_why_untrusted(one) for one in signatures if not one.trusted)
    return Verification(path, Outcome.UNTRUSTED if unknown else Outcome.INTACT, signatures, unknown)


def _why_untrusted(signature: Signature) -> str:
    if signature.expired:
        return f"The certificate of {signature.signer} has expired, and nothing shows that it was valid at signing."
    return (
        f"No trusted certificate vouches for {signature.signer} as a signer. Get theirs, or their issuer's, by a "
        "route that you trust, and name it with --trust."
    )


def _examine(embedded: EmbeddedPdfSignature, roots: list[Any]) -> Signature:
    certificate = embedded.signer_cert
    context = ValidationContext(trust_roots=roots, allow_fetching=False)
    usage = SIGNING_USES if certificate.key_usage_value else KeyUsageConstraints(key_usage=set())
    status = validate_pdf_signature(embedded, context, key_usage_settings=usage)
    only_signed_since = status.modification_level is not None and status.modification_level < ModificationLevel.OTHER
    expired = certificate.not_valid_after < datetime.now(UTC)
    return Signature(
        signer=str(certificate.subject.native.get("common_name") or certificate.subject.human_friendly),
        fingerprint=certificate.sha256.hex(),
        self_signed=certificate.self_signed != "no",
        signed_at=status.signer_reported_dt.isoformat() if status.signer_reported_dt else None,
        intact=bool(status.intact and status.valid and status.docmdp_ok is not False and only_signed_since),
        trusted=bool(status.bottom_line) and not expired,
        expired=expired,
        covers_whole_file=status.coverage is SignatureCoverageLevel.ENTIRE_FILE,
    )
