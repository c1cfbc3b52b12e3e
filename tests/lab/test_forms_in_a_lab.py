"""A calibration that is kept as a form counts as any other does, and other workbooks are passed over."""

import json
import zipfile
from io import BytesIO

import pytest

from compliance.base.errors import InputError
from compliance.records.index import RecordIndex
from compliance.store import files
from compliance.store.bundles import Folders
from compliance.store.search import record_at
from tests.formats.workbook_files import ods, parts_of, zipped
from tests.records.sheets import form_of
from tests.scaffolds.forms import flat, typed
from tests.support.builders import Draft
from tests.support.families import Family, judged

KEYS = {"kind": "instrument-calibration", "id": "LATE", "date": "2008-03-10", "procedure": "part90"}
KEYS |= {"instrument": "SPEED-1", "measures": "speed", "full_scale": "5000 rpm", "data.sheet": "Points"}
FAR_OFF = [("reference [rpm]", "reading [rpm]"), (1000, 1500), (2000, 2500), (4000, 4500)]


def failed(sheets=(), **changes):
    return form_of([(key, "", value) for key, value in (KEYS | changes).items()], Points=FAR_OFF, **dict(sheets))


def cut_short(content):
    """With its parts in the order in which Excel writes them."""
    output, original = BytesIO(), zipfile.ZipFile(BytesIO(content))
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in sorted(original.namelist(), key=lambda name: name != "xl/workbook.xml"):
            archive.writestr(name, original.read(name))
    return output.getvalue()[:1500]


def as_ods(**before):
    keys = [["Key", "Unit", "Value"], *([key, "", value] for key, value in KEYS.items())]
    return ods(**before, **{"Record keys": keys}, Points=FAR_OFF)


def with_a_password(content):
    return zipped(parts_of(content) | {"content.xml": bytes(range(256))})


def put(folder, name, content):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_bytes(content)
    return folder / name


@pytest.fixture
def speed_test(lab):
    lab.register.set(instruments={"SPEED-1": {"measures": "speed"}})
    points = [(speed, speed) for speed in (500, 2000, 5000)]
    lab.instrument("speed", "rpm", 5000, points, instrument="SPEED-1")
    return lab.test(instruments=["SPEED-1"])


def about_the_form(test, name):
    findings = test.evaluate().json["findings"]
    return {(finding["id"], finding["status"]) for finding in findings if finding["file"] == name}


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("late.xlsx", failed, ("calibration.current", "fail")),
        ("late.xlsx", lambda: failed(full_scale="#N/A"), ("calibration.current", "missing")),
        ("late.xlsx", lambda: failed(date="10/03/2008"), ("calibration.current", "missing")),
        ("late.xlsx", lambda: failed(instrument="=A1"), ("calibration.current", "missing")),
        ("late.xlsx", lambda: failed(kind="", instrument=""), ("calibration.current", "missing")),
        ("late.xlsx", lambda: failed({"Record keys (2)": []}), ("calibration.current", "missing")),
        ("late.xlsx", lambda: cut_short(failed()), ("calibration.current", "missing")),
        ("late.ods", as_ods, ("calibration.current", "fail")),
        ("late.ods", lambda: as_ods(Notes=[["A long remark. " * 1000]] * 40), ("calibration.current", "fail")),
        ("late.ods", lambda: with_a_password(as_ods()), ("lab.unreadable", "missing")),
        ("late.ods", lambda: as_ods()[:-40], ("lab.unreadable", "missing")),
        ("locked.xlsb", lambda: b"\xd0\xcf\x11\xe0" + bytes(500), ("lab.unreadable", "missing")),
        ("late/record.xlsx", lambda: b"", ("calibration.current", "missing")),
        ("late.xlsx", lambda: failed()[:200], ("lab.unreadable", "missing")),
        ("locked.xlsx", lambda: b"\xd0\xcf\x11\xe0" + bytes(500), ("lab.unreadable", "missing")),
    ],
)
def test_a_form_counts_even_when_it_is_broken(lab, speed_test, name, content, expected):
    put(lab.folder, name, content())
    assert about_the_form(speed_test, name) == {expected}


def test_a_folder_stands_for_its_one_form(tmp_path):
    form = put(tmp_path, "record.ods", as_ods())
    assert record_at(tmp_path) == form
    put(tmp_path, "record.xlsx", failed())
    with pytest.raises(InputError, match=r"has both record\.xlsx and record\.ods"):
        record_at(tmp_path)


def test_other_workbooks_are_no_records_and_are_not_read(run, lab, speed_test, monkeypatch):
    readings = form_of([], "Record", Points=FAR_OFF)
    others = {"data/record.xlsx": readings, "~$late.xlsx": b"\x05owner", "export.xls": b"time\tspeed\n"}
    others["log.ods"] = ods(Log=FAR_OFF)
    for name, content in (others | {"cut.xlsx": cut_short(readings)}).items():
        put(lab.folder, name, content)
    calibration = lab.instrument("speed", "rpm", 5000, [(1, 1)], instrument="OTHER")
    assert run("report", calibration.path, "-o", lab.folder / "report.xlsx").exit_code != 2
    calibration.set(data={"file": "../../data/record.xlsx"})
    assert not [name for name in Folders().load(speed_test.path)[0].files if ".xls" in name or ".ods" in name]
    bundle = Folders().whole(lab.folder)[0]
    monkeypatch.setattr(files, "read_file", None)
    assert "data/record.xlsx" in bundle.files
    assert all(name.endswith(".toml") for name in RecordIndex.of(bundle).records)
    assert "is not a record" in run("check", lab.folder / "data" / "record.xlsx").output


def test_every_command_takes_a_form(run, lab):
    lab.register.set(instruments={"SPEED-1": {"measures": "speed"}})
    folder = put(lab.folder, "late/record.xlsx", failed()).parent
    assert json.loads(run("check", folder, "--json").stdout)["verdict"] == "fail"
    assert "record.xlsx [Points]" in run("explain", folder, "instrument.accuracy").stdout
    assert "LATE of 2008-03-10 failed" in run("status", lab.folder).stdout
    audited = json.loads(run("audit", lab.folder, "--json").stdout.splitlines()[-1])
    assert audited["records"] == [{"id": "LATE", "path": "late/record.xlsx", "verdict": "fail"}]
    Draft(folder / "record.toml").set(kind="maintenance")
    assert "has both" in run("check", folder).output


def test_check_asks_for_rows(run, lab):
    keys = KEYS | {"kind": "cfv-calibration", "procedure": "part1065", "measures": "", "full_scale": ""}
    points = [("reference_flow [m3/min]", "cvs_pressure [kPa]"), (9, 90), (8, 80)]
    form = put(lab.folder, "f.xlsx", form_of([(key, "", value) for key, value in keys.items()], Points=points))
    advice = run("check", form).stdout.partition("Rows to fill in on the form")[2]
    assert "columns.cvs_temperature" in advice
    assert "[columns]" not in advice


def test_a_family_finds_its_forms_and_sees_that_two_have_the_same_readings(lab):
    family = Family(lab, "part90")
    family.add(8.0)
    family.set(tests=["T1", "T2"])
    original = lab.record("T1")
    table = [original.table.columns, *original.table.to_numpy().tolist()]
    for draft, name in ((original, "T1"), (original, "T2"), (family, "F")):
        rows = [(key, "", typed(value)) for key, value, _ in flat(draft.keys | {"id": name}) if key != "data.file"]
        put(lab.folder, f"{name}.xlsx", form_of(rows + [("data.sheet", "", "Modes")] * (name != "F"), Modes=table))
    original.path.unlink()
    outcome = judged(Draft(lab.folder / "F.xlsx"))
    assert outcome.finding("family.test.copy")["message"] == "T2 has the same data file as T1."
