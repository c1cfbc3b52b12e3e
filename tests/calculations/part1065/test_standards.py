"""Classes, cycles and standards of Parts 1054, 1045 and 1039. The numbers are the regulation's, typed again."""

import math

import pytest

from tests.support.builders import CO, HC, NOX
from tests.support.molar import steady, transient, with_map


def limits_of(draft):
    outcome = draft.evaluate()
    return {
        finding["id"].removeprefix("standard."): finding["limit"]
        for finding in outcome.findings("standard")
        if finding.get("limit")
    }


def with_results(draft, **wanted):
    """With exhaust flow measured, each result is in proportion to its own reading."""
    outcome = draft.evaluate()
    for gas, value in wanted.items():
        draft.scale({"hc": HC, "co": CO, "nox": NOX}[gas], value / outcome.value(gas))
    return draft


@pytest.mark.parametrize(
    ("engine", "hc_nox", "co", "cycle"),
    [
        ({"displacement": "224.4 cc"}, 10.0, 610, "B"),
        ({"displacement": "224.6 cc"}, 8.0, 610, "B"),
        ({"displacement": "81 cc"}, 10.0, 610, "B"),
        ({"displacement": "80 cc"}, 72, 603, "C"),
        ({"displacement": "19 cc", "handheld": True}, 50, 805, "C"),
        ({"displacement": "49 cc", "handheld": True}, 50, 805, "C"),
        ({"displacement": "50 cc", "handheld": True}, 72, 603, "C"),
        ({"application": "marine-generator"}, 8.0, 5.0, "B"),
        ({"idles": False}, 8.0, 610, "B5"),
    ],
)
def test_small_engine_classes(lab, engine, hc_nox, co, cycle):
    draft = steady(lab, cycle=cycle, engine=engine)
    assert (limits_of(draft), draft.evaluate().status("cycle.class")) == ({"hc_nox": hc_nox, "co": co}, "pass")
    assert steady(lab, cycle="B" if cycle != "B" else "C", engine=engine).evaluate().status("cycle.class") == "fail"


@pytest.mark.parametrize(
    ("engine", "hc_nox", "co"),
    [
        ({"family_power": "4.3 kW"}, 30.0, 478),
        ({"family_power": "10 kW"}, 22.0, 450),  # 2.1 + 0.09 × (151 + 557/7.9433) = 22.001
        ({"family_power": "100 kW", "application": "personal-watercraft"}, 16.5, 300),
        ({"application": "sterndrive"}, 5.0, 75.0),
        ({"application": "high-performance", "family_power": "485 kW"}, 16.0, 350),
        ({"application": "high-performance", "family_power": "486 kW"}, 22.0, 350),
        ({"application": "high-performance", "family_power": "486 kW", "model_year": 2010}, 25.0, 350),
    ],
)
def test_marine_standards(lab, engine, hc_nox, co):
    assert limits_of(steady(lab, "part1045", engine=engine)) == {"hc_nox": hc_nox, "co": co}


@pytest.mark.parametrize(
    ("engine", "expected"),
    [
        ({"family_power": "7 kW"}, {"nmhc_nox": 7.5, "co": 8.0, "pm": 0.40}),
        ({"family_power": "7 kW", "hand_start": True}, {"nmhc_nox": 7.5, "co": 8.0, "pm": 0.60}),
        ({"family_power": "8 kW", "hand_start": True}, {"nmhc_nox": 7.5, "co": 6.6, "pm": 0.40}),
        ({"family_power": "19 kW"}, {"nmhc_nox": 4.7, "co": 5.5, "pm": 0.03}),
        ({"family_power": "37 kW"}, {"nmhc_nox": 4.7, "co": 5.0, "pm": 0.03}),
        ({"family_power": "56 kW"}, {"nmhc": 0.19, "nox": 0.40, "co": 5.0, "pm": 0.02}),
        ({"family_power": "130 kW"}, {"nmhc": 0.19, "nox": 0.40, "co": 3.5, "pm": 0.02}),
        ({"family_power": "560 kW"}, {"nmhc": 0.19, "nox": 0.40, "co": 3.5, "pm": 0.02}),
        (
            {"family_power": "561 kW", "application": "generator-set"},
            {"nmhc": 0.19, "nox": 0.67, "co": 3.5, "pm": 0.03},
        ),
        ({"family_power": "561 kW", "application": "other"}, {"nmhc": 0.19, "nox": 3.5, "co": 3.5, "pm": 0.04}),
    ],
)
def test_tier_4_standards(lab, engine, expected):
    draft = steady(lab, "part1039", sampling="dilute", engine=engine).put("pm_mass [mg]", 0.1).put("pm_volume [m3]", 1)
    assert limits_of(draft) == expected


@pytest.mark.parametrize(
    ("cycle", "engine", "status"),
    [
        ("G2", {"family_power": "18 kW"}, "pass"),
        ("G2", {"family_power": "19 kW"}, "fail"),
        ("C1", {"constant_speed": True}, "fail"),
        ("D2", {"constant_speed": False}, "fail"),
        ("D2", {"constant_speed": None}, "missing"),
        ("transient", {}, "pass"),
        ("transient", {"constant_speed": True}, "fail"),
        ("transient", {"family_power": "600 kW", "application": "other"}, "fail"),
    ],
)
def test_a_diesel_runs_the_cycle_of_its_class(lab, cycle, engine, status):
    draft = transient(lab, engine=engine) if cycle == "transient" else steady(lab, "part1039", cycle, engine=engine)
    assert draft.evaluate().status("cycle.class") == status


@pytest.mark.parametrize(
    ("procedure", "engine"),
    [
        ("part1054", {"rated_power": "25 kW"}),
        ("part1054", {"model_year": 2010}),
        ("part1045", {"model_year": 2009}),
        ("part1039", {"model_year": 2014}),
    ],
)
def test_an_engine_outside_the_tables_is_asked_for_its_limits(lab, procedure, engine):
    draft = steady(lab, procedure, engine=engine)
    outcome = draft.evaluate()
    assert (limits_of(draft), outcome.status("standard")) == ({}, "missing")
    assert "[limits]" in outcome.finding("standard")["message"]
    assert limits_of(draft.set(limits={"co": "444 g/kWh"})) == {"co": 444}


@pytest.mark.parametrize(("nox", "status"), [(5.0499, "pass"), (5.0501, "fail")])
def test_hc_and_nox_are_added_then_deteriorated_then_rounded(lab, nox, status):
    draft = steady(lab, sampling="raw-exhaust", deterioration={"hc_nox": 1.25})
    assert with_results(draft, hc=3 / 1.25, nox=nox / 1.25).evaluate().status("standard.hc_nox") == status


def test_a_diesels_factors_apply_to_each_gas_before_they_are_added(lab):
    factors = {"nmhc": 2.0, "nox": "0.5 g/kWh"}
    draft = steady(lab, "part1039", sampling="raw-exhaust", engine={"family_power": "40 kW"}, deterioration=factors)
    assert with_results(draft, hc=0.5, nox=3).evaluate().finding("standard.nmhc_nox")["value"] == 4.5


def test_a_factor_never_lowers_a_result(lab):
    draft = with_results(steady(lab, sampling="raw-exhaust", deterioration={"hc_nox": 0.8}), hc=4, nox=4.2)
    assert draft.evaluate().status("standard.hc_nox") == "fail"


@pytest.mark.parametrize(("nox", "status"), [(3, "missing"), (6, "fail")])
def test_without_a_factor_no_result_passes(lab, nox, status):
    draft = with_results(steady(lab, sampling="raw-exhaust", deterioration={"hc_nox": None}), hc=3, nox=nox)
    assert draft.evaluate().status("standard.hc_nox") == status


@pytest.mark.parametrize(("aftertreatment", "factor"), [(True, "0.1 g/kWh"), (False, 1.1)])
def test_a_marine_factor_of_the_wrong_form_is_pointed_out(lab, aftertreatment, factor):
    draft = steady(lab, "part1045", engine={"aftertreatment": aftertreatment}, deterioration={"hc_nox": factor})
    assert draft.evaluate().status("deterioration") == "warn"


def test_assigned_factors_are_for_small_volumes(lab):
    draft = steady(lab, sampling="raw-exhaust", deterioration={"hc_nox": "assigned", "co": "assigned"})
    assert with_results(draft, hc=3, nox=2).evaluate().status("standard.hc_nox") == "missing"
    assert draft.set(engine={"small_volume": True}).evaluate().finding("standard.hc_nox")["value"] == 6.2


@pytest.mark.parametrize(
    ("procedure", "pollutant", "inside", "outside", "finding", "status"),
    [
        ("part1054", "hc_nox", "12.1", "12.2", "standard.family_limit", "fail"),
        ("part1039", "nox", "0.80", "0.81", "averaging.cap", "missing"),
        ("part1039", "nox", "0.80", "3.9", "standard.family_limit", "fail"),
    ],
)
def test_a_family_limit_replaces_the_standard_up_to_its_cap(
    lab, procedure, pollutant, inside, outside, finding, status
):
    draft = steady(lab, procedure, limits={pollutant: f"{inside} g/kWh"})
    assert (limits_of(draft)[pollutant], draft.evaluate().status("standard.family_limit")) == (float(inside), "pass")
    assert draft.set(limits={pollutant: f"{outside} g/kWh"}).evaluate().status(finding) == status


@pytest.mark.parametrize(("occurred", "expected"), [(False, 0.34), (True, 0.24)])
def test_regeneration_factors_are_added_before_deterioration(lab, occurred, expected):
    """With a frequency of 0.4, the average of 0.30 and 0.20 is 0.24: upward 0.04, downward −0.06."""
    factors = {"nox": {"high": "0.30 g/kWh", "low": "0.20 g/kWh"}}
    regeneration = {"occurred": occurred, "frequency": 0.4, "factors": factors}
    draft = with_results(steady(lab, "part1039", sampling="raw-exhaust", regeneration=regeneration), nox=0.3)
    assert draft.evaluate().finding("standard.nox")["value"] == expected


@pytest.mark.parametrize(("procedure", "pollutant"), [("part1054", "nmhc_nox"), ("part1039", "nmnehc")])
def test_natural_gas_is_judged_without_its_methane(lab, procedure, pollutant):
    draft = steady(lab, procedure, fuel={"type": "natural gas", "h_c": 3.8}, deterioration={pollutant: 1.0})
    assert pollutant in limits_of(draft)


@pytest.mark.parametrize(("power", "nox_limit"), [(55.4994, None), (55.4996, 0.40)])
def test_the_mapped_power_goes_before_the_declared_one_and_counts_to_the_watt(lab, power, nox_limit):
    """NOx has a standard of its own from 56 kW, and 55.500 kW rounds to that."""
    torque = power * 60_000 / (2 * math.pi * 2400)
    draft = steady(lab, "part1039", engine={"rated_power": None, "max_power": "100 kW"})
    assert limits_of(with_map(draft, {700: torque, 1500: torque, 2400: torque})).get("nox") == nox_limit
