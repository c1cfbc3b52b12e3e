"""References from a map and a schedule, and the regression's shift and omissions."""

import numpy as np
import pytest

from compliance.quantities.values import ancestry
from fixtures.simulate_heavy import FULL_LOAD, kilowatts
from tests.support import molar
from tests.support.builders import SPEED, TORQUE
from tests.support.molar import SPEED_REF, TORQUE_REF, steady, transient


def scheduled(lab, text=None, **changes):
    draft = molar.with_map(transient(lab, **changes).drop(SPEED_REF, TORQUE_REF))
    (draft.path.parent / "cycle.csv").write_text(text or molar.made_up_schedule().to_csv())
    return draft.set(schedule={"file": "cycle.csv", "source": "Made up"})


def test_a_schedule_and_a_map_give_the_reference(lab):
    outcome = scheduled(lab).evaluate()
    errors = [outcome.finding(f"cycle.regression.{name}.error")["value"] for name in ("speed", "torque", "power")]
    assert errors == pytest.approx([0] * 3, abs=1e-9)


def test_a_schedule_may_have_other_headers_and_motoring_marks(lab):
    schedule = molar.made_up_schedule().astype(object)
    schedule.iloc[50:55, 1] = "M"
    text = "time_s,speed_pct,torque_pct\n" + schedule.to_csv(header=False)
    outcome = scheduled(lab, text, method={"omit": ["motoring"]}).evaluate()
    assert outcome.finding("cycle.regression.torque.error")["value"] == pytest.approx(0, abs=1e-9)
    assert "(115 samples" in outcome.finding("cycle.regression.torque.error")["message"]


@pytest.mark.parametrize(
    ("spoil", "finding", "words"),
    [
        (lambda draft: draft.set(engine_map={"file": None}), "cycle.regression", "no usable engine map"),
        (lambda draft: molar.with_map(draft, {800: 300, 1500: 540, 1900: 500}), "cycle.regression", "ends at 1900"),
        (lambda draft: draft.set(schedule=None, engine_map=None), "cycle.reference", "No log has speed_ref"),
    ],
)
def test_a_reference_that_cannot_be_made_is_missing(lab, spoil, finding, words):
    found = spoil(scheduled(lab)).evaluate().finding(finding)
    assert (found["status"], words in found["message"]) == ("missing", True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,speed [%],torque [%]\n1,0,0\n2,five,0\n", "cycle.csv, line 3"),
        ("time,speed [%],torque [%]\n1,0,0\n2,5,0\n4,5,0\n", "cycle.csv, line 4"),
        ("time,speed [%],torque [%]\n,0,0\n2,5,0\n", "cycle.csv, line 2"),
        ("time,speed [%]\n1,0\n2,5\n", "torque"),
    ],
)
def test_a_faulty_schedule_is_named_with_its_line(lab, text, words):
    assert words in scheduled(lab, text).error()


def test_the_records_decimal_mark_settles_a_doubt_in_the_map(lab):
    draft = scheduled(lab)
    rows = "".join(f'"{speed:,}",{torque}\n' for speed, torque in FULL_LOAD.items())
    (draft.path.parent / "map.csv").write_text(f"{SPEED},{TORQUE}\n{rows}")
    assert "[data] decimal" in draft.error()
    assert draft.set(data={"decimal": "."}).evaluate().status("cycle.regression") == "pass"


def test_the_test_speeds_come_from_the_map(lab):
    """Power is flat from 2000 to 2400 rpm, so the sum of squares peaks at 2400; torque is flat from 1400 to 1600."""
    curve = {800: 500, 1399.99: 500, 1400: 700, 1600: 700, 1600.01: 500, 1999.99: 500, 2000: 600}
    curve |= {speed: 1.2e6 / speed for speed in range(2010, 2401, 10)} | {2400.01: 100, 2600: 0}
    draft = molar.with_map(steady(lab, "part1039", engine={"rated_speed": None, "intermediate_speed": None}), curve)
    lowest = 2200 * (0.98 * (1 + (2400 / 2200) ** 2) - 1) ** 0.5
    share = draft.evaluate().finding("cycle.intermediate_speed")["value"]
    assert share == pytest.approx(100 * 1500 / ((lowest + 2400) / 2), rel=1e-4)


def test_a_weak_engine_does_not_set_its_own_loads(lab):
    draft = steady(lab, "part1039", seconds=60).scale(TORQUE, 0.8)
    assert draft.evaluate().status("cycle.reference") == "missing"
    assert molar.with_map(draft).evaluate().status("cycle.regression.torque.slope") == "fail"


def late(speed, torque):
    return np.roll(speed, 4), np.roll(torque, 4)


def test_a_shift_is_tried_and_shown_unless_the_record_states_one(lab):
    draft = transient(lab, feedback=late)
    outcome = draft.evaluate()
    assert (outcome.status("cycle.regression"), outcome.finding("cycle.shift")["value"]) == ("pass", 4)
    assert outcome.value("work", "hot") == pytest.approx(kilowatts(*molar.trace()).sum() / 3600)
    assert draft.set(method={"feedback_delay": "0 s"}).evaluate().status("cycle.regression") == "fail"


def test_no_shift_rescues_an_engine_that_ran_another_cycle(lab):
    draft = transient(lab, feedback=lambda speed, torque: (speed[::-1], torque[::-1]))
    assert draft.evaluate().status("cycle.regression") == "fail"


@pytest.mark.parametrize(
    ("kind", "throttle", "speed", "torque", "left"),
    [
        ("full-throttle", 100, 1.0, -60, 110),
        ("full-throttle", 100, 0.97, -60, 120),
        ("full-throttle", 60, 1.0, -60, 120),
        ("closed-throttle", 0, 1.0, 60, 110),
        ("closed-throttle", 0, 1.03, 60, 120),
        ("closed-throttle", 0, 1.0, -60, 120),
    ],
)
def test_only_the_points_of_table_1_are_left_out(lab, kind, throttle, speed, torque, left):
    draft, rows = transient(lab, method={"omit": [kind], "feedback_delay": "0 s"}), range(50, 60)
    table = draft.table
    draft.put("throttle [%]", 50.0).put("throttle [%]", throttle, rows)
    draft.put(SPEED, table[SPEED][rows] * speed, rows).put(TORQUE, table[TORQUE][rows] + torque, rows)
    outcome = draft.evaluate()
    counts = [outcome.finding(f"cycle.regression.{name}.r2", "cold phase")["message"] for name in ("torque", "speed")]
    assert (f"({left} samples" in counts[0], "(120 samples" in counts[1]) == (True, True)


def test_omitting_by_throttle_needs_its_log(lab):
    assert transient(lab, method={"omit": ["full-throttle"]}).evaluate().status("cycle.regression") == "missing"


def test_a_small_engines_torque_may_hold_by_either_route(lab):
    draft = steady(lab, seconds=60).put(TORQUE, 17.0, [70])
    assert (draft.evaluate().status("mode.load"), draft.evaluate().status("cycle.regression")) == ("pass", "pass")
    outcome = draft.put(TORQUE, 9.0, range(60, 120)).evaluate()
    assert (outcome.status("mode.load"), outcome.status("cycle.regression")) == ("fail", "fail")


@pytest.mark.parametrize(("samples", "status"), [(3, "pass"), (4, "fail")])
def test_a_tolerance_spares_one_reading_in_twenty(lab, samples, status):
    assert steady(lab, seconds=60).put(SPEED, 3300, range(samples)).evaluate().status("mode.speed") == status


def test_the_means_that_are_shown_give_the_intercept_though_points_are_left_out(lab):
    draft, rows = transient(lab, method={"omit": ["full-throttle"], "feedback_delay": "0 s"}), range(50, 60)
    draft.put("throttle [%]", 50.0).put("throttle [%]", 100, rows).put(TORQUE, draft.table[TORQUE][rows] - 60, rows)
    values = ancestry(draft.evaluation_by().case.calculation.outputs())
    intercept = next(value for value in values if value.name == "intercept of torque")
    shown = {name: value.number for name, value in intercept.inputs.items()}
    assert intercept.number == pytest.approx(shown["feedback"] - shown["slope"] * shown["reference"], abs=1e-6)
