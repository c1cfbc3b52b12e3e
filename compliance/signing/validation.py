"""Checking a PDF's signatures. Only the certificates given are trusted, and nothing is fetched."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from asn1crypto import x509
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509 import load_der_x509_certificate, load_pem_x509_certificates
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.general import extract_certificate_info
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel, validate_pdf_signature
from pyhanko.sign.validation.generic_cms import extract_tst_data_iter
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext

from compliance.base.errors import InputError
from compliance.reports.open_pdf import TooLargeError
from compliance.reports.signatory import Signatory, name_in, require_comparable, valid_at

SIGNING_USES = {"digital_signature", "non_repudiation"}
MOST_SIGNATURES = 20


@dataclass(frozen=True)
class Trust:
    """`timestamps_only` vouch for timestamps, and never for a signer."""

    certificates: Sequence[x509.Certificate]
    timestamps_only: Sequence[x509.Certificate] = ()


@dataclass(frozen=True)
class Timestamp:
    time: str
    authority: str
    intact: bool
    trusted: bool


@dataclass(frozen=True)
class Signature:
    """`signed_at` is the signer's own clock, and `role` their own word. `expired` is as of now."""

    signer: str
    fingerprint: str
    self_signed: bool
    signed_at: str | None
    intact: bool
    trusted: bool
    expired: bool
    covers_whole_file: bool
    field: str
    role: str | None
    issuer: str
    trusted_through: str | None
    timestamp: Timestamp | None


def load_certificates(file: Path) -> list[x509.Certificate]:
    try:
        content = file.read_bytes()
        found = load_pem_x509_certificates(content) if b"-----" in content else [load_der_x509_certificate(content)]
    except OSError as error:
        raise InputError(f"{file} cannot be opened ({error.strerror}). Check the path of the certificate.") from None
    except ValueError:
        raise InputError(f"{file} is not a certificate. Give --trust a PEM or DER certificate, not a key.") from None
    certificates = [x509.Certificate.load(certificate.public_bytes(Encoding.DER)) for certificate in found]
    require_comparable(certificates, str(file))
    return certificates


def examine_signatures(reader: PdfFileReader, trust: Trust) -> tuple[Signature, ...]:
    """Oldest first. A damaged file can raise any exception."""
    if len(reader.embedded_signatures) > MOST_SIGNATURES:
        raise TooLargeError(f"it has over {MOST_SIGNATURES} signatures")
    return tuple(_examine(one, trust) for one in reader.embedded_regular_signatures)


def why_altered(signatures: Sequence[Signature]) -> list[str]:
    problems = [f"The file was changed after {one.signer} signed it." for one in signatures if not one.intact]
    stamped = (one for one in signatures if one.timestamp and not one.timestamp.intact)
    problems += [f"The timestamp on the signature of {one.signer} was changed, or is another's." for one in stamped]
    if not problems and not signatures[-1].covers_whole_file:
        problems.append("Something was added to the file after its last signature.")
    return problems


def why_untrusted(signature: Signature) -> str:
    name, stamp = signature.signer, signature.timestamp
    if signature.expired and not (stamp and stamp.trusted):
        lead = f"The certificate of {name}, or its issuer's, has expired"
        if stamp:
            cure = f"name {stamp.authority} with --trust-timestamps"
            return f"{lead}. A timestamp could show that it was valid at signing: {cure}."
        return f"{lead}, and no timestamp shows that it was valid at signing."
    return (
        f"No trusted certificate vouches for {name} as a signer{' at the time of signing' if stamp else ''}. Get "
        "theirs, or their issuer's, by a route that you trust, and name it with --trust."
    )


def _may_issue(certificate: x509.Certificate) -> bool:
    """Old roots do not say that they are authorities; they only do not say otherwise."""
    usage = certificate.key_usage_value
    undeclared_root = certificate.self_issued and certificate.basic_constraints_value is None
    return bool(certificate.ca or undeclared_root) and (usage is None or "key_cert_sign" in usage.native)


def _context(trusted: Iterable[x509.Certificate], holder: x509.Certificate | None, moment: datetime) -> Any:
    """pyHanko lets any trusted certificate issue others, for ever. Here a person's vouches only for itself."""
    own = holder.sha256 if holder is not None else None
    roots = [one for one in trusted if valid_at(one, moment) and (_may_issue(one) or one.sha256 == own)]
    return ValidationContext(trust_roots=roots, moment=moment, allow_fetching=False)


def _examine(embedded: EmbeddedPdfSignature, trust: Trust) -> Signature:
    certificate, now = embedded.signer_cert, datetime.now(UTC)
    # pyHanko insists on non-repudiation, which labs' certificates often lack, and asks nothing of a trusted one.
    may_sign = not certificate.key_usage_value or bool(certificate.key_usage_value.native & SIGNING_USES)
    token = next(iter(extract_tst_data_iter(embedded.signer_info, signed=False)), None)
    stamped_at = token["encap_content_info"]["content"].parsed["gen_time"].native if token else now

    stamper = extract_certificate_info(token).signer_cert if token else None

    def status_at(moment: datetime) -> Any:
        signer = _context(trust.certificates, certificate, moment)
        stamp = _context([*trust.certificates, *trust.timestamps_only], stamper, stamped_at)
        return validate_pdf_signature(embedded, signer, stamp, key_usage_settings=KeyUsageConstraints(key_usage=set()))

    status = status_at(now)
    timestamp = _timestamp(status.timestamp_validity)
    judged_at = status.timestamp_validity.timestamp if timestamp and timestamp.trusted else now
    if judged_at != now:
        status = status_at(judged_at)
    only_signed_since = status.modification_level is not None and status.modification_level < ModificationLevel.OTHER
    intact = bool(status.intact and status.valid and status.docmdp_ok is not False and only_signed_since)
    signatory, role = Signatory.of(certificate), embedded.sig_object.get("/Reason")
    issuers = (
        one for one in (*embedded.other_embedded_certs, *trust.certificates) if one.subject == certificate.issuer
    )
    trusted = bool(intact and may_sign and status.trusted and status.seed_value_ok and valid_at(certificate, judged_at))
    return Signature(
        signer=signatory.name,
        fingerprint=signatory.fingerprint,
        self_signed=signatory.self_signed,
        signed_at=status.signer_reported_dt.isoformat() if status.signer_reported_dt else None,
        intact=intact,
        trusted=trusted,
        expired=min(certificate.not_valid_after, max((one.not_valid_after for one in issuers), default=now)) < now,
        covers_whole_file=status.coverage is SignatureCoverageLevel.ENTIRE_FILE,
        field=str(embedded.field_name),
        role=str(role) if isinstance(role, str) else None,
        issuer=signatory.issuer,
        trusted_through=name_in(status.validation_path.trust_anchor.authority.name) if trusted else None,
        timestamp=timestamp,
    )


def _timestamp(status: Any) -> Timestamp | None:
    if status is None:
        return None
    authority, intact = status.signing_cert, bool(status.intact and status.valid)
    purposes = authority.extended_key_usage_value
    may_stamp = purposes is not None and "time_stamping" in purposes.native
    trusted = intact and status.trusted and may_stamp and valid_at(authority, status.timestamp)
    return Timestamp(status.timestamp.isoformat(), name_in(authority.subject), intact, bool(trusted))
