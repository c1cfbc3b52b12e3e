import shutil
import tomllib
from datetime import date

import pytest
import tomli_w

from compliance.records.placeholders import find_placeholders, is_placeholder
from tests.conftest import EXAMPLE_LAB
from tests.scaffolds.filling import at, filled, keys_in, scaffold_text
from tests.support.builders import Draft


def alone(name, folder):
    return Draft(shutil.copytree(next(EXAMPLE_LAB.glob(f"*/{name}")), folder / name) / "record.toml")


def like(path):
    return tomllib.loads(scaffold_text(like=path))


def test_the_set_up_is_kept_and_the_run_is_cleared(tmp_path):
    passing = alone("T-101", tmp_path)
    deviation = {"id": "mode.load", "subject": "mode 5", "reason": "r", "approved_by": "a"}
    passing.set(
        notes="n",
        engine={"hours": "12 h"},
        claimed={"co": "1 g/kWh"},
        limits={"hc_nox": "11.0 g/kWh"},
        deviations=[deviation],
        void={"reason": "r", "decided_by": "d"},
        analyzers={"hc": {"delay": "2 s", "erratic": True}},
        constants={"barometer": "29.5 inHg"},
        conduct={"field_test": "On a lawn"},
    )
    original, copy = passing.keys, like(passing.path)
    for key in ("procedure", "cycle", "sampling", "cell", "instruments", "fuel", "limits", "deterioration"):
        assert copy[key] == original[key]
    assert copy["engine"] == original["engine"] | {"hours": "… h"}
    responses = dict.fromkeys(["zero_before", "span_before", "zero_after", "span_after", "hang_up"], "… ppmC")
    assert copy["analyzers"]["hc"] == {"range": "100 ppmC", "span_gas": "90 ppmC", "delay": "2 s"} | responses
    assert [used["modes"] for used in copy["analyzers"]["nox"]] == [[1, 2, 3], [4, 5, 6]]
    assert copy["constants"]["barometer"] == "… inHg"
    asked = [copy["id"], copy["date"], copy["authorized_by"], copy["data"]["file"], copy["conduct"]["field_test"]]
    assert all(map(is_placeholder, [*asked, *copy["constants"].values()]))
    assert not any(copy.get(key) for key in ("notes", "claimed", "deviations", "void"))


@pytest.mark.parametrize(
    ("name", "asked", "dropped"),
    [
        ("PROPANE-0305A", ["tracer.cylinder_before", "tracer.cylinder_after", "constants.hc"], "corrective_action"),
        ("BARO-1105", ["certificate.file", "certificate.result", "certificate.due", "certificate.number"], "data"),
        ("WEIGHTS-4-0113", ["declared.result", "declared.basis"], "notes"),
        ("T-402", ["regeneration.occurred", "particulate.reference_check"], "notes"),
    ],
)
def test_no_result_is_carried_over(name, asked, dropped):
    copy = like(next(EXAMPLE_LAB.glob(f"*/{name}")))
    assert [path for path in asked if not is_placeholder(at(copy, path.split(".")))] == []
    assert dropped not in copy


def test_what_silence_would_answer_is_asked(tmp_path):
    assert like(alone("T-301", tmp_path).set(regeneration={"occurred": None}).path)["regeneration"]["occurred"] == "…"
    first = alone("METHANE-3-0113", tmp_path).set(response_factor={"previous": None, "first": True})
    assert like(first.path)["response_factor"] == {"bottle": "2000 ppmC", "reading": "… ppmC", "previous": "…"}


def test_a_copy_of_any_example_is_unfilled_and_has_all_its_keys():
    by_shape = {(*keys, keys.get("check")): path for path in EXAMPLE_LAB.glob("*/*/*.toml") if (keys := keys_in(path))}
    for path in by_shape.values():
        copy = like(path)
        assert {("id",), ("date",)} <= set(find_placeholders(copy))
        assert keys_in(path).keys() - copy.keys() <= {"corrective_action", "notes", "deviations", "void"}


def test_a_copy_filled_in_again_passes(run, shared_example):
    original, folder = shared_example.record("T-401"), shared_example.folder / ".new" / "copy"
    assert run("new", "--like", original.path.parent, "-o", folder).exit_code == 0
    (folder / "record.toml").write_text(tomli_w.dumps(filled(keys_in(folder / "record.toml"), original.keys)))
    assert "has no rows" in Draft(folder / "record.toml").error()
    shutil.copy(original.table_path, folder)
    assert Draft(folder / "record.toml").evaluate().verdict == "pass"


def test_text_stays_as_it_was(tmp_path):
    passing = alone("T-101", tmp_path)
    odd = 'a "b" \\ # c\n[void]\t\x7f\x1b é 🔧'
    passing.set(cell=odd, customer=odd, columns={"speed": odd}, instruments=[odd] * 9)
    copy = like(passing.path)
    assert (copy["cell"], copy["customer"], copy["columns"]) == (odd, {"name": odd}, {"speed": odd})
    assert copy["instruments"] == [odd] * 9


def test_the_table_keeps_only_its_header_lines(run, lab):
    draft = lab.instrument("torque", "N*m", 30, [(0, 0)], columns={"reading": "Anzeige"}, date=date(2008, 1, 1))
    draft.set(data={"file": "../run 17.csv"})
    draft.table_path.write_bytes("Run 17 of 1 January\n\nreference;Anzeige\nN·m;N·m\n0;0,1\n5;5,1\n".encode("utf-16"))
    run("new", "--like", draft.path, "-o", draft.path.with_name("next.toml"))
    assert keys_in(draft.path.with_name("next.toml"))["data"] == {"file": "next-data.csv"}
    assert draft.path.with_name("next-data.csv").read_text("utf-8-sig") == "reference;Anzeige\nN·m;N·m\n"


def test_a_table_that_is_gone_leaves_a_placeholder(run, lab):
    draft = lab.venturi([1.6])
    draft.table_path.unlink()
    run("new", "--like", draft.path, "-o", lab.folder / "next")
    assert keys_in(lab.folder / "next" / "record.toml")["data"] == {"file": "…"}


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        ("tests/T-101", ["family"], 'has kind = "emission-test", and a copy keeps that'),
        ("tests/T-101", ["--procedure", "part91"], 'has procedure = "part90"'),
        ("tests/T-101/log.csv", [], "is not a record"),
        ("tests/T-999", [], "does not exist"),
        ("lab.toml", [], "describes a lab"),
    ],
)
def test_wrong_usage_is_explained(run, name, more, message):
    result = run("new", "--like", EXAMPLE_LAB / name, *more)
    assert (result.exit_code, message in result.stderr) == (2, True)
