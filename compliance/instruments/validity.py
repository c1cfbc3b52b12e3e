"""Whether the record that decides for an instrument still vouches for it on the day of a test."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import StrEnum

from compliance.findings import Finding, Status, Verdict, worst
from compliance.findings.limit import Limit, Limits, Owner, at_most
from compliance.instruments.prior import PriorCalibration
from compliance.quantities.units import DAYS
from compliance.quantities.values import Source
from compliance.records.calibrations import Calibration, InstrumentCalibration
from compliance.records.fields import Quantity
from compliance.records.lab import Instrument
from compliance.rules.rules import Rules

SECONDS_IN_A_DAY = 86_400
MOST_DAYS = 365_000
# Leads the sentence by which a finding says that the rule accepts something else instead.
IN_ITS_PLACE = "In its place,"


class State(StrEnum):
    """Most urgent first."""

    FAILED = "failed"
    VOIDED = "voided"
    OVERDUE = "overdue"
    MISSING = "missing"
    DUE = "due"
    CURRENT = "current"


def a_month_after(day: date) -> date:
    """The same day of the next month or, if that month is too short, its last."""
    year, month = day.year + day.month // 12, day.month % 12 + 1
    return date(year, month, min(day.day, calendar.monthrange(year, month)[1]))


@dataclass(frozen=True)
class Schedule:
    """How long a kind of check holds: by the procedure, a calendar month or `days`; by the lab, `interval`."""

    monthly: bool = False
    days: Limit | None = None
    interval: Quantity | None = None

    @classmethod
    def of(cls, procedure: Rules, limits: Limits, subject: str, interval: Quantity | None) -> "Schedule":
        """`subject` is a channel, a principle or a kind of check."""
        key = procedure.schedule.intervals.get(subject)
        return cls(subject in procedure.schedule.monthly, limits[key] if key else None, interval)

    @classmethod
    def of_a_calibration(cls, procedure: Rules, limits: Limits, instrument: Instrument, channel: str) -> "Schedule":
        principle = instrument.principle_for(channel)
        subject = principle if principle in procedure.schedule.intervals else channel
        return cls.of(procedure, limits, subject, instrument.interval)


def _age_limits(record: Calibration, schedule: Schedule, citation: str) -> Iterator[Limit]:
    """In days, from the rule, the lab and an outside certificate."""
    day = record.date.day
    if schedule.monthly:
        yield at_most("", "", (a_month_after(day) - day).days, DAYS, citation)
    if schedule.days:
        yield schedule.days
    if schedule.interval:
        yield at_most("", "", schedule.interval.value // SECONDS_IN_A_DAY, DAYS, owner=Owner.LAB)
    if isinstance(record, InstrumentCalibration) and record.certificate:
        yield at_most("", "", (record.certificate.due.day - day).days, DAYS, "the certificate")


def aged(blank: Finding, record: Calibration, today: date, schedule: Schedule) -> tuple[Finding, date] | None:
    """By the limit on its age that it fares worst under, with the last day that this allows."""
    age = (today - record.date.day).days
    limits = _age_limits(record, schedule, blank.citation)
    findings = [limit.judge(blank.id, blank.subject, "age", age, source=blank.source) for limit in limits]
    if not findings:
        return None
    finding = worst(sorted(findings, key=lambda one: one.citation))
    allowed = int(min(finding.limit or 0, MOST_DAYS))
    judged = replace(finding, limit=allowed, margin=allowed - age, limit_text=f"at most {allowed} days")
    return judged, record.date.day + timedelta(days=allowed)


def standing(blank: Finding, noun: str, prior: PriorCalibration | None, today: date, schedule: Schedule) -> Finding:
    """`blank` supplies the id, the subject and the citation; `noun` names the kind of check, as in "calibration"."""
    return state_of(blank, noun, prior, today, schedule)[1]


def state_of(
    blank: Finding, noun: str, prior: PriorCalibration | None, today: date, schedule: Schedule
) -> tuple[State, Finding]:
    """The one judgment behind a line of the lab's status and a finding of a test."""
    if prior is None:
        message = f"The lab has no {noun} of {blank.subject} on or before {today}."
        action = f"Add the {noun}'s record to the lab."
        return State.MISSING, replace(blank, status=Status.MISSING, message=message, action=action)
    evaluation, blank = prior.evaluation, replace(blank, source=Source(prior.entry.name))
    lead, redo = f"The {noun} {prior.label}", f"Repeat the {noun}, and then the test."
    if prior.verdict is Verdict.UNREADABLE or prior.record is None:
        message = f"{lead} cannot be read: {evaluation.errors[0]}"
        return State.MISSING, replace(blank, status=Status.MISSING, message=message, action="Mend that record.")
    gravest = worst(prior.findings)
    if prior.failed:
        failure = replace(gravest, id=blank.id, subject=blank.subject, source=blank.source, evidence=(), basis=())
        message = f"{lead} failed ({gravest.id}, {gravest.subject}): {gravest.message}"
        action = f"Correct the instrument, repeat the {noun}, and then the test."
        return State.FAILED, replace(failure, message=message, action=action)
    if (voiding := prior.voiding) and not voiding.doubt:
        message = f"{lead} was voided by {voiding.label}."
        return State.VOIDED, replace(blank, status=Status.FAIL, message=message, citation=voiding.citation, action=redo)
    until = ""
    if found := aged(blank, prior.record, today, schedule):
        blank, last_day = found
        doubt = " (an unconfirmed interval)" * blank.unconfirmed
        until = f", and holds until {last_day}{doubt}"
        if blank.status is not Status.PASS:
            message = f"{lead} lapsed after {last_day}{doubt}, before the test on {today}."
            return State.OVERDUE, replace(blank, message=message, action=blank.action or redo)
    if in_doubt := _in_doubt(blank, lead, prior):
        return State.MISSING, in_doubt
    blank = replace(blank, declared=evaluation.is_declared)
    if gravest.status is Status.WAIVED:
        message = f"{lead} passed only by a deviation: {gravest.message}"
        return State.CURRENT, replace(blank, status=Status.WAIVED, message=message)
    how = ""
    if evaluation.is_declared:
        how = " by an outside certificate" if isinstance(prior.record, InstrumentCalibration) else " as declared"
    advice = f" {gravest.message}" if gravest.status is Status.WARN else ""
    return State.CURRENT, replace(blank, status=Status.PASS, message=f"{lead} passed{how}{until}.{advice}")


def _in_doubt(blank: Finding, lead: str, prior: PriorCalibration) -> Finding | None:
    if voiding := prior.voiding:
        message = f"{lead} may have been voided by {voiding.label}. {voiding.doubt}"
        return Finding(
            blank.id, Status.MISSING, blank.subject, message, voiding.citation, source=blank.source, action=voiding.cure
        )
    if not prior.passed:
        message = f"{lead} is incomplete: {worst(prior.findings).message}"
        return replace(blank, status=Status.MISSING, message=message, action=f"Complete {prior.entry.name}.")
    # On its own data a calibration can pass without them. To vouch for a test, it must be traceable.
    for untraced in (found for found in prior.with_status(Status.WARN) if found.id == "calibration.reference"):
        return replace(
            blank,
            id=f"{blank.id}.reference",
            status=Status.MISSING,
            message=f"{lead} cannot be traced. {untraced.message}",
            action="Name the reference standard in that record.",
            add=untraced.add,
            add_to=prior.entry.name,
        )
    return None
