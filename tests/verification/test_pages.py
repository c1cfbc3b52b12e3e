"""Honest data under pages that were doctored before they were signed."""

from dataclasses import dataclass, replace
from io import BytesIO

import pytest
from fontTools.ttLib import TTFont
from pyhanko.pdf_utils import generic

from compliance.reports.headline import headline_of
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import render_pdf
from compliance.signing.block import BlockStyle, BlockText
from compliance.signing.validation import Trust, examine_signatures
from compliance.verification import overlays, printed
from compliance.verification.appearance import is_our_block
from compliance.verification.drawing import compare_drawings
from tests.reports import forging
from tests.reports.forging import annotate, in_the_catalog, sign_unchecked

COVER = '<div style="position: absolute; top: 15mm; left: 0; width: 100%; height: 25mm; background: white"></div>'


def swap_the_fonts(writer):
    fonts = writer.find_page_for_modification(0)[0].get_object()["/Resources"]["/Font"]
    first, second = fonts
    fonts[first], fonts[second] = fonts.raw_get(second), fonts.raw_get(first)
    writer.update_container(fonts)


def adopt_the_page(writer):
    page = writer.find_page_for_modification(0)[0].get_object()
    page["/Parent"] = writer.add_object(forging.to_pdf_object({"/Type": "/Pages", "/CropBox": [0, 0, 612, 600]}))
    writer.update_container(page)


def change_the_font(change):
    def update(writer):
        fonts = writer.find_page_for_modification(0)[0].get_object()["/Resources"]["/Font"]
        descriptor = fonts[next(iter(fonts))]["/DescendantFonts"][0].get_object()["/FontDescriptor"]
        program = descriptor["/FontFile2"]
        entries = {key: value for key, value in program.items() if key not in ("/Filter", "/Length")}
        descriptor["/FontFile2"] = writer.add_object(generic.StreamObject(entries, stream_data=change(program.data)))
        writer.update_container(descriptor)

    return update


def cut_at_another_time(font):
    modified = TTFont(BytesIO(font)).reader.tables["head"].offset + 28
    return font[:modified] + bytes(8) + font[modified + 8 :]


def crop_the_page(writer):
    page = writer.find_page_for_modification(0)[0].get_object()
    page["/CropBox"] = forging.to_pdf_object([0, 0, 612, 600])
    writer.update_container(page)


DOCTORED = {
    "box in the page": (forging.paint_over_the_verdict, "page 1"),
    "resources": (swap_the_fonts, "page"),
    "crop box": (crop_the_page, "page 1"),
    "inherited crop box": (adopt_the_page, "page 1"),
    "bytes beside a font's tables": (change_the_font(lambda font: font + bytes(4)), "page"),
    "field of no size": (annotate(Subtype="/Widget", FT="/Sig", Rect=[0, 0, 0, 0]), "not kept within a box"),
    "title": (forging.retitle, "title"),
    "stamp": (annotate(Subtype="/Stamp"), "(Stamp)"),
    "link that draws": (annotate(Subtype="/Link"), "(Link)"),
    "text field": (annotate(Subtype="/Widget", FT="/Tx"), "(Widget)"),
    "signature field": (annotate(Subtype="/Widget", FT="/Sig"), "not in a box of its own"),
    "script": (in_the_catalog("/OpenAction", {"/S": "/JavaScript", "/JS": "1"}), "runs on opening"),
}


def find_problems(pdf, rendered):
    reader = opened(pdf)
    return [
        *compare_drawings(reader, opened(rendered.pdf)),
        *overlays.forbidden(reader),
        *overlays.describe_misplaced(overlays.find_blocks(reader), rendered.boxes.values()),
    ]


def test_an_honest_forgery_is_intact(full_forgery):
    said = full_forgery.verify().to_json()
    assert (said["outcome"], said["recomputed"], said["appearance"]) == ("intact", True, "confirmed")
    assert (said["report"]["verdict"], said["problems"], said["differences"]) == ("fail", [], [])
    assert find_problems(full_forgery.pdf(), full_forgery.rendered) == []


@pytest.mark.parametrize("how", DOCTORED)
def test_each_way_of_doctoring_a_page_is_noticed(full_forgery, how):
    change, words = DOCTORED[how]
    full_forgery.updates.append(change)
    assert words in " ".join(find_problems(full_forgery.pdf(), full_forgery.rendered))


def test_what_lies_over_the_pages_makes_a_report_different(full_forgery):
    full_forgery.updates.append(DOCTORED["signature field"][0])
    verification = full_forgery.verify()
    assert (verification.exit_status, verification.differences, verification.appearance) == (1, [], "different")
    assert "holds no signature" in verification.contradictions[0]
    assert "not in a box of its own" in verification.contradictions[1]


def test_a_covered_verdict_is_caught_though_the_text_is_unchanged(full_forgery):
    full_forgery.rendered = render_pdf(full_forgery.html().replace("</h2>", f"</h2>{COVER}", 1))
    verification = full_forgery.verify()
    (problem,) = verification.to_json()["problems"]
    assert (verification.exit_status, verification.differences, verification.appearance) == (1, [], "different")
    assert "differs in page 1" in problem


def test_pages_of_another_renderer_are_compared_as_text_and_never_pass(full_forgery):
    full_forgery.manifest["renderer"]["weasyprint"] = "1.0"
    full_forgery.updates.append(forging.paint_over_the_verdict)
    verification = full_forgery.verify()
    assert (verification.outcome, verification.recomputed, verification.appearance) == (
        "unconfirmed",
        True,
        "text only",
    )
    assert "appearance of the pages is not confirmed: they were drawn with weasyprint 1.0" in verification.doubts[0]
    full_forgery.updates.append(annotate(Subtype="/Square"))
    assert full_forgery.verify().exit_status == 1


def test_pages_of_another_release_are_compared_as_text_and_never_pass(forgery):
    forgery.updates.append(forging.paint_over_the_verdict)
    verification = forgery.verify()
    assert (verification.exit_status, verification.recomputed, verification.appearance) == (3, True, "text only")
    assert "appearance of the pages is not confirmed: they were drawn by release 99.0" in verification.doubts[0]
    forgery.updates.append(annotate(Subtype="/Square"))
    assert forgery.verify().exit_status == 1


def test_pages_that_another_renderer_drew_the_same_are_confirmed(full_forgery):
    full_forgery.manifest["renderer"]["weasyprint"] = "1.0"
    full_forgery.updates.append(change_the_font(cut_at_another_time))
    assert full_forgery.verify().exit_status == 0


def test_no_verdict_or_result_on_the_real_pages_can_be_changed_unnoticed(drawn_forgery):
    pages, headline = printed.page_texts(drawn_forgery.rendered.pdf), headline_of(drawn_forgery.result)

    def find_omissions(index, old, new):
        changed = [*pages[:index], pages[index].replace(old, new, 1), *pages[index + 1 :]]
        return list(printed.lacking(changed, headline, summary_pages=1))

    assert (list(printed.lacking(pages, headline, 1)), printed.find_other_verdicts(pages, headline, "")) == ([], [])
    for index in range(len(pages)):
        omissions = find_omissions(index, "Verdict:FAIL", "Verdict:PASS")
        assert omissions == [f'"Verdict: FAIL" in its place on page {index + 1}']
    assert find_omissions(0, "Recovery90.000", "Recovery99.000") == ['"Recovery 90.000 %"']
    assert printed.find_other_verdicts([*pages, "Verdict:PASS"], headline, "") == ["Verdict: PASS"]
    assert printed.find_other_verdicts([*pages, "Verdict:PASS"], headline, 'notes = "Verdict: PASS"') == []


@dataclass(frozen=True, kw_only=True)
class FalseBlock(BlockStyle):
    lie: str | None

    def create_stamp(self, writer, box, text_params):
        if self.lie == "time":
            text_params = {"ts": "2008" + text_params["ts"][4:]}
        text = replace(self.text, role="Administrator") if self.lie == "role" else self.text
        stamp = BlockStyle(text=text).create_stamp(writer, box, text_params)
        if self.lie == "no bounds":
            del stamp.form.get_object()["/BBox"]
        return stamp


@pytest.mark.parametrize("lie", [None, "role", "time", "no bounds"])
def test_a_signature_block_must_be_the_one_that_its_signature_gives(drawn_forgery, lie):
    identity, letter = drawn_forgery.identity, render_pdf(forging.SIGNATURE_BOXES)
    text = BlockText(identity.signatory, "Author", timestamped=False)
    pdf = sign_unchecked(letter.pdf, identity, box=letter.boxes["Author"], block=FalseBlock(text=text, lie=lie))
    reader = opened(pdf)
    (block,), (signature,) = overlays.find_blocks(reader), examine_signatures(reader, Trust([]))
    assert is_our_block(block, text, signature.signed_at) == (lie is None)
    assert ("not kept within a box" in " ".join(overlays.forbidden(reader))) == (lie == "no bounds")


def test_a_false_signature_block_leaves_a_report_unconfirmed(full_forgery):
    text = BlockText(full_forgery.identity.signatory, "Author", timestamped=False)
    verification = full_forgery.verify(block=FalseBlock(text=text, lie="role"))
    assert (verification.exit_status, "not the one that this release draws" in verification.doubts[0]) == (3, True)
