"""What reaches the history, and how it is shown."""

import json
import os
import shutil
from datetime import date

import openpyxl
import pytest

import compliance
from compliance.actions.explain import explain_result
from compliance.actions.history import restore_records, start_history
from compliance.actions.status import find_status
from compliance.base.errors import InputError
from compliance.lab.history.differences import find_differences
from tests.lab.history.conftest import DAY, KeptLab


def brief(changes):
    return [(row["record"], row["change"], row["verdict_before"], row["verdict_after"]) for row in changes]


def test_a_baseline_has_every_record_with_its_verdict(unstarted):
    unstarted.propane(90, "P-1")
    unstarted.venturi([0.1] * 8, "V-1", instrument="CVS-2")
    lab = unstarted.start()
    assert brief(lab.changes()) == [
        (None, "baseline", None, None),
        ("P-1", "baseline", None, "fail"),
        ("V-1", "baseline", None, lab.record("V-1").evaluate().verdict),
    ]
    assert lab.git("show", "HEAD:records/V-1/data.csv") == lab.record("V-1").table_path.read_text()
    with pytest.raises(InputError, match="never started twice"):
        start_history(lab.folder)


def test_an_edit_is_entered_as_found_until_somebody_claims_it(lab):
    lab.checked(90)
    lab.checked(100)
    edit = lab.changes("P-1")[1]
    assert (edit["author"], edit["reason"], edit["verdict_before"], edit["verdict_after"]) == (
        None,
        None,
        "fail",
        "pass",
    )
    assert edit["files"][0]["values"] == [{"place": "constants.hc", "before": "183 ppmC", "after": "203 ppmC"}]
    lab.save("Misread the <b>meter</b>.\nSecond line.", by="Technician")
    edit = lab.changes("P-1")[1]
    assert (edit["author"], edit["reason"]) == ("Technician", "Misread the <b>meter</b>.\nSecond line.")
    assert lab.git("log", "--format=%an: %s").splitlines() == [
        "Technician: Misread the b meter /b . Second line.",
        "unknown: As found: P-1",
        "unknown: As found: P-1",
        "unknown: Baseline: 1 file",
    ]
    assert lab.git("fsck", "--strict") == ""


def test_nothing_is_written_unless_something_is_new(lab):
    draft = lab.checked()
    before = lab.read_all()
    compliance.evaluate(draft.path)
    find_status(lab.folder, DAY)
    draft.set(notes="Not yet entered")
    before[draft.path] = draft.path.read_bytes()
    lab.audit()
    assert lab.changes("P-1")[-1]["entry"] is None
    assert lab.read_all() == before


@pytest.mark.parametrize(
    "look",
    [lambda lab, draft: find_status(lab.folder, DAY), lambda lab, draft: explain_result(draft.path, "recovery")],
    ids=["status", "explain"],
)
def test_a_failure_stays_seen_after_any_command_that_shows_it(lab, look):
    draft = lab.propane(90, "P-1")
    look(lab, draft)
    shutil.rmtree(draft.path.parent)
    assert lab.found() == [("gone", "fail", "P-1")]


def test_a_check_enters_the_records_behind_it_with_their_own_verdicts(lab):
    lab.venturi([0.1] * 4 + [0.2] * 4, "V-1", date=date(2008, 3, 4))
    lab.checked()
    assert brief(lab.changes("V-1")) == [("V-1", "added", None, "fail")]
    assert lab.changes("V-1")[0]["entry"]


def test_a_verdict_that_changes_with_another_file_is_entered(lab):
    draft = lab.checked(98.5)
    lab.policy("cvs.propane", max="1 %")
    compliance.evaluate(draft.path)
    assert brief(lab.changes("P-1"))[1] == ("P-1", "verdict", "pass", "fail")


def test_line_endings_and_a_table_outside_the_lab_are_kept_as_they_are(lab):
    draft = lab.venturi([0.1] * 8, "V-1")
    content = draft.table_path.read_bytes().replace(b"\n", b"\r\n")
    (lab.folder.parent / "export.csv").write_bytes(content)
    draft.table_path.unlink()
    compliance.evaluate(draft.set(data={"file": "../../../export.csv"}).path)
    assert lab.git("show", "HEAD:%2E%2E/export.csv").encode() == content
    assert lab.git("fsck", "--strict") == ""
    assert lab.found() == lab.found(as_of=DAY) == []


def test_a_record_from_elsewhere_is_not_taken_for_the_labs(lab, tmp_path):
    draft = lab.propane(90, "P-1")
    elsewhere = draft.path.parent.rename(tmp_path / "elsewhere")
    assert compliance.evaluate(elsewhere, lab.folder)["verdict"] == "fail"
    assert lab.found() == []


@pytest.mark.parametrize("name", [".git-like", "GIT~1", "näme \udcff", "two\nlines"])
def test_git_reads_a_history_of_oddly_named_folders(lab, name):
    draft = lab.propane(name="P-1")
    compliance.evaluate(draft.path.parent.rename(lab.folder / name))
    assert lab.git("fsck", "--strict") == ""
    assert lab.changes()[1]["path"] == f"{name}/record.toml"


def test_a_history_that_cannot_be_written_does_not_stop_a_check(lab, run):
    shutil.rmtree(lab.folder / ".history" / "drafts")
    (lab.folder / ".history" / "drafts").touch()
    result = run("check", lab.propane(90).path, "--json")
    assert (result.exit_code, json.loads(result.stdout)["verdict"]) == (1, "fail")
    assert "was not entered in the lab's history" in result.stderr
    assert "was not entered" in run("status", lab.folder).stderr
    assert run("history", "save", lab.folder, "--reason", "It is new.").exit_code == 2


def test_status_and_audit_show_the_lab_as_it_was(lab):
    lab.checked(90)
    lab.wait(2)
    lab.checked(100)
    then = find_status(lab.folder, as_of=DAY)
    assert (then.day, [line.result for line in then.lines if line.record == "P-1"]) == (DAY, ["fail"])
    assert [line.result for line in find_status(lab.folder, DAY).lines if line.record == "P-1"] == ["pass"]
    assert lab.audit(as_of=DAY).to_json()["records"][0]["verdict"] == "fail"
    assert lab.found(as_of=DAY) == []
    with pytest.raises(InputError, match="it began on 2008-03-05"):
        lab.audit(as_of=date(2008, 3, 4))


def test_a_record_that_has_gone_is_restored_with_its_table(lab):
    draft = lab.venturi([0.1] * 4 + [0.2] * 4, "V-1")
    compliance.evaluate(draft.path)
    before = {path: path.read_bytes() for path in draft.path.parent.iterdir()}
    shutil.rmtree(draft.path.parent)
    restore_records(lab.folder, ["v-1"])
    assert {path: path.read_bytes() for path in draft.path.parent.iterdir()} == before
    assert lab.found() == []
    with pytest.raises(InputError, match="never replaced"):
        restore_records(lab.folder, ["V-1"])


def test_a_reason_for_one_record_leaves_the_others_unclaimed(lab):
    for number in (1, 2):
        lab.checked(100, f"P-{number}")
        lab.checked(100 + number / 10, f"P-{number}")
    lab.save(records=[str(lab.record("P-2").path.parent)])
    assert lab.found() == [("edited", "missing", "P-1")]
    with pytest.raises(InputError, match=r'no record "P-22"\. Did you mean "P-2"'):
        lab.save(records=["P-22"])
    with pytest.raises(InputError, match="Say in a sentence why"):
        lab.save("n/a")


def test_a_lab_that_lists_its_people_takes_only_their_names(lab):
    lab.employ("First Technician", "Second Reviewer")
    for stranger in (None, "Somebody Else"):
        with pytest.raises(InputError, match="First Technician or Second Reviewer"):
            lab.save(by=stranger)
    assert lab.save(by="technician").history.changes[0].claims[0].content.by == "First Technician"


def differences(name, before, after):
    return list(map(str, find_differences(name, before, after)))


def test_a_table_differs_cell_by_cell():
    before = b"mode,speed [rpm]\n1,3600\n2,3500\n3,3400\n4,1800\n"
    assert differences("a.csv", before, before.replace(b"3500", b"3550")) == ["line 3, speed [rpm]: 3500 → 3550"]
    assert differences("a.csv", before, before.replace(b"2,3500\n", b"").replace(b"1800", b"1900")) == [
        "line 3 removed: 2,3500",
        "line 4, speed [rpm]: 1800 → 1900",
    ]
    assert differences("a.csv", before, b"\xef\xbb\xbf" + before.replace(b"\n", b"\r\n")) == []
    assert differences("a.bin", b"\0\1\2", b"\0\1\3")[0].startswith("SHA-256: ")


def test_a_record_differs_key_by_key_and_a_torn_one_line_by_line():
    before = b'id = "A" # one\n[[data]]\nfile = "a.csv"\n'
    assert differences("r.toml", before, before.replace(b"one", b"two")) == []
    assert differences("r.toml", before, before.replace(b"a.csv", b"b.csv") + b"dry = true\n") == [
        "data[1].file: a.csv → b.csv",
        "data[1].dry added: true",
    ]
    assert differences("r.toml", before, before.replace(b"[[data]]", b"[[data")) == ["line 2: [[data]] → [[data"]


def test_a_workbook_differs_cell_by_cell(tmp_path):
    versions = []
    for speed in (3600, 3650):
        book = openpyxl.Workbook()
        book.active.append(["mode", "speed"])
        book.active.append([1, speed])
        book.save(tmp_path / "a.xlsx")
        versions.append((tmp_path / "a.xlsx").read_bytes())
    assert differences("a.xlsx", *versions) == ["Sheet, cell B2: 3600 → 3650"]


def test_a_table_that_a_spreadsheet_saved_again_has_the_same_values():
    assert differences("a.csv", b"mode,speed\n1,3600.00\n2,1.8e3\n", b'"mode";"speed"\n1;3600\n2;1800\n;\n') == []


def test_the_history_takes_the_permissions_of_the_labs_folder(unstarted):
    unstarted.folder.chmod(0o2770)
    umask = os.umask(0o077)
    try:
        unstarted.start().checked()
    finally:
        os.umask(umask)
    history = unstarted.folder / ".history"
    assert {path.stat().st_mode & 0o777 for path in (history, *history.rglob("*"))} == {0o770, 0o660}


def test_status_enters_a_table_that_changed_and_kept_its_size_and_date(tmp_path):
    lab = KeptLab(tmp_path / "lab", None)
    table = lab.venturi([0.1] * 8, "V-1").table_path
    lab.start()
    table.write_text(table.read_text().replace("300.0", "390.0", 1))
    os.utime(table, (0, 0))
    find_status(lab.folder)
    assert [(row["verdict_after"], bool(row["entry"])) for row in lab.changes("V-1")][1:] == [("fail", True)]
