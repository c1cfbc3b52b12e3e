"""Entering in a lab's history what a verdict rests on, before anybody is told that verdict."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path

from compliance.base.bundle import UNOPENED, Bundle
from compliance.base.errors import InputError
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation
from compliance.findings import Finding
from compliance.findings.finding import Verdict
from compliance.lab.history.entries import Content, Judged, Occasion, name_in_lab
from compliance.lab.lab_records import LabRecords
from compliance.records.summary import RecordSummary
from compliance.store.history import await_save, may_have_history

# A record that was checked: its bundle, the folder that the bundle's names are relative to, and the outcome.
Seen = tuple[Bundle, Path | None, Evaluation]


def now() -> datetime:
    return datetime.now().astimezone().replace(microsecond=0)


def folder_of_lab(bundle: Bundle, root: Path | None) -> Path | None:
    return (root / bundle.lab).parent if root and bundle.lab else None


def enter_checked(seen: Iterable[Seen], evaluator: Evaluator) -> list[str]:
    """Make one entry in each lab's history, if anything is new. Returns a sentence for each that refused."""
    by_lab: dict[Path, list[Seen]] = {}
    for bundle, root, evaluation in seen:
        if (lab := folder_of_lab(bundle, root)) and may_have_history(lab):
            by_lab.setdefault(lab, []).append((bundle.essential, root, evaluation))
    problems = []
    for lab, of_lab in by_lab.items():
        try:
            enter_seen(lab, of_lab, evaluator)
        except InputError as error:
            problems.append(describe_refusal(error))
    return problems


def describe_refusal(error: InputError) -> str:
    return f"What is new or changed was not entered in the lab's history. {error}"


def judge(lab_records: LabRecords, summary: RecordSummary, verdict: Verdict, findings: Sequence[Finding]) -> Judged:
    return Judged.of(summary, list_tables(lab_records, summary), verdict, findings)


def list_tables(lab_records: LabRecords, summary: RecordSummary) -> list[str]:
    """A record's own files, by their names in the lab."""
    tables = (*summary.files, *lab_records.index.own_files(summary.name))
    return [name_in_lab(lab_records.bundle, table) for table in tables]


def enter_seen(lab: Path, seen: Sequence[Seen], evaluator: Evaluator) -> None:
    """Enter what is new in one lab. Raises InputError."""
    # A lab with no history has no use for the library.
    from compliance.store.history.repository import Repository, version_of

    with Repository(lab) as repository:
        if not (head := repository.read_head()):
            return
        read: dict[str, bytes] = {}
        files: dict[str, bytes] = {}
        records: dict[str, Judged] = {}
        for bundle, _, evaluation in seen:
            lab_records = LabRecords(bundle, evaluator)
            contents = {name_in_lab(bundle, name): content for name, content in _list_files(lab_records)}
            changed = {name for name, content in contents.items() if not repository.holds_file(head, name, content)}
            files |= {name: contents[name] for name in changed}
            for name, judged in _judge_records(lab_records, evaluation, changed - records.keys(), evaluator):
                is_new = name in changed or not repository.holds_verdict(head, name, judged)
                if is_new and name in contents:
                    records[name] = judged
                    read |= {file: contents[file] for file in (name, *judged.tables) if file in contents}
        if files or records:
            versions = {name: repository.add_file(content) for name, content in sorted(files.items())}
            found = Content(occasion=Occasion.FOUND, files=dict(versions), records=records)
            await_save(lab)
            repository.append(found, now(), seen={name: version_of(one) for name, one in read.items()} | versions)


def _list_files(lab_records: LabRecords) -> Iterable[tuple[str, bytes]]:
    """The bundle's files. A record that lies outside the lab is not the lab's, and nor are its tables."""
    bundle = lab_records.bundle
    outside = [bundle.record] if name_in_lab(bundle, bundle.record).startswith("../") else []
    if outside and bundle.record in lab_records.index.records:
        outside += lab_records.index.own_files(bundle.record)
    return ((name, content) for name, content in bundle.files.items() if name not in outside and content != UNOPENED)


def _judge_records(
    lab_records: LabRecords, evaluation: Evaluation, changed: set[str], evaluator: Evaluator
) -> Iterable[tuple[str, Judged]]:
    """The record that was checked, and each other one of its bundle whose own files changed."""
    bundle = lab_records.bundle
    for summary in lab_records.summaries:
        name = name_in_lab(bundle, summary.name)
        if summary.name == bundle.record:
            yield name, judge(lab_records, summary, evaluation.verdict, evaluation.findings)
        elif changed and not changed.isdisjoint((name, *list_tables(lab_records, summary))):
            other = evaluator.calibration(lab_records.bundle_of(summary.name), None)
            yield name, judge(lab_records, summary, other.verdict, other.findings)
