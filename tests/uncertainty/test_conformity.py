"""ILAC G8's statement beside the rule's verdict, a lab's guard band, and where both are shown."""

import io
import json
from dataclasses import replace

import openpyxl
import pytest

from compliance.checking.discovery import installed_checks
from compliance.equations.results import rounded
from compliance.findings import Finding, Status
from compliance.quantities.values import Need, Origin, Value, declared
from compliance.reports.evidence.manifest import Imprint
from compliance.reports.views.report import build_short_view
from compliance.reports.workbooks.record import workbook
from compliance.uncertainty.budget import Contribution, Source, Uncertainties, Uncertainty
from compliance.uncertainty.conformity import list_conformities
from tests.support.builders import Draft
from tests.support.web import Client, text_of

LACKING = Need("gas", "The gas has no uncertainty.", "State it.")


def statements(result, status, expanded=0.2, guard_band=None, need=None, limit="8.0"):
    decimals = len(limit.partition(".")[2])
    final = Value("final", 0, "g/kWh", Origin.DERIVED, equation=rounded, inputs={"result": declared("nox", result)})
    finding = Finding(
        "standard.nox", status, "nox", "", limit=float(limit), value_text=f"{result:.{decimals}f}", basis=(final,)
    )
    budget = (Contribution(Source("GAS-1", "span gas", 1, "%", "", need=need), expanded / 2),)
    uncertainties = Uncertainties(finals={"nox": Uncertainty("g/kWh", budget)})
    return [one.statement for one in list_conformities([finding], uncertainties, guard_band)]


# ILAC G8:09/2019, 4.2.3. A result meets a standard of 8.0 up to 8.05, where it starts to round to 8.1.
@pytest.mark.parametrize(
    ("result", "status", "statement"),
    [
        (7.849, Status.PASS, "pass"),
        (7.851, Status.PASS, "conditional pass"),
        (8.049, Status.PASS, "conditional pass"),
        (8.051, Status.FAIL, "conditional fail"),
        (8.249, Status.FAIL, "conditional fail"),
        (8.251, Status.FAIL, "fail"),
    ],
)
def test_a_statement_is_conditional_within_one_uncertainty_of_the_limit(result, status, statement):
    assert statements(result, status) == [statement]


def test_a_result_that_can_only_round_to_its_limit_is_a_plain_pass():
    assert statements(0.023, Status.PASS, expanded=0.001, limit="0.02") == ["pass"]


def test_a_labs_guard_band_takes_the_place_of_one_uncertainty():
    assert statements(7.5, Status.PASS, guard_band=3) == ["conditional pass"]
    assert statements(7.9, Status.PASS, guard_band=0.5) == ["pass"]


def test_no_statement_rests_on_a_stand_in_or_on_an_open_finding():
    assert statements(1, Status.PASS, need=LACKING) == [None]
    assert statements(1, Status.MISSING) == []


def evaluate(example, test, **lab_keys):
    Draft(example.folder / "lab.toml").set(**lab_keys)
    of_calibrations = (check.id for check in installed_checks().checks if "emission-test" not in check.kinds)
    return test.evaluation_by("standard", "guard_band", *of_calibrations)


def outcomes(evaluation):
    return {one.id: one.status for one in evaluation.findings if one.is_under("guard_band") or one.is_under("standard")}


def test_a_guard_band_stands_beside_the_verdict_and_leaves_the_standard_met(example, passing):
    measured = passing.evaluation_by().calculation.results["hc_nox"].number
    # This factor puts the result on its standard of 12.1 g/kWh, so that any uncertainty of over 0.5 % reaches past it.
    passing.set(deterioration={"hc_nox": 12.1 / measured})
    assert not any(name.startswith("guard_band") for name in outcomes(evaluate(example, passing)))

    evaluation = evaluate(example, passing, policy={"guard_band": 1})
    found = outcomes(evaluation)
    assert (found["standard.hc_nox"], found["guard_band.hc_nox"], found["guard_band.co"]) == ("pass", "warn", "pass")
    assert "not clear of the lab's guard band" in build_short_view(evaluation, evaluation.case, ()).verdict_line

    passing.set(deterioration={"hc_nox": 14 / measured})
    found = outcomes(evaluate(example, passing))
    assert found["standard.hc_nox"] == "fail"
    assert "guard_band.hc_nox" not in found


def test_an_invalid_test_gets_no_statement(example, passing):
    evaluation = replace(evaluate(example, passing), states_uncertainty=True)
    assert set(evaluation.conformities) == {"hc_nox", "co"}
    gap = Finding("data.continuity", Status.FAIL, "mode 3", "No data.")
    assert "conformity" not in replace(evaluation, findings=(*evaluation.findings, gap)).to_json()


def test_an_incomplete_budget_never_clears_a_guard_band(example, passing):
    evaluation = evaluate(example, passing, policy={"guard_band": 1}, cylinders={"GAS-102": {"uncertainty": None}})
    assert outcomes(evaluation)["guard_band.co"] == "warn"

    stated = replace(evaluation, states_uncertainty=True)
    assert stated.to_json()["conformity"]["co"]["statement"] is None
    book = openpyxl.load_workbook(io.BytesIO(workbook(stated, Imprint.new())))
    rows = {row[0]: row for row in book["Uncertainty"].values}
    assert rows["co, final and unrounded"][5:] == ("incomplete", "incomplete budget")
    assert any(kind == "Lacking" and "GAS-102" in words for kind, words in book["Not in the budget"].values)
    assert any(row[4] == "GAS-102" and row[9] == "a stand-in" for row in book["Budget"].values)

    page = text_of(Client.of(example.folder).get("/uncertainty/tests/T-101/record.toml"))
    assert "What the budget lacks" in page
    assert "incomplete budget" in page


def test_check_gives_the_uncertainty_only_when_asked(run, example):
    record = example.folder / "calibrations" / "PROPANE-0305B"
    assert "uncertainty" not in json.loads(run("check", record, "--json").stdout)["results"]["recovery"]
    stated = json.loads(run("check", record, "--json", "--uncertainty").stdout)["results"]["recovery"]["uncertainty"]
    variance = sum(line["contribution"] ** 2 for line in stated["budget"])
    assert stated["expanded"] == pytest.approx(stated["coverage_factor"] * variance**0.5)
    assert "The budget of Recovery" in run("check", record, "--uncertainty").stdout
