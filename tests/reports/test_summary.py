"""What a report's summary says, and what the short form leaves out."""

from dataclasses import replace

import pytest

from compliance.findings import Status
from compliance.findings.finding import passed
from compliance.reports import templating
from compliance.reports.pages import print_html
from compliance.reports.reservations import merge_messages, name_by_topic
from tests.reports.rendering import absent, example_report, report_of, short, strip_tags, view_of
from tests.support.builders import NOX

WAIVER = {
    "finding": "cvs.propane.recovery",
    "subject": "CVS-1",
    "reason": "The meter was recalibrated.",
    "approved_by": "Quality manager",
    "regulator_approval": "Letter 12",
}


def read(report):
    """The summary of the short report, and all that follows it."""
    summary, _, rest = strip_tags(print_html(short(report))).partition("Issued by")
    return summary, rest


def test_only_the_full_report_has_the_traces_the_passing_checks_the_files_and_the_working():
    report = example_report("T-101")
    additions = ["Traces", "Every check", report.case.bundle.digests["lab.toml"], "how the results were reached"]
    assert absent(additions, strip_tags(print_html(report))) == []
    assert absent(additions, " ".join(read(report))) == additions


def test_the_summary_names_each_declaration_and_each_unconfirmed_rule():
    summary, rest = read(example_report("T-101"))
    phrases = [
        "Resting on the declared BARO-1105",
        "not shown by data. Calibration: calibration of BARO-1; gas in GAS-101, GAS-102, GAS-103 and GAS-104.",
        "Conditions: engine's warm-up.",
        "HC line temperature",
        "Limits that are not confirmed against the printed rule. Conditions: atmospheric factor f.",
        "Equations that are not confirmed against the printed rule. Those of 90.311(b)",
    ]
    assert absent(phrases, summary) == []
    assert "The equations of 90.426 could not be confirmed" in rest


def test_the_summary_gives_a_waiver_with_its_reason_and_says_when_there_is_none(lab):
    summary, _ = read(report_of(lab.propane(103, deviations=[WAIVER]).path))
    assert absent(["WAIVED cvs.propane.recovery, CVS-1", "was recalibrated", "Quality manager"], summary) == []
    assert "Waivers, declarations and doubts None." in read(example_report("REPAIR-4-0326"))[0]


def test_a_short_report_loses_no_finding_that_does_not_pass(lab):
    report = report_of(lab.test().scale(NOX, 20).path)
    summary, rest = read(report)
    failures, gaps = (report.evaluation.with_status(status) for status in (Status.FAIL, Status.MISSING))
    assert (len(failures) > 0, len(gaps) > 20, failures[0].message in summary) == (True, True, True)
    wanted = [words for finding in (*failures, *gaps) for words in (finding.id, finding.action)]
    wanted += [finding.message for finding in failures]
    wanted.append("The record names no instrument that measures speed, torque, ")
    assert absent([" ".join(words.split()) for words in wanted], rest) == []


def test_an_annex_has_a_reports_body_without_its_head_its_banner_or_its_signatures():
    report = example_report("T-102")
    view = replace(view_of(report.evaluation), is_annex=True)
    html = templating.render("emission_test.html", {}, report=view, record=report.case.record, lab=report.case.lab)
    left_out = ["<html", "<header", "Verdict:", "signature-", "End of report", "</body>"]
    assert absent(left_out, html) == left_out
    assert absent(["Outcome of this test by itself:", "Results against the standards", "Failures"], html) == []
    assert html.count("<div") == html.count("</div>")


# Signed reports hold these phrases, and later releases look for them.
@pytest.mark.parametrize(
    ("findings", "phrases"),
    [
        (
            "calibration.current=BARO-1 calibration.current.gas=GAS-1",
            "Calibration: calibration of BARO-1; gas in GAS-1.",
        ),
        ("method.alignment=hc method.alignment=co method.alignment=nox", "Method: time alignment of HC, CO and NOx."),
        ("conditions.warm_up=stable conditions.warm_up=wait", "Conditions: engine's warm-up."),
        ("sampling.hc_line=HC-line cvs.own=CVS-1 own={all}", "Sampling: HC-line. CVS: own (CVS-1). Own: {all}."),
    ],
)
def test_findings_are_named_by_topic_in_a_form_that_never_changes(findings, phrases):
    named = [passed(*pair.split("="), "") for pair in findings.split()]
    assert " ".join(map(" ".join, name_by_topic(named))) == phrases


@pytest.mark.parametrize(
    ("wording", "subjects", "messages"),
    [
        ("Nothing measures {}.", "co co2 hc", ["Nothing measures co, co2, hc."]),
        ("No span for {}, so no drift.", "co co2 hc co", ["No span for co, co2, hc, so no drift."]),
        ("Nothing measures {}.", "co hc", ["Nothing measures co.", "Nothing measures hc."]),
        ("{} has lapsed.", "A B C", ["A has lapsed.", "B has lapsed.", "C has lapsed."]),
        ("No {}_span.", "a b c", ["No a_span.", "No b_span.", "No c_span."]),
        ("There is no log.", "a b c", ["There is no log."]),
    ],
)
def test_so_are_the_messages_that_differ_only_in_their_subject(wording, subjects, messages):
    assert merge_messages(passed("id", subject, wording.format(subject)) for subject in subjects.split()) == messages


def test_the_delays_of_the_analyzers_share_one_note():
    (note,) = (note for note in example_report("T-402").evaluation.notes if "shifted" in note)
    assert note.endswith("delays: HC, CO, CO2, NOx, CH4 and N2O by 6 s.")
