"""What a family carries up from its tests: waivers, warnings, declarations, unconfirmed rules and uncertainties."""

from dataclasses import replace

import pytest

from compliance.checking import check
from compliance.checking.discovery import installed_checks
from compliance.checking.model import Registry
from compliance.evaluation.evaluator import Evaluator
from compliance.findings import Finding, Status
from compliance.quantities.values import Need
from compliance.reports import finding_groups
from compliance.reports.views.carried import group_by_tests, list_reservation_rows
from compliance.reports.views.report import build_short_view
from compliance.store.bundles import Folders
from compliance.uncertainty.budget import Contribution, Source, Uncertainties, Uncertainty
from compliance.uncertainty.estimate import ESTIMATES
from tests.support.families import Family
from tests.support.outcomes import Outcome

DEVIATION = {"finding": "own.leak", "subject": "probe", "reason": "Agreed.", "approved_by": "Manager"}


def declared_family(lab, deterioration=None):
    factors = deterioration or {"hc_nox": 1.25, "co": 1.0}
    return Family(lab, deterioration=factors, deterioration_basis="Carried over.")


def evaluate(family, **findings_of):
    """With the checks of a family, and one that gives each test these findings."""

    @check("own", "emission-test")
    def own(case):
        return findings_of.get(case.record.id, [])

    checks = [one for one in installed_checks().checks if one.id.startswith(("family", "data.inputs"))]
    return Evaluator(Registry((*checks, own), partial=True)).evaluate([Folders().load(family.path)[0]])[0]


def finding(name, status=Status.PASS, **marks):
    return Finding(f"own.{name}", status, "probe", f"About the {name}.", **marks)


def test_each_is_named_under_its_test(lab):
    family = declared_family(lab)
    family.add(4, deviations=[DEVIATION])
    family.add(5, serial="B")
    shared = finding("line", declared=True)
    evaluation = evaluate(
        family,
        T1=[shared, finding("leak", Status.FAIL)],
        T2=[shared, finding("noise", Status.WARN), finding("age", unconfirmed=True)],
    )
    outcome = Outcome(evaluation.to_json())
    first, second = (outcome.findings("family.test", test)[0] for test in ("T1", "T2"))
    assert [(one["status"], one["declared"], one["unconfirmed"]) for one in (first, second)] == [
        ("waived", True, False),
        ("pass", True, True),
    ]
    assert "approved by Manager: Agreed." in first["message"]
    assert outcome.finding("family.test.note", "T2")["message"] == "own.noise, probe: About the noise."
    kinds = {one["id"]: one["kind"] for one in outcome.json["tests"][1]["reservations"]}
    assert kinds == {
        "own.line": "declared",
        "own.noise": "warning",
        "own.age": "unconfirmed",
        "equations": "unconfirmed",
    }

    groups = dict(group_by_tests(evaluation.calculation))
    assert groups["Declared in T1, T2."] == [("Own:", "line (probe).")]
    assert groups["Unconfirmed rules in T2."] == [("Own:", "age (probe).")]
    assert ("T1", "waived", "T1", "own.leak") in [row[:4] for row in list_reservation_rows(evaluation.calculation)]
    view = build_short_view(evaluation, evaluation.case, ())
    assert view.verdict_line.endswith("with approved deviations, on declarations and unconfirmed rules")
    assert "Declared in T1, T2." in [paragraph.texts[0].text for paragraph in view.reservations]
    assert "on its tests' declarations and unconfirmed rules" in finding_groups.caveats(evaluation)


def test_a_test_that_is_not_shown_to_be_valid_still_shows_its_waiver(lab):
    family = declared_family(lab)
    family.add(4, deviations=[DEVIATION])
    outcome = Outcome(evaluate(family, T1=[finding("leak", Status.FAIL), finding("gap", Status.MISSING)]).to_json())
    assert (outcome.status("family.test"), outcome.status("family.test.deviations")) == ("missing", "waived")


def test_the_final_result_has_the_uncertainty_of_its_test_times_the_familys_factor(lab):
    family = declared_family(lab)
    family.add(4)
    family.add(5, serial="B")
    result = replace(family.evaluation_by("family.standard"), states_uncertainty=True).to_json()
    of_the_worst = result["annexes"][1]["results"]["hc_nox"]["uncertainty"]
    assert result["results"]["hc_nox"]["uncertainty"] == of_the_worst
    assert result["conformity"]["hc_nox"]["expanded"] == pytest.approx(1.25 * of_the_worst["expanded"])


def test_a_source_that_moves_both_parts_of_a_sum_is_one_error(lab):
    family = declared_family(lab, {"hc": 2.0, "nox": 2.0, "co": 1.0})
    family.add(3)
    uncertainties = replace(family.evaluation_by(), states_uncertainty=True).uncertainties
    # Errors that are independent from mode to mode have no sign, and are added, which is never too little.
    assert 2 <= uncertainties.finals["hc_nox"].combined / uncertainties.results["hc_nox"].combined < 2.01


def test_the_labs_guard_band_is_applied_to_the_worst_case(lab):
    lab.register.set(policy={"guard_band": 1})
    family = declared_family(lab)
    family.add(6.4)
    assert family.evaluate().status("guard_band.hc_nox") == "warn"


def test_a_test_below_the_worst_case_must_clear_the_guard_band_too(lab, monkeypatch):
    def estimate(case):
        need = Need("gas", "It is not stated.", "State it.") if case.record.engine.serial == "B" else None
        budget = Uncertainty("g/kWh", (Contribution(Source("", "gas", 1, "%", "", need=need), 0.01),))
        return Uncertainties(dict.fromkeys(case.calculation.results, budget))

    monkeypatch.setitem(ESTIMATES, "emission-test", (estimate, ()))
    lab.register.set(policy={"guard_band": 1})
    family = declared_family(lab)
    family.add(5)
    assert family.evaluation_by("family.guard_band").with_status(Status.WARN) == []
    family.add(4, serial="B")
    assert Outcome(family.evaluation_by("family.guard_band").to_json()).status("guard_band.hc_nox") == "warn"


def test_no_guard_band_is_applied_to_a_standard_that_is_not_met(lab):
    lab.register.set(policy={"guard_band": 1})
    family = declared_family(lab)
    family.add(4)
    family.add(8.5, serial="B")
    evaluation = family.evaluation_by("family.guard_band")
    assert {finding.id for finding in evaluation.findings if finding.is_under("guard_band")} == {"guard_band.co"}


def test_no_guard_band_is_applied_to_a_durability_test(lab):
    lab.register.set(policy={"guard_band": 1})
    family = Family(lab).age({4: 4, 125: 4.5, 250: 5})
    findings = family.evaluation_by("family.guard_band").findings
    assert {finding.message.partition(":")[0] for finding in findings if finding.is_under("guard_band")} == {"T1"}
