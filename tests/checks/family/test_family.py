"""What a family makes of its tests' own findings."""

from datetime import date, datetime, timedelta

import pytest

from tests.support.families import Family


@pytest.mark.parametrize(("claimed", "status"), [("5.0 g/kWh", None), ("4.0 g/kWh", "warn")])
def test_a_wrong_claim_is_pointed_out_and_does_not_make_a_test_invalid(lab, claimed, status):
    family = Family(lab)
    family.add(5.0, claimed={"hc_nox": claimed})
    outcome = family.checked_by("claim")
    assert (outcome.status("family.claim"), outcome.status("family.test")) == (status, "pass")


def test_a_test_that_is_valid_only_by_a_deviation_shows_as_waived(lab):
    deviation = {"finding": "mode.order", "subject": "all modes", "reason": "Agreed.", "approved_by": "Manager"}
    family = Family(lab)
    family.add(5.0, deviations=[deviation])
    assert family.checked_by("mode.order").statuses("family.test") == {"T1": "waived"}


@pytest.mark.parametrize(("life", "status"), [("250 h", None), (None, "missing")])
def test_an_engine_of_no_known_class_still_needs_a_useful_life(lab, life, status):
    family = Family(lab, useful_life=life, limits={"hc_nox": "8.0 g/kWh"})
    family.add(5.0, engine={"displacement": None})
    assert family.checked_by().status("family.durability.useful_life") == status


def test_of_two_results_that_round_alike_the_higher_is_the_worst_case(lab):
    family = Family(lab, deterioration={"hc_nox": 1.0, "co": 1.0})
    for result in (5.01, 5.04):
        family.add(result)
    assert family.evaluate().finding("standard.hc_nox")["message"].startswith("The worst case is T2. HC+NOx is 5.0 ")


@pytest.mark.parametrize(("factor", "words"), [(1.2, "is declared as 1.2."), ("assigned", "that the rule assigns.")])
def test_a_factor_that_is_not_derived_says_where_it_is_from(lab, factor, words):
    family = Family(lab, "part90", deterioration={"hc_nox": factor}, deterioration_basis="An older family.")
    family.add(5.0)
    assert words in family.evaluate().finding("family.deterioration", "hc_nox")["message"]


@pytest.mark.parametrize(
    ("hours", "dates"),
    [((0, 0), (1, 2)), ((9, 4), (1, 1)), ((9, 4), (1, 1, 8))],
    ids=["no running between", "on one day", "at one time"],
)
def test_hours_fall_only_from_one_test_to_a_later_one(lab, hours, dates):
    family = Family(lab)
    for age, day in zip(hours, dates, strict=False):
        when = datetime(2026, 4, day, dates[2]) if dates[2:] else date(2026, 4, day)
        family.add(5.0, age, under=("durability", "tests"), date=when)
    assert family.evaluate().status("family.durability.order") is None


@pytest.mark.parametrize(("life", "status"), [(300, "missing"), (301, None)])
def test_a_useful_life_of_300_hours_is_short(lab, life, status):
    """1054.240(e)."""
    family = Family(lab, useful_life=f"{life} h").age({8: 5.0})
    family.add(5.0, 12, "B")
    assert family.evaluate().status("family.durability.same_hours") == status


@pytest.mark.parametrize(("days", "listed", "unlisted"), [(0, "pass", "missing"), (1, "missing", "warn")])
def test_a_test_on_the_familys_own_day_is_not_later_than_it(lab, days, listed, unlisted):
    """The one that is left out is just at the standard of Class II, 8.0 g/kWh."""
    family = Family(lab, deterioration={"hc_nox": 1.0, "co": 1.0})
    when = family.keys["date"] + timedelta(days)
    family.add(5.0, date=when)
    family.add(8.0, under=(), date=when)
    outcome = family.evaluate()
    assert (outcome.status("family.test", "T1"), outcome.status("family.unlisted")) == (listed, unlisted)
    assert "(over" not in outcome.finding("family.unlisted")["message"]
