"""The reports of its tests inside a family's package, honest and forged."""

import json
from datetime import date

import pytest

from compliance.actions.lab_templates import require_complete_page
from compliance.base.errors import InputError
from compliance.reports.open_pdf import opened
from compliance.reports.pages import Report, print_html, web_page
from compliance.verification.outcome import Appearance
from compliance.verification.pages.content import Painter
from compliance.verification.pages.document import read_pages
from tests.reports.forging import ANOTHER_BUILD
from tests.verification.conftest import draw_forgery
from tests.verification.test_pages import examine, with_fields


def build_family(lab):
    """Its one test is void, so the test fails and the family is incomplete."""
    lab.test(engine={"family": "F"}, void={"reason": "A leak.", "decided_by": "Manager"})
    keys = {"name": "F", "model_year": 2008, "tests": ["test"], "deterioration": {"hc_nox": 1.1, "co": 1.1}}
    return lab.new("family", "family", None, keys, {"date": date(2008, 4, 1)})


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    return draw_forgery(tmp_path_factory.mktemp("package"), build_family, full=False)


@pytest.fixture
def package(drawn):
    return drawn.copy()


def test_an_honest_package_is_confirmed_by_this_build_and_by_another(package):
    verification = package.verify()
    assert (verification.problems, verification.appearance) == ([], Appearance.CONFIRMED)
    assert examine(package, with_fields(package)).contradictions == []


def test_the_contents_and_the_bookmarks_lead_to_pages_that_name_the_test_under_the_familys_verdict(drawn):
    root = opened(drawn.rendered.pdf).root
    pages = [" ".join(run.text for run in page.runs) for page in read_pages(root, Painter())]
    start = next(index for index, page in enumerate(pages) if "Annex 1. Report of the test test" in page)
    assert f"invalid, and not used {start + 1} " in " ".join(pages[:start])
    assert root["/Outlines"]["/Last"]["/Title"] == "Annex 1. Report of the test test"
    assert "Outcome of this test by itself: FAIL" in pages[start]
    for page in pages[start:]:
        assert "Annex 1: test test · invalid, and not used" in page
        assert (page.count("Verdict: INCOMPLETE"), page.count("Verdict:")) == (1, 1)


def change_a_result(result):
    result["annexes"][0]["results"]["nox"]["value"] *= 0.9


def hide_the_failure(result):
    (annex,) = result["annexes"]
    annex["findings"] = [finding for finding in annex["findings"] if finding["status"] != "fail"]


@pytest.mark.parametrize(
    ("forge", "named"),
    [
        (change_a_result, "test: nox"),
        (hide_the_failure, "test: record.void"),
        (lambda one: one.pop("annexes"), "annexes"),
    ],
)
def test_a_signed_annex_must_follow_from_the_inputs(package, forge, named):
    forge(package.result)
    package.claim(ANOTHER_BUILD)
    assert any(difference.name.startswith(named) for difference in package.recompute().differences)


def test_a_later_release_does_not_excuse_a_changed_result(package, monkeypatch):
    monkeypatch.setattr("compliance.verification.recomputation.product_version", lambda: "99.0")
    package.claim(ANOTHER_BUILD)
    honest = package.recompute()
    assert (honest.differences, honest.doubts) == ([], [])
    change_a_result(package.result)
    assert [difference.name for difference in package.recompute().differences] == ["test: nox"]


def add_a_failure(result):
    findings = result["annexes"][0]["findings"]
    findings.append(findings[0] | {"id": "mode.speed", "subject": "mode 9", "status": "fail"})


@pytest.mark.parametrize(
    ("differ", "said"),
    [
        (change_a_result, 'Annex 1 does not show "NOx'),
        (add_a_failure, 'Annex 1 does not show "FAIL mode.speed, mode 9"'),
        (lambda result: result["annexes"][0].update(verdict="pass"), "by itself: PASS"),
        (lambda result: result["tests"][0].update(validity="valid"), '"Annex 1: test test · valid" in its place'),
        (
            lambda result: result["annexes"].append(json.loads(json.dumps(result["annexes"][0]))),
            "1 on the pages, and 2 in",
        ),
    ],
)
def test_the_pages_of_an_annex_must_show_what_was_signed(package, differ, said):
    differ(package.result)
    assert said in " ".join(examine(package, with_fields(package)).contradictions)


def test_a_gap_is_not_told_by_an_ordinary_word_that_is_its_id(drawn):
    own = {"family.html": '{% extends "base.html" %}'}
    require_complete_page(drawn.evaluation, print_html(Report(drawn.evaluation, drawn.imprint, own)), is_full=False)
    own["family.html"] += "{% block shortcomings %}{% endblock %}"
    with pytest.raises(InputError, match="MISSING standard, all pollutants"):
        require_complete_page(drawn.evaluation, print_html(Report(drawn.evaluation, drawn.imprint, own)), is_full=False)


def test_a_labs_own_templates_cannot_leave_the_annexes_out(drawn):
    own = {"family.html": '{% extends "base.html" %}', "emission_test.html": "{{ undefined }}"}
    page = web_page(Report(drawn.evaluation, drawn.imprint, own))
    assert page.index("End of report") < page.index("Outcome of this test by itself") < page.index("</body>")
