"""The use case `demo`: the main job, done on a copy of the example lab."""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from compliance.actions.check import Checked, check_records
from compliance.actions.history import has_history, start_history
from compliance.actions.report import IssuedReport, make_report
from compliance.actions.save import Destination, save_document
from compliance.records.names import number_names
from compliance.records.summary import RECORD_FILE
from compliance.store.atomic_write import require_writable, write_whole

DEFAULT_FOLDER = "compliance-demo"
REPORTED_TESTS = ("T-401", "T-102")


@dataclass(frozen=True)
class Demo:
    """A copy of the example lab, with what was found in it."""

    folder: Path
    tests: list[Checked]
    other_records: list[Checked]
    reports: dict[Path, IssuedReport]
    """The signed reports, by the file that each was saved in."""


def run_demo(folder: Path | None = None, force: bool = False) -> Demo:
    """Copy the example lab, start its history, check it and sign two reports. By default, in a new folder here."""
    folder = folder or _find_unused_folder()
    lab_files = dict(_read_tree(files("compliance.example") / "example-lab", folder))
    report_files = {name: folder / "reports" / f"{name}.pdf" for name in REPORTED_TESTS}
    for target in (*lab_files, *report_files.values()):
        require_writable(target, [], force)
    _write_lab(lab_files, folder, force)
    if not has_history(folder):
        start_history(folder)

    records = [path for path in lab_files if path.name == RECORD_FILE]
    tests = [path for path in records if path.parent.parent.name == "tests"]
    tests.sort(key=lambda path: path.parent.name != REPORTED_TESTS[0])
    other_records = [path for path in records if path not in tests]
    checked = list(check_records([*tests, *other_records]))

    reports = {}
    for name, pdf in report_files.items():
        reports[pdf] = make_report(folder / "tests" / name / RECORD_FILE)
        save_document(reports[pdf].document, Destination(pdf, force))
    return Demo(folder, checked[: len(tests)], checked[len(tests) :], reports)


def copy_exports(folder: Path, force: bool = False) -> list[Path]:
    """Copy what the example lab's Cell 4 has exported, and nobody has imported yet."""
    exports = dict(_read_tree(files("compliance.example") / "example-exports", folder))
    for target in exports:
        require_writable(target, [], force)
    _write_lab(exports, folder, force)
    return list(exports)


def _find_unused_folder() -> Path:
    return next(Path(name) for name in number_names(DEFAULT_FOLDER) if not os.path.lexists(name))


def _read_tree(folder: Traversable, prefix: Path) -> Iterator[tuple[Path, bytes]]:
    for child in sorted(folder.iterdir(), key=lambda child: child.name):
        if child.is_dir():
            yield from _read_tree(child, prefix / child.name)
        else:
            yield prefix / child.name, child.read_bytes()


def _write_lab(lab_files: dict[Path, bytes], folder: Path, force: bool) -> None:
    is_new = not os.path.lexists(folder)
    try:
        for target, content in lab_files.items():
            write_whole(target, content, replace=force)
    except KeyboardInterrupt:
        # Half a lab is of no use, and would stand in the way of the next try.
        if is_new:
            shutil.rmtree(folder, ignore_errors=True)
        raise
