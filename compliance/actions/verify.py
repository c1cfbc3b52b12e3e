"""The use case `verify`: a report's signatures are checked, its results recomputed and its pages confirmed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from compliance.actions.files import File, name_of, paths_among, read_pdf
from compliance.actions.keys import read_certificates, read_crls
from compliance.actions.report_inputs import locate_inputs, read_inputs
from compliance.actions.save import Destination
from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.signing.own_key import find_own_certificates
from compliance.signing.trust import Trust
from compliance.store.bundles import read_templates
from compliance.store.extraction import extract_files, has_only_inputs, require_empty
from compliance.verification.outcome import Verification
from compliance.verification.verifying import verify_pdf


@dataclass(frozen=True)
class VerifyOptions:
    """What the person who verifies a report supplies."""

    trust: Sequence[File] = ()
    """The certificates of the signers, issuers and timestamp authorities to trust. By default, only the user's own."""
    trust_timestamps: Sequence[File] = ()
    """The certificates to trust for timestamps, and not for signers."""
    inputs: Path | None = None
    """The folder of the inputs, for a report that embeds only their digests."""
    templates: Path | Mapping[str, str] | None = None
    """A copy of the lab's own templates that the user has read: a folder, or their text by file name."""
    crls: Sequence[File] = ()
    """Revocation lists, besides those in the report."""
    fetch_revocation: bool = False
    """Whether to ask the servers that trusted certificates name."""

    @property
    def trusted_certificates(self) -> Sequence[File]:
        return self.trust or find_own_certificates()

    @cached_property
    def loaded_trust(self) -> Trust:
        """Each file is read once, since it may be a pipe."""
        certificates = read_certificates(self.trusted_certificates)
        timestamps_only = read_certificates(self.trust_timestamps, "trust_timestamps")
        return Trust(certificates, timestamps_only, read_crls(self.crls), self.fetch_revocation)


def verify_report(report: File, options: VerifyOptions | None = None, extract_to: Path | None = None) -> Verification:
    """Verify a signed report and, with `extract_to`, write its embedded files into that new or empty folder.

    Only a fault of the options, or a file that is no PDF at all, raises InputError. Whatever else is wrong with the
    report is in the answer.
    """
    options = options or VerifyOptions()
    pdf = read_pdf(report)
    trust = options.loaded_trust
    templates = read_templates(options.templates) if isinstance(options.templates, Path) else options.templates
    if extract_to:
        require_empty(extract_to)
    verification = verify_pdf(
        pdf,
        trust,
        path=name_of(report),
        read_inputs=partial(read_inputs, folder=options.inputs) if options.inputs else None,
        templates=templates,
    )
    # This is also where a Ctrl-C is heard that a parser took for damage to the file.
    announce("Finishing")
    if extract_to:
        _extract(verification, extract_to)
    return verification


def verify_to_extend(report: File, options: VerifyOptions) -> Verification:
    """Verify a report that is about to be approved or renewed."""
    verification = verify_report(report, options)
    # A list that is of no use yet may be that of the new signer or timestamp, and is judged once they are there.
    verification.signatures = tuple(replace(signature, ignored=()) for signature in verification.signatures)
    return verification


def list_inputs(report: File, options: VerifyOptions, verification: Verification | None = None) -> list[Path]:
    """List the files that verifying reads. Those in the folder of the inputs are known only afterwards."""
    inputs = paths_among(report, *options.trusted_certificates, *options.trust_timestamps, *options.crls)
    if options.inputs and verification and verification.evidence:
        inputs += locate_inputs(verification.evidence.manifest, options.inputs).values()
    return inputs


def require_pdf_destination(destination: Destination | None, inputs: Sequence[Path]) -> None:
    if destination and destination.path.suffix.lower() != ".pdf":
        raise InputError(f"{destination.path}: a signed report is a PDF. End the name with .pdf.")
    if destination:
        destination.require_writable(inputs)


def _extract(verification: Verification, folder: Path) -> None:
    if verification.evidence is None:
        return
    try:
        extract_files(verification.files(), folder)
    except InputError as error:
        verification.errors += error.sentences
        return
    verification.extracted_to = str(folder)
    is_audit = verification.evidence.manifest.audit is not None
    if verification.recomputed and not is_audit and not has_only_inputs(folder, verification.inputs):
        doubt = f"`check` does not take just the embedded files from {folder}, so its result may differ."
        verification.doubts.append(doubt)
