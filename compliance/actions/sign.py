"""The use case `sign`: an approver's signature is added to a report, if that verifies."""

from dataclasses import dataclass

from compliance.actions.files import File, FileInMemory, name_of, paths_among, read_pdf
from compliance.actions.keys import Signing
from compliance.actions.report_inputs import locate_inputs
from compliance.actions.save import Destination, Document
from compliance.actions.verify import VerifyOptions, verify_report
from compliance.base.errors import InputError
from compliance.signing.identity import Identity
from compliance.signing.pades import APPROVER, approve
from compliance.verification.outcome import Verification


@dataclass(frozen=True)
class Approval:
    """The outcome of asking for a report to be approved."""

    verification: Verification
    """That of the report as it came."""
    signer: Identity
    document: Document | None
    """The PDF with both signatures, or None if the report was refused."""


def approve_report(
    report: File,
    signing: Signing | None = None,
    options: VerifyOptions | None = None,
    destination: Destination | None = None,
) -> Approval:
    """Verify a report, and sign it unless it is altered, unsigned or different."""
    signing = signing or Signing()
    options = options or VerifyOptions()
    if destination and destination.path.suffix.lower() != ".pdf":
        raise InputError(f"{destination.path}: a signed report is a PDF. End the name with .pdf.")
    # It is read only once, so that what is signed is what was verified.
    pdf = FileInMemory(name_of(report), read_pdf(report))
    inputs = [*paths_among(report, *options.trusted_certificates, *options.trust_timestamps), *signing.files]
    if destination:
        destination.require_writable(inputs)
    with signing.unlock() as signer:
        verification = verify_report(pdf, options)
        if verification.outcome.exit_status == 1:
            return Approval(verification, signer, None)
        for signature in verification.signatures:
            if signature.field == APPROVER:
                raise InputError(
                    f"{pdf.name} is already approved, by {signature.signer}. Sign the copy that only its author signed."
                )
        if options.inputs and verification.evidence:
            inputs += locate_inputs(verification.evidence.manifest, options.inputs).values()
            if destination:
                destination.require_writable(inputs)
        return Approval(verification, signer, Document(approve(pdf.content, signer, signing.options), tuple(inputs)))
