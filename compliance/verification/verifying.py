"""Verifying a report: the signatures first, then the evidence in the signed revision, then the pages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from pydantic import ValidationError
from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.base.wording import name_some
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Registry
from compliance.findings.finding import verdict_of_statuses
from compliance.reports.evidence.manifest import MANIFEST_FORMAT, RESULT_FILE, Manifest
from compliance.reports.evidence.unpacking import Evidence, EvidenceError, LaterFormatError, NoEvidenceError, unpack
from compliance.reports.open_pdf import TooLargeError, opened
from compliance.signing.validation import Trust
from compliance.verification.appearance import confirm_pages
from compliance.verification.approvers import describe_unfit
from compliance.verification.outcome import Difference, Outcome, Verification
from compliance.verification.recomputation import recompute
from compliance.verification.signatures import check_signatures
from compliance.verification.signed import SignedResult
from compliance.verification.workbook import confirm_workbook

MOST_NAMES_SHOWN = 5


@dataclass
class SuppliedInputs:
    """The user's own copies of the inputs that a manifest lists."""

    source: str
    """Names their folder in messages."""
    files: dict[str, bytes] = field(default_factory=dict)
    """Those that have the digest which the manifest lists."""
    changed: dict[str, str] = field(default_factory=dict)
    """The digest of each that does not."""
    absent: list[str] = field(default_factory=list)


ReadInputs = Callable[[Manifest], SuppliedInputs]


def verify_pdf(
    pdf: bytes,
    trust: Trust,
    *,
    path: str = "",
    read_inputs: ReadInputs | None = None,
    templates: Mapping[str, str] | None = None,
    checks: Registry | None = None,
) -> Verification:
    """Verify a report. Whatever is wrong with it is in the answer; only `read_inputs` can raise an InputError.

    `path` is only echoed. `templates` are a lab's own, by file name, which the user has read and allows to run.
    `checks` default to those installed.
    """
    announce("Checking the signatures")
    verification = Verification(path)
    try:
        reader = opened(pdf)
        check_signatures(verification, reader, trust)
        if verification.refusal is None:
            _check_content(verification, reader, read_inputs, templates or {}, checks or installed_checks())
    except InputError:
        raise
    except NoEvidenceError as error:
        verification.refuse(Outcome.FOREIGN, str(error))
    except LaterFormatError as error:
        verification.doubts.append(str(error))
    except EvidenceError as error:
        verification.refuse(Outcome.DIFFERENT, str(error))
    except TooLargeError as error:
        verification.refuse(Outcome.FOREIGN, f"The file is not a report of this product: {error}.")
    except Exception as error:
        # A damaged file can fail anywhere in a parser, with any exception.
        reason = str(error)[:200] or type(error).__name__
        if verification.signatures:
            verification.refuse(Outcome.DIFFERENT, f"What was signed cannot be read as a report ({reason}).")
        else:
            verification.refuse(Outcome.ALTERED, f"The file is damaged or cut short ({reason}).")
    # Also the point at which a Ctrl-C that a parser took for damage is heard.
    announce("Finishing")
    return verification


def _check_content(
    verification: Verification,
    reader: PdfFileReader,
    read_inputs: ReadInputs | None,
    templates: Mapping[str, str],
    checks: Registry,
) -> None:
    revision = reader.get_historical_resolver(reader.embedded_regular_signatures[0].signed_revision)
    evidence = verification.evidence = unpack(revision.root)
    manifest = evidence.manifest
    verification.inputs = dict(evidence.inputs)
    signed = verification.signed = _parse_result(evidence)
    if manifest.format > MANIFEST_FORMAT:
        verification.doubts.append(
            f"Its manifest has format {manifest.format}, and this release reads it as format {MANIFEST_FORMAT}."
        )
    # This needs no inputs, so it holds for a report of digests too.
    verdict = verdict_of_statuses(finding.status for finding in signed.findings)
    if verdict is not signed.verdict:
        verification.contradictions.append(f"Its verdict is {signed.verdict}, but its own findings make it {verdict}.")
    if read_inputs:
        _add_supplied_inputs(verification, manifest, read_inputs(manifest))
    elif not manifest.embeds_inputs:
        verification.doubts.append(
            "The report embeds only the digests of its inputs, so nothing was recomputed. Name the inputs' folder."
        )
        verification.fields.append("inputs")
    fingerprints = [signature.fingerprint for signature in verification.signatures]
    for position, approval in enumerate(verification.signatures[1:], start=1):
        earlier = fingerprints[:position]
        if unfit := describe_unfit(manifest, verification.inputs, earlier, approval.fingerprint, approval.signer):
            verification.doubts.append(unfit)

    announce("Recomputing")
    evaluation = recompute(verification, evidence, signed, checks) if verification.has_all_inputs else None
    reproduced = None if verification.differences else evaluation
    announce("Reading the pages")
    confirm_pages(verification, manifest, signed, reader, reproduced, templates)
    if reproduced is not None:
        confirm_workbook(verification, evidence, reproduced)


def _parse_result(evidence: Evidence) -> SignedResult:
    try:
        return SignedResult.model_validate_json(evidence.result_json)
    except ValidationError as error:
        raise EvidenceError(f"Its {RESULT_FILE} is not a result ({error.errors()[0]['msg']}).") from None


def _add_supplied_inputs(verification: Verification, manifest: Manifest, supplied: SuppliedInputs) -> None:
    verification.inputs = supplied.files | verification.inputs
    verification.changed_inputs = [
        Difference(f"SHA-256 of {file.name}", file.sha256, supplied.changed[file.name])
        for file in manifest.inputs
        if file.name in supplied.changed
    ]
    if supplied.changed:
        names = name_some(supplied.changed, MOST_NAMES_SHOWN)
        verification.folder_problem = (
            f"The files in {supplied.source} are not those that were signed: {names} "
            f"{'differ' if len(supplied.changed) > 1 else 'differs'}. "
            + (
                "To get the signed files, extract them from the report."
                if manifest.embeds_inputs
                else "Nothing was recomputed. Name a folder that has the files as they were when the report was issued."
            )
        )
    if supplied.absent:
        verification.doubts.append(
            f"{supplied.source} lacks {name_some(supplied.absent, MOST_NAMES_SHOWN)}, which the report rests on."
        )
