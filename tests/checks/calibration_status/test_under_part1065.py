"""Calibrations and verifications under Part 1065, and what they leave to each test."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.support import molar
from tests.support.builders import CO2, FUEL, NOX, TIME
from tests.support.molar import CVS, steady, transient, verification

ID = "calibration.current"
TRUSTED = {"result": "pass", "basis": "The maker's data."}
ORIFICE = {
    "flow": "0.8819124 g/min",
    "calibration_pressure": "400 kPa",
    "calibration_temperature": "20 degC",
    "temperature": "20 degC",
}
NO_WEIGHTS = {"cylinder_before": None, "cylinder_after": None}
CHECKED = date(2026, 3, 5)


def register(lab, **instruments):
    lab.register.set(instruments={name.replace("_", "-"): entry for name, entry in instruments.items()})
    return [name.replace("_", "-") for name in instruments]


@pytest.mark.parametrize(("inlet", "status"), [(400, "pass"), (150, "fail")])
def test_a_tracers_orifice_must_choke(lab, inlet, status):
    tracer = NO_WEIGHTS | {"orifice": ORIFICE | {"pressure": f"{inlet} kPa"}}
    draft = molar.propane(lab, tracer=tracer, constants={"barometer": "100 kPa"})
    assert draft.evaluate().status("cvs.propane.orifice") == status


def test_a_tracer_that_was_not_measured_gives_no_recovery(lab):
    outcome = molar.propane(lab, tracer=NO_WEIGHTS).evaluate()
    assert (outcome.status("cvs.propane.recovery"), outcome.status("cvs.propane.weighing")) == ("missing", None)


@pytest.mark.parametrize(("gas", "status"), [("propane", "missing"), ("co", None)])
def test_contamination_is_asked_for_only_of_propane(lab, gas, status):
    assert (
        molar.propane(lab, tracer={"gas": gas, "contamination": None}).evaluate().status("analyzer.contamination")
        == status
    )


def test_a_certificate_stands_in_for_a_linearity_check(lab):
    certificate = {"file": "certificate.pdf", "result": "pass", "due": date(2027, 1, 1)}
    keys = {"instrument": "M-1", "measures": "speed", "certificate": certificate}
    draft = molar.calibration(lab, "speed", "instrument-calibration", None, keys, {})
    draft.path.with_name("certificate.pdf").write_bytes(b"%PDF")
    assert draft.evaluate().statuses("instrument.accuracy") == {"certificate": "pass"}


def test_a_channel_that_table_1_does_not_list_has_no_linearity(lab):
    assert molar.linearity(lab, "throttle", "%", range(10)).evaluate().statuses("instrument") == {"throttle": "missing"}


@pytest.mark.parametrize(("first", "status"), [(True, "pass"), (False, "missing")])
def test_only_the_first_response_factor_needs_none_before_it(lab, first, status):
    factor = {"bottle": "100 ppmC", "reading": "110 ppmC", "first": first}
    outcome = verification(lab, "methane-response", response_factor=factor).evaluate()
    assert (outcome.status("analyzer.methane_response"), outcome.value("response_factor")) == (status, 1.1)


@pytest.mark.parametrize(("gas", "status"), [("c2h6", "missing"), ("ch4", None)])
def test_a_fid_needs_its_response_to_ethane_where_that_is_subtracted(lab, gas, status):
    draft = steady(lab, "part1039", "D2", instruments=register(lab, M_1={"measures": "hc"}))
    draft.put(molar.header("ch4"), 3.0).put(molar.header(gas), 1.0)
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.ethane_response") == status


@pytest.mark.parametrize("principle", ["ndir", "ftir"])
def test_a_declared_interference_serves_no_co_analyzer(lab, principle):
    verification(lab, "interference", measures="co", declared=TRUSTED)
    draft = steady(lab, cycle="C", instruments=register(lab, M_1={"measures": "co", "principle": principle}))
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.interference") == "missing"


def test_without_co2_a_quench_stands_as_it_was_checked(lab):
    """The water quenches nothing, and the CO2 1 %."""
    water = {"no_dry": "100 ppm", "no_wet": "98 ppm", "water_measured": "0.02 mol/mol"}
    co2 = {"no_span": "200 ppm", "no_measured": "99 ppm", "co2_span": "6 %", "co2_actual": "3 %"}
    verification(lab, "quench", quench=water | co2 | {"water_expected": "0.2 mol/mol", "co2_expected": "3 %"})
    draft = steady(lab, cycle="C", instruments=register(lab, M_1={"measures": "nox"}))
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.quench.use") == "missing"
    outcome = draft.drop(CO2).checked_by(f"{ID}.analyzers")
    assert (outcome.finding(f"{ID}.quench.use")["value"], outcome.value("nox")) == (pytest.approx(-1), None)


def test_a_clock_that_stands_still_shows_no_recording_rate(lab):
    verification(lab, "response", response={"rate": "1 Hz", "rise": ["6 s"] * 7, "fall": ["6 s"] * 7})
    draft = transient(lab, seconds=20, instruments=register(lab, M_1={"measures": "co"}))
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.response.use") == "pass"
    outcome = draft.put(TIME, 0).checked_by(f"{ID}.analyzers", "data.window.phases")
    assert (outcome.status(f"{ID}.response.use"), outcome.status("data.window")) == (None, "fail")


@pytest.mark.parametrize(
    ("kind", "gas", "status"), [("chiller", "nox", "missing"), ("chiller", "co", None), ("membrane-dryer", "nox", None)]
)
def test_a_chiller_ahead_of_the_nox_analyzer_needs_its_no2_penetration(lab, kind, gas, status):
    draft = steady(lab, cycle="C", data={"dry": [gas]}, instruments=register(lab, DRYER_1={"type": kind}))
    assert draft.checked_by(f"{ID}.dryer").status(f"{ID}.no2_penetration") == status


@pytest.mark.parametrize(("error", "linearity", "propane"), [(1, "pass", None), (3, "missing", "fail")])
def test_a_propane_check_stands_in_for_the_linearity_of_an_air_meter(lab, error, linearity, propane):
    """1065.307(g); 1065.341 allows 2 %."""
    molar.propane(lab, error, instrument="M-1")
    draft = steady(lab, cycle="C", sampling="raw-air", instruments=register(lab, M_1={"measures": "air_molar_flow"}))
    outcome = draft.checked_by(ID, f"{ID}.tunnel")
    assert (outcome.status(ID, "M-1") == "pass", outcome.status(f"{ID}.propane")) == (linearity == "pass", propane)


def in_a_tunnel(lab, kind, **constants):
    instruments = register(lab, CVS_1={"measures": "cvs_flow", "type": kind})
    return steady(lab, cycle="C", sampling="dilute", instruments=instruments, constants=constants)


def test_a_venturi_calibrated_without_its_pressure_drop_has_no_known_range(lab):
    molar.critical(lab, [1] * 10).drop("cvs_pressure_drop [kPa]")
    finding = in_a_tunnel(lab, "cfv").checked_by(f"{ID}.tunnel").finding(f"{ID}.range")
    assert (finding["status"], "has no cvs_pressure_drop" in finding["message"]) == ("missing", True)


@pytest.mark.parametrize(("factor", "status"), [(1, "pass"), (1.1, "fail")])
def test_a_given_flow_is_held_against_the_venturis(lab, factor, status):
    """Kv·p/√T is 5 × 98/√300 = 28.29 m³/min."""
    molar.critical(lab, [1] * 10)
    inlet = {"cvs_pressure": "98 kPa", "cvs_temperature": "300 K", "cvs_pressure_drop": "30 kPa"}
    draft = in_a_tunnel(lab, "cfv", cvs_flow=f"{28.29 * factor} m3/min", **inlet).drop(CVS)
    assert draft.checked_by(f"{ID}.tunnel").status(f"{ID}.range.flow") == status


def test_a_failed_calibration_gives_no_range_to_pass(lab):
    molar.critical(lab, [1, 1.05] * 5)
    outcome = in_a_tunnel(lab, "cfv").evaluate()
    assert (outcome.status(ID, "CVS-1"), outcome.status(f"{ID}.range")) == ("fail", None)


def test_a_pump_calibrated_at_two_speeds_needs_the_tests_own(lab):
    lab.pump([1] * 12, np.array([1500.0, 750.0] * 6), procedure="part1065", date=CHECKED)
    finding = in_a_tunnel(lab, "pdp").checked_by(f"{ID}.tunnel").finding(f"{ID}.range")
    assert (finding["status"], finding["add"]["lines"]) == ("missing", '[constants]\npump_speed = "… rpm"')


@pytest.mark.parametrize(("principle", "status"), [("ftir", "pass"), ("ndir", "fail"), ("gc-ecd", "fail")])
def test_an_ftirs_linearity_holds_for_370_days_and_anothers_for_35(lab, principle, status):
    molar.linearity(lab, "co", "%", range(11), date=CHECKED - timedelta(100))
    draft = steady(lab, cycle="C", instruments=register(lab, M_1={"measures": "co", "principle": principle}))
    assert draft.checked_by(ID).status(ID, "M-1") == status


@pytest.mark.parametrize(
    ("channel", "unit", "status"), [("nox", "ppm", "pass"), ("intake_dewpoint", "degC", "missing")]
)
def test_a_check_from_zero_covers_a_gass_noise_below_zero_and_nothing_else(lab, channel, unit, status):
    molar.linearity(lab, channel, unit, range(11))
    instruments = register(lab, M_1={"measures": channel})
    air = {"intake_humidity": None, "intake_dewpoint": "-1 degC"}
    draft = steady(lab, cycle="C", instruments=instruments, constants=air)
    assert draft.put(NOX, [5, -0.1]).checked_by(ID).status(ID, "M-1") == status


def test_a_blank_point_leaves_the_number_of_points_open(lab):
    assert (
        molar.critical(lab, [1] * 10).put("cvs_pressure [kPa]", None, [3]).evaluate().status("cvs.kv.taken")
        == "missing"
    )


def test_the_points_taken_are_told_from_those_that_remain(lab):
    outcome = molar.subsonic(lab, [1] * 10, omit_points=[10]).evaluate()
    assert "points taken is 10;" in outcome.finding("cvs.ssv.taken")["message"]
    assert "points that remain is 9;" in outcome.finding("cvs.ssv.points")["message"]


def test_what_a_share_is_of_stands_between_commas(lab):
    outcome = molar.linearity(lab, "co", "ppm", range(10)).evaluate()
    assert outcome.finding("instrument.accuracy.offset")["message"].startswith(
        "The offset, as a share of the maximum, is 0"
    )
    leak = verification(lab, "leak", low_flow={"flow": "0 L/min", "normal_flow": "10 L/min"}).evaluate()
    assert leak.finding("analyzer.leak")["message"].partition(" is 0")[0].count(",") == 2


@pytest.mark.parametrize(("mapped", "status"), [(40, "pass"), (21.2, "missing")])
def test_a_torque_meters_offset_is_of_the_engines_mapped_torque(lab, mapped, status):
    """Table 1 allows 1 %: 0.3 N·m is 0.75 % of 40 N·m, and 1.4 % of 21.2 N·m."""
    molar.linearity(lab, "torque", "N*m", np.arange(0, 101, 10), np.arange(0, 101, 10) + 0.3)
    instruments = register(lab, M_1={"measures": "torque"})
    draft = steady(lab, cycle="C", instruments=instruments, engine={"max_torque": f"{mapped} N*m"})
    assert draft.checked_by(f"{ID}.linearity").status(f"{ID}.engine") == status


def test_a_carbon_balance_verifies_the_exhaust_meter_that_it_rests_on(lab):
    instruments = register(lab, M_1={"measures": "exhaust_molar_flow"})
    draft = steady(lab, cycle="C", sampling="raw-exhaust", seconds=60, instruments=instruments)
    assert draft.checked_by(ID).status(ID, "M-1") == "missing"
    fuel = molar.burnt("part1054", draft.table[molar.SPEED], draft.table[molar.TORQUE])
    assert draft.put(FUEL, fuel).checked_by(ID).status(ID, "M-1") == "pass"


@pytest.mark.parametrize(("slope", "status"), [(1, "pass"), (1.03, "missing")])
def test_a_linearity_check_that_passed_stands_in_for_the_propane_check_of_a_cvs(lab, slope, status):
    molar.linearity(
        lab, "cvs_flow", "m3/min", np.arange(0, 50, 5), slope * np.arange(0, 50, 5) + 0.01, instrument="CVS-1"
    )
    assert in_a_tunnel(lab, "cfv").checked_by(f"{ID}.tunnel").status(f"{ID}.propane") == status


@pytest.mark.parametrize(("response", "status"), [(0.1, "pass"), (30, "fail")])
def test_interference_is_of_this_tests_co_at_the_standard(lab, response, status):
    """5.0 g/kWh at 47 kW in 20 mol/s is 117 ppm, of which 1065.355 allows 2 %."""
    readings = {"response": f"{response} ppm", "expected": "2000 ppm"}
    verification(lab, "interference", measures="co", interference=readings)
    draft = steady(lab, "part1039", "D2", "dilute", instruments=register(lab, M_1={"measures": "co"}))
    finding = draft.checked_by(f"{ID}.analyzers").finding(f"{ID}.interference.use")
    assert (finding["status"], finding["value"]) == (status, pytest.approx(100 * response / 117, rel=0.01))
    assert finding["file"].endswith("verification/record.toml")


@pytest.mark.parametrize(("dry", "status"), [(["nox"], "pass"), ([], "missing")])
def test_the_water_of_this_exhaust_quenches_only_wet_nox(lab, dry, status):
    """The check's 2 % of water quenches 1 %; raw exhaust has over 10 %."""
    water = {"no_dry": "100 ppm", "no_wet": "97.02 ppm", "water_measured": "0.02 mol/mol"}
    co2 = {"no_span": "200 ppm", "no_measured": "100 ppm", "co2_span": "30 %", "co2_actual": "15 %"}
    verification(lab, "quench", quench=water | co2 | {"water_expected": "0.02 mol/mol", "co2_expected": "15 %"})
    draft = steady(lab, cycle="C", data={"dry": dry}, instruments=register(lab, M_1={"measures": "nox"}))
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.quench.use") == status
