"""No form of a report holds a path of the signer's machine, or their login name."""

import getpass
import json
import os
import shutil
import socket
import zipfile
from io import BytesIO
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.serialization import NoEncryption, pkcs12
from pypdf import PdfReader
from pypdf.generic import StreamObject

from compliance.base.errors import without_paths
from compliance.checking import check
from compliance.checking.model import Registry, fault
from compliance.evaluation.evaluator import Evaluator
from compliance.reports.evidence.outer_folders import Anonymized
from compliance.reports.evidence.private_inputs import private_inputs
from compliance.reports.pdf import render_pdf
from compliance.signing.identity import open_key
from compliance.signing.own_key import load_own_identity
from compliance.signing.pades import SignatureOptions, certify
from compliance.store.bundles import Folders
from tests.formats.workbook_files import parts_of, xlsx, zipped
from tests.reports.forging import IMPRINT, SIGNATURE_BOXES, ShortForgery
from tests.reports.keys import Holder
from tests.support.builders import Draft, Lab

LOGIN, HOST, SHARE = "qzlogin", "qzhost", "qzshare"


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    folder = tmp_path / "qzusers" / LOGIN
    folder.mkdir(parents=True)
    monkeypatch.setenv("COMPLIANCE_CONFIG_DIR", str(folder / "config"))
    monkeypatch.setenv("LOGNAME", LOGIN)
    monkeypatch.setattr(socket, "gethostname", lambda: HOST)
    monkeypatch.chdir(folder)
    assert getpass.getuser() == LOGIN
    return folder


def unpacked(content):
    """The bytes, and all that is packed in them: text, streams, attachments, signatures and a workbook's parts."""
    yield content
    if content.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(BytesIO(content)) as book:
            yield from map(book.read, book.namelist())
    elif content.startswith(b"%PDF"):
        reader = PdfReader(BytesIO(content))
        for page in reader.pages:
            blocks = [note.get_object()["/AP"]["/N"] for note in page.get("/Annots", ()) if "/AP" in note.get_object()]
            yield "".join("".join([page.extract_text(), *map(page.extract_xform_text, blocks)]).split()).encode()
        for number in {*reader.xref[0], *reader.xref_objStm}:
            member = reader.get_object(number)
            yield str(member).encode()
            if isinstance(member, StreamObject):
                yield from unpacked(member.get_data())
            elif isinstance(member, dict) and "/ByteRange" in member:
                yield member["/Contents"].original_bytes


def private_words(file):
    content = b"\n".join(unpacked(file.read_bytes()))
    words = (LOGIN, HOST, SHARE, "qzusers", "pytest-of")
    return {word for word in words for encoding in ("utf-8", "utf-16-be") if word.encode(encoding) in content}


@pytest.mark.parametrize("form", ["pdf", "html", "xlsx", "json"])
@pytest.mark.parametrize("relative", [False, True])
def test_a_record_at_home_with_its_lab_on_a_share(issue, home, tmp_path, form, relative):
    lab = Lab(tmp_path / SHARE / "lab")
    shutil.copytree(lab.venturi([1.6] * 7 + [1.7]).path.parent, home, dirs_exist_ok=True)
    record, folder = (os.path.relpath(path) if relative else path for path in (home / "record.toml", lab.folder))
    assert private_words(issue(record, "--lab", folder, name=f"report.{form}")) == set()


def test_an_approved_reissue_of_a_record_in_its_lab(issue, run, verify, home, monkeypatch):
    record = Lab(home / "lab").propane().path
    report = issue(record, "--replaces", ShortForgery(record).sign(home / "first.pdf"), "--reason", "A typing error.")
    author = load_own_identity().certificate_file
    monkeypatch.setenv("COMPLIANCE_CONFIG_DIR", str(home / "approver"))
    assert run("sign", report, "-o", home / "approved.pdf").exit_code == 0
    status, said = verify(home / "approved.pdf", "--trust", author, "--trust", home / "approver" / "signer.pem")
    assert (private_words(home / "approved.pdf"), status, said["report"]["replaces"]["id"]) == (set(), 0, IMPRINT.id)


@pytest.fixture
def lab_with_a_table_outside(home, tmp_path):
    lab = Lab(home / "lab")
    draft = lab.venturi([1.6] * 7 + [1.7])
    (tmp_path / "exports").mkdir()
    table = draft.table_path.rename(tmp_path / "exports" / "points.csv")
    draft.set(data={"file": os.path.relpath(table, draft.path.parent)})
    lab.test(instruments=["CVS-1"])
    Lab(lab.folder / "annex")
    return lab


@pytest.mark.parametrize("form", ["pdf", "html", "xlsx"])
def test_an_audit(run, verify, lab_with_a_table_outside, tmp_path, form):
    report = tmp_path / f"audit.{form}"
    result = run("audit", lab_with_a_table_outside.folder, "-o", report, "--json")
    *records, whole = map(json.loads, result.stdout.splitlines())
    assert [Path(record["path"]).is_file() for record in records] == [True, True]
    assert (whole["results"]["unreadable"]["value"], private_words(report)) == (0, set())
    assert form != "pdf" or verify(report)[0] == 0


@pytest.mark.parametrize("form", ["pdf", "html"])
def test_a_status_page_that_quotes_an_unreadable_record(run, lab_with_a_table_outside, tmp_path, form):
    lab, page = lab_with_a_table_outside, tmp_path / f"status.{form}"
    broken = lab.propane().set(misspelt=1)
    run("status", lab.folder, "--on", str(broken.keys["date"])[:10], "-o", page)
    assert b"misspelt" in b"".join(unpacked(page.read_bytes()))
    assert private_words(page) == set()


def test_the_signer_is_told_of_an_input_that_spells_their_home(run, home, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: home)
    record = Lab(home / "lab").propane()

    def is_told(*options):
        said = " ".join(run("report", record.path, "-o", "report.pdf", "--force", *options).stdout.split())
        return "record.toml, which the report embeds unchanged" in said

    assert private_inputs({"record.toml": record.path.read_bytes()}) == []
    record.set(notes=f"Copied from {home / 'old'}")
    assert (is_told(), is_told("--digests-only")) == (True, False)


def test_a_workbook_that_notes_its_folder_or_the_login():
    parts = parts_of(xlsx({(0, 0): 1}))
    edits = {
        "plain.xlsx": (b"", b""),
        "folder.xlsx": (b"<bookViews>", b'<x15ac:absPath url="D:/cell/"/><bookViews>'),
        "login.xlsx": (b"<dc:creator>", f"<dc:creator>{LOGIN}".encode()),
        "author.xlsx": (b"<dc:creator>", b"<dc:creator>Test lab"),
    }
    files = {file: zipped({name: part.replace(*edit) for name, part in parts.items()}) for file, edit in edits.items()}
    assert private_inputs(files) == ["folder.xlsx", "login.xlsx"]


def test_the_tests_that_a_failed_calibration_puts_in_doubt(issue, lab_with_a_table_outside):
    report = issue(lab_with_a_table_outside.record("venturi").path, name="report.json")
    assert (len(json.loads(report.read_text())["tests_in_doubt"]["tests"]), private_words(report)) == (1, set())


def test_a_familys_package_and_its_workbook(issue, home, tmp_path):
    lab = Lab(tmp_path / SHARE / "lab")
    test = lab.test().keys
    family = Draft(home / "family.toml").set(
        kind="family", id="F-1", procedure="part90", date=test["date"], name="F", model_year=2008, tests=[test["id"]]
    )
    report = issue(family.path, "--lab", lab.folder)
    assert ("report-application.xlsx" in PdfReader(report).attachments, private_words(report)) == (True, set())


def test_the_inputs_are_found_in_their_real_folders(verify, run, home, tmp_path):
    lab = Lab(tmp_path / SHARE / "lab")
    draft = lab.venturi([1.6] * 8)
    record = draft.path.parent.rename(home / "venturi")
    report = ShortForgery(record, lab=lab.folder, embed=False).sign(tmp_path / "report.pdf")
    status, said = verify(report, "--inputs", tmp_path)
    assert (status, said["recomputed"], len(said["problems"])) == (3, True, 1)
    table = Draft(record / "record.toml").table_path
    table.write_text(table.read_text() + "\n")
    assert verify(report, "--inputs", tmp_path)[0] == 1
    table.unlink()
    assert f"{LOGIN}/venturi/record.toml" in run("report", record, "--lab", lab.folder, "-o", "new.pdf").stderr


def test_a_folder_that_the_record_names_keeps_its_name(home):
    lab = Lab(home / "lab")
    draft = lab.venturi([1.6] * 8)
    draft.table_path.rename(home / "folder-1.csv")
    draft.set(data={"file": f"../../../../{LOGIN}/folder-1.csv"})
    (home.parent / "logo.png").write_bytes(b"")
    lab.register.set(logo="../../logo.png")
    bundle = Anonymized(*Folders().load(draft.path)).bundle
    assert bundle.lab == f"{LOGIN}/folder-2/lab.toml"
    assert bundle.beside_record(draft.keys["data"]["file"]) == (home / "folder-1.csv").read_bytes()


def test_an_identity_named_after_the_login_signs_no_more_and_its_reports_stay_trusted(verify, home):
    earlier, folder = Holder.new(f"{LOGIN} (self-signed)"), home / "config"
    key = pkcs12.serialize_key_and_certificates(b"signer", earlier.key, earlier.certificate, None, NoEncryption())
    folder.mkdir()
    (folder / "signer.p12").write_bytes(key)
    earlier.pem(folder / "signer.pem")

    def sign(identity, name):
        (home / name).write_bytes(certify(render_pdf(SIGNATURE_BOXES), identity, SignatureOptions()))
        return home / name

    def is_trusted(report, *options):
        return verify(report, *options)[1]["signatures"][0]["trusted"]

    old = sign(open_key(key, "signer.p12"), "old.pdf")
    assert private_words(old) == {LOGIN}

    new, newer = sign(load_own_identity(), "new.pdf"), sign(load_own_identity(), "newer.pdf")
    assert private_words(new) == set()
    assert [is_trusted(report) for report in (old, new, newer)] == [True, True, True]
    assert is_trusted(new, "--trust", folder / "signer.pem")
    assert is_trusted(old, "--trust", folder / "signer-earlier.pem")
    assert not is_trusted(old, "--trust", folder / "signer.pem")


def test_a_name_that_the_user_gave_their_identity_is_kept(home):
    named = Holder.new("Test lab")
    (home / "config").mkdir()
    key = pkcs12.serialize_key_and_certificates(b"signer", named.key, named.certificate, None, NoEncryption())
    (home / "config" / "signer.p12").write_bytes(key)
    assert load_own_identity().signatory.name == "Test lab"


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("cannot import 'x' from 'y' (/home/a login/lib/y.py)", "cannot import 'x' from 'y' (y.py)"),
        (repr(ValueError("C:\\Users\\a login\\limits.csv")), "ValueError('…')"),
        (repr(ValueError("no \\\\server\\a login: retry")), "ValueError('no …: retry')"),
        ("tests/T-1/log.csv has g/kWh, 1 / 2 and ../a/b", "tests/T-1/log.csv has g/kWh, 1 / 2 and ../a/b"),
    ],
)
def test_paths_are_taken_out_of_what_an_exception_says(said, shown):
    assert without_paths(said) == shown


def test_no_report_is_made_where_a_stray_module_hides_every_check(run, lab, home, monkeypatch):
    failure = fault("check.load", "checks", f"Python takes {home / 'checks.py'} for the built-in ones.")
    monkeypatch.setattr("compliance.actions.report.installed_checks", lambda: Registry((), (failure,)))
    result = run("report", lab.propane().path, "-o", "report.json")
    assert (result.exit_code, "Python takes" in result.stderr, (home / "report.json").exists()) == (2, True, False)


def test_a_check_that_crashes_names_no_path(lab, home):
    @check("own.limits")
    def limits(case):
        raise ValueError(f"cannot read {home / 'limits.csv'}")

    evaluator = Evaluator(Registry((limits,), partial=True))
    (finding,) = evaluator.evaluate([Folders().load(lab.propane().path)[0]])[0].findings
    assert finding.message == "The check crashed: ValueError('cannot read …')."
