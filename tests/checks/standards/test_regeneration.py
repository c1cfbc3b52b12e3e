"""Regeneration in a discrete-mode test, of several kinds, and one that left no trace (1065.680)."""

import pytest

from tests.calculations.part1065.test_standards import with_results
from tests.support.molar import steady, transient

# C1 weights this engine's power to 53.83 kW. Mode 5 is 1500 rpm at 540 N·m, 84.82 kW, with a weight of 0.10.
SHARE_OF_MODE_5 = 0.10 * 84.823 / 53.830
NOTHING = {"nox": {"upward": "0 g/h", "downward": "0 g/h"}}
# The example of 1065.680(a): the average is 0.149, so upward 0.039 and downward −0.351.
PRINTED = {"nox": {"high": "0.50 g/kWh", "low": "0.11 g/kWh"}}


def by_mode(lab, modes, nox=0.4, **more):
    draft = with_results(steady(lab, "part1039", sampling="raw-exhaust"), nox=nox)
    every = {str(number): {"factors": NOTHING} for number in range(1, 9)} | modes
    return draft.set(regeneration={"frequency": 0.1, "modes": every} | more)


def adjustments(draft):
    comparisons = draft.evaluation_by().case.calculation.comparisons
    (nox,) = (comparison for comparison in comparisons if comparison.standard.pollutant == "nox")
    return [adjustment.number for adjustment in nox.adjustments]


@pytest.mark.parametrize(
    ("modes", "added"),
    [
        ({"5": {"factors": PRINTED, "occurred": True}}, -0.351 * SHARE_OF_MODE_5),
        ({"5": {"factors": PRINTED}}, 0.039 * SHARE_OF_MODE_5),
        ({"5": {"factors": PRINTED, "frequency": 0.5}}, 0.195 * SHARE_OF_MODE_5),
        ({"8": {"factors": {"nox": {"high": "30 g/h", "low": "10 g/h"}}}}, 0.15 * 2 / 53.830),
    ],
)
def test_each_mode_takes_its_own_adjustment(lab, modes, added):
    assert adjustments(by_mode(lab, modes)) == [pytest.approx(added, rel=1e-4)]


@pytest.mark.parametrize(
    ("modes", "said"),
    [
        ({"8": {"factors": PRINTED}}, "Mode 8 has no power"),
        ({"3": None}, "[regeneration.modes.3.factors] has no nox"),
        ({"9": {"factors": PRINTED}}, "a mode that this test does not have"),
    ],
)
def test_every_mode_needs_factors_that_can_be_applied(lab, modes, said):
    finding = by_mode(lab, modes).evaluate().finding("standard.nox")
    assert (finding["status"], said in finding["message"]) == ("missing", True)


def test_factors_of_a_whole_cycle_do_not_serve_its_modes(lab):
    whole = {"occurred": True, "frequency": 0.1, "factors": PRINTED}
    assert steady(lab, "part1039", regeneration=whole).evaluate().status("method.regeneration") == "missing"
    assert by_mode(lab, {"5": {"factors": PRINTED, "occurred": True}}).evaluate().status("method.regeneration") is None


def test_an_adjustment_cannot_take_a_mode_below_zero(lab):
    outcome = by_mode(lab, {"5": {"factors": PRINTED, "occurred": True}}, nox=0.2).evaluate()
    assert outcome.statuses("method.regeneration") == {"nox, mode 5": "missing"}


def test_each_kind_of_regeneration_is_applied_by_itself(lab):
    kinds = [
        {"name": "soot", "frequency": 0.1, "factors": PRINTED, "occurred": True},
        {"frequency": 0.5, "factors": PRINTED},
    ]
    assert adjustments(transient(lab, regeneration=kinds)) == pytest.approx([-0.351, 0.195])


@pytest.mark.parametrize(("nox", "status"), [(0.56, None), (0.39, "missing"), (0.3, "warn")])
def test_a_regeneration_that_left_no_trace_may_not_decide_the_verdict(lab, nox, status):
    """Without it 0.02 is added, and the standard is 0.40. CO is the same either way, and tells nothing."""
    factors = {"nox": {"high": "0.55 g/kWh", "low": "0.35 g/kWh"}, "co": {"high": "1 g/kWh", "low": "1 g/kWh"}}
    draft = with_results(transient(lab, "raw-exhaust"), nox=nox)
    outcome = draft.set(regeneration={"occurred": True, "frequency": 0.1, "factors": factors}).evaluate()
    assert outcome.status("deterioration.regeneration.occurred") == status


@pytest.mark.parametrize(
    ("high", "low", "status"), [("0.45 g/kWh", "0.1 g/kWh", None), ("90 g/h", "34 g/h", "missing")]
)
def test_the_same_holds_for_a_mode(lab, high, low, status):
    factors = {"nox": {"high": high, "low": low}, "nmhc_nox": {"high": high, "low": low}}
    outcome = by_mode(lab, {"5": {"factors": factors, "occurred": True}}, nox=0.42).evaluate()
    assert outcome.status("deterioration.regeneration.occurred") == status


@pytest.mark.parametrize(
    ("regeneration", "said"),
    [
        ({"frequency": 0.1}, "give factors for the whole cycle"),
        ({"occurred": True, "modes": {"1": {"factors": PRINTED}}}, "in each mode that regenerated"),
        ({"factors": NOTHING}, "for each unit of work"),
        ({"modes": {"1": {"factors": {"nox": {"high": "3 g/h", "low": "1 g/kWh"}}}}}, "the same unit"),
    ],
)
def test_factors_that_cannot_be_meant_are_refused(lab, regeneration, said):
    assert said in steady(lab, "part1039", regeneration=regeneration).error()
