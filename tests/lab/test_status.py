"""What is due, and what a failed check puts in doubt."""

import json
from datetime import date, datetime

import pytest

from checks.cvs.propane_causes import likely_causes
from compliance.actions.check import check_record
from tests.support import bench, maps

GOOD, BAD = [(2, 2), (12, 12), (28, 28)], [(2, 2), (12, 13), (28, 28)]


@pytest.fixture
def status(run):
    def of(lab, day, *options):
        result = run("status", lab.folder, "--on", day, "--json", *options)
        return result.exit_code, json.loads(result.stdout)

    return of


def states(answer):
    return [(entry["instrument"], entry["state"], entry["due"]) for entry in answer["checks"]]


def torque(lab, name, day, points=GOOD, instrument="M-1", **changes):
    return lab.instrument("torque", "N*m", 30, points, name, date=day, instrument=instrument, **changes)


def a_test(lab, name, day, instruments, **changes):
    folder = lab.test(id=name, date=day, instruments=instruments, **changes).path.parent
    folder.rename(folder.with_name(name))


@pytest.mark.parametrize(
    ("day", "state", "exit_status"),
    [("2008-03-28", "current", 0), ("2008-03-29", "due", 0), ("2008-04-05", "due", 0), ("2008-04-06", "overdue", 1)],
)
def test_a_monthly_calibration_is_due_on_the_same_day_of_the_next_month(status, lab, day, state, exit_status):
    torque(lab, "A", date(2008, 3, 5))
    code, answer = status(lab, day)
    assert (code, states(answer)) == (exit_status, [("M-1", state, "2008-04-05")])


def test_the_most_urgent_comes_first(status, lab):
    days = {"LATER": 20, "SOONER": 15, "DUE": 1, "FAILED": 20, "VOIDED": 20}
    lab.register.set(instruments={name: {"measures": "torque"} for name in ("NEVER", "OVERDUE", *days)})
    for name, day in days.items():
        torque(lab, name, date(2008, 3, day), BAD if name == "FAILED" else GOOD, name)
    torque(lab, "OVERDUE", date(2008, 1, 1), instrument="OVERDUE")
    work = {"instrument": "VOIDED", "work": "New load cell", "extent": "major", "voids": "calibration"}
    lab.new("work", "maintenance", None, work, {"date": date(2008, 3, 21)})
    names = [name for name, _, _ in states(status(lab, "2008-03-28")[1])]
    assert names == ["FAILED", "VOIDED", "OVERDUE", "NEVER", "DUE", "SOONER", "LATER"]


@pytest.mark.parametrize(("interval", "due"), [("10 d", "2008-03-15"), ("90 d", "2008-04-05")])
def test_the_lab_can_shorten_the_rules_interval_and_not_lengthen_it(status, lab, interval, due):
    lab.register.set(instruments={"M-1": {"measures": "torque", "interval": interval}})
    torque(lab, "A", date(2008, 3, 5))
    assert states(status(lab, "2008-03-06")[1]) == [("M-1", "current", due)]


def test_the_labs_interval_holds_where_the_rule_gives_none(status, lab):
    lab.venturi([1.6] * 8)
    assert states(status(lab, "2009-03-06")[1]) == [("CVS-1", "current", None)]
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow", "type": "cfv", "interval": "365 d"}})
    assert states(status(lab, "2009-03-06")[1]) == [("CVS-1", "overdue", "2009-03-05"), ("CVS-1", "missing", None)]


def test_an_instrument_that_serves_two_parts_is_due_by_the_stricter(status, lab):
    lab.instrument("speed", "rpm", 6000, [(600, 600), (5000, 5000)])
    a_test(lab, "A", date(2008, 3, 6), ["M-1"], procedure="part89")
    a_test(lab, "B", date(2008, 3, 7), ["M-1"])
    assert states(status(lab, "2008-03-08")[1]) == [("M-1", "current", "2008-04-04")]
    assert states(status(lab, "2008-03-08", "--procedure", "part90")[1]) == [("M-1", "current", "2008-04-05")]


def test_a_later_record_does_not_count_and_an_unreadable_one_is_missing(status, lab):
    torque(lab, "A", date(2008, 3, 5))
    torque(lab, "B", date(2008, 3, 9)).table_path.unlink()
    assert [status(lab, day)[0] for day in ("2008-03-08", "2008-03-09")] == [0, 3]


def test_no_instrument_is_left_out(status, lab):
    lab.register.set(instruments={"BARE": {"make": "M"}, "OWN": {"measures": "work", "interval": "30 d"}})
    a_test(lab, "A", date(2008, 3, 6), ["UNKNOWN"])
    bench.work(lab, "MISTYPED", "major")
    result = states(status(lab, "2008-03-09")[1])
    assert result == [(name, "missing", None) for name in ("BARE", "MISTYPED", "OWN", "UNKNOWN")]


@pytest.mark.parametrize(("worked_on", "state"), [("bench 1", "voided"), ("HC-1", "voided"), ("CO-1", "missing")])
def test_work_on_the_sample_path_reaches_the_leak_check(status, lab, worked_on, state):
    bench.leak(lab)
    draft = bench.emission_test(lab, "part90", "HC-1", "BENCH-1")
    bench.work(lab, worked_on, "sample-path")
    assert [entry[1] for entry in states(status(lab, "2008-03-12")[1]) if entry[0] == "BENCH-1"] == [state]
    assert bench.current(draft, "leak") == ("fail" if state == "voided" else "pass")


def test_an_empty_lab_does_not_pass(status, lab):
    assert status(lab, "2008-03-08")[0] == 3


def test_a_cylinder_is_due_at_its_expiry_until_it_is_put_away(status, lab):
    cylinder = {"serves": "NOX-1", "expires": date(2008, 3, 7), "last_used": date(2008, 3, 9)}
    lab.register.set(instruments={"NOX-1": {"measures": "nox"}}, cylinders={"GAS": cylinder})
    result = [
        [entry for entry in states(status(lab, f"2008-03-{day}")[1]) if entry[0] == "GAS"] for day in ("07", "08", "10")
    ]
    assert result == [[("GAS", "due", "2008-03-07")], [("GAS", "overdue", "2008-03-07")], []]


def test_a_failed_check_names_every_test_since_the_last_good_one(status, run, lab):
    torque(lab, "good", datetime(2008, 3, 5, 12))
    failed = torque(lab, "bad", date(2008, 3, 20), BAD)
    torque(lab, "mended", datetime(2008, 3, 22, 12))
    days = {"before": (5, 9), "after": (5, 15), "between": (12, 9), "since": (21, 9), "sound": (22, 15)}
    for name, (day, hour) in days.items():
        a_test(lab, name, datetime(2008, 3, day, hour), ["m-1"])
    a_test(lab, "untimed", date(2008, 3, 5), ["M-1"])
    a_test(lab, "elsewhere", date(2008, 3, 12), ["M-2"])
    (doubt,) = status(lab, "2008-03-25")[1]["tests_in_doubt"]
    assert {entry["id"] for entry in doubt["tests"]} == {"untimed", "after", "between", "since"}
    assert (doubt["last_good"], doubt["next_good"]) == ("good", "mended")
    assert failed.evaluate().json["tests_in_doubt"] == doubt
    assert "between (2008-03-12 09:00)" in " ".join(run("check", failed.path).stdout.split())


@pytest.mark.parametrize(("registered", "in_doubt"), [(["M-1"], ["A"]), (["M-1", "M1"], [])])
def test_a_slip_in_an_instruments_name_clears_no_test(lab, registered, in_doubt):
    lab.register.set(instruments={name: {"measures": "torque"} for name in registered})
    a_test(lab, "A", date(2008, 3, 12), ["M1"])
    doubt = torque(lab, "bad", date(2008, 3, 20), BAD).evaluate().json["tests_in_doubt"]
    assert [entry["id"] for entry in doubt["tests"]] == in_doubt


def test_a_good_check_of_another_kind_clears_no_test(lab):
    lab.venturi([1.6] * 8, date=date(2008, 3, 15))
    a_test(lab, "A", date(2008, 3, 12), ["CVS-1"])
    doubt = lab.propane(90, date=date(2008, 3, 20)).evaluate().json["tests_in_doubt"]
    assert ([entry["id"] for entry in doubt["tests"]], doubt["last_good"]) == (["A"], None)


def doubts_on(lab, name):
    return [
        (doubt["test"], doubt["check"]) for doubt in check_record(lab.record(name).path).to_json().get("doubts", [])
    ]


def test_a_test_says_that_it_is_in_doubt_until_that_is_decided(run, lab):
    torque(lab, "good", date(2008, 3, 5))
    a_test(lab, "A", date(2008, 3, 12), ["M-1"])
    a_test(lab, "B", date(2008, 3, 22), ["M-1"])
    adjusted = torque(lab, "adjusted", date(2008, 3, 20)).put("as_found [N*m]", [2, 13, 28])
    assert (doubts_on(lab, "A"), doubts_on(lab, "B")) == ([("A", "adjusted")], [])
    assert "in doubt" in " ".join(run("check", lab.record("A").path).stdout.partition("Emission test")[0].split())
    decision = {"decision": "valid", "reason": "It was knocked after the test.", "decided_by": "QA"}
    adjusted.set(corrective_action={"cause": "A knock.", "fix": "Spanned.", "tests": {"A": decision}})
    assert doubts_on(lab, "A") == []


def test_a_doubt_on_a_map_reaches_its_test_and_shows_in_the_totals_and_the_audit(run, lab, tmp_path):
    drawn = maps.map_record(lab, date=date(2008, 3, 12), instruments=["M-1"])
    torque(lab, "adjusted", date(2008, 3, 20)).put("as_found [N*m]", [2, 13, 28])
    name = drawn.keys["id"]
    a_test(lab, "A", date(2008, 3, 22), ["M-1"], procedure="part1054", engine_map={"record": name})
    assert doubts_on(lab, "A") == [(name, "adjusted")]
    assert run("check", drawn.path, lab.record("A").path).stdout.rstrip().endswith("; 2 in doubt")
    lines = run("audit", lab.folder, "--json", "-o", tmp_path / "audit.html").stdout.splitlines()
    assert [record["id"] for record in map(json.loads, lines) if "doubts" in record] == [name, "A"]
    assert "in doubt, by adjusted" in (tmp_path / "audit.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("day", "full_scale", "doubts"), [(15, 30, 0), (15, 35, 1), (20, 30, 1), (12, 30, 1)])
def test_only_a_good_check_of_the_same_range_surely_between_them_shields_a_test(lab, day, full_scale, doubts):
    a_test(lab, "A", date(2008, 3, 12), ["M-1"])
    torque(lab, "between", date(2008, 3, day)).set(full_scale=f"{full_scale} N*m")
    torque(lab, "failed", date(2008, 3, 20), BAD)
    assert len(doubts_on(lab, "A")) == doubts


@pytest.mark.parametrize(
    ("recovery", "first"),
    [
        (96, "air leaks into the sample line"),
        (104, "less flows than the CVS computes"),
        (125, "air leaks into the tunnel"),
        (33.4, "ppmC3"),
        (301, "ppmC3"),
        (93.2, "0 °C"),
    ],
)
def test_the_likeliest_cause_follows_the_errors_size_and_sign(lab, recovery, first):
    finding = lab.propane(recovery).evaluate().finding("cvs.propane.causes")
    assert (finding["status"], first in finding["evidence"][0]["cause"]) == ("warn", True)


def test_a_cause_of_the_other_sign_is_left_out_and_a_pass_has_none(lab):
    assert not [cause for cause in likely_causes(104, 2) if "tracer escapes" in cause]
    assert lab.propane(99).status("cvs.propane.causes") is None
