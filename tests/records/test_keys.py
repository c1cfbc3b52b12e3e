"""A key is one field, and a kind of record is one model."""

import json
import tomllib
from typing import Literal

import pytest
from pydantic import Field

from compliance.parts import editions_of
from compliance.records.base import Group
from compliance.records.calibration import FlowCalibration
from compliance.records.fields import InACopy, Length, Model, Text, set_up
from compliance.records.keys import keys_of, list_keys
from compliance.records.kinds import FLOW_METER_KINDS, KIND_TITLES, KINDS, kinds_in
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.lab import Lab
from compliance.scaffolds.form_rows import list_rows
from compliance.scaffolds.outlines import make_outline
from compliance.scaffolds.request import MODELS, Choice
from compliance.scaffolds.scaffold import Scaffold
from compliance.scaffolds.schemas import schema_text


def test_every_key_is_described():
    keys = [(kind, key) for kind, model in MODELS.items() for key in list_keys(model)]
    assert len(keys) > 1000
    assert [(kind, key.name) for kind, key in keys if not key.description] == []


def test_keys_are_listed_under_their_dotted_names():
    keys = {key.name: key for model in (EmissionTest, Lab) for key in list_keys(model)}
    assert (keys["engine.rated_speed"].unit, keys["engine.rated_speed"].required) == ("rpm", False)
    assert keys["engine.aspiration"].choices == ("natural", "supercharged", "turbocharged")
    assert keys["engine.aspiration"].default == "natural"
    assert keys["cylinders.NAME.expires"].required
    assert keys["data"].description.startswith("A table of readings")


def test_a_plain_field_is_asked_for_again_in_a_copy():
    class Table(Model):
        reading: Text = Field(description="A reading")

    assert [(key.description, key.in_a_copy) for key in keys_of(Table)] == [("A reading", InACopy.ASKED)]


def test_the_lists_of_kinds_follow_from_the_models():
    assert FLOW_METER_KINDS == {"cfv": "cfv-calibration", "pdp": "pdp-calibration", "ssv": "ssv-calibration"}
    assert kinds_in(Group.FLOW_METER) == tuple(FLOW_METER_KINDS.values())
    assert set(kinds_in(Group.INSTRUMENT)) - set(kinds_in(Group.CALIBRATION)) == {"maintenance"}
    assert KINDS.keys() - set(kinds_in(Group.INSTRUMENT)) == {"emission-test", "engine-map", "family"}
    assert KIND_TITLES["propane-check"] == "CVS verification"


class UltrasonicCalibration(FlowCalibration):
    title = "Ultrasonic meter calibration"
    meter_type = "ufm"

    kind: Literal["ufm-calibration"]
    path_length: Length | None = set_up("The length of the sound's path", unit="mm", default=None)


@pytest.fixture
def new_kind(monkeypatch):
    monkeypatch.setitem(MODELS, "ufm-calibration", UltrasonicCalibration)
    return make_outline(Choice("ufm-calibration", editions_of("part1065")[-1]))


def test_a_new_kind_has_a_record_a_form_and_a_schema_from_its_model_alone(new_kind):
    text = Scaffold(new_kind).text()
    assert tomllib.loads(text)["reference"]["uncertainty"] == "… %"
    assert "reference_flow [" in text
    assert '# path_length = "… mm"            # The length of the sound\'s path' in text
    rows = list_rows(new_kind, {})
    assert [row.unit for row in rows if row.description == "The length of the sound's path"] == ["mm"]
    described = json.loads(schema_text("ufm-calibration"))["properties"]["path_length"]
    assert described == {"type": "string", "description": "The length of the sound's path"}
