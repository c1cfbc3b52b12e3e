"""The use case `audit`: every record of a lab is recomputed, and compared with the others."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from compliance.actions.check import Checked
from compliance.actions.files import Records, load_lab, name_of, paths_in
from compliance.actions.save import Destination
from compliance.base.bundle import Bundle
from compliance.base.errors import InputError
from compliance.checking.discovery import installed_checks
from compliance.evaluation.result import Evaluation
from compliance.findings.finding import Verdict
from compliance.lab.audit.archive import AuditCalculation, Audited, Scope, audit, audit_calculation
from compliance.store.bundles import Folders, absolute_path

if TYPE_CHECKING:
    from compliance.actions.report import IssuedReport, ReportOptions


@dataclass(frozen=True)
class AuditOptions:
    """What an audit covers, and how it is run."""

    first_day: date | None = None
    last_day: date | None = None
    jobs: int | None = None
    """The number of processes. By default there is one for each core, if the lab has tests enough."""
    on_record: Callable[[dict[str, Any]], None] | None = None
    """Called with the JSON of each record of the period as it is done. Those results are too many to keep."""

    def __post_init__(self) -> None:
        if self.first_day and self.last_day and self.last_day < self.first_day:
            sentence = f"The period ends on {self.last_day}, before it begins on {self.first_day}. Swap them."
            raise InputError(sentence, fields=("first_day", "last_day"))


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
    archive = _Archive(lab, options or AuditOptions())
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

    report_options = report_options or ReportOptions()
    archive = _Archive(lab, options or AuditOptions())
    if destination and archive.folder and destination.path.resolve().is_relative_to(archive.folder.resolve()):
        raise InputError(
            f"{destination.path} is inside the lab, and an audit writes nothing there. Choose a place outside it."
        )
    require_suitable_options(suffix, report_options)
    root = archive.root or Path()
    source = Anonymized(archive.bundle, root, absolute_path(archive.folder) if archive.folder else root)
    scope = archive.scope.model_copy(update={"other_labs": tuple(map(source.hidden, archive.scope.other_labs))})

    def check() -> Checked:
        return Checked(archive.audit(source.bundle, scope, source.revealed))

    report = issue_report(source, paths_in(archive.bundle, archive.root), check, suffix, report_options, destination)
    return _to_result(report.evaluation), report


class _Archive:
    """A lab that has been read for an audit. One that came as a bundle has no `root` and no `folder`."""

    def __init__(self, lab: Records, options: AuditOptions) -> None:
        self._name = name_of(lab)
        self._options = options
        folders = Folders()
        self.bundle, self.root = load_lab(lab, folders)
        self.folder: Path | None = None
        if not isinstance(lab, Bundle):
            self.folder = Path(lab) if Path(lab).is_dir() else Path(lab).parent
        other_labs = tuple(Path(os.path.relpath(folder, self.root)).as_posix() for folder in folders.other_labs)
        self.scope = Scope(first_day=options.first_day, last_day=options.last_day, other_labs=other_labs)

    def audit(self, bundle: Bundle, scope: Scope, reveal_name: Callable[[str], str] = str) -> Evaluation:
        on_record = self._options.on_record

        def pass_on(record: Audited, json_line: str) -> None:
            if on_record and record.in_period:
                result = json.loads(json_line) | {"path": self._path_of(reveal_name(record.heading.name))}
                if record.in_doubt:
                    result["tests_in_doubt"] = record.in_doubt.to_model().to_json()
                on_record(result)

        return replace(audit(bundle, scope, installed_checks(), pass_on, self._options.jobs), path=self._name)

    def _path_of(self, name: str) -> str:
        """A record's path as `check` would be given it."""
        if self.root is None or self.folder is None:
            return name
        return os.fspath(self.folder / os.path.relpath(self.root / name, self.folder))


def _to_result(evaluation: Evaluation) -> AuditResult:
    calculation = audit_calculation(evaluation)
    assert calculation is not None
    return AuditResult(evaluation, calculation)
