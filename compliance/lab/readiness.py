"""Whether a test could pass on a day: what the lab's records would say of an earlier test, were it run then."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from compliance.base.bundle import Bundle
from compliance.evaluation.evaluator import Evaluator
from compliance.evaluation.result import Evaluation, finding_json
from compliance.findings import Finding, Status, Verdict
from compliance.instruments.validity import IN_ITS_PLACE
from compliance.lab.lab_records import LabRecords
from compliance.records.fields import When
from compliance.records.headings import TEST, Heading
from compliance.records.lab import LAB_FILE
from compliance.records.names import listed_as, same
from compliance.records.preview import loose_keys

# A set-up is still in use if it ran within this many days of the lab's latest test.
STILL_SERVED = 90
# The checks of a test whose outcome follows from the lab's other records.
SCHEDULE = ("calibration.current", "lab.name", "lab.unreadable")


@dataclass(frozen=True)
class Rehearsal:
    """`evaluation` is that of the test `like`, on another day and with only the findings that the lab decides."""

    like: Heading
    evaluation: Evaluation

    @property
    def could_pass(self) -> bool:
        return self.evaluation.verdict is Verdict.PASS

    @property
    def after_a_leak_check(self) -> bool:
        return bool(self.evaluation.case and "interval.leak" in self.evaluation.case.limits)

    @property
    def answer(self) -> str:
        return "yes" + ", after a fresh leak check" * self.after_a_leak_check if self.could_pass else "no"

    @property
    def obstacles(self) -> list[Finding]:
        return self.evaluation.with_status(Status.FAIL, Status.ERROR, Status.MISSING)

    def uses(self, instrument: str) -> bool:
        return listed_as(instrument, self.like.instruments) is not None

    def has_a_substitute_for(self, instrument: str) -> bool:
        own = (found for found in self.evaluation.findings if same(found.subject.partition(",")[0], instrument))
        return self.could_pass and any(IN_ITS_PLACE in finding.message for finding in own)

    def to_json(self) -> dict[str, Any]:
        return {
            "like": self.like.id,
            "path": self.like.name,
            "could_pass": self.could_pass,
            "after_a_leak_check": self.after_a_leak_check,
            "obstacles": [finding_json(finding) for finding in self.obstacles],
            "rests_on": self.evaluation.rests_on,
        }


def rehearsals(lab_records: LabRecords, evaluator: Evaluator, now: When) -> Iterator[Rehearsal]:
    """One for each set-up in use: a procedure, a cycle and a set of instruments. Its nearest test stands for it."""
    tests = (test for test in lab_records.index.headings if test.kind == TEST and test.instruments and not test.broken)
    away = {test: abs((test.when.day - now.day).days) for test in tests if test.when}
    nearest_first, seen = sorted(away, key=lambda test: (away[test], test.name)), set()
    for test in (test for test in nearest_first if away[test] - away[nearest_first[0]] <= STILL_SERVED):
        keys, _ = loose_keys(test.name, lab_records.index.records[test.name])
        set_up = (test.procedure, str(keys.get("cycle")), frozenset(test.instruments))
        in_use = all(lab_records.lab.instrument(name).in_use_on(now.day) for name in test.instruments)
        if in_use and set_up not in seen and "void" not in keys:
            evaluation = evaluator.rehearse(Bundle(test.name, lab_records.bundle.files, lab_records.bundle.lab), now)
            if not evaluation.errors:
                seen.add(set_up)
                yield Rehearsal(test, replace(evaluation, findings=tuple(filter(_is_the_labs, evaluation.findings))))


def _is_the_labs(finding: Finding) -> bool:
    """Whether it would come out the same for any engine: it is of an instrument's records, or of `lab.toml`."""
    in_the_lab_file = LAB_FILE in (finding.add_to, finding.source and finding.source.file)
    return finding.check.startswith(SCHEDULE) or (in_the_lab_file and not finding.unconfirmed)
