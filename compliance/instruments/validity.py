"""Whether the record that decides for an instrument is still valid on the day of a test."""

import calendar
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import StrEnum
from functools import partial

from compliance.findings import Finding, Status
from compliance.findings.finding import Verdict, worst
from compliance.findings.limit import Limit, Limits, Owner, at_most
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.units import DAYS
from compliance.quantities.values import Source
from compliance.records.calibration import Calibration
from compliance.records.fields import Quantity
from compliance.records.kinds.instrument_calibration import InstrumentCalibration
from compliance.records.lab import Instrument
from compliance.rules.rules import Rules

SECONDS_IN_A_DAY = 86_400
MOST_DAYS = 365_000
# These words begin the sentence in which a finding says that the rule accepts something else instead.
IN_ITS_PLACE = "In its place,"


class State(StrEnum):
    """The state of a calibration or a check on one day, most urgent first."""

    FAILED = "failed"
    VOIDED = "voided"
    OVERDUE = "overdue"
    MISSING = "missing"
    DUE = "due"
    CURRENT = "current"


def add_a_month(day: date) -> date:
    """Give the same day of the next month or, if that month is too short, its last."""
    year, month = day.year + day.month // 12, day.month % 12 + 1
    return date(year, month, min(day.day, calendar.monthrange(year, month)[1]))


@dataclass(frozen=True)
class Schedule:
    """How long a kind of calibration or check stays valid. The shortest of these periods decides."""

    monthly: bool = False
    """Whether the part lets it lapse after a calendar month."""
    days: Limit | None = None
    """The part's limit on its age."""
    interval: Quantity | None = None
    """The lab's own interval."""

    @classmethod
    def of(cls, procedure: Rules, limits: Limits, subject: str, interval: Quantity | None) -> "Schedule":
        """The schedule of a channel, an analyzer's principle or a kind of check."""
        key = procedure.schedule.intervals.get(subject)
        return cls(subject in procedure.schedule.monthly, limits[key] if key else None, interval)

    @classmethod
    def of_a_calibration(cls, procedure: Rules, limits: Limits, instrument: Instrument, channel: str) -> "Schedule":
        principle = instrument.principle_for(channel)
        subject = principle if principle in procedure.schedule.intervals else channel
        return cls.of(procedure, limits, subject, instrument.interval)


@dataclass(frozen=True)
class Expiry:
    """The last day on which a calibration is valid."""

    last_day: date
    citation: str
    """Whose interval that is."""
    unconfirmed: bool


@dataclass(frozen=True)
class Validity:
    """The one judgment behind a line of the lab's status and a finding of a test."""

    state: State
    finding: Finding
    expiry: Expiry | None = None
    """None if the calibration never lapses, or if it is absent, unreadable, failed or voided."""


def _list_age_limits(record: Calibration, schedule: Schedule, citation: str) -> Iterator[Limit]:
    """List the limits on a calibration's age in days: the rule's, the lab's and an outside certificate's."""
    day = record.date.day
    if schedule.monthly:
        yield at_most("", "", (add_a_month(day) - day).days, DAYS, citation)
    if schedule.days:
        yield schedule.days
    if schedule.interval:
        yield at_most("", "", schedule.interval.value // SECONDS_IN_A_DAY, DAYS, owner=Owner.LAB)
    if isinstance(record, InstrumentCalibration) and record.certificate:
        yield at_most("", "", (record.certificate.due.day - day).days, DAYS, "the certificate")


def judge_validity(
    finding_id: str,
    *,
    subject: str,
    title: str = "calibration",
    calibration: PriorCalibration | None,
    on: date,
    schedule: Schedule,
    citation: str = "",
    start: Callable[[], str] = str,
) -> Finding:
    """Judge whether a calibration exists, passed, was not voided, and is in date on a day.

    `title` is what the message calls it, such as "propane check". `start` writes the command for a new one.
    """
    return assess_validity(
        finding_id,
        subject=subject,
        title=title,
        calibration=calibration,
        on=on,
        schedule=schedule,
        citation=citation,
        start=start,
    ).finding


def assess_validity(
    finding_id: str,
    *,
    subject: str,
    title: str = "calibration",
    calibration: PriorCalibration | None,
    on: date,
    schedule: Schedule,
    citation: str = "",
    start: Callable[[], str] = str,
) -> Validity:
    """Do as `judge_validity`, and also give the calibration's state and its expiry."""
    if calibration is None:
        message = f"The lab has no {title} of {subject} on or before {on}."
        action = f"Add the {title}'s record to the lab."
        absent = Finding(finding_id, Status.MISSING, subject, message, citation, action=action, command=start())
        return Validity(State.MISSING, absent)

    source, named = Source(calibration.entry.name), f"The {title} {calibration.label}"
    repeat, voiding = f"Repeat the {title}, and then the test.", calibration.voiding
    report = partial(Finding, id=finding_id, subject=subject, citation=citation, source=source)
    if calibration.verdict is Verdict.UNREADABLE or calibration.record is None:
        message = f"{named} cannot be read: {calibration.evaluation.errors[0]}"
        return Validity(State.MISSING, report(status=Status.MISSING, message=message, action="Correct that record."))
    gravest = worst(calibration.findings)
    if calibration.failed:
        # The failure keeps its own value, limit and citation.
        failure = replace(
            gravest,
            id=finding_id,
            subject=subject,
            message=f"{named} failed ({gravest.id}, {gravest.subject}): {gravest.message}",
            action=f"Correct the instrument, repeat the {title}, and then the test.",
            source=source,
            evidence=(),
            basis=(),
            command=start(),
        )
        return Validity(State.FAILED, failure)
    if voiding and not voiding.doubt:
        message = f"{named} was voided by {voiding.label}."
        voided = report(status=Status.FAIL, message=message, citation=voiding.citation, action=repeat, command=start())
        return Validity(State.VOIDED, voided)

    age, expiry, until = _judge_age(finding_id, subject, calibration.record, on, schedule, citation, source), None, ""
    if age:
        expiry = Expiry(calibration.record.date.day + timedelta(days=age.limit or 0), age.citation, age.unconfirmed)
        last_day = f"{expiry.last_day} (an unconfirmed interval)" if age.unconfirmed else str(expiry.last_day)
        if age.status is not Status.PASS:
            message = f"{named} lapsed after {last_day}, before the test on {on}."
            lapsed = replace(age, message=message, action=age.action or repeat, command=start())
            return Validity(State.OVERDUE, lapsed, expiry)
        until = f", and holds until {last_day}"
    if voiding:
        message = f"{named} may have been voided by {voiding.label}. {voiding.doubt}"
        doubt = report(status=Status.MISSING, message=message, citation=voiding.citation, action=voiding.cure)
        return Validity(State.MISSING, doubt, expiry)
    if age:
        # From here on, the finding also gives the age, the limit on it and whose limit that is.
        report = partial(replace, age)
    finding = _judge_evidence(report, finding_id, calibration, named, until)
    return Validity(State.MISSING if finding.status is Status.MISSING else State.CURRENT, finding, expiry)


def _judge_age(
    finding_id: str, subject: str, record: Calibration, on: date, schedule: Schedule, citation: str, source: Source
) -> Finding | None:
    """Judge the age in whole days, by the limit under which it fares worst. None if there is no limit."""
    age = (on - record.date.day).days
    limits = sorted(_list_age_limits(record, schedule, citation), key=lambda limit: limit.authority)
    if not limits:
        return None
    finding = worst(limit.judge(finding_id, subject, "age", age, source=source) for limit in limits)
    allowed = int(min(finding.limit or 0, MOST_DAYS))
    return replace(finding, limit=allowed, margin=allowed - age, limit_text=f"at most {allowed} days")


def _judge_evidence(
    report: Callable[..., Finding], finding_id: str, calibration: PriorCalibration, named: str, until: str
) -> Finding:
    """Judge whether a calibration that is in date, and did not fail, is complete and traceable."""
    gravest, file = worst(calibration.findings), calibration.entry.name
    if not calibration.passed:
        message = f"{named} is incomplete: {gravest.message}"
        return report(status=Status.MISSING, message=message, action=f"Complete {file}.")
    # A calibration can pass on its own data without naming its reference. A test needs it to be traceable.
    warnings = calibration.with_status(Status.WARN)
    if untraced := next((warning for warning in warnings if warning.id == "calibration.reference"), None):
        return report(
            id=f"{finding_id}.reference",
            status=Status.MISSING,
            message=f"{named} cannot be traced. {untraced.message}",
            action="Complete the [reference] of that record.",
            add=untraced.add,
            add_to=file,
        )
    declared = calibration.evaluation.is_declared
    if gravest.status is Status.WAIVED:
        message = f"{named} passed only by a deviation: {gravest.message}"
        return report(status=Status.WAIVED, message=message, declared=declared)
    how = ""
    if declared:
        how = " by an outside certificate" if isinstance(calibration.record, InstrumentCalibration) else " as declared"
    advice = f" {gravest.message}" if gravest.status is Status.WARN else ""
    return report(status=Status.PASS, message=f"{named} passed{how}{until}.{advice}", declared=declared)
