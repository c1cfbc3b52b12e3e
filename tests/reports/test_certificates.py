"""The short reports of calibrations."""

import re

import pytest

from compliance.reports.pages import print_html
from compliance.reports.pdf import render_pdf
from tests.reports.rendering import absent, example_report, page_texts, report_of, short, strip_tags


@pytest.mark.parametrize(("name", "pages"), [("RESPONSE-HC-4-0113", 1), ("CFV-0211", 2), ("PROPANE-4-0304", 2)])
def test_the_longest_of_each_sort_keeps_to_its_pages(name, pages):
    assert len(page_texts(render_pdf(print_html(short(example_report(name)))).pdf)) == pages


def test_a_certificate_shows_its_reference_and_its_criteria_and_says_once_what_is_not_stated():
    text = strip_tags(print_html(short(example_report("TORQUE-0303"))))
    phrases = ("certificate SIM-2202, valid until 2008-11-30, traceable to NIST", "-0.6 % ±2 % 1.4 % PASS", "30 N·m")
    assert absent(phrases, text) == []
    assert text.lower().count("not stated") == 1


def test_a_point_outside_its_limit_is_marked_in_the_table_and_in_the_plot(example):
    calibration = example.record("TORQUE-0303")
    calibration.save(calibration.table.assign(**{calibration.table.columns[1]: [0, 2, 7, 12.6, 17, 22, 27]}))
    html = print_html(short(report_of(calibration.path)))
    assert re.findall(r"(\S+) OUTSIDE ±2 %", strip_tags(html)) == ["5.00"]
    assert html.count('class="ring"') == 1


def test_a_pump_s_point_off_its_line_is_marked(lab):
    html = print_html(short(report_of(lab.pump([1, 1, 1, 1.01, 1, 1, 1]).path)))
    assert strip_tags(html).count("OUTSIDE ±0.5 %") == html.count('class="ring"') == 1


def test_a_curve_has_its_error_at_each_gas():
    # 0.08 · 1.799 + 0.002 · 1.799² = 0.15039, against 0.15
    assert "0 0.003 – 0.15 1.799 0.26 0.3 3.446 -0.19" in strip_tags(print_html(example_report("CURVE-CO2-0304")))


def test_the_printed_curve_of_a_subsonic_venturi_goes_through_its_points():
    text = strip_tags(print_html(short(example_report("SSV-4-0113"))))
    sign, a0, a1 = re.search(r"Cd = a0 (.) a1·√\(10⁶/Re\), with a0 = ([\d.]+) and a1 = ([\d.]+)", text).groups()
    # The first point has a Cd of 0.97964 at a Reynolds number of 273,700.
    assert float(a0) + {"+": 1, "−": -1}[sign] * float(a1) * (1e6 / 273_700) ** 0.5 == pytest.approx(0.97964, abs=1e-3)


def test_a_propane_check_under_part_1065_says_what_each_figure_is():
    text = strip_tags(print_html(short(example_report("PROPANE-4-0304"))))
    assert absent(["Error of recovery, if the impurity is inert", "calibrated range: the", "8 largest of"], text) == []
