"""What the pages of each kind of report say, read from their HTML."""

import re
from pathlib import Path

import numpy as np
import pytest

from compliance.base.errors import InputError
from compliance.reports.headline import headline_of
from compliance.reports.pages import print_html
from compliance.verification.pages.text import squeezed
from tests.checks.probes import part1065_calibrations as probes
from tests.reports.forging import Unsigned
from tests.reports.rendering import absent, example_report, html_of, strip_tags, text_of
from tests.support import molar
from tests.support.builders import FUEL, HC, TORQUE
from tests.support.heavy import highway_log

CASES = Path(__file__).parent.parent / "cases"


def running_head(html):
    """What the PDF repeats at the top of every page."""
    return strip_tags("</head>" + re.search(r"<header>.*?</header>", html, re.DOTALL)[0])


def test_a_test_report_has_what_an_assessor_looks_for(passing):
    passing.set(verifications={"leak": "Held on 2008-03-10"}, customer={"name": "Buyer", "contact": "Box 1"})
    text = text_of(passing.path)
    phrases = (
        "Customer Buyer",
        "Customer contact: Box 1.",
        "Date of receipt: 2008-02-25",
        "Authorized by Laboratory manager",
        "Part 90, as amended from July 2005",
        "Deviations: none recorded",
        "Decision rule. Simple acceptance",
        "results relate only to the item tested",
        "cannot show that those files were honest",
        "Dynamometer: Eddy-current",
        "Leak checks, as declared and not judged: Held on 2008-03-10",
        "Not stated in the records: accreditation;",
        "TORQUE-0303 2008-03-03 2008-04-03 Worst error of reading: -0.6 % (±2 %) PASS",
        "traceable to NIST",
        "analyzer.drift.co, co PASS -0.52 % ±2 % 1.48 % 40 CFR 90.411(e)(1)",
        "The printed dilute mass rate lacks",
        "not confirmed against the printed rule: conditions.atmosphere",
        "DF = 10^4 · S/∑(C) = 10^4 × 13.4/(",
        "measured: log.csv, lines 62-181",
    )
    assert absent(phrases, text) == []
    assert "1065.695" not in text
    assert "lines 242-361; mean" not in text


@pytest.mark.parametrize(("case", "word"), [("part90/measured-four-stroke", "FAIL"), ("part91/dilute", "INCOMPLETE")])
def test_a_test_that_does_not_pass_says_so_in_its_running_head(case, word):
    html = html_of(CASES / case)
    assert re.search(rf"Emission test \S+ Verdict: {word}", running_head(html))
    assert "Not checked" in html


@pytest.mark.parametrize(
    ("name", "verdict", "words"),
    [
        ("TORQUE-0303", "PASS", "Worst error of reading"),
        ("BARO-1105", "PASS", "Outside certificate, as declared"),
        ("CFV-0211", "PASS", "no: unchoked"),
        ("PDP-0212", "PASS", "Do = 0.0081"),
        ("PROPANE-0305A", "FAIL", "cracked seal"),
        ("CONVERTER-0304", "PASS", "97.49"),
        ("REPAIR-4-0326", "PASS", "This work voids the leak check"),
    ],
)
def test_each_kind_of_record_has_a_page_that_comes_out_the_same_again(example, name, verdict, words):
    path = example.record(name).path
    html = html_of(path)
    assert absent([f"Verdict: {verdict}", words], strip_tags(html)) == []
    assert html_of(path) == html
    verification = Unsigned(path).recompute()
    assert (verification.recomputed, verification.differences, verification.contradictions) == (True, [], [])


def test_a_transient_report_is_recomputed_and_comes_out_the_same_again(lab):
    path = highway_log(lab).path
    evidence = Unsigned(path)
    verification = evidence.recompute()
    assert (evidence.result["verdict"], verification.recomputed, verification.differences) == ("fail", True, [])
    assert html_of(path) == html_of(path)


def test_a_calibrations_main_result_comes_first_among_its_limits():
    text = strip_tags(print_html(example_report("SSV-4-0113")))
    assert "Check Value Limit Margin Outcome Standard error of Cd" in text


@pytest.mark.parametrize(
    "build",
    [
        lambda lab: lab.test(cycle="none").drop(HC, FUEL),
        lambda lab: lab.test().set(engine=None, fuel=None, constants=None).drop(TORQUE),
        lambda lab: lab.venturi([1.6] * 8).drop("cvs_temperature [K]"),
        lambda lab: lab.pump([1] * 6).drop("pump_speed [rpm]"),
        lambda lab: lab.propane(constants=None),
        lambda lab: lab.instrument("fuel_flow", "kg/h", None, [(None, 1), (2, None, "yes")]),
    ],
)
def test_a_record_with_little_in_it_still_gets_a_report(lab, build):
    assert absent(["Verdict: INCOMPLETE", "Missing evidence"], text_of(build(lab).path)) == []


def test_deviations_and_voiding_show_beside_the_verdict(lab):
    deviation = {"finding": "cvs.propane.recovery", "subject": "CVS-1", "reason": "Agreed.", "approved_by": "QA"}
    draft = lab.propane(103, deviations=[deviation | {"regulator_approval": "Letter 12"}])
    assert "Verdict: PASS, with approved deviations" in running_head(html_of(draft.path))
    draft.set(void={"reason": "Leak.", "decided_by": "QA"})
    assert "Verdict: FAIL, void" in running_head(html_of(draft.path))


def test_users_text_stays_text(lab):
    text = "<b>{{ 7*7 }}</b> &amp; <img src=x>"
    lab.register.set(name=text)
    summary = text_of(lab.propane(operator=text, instrument=text).path).partition("Issued by")[0]
    assert summary.count(text) == 5


def test_a_character_that_the_fonts_lack_is_an_error_that_names_its_line(lab):
    lab.register.set(name="Lab", address="ไทย")
    with pytest.raises(InputError, match=re.escape('lab.toml, line 3: the report\'s fonts have no "ท"')):
        html_of(lab.propane().path)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("T-201", ["Results by mode", "form in humidity alone", "restated at 20 °C", "CO2 is reported as 7"]),
        ("T-301", ["Results by phase", "How the engine followed the cycle", "NOx +0.0264 g/bhp-hr", "are recalled"]),
    ],
)
def test_a_page_under_part_86_or_89_has_the_headline_and_names_its_readings(name, words):
    report = example_report(name)
    text = strip_tags(print_html(report))
    headline = headline_of(report.evaluation.to_json())
    assert (headline.verdict, len(headline.standards) >= 3) == ("Verdict: PASS", True)
    for cells in (*headline.standards.values(), *headline.results.values()):
        assert squeezed("".join(cells)) in squeezed(text)
    assert absent(words, text) == []
    assert not re.search(r"CFR (x|9[01])\.", text)


def test_a_transient_report_shows_the_shift_the_omissions_and_the_drift(example):
    text = text_of(example.record("T-402").path)
    words = [
        "Time shift of feedback 1 s ±5 s PASS 1 s ±5 s PASS",
        "Points left out 47 idle 47 idle",
        "Correction for drift Before After",
        "Drift correction: applied to",
        "Maximum torque: 540.6 N·m (mapped) at 1500 rpm",
        "The full-load sweep is maps/MAP-0451/export.csv, lines 341-615",
        "No-load governed speed: 2397 rpm",
        "From calibrations/METHANE-4-0113/record.toml: FID methane response = 1.02000.",
        "RESPONSE-HC-4-0113 2026-01-13 – Mean fall time",
        "Power, hot phase",
        "Torque, cold phase: reference and feedback",
        "SSV-4-0113: Cd against the Reynolds number",
        "1065.655(c)(4), are recalled",
    ]
    assert absent(words, text) == []
    assert not re.search(r"CFR (x|8[69]|9[01])\.", text)
    assert "Other checks" not in text


def test_a_declared_maximum_is_not_credited_to_a_map_that_was_refused(example):
    test = example.record("T-402")
    test.set(engine={"max_torque": "500 N*m"})
    example.record("MAP-0451").set(sweep={"lines": [2, 40]})
    text = text_of(test.path)
    assert "The map is not used" in text
    assert "Maximum torque: 500 N·m. " in text


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda lab: molar.linearity(lab, "co", "ppm", np.arange(10), 1.02 * np.arange(10)), "Slope 40 CFR 1065.307"),
        (lambda lab: molar.critical(lab, [1] * 9 + [0.9]), "no: unchoked"),
        (
            lambda lab: molar.critical(lab, [1] * 10, geometry={"throat_diameter": "52 mm", "inlet_diameter": "0.1 m"}),
            "of Cd",
        ),
        (lambda lab: molar.subsonic(lab, [1] * 10, omit_points=[3]), "no: omitted"),
        (lambda lab: molar.subsonic(lab, [1] * 10, geometry=None), "[geometry] has no"),
        (lambda lab: lab.pump([1] * 6, procedure="part1065"), "101.325 kPa"),
        (molar.propane, "Recovery 100.00 %"),
        (probes.converter, "Closing NOx, above the opening NO"),
        (probes.response, "Mean fall time"),
        (lambda lab: probes.quench(lab, "", 3), "Quench by water and CO2"),
        (lambda lab: probes.vacuum_decay(lab, "", 0.2), "Leak, of the normal flow"),
        (
            lambda lab: molar.verification(lab, "cutter", declared={"result": "pass", "basis": "<b>Ours</b>"}),
            "<b>Ours</b>",
        ),
        (lambda lab: molar.steady(lab, "part1045", fuel=None), "does not say what kind of fuel"),
    ],
)
def test_each_kind_of_record_under_part_1065_has_its_page(lab, build, words):
    assert words in text_of(build(lab).path)
