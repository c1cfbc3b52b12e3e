"""`compliance audit`: its outcome, for a person or a program."""

import json
import os
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from compliance.actions.check import Checked
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.wording import counted, listed
from compliance.checking import installed_checks
from compliance.cli.terminal import heading, headline, print_json, say, table
from compliance.evaluation.result import Evaluation
from compliance.findings import Status, Verdict
from compliance.findings.finding import naming
from compliance.lab.audit.archive import AuditCalculation, Audited, Scope, audit, audit_calculation
from compliance.reports.views.audit import CAUTION, commonest_gaps, topics_of
from compliance.store.bundles import Folders

if TYPE_CHECKING:
    from compliance.actions.report import Issuing

MOST_LISTED = 25


class Auditing:
    def __init__(
        self, lab: str, first_day: date | None, last_day: date | None, jobs: int | None, as_json: bool
    ) -> None:
        if first_day and last_day and last_day < first_day:
            raise InputError(f"--to {last_day} is before --from {first_day}. Swap them.")
        folders = Folders()
        self._bundle, self._root = folders.whole(lab)
        others = tuple(Path(os.path.relpath(one, self._root)).as_posix() for one in folders.other_labs)
        self._scope = Scope(first_day=first_day, last_day=last_day, other_labs=others)
        self._lab, self._jobs, self._as_json = lab, jobs, as_json
        self._folder = Path(lab) if Path(lab).is_dir() else Path(lab).parent

    def show(self) -> Verdict:
        return self._print(self._run(self._bundle, self._scope))

    def report(self, target: Path, options: "Issuing", force: bool, ask_password: Callable[[], str] | None) -> Verdict:
        from compliance.actions.report import issue
        from compliance.cli.documents import print_issued
        from compliance.reports.evidence.outer_folders import Anonymized

        if target.resolve().is_relative_to(self._folder.resolve()):
            raise InputError(
                f"{target} is inside the lab, and an audit writes nothing there. Choose a place outside it."
            )
        source = Anonymized(self._bundle, self._root, Path(os.path.abspath(self._folder)))  # noqa: PTH100
        scope = self._scope.model_copy(update={"other_labs": tuple(map(source.hidden, self._scope.other_labs))})

        def run() -> Checked:
            return Checked(self._run(source.bundle, scope, source.revealed))

        issued = issue(source, run, target, options, force, ask_password)
        verdict = self._print(issued.evaluation)
        if not self._as_json:
            print_issued(issued)
        return verdict

    def _path(self, name: str) -> str:
        """As `check` would echo it."""
        return os.fspath(self._folder / os.path.relpath(self._root / name, self._folder))

    def _run(self, bundle: Bundle, scope: Scope, real_name: Callable[[str], str] = str) -> Evaluation:
        def watch(record: Audited, line: str, total: int) -> None:
            if self._as_json and record.in_period:
                doubt = {"tests_in_doubt": record.in_doubt.to_json()} if record.in_doubt else {}
                print_json(json.loads(line) | {"path": self._path(real_name(record.heading.name))} | doubt)

        return replace(audit(bundle, scope, installed_checks(), watch, self._jobs), path=self._lab)

    def _print(self, evaluation: Evaluation) -> Verdict:
        calculation = audit_calculation(evaluation)
        assert calculation is not None
        if self._as_json:
            print_json(evaluation.to_json())
        else:
            _print_audit(evaluation, calculation)
        return min(
            [evaluation.verdict, *(one.examined.verdict for one in calculation.records)], key=list(Verdict).index
        )


def _print_audit(evaluation: Evaluation, calculation: AuditCalculation) -> None:
    topics = topics_of(evaluation)
    count = sum(len(topic.findings) for topic in topics)
    headline(
        evaluation.verdict, f"{evaluation.path}, {calculation.scope.period}: {counted(count, 'finding')} to review"
    )
    say(" ".join(one.message for one in evaluation.findings if one.id == "audit.records"))
    say()
    rows = [(topic.title, str(len(topic.findings)), topic.caveat) for topic in topics]
    table(["Across the records", "Found", ""], rows, numeric=[1])
    for topic in (topic for topic in topics if topic.findings):
        heading(topic.title)
        for finding in topic.findings[:MOST_LISTED]:
            headline(finding.status, f"{finding.id}, {finding.subject}", 2)
            say(finding.message + f"\nNext: {finding.action}" * bool(finding.action), 4)
        _print_rest(len(topic.findings))
    if failed := [one for one in calculation.records if one.examined.verdict is Verdict.FAIL]:
        heading("Records that fail")
        for one in failed[:MOST_LISTED]:
            say(
                f"{one.id}: {naming(f for f in one.examined.faults if f.status is Status.FAIL)}",
                2,
                hang=2,
            )
        _print_rest(len(failed))
    if crashed := [one.id for one in calculation.records if any(f.status is Status.ERROR for f in one.examined.faults)]:
        heading("Records on which a check crashed")
        say(listed(crashed[:MOST_LISTED]), 2)
    if gaps := commonest_gaps(calculation):
        heading("Missing evidence, with the number of records that lack it")
        say(", ".join(f"{name} ({records})" for name, records in gaps), 2)
    if count:
        say()
        say(CAUTION)


def _print_rest(count: int) -> None:
    if count > MOST_LISTED:
        say(f"There are {count - MOST_LISTED} more; -o or --json lists them all.", 2)
