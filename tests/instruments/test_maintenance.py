"""What a `maintenance` record voids. Checks are of 2008-03-05, and the test begins on 2008-03-11 at 09:30."""

from datetime import date, datetime

import pytest

from tests.support import bench
from tests.support.bench import ID, current, emission_test, work
from tests.support.molar import transient

POINTS = [(2, 2), (12, 12), (27, 27)]


def voided(draft):
    """The findings that name the work, by their check."""
    found = [one for one in draft.evaluate().findings(ID) if "voided by" in one["message"]]
    return {one["id"].removeprefix(ID).lstrip(".") or one["subject"]: one["status"] for one in found}


@pytest.mark.parametrize(
    ("procedure", "instrument", "extent", "expected"),
    [
        ("part90", "NOX-1", "major", {"converter": "fail", "quench": "fail", "leak": "fail"}),
        ("part90", "nox-1", "major", {"converter": "fail", "quench": "fail", "leak": "fail"}),
        ("part90", "NOX 1", "major", {"converter": "fail", "quench": "fail", "leak": "fail"}),
        ("part91", "CO-1", "major", {"interference": "fail", "curve": "fail", "leak": "fail"}),
        ("part90", "HC-1", "major", {"oxygen_interference": "missing", "leak": "fail"}),
        ("part90", "BENCH-1", "major", {"leak": "fail"}),
        ("part90", "BENCH-1", "sample-path", {"leak": "fail"}),
        ("part90", "NOX-1", "sample-path", {"leak": "fail"}),
        ("part90", "NOX-1", "response", {}),
        ("part90", "NOX-1", "minor", {}),
        ("part90", "NOX-2", "major", {"converter": "missing", "quench": "missing", "leak": "missing"}),
        ("part90", "DYNO-7", "major", {}),
        ("part89", "NOX-1", "major", {"converter": "fail", "quench": "fail", "leak": "missing"}),
        ("part89", "BENCH-1", "sample-path", {"leak": "missing"}),
        ("part86", "NOX-1", "major", {"converter": "missing", "quench": "missing", "leak": "missing"}),
    ],
)
def test_each_extent_voids_what_the_part_ties_to_it(lab, procedure, instrument, extent, expected):
    lab.converter(98)
    for make in (bench.leak, bench.quench, bench.interference, bench.curve, bench.oxygen):
        make(lab)
    work(lab, instrument, extent)
    assert voided(emission_test(lab, procedure, *bench.REGISTER)) == expected


@pytest.mark.parametrize(
    ("procedure", "channel", "unit", "status", "citation"),
    [
        ("part90", "co", "%", "fail", "40 CFR 90.328(c)"),
        ("part91", "fuel_flow", "kg/h", "fail", "40 CFR 91.328(e)(3)"),
        ("part90", "torque", "N*m", "missing", "product default"),
        ("part1054", "torque", "N*m", "fail", "40 CFR 1065.303"),
    ],
)
def test_major_work_voids_a_calibration(lab, procedure, channel, unit, status, citation):
    lab.register.set(instruments={"M-1": {"measures": channel}})
    lab.instrument(channel, unit, 30, [(n, n) for n in range(0, 31, 3)])
    bench.leak(lab)
    work(lab, "M-1", "major")
    findings = emission_test(lab, procedure, "M-1", "BENCH-1").evaluate().findings(ID)
    found = {one["subject"]: (one["status"], one["citation"]) for one in findings if "voided by" in one["message"]}
    assert found["M-1"] == (status, citation)
    assert ("BENCH-1" in found) == (channel == "co")


def test_major_work_voids_the_calibration_of_a_cvs(lab):
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow", "type": "cfv"}})
    lab.venturi([1.6] * 8)
    lab.propane()
    work(lab, "CVS-1", "major")
    assert voided(emission_test(lab, "part90", "CVS-1", sampling="dilute")) == {"cvs": "fail", "propane": "missing"}


@pytest.mark.parametrize(
    ("measures", "expected"), [("speed", {}), ("torque", {"M-1, torque"}), ("co", {"M-1, torque"})]
)
def test_work_on_another_channel_voids_nothing_unless_it_is_a_slip(lab, measures, expected):
    lab.register.set(instruments={"M-1": {"measures": ["speed", "torque"]}})
    lab.instrument("torque", "N*m", 30, POINTS)
    work(lab, "M-1", "major", measures=measures)
    assert set(voided(emission_test(lab, "part90", "M-1"))) == set(expected)


def test_the_lab_may_void_more_than_the_rule(lab):
    lab.converter(98)
    bench.quench(lab)
    work(lab, "NOX-1", "minor", voids="converter")
    assert voided(emission_test(lab, "part90", "NOX-1")) == {"converter": "fail"}


@pytest.mark.parametrize(
    ("check", "repair", "status"),
    [
        (date(2008, 3, 9), date(2008, 3, 8), "pass"),
        (date(2008, 3, 8), date(2008, 3, 8), "missing"),
        (datetime(2008, 3, 8, 23), date(2008, 3, 8), "missing"),
        (datetime(2008, 3, 8, 9), datetime(2008, 3, 8, 9), "missing"),
        (datetime(2008, 3, 8, 9, 1), datetime(2008, 3, 8, 9), "pass"),
        (datetime(2008, 3, 8, 8, 59), datetime(2008, 3, 8, 9), "fail"),
        (date(2008, 3, 5), datetime(2008, 3, 11, 9, 29), "fail"),
        (date(2008, 3, 5), date(2008, 3, 11), "missing"),
        (date(2008, 3, 5), datetime(2008, 3, 11, 16), "pass"),
        (date(2008, 3, 5), date(2008, 3, 12), "pass"),
    ],
)
def test_only_work_between_the_check_and_the_test_counts(lab, check, repair, status):
    bench.leak(lab, date=check)
    work(lab, "BENCH-1", "sample-path", repair)
    assert current(emission_test(lab, "part90", "BENCH-1"), "leak") == status


def test_a_certain_voiding_goes_before_a_doubtful_one(lab):
    bench.leak(lab)
    work(lab, "BENCH-1", "sample-path", bench.CHECKED, "a")
    work(lab, "BENCH-1", "sample-path", name="b")
    assert current(emission_test(lab, "part90", "BENCH-1"), "leak") == "fail"


@pytest.mark.parametrize(
    ("fault", "status"),
    [
        ({"extent": "big"}, "missing"),
        ({"date": "last week"}, "missing"),
        ({"instrument": None}, "missing"),
        ({"instrument": "NOX-1", "extent": "big"}, "missing"),
        ({"extent": "big", "date": date(2008, 3, 1)}, "pass"),
        ({"extent": "big", "date": date(2008, 3, 12)}, "pass"),
    ],
)
def test_an_unreadable_record_of_work_leaves_a_doubt(lab, fault, status):
    bench.leak(lab)
    record = work(lab, "BENCH-1", "minor").set(**fault)
    outcome = emission_test(lab, "part90", "BENCH-1", "NOX-1").evaluate()
    doubts = [one for one in outcome.findings(ID) if "work/record.toml" in one["message"]]
    assert "record.toml" in record.error()
    assert [one["status"] for one in doubts] == ["missing"] * (status == "missing")


@pytest.mark.parametrize(
    ("instrument", "extent", "expected"),
    [
        ("NOX-1", "major", {"converter": "fail", "response": "missing", "leak": "fail"}),
        ("NOX-1", "response", {"response": "fail"}),
        ("CO-1", "response", {}),
        ("BENCH-1", "response", {"response": "fail"}),
        ("BENCH-1", "major", {"response": "missing", "leak": "fail"}),
        ("BENCH-1", "sample-path", {"leak": "fail"}),
        ("NOX-1", "minor", {}),
    ],
)
def test_each_extent_under_part_1065(lab, instrument, extent, expected):
    lab.register.set(instruments=bench.REGISTER)
    early = {"procedure": "part1065", "date": datetime(2026, 3, 10, 7)}
    lab.converter(98, converter={"no_reference": "125 ppm", "nox_reference": "125 ppm"}, **early)
    bench.checked(
        lab, "response", "NOX-1", response={"rate": "5 Hz", "rise": ["3 s"] * 7, "fall": ["3 s"] * 7}, **early
    )
    bench.leak(lab, **early)
    work(lab, instrument, extent, datetime(2026, 3, 10, 8), procedure="part1065")
    assert voided(transient(lab, seconds=20, instruments=["CO-1", "NOX-1", "BENCH-1"])) == expected


@pytest.mark.parametrize(("instrument", "verdict"), [("BENCH-1", "pass"), ("BENCH1", "incomplete")])
def test_the_record_says_what_it_voids_on_a_registered_instrument(lab, instrument, verdict):
    lab.register.set(instruments=bench.REGISTER)
    outcome = work(lab, instrument, "sample-path").evaluate()
    assert outcome.verdict == verdict
    assert "This work voids the leak check made before it." in [
        one["message"] for one in outcome.findings("maintenance")
    ]
