"""The warm-up, Part 86's cool-down, and the cooling of the charge air."""

import numpy as np
import pandas as pd
import pytest

from tests.support import heavy, molar
from tests.support.builders import TIME
from tests.support.conditions import any_test, swinging, with_lead_in

WARM_UP, CHARGE_AIR = "conditions.warm_up", "conditions.charge_air"
OFF = None
STEADY, UNSTEADY = swinging(0.2), swinging(4)


def climbing(ago):
    return 140 - ago / 7


def warm_up(lab, procedure, stages, stated=None, engine=None, **temperatures):
    draft = any_test(lab, procedure, seconds=10, engine=engine or {}).set(warm_up=stated)
    return with_lead_in(draft, *stages, **temperatures).checked_by(WARM_UP)


@pytest.mark.parametrize(
    ("stages", "stated", "statuses"),
    [
        ([(1200, 0.6), (290, 0)], None, {"half power": "pass"}),
        ([(60, 0), (60, 1)], None, {}),
        ([(400, OFF), (1100, 0.6)], None, {"half power": "fail"}),
        ([(1300, 0.6), (400, OFF), (60, 1)], None, {"half power": "fail"}),
        ([(1300, 0.6), (400, 0)], None, {"half power": "missing"}),
        ([(2500, 0.3)], {"method": "service"}, {"service": "pass"}),
        ([(400, 0), (600, 1)], {"method": "timed", "half_power": "20 min"}, {"half power": "fail"}),
        ([(600, 1)], {"method": "timed", "half_power": "20 min"}, {"half power": "pass", "wait": "missing"}),
        ([(600, 1)], {"half_power": "20 min"}, {"method": "missing"}),
        ([(600, 1)], {"method": "stable"}, {"method": "missing"}),
    ],
)
def test_part_90_wants_twenty_minutes_at_half_power_and_the_log_goes_before_the_record(lab, stages, stated, statuses):
    assert warm_up(lab, "part90", stages, stated).statuses(WARM_UP) == statuses


def test_a_gap_in_the_log_is_no_time_at_power_and_rules_nothing_out(lab):
    draft = with_lead_in(any_test(lab, "part90", seconds=10), (400, OFF), (1300, 1))
    assert draft.drop(rows=range(150, 220)).checked_by(WARM_UP).statuses(WARM_UP) == {}


def test_rows_before_a_reset_of_the_clock_are_no_warm_up(lab):
    draft = with_lead_in(any_test(lab, "part90", seconds=10), (1300, 1))
    log = draft.table
    log.loc[200:, TIME] -= 1000
    assert draft.save(log).checked_by(WARM_UP).statuses(WARM_UP) == {}


def test_where_the_first_mode_was_run_again_the_warm_up_came_before_its_first_run(lab):
    draft = any_test(lab, "part90", seconds=130)
    log = draft.table
    again = log[log["mode"] == 1].assign(**{TIME: lambda rows: rows[TIME] + len(log)})
    outcome = with_lead_in(draft.save(pd.concat([log, again])), (1250, 1)).checked_by(WARM_UP)
    assert outcome.finding(WARM_UP)["value"] == pytest.approx(1250)


def test_a_ramped_modal_test_has_a_warm_up_and_no_cold_start(lab):
    draft = molar.ramped(lab, "part1039", "D2", warm_up={"method": "preconditioned"})
    assert draft.checked_by(WARM_UP, "conditions.cold_start").statuses("conditions") == {"preconditioned": "pass"}


def test_part_89s_three_stages_are_found_in_a_log(lab):
    stages = [(150, 0), (360, 0.5), (1600, 1)]
    found = warm_up(lab, "part89", stages)
    assert {one["subject"]: one["value"] for one in found.findings(WARM_UP)} == pytest.approx(
        {"idle": 150, "half power": 360, "full power": 1600}
    )
    overlong = warm_up(lab, "part89", stages, {"method": "timed", "full_power": "45 min"})
    assert overlong.statuses(WARM_UP) == {"idle": "pass", "half power": "pass", "full power": "fail"}


@pytest.mark.parametrize(
    ("temperatures", "status", "declared"),
    [
        ({"oil": STEADY, "coolant": STEADY}, "pass", False),
        ({"oil": UNSTEADY, "coolant": STEADY}, "fail", False),
        ({"oil": UNSTEADY}, "fail", False),
        ({"oil": STEADY}, "pass", True),
    ],
)
def test_part_89s_option_needs_both_oil_and_coolant_stable(lab, temperatures, status, declared):
    finding = warm_up(lab, "part89", [(1400, 1)], {"method": "stable"}, **temperatures).finding(WARM_UP, "stable")
    assert (finding["status"], finding["declared"]) == (status, declared)


def test_part_91s_option_is_for_four_strokes(lab):
    assert warm_up(lab, "part91", [(60, 1)], {"method": "stable"}, {"strokes": 2}).statuses(WARM_UP) == {
        "method": "missing"
    }


@pytest.mark.parametrize(
    ("stages", "stated", "temperatures", "statuses"),
    [
        ([(130, 1)], None, {"oil": UNSTEADY, "head": STEADY}, {"stable": "pass"}),
        ([(110, 1)], None, {"oil": STEADY}, {}),
        ([(130, 1)], None, {"oil": UNSTEADY}, {"stable": "missing"}),
        ([(130, 1)], {"method": "stable", "wait": "0 min"}, {"oil": UNSTEADY}, {"stable": "fail", "wait": "pass"}),
        ([(130, 1)], {"method": "stable", "wait": "8 min"}, {"oil": UNSTEADY}, {"stable": "pass", "wait": "pass"}),
        ([(800, 1)], {"method": "thermostat"}, {"coolant": climbing}, {"thermostat": "fail"}),
        ([(800, 1)], {"method": "stable"}, {"coolant": UNSTEADY}, {"stable": "fail"}),
        ([(800, 1)], None, {"coolant": lambda ago: 85 + 9 * np.sin(ago / 15)}, {"thermostat": "pass"}),
        ([(130, 1)], None, {"oil": lambda ago: 60 - ago / 4}, {"stable": "missing"}),
        ([(800, OFF), (30, 1)], {"method": "stable"}, {"oil": STEADY}, {"stable": "fail"}),
        ([(130, 1)], {"method": "preconditioned"}, {"oil": UNSTEADY}, {"preconditioned": "pass"}),
        ([(130, 1)], None, {"oil": lambda ago: 90 + 0 * ago}, {}),
        ([(130, 1)], None, {"oil": lambda ago: 45 - ago / 20}, {}),
        ([(130, 1)], None, {"oil": lambda ago: np.where(ago > 0, 1349.5, STEADY(ago))}, {}),
    ],
)
def test_part_1065_wants_one_temperature_of_a_running_engine_stable(lab, stages, stated, temperatures, statuses):
    assert warm_up(lab, "part1039", stages, stated, **temperatures).statuses(WARM_UP) == statuses


@pytest.mark.parametrize(
    ("celsius", "status"),
    [
        ({"coolant": 30, "oil": 25, "head": 120}, "missing"),
        ({"coolant": 85, "oil": 45}, "pass"),
        ({"oil": 1349.5, "head": 30}, "missing"),
        ({"oil": 1349.5}, None),
    ],
)
def test_a_cold_first_mode_is_a_doubt_whatever_the_record_states(lab, celsius, status):
    draft = molar.steady(lab, "part1039", warm_up={"method": "preconditioned"})
    columns = {f"{name}_temperature [degC]": [first, *[90] * 7] for name, first in celsius.items()}
    outcome = draft.save(draft.table.assign(**columns)).checked_by("conditions.warm_engine")
    assert outcome.status("conditions.warm_engine") == status


def test_two_minutes_with_a_gap_are_not_seen_to_be_stable(lab):
    draft = with_lead_in(any_test(lab, "part1039", seconds=10), (150, 1), oil=STEADY)
    assert draft.drop(rows=range(10, 20)).checked_by(WARM_UP).statuses(WARM_UP) == {}


@pytest.mark.parametrize(("handheld", "status"), [(True, "pass"), (False, "fail")])
def test_a_nonhandheld_engine_becomes_stable_at_full_load(lab, handheld, status):
    outcome = warm_up(lab, "part1054", [(800, 0)], {"method": "stable"}, {"handheld": handheld}, oil=STEADY)
    assert outcome.status(WARM_UP) == status


def test_a_negative_wait_is_refused(lab):
    assert "negative" in any_test(lab, "part90", warm_up={"method": "timed", "wait": "-1 min"}).error()


@pytest.mark.parametrize(
    ("seconds", "oil", "statuses"),
    [
        (1000, lambda ago: np.where(ago > 950, 31, 25), {"engine": "pass"}),
        (1000, lambda ago: np.where(ago > 600, 31, 25), {"engine": "fail"}),
        (600, lambda ago: 25 + 0 * ago, {}),
    ],
)
def test_part_86s_cool_down_is_read_from_the_rows_before_the_cold_phase(lab, seconds, oil, statuses):
    draft = with_lead_in(heavy.highway_log(lab, 30), (seconds, OFF), oil=oil, coolant=lambda ago: 24 + 0 * ago)
    outcome = draft.checked_by("conditions.cold_start")
    assert outcome.statuses("conditions.cool_down") == statuses
    assert outcome.statuses("conditions.cold_start") == {"oil": "pass", "coolant": "pass"}


def test_part_86_asks_for_the_rest_of_a_cold_start_only_if_some_is_stated(lab):
    draft = heavy.highway(lab).put("oil_temperature [degC]", 70.0)
    assert draft.checked_by("conditions.cold_start").findings("conditions") == []
    outcome = draft.set(cold_start={"oil_temperature": "25 degC"}).checked_by("conditions.cold_start")
    assert outcome.statuses("conditions") == {"oil": "pass", "coolant": "missing", "engine": "missing"}


def charge_air(draft):
    findings = draft.checked_by(CHARGE_AIR).findings(CHARGE_AIR)
    return {finding["id"].rpartition(".")[2]: finding["status"] for finding in findings}


@pytest.mark.parametrize(
    ("procedure", "changes", "statuses"),
    [
        ("part1039", {}, {}),
        ("part1039", {"engine": {"aspiration": "natural"}}, {"cooler": "pass"}),
        ("part1039", {"charge_air": {"cooler": "none"}}, {"cooler": "pass"}),
        ("part1039", {"charge_air": {"cooler": "engine"}}, {"cooler": "pass"}),
        ("part1039", {"charge_air": {"cooler": "laboratory"}}, {"coolant": "missing", "outlet": "missing"}),
        ("part1039", {"constants": {"charge_coolant_temperature": "12 degC"}}, {"coolant": "fail"}),
        ("part86", {"charge_air": {"cooler": "laboratory"}}, {}),
        ("part86", {"charge_air": {"mode": "rated"}}, {"mode": "missing"}),
        ("part89", {"charge_air": {"cooler": "engine"}}, {"cooler": "missing"}),
        (
            "part89",
            {
                "charge_air": {"cooler": "laboratory"},
                "constants": {"charge_coolant_temperature": "25 degC", "charge_air_temperature": "45 degC"},
            },
            {"cooler": "pass", "coolant": "pass"},
        ),
    ],
)
def test_what_is_asked_of_a_cooler(lab, procedure, changes, statuses):
    assert charge_air(any_test(lab, procedure, **changes)) == statuses


@pytest.mark.parametrize(
    ("stated", "outlet", "drop"),
    [
        ({}, "fail", "pass"),
        ({"outlet_temperature": "45 degC"}, "fail", "pass"),
        ({"mode": "2"}, "pass", "fail"),
        ({"mode": "none"}, "missing", "missing"),
        ({"mode": "none", "outlet_temperature": "45 degC", "pressure_drop": "13 kPa"}, "pass", "fail"),
    ],
)
def test_the_makers_values_hold_at_the_highest_power_or_at_the_mode_named(lab, stated, outlet, drop):
    maker = {"outlet_target": "45 degC", "least_pressure_drop": "8 kPa", "most_pressure_drop": "12 kPa"}
    draft = molar.steady(lab, "part1039", charge_air=maker | stated)
    columns = {
        "charge_air_temperature [degC]": [52, 46, *[30] * 6],
        "charge_coolant_temperature [degC]": 24,
        "charge_air_inlet_pressure [kPa]": 250,
        "charge_air_outlet_pressure [kPa]": [240, *[244] * 7],
    }
    draft.save(draft.table.assign(**columns))
    assert charge_air(draft) == {"coolant": "pass", "outlet": outlet, "pressure_drop": drop}


def test_an_open_thermocouple_does_not_show_warm_coolant(lab):
    draft = molar.steady(lab, "part1039").put("charge_coolant_temperature [degC]", 1349.5)
    assert charge_air(draft) == {"coolant": "missing"}


@pytest.mark.parametrize(
    "stated",
    [{"cooler": "none", "outlet_target": "45 degC"}, {"least_pressure_drop": "9 kPa", "most_pressure_drop": "8 kPa"}],
)
def test_keys_of_a_cooler_that_contradict_each_other_are_refused(lab, stated):
    assert ": charge_air: " in molar.steady(lab, "part1039", charge_air=stated).error()
