"""What a report of an earlier release is allowed, and what it is not."""

from dataclasses import replace

import pytest

from compliance.checking import check
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Registry
from compliance.findings import Finding, Status
from compliance.reports.evidence.release import product_version
from compliance.verification.corrections import Correction
from tests.reports.forging import EARLIER, Forgery, Unsigned
from tests.support.builders import NOX, Draft


def failing(record_id):
    """Today's checks, made stricter so that they fail this record."""

    @check("cvs.propane")
    def stricter(case):
        if case.record.id == record_id:
            yield Finding("record.stricter", Status.FAIL, record_id, "It will not do.")

    return Registry((*installed_checks().checks, stricter))


@pytest.fixture
def correct(monkeypatch):
    """Sets the one known correction."""
    return lambda correction: monkeypatch.setattr("compliance.verification.earlier_release.CORRECTIONS", [correction])


def names(differences):
    return [difference.name for difference in differences]


@pytest.mark.parametrize(("version", "status"), [("0.7.0", 3), (product_version(), 1), ("99.0", 1), ("nonsense", 1)])
def test_only_an_earlier_release_may_have_had_other_findings(lab, version, status):
    draft = lab.propane()
    report = Unsigned(draft.path, version=version, code="another build")
    verification = report.recompute(failing(draft.keys["id"]))
    assert (verification.exit_status, report.result["verdict"], verification.verdict_today) == (status, "pass", "fail")


def reworked(record_id):
    """Today's checks, with a finding that is new, and others that have another status, limit or wording."""

    def rework(run):
        def run_reworked(*arguments):
            for finding in run(*arguments):
                if finding.id == "cvs.propane.recovery":
                    yield replace(finding, limit=3.0)
                    yield Finding("cvs.propane.advice", Status.WARN, record_id, "Weigh twice.")
                elif finding.id == "data.plausible":
                    yield replace(finding, status=Status.WARN)
                else:
                    yield replace(finding, message="In other words.")

        return run_reworked

    return Registry(tuple(replace(one, run=rework(one.run)) for one in installed_checks().checks))


def test_findings_that_change_are_listed_and_only_a_changed_verdict_is_a_doubt(lab, verify, run, install, tmp_path):
    draft = lab.propane()
    report = Forgery(draft.path, **EARLIER).sign(tmp_path / "report.pdf")
    install(reworked(draft.keys["id"]))
    status, said = verify(report)
    changes = {
        change["id"]: (change["change"], change["signed"], change["today"]) for change in said["changed_findings"]
    }
    assert (status, said["problems"], [new["id"] for new in said["new_findings"]]) == (0, [], ["cvs.propane.advice"])
    assert changes["cvs.propane.recovery"] == ("numbers", "pass", "pass")
    assert (changes["data.plausible"], changes["data.inputs"][0]) == (("status", "pass", "warn"), "wording")
    shown = " ".join(run("verify", report).stdout.split())
    assert "data.plausible, all channels: signed PASS, now WARN" in shown
    assert "cvs.propane.recovery, CVS-1: still PASS, with other numbers" in shown

    install(failing(draft.keys["id"]))
    status, said = verify(report)
    assert (status, said["problems"]) == (3, ["The report states PASS, but with today's checks the verdict is FAIL."])


def test_a_finding_that_is_dropped_is_listed_but_a_key_that_no_release_writes_is_a_doubt(lab):
    report = Unsigned(lab.propane().path, **EARLIER)
    report.result["findings"].append(report.finding("cvs.propane.recovery") | {"subject": "since dropped"})
    report.result["notes"] = ["A note of that time."]
    del report.result["results"]["released"]
    verification = report.recompute()
    changes = [(change.subject, change.signed, change.today) for change in verification.changed_findings]
    assert (changes, verification.problems, verification.differences) == ([("since dropped", "pass", None)], [], [])
    report.result["final_verdict"] = "pass"
    assert "final_verdict" in report.recompute().doubts[0]


@pytest.mark.parametrize("version", ["0.7.0", "0.9.0", product_version(), "99.0"])
def test_no_release_may_leave_out_a_main_result(lab, version):
    report = Unsigned(lab.test().path, version=version, code="another build")
    del report.result["results"]["nox"], report.result["intervals"][0]["results"]["nox"]
    assert names(report.recompute().differences) == ["nox", "interval 1: nox"]


def test_a_recent_release_may_leave_out_a_result_only_for_want_of_an_input(failed_check):
    report = Unsigned(failed_check, version="0.9.0", code="another build")
    del report.result["results"]["released"]
    assert names(report.recompute().differences) == ["released"]
    report.finding("data.inputs")["status"] = "missing"
    verification = report.recompute()
    assert (verification.differences, verification.explained[0].difference.name) == ([], "released")


def test_an_audits_records_cannot_trade_their_verdicts(lab):
    lab.venturi([1.6] * 8)
    lab.propane(90)
    report = Unsigned(lab.folder, is_audit=True, **EARLIER)
    first, second = report.result["records"]
    assert (first["verdict"] != second["verdict"], report.recompute().doubts) == (True, [])
    first["verdict"], second["verdict"] = second["verdict"], first["verdict"]
    assert f"the verdict of {first['path']}" in report.recompute().doubts[0]


def test_this_build_cannot_pass_for_an_earlier_release(lab):
    draft = lab.propane()
    report = Unsigned(draft.path, version="0.7.0")
    verification = report.recompute(failing(draft.keys["id"]))
    assert names(verification.differences) == ["verdict", f"record.stricter, {draft.keys['id']}"]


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
    assert (report.finding("standard.hc_nox")["status"], report.recompute().differences) == ("fail", [])
    STANDARD_LIES[lie](report)
    assert any(name.startswith("standard.hc_nox") for name in names(report.recompute().differences))


def test_a_correction_explains_only_its_results_of_its_records_and_releases(lab, correct):
    report = Unsigned(lab.test().path, **EARLIER)
    results = report.result["results"]
    for name, factor in {"nox": 1.2, "co": 1.0001, "hc": 1.01}.items():
        results[name]["value"] *= factor
    report.result["intervals"][0]["results"]["nox"]["value"] *= 1.2
    lower_the_figure(report)
    report.finding("standard.hc_nox")["limit"] = 999.0

    def explained(release="0.8.0", affects=lambda case: True):
        correct(Correction(release, "NOx was too high.", affects, ("nox",), others_within=0.001))
        verification = report.recompute()
        assert {"hc", "standard.hc_nox, hc_nox: limit"} <= set(names(verification.differences))
        assert all(number.reason == "Corrected in 0.8.0: NOx was too high." for number in verification.explained)
        return {number.difference.name for number in verification.explained}

    assert explained() == {"nox", "co", "interval 1: nox", "standard.hc_nox, hc_nox: value"}
    assert explained(release="0.7.0") == explained(affects=lambda case: False) == set()


def test_a_corrected_number_is_unconfirmed_and_listed(drawn_earlier, verify, run, correct, tmp_path):
    forgery = drawn_earlier.copy()
    forgery.result["results"]["recovery"]["value"] = 90.0004
    correct(Correction("0.8.0", "It was too high.", lambda case: True, ("recovery",)))
    status, said = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, said["differences"], [number["signed"] for number in said["explained"]]) == (3, [], [90.0004])
    assert "recovery: signed 90.0004 %, now 90 %" in run("verify", tmp_path / "report.pdf").stdout


def test_a_test_follows_the_calibration_that_gives_its_flow(passing, correct):
    report = Unsigned(passing.path, **EARLIER)
    verification = report.recompute(failing("CFV-0211"))
    assert (verification.differences, "CFV-0211" in verification.explained[0].reason) == ([], True)
    report.result["results"]["nox"]["value"] *= 2
    for record_id, differences in (("CFV-0211", []), ("PROPANE-0305B", ["nox"])):
        correct(Correction("0.8.0", "Kv was wrong.", lambda case, of=record_id: case.record.id == of))
        assert names(report.recompute().differences) == differences


def test_a_family_whose_test_is_invalid_today_has_other_results(lab):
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
    verification = report.recompute(failing("T-2"))
    assert (verification.differences, "can use T-2." in verification.explained[0].reason) == ([], True)
    assert verification.explained[0].difference.recomputed < verification.explained[0].difference.signed
    report.result["results"]["co"]["value"] *= 2
    assert names(report.recompute().differences) == ["co"]


def test_an_audits_counts_may_change_but_must_follow_from_its_list(lab):
    record_id = lab.propane().keys["id"]
    report = Unsigned(lab.folder, is_audit=True, **EARLIER)
    verification = report.recompute(failing(record_id))
    assert (verification.differences, {number.difference.name for number in verification.explained}) == (
        [],
        {"pass", "fail"},
    )
    report.result["results"]["pass"]["value"] = 5.0
    assert "pass" in names(report.recompute(failing(record_id)).differences)


@pytest.mark.parametrize(("file", "is_different"), [(".csv", False), ("record.toml", True)])
def test_a_table_that_is_refused_today_is_a_doubt_but_a_record_must_open(lab, file, is_different):
    report = Unsigned(lab.venturi([1.6] * 8).path, **EARLIER)
    report.inputs[next(name for name in report.inputs if name.endswith(file))] = b"no more than words"
    verification = report.recompute()
    assert (bool(verification.contradictions), "verdict is UNREADABLE" in " ".join(verification.doubts)) == (
        is_different,
        not is_different,
    )
