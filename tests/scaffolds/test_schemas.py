import json
import tomllib
from functools import cache
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

from compliance.base.errors import InputError
from compliance.records.reading.parse import parse_lab, parse_record
from compliance.records.reading.toml_mending import toml_text
from compliance.scaffolds.request import MODELS
from compliance.scaffolds.schemas import schema_text
from tests.conftest import EXAMPLE_LAB
from tests.scaffolds.filling import keys_in
from tests.support.builders import merged

CASES = Path(__file__).parent.parent / "cases"
TEST = keys_in(EXAMPLE_LAB / "tests" / "T-101" / "record.toml")


@cache
def validator(kind):
    return Draft7Validator(json.loads(schema_text(kind)))


def faults(keys):
    return [error.message for error in validator(keys.get("kind", "lab")).iter_errors(keys)]


def parts_of(schema):
    if isinstance(schema, dict):
        yield schema
    for part in schema.values() if isinstance(schema, dict) else schema if isinstance(schema, list) else ():
        yield from parts_of(part)


def test_every_record_that_is_read_fits_its_schema():
    read = 0
    for path in (*EXAMPLE_LAB.rglob("*.toml"), *CASES.rglob("*.toml")):
        try:
            (parse_lab if path.name == "lab.toml" else parse_record)(path.name, path.read_bytes())
        except InputError:
            continue
        read += 1
        assert faults(tomllib.loads(toml_text(path.read_bytes()))) == [], path
    assert read > 100


@pytest.mark.parametrize("kind", MODELS)
def test_every_table_is_closed_and_every_key_described(kind):
    tables = [part for part in parts_of(validator(kind).schema) if "properties" in part]
    assert all(table["additionalProperties"] is False for table in tables)
    assert [
        key for table in tables for key, schema in table["properties"].items() if not schema.get("description")
    ] == []
    assert "$ref" not in schema_text(kind)


def test_a_schema_is_one_of_its_draft():
    Draft7Validator.check_schema(validator("lab").schema)
    assert validator("lab").schema["$schema"] == Draft7Validator.META_SCHEMA["$id"]


@pytest.mark.parametrize(
    "change",
    [
        {"date": "2008-03-11T09:30:00"},
        {"procedure": "Part 90", "cycle": "b", "edition": 2005},
        {"data": [{"file": "a.csv"}, {"file": "b.csv"}]},
        {"customer": {"name": "A"}, "authorised_by": "B"},
        {"engine": {"strokes": "4", "model_year": "2008", "handheld": "false", "aspiration": "naturally aspirated"}},
        {"deviations": [{"id": "a", "subject": "b", "reason": "c", "approved_by": "d"}]},
        {"constants": {"pump_revolutions": 500}, "method": {"omit": "idle"}, "deterioration": {"co": "assigned"}},
    ],
)
def test_other_spellings_fit(change):
    assert faults(merged(TEST, change)) == []


@pytest.mark.parametrize(
    "change",
    [
        {"colour": "red"},
        {"engine": {"rated_sped": "1 rpm"}},
        {"analyzers": {"nox": [{"rnage": "1 ppm"}]}},
        {"constants": {"barometr": "1 kPa"}},
        {"limits": {"soot": "1 g/kWh"}},
        {"columns": {"sped": "a"}},
        {"sampling": "raw"},
        {"cycle": "Z"},
        {"procedure": "part1065"},
        {"date": 5},
        {"date": "…"},
        {"engine": {"rated_power": 8}},
        {"data": {"dry": ["c0"]}},
        {"id": None},
    ],
)
def test_a_mistake_does_not_fit(change):
    assert len(faults(merged(TEST, change))) == 1


@pytest.mark.parametrize("kind", ["maintenance", "family", "analyzer-check"])
def test_a_kind_without_tables_offers_none(kind):
    assert "data" not in validator(kind).schema["properties"]


def test_the_command_prints_one_or_writes_all(run, tmp_path):
    assert json.loads(run("schema", "family").stdout)["title"] == "family"
    assert "Name a kind" in run("schema").stderr
    assert run("schema", "-o", tmp_path).exit_code == 0
    assert {path.stem for path in tmp_path.iterdir()} == MODELS.keys()
    (tmp_path / "lab.json").write_text("{}")
    assert run("schema", "-o", tmp_path).exit_code == 2
    assert run("schema", "-o", tmp_path, "--force").exit_code == 0
    assert (tmp_path / "lab.json").read_text("utf-8") == schema_text("lab")
