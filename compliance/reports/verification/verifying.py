"""`verify`: the signatures first, then the evidence in the signed revision, then the pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from asn1crypto import x509
from pydantic import ValidationError
from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.errors import InputError
from compliance.reports.evidence import folders
from compliance.reports.evidence.manifest import MANIFEST_FORMAT, RESULT_FILE, Manifest
from compliance.reports.evidence.unpacking import EvidenceError, LaterFormatError, NoEvidenceError, unpack
from compliance.reports.headline import headline_of
from compliance.reports.reading import TooLargeError, opened
from compliance.reports.signatures.identity import OWN_CERTIFICATE, config_folder
from compliance.reports.signatures.validation import examine_signatures, load_certificates, why_altered, why_untrusted
from compliance.reports.verification.appearance import confirm_pages, read_templates
from compliance.reports.verification.outcome import Difference, Outcome, Verification
from compliance.reports.verification.recomputation import recompute, require_consistent
from compliance.reports.verification.signed import SignedResult
from compliance.wording import listed


@dataclass(frozen=True)
class Verifying:
    """What the user supplies: the certificates to trust, the inputs' folder, and vetted copies of a lab's templates."""

    trust: Sequence[Path] = ()
    inputs: Path | None = None
    templates: Path | None = None

    @property
    def trusted_files(self) -> Sequence[Path]:
        own = config_folder() / OWN_CERTIFICATE
        return self.trust or ([own] if own.exists() else [])


def verify_report(path: str, pdf: bytes, given: Verifying, extract_to: Path | None = None) -> Verification:
    """Raises InputError only for what the user supplied; whatever is wrong with the PDF is in the answer."""
    trusted = [certificate for file in given.trusted_files for certificate in load_certificates(file)]
    vetted = read_templates(given.templates) if given.templates else {}
    if extract_to:
        folders.require_empty(extract_to)
    found = Verification(path)
    try:
        reader = opened(pdf)
        if _signed_and_unchanged(found, reader, trusted):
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
        found.refuse(Outcome.ALTERED, f"The file is damaged or cut short ({str(error)[:200] or type(error).__name__}).")
    if extract_to and found.evidence:
        folders.restore(found.evidence, found.inputs, extract_to)
        found.extracted_to = str(extract_to)
    return found


def _signed_and_unchanged(found: Verification, reader: PdfFileReader, trusted: Sequence[x509.Certificate]) -> bool:
    if reader.encrypted:
        found.refuse(Outcome.FOREIGN, "The file is encrypted, which no report of this product is.")
        return False
    found.signatures = examine_signatures(reader, trusted)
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
    evaluation = recompute(found, evidence, signed) if len(found.inputs) == len(manifest.inputs) else None
    headline = headline_of(signed.model_dump(mode="json"))
    confirm_pages(found, pdf, reader, headline, None if found.differences else evaluation, vetted)


def _take_inputs(found: Verification, manifest: Manifest, folder: Path) -> None:
    gathered = folders.gather(manifest, folder)
    found.inputs = gathered.files | found.inputs
    for one in manifest.inputs:
        if one.name in gathered.changed:
            found.differences.append(Difference(f"SHA-256 of {one.name}", one.sha256, gathered.changed[one.name]))
    if gathered.absent:
        more = [f"{len(gathered.absent) - 5} more"] * (len(gathered.absent) > 5)
        found.doubts.append(f"{folder} lacks {listed([*gathered.absent[:5], *more])}, which the report rests on.")
