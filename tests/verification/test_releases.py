"""Reports outlive the release that made them."""

import ctypes.util
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from compliance.checking import check
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Registry
from compliance.findings import Finding, Status
from compliance.reports.evidence.release import product_version, read_renderer_versions
from compliance.reports.headline import headline_of
from tests.formats.recording_files import channel, tdms
from tests.reports.forging import Forgery, ShortForgery, Unsigned


@check("own.witness")
def witness(case):
    """A witness attended."""
    yield Finding("own.witness", Status.FAIL, "witness", "Nobody witnessed it.")


WITH_WITNESS = Registry((*installed_checks().checks, witness))


def list_new_findings(verification):
    return [(finding.id, finding.status) for finding in verification.new_findings]


def test_a_check_that_the_signing_release_lacked_leaves_the_pages_confirmed(full_forgery):
    verification = full_forgery.verify(WITH_WITNESS)
    assert (verification.outcome, verification.differences, verification.appearance) == ("unconfirmed", [], "confirmed")


def test_its_findings_are_listed_apart(lab, verify, run, install, tmp_path):
    report = ShortForgery(lab.propane().path).sign(tmp_path / "report.pdf")
    install(WITH_WITNESS)
    status, said = verify(report)
    assert [(finding["id"], finding["status"]) for finding in said["new_findings"]] == [("own.witness", "fail")]
    assert (status, said["report"]["verdict"], said["verdict_today"]) == (3, "pass", "fail")
    assert "FAIL  own.witness" in run("verify", report).stdout.partition("signing release lacked, with")[2]


def test_a_new_check_of_other_records_changes_nothing(lab):
    checks = Registry((*installed_checks().checks, replace(witness, kinds=("emission-test",))))
    verification = Unsigned(lab.propane().path).recompute(checks)
    assert (verification.verdict_today, verification.differences, verification.doubts) == ("pass", [], [])


def test_a_required_check_that_an_earlier_release_lacked_is_no_difference(failed_check):
    checks = installed_checks().only({check.id for check in installed_checks().checks} - {"cvs.propane"})
    verification = Unsigned(failed_check, checks, code="an earlier build").recompute()
    assert (verification.exit_status, verification.differences, len(verification.doubts)) == (3, [], 1)
    assert list_new_findings(verification) == [("cvs.propane.recovery", "fail")]


def test_a_new_check_that_fails_a_calibration_leaves_its_test_unconfirmed(lab):
    lab.instrument("fuel_flow", "kg/h", 5, [(0.1, 0.1), (2, 2), (3, 3), (5, 5)])
    checks = Registry((*installed_checks().checks, replace(witness, kinds=("instrument-calibration",))))
    verification = Unsigned(lab.test(instruments=["M-1"]).path).recompute(checks)
    assert (verification.exit_status, verification.differences, len(verification.doubts)) == (3, [], 1)
    assert list_new_findings(verification) == [("calibration.current", "fail")]


def test_a_check_that_is_not_installed_is_named(lab):
    verification = Forgery(lab.propane().path, registry=WITH_WITNESS).verify()
    assert (verification.exit_status, verification.absent_checks, verification.differences) == (3, ["own.witness"], [])
    assert (verification.appearance, verification.pages_compared) == ("confirmed", "results and findings")


def test_so_is_one_whose_finding_was_waived(lab):
    waiver = {"finding": "own.witness", "subject": "witness", "reason": "Agreed.", "approved_by": "QA"}
    verification = ShortForgery(lab.propane(deviations=[waiver]).path, registry=WITH_WITNESS).verify()
    assert (verification.exit_status, verification.absent_checks, verification.differences) == (3, ["own.witness"], [])


def test_a_recording_whose_reader_is_not_installed_is_unconfirmed(lab, monkeypatch):
    draft = lab.propane(constants={"hc": None}, data={"file": "run.tdms"})
    draft.table_path.write_bytes(tdms([channel("hc", [203.0], unit_string="ppmC")]))
    forgery = ShortForgery(draft.path)
    verification = forgery.recompute()
    assert (verification.recomputed, verification.differences, verification.doubts) == (True, [], [])
    monkeypatch.setitem(sys.modules, "nptdms", None)
    verification = forgery.verify()
    assert (verification.exit_status, verification.recomputed, verification.differences) == (3, False, [])
    assert "engine-compliance[tdms]" in verification.doubts[0]


def test_rewording_a_labs_own_check_makes_no_report_different(lab):
    def reworded(case):
        return [replace(finding, message="No witness.") for finding in witness.run(case)]

    forgery = Forgery(lab.propane().path, registry=WITH_WITNESS)
    verification = forgery.verify(Registry((*installed_checks().checks, replace(witness, run=reworded))))
    assert (verification.exit_status, verification.differences, verification.appearance) == (3, [], "confirmed")


@pytest.mark.parametrize("version", ["0.7.0", product_version()])
def test_the_order_and_wording_of_findings_make_no_report_different(lab, version):
    report = Unsigned(lab.test().path, version=version, code="another build")
    report.result["findings"].reverse()
    verification = report.recompute()
    assert (verification.differences, verification.changed_findings, verification.doubts) == ([], [], [])
    for finding in report.result["findings"]:
        finding |= {"message": "In other words.", "limit_text": "in other words"}
    verification = report.recompute()
    changes = {change.change for change in verification.changed_findings}
    expected = ({"wording"}, 0) if version == "0.7.0" else (set(), 1)
    assert (verification.differences, changes, len(verification.doubts)) == ([], *expected)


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


def test_a_result_that_an_earlier_release_lacked_is_no_difference(failed_check):
    report = Unsigned(failed_check)
    del report.result["results"]["released"]
    assert report.recompute().exit_status == 1
    report.manifest["product"]["code"] = "an earlier build"
    verification = report.recompute()
    assert (verification.exit_status, "released was absent" in verification.doubts[0]) == (3, True)


@pytest.mark.parametrize(("version", "status"), [("99.0", 3), ("0.0.1", 1), ("nonsense", 1)])
def test_only_a_later_release_may_have_inputs_that_this_one_cannot_read(forgery, version, status):
    forgery.files[forgery.attachment_of("record.toml")] += b"\n[later]\nkey = 1\n"
    forgery.manifest["product"] |= {"version": version, "code": "another build"}
    assert forgery.verify().exit_status == status


def test_another_process_with_other_settings_confirms_the_pages(issue, lab, tmp_path):
    report = issue(lab.pump([1] * 6).path)
    settings = {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "LANG": "tr_TR.UTF-8", "PYTHONIOENCODING": "ascii"}
    words = [sys.executable, "-m", "compliance", "verify", report]
    result = subprocess.run(words, env=os.environ | settings, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.skipif(sys.platform != "linux", reason="the libraries have other names")
def test_the_manifest_has_the_versions_that_pango_and_harfbuzz_state():
    """They are read through a private module of WeasyPrint."""
    versions = read_renderer_versions()
    for name, ask in (
        ("pango", ctypes.CDLL("libpango-1.0.so.0").pango_version_string),
        ("harfbuzz", ctypes.CDLL("libharfbuzz.so.0").hb_version_string),
    ):
        ask.restype = ctypes.c_char_p
        assert versions[name] == ask().decode()
    assert versions["subsetter"] == ("harfbuzz" if ctypes.util.find_library("harfbuzz-subset") else "fonttools")
