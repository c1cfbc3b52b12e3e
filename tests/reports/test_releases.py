"""Reports outlive the release that made them."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from compliance.checking import Registry, check, installed_checks
from compliance.findings import Finding, Status
from compliance.reports.headline import headline_of
from tests.formats.recording_files import channel, tdms
from tests.reports.forging import Forgery

pytestmark = pytest.mark.usefixtures("drawn_once")
KEPT = Path(__file__).parent / "kept"
# The only kept reports with a number that a correction, or a stricter finding, changes.
OTHERWISE_TODAY = ("0.5.0/audit", "0.7.0/T-402")


@check("own.witness")
def witness(case):
    """A witness attended."""
    yield Finding("own.witness", Status.FAIL, "witness", "Nobody witnessed it.")


WITH_WITNESS = Registry((*installed_checks().checks, witness))


@pytest.fixture
def install(monkeypatch):
    return lambda registry: monkeypatch.setattr(
        "compliance.verification.recomputation.installed_checks", lambda: registry
    )


@pytest.mark.parametrize("report", sorted(KEPT.glob("*/*.pdf")), ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_kept_report_is_intact_and_only_its_corrected_numbers_differ(verify, run, report, tmp_path):
    status, found = verify(report, "--trust", report.parent / "authorities.pem", "--extract", tmp_path / "restored")
    assert [(one["intact"], one["trusted"]) for one in found["signatures"]] == [(True, True)] * 2
    assert (found["recomputed"], found["differences"], found["absent_checks"]) == (True, [], [])
    assert found["outcome"] == {0: "intact", 3: "unconfirmed"}[status]
    assert found["appearance"] in ("confirmed", "text only")
    signed = json.loads((tmp_path / "restored" / "report-result.json").read_text())["results"]
    again = ("audit", "--from", "2026-03-01") if report.stem == "audit" else ("check",)
    today = json.loads(run(*again, tmp_path / "restored", "--json").stdout.splitlines()[-1])["results"]
    expected = {name: result["value"] for name, result in signed.items()}
    expected |= {one["name"]: one["recomputed"] for one in found["explained"] if one["name"] in signed}
    assert {name: today[name]["value"] for name in signed} == pytest.approx(expected)
    assert not found["explained"] or f"{report.parent.name}/{report.stem}" in OTHERWISE_TODAY


def test_reports_are_kept():
    assert {path.name for path in (KEPT / "0.2.0").glob("*.pdf")} == {"T-101.pdf", "CFV-0211.pdf"}
    assert {path.name for path in (KEPT / "0.3.0").glob("*.pdf")} == {"T-201.pdf", "T-301.pdf"}
    assert {path.name for path in (KEPT / "0.4.0").glob("*.pdf")} == {"T-401.pdf", "SSV-4-0113.pdf"}
    assert {path.name for path in (KEPT / "0.5.0").glob("*.pdf")} == {"FAMILY-390B.pdf", "audit.pdf"}
    assert {path.name for path in (KEPT / "0.7.0").glob("*.pdf")} == {"T-401.pdf", "T-402.pdf", "PROPANE-4-0326.pdf"}


def test_a_check_that_the_signing_release_lacked_is_listed_apart(issue, verify, run, lab, install):
    report = issue(lab.propane().path)
    install(WITH_WITNESS)
    status, found = verify(report)
    assert (status, found["outcome"], found["differences"], found["appearance"]) == (3, "unconfirmed", [], "confirmed")
    assert [(one["id"], one["status"]) for one in found["new_findings"]] == [("own.witness", "fail")]
    assert (found["report"]["verdict"], found["verdict_today"]) == ("pass", "fail")
    assert "FAIL  own.witness" in run("verify", report).stdout.partition("signing release lacked, with")[2]


def test_a_new_check_of_other_records_changes_nothing(issue, verify, lab, install):
    report = issue(lab.propane().path)
    install(Registry((*installed_checks().checks, replace(witness, kinds=("emission-test",)))))
    assert verify(report)[0] == 0


def test_a_required_check_that_an_earlier_release_lacked_is_no_difference(verify, failed_check, tmp_path):
    forgery = Forgery(
        failed_check, installed_checks().only({one.id for one in installed_checks().checks} - {"cvs.propane"})
    )
    forgery.manifest["product"]["code"] = "an earlier build"
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, found["differences"]) == (3, [])
    assert [(one["id"], one["status"]) for one in found["new_findings"]] == [("cvs.propane.recovery", "fail")]


def test_a_new_check_that_fails_a_calibration_leaves_its_test_unconfirmed(verify, lab, install, tmp_path):
    lab.instrument("fuel_flow", "kg/h", 5, [(0.1, 0.1), (2, 2), (3, 3), (5, 5)])
    report = Forgery(lab.test(instruments=["M-1"]).path).sign(tmp_path / "report.pdf")
    install(Registry((*installed_checks().checks, replace(witness, kinds=("instrument-calibration",)))))
    status, found = verify(report)
    assert (status, found["differences"]) == (3, [])
    assert [(one["id"], one["status"]) for one in found["new_findings"]] == [("calibration.current", "fail")]


def test_a_check_that_is_not_installed_is_named(verify, lab, tmp_path):
    waiver = {"finding": "own.witness", "subject": "witness", "reason": "Agreed.", "approved_by": "QA"}
    for deviations in (None, [waiver]):
        report = Forgery(lab.propane(deviations=deviations).path, WITH_WITNESS).sign(tmp_path / "report.pdf")
        status, found = verify(report)
        assert (status, found["absent_checks"], found["differences"]) == (3, ["own.witness"], [])


def test_a_recording_whose_reader_is_not_installed_is_unconfirmed(verify, lab, tmp_path, monkeypatch):
    draft = lab.propane(constants={"hc": None}, data={"file": "run.tdms"})
    draft.table_path.write_bytes(tdms([channel("hc", [203.0], unit_string="ppmC")]))
    report = Forgery(draft.path).sign(tmp_path / "report.pdf")
    assert verify(report)[0] == 0
    monkeypatch.setitem(sys.modules, "nptdms", None)
    status, found = verify(report)
    assert (status, found["differences"]) == (3, [])
    assert "engine-compliance[tdms]" in json.dumps(found)


def test_rewording_a_labs_own_check_makes_no_report_different(verify, lab, install, tmp_path):
    report = Forgery(lab.propane().path, WITH_WITNESS).sign(tmp_path / "report.pdf")
    reworded = replace(witness, run=lambda case: [replace(one, message="No witness.") for one in witness.run(case)])
    install(Registry((*installed_checks().checks, reworded)))
    status, found = verify(report)
    assert (status, found["differences"], found["appearance"]) == (3, [], "text only")


def test_the_headline_keeps_the_form_that_signed_pages_hold(lab):
    printed = [
        " ".join(cells)
        for draft in (lab.propane(98), lab.converter(95), lab.pump([1] * 6))
        for cells in headline_of(draft.evaluate().json).results.values()
    ]
    assert printed == [
        "Recovery 98.000 %",
        "Error -2.0000 %",
        "Recovered 5.9868 g",
        "Released 6.1090 g",
        "Efficiency 95.000 %",
        "Intercept 0.0080000 m³/rev",
        "Slip 2.0000 m³/min",
        "Pump speed 1500.0 rpm",
    ]


def test_a_result_that_an_earlier_release_lacked_is_no_difference(forgery, verify, tmp_path):
    del forgery.result["results"]["released"]
    assert verify(forgery.sign(tmp_path / "report.pdf"))[0] == 1
    forgery.manifest["product"]["code"] = "an earlier build"
    status, found = verify(forgery.sign(tmp_path / "report.pdf"))
    assert (status, "released was absent" in found["problems"][0]) == (3, True)


@pytest.mark.parametrize(("version", "status"), [("99.0", 3), ("0.0.1", 1), ("nonsense", 1)])
def test_only_a_later_release_may_have_inputs_that_this_one_cannot_read(forgery, verify, tmp_path, version, status):
    forgery.files[forgery.attachment_of("record.toml")] += b"\n[later]\nkey = 1\n"
    forgery.manifest["product"] |= {"version": version, "code": "another build"}
    assert verify(forgery.sign(tmp_path / "report.pdf"))[0] == status


def test_another_process_with_other_settings_draws_the_same_pages(issue, lab, tmp_path):
    report = issue(lab.pump([1] * 6).path)
    settings = {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "LANG": "tr_TR.UTF-8", "PYTHONIOENCODING": "ascii"}
    words = [sys.executable, "-m", "compliance", "verify", report]
    result = subprocess.run(words, env=os.environ | settings, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
