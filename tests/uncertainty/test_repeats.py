"""Which records count as repeats, what they add to a budget, and what they leave alone."""

import json
import statistics
from datetime import datetime

import pytest

from compliance.actions.check import check_record
from compliance.actions.kept_reports import issue_signed, read_kept_report
from compliance.actions.open_lab import OpenLab
from compliance.actions.report import ReportOptions
from compliance.actions.shown import mark_for_report, mark_for_review
from compliance.actions.verify import verify_report
from compliance.records.repeats import MOST_REPEATS
from compliance.store.bundles import Folders
from compliance.uncertainty.repeats import NO_REPEATS, ONE_REPEAT
from tests.support.builders import HC, NOX, analyzer, merged

ENGINE = {"serial": "0042", "hours": "10 h", "family": "F"}


def run(lab, name, day, factor=1.0, **changes):
    """The same engine again, with `factor` times the HC and the NOx."""
    first = lab.test(engine=ENGINE, customer="Maker")
    keys, table = first.keys | {"id": name, "date": datetime(2008, 3, day, 9)}, first.table
    first.path.unlink()
    return lab.new(name, "emission-test", table, merged(keys, changes), {}).scale(NOX, factor).scale(HC, factor)


def found(draft, uncertainty=True):
    bundle = Folders(uncertainty=uncertainty).load(draft.path)[0]
    return {name.split("/")[-2] for name in bundle.for_uncertainty}


def evaluate(draft):
    return check_record(draft.path, uncertainty=True).evaluation


def repeatability(uncertainty):
    return next((line for line in uncertainty.budget if line.source.name == "repeatability"), None)


def test_the_deviation_is_that_of_one_test(lab):
    tests = [run(lab, name, day, factor) for name, day, factor in (("A", 10, 1), ("B", 11, 1.03), ("C", 12, 0.98))]
    evaluation = evaluate(tests[1])
    results = [test.evaluate().json["results"]["nox"]["value"] for test in tests]
    line = repeatability(evaluation.uncertainties.results["nox"])
    assert line.standard == pytest.approx(statistics.stdev(results))
    assert (line.source.degrees_of_freedom, line.source.basis) == (2, "standard deviation of A, B and C")
    both = line.standard + repeatability(evaluation.uncertainties.results["hc"]).standard
    assert repeatability(evaluation.uncertainties.finals["hc_nox"]).standard == pytest.approx(both, rel=0.001)
    assert {NO_REPEATS, ONE_REPEAT}.isdisjoint(evaluation.uncertainties.left_out)


def test_one_repeat_that_happens_to_agree_is_told_and_narrows_nothing(lab):
    alone = evaluate(test := run(lab, "A", 10)).uncertainties
    run(lab, "B", 11, 1.00001)
    repeated = evaluate(test).uncertainties
    assert (alone.left_out[0], repeated.left_out[0]) == (NO_REPEATS, ONE_REPEAT)
    assert repeated.results["nox"].expanded > alone.results["nox"].expanded


@pytest.mark.parametrize(
    "changes",
    [
        {"engine": {"serial": "0043"}},
        {"engine": {"family": "G"}},
        {"engine": {"configuration": "Lean jet"}},
        {"engine": {"hours": "16 h"}},
        {"engine": {"hours": None}},
        {"engine": {"rated_speed": "3060 rpm"}},
        {"customer": "Another maker"},
        {"customer": None},
        {"cell": "Cell 2"},
        {"cycle": "A"},
        {"procedure": "part1054"},
        {"fuel": {"batch": "B-2"}},
        {"regeneration": {"occurred": True, "factors": {"co": {"high": "2 g/kWh", "low": "1 g/kWh"}}}},
        {"void": {"reason": "The engine stalled", "decided_by": "Quality manager"}},
        {"date": datetime(2008, 4, 11)},
        {"date": datetime(2008, 3, 10, 9)},
        {"id": "a"},
        {"cycel": "C"},
    ],
    ids=str,
)
def test_what_is_no_repeat_stays_out_of_the_bundle(lab, changes):
    run(lab, "B", 11, 1.02, engine={"serial": "42", "hours": "14 h", "family": "f"})
    run(lab, "C", 12, 1.04, **changes)
    assert found(run(lab, "A", 10)) == {"B"}


def test_without_hours_a_repeat_is_of_the_same_week_and_service(lab):
    unknown = {"engine": {"hours": None}}
    run(lab, "B", 17, 1.01, **unknown)
    run(lab, "C", 18, 1.02, **unknown)
    run(lab, "D", 11, 1.03, **unknown, preparation={"service_accumulation": "50 h"})
    assert found(run(lab, "A", 10, **unknown)) == {"B"}


def test_only_the_nearest_are_taken(lab):
    tests = [run(lab, f"T{day}", day, 1 + day / 100) for day in range(10, 18)]
    assert found(tests[0]) == {f"T{day}" for day in range(11, 11 + MOST_REPEATS)}


def test_an_invalid_test_and_a_copy_do_not_count_but_one_over_the_standard_does(lab):
    run(lab, "Drifted", 11, 1.01, analyzers={"nox": analyzer(1000, span=9)})
    run(lab, "Copied", 12)
    run(lab, "Copied-and-edited", 13, constants={"intake_humidity": "9 g/kg"})
    assert run(lab, "High", 14, 4).status("standard.hc_nox") == "fail"
    line = repeatability(evaluate(run(lab, "A", 10)).uncertainties.results["nox"])
    assert line.source.basis == "standard deviation of A and High"


def test_a_plain_check_reads_no_repeat_unless_the_lab_has_a_guard_band(lab):
    test = run(lab, "A", 10)
    before = check_record(test.path)
    run(lab, "B", 11, 1.02)
    assert found(test, uncertainty=False) == set()
    assert check_record(test.path).to_json() == before.to_json()
    assert mark_for_review(check_record(test.path, uncertainty=True)) == mark_for_review(before)
    lab.register.set(policy={"guard_band": 1})
    assert found(test, uncertainty=False) == {"B"}
    assert "records/B/data.csv" in OpenLab(lab.folder).look().lab_records.bundle_of("records/A/record.toml").files


def test_the_browser_follows_a_repeat_and_a_signed_report_stands(lab):
    name, opened = "records/A/record.toml", OpenLab(lab.folder)
    lab.propane(100.4, "A")
    lab.propane(99.6, "B", date=datetime(2008, 3, 12))
    shown = mark_for_report(opened.look().check(name))
    signed = issue_signed(lab.folder, name, ReportOptions(), shown).name
    verification = verify_report(lab.folder / "reports" / signed)
    assert (verification.differences, verification.contradictions) == ([], [])
    assert "records/B/record.toml" in verification.inputs

    lab.propane(100.9, "C", date=datetime(2008, 3, 19))
    checked = opened.look().check(name)
    assert [one.record.id for one in checked.evaluation.case.evaluate_repeats()] == ["B", "C"]
    assert list(read_kept_report(lab.folder, signed).list_news(checked)) == []


def test_a_doubt_on_a_repeat_is_not_one_on_the_test(lab):
    used = {"instruments": ["CVS-1"]}
    lab.propane(100.4, "P-1", date=datetime(2008, 3, 11))
    lab.propane(90, "P-2", date=datetime(2008, 3, 13))
    assert check_record(run(lab, "B", 12, 1.02, **used).path).doubts
    checked = check_record(run(lab, "A", 10, **used).path, uncertainty=True)
    assert "standard deviation of A and B" in json.dumps(checked.to_json())
    assert checked.doubts == ()


def test_a_failed_propane_check_is_no_repeat_and_has_none(lab):
    recoveries = {"A": 100.4, "B": 99.4, "C": 93, "D": 100.1}
    checks = [
        lab.propane(one, name, date=datetime(2008, 3, day)) for day, (name, one) in enumerate(recoveries.items(), 1)
    ]
    lab.propane(101, "E", instrument="CVS-2")
    line = repeatability(evaluate(checks[0]).uncertainties.results["recovery"])
    assert line.standard == pytest.approx(statistics.stdev([100.4, 99.4, 100.1]), rel=0.002)
    assert repeatability(evaluate(checks[2]).uncertainties.results["recovery"]) is None


def test_two_parts_of_a_regeneration_are_no_repeats(lab):
    regeneration = {"occurred": True}
    run(lab, "B", 11, 1.5, regeneration=regeneration)
    assert found(run(lab, "A", 10, regeneration=regeneration)) == set()
