"""The use case `sign`: an approver's signature is added to a report, if that verifies."""

from dataclasses import dataclass
from datetime import datetime

from compliance.actions.files import File, FileInMemory, name_of, read_pdf
from compliance.actions.keys import Signing
from compliance.actions.save import Destination, Document
from compliance.actions.verify import VerifyOptions, list_inputs, require_pdf_destination, verify_to_extend
from compliance.base.errors import InputError
from compliance.signing.identity import Identity
from compliance.signing.pades import approve
from compliance.signing.renewal import find_early_end
from compliance.verification.approvers import describe_unfit
from compliance.verification.outcome import Verification


@dataclass(frozen=True)
class Approval:
    """The outcome of asking for a report to be approved."""

    verification: Verification
    """That of the report as it came."""
    signer: Identity
    document: Document | None
    """The PDF with the new signature, or None if the report was refused."""
    renew_by: datetime | None = None
    """When it stops being verifiable, if that is within eight years."""


def approve_report(
    report: File,
    signing: Signing | None = None,
    options: VerifyOptions | None = None,
    destination: Destination | None = None,
) -> Approval:
    """Verify a report, and sign it unless it is altered, unsigned or different."""
    signing = signing or Signing()
    options = options or VerifyOptions()
    # It is read only once, so that what is signed is what was verified.
    pdf = FileInMemory(name_of(report), read_pdf(report))
    require_pdf_destination(destination, [*list_inputs(report, options), *signing.files])
    with signing.unlock(options.loaded_trust.certificates) as signer:
        verification = verify_to_extend(pdf, options)
        if verification.outcome.exit_status == 1:
            return Approval(verification, signer, None)
        inputs = (*list_inputs(report, options, verification), *signing.files)
        require_pdf_destination(destination, inputs)
        _require_listed(verification, signer)
        approved = approve(pdf.content, signer, signing.options, options.loaded_trust | signing.trust)
    return Approval(verification, signer, Document(approved, inputs), find_early_end(approved))


def _require_listed(verification: Verification, signer: Identity) -> None:
    if verification.evidence:
        earlier, signatory = [signature.fingerprint for signature in verification.signatures], signer.signatory
        manifest = verification.evidence.manifest
        if unfit := describe_unfit(manifest, verification.inputs, earlier, signatory.fingerprint, signatory.name):
            raise InputError(f"{unfit} Have one of the lab's other approvers sign.", fields=("key",))
