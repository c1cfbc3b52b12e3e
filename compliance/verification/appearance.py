"""Confirming a report's pages: by drawing them again or, failing that, by their text."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.pdf_utils.writer import PdfFileWriter

from compliance.base.errors import InputError
from compliance.base.wording import listed
from compliance.evaluation.result import Evaluation
from compliance.formats.decoding import decode
from compliance.records.reading.form_files import is_form
from compliance.records.reading.parse import document_of
from compliance.reports.branding import own_templates
from compliance.reports.evidence.manifest import Manifest
from compliance.reports.evidence.packing import this_product
from compliance.reports.evidence.release import renderer_versions
from compliance.reports.headline import Headline
from compliance.reports.open_pdf import opened
from compliance.reports.pages import Report, print_html
from compliance.reports.pdf import Rendered, load_weasyprint, render_pdf
from compliance.reports.signatory import Signatory
from compliance.signing import block
from compliance.store.bundles import template_files
from compliance.store.files import read_file
from compliance.verification import overlays, printed
from compliance.verification.drawing import drawn_differently, same_drawing
from compliance.verification.outcome import Appearance, Verification


class NotDrawnError(Exception):
    """Why the pages cannot be drawn again here."""


def read_templates(folder: Path) -> dict[str, str]:
    try:
        return {file.name: decode(read_file(file, str(file)))[0] for file in template_files(folder)}
    except OSError as error:
        raise InputError(f"{folder} cannot be opened ({error.strerror}). Give --templates a folder.") from None


def confirm_pages(
    found: Verification,
    pdf: bytes,
    reader: PdfFileReader,
    headline: Headline,
    evaluation: Evaluation | None,
    vetted: dict[str, str],
) -> None:
    """`evaluation` is None if the results were not reproduced. `vetted` are the lab templates that the user allows."""
    assert found.evidence is not None
    manifest, blocks = found.evidence.manifest, overlays.blocks(reader)
    problems = list(dict.fromkeys(overlays.forbidden(reader)))
    why_not = None
    try:
        rendered = _drawn_again(found, reader, evaluation, vetted)
        ours = opened(rendered.pdf)
        different = drawn_differently(reader, ours)
        if different and (changes := _changes(found, manifest)):
            raise NotDrawnError(f"they were drawn with {listed(changes)}")
        problems += [f"Drawn again from its data, the report differs in {listed(different)}."] * bool(different)
        problems += overlays.misplaced(blocks, rendered.boxes.values()) if not different else ()
    except NotDrawnError as reason:
        why_not = str(reason)
    if why_not or problems:
        problems += _in_the_text(found, manifest, pdf, headline, 1 + max((one.box.page for one in blocks), default=0))
    else:
        found.doubts += _doubtful_blocks(found, reader, blocks)
    found.contradictions += problems
    found.appearance = Appearance.DIFFERENT if problems else Appearance.TEXT_ONLY if why_not else Appearance.CONFIRMED
    if found.appearance is Appearance.TEXT_ONLY and not found.differences:
        found.doubts.append(
            f"The appearance of the pages is not confirmed: {why_not}. Their verdict and results agree as text, but "
            "something drawn over them would not be noticed."
        )


def _in_the_text(
    found: Verification, manifest: Manifest, pdf: bytes, headline: Headline, summary: int
) -> Iterator[str]:
    pages = printed.page_texts(pdf)
    yield from (f"The pages do not show {what}." for what in printed.lacking(pages, headline, summary))
    if found.recomputed:
        typed = [decode(content)[0] for name, content in found.inputs.items() if name.lower().endswith(".toml")]
        typed += [document_of(*file).typed_text() for file in found.inputs.items() if is_form(*file)]
        users_text = " ".join([*typed, manifest.report.model_dump_json()])
        yield from (f'The pages also show "{line}".' for line in printed.other_verdicts(pages, headline, users_text))


def _doubtful_blocks(found: Verification, reader: PdfFileReader, blocks: list[overlays.Block]) -> Iterator[str]:
    """An approver may sign in another program, so a block that is not ours is a doubt and no contradiction."""
    for signature, embedded in zip(found.signatures, reader.embedded_regular_signatures, strict=True):
        wording = block.Wording(Signatory.of(embedded.signer_cert), signature.role or "", bool(signature.timestamp))
        for shown in (one for one in blocks if one.field == signature.field):
            if not _is_our_block(shown, wording, signature.signed_at):
                yield (
                    f"The block that shows the signature of {signature.signer} is not the one that this release draws. "
                    "Go by the name, role and time listed here, not by the block."
                )


def _is_our_block(shown: overlays.Block, wording: block.Wording, signed_at: str | None) -> bool:
    left, bottom, right, top = shown.box.corners
    if signed_at is None or "/AP" not in shown.annotation or {"/MK", "/BS", "/Border"} & set(shown.annotation):
        return False
    try:
        scratch = PdfFileWriter()  # type: ignore[no-untyped-call]
        ours = block.drawn(scratch, wording, datetime.fromisoformat(signed_at), right - left, top - bottom)
    except InputError:
        return False
    return same_drawing(dict(shown.annotation["/AP"].items()), {"/N": ours})


def _drawn_again(
    found: Verification, reader: PdfFileReader, evaluation: Evaluation | None, vetted: dict[str, str]
) -> Rendered:
    if evaluation is None or evaluation.case is None or found.evidence is None:
        raise NotDrawnError("the results were not recomputed")
    manifest = found.evidence.manifest
    if manifest.product.version != this_product().version:
        raise NotDrawnError(
            f"they were drawn by release {manifest.product.version}, and this is {this_product().version}"
        )
    try:
        templates = own_templates(evaluation.case)
        # A template is a program, and could itself paint over the verdict. So an embedded one is never run.
        if templates and templates != vetted:
            cure = "read them, and name a copy with --templates" if not vetted else "those of --templates are others"
            raise NotDrawnError(f"the lab's own templates drew them, and embedded templates are never run ({cure})")
        signatory = Signatory.of(reader.embedded_regular_signatures[0].signer_cert)
        return render_pdf(print_html(Report(evaluation, manifest.report, templates, signatory, manifest.embeds_inputs)))
    except InputError as error:
        if drawn_by_the_same_software(found, manifest):
            found.contradictions.append(f"This release made the report, but cannot draw it. {error}")
        raise NotDrawnError(f"they cannot be drawn here ({str(error).removesuffix('.')})") from None


def drawn_by_the_same_software(found: Verification, manifest: Manifest) -> bool:
    return _can_draw() and not _changes(found, manifest)


def _can_draw() -> bool:
    try:
        load_weasyprint()
    except InputError:
        return False
    return True


def _changes(found: Verification, manifest: Manifest) -> list[str]:
    """All that could make honest pages come out otherwise here."""
    theirs, ours = manifest.product, this_product()
    changes = [f"another build of release {theirs.version}"] * (theirs.code != ours.code)
    changes += ["other templates"] * (theirs.templates != ours.templates)
    changes += ["checks that are not installed here"] * found.lacks_checks
    changes += ["other details in the findings"] * found.details_differ
    for name, version in renderer_versions().items():
        if manifest.renderer.get(name) != version:
            changes.append(f"{name} {manifest.renderer.get(name, 'unstated')} (here {version})")
    return changes
