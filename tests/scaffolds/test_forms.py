"""Writing forms, and what becomes of one that is filled in."""

import shutil
import subprocess

import openpyxl
import pytest

from compliance.base.errors import InputError
from compliance.evaluation.load import read_record
from compliance.records.kinds import LAB
from compliance.records.placeholders import find_placeholders
from compliance.records.reading.parse import read_document, spell_keys
from compliance.records.reading.toml_document import read_toml
from compliance.scaffolds.form_rows import Field, list_rows
from compliance.scaffolds.request import MODELS, Request
from compliance.scaffolds.scaffold import make_scaffold
from compliance.scaffolds.toml import write_toml
from tests.records.sheets import form_of
from tests.scaffolds.filling import every_request, keys_in, uncommented
from tests.scaffolds.forms import Form, flat, gist
from tests.support.builders import Draft
from tests.support.programs import program

TWINS = ("T-101", "TORQUE-0303", "PROPANE-0305B", "CURVE-CO2-0304")


@pytest.fixture(scope="module")
def saved_by_libreoffice(shared_example, tmp_path_factory):
    soffice, filled, saved = program("soffice"), tmp_path_factory.mktemp("filled"), shared_example.folder / ".forms"
    for name in TWINS:
        form = Form.twin_of(shared_example.record(name), filled / f"{name}.xlsx")
        if name == "T-101":
            form.put("constants.barometer", "=1001/10", shown_as="General").put("engine.handheld", False)
            form.put("engine.model_year", 2008.0)
        form.save()
    profile = f"-env:UserInstallation={(filled / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", saved, *filled.glob("*.xlsx")]
    subprocess.run(command, check=True, capture_output=True)
    return saved


@pytest.mark.parametrize("name", TWINS)
def test_saved_by_libreoffice_it_gives_what_its_twin_does(shared_example, saved_by_libreoffice, name):
    expected = gist(shared_example.record(name))
    assert expected[:2] == ([], "pass")
    assert gist(Draft(saved_by_libreoffice / f"{name}.xlsx")) == expected


def test_its_signed_report_verifies(run, saved_by_libreoffice, tmp_path):
    assert run("report", saved_by_libreoffice / "TORQUE-0303.xlsx", "-o", tmp_path / "r.pdf").exit_code == 0
    verified = run("verify", tmp_path / "r.pdf", "--extract", tmp_path / "inputs")
    assert verified.exit_code == 0, verified.output
    assert run("check", tmp_path / "inputs").exit_code == 0


def test_a_copy_of_a_form_is_that_of_its_twin(run, shared_example, saved_by_libreoffice, tmp_path):
    twin, form = shared_example.record("T-101").path, saved_by_libreoffice / "T-101.xlsx"
    for like, output in ((twin, "a"), (form, "b"), (form, "c/record.xlsx")):
        assert run("new", "--like", like, "-o", tmp_path / output).exit_code == 0
    assert (tmp_path / "b" / "log.csv").read_bytes() == (tmp_path / "a" / "log.csv").read_bytes()
    assert [path.name for path in (tmp_path / "c").iterdir()] == ["record.xlsx"]
    copies = [keys_in(tmp_path / "a" / "record.toml"), keys_in(tmp_path / "b" / "record.toml")]
    copies.append(spell_keys(read_document("record.xlsx", (tmp_path / "c" / "record.xlsx").read_bytes())))
    asked = [{tuple(part for part in at if isinstance(part, str)) for at in find_placeholders(keys)} for keys in copies]
    assert asked[0] == asked[1] == asked[2]
    assert [used["range"] for used in copies[2]["analyzers"]["nox"]] == ["50 ppm", "10 ppm"]
    assert copies[2]["analyzers"]["nox"][1]["modes"] == ["4", "5", "6"]
    assert (copies[2]["engine"]["serial"], copies[2]["engine"]["rated_power"]) == ("0001", "8.0 kW")
    assert openpyxl.load_workbook(tmp_path / "c" / "record.xlsx")["Log"].max_row == 1


def test_a_copy_takes_the_header_of_a_sheet_and_asks_for_a_recording(run, lab, tmp_path):
    lab.register.set(cells={"Cell 1": {"columns": {"speed": "N"}}})
    original = lab.test().set(data=[{"file": "run7.xlsx", "sheet": "Dyno"}, {"file": "a.tdms", "group": "Bench"}])
    rows = [("Run 7",), ("N", "T, oil"), ("rpm", "°C"), (3600, 90), (3601, 91)]
    original.path.with_name("run7.xlsx").write_bytes(form_of([], "Notes", Dyno=rows))
    original.path.with_name("a.tdms").write_bytes(b"TDSm" + bytes(40))
    assert run("new", "--like", original.path, "-o", tmp_path / "copy").exit_code == 0
    assert keys_in(tmp_path / "copy" / "record.toml")["data"] == [{"file": "dyno.csv"}, {"file": "…", "sheet": "Bench"}]
    assert (tmp_path / "copy" / "dyno.csv").read_text(encoding="utf-8-sig") == 'N,"T, oil"\nrpm,°C\n'


def test_a_form_offers_every_key_that_the_toml_does():
    for request in (
        request
        for request in every_request()
        if request.kind != LAB and request.procedure in (None, "part90", "part1039")
    ):
        outline = make_scaffold(request).outline
        in_toml = read_toml("", uncommented("\n".join(write_toml(outline, {}))).encode()).keys
        in_form = {row.key for row in list_rows(outline, {}) if isinstance(row, Field)}
        assert {key for key, _, _ in flat(in_toml)} <= in_form


@pytest.mark.parametrize("kind", sorted(MODELS.keys() - {LAB}))
def test_a_new_form_has_no_fault_but_its_placeholders(kind):
    with pytest.raises(InputError) as raised:
        read_record("f.xlsx", make_scaffold(Request(kind)).form({}))
    assert all(
        ", cell E" in sentence and "still has its placeholder" in sentence for sentence in raised.value.sentences
    )


def test_values_are_text_and_choices_are_offered(run, lab, tmp_path):
    original = lab.instrument("speed", "rpm", 9, [(1, 1)], location="=1+1", customer="<r>Acme</r>")
    assert run("new", "--like", original.path, "-o", tmp_path / "f.xlsx").exit_code == 0
    form = Form(tmp_path / "f.xlsx")
    cells = [form.cell(key) for key in ("location", "customer.name", "id")]
    assert [(cell.value, cell.data_type, cell.number_format) for cell in cells] == [
        (value, "s", "@") for value in ("=1+1", "<r>Acme</r>", "…")
    ]
    (choices,) = (
        rule for rule in form.sheet.data_validations.dataValidation if form.cell("data.decimal").coordinate in rule
    )
    sheet, area = choices.formula1.split("!")
    assert [cell.value for cell in form.book[sheet.strip("'")][area.replace("$", "")][0]] == [".", ","]


def test_it_never_replaces_readings(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    new, path = ("new", "cfv-calibration", "--xlsx"), tmp_path / "record.xlsx"
    assert [run(*new, *more).exit_code for more in ((), (), ("--force",))] == [0, 2, 0]
    assert "record already" in run("new", "cfv-calibration", "-o", ".").stderr
    form = Form(path)
    form.book["Points"].append([1, 2, 3, 4])
    form.save()
    openpyxl.Workbook().save(tmp_path / "data.xlsx")
    shutil.copy(path, tmp_path / "before")
    for name in ("record.xlsx", "data.xlsx"):
        assert "never replaced" in run(*new, "-o", name, "--force").stderr
    assert path.read_bytes() == (tmp_path / "before").read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("lab --xlsx -o lab.toml", "cannot be the workbook"),
        ("family --xlsx -o f.toml", "neither a folder nor an .xlsx"),
    ],
)
def test_wrong_usage_is_explained(run, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    assert message in run("new", *words.split()).stderr
