"""Checking a PDF's signatures, each as of the earliest moment at which trusted timestamps show that it existed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel, validate_pdf_signature
from pyhanko.sign.validation.generic_cms import message_imprint_checker
from pyhanko.sign.validation.settings import KeyUsageConstraints

from compliance.reports.open_pdf import TooLargeError
from compliance.reports.signatory import Signatory, get_common_name, is_valid_at
from compliance.signing.additions import OnlyAdditions, has_only_additions
from compliance.signing.certificates import find_expiry, may_sign
from compliance.signing.lifetime import find_end, get_own_token
from compliance.signing.timestamps import Timestamp, examine_token
from compliance.signing.trust import Checker, Trust
from compliance.signing.validation_data import read_validation_data

__all__ = ["Signature", "Timestamp", "Trust", "describe_alterations", "examine_signatures", "examine_with"]

MOST_SIGNATURES = 20
MOST_REVISIONS = 100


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
    """Whether the certificate, or an issuer's, has expired by now."""
    covers_whole_file: bool
    field: str
    role: str | None
    """As the signer stated it."""
    issuer: str
    trusted_through: str | None
    """The name in the trusted certificate at which the signer's chain ends."""
    timestamp: Timestamp | None
    document_timestamps: tuple[Timestamp, ...]
    """Those that were appended after it, oldest first."""
    proven_at: str | None
    """The time of the earliest of all its timestamps that is trusted."""
    expires_at: str
    """When the certificate, or an issuer's, expires."""
    verifiable_until: str
    """For somebody who trusts the signer and every timestamp."""
    revoked_at: str | None
    """When the certificate, or an issuer's, was revoked."""
    revocation_checked_at: str | None
    """The date of the latest revocation data on the certificate."""
    ignored: tuple[str, ...] = ()
    """A sentence for each piece of revocation data that could not be used."""

    @property
    def timestamps(self) -> tuple[Timestamp, ...]:
        return (self.timestamp, *self.document_timestamps) if self.timestamp else self.document_timestamps


def examine_signatures(reader: PdfFileReader, trust: Trust, now: datetime | None = None) -> tuple[Signature, ...]:
    """Examine each signature, oldest first. A damaged file can raise any exception."""
    return examine_with(reader, Checker(trust, now or datetime.now(UTC)))


def examine_with(reader: PdfFileReader, checker: Checker) -> tuple[Signature, ...]:
    """Examine each signature with a checker, which can then say what revocation data it used."""
    if len(reader.embedded_regular_signatures) > MOST_SIGNATURES:
        raise TooLargeError(f"it has over {MOST_SIGNATURES} signatures")
    if max(reader.total_revisions, len(reader.embedded_signatures)) > MOST_REVISIONS:
        raise TooLargeError(f"it was added to over {MOST_REVISIONS} times")
    checker.embedded = read_validation_data(reader)
    signatures: list[Signature] = []
    later: tuple[Timestamp, ...] = ()
    # A document timestamp vouches for all before it, the earlier timestamps included.
    for embedded in reversed(reader.embedded_signatures):
        if embedded.sig_object_type == "/DocTimeStamp":
            later = (_examine_document_timestamp(embedded, checker, later), *later)
        elif embedded.sig_object_type == "/Sig":
            signatures.insert(0, _examine_signature(embedded, checker, later))
    return tuple(replace(signature, ignored=tuple(checker.describe_ignored())) for signature in signatures)


def describe_alterations(reader: PdfFileReader, signatures: Sequence[Signature]) -> list[str]:
    """Say how the file was changed after it was signed. The list is empty if it was not."""
    problems = [
        f"The file was changed after {signature.signer} signed it." for signature in signatures if not signature.intact
    ]
    problems += [
        f"The timestamp on the signature of {signature.signer} was changed, or belongs to another signature."
        for signature in signatures
        if signature.timestamp and not signature.timestamp.intact
    ]
    if not problems and not all(timestamp.intact for timestamp in signatures[0].document_timestamps):
        problems.append("A timestamp on the whole file was changed, or the file was changed after it.")
    if not problems and not has_only_additions(reader):
        problems.append("Something was added to the file that is no approval, timestamp or validation data.")
    return problems


def _find_proof(timestamps: Sequence[Timestamp], not_before: datetime) -> datetime | None:
    """Find the earliest trusted time. One from before the certificate was made can only come from a wrong clock."""
    times = (datetime.fromisoformat(timestamp.time) for timestamp in timestamps if timestamp.trusted)
    return min((time for time in times if time >= not_before), default=None)


def _examine_token(token: Any, digest_of: Any, checker: Checker, later: Sequence[Timestamp]) -> Timestamp:
    proven_at = _find_proof(later, datetime.min.replace(tzinfo=UTC))
    return examine_token(token, digest_of, checker, min(proven_at or checker.now, checker.now))


def _examine_document_timestamp(
    embedded: EmbeddedPdfSignature, checker: Checker, later: Sequence[Timestamp]
) -> Timestamp:
    timestamp = _examine_token(embedded.signed_data, embedded.compute_digest, checker, later)
    is_whole = embedded.evaluate_signature_coverage() >= SignatureCoverageLevel.ENTIRE_REVISION
    return timestamp if is_whole else replace(timestamp, intact=False, trusted=False)


def _examine_signature(embedded: EmbeddedPdfSignature, checker: Checker, later: tuple[Timestamp, ...]) -> Signature:
    certificate, token, now = embedded.signer_cert, get_own_token(embedded), checker.now
    timestamp = _examine_token(token, message_imprint_checker(embedded.signer_info), checker, later) if token else None
    proven_at = _find_proof((timestamp, *later) if timestamp else later, certificate.not_valid_before)
    judged_at = min(proven_at or now, now)
    status = validate_pdf_signature(
        embedded,
        checker.make_context(certificate, judged_at),
        diff_policy=OnlyAdditions(of_author=embedded is embedded.reader.embedded_regular_signatures[0]),
        # pyHanko insists on non-repudiation, which labs' certificates often lack; `may_sign` asks instead.
        key_usage_settings=KeyUsageConstraints(key_usage=set()),
    )
    standing = checker.look_up(status, embedded.other_embedded_certs)
    only_signed_since = status.modification_level is not None and status.modification_level < ModificationLevel.OTHER
    intact = bool(status.intact and status.valid and status.docmdp_ok is not False and only_signed_since)
    trusted = bool(
        intact
        and may_sign(certificate)
        and status.trusted
        and status.seed_value_ok
        and is_valid_at(certificate, judged_at)
        and not (standing.revoked_at and standing.revoked_at <= (proven_at or now))
    )
    signatory = Signatory.of(certificate)
    role = embedded.sig_object.get("/Reason")
    path: Any = status.validation_path
    return Signature(
        signer=signatory.name,
        fingerprint=signatory.fingerprint,
        self_signed=signatory.self_signed,
        signed_at=_format(status.signer_reported_dt),
        intact=intact,
        trusted=trusted,
        expired=find_expiry(standing.chain) < now,
        covers_whole_file=status.coverage is SignatureCoverageLevel.ENTIRE_FILE,
        field=str(embedded.field_name),
        role=str(role) if isinstance(role, str) else None,
        issuer=signatory.issuer,
        trusted_through=get_common_name(path.trust_anchor.authority.name) if trusted else None,
        timestamp=timestamp,
        document_timestamps=later,
        proven_at=_format(proven_at),
        expires_at=find_expiry(standing.chain).isoformat(),
        verifiable_until=find_end(embedded, checker.known).isoformat(),
        revoked_at=_format(standing.revoked_at),
        revocation_checked_at=_format(standing.checked_at),
    )


def _format(moment: datetime | None) -> str | None:
    return moment.isoformat() if moment else None
