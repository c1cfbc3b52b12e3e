"""The example lab's two complete tests under Part 1065, each spoilt in one way."""

import shutil
from datetime import date

import pytest

from tests.support import molar
from tests.support.builders import CO2, FUEL, NOX, SPEED, TIME, TORQUE
from tests.support.molar import span, steady, transient


@pytest.mark.parametrize("name", ["T-401", "T-402"])
def test_the_examples_pass_with_nothing_to_note(example, name):
    assert {finding["status"] for finding in example.record(name).evaluate().json["findings"]} == {"pass"}


def test_every_record_that_the_examples_rely_on_is_needed(example):
    gone = [path for path in (example.folder / "calibrations").glob("*-[34]-*") if path.name != "SSV-4-0113"]
    for path in gone:
        shutil.rmtree(path)
    findings = [
        finding
        for name in ("T-401", "T-402")
        for finding in example.record(name).evaluate().findings("calibration.current")
    ]
    by_the_register = ("calibration.current.installation", "calibration.current.optimization")
    passing = {(f["id"], f["subject"]) for f in findings if f["status"] == "pass" and f["id"] not in by_the_register}
    assert passing == {
        ("calibration.current.cvs", "SSV-4"),
        ("calibration.current.range", "SSV-4"),
        ("calibration.current.weighing", "pm"),
        # The test's carbon balance stands in for these two.
        ("calibration.current", "FUEL-4"),
        ("calibration.current.propane", "SSV-4"),
        *(("calibration.current.gas", f"GAS-{number}") for number in range(301, 305)),
        *(("calibration.current.gas.uncertainty", f"GAS-{number}") for number in range(301, 305)),
    }
    checks = {
        finding["id"].removeprefix("calibration.current.") for finding in findings if finding["status"] == "missing"
    }
    assert checks == {"calibration.current", "converter", "quench", "interference", "response", "leak", "dryer"} | {
        "methane_response",
        "oxygen_interference",
        "pm_balance",
    }


@pytest.mark.parametrize(
    ("record", "changes", "finding", "status"),
    [
        ("QUENCH-3-0113", {"quench": {"no_wet": "370 ppm"}}, "calibration.current.quench", "fail"),
        (
            "QUENCH-3-0113",
            {"quench": {"water_expected": "0.001 mol/mol", "co2_expected": "0.1 %", "no_measured": "150 ppm"}},
            "calibration.current.quench",
            "missing",
        ),
        ("CONVERTER-3-0303", {"date": date(2026, 2, 2)}, "calibration.current.converter", "fail"),
        ("METHANE-3-0113", {"date": date(2025, 9, 5)}, "calibration.current.methane_response", "fail"),
        ("DRYER-3-0113", {"dryer": {"outlet_dewpoint": "9 degC"}}, "calibration.current.dryer", "fail"),
        ("LEAK-3-0310", {"date": date(2026, 3, 10)}, "calibration.current.leak", "missing"),
        (
            "INTERFERENCE-CO-3-0113",
            {"interference": {"response": "3 %", "expected": "100 %"}},
            "calibration.current",
            "fail",
        ),
        ("HC-3-0303", {"system": "field-analyzer"}, "calibration.current.field", "missing"),
        ("T-401", {"fuel": {"o_c": None}}, "method.fuel", "missing"),
        ("T-401", {"analyzers": {"hc": {"contamination": None}}}, "analyzer.contamination", "missing"),
        ("T-401", {"analyzers": {"nox": {"span_after": None}}}, "analyzer.drift.nox", "missing"),
        ("T-401", {"conduct": {"field_test": "On a mower"}}, "method.field_test", "missing"),
    ],
)
def test_a_small_engine_test_with_one_fault(example, record, changes, finding, status):
    example.record(record).set(**changes)
    outcome = example.record("T-401").evaluate()
    assert (outcome.status(finding), outcome.verdict) == (status, {"fail": "fail", "missing": "incomplete"}[status])


@pytest.mark.parametrize(
    ("record", "changes", "finding", "status"),
    [
        ("PROPANE-4-0304", {"constants": {"hc": "12 ppmC"}}, "calibration.current.propane", "fail"),
        (
            "RESPONSE-NOX-4-0113",
            {"response": {"rate": "10 Hz", "rise": ["2 s"] * 7}},
            "calibration.current.response",
            "fail",
        ),
        ("T-402", {"particulate": {"reference_check": "fail"}}, "calibration.current.weighing", "fail"),
        ("T-402", {"analyzers": {"nox": {"delay": None}}}, "method.alignment", "missing"),
        ("T-402", {"method": {"fid_methane_response": 1.2}}, "calibration.current.methane_response", "missing"),
    ],
)
def test_a_transient_test_with_one_fault(example, record, changes, finding, status):
    example.record(record).set(**changes)
    assert example.record("T-402").evaluate().status(finding) == status


def test_a_lapsed_propane_check_is_made_up_for_only_by_a_carbon_balance_that_passes(example):
    for name in ("PROPANE-4-0204", "PROPANE-4-0218", "PROPANE-4-0304"):
        example.record(name).set(date=date(2026, 2, 3))
    draft = example.record("T-402")
    assert draft.evaluate().verdict == "pass"
    assert draft.set(method={"carbon_balance": False}).evaluate().status("calibration.current.propane") == "fail"
    draft.set(columns={"fuel_flow": None})
    log = draft.path.parent / "log.csv"
    log.write_text(log.read_text().replace(FUEL, "unused"))
    outcome = draft.set(method={"carbon_balance": None}).evaluate()
    assert (outcome.status("calibration.current.propane"), outcome.verdict) == ("fail", "fail")


@pytest.mark.parametrize(("stated", "status"), [(True, "fail"), (None, "missing"), (False, "warn")])
def test_a_carbon_error_counts_as_the_record_says(lab, stated, status):
    draft = steady(lab, "part1039", sampling="raw-air-fuel", method={"carbon_balance": stated}).scale(FUEL, 1.05)
    assert draft.evaluate().status("carbon.error") == status


def test_the_composite_carbon_error_may_stand_for_every_mode(lab):
    draft = steady(lab, "part1039", sampling="raw-air-fuel", seconds=60, method={"carbon_balance": True})
    outcome = draft.put(FUEL, 1.2 * draft.table[FUEL][420:], range(420, 480)).evaluate()
    assert [(finding["subject"], finding["status"]) for finding in outcome.findings("carbon.error")] == [
        ("all modes", "pass")
    ]
    # At idle, the air brings 2.9 % as much carbon as the fuel.
    assert outcome.value("carbon_error_relative", 8) == pytest.approx(-100 * 0.2 / 1.229, abs=0.02)


@pytest.mark.parametrize(("share", "status"), [(0.1, "pass"), (1.0, "fail")])
def test_drift_may_be_judged_against_the_standard(lab, share, status):
    """The correction takes 9 % off. This engine's NOx is near 0.2 g/kWh, and the standard is 0.40."""
    draft = steady(lab, "part1039", analyzers={"nox": span(100, gain=1.2)}).scale(NOX, 2 * share)
    assert draft.evaluate().status("analyzer.drift.nox") == status


def test_fuel_flow_cannot_give_a_transient_tests_exhaust_flow(lab):
    assert transient(lab, "raw-fuel").evaluate().status("method.exhaust_flow") == "fail"


def test_a_gap_or_a_blank_in_a_phase_fails(lab):
    assert transient(lab).drop(rows=[50, 51]).status("data.continuity") == "fail"
    assert transient(lab).put(CO2, None, [50]).status("data.continuity") == "fail"


def test_a_faster_log_gives_the_same_result(lab):
    draft = transient(lab)
    slow, table = draft.evaluate(), draft.table
    fast = table.loc[table.index.repeat(5)].reset_index(drop=True)
    outcome = draft.save(fast.assign(**{TIME: fast[TIME] + fast.index % 5 / 5})).evaluate()
    assert (outcome.value("nox"), outcome.status("cycle.regression")) == (
        pytest.approx(slow.value("nox"), rel=2e-3),
        "pass",
    )


def test_a_slow_log_beside_a_fast_one_covers_its_last_second(lab):
    draft = transient(lab)
    alone, table, own = draft.evaluate(), draft.table, [SPEED, TORQUE, molar.SPEED_REF, molar.TORQUE_REF]
    fast = table.loc[table.index.repeat(10), [TIME, "phase", *own]].reset_index(drop=True)
    fast.assign(**{TIME: fast[TIME] + fast.index % 10 / 10}).to_csv(draft.path.parent / "fast.csv", index=False)
    outcome = draft.drop(*own).set(data=[{"file": "data.csv"}, {"file": "fast.csv"}]).evaluate()
    assert (outcome.status("data.balance"), outcome.value("nox")) == (
        "pass",
        pytest.approx(alone.value("nox"), rel=1e-3),
    )


def test_the_power_in_the_test_can_contradict_every_declared_one(lab):
    powers = dict.fromkeys(["family_power", "rated_power", "max_power"], "50 kW")
    assert steady(lab, "part1039", engine=powers).evaluate().status("engine.power", "power in the test") == "missing"


def test_the_ambient_temperature_counts_before_a_window_too(lab):
    draft = steady(lab, seconds=120, engine={"ambient_sensitive": True}).put("ambient_temperature [degC]", 25.0)
    outcome = draft.put("ambient_temperature [degC]", 35.0, range(60)).evaluate()
    assert [finding["status"] for finding in outcome.findings("conditions.temperature")] == ["fail", "fail"]


@pytest.mark.parametrize(
    ("flow", "secondary", "status"), [(0.5, None, "pass"), (0.25, None, "missing"), (0.25, "0.5 m3", "pass")]
)
def test_a_filter_may_be_loaded_for_the_whole_mode_and_through_a_second_dilution(lab, flow, secondary, status):
    """Each filter takes 1 m³, and each mode two minutes."""
    draft = molar.with_pm(steady(lab, "part1039", "D2", "dilute", seconds=120).put("pm_flow [m3/min]", flow))
    assert draft.set(constants={"pm_secondary_volume": secondary}).evaluate().status("sampling.pm_volume") == status


def test_a_temperature_is_regressed_in_kelvin(lab):
    """An offset of 2 K is 5 % of 40 °C, but 0.64 % of 313.15 K."""
    outcome = molar.linearity(lab, "intake_temperature", "degC", [10, 25, 40], [12, 27, 42]).evaluate()
    assert outcome.finding("instrument.accuracy.offset")["value"] == pytest.approx(200 / 313.15)


def test_a_molar_calibration_without_a_full_scale_is_told_the_cure(lab):
    assert "full_scale" in molar.linearity(lab, "exhaust_flow", "mol/s", range(10)).error()


def test_a_check_takes_the_evidence_of_its_own_kind(lab):
    assert "[quench]" in molar.verification(lab, "quench", declared={"result": "pass", "basis": "Trust"}).error()


def test_a_log_gives_the_same_result_in_blocks_as_whole(lab, monkeypatch):
    draft = transient(lab, "dilute")
    whole = draft.evaluate().json["results"]
    monkeypatch.setattr("compliance.quantities.steps.BLOCK", 50)
    assert {name: result["value"] for name, result in draft.evaluate().json["results"].items()} == pytest.approx(
        {name: result["value"] for name, result in whole.items()}, rel=1e-8
    )


def test_a_carbon_balance_does_not_make_up_for_a_calibration_that_was_voided(example):
    keys = {"instrument": "FUEL-4", "extent": "major", "work": "New sensor", "procedure": "part1065"}
    example.new("work", "maintenance", None, keys, {"date": date(2026, 3, 9)})
    assert example.record("T-402").evaluate().status("calibration.current", "FUEL-4") == "fail"
