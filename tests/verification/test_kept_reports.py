"""The reports that earlier releases really made."""

import json
from pathlib import Path

import pytest

from compliance.actions.verify import VerifyOptions, verify_report

KEPT = Path(__file__).parents[1] / "reports" / "kept"
# The verdict that each states, and its verdict with today's checks.
VERDICTS = {
    "0.2.0/CFV-0211": ("pass", "pass"),
    "0.2.0/T-101": ("pass", "incomplete"),
    "0.3.0/T-201": ("pass", "incomplete"),
    "0.3.0/T-301": ("pass", "incomplete"),
    "0.4.0/SSV-4-0113": ("pass", "pass"),
    "0.4.0/T-401": ("pass", "incomplete"),
    "0.5.0/FAMILY-390B": ("pass", "incomplete"),
    "0.5.0/audit": ("fail", "fail"),
    "0.7.0/PROPANE-4-0326": ("pass", "pass"),
    "0.7.0/T-401": ("pass", "incomplete"),
    "0.7.0/T-402": ("pass", "fail"),
    "0.8.0/PROPANE-0305B": ("pass", "pass"),
    "0.8.0/PROPANE-4-0326": ("pass", "pass"),
    "0.9.0/PDP-0212": ("pass", "pass"),
    "0.9.0/T-102": ("fail", "fail"),
    "0.9.0/audit": ("pass", "incomplete"),
    "0.10.0/T-402": ("pass", "pass"),
    "0.12.0/FAMILY-390B": ("pass", "incomplete"),
    "0.12.0/T-401": ("pass", "pass"),
}


def test_every_kept_report_is_there_and_listed():
    assert {f"{path.parent.name}/{path.stem}" for path in KEPT.glob("*/*.pdf")} == set(VERDICTS)


@pytest.mark.parametrize("name", VERDICTS)
def test_a_kept_report_keeps_its_outcome_and_its_numbers(verify, run, name, tmp_path):
    report, restored = KEPT / f"{name}.pdf", tmp_path / "restored"
    verification = verify_report(report, VerifyOptions(trust=[report.parent / "authorities.pem"]), restored)
    status, said = verification.exit_status, verification.to_json()
    expected = (0, "intact") if len(set(VERDICTS[name])) == 1 else (3, "unconfirmed")
    assert (status, said["outcome"], said["appearance"]) == (*expected, "confirmed")
    assert (said["report"]["verdict"], said["verdict_today"]) == VERDICTS[name]
    assert [(signature["intact"], signature["trusted"]) for signature in said["signatures"]] == [(True, True)] * 2
    assert (said["recomputed"], said["differences"], said["explained"], said["absent_checks"]) == (True, [], [], [])

    signed = json.loads((restored / "report-result.json").read_text())["results"]
    command = ("audit", "--from", "2026-03-01") if report.stem == "audit" else ("check",)
    today = json.loads(run(*command, restored, "--json").stdout.splitlines()[-1])["results"]
    assert {key: today[key]["value"] for key in signed} == pytest.approx({key: signed[key]["value"] for key in signed})

    if name == "0.8.0/PROPANE-0305B":
        # Its lab's own template still works, and naming it makes the report no worse.
        assert "Form 7, for" in (restored / "forms" / "base.html").read_text()
        assert run("report", restored, "-o", tmp_path / "again.html").exit_code == 0
        assert "Form 7, for" in (tmp_path / "again.html").read_text(encoding="utf-8")
        assert verify(report, "--trust", report.parent / "authorities.pem", "--templates", restored / "forms")[0] == 0
