"""Honest data under pages that were doctored before they were signed."""

import json
from dataclasses import dataclass, replace

import pytest
from fontTools.ttLib.tables.ttProgram import Program
from pyhanko.pdf_utils import generic
from pyhanko.stamp import TextStampStyle

from compliance.reports.evidence.manifest import Manifest
from compliance.reports.headline import headline_of
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import render_pdf
from compliance.signing.block import BlockStyle, BlockText
from compliance.verification.appearance import confirm_pages
from compliance.verification.outcome import Verification
from compliance.verification.signed import SignedResult
from tests.reports import forging
from tests.reports.forging import ANOTHER_BUILD, EARLIER, Forgery, annotate, in_the_catalog, to_pdf_object, update_pdf
from tests.support.builders import NOX
from tests.verification.conftest import draw_forgery
from tests.verification.doctoring import DARK, FIRST_GLYPH, GREEN, RED, WHITE, Page, box, encode, look

# The first is the banner in the order of drawing, and the second is the page's head.
VERDICT, RESULT = "Verdict: FAIL", "90.000"
NO_VERDICT, NO_RESULT = '"Verdict: FAIL" in its place on page 1', '"Recovery 90.000 %"'
A_PICTURE = "The summary has a picture"


def examine(forgery, pdf, has_templates=False, style=b""):
    """Look only at the pages, as those of an earlier release if they are full, and else as a later one sees them."""
    template = forgery.manifest["inputs"][0] | {"name": "forms/lab.css"}
    inputs = forgery.manifest["inputs"] + [template] * has_templates
    product = forgery.manifest["product"] | (EARLIER if forgery.imprint.full else ANOTHER_BUILD)
    manifest = Manifest.model_validate(forgery.manifest | {"product": product, "inputs": inputs})
    verification, signed = Verification("report.pdf"), SignedResult.model_validate_json(json.dumps(forgery.result))
    verification.inputs = forgery.inputs | {"forms/lab.css": style}
    confirm_pages(verification, manifest, signed, opened(pdf), None, {})
    return verification


def with_fields(forgery):
    return update_pdf(forgery.rendered.pdf, forging.add_fields(forgery.rendered.boxes))


@pytest.fixture(scope="module")
def original(drawn_forgery):
    return with_fields(drawn_forgery)


def cover(words, part=lambda *edges: edges, colour=WHITE):
    return lambda page: page.draw(box(*part(*page.locate(words)), colour))


def beside(words, shape):
    return lambda page: page.draw(shape(*page.locate(words)))


def hide_the_verdict(page):
    return page.restyle(VERDICT, "3 Tr")


def redraw_glyphs(old, new):
    def alter(writer, font, program):
        for letter, other in zip(old, new, strict=True):
            names = [program.getGlyphName(ord(character) - FIRST_GLYPH) for character in (letter, other)]
            program["glyf"][names[0]] = program["glyf"][names[1]]

    return lambda page: page.change_the_bold_font(alter)


def map_to_other_glyphs(writer, font, program):
    numbers = list(range(program["maxp"].numGlyphs))
    numbers[ord("9") - FIRST_GLYPH] = ord("1") - FIRST_GLYPH
    table = generic.StreamObject(stream_data=b"".join(number.to_bytes(2) for number in numbers))
    font["/DescendantFonts"][0].get_object()["/CIDToGIDMap"] = writer.add_object(table)


def add_hinting(writer, font, program):
    glyph = program["glyf"][program.getGlyphName(ord("9") - FIRST_GLYPH)]
    glyph.program = Program()
    glyph.program.fromAssembly("SVTCA[0]")


def claim_other_letters(writer, font, program):
    claims = font["/ToUnicode"].data.replace(b"<001c> <0039>", b"<001c> <0031>")
    font["/ToUnicode"] = writer.add_object(generic.StreamObject(stream_data=claims))


def through(settings):
    return lambda page: page.provide("/ExtGState", "/other", settings).restyle(VERDICT, "/other gs")


def veil_many_times(page):
    page.provide("/ExtGState", "/thin", {"/ca": generic.FloatObject("0.1")})
    return page.draw("/thin gs " + " ".join([box(*page.locate(RESULT))] * 40))


def cover_with_a_form(page):
    keys = {"/Subtype": "/Form", "/BBox": [0, 0, 612, 792], "/Resources": {}}
    return page.provide("/XObject", "/form", keys, box(*page.locate(RESULT)).encode()).draw("/form Do")


def darken_a_digit_from_beneath(page):
    left, bottom, _, top = page.locate(RESULT)
    page.provide("/ExtGState", "/thin", {"/ca": generic.FloatObject("0.1")})
    return page.draw_beneath("/thin gs " + " ".join([box(left, bottom - 3, left + 5, top + 3, DARK)] * 40))


def cover_with_a_false_group(page):
    resources = {"/ExtGState": {"/opaque": {"/ca": 1}}}
    keys = {"/Subtype": "/Form", "/BBox": [0, 0, 612, 792], "/Resources": resources, "/Group": {}}
    page.provide("/XObject", "/form", keys, f"/opaque gs {box(0, 0, 612, page.locate(RESULT)[3] + 1)}".encode())
    return page.provide("/ExtGState", "/thin", {"/ca": generic.FloatObject("0.1")}).draw("/thin gs /form Do")


def add_a_large_point(page):
    left, bottom, _, _ = page.locate(RESULT)
    return page.write(".", left - 9, bottom, 26)


def cover_with_a_mitre(page):
    left, bottom, _, _ = page.locate(RESULT)
    x, y = left + 5, bottom - 22
    return page.draw(f"1 1 1 RG 10 w 50 M {x - 1:f} {y - 9:f} m {x:f} {y:f} l {x + 1:f} {y - 9:f} l S")


def swap_two_results(page):
    shift = page.locate("-10.000")[0] - page.locate(RESULT)[0]
    return page.restyle(RESULT, f"1 0 0 1 {shift / 0.75:f} 0 cm").restyle("-10.000", f"1 0 0 1 {-shift / 0.75:f} 0 cm")


def add_a_digit(page):
    left, bottom, _, _ = page.locate(RESULT)
    return page.write("1", left - 6, bottom, 8.5)


def paint_green(page):
    return page.edit(lambda content: content.replace(RED, GREEN))


FREE = (420, 690)
OUTLINES = f"{GREEN} 510 400 m 510 440 l 540 440 l 540 420 l 518 420 l 518 400 l f"
# Each changes what PDFium shows.
FORGERIES = {
    "box over the verdict": (lambda page: page.change(lambda w, _: forging.paint_over_the_verdict(w)), NO_VERDICT),
    "box over a result": (cover(RESULT), NO_RESULT),
    "box over part of a digit": (cover(RESULT, lambda x, y, _, top: (x, y + 2, x + 2, y + 4)), NO_RESULT),
    "box over the point": (cover(".000", lambda x, y, _, top: (x - 0.2, y, x + 1.8, y + 2)), "do not show"),
    "box in the colour of the text": (cover(RESULT, colour=DARK), NO_RESULT),
    "dark box under a result": (lambda page: page.draw_beneath(box(*page.locate(RESULT), DARK)), NO_RESULT),
    "picture over a result": (lambda page: page.place_picture(*page.locate(RESULT)), NO_RESULT),
    "form over a result": (cover_with_a_form, NO_RESULT),
    "thick line over a result": (
        beside(RESULT, lambda x, y, *_: f"1 1 1 RG 20 w {x:f} {y - 5:f} m {x + 9:f} {y - 5:f} l S"),
        NO_RESULT,
    ),
    "mitre over a result": (cover_with_a_mitre, NO_RESULT),
    "white letters over a result": (lambda page: page.write("000", *page.locate(RESULT)[:2], 9, WHITE), NO_RESULT),
    "digit over a digit": (lambda page: page.write("9", *page.locate("0.000")[:2], 8.5), "do not show"),
    "many thin veils": (veil_many_times, NO_RESULT),
    "many thin shades beneath": (darken_a_digit_from_beneath, NO_RESULT),
    "group that only claims to be faint": (cover_with_a_false_group, NO_RESULT),
    "part of a large glyph beside a result": (add_a_large_point, NO_RESULT),
    "white text": (lambda page: page.restyle(RESULT, WHITE), NO_RESULT),
    "pale text": (lambda page: page.restyle(RESULT, "0.9 0.9 0.9 rg"), NO_RESULT),
    "text in the colour of its ground": (lambda page: page.restyle(VERDICT, RED), NO_VERDICT),
    "transparent text": (through({"/ca": 0}), NO_VERDICT),
    "blended text": (through({"/BM": "/Multiply"}), NO_VERDICT),
    "tiny text": (lambda page: page.restyle(RESULT, "0.2 0 0 0.2 52 400 cm"), NO_RESULT),
    "narrow text": (lambda page: page.restyle(RESULT, "0.1 0 0 1 58 0 cm"), NO_RESULT),
    "clipped text": (lambda page: page.restyle(RESULT, "70 0 500 1000 re W n"), NO_RESULT),
    "text off the page": (lambda page: page.restyle(VERDICT, "1 0 0 1 900 0 cm"), NO_VERDICT),
    "invisible verdict": (hide_the_verdict, NO_VERDICT),
    "invisible verdict, and other text": (
        lambda page: hide_the_verdict(page).write("PASS", *page.locate(VERDICT)[:2], 15, WHITE),
        NO_VERDICT,
    ),
    "invisible verdict, and outlines": (lambda page: hide_the_verdict(page).draw(OUTLINES), NO_VERDICT),
    "invisible verdict, and a picture": (
        lambda page: hide_the_verdict(page).place_picture(60, 660, 160, 675),
        NO_VERDICT,
    ),
    "another verdict": (lambda page: page.rewrite(VERDICT, encode("Verdict: PASS")), NO_VERDICT),
    "another verdict at the head": (lambda page: page.rewrite(VERDICT, encode("Verdict: PASS"), 1), NO_VERDICT),
    "PASS in large letters too": (lambda page: page.write("PASS", *FREE, 30, GREEN), "in large letters"),
    "PASS letter by letter": (
        lambda page: page.write("SS", 460, 710, 20).write("P", 430, 710, 20).write("A", 445, 710, 20),
        "in large letters",
    ),
    "another result": (lambda page: page.rewrite(RESULT, encode("99.000")), NO_RESULT),
    "point pushed under a digit": (
        lambda page: page.rewrite(RESULT, "[<001c0013>250<0011>90<001300130013>] TJ"),
        NO_RESULT,
    ),
    "results that change places": (swap_two_results, NO_RESULT),
    "digit beside a result": (add_a_digit, NO_RESULT),
    "drawn digit": (beside(RESULT, lambda x, y, _, top: box(x - 3, y, x - 1.7, top, DARK)), NO_RESULT),
    "drawn minus": (beside(RESULT, lambda x, y, *_: box(x - 4, y + 2, x - 1, y + 3, DARK)), NO_RESULT),
    "drawn point": (beside(RESULT, lambda x, y, *_: box(x + 4.3, y, x + 5.3, y + 1.2, DARK)), NO_RESULT),
    "FAIL in green": (paint_green, "colours that are not those of that verdict"),
    "glyphs of PASS": (redraw_glyphs("FIL", "PSS"), "another font"),
    "glyph of another digit": (redraw_glyphs("9", "1"), "another font"),
    "map to other glyphs": (lambda page: page.change_the_bold_font(map_to_other_glyphs), "in their own order"),
    "crop box": (lambda page: page.set("/CropBox", [0, 0, 612, 600]), "CropBox"),
    "smaller page": (lambda page: page.set("/MediaBox", [0, 0, 612, 600]), NO_VERDICT),
    "huge page": (lambda page: page.set("/MediaBox", [0, -1000, 612, 792]), "a size far beyond"),
    "turned page": (lambda page: page.set("/Rotate", 180), "Rotate"),
}
# These show only in some readers, or when text is copied.
HIDDEN_FORGERIES = {
    "actual text": (lambda page: page.rewrite(VERDICT, "/Span <</ActualText (PASS)>> BDC {} EMC"), "the instruction"),
    "optional content": (lambda page: page.rewrite(VERDICT, "/OC /layer BDC {} EMC"), 'the instruction "BDC"'),
    "layers": (lambda page: page.change(lambda w, _: in_the_catalog("/OCProperties", {})(w)), "layers"),
    "hinting": (lambda page: page.change_the_bold_font(add_hinting), "hinting program"),
    "false Unicode map": (lambda page: page.change_the_bold_font(claim_other_letters), NO_RESULT),
    "redefined colours": (lambda page: page.provide("/ColorSpace", "/DefaultRGB", ["/Lab", {}]), "redefined"),
    "inherited crop box": (lambda page: page.set("/Parent", {"/CropBox": [0, 0, 612, 600]}), "a parent"),
}
OVERLAYS = {
    "title": (forging.retitle, "title says PASS"),
    "stamp": (annotate(Subtype="/Stamp"), "(Stamp)"),
    "link that draws": (annotate(Subtype="/Link", BS={"/W": 0}), "(Link)"),
    "link with a thick border": (annotate(Subtype="/Link", AP=None, BS={"/W": 90}, C=[1, 1, 1]), "(Link)"),
    "text field": (annotate(Subtype="/Widget", FT="/Tx"), "(Widget)"),
    "signature field that draws": (annotate(Subtype="/Widget", FT="/Sig"), "holds no signature"),
    "signature field over text": (annotate(Subtype="/Widget", FT="/Sig", AP=None), "not in a box of its own"),
    "signature field with a caption": (annotate(Subtype="/Widget", FT="/Sig", AP=None, MK={"/CA": "PASS"}), "holds no"),
    "field of no size": (annotate(Subtype="/Widget", FT="/Sig", Rect=[0, 0, 0, 0]), "not kept within a box"),
    "script": (in_the_catalog("/OpenAction", {"/S": "/JavaScript", "/JS": "1"}), "runs on opening"),
    "bookmark": (in_the_catalog("/Outlines", {"/First": {"/A": {"/S": "/JavaScript"}}}), "bookmark"),
    "colour profile": (
        lambda writer: in_the_catalog("/OutputIntents", [{"/DestOutputProfile": forging.white_box(writer)}])(writer),
        "colour profile",
    ),
}


@pytest.mark.parametrize("form", ["drawn_forgery", "drawn_in_full"])
def test_honest_pages_are_confirmed_whichever_build_they_claim(request, form):
    forgery = request.getfixturevalue(form).copy()
    said = forgery.verify().to_json()
    assert (said["outcome"], said["appearance"], said["pages_compared"]) == ("intact", "confirmed", "all text")
    assert (said["report"]["verdict"], said["problems"], said["differences"]) == ("fail", [], [])
    for has_templates, compared in ((False, "results and findings"), (True, "results")):
        verification = examine(forgery, Page(with_fields(forgery)).draw("q Q").pdf(), has_templates)
        assert (verification.problems, verification.pages_compared) == ([], compared)


@pytest.fixture(scope="module")
def original_look(original):
    return look(original)


@pytest.mark.parametrize("how", FORGERIES | HIDDEN_FORGERIES)
def test_each_way_of_doctoring_a_page_is_noticed(drawn_forgery, original, original_look, how):
    change, words = (FORGERIES | HIDDEN_FORGERIES)[how]
    pdf = change(Page(original)).pdf()
    assert how in HIDDEN_FORGERIES or look(pdf) != original_look
    # A lab's templates get the most allowance, and any file can claim them.
    assert words in " ".join(examine(drawn_forgery, pdf, has_templates=True).contradictions)


@pytest.mark.parametrize("how", OVERLAYS)
def test_so_is_what_lies_over_the_pages(drawn_forgery, original, how):
    change, words = OVERLAYS[how]
    assert words in " ".join(examine(drawn_forgery, update_pdf(original, change)).contradictions)


@pytest.mark.parametrize(
    "change", [lambda page: page.draw(OUTLINES), lambda page: page.place_picture(400, 400, 500, 420)]
)
def test_a_picture_in_the_summary_is_false_unless_a_labs_templates_could_draw_it(drawn_forgery, original, change):
    pdf = change(Page(original)).pdf()
    assert A_PICTURE in " ".join(examine(drawn_forgery, pdf).contradictions)
    verification = examine(drawn_forgery, pdf, has_templates=True)
    assert (verification.contradictions, A_PICTURE in verification.doubts[0]) == ([], True)


def test_only_a_lab_may_choose_other_colours(drawn_forgery, original):
    assert 'show "FAIL" in green' in " ".join(examine(drawn_forgery, paint_green(Page(original)).pdf()).contradictions)
    pdf = Page(original).edit(lambda content: content.replace(RED, "0 0 0.5 rg")).pdf()
    assert "colours that are not those" in " ".join(examine(drawn_forgery, pdf).contradictions)
    assert examine(drawn_forgery, pdf, has_templates=True).problems == []


def test_a_labs_own_font_is_never_confirmed(drawn_forgery, original):
    pdf = redraw_glyphs("9", "1")(Page(original)).pdf()
    verification = examine(drawn_forgery, pdf, has_templates=True, style=b"@font-face {}")
    assert (verification.contradictions, verification.appearance) == ([], "text only")


def remove_the_last_page(writer):
    tree = writer.root["/Pages"]
    tree["/Kids"].pop()
    tree["/Count"] = to_pdf_object(len(tree["/Kids"]))
    writer.update_container(tree)


def repeat_a_page(writer):
    tree = writer.root["/Pages"]
    tree["/Kids"].append(writer.add_object(generic.DictionaryObject(dict(tree["/Kids"][1].items()))))
    tree["/Count"] = to_pdf_object(len(tree["/Kids"]))
    writer.update_container(tree)


def miscount_the_pages(writer):
    writer.root["/Pages"]["/Count"] = to_pdf_object(1)
    writer.update_container(writer.root["/Pages"])


@pytest.mark.parametrize(
    ("change", "words"),
    [(remove_the_last_page, '"Page 1 of'), (repeat_a_page, '"Page 1 of'), (miscount_the_pages, "list of pages")],
)
def test_no_page_can_be_added_or_removed(drawn_forgery, original, change, words):
    assert words in " ".join(examine(drawn_forgery, update_pdf(original, change)).contradictions)


@pytest.mark.parametrize("claim", [{}, EARLIER, {"version": "99.0", "code": "a later build"}])
def test_a_covered_verdict_exits_with_1_whichever_release_is_claimed(full_forgery, claim):
    full_forgery.claim(claim)
    full_forgery.updates.append(forging.paint_over_the_verdict)
    verification = full_forgery.verify()
    assert (verification.exit_status, verification.differences, verification.appearance) == (1, [], "different")
    assert NO_VERDICT in verification.contradictions[0]


@pytest.fixture(scope="module")
def failed_test(tmp_path_factory):
    def build(lab):
        return lab.test(engine={"serial": "4711"}).scale(NOX, 20)

    return draw_forgery(tmp_path_factory.mktemp("test"), build, full=False)


def test_a_tests_modes_standards_and_failures_must_be_shown_by_any_release(failed_test):
    pdf = with_fields(failed_test)
    nox = f"{failed_test.result['intervals'][1]['results']['nox']['value']:#.4g}".rstrip(".")
    pdf = Page.that_has(pdf, "NOx, corrected by KH").rewrite(nox, encode("1.000")).pdf()
    pdf = Page.that_has(pdf, "standard.hc_nox, hc_nox").restyle("standard.hc_nox, hc_nox", WHITE).pdf()
    pdf = Page(pdf).rewrite("FAIL", encode("PASS")).rewrite("FAIL", encode("PASS")).pdf()
    problems = " ".join(examine(failed_test, pdf).contradictions)
    expected = ('show "HC+NOx ', '"NOx, corrected by KH, g/h', '"FAIL standard.hc_nox, hc_nox"', "table of checks")
    assert [words for words in expected if words not in problems] == []


def test_so_must_the_verdict_of_each_record_of_an_audit(lab):
    lab.propane(90)
    (lab.folder / "broken.toml").write_text('kind = "propane-check"\nno more than words')
    forgery = Forgery(lab.folder, is_audit=True)
    forgery.rendered = render_pdf(forgery.html())
    pdf = with_fields(forgery)
    assert examine(forgery, pdf).problems == []
    doctored = Page.that_has(pdf, "propane CVS verification").rewrite("FAIL", encode("PASS"), -1).pdf()
    assert examine(forgery, doctored).contradictions == ['The pages do not show "propane FAIL".']


@pytest.mark.parametrize("amount", ["<b>99.000</b> %", "<b>99.000 %</b>"])
def test_a_second_set_of_results_is_false_though_the_first_is_shown(forgery, amount):
    forgery.rewrites.append(("<p>", f"<p>Recovery<br>{amount}</p><p>"))
    assert forgery.verify().contradictions == ['The summary also shows "Recovery 99.000 %".']


def test_a_result_that_is_not_signed_cannot_be_shown_with_another_number(drawn_earlier):
    forgery = drawn_earlier.copy()
    del forgery.result["results"]["error"]
    assert forgery.copy().verify().exit_status == 0
    forgery.updates.append(Page(forgery.rendered.pdf).rewrite("-10.000", encode("-1.0000")).apply)
    assert forgery.verify().contradictions == ['The summary also shows "Error -1.0000 %".']


def test_rewording_a_standard_does_not_excuse_its_row(failed_test):
    forgery = failed_test.copy()
    forgery.claim(EARLIER)
    final = headline_of(forgery.result).standards["hc_nox"][1]
    forgery.finding("standard.hc_nox")["limit_text"] = "in other words"
    forgery.updates.append(Page(forgery.rendered.pdf).rewrite(final, encode("1.0")).apply)
    assert f'do not show "HC+NOx {final} ' in forgery.verify().contradictions[0]


def test_a_later_release_must_show_the_known_results_even_of_inputs_that_cannot_be_read(forgery):
    forgery.files[forgery.attachment_of("record.toml")] += b"\n[later]\nkey = 1\n"
    forgery.rewrites.append((RESULT, "99.000"))
    assert NO_RESULT in " ".join(forgery.verify().contradictions)


def test_a_result_in_small_print_is_not_confirmed_and_a_larger_rival_is_false(forgery):
    forgery.rewrites.append(("Recovery 90.000 %", '<span style="font-size: 5.5pt">Recovery 90.000 %</span>'))
    forgery.rewrites.append(("<br>Error", "<br>Recovery 90.0 %<br>Error"))
    verification = forgery.verify()
    assert (verification.contradictions, "only in small print" in " ".join(verification.doubts)) == ([], True)
    forgery.rewrites.append(("<p>", "<p>Recovery <b>99.000 %</b><br>"))
    assert forgery.verify().contradictions == ['The summary also shows "Recovery 99.000 %".']


@pytest.mark.parametrize(
    ("html", "is_false"),
    [
        ("<h1>Final verdict: Pass</h1>", True),
        ("<h1>This engine passed</h1>", True),
        ('<p style="font-size: 12pt">PASS</p>', False),
        (
            '<svg width="300" height="40"><text y="30" font-size="30" font-family="Report Sans">Compass</text></svg>',
            False,
        ),
    ],
)
def test_large_words_in_another_layout_are_false_only_as_a_rival_verdict(forgery, html, is_false):
    forgery.rewrites.append(("<p>", f"{html}<p>"))
    assert ["in large letters" in problem for problem in forgery.verify().contradictions] == [True] * is_false


def swap_with_the_next_row(page):
    return page.restyle("50", "1 0 0 1 0 21 cm").restyle("183", "1 0 0 1 0 -21 cm")


OTHER_TEXT = {
    "changed": ("Density", lambda page: page.rewrite("610.9", encode("619.0")), 'does not show "Density 610.9'),
    "covered": ("Density", cover("610.9"), 'does not show "Density 610.9'),
    "moved": ("Density", swap_with_the_next_row, 'does not show "Standard CVS volume 50'),
    "added": ("End of report", lambda page: page.write("Checks", 60, 60, 8), 'shows "Checks"'),
    "in the margin": ("Density", lambda page: page.write("Checks", 60, 10, 8), "The head or the foot of page 2"),
}


@pytest.mark.parametrize("how", OTHER_TEXT)
def test_all_other_text_of_this_build_must_follow_from_the_data(full_forgery, how):
    words, change, problem = OTHER_TEXT[how]
    full_forgery.updates.append(change(Page.that_has(full_forgery.rendered.pdf, words)).apply)
    verification = full_forgery.verify()
    assert (verification.exit_status, problem in verification.contradictions[0]) == (1, True)


def test_so_must_the_engines_identity(failed_test):
    forgery = failed_test.copy()
    forgery.updates.append(Page(forgery.rendered.pdf).rewrite("4711", encode("4712")).apply)
    (problem,) = forgery.verify().contradictions
    assert "Serial number 4711" in problem


@dataclass(frozen=True, kw_only=True)
class FalseBlock(BlockStyle):
    lie: str | None

    def create_stamp(self, writer, box, text_params):
        if self.lie == "time":
            text_params = {"ts": "2008" + text_params["ts"][4:]}
        lies = {
            "role": {"role": "Administrator"},
            "name": {"signatory": replace(self.text.signatory, name="The director")},
            "issuer": {"signatory": replace(self.text.signatory, self_signed=False)},
            "timestamp": {"timestamped": True},
        }
        stamp = BlockStyle(text=replace(self.text, **lies.get(self.lie, {}))).create_stamp(writer, box, text_params)
        if self.lie == "no bounds":
            del stamp.form.get_object()["/BBox"]
        return stamp


@pytest.mark.parametrize("lie", [None, "name", "role", "time", "issuer", "timestamp", "no bounds"])
def test_a_signature_block_must_say_what_its_signature_does(full_forgery, lie):
    text = BlockText(full_forgery.identity.signatory, "Author", timestamped=False)
    verification = full_forgery.verify(block=FalseBlock(text=text, lie=lie))
    words = "not kept within a box" if lie == "no bounds" else "gives another name, role, time or issuer"
    assert (verification.exit_status, words in " ".join(verification.problems)) == ((1, True) if lie else (0, False))


def test_a_block_that_another_program_drew_leaves_a_report_unconfirmed(full_forgery):
    verification = full_forgery.verify(block=TextStampStyle())
    assert (verification.exit_status, "cannot be read" in verification.doubts[0]) == (3, True)
