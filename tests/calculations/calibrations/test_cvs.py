import math
from datetime import date

import numpy as np
import pytest

FLOW = "reference_flow [m3/min]"
CHOKED = [1.6] * 8


@pytest.mark.parametrize(
    ("coefficients", "status", "kept"),
    [
        ([*CHOKED, 1.57, 1.5], "pass", 8),
        ([*CHOKED, 1.599], "pass", 9),
        ([1.5, *CHOKED], "fail", 9),
        ([*CHOKED, 1.7], "fail", 9),
        ([1.6] * 7 + [1.55, 1.5], "fail", 8),
    ],
)
def test_only_low_points_at_low_pressure_are_dropped(lab, coefficients, status, kept):
    draft = lab.venturi(coefficients)
    outcome = draft.save(draft.table.sample(frac=1, random_state=1)).evaluate()
    assert (outcome.status("cvs.kv"), outcome.value("points")) == (status, kept)


def test_policy_can_keep_all_points_or_use_the_population_deviation(lab):
    lab.register.set(policy={"drop_unchoked_points": False, "standard_deviation": "population"})
    assert lab.venturi([*CHOKED, 1.5]).status("cvs.kv") == "fail"
    assert lab.venturi([1.6 * 0.997, 1.6 * 1.003] * 4).evaluate().value("kv_deviation") == pytest.approx(0.3)


def test_one_point_repeated_is_one_point(lab):
    draft = lab.venturi(CHOKED)
    assert draft.save(draft.table.loc[[0] * 8]).status("cvs.kv.points") == "fail"


@pytest.mark.parametrize("build", [lambda lab: lab.venturi([1.6] * 9), lambda lab: lab.pump([1] * 7)])
def test_a_blank_or_absent_reading_is_no_pass(lab, build):
    assert build(lab).put(FLOW, None, 3).evaluate().verdict == "incomplete"
    assert build(lab).drop(FLOW).evaluate().verdict == "incomplete"


def test_reference_flow_from_a_laminar_element(lab):
    """At its own temperature and standard pressure, 4 inH2O give 80 × 4 − 0.5 × 16 = 312 ft³/min."""
    element = {"linear": 80, "quadratic": -0.5, "flow_unit": "cfm", "pressure_unit": "inH2O", "temperature": "68 degF"}
    constants = {"lfe_temperature": "20 degC", "barometer": "102 kPa", "lfe_depression": "0.7 kPa"}
    draft = lab.venturi(CHOKED, laminar_element=element, constants=constants).drop(FLOW)
    outcome = draft.put("lfe_pressure_drop [inH2O]", 4).evaluate()
    assert outcome.value("kv", 1) == pytest.approx(312 * 0.3048**3 * math.sqrt(300) / 98)


def test_the_pump_line_is_recovered(lab):
    outcome = lab.pump([1] * 6).evaluate()
    assert (outcome.value("intercept"), outcome.value("slip")) == pytest.approx((0.008, 2))


def test_each_pump_speed_has_its_own_line(lab):
    outcome = lab.pump([1] * 11, np.array([1500.0, 750.0] * 6)[:11]).evaluate()
    assert (outcome.status("cvs.pdp", "1500 rpm"), outcome.status("cvs.pdp.points", "750 rpm")) == ("pass", "fail")


def test_co_as_the_tracer(lab):
    """50 m³ × 1164 g/m³ × 100 ppm = 5.82 g."""
    constants = {"hc": None, "hc_background": None, "co": "101 ppm", "co_background": "1 ppm"}
    draft = lab.propane(tracer={"gas": "co", "cylinder_before": "1005.82 g"}, constants=constants)
    assert draft.evaluate().value("recovery") == pytest.approx(100)


@pytest.mark.parametrize("flow", [f"{6.109 / 5 / 1.5} g/min", f"{10 / 3 / 5 / 1.5} L/min"])
def test_a_critical_orifice(lab, flow):
    """200 ppmC in 50 m³ is 10/3 L of propane."""
    at = {"calibration_pressure": "400 kPa", "calibration_temperature": "20 degC", "temperature": "20 degC"}
    tracer = {"cylinder_before": None, "cylinder_after": None, "orifice": at | {"flow": flow, "pressure": "600 kPa"}}
    outcome = lab.propane(tracer=tracer, constants={"barometer": "100 kPa"}).evaluate()
    assert (outcome.verdict, outcome.value("recovery")) == ("pass", pytest.approx(100))


def test_volume_from_the_venturi_calibration(lab):
    inlet = {"cvs_volume": None, "cvs_pressure": "95 kPa", "cvs_temperature": "361 K"}
    draft = lab.propane(constants=inlet)
    assert draft.evaluate().verdict == "incomplete"
    lab.venturi([2.0] * 8, date=date(2008, 3, 1))
    outcome = draft.evaluate()
    assert (outcome.verdict, outcome.value("recovery")) == ("pass", pytest.approx(100))  # 2 × 95/19 × 5 = 50 m³
    assert draft.set(constants={"cvs_pressure": "90 kPa"}).status("calibration.current.range") == "missing"
    lab.venturi([2.0] * 7, "later", date=date(2008, 3, 2))
    assert draft.evaluate().value("recovery") is None


def test_volume_from_the_pump_calibration(lab):
    """Xo = 0.2/1500, so Vo = 0.008 − 0.4/1500, and 7500 turns at 96 kPa move 54.9654 m³."""
    lab.pump([1] * 6)
    pump = {"pump_revolutions": 7500, "cvs_depression": "4 kPa", "cvs_outlet_head": "0 kPa", "barometer": "100 kPa"}
    draft = lab.propane(constants=pump | {"cvs_volume": None, "cvs_temperature": "20 degC"})
    assert draft.evaluate().value("recovery") == pytest.approx(100 * 54.9654 / 50, rel=1e-5)


def test_a_logged_propane_run(lab):
    draft = lab.propane(constants={"hc": None, "sample_time": None, "cvs_volume": None}, data={"file": "log.csv"})
    draft.table_path.write_text("time [s],hc [ppmC],cvs_flow [m3/min]\n" + "".join(f"{t},203,10\n" for t in range(300)))
    assert (draft.evaluate().verdict, draft.evaluate().value("recovery")) == ("pass", pytest.approx(100))
    assert draft.drop(rows=range(100, 110)).status("data.continuity") == "fail"


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"tracer": {"purity": None}}, "cvs.propane.purity"),
        ({"tracer": {"cylinder_after": None}}, "cvs.propane.recovery"),
        ({"tracer": {"cylinder_before": "1006.1 g", "cylinder_after": "1000.0 g"}}, "cvs.propane.weighing"),
        ({"constants": {"hc_background": None}}, "cvs.propane.recovery"),
        ({"constants": {"sample_time": None}}, "cvs.propane.duration"),
        ({"constants": {"hc": "203 ppm"}}, "data.units"),
    ],
)
def test_a_propane_check_that_lacks_evidence(lab, changes, finding):
    outcome = lab.propane(**changes).evaluate()
    assert (outcome.verdict, outcome.status(finding)) == ("incomplete", "missing")


def test_a_recorded_fix_does_not_lift_the_failure(lab):
    assert lab.propane(95, corrective_action={"cause": "A leak.", "fix": "Sealed."}).evaluate().verdict == "fail"
