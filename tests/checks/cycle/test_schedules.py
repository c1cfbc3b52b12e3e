"""The regulation's transient schedules, and the references that must agree with them."""

import numpy as np
import pytest

from compliance.cycles.files import NormalizedCycle
from compliance.cycles.schedules import FTP, NONROAD
from compliance.cycles.transient import reference_torques
from compliance.quantities.values import Source
from compliance.records.engine import Engine
from fixtures.simulate_heavy import denormalized, friction, kilowatts, published
from tests.support import heavy, molar
from tests.support.builders import TORQUE
from tests.support.molar import SPEED_REF, TORQUE_REF, transient, with_map

NRTC = denormalized(published("nonroad"))
ENGINE = {"rated_speed": "2200 rpm", "idle_speed": "800 rpm", "max_torque": "540 N*m"}
CHECKS = ("cycle.reference.transient", "cycle.validation", "cycle.regression", "cycle.work", "cycle.declared")


def judged(draft):
    return draft.checked_by(*CHECKS)


@pytest.mark.parametrize(
    ("cycle", "seconds", "motored", "sums", "printed"),
    [
        (NONROAD, 1238, 0, (83_774, 48_674), {37: (33, 42), 44: (105, 47)}),
        (FTP["compression"], 1199, 178, (49_763.01, 28_893.51), {216: (31.30, 81.30), 840: (102.91, 80)}),
        (FTP["spark"], 1167, 0, (35_847.7, 36_500.2), {25: (7, 44.4), 42: (5, -10), 1133: (2, 2)}),
    ],
)
def test_the_schedules_are_as_they_were_compared_with_print(cycle, seconds, motored, sums, printed):
    points = cycle.points
    assert (len(points.speeds), points.motored.sum()) == (seconds, motored)
    assert (points.speeds.sum(), points.torques.sum()) == pytest.approx(sums, abs=1e-6)
    assert {second: (points.speeds[second - 1], points.torques[second - 1]) for second in printed} == printed


def resampled(reference, times):
    """The schedule's first row is at 1 s."""
    return tuple(np.interp(times, np.arange(len(points)) + 1, points) for points in reference)


def unlogged(draft):
    return with_map(draft.drop(SPEED_REF, TORQUE_REF))


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("method", [{}, {"feedback_delay": "0 s"}])
def test_a_map_is_enough_whether_the_log_begins_at_second_0_or_1(lab, first, method):
    outcome = judged(unlogged(transient(lab, reference=resampled(NRTC, np.arange(first, 1239)), method=method)))
    assert outcome.status("cycle") == "pass"
    assert outcome.finding("cycle.regression.torque.error")["value"] == pytest.approx(0, abs=1e-9)


def test_a_run_at_80_percent_of_the_torque_fails(lab):
    draft = unlogged(transient(lab, seconds=1238).scale(TORQUE, 0.8))
    assert judged(draft).status("cycle.regression.torque.slope") == "fail"


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize("times", [np.arange(1239) + 0.3, np.arange(-12, 1240)], ids=["between seconds", "early"])
def test_a_logged_reference_agrees_at_any_lag(lab, mapped, times):
    draft = transient(lab, reference=resampled(NRTC, times))
    assert judged(with_map(draft) if mapped else draft).status("cycle.reference") == "pass"


def eased(seconds):
    torques = NRTC[1].copy()
    torques[seconds] *= 0.7
    return NRTC[0], torques


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize(
    ("reference", "name"),
    [
        pytest.param(tuple(np.resize(points[400:500], 1238) for points in NRTC), "speed", id="one block repeated"),
        pytest.param(tuple(np.roll(points, -15) for points in NRTC), "speed", id="begun late"),
        pytest.param((800 + 0.95 * (NRTC[0] - 800), NRTC[1]), "speed", id="slower"),
        pytest.param(eased(slice(500, 520)), "torque", id="twenty seconds eased"),
        pytest.param((NRTC[0], np.minimum(NRTC[1], 350)), "torque", id="peaks cut off"),
    ],
)
def test_a_logged_reference_that_is_not_the_rules_fails(lab, mapped, reference, name):
    draft = transient(lab, reference=reference)
    assert judged(with_map(draft) if mapped else draft).status(f"cycle.reference.trace.{name}") == "fail"


def test_a_logged_torque_is_held_to_the_map_at_its_own_speed(lab):
    """The cell took a test speed 0.8 % lower, so that its fastest points are further from the governor's cut."""
    draft = with_map(transient(lab, reference=NRTC, engine={"rated_speed": "2218 rpm"}))
    assert judged(draft).status("cycle.reference") == "pass"
    found = judged(draft.set(engine={"rated_speed": "2250 rpm"})).finding("cycle.reference.trace.speed")
    assert (found["status"], "nearest to 2200 rpm and 800 rpm" in found["action"]) == ("fail", True)


def test_a_logged_reference_with_no_load_does_not_pass(lab):
    assert judged(transient(lab, seconds=1238).put(TORQUE_REF, 0.0)).status("cycle.reference.torque") == "missing"


def test_enhanced_idle_may_raise_a_logged_speed(lab):
    draft = transient(lab, reference=(np.maximum(NRTC[0], 1000), NRTC[1]))
    assert judged(draft).status("cycle.reference.trace.speed") == "fail"
    assert judged(draft.set(engine={"enhanced_idle_speed": "1000 rpm"})).status("cycle.reference") == "pass"


def supplied(draft, text):
    (draft.path.parent / "cycle.csv").write_text(text)
    return draft.set(schedule={"file": "cycle.csv", "source": "40 CFR Part 1039, appendix VI"})


@pytest.mark.parametrize(
    ("text", "status"),
    [
        (published("nonroad").to_csv(), "pass"),
        (published("nonroad").reindex(range(1239), fill_value=0).to_csv(), "pass"),
        (published("nonroad")[:-1].to_csv(), "fail"),
        (molar.made_up_schedule(1238).to_csv(), "fail"),
    ],
    ids=["the rule's", "with second 0", "a row short", "made up"],
)
def test_a_supplied_schedule_is_compared_whatever_its_source_says(lab, text, status):
    assert judged(supplied(unlogged(transient(lab, seconds=1238)), text)).status("cycle.reference") == status


def highway(lab, name="ftp-diesel", full_share=112, **engine):
    """Like a real engine, it gives only its friction when it is motored."""
    speed, torque = denormalized(published(name), full_share)
    feedback = (speed, np.maximum(torque, -friction(speed)))
    return heavy.highway_log(lab, reference=(speed, torque), feedback=feedback, engine=ENGINE | engine)


@pytest.mark.parametrize(
    ("name", "full_share", "engine", "status"),
    [
        ("ftp-diesel", 112, {}, "pass"),
        ("ftp-diesel", 100, {}, "pass"),
        ("ftp-diesel", 100, {"model_year": 2010}, "fail"),
        ("ftp-diesel", 125, {}, "fail"),
        ("ftp-otto", 100, {"ignition": "spark"}, "pass"),
        ("ftp-otto", 100, {}, "fail"),
        ("ftp-diesel", 112, {"rated_speed": None}, "missing"),
        ("ftp-diesel", 112, {"ignition": None}, "missing"),
    ],
)
def test_a_highway_engines_logged_reference_is_its_own_ftp(lab, name, full_share, engine, status):
    assert judged(highway(lab, name, full_share, **engine)).status("cycle.reference") == status


def test_any_torque_of_motoring_agrees(lab):
    draft = highway(lab)
    assert judged(draft.put(TORQUE_REF, draft.table[TORQUE])).status("cycle.reference") == "pass"
    text = published("ftp-diesel").replace(-40, -15).to_csv()
    assert judged(supplied(draft, text)).status("cycle.reference.schedule") == "pass"


@pytest.mark.parametrize(
    ("name", "full_share", "ignition"), [("ftp-diesel", 112, "compression"), ("ftp-otto", 100, "spark")]
)
def test_a_highway_engines_reference_is_made_from_its_map(lab, name, full_share, ignition):
    draft = unlogged(highway(lab, name, full_share, ignition=ignition, max_torque=None, max_power=None))
    outcome = judged(draft)
    assert outcome.status("cycle") == "pass"
    assert outcome.finding("cycle.regression.torque.error")["value"] == pytest.approx(0, abs=1e-9)
    whole, eased = (run.finding("cycle.work") for run in (outcome, judged(draft.scale(TORQUE, 0.8))))
    assert whole["value"] == pytest.approx(0, abs=1)
    assert 100 + eased["value"] == pytest.approx(0.8 * (100 + whole["value"]))


def with_loads(speeds, torques, **engine):
    """At a full load of 100 N·m, so that a normalized torque is its reference too."""
    schedule = NormalizedCycle(np.array(speeds), np.array(torques), np.zeros(len(speeds), dtype=bool), Source(""))
    return list(reference_torques(schedule, np.full(len(speeds), 100.0), Engine(**engine)))


def test_the_transmission_is_in_neutral_for_the_first_24_seconds():
    loads = {"idle_torque": "2 N*m", "curb_idle_torque": "8 N*m"}
    assert with_loads([0] * 26, [0] * 26, **loads) == [2] * 24 + [10] * 2


def test_light_loads_that_adjoin_idle_are_raised_to_the_load_in_drive():
    """By 1065.610(d)(3)(vi) and (viii) to (x). A motoring point, or a heavier one, ends the run."""
    speeds = [50, 20, 10, 0, 0, 10, 20, 30, 30, 5, -1, 5, 40]
    torques = [50, 5, 3, 0, 0, 4, -10, 5, 50, 6, 2, 7, 50]
    assert with_loads(speeds, torques, curb_idle_torque="10 N*m") == [50, *[10] * 5, -10, 5, 50, 10, 10, 10, 50]
    assert with_loads(speeds, torques, idle_torque="10 N*m") == [50, 5, 3, 10, 10, *torques[5:]]
    assert with_loads(speeds, torques, minimum_torque="5 N*m") == [50, 5, 5, 5, 5, 5, -10, 5, 50, 6, 5, 7, 50]


def test_a_transmission_may_shift_to_neutral_at_rest():
    loads = {"curb_idle_torque": "10 N*m", "neutral_when_stationary": "2 s"}
    assert with_loads([50, 0, 0, 0, 0, 50], [50, 0, 0, 0, 0, 50], **loads) == [50, 10, 10, 0, 0, 50]


def test_work_at_idle_counts_against_a_declared_load(lab):
    speeds, torques = NRTC[0], np.maximum(NRTC[1], 40)
    draft = with_map(transient(lab, reference=(speeds, torques)))
    assert judged(draft).status("cycle.reference.trace.torque") == "fail"
    assert judged(draft.set(engine={"minimum_torque": "40 N*m"})).status("cycle.reference") == "pass"
    assert judged(unlogged(draft)).value("work", "hot") == pytest.approx(kilowatts(speeds, torques).sum() / 3600)


def test_an_automatic_transmission_needs_its_curb_idle_torque(lab):
    draft = transient(lab, engine={"automatic_transmission": True})
    assert judged(draft).status("cycle.reference.curb_idle_torque") == "missing"
