"""Writers that are killed, that find the disk full, or that meet."""

import errno
import os
import shutil
import signal
import sys
from itertools import count

import pytest

import compliance
from compliance.actions.check import check_record
from compliance.actions.history import has_history, start_history

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="Each writer is a fork of this process")
CHANGES_TO_THE_DISK = ("os.mkdir", "os.rename", "os.remove")


def start(work, at_each_step=lambda: None):
    """Run `work` in a new process, which calls `at_each_step` before each thing that it does to the history."""
    if child := os.fork():
        return child

    def hear(event, arguments):
        is_a_change = event in CHANGES_TO_THE_DISK or (event == "open" and arguments[2] & os.O_CREAT)
        if is_a_change and ".history" in str(arguments[0]):
            at_each_step()

    sys.addaudithook(hear)
    try:
        work()
        os._exit(0)
    finally:
        os._exit(1)


def status_of(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def at_step(number, mishap):
    steps = count()
    return lambda: next(steps) >= number and mishap()


def kill():
    os.kill(os.getpid(), signal.SIGKILL)


def require_sound(lab):
    assert not list((lab.folder / ".history").rglob("*.lock"))
    assert lab.git("fsck", "--strict", "--no-dangling") == ""


def test_a_writer_that_is_killed_at_any_step_loses_nothing(lab):
    lab.checked(90)
    draft = lab.propane(100, "P-1")
    before = shutil.copytree(lab.folder / ".history", lab.folder.parent / "before")
    for step in count():
        status = status_of(start(lambda: compliance.evaluate(draft.path), at_step(step, kill)))
        require_sound(lab)
        compliance.evaluate(draft.path)
        assert [(row["verdict_after"], bool(row["entry"])) for row in lab.changes("P-1")] == [
            ("fail", True),
            ("pass", True),
        ]
        if status == 0:
            break
        shutil.rmtree(lab.folder / ".history")
        shutil.copytree(before, lab.folder / ".history")
    assert step > 30


def test_a_start_that_is_killed_can_be_made_again(unstarted):
    lab = unstarted
    lab.propane(90, "P-1")
    for step in count(0, 3):
        status = status_of(start(lambda: start_history(lab.folder), at_step(step, kill)))
        if not has_history(lab.folder):
            assert lab.found() == [("audit.history", "missing")]
            lab.start()
        assert [(row["change"], row["verdict_after"]) for row in lab.changes("P-1")] == [("baseline", "fail")]
        assert not list((lab.folder / ".history").rglob("*.lock"))
        if status == 0:
            break
        shutil.rmtree(lab.folder / ".history", ignore_errors=True)
    assert step > 30


def test_a_disk_that_fills_at_any_step_stops_no_check(lab):
    def fill():
        raise OSError(errno.ENOSPC, "No space left on device")

    def check():
        assert compliance.evaluate(draft.path)["verdict"] == "fail"

    for step in range(0, 45, 3):
        draft = lab.propane(90 - step / 100, f"P-{step}")
        assert status_of(start(check, at_step(step, fill))) == 0
        require_sound(lab)
        check()
    assert sum(bool(row["entry"]) and row["verdict_after"] == "fail" for row in lab.changes()) == 15


def test_writers_at_once_all_get_their_entries(lab):
    drafts = [[lab.propane(90 + run / 10, f"P-{writer}-{run}") for run in range(5)] for writer in range(4)]
    children = [start(lambda own=own: [compliance.evaluate(draft.path) for draft in own]) for own in drafts]
    assert list(map(status_of, children)) == [0] * 4
    assert sum(bool(row["entry"]) and row["verdict_after"] == "fail" for row in lab.changes()) == 20
    assert lab.git("ls-tree", "-r", "--name-only", "HEAD").count("record.toml\n") == 20
    assert lab.git("log", "--format=%s").count("As found") == 20
    require_sound(lab)


def test_two_copies_of_a_history_that_went_apart_are_joined(lab, tmp_path):
    history = lab.folder / ".history"
    earlier = shutil.copytree(history, tmp_path / "earlier")
    lab.checked(90, "P-1")
    apart = history.rename(tmp_path / "apart")
    earlier.rename(history)
    lab.checked(91, "P-2")
    shutil.copytree(apart, history, dirs_exist_ok=True)
    shutil.rmtree(history / "drafts")
    (history / "drafts").touch()
    checked = check_record(lab.record("P-1").path)
    assert (checked.evaluation.verdict, "cannot be written" in checked.not_entered[0]) == ("fail", True)
    (history / "drafts").unlink()
    lab.checked(92, "P-3")
    assert lab.git("ls-tree", "-r", "--name-only", "HEAD").count("record.toml\n") == 3
    assert len(lab.git("branch").splitlines()) == 2
    require_sound(lab)


def test_gits_own_housekeeping_does_no_harm(lab):
    lab.checked(90)
    lab.git("gc", "--quiet", "--prune=now")
    lab.checked(100)
    assert lab.found() == [("corrected", "fail", "P-1"), ("edited", "missing", "P-1")]
    assert len(lab.git("branch").splitlines()) == 2
    require_sound(lab)
