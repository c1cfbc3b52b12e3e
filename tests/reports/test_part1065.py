"""Records under Part 1065 through report and explain."""

import re
from html import unescape

import numpy as np
import pytest

from tests.checks.probes import part1065_calibrations as probes
from tests.support import molar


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
        "How the engine followed the cycle The full-load sweep is map.csv, lines 161-435",
        "No-load governed speed 2397 rpm, from the map",
        "From calibrations/METHANE-4-0113/record.toml: FID methane response = 1.02000.",
        "Response check 2026-01-13 – PASS",
        "Power, hot phase",
        "Torque, cold phase: reference and feedback",
        "SSV-4-0113: Cd against the Reynolds number",
        "1065.655(c)(4), are recalled",
    ]
    assert [word for word in words if word not in text] == []
    assert not re.search(r"CFR (x|8[69]|9[01])\.", text)
    assert "Other checks" not in text


def test_check_names_the_sweep(run, example):
    assert "The full-load sweep is map.csv, lines 161-435" in run("check", example.record("T-402").path).stdout


def test_a_declared_maximum_is_not_credited_to_a_map_that_was_refused(page, example):
    test = example.record("T-402")
    test.set(engine={"max_torque": "500 N*m"}, engine_map={"lines": [2, 40]})
    text = page(test)
    assert "The map is not used" in text
    assert "Maximum torque 500 N*m Speed" in text


def test_status_breaks_no_word_and_gives_a_no_without_caveats(run, example):
    said = run("status", example.folder, "--on", "2026-03-27").stdout
    assert "aftertreatment" in said
    assert "One like T-402: no.\n" in said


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
