"""The air around the engine. 1065.520(b) asks for 20 to 30 °C."""

import pytest

from tests import molar

AMBIENT = "ambient_temperature [degC]"


def temperatures(draft):
    return draft.checked_by("conditions.ambient").statuses("conditions.temperature")


@pytest.mark.parametrize(
    ("sensitive", "later", "throughout"),
    [(True, 25, "missing"), (True, 31, "fail"), (None, 25, "missing"), (None, 31, "missing"), (False, 31, None)],
)
def test_averages_can_show_that_the_air_left_its_range_but_not_that_it_stayed(lab, sensitive, later, throughout):
    draft = molar.steady(lab, cycle="C", engine={"ambient_sensitive": sensitive}).put(AMBIENT, [25, later])
    found = temperatures(draft)
    assert (found["at the start"], found.get("throughout")) == ("pass", throughout)


@pytest.mark.parametrize(("later", "throughout"), [(25, "pass"), (31, "missing")])
def test_a_log_in_range_serves_any_engine(lab, later, throughout):
    draft = molar.steady(lab, cycle="C", seconds=60).put(AMBIENT, [25] * 110 + [later] * 10)
    assert temperatures(draft)["throughout"] == throughout


def test_without_a_thermometer_the_temperature_is_missing(lab):
    without = {"constants": {"intake_temperature": None}}
    assert temperatures(molar.steady(lab, cycle="C", **without)) == {"at the start": "missing"}
    assert lab.test(**without).checked_by("conditions.temperature").statuses("conditions") == {"ambient": "missing"}
