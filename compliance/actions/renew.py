"""The use case `renew`: a report gets a new timestamp, so that it outlives its certificates."""

from dataclasses import dataclass
from datetime import datetime

from compliance.actions.files import File, FileInMemory, name_of, read_pdf
from compliance.actions.save import Destination, Document
from compliance.actions.verify import VerifyOptions, list_inputs, require_pdf_destination, verify_to_extend
from compliance.signing.renewal import renew, verifiable_until
from compliance.signing.timestamps import TimestampServer
from compliance.verification.outcome import Verification


@dataclass(frozen=True)
class Renewal:
    """The outcome of asking for a report to be renewed. A report that was refused has only its verification."""

    verification: Verification
    """That of the report as it came."""
    document: Document | None = None
    until_before: datetime | None = None
    until: datetime | None = None
    """When the renewed report stops being verifiable."""


def renew_report(
    report: File, timestamp_url: str, options: VerifyOptions | None = None, destination: Destination | None = None
) -> Renewal:
    """Verify a report, and renew it unless it is altered, unsigned or different. No key is needed."""
    options = options or VerifyOptions()
    server = TimestampServer(timestamp_url)
    # It is read only once, so that what is renewed is what was verified.
    pdf = FileInMemory(name_of(report), read_pdf(report))
    require_pdf_destination(destination, list_inputs(report, options))
    verification = verify_to_extend(pdf, options)
    if verification.outcome.exit_status == 1:
        return Renewal(verification)
    inputs = list_inputs(report, options, verification)
    require_pdf_destination(destination, inputs)
    renewed = renew(pdf.content, options.loaded_trust, server)
    document = Document(renewed, tuple(inputs))
    return Renewal(verification, document, verifiable_until(pdf.content), verifiable_until(renewed))
