"""The working of a full report."""

import re
from html import unescape

import pytest

from compliance.reports.derivation import join_intervals
from compliance.reports.templating import render
from compliance.reports.typesetting import set_amount
from compliance.reports.views.working import describe_working
from tests.reports.rendering import absent, example_report, report_of


def working_of(report):
    view = type("View", (), {"derivation": tuple(describe_working(report.case))})
    return render("appendix.html", {}, report=view)


def as_text(html):
    return " ".join(unescape(re.sub(r"<[^>]+>", "", html)).split())


@pytest.mark.parametrize("name", ["T-101", "T-401", "CFV-0211"])
def test_every_calculated_value_of_every_interval_is_in_it(name):
    report = example_report(name)
    text = as_text(working_of(report))
    values = [value for value in report.case.calculation.outputs() if value.known and value.equation]
    assert values
    assert absent([as_text(set_amount([value.number], "")) for value in values], text) == []


def test_a_step_has_its_equation_numbers_result_citation_and_sources():
    text = as_text(working_of(example_report("T-101")))
    power = re.search(r"\(\d+\) power: (.*?) \(\d+\) net", text)[1]
    phrases = [
        "By 40 CFR 90.419(d)",
        "P = 2 · π · speed · torque/60000 = 2 × π × 3599.823 × 21.18621/60000 = 7.98662 kW",
    ]
    assert absent([*phrases, "measured: log.csv, lines 62-181", "Likewise in modes 2-5: 5.990412, "], power) == []


def test_a_column_of_points_is_one_input():
    text = as_text(working_of(example_report("TORQUE-3-0113")))
    assert "22.5, 25 N·m (reference in points 1-11), measured: points.csv, lines 2-12;" in text


def test_the_name_of_a_file_stays_text(lab):
    test = lab.short_test()
    next(test.path.parent.glob("*.csv")).rename(test.path.parent / "&lt;b {{ 7 }}.csv")
    assert "&amp;lt;b {{ 7 }}.csv" in working_of(report_of(test.set(data={"file": "&lt;b {{ 7 }}.csv"}).path))


def test_intervals_that_were_run_in_one_way_name_it_once():
    labels = [f"mode {number} before drift correction" for number in (1, 2, 3)]
    assert join_intervals(labels) == "modes 1-3 before drift correction"


def test_a_step_before_the_correction_for_drift_says_so():
    titles = re.findall(r"\d\) (NMHC background[^:(]*):", as_text(working_of(example_report("T-402"))))
    assert titles == ["NMHC background", "NMHC background, before drift correction"]
