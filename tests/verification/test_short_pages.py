"""A short report need not list the checks that pass, and may hide nothing else."""

import json
import re

import pytest

from compliance.reports.evidence.manifest import Manifest
from compliance.reports.open_pdf import opened
from compliance.reports.pdf import render_pdf
from compliance.verification.appearance import confirm_pages
from compliance.verification.outcome import Verification
from compliance.verification.signed import SignedResult
from tests.reports.forging import ANOTHER_BUILD, EARLIER, add_fields, update_pdf
from tests.reports.test_summary import WAIVER
from tests.verification.conftest import draw_forgery
from tests.verification.doctoring import WHITE, Page, encode


@pytest.fixture(scope="module")
def waived(tmp_path_factory):
    def build(lab):
        return lab.propane(103, deviations=[WAIVER])

    return draw_forgery(tmp_path_factory.mktemp("waived"), build, full=False)


def examine_later(forgery, change=None):
    """What another release finds, which cannot make the pages again."""
    pdf = update_pdf(forgery.rendered.pdf, add_fields(forgery.rendered.boxes))
    manifest = Manifest.model_validate(forgery.manifest | {"product": forgery.manifest["product"] | ANOTHER_BUILD})
    verification, signed = Verification("report.pdf"), SignedResult.model_validate_json(json.dumps(forgery.result))
    confirm_pages(verification, manifest, signed, opened(change(Page(pdf)).pdf() if change else pdf), None, {})
    return " ".join(verification.problems)


def test_an_honest_waiver_is_confirmed_now_and_later(waived):
    said = waived.copy().verify().to_json()
    assert (said["outcome"], said["appearance"], examine_later(waived)) == ("intact", "confirmed", "")


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("cvs.propane.recovery, CVS-1", '"WAIVED cvs.propane.recovery, CVS-1"'),
        ("Declared in the records, and not shown by data.", '"Declared in the records'),
    ],
)
def test_a_waiver_or_a_declaration_cannot_be_hidden(waived, words, problem):
    assert problem in examine_later(waived, lambda page: page.restyle(words, WHITE))


def test_the_message_of_a_failure_under_the_verdict_does_not_stand_for_the_failure(drawn_forgery):
    forgery = drawn_forgery.copy()
    forgery.rendered = render_pdf(re.sub(r"(?s)<h2>Failures</h2>.*?</div>", "", forgery.html()))
    assert '"FAIL cvs.propane.recovery, CVS-1"' in examine_later(forgery)


@pytest.mark.parametrize(
    ("signed", "problem"),
    [
        ({"status": "missing"}, '"Something else."'),
        ({"status": "warn"}, '"NOTE '),
        ({"declared": True}, '"Declared in the records'),
        ({"unconfirmed": True}, '"Limits that are not confirmed'),
    ],
)
def test_pages_cannot_treat_a_finding_as_a_plain_pass_unless_it_is_one(waived, signed, problem):
    forgery = waived.copy()
    passing = (one for one in forgery.result["findings"] if one["status"] == "pass" and not one["declared"])
    next(passing).update(signed, id="cvs.propane.other", message="Something else.")
    assert problem in examine_later(forgery)


def test_nor_leave_out_an_open_doubt_or_a_declared_record(waived):
    forgery = waived.copy()
    forgery.manifest["report"]["remarks"] = ["A later check leaves this in doubt."]
    forgery.result["rests_on"]["declared"] = ["BARO-9"]
    problems = examine_later(forgery)
    assert ('"A later check leaves' in problems, '"BARO-9"' in problems) == (True, True)


def test_the_count_of_the_checks_that_pass_must_be_true(drawn_forgery):
    assert "table of checks" in examine_later(drawn_forgery, lambda page: page.rewrite("2 passed", encode("3 passed")))


def test_the_uncertainty_under_a_result_must_be_the_signed_one(waived):
    forgery = waived.copy()
    forgery.result["results"]["recovery"]["uncertainty"] = {"expanded": 7.654, "complete": False}
    assert '"Recovery 103.00 % ± 7.7*"' in examine_later(forgery)


def test_a_release_that_had_no_short_form_cannot_claim_one(waived):
    forgery = waived.copy()
    forgery.claim(EARLIER)
    assert re.search(r'do not show "[^"]+ PASS"', examine_later(forgery))


def test_only_a_report_whose_findings_all_pass_may_leave_out_their_count(drawn_forgery):
    forgery = drawn_forgery.copy()
    forgery.rendered = render_pdf(re.sub(r'(?s)<table class="fixed families">.*?</table>', "", forgery.html()))
    assert "table of checks" in examine_later(forgery)
