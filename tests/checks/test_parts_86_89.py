"""The checks that Parts 86 and 89 add."""

import re
from datetime import date

import numpy as np
import pytest

from compliance.quantities.values import ancestry
from tests.support.builders import CO, HC, NOX, SPEED, TIME, TORQUE, analyzer
from tests.support.heavy import FLOW, TORQUE_REF, highway, highway_log, nonroad, trace


@pytest.mark.parametrize(("name", "others"), [("T-201", "86|90|91"), ("T-301", "90|91")])
def test_the_examples_pass_and_cite_their_own_part(example, name, others):
    outcome = example.record(name).evaluate()
    assert {finding["status"] for finding in outcome.json["findings"]} == {"pass"}
    citations = " ".join(finding["citation"] for finding in outcome.json["findings"])
    assert not re.search(rf"\b(x|{others})\.\d|under *$", citations)


def statistic(outcome, name):
    return outcome.finding(f"cycle.regression.{name}", "hot phase")


def test_the_regression_is_that_of_numpy(lab):
    random, (speed, torque) = np.random.default_rng(1), trace(100)
    feedback = (speed + random.normal(0, 20, 100), 0.95 * torque + random.normal(3, 15, 100))
    outcome = highway_log(lab, feedback=feedback).evaluate()
    x, y = (np.prod(pair, axis=0) * np.pi / 30_000 for pair in ((speed, torque), feedback))
    (slope, intercept), (squares,), *_ = np.polyfit(x, y, 1, full=True)
    expected = {
        "slope": slope,
        "intercept": intercept,
        "error": np.sqrt(squares / 98),
        "r2": np.corrcoef(x, y)[0, 1] ** 2,
    }
    assert {key: statistic(outcome, f"power.{key}")["value"] for key in expected} == pytest.approx(expected)
    assert (outcome.status("cycle.regression"), statistic(outcome, "power.r2")["unconfirmed"]) == ("pass", True)


def test_a_fast_log_is_regressed_once_a_second(lab):
    """Between the whole seconds, the feedback is far off."""
    speed, torque = trace(100)
    draft = highway_log(lab, feedback=(speed + 300 * (np.arange(100) % 5 > 0), torque)).scale(TIME, 0.2)
    assert statistic(draft.evaluate(), "speed.error")["value"] == pytest.approx(0, abs=1e-6)


def test_a_declared_delay_shifts_speed_and_torque_together(lab):
    draft = highway_log(lab, feedback=[np.append(values[:3], values[:-3]) for values in trace(100)])
    assert draft.evaluate().status("cycle.regression") == "missing"
    shifted = draft.set(method={"feedback_delay": "3 s"}).evaluate()
    assert [statistic(shifted, f"{name}.r2")["value"] for name in ("speed", "torque")] == pytest.approx([1, 1])


@pytest.mark.parametrize("kind", ["motoring", "idle", "full-throttle"])
def test_points_are_left_out_of_the_regression_only_on_request(lab, kind):
    speed, torque = trace(130)
    idle, wide_open = (speed == 800) & (torque == 0), torque > 300
    feedback = {
        "motoring": (speed, np.where(torque < 0, -400, torque)),
        "idle": (np.where(idle, 1400, speed), torque),
        "full-throttle": (speed, np.where(wide_open, 100, torque)),
    }[kind]
    draft = highway_log(lab, reference=(speed, torque), feedback=feedback, engine={"idle_speed": "800 rpm"})
    kept = draft.put("throttle [%]", np.tile(np.where(wide_open, 100, 40), 2)).evaluate()
    left_out = draft.set(method={"omit": [kind]}).evaluate()
    assert (kept.status("cycle.regression"), left_out.status("cycle.regression")) == ("missing", "pass")
    assert "are left out" in statistic(left_out, "power.r2")["message"]
    assert left_out.finding("cycle.work")["value"] == kept.finding("cycle.work")["value"]


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda draft: draft.drop(TORQUE_REF), "torque_ref"),
        (lambda draft: draft.set(engine={"max_power": None}), "max_power"),
        (lambda draft: draft.set(engine={"ignition": None}), "ignition"),
        (lambda draft: draft.set(method={"omit": ["full-throttle"]}), "throttle"),
        (lambda draft: draft.set(method={"omit": ["idle"]}), "idle_speed"),
        (lambda draft: draft.put(TORQUE_REF, 200), "undefined"),
    ],
)
def test_a_regression_that_lacks_something_is_missing(lab, spoil, named):
    finding = spoil(highway_log(lab)).evaluate().finding("cycle.regression")
    assert finding["status"] == "missing"
    assert named in finding["message"]


def test_a_confirmed_regression_limit_fails(lab):
    speed, torque = trace(100)
    draft = highway_log(lab, feedback=(speed, 0.8 * torque))
    lab.policy("part86.cycle.regression.compression.torque.slope.hot", confirmed=True)
    assert statistic(draft.evaluate(), "torque.slope")["status"] == "fail"


def test_a_policy_for_all_parts_tightens_a_recalled_limit_but_does_not_loosen_it(lab):
    draft = lab.propane(101.5, procedure="part86")
    lab.policy("cvs.propane", max="1 %")
    assert draft.status("cvs.propane.recovery") == "fail"
    lab.policy("cvs.propane", max="5 %", confirmed=True)
    assert lab.propane(103, procedure="part86").status("cvs.propane.recovery") == "missing"


def test_a_channel_may_stand_still_only_while_the_reference_does(lab):
    speed, torque = (np.append(np.full(40, values[0]), values) for values in trace(100))
    draft = highway_log(lab, reference=(speed, torque))
    assert draft.status("data.frozen") == "pass"
    assert draft.put(NOX, 30, range(60, 100)).status("data.frozen", "nox, cold phase") == "missing"


@pytest.mark.parametrize(
    ("cell", "statuses"),
    [
        ({}, {"logged gases": "pass", "batch samples": "missing"}),
        ({"sample_flow": "constant"}, {"logged gases": "pass", "batch samples": "fail"}),
        ({"sample_flow": "choked"}, {"logged gases": "pass", "batch samples": "pass"}),
    ],
)
def test_a_bag_must_follow_a_flow_that_varies(lab, cell, statuses):
    draft = highway_log(lab.cell(heat_exchanger=True, **cell), flow=30 - trace(100)[1] / 40, constants={"co": "40 ppm"})
    assert {
        finding["subject"]: finding["status"] for finding in draft.drop(CO).evaluate().findings("sampling.flow")
    } == statuses


def test_flow_compensation_needs_the_flow_beside_the_gases(lab):
    draft = highway_log(lab.cell(flow_compensation=True), constants={"cvs_volume": "33 m3"}).drop(FLOW)
    assert draft.evaluate().status("sampling.flow") == "missing"


def test_a_phase_needs_its_peak_calibrated(lab):
    lab.register.set(instruments={"M-1": {"measures": "torque"}})
    lab.instrument("torque", "N*m", 600, [(50 * n, 50 * n) for n in range(7)])
    finding = highway_log(lab, instruments=["M-1"]).evaluate().finding("calibration.current", "M-1")
    assert finding["status"] == "missing"
    assert f"used {trace(100)[1].max():g} N·m" in finding["message"]


@pytest.mark.parametrize(
    ("cycle", "engine", "status"),
    [
        ("8-mode", {"constant_speed": True}, "pass"),
        ("8-mode", {"marine_propulsion": True}, "fail"),
        ("5-mode", {}, "missing"),
        ("5-mode", {"constant_speed": True}, "pass"),
        ("5-mode", {"constant_speed": False}, "fail"),
        ("6-mode", {"rated_power": "18.9 kW"}, "pass"),
        ("6-mode", {"rated_power": "19 kW"}, "fail"),
        ("6-mode", {"rated_power": None}, "missing"),
        ("4-mode", {}, "missing"),
        ("4-mode", {"marine_propulsion": True}, "pass"),
    ],
)
def test_the_cycle_suits_the_engine(lab, cycle, engine, status):
    assert nonroad(lab, cycle=cycle, engine=engine).evaluate().status("cycle.class") == status


@pytest.mark.parametrize(
    ("speed", "band", "status"), [(850, "50 rpm", "pass"), (851, "50 rpm", "fail"), (800, None, "missing")]
)
def test_idle_speed_is_in_the_makers_band(lab, speed, band, status):
    draft = nonroad(lab, seconds=60, engine={"idle_speed_tolerance": band}).put(SPEED, speed, 90)
    assert draft.evaluate().status("mode.speed", "mode 8") == status


@pytest.mark.parametrize(("peak", "status"), [(None, "fail"), ("540 N*m", "pass")])
def test_idle_torque_of_the_6_mode_cycle_is_set_against_peak_torque(lab, peak, status):
    draft = nonroad(lab, cycle="6-mode", seconds=60, engine={"max_torque": peak}).put(TORQUE, 25, 70)
    assert draft.evaluate().status("mode.load", "mode 6") == status


@pytest.mark.parametrize("subject", ["mode 8", "Mode8"])
def test_no_deviation_covers_the_load_at_idle(lab, subject):
    deviation = {"finding": "mode.load", "subject": subject, "reason": "Drag.", "approved_by": "The lab"}
    assert nonroad(lab, deviations=[deviation]).put(TORQUE, 30, 7).evaluate().status("mode.load.allowance") == "fail"


def test_averages_do_not_show_that_a_mode_lasted_five_minutes(lab):
    assert nonroad(lab, constants={"sample_time": "60 s"}).evaluate().status("data.window.mode") == "missing"
    assert nonroad(lab, constants={"sample_time": "300 s"}).evaluate().status("data.window") == "pass"


def test_a_long_pause_inside_a_mode_is_no_rerun(lab):
    draft = nonroad(lab, seconds=300)
    assert (
        draft.put(TIME, draft.table[TIME] + 1500 * (draft.table.index >= 100)).evaluate().status("mode.pause") == "fail"
    )


def test_a_line_that_is_declared_unheated_fails(lab):
    draft = nonroad(lab.cell(hc_line_heated=False, hc_line_temperature="191 degC"))
    assert draft.evaluate().status("sampling.hc_line") == "fail"


def test_hang_up_is_judged_only_if_it_is_recorded(lab):
    assert nonroad(lab, analyzers={"hc": analyzer(100)}).put(HC, 50).evaluate().status("analyzer.hang_up") is None


def test_a_two_stroke_diesel_is_corrected_for_humidity_too(lab):
    assert nonroad(lab, engine={"strokes": 2}).evaluate().value("nox") == nonroad(lab).evaluate().value("nox")
    draft = nonroad(lab, engine={"strokes": 2}, method={"nox_humidity_correction": False})
    assert draft.evaluate().status("method.nox_humidity") == "missing"


@pytest.mark.parametrize(("reading", "status"), [(10.2, "pass"), (10.5, "missing"), (12.1, "fail")])
def test_without_the_engines_maximum_a_meter_is_judged_as_far_as_it_can_be(lab, reading, status):
    """2 % of the full scale is 2 kg/h."""
    draft = lab.instrument("fuel_flow", "kg/h", 100, [(10, reading), (90, 90)], procedure="part89")
    assert draft.status("instrument.accuracy") == status


@pytest.mark.parametrize(("error", "status"), [(5.3, "pass"), (5.5, "fail")])
def test_a_calibration_for_a_larger_engine_is_judged_for_this_one(lab, error, status):
    """This engine's highest torque is 540 N·m."""
    points = [(40, 40 + error), *((100 * n, 100 * n) for n in range(1, 7))]
    lab.instrument("torque", "N*m", 2000, points, procedure="part89", engine_maximum="1500 N*m", date=date(2008, 3, 5))
    lab.register.set(instruments={"M-1": {"measures": "torque"}})
    assert nonroad(lab, instruments=["M-1"]).evaluate().status("calibration.current", "M-1") == status


def test_relative_humidity_is_judged_in_grams_at_its_temperature(lab):
    """Air saturated at 25 °C holds 20 g/kg, so 2 points of RH are 0.4 g/kg; at 35 °C they are 0.7 g/kg."""
    draft = lab.instrument("intake_rh", "%", 100, [(50, 52)], procedure="part89")
    assert draft.status("instrument.accuracy") == "missing"
    assert draft.set(constants={"intake_temperature": "25 degC"}).status("instrument.accuracy") == "pass"
    assert draft.set(constants={"intake_temperature": "35 degC"}).status("instrument.accuracy") == "fail"


def test_rows_of_another_phase_are_pointed_out(lab):
    draft = highway(lab)
    table = draft.table
    outcome = draft.save(table.iloc[[0, 1, 1]].assign(phase=["cold", "warm-up", "hot"])).evaluate()
    assert "has no phase warm-up" in outcome.finding("data.modes")["message"]


def test_a_gas_that_is_stuck_for_one_phase_is_no_pass(lab):
    assert highway_log(lab).put(NOX, 0.6, range(100, 200)).status("data.frozen", "nox") == "missing"


def test_a_gas_may_read_zero_in_a_phase_but_not_under_load(lab):
    torque = np.tile(trace(100)[1], 2)
    assert highway_log(lab).put(NOX, 0, torque <= 0).evaluate().status("data.dropout") is None
    lost = (np.arange(200) % 3 == 0) & (np.arange(200) >= 100)
    assert highway_log(lab).put(NOX, 0, lost).evaluate().status("data.dropout", "nox, hot phase") == "missing"


@pytest.mark.parametrize("column", [NOX, "pm_mass [g]"])
def test_a_bag_or_filter_of_exactly_zero_is_no_measurement(lab, column):
    assert highway(lab, pm=True).put(column, 0, 1).evaluate().status("data.dropout") == "missing"


def test_noise_about_zero_is_possible_in_a_phase(lab):
    draft = highway_log(lab).put("fuel_flow [kg/h]", 9).put("fuel_flow [kg/h]", -0.01, 5).put(SPEED, -0.3, 0)
    assert draft.status("data.plausible") == "pass"
    assert draft.put(SPEED, -100, 0).status("data.plausible") == "fail"


def test_a_declared_soak_does_not_override_the_clock(lab):
    declared = {"soak": "20 min"}
    assert highway_log(lab, soak=7200, method=declared).evaluate().status("cycle.soak") == "missing"
    swapped = highway_log(lab, method=declared).put("phase", ["hot"] * 100 + ["cold"] * 100)
    assert swapped.evaluate().status("cycle.soak") == "fail"


@pytest.mark.parametrize(("time", "rows"), [(0, slice(None)), (None, slice(100, None))])
def test_a_phase_whose_clock_does_not_run_fails(lab, time, rows):
    assert highway_log(lab).put(TIME, time, rows).status("data.continuity") == "fail"


@pytest.mark.parametrize(
    ("spoil", "status"),
    [
        (lambda draft: draft.put(SPEED, 1800, range(70, 80)), "pass"),
        (lambda draft: draft.put(SPEED, 1800, range(70, 81)), "missing"),
        (lambda draft: draft.put(TORQUE, 400, 100), "missing"),
        (lambda draft: draft.drop(rows=range(90, 110)), "missing"),
    ],
)
def test_a_mode_lasts_from_when_it_is_held(lab, spoil, status):
    """Mode 2 has rows 70 to 139, of 5 s each."""
    assert spoil(nonroad(lab, seconds=350)).evaluate().status("data.window", "mode 2") == status


def test_the_engine_is_held_for_as_long_as_its_filter_is_filled(lab):
    draft = nonroad(lab, seconds=300, pm=True).put(TORQUE, 5, 70)
    log, filters = draft.table, draft.table.groupby("mode").first().filter(like="pm_")
    filters.assign(**{"sample_time [s]": 300}).to_csv(draft.path.parent / "filters.csv")
    draft.save(log.drop(columns=filters.columns)).set(data=[{"file": "data.csv"}, {"file": "filters.csv"}])
    assert draft.evaluate().status("mode.load", "mode 2") == "fail"


@pytest.mark.parametrize(("kind", "status"), [("cfv", "pass"), ("pdp", "fail")])
def test_only_a_venturi_may_do_without_a_heat_exchanger(lab, kind, status):
    lab.cell(flow_compensation=True, heat_exchanger=False).register.set(instruments={"CVS-1": {"type": kind}})
    assert nonroad(lab, instruments=["CVS-1"]).evaluate().status("sampling.cvs_temperature") == status


def test_the_atmospheric_factor_needs_the_aspiration(lab):
    assert nonroad(lab).evaluate().status("conditions.aspiration") == "missing"
    turbocharged = nonroad(lab, engine={"aspiration": "turbocharged"}).evaluate()
    dry_pressure = 100 * 622 / 629
    assert turbocharged.status("conditions.aspiration") is None
    assert turbocharged.finding("conditions.atmosphere")["value"] == pytest.approx(
        (99 / dry_pressure) ** 0.7 * (298.15 / 298) ** 1.5
    )


def test_a_development_runs_mode_lasts_from_its_last_gap(lab):
    """89.407(c) asks for five minutes. Mode 1 has rows 0 to 61, five seconds apart."""
    draft = nonroad(lab, cycle="4-mode", seconds=310).set(cycle="none")
    assert draft.checked_by("data.window.mode").statuses("data.window") == {}
    assert draft.drop(rows=[10, 11]).checked_by("data.window.mode").statuses("data.window") == {"mode 1": "missing"}


def test_a_counter_that_is_read_only_at_the_ends_of_a_phase_gives_no_result(lab):
    draft = highway_log(lab, 20).put("cvs_volume [m3]", np.arange(40.0)).drop(FLOW)
    outcome = draft.put("cvs_volume [m3]", None, range(1, 19)).checked_by("sampling.flow", "data.continuity")
    assert (outcome.status("data.continuity", "cold phase"), outcome.value("nox")) == ("fail", None)


def test_the_means_behind_an_intercept_give_it(lab):
    speed, torque = trace(130)
    feedback = (speed, np.where(torque < 0, -400, 0.95 * torque + 3))
    draft = highway_log(lab, reference=(speed, torque), feedback=feedback, method={"omit": ["motoring"]})
    values = ancestry(draft.evaluation_by().calculation.outputs())
    shown = next(value for value in values if value.name == "intercept of torque").inputs
    assert shown["reference"].number == pytest.approx(torque[torque >= 0].mean())
    assert shown["feedback"].number - shown["slope"].number * shown["reference"].number == pytest.approx(3)
