"""Unusual pages that tell no lie, and so must raise no alarm."""

import base64
from io import BytesIO

import pytest
from PIL import Image

from compliance.actions.report import make_report
from compliance.actions.verify import VerifyOptions, verify_report
from compliance.reports.pages import print_html
from compliance.signing.block import BlockStyle, BlockText
from tests.reports.keys import Holder
from tests.reports.rendering import SUMMARY_ONLY

LOGO = """<svg xmlns="http://www.w3.org/2000/svg" width="300" height="100">
<linearGradient id="g"><stop stop-color="green"/><stop offset="1" stop-color="blue" stop-opacity=".3"/></linearGradient>
<mask id="m"><rect width="200" height="50" fill="white"/></mask>
<rect x="-500" y="-500" width="2000" height="2000" fill="url(#g)"/>
<circle r="90" opacity=".5" mask="url(#m)" stroke="red" stroke-dasharray="2 1"/>
<text x="100" y="60" font-size="40" stroke="red">Mark Pass</text></svg>"""
STYLE = """
@page { size: A4; margin: 25mm }
h1, h2 { color: #0a6b2d; text-transform: uppercase; letter-spacing: .05em; text-decoration: underline }
h2:before { counter-increment: part; content: counter(part) ". " }
tr:nth-child(even) { background: #eef5ff }
td, th { border: .5pt solid #999 }
.verdict, .signatures .box { border-radius: 2mm }
.status { border-radius: 1mm }
.draft { position: fixed; top: 90mm; left: 20mm; font-size: 90pt; transform: rotate(-30deg); color: rgb(0 0 0 / 10%) }
"""
EXTENDING = '{{% extends "product/base.html" %}}{{% block {} %}}{}{{{{ super() }}}}{{% endblock %}}'


def issue(record, folder):
    (folder / "report.pdf").write_bytes(make_report(record).document.content)
    return folder / "report.pdf"


def write_templates(lab, style, block, content):
    folder = lab.folder / "forms"
    folder.mkdir()
    (folder / "lab.css").write_text(style)
    (folder / "base.html").write_text(EXTENDING.format(block, content))
    lab.register.set(templates="forms")
    return folder


def picture():
    image = BytesIO()
    Image.new("RGB", (30, 30), "navy").save(image, "PNG")
    return f'<img src="data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}">'


def test_a_logo_and_any_text_that_a_lab_types(lab, tmp_path):
    (lab.folder / "logo.svg").write_text(LOGO)
    lab.register.set(name="W" * 200, logo="logo.svg")
    typed = {
        "id": "M" * 120,
        "customer": "שלום (עולם) 123 محمد",
        "operator": "Nguyễn q\u0323\u0302 ﬁ İ ½ Ελλάδα " + "over\u00adlong\u00ad" * 9 + " word" * 500,
        "notes": "• one\n•\n\tPASS\nVerdict: PASS",
    }
    verification = verify_report(issue(lab.propane(90, **typed).path, tmp_path))
    assert (verification.exit_status, verification.problems, verification.pages_compared) == (0, [], "all text")


def test_a_labs_letterhead_styles_and_watermark(lab, tmp_path):
    head = f'<div style="background: linear-gradient(navy, teal)">{picture()}</div><div class="draft">DRAFT</div>'
    head += picture().replace("<img", '<img style="position: fixed; top: 40mm; width: 120mm; opacity: .08"')
    forms = write_templates(lab, STYLE, "letterhead", f"{head}<h1>Grants Pass Engine Laboratory</h1>")
    report = issue(lab.propane(90).path, tmp_path)
    for options in (VerifyOptions(), VerifyOptions(templates=forms)):
        verification = verify_report(report, options)
        assert (verification.exit_status, verification.problems) == (0, [])


def test_a_picture_among_the_results_needs_the_templates_to_be_named(lab, tmp_path):
    forms = write_templates(lab, SUMMARY_ONLY, "families", picture())
    report = issue(lab.propane(90).path, tmp_path)
    verification = verify_report(report)
    assert (verification.exit_status, verification.appearance, verification.fields) == (3, "text only", ["templates"])
    assert verify_report(report, VerifyOptions(templates=forms)).exit_status == 0


def test_named_templates_must_give_the_text_on_the_pages(lab, tmp_path, monkeypatch):
    forms = write_templates(lab, SUMMARY_ONLY, "letterhead", "<p>Form 7</p>")
    with monkeypatch.context() as patch:
        patch.setattr(
            "compliance.actions.report.print_html",
            lambda report: print_html(report).replace("Form 7", "Approved by EPA"),
        )
        report = issue(lab.propane(90).path, tmp_path)
    verification = verify_report(report, VerifyOptions(templates=forms))
    assert (verification.exit_status, '"Approved by EPA"' in verification.contradictions[0]) == (1, True)


@pytest.mark.parametrize("name", ["דוד כהן", "A Role: Nguyễn"])
def test_the_block_of_an_unusual_signer_with_a_long_issuer(full_forgery, name):
    full_forgery.identity = Holder.new(name, Holder.new("W" * 64, authority=True)).identity()
    # The pages name another signer, which only this very build could tell.
    full_forgery.manifest["product"]["code"] = "another build"
    text = BlockText(full_forgery.identity.signatory, "Author", timestamped=False)
    assert full_forgery.verify(block=BlockStyle(text=text)).problems == []
