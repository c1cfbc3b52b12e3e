"""What the calibrations under Parts 86 to 91 leave to each test."""

from datetime import date

import numpy as np
import pytest

from tests.support import bench, molar
from tests.support.builders import CO, CO2, FUEL, HC, NOX, SPEED, TORQUE, Lab, analyzer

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
    draft = lab.short_test(seconds=120, instruments=["M-1"])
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


def test_interference_is_judged_on_the_range_that_its_own_analyzer_used(lab):
    """8 ppm is 0.8 % of the range that was checked, and 2 % of the one used."""
    bench.interference(lab, 8)
    draft = bench.emission_test(lab, "part90", "CO-1", analyzers={"co": analyzer(400)})
    assert draft.checked_by(f"{ID}.checks").finding(f"{ID}.interference.use")["value"] == pytest.approx(2)


def test_dry_nox_is_quenched_by_co2_and_not_by_water(lab):
    bench.quench(lab, co2=1, expected=1)
    draft = bench.emission_test(lab, "part91", "NOX-1", dry=["co", "co2", "nox"])
    found = draft.checked_by(f"{ID}.checks").findings(f"{ID}.quench.use")
    assert [finding["id"] for finding in found] == [f"{ID}.quench.use.co2"]


@pytest.mark.parametrize(("measures", "subject"), [(["co"], "CO-1"), (["co", "hc"], "CO-1, co")])
def test_a_check_of_a_bench_with_several_gases_names_the_gas(lab, measures, subject):
    lab.register.set(instruments={"CO-1": {"measures": measures}})
    bench.interference(lab)
    finding = lab.short_test(instruments=["CO-1"]).checked_by(f"{ID}.checks").findings(f"{ID}.interference")[0]
    assert (finding["subject"], finding["declared"]) == (subject, False)


def test_under_an_older_part_a_calibration_from_zero_covers_only_noise_below_it(lab):
    lab.register.set(instruments={"M-1": {"measures": "nox"}})
    lab.instrument("nox", "ppm", 1000, [(100 * n, 100 * n) for n in range(10)])
    draft = lab.short_test(instruments=["M-1"])
    assert draft.put(NOX, [500, -17.9]).checked_by(ID).status(ID, "M-1") == "pass"
    assert draft.put(NOX, [500, -18.1]).checked_by(ID).status(ID, "M-1") == "missing"


@pytest.mark.parametrize(("lowest", "words"), [("no", "spans 200 g/h to 1000 g/h, but"), ("yes", "its loaded points")])
def test_idle_points_do_not_span_a_loaded_mode(lab, lowest, words):
    lab.register.set(instruments={"M-1": {"measures": "fuel_flow"}})
    lab.instrument("fuel_flow", "g/h", 5000, [(200, 200, lowest), (500, 500), (1000, 1000)])
    assert words in lab.short_test(instruments=["M-1"]).checked_by(ID).finding(ID, "M-1")["message"]


@pytest.mark.parametrize(("names", "offered"), [("A", '["A"]'), ("AB", '["…"]')])
def test_an_instrument_is_filled_in_only_where_the_lab_has_just_one(lab, names, offered):
    lab.register.set(instruments={name: {"measures": "speed"} for name in names})
    assert lab.short_test().checked_by(ID).finding(ID, "speed")["add"]["lines"] == f"instruments = {offered}"


def test_an_unregistered_instrument_is_asked_about_and_its_failure_still_counts(lab):
    lab.instrument("speed", "rpm", 6000, [(1000, 1100), (4000, 4400)])
    draft = lab.short_test(instruments=["M-1"])
    outcome = draft.checked_by(ID)
    assert outcome.status(ID, "M-1") == "fail"
    assert outcome.finding(f"{ID}.register")["message"] == "lab.toml does not say what M-1 measures."
    lab.register.path.unlink()
    assert draft.checked_by(ID).finding(f"{ID}.register")["message"].startswith("No lab.toml was found")


def test_a_calibrations_full_scale_bounds_a_meter_that_has_none_registered(lab):
    lab.register.set(instruments={"M-1": {"measures": "speed"}})
    lab.instrument("speed", "rpm", 3000, [(1000, 1000), (3000, 3000)])
    assert lab.short_test(instruments=["M-1"]).checked_by("instrument.range").status("instrument.range") == "fail"


@pytest.mark.parametrize(("top", "status"), [(22, "pass"), (21, "missing")])
def test_a_torque_meter_spans_the_torque_behind_a_logged_power_but_not_idle(lab, top, status):
    """7.992 kW at 3600 rpm is 21.2 N·m."""
    lab.register.set(instruments={"M-1": {"measures": "torque"}})
    lab.instrument("torque", "N*m", 30, [(2, 2), (12, 12), (top, top)])
    draft = lab.short_test(instruments=["M-1"]).put("power [kW]", [7.992, 0]).drop(TORQUE)
    assert draft.checked_by(ID).status(ID, "M-1") == status


def test_a_speed_meter_spans_idle_too(lab):
    lab.register.set(instruments={"M-1": {"measures": "speed"}})
    lab.instrument("speed", "rpm", 6000, [(2000, 2000), (3000, 3000), (4000, 4000)])
    assert lab.short_test(instruments=["M-1"]).checked_by(ID).status(ID, "M-1") == "missing"


def test_of_two_analyzers_of_a_gas_each_answers_for_its_own_range(lab):
    scales = {"LOW": 200, "HIGH": 1000}
    lab.register.set(
        instruments={name: {"measures": "nox", "full_scale": f"{top} ppm"} for name, top in scales.items()}
    )
    draft = lab.test(instruments=[*scales], analyzers={"nox": [*map(analyzer, scales.values())]})
    assert [subject for subject in draft.checked_by(ID).statuses(ID) if subject[0].isupper()] == ["LOW", "HIGH"]


@pytest.mark.parametrize(("build", "types"), [(Lab.short_test, "cfv or pdp"), (molar.steady, "cfv, pdp or ssv")])
def test_a_test_that_names_no_cvs_is_offered_the_types_of_its_part(lab, build, types):
    finding = build(lab, sampling="dilute").checked_by(f"{ID}.cvs", f"{ID}.tunnel").finding(f"{ID}.cvs")
    assert finding["add"]["lines"].endswith(f"# {types}")


def test_a_flow_outside_the_calibration_may_be_shown_inside_by_its_inlet(lab):
    """The calibration runs from 8.4 to 9.05 m³/min."""
    lab.venturi([1.6] * 8)
    draft = lab.short_test(sampling="dilute", instruments=["CVS-1"]).put("cvs_flow [m3/min]", 9.1)
    finding = draft.checked_by(f"{ID}.cvs").finding(f"{ID}.range.flow")
    assert (finding["status"], "recording its inlet pressure" in finding["action"]) == ("missing", True)


def test_a_balance_spans_the_fuel_that_a_table_gives_for_each_mode(lab):
    lab.register.set(instruments={"M-1": {"measures": "fuel_mass"}})
    lab.instrument("fuel_mass", "g", 500, [(0, 0), (20, 20), (50, 50)])
    draft = lab.short_test(instruments=["M-1"], constants={"sample_time": "120 s"}).put("fuel_mass [g]", [90, 10])
    assert draft.drop(FUEL).checked_by(ID).status(ID, "M-1") == "missing"
