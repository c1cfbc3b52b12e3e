"""`verify`: the signatures first, then the evidence in the signed revision, then the pages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from asn1crypto import x509
from pydantic import ValidationError
from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.base.errors import InputError
from compliance.base.progress import announce
from compliance.base.wording import listed
from compliance.reports.evidence.manifest import MANIFEST_FORMAT, RESULT_FILE, Manifest
from compliance.reports.evidence.unpacking import EvidenceError, LaterFormatError, NoEvidenceError, unpack
from compliance.reports.headline import headline_of
from compliance.reports.open_pdf import TooLargeError, opened
from compliance.signing.identity import own_certificates
from compliance.signing.validation import Trust, examine_signatures, load_certificates, why_altered, why_untrusted
from compliance.verification import extraction
from compliance.verification.appearance import confirm_pages, read_templates
from compliance.verification.attached_workbook import confirm_workbook
from compliance.verification.outcome import Difference, Outcome, Verification
from compliance.verification.recomputation import recompute, require_consistent
from compliance.verification.signed import SignedResult


@dataclass(frozen=True)
class Verifying:
    """What the user supplies: the certificates to trust, the inputs' folder, and vetted copies of a lab's templates."""

    trust: Sequence[Path] = ()
    inputs: Path | None = None
    templates: Path | None = None
    trust_timestamps: Sequence[Path] = ()

    @property
    def trusted_files(self) -> Sequence[Path]:
        return self.trust or own_certificates()


def verify_report(path: str, pdf: bytes, given: Verifying, extract_to: Path | None = None) -> Verification:
    """Raises InputError only for what the user supplied; whatever is wrong with the PDF is in the answer."""
    trust = Trust(_certificates(given.trusted_files), _certificates(given.trust_timestamps))
    vetted = read_templates(given.templates) if given.templates else {}
    if extract_to:
        extraction.require_empty(extract_to)
    announce("Checking the signatures")
    found = Verification(path)
    try:
        reader = opened(pdf)
        if _signed_and_unchanged(found, reader, trust):
            _examine_content(found, pdf, reader, given.inputs, vetted)
    except InputError:
        raise
    except NoEvidenceError as error:
        found.refuse(Outcome.FOREIGN, str(error))
    except LaterFormatError as error:
        found.doubts.append(str(error))
    except EvidenceError as error:
        found.refuse(Outcome.DIFFERENT, str(error))
    except TooLargeError as error:
        found.refuse(Outcome.FOREIGN, f"The file is not a report of this product: {error}.")
    except Exception as error:
        # A damaged file can fail anywhere in a parser, with any exception.
        reason = str(error)[:200] or type(error).__name__
        if found.signatures:
            found.refuse(Outcome.DIFFERENT, f"What was signed cannot be read as a report ({reason}).")
        else:
            found.refuse(Outcome.ALTERED, f"The file is damaged or cut short ({reason}).")
    # Also the point at which a Ctrl-C that a parser took for damage is heard.
    announce("Finishing")
    if extract_to:
        _extract(found, extract_to)
    return found


def _certificates(files: Sequence[Path]) -> list[x509.Certificate]:
    return [certificate for file in files for certificate in load_certificates(file)]


def _extract(found: Verification, folder: Path) -> None:
    if found.evidence is None:
        return
    try:
        extraction.restore(found.evidence, found.inputs, folder)
    except InputError as error:
        found.errors += error.sentences
        return
    found.extracted_to = str(folder)
    if found.recomputed and not found.evidence.manifest.audit and not extraction.reads_back(found.inputs, folder):
        found.doubts.append(f"`check` does not take just the embedded files from {folder}, so its result may differ.")


def _signed_and_unchanged(found: Verification, reader: PdfFileReader, trust: Trust) -> bool:
    if reader.encrypted:
        found.refuse(Outcome.FOREIGN, "The file is encrypted, which no report of this product is.")
        return False
    found.signatures = examine_signatures(reader, trust)
    if not found.signatures:
        found.refuse(Outcome.UNSIGNED, "The file has no signature.")
    elif problems := why_altered(found.signatures):
        found.refuse(Outcome.ALTERED, *problems)
    else:
        found.distrust += dict.fromkeys(why_untrusted(one) for one in found.signatures if not one.trusted)
    return found.refusal is None


def _examine_content(
    found: Verification, pdf: bytes, reader: PdfFileReader, folder: Path | None, vetted: dict[str, str]
) -> None:
    revision = reader.get_historical_resolver(reader.embedded_regular_signatures[0].signed_revision)
    evidence = found.evidence = unpack(revision.root)
    manifest, found.inputs = evidence.manifest, dict(evidence.inputs)
    try:
        signed = found.signed = SignedResult.model_validate_json(evidence.result_json)
    except ValidationError as error:
        raise EvidenceError(f"Its {RESULT_FILE} is not a result ({error.errors()[0]['msg']}).") from None
    if manifest.format > MANIFEST_FORMAT:
        found.doubts.append(f"Its manifest has format {manifest.format}; this release reads it as {MANIFEST_FORMAT}.")
    require_consistent(found, signed)
    if folder:
        _take_inputs(found, manifest, folder)
    elif not manifest.embeds_inputs:
        found.doubts.append("The report embeds digests only, so nothing was recomputed. Name the folder with --inputs.")
    announce("Recomputing")
    evaluation = recompute(found, evidence, signed) if found.has_all_inputs else None
    headline = headline_of(signed.model_dump(mode="json"))
    if found.has_all_inputs and not found.recomputed:
        # A later release made it, and may label results that this one does not know.
        headline = replace(headline, results={}, standards={})
    confirm_pages(found, pdf, reader, headline, None if found.differences else evaluation, vetted)
    confirm_workbook(found, evaluation)


def _take_inputs(found: Verification, manifest: Manifest, folder: Path) -> None:
    gathered = extraction.gather(manifest, folder)
    found.inputs = gathered.files | found.inputs
    for one in manifest.inputs:
        if one.name in gathered.changed:
            found.differences.append(Difference(f"SHA-256 of {one.name}", one.sha256, gathered.changed[one.name]))
    if gathered.absent:
        more = [f"{len(gathered.absent) - 5} more"] * (len(gathered.absent) > 5)
        found.doubts.append(f"{folder} lacks {listed([*gathered.absent[:5], *more])}, which the report rests on.")
