"""Modes last 150 s here, so mode 2 has rows 150 to 299 and its window rows 180 to 299. Row n is on line n + 2."""

import random

import numpy as np
import pandas as pd
import pytest

from tests.support.builders import CO, CO2, FUEL, HC, NOX, SIX_MODES, SPEED, TIME, TORQUE, as_log, mode_table
from tests.support.heavy import highway_log


@pytest.fixture
def log(lab):
    return lab.test(seconds=150)


def test_only_the_window_is_averaged(log):
    log.put(SPEED, 3000, range(150, 180)).put(SPEED, 3720, 180)
    assert log.evaluate().value("speed", 2) == pytest.approx(3601)
    assert log.set(method={"sample_time": "150 s"}).evaluate().value("speed", 2) == pytest.approx(3480.8)


def test_a_window_shorter_than_the_rules_fails(log):
    assert log.set(method={"sample_time": "119 s"}).status("data.window", "sample_time") == "fail"


@pytest.mark.parametrize(("rows", "status"), [(range(170, 179), "pass"), (range(170, 180), "fail"), ([298], "fail")])
def test_a_gap_counts_inside_the_window_and_across_its_start(log, rows, status):
    assert log.drop(rows=rows).status("data.continuity", "mode 2") == status


def test_a_gap_is_located_and_has_its_expectation_as_evidence(log):
    finding = log.drop(rows=range(200, 205)).evaluate().finding("data.continuity")
    assert finding["message"] == "No data from 199 s to 205 s (data.csv, lines 201-202)."
    assert (finding["subject"], finding["value"], finding["limit"]) == ("mode 2", 6, 1.5)
    (evidence,) = finding["evidence"]
    assert (evidence["expectation"], evidence["unexpected_count"]) == ("expect_column_values_to_be_between", 1)


@pytest.mark.parametrize(
    ("column", "value"),
    [(NOX, None), (NOX, "inf"), (CO, "NaN"), (TIME, None), (TIME, 199), (TIME, 3), (TIME, 9999), ("mode", None)],
)
def test_one_bad_cell_fails_its_mode_alone(log, column, value):
    outcome = log.put(column, value, 200).evaluate()
    assert [f["subject"] for f in outcome.findings("data.continuity") if f["status"] == "fail"] == ["mode 2"]


def test_a_blank_time_on_the_last_row_is_found(log):
    assert log.put(TIME, None, 299).status("data.continuity", "mode 2") == "fail"


def test_blanks_do_not_matter_outside_the_window_or_in_unused_columns(log):
    assert log.put(NOX, None, 160).put("oil_temperature [degC]", 80, [0, 10]).status("data") == "pass"


def test_an_unused_slow_log_neither_fails_nor_stands_in(lab):
    draft = lab.test()
    oil = as_log(mode_table(SIX_MODES, "raw-fuel", [])[["mode"]].assign(**{"oil_temperature [degC]": 80}), 200, 10)
    oil.to_csv(draft.path.parent / "oil.csv", index=False)
    assert draft.set(data=[{"file": "data.csv"}, {"file": "oil.csv"}]).status("data.continuity") == "missing"


def test_ten_hertz_is_cut_at_exactly_the_window(lab):
    draft = lab.test().save(as_log(mode_table(SIX_MODES, "raw-fuel", []), 120, 0.1))
    outcome = draft.evaluate()
    assert outcome.status("data") == "pass"
    assert outcome.finding("data.continuity")["message"].startswith("1200 samples")


def test_a_mode_of_one_row_fails(log):
    outcome = log.drop(rows=range(151, 300)).evaluate()
    assert (outcome.status("data.window", "mode 2"), outcome.status("data.continuity", "mode 2")) == ("fail", "fail")


def test_an_absent_mode_fails_and_leaves_no_result(log):
    outcome = log.drop(rows=range(150)).evaluate()
    assert (outcome.status("data.window", "mode 1"), outcome.value("nox")) == ("fail", None)


def test_a_repeated_mode_uses_its_last_run(log):
    table = log.table
    again = table[table["mode"] == 2].assign(**{TIME: np.arange(900, 1050), SPEED: table[SPEED] + 10})
    outcome = log.put(TORQUE, 1, 250).save(pd.concat([log.table, again])).evaluate()
    assert (outcome.value("speed", 2), outcome.status("mode")) == (pytest.approx(3610), "pass")
    assert any("Mode 2 was run 2 times" in note for note in outcome.json["notes"])


def test_modes_out_of_order_fail(log):
    assert log.put(TIME, np.arange(900)[::-1]).save(log.table[::-1]).status("mode.order") == "fail"


def test_every_long_pause_is_found_and_a_restarted_clock_shows_none(log):
    time = log.table[TIME]
    outcome = log.put(TIME, time + 7200 * (time > 149) + 7200 * (time > 302)).evaluate()
    assert [f["subject"] for f in outcome.findings("mode.pause")] == ["mode 2", "mode 3"]
    outcome = log.put(TIME, time % 150).evaluate()
    assert (outcome.status("mode.pause"), outcome.status("data.continuity")) == ("missing", "pass")


def test_rows_of_other_modes_are_left_out(log):
    assert log.put("mode", "warm-up", range(10)).status("data.modes") == "warn"
    assert "Number them 1 to 6" in log.put("mode", "WOT").error()


def test_a_delayed_channel_is_shifted_earlier_and_must_not_run_out(log):
    expected = log.evaluate().value("nox")
    table = log.table
    log.put(NOX, table[NOX].shift(3)).set(analyzers={"nox": {"delay": "3 s"}})
    assert log.status("data.continuity", "mode 6") == "fail"
    tail = pd.DataFrame({TIME: [900, 901, 902], NOX: table[NOX].tail(3).to_numpy()})
    outcome = log.save(pd.concat([log.table, tail])).evaluate()
    assert (outcome.value("nox"), outcome.status("data.continuity")) == (pytest.approx(expected), "pass")


def test_a_channel_with_one_value_is_missing(log):
    assert log.put(NOX, 300).status("data.frozen", "nox") == "missing"
    assert log.drop(NOX).set(constants={"nox": "300 ppm"}).status("data.frozen", "nox") == "missing"


def test_a_table_of_averages_shows_no_continuity_or_tolerance(lab):
    outcome = lab.test(constants={"sample_time": "120 s"}).evaluate()
    assert [outcome.status(id_) for id_ in ("data.continuity", "mode.speed", "data.window")] == [
        "missing",
        "missing",
        "pass",
    ]
    assert lab.test(constants={"sample_time": "119 s"}).status("data.window") == "fail"


@pytest.mark.parametrize(("column", "value"), [(NOX, -9999), (CO2, 300_000), (FUEL, -1), (SPEED, -5), (HC, 1e300)])
def test_one_impossible_sample_fails(log, column, value):
    finding = log.put(column, value, 200).evaluate().finding("data.plausible", column.split()[0])
    assert (finding["status"], finding["lines"]) == ("fail", [[202, 202]])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda draft: draft.put(FUEL, 0, 5),
        lambda draft: draft.scale(FUEL, 0.001),
        lambda draft: draft.set(constants={"intake_humidity": None, "intake_dewpoint": "30 degC"}),
        lambda draft: draft.set(constants={"intake_temperature": "298 degC"}),
    ],
)
def test_what_cannot_be_true_of_a_running_engine_fails(lab, spoil):
    assert spoil(lab.test()).status("data.plausible") == "fail"


def test_a_likely_unit_is_named(lab):
    assert "mmHg" in lab.test(constants={"barometer": "751 kPa"}).evaluate().finding("data.plausible")["message"]


def test_torque_from_logged_power_is_judged_on_every_sample(log):
    table = log.table
    log.put("power [kW]", table[TORQUE] * table[SPEED] * 2 * np.pi / 60_000).drop(TORQUE)
    assert log.status("mode.load") == "pass"
    assert log.put("power [kW]", 5, 200).status("mode.load", "mode 2") == "fail"


def test_a_governed_phase_2_engine_has_no_speed_tolerance_at_part_load(log):
    log.put(SPEED, 3900, 200)
    assert log.status("mode.speed") == "fail"
    assert log.set(engine={"governed": True}).status("mode.speed") == "pass"
    assert log.set(engine={"model_year": 2000}).status("mode.speed") == "fail"


def test_cycle_a_runs_at_85_percent_of_rated_speed(log):
    assert log.set(cycle="A").status("mode.speed") == "fail"
    assert log.set(engine={"rated_speed": f"{3600 / 0.85} rpm"}).status("mode.speed") == "pass"


def test_ambient_temperature_counts_while_a_mode_settles(log):
    log.put("ambient_temperature [degC]", 25)
    assert log.put("ambient_temperature [degC]", None, 200).status("conditions.temperature") == "missing"
    assert log.put("ambient_temperature [degC]", 31, 155).status("conditions.temperature") == "fail"


@pytest.mark.parametrize("seed", range(12))
def test_losing_any_cell_or_row_of_a_window_never_passes(passing, seed):
    chance = random.Random(seed)
    row = 180 * chance.randrange(6) + chance.randrange(60, 179)
    spoiled = (
        passing.drop(rows=[row]) if seed % 4 == 0 else passing.put(chance.choice(passing.table.columns), None, row)
    )
    assert spoiled.evaluate().verdict == "fail"


def test_torque_of_the_wrong_sign_fails(lab):
    outcome = lab.test().scale(TORQUE, -1).evaluate()
    assert (outcome.status("mode.load"), outcome.value("nox")) == ("fail", None)


def test_a_log_of_idle_alone_fails(log):
    outcome = log.drop(rows=range(750)).evaluate()
    assert (outcome.verdict, outcome.status("mode.load")) == ("fail", "missing")


def test_dilute_exhaust_richer_than_raw_fails(lab):
    assert lab.test(sampling="dilute").put(CO2, 140_000).status("data.plausible") == "fail"


def test_a_turbocharged_marine_engine_has_its_own_atmospheric_factor(lab):
    """With 99/96 and 298 K, the factor is 1.03125 or its 0.7th power."""
    air = {"barometer": "96 kPa", "intake_humidity": "0 g/kg", "intake_temperature": "298 K"}
    for aspiration, factor in (("naturally aspirated", 1.03125), ("turbocharged", 1.02177)):
        outcome = lab.test("part91", engine={"aspiration": aspiration}, constants=air).evaluate()
        assert outcome.finding("conditions.atmosphere")["value"] == pytest.approx(factor, abs=1e-5)


@pytest.mark.parametrize("column", [FUEL, HC, NOX])
def test_a_signal_that_drops_to_zero_fails(log, column):
    finding = log.put(column, 0, range(200, 220)).evaluate().finding("data.dropout")
    assert (finding["status"], finding["lines"]) == ("fail", [[202, 221]])
    assert log.put(column, 0, range(180, 300)).status("data.dropout") == "missing"


def test_a_dropout_from_one_steady_value_fails(log):
    assert log.put(FUEL, 2130, range(150, 300)).put(FUEL, 0, range(200, 220)).status("data.dropout") == "fail"


def test_a_signal_near_zero_may_read_zero(log):
    assert log.put(NOX, [0, 0.1, 0.2] * 50, range(150, 300)).status("data.dropout") is None


def test_exhaust_without_carbon_fails(lab):
    assert lab.test().put(CO, 0, 2).put(CO2, 0, 2).status("data.plausible", "carbon, mode 3") == "fail"


@pytest.mark.parametrize("stamp", [290, 9999, 3])
def test_a_stray_timestamp_before_the_window_does_not_matter(log, stamp):
    outcome = log.put(TIME, stamp, 160).put(SPEED, 3000, range(150, 180)).evaluate()
    assert (outcome.status("data"), outcome.value("speed", 2)) == ("pass", pytest.approx(3600))


@pytest.mark.parametrize(("last_unlabelled", "status"), [(179, "pass"), (180, "fail")])
def test_a_mode_rerun_at_once_stands_alone_if_it_is_long_enough(log, last_unlabelled, status):
    assert log.put("mode", None, range(160, last_unlabelled + 1)).status("data") == status


@pytest.mark.parametrize(
    ("column", "value"), [("time [s]", 1e300), ("intake_temperature [degC]", 1e300), ("co [ppm]", None)]
)
def test_a_whole_column_of_nonsense_fails_without_a_crash(passing, column, value):
    assert passing.put(column, value).evaluate().verdict == "fail"


def test_a_window_that_passes_has_its_own_expectations_as_evidence(lab):
    finding = lab.short_test(seconds=120).checked_by("data.continuity").finding("data.continuity", "mode 1")
    evidence = {entry["expectation"].removeprefix("expect_column_values_"): entry for entry in finding["evidence"]}
    assert evidence["to_be_between"]["columns"] == ["time_step", "time_step_in_periods", "period"]
    assert (evidence["to_be_between"]["element_count"], "lab policy" in finding["citation"]) == (120, False)


def test_four_faults_are_spelled_out_and_the_rest_counted(lab):
    draft = lab.short_test(seconds=120).put(SPEED, None, [130])
    for column in (HC, CO, CO2, NOX):
        draft.put(column, None, [10, 130])
    first, second = draft.checked_by("data.continuity").findings("data.continuity")
    assert ("more fault" in first["message"], second["message"].endswith(" 1 more fault of this kind.")) == (
        False,
        True,
    )


def test_a_torque_may_stand_still_only_at_idle(lab):
    draft = lab.short_test(seconds=120).put(TORQUE, [21.2] * 120 + [0.1] * 120)
    assert draft.checked_by("data.frozen").statuses("data.frozen") == {"torque, mode 1": "missing"}


def test_in_a_phase_torque_may_rest_at_zero_and_a_gas_may_not(lab):
    draft = highway_log(lab, reference=(np.linspace(1000, 2000, 40), np.linspace(100, 400, 40)))
    outcome = draft.put(TORQUE, 0, range(35)).put(NOX, 0, range(35)).checked_by("data.frozen")
    assert outcome.statuses("data.frozen") == {"nox, cold phase": "missing"}


def test_a_balance_that_is_refilled_inside_a_window_fails(lab):
    masses = 5000.0 - np.arange(240) + 50 * (np.arange(240) >= 60)
    outcome = lab.short_test(seconds=120).put("fuel_mass [g]", masses).drop(FUEL).checked_by("data.total")
    assert outcome.statuses("data.total") == {"fuel_mass, mode 1": "fail", "fuel_mass, mode 2": "pass"}


@pytest.mark.parametrize(("rows", "status"), [([200] * 30, "missing"), ([200], "pass"), (range(900), "pass")])
def test_a_pause_is_not_hidden_by_leaving_out_its_rows_and_stopping_the_clock(log, rows, status):
    table = log.table.assign(State="Run")
    log.save(pd.concat([table, table.iloc[list(rows)].assign(State="Other")]).sort_index(kind="stable"))
    assert log.set(data={"rows": {"State": "Run"}}).status("data.continuity", "mode 2") == status
