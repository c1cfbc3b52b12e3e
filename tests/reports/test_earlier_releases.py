"""What a report of an earlier release is allowed, and what it is not."""

import pytest

from compliance.checking import Registry, check, installed_checks
from compliance.findings import Finding, Status
from compliance.verification.corrections import Correction
from tests.reports.forging import Forgery, Unsigned
from tests.support.builders import NOX, Draft

pytestmark = pytest.mark.usefixtures("drawn_once")
EARLIER = {"version": "0.7.0", "code": "an earlier build"}


@pytest.fixture
def today(monkeypatch):
    """Makes the checks fail the record that has this id, or sets the known corrections."""

    def change(failing=None, corrections=None):
        @check("cvs.propane")
        def stricter(case):
            if case.record.id == failing:
                yield Finding("record.stricter", Status.FAIL, failing, "It will not do.")

        registry = Registry((*installed_checks().checks, stricter))
        monkeypatch.setattr("compliance.verification.recomputation.installed_checks", lambda: registry)
        if corrections is not None:
            monkeypatch.setattr("compliance.verification.earlier_release.CORRECTIONS", corrections)

    return change


def names(differences):
    return [difference.name for difference in differences]


@pytest.mark.parametrize(("version", "status"), [("0.7.0", 3), (None, 1), ("99.0", 1), ("nonsense", 1)])
def test_only_an_earlier_release_may_have_had_other_findings(lab, verify, today, tmp_path, version, status):
    draft = lab.propane()
    forgery = Forgery(draft.path)
    forgery.manifest["product"] |= {"code": "another build", **({"version": version} if version else {})}
    today(failing=draft.keys["id"])
    code, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (code, found["report"]["verdict"], found["verdict_today"]) == (status, "pass", "fail")


def test_changed_findings_and_todays_verdict_are_said(lab, verify, run, today, tmp_path):
    draft = lab.propane()
    forgery = Forgery(draft.path)
    forgery.manifest["product"] |= EARLIER
    recovery = forgery.finding("cvs.propane.recovery")
    forgery.result["findings"].append(recovery | {"subject": "since dropped"})
    recovery["status"] = "warn"
    today(failing=draft.keys["id"])
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    changes = {one["subject"]: (one["signed"], one["today"]) for one in found["changed_findings"]}
    assert (status, changes) == (3, {"CVS-1": ("warn", "pass"), "since dropped": ("pass", None)})
    assert [one["id"] for one in found["new_findings"]] == ["record.stricter"]
    said = " ".join(run("verify", tmp_path / "report.pdf").stdout.split())
    assert "The report states PASS, but with today's checks the verdict is FAIL." in said
    assert "cvs.propane.recovery, CVS-1: signed WARN, now PASS" in said


def test_this_build_cannot_pass_for_an_earlier_release(lab, today):
    draft = lab.propane()
    report = Unsigned(draft.path, version="0.7.0")
    today(failing=draft.keys["id"])
    assert names(report.verified().differences) == ["verdict", f"record.stricter, {draft.keys['id']}"]


def lower_the_figure(report):
    report.finding("standard.hc_nox").update(value=1.0, margin=1.0, status="pass")


STANDARD_LIES = {
    "value": lower_the_figure,
    "limit": lambda report: report.finding("standard.hc_nox").update(limit=999.0, margin=1.0, status="pass"),
    "margin": lambda report: report.finding("standard.hc_nox").update(margin=1.0, status="pass"),
    "status": lambda report: report.finding("standard.hc_nox").update(status="pass"),
    "waived": lambda report: report.finding("standard.hc_nox").update(status="waived"),
    "no figures": lambda report: report.finding("standard.hc_nox").update(value=None, margin=None, status="pass"),
    "subject": lambda report: report.finding("standard.hc_nox").update(subject="other", value=1.0, margin=1.0),
    "dropped": lambda report: report.result["findings"].remove(report.finding("standard.hc_nox")),
}


@pytest.mark.parametrize("lie", STANDARD_LIES)
def test_no_release_excuses_a_forged_standard(lab, lie):
    report = Unsigned(lab.test().scale(NOX, 20).path, **EARLIER)
    assert (report.finding("standard.hc_nox")["status"], report.verified().differences) == ("fail", [])
    STANDARD_LIES[lie](report)
    assert any(name.startswith("standard.hc_nox") for name in names(report.verified().differences))


def test_a_correction_explains_only_its_results_of_its_records_and_releases(lab, today):
    report = Unsigned(lab.test().path, **EARLIER)
    results = report.result["results"]
    for name, factor in {"nox": 1.2, "co": 1.0001, "hc": 1.01}.items():
        results[name]["value"] *= factor
    report.result["intervals"][0]["results"]["nox"]["value"] *= 1.2
    lower_the_figure(report)
    report.finding("standard.hc_nox")["limit"] = 999.0

    def explained(release="0.8.0", affects=lambda case: True):
        today(corrections=[Correction(release, "NOx was too high.", affects, ("nox",), others_within=0.001)])
        found = report.verified()
        assert {"hc", "standard.hc_nox, hc_nox: limit"} <= set(names(found.differences))
        assert all(one.reason == "Corrected in 0.8.0: NOx was too high." for one in found.explained)
        return {one.difference.name for one in found.explained}

    assert explained() == {"nox", "co", "interval 1: nox", "standard.hc_nox, hc_nox: value"}
    assert explained(release="0.7.0") == explained(affects=lambda case: False) == set()


def test_a_corrected_number_is_unconfirmed_and_listed(forgery, verify, run, today, tmp_path):
    forgery.manifest["product"] |= EARLIER
    forgery.result["results"]["recovery"]["value"] = 90.0004
    today(corrections=[Correction("0.8.0", "It was too high.", lambda case: True, ("recovery",))])
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["differences"], [one["signed"] for one in found["explained"]]) == (3, [], [90.0004])
    assert "recovery: signed 90.0004 %, now 90 %" in run("verify", tmp_path / "report.pdf").stdout


def test_a_test_follows_the_calibration_that_gives_its_flow(passing, today):
    report = Unsigned(passing.path, **EARLIER)
    today(failing="CFV-0211")
    found = report.verified()
    assert (found.differences, "CFV-0211" in found.explained[0].reason) == ([], True)
    report.result["results"]["nox"]["value"] *= 2
    for record_id, differences in (("CFV-0211", []), ("PROPANE-0305B", ["nox"])):
        today(corrections=[Correction("0.8.0", "Kv was wrong.", lambda case, of=record_id: case.record.id == of)])
        assert names(report.verified().differences) == differences


def test_a_family_whose_test_is_invalid_today_has_other_results(lab, today):
    lab.test(id="T-1").path.parent.rename(lab.folder / "T-1")
    highest = lab.test(id="T-2").scale(NOX, 1.1)
    family = Draft(lab.folder / "family.toml").set(
        kind="family",
        id="F",
        procedure="part90",
        date=highest.keys["date"],
        name="F",
        model_year=2008,
        tests=["T-1", "T-2"],
    )
    report = Unsigned(family.path, **EARLIER)
    today(failing="T-2")
    found = report.verified()
    assert (found.differences, "can use T-2." in found.explained[0].reason) == ([], True)
    assert found.explained[0].difference.recomputed < found.explained[0].difference.signed
    today()
    report.result["results"]["co"]["value"] *= 2
    assert names(report.verified().differences) == ["co"]


def test_an_audits_counts_may_change_but_must_follow_from_its_list(lab, today):
    record_id = lab.propane().keys["id"]
    report = Unsigned(lab.folder, is_audit=True, **EARLIER)
    today(failing=record_id)
    found = report.verified()
    assert (found.differences, {one.difference.name for one in found.explained}) == ([], {"pass", "fail"})
    report.result["results"]["pass"]["value"] = 5.0
    assert "pass" in names(report.verified().differences)


@pytest.mark.parametrize(("file", "is_different"), [(".csv", False), ("record.toml", True)])
def test_a_table_that_is_refused_today_is_a_doubt_but_a_record_must_open(lab, file, is_different):
    report = Unsigned(lab.venturi([1.6] * 8).path, **EARLIER)
    report.inputs[next(name for name in report.inputs if name.endswith(file))] = b"no more than words"
    found = report.verified()
    assert (bool(found.contradictions), "verdict is UNREADABLE" in " ".join(found.doubts)) == (
        is_different,
        not is_different,
    )
