"""Confirming that a report's pages show what was signed. Nothing is drawn for it, so it needs no Pango."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from packaging.version import Version
from pyhanko.pdf_utils.reader import PdfFileReader

from compliance.base.errors import InputError
from compliance.base.wording import counted, listed
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.formats.decoding import decode
from compliance.records.reading.form_files import is_form
from compliance.records.reading.parse import read_document
from compliance.reports.branding import own_templates
from compliance.reports.evidence.manifest import Manifest
from compliance.reports.evidence.packing import describe_product
from compliance.reports.evidence.release import product_version
from compliance.reports.headline import LABELS, headline_of, verdict_line
from compliance.reports.pages import Report, print_html
from compliance.reports.signatory import Signatory
from compliance.signing.signers import read_signatory
from compliance.verification.comparison import MAIN_RESULTS, is_equal
from compliance.verification.outcome import Appearance, Compared, Verification
from compliance.verification.pages import blocks, overlays, whole_text
from compliance.verification.pages.content import Painter
from compliance.verification.pages.document import Document, read_pages
from compliance.verification.pages.examination import Expected, examine
from compliance.verification.pages.glyphs import UnreadableError
from compliance.verification.recomputation import parse_release
from compliance.verification.signed import SignedResult

MOST_QUOTED = 5
FIRST_WITH_SHORT_REPORTS = Version("0.13.0")
FONT_FACE = "@font-face"
PICTURE = re.compile(r"<img|<svg|data:image|gradient\(")


def confirm_pages(
    verification: Verification,
    manifest: Manifest,
    signed: SignedResult,
    reader: PdfFileReader,
    evaluation: Evaluation | None,
    named_templates: Mapping[str, str],
) -> None:
    """Set the verification's `appearance`, and add what is wrong with the pages of the file's last revision.

    `evaluation` is None if the results were not reproduced. `named_templates` are those that the user lets run.
    """
    templates = _find_templates(verification, manifest, evaluation)
    expected = _expect(verification, manifest, signed, evaluation, templates)
    # A template is a program, and so an embedded one runs only if the user has named a copy of it.
    may_run = not templates or templates == named_templates
    if may_run and any(map(PICTURE.search, templates.values())):
        expected = replace(expected, has_own_pictures=True)
    painter, fields = Painter(), overlays.find_blocks(reader)
    problems = [*overlays.forbidden(reader), *_describe_false_titles(reader, signed)]
    doubts = []
    try:
        document = Document(read_pages(reader.root, painter), [block.box for block in fields])
    except UnreadableError as error:
        problems.append(f"{error}, which no report has.")
    else:
        found = examine(document, expected)
        problems += [*_describe_absent(found.absent), *found.contradictions]
        doubts += [f"{doubt} Look at the pages yourself." for doubt in found.doubts]
        for is_false, sentence in _check_blocks(verification, reader, fields, painter):
            (problems if is_false else verification.doubts).append(sentence)
        verification.pages_compared = Compared.RESULTS if expected.has_own_layout else Compared.FINDINGS
        if found.has_a_picture and not may_run and not problems:
            verification.fields.append("templates")
        if evaluation and may_run and not problems and is_this_build(verification, manifest):
            problems += _compare_text(verification, manifest, reader, document, evaluation, templates)

    if templates and named_templates and templates != named_templates and verification.has_all_inputs:
        verification.doubts.append("The templates that you named are not those that the report embeds.")
        verification.fields.append("templates")
    if _is_of_a_later_release(manifest):
        verification.doubts.append(
            f"Release {manifest.product.version} made the report, and its pages may state what {product_version()} "
            "does not know to look for. Verify it with that release or a later one."
        )
    verification.contradictions += dict.fromkeys(problems)
    if problems:
        verification.appearance = Appearance.DIFFERENT
    else:
        verification.appearance = Appearance.TEXT_ONLY if doubts else Appearance.CONFIRMED
        verification.doubts += doubts


def is_this_build(verification: Verification, manifest: Manifest) -> bool:
    """Whether an honest report with this manifest must come out exactly the same here."""
    return manifest.product == describe_product() and not verification.lacks_checks and not verification.details_differ


def gather_typed_text(inputs: Mapping[str, bytes]) -> str:
    typed = [decode(content)[0] for name, content in inputs.items() if name.lower().endswith(".toml")]
    typed += [read_document(name, content).typed_text() for name, content in inputs.items() if is_form(name, content)]
    return " ".join(typed)


def _is_of_a_later_release(manifest: Manifest) -> bool:
    return parse_release(manifest) > Version(product_version())


def _find_templates(verification: Verification, manifest: Manifest, evaluation: Evaluation | None) -> dict[str, str]:
    """Find the lab's own templates. Without an evaluation, they are told by their names, and may not be at hand."""
    if evaluation and evaluation.case:
        try:
            return own_templates(evaluation.case)
        except InputError:
            return {}
    names = (file.name for file in manifest.inputs if file.name.lower().endswith((".html", ".css", "/chart.svg")))
    # One that is not at hand may load a font.
    return {name: decode(verification.inputs.get(name, FONT_FACE.encode()))[0] for name in names}


def _expect(
    verification: Verification,
    manifest: Manifest,
    signed: SignedResult,
    evaluation: Evaluation | None,
    templates: Mapping[str, str],
) -> Expected:
    headline, is_later = headline_of(signed.model_dump(mode="json")), _is_of_a_later_release(manifest)
    if is_later and verification.has_all_inputs and not verification.recomputed:
        # It may label results that this release does not know.
        known = {name: cells for name, cells in headline.results.items() if name in {*LABELS, *MAIN_RESULTS}}
        headline = replace(headline, results=known)
    today = headline_of(evaluation.to_json()) if evaluation else headline
    # A standard's row is made from a finding's wording, which may differ from today's. Its figures may not.
    rows = {
        pollutant: (*cells[:4], finding.status.upper())
        for pollutant, cells in today.standards.items()
        for finding in signed.findings
        if finding.id == f"standard.{pollutant}" and is_equal(finding.value, float(cells[1]))
    }
    if evaluation and not verification.explained:
        headline = replace(headline, standards={**headline.standards, **rows})
    unsigned = tuple(cells for name, cells in today.results.items() if name not in signed.results)
    if verification.recomputed:
        typed = [gather_typed_text(verification.inputs), manifest.report.model_dump_json()]
    else:
        # What the records say is not known, so they could quote any verdict.
        typed = list(map(verdict_line, Verdict))
    has_own_fonts = any(FONT_FACE in text for text in templates.values())
    has_short_form = parse_release(manifest) >= FIRST_WITH_SHORT_REPORTS
    return Expected(
        signed,
        headline,
        " ".join(typed),
        bool(templates) or is_later,
        has_own_fonts,
        unsigned,
        is_short=has_short_form and not manifest.report.full,
        names_reservations=has_short_form,
        remarks=manifest.report.remarks,
        has_own_templates=bool(templates),
    )


def _describe_absent(absent: list[str]) -> Iterator[str]:
    yield from (f"The pages do not show {words}." for words in absent[:MOST_QUOTED])
    if len(absent) > MOST_QUOTED:
        yield f"They also lack {counted(len(absent) - MOST_QUOTED, 'other passage')}."


def _describe_false_titles(reader: PdfFileReader, signed: SignedResult) -> Iterator[str]:
    """Look in both places in which a PDF can state the title, which a reader shows above the pages."""
    trailer = reader.trailer_view
    titles = (str(trailer["/Info"].get("/Title")) if "/Info" in trailer else "", str(reader.document_meta_view.title))
    others = [verdict.upper() for verdict in Verdict if verdict != signed.verdict and verdict.upper() not in signed.id]
    if stated := [word for word in others if any(word in re.findall(r"\w+", title) for title in titles)]:
        yield f"The document's title says {listed(stated)}."


def _compare_text(
    verification: Verification,
    manifest: Manifest,
    reader: PdfFileReader,
    document: Document,
    evaluation: Evaluation,
    templates: Mapping[str, str],
) -> list[str]:
    signatory = read_signatory(reader.embedded_regular_signatures[0])
    try:
        html = print_html(Report(evaluation, manifest.report, templates, signatory, manifest.embeds_inputs))
    except InputError as error:
        return [f"This release made the report, but cannot print it. {error}"]
    if templates:
        difference = whole_text.describe_foreign_text(document, html, templates)
    else:
        verification.pages_compared = Compared.ALL_TEXT
        difference = whole_text.describe_difference(document, html)
    return [difference] if difference else []


def _check_blocks(
    verification: Verification, reader: PdfFileReader, fields: list[overlays.Block], painter: Painter
) -> Iterator[tuple[bool, str]]:
    """Describe each block that is not right, and say whether it is false. An approver may use another program."""
    certificates = {str(embedded.field_name): embedded.signer_cert for embedded in reader.embedded_regular_signatures}
    signatures = {signature.field: signature for signature in verification.signatures}
    for block in fields:
        if block.field is None:
            continue
        signature, letters = signatures[block.field], blocks.read_block(block, painter)
        opening = f"The block that shows the signature of {signature.signer}"
        if letters is None or not blocks.is_in_our_form(letters):
            yield False, f"{opening} cannot be read. Rely on the name, role and time listed here, not on the block."
        elif not blocks.says_what_is_signed(letters, signature, Signatory.of(certificates[block.field])):
            yield True, f"{opening} gives another name, role, time or issuer than the signature does."
