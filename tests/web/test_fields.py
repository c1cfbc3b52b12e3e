"""The inputs for a model's keys, and the way back from a posted form."""

import tomllib
from datetime import date, datetime
from pathlib import Path
from typing import Literal

import compliance.example
import pytest
from flask import render_template_string
from werkzeug.datastructures import MultiDict

from compliance.records.fields import Model, Moment, Pressure, Text, per_run, set_up
from compliance.records.kinds import KINDS
from compliance.records.kinds.emission_test import EmissionTest
from compliance.records.lab import Instrument, Lab
from compliance.records.reading.spelling import Spelled
from compliance.web.app import create_app
from compliance.web.fields import Form
from tests.support.typed import typed_in
from tests.support.web import make_site


class Tap(Model):
    pressure: Pressure = per_run("The pressure at the tap", unit="kPa")


class Filter(Model):
    fitted_on: Moment = per_run("When the filter was fitted")
    media: Literal["glass", "ptfe"] = set_up("The filter's material")
    heated: bool | None = set_up("Whether it is heated", default=None)
    layers: int | None = set_up("How many layers it has", default=None)
    taps: tuple[Tap, ...] = per_run("A pressure tap", default=())
    owners: dict[Text, Text] = set_up("Who owns each part", default_factory=dict)


@pytest.fixture
def draw(tmp_path):
    app = create_app(make_site(tmp_path))

    def draw_form(form):
        with app.test_request_context():
            return render_template_string('{% import "fields.html" as fields %}{{ fields.inputs(form) }}', form=form)

    return draw_form


def test_a_model_that_no_page_knows_gets_its_inputs_and_is_read_back(draw):
    typed = typed_in(draw(Form(Filter)))
    assert {"fitted_on", "media", "heated", "taps.0.pressure", "taps.0.pressure:unit", "owners.0:name"} <= set(typed)
    for name, text in {
        "fitted_on": "9 March 2026 14:05",
        "media": "ptfe",
        "heated": "no",
        "layers": " 2 ",
        "taps.0.pressure": "29,1",
        "taps.0.pressure:unit": "inHg",
        "taps.1.pressure": "98.7 kPa",
        "taps.1.pressure:unit": "psi",
        "owners.0:name": "No. 1 housing",
        "owners.0": "Cell 1",
    }.items():
        typed[name] = text
    form = Form(Filter, posted=typed)
    assert form.keys == {
        "fitted_on": datetime(2026, 3, 9, 14, 5),
        "media": "ptfe",
        "heated": False,
        "layers": 2,
        "taps": [{"pressure": "29,1 inHg"}, {"pressure": "98.7 kPa"}],
        "owners": {"No. 1 housing": "Cell 1"},
    }
    assert form.validate().taps[0].pressure.value == pytest.approx(29.1 * 3.38639, rel=1e-5)


def test_each_error_stands_at_its_field_with_what_was_typed(draw):
    typed = {"fitted_on": "3/4/2026", "taps.3.pressure": "<b>", "owners.0": "Cell 1"}
    typed |= {f"owners.{index}{part}": "Lid" for index in (1, 2) for part in ("", ":name")}
    form = Form(Filter, posted=MultiDict(typed))
    assert form.validate() is None
    errors = {part.name: part.error for part in form.parts if part.error}
    assert errors.keys() == {"fitted_on", "media", "taps.3.pressure", "owners.0:name", "owners.2:name"}
    assert "could be 2026-03-04 or 2026-04-03" in errors["fitted_on"]
    assert [part.name for part in form.parts if part.is_missing] == ["media", "owners.0:name"]
    assert typed.items() <= typed_in(draw(form)).to_dict().items()


def test_what_is_not_shown_is_kept_and_what_is_cleared_goes():
    values = {"measures": ["co"], "serial": "007", "make": "Acme", "calibrated": [date(2026, 1, 2)]}
    typed = MultiDict([("measures", "co"), ("measures", "co2"), ("measures", ""), ("make", " "), ("serial", "8")])
    form = Form(Instrument, values, typed, without=["serial"])
    assert form.changes == {("measures",): ["co", "co2"], ("make",): None}
    assert form.keys["serial"] == "007"


def test_only_some_keys_can_be_asked_for(draw):
    form = Form(EmissionTest, {"id": "T-1"}, only=["engine.serial", "constants.barometer"])
    assert set(typed_in(draw(form))) == {"engine.serial", "constants.barometer", "constants.barometer:unit"}


def test_every_file_of_the_example_lab_comes_back_from_its_form_unchanged(draw):
    files = sorted(Path(compliance.example.__file__).parent.glob("example-lab/**/*.toml"))
    models = {**KINDS, "lab": Lab}
    latest = {
        keys.get("check", keys["kind"]): keys for keys in (tomllib.loads(file.read_text("utf-8")) for file in files)
    }
    assert len(latest) > 8
    for keys in latest.values():
        if model := models.get(keys["kind"]):
            form = Form(model, keys, typed_in(draw(Form(model, keys))))
            assert form.keys == Spelled.of(model, keys).keys
            assert form.validate()
