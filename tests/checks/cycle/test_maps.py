"""An engine map as a cell exports it, and the test speeds and torques that follow from it."""

import pandas as pd
import pytest

from fixtures import simulate_molar as model
from fixtures.simulate_heavy import FULL_LOAD, kilowatts
from tests.support import molar
from tests.support.builders import SPEED, TORQUE
from tests.support.molar import TORQUE_REF, peaked_at, steady, with_map

NAMES = {"speed": "Eng_Speed", "torque": "Load_Cell"}


def exported(lab, **keys):
    """A C1 test, with a map in the cell's own names, beside a column that only looks like its speed."""
    draft, export = steady(lab, "part1039", seconds=60), model.mapping().reset_index()
    export.columns = ["Time", "Mode", "Eng_Speed (RPM)", "Load_Cell (N.m)"]
    export.assign(**{"Speed (mph)": 0.0}).to_csv(draft.path.parent / "export.csv", index=False)
    return draft.set(engine_map={"file": "export.csv", "columns": NAMES} | keys)


def test_the_sweep_is_found_and_its_rows_are_told(lab):
    """The same curve as a table of points has the same test speed, but for the noise."""
    outcome, table = exported(lab).evaluate(), with_map(steady(lab, "part1039")).evaluate()
    assert "export.csv, lines 161-435" in outcome.finding("cycle.map")["message"]
    assert outcome.value("max_test_speed") == pytest.approx(table.value("max_test_speed"), rel=0.003)
    assert outcome.status("cycle") == "pass"


def test_the_records_columns_serve_the_map_too(lab):
    draft = exported(lab).set(engine_map={"columns": None}, columns=NAMES)
    assert draft.evaluate().status("cycle") == "pass"


def test_the_engines_speed_is_taken_where_the_column_called_speed_is_a_vehicles(lab):
    draft = exported(lab, columns={"torque": "Load_Cell"})
    assert 'Its speed is "Eng_Speed (RPM)"' in draft.evaluate().finding("cycle.map")["message"]
    export = draft.path.parent / "export.csv"
    export.write_text(export.read_text().replace("Eng_Speed", "Dyno_Speed"))
    assert '[engine_map.columns], as in speed = "Dyno_Speed (RPM)"' in draft.error()


@pytest.mark.parametrize(("share", "status"), [(1, "pass"), (0.7, "missing")])
def test_without_a_map_the_logged_load_at_intermediate_speed_is_held_to_the_maximum(lab, share, status):
    draft = steady(lab, "part1039", seconds=60)
    draft.put(TORQUE, draft.table[TORQUE][240:420] * share, range(240, 420))
    outcome = draft.put(TORQUE_REF, draft.table[TORQUE]).evaluate()
    assert (outcome.status("cycle.regression"), outcome.status("cycle.reference.torque")) == ("pass", status)


def test_idle_speed_comes_from_the_export_unless_it_is_declared(lab):
    assert exported(lab).set(engine={"idle_speed": None}).evaluate().status("cycle") == "pass"


@pytest.mark.parametrize(
    ("keys", "status", "words"),
    [
        ({"mode": 4}, "pass", "lines 147-435"),
        ({"lines": [170, 430]}, "pass", "lines 170-430"),
        ({"lines": [147, 460]}, "fail", "at both a lower and a higher speed"),
        ({"mode": 1}, "fail", "well above them"),
    ],
)
def test_the_record_may_name_the_sweep(lab, keys, status, words):
    found = exported(lab, **keys).evaluate().findings("cycle.map")[0]
    assert (found["status"], words in found["message"]) == (status, True)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"mode": 9}, "is not among these"),
        ({"lines": [170, 9000]}, "export.csv, lines 2-490"),
        ({"lines": [430, 170]}, "the first and the last"),
        ({"columns": NAMES | {"torque": "Load_Cel"}}, "Load_Cell"),
        ({"columns": {"speed": "Eng_Speed"}}, "has no torque column"),
    ],
)
def test_a_wrong_key_of_the_map_is_named(lab, keys, words):
    assert words in exported(lab, **keys).error()


def test_a_blank_in_the_sweep_is_named(lab):
    assert "map.csv, line 6" in with_map(steady(lab, "part1039"), FULL_LOAD | {1500: None}).error()


def test_a_refused_map_gives_no_test_speed_and_takes_no_result_away(lab):
    whole, refused = exported(lab).evaluate(), exported(lab, mode=1).evaluate()
    assert (refused.value("max_test_speed"), refused.value("nox")) == (None, whole.value("nox"))


def test_modes_at_half_load_fail_though_the_map_has_a_motored_return(lab):
    draft = exported(lab)
    assert draft.put(TORQUE, draft.table[TORQUE][:240] / 2, range(240)).evaluate().status("cycle.regression") == "fail"


def test_a_modes_load_is_never_left_out_as_motoring(lab):
    draft = steady(lab, "part1039", seconds=60)
    draft.put(TORQUE_REF, draft.table[TORQUE]).put(TORQUE_REF, -50.0, range(240))
    assert draft.evaluate().status("cycle.regression") == "fail"


def test_a_set_speed_at_which_the_map_has_no_torque_is_missing(lab):
    found = with_map(steady(lab, "part1039", seconds=60, engine={"rated_speed": "2450 rpm"})).evaluate()
    assert "no torque at 2450 rpm" in found.finding("cycle.regression")["message"]


@pytest.mark.parametrize(("rated_speed", "status"), [(None, "missing"), ("2200 rpm", None)])
def test_a_map_that_ends_at_its_highest_power_needs_a_declared_speed(lab, rated_speed, status):
    curve = {speed: torque for speed, torque in FULL_LOAD.items() if speed <= 2200}
    draft = with_map(steady(lab, "part1039", engine={"rated_speed": rated_speed}), curve)
    assert draft.evaluate().status("cycle.map.end") == status


@pytest.mark.parametrize(("cycle", "power", "expected"), [("C1", 100, 2133.33), ("G2", 15, 2133.33), ("C1", 600, 2190)])
def test_the_governor_lowers_the_test_speed_of_an_engine_that_owes_the_transient_cycle(lab, cycle, power, expected):
    """The example of 1065.610(a)(2): high idle at 2200 rpm and idle at 800 give 2133."""
    draft = with_map(steady(lab, "part1039", cycle, engine={"rated_power": f"{power} kW"}), peaked_at(2190, 2200))
    assert draft.evaluate().value("max_test_speed") == pytest.approx(expected, abs=0.01)


def test_a_declared_high_idle_completes_a_map_that_stops_short(lab):
    curve = {speed: torque for speed, torque in FULL_LOAD.items() if speed <= 2250}
    draft = with_map(molar.transient(lab, seconds=1238), curve)
    assert "high_idle_speed" in draft.evaluate().finding("cycle.reference")["action"]
    assert draft.set(engine={"high_idle_speed": "2400 rpm"}).evaluate().status("cycle") == "pass"


@pytest.mark.parametrize("top", [2300, 2400])
def test_a_declared_high_idle_cannot_lie_where_the_map_has_torque(lab, top):
    curve = {speed: torque for speed, torque in FULL_LOAD.items() if speed <= top}
    draft = with_map(steady(lab, "part1039", engine={"high_idle_speed": "2150 rpm"}), curve)
    assert draft.evaluate().status("cycle.declared_speed", "high_idle_speed") == "missing"


@pytest.mark.parametrize(("high_idle", "status"), [(2400, "pass"), (2200, "missing")])
def test_without_a_map_the_test_speed_is_still_held_to_a_declared_high_idle(lab, high_idle, status):
    draft = steady(lab, "part1039", engine={"high_idle_speed": f"{high_idle} rpm"})
    assert draft.evaluate().status("cycle.declared_speed") == status


def test_a_constant_speed_engines_test_torque_is_at_the_peak_of_the_sum_of_squares(lab):
    """Power peaks at 1500 rpm, 510 N·m. At 1800 rpm it has 94 % of that, and the sum of squares is 2.33, not 2."""
    curve = {1000: 400, 1499.99: 400, 1500: 510, 1500.01: 400, 1799.99: 400, 1800: 400, 1800.01: 0}
    curve[1799.99] = 400 - 1e-6
    outcome = with_map(steady(lab, "part1039", "D2", engine={"test_torque": "390 N*m"}), curve).evaluate()
    assert outcome.finding("cycle.declared_torque")["value"] == pytest.approx(100 * 390 / 400, rel=0.02)


def test_a_constant_speed_engine_is_loaded_by_its_declared_torque_or_else_by_the_maps(lab):
    draft = with_map(steady(lab, "part1039", "D2", seconds=60), {2211: 0, 2200: 450})
    slopes = [
        draft.set(engine={"test_torque": torque}).evaluate().finding("cycle.regression.torque.slope")["value"]
        for torque in (None, "434 N*m")
    ]
    assert slopes == [round(434 / 450, 3), 1]


def test_a_declared_test_torque_needs_a_map(lab):
    draft = steady(lab, "part1039", "D2", engine={"test_torque": "434 N*m"})
    assert draft.evaluate().status("cycle.declared_torque") == "missing"


@pytest.mark.parametrize("key", ["idle_torque", "minimum_torque"])
def test_power_counts_in_an_idle_mode_with_a_declared_load(lab, key):
    draft = with_map(steady(lab, "part1039", seconds=60)).put(TORQUE, 40.0, range(420, 480))
    assert draft.evaluate().value("power", 8) == 0
    outcome = draft.set(engine={key: "40 N*m"}).evaluate()
    assert outcome.value("power", 8) == pytest.approx(kilowatts(800, 40))
    assert outcome.finding("cycle.regression.torque.error")["value"] == pytest.approx(0, abs=1e-6)


def test_an_idle_mode_far_from_idle_speed_is_in_doubt(lab):
    draft = with_map(steady(lab, "part1039", seconds=60)).put(SPEED, 1400.0, range(420, 480))
    assert draft.evaluate().status("mode.mean_speed", "mode 8") == "missing"


@pytest.mark.parametrize(("volume", "status"), [(0.5, None), (1.0, "fail")])
def test_pm_that_was_sampled_for_longer_than_the_gases_has_its_own_validation(lab, volume, status):
    """Each mode's first minute is at half load. A filter takes 0.5 m³ a minute."""
    draft = with_map(steady(lab, "part1039", sampling="dilute", seconds=120).put("pm_flow [m3/min]", 0.5))
    early = [row for row in range(960) if row % 120 < 60]
    draft = molar.with_pm(draft.put(TORQUE, draft.table[TORQUE][early] / 2, early))
    filters = draft.path.parent / "pm.csv"
    pd.read_csv(filters).assign(**{"pm_volume [m3]": volume}).to_csv(filters, index=False)
    outcome = draft.evaluate()
    assert outcome.status("cycle.regression", "all modes") == "pass"
    assert outcome.status("cycle.regression", "all modes' PM sampling") == status


def test_a_small_engine_may_run_at_a_speed_that_was_approved(lab):
    draft = steady(lab, seconds=60).put(SPEED, 4200.0, range(300))
    assert draft.evaluate().status("mode.speed") == "fail"
    outcome = draft.set(engine={"approved_speed": "4200 rpm"}).evaluate()
    assert (outcome.status("mode.speed"), outcome.status("cycle.reference")) == ("pass", "missing")
    assert draft.set(engine={"speed_approval": "pending"}).evaluate().status("cycle.reference") == "missing"
    assert draft.set(engine={"speed_approval": "Letter of 2026-01-05"}).evaluate().status("cycle.reference") == "pass"


@pytest.mark.parametrize(("cycle", "limit"), [("B", 8), ("C", 72)])
def test_a_two_stroke_snowthrower_may_take_either_standard(lab, cycle, limit):
    outcome = steady(lab, cycle=cycle, engine={"strokes": 2, "snowthrower": True}).evaluate()
    assert (outcome.status("cycle.class"), outcome.finding("standard.hc_nox")["limit"]) == ("pass", limit)


@pytest.mark.parametrize(("cycle", "unconfirmed"), [("B", False), ("B5", True)])
def test_weights_that_were_not_found_in_print_say_so(lab, cycle, unconfirmed):
    assert steady(lab, cycle=cycle).evaluate().finding("cycle.reference")["unconfirmed"] is unconfirmed


@pytest.mark.parametrize(("idle_torque", "status"), [("1 N*m", "pass"), ("5000 N*m", None)])
def test_the_sweep_must_begin_low_enough_only_for_points_above_the_idle_load(lab, idle_torque, status):
    outcome = exported(lab).set(engine={"idle_torque": idle_torque}).checked_by("cycle.map")
    assert outcome.status("cycle.map.start") == status
