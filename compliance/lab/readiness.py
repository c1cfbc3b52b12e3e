"""Whether a test could pass on a day: what the lab's records would say of an earlier test, were it run then."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation, finding_json
from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict
from compliance.instruments.validity import IN_ITS_PLACE
from compliance.lab.lab_records import LabRecords
from compliance.records.dates import When
from compliance.records.kinds import TEST
from compliance.records.lab import LAB_FILE
from compliance.records.names import find_listed_name, is_same_name
from compliance.records.summary import RecordSummary
from compliance.records.words import fold_name

# A set-up is still in use if it ran within this many days of the lab's latest test.
DAYS_IN_USE = 90
# The checks of a test whose outcome follows from the lab's other records.
CHECKS_OF_THE_LAB = ("calibration.current", "lab.name", "lab.unreadable", "lab.unimported")


@dataclass(frozen=True)
class Rehearsal:
    """An earlier test, judged as if it were run on another day."""

    like: RecordSummary
    """The earlier test."""
    evaluation: Evaluation
    """It has only the findings that the lab's records decide."""

    @property
    def could_pass(self) -> bool:
        return self.evaluation.verdict is Verdict.PASS

    @property
    def after_a_leak_check(self) -> bool:
        return bool(self.evaluation.case and "interval.leak" in self.evaluation.case.limits)

    @property
    def answer(self) -> str:
        if not self.could_pass:
            return "no"
        return "yes, after a fresh leak check" if self.after_a_leak_check else "yes"

    @property
    def obstacles(self) -> list[Finding]:
        return self.evaluation.with_status(Status.FAIL, Status.ERROR, Status.MISSING)

    def uses(self, instrument: str) -> bool:
        return find_listed_name(instrument, self.like.instruments) is not None

    def has_a_substitute_for(self, instrument: str) -> bool:
        return self.could_pass and any(
            is_same_name(finding.subject.partition(",")[0], instrument) and IN_ITS_PLACE in finding.message
            for finding in self.evaluation.findings
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "like": self.like.id,
            "path": self.like.name,
            "could_pass": self.could_pass,
            "after_a_leak_check": self.after_a_leak_check,
            "obstacles": [finding_json(finding) for finding in self.obstacles],
            "rests_on": self.evaluation.rests_on,
        }


def rehearse_tests(lab_records: LabRecords, evaluator: Evaluator, now: When) -> Iterator[Rehearsal]:
    """Rehearse the nearest test of each set-up in use: a cell, a procedure, a cycle and a set of instruments."""
    days_away = {
        test: abs((test.when.day - now.day).days)
        for test in lab_records.index.headings
        if test.kind == TEST and test.instruments and test.when and not test.broken
    }
    nearest = min(days_away.values(), default=0)
    rehearsed = set()
    for test in sorted(days_away, key=lambda test: (days_away[test], test.name)):
        if days_away[test] - nearest > DAYS_IN_USE:
            break
        set_up = (fold_name(test.cell or ""), test.procedure, test.cycle, frozenset(test.instruments))
        if set_up in rehearsed or test.has_a_void:
            continue
        if all(lab_records.lab.instrument(name).in_use_on(now.day) for name in test.instruments):
            evaluation = evaluator.rehearse(lab_records.bundle_of(test.name, now), now)
            if not evaluation.errors:
                rehearsed.add(set_up)
                findings = tuple(filter(_is_decided_by_the_lab, evaluation.findings))
                yield Rehearsal(test, replace(evaluation, findings=findings))


def _is_decided_by_the_lab(finding: Finding) -> bool:
    """Whether it would come out the same for any engine: it is of an instrument's records, or of `lab.toml`."""
    in_the_lab_file = LAB_FILE in (finding.add_to, finding.source and finding.source.file)
    return finding.check.startswith(CHECKS_OF_THE_LAB) or (in_the_lab_file and not finding.unconfirmed)
