import json
import shutil

import pytest

from tests.scaffolds.filling import keys_in


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_without_an_output_nothing_is_written(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run("new", "cfv-calibration")
    assert (result.exit_code, files_in(tmp_path)) == (0, {})
    assert 'file = "…"' in result.stdout
    assert "#:schema" not in result.stdout


def test_the_schema_goes_to_the_root_of_the_lab(run, lab):
    folder = lab.folder / "calibrations" / "C-1"
    assert run("new", "pdp-calibration", "-o", folder).exit_code == 0
    assert files_in(folder).keys() == {"record.toml", "points.csv"}
    assert (folder / "points.csv").read_text().count("\n") == 1
    assert (folder / "record.toml").read_text("utf-8").startswith("#:schema ../../.schemas/pdp-calibration.json\n")
    assert json.loads((lab.folder / ".schemas" / "pdp-calibration.json").read_bytes())["title"] == "pdp-calibration"


def test_records_that_share_a_folder_have_their_own_tables(run, tmp_path):
    for name in ("a", "b"):
        assert run("new", "cfv-calibration", "-o", tmp_path / f"{name}.toml").exit_code == 0
        assert keys_in(tmp_path / f"{name}.toml")["data"]["file"] == f"{name}-points.csv"
    assert (tmp_path / "a.toml").read_text("utf-8").startswith("#:schema ./.schemas/cfv-calibration.json\n")


def test_a_lab_is_written_under_its_own_name(run, tmp_path):
    run("new", "lab", "-o", tmp_path / "new")
    assert {name for name in files_in(tmp_path / "new") if ".history/" not in name} == {"lab.toml", ".schemas/lab.json"}


@pytest.mark.parametrize(("kind", "name"), [("lab", "my.toml"), ("family", "lab.toml"), ("family", "a.csv")])
def test_a_name_that_would_not_work_is_refused(run, tmp_path, kind, name):
    assert (run("new", kind, "-o", tmp_path / name).exit_code, files_in(tmp_path)) == (2, {})


def test_only_force_replaces_a_record_its_header_or_its_schema(run, tmp_path):
    run("new", "cfv-calibration", "-o", tmp_path)
    (tmp_path / ".schemas" / "cfv-calibration.json").write_text("{}")
    assert "Kept" in run("new", "cfv-calibration", "-o", tmp_path / "b.toml").stdout
    before, again = files_in(tmp_path), ("new", "cfv-calibration", "--procedure", "part90", "-o", tmp_path)
    assert (run(*again).exit_code, files_in(tmp_path)) == (2, before)
    assert run(*again, "--force").exit_code == 0
    changed = {name for name, content in files_in(tmp_path).items() if content != before[name]}
    assert changed == {"record.toml", "points.csv", ".schemas/cfv-calibration.json"}


@pytest.mark.parametrize("content", [b"a,b\n1,2\n", b"1,2\n", b"PK\x03\x04"])
def test_readings_are_never_replaced(run, tmp_path, content):
    (tmp_path / "points.csv").write_bytes(content)
    assert run("new", "cfv-calibration", "-o", tmp_path).exit_code == 2
    assert files_in(tmp_path) == {"points.csv": content}
    assert "Kept" in run("new", "cfv-calibration", "-o", tmp_path, "--force").stdout
    assert (tmp_path / "points.csv").read_bytes() == content


def test_a_copy_neither_replaces_the_original_nor_takes_its_readings(run, lab):
    original = lab.venturi([1.6]).path
    renamed = shutil.copy(original, original.with_name("old.toml"))
    duplicate = shutil.copytree(original.parent, lab.folder / "duplicate")
    before = files_in(lab.folder)
    for like, output, message in [
        (original, original, "belongs to the original"),
        (renamed, original.parent, "data.csv belongs to the original"),
        (original, duplicate, "holds the original's readings"),
    ]:
        result = run("new", "--like", like, "-o", output, "--force")
        assert (result.exit_code, message in result.stderr, files_in(lab.folder)) == (2, True, before)
