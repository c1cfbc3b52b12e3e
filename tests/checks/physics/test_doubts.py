"""A warning stands beside a pass only if the verdict would be the same were the doubt true."""

import numpy as np
import pytest

from tests.support import heavy, molar
from tests.support.builders import CO, FUEL, NOX, SPEED, analyzer


def test_a_steady_reading_with_few_decimals_is_at_rest(lab):
    draft = lab.short_test(seconds=120)
    speed = np.round(draft.table[SPEED].to_numpy()) + np.isin(np.arange(240) % 120, [10, 70])
    assert draft.put(SPEED, speed).status("data.frozen") == "warn"
    speed[20] += 9
    assert draft.put(SPEED, speed).status("data.frozen", "speed, mode 1") == "missing"


@pytest.mark.parametrize(("level", "expected"), [(0.9, "warn"), (3.0, "missing")])
def test_in_a_phase_only_a_gas_at_its_background_is_at_rest(lab, level, expected):
    draft = heavy.highway_log(lab, constants={"co_background": "0.9 ppm"})
    co = level + 0.1 * (np.arange(len(draft.table)) % 50 == 5)
    assert draft.put(CO, co).status("data.frozen", "co, hot phase") == expected


@pytest.mark.parametrize(("ppm", "expected"), [(-2, "warn"), (-150, "missing")])
def test_negative_co_behind_a_catalyst_must_be_small_beside_the_standard(lab, ppm, expected):
    draft = heavy.nonroad(lab, "raw-fuel", engine={"aftertreatment": True}).put(CO, ppm)
    assert draft.status("data.plausible", "negative co") == expected


@pytest.mark.parametrize(("share_of_limit", "expected"), [(0.5, "warn"), (0.99, "missing")])
def test_a_carbon_error_that_the_lab_does_not_verify_must_leave_room_to_the_standard(lab, share_of_limit, expected):
    draft = molar.steady(lab, "part1039", sampling="raw-air-fuel", method={"carbon_balance": False}).scale(FUEL, 1.05)
    limit = f"{draft.evaluate().value('nox') / share_of_limit:.4f} g/kWh"
    draft.set(limits={"nox": limit}, deterioration={"nox": 1.0})
    assert draft.evaluate().status("carbon.error") == expected


@pytest.mark.parametrize(("factor", "expected"), [(1, "warn"), (0, "warn"), (1.1, "missing")])
def test_a_second_column_for_a_gas_must_agree_or_be_unused(lab, factor, expected):
    draft = lab.test()
    assert draft.put("nox_ppm", draft.table[NOX] * factor).evaluate().status("data.columns") == expected


def test_a_bag_low_in_its_range_needs_the_low_end_calibrated(lab):
    draft = lab.test(sampling="dilute", analyzers={"nox": analyzer(1000)})
    assert draft.evaluate().status("analyzer.range.nox") == "missing"
    assert draft.set(analyzers={"nox": {"low_end_calibrated": True}}).evaluate().status("analyzer.range.nox") == "pass"
