"""What an audit finds across records."""

import shutil
import zlib
from datetime import date, datetime

import pandas as pd
import pytest

from tests.support import heavy
from tests.support.builders import NOX, TIME


def copied(archive, name, as_name, **changes):
    shutil.copytree(archive.record(name).path.parent, archive.folder / "tests" / as_name)
    return archive.record(as_name).set(**{"id": as_name, "engine": {"serial": as_name}} | changes)


def test_an_honest_archive_has_no_anomaly(audit, archive):
    result = audit(archive)
    assert (result.accused, result.exit_code, len(result.lines)) == ([], 3, 5)
    assert {result.status(f"audit.{name}") for name in ("duplicate", "overlap", "id", "selection")} == {"pass"}


def test_each_planted_problem_is_found_and_no_other_test_is_accused(audit, archive):
    copied(archive, "T-0000", "X-scaled", date=datetime(2026, 1, 7, 8)).scale(NOX, 0.9)
    archive.record("T-0001").set(claimed={"nox": "1.00 g/kWh"})
    archive.record("T-0002").set(date=datetime(2026, 1, 6, 10, 12))
    archive.record("T-0003").set(date=datetime(2026, 2, 10, 8))
    result = audit(archive)
    assert result.accused == [
        ("audit.duplicate", "T-0000", "X-scaled"),
        ("audit.overlap", "T-0001", "T-0002"),
        ("calibration.current", "T-0003"),
        ("claim.nox", "T-0001"),
    ]
    assert (result.exit_code, result.status("audit.duplicate"), result.status("audit.overlap")) == (
        1,
        "missing",
        "missing",
    )
    assert "nox × 0.9" in result.finding("audit.duplicate")["message"]


def test_a_copy_in_other_units_and_columns_is_found(audit, archive):
    copy = copied(archive, "T-0000", "X", date=datetime(2026, 1, 7, 8))
    table = copy.table.assign(**{"co [ppm]": lambda t: t.pop("co [%]") * 1e4})
    copy.save(table[table.columns[::-1]])
    assert audit(archive).accused == [("audit.duplicate", "T-0000", "X")]


def test_two_records_of_one_file_are_a_reuse(audit, archive):
    archive.record("T-0001").set(data={"file": "../T-0000/data.csv"})
    assert audit(archive).accused == [("audit.duplicate", "T-0000", "T-0001")]


def averages(lab, name, nox=1.0, **changes):
    """A short test, whose modes were each sampled for two minutes."""
    keys = {"id": name, "date": datetime(2008, 3, 11, 8), "constants": {"sample_time": "120 s"}, "cell": name}
    draft = lab.test(**keys | changes)
    table = draft.table
    for column in table.columns[3:]:
        table[column] *= [1 + 0.004 * ((hash_of(name, column, row) % 200) / 100 - 1) for row in table.index]
    draft.save(table).scale(NOX, nox)
    draft.path.parent.rename(lab.folder / "records" / f"{name} {len(list(lab.folder.glob('*/*')))}")


def hash_of(*parts):
    return zlib.crc32(repr(parts).encode())


@pytest.mark.parametrize(
    ("began", "cell", "overlaps"),
    [("08:11:59", "cell 1 ", True), ("08:12:00", "Cell 1", False), ("08:05:00", "Cell 2", False)],
)
def test_a_test_that_begins_in_a_cell_before_the_last_has_ended_overlaps(audit, lab, began, cell, overlaps):
    averages(lab, "A", cell="Cell 1")
    averages(lab, "B", cell=cell, date=datetime.fromisoformat(f"2008-03-11T{began}"))
    assert audit(lab).accused == ([("audit.overlap", "A", "B")] if overlaps else [])


def test_a_warm_up_in_the_log_takes_the_cells_time_too(audit, archive):
    first = archive.record("T-0000")
    table = first.table
    first.save(pd.concat([table[:600].assign(mode=None), table.assign(**{TIME: table[TIME] + 600})]))
    archive.record("T-0001").set(date=datetime(2026, 1, 6, 8, 22))
    assert audit(archive).accused == [("audit.overlap", "T-0000", "T-0001")]


def test_each_pair_of_three_at_once_is_named(audit, lab):
    for minute, name in enumerate("ABC"):
        averages(lab, name, cell="Cell 1", date=datetime(2008, 3, 11, 8, minute))
    assert [pair for _, *pair in audit(lab).accused] == [["A", "B"], ["A", "C"], ["B", "C"]]


def test_bag_readings_take_the_time_of_their_cycle(audit, lab):
    folder = heavy.highway(lab, id="A", cell="Cell 1", date=datetime(2008, 3, 11, 8)).path.parent
    shutil.copytree(folder, folder.with_name("B"))
    lab.record("B").set(id="B", date=datetime(2008, 3, 11, 8, 30))
    assert ("audit.overlap", "A", "B") in audit(lab).accused


def test_copied_bags_are_found_in_a_file_with_a_row_for_each_gas(audit, lab):
    draft = heavy.highway(lab, id="A")
    wide = draft.table
    gases = {header.split()[0]: header for header in wide if header.split()[0] in ("hc", "co", "co2", "nox")}
    wide.melt("phase", [*gases.values()], "gas").to_csv(draft.path.with_name("bags.csv"), index=False)
    bags = [
        {
            "file": "bags.csv",
            "rows": {"gas": header},
            "columns": {gas: "value"},
            "units": {gas: header[len(gas) + 2 : -1]},
        }
        for gas, header in gases.items()
    ]
    draft.drop(*gases.values()).set(data=[{"file": "data.csv"}, *bags])
    shutil.copytree(draft.path.parent, draft.path.parent.with_name("B"))
    lab.record("B").set(id="B")
    assert [finding for finding, *_ in audit(lab).accused] == ["audit.duplicate"]


def test_tests_with_no_time_of_day_are_said_to_be_untold(audit, lab):
    for name in "AB":
        averages(lab, name, cell="Cell 1", date=date(2008, 3, 11))
    result = audit(lab)
    assert (result.accused, "2 tests" in result.finding("audit.untimed")["message"]) == ([], True)


def test_ids_are_the_same_whatever_their_case(audit, lab):
    averages(lab, "A", id="t-1")
    averages(lab, "B", id="T-1")
    assert audit(lab).accused == [("audit.id", "t-1", "T-1")]


@pytest.mark.parametrize(
    ("submitted", "other", "flagged"),
    [
        (0.8, {}, True),
        (1.2, {}, False),
        (1.2, {"deterioration": {"hc_nox": 2.0}}, False),
        (0.8, {"limits": {"hc_nox": "30.0 g/kWh"}, "engine": {"manufacturer": "M"}}, True),
        (0.8, {"void": {"reason": "It looked high.", "decided_by": "QA"}}, True),
        (0.8, {"constants": {"intake_temperature": "45 degC"}}, False),
        (0.8, {"engine": {"serial": "2"}}, False),
        (0.8, {"engine": {"serial": "1", "hours": "250 h"}}, False),
    ],
    ids=[
        "best",
        "worst",
        "worst, but for its factor",
        "best, but for its limit",
        "declared void",
        "invalid",
        "another engine",
        "aged",
    ],
)
@pytest.mark.parametrize("by_family", [True, False])
def test_only_the_best_of_repeats_submitted(audit, lab, by_family, submitted, other, flagged):
    engine = {"serial": "1", "hours": "5 h", "family": "F"}
    averages(lab, "A", nox=submitted, engine=engine, claimed=None if by_family else {"co": "300 g/kWh"})
    averages(lab, "B", **other | {"engine": engine | other.get("engine", {})})
    if by_family:
        lab.new("family", "family", None, {"name": "F", "model_year": 2008, "tests": ["A"]}, {})
    assert (("audit.selection", "A", "B") in audit(lab).accused) is flagged


def test_the_period_limits_what_is_reported_and_not_what_is_compared(audit, archive):
    copied(archive, "T-0000", "X", date=datetime(2026, 1, 9, 8))
    archive.record("T-0001").set(claimed={"nox": "1.00 g/kWh"})
    result = audit(archive, "--from", "2026-01-07", "--to", "2026-01-09")
    assert (list(result.records), result.accused, result.exit_code) == (["X"], [("audit.duplicate", "T-0000", "X")], 3)


def test_a_failed_calibration_names_the_tests_since_the_last_good_one(audit, archive):
    points = [(100 * n, 95 * n) for n in range(11)]
    archive.instrument("nox", "ppm", 1000, points, instrument="NOX-1", procedure="part1065", date=date(2026, 1, 20))
    result = audit(archive)
    named = [entry["id"] for entry in result.records["calibration"]["tests_in_doubt"]["tests"]]
    assert (named, result.accused) == ([f"T-000{n}" for n in range(4)], [("audit.failed_check", "calibration")])
