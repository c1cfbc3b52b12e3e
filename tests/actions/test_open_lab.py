"""A lab that stays open never shows anything from before a change."""

import multiprocessing
import shutil
import threading
from datetime import date

import pytest

import compliance
from compliance.actions.history import read_history, start_history
from compliance.actions.open_lab import OpenLab
from compliance.actions.status import find_status
from compliance.base.bundle import UNOPENED
from compliance.base.patience import Background, NotReadyError, Once, in_a_hurry
from compliance.store import held_lab, watching
from compliance.store.bundles import Folders
from compliance.store.held_lab import HeldLab

CHECK, VENTURI = "records/P-1/record.toml", "records/V-1/record.toml"
DAY = date(2008, 3, 6)


@pytest.fixture
def lab(lab):
    lab.register.set(instruments={"CVS-1": {"measures": "cvs_flow"}})
    lab.venturi([0.1] * 8, "V-1", date=date(2008, 3, 1))
    lab.propane(100, "P-1")
    return lab


@pytest.fixture
def opened(lab):
    opened = OpenLab(lab.folder)
    assert verdicts(opened) == {VENTURI: "pass", CHECK: "pass"}
    return opened


def verdicts(opened):
    view = opened.look()
    return {name: view.verdict_of(name) for name in view.records}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda lab: lab.propane(90, "P-1"), {VENTURI: "pass", CHECK: "fail"}),
        (lambda lab: lab.venturi([0.1, 0.11] * 4, "V-1", date=date(2008, 3, 1)), {VENTURI: "fail"}),
        (lambda lab: lab.record("V-1").table_path.unlink(), {VENTURI: "unreadable"}),
        (lambda lab: lab.record("P-1").path.write_text("kind = "), {CHECK: "unreadable"}),
        (lambda lab: lab.register.set(nmae="Lab"), {VENTURI: "unreadable", CHECK: "unreadable"}),
        (lambda lab: lab.propane(90, "P-2"), {"records/P-2/record.toml": "fail"}),
        (lambda lab: (lab.folder / "records").rename(lab.folder / "old"), {"old/P-1/record.toml": "pass"}),
    ],
)
def test_a_change_shows_in_the_next_look(lab, opened, change, expected):
    change(lab)
    assert expected.items() <= verdicts(opened).items()
    on_disk = {path.relative_to(lab.folder).as_posix(): path for path in lab.folder.glob("*/*/record.toml")}
    assert verdicts(opened) == {name: compliance.evaluate(path)["verdict"] for name, path in on_disk.items()}


def test_the_status_follows_a_change_and_is_kept_while_there_is_none(lab, opened):
    before = opened.look().status(DAY)
    assert opened.look().status(DAY) is before
    lab.propane(90, "P-2", date=DAY)
    after = opened.look().status(DAY)
    assert (before.verdict, after.verdict) == ("pass", "fail")
    assert after.to_json("") == find_status(lab.folder, DAY).to_json("")


def test_two_writes_within_a_tick_of_the_clock_are_told_apart(lab, monkeypatch):
    monkeypatch.setattr(watching, "_stamp", lambda file: (2**62, 2**62))
    monkeypatch.setattr(watching, "TICK_SECONDS", 1000)
    opened = OpenLab(lab.folder)
    assert verdicts(opened)[CHECK] == "pass"
    assert opened.look() is opened.look()
    lab.propane(90, "P-1")
    assert verdicts(opened)[CHECK] == "fail"


def test_a_change_drops_what_was_known_of_every_record_that_draws_on_it(example):
    versions = OpenLab(example.folder).look().versions
    held = HeldLab(example.folder, versions)
    needs = {name: held.lab_records.bundle_of(name).files for name in held.summaries}
    memos = {name: held.memo_of(name) for name in needs}
    for file in held.lab_records.bundle.files.keys() - {"lab.toml"}:
        later = held.after({**versions, file: 0})
        dropped = {name for name in needs if later.memo_of(name) is not memos[name]}
        assert dropped >= {name for name in needs if file in needs[name]}, file
        assert len(dropped) < 20


def test_the_records_are_those_that_the_commands_find(lab, tmp_path):
    records, outside = lab.folder / "records", shutil.copytree(lab.folder / "records" / "P-1", tmp_path / "linked")
    for copy in (".hidden", "other/P-1", "with space & ü"):
        shutil.copytree(outside, lab.folder / copy)
    (lab.folder / "other" / "lab.toml").write_text('kind = "lab"')
    (lab.folder / "settings.toml").write_text("colour = 1")
    (lab.folder / "folder.toml").mkdir()
    for link, target in {"loop": lab.folder, "linked": outside, "twice": records / "V-1", "no.toml": "absent"}.items():
        (records / link).symlink_to(target)
    files = Folders().whole(lab.folder)[0].files
    view = OpenLab(lab.folder).look()
    assert list(view.lab_records.bundle.files) == list(files)
    assert "records/linked/record.toml" in view.records


def test_a_table_outside_the_lab_is_watched_and_moves_no_name(lab, opened, tmp_path):
    table = lab.record("V-1").table_path.rename(tmp_path / "points.csv")
    lab.record("V-1").set(data={"file": "../../../points.csv"})
    assert verdicts(opened)[VENTURI] == "pass"
    table.unlink()
    assert verdicts(opened)[VENTURI] == "unreadable"


def test_a_failure_that_a_list_has_shown_is_in_the_history(lab, opened):
    start_history(lab.folder)
    verdicts(opened)
    lab.propane(90, "P-1")
    assert verdicts(opened)[CHECK] == "fail"
    lab.record("P-1").path.unlink()
    assert CHECK not in opened.look().history.timeline.records
    changes = read_history(lab.folder, ["P-1"]).to_json("")["changes"]
    assert [(one["change"], one["verdict_after"]) for one in changes if one["entry"]] == [
        ("baseline", "pass"),
        ("changed", "fail"),
        ("removed", None),
    ]


def test_a_verdict_that_the_policy_changed_is_entered_and_a_mistake_in_it_is_not(lab, opened):
    lab.propane(101.5, "P-1")
    start_history(lab.folder)
    for keys, shown in (
        ({"policy": {"limits": {"cvs.propane": {"max": "1 %"}}}}, "fail"),
        ({"nmae": "A"}, "unreadable"),
    ):
        lab.register.set(**keys)
        assert verdicts(opened)[CHECK] == shown
        assert opened.look().history.timeline.records[CHECK].verdict == "fail"


def test_a_record_that_was_locked_is_read_once_it_is_free(lab, monkeypatch):
    opened = OpenLab(lab.folder)
    with monkeypatch.context() as locked:
        locked.setattr(held_lab, "_read_or_mark", lambda path: UNOPENED if "P-1" in path.parts else path.read_bytes())
        assert verdicts(opened)[CHECK] == "unreadable"
    (lab.folder / "notes.txt").touch()
    assert verdicts(opened)[CHECK] == "pass"


def test_a_map_outside_the_lab_counts_as_it_does_for_the_command(example, tmp_path):
    outside = (example.folder / "maps" / "MAP-0451").rename(tmp_path / "map")
    name = "tests/T-402/record.toml"
    example.record("T-402").set(engine_map={"record": "../../../map"})
    opened = OpenLab(example.folder)
    assert [opened.look().verdict_of(name) for _ in range(2)] == ["pass", "pass"]
    (outside / "export.csv").write_text("torn")
    assert opened.look().verdict_of(name) == "incomplete"


def test_an_old_view_does_not_undo_a_later_change(lab, opened):
    start_history(lab.folder)
    old = opened.look()
    assert old.records
    lab.propane(90, "P-1")
    entries = opened.look().history.timeline.entries
    old.check(CHECK)
    assert [entry.id for entry in opened.look().history.timeline.entries] == [entry.id for entry in entries]


def test_a_history_that_is_put_back_from_a_backup_catches_up_again(lab, opened, tmp_path):
    start_history(lab.folder)
    backup = shutil.copytree(lab.folder / ".history", tmp_path / "backup")
    lab.propane(90, "P-1")
    assert opened.look().history.timeline.records[CHECK].verdict == "fail"
    shutil.rmtree(lab.folder / ".history")
    assert not opened.look().history.heads
    backup.rename(lab.folder / ".history")
    assert opened.look().history.timeline.records[CHECK].verdict == "fail"


def test_other_processes_scan_and_judge_and_are_replaced_if_they_die(lab):
    others, opened = set(multiprocessing.active_children()), OpenLab(lab.folder, in_processes=True)
    try:
        assert opened.look().records
        (scanner,) = set(multiprocessing.active_children()) - others
        scanner.kill()
        scanner.join()
        lab.propane(90, "P-1")
        outcomes = opened.look().outcomes_of([VENTURI, CHECK], seconds_to_wait=300)
        assert [outcome.verdict for outcome in outcomes] == ["pass", "fail"]
    finally:
        opened.close()


def test_slow_work_is_done_once_and_only_those_in_a_hurry_are_sent_away():
    may_end, runs = threading.Event(), []
    once, background = Once(lambda: runs.append(may_end.wait()) or "done"), Background("Working", 0)
    for _ in range(2):
        with in_a_hurry(), pytest.raises(NotReadyError, match="Working"):
            background.get(once)
    may_end.set()
    assert background.get(once) == "done"
    with in_a_hurry():
        assert (background.get(once), runs) == ("done", [True])
