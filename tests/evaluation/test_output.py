"""The JSON of a result, and its published schema."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import compliance
from compliance.actions.audit import AuditOptions, audit_lab
from compliance.actions.check import check_record
from compliance.actions.history import start_history
from compliance.actions.report import make_report
from compliance.findings import Finding, Status
from tests.support import bench
from tests.support.builders import Lab
from tests.support.families import Family

PUBLISHED = Path(__file__).parents[2] / "docs" / "result.schema.json"
SCHEMA = json.loads(PUBLISHED.read_text(encoding="utf-8"))
USUAL_KEYS = "format path id kind procedure edition verdict results intervals findings notes errors"


def test_the_published_schema_is_current(run):
    """To renew it: compliance schema result > docs/result.schema.json"""
    assert json.loads(run("schema", "result").stdout) == SCHEMA
    Draft202012Validator.check_schema(SCHEMA)


def test_every_key_is_described():
    models = [SCHEMA, *SCHEMA["$defs"].values()]
    keys = [(name, key) for model in models for name, key in model.get("properties", {}).items()]
    assert len(keys) > len(USUAL_KEYS.split())
    assert [name for name, key in keys if not key.get("description")] == []


def test_real_results_fit_the_schema_and_use_every_key(lab):
    lab.propane(90, date="2008-03-20")
    lab.short_test(instruments=["CVS-1"], engine={"family": "F", "serial": "1", "hours": "5 h"})
    lab.new("family", "family", None, {"name": "F", "model_year": 2008, "tests": ["test"]}, {})
    bench.checked(lab, "oxygen-interference", "HC-1", declared={"result": "pass", "basis": "Read alike"})
    results = [compliance.evaluate(lab.folder / "lost.toml")]
    results.append(audit_lab(lab.folder, AuditOptions(on_record=results.append)).evaluation.to_json())
    lab.register.set(people={"Manager": {"roles": "reviewer"}})
    start_history(lab.folder)
    results.append(json.loads(make_report(lab.record("test").path, ".json").document.content))
    diesels = Family(Lab(lab.folder / "diesels"), "part1039", regeneration={"tests_without": "T1", "tests_with": "T2"})
    diesels.add(0.2)
    results.append(replace(diesels.evaluation_by(), states_uncertainty=True).to_json())
    results += results[-1]["annexes"]
    results.append(compliance.evaluate(Lab(lab.folder / "valid").test().path, uncertainty=True))

    validator = Draft202012Validator(SCHEMA)
    for result in results:
        validator.validate(json.loads(json.dumps(result, allow_nan=False)))
    assert {key for result in results for key in result} == SCHEMA["properties"].keys()
    assert list(results[0]) == USUAL_KEYS.split()
    assert not validator.is_valid(results[0] | {"verdict": "good"})


@pytest.mark.parametrize("text", ["Prüfung", "not text \udcff"])
def test_whatever_a_path_or_a_labs_own_check_holds_is_passed_on(lab, text):
    finding = Finding("own.check", Status.WARN, text, text, value=float("nan"), evidence=({1: (text, None)},))
    result = replace(check_record(lab.propane().path).evaluation, path=text, findings=(finding,)).to_json()
    (keys,) = result["findings"]
    assert (result["path"], keys["subject"], keys["value"], keys["evidence"]) == (text, text, None, [{1: (text, None)}])
    assert type(keys["status"]) is type(result["verdict"]) is str
