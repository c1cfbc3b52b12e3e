"""A calibration against its instrument's earlier records, and what must follow them for a CVS."""

from datetime import date

import pytest

from tests.support import bench, molar
from tests.support.bench import ID, emission_test

CHANGE, FIX = "calibration.change", {"cause": "A cracked seal.", "fix": "Seal replaced."}


def on(day):
    return {"name": f"day-{day}", "date": date(2008, 3, day)}


def venturis(lab, *coefficients):
    return [lab.venturi([kv] * 8, **on(day)) for day, kv in enumerate(coefficients, start=1)]


def test_a_slip_is_doubted_each_time_and_does_not_doubt_a_sound_record(lab):
    """Cubic feet for cubic metres are 35 times too many."""
    found = [draft.status(CHANGE) for draft in venturis(lab, 1.6, 56.5, 56.5, 1.61)]
    assert found == [None, "missing", "missing", "pass"]


def test_a_change_that_is_accepted_is_the_new_guide(lab):
    _, second, third = venturis(lab, 1.6, 1.7, 1.7)
    second.set(deviations=[{"finding": CHANGE, "subject": "CVS-1", "reason": "A new meter.", "approved_by": "QA"}])
    assert (second.status(CHANGE), third.status(CHANGE)) == ("waived", "pass")


@pytest.mark.parametrize(("kv", "is_in_doubt"), [(1.7, True), (1.61, False)])
def test_a_change_that_is_accepted_puts_the_tests_on_the_old_value_in_doubt(lab, kv, is_in_doubt):
    _, second = venturis(lab, 1.6, kv)
    second.set(deviations=[{"finding": CHANGE, "subject": "CVS-1", "reason": "It is worn.", "approved_by": "QA"}])
    assert ("tests_in_doubt" in second.evaluate().json) == is_in_doubt


def test_a_record_that_is_void_or_of_another_venturi_is_no_guide(lab):
    first, second = venturis(lab, 56.5, 1.6)
    first.set(void={"reason": "In cubic feet.", "decided_by": "QA"})
    assert second.status(CHANGE) is None
    first.set(void=None, method={"venturi": "Large"})
    assert second.status(CHANGE) is None


@pytest.mark.parametrize(
    ("extent", "day", "status"),
    [("major", 4, None), ("minor", 4, "missing"), ("major", 1, "missing"), ("major", 6, "missing")],
)
def test_work_between_the_two_explains_a_change(lab, extent, day, status):
    lab.venturi([1.6] * 8, **on(2))
    bench.work(lab, "CVS-1", extent, date(2008, 3, day))
    assert lab.venturi([1.73] * 8, **on(5)).status(CHANGE) == status


def test_a_test_on_a_doubted_calibration_keeps_its_results_and_cannot_pass(example, passing):
    example.venturi([1.75] * 12, instrument="CFV-1", date=date(2008, 3, 1))
    outcome = passing.evaluate()
    assert (outcome.status(f"{ID}.cvs"), outcome.value("nox") > 0) == ("missing", True)
    assert example.record("PROPANE-0305B").status(f"{ID}.cvs") == "missing"


@pytest.mark.parametrize(("speed", "change"), [(1500.0, 5), (750.0, None)])
def test_a_pump_is_compared_at_the_same_speed(lab, speed, change):
    lab.pump([1] * 7, **on(1))
    found = [one["value"] for one in lab.pump([1.05] * 7, speed, **on(2)).evaluate().findings(CHANGE)]
    assert found == pytest.approx([change] if change else [])


def test_a_subsonic_venturi_is_compared_by_its_flow(lab):
    molar.subsonic(lab, [1] * 10, **on(1))
    finding = molar.subsonic(lab, [0.95] * 10, **on(2)).evaluate().finding(CHANGE)
    assert (finding["status"], finding["value"]) == ("missing", pytest.approx(-5, abs=0.2))


@pytest.mark.parametrize(
    ("reading", "optimized", "status"), [(114, [], "pass"), (117, [], "missing"), (117, [2], None)]
)
def test_a_fids_factor_is_held_to_the_last_one_whatever_its_record_says(lab, reading, optimized, status):
    lab.register.set(instruments={"M-1": {"measures": "hc", "optimized": [date(2008, 3, day) for day in optimized]}})
    for day, ppm in ((1, 110), (3, reading)):
        factor = {"bottle": "100 ppmC", "reading": f"{ppm} ppmC", "first": True}
        draft = molar.verification(lab, "methane-response", response_factor=factor, **on(day))
    assert draft.evaluate().status(CHANGE) == status


@pytest.mark.parametrize(("extent", "status"), [("minor", "missing"), ("sample-path", None)])
def test_a_sample_lines_volume_changes_only_by_work_on_it(lab, extent, status):
    readings = {"pressure_before": "25.00 kPa", "pressure_after": "26.00 kPa", "duration": "1 min"}
    readings |= {"temperature_before": "20 degC", "temperature_after": "20 degC", "normal_flow": "10 L/min"}
    bench.work(lab, "BENCH-1", extent, date(2008, 3, 2))
    for day, volume in ((1, "2 L"), (3, "0.2 L")):
        draft = bench.checked(lab, "leak", "BENCH-1", vacuum_decay=readings | {"volume": volume}, **on(day))
    assert draft.status(CHANGE) == status


def after(lab, procedure="part90"):
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow", "type": "cfv"}})
    return emission_test(lab, procedure, "CVS-1", sampling="dilute").evaluate()


@pytest.mark.parametrize("procedure", ["part89", "part90", "part91"])
def test_a_later_pass_does_not_explain_a_failed_propane_check(lab, procedure):
    failed = lab.propane(90, **on(3))
    lab.propane(**on(5))
    finding = after(lab, procedure).finding(f"{ID}.propane")
    assert (finding["id"], finding["status"]) == (f"{ID}.propane.cause", "missing")
    failed.set(corrective_action=FIX | {"cause": "Unknown"})
    assert after(lab, procedure).status(f"{ID}.propane.cause") == "missing"
    failed.set(corrective_action=FIX)
    assert after(lab, procedure).status(f"{ID}.propane.cause") is None


@pytest.mark.parametrize(("day", "status"), [(4, None), (2, "missing"), (6, "missing")])
def test_a_repair_between_the_failure_and_the_pass_explains_it(lab, day, status):
    lab.propane(90, **on(3))
    lab.propane(**on(5))
    bench.work(lab, "CVS-1", "minor", date(2008, 3, day))
    assert after(lab).status(f"{ID}.propane.cause") == status


@pytest.mark.parametrize(("calibrated", "status"), [(1, "missing"), (4, None)])
def test_a_cause_that_calls_for_a_calibration_is_followed_by_one(lab, calibrated, status):
    lab.venturi([1.6] * 8, **on(calibrated))
    lab.propane(90, corrective_action=FIX | {"recalibrate": True}, **on(3))
    lab.propane(**on(5))
    assert after(lab).status(f"{ID}.recalibration") == status
