"""`status` and `check` agree on whether a test could pass on a day."""

import json
import random
import shutil
from datetime import date, datetime, timedelta

import pytest

from tests.support import bench
from tests.support.molar import judged

DAY = date(2008, 3, 11)


def status_on(run, lab, day):
    result = run("status", lab.folder, "--on", day, "--json")
    return result.exit_code, json.loads(result.stdout)


@pytest.fixture
def small(example):
    """The example lab, with T-101 and its instruments alone."""
    own = example.record("T-101").keys["instruments"]
    for path in list(example.folder.glob("*/*/record.toml")):
        keys = example.record(path.parent.name).keys
        if keys["id"] != "T-101" and keys.get("instrument") not in own:
            shutil.rmtree(path.parent)
    others = set(example.register.keys["instruments"]) - set(own)
    example.register.set(instruments=dict.fromkeys(others), cylinders={"GAS-102": {"serves": ["CO-1"]}})
    return example


def upset(lab, chance):
    """One of the things that happen to a lab's records."""
    name = chance.choice(sorted(path.name for path in (lab.folder / "calibrations").iterdir()))
    record, day = lab.record(name), DAY - timedelta(chance.randint(1, 9))
    instrument = record.keys["instrument"]
    events = [
        lambda: shutil.rmtree(record.path.parent),
        lambda: record.set(date=day - timedelta(chance.choice([0, 30, 400]))),
        lambda: record.set(instrument=instrument.replace("-", " ")),
        lambda: record.set(reference=None),
        lambda: record.set(procedure="part0"),
        lambda: record.set(void={"reason": "Odd.", "decided_by": "QA"}),
        lambda: bench.work(lab, instrument, chance.choice(["major", "minor", "sample-path"]), day),
        lambda: bench.leak(lab, chance.choice([0.1, 20]), chance.choice(["BENCH-1", "NOX-1"]), date=day),
        lambda: lab.propane(chance.choice([100, 90]), instrument="CFV-1", date=day),
        lambda: lab.register.set(instruments={instrument.replace(" ", "-"): {"interval": "10 d"}}),
        lambda: lab.register.set(cylinders={"GAS-104": {"expires": day + timedelta(10)}}),
        lambda: lab.register.set(cells={"Cell 1": {chance.choice(["no_condensation", "hc_line_heated"]): None}}),
    ]
    chance.choice(events)()


@pytest.mark.parametrize("seed", range(16))
def test_status_says_what_a_test_of_that_day_would_find(small, run, seed):
    chance = random.Random(seed)
    for _ in range(seed % 3):
        upset(small, chance)
    day = DAY + timedelta(chance.choice([0, 0, 1, 1, 20, 26]))
    exit_status, answer = status_on(run, small, day)
    passes = judged(small.record("T-101").set(date=datetime(day.year, day.month, day.day, 23))).verdict == "pass"
    assert [one["could_pass"] for one in answer["tests"]] == [passes]
    assert (exit_status == 0) == passes


def test_a_propane_check_older_than_the_calibration_is_not_current(small, run):
    assert status_on(run, small, DAY)[0] == 0
    small.venturi([1.621] * 12, instrument="CFV-1", date=date(2008, 3, 8))
    exit_status, answer = status_on(run, small, DAY)
    (line,) = (one for one in answer["checks"] if one["record"] == "PROPANE-0305B")
    assert (exit_status, line["state"], "is older than the calibration" in line["remark"]) == (3, "missing", True)
    assert "One like T-101: no" in " ".join(run("status", small.folder, "--on", DAY).stdout.split())


def test_a_cell_that_is_not_declared_stops_a_test_too(small, run):
    small.register.set(cells={"Cell 1": {"complete_mixing": None}})
    exit_status, answer = status_on(run, small, DAY)
    assert (exit_status, [one["subject"] for one in answer["tests"][0]["obstacles"]]) == (3, ["complete mixing"])


def test_a_check_that_the_carbon_balance_makes_up_for_is_only_due(example, run):
    shutil.rmtree(example.record("FUEL-4-0113").path.parent)
    exit_status, answer = status_on(run, example, "2026-03-11")
    assert (exit_status, [one["state"] for one in answer["checks"] if one["instrument"] == "FUEL-4"]) == (0, ["due"])
    assert {(one["could_pass"], one["after_a_leak_check"]) for one in answer["tests"]} == {(True, True)}


@pytest.mark.parametrize(("error", "in_doubt"), [(0.01, []), (0.72, [["T-101"]])])
def test_an_instrument_found_out_of_tolerance_puts_the_tests_before_in_doubt(small, run, error, in_doubt):
    points = [(2, 2.01), (12, 12.01), (27, 27.01)]
    draft = small.instrument("torque", "N*m", 30, points, instrument="TORQUE-1", date=date(2008, 3, 20))
    draft.put("as_found [N*m]", [2.02, 12 + error, 27.02])
    assert draft.evaluate().verdict == "pass"
    doubts = status_on(run, small, "2008-03-21")[1]["tests_in_doubt"]
    assert [[test["id"] for test in one["tests"]] for one in doubts if one["tests"]] == in_doubt
    audit = json.loads(run("audit", small.folder, "--json", "--jobs", 1).stdout.splitlines()[-1])
    assert sum(one["id"] == "audit.failed_check" for one in audit["findings"]) == len(in_doubt)
