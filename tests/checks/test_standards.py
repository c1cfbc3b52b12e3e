"""What is said beside a result's comparison with its standard."""

import pytest

from tests import heavy, molar
from tests.builders import NOX


@pytest.mark.parametrize(("factor", "statuses"), [(1.0, ("pass", "pass")), (None, ("missing", None))])
def test_a_result_is_not_under_the_corporate_average_until_it_is_deteriorated(lab, factor, statuses):
    draft = lab.test("part91", limits={"hc_nox": "60.00 g/kWh"}, deterioration={"hc_nox": factor})
    outcome = draft.checked_by("standard", "standard.average")
    assert (outcome.status("standard.hc_nox"), outcome.status("standard.average")) == statuses


@pytest.mark.parametrize(
    ("factor", "messages"),
    [
        (1.0, []),
        (1.2, []),
        (0.9, ["The factor 0.9 is below 1, so 1 is applied."]),
        ("0.1 g/kWh", ["0.1 g/kWh is added (never less than zero), but this part's factors multiply."]),
    ],
)
def test_a_factor_that_is_not_applied_as_typed_is_pointed_out(lab, factor, messages):
    outcome = lab.test(deterioration={"hc_nox": factor}).checked_by("deterioration")
    assert [finding["message"] for finding in outcome.findings("deterioration")] == messages


def test_a_factor_of_1_is_right_where_factors_are_added_too(lab):
    draft = molar.steady(lab, "part1045", deterioration={"hc_nox": 1.0})
    assert draft.checked_by("deterioration").findings("deterioration") == []


def test_a_result_over_an_unconfirmed_standard_waits_for_the_labs_policy(lab):
    """That of Tier 2 at 100 kW is recalled."""
    draft = heavy.nonroad(lab, engine={"model_year": 2005}).scale(NOX, 10)
    finding = draft.checked_by("standard").finding("standard.nmhc_nox")
    assert (finding["status"], finding["add"]["lines"].startswith("[policy.limits.")) == ("missing", True)


@pytest.mark.parametrize(("nox", "status"), [(0.1, "pass"), (0.09, "missing")])
def test_an_adjustment_for_regeneration_may_take_a_result_to_zero_and_no_lower(lab, nox, status):
    factors = {"nox": {"upward": "0.01 g/kWh", "downward": "-0.1 g/kWh"}}
    draft = molar.steady(lab, "part1039", "D2")
    draft.scale(NOX, nox / draft.checked_by().value("nox")).set(regeneration={"occurred": True, "factors": factors})
    assert draft.checked_by("standard").status("standard.nox") == status
