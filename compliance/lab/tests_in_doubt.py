"""The tests that a failed calibration or check puts in doubt."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from compliance.base.wording import counted, listed
from compliance.evaluation.output import DoubtedTestJson, DoubtJson
from compliance.findings import Finding, Status
from compliance.instruments.prior import PriorCalibration
from compliance.lab.check_keys import CheckKey
from compliance.lab.lab_records import LabRecords
from compliance.records.dates import precedes
from compliance.records.kinds import MAP, TEST
from compliance.records.related import SLACK
from compliance.records.summary import RecordSummary


@dataclass(frozen=True)
class TestsInDoubt:
    """The tests and maps that ran on an instrument around a calibration or check that failed."""

    failed: PriorCalibration
    last_good: PriorCalibration | None
    next_good: PriorCalibration | None
    tests: tuple[RecordSummary, ...]
    """Those between the last good check and the next, as far as it has had either."""

    @property
    def lead(self) -> str:
        outcome = "failed" if self.failed.failed else "found the instrument out of tolerance"
        title = replace(CheckKey.of(self.failed), scale=None, venturi=None).title
        return f"The {title} {self.failed.label} {outcome}."

    @property
    def message(self) -> str:
        if self.last_good and self.failed.passed:
            when = f"between its last good check ({self.last_good.label}) and this one"
        elif self.last_good and self.next_good:
            when = f"between its last good check ({self.last_good.label}) and the next ({self.next_good.label})"
        elif self.last_good:
            when = f"since its last good check ({self.last_good.label})"
        elif self.next_good:
            when = f"before it first passed ({self.next_good.label})"
        else:
            when = "with no good check at all"
        lead, instrument = self.lead, self.failed.entry.instrument
        if not self.tests:
            return f"{lead} No test ran on {instrument} {when}."
        tests = listed(f"{test.label} ({test.when or 'no date'})" for test in self.tests)
        kinds = Counter("map" if test.kind == MAP else "test" for test in self.tests)
        runs = listed(counted(count, noun) for noun, count in kinds.items())
        return f"{lead} {runs} ran on {instrument} {when}: {tests}."

    def to_model(self) -> DoubtJson:
        def id_of(prior: PriorCalibration | None) -> str | None:
            return prior.record.id if prior and prior.record else None

        return DoubtJson(
            check=id_of(self.failed),
            instrument=self.failed.entry.instrument,
            last_good=id_of(self.last_good),
            next_good=id_of(self.next_good),
            tests=[
                DoubtedTestJson(id=test.id, path=test.name, date=str(test.when) if test.when else None)
                for test in self.tests
            ],
        )


def is_out_as_found(finding: Finding) -> bool:
    return finding.is_under("instrument.as_found") and finding.status is Status.WARN


def casts_doubt(findings: Iterable[Finding]) -> bool:
    """Whether a calibration failed, or was out of tolerance as found. Being void says nothing of the instrument."""
    return any(
        finding.status is Status.FAIL or is_out_as_found(finding) for finding in findings if finding.id != "record.void"
    )


def find_tests_in_doubt(failed: PriorCalibration, lab_records: LabRecords) -> TestsInDoubt | None:
    """The tests that a calibration puts in doubt, or None if it casts no doubt."""
    if failed.record is None or not casts_doubt(failed.findings):
        return None
    instrument = failed.record.instrument
    when = failed.record.date
    key = CheckKey.of(failed)
    # If it is the failure that mistypes the name, the good checks are under the registered one.
    registered = (name for name in lab_records.lab.instruments if lab_records.lab.could_be_one(name, instrument))
    entries = lab_records.entries_of(instrument, *registered)

    def find_good(nearest_first: Iterable[RecordSummary]) -> PriorCalibration | None:
        priors = map(lab_records.prior, nearest_first)
        return next((prior for prior in priors if prior.passed and CheckKey.of(prior).could_be(key)), None)

    last_good = find_good(entry for entry in reversed(entries) if precedes(entry.when, when))
    next_good = failed if failed.passed else find_good(entry for entry in entries if precedes(when, entry.when))
    tests = (
        test
        for test in _list_near(lab_records.tests_on(instrument, (TEST, MAP)), last_good, next_good)
        if not (last_good and precedes(test.when, last_good.entry.when))
        and not (next_good and precedes(next_good.entry.when, test.when))
    )
    return TestsInDoubt(failed, last_good, next_good, tuple(tests))


def _list_near(
    tests: Sequence[RecordSummary], first: PriorCalibration | None, last: PriorCalibration | None
) -> list[RecordSummary]:
    """Of tests in order, all but those that are days before the first check or after the last."""

    def day_of(test: RecordSummary) -> date:
        return test.when.day if test.when else date.min

    start = undated = bisect_right(tests, date.min, key=day_of)
    if first and first.entry.when:
        start = bisect_left(tests, first.entry.when.day - 2 * SLACK, key=day_of)
    end = bisect_right(tests, last.entry.when.day + 2 * SLACK if last and last.entry.when else date.max, key=day_of)
    return [*tests[:undated], *tests[start:end]]
