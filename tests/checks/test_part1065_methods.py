"""What Part 1065 asks of a test's method: its carbon balance, drift, flows, reference and filters."""

import math

import numpy as np
import pytest

from tests.support import molar
from tests.support.builders import FUEL, NOX, TORQUE
from tests.support.molar import CVS, span, steady, transient

DRIFT = "analyzer.drift.results"
STEADY_LOAD = (np.full(20, 6000 / math.pi), np.full(20, 500.0))


def test_a_carbon_error_over_2_percent_could_still_meet_a_limit_that_needs_the_mapped_power(lab):
    changes = {"method": {"carbon_balance": True}, "engine": {"max_power": None}}
    finding = steady(lab, "part1039", "D2", "raw-air-fuel", **changes).scale(FUEL, 1.05).checked_by("carbon.error")
    assert finding.status("carbon.error") == "missing"
    assert "max_power" in finding.finding("carbon.error")["add"]["lines"]


def test_a_carbon_balance_that_is_asked_for_needs_both_flows(lab):
    draft = steady(lab, cycle="C", method={"carbon_balance": True})
    assert draft.checked_by("carbon.error").statuses("carbon.error") == {"fuel": "missing"}


def test_without_a_standard_only_the_drift_of_co2_can_fail(lab):
    """A span that ends 20 % high takes 9 % off each reading, where 1065.550(b) allows 4 %."""
    analyzers = {"co2": span(15, "%", 1.2), "nox": span(1000, gain=1.2), "co": span(5, "%")}
    draft = steady(lab, cycle="C", sampling="raw-exhaust", analyzers=analyzers).set(cycle="none")
    found = draft.checked_by(DRIFT).statuses("analyzer.drift")
    assert (found["co2"], found["nox"], found["co"]) == ("fail", "missing", "pass")


def test_the_drift_of_a_gas_with_no_standard_is_not_judged(lab):
    """A Class I wintertime engine has a standard for CO alone."""
    draft = steady(lab, engine={"winter_only": True}, analyzers={"nox": span(1000, gain=1.2)})
    assert set(draft.checked_by(DRIFT).statuses("analyzer.drift")) == {"co", "co2"}


def test_the_drift_of_hc_is_judged_by_itself_where_the_regulated_part_of_it_is_not_known(lab):
    draft = steady(lab, analyzers={"hc": span(3000, "ppmC", 1.2)}, limits={"nmnehc": "0.1 g/kWh"})
    assert draft.checked_by(DRIFT).status("analyzer.drift.hc") == "fail"


def test_without_the_power_a_large_drift_cannot_be_set_against_the_standard(lab):
    draft = steady(lab, cycle="C", analyzers={"co": span(5, "%", 1.2)}).drop(TORQUE)
    finding = draft.checked_by(DRIFT).finding("analyzer.drift.co")
    assert (finding["status"], "before the correction" in finding["message"]) == ("missing", False)


@pytest.mark.parametrize(("exchanger", "status"), [(None, "missing"), (True, "pass")])
def test_a_running_total_shows_a_phases_flow_only_behind_a_heat_exchanger(lab, exchanger, status):
    draft = transient(lab.cell(heat_exchanger=exchanger), "dilute", reference=STEADY_LOAD)
    draft.put("cvs_volume [mol]", 20.0 * np.arange(40)).drop(CVS)
    assert draft.checked_by("data.recorded").statuses("data.recorded") == {"flow": status}


@pytest.mark.parametrize(("test_torque", "status"), [(None, "missing"), ("434 N*m", "pass")])
def test_without_a_map_the_full_load_must_be_declared(lab, test_torque, status):
    draft = steady(lab, "part1039", "D2", engine={"test_torque": test_torque})
    assert draft.checked_by("cycle.reference").status("cycle.reference") == status


def test_without_the_full_load_mode_no_other_has_a_set_load(lab):
    outcome = steady(lab, seconds=60).drop(rows=range(60)).checked_by("cycle.validation")
    assert (outcome.status("mode.load", "mode 2"), outcome.status("mode.load.mean")) == ("missing", None)


def test_the_mapped_power_can_contradict_the_familys_where_none_is_rated(lab):
    """The standards of 1039.101 change at 130 kW."""
    powers = {"family_power": "140 kW", "rated_power": None}
    outcome = steady(lab, "part1039", "D2", engine=powers).checked_by("engine.power")
    assert outcome.statuses("engine.power") == {"mapped power": "missing"}


@pytest.mark.parametrize(("corrected", "status"), [(True, "pass"), (None, "missing")])
def test_a_net_filter_mass_must_be_declared_corrected_for_buoyancy(lab, corrected, status):
    draft = molar.with_pm(steady(lab, "part1039", "D2", "dilute"), particulate={"buoyancy_corrected": corrected})
    assert draft.checked_by("method.particulate").status("method.buoyancy") == status


@pytest.mark.parametrize(
    ("kind", "cell", "status"),
    [
        ("cfv", {"sample_flow": "choked"}, "pass"),
        ("pdp", {"sample_flow": "choked"}, "missing"),
        ("cfv", {"sample_flow": "constant"}, "missing"),
        ("cfv", {"sample_flow": "choked", "proportional_by_design": False}, "missing"),
        ("pdp", {"proportional_by_design": True}, "pass"),
    ],
)
def test_a_sample_whose_flow_is_not_logged_is_proportional_only_by_design(lab, kind, cell, status):
    lab.cell(**cell).register.set(instruments={"CVS-1": {"measures": "cvs_flow", "type": kind}})
    draft = steady(lab, cycle="C", sampling="dilute", instruments=["CVS-1"])
    assert draft.checked_by("sampling.proportional").statuses("sampling.proportional") == {"gas samples": status}


def filtered(lab, total):
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow", "type": "cfv"}})
    draft = transient(lab, "dilute", reference=STEADY_LOAD, instruments=["CVS-1"])
    pm = {"pm_flow [m3/min]": 1.0, "pm_mass [mg]": 0.1, "pm_volume [m3]": 1.0}
    return draft.save(draft.table.assign(**pm, **{CVS: total}))


def test_a_logged_sample_flow_needs_the_total_flow(lab):
    outcome = filtered(lab, 20.0).drop(CVS).checked_by("sampling.proportional")
    assert outcome.statuses("sampling.proportional") == {"PM": "missing"}


def test_a_venturi_whose_temperature_is_not_logged_does_not_excuse_a_swinging_flow(lab):
    """The flow swings by 5 %, where 1065.545(b) allows 2.5 %."""
    assert filtered(lab, [19.0, 21.0] * 20).checked_by("sampling.proportional").status("sampling") == "fail"


def test_each_mode_whose_carbon_balances_has_its_own_finding(lab):
    outcome = steady(lab, cycle="C", sampling="raw-air-fuel", seconds=60).checked_by("carbon.error")
    assert outcome.statuses("carbon.error") == {"mode 1": "pass", "mode 2": "pass"}


def test_an_air_flow_must_be_logged_and_move(lab):
    averages = steady(lab, cycle="C", sampling="raw-air").checked_by("data.recorded")
    log = steady(lab, cycle="C", sampling="raw-air", seconds=60)
    outcomes = averages, log.checked_by("data.recorded"), log.put("air_flow [mol/s]", 0.3).checked_by("data.recorded")
    assert [outcome.status("data.recorded") for outcome in outcomes] == ["missing", "pass", "missing"]


def test_the_drift_of_nmhc_needs_the_methane_analyzer_only_where_that_is_read(lab):
    draft = steady(lab, "part1039", "D2", analyzers={"hc": span(1000, "ppmC")})
    assert draft.checked_by(DRIFT).status("analyzer.drift.hc") == "pass"
    finding = draft.put(molar.header("ch4"), 3.0).checked_by(DRIFT).finding("analyzer.drift.hc")
    assert (finding["status"], "[analyzers.ch4]" in finding["add"]["lines"]) == ("missing", True)


@pytest.mark.parametrize(("nox", "base", "may_be_kept"), [(0.3, "standard", True), (0.6, "uncorrected result", False)])
def test_a_drift_far_enough_under_the_standard_may_be_kept_by_a_deviation(lab, nox, base, may_be_kept):
    """The standard is 0.40 g/kWh, and the correction takes 9 % off: 0.273 + 2 × 0.027 is still under it."""
    draft = steady(lab, "part1039", "D2")
    draft.scale(NOX, nox / draft.checked_by().value("nox")).set(analyzers={"nox": span(100, gain=1.2)})
    finding = draft.checked_by(DRIFT).finding("analyzer.drift.nox")
    assert (finding["status"], f"of the {base}," in finding["message"]) == ("fail", True)
    assert ("1065.550(b)(4)" in finding["action"]) is may_be_kept


def test_a_phase_that_strays_from_its_reference_is_to_be_rerun(lab):
    draft = transient(lab, seconds=60, feedback=lambda speed, torque: (1.1 * speed, torque))
    finding = draft.checked_by("cycle.validation").finding("cycle.regression.speed.slope", "cold phase")
    assert (finding["status"], finding["action"]) == ("fail", "Rerun the cold phase.")


@pytest.mark.parametrize(("oxygen", "asked"), [(0.0, []), (None, ["[fuel]\no_c = …"])])
def test_part_1054_asks_for_the_fuels_ratio_that_is_lacking(lab, oxygen, asked):
    outcome = steady(lab, cycle="C", fuel={"o_c": oxygen}).checked_by("method.fuel")
    assert [finding["add"]["lines"] for finding in outcome.findings("method.fuel")] == asked


def test_in_a_phase_the_fuel_may_be_cut_but_no_gas_drops_out(lab):
    draft, rising = transient(lab, "raw-air-fuel", reference=STEADY_LOAD), 1 + np.arange(40) / 1000
    draft.scale(FUEL, rising).scale(NOX, rising).put(FUEL, 0, [5]).put(NOX, 0, [5])
    assert draft.checked_by("data.dropout").statuses("data.dropout") == {"nox, cold phase": "fail"}


def test_a_zero_is_a_lost_sample_only_where_it_is_not_logged(lab):
    bags = steady(lab, cycle="C").put(NOX, 0, [0]).checked_by("data.dropout.batch")
    assert bags.statuses("data.dropout.batch") == {"nox, mode 1": "missing"}
    log = steady(lab, cycle="C", seconds=60).put(NOX, 0).checked_by("data.dropout.batch")
    assert log.statuses("data.dropout.batch") == {}


def test_a_mode_with_no_weighings_is_not_shown_to_be_corrected_for_buoyancy(lab):
    draft = molar.with_pm(steady(lab, "part1039", "D2", "dilute"))
    (draft.path.parent / "pm.csv").write_text("mode,pm_tare [mg],pm_gross [mg],pm_volume [m3]\n1,100,100.1,1\n")
    assert draft.checked_by("method.particulate").status("method.buoyancy") == "missing"
