"""Modes and phases: their order, length, speed and load."""

import numpy as np
import pytest

from tests.support import heavy, molar
from tests.support.builders import SPEED, TIME, TORQUE


def test_a_modes_whole_length_is_reported(lab):
    finding = lab.short_test(seconds=130).checked_by("data.window").finding("data.window", "mode 1")
    assert (finding["status"], finding["value"]) == ("pass", 130)


@pytest.mark.parametrize(("period", "status"), [(0.9996, "pass"), (0.9995, "fail")])
def test_a_mode_may_be_short_by_its_clocks_jitter(lab, period, status):
    """That is 5 % of a period. These are short by 0.048 s and by 0.06 s."""
    draft = lab.short_test(seconds=120).scale(TIME, period)
    assert draft.checked_by("data.window").status("data.window") == status


@pytest.mark.parametrize(("order", "status"), [([1, 2], "pass"), ([2, 1], "fail")])
def test_modes_are_run_in_order(lab, order, status):
    draft = lab.short_test(seconds=2).put("mode", np.repeat(order, 2))
    assert draft.checked_by("mode.order").status("mode.order") == status


@pytest.mark.parametrize(("last", "ending"), [(10, "9 and 10;"), (11, "9, 10 and more;")])
def test_up_to_eight_extra_modes_are_named(lab, last, ending):
    draft = lab.short_test()
    draft.save(draft.table.iloc[[0] * last].assign(mode=range(1, last + 1)))
    assert ending in draft.checked_by("data.modes").finding("data.modes")["message"]


def test_only_the_mode_at_full_load_and_rated_speed_shows_the_rated_power(lab):
    assert heavy.nonroad(lab).checked_by("mode.power").statuses("mode.power") == {"mode 1": "pass"}


@pytest.mark.parametrize(("cycle", "status"), [("8-mode", "pass"), ("5-mode", None)])
def test_the_intermediate_speed_is_judged_where_the_cycle_has_one(lab, cycle, status):
    outcome = heavy.nonroad(lab, cycle=cycle).checked_by("cycle.intermediate_speed")
    assert outcome.status("cycle.intermediate_speed") == status


def test_a_band_says_what_it_is_of(lab):
    """89.410 allows 2 % of the speed, 2 % of the maximum torque and, at idle, the maker's band."""
    draft = heavy.nonroad(lab).scale(SPEED, 1.1).put(TORQUE, 100.0, [1])
    found = {
        (finding.id, finding.subject): finding for finding in draft.evaluation_by("mode.speed", "mode.load").findings
    }
    assert "(set to 2200 rpm ±2 %)" in found["mode.speed", "mode 1"].message
    assert "(set to 800 rpm ±50 rpm)" in found["mode.speed", "mode 8"].message
    assert "±2 % of full load)" in found["mode.load", "mode 2"].message
    assert [value.number for value in found["mode.speed", "mode 8"].basis] == pytest.approx([800, 880, 50])


def test_a_small_load_has_the_wider_of_its_two_bands(lab):
    """1054.505(a) allows 2 % or 0.27 N·m, and 2 % of this 2.12 N·m is 0.04 N·m."""
    draft = molar.steady(lab, seconds=60, engine={"max_torque": None}).put(TORQUE, 2.32, [250])
    assert draft.checked_by("cycle.validation").status("mode.load", "mode 5") == "pass"


def test_a_clocked_soak_points_to_the_lines_on_either_side(lab):
    assert heavy.highway_log(lab, 20).checked_by("cycle.soak").finding("cycle.soak")["lines"] == [[21, 22]]


def test_the_standard_error_of_torque_is_a_share_of_the_mapped_torque(lab):
    """Residuals of 10 N·m at 40 points give 10·√(40/38) N·m, of 500."""
    speed, torque = np.full(40, 1500.0), np.tile([100.0, 100, 400, 400], 10)
    draft = heavy.highway_log(lab, reference=(speed, torque), feedback=(speed, torque + np.tile([-10, 10], 20)))
    finding = draft.checked_by("cycle.regression").finding("cycle.regression.torque.error", "hot phase")
    assert finding["value"] == pytest.approx(2 * (40 / 38) ** 0.5)


def test_a_full_load_of_zero_sets_no_load(lab):
    assert lab.test().put(TORQUE, 0.0).checked_by("mode.load").status("mode.load", "mode 2") == "fail"


def test_a_mode_that_is_short_as_a_whole_is_found_once(lab):
    draft = heavy.nonroad(lab, cycle="4-mode", seconds=295).set(cycle="none")
    outcome = draft.checked_by("data.window", "data.window.mode")
    assert outcome.statuses("data.window") == {f"mode {number}": "fail" for number in range(1, 5)}


def test_a_maximum_that_is_lacking_is_asked_for_in_the_rules_unit(lab):
    outcome = heavy.highway_log(lab, 40, engine={"max_torque": None}).checked_by("cycle.regression")
    assert outcome.finding("cycle.regression.torque.error")["add"]["lines"] == '[engine]\nmax_torque = "… lbf*ft"'


def test_a_mode_that_is_sampled_as_soon_as_the_last_has_ended_was_not_stabilized(lab):
    outcome = molar.steady(lab, "part1045", seconds=60).checked_by("mode.stabilization")
    assert [outcome.status("mode.stabilization", f"mode {number}") for number in (1, 2)] == ["missing", "fail"]


def test_a_mode_may_have_lost_as_much_as_its_whole_window(lab):
    draft = lab.short_test(seconds=250).drop(rows=range(130, 250))
    assert draft.checked_by("data.mode_end").statuses("data.mode_end") == {"mode 1": "missing"}


def test_idle_alone_shows_nothing_of_the_speeds(lab):
    """Part 1054 gives idle no tolerance on speed."""
    draft = molar.steady(lab)
    idle = draft.table[draft.table["mode"] == draft.table["mode"].max()]
    assert draft.save(idle).checked_by("mode.speed").status("mode.speed", "all modes") == "missing"
