"""Confirming a report's pages: by drawing them again or, failing that, by their text."""

from pathlib import Path

from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.errors import InputError
from compliance.evaluation import Evaluation
from compliance.lab.folder import read_file, template_files
from compliance.reports.evidence.manifest import Manifest
from compliance.reports.evidence.packing import this_product
from compliance.reports.evidence.release import renderer_versions
from compliance.reports.headline import Headline
from compliance.reports.pages import Report, print_html
from compliance.reports.pdf import Rendered, render_pdf
from compliance.reports.reading import opened
from compliance.reports.signatures.signatory import Signatory
from compliance.reports.stationery import own_templates, template_text
from compliance.reports.verification import overlays
from compliance.reports.verification.drawing import drawn_differently
from compliance.reports.verification.outcome import Appearance, Verification
from compliance.reports.verification.printed import Printed
from compliance.wording import listed


class NotDrawnError(Exception):
    """Why the pages cannot be drawn again here."""


def read_templates(folder: Path) -> dict[str, str]:
    try:
        return {file.name: template_text(read_file(file, str(file))) for file in template_files(folder)}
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
    manifest, printed, blocks = found.evidence.manifest, Printed(pdf), overlays.blocks(reader)
    problems = list(dict.fromkeys(overlays.forbidden(reader)))
    signers = {signature.field: signature.signer for signature in found.signatures}
    for block in blocks:
        if block.field and not printed.names(block, signers[block.field]):
            found.doubts.append(f"The block of {signers[block.field]}'s signature does not show that name.")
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
        summary_pages = 1 + max((block.box.page for block in blocks), default=0)
        problems += (f"The pages do not show {what}." for what in printed.lacks(headline, summary_pages))
    found.contradictions += problems
    found.appearance = Appearance.DIFFERENT if problems else Appearance.TEXT_ONLY if why_not else Appearance.CONFIRMED
    if found.appearance is Appearance.TEXT_ONLY and not found.differences:
        found.doubts.append(
            f"The appearance of the pages is not confirmed: {why_not}. Their verdict and results agree as text, but "
            "something drawn over them would not be noticed."
        )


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
        if _can_draw() and not _changes(found, manifest):
            found.contradictions.append(f"This release made the report, but cannot draw it. {error}")
        raise NotDrawnError(f"they cannot be drawn here ({str(error).removesuffix('.')})") from None


def _can_draw() -> bool:
    try:
        renderer_versions()
    except InputError:
        return False
    return True


def _changes(found: Verification, manifest: Manifest) -> list[str]:
    """All that could make honest pages come out otherwise here."""
    theirs, ours = manifest.product, this_product()
    changes = [f"another build of release {theirs.version}"] * (theirs.code != ours.code)
    changes += ["other templates"] * (theirs.templates != ours.templates)
    changes += ["checks that are not installed here"] * found.lacks_checks
    for name, version in renderer_versions().items():
        if manifest.renderer.get(name) != version:
            changes.append(f"{name} {manifest.renderer.get(name, 'unstated')} (here {version})")
    return changes
