"""A document is saved whole or not at all, and never over an input."""

import json
import os

import pytest

import compliance
from compliance.actions.report import make_report
from compliance.actions.save import Destination, save_document
from compliance.base import progress
from compliance.base.errors import InputError
from tests.reports.keys import lab_key


def test_a_json_report_is_the_evaluation(run, lab, tmp_path):
    draft = lab.propane(90)
    assert run("report", draft.path, "-o", tmp_path / "new" / "report.json").exit_code == 1
    within_the_lab = compliance.evaluate(draft.path, uncertainty=True) | {"path": "records/propane/record.toml"}
    assert json.loads((tmp_path / "new" / "report.json").read_text()) == within_the_lab


def test_a_file_is_replaced_only_by_force(run, lab, tmp_path):
    target, record = tmp_path / "report.json", lab.propane().path
    target.write_text("kept")
    assert (run("report", record, "-o", target).exit_code, target.read_text()) == (2, "kept")
    assert (run("report", record, "-o", target, "--force").exit_code, target.read_text()[0]) == (0, "{")


def test_an_input_is_never_replaced(run, example, passing, tmp_path):
    certificate = example.record("BARO-1105").set(certificate={"file": "scan.pdf"}).path.parent / "scan.pdf"
    certificate.write_text("the only copy")
    os.link(passing.table_path, tmp_path / "link.json")
    key = lab_key(tmp_path)[0].rename(tmp_path / "key.pdf")
    for target, options in ((certificate, []), (tmp_path / "link.json", []), (key, ["--key", key])):
        before = target.read_bytes()
        result = run("report", passing.path, "-o", target, "--force", *options)
        assert (result.exit_code, "is an input" in result.stderr, target.read_bytes()) == (2, True, before)


def test_a_bad_destination_is_refused_before_the_work_and_again_on_saving(lab):
    record = lab.propane().path
    stages = []
    with progress.heard_by(stages.append), pytest.raises(InputError, match="is an input"):
        make_report(record, ".json", destination=Destination(record, force=True))
    assert stages == []
    with pytest.raises(InputError, match="is an input"):
        save_document(make_report(record, ".json").document, Destination(record, force=True))


def test_a_report_is_written_whole_or_not_at_all(run, lab, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    target = tmp_path / "reports" / "report.json"
    target.parent.mkdir()
    target.write_text("the last one")
    monkeypatch.setattr(os, "fsync", full_disk)
    result = run("report", lab.propane().path, "-o", target, "--force")
    assert (result.exit_code, "No space left" in result.stderr) == (2, True)
    assert [path.read_text() for path in target.parent.iterdir()] == ["the last one"]


@pytest.mark.parametrize(("name", "changes"), [("report.docx", {}), ("report.pdf", {"tracer": {"gas": "butane"}})])
def test_nothing_is_written_for_bad_input(run, lab, tmp_path, name, changes):
    assert run("report", lab.propane(**changes).path, "-o", tmp_path / name).exit_code == 2
    assert not (tmp_path / name).exists()
