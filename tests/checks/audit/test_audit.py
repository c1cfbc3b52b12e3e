"""The checks of an audit, on records that are already examined."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from types import SimpleNamespace

import pytest

from checks.audit import duplicates, overlaps, selection
from checks.audit import records as audit
from compliance.findings import Status
from compliance.findings.finding import Verdict
from compliance.lab.audit.archive import AuditCalculation, Audited
from compliance.lab.audit.digest import Examined, Run
from compliance.lab.audit.reuse import Reuse, SharedColumn
from compliance.lab.audit.scope import Scope
from compliance.quantities.values import Source
from compliance.records.dates import When
from compliance.records.summary import RecordSummary
from compliance.tables.intervals import Measurements

EIGHT = datetime(2026, 1, 6, 8)
AN_HOUR = Run("Cell 1", 3600, ("1",), 5, {"hc_nox": 5.0}, {}, "g/kWh", claimed=False, sound=True, void=False)


def examined(name, began=EIGHT, verdict=Verdict.PASS, in_period=True, named=None, **run):
    heading = RecordSummary(
        f"{name}/record.toml", "emission-test", named or name, When(began, True), "", (), "F", "1", False
    )
    return Audited(heading, Examined(heading.name, verdict, run=replace(AN_HOUR, **run)), in_period, None)


def found(check, *records, reuses=(), scope=None):
    every, nothing = {record.heading.name: record for record in records}, Measurements((), {}, {})
    calculation = AuditCalculation(measurements=nothing, results={}, scope=scope or Scope(), every=every, reuses=reuses)
    return list(check.run(SimpleNamespace(calculation=calculation)))


def reuse(first, second, shift=0.0, misfit=0.0):
    owners, sources = (f"{first}/record.toml", f"{second}/record.toml"), (Source("data.csv"),) * 2
    return Reuse(owners, sources, 100, 100, shift, (SharedColumn("nox", 100, misfit=misfit),))


@pytest.mark.parametrize(
    ("second", "status", "tally", "action"),
    [
        (Verdict.PASS, Status.PASS, "2 pass", ""),
        (Verdict.FAIL, Status.FAIL, "1 fail, 1 pass", "See each record's own findings."),
    ],
)
def test_the_verdicts_are_counted(second, status, tally, action):
    (finding,) = found(audit.check_verdicts, examined("A"), examined("B", verdict=second))
    assert (finding.status, finding.message, finding.action) == (status, f"Of 2 records: {tally}.", action)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "for nox. "),
        ({"shift": 7}, "for nox, 7 s later on its clock. "),
        ({"shift": -7}, "for nox, 7 s earlier on its clock. "),
        ({"misfit": 0.001}, "for nox, to within 0.1 %. "),
    ],
)
def test_a_reuse_says_how_the_readings_were_changed(changes, words):
    (finding,) = found(
        duplicates.check_duplicate_readings, examined("A"), examined("B"), reuses=[reuse("A", "B", **changes)]
    )
    assert (finding.message.startswith("In 100 of its 100 rows, B"), words in finding.message) == (True, True)


@pytest.mark.parametrize(
    ("names", "subjects"),
    [
        ("ABCD", ["A and B", "A and C", "A and D"]),
        ("ABCDEFGH", ["A, B, C, D, E, F, G and H"]),
        ("ABCDEFGHI", ["A, B, C, D, E, F, G, H and 1 more"]),
    ],
)
def test_more_than_four_tests_that_share_readings_make_one_finding(names, subjects):
    findings = found(
        duplicates.check_duplicate_readings, *map(examined, names), reuses=[reuse("A", name) for name in names[1:]]
    )
    assert [finding.subject for finding in findings] == subjects
    assert findings[0].message.startswith(f"{len(names)} tests have readings in common") is (len(names) > 4)


def test_an_anomaly_wholly_outside_the_period_is_not_reported():
    records = [examined(name, in_period=False) for name in "AB"]
    assert [finding.status for finding in found(overlaps.check_overlaps, *records)] == [Status.PASS]


@pytest.mark.parametrize(
    ("records", "lead"),
    [
        ([examined("A"), examined("B")], "In Cell 1, B began"),
        ([examined("A"), examined("B", named="A")], "In Cell 1, B/record.toml began"),
        ([*map(examined, "ABCDE")], "5 tests overlap in time. In Cell 1, B began"),
    ],
)
def test_an_overlap_tells_its_tests_apart(records, lead):
    (finding,) = found(overlaps.check_overlaps, *records)
    assert finding.message.startswith(lead)


@pytest.mark.parametrize(("zone", "status"), [(UTC, Status.PASS), (None, Status.MISSING)])
def test_offsets_count_only_if_every_test_of_the_cell_has_one(zone, status):
    """Both begin at eight by their own clocks."""
    east = EIGHT.replace(tzinfo=timezone(timedelta(hours=2)))
    assert (
        found(overlaps.check_overlaps, examined("A", east), examined("B", EIGHT.replace(tzinfo=zone)))[0].status
        is status
    )


def test_with_no_limit_repeats_are_ranked_by_hc_and_nox():
    best = examined("A", results={"co": 300, "hc_nox": 4}, claimed=True)
    (finding,) = found(selection.check_selection, best, examined("B", results={"co": 200, "hc_nox": 5}))
    assert [(row["test"], row["submitted"]) for row in finding.evidence[2:]] == [("A", True), ("B", False)]


@pytest.mark.parametrize(
    ("submitted", "left_out", "status"),
    [
        (5, [5], Status.PASS),
        (8, [7.9, 8.1], Status.MISSING),
        (7.9, [7.8, 8], Status.PASS),
    ],
    ids=["an equal repeat", "one over the limit", "one at the limit"],
)
def test_a_result_at_its_limit_is_no_excess(submitted, left_out, status):
    """The limit is 8."""
    records = [
        examined(f"T{n}", results={"hc_nox": result}, shares={"hc_nox": result / 8}, claimed=n == 0)
        for n, result in enumerate([submitted, *left_out])
    ]
    assert found(selection.check_selection, *records)[0].status is status


@pytest.mark.parametrize(("hours", "status"), [(17, Status.MISSING), (17.1, Status.PASS)])
def test_tests_up_to_twelve_hours_apart_repeat_each_other(hours, status):
    records = examined("A", claimed=True), examined("B", hours=hours, results={"hc_nox": 6})
    assert found(selection.check_selection, *records)[0].status is status


def test_a_result_of_zero_is_no_yardstick():
    best = examined("A", results={"co": 0, "hc_nox": 4}, claimed=True)
    (finding,) = found(selection.check_selection, best, examined("B", results={"co": 0, "hc_nox": 5}))
    assert "A (hc_nox 4 g/kWh)" in finding.message


@pytest.mark.parametrize(("in_period", "reported"), [(True, 1), (False, 0)])
def test_an_earlier_failed_check_is_reported_only_if_a_test_of_the_period_is_in_doubt(in_period, reported):
    test = examined("B", in_period=in_period)
    action = SimpleNamespace(in_doubt=SimpleNamespace(tests=[test.heading]), is_open=True, message="", lines_to_add="")
    failure = replace(examined("A", in_period=False), action=action)
    assert len(found(audit.check_corrective_actions, failure, test)) == reported


def test_a_period_with_no_record_is_not_a_pass():
    (finding,) = found(audit.check_verdicts)
    assert (finding.status, "no record in this period" in finding.message) == (Status.MISSING, True)


def test_records_without_an_id_do_not_share_one():
    nameless = [replace(record, heading=replace(record.heading, id=None)) for record in map(examined, "AB")]
    assert [finding.status for finding in found(duplicates.check_duplicate_ids, *nameless)] == [Status.PASS]
