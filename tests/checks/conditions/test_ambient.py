"""The air around the engine. 1065.520(b) asks for 20 to 30 °C."""

import pytest

from tests.support import molar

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


@pytest.mark.parametrize(("ambient", "named"), [("25 degC", "ambient temperature"), (None, "intake temperature (")])
def test_the_finding_names_the_thermometer(lab, ambient, named):
    draft = molar.steady(lab, cycle="C", constants={"ambient_temperature": ambient})
    finding = draft.checked_by("conditions.ambient").finding("conditions.temperature", "at the start")
    assert finding["message"].startswith(f"The {named}")


@pytest.mark.parametrize(("procedure", "cycle", "status"), [("part1039", "D2", "missing"), ("part1054", "C", None)])
def test_the_pressure_of_the_map_is_needed_only_where_the_part_maps_the_engine(lab, procedure, cycle, status):
    outcome = molar.steady(lab, procedure, cycle).checked_by("conditions.pressure")
    assert outcome.status("conditions.pressure.map") == status


def test_a_condition_holds_in_every_mode(lab):
    """1065.140(b) asks for dilution air of at least 15 °C."""
    draft = molar.steady(lab, cycle="C", sampling="dilute").put("dilution_temperature [degC]", [25, 14])
    assert draft.checked_by("conditions.limits").status("conditions.dilution_air") == "fail"


@pytest.mark.parametrize(
    ("ambient", "sensitive", "status"), [("25 degC", True, "fail"), (None, False, "fail"), (None, True, None)]
)
def test_intake_air_that_grows_warm_is_judged_once(lab, ambient, sensitive, status):
    constants = {"ambient_temperature": ambient, "intake_temperature": None}
    draft = molar.steady(lab, cycle="C", engine={"ambient_sensitive": sensitive}, constants=constants)
    draft.put("intake_temperature [degC]", [25, 38])
    assert draft.checked_by("conditions.intake").status("conditions.intake") == status


@pytest.mark.parametrize("is_typed", [True, False])
def test_a_condition_that_is_only_typed_is_declared(lab, is_typed):
    draft = molar.steady(lab, cycle="C", constants={"ambient_temperature": "25 degC"})
    if not is_typed:
        draft.set(constants={"ambient_temperature": None, "barometer": None})
        draft.put("ambient_temperature [degC]", 25.0).put("barometer [kPa]", 99.0)
    outcome = draft.checked_by("conditions.ambient", "conditions.pressure")
    findings = [outcome.finding(f"conditions.{name}", "at the start") for name in ("temperature", "pressure")]
    assert [(finding["status"], finding["declared"]) for finding in findings] == [("pass", is_typed)] * 2
