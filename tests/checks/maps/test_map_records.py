"""An engine map's own record: what it gives, and how the mapping is judged."""

import numpy as np
import pytest

from compliance.actions.explain import explain_result
from tests.support.builders import SPEED, TIME, TORQUE
from tests.support.maps import (
    COOLANT,
    as_export,
    generator_map,
    load_steps,
    load_sweep,
    loaded,
    map_record,
    stepped,
    sweep,
    swept,
)

# Power rises in a line to 2000 rpm, and falls in a line to nothing at 2400 rpm.
PEAK_KW = 500 * 2000 * np.pi / 30_000
SPEEDS = np.arange(760, 2401, 5)
TENT = dict(zip(SPEEDS, np.interp(SPEEDS, [0, 2000, 2400], [0, 1e6, 0]) / SPEEDS, strict=True))


def faults(draft):
    """The status of each finding that is no pass, apart from those of the instruments."""
    findings = [finding for finding in draft.evaluate().json["findings"] if finding["id"] != "calibration.current"]
    return {finding["id"]: finding["status"] for finding in findings if finding["status"] != "pass"}


@pytest.mark.parametrize("procedure", ["part1039", "part1045", "part1054", "part1065", "part86", "part89"])
def test_the_results_are_those_worked_out_by_hand(lab, procedure):
    results = map_record(lab, swept(SPEEDS, TENT), procedure).evaluate().results
    expected = {
        "max_power": (PEAK_KW, "kW"),
        "max_torque": (500, "N·m"),
        "speed_at_max_power": ((1960 + 2008) / 2, "rpm"),
        "idle_speed": (800, "rpm"),
        "high_idle_speed": (2400, "rpm"),
        "nlo": (1000, "rpm"),
        "nhi": (2120, "rpm"),
        **{f"speed_{letter}": (speed, "rpm") for letter, speed in zip("abcd", (1280, 1560, 1840, 1168), strict=True)},
    }
    for name, (value, unit) in expected.items():
        assert results[name] == {"value": pytest.approx(value), "unit": unit}, name
    assert 1980 < results["max_test_speed"]["value"] < 2000
    assert "intermediate_speed" in results


def test_the_example_passes_and_each_of_its_results_leads_back_to_the_export(example):
    draft = example.record("MAP-0451")
    outcome = draft.evaluate()
    assert outcome.verdict == "pass"
    for name in ("max_test_speed", "max_power", "max_torque", "idle_speed", "speed_b"):
        assert "export.csv" in str(explain_result(draft.path, name).explanation.to_json())


@pytest.mark.parametrize("period", [1, 0.2])
def test_a_sound_sweep_lacks_only_its_instruments(lab, period):
    draft = map_record(lab, sweep(period=period))
    assert faults(draft) == {}
    assert draft.evaluate().statuses("calibration.current") == {"speed": "missing", "torque": "missing"}


def test_the_instruments_are_judged_on_the_day_of_the_map(example):
    draft = example.record("MAP-0451")
    assert "The lab has" in draft.set(instruments=["SPEED-3"]).evaluate().finding("calibration", "torque")["message"]
    assert draft.set(instruments=["SPEED-3", "TORQUE-4"], date="2027-03-10").status("calibration.current") == "fail"


def test_a_bare_table_gives_its_results_and_shows_nothing_of_the_mapping(lab):
    draft = map_record(lab, sweep()[144:][[SPEED, TORQUE]])
    lacking = ("map.rate", "map.warm_up", "map.idle", "map.start", "map.barometer", "data.inputs")
    assert faults(draft) == dict.fromkeys(lacking, "missing")
    assert draft.evaluate().value("max_torque") == pytest.approx(540, abs=0.1)
    draft.set(engine={"idle_speed": "800 rpm"}, sweep={"warm_up": "thermostat open"}, constants={"barometer": "99 kPa"})
    assert faults(draft) == {"map.rate": "missing"}
    assert draft.evaluate().finding("map.warm_up")["declared"]


def test_a_time_without_a_unit_is_a_doubt_and_no_error(lab):
    draft = map_record(lab, sweep().rename(columns={TIME: "Time"}), columns={"time": "Time"})
    assert faults(draft) == {"data.units": "missing"}
    assert faults(draft.set(units={"time": "s"})) == {}


@pytest.mark.parametrize(
    ("table", "changes", "expected"),
    [
        (
            sweep()[170:390][[SPEED, TORQUE]],
            {"engine": {"idle_speed": "800 rpm"}},
            {"map.start": "missing", "map.end": "missing"},
        ),
        (sweep().assign(**{COOLANT: lambda log: np.where(log[TIME] < 130, 85, 40)}), {}, {"map.warm_up": "fail"}),
        (sweep(first=1200, rate=4), {}, {"map.start": "fail"}),
        (sweep()[135:], {}, {"map.hold": "missing", "map.warm_up": "missing", "map.idle": "missing"}),
        (
            sweep().assign(**{COOLANT: lambda log: 25 + log[TIME] / 4}),
            {"sweep": {"warm_up": "yes"}},
            {"map.warm_up": "fail"},
        ),
        (sweep().assign(**{COOLANT: 1349.0}), {}, {"map.warm_up": "missing"}),
        (sweep().drop(index=range(60, 70)), {}, {"map.warm_up": "missing"}),
        (sweep().drop(index=range(200, 203)), {}, {"data.continuity": "fail"}),
        (sweep().assign(**{TORQUE: lambda log: log[TORQUE].mask(log[TIME] == 200)}), {}, {"data.continuity": "fail"}),
        (
            sweep(last=2100, rate=5, curve={700: 500, 2099: 500, 2100: 0}).assign(
                **{"throttle [%]": lambda log: 100 * (log[TORQUE] > 0)}
            ),
            {},
            {"map.throttle": "missing"},
        ),
        (
            stepped(np.linspace(760, 2360, 21)).replace({TIME: dict.fromkeys(range(200, 240), np.nan)}),
            {"procedure": "part1045"},
            {"data.continuity": "fail"},
        ),
        (sweep(rate=100), {"engine": {"rated_power": None}}, {"map.rate": "fail"}),
        (sweep(period=2), {}, {"data.continuity.rate": "fail"}),
        (sweep().replace({TIME: {200: 190}}), {}, {"data.continuity": "fail"}),
        (swept(np.arange(2400, 759, -6), hold=1), {}, {"map.rate": "fail"}),
        (swept(np.arange(2400, 759, -8), hold=1), {"procedure": "part86"}, {"map.rate": "missing"}),
        (stepped(np.linspace(760, 2320, 21)), {}, {"map.rate": "fail"}),
        (stepped(np.linspace(760, 2400, 21)), {"procedure": "part86"}, {"map.rate": "missing"}),
        (sweep(last=2280), {}, {"map.end": "fail", "map.idle.high": "warn"}),
        (sweep(last=2250), {"sweep": {"stopped_because": "unsafe"}}, {"map.idle.high": "missing"}),
        (sweep(last=2250), {"engine": {"governed": False}}, {"map.end": "missing"}),
        (sweep(last=2100, rate=5), {"procedure": "part89"}, {"map.end.test_speed": "missing"}),
        (sweep(), {"sweep": {"lines": [2, 100]}}, None),
    ],
)
def test_what_is_wrong_fails_and_what_is_not_shown_is_missing(lab, table, changes, expected):
    draft = map_record(lab, table, **changes)
    if expected is None:
        assert "two speeds or more" in draft.error()
    else:
        assert expected.items() <= faults(draft).items()
        assert ("fail" in faults(draft).values()) == ("fail" in expected.values())


def test_without_an_idle_speed_a_table_shows_whether_the_governor_lowers_the_test_speed(lab):
    gentle, steep = ({700: 500, 2000: 500, high_idle: 0} for high_idle in (2400, 2020))
    assert map_record(lab, swept(SPEEDS, gentle)[144:][[SPEED, TORQUE]]).evaluate().value("max_test_speed")
    assert map_record(lab, swept(SPEEDS, steep)[144:][[SPEED, TORQUE]]).evaluate().value("max_test_speed") is None


@pytest.mark.parametrize(
    ("speeds", "torque", "expected"),
    [([2398, 2402] * 15, 5, 2400), ([2340, 2340, 2460] * 10, 0, 2400), ([2400] * 29, 0, None), ([2400] * 30, 6, None)],
)
def test_high_idle_may_be_run_apart_from_the_sweep(lab, speeds, torque, expected):
    log = sweep(last=2320)
    table = as_export([*speeds, *log[SPEED]], [*np.full(len(speeds), torque), *log[TORQUE]])
    assert map_record(lab, table).evaluate().value("high_idle_speed") == expected


def test_rows_that_are_no_curve_fail_and_give_no_results(lab):
    outcome = map_record(lab).put(TORQUE, 100, range(250, 260)).set(sweep={"lines": [146, 419]}).evaluate()
    assert (outcome.status("map.curve"), outcome.results) == ("fail", {})


def test_a_stepped_map_is_the_mean_of_the_end_of_each_step(lab):
    draft = map_record(lab, stepped(np.linspace(760, 2360, 21)), "part1045")
    assert faults(draft) == {}
    assert draft.evaluate().finding("map.points")["value"] == 21
    assert draft.evaluate().value("max_torque") == pytest.approx(539.6)


def test_the_sweep_can_be_named_by_its_mode(lab):
    draft = map_record(lab, sweep().assign(step=lambda log: np.where(log[TIME] < 144, 1, 6)), sweep={"mode": "6"})
    assert '[columns] mode = "…"' in draft.error()
    assert faults(draft.set(columns={"mode": "step"})) == {}


def test_a_table_without_torque_names_the_cure(lab):
    assert '[columns] torque = "…"' in map_record(lab, sweep().drop(columns=TORQUE)).error()


def test_a_constant_speed_engine_is_mapped_by_its_load(lab):
    draft = generator_map(lab)
    assert faults(draft) == {}
    assert draft.evaluate().value("max_test_torque") == pytest.approx(400, rel=0.02)
    assert "idle_speed" not in draft.evaluate().results
    assert faults(draft.set(engine={"test_torque": None, "rated_power": "75.4 kW"})) == {}
    assert faults(draft.set(engine={"rated_power": None})) == {"map.load.rate": "missing"}
    assert faults(draft.set(procedure="part89")) == {}
    assert faults(generator_map(lab).put(SPEED, np.nan, [330])) == {"data.continuity": "fail"}
    assert faults(generator_map(lab, load_sweep(hold=5))) == {"map.hold": "fail"}


def test_a_constant_speed_engine_may_be_loaded_in_steps(lab):
    draft = generator_map(lab, loaded(np.repeat(load_steps(), 15)))
    assert faults(draft) == {}
    assert draft.evaluate().finding("map.load.points")["value"] == 5
    assert faults(draft.set(engine={"test_torque": None, "rated_power": None})) == {"map.load.points": "missing"}


@pytest.mark.parametrize(
    ("build", "table", "procedure", "rpm", "newton_metres"),
    [
        (map_record, sweep(period=0.1), "part1039", 2, 1),
        (map_record, sweep(), "part1039", 8, 6),
        (map_record, stepped(np.linspace(760, 2360, 21)), "part1045", 8, 6),
        (generator_map, load_sweep(), "part1039", 2, 1),
        (generator_map, loaded(np.repeat(load_steps(), 15)), "part1039", 2, 3),
        (generator_map, as_export(*np.repeat([[1815, 1800, 1791], [300, 0, 410]], [125, 60, 60], 1)), "part1039", 1, 6),
    ],
)
def test_the_noise_of_a_real_cell_raises_no_alarm(lab, build, table, procedure, rpm, newton_metres):
    noise = np.random.default_rng(510).normal(size=(2, len(table)))
    noisy = table.assign(**{SPEED: table[SPEED] + rpm * noise[0], TORQUE: table[TORQUE] + newton_metres * noise[1]})
    assert faults(build(lab, noisy, procedure=procedure)) == {}


@pytest.mark.parametrize(("seconds", "noise", "status"), [(30, 1, "missing"), (29, 1, None), (60, 0, None)])
def test_a_stuck_torque_is_told_from_a_flat_curve(lab, seconds, noise, status):
    log = sweep()
    log[TORQUE] = (log[TORQUE] + np.random.default_rng(1).normal(0, noise, len(log))).round(1)
    log.loc[240 : 239 + seconds, TORQUE] = log[TORQUE][240]
    assert map_record(lab, log).status("data.frozen") == status
