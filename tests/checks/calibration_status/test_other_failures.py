"""Checks that a test does not need, but which failed on one of its instruments."""

import pytest

from tests.support import bench
from tests.support.bench import ID, checked, emission_test

FAILED = {"declared": {"result": "fail", "basis": "Seen."}}


def found(lab, procedure, check, **changes):
    draft = emission_test(lab, procedure, *bench.REGISTER, **changes)
    owing = [f"{ID}.{name}" for name in ("analyzers", "leak", "checks", "sampling_system", "converter", "unowed")]
    findings = draft.checked_by(*owing).findings(f"{ID}.{check.replace('-', '_')}")
    return [(one["subject"], one["status"]) for one in findings if one["file"]]


@pytest.mark.parametrize("procedure", ["part90", "part1054"])
@pytest.mark.parametrize("instrument", ["NOX-1", "BENCH-1"])
@pytest.mark.parametrize(
    ("check", "make"),
    [
        ("leak", lambda lab, on: bench.leak(lab, 20, on)),
        ("converter", lambda lab, on: lab.converter(50, instrument=on, procedure="part1065")),
        ("hang-up", lambda lab, on: bench.hang_up(lab, 100, instrument=on)),
        ("interference", lambda lab, on: checked(lab, "interference", on, **FAILED)),
        ("dryer", lambda lab, on: checked(lab, "dryer", on, procedure="part1065", **FAILED)),
    ],
)
def test_a_failure_counts_once_under_any_part_and_on_any_instrument(lab, procedure, instrument, check, make):
    make(lab, instrument)
    assert found(lab, procedure, check) == [(instrument, "fail")]


@pytest.mark.parametrize("instrument", ["NOX-1", "BENCH-1"])
def test_so_does_a_value_beyond_a_limit_that_is_only_a_default(lab, instrument):
    bench.leak(lab, 20, instrument)
    assert found(lab, "part86", "leak") == [(instrument, "missing")]


@pytest.mark.parametrize(("later", "expected"), [(0.1, []), (None, [("NOX-1", "fail")])])
def test_only_a_later_pass_lifts_it(lab, later, expected):
    """A flow in the sample line of 1000 L/min is a doubt."""
    bench.leak(lab, 20, "NOX-1")
    draft = bench.leak(lab, 0.1, "NOX-1", name="later", date=bench.CHECKED.replace(day=6))
    if later is None:
        assert draft.set(low_flow={"normal_flow": "1000 L/min"}).evaluate().verdict == "incomplete"
    assert found(lab, "part90", "leak") == expected


def test_an_incomplete_check_that_is_not_owed_is_no_fault(lab):
    checked(lab, "dryer", "BENCH-1", procedure="part1065", declared={"result": "pass", "basis": "Seen."})
    assert found(lab, "part1054", "dryer") == []


def test_a_failure_that_cannot_bear_on_the_results_does_not_count(lab):
    lab.register.set(instruments={"CO-1": {"measures": ["co", "n2o"]}})
    checked(lab, "interference", "CO-1", measures="n2o", **FAILED)
    checked(lab, "oxygen-interference", "HC-1", **FAILED)
    checked(lab, "response", "NOX-1", response={"rate": "5 Hz", "rise": ["30 s"] * 7, "fall": ["30 s"] * 7})
    for check in ("interference", "oxygen-interference", "response"):
        assert found(lab, "part1054", check, sampling="dilute") == []
