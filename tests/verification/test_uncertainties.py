"""A signed uncertainty is held to the inputs, and the pages to the signed uncertainty."""

import pytest

from compliance.reports.headline import headline_of
from compliance.reports.pdf import render_pdf
from compliance.verification.outcome import Difference
from tests.reports.forging import ANOTHER_BUILD, EARLIER, Forgery
from tests.support.builders import Lab
from tests.verification.test_short_pages import examine_later


@pytest.fixture(scope="module")
def honest_test(tmp_path_factory):
    folder = tmp_path_factory.mktemp("uncertain")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COMPLIANCE_CONFIG_DIR", str(folder / "config"))
        return Forgery(Lab(folder / "lab").test().path, full=False, **ANOTHER_BUILD)


@pytest.fixture
def report(honest_test):
    return honest_test.copy()


@pytest.fixture
def later(monkeypatch):
    monkeypatch.setattr("compliance.verification.recomputation.product_version", lambda: "99.0")


def budget(report, name="nox"):
    return report.result["results"][name]["uncertainty"]


def tell_lies(report):
    """Returns the names that the differences must have."""
    budget(report)["expanded"] /= 2
    budget(report, "co")["complete"] = True
    budget(report, "co2")["budget"][0]["contribution"] /= 2
    del report.result["results"]["hc"]["uncertainty"], report.result["conformity"]["co"]
    report.result["conformity"]["hc_nox"]["statement"] = "pass"
    return {
        "nox: expanded uncertainty",
        "co: complete budget",
        f"co2: {budget(report, 'co2')['budget'][0]['source']}, contribution",
        "hc: expanded uncertainty",
        "standard.co: expanded uncertainty",
        "standard.hc_nox: ILAC G8 statement",
    }


def test_a_changed_uncertainty_is_a_difference_as_a_changed_result_is(report):
    true, names = budget(report)["expanded"], tell_lies(report)
    verification = report.recompute()
    assert (verification.outcome, {difference.name for difference in verification.differences}) == ("different", names)
    assert Difference("nox: expanded uncertainty", true / 2, true, "g/kWh") in verification.differences


@pytest.mark.parametrize("version", ["0.13.0", "100.0"])
def test_another_releases_uncertainties_are_listed_and_left_unconfirmed(report, later, version):
    report.claim({"version": version})
    names = tell_lies(report)
    verification = report.recompute()
    assert (verification.differences, {one.difference.name for one in verification.explained}) == ([], names)
    assert f"Verify it with release {version} too." in verification.doubts[0]


def test_a_later_release_may_word_a_budget_otherwise(report, later):
    budget(report)["left_out"] = ["in other words"]
    verification = report.recompute()
    assert (verification.problems, [one.subject for one in verification.changed_findings]) == ([], ["nox: budget"])


def test_another_machine_may_give_other_last_digits(report):
    budget(report)["expanded"] *= 1 + 1e-7
    for key in ("expanded", "guard_band"):
        report.result["conformity"]["co"][key] *= 1 + 1e-7
    verification = report.recompute()
    assert (verification.differences, verification.doubts) == ([], [])


def test_a_release_that_stated_no_uncertainty_cannot_be_claimed_for_one(report):
    report.manifest["product"] |= EARLIER
    assert "nox: expanded uncertainty" in [difference.name for difference in report.recompute().differences]


def test_the_pages_must_show_the_signed_figures_and_statement_and_no_others(report):
    report.rendered = render_pdf(report.html())
    assert examine_later(report) == ""
    shown = headline_of(report.result).uncertainties["hc"]
    report.result["conformity"]["hc_nox"]["statement"] = "conditional pass"
    del report.result["results"]["hc"]["uncertainty"]
    problems = examine_later(report)
    assert 'conditional pass" in the row of HC+NOx' in problems
    assert f'{shown}", which is not the signed uncertainty' in problems
