"""Who may waive what, and where it shows that a verdict rests on a waived or a declared record."""

import json
import shutil
from datetime import date

import pytest

from tests.support import bench, molar
from tests.support.bench import ID, emission_test
from tests.support.families import Family

LETTER = {"regulator_approval": "Letter of 2008-03-06"}


def waiver(finding, subject, by="Manager", **more):
    return [{"finding": finding, "subject": subject, "reason": "Agreed.", "approved_by": by, **more}]


@pytest.mark.parametrize(
    ("by", "more", "status"),
    [
        ("Manager", LETTER, "waived"),
        ("EPA letter of 2008-03-06", {}, "waived"),
        ("Manager", {}, "fail"),
        ("EPA", {}, "fail"),
        ("Manager", {"regulator_approval": "pending"}, "fail"),
        ("Manager", {"regulator_approval": "Requested 2008-03-06"}, "fail"),
        ("Manager", {"regulator_approval": "40 CFR 1065.10(c)(7)"}, "fail"),
        ("Manager, per EPA's Part 90", {}, "fail"),
        ("Manager", {"regulator_approval": "Letter 12, under 40 CFR 1065.10(c)(7)"}, "waived"),
        ("metrology technician", LETTER, "fail"),
        ("M.T.", LETTER, "fail"),
        ("TBD", LETTER, "fail"),
        ("Self", LETTER, "fail"),
        ("Fitter", LETTER, "fail"),
    ],
)
def test_a_failed_verification_needs_the_regulator_and_a_second_person(lab, by, more, status):
    fix = {"cause": "A leak.", "fix": "Sealed.", "by": "Fitter"}
    deviations = waiver("cvs.propane.recovery", "CVS-1", by, **more)
    outcome = lab.propane(90, operator="Metrology technician", corrective_action=fix, deviations=deviations).evaluate()
    assert outcome.status("cvs.propane.recovery") == status
    assert outcome.status("record.deviation") == (None if status == "waived" else "warn")


@pytest.mark.parametrize(("more", "status"), [({}, "missing"), (LETTER, "waived")])
def test_so_does_one_beyond_an_unconfirmed_limit(lab, more, status):
    draft = lab.venturi([1.6, 1.7] * 4, procedure="part86")
    finding = draft.evaluate().finding("cvs.kv.deviation")
    assert (finding["status"], finding["unconfirmed"]) == ("missing", True)
    assert draft.set(deviations=waiver(finding["id"], finding["subject"], **more)).status(finding["id"]) == status


@pytest.mark.parametrize(
    ("percent", "day", "by", "more", "status"),
    [
        (5, 5, "Manager", {}, "fail"),
        (5, 5, "Manager", LETTER, "waived"),
        (5, 5, "Fitter", LETTER, "fail"),
        (0.1, 1, "Manager", {}, "waived"),
        (0.1, 1, "Test operator", {}, "fail"),
    ],
)
def test_a_test_cannot_waive_what_the_check_itself_could_not(lab, percent, day, by, more, status):
    """The check of the first day passed, but has lapsed."""
    lab.register.set(instruments={"BENCH-1": {"type": "sampling-system", "check_intervals": {"leak": "7 d"}}})
    bench.leak(lab, percent, operator="Fitter", date=date(2008, 3, day))
    deviations = waiver(f"{ID}.leak", "BENCH-1", by, **more)
    draft = emission_test(lab, "part90", "BENCH-1", operator="Test operator", deviations=deviations)
    assert bench.current(draft, "leak") == status


@pytest.mark.parametrize(("operator", "status"), [("Manager", "missing"), ("Test operator", "waived")])
def test_nobody_waives_their_own_test_in_its_family(lab, operator, status):
    family = Family(lab)
    family.add(5.0)
    family.add(6.0, under=(), operator=operator)
    assert family.waive("family.unlisted", "T2").evaluate().status("family.unlisted") == status


@pytest.mark.parametrize(("result", "found"), [(5.0, "warn"), (9.0, "missing")])
def test_a_test_over_the_limit_is_not_set_aside_by_a_word(lab, result, found):
    family = Family(lab, deterioration={"hc_nox": 1.0, "co": 1.0})
    family.add(5.0)
    family.add(result, void={"reason": "Odd.", "decided_by": "Manager"})
    assert family.evaluate().status("family.test", "T2") == found


def keep_only(test):
    """Removes the lab's other tests, which `status` would evaluate too."""
    for folder in test.path.parents[1].iterdir():
        if folder.is_dir() and folder != test.path.parent:
            shutil.rmtree(folder)


def test_a_waived_record_shows_wherever_a_verdict_rests_on_it(example, run, tmp_path):
    leak = example.record("LEAK-3-0310").set(low_flow={"flow": "2 L/min"})
    leak.set(deviations=waiver("analyzer.leak", "BENCH-3", **LETTER))
    test, family = example.record("T-401"), example.record("EXAMPLE-390B")
    words = "esting on the waived LEAK-3-0310"
    assert (answer := test.evaluate().json)["rests_on"] == {"waived": ["LEAK-3-0310"]}
    assert answer["verdict"] == "pass"
    assert words in " ".join(run("check", test.path).stdout.split()[:20])
    for record in (test, family):
        assert run("report", record.path, "-o", tmp_path / "report.html", "--force").exit_code == 0
        assert words in (tmp_path / "report.html").read_text(encoding="utf-8")
    keep_only(test)
    status = json.loads(run("status", example.folder, "--on", "2026-03-10", "--json").stdout)
    assert [entry["rests_on"] for entry in status["checks"] if entry["record"] == "LEAK-3-0310"] == [answer["rests_on"]]
    assert answer["rests_on"] in [entry["rests_on"] for entry in status["tests"]]


def test_so_does_a_declared_one(example, passing, run):
    keep_only(passing)
    assert passing.evaluate().json["rests_on"] == {"declared": ["BARO-1105"]}
    assert "as declared" in run("check", example.record("BARO-1105").path).stdout
    assert "resting on the declared BARO-1105" in " ".join(
        run("status", example.folder, "--on", "2008-03-11").stdout.split()
    )


@pytest.mark.parametrize(("measures", "status"), [("pm_flow", "pass"), ("cvs_flow", "fail")])
def test_a_pm_samplers_wider_limit_is_not_for_a_tunnel(lab, measures, status):
    lab.register.set(instruments={"CVS-1": {"measures": measures, "type": "pm-pfd"}})
    assert molar.propane(lab, -4).evaluate().status("cvs.propane.recovery") == status


@pytest.mark.parametrize(("error", "status"), [(-1, "pass"), (-4, "missing")])
def test_nor_for_a_flow_that_the_gases_rest_on(lab, error, status):
    lab.register.set(instruments={"M-1": {"measures": "air_molar_flow", "type": "pm-pfd"}})
    molar.propane(lab, error, instrument="M-1")
    draft = molar.steady(lab, cycle="C", sampling="raw-air", instruments=["M-1"])
    assert draft.checked_by(ID).status(ID, "M-1") == status


@pytest.mark.parametrize(("principle", "status"), [("nduv", None), ("ndir", "missing"), ("gc-ecd", "missing")])
def test_a_principle_that_cannot_read_a_gas_excuses_no_check_of_it(lab, principle, status):
    lab.register.set(instruments={"M-1": {"measures": ["co", "nox"], "principle": principle}})
    draft = molar.steady(lab, cycle="C", instruments=["M-1"])
    assert draft.checked_by(f"{ID}.analyzers").status(f"{ID}.converter") == status


@pytest.mark.parametrize("reference", [None, {"certificate": None}, {"certificate": "n/a"}, {"name": "?"}])
def test_a_check_that_cannot_be_traced_vouches_for_no_test(lab, reference):
    assert lab.converter(98, reference=reference).evaluate().verdict == "pass"
    finding = emission_test(lab, "part90", "NOX-1").evaluate().finding(f"{ID}.converter")
    assert (finding["id"], finding["status"]) == (f"{ID}.converter.reference", "missing")
