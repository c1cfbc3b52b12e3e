"""The last step of signing and of renewing: validation data and a document timestamp, and proof that it verifies."""

from datetime import UTC, datetime
from io import BytesIO

from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfTimeStamper
from pyhanko.sign.general import extract_certificate_info

from compliance.base.errors import InputError
from compliance.reports.open_pdf import opened
from compliance.signing.certificates import build_chain
from compliance.signing.distrust import describe_distrust
from compliance.signing.lifetime import get_own_token
from compliance.signing.signers import read_chain
from compliance.signing.timestamps import DIGEST, Timestamp, TimestampServer
from compliance.signing.trust import Checker, Trust
from compliance.signing.validation import Signature, describe_alterations, examine_with
from compliance.signing.validation_data import append_validation_data

WOULD_NOT_VERIFY = "The report would not verify, even with its signers trusted."


def seal(pdf: bytes, trust: Trust, server: TimestampServer | None) -> bytes:
    """Embed what is needed to check a signed PDF later, and timestamp it all if there is a server."""
    checker = Checker(trust, datetime.now(UTC))
    _require_verifiable(pdf, checker)
    if server:
        pdf = _append_data(pdf, checker)
        writer = IncrementalPdfFileWriter(BytesIO(pdf))
        pdf = PdfTimeStamper(server).timestamp_pdf(writer, DIGEST).getvalue()
        _require_relied_on(_require_verifiable(pdf, checker)[0].document_timestamps[-1], server)
    if unrelated := checker.describe_unrelated():
        raise InputError(*unrelated, "Name the right revocation list, or leave it out.", fields=("crl",))
    is_new = {statement.der for statement in checker.used} - {one.der for one in checker.embedded.statements}
    return _append_data(pdf, checker) if is_new else pdf


def _append_data(pdf: bytes, checker: Checker) -> bytes:
    certificates = [certificate for chain in checker.chains for certificate in chain]
    return append_validation_data(pdf, certificates, checker.used)


def _require_verifiable(pdf: bytes, checker: Checker) -> tuple[Signature, ...]:
    """Examine a PDF as somebody would who trusts all its signers and timestamp authorities."""
    reader = opened(pdf)
    regular, stamps = reader.embedded_regular_signatures, reader.embedded_timestamp_signatures
    tokens = [*filter(None, map(get_own_token, regular)), *(stamp.signed_data for stamp in stamps)]
    enclosed = [extract_certificate_info(token) for token in tokens]
    authorities = [one for token in enclosed for one in build_chain(token.signer_cert, token.other_certs)]
    checker.trust |= Trust([one for embedded in regular for one in read_chain(embedded)], authorities)
    signatures = examine_with(reader, checker)
    if alterations := describe_alterations(reader, signatures):
        raise InputError(WOULD_NOT_VERIFY, *alterations)
    for signature in signatures:
        if not signature.trusted:
            cause, field = describe_distrust(signature)
            if field == "trust":
                cause = f"The signature of {signature.signer} is not one that can be accepted."
            raise InputError(WOULD_NOT_VERIFY, cause, "Issue the report again, with current certificates.")
    if doubts := checker.describe_doubts():
        raise InputError(*doubts, fields=("crl",))
    return signatures


def _require_relied_on(timestamp: Timestamp, server: TimestampServer) -> None:
    if not timestamp.trusted:
        fault = "has a certificate that was revoked" if timestamp.revoked else "gave a timestamp that does not verify"
        raise InputError(f"{server.name} {fault}. Use another server.", fields=("timestamp",))
