"""An analyzer check's evidence: readings where the rule prints a number, and a declaration elsewhere."""

import pytest

from tests.checks.probes.part1065_checks import blends, dryer, nduv
from tests.support import bench, molar

PASSED = {"result": "pass", "basis": "As the maker describes"}


@pytest.mark.parametrize(
    ("check", "measures", "table"),
    [
        ("dryer", None, "dryer"),
        ("oxygen-interference", None, "oxygen_blends"),
        ("no2-penetration", None, "penetration"),
        ("cutter", None, "cutter"),
        ("interference", "nox", "nduv"),
        ("interference", "n2o", "interference"),
        ("interference", None, "interference"),
    ],
)
def test_a_declared_pass_needs_its_readings(lab, check, measures, table):
    outcome = molar.verification(lab, check, measures=measures, declared=PASSED).evaluate()
    assert outcome.verdict == "incomplete"
    assert f"[{table}]" in str(outcome.finding("analyzer")["add"])


@pytest.mark.parametrize(("check", "measures"), [("pm-balance", None), ("interference", "o2")])
def test_a_declaration_is_evidence_where_the_rule_has_no_number(lab, check, measures):
    assert molar.verification(lab, check, measures=measures, declared=PASSED).evaluate().verdict == "pass"


def test_a_declared_failure_fails(lab):
    outcome = molar.verification(lab, "dryer", declared=PASSED | {"result": "fail"}).evaluate()
    assert (outcome.verdict, outcome.status("analyzer.dryer.readings")) == ("fail", None)


@pytest.mark.parametrize(
    ("procedure", "check", "verdict"),
    [
        ("part90", "oxygen-interference", "incomplete"),
        ("part89", "oxygen-interference", "pass"),
        ("part89", "interference", "incomplete"),
        ("part86", "interference", "pass"),
    ],
)
def test_an_older_part_takes_a_declaration_only_where_it_has_no_limit(lab, procedure, check, verdict):
    assert bench.checked(lab, check, "A-1", procedure=procedure, declared=PASSED).evaluate().verdict == verdict


def test_a_dew_point_is_corrected_to_the_dryers_pressure(lab):
    """Steam tables: 0.8135 kPa at 4 °C, and twice that at 14.27 °C."""
    assert dryer(lab, pressure=200).evaluate().verdict == "pass"
    outcome = dryer(lab, pressure=200, outlet_pressure="100 kPa").evaluate()
    assert outcome.verdict == "fail"
    assert outcome.value("outlet_water") == pytest.approx(0.008135, rel=1e-3)
    assert outcome.value("specified_water") == pytest.approx(0.0040675, rel=1e-3)


@pytest.mark.parametrize(
    ("readings", "methane", "ethane"),
    [
        ({"setup": "d", "ethane_gas": 200}, 1, 0.01),
        ({"setup": "d", "ethane_gas": 200, "methane_reading": 98, "methane_gas": 100}, 0.98, 0.01),
        ({"setup": "e", "ethane_bypass": 250, "methane_reading": 99, "methane_bypass": 110}, 0.9, 0.008),
        ({"setup": "f", "ethane_gas": 200, "methane_reading": 99, "methane_bypass": 110}, 0.9, 0.01),
    ],
)
def test_a_cutters_fractions_follow_its_setup(lab, readings, methane, ethane):
    table = {key: typed if key == "setup" else f"{typed} ppmC" for key, typed in readings.items()}
    outcome = molar.verification(lab, "cutter", cutter=table | {"ethane_reading": "2 ppmC"}).evaluate()
    assert outcome.verdict == "pass"
    assert [outcome.value("methane_penetration"), outcome.value("ethane_penetration")] == pytest.approx(
        [methane, ethane]
    )


def test_a_cutters_readings_are_those_of_its_setup(lab):
    table = {"setup": "e", "ethane_reading": "2 ppmC", "ethane_gas": "200 ppmC"}
    assert "ethane_bypass, methane_bypass, methane_reading" in molar.verification(lab, "cutter", cutter=table).error()


def test_two_oxygen_blends_are_enough_only_beside_a_span_gas_of_the_mean(lab):
    two = {"gases": ["100 ppmC"] * 2, "readings": ["101 ppmC"] * 2}
    draft = blends(lab).set(oxygen_blends=two)
    assert "spanned_at_mean" in draft.error()
    assert draft.set(oxygen_blends={"spanned_at_mean": True}).evaluate().verdict == "pass"
    assert "a zero before and after each" in draft.set(oxygen_blends={"zeros": ["0 ppmC"] * 2}).error()


@pytest.mark.parametrize(("compensated", "section"), [(False, "1065.308"), (True, "1065.309")])
def test_a_compensated_response_has_its_own_section(lab, compensated, section):
    readings = {"rate": "5 Hz", "rise": ["2 s"] * 7, "fall": ["2 s"] * 7, "compensated": compensated}
    outcome = molar.verification(lab, "response", response=readings).evaluate()
    assert all(section in finding["citation"] for finding in outcome.findings("analyzer.response"))
    assert outcome.verdict == "pass"


def test_a_reading_in_the_wrong_unit_cannot_hide_a_weak_converter(lab):
    """With NO ten times too high, 80 % comes out as 98.3 %."""
    outcome = lab.converter(80, converter={"no_with_oxygen": "1200 ppm"}).evaluate()
    assert (outcome.status("analyzer.converter"), outcome.verdict) == ("pass", "incomplete")


def test_a_closing_reading_far_below_the_opening_is_in_doubt(lab):
    readings = {"no_reference": "1300 ppm", "nox_reference": "130 ppm"}
    outcome = lab.converter(99, procedure="part1065", converter=readings).evaluate()
    assert (outcome.status("analyzer.converter"), outcome.verdict) == ("pass", "incomplete")


def test_interference_readings_must_suit_their_gas(lab):
    draft = molar.verification(lab, "interference", measures="nox", interference={"response": "1 ppm"})
    assert "NOx has [nduv]" in draft.error()
    assert '[nduv] is for measures = "nox"' in nduv(lab, "part1065", 0).set(measures="co").error()
