"""Whether the record that decides for an instrument still vouches for it on the day of a test."""

import calendar
from dataclasses import replace
from datetime import date, timedelta

from compliance.findings import Finding, Status, Verdict, worst
from compliance.lab.history import Past
from compliance.limits import Owner
from compliance.records.calibrations import InstrumentCalibration
from compliance.records.fields import Quantity
from compliance.steps import Source

SECONDS_IN_A_DAY = 86_400


def a_month_after(day: date) -> date:
    """The same day of the next month or, if that month is too short, its last."""
    year, month = day.year + day.month // 12, day.month % 12 + 1
    return date(year, month, min(day.day, calendar.monthrange(year, month)[1]))


def due(past: Past, monthly_by: str | None, interval: Quantity | None) -> tuple[date, str] | None:
    """The last day that the record covers, and who sets it: the rule, the lab or an outside certificate."""
    if past.record is None:
        return None
    day, dates = past.record.date.day, []
    if monthly_by:
        dates.append((a_month_after(day), monthly_by))
    if interval:
        dates.append((day + timedelta(days=min(interval.value // SECONDS_IN_A_DAY, 365_000)), str(Owner.LAB)))
    if isinstance(past.record, InstrumentCalibration) and past.record.certificate:
        dates.append((past.record.certificate.due.day, "the certificate"))
    return min(dates, default=None)


def standing(
    blank: Finding, noun: str, past: Past | None, today: date, monthly: bool, interval: Quantity | None
) -> Finding:
    """`blank` supplies the id, the subject and the citation; `noun` names the kind of check, as in "calibration"."""
    if past is None:
        message = f"The lab has no {noun} of {blank.subject} on or before {today}."
        return replace(blank, status=Status.MISSING, message=message, action=f"Add the {noun}'s record to the lab.")
    evaluation, blank = past.evaluation, replace(blank, source=Source(past.entry.name))
    lead = f"The {noun} {past.label}"
    if evaluation.verdict is Verdict.UNREADABLE or past.record is None:
        message = f"{lead} cannot be read: {evaluation.errors[0]}"
        return replace(blank, status=Status.MISSING, message=message, action="Mend that record.")
    gravest = worst(evaluation.findings)
    redo = f"Correct the instrument, repeat the {noun}, and then the test."
    if evaluation.verdict is Verdict.FAIL:
        failure = replace(gravest, id=blank.id, subject=blank.subject, source=blank.source, evidence=(), basis=())
        return replace(
            failure, message=f"{lead} failed ({gravest.id}, {gravest.subject}): {gravest.message}", action=redo
        )
    until = ""
    if found := due(past, blank.citation if monthly else None, interval):
        last_day, authority = found
        age, allowed = (today - past.record.date.day).days, (last_day - past.record.date.day).days
        blank = replace(blank, citation=authority, value=age, unit="days", limit=allowed, margin=allowed - age)
        blank, until = replace(blank, limit_text=f"at most {allowed} days"), f", and holds until {last_day}"
        if today > last_day:
            message = f"{lead} lapsed after {last_day}, before the test on {today}."
            return replace(blank, status=Status.FAIL, message=message, action=f"Repeat the {noun}, and then the test.")
    if evaluation.verdict is Verdict.INCOMPLETE:
        message = f"{lead} is incomplete: {gravest.message}"
        return replace(blank, status=Status.MISSING, message=message, action="Complete that record.")
    if gravest.status is Status.WAIVED:
        return replace(blank, status=Status.WAIVED, message=f"{lead} passed only by a deviation: {gravest.message}")
    by_certificate = isinstance(past.record, InstrumentCalibration) and not past.record.data
    advice = f" {gravest.message}" if gravest.status is Status.WARN else ""
    how = " by an outside certificate" if by_certificate else ""
    return replace(blank, status=Status.PASS, message=f"{lead} passed{how}{until}.{advice}", declared=by_certificate)
