"""What a family makes of its tests' own findings."""

import pytest

from tests.families import Family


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
