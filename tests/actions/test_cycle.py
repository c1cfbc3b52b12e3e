"""The reference cycle that a cell is to play."""

import json
from io import BytesIO

import numpy as np
import pandas as pd
import pytest

from compliance.actions.cycle import make_cycle
from compliance.base.errors import InputError
from fixtures.simulate_heavy import full_load, published
from tests.support import heavy, molar
from tests.support.builders import SPEED, TIME, TORQUE
from tests.support.maps import generator_map, load_sweep, map_record, naming_map, stepped, sweep, swept

DECLARED = {"rated_speed": "2200 rpm", "idle_speed": "800 rpm"}
COLUMNS = [TIME, molar.SPEED_REF, molar.TORQUE_REF]
# It has a row at each corner of the curve, so that it is the curve exactly.
EXACT = swept(np.arange(760, 2401, 5))


def played(draft, cycle, rate=1, **options):
    made = make_cycle(draft.path, cycle, rate, **options)
    table = pd.read_csv(BytesIO(made.document.content))
    assert list(table) == COLUMNS
    assert np.isfinite(table.to_numpy(dtype=float)).all()
    return table, made


@pytest.mark.parametrize(
    ("procedure", "cycle", "schedule", "full_share"),
    [
        ("part1039", "nrtc", "nonroad", 100),
        ("part1065", "ftp", "ftp-diesel", 112),
        ("part86", "ftp", "ftp-diesel", 112),
    ],
)
def test_a_transient_cycle_is_the_schedule_once_from_time_1(lab, procedure, cycle, schedule, full_share):
    table, made = played(map_record(lab, EXACT, procedure, engine=DECLARED), cycle)
    shares = published(schedule).to_numpy()
    speeds = 800 + 1400 * shares[:, 0].astype(float) / full_share
    loads = pd.to_numeric(pd.Series(shares[:, 1]), errors="coerce").fillna(-40).to_numpy()
    torques = loads / 100 * full_load(np.maximum(speeds, 760))
    assert table.to_numpy() == pytest.approx(np.array([np.arange(len(speeds)) + 1, speeds, torques]).T, abs=1e-3)
    work = np.sum(speeds * torques.clip(min=0)) * np.pi / 30_000 / 3600
    assert made.playback.work == pytest.approx(work, rel=1e-9 if procedure == "part1039" else 0.02)


def test_the_maps_own_speed_replaces_a_declared_one_that_the_rule_does_not_allow(lab):
    table, made = played(map_record(lab, EXACT, engine={"rated_speed": "2000 rpm"}), "C1", mode_time=1)
    assert table[molar.SPEED_REF][0] == pytest.approx(2187, abs=2)
    assert made.evaluation.verdict == "incomplete"


def test_the_governor_limits_a_transient_cycle_that_the_engine_does_not_owe(lab):
    steep = swept(np.arange(760, 2201, 5), {700: 3000, 2190: 3000, 2200: 0})
    table = played(map_record(lab, steep, engine={"rated_power": "680 kW"}), "transient")[0]
    assert table[molar.SPEED_REF].max() == pytest.approx(2200)


def test_a_higher_rate_is_linear_between_the_seconds(lab):
    table = played(map_record(lab, EXACT, engine=DECLARED), "transient", 10)[0].set_index(TIME)[molar.SPEED_REF]
    assert (len(table), table.index[0], table.index[-1]) == (12_380, 0.1, 1238)
    # Second 23 is at idle, and second 24 at 1 %.
    assert list(table[[23, 23.5, 24]]) == [800, 807, 814]


def test_a_ramp_begins_as_its_mode_ends(lab):
    table = played(map_record(lab, EXACT, engine=DECLARED | {"intermediate_speed": "1500 rpm"}), "C1-ramped")[0]
    rows = table.set_index(TIME).loc[[1, 126, 136, 146, 1800]]
    assert (len(table), rows.to_numpy().tolist()) == (1800, [[800, 0], [800, 0], [1150, 270], [1500, 540], [800, 0]])


@pytest.mark.parametrize(
    ("procedure", "cycle", "expected"),
    [
        ("part1039", "G2", [(2200, 434), (2200, 325.5), (2200, 217), (2200, 108.5), (2200, 43.4), (800, 0)]),
        ("part1054", "C", [(2200, 434), (800, 0)]),
        ("part89", "4-mode", [(2200, 434), (2002, 325.5 / 0.91), (1760, 217 / 0.8), (1386, 108.5 / 0.63)]),
    ],
)
def test_discrete_modes_follow_each_other_at_once(lab, procedure, cycle, expected):
    table = played(map_record(lab, EXACT, procedure, engine=DECLARED), cycle, 2, mode_time=3)[0]
    assert table[COLUMNS[1:]].to_numpy() == pytest.approx(np.repeat(expected, 6, axis=0), abs=1e-3)


def test_a_constant_speed_engine_has_shares_of_its_test_torque(lab):
    table = played(generator_map(lab, engine={"rated_speed": "1800 rpm"}), "D2", mode_time=1)[0]
    assert table[COLUMNS[1:]].to_numpy().tolist() == [[1800, torque] for torque in (400, 300, 200, 100, 40)]


@pytest.mark.parametrize("rate", [1, 10])
@pytest.mark.parametrize("cycle", ["transient", "C1-ramped", "C1", "ftp"])
def test_a_run_that_follows_the_file_is_judged_to_follow_its_cycle(lab, cycle, rate):
    procedure, options = "part86" if cycle == "ftp" else "part1039", {"mode_time": 300} if cycle == "C1" else {}
    table, made = played(map_record(lab, procedure=procedure), cycle, rate, **options)
    speeds, torques = table[COLUMNS[1]].to_numpy(), table[COLUMNS[2]].to_numpy()
    if cycle == "ftp":
        test = heavy.highway_log(lab, reference=(speeds, torques))
    elif cycle == "transient":
        test = molar.transient(lab, reference=(speeds, torques))
    else:
        log = molar.engine_table(procedure, "raw-air", speeds, torques).assign(**{TIME: table[TIME] * rate})
        if cycle == "C1":
            log["mode"] = np.ceil(table[TIME] / 300).astype(int)
        test = molar.new_test(lab, procedure, cycle, "raw-air", log, {})
    mapped = dict.fromkeys(["rated_speed", "idle_speed", "intermediate_speed", "max_torque", "max_power"])
    outcome = naming_map(test.scale(TIME, 1 / rate)).set(engine=mapped | {"model_year": 2012}).evaluate()
    findings = [
        *outcome.findings("cycle.reference"),
        *outcome.findings("cycle.regression"),
        *outcome.findings("data.window"),
    ]
    assert {finding["status"] for finding in findings} == {"pass"}
    slopes = [finding["value"] for finding in findings if finding["id"].endswith("slope")]
    assert slopes == pytest.approx([1] * (6 if made.cycle.is_transient else 3), abs=1e-3)
    if made.cycle.phases:
        work = outcome.value("work", made.cycle.phases[-1]) * (heavy.KW_PER_HP if cycle == "ftp" else 1)
        assert work == pytest.approx(made.playback.work, rel=5e-3)


@pytest.mark.parametrize(
    ("changes", "arguments", "words"),
    [
        ({}, ["C2"], 'no cycle "C2"'),
        ({}, ["ftp"], "give the map the procedure part86"),
        ({"table": load_sweep()}, ["D2"], "constant_speed = true"),
        ({"table": stepped(np.linspace(760, 2360, 21)), "procedure": "part1065"}, ["ftp"], "needs a sweep"),
        ({}, ["C1", float("nan")], "from 1 to 100 Hz"),
        ({}, ["C1", 1, 0], "from 1 to 3600 s"),
        ({}, ["transient", 1, 60], "The rule sets the times"),
        ({"procedure": "part1065"}, ["5-mode"], "part1039 or part1045"),
        ({"procedure": "part86", "engine": {"ignition": None}}, ["ftp"], "no ignition"),
        ({"engine": {"automatic_transmission": True}}, ["transient"], "curb_idle_torque"),
        ({"table": EXACT[144:][[SPEED, TORQUE]]}, ["C1"], "idle_speed"),
        ({"table": sweep(last=2100, rate=5), "engine": {"governed": False}}, ["C1"], "ends at its highest power"),
        ({"table": sweep(last=2250), "engine": {"governed": False}}, ["transient"], "asks for load at"),
    ],
)
def test_a_cycle_that_cannot_be_right_is_refused(lab, changes, arguments, words):
    with pytest.raises(InputError, match=words):
        make_cycle(map_record(lab, **changes).path, *arguments)


def test_the_command_states_the_verdict_and_writes_nothing_for_a_failed_map(lab, run):
    draft, file = map_record(lab), lab.folder / "cycle.csv"
    arguments = ("cycle", draft.path, "--cycle", "C1", "-o", file)
    done = run(*arguments)
    assert (done.exit_code, "INCOMPLETE" in done.stdout, "Reference work: " in done.stdout) == (3, True, True)
    assert run(*arguments).exit_code == 2
    answer = json.loads(run(*arguments, "--force", "--json").stdout)
    assert (answer["verdict"], answer["cycle"]["duration"]["value"]) == ("incomplete", 4800)
    assert run(*arguments[:-1], draft.table_path, "--force").exit_code == 2
    assert "cycle.csv" in run(*arguments[:-1], file.with_suffix(".xlsx")).stderr
    assert "Name an engine-map record" in run("cycle", lab.test().path, *arguments[2:]).stderr
    file.unlink()
    draft.save(sweep(rate=12))
    assert (run(*arguments).exit_code, file.exists()) == (1, False)
