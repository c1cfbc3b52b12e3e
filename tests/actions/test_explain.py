import json
from dataclasses import replace
from pathlib import Path

import pytest

from compliance.actions.check import check_record
from compliance.actions.explain import ExplainedResult, explain_result
from compliance.cli.printing.explanation import print_explanation
from compliance.equations import humidity
from compliance.evaluation.result import Evaluation
from compliance.quantities.values import ancestry
from compliance.reports import explanation
from tests.support.builders import FUEL, NOX, Lab, analyzer

EXAMPLE_LAB = Lab(Path(__file__).parents[2] / "fixtures" / "example-lab")
EXAMPLE_TEST = EXAMPLE_LAB.record("T-101")


@pytest.fixture(scope="module")
def example_test():
    """The example lab's complete test, evaluated once."""
    return check_record(EXAMPLE_TEST.path).evaluation


@pytest.fixture
def explain(capsys):
    """What the terminal shows for a name, of a draft or of an evaluation that is at hand."""

    def show(record, name, interval=None):
        if isinstance(record, Evaluation):
            print_explanation(ExplainedResult(explanation.explain(record, name, interval), Path()))
        else:
            print_explanation(explain_result(record.path, name, interval))
        return " ".join(capsys.readouterr().out.split())

    return show


def evaluate(draft):
    return check_record(draft.path).evaluation


def line_of(draft, key):
    return 1 + [line.startswith(key) for line in draft.path.read_text().splitlines()].index(True)


def test_a_result_is_followed_back_to_file_lines(explain, example_test):
    text = explain(example_test, "nox")
    for words in (
        "A = Σ(W·WF)/Σ(P·WF)",
        "40 CFR 90.426(b), form reconstructed C = C_D − C_B·(1 − 1/DF) C = 22.10852 − 0.15·(1 − 1/17.96151)",
        'measured: log.csv, lines 242-361; mean of 120 samples, column "nox [ppm]"',
        f"C_B = 0.15 ppm (nox_background), declared: record.toml, line {line_of(EXAMPLE_TEST, 'nox_background')}",
        "set by the rule",
        "measured: calibrations/CFV-0211/points.csv, line 2",
        "The printed dilute mass rate lacks",
    ):
        assert words in text
    assert "Mode 6" in text
    assert "Mode 6" not in explain(example_test, "NOx", "2")


def test_every_value_is_derived_by_a_step_or_has_a_place(explain, example_test):
    answer = explanation.explain(example_test, "standard.hc_nox").to_json()
    derived = {number for step in answer["steps"] for number in step["result"]["values"]}
    for term in (term for step in answer["steps"] for term in step["inputs"]):
        if term["origin"] in ("derived", "calibrated"):
            assert set(term["values"]) - {0} <= derived
        else:
            assert bool(term["lines"]) == (term["origin"] in ("measured", "declared"))
    assert answer["steps"][0]["result"]["values"] == [answer["findings"][0]["value"]] == [9.8]


def test_it_shows_the_equation_that_really_ran(explain, lab, monkeypatch):
    doubled = replace(humidity.nox_factor_linear, function=lambda water: 2.0, formula="KH = 2 + 0·x")
    monkeypatch.setattr(humidity, "nox_factor_linear", doubled)
    assert "KH = 2 + 0·x" in explain(lab.test(), "nox")
    assert "KH = 1/(1 − 0.0329·(10.71 − 10.71))" in explain(lab.test(edition="2000"), "nox")


def test_a_default_a_conversion_a_delay_and_a_curve_are_shown(explain, lab):
    curve = {"coefficients": [0, 2], "input": "ppm", "output": "ppm"}
    draft = lab.test(seconds=130, analyzers={"nox": analyzer(5000, delay="2 s", curve=curve)})
    text = explain(draft.set(fuel={"o_c": None}, constants={"barometer": "750 mmHg"}), "nox", "1")
    for words in ("β = 0 (O/C), default", "given as 750 mmHg", "taken 2 s later", "taken as 0·y^0 + 2·y^1 [ppm]"):
        assert words in text


def test_a_delayed_channel_is_cited_by_the_lines_that_hold_it(explain, lab):
    draft = lab.test(seconds=200, analyzers={"nox": analyzer(5000, delay="10 s")}).put(NOX, None, 300)
    evaluation = evaluate(draft)
    assert "nox is blank in 1 sample (data.csv, line 302)" in explain(evaluation, "data.continuity", "2")
    assert "data.csv, lines 292-411; mean of 119 samples" in explain(evaluation, "nox", "2")
    assert "highest nox), measured: data.csv, line 152" in explain(draft.put(NOX, 6000, 150), "analyzer.range.nox")


def test_an_equation_that_was_read_only_in_another_part_says_so(explain, lab):
    assert "90.426(b), form reconstructed" in explain(lab.test(sampling="dilute"), "nox")
    marine = lab.test("part91", limits={"hc_nox": "50.0 g/kWh"})
    assert "How Part 91 applies a deterioration factor could not be confirmed" in explain(marine, "standard.hc_nox")


def test_every_finding_that_judges_a_number_names_a_line(example_test):
    calibrations = (evaluate(EXAMPLE_LAB.record(name)) for name in ("PDP-0212", "CO-0304", "PROPANE-0305B"))
    for evaluation in (example_test, *calibrations):
        for finding in evaluation.findings:
            if finding.value is not None or finding.declared:
                leaves = [value for value in ancestry(finding.basis) if value.key or value.source]
                assert finding.source or leaves, finding.id


def test_a_running_total_shows_its_first_and_last_lines(explain, lab):
    draft = lab.test(seconds=120).drop(FUEL)
    text = explain(draft.put("fuel_mass [g]", 5000 - 0.5 * draft.table.index), "fuel_flow", "1")
    for words in ("G = 3600·59.5/119", "amount = |4940.5 − 5000|", "measured: data.csv, line 121"):
        assert words in text


def test_a_finding_shows_its_limit_and_its_arithmetic(explain, lab, example_test):
    text = explain(lab.venturi([1.6] * 8 + [1.5]), "cvs.kv")
    for words in ("PASS cvs.kv.deviation", "at most 0.3 %", "Left out as unchoked", "/(8 − 1))", "data.csv, line 9"):
        assert words in text
    text = explain(example_test, "analyzer.drift.co")
    assert "error = 100·(2241 − 2250)/|2500|" in text
    assert "Kv = 9.1385·√(24.3 + 273.15)/97.1" in explain(example_test, "cvs.kv")
    offered = explain(example_test, "calibration.current.cvs").rpartition("CFV-0211/record.toml (")[2].partition(")")[0]
    assert {"cvs.air", "cvs.kv.deviation"} <= set(offered.split(", "))


def test_a_result_that_cannot_be_had_says_what_it_lacks(explain, run, lab):
    text = explain(lab.test().drop(NOX), "nox")
    assert "It cannot be calculated There is no nox" in text
    assert json.loads(run("explain", lab.test().drop(NOX).path, "nox", "--json").stdout)["steps"][0]["result"][
        "values"
    ] == [None]


def test_every_result_and_finding_can_be_explained(explain, lab):
    for draft in (lab.test(sampling="raw-air-fuel"), lab.pump([1] * 6), lab.propane(), lab.converter(95)):
        evaluation = evaluate(draft)
        for name, result in evaluation.to_json()["results"].items():
            assert explanation.explain(evaluation, name).to_json()["steps"][0]["result"]["values"] == [result["value"]]
        for name in {finding.id for finding in evaluation.findings}:
            assert name in explain(evaluation, name)


def test_the_command_follows_one_mode(run, lab):
    text = run("explain", lab.short_test().path, "nox", "--interval", "2").stdout
    assert ("Mode 2" in text, "Mode 1" in text) == (True, False)


def test_a_wrong_name_or_interval_is_an_error_with_the_choices(run, lab):
    record = lab.test().path
    for words, said in (
        (["nx"], 'Did you mean "nox"?'),
        (["zzz"], "standard.co"),
        (["nox", "--interval", "9"], "1, 2"),
    ):
        result = run("explain", record, *words)
        assert (result.exit_code, said in result.stderr) == (2, True)
