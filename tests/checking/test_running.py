"""The framework: silence is never a pass, deviations, policy, bundles and batches."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

from checks.data import suite as data_suite
from compliance.actions.check import check_records
from compliance.checking import check, expectations
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Registry
from compliance.evaluation import evaluator
from compliance.evaluation.evaluator import Evaluator
from compliance.findings import Finding, Status
from compliance.findings.column_rules import ColumnRule
from compliance.store.bundles import Folders
from tests.support.builders import HC, NOX, TORQUE


def evaluate_with(checks, *drafts):
    bundles = [Folders().load(draft.path)[0] for draft in drafts]
    return [evaluation.to_json() for evaluation in Evaluator(Registry(tuple(checks))).evaluate(bundles)]


def errors_of(answer):
    return [finding["id"] for finding in answer["findings"] if finding["status"] == "error"]


def deviation(finding, subject):
    return {"finding": finding, "subject": subject, "reason": "Agreed beforehand.", "approved_by": "Quality manager"}


def test_a_required_finding_that_no_check_gives_is_an_error(lab):
    (answer,) = evaluate_with(
        [installed for installed in installed_checks().checks if installed.id != "cvs.propane"], lab.propane()
    )
    assert (answer["verdict"], errors_of(answer)) == ("incomplete", ["cvs.propane.recovery"])


def test_a_labs_own_check_cannot_stand_in_for_a_required_one(lab):
    passing = check("own")(lambda case: [Finding("cvs.propane.recovery", Status.PASS, "", "")])
    others = [installed for installed in installed_checks().checks if installed.id != "cvs.propane"]
    (answer,) = evaluate_with([*others, replace(passing, package="lab-checks 1.0")], lab.propane())
    assert errors_of(answer) == ["cvs.propane.recovery"]


def test_a_crash_is_an_error_that_cannot_be_waived(lab):
    crashing = check("own.crash")(lambda case: [1 / 0])
    draft = lab.propane(deviations=[deviation("own.crash", "propane")])
    (answer,) = evaluate_with([*installed_checks().checks, crashing], draft)
    assert (answer["verdict"], errors_of(answer)) == ("incomplete", ["own.crash"])


def test_a_crash_in_a_batch_hits_only_its_record(lab):
    batched = check("own.batch", batch=lambda cases: [1 / (case.record.id == "good") for case in cases])
    checks = [*installed_checks().checks, batched(lambda case, answer: [])]
    answers = evaluate_with(checks, lab.propane(name="good"), lab.propane(name="bad"))
    assert [answer["verdict"] for answer in answers] == ["pass", "incomplete"]


def test_an_expectation_that_cannot_run_raises():
    suite = (ColumnRule("impossible", "speed", 0, 1),)
    with pytest.raises(RuntimeError, match="did not run"):
        expectations.validate([(suite, pd.DataFrame({"speed": [0.5, "text"]}))])
    with pytest.raises(ValueError, match="empty frame"):
        expectations.validate([(suite, pd.DataFrame({"speed": []}))])


def test_a_deviation_waives_one_finding_for_one_subject(passing):
    passing.put(TORQUE, 11.5, 500).set(deviations=[deviation("mode.load", "mode 3")])
    outcome = passing.evaluate()
    assert (outcome.verdict, outcome.status("mode.load", "mode 3")) == ("pass", "waived")
    assert "Quality manager" in outcome.finding("mode.load", "mode 3")["message"]
    assert passing.put(TORQUE, 6, 700).evaluate().verdict == "fail"


@pytest.mark.parametrize(
    ("finding", "subject"),
    [("standard.hc_nox", "hc_nox"), ("claim.co", "co"), ("record.void", "test"), ("mode.load.allowance", "mode 3")],
)
def test_what_a_deviation_cannot_waive(lab, finding, subject):
    changes = {"claimed": {"co": "1 g/kWh"}, "void": {"reason": "Wrong fuel.", "decided_by": "Lab manager"}}
    draft = lab.test(deviations=[deviation("mode.load", "mode 3"), deviation(finding, subject)], **changes)
    outcome = draft.scale(HC, 5).put(TORQUE, 4, 2).evaluate()
    assert (outcome.status(finding), outcome.status("record.deviation")) == ("fail", "warn")


def test_a_void_test_fails(passing):
    assert passing.set(void={"reason": "Wrong fuel.", "decided_by": "Lab manager"}).evaluate().verdict == "fail"


def test_an_edition_at_odds_with_the_date_is_pointed_out(lab):
    assert lab.test(edition="2000").status("record.edition") == "missing"


def test_policy_tightens_a_limit_and_owns_it(lab):
    outcome = lab.policy("cvs.propane", max="1 %").propane(98.5).evaluate()
    finding = outcome.finding("cvs.propane")
    assert (finding["status"], finding["citation"]) == ("fail", "lab policy, under 40 CFR 90.424(e)(6)")
    assert any("cvs.propane" in note and "±1 %" in note for note in outcome.json["notes"])


def test_policy_never_loosens_a_confirmed_limit(lab):
    outcome = lab.policy("cvs.propane", max="5 %").propane(103).evaluate()
    assert (outcome.status("cvs.propane"), outcome.status("lab.policy")) == ("fail", "warn")


def test_policy_changes_a_default_but_cannot_undo_the_rule_through_it(lab):
    draft = lab.policy("data.gap", max=3).test(seconds=125).drop(rows=[100])
    assert draft.evaluate().finding("data.continuity")["citation"].startswith("lab policy")
    assert draft.status("data.continuity") == "pass"
    assert (
        lab.policy("data.jitter", max="100 %").test(seconds=125).scale("time [s]", 2).status("data.continuity")
        == "fail"
    )


def test_an_unconfirmed_limit_decides_only_once_the_lab_confirms_or_replaces_it(lab):
    draft = lab.test(constants={"barometer": "96 kPa"})
    finding = draft.evaluate().finding("conditions.atmosphere")
    assert (finding["status"], finding["unconfirmed"]) == ("missing", True)
    assert lab.policy("conditions.atmosphere", confirmed=True).record("test").status("conditions.atmosphere") == "fail"
    assert lab.policy("conditions.atmosphere", max=1.07).record("test").status("conditions.atmosphere") == "pass"


def test_an_evaluation_sees_only_its_bundle(example, passing):
    bundle, _ = Folders().load(passing.path)
    expected = passing.evaluate().json
    shutil.rmtree(example.folder)
    assert Evaluator().evaluate([bundle])[0].to_json() == expected | {"path": "tests/T-101/record.toml"}
    assert "calibrations/PROPANE-0305A/record.toml" in bundle.files
    assert not [name for name in bundle.files if "PDP" in name or "T-102" in name]


def test_a_run_validates_its_logs_together_and_each_calibration_once(example, passing, monkeypatch):
    stacks, parsed = [], []
    validate, parse_record = data_suite.validate, evaluator.read_record
    monkeypatch.setattr(data_suite, "validate", lambda jobs: stacks.append(len(jobs)) or validate(jobs))
    monkeypatch.setattr(evaluator, "read_record", lambda *file: parsed.append(file[0]) or parse_record(*file))
    evaluations = [
        checked.evaluation
        for checked in check_records([example.record("T-102").put(NOX, None, 100).path, "lost", passing.path])
    ]
    assert [evaluation.verdict for evaluation in evaluations] == ["fail", "unreadable", "pass"]
    assert (len([count for count in stacks if count]), len(parsed)) == (1, len(set(parsed)))
