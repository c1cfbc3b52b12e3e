"""An audit goes on whatever it meets, and leaves the lab as it was."""

import shutil
from concurrent.futures import Future
from concurrent.futures.process import BrokenProcessPool

import pytest

import compliance
from compliance.checking.discovery import installed_checks
from compliance.lab.audit import worker_pool
from compliance.store.bundles import Folders


def snapshot(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}


def test_each_line_is_what_check_prints_on_one_core_or_two(audit, lab):
    lab.venturi([1.6] * 8)
    lab.propane(90)
    folder = lab.test(sampling="dilute", instruments=["CVS-1"]).path.parent
    shutil.copytree(folder, folder.with_name("twin"))
    before, result = snapshot(lab.folder), audit(lab, "--jobs", 2)
    assert (snapshot(lab.folder), result.status("audit.duplicate")) == (before, "missing")
    assert result.lines == [compliance.evaluate(line["path"]) for line in result.lines]
    assert result.json == audit(lab, "--jobs", 1).json


def test_unreadable_records_are_listed_and_the_rest_go_on(audit, lab):
    lab.propane(name="good")
    lab.propane(name="torn").path.write_text('kind = "propane-check"\nid = "torn\n')
    lab.venturi([1.6] * 8, name="bare").table_path.unlink()
    lab.propane(name="binary").path.write_bytes(bytes(range(256)))
    (lab.folder / "pyproject.toml").write_text('[project]\nname = "no record"\n')
    result = audit(lab)
    assert sorted(line["verdict"] for line in result.lines) == ["pass", "unreadable", "unreadable", "unreadable"]
    assert (result.exit_code, result.verdict, len(result.findings("audit.unreadable"))) == (2, "incomplete", 3)


def test_a_lab_with_no_record_does_not_pass(audit, lab):
    assert (audit(lab).verdict, audit(lab).exit_code) == ("incomplete", 3)


def test_a_lab_inside_the_lab_is_named(audit, lab):
    lab.propane()
    shutil.copytree(lab.folder, lab.folder.parent / "other")
    shutil.move(lab.folder.parent / "other", lab.folder)
    result = audit(lab)
    assert (len(result.lines), result.finding("audit.other_lab")["subject"]) == (1, "other")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--from", "March"], "is not a date"),
        (["--from", "2026-02-01", "--to", "2026-01-01"], "Swap them"),
        (["-o", "lab/audit.html"], "an audit writes nothing there"),
        (["-o", "audit.doc"], "End the name with"),
        (["--role", "QA"], "Only a PDF is signed"),
    ],
)
def test_wrong_usage_names_the_cure(run, lab, monkeypatch, options, words):
    monkeypatch.chdir(lab.folder.parent)
    result = run("audit", "lab", *options)
    assert (result.exit_code, words in result.stderr, [*lab.folder.iterdir()]) == (2, True, [lab.register.path])


class Mortal:
    """A pool whose process dies on one record."""

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass

    def shutdown(self, cancel_futures):
        pass

    def submit(self, function, batch, ids):
        future = Future()
        if any("fatal" in bundle.record for bundle in batch):
            future.set_exception(BrokenProcessPool())
        else:
            future.set_result(function(batch, ids))
        return future


def test_only_the_record_that_kills_its_process_goes_without_an_answer(lab, monkeypatch):
    monkeypatch.setattr(worker_pool, "_pool", lambda workers: Mortal())
    names = ["a", "b", "fatal", *"cdefghijklm"]
    bundles = [Folders().load(lab.propane(name=name).path)[0] for name in names]
    answers = [entry.examined for entry in worker_pool.recompute_records(bundles, 8, installed_checks(), workers=2)]
    assert [entry.verdict for entry in answers] == ["incomplete" if name == "fatal" else "pass" for name in names]
    assert [(entry.id, entry.status) for entry in answers[2].faults] == [("audit.worker", "error")]
