"""Changes after signing, and lies before it."""

from dataclasses import replace
from io import BytesIO

import pytest
from fontTools.ttLib import TTFont
from pyhanko.pdf_utils import generic

from compliance.reports.pdf import render_pdf
from compliance.signing import block
from compliance.signing.identity import own_identity
from compliance.signing.pades import Signing, approve, certify
from tests.reports import forging
from tests.reports.forging import Forgery, annotate, in_the_catalog, updated

COVER = '<div style="position: absolute; top: 15mm; left: 0; width: 100%; height: 25mm; background: white"></div>'
AFTER_SIGNING = {
    "flipped byte": lambda pdf: pdf[:400] + bytes([pdf[400] ^ 1]) + pdf[401:],
    "replaced attachment": lambda pdf: updated(pdf, forging.replace_an_attachment),
    "replaced page": lambda pdf: updated(pdf, forging.blank_the_page),
    "added annotation": lambda pdf: updated(pdf, annotate(Subtype="/Stamp")),
    "changed title": lambda pdf: updated(pdf, forging.retitle),
    "appended junk": lambda pdf: pdf + b"% added later\n",
    "damaged trailer": lambda pdf: pdf[:-30],
    "cut in half": lambda pdf: pdf[: len(pdf) // 2],
}
ANOTHER_RELEASE = {
    "version": lambda manifest: manifest["product"].update(version="99.0", code="0" * 64),
    "earlier version": lambda manifest: manifest["product"].update(version="0.0.1", code="0" * 64),
    "format": lambda manifest: manifest.update(format=7),
    "renderer": lambda manifest: manifest["renderer"].update(weasyprint="1.0"),
}


def test_an_honest_forgery_is_intact(forgery, verify, tmp_path):
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["outcome"], found["recomputed"], found["appearance"]) == (0, "intact", True, "confirmed")
    assert (found["report"]["verdict"], found["problems"], found["differences"]) == ("fail", [], [])


def test_every_change_after_signing_is_caught(issue, verify, run, failed_check, tmp_path):
    report, approved, changed = issue(failed_check), tmp_path / "approved.pdf", tmp_path / "changed.pdf"
    assert run("sign", report, "-o", approved).exit_code == 0
    for original in (report, approved):
        assert verify(original)[0] == 0
        for name, alter in AFTER_SIGNING.items():
            changed.write_bytes(alter(original.read_bytes()))
            status, found = verify(changed)
            assert (name, status, found["outcome"]) == (name, 1, "altered")


@pytest.mark.parametrize("change", [forging.blank_the_page, forging.replace_an_attachment, forging.retitle])
@pytest.mark.usefixtures("drawn_once")
def test_an_approval_does_not_launder_a_change(issue, verify, run, failed_check, tmp_path, monkeypatch, change):
    report = issue(failed_check)
    report.write_bytes(updated(report.read_bytes(), change))
    assert (run("sign", report, "-o", tmp_path / "no.pdf").exit_code, (tmp_path / "no.pdf").exists()) == (1, False)
    monkeypatch.setattr("compliance.signing.pades._require_valid", lambda *arguments, **keys: None)
    report.write_bytes(approve(report.read_bytes(), own_identity(), Signing()))
    assert verify(report)[0] == 1


def test_a_wrong_result_is_listed_with_both_values_and_versions(forgery, verify, run, tmp_path):
    forgery.result["results"]["recovery"]["value"] = 99.5
    forgery.manifest["product"]["version"] = "0.0.7"
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["outcome"], found["versions"]["signed"]) == (1, "different", "0.0.7")
    assert found["differences"] == [{"name": "recovery", "signed": 99.5, "recomputed": pytest.approx(90), "unit": "%"}]
    said = run("verify", tmp_path / "report.pdf").stdout
    assert "recovery: signed 99.5 %, now 90 %" in said
    assert f"release 0.0.7, recomputed by {found['versions']['verifying']}" in said


@pytest.mark.parametrize(("error", "status"), [(5e-10, 0), (2e-9, 1)])
@pytest.mark.usefixtures("drawn_once")
def test_numbers_must_agree_within_one_part_in_a_billion(forgery, verify, tmp_path, error, status):
    forgery.result["results"]["recovery"]["value"] *= 1 + error
    assert verify(forgery.sign(tmp_path / "report.pdf"))[0] == status


def pass_the_finding(forgery):
    forgery.finding("cvs.propane.recovery")["status"] = "pass"
    forgery.result["verdict"] = "pass"


def drop_the_finding(forgery):
    forgery.result["findings"].remove(forgery.finding("cvs.propane.recovery"))
    forgery.result["verdict"] = "pass"


def blame_an_unknown_check(forgery):
    pass_the_finding(forgery)
    forgery.finding("cvs.propane.recovery")["check"] = "own.check"


def swap_the_data(forgery):
    name = forgery.attachment_of("record.toml")
    forgery.files[name] = forgery.files[name].replace(b"183 ppmC", b"203 ppmC")


LIES = {
    "verdict": lambda forgery: forgery.result.update(verdict="pass"),
    "finding": pass_the_finding,
    "dropped finding": drop_the_finding,
    "unknown check": blame_an_unknown_check,
    "data": swap_the_data,
    "unit": lambda forgery: forgery.result["results"]["recovered"].update(unit="kg"),
    "invented result": lambda forgery: forgery.result["results"].update(nox={"value": 1.0, "unit": "g/kWh"}),
    "printed verdict": lambda forgery: forgery.rewrite("<strong>Verdict: FAIL", "<strong>Verdict: PASS"),
    "both verdicts": lambda forgery: forgery.rewrite("<strong>", "<strong>Verdict: PASS</strong><strong>"),
    "printed heads": lambda forgery: forgery.rewrite('fail">Verdict: FAIL', 'fail">Verdict: PASS'),
    "printed result": lambda forgery: forgery.rewrite("<b>90.000</b>", "<b>99.000</b>"),
}


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.usefixtures("drawn_once")
def test_a_lie_is_caught_even_in_a_file_that_claims_another_release(forgery, verify, tmp_path, lie):
    LIES[lie](forgery)
    ANOTHER_RELEASE["version"](forgery.manifest)
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["outcome"]) == (1, "different")


def test_a_lie_that_is_told_on_the_pages_too_is_caught(lab, verify, tmp_path):
    forgery = Forgery(lab.propane(100).path)
    forgery.files[forgery.attachment_of("record.toml")] = lab.propane(90).path.read_bytes()
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["differences"][0]) == (
        1,
        {"name": "verdict", "signed": "pass", "recomputed": "fail", "unit": ""},
    )


@pytest.mark.parametrize("claim", ANOTHER_RELEASE)
@pytest.mark.usefixtures("drawn_once")
def test_no_claim_hides_a_wrong_result(forgery, verify, tmp_path, claim):
    ANOTHER_RELEASE[claim](forgery.manifest)
    pass_the_finding(forgery)
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, [one["name"] for one in found["differences"]]) == (1, ["verdict", "cvs.propane.recovery, CVS-1"])


def test_the_same_build_cannot_disown_a_check(forgery, verify, tmp_path):
    drop_the_finding(forgery)
    for key in ("checks", "checks_applied"):
        forgery.manifest[key].remove("cvs.propane")
    assert verify(forgery.sign(tmp_path / "report.pdf"))[0] == 1


def test_a_findings_numbers_are_compared_too(forgery, verify, tmp_path):
    forgery.finding("cvs.propane.recovery")["value"] = -1.0
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["differences"][0]["name"]) == (1, "cvs.propane.recovery, CVS-1: value")


def test_whatever_else_the_result_says_must_be_what_is_recomputed(forgery, verify, tmp_path):
    forgery.manifest["product"]["code"] = "another build"
    forgery.finding("cvs.propane.recovery")["message"] = "All is well."
    forgery.result |= {"notes": ["Approved."], "final_verdict": "pass"}
    forgery.result["results"]["recovery"]["corrected"] = 100
    forgery.files["report-expectations.json"] = b"[1]"
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, "differ in 5 details" in found["problems"][0]) == (3, True)


def test_a_changed_message_is_quoted_where_it_differs(forgery, verify, tmp_path):
    forgery.manifest["product"]["code"] = "another build"
    forgery.finding("cvs.propane.recovery")["message"] += " All is well."
    (problem, *_) = verify(forgery.sign(tmp_path / "report.pdf"))[1]["problems"]
    assert 'message was "… ' in problem
    assert 'All is well.", now "… ' in problem


def swap_the_fonts(writer):
    fonts = writer.find_page_for_modification(0)[0].get_object()["/Resources"]["/Font"]
    first, second = fonts
    fonts[first], fonts[second] = fonts.raw_get(second), fonts.raw_get(first)
    writer.update_container(fonts)


def adopt_the_page(writer):
    page = writer.find_page_for_modification(0)[0].get_object()
    page["/Parent"] = writer.add_object(forging.thing({"/Type": "/Pages", "/CropBox": [0, 0, 612, 600]}))
    writer.update_container(page)


def change_the_font(change):
    def update(writer):
        fonts = writer.find_page_for_modification(0)[0].get_object()["/Resources"]["/Font"]
        descriptor = fonts[next(iter(fonts))]["/DescendantFonts"][0].get_object()["/FontDescriptor"]
        program = descriptor["/FontFile2"]
        entries = {key: one for key, one in program.items() if key not in ("/Filter", "/Length")}
        descriptor["/FontFile2"] = writer.add_object(generic.StreamObject(entries, stream_data=change(program.data)))
        writer.update_container(descriptor)

    return update


def cut_at_another_time(font):
    modified = TTFont(BytesIO(font)).reader.tables["head"].offset + 28
    return font[:modified] + bytes(8) + font[modified + 8 :]


def crop_the_page(writer):
    page = writer.find_page_for_modification(0)[0].get_object()
    page["/CropBox"] = forging.thing([0, 0, 612, 600])
    writer.update_container(page)


DOCTORED = {
    "box in the page": (forging.paint_over_the_verdict, "differs in page 1"),
    "resources": (swap_the_fonts, "differs in page"),
    "crop box": (crop_the_page, "differs in page 1"),
    "inherited crop box": (adopt_the_page, "differs in page 1"),
    "bytes beside a font's tables": (change_the_font(lambda font: font + bytes(4)), "differs in page"),
    "field of no size": (annotate(Subtype="/Widget", FT="/Sig", Rect=[0, 0, 0, 0]), "not kept within a box"),
    "title": (forging.retitle, "title"),
    "stamp": (annotate(Subtype="/Stamp"), "(Stamp)"),
    "link that draws": (annotate(Subtype="/Link"), "(Link)"),
    "text field": (annotate(Subtype="/Widget", FT="/Tx"), "(Widget)"),
    "signature field": (annotate(Subtype="/Widget", FT="/Sig"), "not in a box of its own"),
    "script": (in_the_catalog("/OpenAction", {"/S": "/JavaScript", "/JS": "1"}), "runs on opening"),
}


@pytest.mark.parametrize("how", DOCTORED)
@pytest.mark.usefixtures("drawn_once")
def test_honest_data_under_a_doctored_page_are_caught(forgery, verify, tmp_path, how):
    forgery.updates.append(DOCTORED[how][0])
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["differences"], found["appearance"]) == (1, [], "different")
    assert DOCTORED[how][1] in " ".join(found["problems"])


def test_a_covered_verdict_is_caught_though_the_text_is_unchanged(forgery, verify, tmp_path):
    forgery.rewrite("<h2>Checks</h2>", f"{COVER}<h2>Checks</h2>")
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, len(found["problems"]), "differs in page 1" in found["problems"][0]) == (1, 1, True)


@pytest.mark.parametrize("claim", ["version", "renderer"])
def test_pages_of_another_release_are_compared_as_text_and_never_pass(forgery, verify, tmp_path, claim):
    ANOTHER_RELEASE[claim](forgery.manifest)
    forgery.rewrite("<h2>Checks</h2>", f"{COVER}<h2>Checks</h2>")
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["outcome"], found["recomputed"], found["appearance"]) == (3, "unconfirmed", True, "text only")
    assert "appearance of the pages is not confirmed" in found["problems"][0]
    forgery.updates.append(annotate(Subtype="/Square"))
    assert verify(forgery.sign(tmp_path / "report.pdf"))[0] == 1


def test_pages_that_another_renderer_drew_the_same_are_confirmed(forgery, verify, tmp_path):
    ANOTHER_RELEASE["renderer"](forgery.manifest)
    forgery.updates.append(change_the_font(cut_at_another_time))
    assert verify(forgery.sign(tmp_path / "report.pdf"))[0] == 0


@pytest.mark.parametrize("lie", ["role", "time", "no bounds"])
@pytest.mark.usefixtures("drawn_once")
def test_a_signature_block_must_be_the_one_that_its_signature_gives(forgery, verify, tmp_path, monkeypatch, lie):
    honest = block.drawn

    def drawn(writer, wording, time, *size):
        wording = replace(wording, role="Administrator") if lie == "role" else wording
        form = honest(writer, wording, time.replace(year=2008) if lie == "time" else time, *size)
        if lie == "no bounds":
            del form.get_object()["/BBox"]
        return form

    with monkeypatch.context() as patch:
        patch.setattr(block, "drawn", drawn)
        report = forgery.sign(tmp_path / "report.pdf")
    status, found = verify(report)
    expected = (1, "not kept within a box") if lie == "no bounds" else (3, "not the one that this release draws")
    assert (status, expected[1] in found["problems"][0]) == (expected[0], True)


def test_a_file_that_is_no_report_gets_a_sentence(run, tmp_path):
    boxes = "".join(f'<div id="signature-{name}" style="height: 3cm"></div>' for name in ("Author", "Approver"))
    files = {
        "unsigned.pdf": (render_pdf("<p>A letter").pdf, 1, "no signature"),
        "signed.pdf": (certify(render_pdf(boxes), own_identity(), Signing()), 1, "not a report of this product"),
        "stub.pdf": (b"%PDF-1.7\n", 1, "damaged or cut short"),
        "text.pdf": (b"Not a PDF", 2, "is not a PDF"),
        "empty.pdf": (b"", 2, "is not a PDF"),
    }
    for name, (content, status, words) in files.items():
        (tmp_path / name).write_bytes(content)
        result = run("verify", tmp_path / name)
        assert (result.exit_code, words in result.output) == (status, True)
    assert "does not exist" in run("verify", tmp_path / "lost.pdf").stderr
    assert "is not a certificate" in run("verify", tmp_path / "signed.pdf", "--trust", tmp_path / "text.pdf").stderr
