"""Modes by stated times, repeated modes, and several tables."""

from datetime import datetime, time, timedelta

import pandas as pd
import pytest

from tests.support import molar
from tests.support.builders import CO, CO2, HC, NOX, TIME
from tests.tables.exports import assert_same_outcome

PERIOD, LENGTH = 1, 130
GASES = [HC, CO, CO2, NOX]
START = datetime(2008, 3, 11, 23, 55)


@pytest.fixture
def draft(lab):
    """Its NOx rises all along, so that a window which is one row off gives another result."""
    draft = lab.test(seconds=LENGTH)
    return draft.put(NOX, draft.table[NOX] * (1 + draft.table.index / 1000))


def stated(write, last=LENGTH - 1):
    return {f"Mode {n + 1}": {"start": write(n * LENGTH), "end": write(n * LENGTH + last)} for n in range(6)}


def in_seconds(seconds):
    return f"{seconds} s"


def at(seconds):
    return START + timedelta(seconds=seconds)


@pytest.mark.parametrize(
    ("form", "write", "last"),
    [
        (None, in_seconds, LENGTH - 1),
        (None, in_seconds, LENGTH),
        ("%H:%M:%S", in_seconds, LENGTH - 1),
        ("%H:%M:%S", lambda seconds: at(seconds).time(), LENGTH - 1),
        ("%m/%d/%Y %H:%M:%S", lambda seconds: f"{at(seconds):%H:%M:%S}", LENGTH - 1),
        ("%Y-%m-%d %H:%M:%S", at, LENGTH - 1),
    ],
)
def test_start_and_end_times_stand_for_the_mode_column(draft, form, write, last):
    clean = draft.evaluate()
    if form:
        draft.put(TIME, [at(seconds).strftime(form) for seconds in draft.table[TIME]])
    found = draft.drop("mode").set(modes=stated(write, last)).evaluate()
    assert_same_outcome(found, clean)
    assert "The modes of data.csv are from the start and end times in the record." in found.notes


def test_a_log_that_stops_before_a_stated_end_fails(draft):
    draft.drop("mode", rows=range(6 * LENGTH - 3, 6 * LENGTH)).set(modes=stated(in_seconds))
    finding = draft.evaluate().finding("data.continuity.stated")
    assert (finding["status"], finding["subject"]) == ("fail", "mode 6")
    assert "No data from 776 s to 779 s" in finding["message"]


def test_a_phase_needs_data_from_its_stated_start(lab):
    times = {"cold": {"start": "0 s", "end": "119 s"}, "hot": {"start": "1320 s", "end": "1439 s"}}
    draft = molar.transient(lab)
    clean = draft.evaluate()
    assert_same_outcome(draft.drop("phase").set(modes=times).evaluate(), clean)
    assert draft.drop(rows=[120, 121]).evaluate().status("data.continuity.stated", "hot phase") == "fail"


def test_a_blank_time_between_stated_times_is_found(draft):
    assert draft.drop("mode").put(TIME, None, [100]).set(modes=stated(in_seconds)).status("data.continuity") == "fail"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"Mode 2": {"start": "100 s"}}, "[modes.2] starts before [modes.1] ends"),
        ({"Mode 2": {"end": "100 s"}}, "not after its start"),
        ({"Mode 6": {"start": "900 s", "end": "990 s"}}, "its clock runs from 0 s to 779 s"),
        ({"Mode 1": {"start": time(9, 30)}}, "gives a time of day, but data.csv has none"),
        ({"Mode 1": {"end": None}}, "give both start and end"),
        ({"1": {"run": 1}}, "one mode under two names"),
    ],
)
def test_stated_times_that_cannot_be(draft, change, words):
    assert words in draft.drop("mode").set(modes=stated(in_seconds)).set(modes=change).error()


def test_stated_times_need_one_clock_and_no_column(draft):
    assert "no log lacks a mode column" in draft.set(modes=stated(in_seconds)).error()
    assert "jumps at line 132" in draft.drop("mode").put(TIME, 5, [400]).error()


def again(table, mode, factor):
    """The mode once more at the end, with another NOx."""
    rerun = table[table["mode"] == mode].assign(**{NOX: lambda rows: rows[NOX] * factor})
    both = pd.concat([table, rerun], ignore_index=True)
    return both.assign(**{TIME: both.index}) if TIME in both else both


@pytest.mark.parametrize("seconds", [LENGTH, None], ids=["log", "averages"])
def test_a_repeated_mode_is_the_named_run_or_else_the_last(lab, seconds):
    draft = lab.test(seconds=seconds)
    once = draft.evaluate().value("nox", 3)
    last = draft.save(again(draft.table, 3, 2)).evaluate()
    first = draft.set(modes={"3": {"run": 1, "reason": "The sample pump stalled."}}).evaluate()
    assert (first.value("nox", 3), last.value("nox", 3)) == pytest.approx((once, 2 * once))
    assert any(note.startswith("Mode 3 was run 2 times; the last run is used") for note in last.notes)
    assert any("the record names run 1" in note and "pump stalled" in note for note in first.notes)
    assert "the runs of mode 3 are 2 in data.csv" in draft.set(modes={"3": {"run": 3}}).error()


def test_many_rows_for_a_mode_are_a_log_without_its_clock(draft):
    assert "name its clock with [columns] time" in draft.drop(TIME).error()


def with_bench(draft, bench, **more):
    bench.to_csv(draft.path.with_name("bench.csv"), index=False)
    draft.drop(*GASES)
    return draft.set(data=[{"file": "data.csv"}, {"file": "bench.csv", "dry": ["co", "co2"], **more}])


@pytest.fixture
def steady(lab):
    return lab.test(seconds=LENGTH)


def faster(table, origin=5000):
    """The gases at twice the rate, on a clock of their own."""
    bench = table.loc[table.index.repeat(2), ["mode", *GASES]].reset_index(drop=True)
    return bench.assign(**{"time [ms]": origin * 1000 + 500 * bench.index})


def test_tables_at_different_rates_give_the_result_of_one(steady):
    clean = steady.evaluate()
    assert_same_outcome(with_bench(steady, faster(steady.table)).evaluate(), clean, with_column_checks=True)


def test_continuity_is_judged_on_each_tables_own_clock(steady):
    """One sample is lacking: a step of 1 s, which would be no gap in the other table."""
    finding = with_bench(steady, faster(steady.table).drop(index=[200])).evaluate().finding("data.continuity")
    assert (finding["status"], finding["subject"]) == ("fail", "mode 1")
    assert "No data from 5099.5 s to 5100.5 s (bench.csv" in finding["message"]


def test_a_second_clock_takes_the_stated_times_by_its_offset(steady):
    clean = steady.evaluate()
    bench = faster(steady.table).drop(columns="mode")
    with_bench(steady, bench, clock_offset="5000 s").set(modes=stated(in_seconds, LENGTH))
    assert_same_outcome(steady.evaluate(), clean)


def test_tables_that_disagree_on_the_runs_do_not_pass(steady):
    bench = steady.table[[TIME, "mode", *GASES]]
    with_bench(steady.save(again(steady.table, 3, 1)), bench)
    assert steady.evaluate().status("data.runs", "mode 3") == "missing"
    assert "2 in data.csv and 1 in bench.csv" in steady.set(modes={"3": {"run": 2}}).error()


def test_a_log_with_bags_gives_the_result_of_a_log_of_all(lab):
    draft = lab.test(sampling="dilute", seconds=LENGTH)
    clean, bags = draft.evaluate(), draft.table.groupby("mode", as_index=False)[GASES].mean()
    found = with_bench(draft, bags, dry=[]).evaluate()
    assert [found.value(gas) for gas in ("hc", "nox")] == pytest.approx([clean.value(gas) for gas in ("hc", "nox")])


def test_rows_of_statistics_are_no_repeated_modes(lab):
    draft = lab.test()
    assert "mode 1 appears again" in draft.save(draft.table.loc[draft.table.index.repeat(2)]).error()


@pytest.mark.parametrize(
    ("lost", "origin", "status"),
    [(range(LENGTH - 5, LENGTH), 0, "missing"), (range(LENGTH - 5, LENGTH), 5000, "missing"), (range(5), 0, "pass")],
)
def test_logs_in_which_a_mode_lasts_differently(steady, lost, origin, status):
    bench = steady.table[[TIME, "mode", *GASES]].drop(index=lost)
    outcome = with_bench(steady, bench.assign(**{TIME: bench[TIME] + origin})).evaluate()
    assert [(finding["subject"], finding["status"]) for finding in outcome.findings("data.runs")] == [
        ("mode 1", status)
    ]


@pytest.mark.parametrize("rows", [1, 5])
def test_a_mode_that_lost_its_last_rows_does_not_pass(steady, rows):
    table, last = steady.table, range(2 * LENGTH - rows, 2 * LENGTH)
    assert steady.drop(rows=last).evaluate().status("data.mode_end", "mode 2") == "missing"
    assert steady.save(table).put("mode", None, last).evaluate().status("data.mode_end", "mode 2") == "missing"


def test_a_pause_or_a_late_start_is_no_lost_end(steady):
    table = steady.table
    assert not steady.drop(rows=range(LENGTH, LENGTH + 5)).evaluate().findings("data.mode_end")
    paused = table.assign(**{TIME: table[TIME] + 30 * (table["mode"] > 2)})
    assert not steady.save(paused).evaluate().findings("data.mode_end")
