"""Checking a PDF's signatures. Only the certificates given are trusted, and nothing is fetched."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from asn1crypto import x509
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.general import extract_certificate_info
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel, validate_pdf_signature
from pyhanko.sign.validation.generic_cms import extract_tst_data_iter
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext

from compliance.reports.open_pdf import TooLargeError
from compliance.reports.signatory import Signatory, get_common_name, is_valid_at
from compliance.signing.certificates import may_issue, may_sign, parse_certificates
from compliance.signing.timestamps import Timestamp
from compliance.signing.trust import Trust

__all__ = ["Signature", "Timestamp", "Trust", "examine_signatures", "parse_certificates"]

MOST_SIGNATURES = 20


@dataclass(frozen=True)
class Signature:
    """One signature of a PDF, as examined. The fields are the keys that `verify` prints in its JSON."""

    signer: str
    fingerprint: str
    self_signed: bool
    signed_at: str | None
    """By the signer's own clock."""
    intact: bool
    trusted: bool
    expired: bool
    """Whether the certificate, or its issuer's, has expired by now."""
    covers_whole_file: bool
    field: str
    role: str | None
    """As the signer stated it."""
    issuer: str
    trusted_through: str | None
    """The name in the trusted certificate at which the signer's chain ends."""
    timestamp: Timestamp | None


def examine_signatures(reader: PdfFileReader, trust: Trust, now: datetime | None = None) -> tuple[Signature, ...]:
    """Examine each signature, oldest first. A damaged file can raise any exception."""
    if len(reader.embedded_signatures) > MOST_SIGNATURES:
        raise TooLargeError(f"it has over {MOST_SIGNATURES} signatures")
    now = now or datetime.now(UTC)
    return tuple(_examine_signature(embedded, trust, now) for embedded in reader.embedded_regular_signatures)


def describe_alterations(signatures: Sequence[Signature]) -> list[str]:
    """Say how the file was changed after it was signed. The list is empty if it was not."""
    problems = [
        f"The file was changed after {signature.signer} signed it." for signature in signatures if not signature.intact
    ]
    problems += [
        f"The timestamp on the signature of {signature.signer} was changed, or belongs to another signature."
        for signature in signatures
        if signature.timestamp and not signature.timestamp.intact
    ]
    if not problems and not signatures[-1].covers_whole_file:
        problems.append("Something was added to the file after its last signature.")
    return problems


def describe_distrust(signature: Signature) -> tuple[str, str | None]:
    """Say why a signature is not trusted, and which field of the use case could change that."""
    name, timestamp = signature.signer, signature.timestamp
    if signature.expired and not (timestamp and timestamp.trusted):
        expired = f"The certificate of {name}, or its issuer's, has expired"
        if timestamp:
            cure = f"name {timestamp.authority} as an authority that you trust for timestamps"
            return f"{expired}. Its timestamp could show that it was valid at signing: {cure}.", "trust_timestamps"
        return f"{expired}, and no timestamp shows that it was valid at signing.", None
    when = " at the time of signing" if timestamp else ""
    return (
        f"No trusted certificate identifies {name} as a signer{when}. Get their certificate, or their issuer's, by a "
        "route that you trust, and name it as trusted."
    ), "trust"


def _examine_signature(embedded: EmbeddedPdfSignature, trust: Trust, now: datetime) -> Signature:
    certificate = embedded.signer_cert
    token = next(iter(extract_tst_data_iter(embedded.signer_info, signed=False)), None)
    stamped_at = token["encap_content_info"]["content"].parsed["gen_time"].native if token else now
    stamper = extract_certificate_info(token).signer_cert if token else None

    def validate_at(moment: datetime) -> Any:
        return validate_pdf_signature(
            embedded,
            _make_context(trust.certificates, certificate, moment),
            _make_context([*trust.certificates, *trust.timestamps_only], stamper, stamped_at),
            # pyHanko insists on non-repudiation, which labs' certificates often lack; `may_sign` asks instead.
            key_usage_settings=KeyUsageConstraints(key_usage=set()),
        )

    status = validate_at(now)
    timestamp = _examine_timestamp(status.timestamp_validity)
    judged_at = status.timestamp_validity.timestamp if timestamp and timestamp.trusted else now
    if judged_at != now:
        status = validate_at(judged_at)
    only_signed_since = status.modification_level is not None and status.modification_level < ModificationLevel.OTHER
    intact = bool(status.intact and status.valid and status.docmdp_ok is not False and only_signed_since)
    trusted = bool(
        intact
        and may_sign(certificate)
        and status.trusted
        and status.seed_value_ok
        and is_valid_at(certificate, judged_at)
    )
    issuer_expiries = [
        issuer.not_valid_after
        for issuer in (*embedded.other_embedded_certs, *trust.certificates)
        if issuer.subject == certificate.issuer
    ]
    signatory = Signatory.of(certificate)
    role = embedded.sig_object.get("/Reason")
    return Signature(
        signer=signatory.name,
        fingerprint=signatory.fingerprint,
        self_signed=signatory.self_signed,
        signed_at=status.signer_reported_dt.isoformat() if status.signer_reported_dt else None,
        intact=intact,
        trusted=trusted,
        expired=min(certificate.not_valid_after, max(issuer_expiries, default=now)) < now,
        covers_whole_file=status.coverage is SignatureCoverageLevel.ENTIRE_FILE,
        field=str(embedded.field_name),
        role=str(role) if isinstance(role, str) else None,
        issuer=signatory.issuer,
        trusted_through=get_common_name(status.validation_path.trust_anchor.authority.name) if trusted else None,
        timestamp=timestamp,
    )


def _examine_timestamp(status: Any) -> Timestamp | None:
    if status is None:
        return None
    authority = status.signing_cert
    intact = bool(status.intact and status.valid)
    purposes = authority.extended_key_usage_value
    may_stamp = purposes is not None and "time_stamping" in purposes.native
    trusted = intact and status.trusted and may_stamp and is_valid_at(authority, status.timestamp)
    return Timestamp(status.timestamp.isoformat(), get_common_name(authority.subject), intact, bool(trusted))


def _make_context(trusted: Iterable[x509.Certificate], holder: x509.Certificate | None, moment: datetime) -> Any:
    """Make a context in which an authority's certificate is a root, and a person's is good only for that person.

    Left to itself, pyHanko lets any trusted certificate issue others, for ever.
    """
    holder_digest = holder.sha256 if holder is not None else None
    roots = [
        certificate
        for certificate in trusted
        if is_valid_at(certificate, moment) and (may_issue(certificate) or certificate.sha256 == holder_digest)
    ]
    return ValidationContext(trust_roots=roots, moment=moment, allow_fetching=False)
