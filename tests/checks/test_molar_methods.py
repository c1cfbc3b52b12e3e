"""What Part 1065 asks of a test's method: its carbon balance, drift, flows, reference and filters."""

import math

import numpy as np
import pytest

from tests import molar
from tests.builders import FUEL, TORQUE
from tests.molar import CVS, span, steady, transient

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
