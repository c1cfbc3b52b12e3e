"""The tests that a failed calibration or check puts in doubt."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from compliance.base.wording import counted, listed
from compliance.findings import Finding, Status
from compliance.instruments.prior import PriorCalibration
from compliance.lab.check_keys import CheckKey
from compliance.lab.lab_records import LabRecords
from compliance.records.headings import Heading
from compliance.records.preview import Entry, precedes


@dataclass(frozen=True)
class TestsInDoubt:
    """`tests` ran on the instrument between its last good check and its next, if it has had either."""

    failed: PriorCalibration
    last_good: PriorCalibration | None
    next_good: PriorCalibration | None
    tests: tuple[Heading, ...]

    @property
    def message(self) -> str:
        last, following = (prior and prior.label for prior in (self.last_good, self.next_good))
        when = {
            (True, True): f"between its last good check ({last}) and the next ({following})",
            (True, False): f"since its last good check ({last})",
            (False, True): f"before it first passed ({following})",
            (False, False): "with no good check at all",
        }[bool(last), bool(following)]
        count = counted(len(self.tests), "test") if self.tests else "No test"
        tests = listed(f"{one.label} ({one.when or 'no date'})" for one in self.tests)
        outcome = "failed" if self.failed.failed else "found the instrument out of tolerance"
        lead = f"The {CheckKey.of(self.failed).title} {self.failed.label} {outcome}."
        return f"{lead} {count} ran on {self.failed.entry.instrument} {when}{': ' * bool(tests)}{tests}."

    def to_json(self) -> dict[str, Any]:
        def id_of(prior: PriorCalibration | None) -> str | None:
            return prior.record.id if prior and prior.record else None

        return {
            "check": id_of(self.failed),
            "instrument": self.failed.entry.instrument,
            "last_good": id_of(self.last_good),
            "next_good": id_of(self.next_good),
            "tests": [{"id": one.id, "path": one.name, "date": one.when and str(one.when)} for one in self.tests],
        }


def casts_doubt(findings: Iterable[Finding]) -> bool:
    """Whether a calibration failed, or was out of tolerance as found. Being void says nothing of the instrument."""
    return any(
        finding.status is Status.FAIL or (finding.is_under("instrument.as_found") and finding.status is Status.WARN)
        for finding in findings
        if finding.id != "record.void"
    )


def find_tests_in_doubt(failed: PriorCalibration, lab_records: LabRecords) -> TestsInDoubt | None:
    if failed.record is None or not casts_doubt(failed.findings):
        return None
    instrument, when, key = failed.record.instrument, failed.record.date, CheckKey.of(failed)
    # If it is the failure that mistypes the name, the good checks are under the registered one.
    registered = (name for name in lab_records.lab.instruments if lab_records.lab.could_be_one(name, instrument))
    entries = lab_records.entries_of(instrument, *registered)

    def first_good(nearest_first: Iterable[Entry]) -> PriorCalibration | None:
        priors = map(lab_records.prior, nearest_first)
        return next((one for one in priors if one.passed and CheckKey.of(one).could_be(key)), None)

    last = first_good(entry for entry in reversed(entries) if precedes(entry.when, when))
    following = failed if failed.passed else first_good(entry for entry in entries if precedes(when, entry.when))
    tests = (
        test
        for test in lab_records.tests_on(instrument)
        if not (last and precedes(test.when, last.entry.when))
        and not (following and precedes(following.entry.when, test.when))
    )
    return TestsInDoubt(failed, last, following, tuple(tests))
