"""Saving under an author's name, as the web application does."""

import multiprocessing
import os
import pickle
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

import compliance
from compliance.actions.entering import enter_checked
from compliance.actions.lab_history import open_history
from compliance.actions.saving import ConflictError, Edit, save_files
from compliance.base.bundle import digest_of
from compliance.base.errors import InputError
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.lab_records import LabRecords
from compliance.store import atomic_write
from compliance.store.bundles import Folders
from compliance.store.history import journal, repository

BY, OTHER = "Metrology technician", "Quality manager"


def name_of(lab, path):
    return path.relative_to(lab.folder).as_posix()


def edit_of(lab, path, old, new):
    content = path.read_bytes()
    assert old.encode() in content
    return Edit(name_of(lab, path), content.replace(old.encode(), new.encode()), digest_of(content))


def copy_of(lab, draft, folder="copies/C-1"):
    """The edits that make a new record with a table."""
    record = draft.path.read_bytes().replace(f'"{draft.keys["id"]}"'.encode(), f'"{folder.partition("/")[2]}"'.encode())
    table = Edit(f"{folder}/{draft.table_path.name}", draft.table_path.read_bytes())
    return [Edit(f"{folder}/record.toml", record), table]


def told(lab, record):
    keys = ("change", "author", "reason", "verdict_after")
    return [tuple(change[key] for key in keys) for change in lab.changes(record)]


def files_of(lab):
    return {path: content for path, content in lab.read_all().items() if ".history" not in path.parts}


@pytest.fixture
def check(lab):
    return lab.checked(location="Bay 1", authorized_by="Head of lab")


@pytest.fixture
def calibration(lab):
    draft = lab.instrument("torque", "N*m", 100, [(load, load) for load in range(0, 101, 10)])
    compliance.evaluate(draft.path)
    return draft


def test_an_edit_is_entered_with_its_author_its_reason_and_its_verdict(lab, check):
    save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2")], BY, reason="It was the other bay.")
    assert told(lab, "P-1") == [("added", None, None, "pass"), ("changed", BY, "It was the other bay.", "pass")]
    assert lab.found() == []
    assert lab.git("log", "-1", "--format=%an: %s").strip() == f"{BY}: It was the other bay."
    lab.git("fsck", "--strict")


@pytest.mark.parametrize("typed", ["", " n/a "])
def test_the_products_own_words_are_no_reason(lab, check, typed):
    save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2")], BY, "Changed in the browser.", reason=typed)
    assert told(lab, "P-1")[-1] == ("changed", BY, None, "pass")
    assert lab.found() == [("edited", "missing", "P-1")]


def test_an_audit_counts_no_note_among_the_reasons(lab, check):
    save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2")], BY, "Changed in the browser.")
    save_files(lab.folder, [edit_of(lab, check.path, "Bay 2", "Bay 3")], BY, reason="It was the third bay.")
    assert "It has 1 recorded reason," in lab.finding("audit.history").message


def mend_as(lab, name):
    failed = lab.checked(90).path.read_bytes()
    draft = lab.propane(100, "P-1", operator="Technician")
    passing = draft.path.read_bytes()
    draft.path.write_bytes(failed)
    save_files(lab.folder, [Edit(name_of(lab, draft.path), passing, digest_of(failed))], name, reason="Mistyped.")
    return draft


def test_nobody_mends_a_failure_under_a_made_up_name_and_then_reviews_it(unstarted):
    lab = unstarted.employ(BY, OTHER).start()
    lab.review(OTHER, mend_as(lab, "Night shift"))
    assert lab.found() == [("corrected", "fail", "P-1")]
    assert "does not list Night shift" in lab.finding("audit.history.corrected").message
    lab.save(by=BY, records=["P-1"])
    assert lab.found() == [("corrected", "pass", "P-1")]


def test_a_lab_that_lists_one_person_has_two_if_another_mends_a_failure(unstarted):
    lab = unstarted.employ(OTHER).start()
    draft = mend_as(lab, BY)
    assert lab.found() == [("corrected", "fail", "P-1")]
    lab.employ(BY).save("A colleague is listed.", OTHER, ["lab.toml"])
    assert lab.found() == [("corrected", "fail", "P-1")]
    lab.review(OTHER, draft)
    assert lab.found() == [("corrected", "pass", "P-1")]


def test_an_edit_by_hand_is_kept_and_the_next_reason_does_not_explain_it(lab, check):
    check.set(authorized_by="Deputy")
    save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2")], BY, reason="It was the other bay.")
    assert [change[:2] for change in told(lab, "P-1")] == [("added", None), ("changed", None), ("changed", BY)]
    assert lab.found() == [("edited", "missing", "P-1")]


def test_mending_a_broken_record_does_not_explain_what_was_changed_in_it(lab, check):
    check.set(location="Bay 9", surplus=1)
    save_files(lab.folder, [edit_of(lab, check.path, "surplus = 1", "")], BY, reason="There is no such key.")
    assert lab.found() == [("edited", "missing", "P-1")]


def test_a_failure_that_nobody_had_checked_is_entered_before_it_is_replaced(lab):
    draft = lab.propane(90, "P-1", operator="Technician")
    failed = draft.path.read_bytes()
    passing = lab.propane(100, "P-1", operator="Technician").path.read_bytes()
    draft.path.write_bytes(failed)
    save_files(lab.folder, [Edit(name_of(lab, draft.path), passing, digest_of(failed))], BY, reason="Mistyped.")
    assert [change[3] for change in told(lab, "P-1")] == ["fail", "pass"]
    assert lab.found() == [("corrected", "fail", "P-1")]


def test_a_table_alone_is_saved_with_its_records_new_verdict(lab, calibration):
    was = calibration.table_path.read_bytes()
    wrong = calibration.scale(calibration.table.columns[1], 2).table_path.read_bytes()
    calibration.table_path.write_bytes(was)
    save_files(lab.folder, [Edit(name_of(lab, calibration.table_path), wrong, digest_of(was))], BY)
    assert told(lab, calibration.keys["id"])[1:] == [("changed", BY, None, "fail")]


def test_a_record_that_was_deleted_by_hand_is_missed_before_another_takes_its_place(lab, check):
    content = check.path.read_bytes()
    check.path.unlink()
    save_files(lab.folder, [Edit(name_of(lab, check.path), content)], BY)
    assert [change[:2] for change in told(lab, "P-1")] == [("added", None), ("removed", None), ("added", BY)]


def test_a_reason_for_an_edit_does_not_explain_a_late_entry(lab, calibration):
    lab.wait(100)
    save_files(lab.folder, copy_of(lab, calibration), BY, "Entered in the browser.")
    save_files(lab.folder, [edit_of(lab, lab.folder / "copies/C-1/record.toml", "SIM-1", "SIM-2")], BY, reason="Slip.")
    assert lab.found() == [("backdated", "missing", "C-1")]


def test_whoever_entered_a_record_may_not_review_it(lab):
    lab.employ(BY, OTHER)
    draft = lab.propane(100, "P-1", operator="Technician")
    content = draft.path.read_bytes()
    draft.path.unlink()
    save_files(lab.folder, [Edit(name_of(lab, draft.path), content)], BY)
    with pytest.raises(InputError, match="nobody reviews their own"):
        lab.review(BY, draft)
    assert lab.review(OTHER, draft)


@pytest.mark.parametrize(("by", "found"), [(BY, []), (OTHER, [("edited", "missing")])])
def test_only_ones_own_first_certificate_needs_no_reason(unstarted, by, found):
    unstarted.register.set(people={BY: {"roles": ["reviewer"]}})
    lab = unstarted.start()
    save_files(lab.folder, [edit_of(lab, lab.register.path, "roles", f'certificates = "{"a" * 64}"\nroles')], by)
    assert lab.found() == found


def test_the_second_of_two_editors_gets_a_conflict_and_nothing_of_theirs_is_written(lab, check):
    first, second = (edit_of(lab, check.path, "Bay 1", bay) for bay in ("Bay 2", "Bay 3"))
    save_files(lab.folder, [first], BY)
    with pytest.raises(ConflictError) as raised:
        save_files(lab.folder, [Edit("notes/a.txt", b"a"), second], OTHER)
    assert pickle.loads(pickle.dumps(raised.value)).names == [second.name]
    assert check.keys["location"] == "Bay 2"
    assert not (lab.folder / "notes").exists()


def test_a_lab_with_no_history_gets_one_and_the_save_is_not_part_of_its_baseline(unstarted):
    draft = unstarted.propane(100, "P-1", location="Bay 1")
    save_files(unstarted.folder, [edit_of(unstarted, draft.path, "Bay 1", "Bay 2")], "Somebody unlisted")
    assert [change[:2] for change in told(unstarted, "P-1")] == [("baseline", None), ("changed", "Somebody unlisted")]


def test_the_first_save_in_an_empty_folder_makes_a_lab_with_a_history(tmp_path):
    save_files(tmp_path, [Edit("lab.toml", b'kind = "lab"\n')], BY)
    with open_history(tmp_path) as history:
        assert [(entry.content.by, *entry.content.files) for entry in history.entries] == [(BY, "lab.toml")]


def test_slow_work_that_read_the_lab_before_a_save_does_not_undo_it_in_the_history(lab, check, calibration):
    check.set(authorized_by="Deputy")
    evaluator = Evaluator()
    bundle, root = Folders().load(check.path)
    whole = LabRecords(Folders().whole(lab.folder)[0], evaluator)
    with open_history(lab.folder) as early:
        save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2"), *copy_of(lab, calibration)], BY)
        expected = lab.changes()
        assert early.catch_up(whole) == []
    assert enter_checked([(bundle, root, evaluator.evaluate([bundle])[0])], evaluator) == []
    with open_history(lab.folder) as late:
        assert late.catch_up(whole) == []
        assert late.digest_of(whole.bundle, name_of(lab, check.path)) == digest_of(bundle.files[bundle.record])
    assert lab.changes() == expected


def die_before_writing(count, folder, edits):
    """Saves, in a process that ends at once when it is about to give its nth file a name."""
    write = atomic_write.write_through_draft
    counter = iter(range(count, -1, -1))

    def write_or_die(*arguments):
        if not next(counter):
            os._exit(9)
        write(*arguments)

    atomic_write.write_through_draft = repository.write_through_draft = write_or_die
    save_files(folder, edits, BY, reason="The units were wrong.")
    os._exit(0)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="A new process for each moment would take too long.")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_that_is_killed_at_any_moment_saves_all_or_nothing(lab, calibration, tmp_path):
    edits = [
        edit_of(lab, calibration.path, "SIM-1", "SIM-2"),
        edit_of(lab, calibration.table_path, "\n", "\r\n"),
        *copy_of(lab, calibration),
    ]
    old = files_of(lab)
    new = old | {lab.folder / edit.name: edit.content for edit in edits}
    kept = shutil.copytree(lab.folder, tmp_path / "kept")
    halves, ends = 0, []
    while not ends or ends[-1] != 0:
        shutil.rmtree(lab.folder)
        shutil.copytree(kept, lab.folder)
        process = multiprocessing.get_context("fork").Process(
            target=die_before_writing, args=(len(ends), lab.folder, edits)
        )
        process.start()
        process.join()
        ends.append(process.exitcode)
        assert process.exitcode in (0, 9)
        halves += files_of(lab) not in (old, new)
        saved = [change["record"] for change in lab.changes() if change["author"] or not change["entry"]]
        assert (files_of(lab), len(saved), (lab.folder / "copies").exists()) in ((old, 0, False), (new, 2, True))
    assert halves == len(edits) - 1
    assert files_of(lab) == new


def test_a_file_that_cannot_be_written_takes_the_others_back(lab, check):
    (lab.folder / "taken").write_bytes(b"")
    before = files_of(lab)
    with pytest.raises(InputError, match="cannot be written"):
        save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2"), Edit("taken/record.toml", b"")], BY)
    assert files_of(lab) == before
    assert len(told(lab, "P-1")) == 1


@pytest.mark.parametrize(("harm", "answer"), [("drafts", "cannot be written"), ("objects", "is damaged")])
def test_nothing_is_saved_that_the_history_cannot_take(lab, check, harm, answer):
    shutil.rmtree(lab.folder / ".history" / harm)
    (lab.folder / ".history" / harm).write_bytes(b"")
    with pytest.raises(InputError, match=answer):
        save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2")], BY)
    assert check.keys["location"] == "Bay 1"


def test_another_programs_save_is_waited_for_only_so_long(lab):
    with journal.locked(lab.folder), pytest.raises(InputError, match="Another program"), journal.locked(lab.folder, 0):
        pass


def test_many_people_save_at_once(lab, calibration):
    def save(number):
        save_files(lab.folder, copy_of(lab, calibration, f"copies/C-{number}"), f"Technician {number}")
        compliance.evaluate(lab.folder / f"copies/C-{number}")

    with ThreadPoolExecutor(6) as people:
        list(people.map(save, range(6)))
    assert [told(lab, f"C-{n}") for n in range(6)] == [[("added", f"Technician {n}", None, "pass")] for n in range(6)]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes.")
def test_a_replaced_file_keeps_its_permissions_and_a_new_one_gets_the_labs(lab, check, calibration):
    lab.folder.chmod(0o770)
    check.path.chmod(0o606)
    save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2"), *copy_of(lab, calibration)], BY)
    paths = (check.path, lab.folder / "copies", lab.folder / "copies/C-1/record.toml")
    assert [stat.S_IMODE(path.stat().st_mode) for path in paths] == [0o606, 0o770, 0o660]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a/record.toml", '[data]\nfile = "../../x.csv"'),
        ("a/record.toml", "[[Data]]\nFILE = ' ..\\..\\x.csv'\nbroken"),
        ("a/record.toml", 'certificate.file = "C:x.pdf"'),
        ("a/record.toml", 'attachments = ["b.txt", "../.history/config"]'),
        ("a/record.toml", '[sources]\n"engine.serial" = { file = "../link/x.csv" }'),
        ("a/record.toml", 'engine_map.record = "/maps/M-1"'),
        ("lab.toml", 'logo = "../logo.png"'),
        ("lab.toml", 'templates = ".."'),
    ],
)
def test_a_file_outside_the_lab_cannot_be_newly_named(lab, tmp_path, name, text):
    (lab.folder / "link").symlink_to(tmp_path)
    path = lab.folder / name
    with pytest.raises(InputError, match="not a place in the lab"):
        save_files(lab.folder, [Edit(name, text.encode(), digest_of(path.read_bytes()) if path.exists() else None)], BY)


def test_a_record_that_already_names_a_file_outside_can_be_edited(lab, check):
    (lab.folder.parent / "x.txt").write_text("x")
    check.set(attachments=["../" * name_of(lab, check.path).count("/") + "../x.txt"])
    save_files(lab.folder, [edit_of(lab, check.path, "Bay 1", "Bay 2")], BY)
    assert told(lab, "P-1")[-1] == ("changed", BY, None, "pass")


@pytest.mark.parametrize(
    "names",
    [
        ["../a"],
        [".history/a"],
        ["nul.csv"],
        ["a./b"],
        ["a?b"],
        ["é" * 200],
        ["LAB.toml"],
        ["a/lab.toml"],
        ["a/b", "A/c"],
    ],
)
def test_a_name_that_is_not_safe_on_every_computer_is_refused(lab, names):
    before = files_of(lab)
    with pytest.raises(InputError):
        save_files(lab.folder, [Edit(name, b"1") for name in names], BY)
    assert files_of(lab) == before
