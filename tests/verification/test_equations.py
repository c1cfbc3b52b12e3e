"""Typeset equations and the large fonts raise no alarm, and give a forger no room."""

import re

import pypdfium2
import pytest
from pyhanko.pdf_utils import generic

from compliance.actions.report import ReportOptions, make_report
from compliance.actions.verify import verify_report
from compliance.equations.notation import clauses
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import render_pdf
from compliance.reports.templating import style_sheet
from compliance.reports.typesetting import set_expression
from compliance.verification.pages.content import Painter
from compliance.verification.pages.document import read_pages
from tests.equations.test_equations import EQUATIONS
from tests.verification.doctoring import Page, get_font

# In points.
RIGHT_MARGIN = 564


def draw(*lines):
    steps = "".join(
        f'<div class="step"><p class="formula math">= <span class="equals">= {line}</span></p></div>' for line in lines
    )
    return render_pdf(f"<style>{style_sheet({}, 'report.css')}</style>{steps}").pdf


def read(pdf):
    sheets = read_pages(opened(pdf).root, Painter())
    return [(sheet, run) for sheet in sheets for run in sheet.runs if not run.text.startswith("Page")]


def test_a_full_report_is_confirmed(lab, tmp_path):
    report = tmp_path / "report.pdf"
    report.write_bytes(make_report(lab.venturi([1.6] * 8).path, options=ReportOptions(full=True)).document.content)
    verification = verify_report(report)
    assert (verification.exit_status, verification.problems, verification.pages_compared) == (0, [], "all text")


def test_the_hardest_equations_can_be_seen_whole_and_stay_on_the_page():
    hard = [line.split(" = ")[1] for one in EQUATIONS for line in clauses(one) if re.search(r"√.*\^|\^.*[\^_]", line)]
    long_sum = " + ".join(["(1234.567 − 1.234567e-05)²"] * 20)
    runs = read(draw(*(set_expression(line, {}) for line in (*hard, f"({long_sum})/2", f"√({long_sum})"))))
    assert len(hard) > 5
    assert [run.text for sheet, run in runs if not sheet.shows(run) or run.body.right > RIGHT_MARGIN] == []


def test_a_fraction_that_fits_is_not_broken():
    texts = [run.text for _, run in read(draw(set_expression("1.116628/100.1 + (8.6 + 273.15)/273.16", {})))]
    assert {"1.116628", "8.6 + 273.15"} <= set(texts)


def test_a_copy_has_the_signs_that_the_layout_stands_for():
    with pypdfium2.PdfDocument(draw(set_expression("(a + b)/10^6·√(c − d)", {}))) as document:
        assert "=(a+b)/10^6·√(c−d)" in "".join(document[0].get_textpage().get_text_range().split())


def test_a_fractions_bar_cannot_serve_as_a_minus_sign():
    fraction = set_expression("a/b", {})
    for after, is_shown in (("× 12", True), ("12", False)):
        assert [sheet.shows(run) for sheet, run in read(draw(f"{fraction}{after}")) if run.text == after] == [is_shown]


def test_only_those_signs_may_be_unseen():
    runs = read(draw('<span class="unseen">(</span> <span class="unseen">9</span>'))
    assert [(run.text, sheet.shows(run)) for sheet, run in runs if "=" not in run.text] == [("9", False)]


@pytest.mark.parametrize(
    ("line", "true", "false"),
    [("山", b"<5c71>", b"<5ddd>"), ('a <span class="unseen">/</span>', b"<002f>", b"<0050004100530053>")],
)
def test_an_ideograph_or_an_unseen_sign_that_is_copied_as_other_text_is_not_the_products(line, true, false):
    def claim_another(writer, page):
        for font in (get_font(page, name) for name in page["/Resources"]["/Font"]):
            claims = font["/ToUnicode"].data.replace(b"> " + true, b"> " + false)
            font["/ToUnicode"] = writer.add_object(generic.StreamObject(stream_data=claims))
            writer.update_container(font)

    honest = draw(line)
    for pdf, is_shipped in ((honest, True), (Page(honest).change(claim_another).pdf(), False)):
        assert all(run.is_shipped for _, run in read(pdf)) is is_shipped
