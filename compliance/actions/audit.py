"""The use case `audit`: every record of a lab is recomputed, and compared with the others."""

import json
import os
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from compliance.actions.check import Checked
from compliance.actions.entering import folder_of_lab
from compliance.actions.files import Records, load_lab, name_of, paths_in
from compliance.actions.inquiry import Inquirer
from compliance.actions.lab_history import LabHistory, open_history
from compliance.actions.save import Destination
from compliance.actions.standing import Standing
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.base.wording import printable
from compliance.checking.discovery import installed_checks
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.lab.audit.archive import AuditCalculation, Audited, audit, audit_calculation
from compliance.lab.audit.scope import Scope
from compliance.store.bundles import Folders, absolute_path

if TYPE_CHECKING:
    from compliance.actions.report import IssuedReport, ReportOptions

MOST_SEED = 10**6


@dataclass(frozen=True)
class AuditOptions:
    """What an audit covers, and how it is run."""

    first_day: date | None = None
    last_day: date | None = None
    jobs: int | None = None
    """The number of processes. By default there is one for each core, if the lab has tests enough."""
    on_record: Callable[[dict[str, Any]], None] | None = None
    """Called with the JSON of each record of the period as it is done. Those results are too many to keep."""
    cell: str | None = None
    instrument: str | None = None
    person: str | None = None
    sample: int | None = None
    """How many of the records to report, drawn at random."""
    seed: int | None = None
    """The seed of the sample. By default a new one is drawn, so that the lab cannot know it beforehand."""
    as_of: date | None = None
    """The day at whose end the lab is taken from its history."""
    reports: Sequence[Path] = ()
    """Folders of signed reports and timestamps from outside the lab, which its history must bear out."""

    def __post_init__(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            sentence = f"The period ends on {self.last_day}, before it begins on {self.first_day}. Swap them."
            raise InputError(sentence, fields=("first_day", "last_day"))
        if self.seed is not None and not self.sample:
            raise InputError("A seed is for a random sample. Give the sample's size too.", fields=("sample",))


@dataclass(frozen=True)
class AuditResult:
    """The outcome of an audit."""

    evaluation: Evaluation
    calculation: AuditCalculation

    @property
    def verdict(self) -> Verdict:
        """The worst of the audit's own verdict and those of the period's records."""
        verdicts = [self.evaluation.verdict, *(record.examined.verdict for record in self.calculation.records)]
        return min(verdicts, key=list(Verdict).index)


def audit_lab(lab: Records, options: AuditOptions | None = None) -> AuditResult:
    """Audit a lab. Nothing is written into it."""
    with _open_archive(lab, options or AuditOptions()) as archive:
        return _to_result(archive.audit(archive.bundle, archive.scope))


def make_audit_report(
    lab: Records,
    suffix: str = ".pdf",
    options: AuditOptions | None = None,
    report_options: "ReportOptions | None" = None,
    destination: Destination | None = None,
) -> "tuple[AuditResult, IssuedReport]":
    """Audit a lab, and make the audit's report."""
    # These are slow to import, and the audit alone has no use for them.
    from compliance.actions.report import ReportOptions, issue_report, require_suitable_options
    from compliance.reports.evidence.outer_folders import Anonymized
    from compliance.reports.fonts import spell_out

    report_options = report_options or ReportOptions()
    with _open_archive(lab, options or AuditOptions()) as archive:
        if destination and archive.folder and destination.path.resolve().is_relative_to(archive.folder.resolve()):
            raise InputError(
                f"{destination.path} is inside the lab, and an audit writes nothing there. Choose a place outside it."
            )
        require_suitable_options(suffix, report_options)
        root = archive.root or Path()
        source = Anonymized(archive.bundle, root, absolute_path(archive.folder) if archive.folder else root)
        scope = archive.scope.model_copy(update={"other_labs": tuple(map(source.hidden, archive.scope.other_labs))})

        def check() -> tuple[Checked, Standing]:
            spell = spell_out if suffix.lower() == ".pdf" else printable
            return Checked(archive.audit(source.bundle, scope, source.revealed, spell)), Standing(archive.heads)

        inputs = [*paths_in(archive.bundle, archive.root), *archive.inquirer.files]
        report = issue_report(source, inputs, check, suffix, report_options, destination)
    return _to_result(report.evaluation), report


@contextmanager
def _open_archive(lab: Records, options: AuditOptions) -> Iterator["_Archive"]:
    folders = Folders()
    bundle, root = load_lab(lab, folders)
    with open_history(folder_of_lab(bundle, root)) as history:
        if options.as_of:
            yield _Archive(lab, *history.go_back(options.as_of), [], history, options)
        else:
            yield _Archive(lab, bundle, root, folders.other_labs, history, options)


class _Archive:
    """A lab that has been read for an audit. One that came as a bundle has no `root` and no `folder`."""

    def __init__(
        self,
        lab: Records,
        bundle: Bundle,
        root: Path | None,
        other_labs: Sequence[Path],
        history: LabHistory,
        options: AuditOptions,
    ) -> None:
        self._name = name_of(lab)
        self._options = options
        self.bundle, self.root = bundle, root
        self.folder: Path | None = None
        if not isinstance(lab, Bundle):
            self.folder = Path(lab) if Path(lab).is_dir() else Path(lab).parent
        self.heads = tuple(head.id for head in history.heads)
        self.inquirer = Inquirer(history, self.folder and absolute_path(self.folder), options.reports)
        self.scope = Scope(
            first_day=options.first_day,
            last_day=options.last_day,
            other_labs=tuple(Path(os.path.relpath(folder, root)).as_posix() for folder in other_labs),
            cell=options.cell,
            instrument=options.instrument,
            person=options.person,
            sample=options.sample,
            seed=secrets.randbelow(MOST_SEED) if options.sample and options.seed is None else options.seed,
            as_of=options.as_of,
        )

    def audit(
        self,
        bundle: Bundle,
        scope: Scope,
        reveal_name: Callable[[str], str] = str,
        spell: Callable[[str], str] = printable,
    ) -> Evaluation:
        """`spell` makes the history's words fit for the report, as nobody can respell them there."""
        on_record = self._options.on_record

        def pass_on(record: Audited, json_line: str) -> None:
            if on_record and record.in_period:
                result = json.loads(json_line) | {"path": self._path_of(reveal_name(record.heading.name))}
                if record.action:
                    result["tests_in_doubt"] = record.action.in_doubt.to_model().to_json()
                if record.doubts:
                    result["doubts"] = [doubt.to_model().to_json() for doubt in record.doubts]
                on_record(result)

        inquire = partial(self.inquirer.inquire, scope, spell)
        evaluation = audit(
            bundle, scope, installed_checks(), pass_on if on_record else None, self._options.jobs, inquire
        )
        return replace(evaluation, path=self._name)

    def _path_of(self, name: str) -> str:
        """A record's path as `check` would be given it."""
        if self.root is None or self.folder is None:
            return name
        return os.fspath(self.folder / os.path.relpath(self.root / name, self.folder))


def _to_result(evaluation: Evaluation) -> AuditResult:
    calculation = audit_calculation(evaluation)
    assert calculation is not None
    return AuditResult(evaluation, calculation)
