"""The dew point of the sample against the tunnel, the lines and the bags."""

import pytest

from tests.support import heavy, molar
from tests.support.conditions import any_test, dew_point, wet_tunnel

ID, LINES = "sampling.condensation", "sampling.transfer_lines"


def tunnel(draft):
    return draft.checked_by(ID).statuses(ID)


def test_readings_go_before_a_declaration(lab):
    lab.cell(no_condensation=True)
    draft = any_test(lab, "part90", dilute=True, seconds=5)
    assert tunnel(draft) == {"no condensation": "pass"}
    outcome = draft.put("cvs_temperature [degC]", 10.0).checked_by(ID)
    assert outcome.statuses(ID) == {"tunnel": "fail"}
    assert "the readings count" in outcome.finding(ID)["message"]


def test_warm_gas_does_not_show_that_the_wall_is_dry(lab):
    draft = any_test(lab, "part90", dilute=True, constants={"tunnel_temperature": "60 degC"})
    assert tunnel(draft) == {"no condensation": "missing"}
    lab.cell(tunnel_wall_temperature="40 degC")
    assert tunnel(draft) == {"tunnel": "pass"}
    lab.cell(no_condensation=False)
    assert tunnel(draft) == {"tunnel": "pass", "no condensation": "fail"}


@pytest.mark.parametrize(
    ("declared", "statuses"), [(None, {}), (True, {"no condensation": "pass"}), (False, {"tunnel": "missing"})]
)
def test_part_1065_asks_for_the_wall_only_where_water_is_said_to_condense(lab, declared, statuses):
    lab.cell(no_condensation=declared)
    assert tunnel(wet_tunnel(lab, None)) == statuses


@pytest.mark.parametrize(("lost", "status"), [(0.0045, "missing"), (0.01, "fail")])
def test_under_part_1065_gas_below_its_dew_point_needs_the_walls_temperature(lab, lost, status):
    draft = wet_tunnel(lab, None).set(constants={"tunnel_temperature": f"{dew_point(0.03 - lost)} degC"})
    assert tunnel(draft) == {"tunnel": status}


def test_an_open_thermocouple_does_not_show_a_dry_wall(lab):
    assert tunnel(wet_tunnel(lab, 1349.5)) == {"tunnel": "missing"}


def test_without_the_water_a_wall_shows_nothing(lab):
    assert tunnel(wet_tunnel(lab, 40.0).set(constants={"barometer": None})) == {"tunnel": "missing"}


@pytest.mark.parametrize("procedure", ["part86", "part1039"])
def test_a_peak_of_a_transient_test_counts_though_the_mean_is_dry(lab, procedure):
    lab.cell(tunnel_wall_temperature="200 degC")
    draft = heavy.highway_log(lab) if procedure == "part86" else molar.transient(lab, "dilute")
    finding = draft.checked_by(ID).finding(ID)
    log = draft.table
    (first, _), *_ = finding["lines"]
    assert log.filter(like="co2").iloc[first - 2].item() == log.filter(like="co2").max().item()


@pytest.mark.parametrize(("above", "status"), [(0.2, "pass"), (-0.2, "missing")])
def test_a_bag_is_above_its_dew_point(lab, above, status):
    lab.cell(bag_temperature=f"{dew_point(0.03) + above} degC")
    assert wet_tunnel(lab, None).checked_by(f"{ID}.bags").status(ID) == status


def test_the_dew_point_of_raw_exhaust_is_that_of_its_atom_balance(lab):
    fuel = 1000.0
    exhaust = molar.GASOLINE.exhaust(fuel, molar.GASOLINE.air_for(fuel, molar.WATER, 0.02))
    lab.cell(nox_line_temperature="45 degC")
    finding = molar.steady(lab).checked_by(LINES).finding(ID)
    assert finding["status"] == "fail"
    assert finding["value"] == pytest.approx(45 - dew_point(exhaust["h2o"] / exhaust["all"]), abs=0.1)


@pytest.mark.parametrize(("power", "status"), [("19 kW", "fail"), ("20 kW", None)])
def test_only_some_engines_need_a_hot_hc_line(lab, power, status):
    lab.cell(hc_line_heated=False)
    draft = molar.steady(lab, "part1045", engine={"rated_power": power, "strokes": 4})
    assert draft.checked_by(LINES).status("sampling.hc_line") == status
