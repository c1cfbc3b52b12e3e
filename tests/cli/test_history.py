"""The commands `history` and `review`: their arguments, and what they print."""

import json
import shutil

import pytest

from tests.reports.keys import PASSWORD, Holder


def squeezed(result):
    return " ".join(result.output.split())


def test_a_correction_from_start_to_review(lab, run, tmp_path, monkeypatch):
    manager = Holder.new("Manager")
    people = {"Technician": {}, "Manager": {"roles": "reviewer", "certificates": manager.public.sha256_fingerprint}}
    lab.register.set(people=people)
    lab.propane(90, "P-1", operator="Technician")
    assert "with 1 record as its baseline" in run("history", "start", lab.folder).output
    draft = lab.propane(100, "P-1", operator="Technician")
    shown = squeezed(run("history", lab.folder))
    assert "changed: FAIL (cvs.propane.recovery) → PASS constants.hc: 183 ppmC → 203 ppmC" in shown
    assert "author unknown" in shown

    assert "Technician or Manager (--by)" in squeezed(run("history", "save", lab.folder, "--reason", "A slip."))
    saved = run("history", "save", lab.folder, "--reason", "A [bold]slip\x1b[2J.", "--by", "Technician")
    assert "A [bold]slip\ufffd[2J. P-1 had failed, so" in squeezed(saved)
    assert "has its reason already" in run("history", "save", lab.folder, "--reason", "More.", "--by", "Manager").output
    assert run("audit", lab.folder).exit_code == 1

    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)
    assert "Reviewed by Manager" in run("review", draft.path, "--key", manager.p12(tmp_path / "key.p12")).output
    assert run("audit", lab.folder).exit_code == 0
    assert "Of 1 record: 1 reviewed." in run("status", lab.folder).output

    assert run("report", draft.path, "-o", tmp_path / "P-1.pdf").exit_code == 0
    verified = run("verify", tmp_path / "P-1.pdf")
    assert (verified.exit_code, "cannot confirm: P-1 was seen to fail" in squeezed(verified)) == (0, True)

    shutil.rmtree(draft.path.parent)
    assert "Restored" in run("history", "restore", lab.folder, "P-1").output
    changes = json.loads(run("history", lab.folder, draft.path, "--json").stdout)["changes"]
    assert [change["change"] for change in changes] == ["baseline", "changed", "removed", "added"]


def test_a_new_lab_has_a_history(run, tmp_path):
    assert "Started the lab's history" in run("new", "lab", "-o", tmp_path / "new").output
    assert "The baseline, with 0 records." in run("history", tmp_path / "new").output
    assert "history" not in run("new", "lab", "-o", tmp_path / "new", "--force").output.replace(str(tmp_path), "")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["LAB"], "has no history. Start one"),
        (["save"], "The lab is not named"),
        (["save", "LAB"], "why it was made (--reason)"),
        (["LAB", "--reason", "A slip."], "Add save"),
        (["start", "LAB", "P-1"], "Name only its folder"),
        (["restore", "LAB"], "The record to restore is not named"),
    ],
)
def test_wrong_usage_is_told_its_cure(lab, run, arguments, words):
    result = run("history", *(lab.folder if word == "LAB" else word for word in arguments))
    assert (result.exit_code, words in squeezed(result)) == (2, True)
    assert not (lab.folder / ".history").exists()
