"""A log whose rows were reordered is found among those of like engines, and no honest one is."""

import shutil
import tempfile
from datetime import datetime
from functools import cache

import numpy as np
import pandas as pd
import pytest

from compliance.lab.audit.reuse import find_reuses
from compliance.lab.audit.traces import LINES, Readings, Trace
from fixtures.simulate_archive import honest_log

ROWS = 120
GASES = ["hc", "co", "co2", "nox"]
CHANNELS = ["speed", "torque", "fuel_flow", *GASES]


@cache
def log(seed):
    return honest_log(seed, ROWS, engine_spread=0).rename(columns=lambda name: name.partition(" ")[0])


def find_in(*tables, moving=False):
    with tempfile.TemporaryFile() as store:
        traces = []
        for number, table in enumerate(tables):
            columns = {name: table[name].to_numpy(float) for name in table if name != "mode"}
            changes = tuple(np.flatnonzero(np.diff(table["mode"])) + 1)
            readings = Readings("data.csv", 1.0, moving, columns | {LINES: np.arange(len(table)) + 2.0}, changes)
            traces.append(Trace.stored(number, readings, store))
        return find_reuses(traces)


def reordered(table, how, columns=CHANNELS, modes=range(1, 7)):
    random, values = np.random.default_rng(0), table[columns].to_numpy(float, copy=True)
    ways = {"reversed": np.flipud, "rows": random.permutation, "columns": lambda rows: random.permuted(rows, axis=0)}
    for mode in modes:
        values[table["mode"] == mode] = ways[how](values[table["mode"] == mode])
    return table.assign(**dict(zip(columns, values.T, strict=True)))


def to_figures(table, figures):
    return table.assign(
        **{name: [float(f"{value:.{figures}g}") for value in table[name]] for name in table.columns[2:]}
    )


def scaled(table):
    return table.assign(**{name: 0.93 * table[name] for name in CHANNELS})


def within_another(table, columns, mode):
    other = log(99).copy()
    other.loc[table["mode"] == mode, columns] = table[columns]
    return other


COPIES = {
    "reversed": (7, lambda t: reordered(t, "reversed"), "reversed"),
    "rows shuffled": (7, lambda t: reordered(t, "rows").assign(time=t.time + 900), "shuffled"),
    "columns shuffled and scaled": (7, lambda t: scaled(reordered(t, "columns")), "shuffled"),
    "scaled, with rows left out": (7, lambda t: scaled(reordered(t, "rows"))[t.index % 50 > 0], "shuffled"),
    "one gas of one mode": (7, lambda t: within_another(reordered(t, "rows"), ["nox"], 2), "shuffled"),
    "coarse": (3, lambda t: reordered(t, "columns"), "shuffled"),
    "coarse and scaled": (4, lambda t: scaled(reordered(t, "reversed")), "reversed"),
    "coarse, with rows left out": (4, lambda t: reordered(t, "rows")[t.index % 50 > 0], "shuffled"),
}


@cache
def honest(figures):
    return [to_figures(log(seed), figures) for seed in range(12)]


@pytest.mark.parametrize(("figures", "change", "order"), COPIES.values(), ids=COPIES)
def test_a_reordered_copy_is_found_and_no_other_test_is_named(figures, change, order):
    copy = to_figures(change(honest(figures)[3]), figures)
    assert [(reuse.owners, reuse.order) for reuse in find_in(*honest(figures), copy)] == [((3, 12), order)]


def test_the_evidence_is_the_modes_and_the_scale():
    (reuse,) = find_in(log(0), within_another(scaled(reordered(log(0), "rows")), GASES, 3))
    assert [source.lines for source in reuse.sources] == [((2 * ROWS + 2, 3 * ROWS + 1),)] * 2
    assert {column.channel: column.scale for column in reuse.columns} == pytest.approx(dict.fromkeys(GASES, 0.93))


def test_a_copy_in_the_same_order_is_not_called_reordered():
    assert [reuse.order for reuse in find_in(log(0), scaled(log(0))[5:])] == ["same"]


def test_constant_channels_and_a_ripple_out_of_phase_are_no_evidence():
    steady = log(0).groupby("mode").transform("mean").assign(time=log(0).time, mode=log(0)["mode"])

    def rippled(phase):
        swing = 1 + 0.02 * np.sin(2 * np.pi * ((steady.time + phase) % 12) / 12 + 0.1)
        return steady.assign(**{gas: (steady[gas] * swing).round(2) for gas in GASES})

    assert [reuse for reuse in find_in(rippled(0), rippled(5)) if reuse.order != "same"] == []


def test_coarse_runs_of_one_transient_cycle_are_not_flagged_but_a_shuffled_one_is():
    course = 2 + np.sin(np.cumsum(np.random.default_rng(0).normal(0, 0.5, 1200)))

    def run(seed):
        noise = 1 + 0.002 * np.random.default_rng(seed).standard_normal((2, 1200))
        nox, hc = (np.roll(course, seed) * noise * [[200], [40]]).round()
        return pd.DataFrame({"time": range(1200), "mode": 1, "nox": nox, "hc": hc})

    runs = [run(seed) for seed in range(6)]
    assert [reuse.owners for reuse in find_in(*runs, reordered(runs[2], "rows", ["nox"]), moving=True)] == [(2, 6)]


def test_the_audit_says_that_the_order_differs_even_of_a_delayed_channel(audit, archive):
    original = archive.record("T-0000").set(analyzers={"nox": {"delay": "30 s"}})
    shutil.copytree(original.path.parent, archive.folder / "tests" / "X")
    copy = archive.record("X").set(id="X", date=datetime(2026, 1, 7, 8), engine={"serial": "X"})
    nox = reordered(original.table, "reversed", ["nox [ppm]"])["nox [ppm]"]
    copy.save(honest_log(50, 125).assign(**{"nox [ppm]": nox}))
    finding = audit(archive).finding("audit.duplicate")
    assert (finding["records"], finding["status"] != "pass") == (["T-0000", "X"], True)
    assert "for nox. The order differs: within each mode, the rows are reversed." in finding["message"]
