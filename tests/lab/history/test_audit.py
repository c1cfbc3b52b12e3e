"""What an audit makes of a lab's history."""

import random
import shutil
from datetime import date
from pathlib import Path

import pytest

import compliance
from compliance.actions.entering import now
from compliance.actions.history import restore_records
from compliance.actions.status import find_status
from compliance.base.errors import InputError
from compliance.lab.audit.answers import key_of
from compliance.lab.history.entries import Content
from compliance.store.history.repository import Repository
from tests.lab.history.conftest import DAY
from tests.support.builders import Draft

VOID = {"reason": "The balance was not level.", "decided_by": "Manager"}


def test_a_lab_with_no_history_is_incomplete_and_one_with_a_history_passes(unstarted):
    unstarted.propane()
    assert (unstarted.found(), unstarted.audit().verdict) == ([("audit.history", "missing")], "incomplete")
    unstarted.wait(400)
    assert (unstarted.start().found(), unstarted.audit().verdict) == ([], "pass")


@pytest.mark.parametrize(
    ("hide", "also"),
    [
        (lambda path: shutil.rmtree(path.parent), []),
        (lambda path: path.parent.rename(path.parent.with_name(".old")), [("skipped", "missing", "P-1")]),
        (lambda path: path.rename(path.with_name("record.bak")), [("unnamed", "missing", "P-1")]),
        (lambda path: (path.parent / "lab.toml").touch(), []),
        (lambda path: path.rename(path.with_name(".record.toml")), [("skipped", "missing", "P-1")]),
    ],
    ids=["deleted", "in a hidden folder", "renamed", "under another lab", "hidden"],
)
def test_a_failure_that_has_gone_fails_the_audit_whatever_reason_is_given(lab, hide, also):
    hide(lab.checked(90).path)
    lab.checked(100, "P-2")
    assert lab.found() == [("gone", "fail", "P-1"), *also]
    lab.save("It was a trial.")
    assert lab.found() == [("gone", "fail", "P-1"), *also]
    assert lab.audit().verdict == "fail"


def test_a_record_that_never_failed_may_be_removed_with_a_reason(lab):
    lab.checked(100, "P-2")
    lab.checked().path.unlink()
    assert lab.found() == [("removed", "missing", "P-1")]
    lab.save("It was entered twice.")
    assert (lab.found(), lab.audit().verdict) == ([("removed", "warn", "P-1")], "pass")


def test_a_failure_may_be_moved_voided_and_explained(lab):
    draft = lab.checked(90)
    draft.path.parent.rename(lab.folder / "filed")
    assert lab.found() == []
    lab.wait(30)
    find_status(lab.folder)
    draft.path = lab.folder / "filed" / "record.toml"
    draft.set(void=VOID, corrective_action={"cause": "A leak.", "fix": "Sealed."}, notes="See the diary.")
    assert lab.found() == []
    draft.set(date="2008-03-05T09:30:00")
    assert lab.found() == [("edited", "missing", "P-1")]


def test_a_failed_record_may_be_copied_to_start_its_repeat(lab):
    shutil.copytree(lab.checked(90).path.parent, lab.folder / "records" / "P-2")
    find_status(lab.folder)
    lab.checked(100, "P-2")
    assert lab.found() == []


@pytest.mark.parametrize(
    ("recovery", "changes", "today"),
    [
        (100, {}, "its verdict is now PASS"),
        (100, {"void": VOID}, "now it is only void"),
        (90, {"tracer": None}, "its verdict is now UNREADABLE"),
        (90, {"date": date(2008, 1, 5)}, "its date was 2008-03-05, and is now 2008-01-05"),
        (90, {"operator": "Another"}, "its operator was Technician, and is now Another"),
        (90, {"instrument": "CVS-1 spare"}, "its instrument was CVS-1, and is now CVS-1 spare"),
        (90, {"instrument": "CVS-9"}, "its instrument was CVS-1, and is now CVS-9"),
    ],
)
def test_a_failure_that_no_longer_stands_fails_the_audit_of_its_period(lab, recovery, changes, today):
    lab.checked(90)
    lab.propane(recovery, "P-1", **{"operator": "Technician"} | changes)
    finding = lab.finding("audit.history.corrected", first_day=date(2008, 3, 1), instrument="CVS-1")
    assert (finding.status, finding.records) == ("fail", ("P-1",))
    assert (
        finding.message
        == f"P-1 was seen to fail cvs.propane.recovery on 2008-03-05, and {today}. No reason is recorded."
    )
    assert lab.found(first_day=date(2008, 4, 1)) == []


def test_a_failure_that_another_file_mends_needs_its_reason_too(lab):
    lab.policy("cvs.propane", max="1 %")
    lab.checked(98.5)
    lab.register.set(policy=None)
    assert lab.found() == [("corrected", "fail", "P-1"), ("edited", "missing")]
    lab.employ("Owner").save("The tighter limit was meant for another cell.")
    assert lab.found() == [("corrected", "warn", "P-1")]


def test_a_correction_needs_both_a_reason_and_a_second_persons_review(unstarted):
    lab = unstarted.employ("Technician", "Engineer", "Manager").start()
    lab.review("Manager", lab.checked(90))
    draft = lab.checked(100)
    lab.save(by="Engineer")
    assert lab.found() == [("corrected", "fail", "P-1")]
    for worker in ("Technician", "Engineer"):
        with pytest.raises(InputError, match="nobody reviews their own"):
            lab.review(worker, draft)
    lab.review("Manager", draft)
    assert lab.found() == [("corrected", "pass", "P-1")]
    assert lab.finding("audit.history.corrected").message.endswith(
        'Engineer gave this reason on 2008-03-05: "A digit was mistyped." It was reviewed by Manager on 2008-03-05.'
    )
    draft.set(notes="A later remark does not undo that.")
    assert lab.found() == [("corrected", "pass", "P-1")]
    assert lab.finding("audit.review").status == "warn"


def test_a_review_without_a_reason_is_not_enough_and_a_reviewer_cannot_supply_it(unstarted):
    lab = unstarted.employ("Technician", "Manager").start()
    lab.checked(90)
    lab.review("Manager", lab.checked(100))
    assert ("corrected", "fail", "P-1") in lab.found()
    lab.save(by="Manager")
    assert lab.found() == [("corrected", "fail", "P-1")]


def test_a_reason_under_no_name_cannot_be_reviewed_by_a_second_person(lab):
    lab.checked(90)
    draft = lab.checked(100)
    lab.save()
    lab.employ("Technician", "Manager").review("Manager", draft)
    assert lab.found() == [("corrected", "fail", "P-1")]
    lab.save(by="Technician", records=["P-1"])
    assert lab.found() == [("corrected", "pass", "P-1")]


def test_a_lab_of_one_person_corrects_with_a_reason_alone(unstarted):
    lab = unstarted.employ("Technician").start()
    lab.checked(90)
    lab.checked(100)
    lab.save()
    assert (lab.found(), lab.audit().verdict) == ([("corrected", "warn", "P-1")], "pass")


def test_a_lab_cannot_shrink_to_one_person_to_escape_a_review(unstarted):
    lab = unstarted.employ("Technician", "Manager").start()
    lab.checked(90)
    lab.register.set(people={"Manager": None})
    lab.checked(100)
    lab.save()
    assert lab.found() == [("corrected", "fail", "P-1")]


def test_readings_that_changed_keep_the_audit_incomplete_until_they_are_claimed(lab):
    draft = lab.venturi([0.1] * 8, "V-1")
    compliance.evaluate(draft.path)
    draft.put("cvs_temperature [K]", 300.1, 2)
    assert "data.csv, line 4, cvs_temperature [K]: 300.0 → 300.1" in lab.finding("audit.history.edited").message
    lab.save()
    assert lab.found() == []
    assert lab.finding("audit.history.edited").message.endswith(
        '300.1. A user who gave no name gave this reason on 2008-03-05: "A digit was mistyped."'
    )
    draft.put("cvs_temperature [K]", 300.2, 3)
    assert lab.found() == [("edited", "missing", "V-1")]


def test_an_edit_cannot_hide_behind_a_version_that_is_unreadable(lab):
    lab.checked(99)
    lab.checked(99, unknown_key=1)
    find_status(lab.folder)
    lab.checked(100)
    assert lab.found() == [("edited", "missing", "P-1")]


def test_filling_in_a_record_and_a_lab_raises_no_alarm(lab):
    lab.checked(tracer={"purity": "…"}, constants={"hc": "20.3 ppmC"})
    find_status(lab.folder)
    assert lab.checked(tracer={"purity": None}).evaluate().verdict == "incomplete"
    lab.checked()
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow"}})
    lab.employ("Technician").checked(notes="Windy.")
    assert lab.found() == []
    lab.employ("Newcomer")
    assert lab.found() == [("edited", "missing")]


def test_a_new_batch_of_fuel_needs_no_reason_but_a_new_ratio_does(lab):
    for batch in ({"type": "diesel-2"}, {"analysis": {"sulfur": "9 mg/kg"}, "last_used": "2008-06-01"}):
        lab.register.set(fuels={"B 1.2": batch})
        lab.checked()
    assert lab.found() == []
    lab.register.set(fuels={"B 1.2": {"h_c": 1.9}})
    assert lab.found() == [("edited", "missing")]


def test_a_dated_record_is_no_profile(unstarted):
    path = unstarted.propane(name="P-1").set(kind="profile").path
    path.rename(path.with_name("leak.toml"))
    assert ids_in(unstarted) == ["P-1"]


def test_a_record_that_is_entered_late_needs_a_reason(lab):
    lab.wait(7)
    lab.checked(name="P-1")
    lab.wait(1)
    lab.checked(101, name="P-2")
    lab.propane(99, name="P-3")
    assert lab.found() == [("backdated", "missing", "P-2"), ("backdated", "missing", "P-3")]
    lab.save("Typed in from the paper forms.", records=["P-2"])
    assert lab.found() == [("backdated", "missing", "P-3"), ("backdated", "warn", "P-2")]


def test_a_date_in_the_future_stays_an_anomaly_when_that_day_has_come(unstarted):
    unstarted.propane(name="P-1", date=date(2008, 3, 7))
    unstarted.propane(101, name="P-2", date=date(2008, 3, 6))
    assert unstarted.found() == [("audit.history", "missing"), ("future", "missing", "P-1")]
    unstarted.start().wait(10)
    assert unstarted.found() == [("future", "missing", "P-1")]


def test_a_clock_that_was_set_back_is_noticed(lab):
    lab.wait(30)
    lab.checked(name="P-1", date=date(2008, 4, 4))
    lab.wait(-30)
    lab.checked(101, name="P-2")
    lab.wait(30)
    assert lab.found() == [("clock", "missing", "P-2")]


def test_data_that_no_record_names_are_reported_and_other_files_are_not(lab, run):
    folder = lab.venturi([0.1] * 8, "V-1").path.parent
    (folder / "notes.txt").write_text("The 2 meters were warm.\nSo was the day.\n")
    (folder / "~$open.xlsx").write_bytes(b"lock")
    run("report", folder, "-o", folder / "report.xlsx")
    assert lab.found() == []
    (folder / "first try.txt").write_text("time\tflow\n0\t1.5\n1\t1.6\n2\t1.5\n")
    shutil.copy(folder / "data.csv", folder / "second try.csv")
    message = lab.finding("audit.history.unnamed").message
    assert "names records/V-1/first try.txt and records/V-1/second try.csv," in message


def test_an_anomaly_is_answered_by_its_key_and_only_until_its_records_change(lab):
    lab.checked(100, "P-1")
    twin = lab.checked(101, "P-2", id="P-1")
    lab.save("A reason for everything.")
    assert (lab.finding("audit.id").status, lab.audit().verdict) == ("missing", "incomplete")
    key = key_of(lab.finding("audit.id"))
    assert f"--answer {key}" in lab.finding("audit.id").action
    with pytest.raises(InputError, match="no anomaly with the key"):
        lab.save(answers=["0123456789"])
    lab.save("The customer chose both ids.", "Manager", answers=[key])
    answered = lab.finding("audit.id", first_day=DAY)
    assert (answered.status, lab.audit().verdict) == ("warn", "pass")
    assert answered.message.endswith('Manager gave this reason on 2008-03-05: "The customer chose both ids."')
    twin.set(notes="Changed since.")
    assert lab.finding("audit.id").status == "missing"


@pytest.mark.parametrize("part", ["HEAD", "HEAD~1", "HEAD^{tree}", "HEAD~1:records/P-1/record.toml"])
@pytest.mark.parametrize("spoil", ["removed", "emptied", "swapped"])
def test_a_damaged_history_fails_the_audit_and_does_not_stop_a_check(lab, part, spoil):
    lab.checked(90)
    draft = lab.checked(100)
    name, other = lab.git("rev-parse", part, "HEAD:lab.toml").split()
    objects = lab.folder / ".history" / "objects"
    (objects / name[:2] / name[2:]).unlink()
    if spoil != "removed":
        content = (objects / other[:2] / other[2:]).read_bytes() if spoil == "swapped" else b""
        (objects / name[:2] / name[2:]).write_bytes(content)
    assert lab.found() == [("audit.history", "fail")]
    assert compliance.evaluate(draft.path)["verdict"] == "pass"


def ids_in(lab, **options):
    return [record["id"] for record in lab.audit(**options).to_json()["records"]]


def test_filters_by_cell_instrument_and_person(unstarted):
    lab = unstarted
    lab.propane(100, "P-1", instrument="CVS-1", operator="First Technician")
    lab.propane(101, "P-2", instrument="CVS-2", cell="Cell 2", void=VOID)
    lab.propane(99, "P-3", instrument="CVS-3", operator="Second Technician")
    lab.short_test(id="T-1", cell="Cell 2", instruments=["CVS-3"])
    assert ids_in(lab, instrument="cvs 1") == ["P-1"]
    assert ids_in(lab, cell="cell-2") == ["P-2", "P-3", "T-1"]
    assert ids_in(lab, person="Manager") == ["P-2"]
    assert ids_in(lab, person="F. Technician") == ["P-1"]
    assert lab.finding("audit.records", person="Nobody Known").status == "missing"


def test_a_sample_follows_from_its_seed(unstarted):
    for number in range(1, 7):
        unstarted.propane(100 + number / 10, f"P-{number}")
    # By hand: for n in 1 2 3 4 5 6; do printf "7 P-$n" | sha256sum; done
    assert ids_in(unstarted, sample=2, seed=7) == ["P-1", "P-4"]
    drawn = unstarted.audit(sample=3).to_json()
    assert ids_in(unstarted, sample=3, seed=drawn["scope"]["seed"]) == [record["id"] for record in drawn["records"]]
    with pytest.raises(InputError, match="sample's size"):
        unstarted.audit(seed=7)


def move(lab, draft, folder):
    draft.path = draft.path.parent.rename(lab.folder / folder) / "record.toml"
    return draft


@pytest.mark.parametrize("is_checked_there_first", [False, True])
def test_a_record_takes_its_past_along_when_it_is_moved(unstarted, is_checked_there_first):
    lab = unstarted.employ("Technician", "Engineer", "Manager").start()
    lab.checked(90)
    draft = lab.checked(100)
    for folder in ("first", "second"):
        move(lab, draft, folder)
        if is_checked_there_first:
            compliance.evaluate(draft.path)
        find_status(lab.folder)
        assert lab.found() == [("corrected", "fail", "P-1"), ("edited", "missing", "P-1")]
    lab.save(by="Engineer", records=["P-1"])
    with pytest.raises(InputError, match="nobody reviews their own"):
        lab.review("Engineer", move(lab, draft, "third"))
    lab.save("Filed by year.", by="Manager")
    lab.review("Manager", draft)
    move(lab, draft, "fourth")
    assert lab.found() == [("corrected", "pass", "P-1")]
    assert "A digit was mistyped" in lab.finding("audit.history.corrected").message
    assert [row["change"] for row in lab.changes("P-1")] == ["added", "changed", *["moved"] * 4]


def test_an_edit_is_seen_across_a_move_and_after_the_id_changes(lab):
    draft = move(lab, lab.checked(99), "moved").set(constants={"hc": "203 ppmC"})
    assert lab.found() == [("edited", "missing", "P-1")]
    assert lab.changes("P-1")[-1]["files"][0]["values"][0]["before"] == "201 ppmC"
    find_status(lab.folder)
    compliance.evaluate(move(lab, draft, "again").path)
    draft.set(id="P-7")
    assert ("edited", "missing", "P-1") in lab.found()


def test_only_a_review_after_the_failure_and_of_todays_values_settles_a_correction(unstarted):
    lab = unstarted.employ("Technician", "Manager").start()
    lab.review("Manager", lab.checked(100))
    lab.checked(90)
    draft = lab.checked(100)
    lab.save(by="Technician")
    assert lab.found() == [("corrected", "fail", "P-1")]
    lab.review("Manager", draft)
    assert lab.found() == [("corrected", "pass", "P-1")]
    lab.checked(100.5)
    lab.save(by="Technician")
    assert lab.found() == [("corrected", "fail", "P-1")]


def test_a_failure_that_a_review_shows_is_entered(unstarted):
    lab = unstarted.employ("Technician", "Manager").start()
    draft = lab.checked(98.5)
    lab.policy("cvs.propane", max="1 %").review("Manager", draft)
    lab.register.set(policy=None)
    assert ("corrected", "fail", "P-1") in lab.found()


def test_an_entry_that_is_slipped_in_before_a_failure_does_not_erase_it(lab):
    draft = lab.propane(90, "P-1")
    with Repository(lab.folder) as repository:
        version = repository.add_file(draft.path.read_bytes())
        repository.append(Content(occasion="found", files={"records/P-1/record.toml": version}), now())
    compliance.evaluate(draft.path)
    lab.checked(100)
    assert ("corrected", "fail", "P-1") in lab.found()


def test_one_failure_cannot_be_swapped_for_another(lab):
    lab.checked(90)
    lab.checked(100, tracer={"purity": "90 %"})
    assert "it now fails only cvs.propane.purity" in lab.finding("audit.history.corrected").message


def test_points_may_be_added_to_a_table_that_had_too_few(lab):
    compliance.evaluate(lab.venturi([0.1] * 4, "V-1").path)
    assert lab.changes("V-1")[0]["verdict_after"] == "fail"
    lab.venturi([0.1] * 8, "V-1")
    assert lab.found() == []
    lab.venturi([0.1001] * 8, "V-1")
    assert ("corrected", "fail", "V-1") in lab.found()


def test_neither_a_blank_form_nor_a_later_policy_hides_a_late_record(lab):
    lab.propane(name="P-1", tracer=None)
    find_status(lab.folder)
    lab.wait(180)
    lab.checked()
    lab.register.set(policy={"days_to_enter": 9999})
    assert ("backdated", "missing", "P-1") in lab.found()


def test_an_unused_form_and_an_editors_backup_raise_no_alarm(lab):
    form = lab.propane(name="P-2", tracer=None)
    find_status(lab.folder)
    form.path.unlink()
    draft = lab.checked()
    shutil.copy(draft.path, draft.path.with_name("record.toml~"))
    assert lab.found() == [("removed", "warn", "P-2")]
    draft.path.with_name("record.toml~").write_text(draft.path.read_text().replace("203", "183"))
    assert ("unnamed", "missing", "P-1") in lab.found()


def test_the_answer_for_a_hidden_folder_lapses_when_a_record_changes_there(lab):
    lab.checked(name="P-2")
    draft = move(lab, lab.propane(99, "P-1"), ".old")
    lab.save("A practice run.", answers=[key_of(lab.finding("audit.history.skipped"))])
    assert lab.found() == [("skipped", "warn", "P-1")]
    draft.set(constants={"hc": "183 ppmC"})
    assert lab.found() == [("skipped", "missing", "P-1")]


def test_a_failure_cannot_be_deleted_in_favour_of_an_older_copy(unstarted):
    lab = unstarted.employ("Technician", "Manager").start()
    copy = Draft(shutil.copytree(lab.checked(100).path.parent, lab.folder / "copy") / "record.toml")
    find_status(lab.folder)
    failed = lab.checked(90)
    lab.save("That was the true reading.", by="Technician")
    lab.review("Manager", failed)
    shutil.rmtree(failed.path.parent)
    assert ("corrected", "fail", "P-1") in lab.found()
    lab.save("It was not, after all.", by="Technician")
    lab.review("Manager", copy)
    assert lab.found() == [("corrected", "pass", "P-1")]


@pytest.mark.parametrize("is_missed_first", [False, True])
def test_another_record_at_a_failures_path_does_not_take_its_place(unstarted, is_missed_first):
    lab = unstarted.employ("Technician", "Manager").start()
    lab.checked(90).path.unlink()
    if is_missed_first:
        find_status(lab.folder)
    newcomer = lab.checked(100, id="P-2")
    lab.save(by="Technician")
    lab.review("Manager", newcomer)
    assert lab.found() == [("gone", "fail", "P-1")]
    assert [file.parent.name for file in restore_records(lab.folder, ["P-1"])] == ["P-1-restored"]
    assert lab.found() == []


def test_a_waiver_is_not_an_added_point(lab):
    draft = lab.venturi([0.1] * 4, "V-1")
    (fault,) = (finding for finding in compliance.evaluate(draft.path)["findings"] if finding["status"] == "fail")
    waiver = {"finding": fault["id"], "subject": fault["subject"], "reason": "No time.", "approved_by": "Manager"}
    draft.set(deviations=[waiver | {"regulator_approval": "Letter 12"}])
    assert lab.found() == [("corrected", "fail", "V-1")]


def test_a_copy_that_became_another_record_excuses_nothing(lab):
    original = lab.checked(100)
    shutil.copytree(original.path.parent, lab.folder / "records" / "P-2")
    find_status(lab.folder)
    lab.wait(60)
    lab.checked(101, "P-2")
    original.path.unlink()
    assert lab.found() == [("backdated", "missing", "P-2"), ("removed", "missing", "P-1")]


@pytest.mark.parametrize("seed", range(6))
def test_moves_swaps_and_stray_copies_are_no_changes(lab, seed):
    chance = random.Random(seed)
    folders = [lab.checked(recovery, f"P-{recovery}").path.parent for recovery in (90, 91, 100)]
    places = [*folders, *(lab.folder / "records" / name for name in "ab")]
    for _ in range(15):
        first, second = chance.choice([place for place in places if place.exists()]), chance.choice(places)
        if first == second:
            copy = shutil.copytree(first, lab.folder / "stray")
            compliance.evaluate(copy)
            shutil.rmtree(copy)
            continue
        aside = first.rename(lab.folder / "aside")
        if second.exists():
            second.rename(first)
        chance.choice([compliance.evaluate, lambda _: find_status(lab.folder), str])(aside.rename(second))
    assert lab.found() == []


def test_a_folder_that_cannot_be_listed_is_neither_passed_over_nor_gone(lab, monkeypatch):
    lab.checked(100, "P-2")
    closed = lab.checked(90).path.parent
    iterdir, read_bytes = Path.iterdir, Path.read_bytes

    # The tests may run as a user whom no permission stops.
    def refuse(path, otherwise):
        if path.is_relative_to(closed):
            raise PermissionError(13, "Permission denied")
        return otherwise(path)

    monkeypatch.setattr(Path, "iterdir", lambda path: refuse(path, iterdir))
    monkeypatch.setattr(Path, "read_bytes", lambda path: refuse(path, read_bytes))
    assert (lab.found(), lab.audit().verdict) == ([], "incomplete")
    assert "records/P-1/record.toml cannot be opened" in lab.finding("audit.unreadable").message


def test_readings_that_were_out_of_tolerance_as_found_cannot_quietly_go(lab):
    draft = lab.instrument("torque", "N*m", 30, [(2, 2.01), (12, 12.01), (28, 28.01)], "T")
    assert draft.put("as_found [N*m]", [2, 13, 28]).evaluate().verdict == "pass"
    assert lab.found() == []
    draft.drop("as_found [N*m]")
    assert ("corrected", "fail", "T") in lab.found()
