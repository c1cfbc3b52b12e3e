"""What the checks say of a record, for a test to ask about."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from compliance.checking.discovery import installed_checks
from compliance.checking.model import Registry
from compliance.checking.running import run_checks
from compliance.evaluation.evaluator import Evaluator
from compliance.store.bundles import Folders

WORST_FIRST = ["fail", "error", "missing", "waived", "warn", "pass"]
# The checks that Great Expectations runs on a log's columns. They take most of the time of a test's evaluation.
COLUMN_CHECKS = ("data.continuity", "data.frozen", "data.plausible")


def is_under(finding_id, prefix):
    return f"{finding_id}.".startswith(f"{prefix}.")


def calculate(path):
    """The record with its calculation, not yet checked. The calibrations that it relies on get all of their checks."""
    return Evaluator().calculate(Folders().load(path)[0])


def check_with(registry, calculated):
    """The JSON of a calculated record, after these checks have run on it."""
    if calculated.case is None:
        return calculated.to_json()
    with np.errstate(all="ignore"):
        (findings,) = run_checks([calculated.case], registry)
    return replace(calculated, findings=findings).to_json()


def require_no_crash(answer, excused=()):
    """No check crashed, and none that the procedure requires was silent, unless it is `excused`."""
    errors = [finding for finding in answer["findings"] if finding["status"] == "error"]
    assert [error for error in errors if error["check"] or error["id"] not in excused] == []
    assert "fault of the program" not in " ".join(answer["errors"])
    return answer


class Outcome:
    """The JSON of an evaluation."""

    def __init__(self, answer):
        self.json = answer

    def _answer_on(self, prefix=None):
        assert not self.json["errors"]
        return self.json

    @property
    def verdict(self):
        return self.json["verdict"]

    @property
    def notes(self):
        return self._answer_on()["notes"]

    @property
    def results(self):
        return self._answer_on()["results"]

    def findings(self, prefix, subject=None):
        under = (finding for finding in self._answer_on(prefix)["findings"] if is_under(finding["id"], prefix))
        return [finding for finding in under if subject in (None, finding["subject"])]

    def finding(self, prefix, subject=None):
        """The worst finding under an id."""
        return min(self.findings(prefix, subject), key=lambda finding: WORST_FIRST.index(finding["status"]))

    def status(self, prefix, subject=None):
        return self.finding(prefix, subject)["status"] if self.findings(prefix, subject) else None

    def statuses(self, prefix):
        """The status of each subject, which must have only one finding under this id."""
        by_subject = {finding["subject"]: finding["status"] for finding in self.findings(prefix)}
        assert len(by_subject) == len(self.findings(prefix))
        return by_subject

    def value(self, name, interval=None):
        holder = self._answer_on()
        if interval is not None:
            holder = next(entry for entry in holder["intervals"] if entry["name"] == str(interval))
        return holder["results"][name]["value"] if name in holder["results"] else None


class EmissionOutcome(Outcome):
    """The outcome of an emission test. Its column checks run only if a question could depend on them."""

    def __init__(self, calculated):
        self._calculated = calculated
        others = tuple(check for check in installed_checks().checks if check.id not in COLUMN_CHECKS)
        self._before_column_checks = require_no_crash(check_with(Registry(others), calculated), COLUMN_CHECKS)

    @cached_property
    def json(self):
        return require_no_crash(check_with(installed_checks(), self._calculated))

    def _answer_on(self, prefix=None):
        assert not self._calculated.errors
        # A deviation may name a finding of a column check.
        concerned = (*COLUMN_CHECKS, "record.deviation") if prefix else ()
        if any(is_under(prefix, check_id) or is_under(check_id, prefix) for check_id in concerned):
            return self.json
        return self._before_column_checks
