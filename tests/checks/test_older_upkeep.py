"""What the calibrations under Parts 86 to 91 leave to each test."""

from datetime import date

import numpy as np
import pytest

from tests import bench
from tests.builders import CO, CO2, FUEL, HC, NOX, SPEED, TORQUE, TWO_MODES

ID = "calibration.current"


def test_a_check_that_is_not_owed_and_was_made_only_later_does_not_count(lab):
    bench.hang_up(lab, 50, date=date(2008, 3, 12))
    draft = bench.emission_test(lab, "part90", "HC-1")
    assert draft.checked_by(f"{ID}.checks").status(f"{ID}.hang_up") is None


def test_without_co2_a_quench_is_not_scaled_and_there_is_no_result(lab):
    bench.quench(lab, 2, 0, co2=1)
    draft = bench.emission_test(lab, "part90", "NOX-1")
    assert draft.checked_by(f"{ID}.checks").status(f"{ID}.quench.use") == "missing"
    outcome = draft.drop(CO2).checked_by(f"{ID}.checks")
    assert (outcome.status(f"{ID}.quench.use"), outcome.value("nox")) == (None, None)


@pytest.mark.parametrize(("ranges", "status"), [(["6000 rpm"], "pass"), (["6000 rpm", "9000 rpm"], "missing")])
def test_the_calibration_of_a_meter_with_two_ranges_names_its_own(lab, ranges, status):
    lab.register.set(instruments={"M-1": {"measures": "speed", "full_scale": ranges}})
    lab.instrument("speed", "rpm", None, [(1000, 1000), (2000, 2000), (4000, 4000)])
    assert lab.test(instruments=["M-1"]).checked_by(ID).status(ID, "M-1") == status


def test_a_test_that_measured_nothing_still_lacks_its_instruments(lab):
    draft = lab.test(constants=None).put("sample_time [s]", 120).drop(SPEED, TORQUE, FUEL, HC, CO, CO2, NOX)
    assert draft.checked_by(ID).statuses(ID) == {"all instruments": "missing"}


@pytest.mark.parametrize(("top", "status"), [(200, "pass"), (50, "missing")])
def test_a_balance_must_span_the_fuel_that_a_mode_used_and_not_its_tank(lab, top, status):
    """Each mode takes 119 g out of 5 kg."""
    lab.register.set(instruments={"M-1": {"measures": "fuel_mass"}})
    lab.instrument("fuel_mass", "g", 6000, [(10, 10), (20, 20), (top, top)])
    draft = lab.test(seconds=120, points=TWO_MODES, cycle="C", instruments=["M-1"])
    draft.put("fuel_mass [g]", 5000.0 - np.arange(240)).drop(FUEL)
    assert draft.checked_by(ID).status(ID, "M-1") == status


def test_a_pump_calibrated_at_two_speeds_needs_the_tests_own(lab):
    lab.pump([1] * 12, np.array([1500.0, 750.0] * 6))
    finding = lab.test(sampling="dilute", instruments=["CVS-1"]).checked_by(f"{ID}.cvs").finding(f"{ID}.range")
    assert (finding["status"], finding["add"]["lines"]) == ("missing", '[constants]\npump_speed = "… rpm"')


@pytest.mark.parametrize(
    ("extent", "voided"), [("major", "every calibration and check of M-1 made before it"), ("minor", "nothing")]
)
def test_a_record_of_work_says_what_it_voids(lab, extent, voided):
    finding = bench.work(lab, "M-1", extent).checked_by().findings("maintenance")[-1]
    assert finding["message"] == f"This work voids {voided}."
