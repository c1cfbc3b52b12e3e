"""What is said beside a result's comparison with its standard."""

import pytest

from tests.calculations.part1065.test_standards import with_results
from tests.support import heavy, molar
from tests.support.builders import NOX
from tests.support.families import Family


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


@pytest.mark.parametrize(
    ("procedure", "factors", "status"),
    [
        ("part1054", {"hc_nox": "1.9 g/kWh"}, "missing"),
        ("part1054", {"hc_nox": "1.5 g/kWh"}, "warn"),
        ("part1054", {"hc_nox": "9 g/kWh"}, "warn"),
        ("part1054", {"hc_nox": None, "hc": "1.7 g/kWh", "nox": "1.2 g/kWh"}, "missing"),
        ("part1054", {"hc_nox": None, "hc": "1.3 g/kWh", "nox": "1.2 g/kWh"}, "warn"),
        ("part1054", {"hc_nox": 1.0, "hc": 2.5}, "missing"),
        ("part1054", {"hc_nox": 1.0, "hc": 1.5}, "warn"),
        ("part1045", {"hc_nox": 1.14}, "missing"),
        ("part1045", {"hc_nox": 1.02}, "warn"),
        ("part1054", {"hc_nox": 0.49}, "missing"),
        # The wrong way up it is 1.67, and 5 becomes 8.3.
        ("part1054", {"hc_nox": 0.6}, "missing"),
        ("part1054", {"hc_nox": 0.63}, "warn"),
        ("part1054", {"hc_nox": "-1.7 g/kWh"}, "missing"),
        ("part1054", {"hc_nox": None, "hc": 0.55, "nox": 0.55}, "missing"),
        ("part1054", {"hc_nox": None, "hc": 0.55, "nox": 1.0}, "warn"),
        ("part1045", {"hc_nox": 0.9}, "missing"),
        ("part1045", {"hc_nox": "-1.1 g/kWh"}, "missing"),
        ("part1045", {"hc_nox": "-1.0 g/kWh"}, "warn"),
        ("part1045", {"hc_nox": "0 g/kWh"}, None),
    ],
)
def test_a_slip_in_a_factor_may_not_decide_the_verdict(lab, procedure, factors, status):
    """HC is 3 and NOx 2 g/kWh, against 8.0 in Part 1054 and a family limit of 6.0 in Part 1045."""
    limits = {"hc_nox": "6.0 g/kWh"} if procedure == "part1045" else {}
    draft = with_results(molar.steady(lab, procedure, sampling="raw-exhaust", limits=limits), hc=3, nox=2)
    assert draft.set(deterioration=factors).checked_by("deterioration").status("deterioration") == status


@pytest.mark.parametrize(
    ("factors", "status"),
    [
        ({"co": "1.6 g/kWh"}, None),
        ({"co": "1.8 g/kWh"}, "missing"),
        ({"co": 1.6}, None),
        ({"nmhc_nox": "0.3 g/kWh"}, "warn"),
        ({"nmhc_nox": "0.4 g/kWh"}, "missing"),
    ],
)
def test_where_either_form_is_lawful_and_each_gas_has_its_own(lab, factors, status):
    """At 50 kW, CO is 3 against 5.0, and NMHC+NOx is 4 against 4.7."""
    draft = molar.steady(lab, "part1039", sampling="raw-exhaust", engine={"family_power": "50 kW"})
    draft = with_results(draft, co=3, hc=0.2, nox=3.8).set(deterioration=None).set(deterioration=factors)
    assert draft.checked_by("deterioration").status("deterioration") == status


@pytest.mark.parametrize(("out", "converted", "status"), [(9, 3.1, None), (9, 2.9, "warn"), (30, 2.7, "missing")])
def test_a_catalysts_conversion_fits_what_the_engine_emitted(lab, out, converted, status):
    """With 27 of 30 g/kWh converted, the factor of HC is (30·1.4 − 27·0.8)/3 = 6.8, and HC+NOx is over 8.0."""
    catalyst = {
        "hc": {"engine_out": f"{out} g/kWh", "converted": f"{converted} g/kWh"},
        "nox": {"engine_out": "0.2 g/kWh", "converted": "0.1 g/kWh"},
    }
    engine = {"aftertreatment": True, "small_volume": True}
    draft = with_results(molar.steady(lab, sampling="raw-exhaust", engine=engine, catalyst=catalyst), hc=3, nox=0.1)
    outcome = draft.set(deterioration={"hc_nox": "assigned"}).checked_by("deterioration.catalyst")
    assert outcome.status("deterioration.catalyst") == status


@pytest.mark.parametrize("factor", ["0.1 g/kWh", 1.0])
@pytest.mark.parametrize(("aged", "status"), [(3.3, None), (3.7, "missing")])
def test_a_declared_factor_is_doubted_if_the_durability_tests_would_fail_the_family(lab, factor, aged, status):
    """Engine B gives 3.5 against a standard of 4.0."""
    family = Family(lab, "part89", deterioration={"nmhc_nox": factor}).age({100: 3.0, 4000: aged})
    family.add(3.5, 100, "B")
    assert family.evaluate().status("family.deterioration.shown", "nmhc_nox") == status
