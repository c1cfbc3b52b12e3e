"""Which rows of a record's table count."""

import pandas as pd
import pytest

from tests.support.builders import HC, SPEED, TIME


@pytest.fixture
def test(lab):
    return lab.short_test(seconds=130).put("State", "Running")


def test_rows_that_do_not_count_change_no_result(test):
    clean = test.evaluate().results
    table = test.table
    purge = table.tail(20).assign(**{TIME: table[TIME].max() + 1 + pd.RangeIndex(20), HC: 0.0, "State": "Purge"})
    test.save(pd.concat([table, purge])).set(data={"rows": {"state": ["running", "Ramp"]}})
    outcome = test.evaluate()
    assert outcome.results == clean
    assert any("data.csv, lines 262-281" in note for note in outcome.notes)


def test_a_row_that_is_left_out_of_a_window_is_a_gap(test):
    test.put(SPEED, 3000, slice(100, 102)).put("State", "Unstable", slice(100, 102))
    assert test.set(data={"rows": {"State": "Running"}}).status("data.continuity") == "fail"


def test_a_cells_own_names_for_modes(test):
    clean = test.evaluate().results
    test.save(test.table.replace({"mode": {1: "Rated", 2: "Idle"}}))
    assert test.set(data={"modes": {"rated": 1, "Idle": 2}}).evaluate().results == clean


def test_a_choice_that_leaves_no_row_says_what_the_column_holds(test):
    assert 'no row has "Run" under State. "State" holds "Running"' in test.set(data={"rows": {"State": "Run"}}).error()
    assert "holds 1 and 2, and modes gives none" in test.set(data={"rows": None, "modes": {"7": 1}}).error()


def test_a_calibrations_rows_are_chosen_and_the_others_named(lab):
    calibration = lab.venturi([0.5] * 8 + [0.9] * 2).put("Venturi", "A").put("Venturi", "B", slice(8, 9))
    outcome = calibration.set(data={"rows": {"Venturi": "A"}}).evaluate()
    assert outcome.results["kv"]["value"] == pytest.approx(0.5)
    assert any("data.csv, lines 10-11" in note for note in outcome.notes)
