"""`compliance demo`: the main job, done on a copy of the example lab."""

import os
import shutil
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from itertools import count
from pathlib import Path

from compliance.actions.check import check_records
from compliance.actions.report import issue_report
from compliance.cli.documents import print_issued
from compliance.cli.evaluations import print_evaluation, print_totals, print_verdict
from compliance.cli.terminal import as_argument, heading, say
from compliance.findings import Verdict
from compliance.records.preview import RECORD_FILE
from compliance.store.atomic_write import require_writable, write_whole

DEFAULT_FOLDER = "compliance-demo"
REPORTED_TESTS = ("T-401", "T-102")
FAMILY, LAST_DAY = "EXAMPLE-390B", "2026-03-27"


def _contents(folder: Traversable, prefix: Path) -> Iterator[tuple[Path, bytes]]:
    for child in sorted(folder.iterdir(), key=lambda child: child.name):
        if child.is_dir():
            yield from _contents(child, prefix / child.name)
        else:
            yield prefix / child.name, child.read_bytes()


def _unused_folder() -> Path:
    names = (f"{DEFAULT_FOLDER}-{number}" if number > 1 else DEFAULT_FOLDER for number in count(1))
    return next(Path(name) for name in names if not os.path.lexists(name))


def _copy(lab: dict[Path, bytes], folder: Path, force: bool) -> None:
    """Half a lab is of no use, and would stand in the way of the next try."""
    is_new = not os.path.lexists(folder)
    try:
        for target, content in lab.items():
            write_whole(target, content, replace=force)
    except KeyboardInterrupt:
        if is_new:
            shutil.rmtree(folder, ignore_errors=True)
        raise


def run_demo(folder: Path | None, force: bool) -> None:
    folder = folder or _unused_folder()
    lab = dict(_contents(files("compliance.example") / "example-lab", folder))
    reports = {name: folder / "reports" / f"{name}.pdf" for name in REPORTED_TESTS}
    for target in (*lab, *reports.values()):
        require_writable(target, [], force)
    _copy(lab, folder, force)
    say(f"Copied the example lab to {folder}. All of its data are simulated.", wrap=False)
    records = [path for path in lab if path.name == RECORD_FILE]
    tests = sorted(
        (path for path in records if path.parent.parent.name == "tests"),
        key=lambda path: path.parent.name != REPORTED_TESTS[0],
    )
    evaluations = [
        checked.evaluation for checked in check_records([*tests, *(path for path in records if path not in tests)])
    ]
    heading("Its tests")
    for evaluation in evaluations[: len(tests)]:
        print_verdict(evaluation)
    heading("Its calibrations, checks and other records")
    print_totals([evaluation.verdict for evaluation in evaluations[len(tests) :]])
    for evaluation in evaluations[len(tests) :]:
        if evaluation.verdict is not Verdict.PASS:
            print_verdict(evaluation)
    say()
    issued = [
        issue_report(str(folder / "tests" / name / RECORD_FILE), pdf, force=force) for name, pdf in reports.items()
    ]
    for one in issued:
        print_evaluation(one.evaluation, verbose=False)
    for one in issued[:-1]:
        say(f"Wrote {one.file}", style="bold", wrap=False)
    print_issued(issued[-1])
    heading("Try next")
    # The run script names itself here, as it does not put the command on the path.
    command = os.environ.get("COMPLIANCE_COMMAND", "compliance")
    paths = (issued[0].file, issued[0].evaluation.path, folder, folder / "families" / FAMILY)
    pdf, record, copy, family = map(as_argument, paths)
    of_one_test = (f"verify {pdf}", f"explain {record} nox --interval 1", f"check --verbose {record}")
    of_the_lab = (f"status {copy} --on {LAST_DAY}", f"audit {copy}", f"check {family}")
    for arguments in (*of_one_test, *of_the_lab):
        say(f"{command} {arguments}", 2, wrap=False)
