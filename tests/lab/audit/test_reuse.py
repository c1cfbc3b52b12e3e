"""Readings that were copied are found in an archive of like engines, and nothing else is."""

import tempfile
from functools import cache

import numpy as np
import pandas as pd
import pytest

from compliance.lab.audit.reuse import find_reuses
from compliance.lab.audit.traces import LINES, Readings, Trace
from fixtures.simulate_archive import honest_log

GASES = ["hc", "co", "co2", "nox"]


@cache
def log(seed, **options):
    return honest_log(seed, **options).rename(columns=lambda name: name.partition(" ")[0]).drop(columns="mode")


HONEST = [log(seed) for seed in range(12)]


def find_in(*tables, moving=False):
    with tempfile.TemporaryFile() as store:
        traces = []
        for number, table in enumerate(tables):
            columns = {name: table[name].to_numpy(float) for name in table} | {LINES: np.arange(len(table)) + 2.0}
            period = table["time"].diff().median() if "time" in table else np.nan
            traces.append(Trace.stored(number, Readings("data.csv", period, moving, columns), store))
        return find_reuses(traces)


def spliced(source, columns, rows, at):
    table = log(99).copy()
    table.loc[at : at + len(rows) - 1, columns] = source.loc[rows, columns].to_numpy()
    return table


def to_figures(table, figures):
    values = table.to_numpy(float)
    powers = 10.0 ** (figures - 1 - np.floor(np.log10(np.abs(np.where(values == 0, 1, values)))))
    rounded = np.where(
        powers >= 1, np.round(values * powers) / powers, np.round(values * powers) * np.round(1 / powers)
    )
    return pd.DataFrame(rounded, table.index, table.columns).assign(time=table["time"])


COPIES = {
    "whole": lambda t: t.copy(),
    "scaled": lambda t: t.assign(hc=t.hc * 0.9, nox=t.nox * 0.85),
    "all scaled": lambda t: (t * 1.03).assign(time=t.time),
    "offset": lambda t: t.assign(**{gas: t[gas] - 0.05 * t[gas].min() for gas in GASES}),
    "later on its clock": lambda t: t.assign(time=t.time + 5000),
    "first rows cut": lambda t: t[37:].reset_index(drop=True),
    "rounded to four figures": lambda t: to_figures(t, 4),
    "rounded to one decimal": lambda t: t.round(1),
    "scaled, cut and rounded": lambda t: to_figures((t * 0.97).assign(time=t.time)[11:], 4),
    "scaled in each mode": lambda t: t.assign(**{gas: t[gas] * (0.9 + 0.03 * (t.index // 200)) for gas in GASES}),
    "one mode": lambda t: spliced(t, list(t.columns[1:]), range(400, 600), 400),
    "a minute, moved": lambda t: spliced(t, list(t.columns[1:]), range(420, 480), 510),
    "one gas": lambda t: spliced(t, ["nox"], range(1200), 0),
    "one gas of one mode, scaled": lambda t: spliced(t * 0.8, ["nox"], range(200), 0),
    "with blanks": lambda t: t.mask(np.random.default_rng(1).random(t.shape) < 0.002).assign(time=t.time),
}


@pytest.mark.parametrize("change", COPIES.values(), ids=COPIES)
def test_a_copy_is_found_and_no_other_test_is_named(change):
    assert {reuse.owners for reuse in find_in(*HONEST, change(HONEST[3]))} == {(3, 12)}


def test_the_evidence_is_the_rows_the_scale_and_the_shift():
    copy = spliced(HONEST[0] * 0.8, ["nox"], range(420, 580), 430).assign(time=lambda t: t.time + 1000)
    (reuse,) = find_in(HONEST[0], copy)
    (column,), ((first, last),) = reuse.columns, reuse.sources[1].lines
    assert (column.channel, column.scale, reuse.shift) == ("nox", pytest.approx(0.8), 1010)
    assert 432 <= first <= 452 and 571 <= last <= 591


def test_a_log_of_ten_rows_a_second_is_found():
    fast = [log(seed, seconds_per_mode=1200).assign(time=lambda t: t.index / 10) for seed in range(3)]
    assert {reuse.owners for reuse in find_in(*fast, (fast[1] * 0.95).assign(time=fast[1].time)[7:])} == {(1, 3)}


def hunting(table):
    swing = 1 + 0.02 * np.sin(2 * np.pi * table.time / 9)
    return table.assign(**{name: table[name] * swing for name in table.columns[1:]})


ALIKE = {
    "as logged": lambda t: t,
    "coarse displays": lambda t: to_figures(t, 3),
    "set points logged": lambda t: t.assign(speed=HONEST[0].speed.round(-2), torque=HONEST[0].torque.round()),
    "a hunting governor": hunting,
}


@pytest.mark.parametrize("change", ALIKE.values(), ids=ALIKE)
def test_repeats_on_one_engine_are_not_flagged(change):
    assert find_in(*(change(log(seed, engine_spread=0)) for seed in range(30))) == []


def test_runs_of_one_transient_cycle_are_not_flagged_but_a_copy_of_one_is():
    course = 2 + np.sin(np.cumsum(np.random.default_rng(0).normal(0, 0.5, 1200)))

    def run(seed):
        noise = 1 + 0.003 * np.random.default_rng(seed).standard_normal((1200, 4))
        table = pd.DataFrame(course[:, None] * noise * [900, 300, 200, 4], columns=["speed", "torque", "nox", "co2"])
        return to_figures(table.assign(time=table.index), 6)

    runs = [run(seed) for seed in range(10)]
    assert {reuse.owners for reuse in find_in(*runs, runs[4].assign(nox=runs[4].nox * 0.9), moving=True)} == {(4, 10)}
    whole = [table.assign(nox=table.nox * 0.9).round() for table in runs]
    assert {reuse.owners for reuse in find_in(*runs[:5], *whole[4:], moving=True)} == {(4, 5)}


def test_tables_of_averages_are_compared_to_their_last_digit():
    tables = [table.groupby(table.index // 200).mean().drop(columns="time").round(4) for table in HONEST]
    assert {reuse.owners for reuse in find_in(*tables, (tables[5] * 0.93).round(4))} == {(5, 12)}


@cache
def typed(seed, figures):
    table = log(seed, seconds_per_mode=2, engine_spread=0.005)[1::2].reset_index(drop=True)
    return to_figures(table, figures).drop(columns="time")


@pytest.mark.parametrize(
    ("figures", "change"),
    [
        (3, lambda t: t.assign(nox=t.nox.where(t.index != 2, 100))),
        (4, lambda t: t.assign(nox=(t.nox * 0.9).round(1))),
        (4, lambda t: t[::-1]),
        (7, lambda t: pd.concat([t[:1], typed(999, 7)[1:]])),
    ],
    ids=["one cell changed", "one gas scaled", "reversed", "one row"],
)
def test_averages_that_are_partly_the_same_are_found_among_many_like_them(figures, change):
    tables = [typed(seed, figures) for seed in range(40)]
    assert {reuse.owners for reuse in find_in(*tables, change(tables[7]))} == {(7, 40)}
