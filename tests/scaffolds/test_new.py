import tomllib

import pandas as pd
import pytest
import tomli_w

from compliance.base.errors import InputError
from compliance.parts import editions_of
from compliance.records.kinds import LAB, TEST
from compliance.records.kinds.emission_test import OPTIONS
from compliance.records.placeholders import PLACEHOLDER, find_placeholders, is_placeholder
from compliance.records.reading.parse import parse_lab, parse_record
from compliance.scaffolds.request import MODELS, Request, procedures_with
from compliance.scaffolds.scaffold import make_scaffold
from tests.scaffolds.filling import at, every_request, filled, keys_in, scaffold_text, uncommented
from tests.support.builders import Draft


def texts_in(given):
    if isinstance(given, dict | list):
        return [text for member in (given.values() if isinstance(given, dict) else given) for text in texts_in(member)]
    return [given] if isinstance(given, str) else []


def test_every_new_record_is_toml_whose_placeholders_are_all_recognized():
    for request in every_request():
        keys = tomllib.loads(uncommented(make_scaffold(request).text()))
        assert keys["kind"] == request.kind
        assert {text for text in set(texts_in(keys)) if PLACEHOLDER in text and not is_placeholder(text)} == set()


@pytest.mark.parametrize("kind", MODELS)
def test_an_unfilled_record_has_only_its_placeholders_named(kind):
    text = scaffold_text(kind)
    with pytest.raises(InputError) as raised:
        (parse_lab if kind == LAB else parse_record)("a.toml", text.encode())
    named = [int(sentence.split("line ")[1].partition(":")[0]) for sentence in raised.value.sentences]
    lines = enumerate(text.split("\n"), start=1)
    assert named == [number for number, line in lines if PLACEHOLDER in line and not line.startswith("#")]
    assert all("still has its placeholder" in sentence for sentence in raised.value.sentences)


def test_any_one_placeholder_keeps_a_passing_record_from_being_read(shared_example):
    passing = shared_example.record("T-101")
    locations = list(find_placeholders(tomllib.loads(scaffold_text(like=passing.path))))
    assert len(locations) > 30
    for *table, key in locations:
        keys = passing.keys
        at(keys, table)[key] = PLACEHOLDER
        with pytest.raises(InputError, match=f"{key} still has its placeholder"):
            parse_record("record.toml", tomli_w.dumps(keys).encode())


def test_a_record_with_its_placeholders_removed_does_not_pass(run, lab):
    for kind in MODELS.keys() - {LAB}:
        path = lab.folder / f"{kind}.toml"
        path.write_text(tomli_w.dumps(filled(tomllib.loads(scaffold_text(kind)), {}, id="A", date="2026-03-10")))
        assert run("check", path).exit_code == 2


@pytest.mark.parametrize(
    "name",
    [
        *("T-101", "T-401", "T-402", "MAP-0451", "TORQUE-0303", "TORQUE-3-0113", "CFV-0211", "CFV-2-0214", "PDP-0212"),
        *("SSV-4-0113", "PROPANE-0305B", "PROPANE-4-0304", "CONVERTER-0304", "CONVERTER-4-0303", "LEAK-3-0310"),
        *("QUENCH-3-0113", "INTERFERENCE-CO-3-0113", "RESPONSE-CO-4-0113", "METHANE-3-0113", "DRYER-3-0113"),
    ],
)
def test_filled_in_it_passes(run, shared_example, name):
    """With no key and no column but those that it asks for."""
    original, folder = shared_example.record(name), shared_example.folder / ".new" / name
    source = original.keys
    options = [word for key in list(vars(Request()))[1:] if key in source for word in (f"--{key}", source[key])]
    assert run("new", source["kind"], *options, "-o", folder).exit_code == 0
    (folder / "record.toml").write_text(tomli_w.dumps(filled(keys_in(folder / "record.toml"), source)))
    for table in folder.glob("*.csv"):
        logged = pd.read_csv(original.path.with_name(table.name))
        for channel, constant in source.get("constants", {}).items():
            logged[f"{channel} [{constant.split()[1]}]"] = constant.split()[0]
        columns = {header.split()[0]: header for header in reversed(logged.columns)}
        logged.reindex(columns=[columns.get(header.split()[0], header) for header in pd.read_csv(table)]).to_csv(
            table, index=False
        )
    outcome = Draft(folder / "record.toml").evaluate()
    assert [
        finding["message"] for finding in outcome.json["findings"] if finding["status"] in ("missing", "fail")
    ] == []
    assert outcome.verdict == "pass"


def test_maintenance_filled_in_passes(shared_example):
    work = {"id": "M-1", "date": "2026-03-20T10:00:00", "instrument": "NOX-3", "work": "Dusted", "extent": "minor"}
    draft = Draft(shared_example.folder / ".new" / "maintenance.toml")
    assert draft.set(**filled(tomllib.loads(scaffold_text("maintenance")), work)).evaluate().verdict == "pass"


def test_a_lab_filled_in_is_read():
    text = (
        scaffold_text(LAB)
        .replace('measures = ["…"]', 'measures = ["co"]')
        .replace('expires = "…"', "expires = 2027-01-31")
    )
    lab = parse_lab("lab.toml", text.replace(PLACEHOLDER, "CO-1").encode())
    assert lab.instruments["CO-1"].measures == ("co",)
    assert lab.cylinders["CO-1"].is_piped_to("CO-1")


def test_a_test_shows_no_option_that_its_procedure_refuses():
    for request in (request for request in every_request() if request.sampling == "dilute"):
        scaffold = make_scaffold(request)
        keys = tomllib.loads(uncommented(scaffold.text()))
        shown = {
            key for table, names in OPTIONS.items() for key in names if key in (keys.get(table, {}) if table else keys)
        }
        assert shown <= set(scaffold.outline.choice.procedure.accepts.options)


@pytest.mark.parametrize(
    ("options", "has", "lacks"),
    [
        ({"kind": "emission-test"}, ["part1054", "fuel_flow [", "contamination =", "dry ="], ["hang_up", "cvs_"]),
        ({"kind": "emission-test", "procedure": "90", "sampling": "dilute"}, ["hang_up", "2005"], ["raw-exhaust"]),
        ({"kind": "emission-test", "procedure": "part86", "cycle": "none"}, [",phase,", "g/bhp-hr"], [",mode,"]),
        ({"kind": "emission-test", "procedure": "part1039", "cycle": "c1-ramped"}, ["\ndelay"], [",mode,", "schedule"]),
        ({"kind": "analyzer-check", "procedure": "part89", "check": "quench"}, ["# [water_quench]"], ["[quench]"]),
        ({"kind": "analyzer-check", "check": "interference", "measures": "o2"}, ["\n[declared]"], ["response ="]),
        ({"kind": "analyzer-check", "check": "interference", "measures": "nox"}, ["\n[nduv]"], ["[declared]"]),
        ({"kind": "propane-check", "cvs": "pdp"}, ["\npump_speed =", "\ncvs_outlet_head ="], ["cvs_pressure_drop"]),
        ({"kind": "instrument-calibration", "measures": "torque"}, ["reference [N*m],reading [N*m]"], ["\nreading ="]),
        ({"kind": "instrument-calibration", "procedure": "part89"}, ["# engine_maximum ="], ["system ="]),
        ({"kind": "instrument-calibration", "procedure": "part90"}, ["full_scale ="], ["engine_maximum"]),
        ({"kind": "family", "procedure": "part91"}, ["\nhc_nox"], ["durability", "multiplicative", "[data]"]),
        ({"kind": "maintenance"}, ["sample-path"], ["[constants]", "[method]"]),
    ],
)
def test_it_shows_what_fits_the_choice(options, has, lacks):
    text = scaffold_text(**options)
    assert [word for word in has if word not in text] == []
    assert [word for word in lacks if word in text] == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "Name a kind, or a record to copy (--like)."),
        ("emision-test", 'Did you mean "emission-test"?'),
        ("test", 'Did you mean "emission-test"?'),
        ("emission-test --procedure part1045x", 'Did you mean "part1045" (--procedure)?'),
        ("emission-test --procedure part1065", "part1065 has no emission-test. Use one of: part86,"),
        ("ssv-calibration --procedure part90", "part90 has no ssv-calibration"),
        ("emission-test --cycle C1", "or choose the procedure part1039"),
        ("emission-test --sampling diluted", 'Did you mean "dilute" (--sampling)?'),
        ("analyzer-check --check hang-up", "or choose the procedure part86,"),
        ("analyzer-check --check leek", 'Did you mean "leak" (--check)?'),
        ("instrument-calibration --measures torq", 'Did you mean "torque" (--measures)?'),
        ("family --cycle A", '"cycle" is for emission-test, not for family'),
    ],
)
def test_wrong_usage_is_explained(run, words, message):
    result = run("new", *words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_each_part_offers_the_keys_that_it_classifies_by():
    for name in procedures_with(TEST):
        text = scaffold_text(TEST, procedure=name)
        assert [key for key in editions_of(name)[-1].standards.classified_by if f"{key} = " not in text] == []
