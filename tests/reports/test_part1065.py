"""Records under Part 1065 through report and explain."""

import re
from html import unescape

import numpy as np
import pytest

from tests import molar
from tests.checks.probes import part1065_calibrations as probes


@pytest.fixture
def page(issue):
    def of(draft):
        html = issue(draft.path, name="report.html").read_text(encoding="utf-8")
        return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())

    return of


def test_a_transient_report_shows_the_shift_the_omissions_and_the_drift(page, example):
    text = page(example.record("T-402"))
    words = [
        "Time shift of feedback 1 s 1 s",
        "Points left out 47 idle 47 idle",
        "Before and after the correction for drift",
        "Drift correction applied to",
        "Maximum torque 540.6 N·m, from the map",
        "Power, hot phase",
        "Torque, cold phase: reference and feedback",
        "SSV-4-0113: Cd against the Reynolds number",
        "1065.655(c)(4), are recalled",
    ]
    assert [word for word in words if word not in text] == []
    assert not re.search(r"CFR (x|8[69]|9[01])\.", text)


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
def test_each_kind_of_record_has_its_page(page, lab, build, words):
    assert words in page(build(lab))


def test_explain_follows_a_mass_through_the_balance_to_the_log(run, lab):
    text = " ".join(run("explain", molar.transient(lab).path, "nox", "--interval", "hot").stdout.split())
    for words in (
        "1065.655(f)(2)",
        "as the iteration of 1065.655(c) left it",
        "1065.670(a)",
        "data.csv, lines 122-241",
    ):
        assert words in text
    assert ("Hot phase" in text, "Cold phase" in text) == (True, False)


def test_the_rules_of_a_part_include_those_of_part_1065(run):
    text = run("rules", "part1054").stdout
    assert ("cycle.validation" in text, "linearity.speed.slope" in text, "cycle.work" in text) == (True, True, False)
