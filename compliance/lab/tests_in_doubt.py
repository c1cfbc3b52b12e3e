"""The tests that a failed calibration or check puts in doubt."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from compliance.base.wording import counted, listed
from compliance.findings import Finding, Status
from compliance.instruments.governing import Past
from compliance.lab.check_keys import Topic
from compliance.lab.lab_records import Survey
from compliance.records.headings import Heading
from compliance.records.preview import Entry, precedes


@dataclass(frozen=True)
class Aftermath:
    """`tests` ran on the instrument between its last good check and its next, if it has had either."""

    failed: Past
    last_good: Past | None
    next_good: Past | None
    tests: tuple[Heading, ...]

    @property
    def message(self) -> str:
        last, following = (past and past.label for past in (self.last_good, self.next_good))
        when = {
            (True, True): f"between its last good check ({last}) and the next ({following})",
            (True, False): f"since its last good check ({last})",
            (False, True): f"before it first passed ({following})",
            (False, False): "with no good check at all",
        }[bool(last), bool(following)]
        count = counted(len(self.tests), "test") if self.tests else "No test"
        tests = listed(f"{one.label} ({one.when or 'no date'})" for one in self.tests)
        outcome = "failed" if self.failed.failed else "found the instrument out of tolerance"
        lead = f"The {Topic.of(self.failed).title} {self.failed.label} {outcome}."
        return f"{lead} {count} ran on {self.failed.entry.instrument} {when}{': ' * bool(tests)}{tests}."

    def to_json(self) -> dict[str, Any]:
        def id_of(past: Past | None) -> str | None:
            return past.record.id if past and past.record else None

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


def aftermath_of(failed: Past, survey: Survey) -> Aftermath | None:
    if failed.record is None or not casts_doubt(failed.evaluation.findings):
        return None
    instrument, when, topic = failed.record.instrument, failed.record.date, Topic.of(failed)
    # If it is the failure that mistypes the name, the good checks are under the registered one.
    registered = (name for name in survey.lab.instruments if survey.lab.could_be_one(name, instrument))
    entries = survey.entries_of(instrument, *registered)

    def first_good(nearest_first: Iterable[Entry]) -> Past | None:
        pasts = map(survey.past, nearest_first)
        return next((one for one in pasts if one.passed and Topic.of(one).could_be(topic)), None)

    last = first_good(entry for entry in reversed(entries) if precedes(entry.when, when))
    following = failed if failed.passed else first_good(entry for entry in entries if precedes(when, entry.when))
    tests = (
        test
        for test in survey.tests_on(instrument)
        if not (last and precedes(test.when, last.entry.when))
        and not (following and precedes(following.entry.when, test.when))
    )
    return Aftermath(failed, last, following, tuple(tests))
