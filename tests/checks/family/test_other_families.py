"""A test of a listed engine is accounted for, whatever family it names."""

import pytest

from tests.support.families import Family

VOID = {"reason": "It looked high.", "decided_by": "QA"}


def with_another(lab, result, serial="07-A", engine=None, **changes):
    """The standard is 8.0, which T1 meets. T2 names another family."""
    family = Family(lab, deterioration={"hc_nox": 1.0, "co": 1.0}, deterioration_basis="Carried over.")
    family.add(5.0, serial="07-A", engine={"ignition": "spark"})
    family.add(result, serial=serial, under=(), engine={"family": "OTHER"} | (engine or {}), **changes)
    return family


@pytest.mark.parametrize("serial", ["07-A", "7a"])
def test_a_failing_test_under_another_name_keeps_the_family_from_passing(lab, serial):
    outcome = with_another(lab, 9.0, serial).evaluate()
    message = outcome.finding("family.unlisted", "T2")["message"]
    assert (outcome.verdict, "names the family OTHER" in message, "9.0 (over 8.0)" in message) == ("incomplete", 1, 1)


def test_another_engine_of_another_family_is_left_alone(lab):
    outcome = with_another(lab, 9.0, "08-A").evaluate()
    assert (outcome.verdict, [test["id"] for test in outcome.json["tests"]]) == ("pass", ["T1"])


def test_declaring_it_void_does_not_hide_it(lab):
    finding = with_another(lab, 9.0, void=VOID).evaluate().finding("family.test.void", "T2")
    assert (finding["status"], "names the family OTHER" in finding["message"]) == ("missing", True)


def test_a_deviation_says_that_the_engine_serves_two_families(lab):
    outcome = with_another(lab, 9.0).waive("family.unlisted", "T2").evaluate()
    assert (outcome.verdict, outcome.status("family.unlisted", "T2")) == ("pass", "waived")


@pytest.mark.parametrize(("ignition", "status"), [("spark", "missing"), (None, "missing"), ("compression", "warn")])
def test_another_part_shows_another_engine_only_with_another_ignition(lab, ignition, status):
    keys = {"procedure": "part1039", "cycle": "C1"} if ignition == "compression" else {"procedure": "part90"}
    family = with_another(lab, 9.0, engine={"ignition": ignition}, **keys)
    assert family.evaluate().status("family.unlisted", "T2") == status
