"""A slow command shows that it is busy, and Ctrl-C ends it cleanly."""

import gc
import io
import multiprocessing
import os
import signal
import sys
import time
from contextlib import nullcontext, suppress

import pytest

from compliance.base import progress
from compliance.checking.discovery import installed_checks
from compliance.cli import main, waiting
from compliance.evaluation.evaluator import Evaluator
from compliance.lab.audit import worker_pool
from compliance.store.bundles import Folders

HIDE_CURSOR, SHOW_CURSOR, ERASE_LINE = "\x1b[?25l", "\x1b[?25h", "\x1b[2K"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def command(monkeypatch):
    """Runs `main` with both streams on one screen, and gives its exit status and all that was written there."""

    def run(*arguments, screen=Terminal):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "argv", ["compliance", *map(str, arguments)])
            patch.setattr(sys, "stdout", shown := screen())
            patch.setattr(sys, "stderr", shown)
            main()
        return ended.value.code, shown.getvalue()

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 0)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield run
    signal.signal(signal.SIGINT, handler)
    gc.unfreeze()


@pytest.fixture
def slowly(monkeypatch):
    """Each stage lasts until its line has been drawn."""
    show = waiting.WaitingLine.show

    def show_and_wait(self, stage):
        show(self, stage)
        if self._display:
            self._timer.join()
            self._display.refresh()

    monkeypatch.setattr(waiting.WaitingLine, "show", show_and_wait)


def test_a_terminal_shows_each_stage_and_clears_it_before_the_result(command, slowly, lab, tmp_path):
    status, shown = command("report", lab.propane().path, "-o", tmp_path / "[red]out.json")
    before, _, result = shown.rpartition(SHOW_CURSOR)
    assert status == 0
    assert all(stage in before for stage in ("Checking", "Making the report", "Writing"))
    assert "PASS" in result.rpartition(ERASE_LINE)[2]
    assert "PASS" not in before


def test_an_audit_and_a_check_of_several_count_their_records(command, slowly, lab):
    paths = [lab.propane(name=name).path for name in "ab"]
    assert "Recomputing the records: 1 of 2" in command("audit", lab.folder)[1]
    assert "Checking the records: 1 of 2" in command("check", *paths)[1]


def test_a_pipe_and_quick_work_get_no_progress(command, lab, monkeypatch):
    path = lab.propane().path
    assert command("check", path, "--json", screen=io.StringIO)[1].startswith('{"')
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 600)
    assert HIDE_CURSOR not in command("check", path)[1]


def interrupting(monkeypatch, owner, name, swallowed=False):
    original = getattr(owner, name)

    def interrupted(*arguments, **options):
        with suppress(KeyboardInterrupt) if swallowed else nullcontext():
            signal.raise_signal(signal.SIGINT)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, interrupted)


@pytest.mark.parametrize(
    ("owner", "name", "swallowed"),
    [(Evaluator, "evaluate", False), (Evaluator, "evaluate", True), (os, "fsync", False)],
)
def test_ctrl_c_leaves_the_earlier_report_and_nothing_else(command, lab, tmp_path, monkeypatch, owner, name, swallowed):
    path, report = lab.propane().path, tmp_path / "reports" / "report.json"
    report.parent.mkdir()
    report.write_text("earlier")
    interrupting(monkeypatch, owner, name, swallowed)
    status, shown = command("report", path, "-o", report, "--force")
    assert (status, shown.endswith("Interrupted.\n"), "PASS" in shown) == (130, True, False)
    assert shown.count(HIDE_CURSOR) == shown.count(SHOW_CURSOR)
    assert [(file, file.read_text()) for file in report.parent.iterdir()] == [(report, "earlier")]


def test_ctrl_c_leaves_no_half_of_the_example_lab(command, tmp_path, monkeypatch):
    interrupting(monkeypatch, os, "fsync", swallowed=True)
    assert (command("demo", tmp_path / "demo")[0], (tmp_path / "demo").exists()) == (130, False)


def test_ctrl_c_ends_the_processes_of_an_audit_without_waiting_for_them(lab):
    others, workers = set(multiprocessing.active_children()), []

    def bundles():
        yield Folders().load(lab.propane().path)[0]
        workers.extend(set(multiprocessing.active_children()) - others)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(worker_pool.recompute_records(bundles(), 1, installed_checks(), workers=2))
    assert [worker.exitcode for worker in workers] == [-signal.SIGTERM]


def test_an_audit_that_is_cut_short_leaves_other_processes_alone():
    bystander = multiprocessing.get_context("spawn").Process(target=time.sleep, args=(60,))

    def bundles():
        bystander.start()
        raise KeyboardInterrupt
        yield

    with pytest.raises(KeyboardInterrupt):
        list(worker_pool.recompute_records(bundles(), 1, installed_checks(), workers=2))
    bystander.kill()
    bystander.join()
    assert bystander.exitcode == -signal.SIGKILL


def test_a_program_that_calls_the_library_hears_only_what_it_asks_for():
    heard = []
    with progress.heard_by(heard.append):
        progress.announce("Reading", 1, 2)
    progress.announce("Unheard")
    assert heard == [progress.Stage("Reading", 1, 2)]
