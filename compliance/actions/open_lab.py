"""A lab that stays open while other programs change its folder."""

import os
from datetime import date
from functools import cached_property
from pathlib import Path

from compliance.actions.check import Checked, check_record
from compliance.actions.lab_history import open_history
from compliance.actions.standing import list_review_states
from compliance.actions.status import find_status
from compliance.evaluation.evaluator import Evaluator
from compliance.findings.finding import Verdict
from compliance.lab.lab_records import LabRecords
from compliance.lab.reviews import ReviewState
from compliance.lab.status import LabStatus
from compliance.records.lab import LAB_FILE, Lab
from compliance.records.summary import RecordSummary
from compliance.store.bundles import Folders, absolute_path


class LabView:
    """A lab as its folder was at one moment. Every name is a path from the lab's folder. Threads may share one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def lab_records(self) -> LabRecords:
        return LabRecords(Folders().whole(self.folder)[0], Evaluator())

    @property
    def lab(self) -> Lab:
        """Its `lab.toml`. Raises InputError if that has a mistake."""
        return self.lab_records.lab

    @cached_property
    def records(self) -> dict[str, RecordSummary]:
        """All its records by name, oldest first."""
        return {summary.name: summary for summary in self.lab_records.summaries}

    def check(self, name: str) -> Checked:
        """Check a record as `check` does, which enters it in the history."""
        return check_record(self.folder / name)

    def verdict_of(self, name: str) -> Verdict | None:
        """A record's verdict, for a list. None while it is still being worked out; never an earlier one."""
        return self.check(name).evaluation.verdict

    def status(self, day: date) -> LabStatus:
        return find_status(self.folder, day)

    @cached_property
    def reviews(self) -> dict[str, ReviewState]:
        """Where each record stands with its reviews, by name. It is empty in a lab that lists no reviewer."""
        with open_history(self.folder) as history:
            history.catch_up(self.lab_records)
            states = list_review_states(history, self.lab_records, self.records.values())
            return {state.summary.name: state for state in states}


class OpenLab:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = absolute_path(folder)

    @property
    def is_set_up(self) -> bool:
        return os.path.lexists(self.folder / LAB_FILE)

    def look(self) -> LabView:
        """The lab as its folder is now."""
        return LabView(self.folder)

    def close(self) -> None:
        """Stop any work that goes on between requests."""
