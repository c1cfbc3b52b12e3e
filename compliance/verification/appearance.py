"""Confirming a report's pages: by drawing them again or, failing that, by their text."""

from collections.abc import Iterator, Mapping

from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.pdf_utils.writer import PdfFileWriter

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.evaluation.result import Evaluation
from compliance.formats.decoding import decode
from compliance.records.dates import parse_iso
from compliance.records.reading.form_files import is_form
from compliance.records.reading.parse import read_document
from compliance.reports.branding import own_templates
from compliance.reports.evidence.manifest import Manifest
from compliance.reports.evidence.packing import describe_product
from compliance.reports.evidence.release import product_version, read_renderer_versions
from compliance.reports.headline import Headline
from compliance.reports.open_pdf import opened
from compliance.reports.pages import Report, print_html
from compliance.reports.pdf import Rendered, load_weasyprint, render_pdf
from compliance.reports.signatory import Signatory
from compliance.signing.block import BlockText, draw_block
from compliance.verification import overlays, printed
from compliance.verification.drawing import compare_drawings, is_same_drawing
from compliance.verification.outcome import Appearance, Verification


class NotDrawnError(Exception):
    """Why the pages cannot be drawn again here, as a clause."""


def confirm_pages(
    verification: Verification,
    manifest: Manifest,
    pdf: bytes,
    reader: PdfFileReader,
    headline: Headline,
    evaluation: Evaluation | None,
    allowed_templates: Mapping[str, str],
) -> None:
    """Set the verification's `appearance`, and add what is wrong with the pages.

    `evaluation` is None if the results were not reproduced.
    """
    blocks = overlays.find_blocks(reader)
    problems = list(dict.fromkeys(overlays.forbidden(reader)))
    why_not_drawn = None
    try:
        rendered = _draw_again(verification, manifest, reader, evaluation, allowed_templates)
        different_parts = compare_drawings(reader, opened(rendered.pdf))
        if not different_parts:
            problems += overlays.describe_misplaced(blocks, rendered.boxes.values())
        elif changes := _list_software_changes(verification, manifest):
            why_not_drawn = f"they were drawn with {listed(changes)}"
        else:
            problems.append(f"Drawn again from its data, the report differs in {listed(different_parts)}.")
    except NotDrawnError as error:
        why_not_drawn = str(error)

    if why_not_drawn or problems:
        summary_pages = 1 + max((block.box.page for block in blocks), default=0)
        problems += _check_text(verification, manifest, pdf, headline, summary_pages)
    else:
        verification.doubts += _check_blocks(verification, reader, blocks)

    if problems:
        verification.appearance = Appearance.DIFFERENT
        verification.contradictions += problems
    elif why_not_drawn:
        verification.appearance = Appearance.TEXT_ONLY
        if not verification.differences:
            verification.doubts.append(
                f"The appearance of the pages is not confirmed: {why_not_drawn}. Their verdict and results agree as "
                "text, but something drawn over them would not be noticed."
            )
    else:
        verification.appearance = Appearance.CONFIRMED


def is_same_software(verification: Verification, manifest: Manifest) -> bool:
    """Whether an honest report with this manifest must come out exactly the same here."""
    try:
        load_weasyprint()
    except InputError:
        return False
    return not _list_software_changes(verification, manifest)


def _draw_again(
    verification: Verification,
    manifest: Manifest,
    reader: PdfFileReader,
    evaluation: Evaluation | None,
    allowed_templates: Mapping[str, str],
) -> Rendered:
    if evaluation is None or evaluation.case is None:
        raise NotDrawnError("the results were not recomputed")
    if manifest.product.version != product_version():
        raise NotDrawnError(f"they were drawn by release {manifest.product.version}, and this is {product_version()}")
    try:
        templates = own_templates(evaluation.case)
        # A template is a program, and could itself paint over the verdict. So an embedded one is never run.
        if templates and templates != allowed_templates:
            verification.fields.append("templates")
            cure = "those that you named are not the same" if allowed_templates else "read them, and name a copy"
            raise NotDrawnError(f"the lab's own templates drew them, and embedded templates are never run ({cure})")
        signatory = Signatory.of(reader.embedded_regular_signatures[0].signer_cert)
        return render_pdf(print_html(Report(evaluation, manifest.report, templates, signatory, manifest.embeds_inputs)))
    except InputError as error:
        if is_same_software(verification, manifest):
            verification.contradictions.append(f"This release made the report, but cannot draw it. {error}")
        raise NotDrawnError(f"they cannot be drawn here ({str(error).removesuffix('.')})") from None


def _list_software_changes(verification: Verification, manifest: Manifest) -> list[str]:
    """List all that could make honest pages come out differently here."""
    signing, installed = manifest.product, describe_product()
    changes = []
    if signing.code != installed.code:
        changes.append(f"another build of release {signing.version}")
    if signing.templates != installed.templates:
        changes.append("other templates")
    if verification.lacks_checks:
        changes.append("checks that are not installed here")
    if verification.details_differ:
        changes.append("other details in the findings")
    for library, version in read_renderer_versions().items():
        if manifest.renderer.get(library) != version:
            changes.append(f"{library} {manifest.renderer.get(library, 'unstated')} (here {version})")
    return changes


def _check_text(
    verification: Verification, manifest: Manifest, pdf: bytes, headline: Headline, summary_pages: int
) -> Iterator[str]:
    pages = printed.page_texts(pdf)
    for omission in printed.lacking(pages, headline, summary_pages):
        yield f"The pages do not show {omission}."
    if verification.recomputed:
        inputs = verification.inputs.items()
        typed = [decode(content)[0] for name, content in inputs if name.lower().endswith(".toml")]
        typed += [read_document(name, content).typed_text() for name, content in inputs if is_form(name, content)]
        for line in printed.find_other_verdicts(pages, headline, " ".join([*typed, manifest.report.model_dump_json()])):
            yield f'The pages also show "{line}".'


def _check_blocks(verification: Verification, reader: PdfFileReader, blocks: list[overlays.Block]) -> Iterator[str]:
    """Yield a doubt for each block that is not ours. It is no contradiction: an approver may use another program."""
    for signature, embedded in zip(verification.signatures, reader.embedded_regular_signatures, strict=True):
        text = BlockText(Signatory.of(embedded.signer_cert), signature.role or "", bool(signature.timestamp))
        for block in blocks:
            if block.field == signature.field and not is_our_block(block, text, signature.signed_at):
                yield (
                    f"The block that shows the signature of {signature.signer} is not the one that this release draws. "
                    "Rely on the name, role and time listed here, not on the block."
                )


def is_our_block(block: overlays.Block, text: BlockText, signed_at: str | None) -> bool:
    """Whether a block is drawn just as this release draws that text and time."""
    left, bottom, right, top = block.box.corners
    if signed_at is None or "/AP" not in block.annotation or {"/MK", "/BS", "/Border"} & set(block.annotation):
        return False
    try:
        scratch = PdfFileWriter()  # type: ignore[no-untyped-call]
        expected = draw_block(scratch, text, parse_iso(signed_at), right - left, top - bottom)
    except InputError:
        return False
    return is_same_drawing(dict(block.annotation["/AP"].items()), {"/N": expected})
