"""`sign`: an approver's signature, added only to a report that verifies."""

from dataclasses import dataclass
from pathlib import Path

from compliance.base.errors import InputError
from compliance.reports.evidence.outer_folders import located
from compliance.reports.open_pdf import read_pdf
from compliance.signing.identity import AskPassword, Identity, key_files, unlocked
from compliance.signing.pades import APPROVER, Signing, approve
from compliance.store.atomic_write import require_writable, write_whole
from compliance.verification.outcome import Verification
from compliance.verification.verifying import Verifying, verify_report


@dataclass(frozen=True)
class Approval:
    """`verification` is of the report as it came. `signer` is None if it was refused, and nothing was written."""

    verification: Verification
    file: Path
    signer: Identity | None


def approve_report(
    path: str, target: Path, signing: Signing, given: Verifying, force: bool = False, ask_password: AskPassword = None
) -> Approval:
    if target.suffix.lower() != ".pdf":
        raise InputError(f"{target}: a signed report is a PDF. End the name with .pdf.")
    pdf = read_pdf(path)
    require_writable(
        target, [Path(path), *key_files(signing.key), *given.trusted_files, *given.trust_timestamps], force
    )
    with unlocked(signing.key, ask_password) as signer:
        found = verify_report(path, pdf, given)
        if found.outcome.exit_status == 1:
            return Approval(found, target, None)
        if approver := next((one.signer for one in found.signatures if one.field == APPROVER), None):
            raise InputError(f"{path} is already approved, by {approver}. Sign the copy that only its author signed.")
        if given.inputs and found.evidence:
            require_writable(target, located(found.evidence.manifest, given.inputs).values(), force)
        write_whole(target, approve(pdf, signer, signing), replace=force)
    return Approval(found, target, signer)
