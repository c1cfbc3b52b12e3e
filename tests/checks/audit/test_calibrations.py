"""What an audit finds among calibrations: the readings of another, and dates outside an instrument's service."""

import shutil
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from checks.audit.clones import check_cloned_calibrations
from checks.audit.service import check_days_of_service
from compliance.evaluation.evaluator import Evaluator
from compliance.findings import Status
from compliance.lab.audit.archive import Audited
from compliance.lab.audit.digest import summarize
from compliance.records.reading.parse import parse_lab
from compliance.records.summary import summarize_record
from compliance.store.bundles import Folders
from tests.conftest import EXAMPLE_LAB
from tests.records.sheets import form_of
from tests.support.builders import Draft

DAY = date(2008, 3, 5)


def examine(paths):
    """The records as an audit keeps them, without their own checks."""
    evaluator, folders = Evaluator(), Folders()
    every = {}
    for path in paths:
        evaluation = evaluator.calculate(folders.load(path)[0])
        assert not evaluation.errors
        heading = summarize_record(str(path), path.read_bytes())
        every[heading.name] = Audited(heading, summarize(evaluation).examined, True, None)
    return every


def found(check, every, folder):
    lab = parse_lab("lab.toml", (folder / "lab.toml").read_bytes())
    findings = check.run(SimpleNamespace(calculation=SimpleNamespace(every=every), lab=lab))
    return {finding.records: finding.message for finding in findings if finding.status is not Status.PASS}


def clones(lab):
    return found(check_cloned_calibrations, examine(sorted(lab.folder.glob("records/*/record.*"))), lab.folder)


def on(day):
    return DAY + timedelta(days=day)


def leak(lab, day, flow, **changes):
    readings = {"flow": f"{flow} L/min", "normal_flow": "12 L/min"}
    keys = {"instrument": "BENCH-1", "check": "leak", "date": on(day), "low_flow": readings}
    return lab.new(f"L{day:02}", "analyzer-check", None, keys, changes)


def test_the_example_lab_raises_no_alarm_but_a_copy_of_any_of_its_checks_does(lab):
    originals = sorted(EXAMPLE_LAB.glob("calibrations/*/record.toml"))
    every = examine(originals)
    assert (
        found(check_cloned_calibrations, every, EXAMPLE_LAB) == found(check_days_of_service, every, EXAMPLE_LAB) == {}
    )
    for name in ("LEAK-*", "INTERFERENCE-CO-*", "CFV-0211", "CONVERTER-0304", "CURVE-*", "AIR-T-0114", "BALANCE-4*"):
        for original in EXAMPLE_LAB.glob(f"calibrations/{name}"):
            folder = shutil.copytree(original, lab.folder / "records" / original.name)
            copy = Draft(folder / "record.toml")
            copy.set(id="COPY", date=copy.keys["date"] + timedelta(days=1))
            assert list(found(check_cloned_calibrations, every | examine([copy.path]), lab.folder)) == [
                (original.name, "COPY")
            ]


@pytest.mark.parametrize(
    ("flows", "reported"),
    [
        ([0.02, 0.02], [("L00", "L01")]),
        ([0.02] * 6, [tuple(f"L0{day}" for day in range(6))]),
        ([0, 0, 0], []),
        ([0.02, 0.03, 0.02], []),
        ([0.015, 0.02, 0.015, 0.01, 0.015], []),
        ([0.012, 0.017, 0.009, 0.021, 0.014, 0.017], [("L01", "L05")]),
        ([0.012, 0.012, 0.013, 0.017, 0.017, 0.018, 0.009, 0.021, 0.024, 0.007], []),
    ],
    ids=["twice", "always", "no leak", "a coarse gauge", "in steps of five", "a fine gauge", "others repeat"],
)
def test_the_labs_other_leak_checks_show_whether_a_repeat_is_usual(lab, flows, reported):
    for day, flow in enumerate(flows):
        leak(lab, day, flow)
    assert list(clones(lab)) == reported


@pytest.mark.parametrize(
    ("changes", "is_reported"),
    [
        ({"instrument": "BENCH-2"}, True),
        ({"low_flow": {"flow": "20 mL/min"}}, True),
        ({"operator": "Second technician"}, False),
        ({"low_flow": {"normal_flow": "11 L/min"}}, False),
        ({"date": DAY}, False),
    ],
)
def test_one_coarse_reading_counts_only_if_all_else_agrees(lab, changes, is_reported):
    leak(lab, 0, 0.02)
    leak(lab, 1, 0.02, **changes)
    assert [("can repeat by chance" in message) for message in clones(lab).values()] == [True] * is_reported


def points(seed):
    references = np.arange(0, 1001, 100)
    return list(
        zip(references, (1.01 * references + np.random.default_rng(seed).normal(0, 0.4, 11)).round(3), strict=True)
    )


@pytest.mark.parametrize(
    ("second", "reported"),
    [(points(0)[::-1], 11), ([*points(0)[:9], *points(1)[9:]], 9), ([*points(0)[:3], *points(1)[3:]], None)],
    ids=["in another order", "two readings changed", "the same references"],
)
def test_a_table_is_compared_by_its_readings(lab, second, reported):
    lab.instrument("nox", "ppm", 1000, points(0), "A")
    lab.instrument("co", "ppm", 1000, second, "B", instrument="M-2", date=on(30), operator="Second technician")
    message = (
        f"B (M-2, 2008-04-04) has {reported} readings of A (M-1, 2008-03-05), to the last digit: reading. "
        "Two measurements do not repeat each other so closely."
    )
    assert clones(lab) == ({("A", "B"): message} if reported else {})


def test_a_form_is_compared_with_a_toml_record(lab):
    lab.instrument("nox", "ppm", 1000, points(0), "A")
    keys = {"kind": "instrument-calibration", "id": "B", "date": "2008-04-04", "procedure": "part90"}
    keys |= {"instrument": "M-1", "measures": "nox", "full_scale": "1000 ppm", "data.sheet": "Points"}
    sheet = [("reference [ppm]", "reading [ppm]"), *((int(gas), float(reading)) for gas, reading in points(0))]
    (folder := lab.folder / "records" / "B").mkdir()
    (folder / "record.xlsx").write_bytes(form_of([(key, "", value) for key, value in keys.items()], Points=sheet))
    assert list(clones(lab)) == [("A", "B")]


@pytest.mark.parametrize(("weights", "reported"), [((1006.109, 1000.003), [("A", "B")]), ((999.871, 993.762), [])])
def test_propane_checks_may_share_their_conditions_but_not_their_weights(lab, weights, reported):
    constants = {"barometer": "99.87 kPa", "cvs_temperature": "24.6 degC", "cvs_pressure": "94.23 kPa"}
    for day, (name, (before, after)) in enumerate({"A": (1006.109, 1000.003), "B": weights}.items()):
        tracer = {"cylinder_before": f"{before} g", "cylinder_after": f"{after} g"}
        lab.propane(100 + day, name, date=on(day), tracer=tracer, constants=constants)
    assert list(clones(lab)) == reported


@pytest.mark.parametrize(("seed", "reported"), [(0, [("A", "B")]), (1, [])])
def test_a_log_counts_only_as_a_whole(lab, seed, reported):
    for day, name in enumerate("AB"):
        draft = lab.propane(name=name, date=on(day), data={"file": "log.csv"}, constants={"hc": None})
        hc = np.random.default_rng(seed * day).normal(203, 0.3, 300).round(1)
        draft.set(tracer={"cylinder_before": "1006 g"}).save(pd.DataFrame({"time [s]": range(300), "hc [ppmC]": hc}))
    assert list(clones(lab)) == reported


def test_absurd_readings_do_not_stop_the_audit(lab):
    for day, name in enumerate("AB"):
        lab.instrument("nox", "ppm", 1000, [(0, 1e-300), (1, None), (2, 1e300), (1e300, 5), (3, 4)], name, date=on(day))
    assert list(clones(lab)) == [("A", "B")]


def test_declared_results_and_perfect_readings_are_no_evidence(lab):
    keys = {"instrument": "M-1", "check": "pm-balance", "declared": {"result": "pass", "basis": "Serviced."}}
    for day in range(2):
        lab.new(f"D{day}", "analyzer-check", None, keys, {"date": on(day), "procedure": "part1065"})
        lab.instrument("speed", "rpm", 4000, [(rpm, rpm) for rpm in (1000, 2000, 3000)], f"S{day}", date=on(day))
    assert clones(lab) == {}


@pytest.mark.parametrize(
    ("day", "changes", "words"),
    [
        (-30, {}, None),
        (-31, {}, "is dated 2008-02-03, which is 31 days before the first use of BENCH-1 on 2008-03-05."),
        (130, {}, None),
        (131, {}, "is dated 2008-07-14, which is 31 days after the last use of BENCH-1 on 2008-06-13."),
        (-730, {"location": "The maker's works"}, None),
        (191, {"location": "The maker's works"}, "91 days after the last use"),
        (-400, {"instrument": "BENCH-2"}, None),
    ],
)
def test_a_check_is_dated_near_its_instruments_days_of_use(lab, day, changes, words):
    lab.register.set(instruments={"BENCH-1": {"first_used": DAY, "last_used": on(100)}})
    draft = leak(lab, day, 0.02, **changes)
    findings = found(check_days_of_service, examine([draft.path]), lab.folder)
    assert {records: words in message for records, message in findings.items()} == (
        {(draft.keys["id"],): True} if words else {}
    )


@pytest.mark.parametrize(("first_used", "reported"), [(date(2008, 9, 1), []), (date(2010, 1, 1), [("BARO-1105",)])])
def test_a_certificate_may_be_months_older_than_the_first_use(lab, first_used, reported):
    lab.register.set(instruments={"BARO-1": {"first_used": first_used}})
    every = examine([EXAMPLE_LAB / "calibrations" / "BARO-1105" / "record.toml"])
    assert list(found(check_days_of_service, every, lab.folder)) == reported
