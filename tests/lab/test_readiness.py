"""`status` and `check` agree on whether a test could pass on a day."""

import json
import random
import shutil
from datetime import date, datetime, timedelta

import pytest

from compliance.actions.status import find_status
from tests.support import bench
from tests.support.builders import Lab
from tests.support.small_lab import DAY, make_small_lab


def status_on(lab, day):
    status = find_status(lab.folder, day)
    return status.verdict.exit_status, status.to_json("lab")


@pytest.fixture(scope="module")
def small_original(tmp_path_factory):
    return make_small_lab(tmp_path_factory.mktemp("small")).folder


@pytest.fixture
def small(small_original, tmp_path):
    return Lab(shutil.copytree(small_original, tmp_path / "small"))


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


# The seeds that are left out would repeat 0 and 3: they upset nothing, and choose the same days.
@pytest.mark.parametrize("seed", [*range(9), 10, 11, 13, 14])
def test_status_says_what_a_test_of_that_day_would_find(small, seed):
    chance = random.Random(seed)
    for _ in range(seed % 3):
        upset(small, chance)
    day = DAY + timedelta(chance.choice([0, 0, 1, 1, 20, 26]))
    exit_status, answer = status_on(small, day)
    passes = small.record("T-101").set(date=datetime(day.year, day.month, day.day, 23)).evaluate().verdict == "pass"
    assert [entry["could_pass"] for entry in answer["tests"]] == [passes]
    assert (exit_status == 0) == passes


def test_a_propane_check_older_than_the_calibration_is_not_current(small, run):
    assert status_on(small, DAY)[0] == 0
    small.venturi([1.621] * 12, instrument="CFV-1", date=date(2008, 3, 8))
    exit_status, answer = status_on(small, DAY)
    (line,) = (entry for entry in answer["checks"] if entry["record"] == "PROPANE-0305B")
    assert (exit_status, line["state"], "is older than the calibration" in line["remark"]) == (3, "missing", True)
    assert "One like T-101: no" in " ".join(run("status", small.folder, "--on", DAY).stdout.split())


def test_a_cell_that_is_not_declared_stops_a_test_too(small):
    small.register.set(cells={"Cell 1": {"complete_mixing": None}})
    exit_status, answer = status_on(small, DAY)
    assert (exit_status, [entry["subject"] for entry in answer["tests"][0]["obstacles"]]) == (3, ["complete mixing"])


def test_a_check_that_the_carbon_balance_makes_up_for_is_only_due(example):
    shutil.rmtree(example.record("FUEL-4-0113").path.parent)
    exit_status, answer = status_on(example, date(2026, 3, 11))
    assert (exit_status, [entry["state"] for entry in answer["checks"] if entry["instrument"] == "FUEL-4"]) == (
        0,
        ["due"],
    )
    assert {(entry["could_pass"], entry["after_a_leak_check"]) for entry in answer["tests"]} == {(True, True)}


@pytest.mark.parametrize(("error", "in_doubt"), [(0.01, []), (0.72, [["T-101"]])])
def test_an_instrument_found_out_of_tolerance_puts_the_tests_before_in_doubt(small, run, error, in_doubt):
    points = [(2, 2.01), (12, 12.01), (27, 27.01)]
    draft = small.instrument("torque", "N*m", 30, points, instrument="TORQUE-1", date=date(2008, 3, 20))
    draft.put("as_found [N*m]", [2.02, 12 + error, 27.02])
    assert draft.evaluate().verdict == "pass"
    doubts = status_on(small, date(2008, 3, 21))[1]["tests_in_doubt"]
    assert [[test["id"] for test in entry["tests"]] for entry in doubts if entry["tests"]] == in_doubt
    audit = json.loads(run("audit", small.folder, "--json", "--jobs", 1).stdout.splitlines()[-1])
    actions = [
        entry for entry in audit["findings"] if (entry["id"], entry["status"]) == ("audit.failed_check", "missing")
    ]
    assert [[test["record"] for test in entry["evidence"]] for entry in actions] == in_doubt


def test_a_record_that_would_stop_a_test_is_not_current(small):
    points = [(2, 2.01), (5, 5.01), (8, 8.01)]
    small.instrument("torque", "N*m", 30, points, "narrow", instrument="TORQUE-1", date=date(2008, 3, 8))
    (line,) = (entry for entry in status_on(small, DAY)[1]["checks"] if entry["record"] == "narrow")
    assert (line["state"], "would not serve a test like T-101" in line["remark"]) == ("missing", True)


def test_a_span_gas_that_is_too_uncertain_stops_a_test(small):
    small.register.set(cylinders={"GAS-104": {"uncertainty": "10 %"}})
    exit_status, answer = status_on(small, DAY)
    assert (exit_status, [entry["subject"] for entry in answer["tests"][0]["obstacles"]]) == (3, ["GAS-104"])
    assert small.record("T-101").evaluate().verdict == "fail"
