"""What only a drawn PDF can show."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from compliance.base.errors import InputError
from compliance.reports.pages import print_html
from compliance.reports.pdf import render_pdf
from tests.reports.rendering import IMPRINT, SUMMARY_ONLY, absent, example_report, html_of, page_texts

NOT_IN_OUR_FONTS = "<p>\N{MATHEMATICAL BOLD CAPITAL A} is in DejaVu Serif, which most machines have"


def test_a_tests_summary_fits_on_the_first_page():
    html = print_html(example_report("T-101"))
    (page,) = page_texts(render_pdf(f"{html}<style>{SUMMARY_ONLY}</style>").pdf)
    subjects = ("Instrument accuracy", "CVS calibration", "Propane recovery", "Data continuity")
    summary = ("T-101", "EXAMPLE-390", "SIMULATED DATA", "Verdict: PASS", "9.8 12.1 g/kWh 2.3", "self-signed")
    assert absent([*summary, *(f"{subject} PASS" for subject in subjects)], page) == []


def test_every_page_has_the_verdict_the_lab_and_its_number(lab, failed_check):
    name = "Zkušební Εργαστήριο Лаборатория"
    lab.register.set(name=name)
    pages = page_texts(render_pdf(html_of(failed_check)).pdf)
    assert len(pages) > 2
    for number, text in enumerate(pages, start=1):
        assert absent(["Verdict: FAIL", name, f"Report {IMPRINT.id}", f"Page {number} of {len(pages)}"], text) == []
        assert (f"End of report {IMPRINT.id}" in text) == (number == len(pages))


def test_a_script_that_the_fonts_lack_leaves_no_file(run, lab, tmp_path):
    lab.register.set(address="ไทย")
    assert run("report", lab.propane().path, "-o", tmp_path / "report.pdf").exit_code == 2
    assert not (tmp_path / "report.pdf").exists()


def test_no_font_of_the_machine_stands_in():
    with pytest.raises(InputError, match="cannot be drawn whole"):
        render_pdf(NOT_IN_OUR_FONTS)


def test_threads_get_their_own_pages_and_their_own_errors():
    def draw(html):
        try:
            return page_texts(render_pdf(html).pdf)
        except InputError:
            return "refused"

    environment = dict(os.environ)
    with ThreadPoolExecutor(4) as threads:
        outcomes = list(threads.map(draw, ["<p>First", NOT_IN_OUR_FONTS, "<p>Second", NOT_IN_OUR_FONTS, "<p>Third"]))
    assert outcomes == [["First"], "refused", ["Second"], "refused", ["Third"]]
    assert os.environ == environment
