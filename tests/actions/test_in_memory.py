"""The use cases work on bundles and bytes as they do on paths, and write nothing."""

import json
from datetime import date

import pytest

from compliance.actions.audit import AuditOptions, audit_lab, make_audit_report
from compliance.actions.check import check_record
from compliance.actions.explain import explain_result
from compliance.actions.files import FileInMemory
from compliance.actions.inspect import inspect_file
from compliance.actions.keys import Signing
from compliance.actions.new import make_record, save_blank
from compliance.actions.report import ReportOptions, make_report
from compliance.actions.sign import approve_report
from compliance.actions.status import find_status, make_status_page
from compliance.actions.verify import VerifyOptions, verify_report
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from tests.reports.keys import PASSWORD, Holder


def read_bundle(lab, record="lab.toml"):
    files = (path for path in lab.folder.rglob("*") if path.is_file())
    return Bundle(record, {path.relative_to(lab.folder).as_posix(): path.read_bytes() for path in files}, "lab.toml")


def read_file(path):
    return FileInMemory(path.name, path.read_bytes())


def test_a_bundle_is_checked_explained_and_reported_as_its_folder_is(lab):
    path = lab.venturi([1.6] * 8).path
    bundle = read_bundle(lab, "records/venturi/record.toml")
    expected = check_record(path).to_json() | {"path": bundle.record}
    assert check_record(bundle).to_json() == expected
    with_uncertainty = check_record(path, uncertainty=True).to_json() | {"path": bundle.record}
    assert json.loads(make_report(bundle, ".json").document.content) == with_uncertainty
    explanations = [explain_result(record, "kv").explanation.to_json()["steps"] for record in (path, bundle)]
    assert explanations[0] == explanations[1] != []


def test_a_bundle_says_nothing_of_tests_in_doubt_as_it_may_lack_them(lab):
    path = lab.propane(90).path
    assert check_record(path).in_doubt is not None
    assert check_record(read_bundle(lab, "records/propane/record.toml")).in_doubt is None


def test_a_lab_in_memory_has_the_status_and_the_audit_of_its_folder(lab):
    lab.propane(90)
    bundle, day = read_bundle(lab), date(2008, 3, 6)
    assert find_status(bundle, day).to_json("") == find_status(lab.folder, day).to_json("")
    assert b"CVS-1" in make_status_page(bundle, ".html", day).document.content
    records = []
    audited = audit_lab(bundle, AuditOptions(on_record=records.append)).evaluation.to_json()
    assert audited == audit_lab(lab.folder).evaluation.to_json() | {"path": "lab.toml"}
    assert [(record["path"], record["verdict"]) for record in records] == [("records/propane/record.toml", "fail")]
    assert json.loads(make_audit_report(bundle, ".json")[1].document.content) == audited


def test_a_report_is_signed_approved_and_verified_with_no_file(lab, tmp_path, config_folder, monkeypatch):
    lab.propane()
    holders = [Holder.new("Author"), Holder.new("Approver")]
    author, approver = (
        Signing(read_file(holder.p12(tmp_path / "key.p12")), ask_password=lambda: PASSWORD) for holder in holders
    )
    trust = VerifyOptions([read_file(holder.pem(tmp_path / "certificate.pem")) for holder in holders])
    bundle = read_bundle(lab, "records/propane/record.toml")
    before = set(tmp_path.rglob("*"))

    issued = make_report(bundle, options=ReportOptions(author))
    approval = approve_report(FileInMemory("report.pdf", issued.document.content), approver, trust)
    verification = verify_report(FileInMemory("approved.pdf", approval.document.content), trust)
    assert verification.outcome == "intact"
    assert [signature.signer for signature in verification.signatures] == ["Author", "Approver"]
    assert (set(tmp_path.rglob("*")), config_folder.exists(), issued.document.inputs) == (before, False, ())

    monkeypatch.setenv("COMPLIANCE_KEY_PASSWORD", PASSWORD)
    with pytest.raises(InputError) as refusal:
        make_report(bundle, options=ReportOptions(Signing(author.key)))
    assert "password" in refusal.value.fields


def test_a_table_in_memory_is_inspected_with_its_cells_mapping(lab):
    table = FileInMemory("export.csv", b"time [s],Q7 [rpm]\n0,3600\n1,3601\n")
    lab.cell(columns={"speed": "Q7"})
    assert inspect_file(table, cell="Cell 1").mapping == {"speed": "Q7"}
    assert inspect_file(table, cell="Cell 1", lab=lab.folder).mapping == {}


def test_a_new_records_files_are_those_that_are_saved(tmp_path):
    record = make_record("cfv-calibration")
    files = record.files()
    saved = save_blank(record.scaffold, tmp_path / "new", force=False)
    assert {path.name for path in saved.written} == {*files, "cfv-calibration.json"}
    assert all((tmp_path / "new" / name).read_bytes().endswith(content) for name, content in files.items())
    assert list(record.files(as_form=True)) == ["record.xlsx"]
